"""Turns the cells of one column into numbers."""

import functools
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solideos.notation import parse_number
from solideos.numerics.arrays import Array

_MISSING = {"", "-", "–", "—", "−", "--", "...", "…", "?", "nan", "na", "n/a", "n.a.", "#n/a", "nd"}
_MISSING |= {"n.d.", "n.d", "none", "null", "<na>"}
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")
_THOUSANDS = re.compile(
    r"(?<=[0-9])[\u00a0\u2009\u202f](?=[0-9]{3}(?![0-9]))"
)  # unbreakable spaces

Cells: TypeAlias = Sequence[object] | NDArray[np.generic]


class Parsed(NamedTuple):
    values: Array
    errors: Array | None  # those written in the same cells
    unreadable: list[int]


def parse_cell(cell: object) -> tuple[float, float] | None:
    """Return a value and its error, both NaN if it is missing, or None for other text."""
    text = "" if cell is None else str(cell).strip()
    if text.lower() in _MISSING:
        return math.nan, math.nan
    try:
        return parse_number(
            text if text.isascii() else _THOUSANDS.sub("", text).translate(_FULL_WIDTH)
        )
    except ValueError:
        return None


def is_number(cell: object) -> bool:
    """Return whether a cell holds a number, with or without its error."""
    return _is_written_number(cell if isinstance(cell, str) else str(cell))


@functools.lru_cache(maxsize=4096)  # the first rows are looked at several times
def _is_written_number(text: str) -> bool:
    if math.isfinite(_plain_number(text)):
        return True
    parsed = parse_cell(text)
    return parsed is not None and not math.isnan(parsed[0])


def parse_column(cells: Cells) -> Parsed:
    """Return the numbers in a column's cells, any errors beside them, and the unreadable rows."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
        is_infinite = np.isinf(cells)
        return Parsed(
            np.where(is_infinite, np.nan, cells), None, np.flatnonzero(is_infinite).tolist()
        )
    values = np.fromiter(map(_plain_number, cells), float, len(cells))
    errors, unreadable = np.full(len(cells), np.nan), []
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        parsed = parse_cell(cells[row])
        values[row], errors[row] = parsed or (math.nan, math.nan)
        if parsed is None:
            unreadable.append(row)
    return Parsed(values, errors if np.isfinite(errors).any() else None, unreadable)


def _plain_number(cell: Any) -> float:
    try:
        # float() would take 1_000 and True.
        unusual = "_" in cell if isinstance(cell, str) else isinstance(cell, bool)
        return math.nan if unusual else float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan
