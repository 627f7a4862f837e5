"""Turns the cells of one column into numbers."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solideos.notation import parse_number
from solideos.numerics.arrays import Array

_MISSING = {"", "-", "–", "—", "−", "--", "...", "…", "?", "nan", "na", "n/a", "n.a.", "#n/a", "nd"}
_MISSING |= {"n.d.", "n.d", "none", "null", "<na>"}


class Parsed(NamedTuple):
    values: Array
    errors: Array | None  # those written in the same cells
    unreadable: list[int]


def parse_cell(cell: Any) -> tuple[float, float] | None:
    """(value, error), both NaN for a missing value; None for text that is no number."""
    text = "" if cell is None else str(cell).strip()
    if text.lower() in _MISSING:
        return math.nan, math.nan
    try:
        return parse_number(text)
    except ValueError:
        return None


def is_number(cell: Any) -> bool:
    if math.isfinite(_plain_number(cell)):
        return True
    parsed = parse_cell(cell)
    return parsed is not None and not math.isnan(parsed[0])


def parse_column(cells: Sequence[Any]) -> Parsed:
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
