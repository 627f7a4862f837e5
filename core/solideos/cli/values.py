"""Reads numbers, grids and NAME=VALUE pairs as they are typed."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from solideos.errors import SolideosError, warn
from solideos.messages import Message
from solideos.notation import parse_number
from solideos.numerics.arrays import Array

MOST_STATES = 10_000_000
GRID_HELP = "one value, a list such as 300,2000, or START:STOP:STEP; an error as 60.12(3)"
_TWO_INTEGERS = re.compile(r"\s*(-?\d+),(\d+)(\(\d+\))?\s*")
# The values of these stay within a small factor of each other, unlike pressures or temperatures.
_READINGS = ("reading", "V", "x", "a", "b", "c", "d", "density", "wavelength")


def pairs(items: Sequence[str] | None, flag: str) -> dict[str, str]:
    """Read the values of a flag that is repeated as ``--flag NAME=VALUE``.

    Parameters
    ----------
    items : sequence of str or None
        The values that the parser collected.
    flag : str
        The flag, which an error names.

    Returns
    -------
    dict of str to str
    """
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value) or name in found:
            raise SolideosError(f"{flag} takes NAME=VALUE, with each name once, not '{item}'.")
        found[name] = value
    return found


def number(text: str, flag: str) -> tuple[float, float]:
    """Read one number and its error, which is NaN if none is given."""
    try:
        return parse_number(text)
    except ValueError:
        raise SolideosError(
            f"{flag}: cannot read '{text}'. Write a number, such as 60.12(3)."
        ) from None


def axis(text: str, flag: str) -> tuple[Array, Array]:
    """Read the values of one flag, and their errors."""
    if ":" not in text:
        values, errors = np.array([number(piece, flag) for piece in text.split(",")]).T
        return values, errors
    parts = [number(piece, flag) for piece in text.split(":")]
    steps = (parts[1][0] - parts[0][0]) / parts[2][0] if len(parts) == 3 and parts[2][0] else -1
    if steps < 0 or not all(math.isnan(error) for _, error in parts):
        raise SolideosError(f"{flag}: a range is START:STOP:STEP, such as 0:100:10, not '{text}'.")
    _check_size(steps + 1)
    spaced: Array = parts[0][0] + parts[2][0] * np.arange(math.floor(steps + 1e-9) + 1, dtype=float)
    return spaced.round(12), np.full(spaced.shape, np.nan)


def _warn_of_decimal_comma(name: str, text: str) -> None:
    """Warn of two whole numbers that look more like one number with a decimal comma."""
    match = _TWO_INTEGERS.fullmatch(text)
    if match is None:
        return
    whole, fraction = abs(float(match[1])), float(match[2])
    has_leading_zero = match[2].startswith("0") and len(match[2]) > 1
    if name in _READINGS:
        is_unlikely = max(whole, fraction) > 1.5 * min(whole, fraction)
    else:
        is_unlikely = 0 < fraction < min(whole, 10)
    if has_leading_zero or is_unlikely:
        text = text.strip()
        sentences = (
            f"'{text}' was read as two values of {name}, since a comma separates the values of a "
            f"list. If it is a decimal comma, write {text.replace(',', '.')}."
        )
        warn(Message(sentences, code="decimal-comma", option=name))


def _check_size(count: float) -> None:
    if count > MOST_STATES:
        raise SolideosError(
            f"A grid may have {MOST_STATES:,} states at most, not {count:,.0f}. Use larger steps."
        )


def grid(texts: Mapping[str, str], together: Sequence[str] = ()) -> dict[str, Array]:
    """Return every combination of the values of some flags.

    Parameters
    ----------
    texts : mapping of str to str
        For each quantity: one value, a list such as "300,2000", or "START:STOP:STEP".
    together : sequence of str, optional
        The quantities whose values go in step, and are not combined with each other.

    Returns
    -------
    dict of str to array
        The values, and ``sigma_NAME`` where errors are given. One state gives scalars. Otherwise
        the arrays broadcast, and the first quantity varies fastest.
    """
    for name, text in texts.items():
        _warn_of_decimal_comma(name, text)
    axes = {name: axis(text, f"--{name}") for name, text in texts.items()}
    groups = list(dict.fromkeys("cell" if name in together else name for name in axes))
    sizes = dict.fromkeys(groups, 1)
    inputs = {}
    for name, (values, errors) in axes.items():
        group = "cell" if name in together else name
        if values.size > 1 and sizes[group] not in (1, values.size):
            raise SolideosError(f"--{name} needs as many values as the other cell parameters.")
        sizes[group] = max(sizes[group], values.size)
        shape = (-1, *[1] * groups.index(group)) if values.size > 1 else ()
        inputs[name] = values.reshape(shape)[()]
        if np.isfinite(errors).any():
            inputs[f"sigma_{name}"] = errors.reshape(shape)[()]
    _check_size(math.prod(sizes.values()))
    return inputs
