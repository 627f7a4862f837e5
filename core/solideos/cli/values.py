"""Numbers, grids and NAME=VALUE pairs as they are typed."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from solideos.errors import SolideosError
from solideos.notation import parse_number
from solideos.numerics.arrays import Array

MOST_STATES = 10_000_000
GRID_HELP = "one value, a list such as 300,2000, or START:STOP:STEP; an error as 60.12(3)"


def pairs(items: Sequence[str] | None, flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value) or name in found:
            raise SolideosError(f"{flag} takes NAME=VALUE, with each name once, not '{item}'.")
        found[name] = value
    return found


def number(text: str, flag: str) -> tuple[float, float]:
    try:
        return parse_number(text)
    except ValueError:
        raise SolideosError(
            f"{flag}: cannot read '{text}'. Write a number, such as 60.12(3)."
        ) from None


def axis(text: str, flag: str) -> tuple[Array, Array]:
    """The values of one flag, and their errors."""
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


def _check_size(count: float) -> None:
    if count > MOST_STATES:
        raise SolideosError(
            f"A grid may have {MOST_STATES:,} states at most, not {count:,.0f}. Thin it."
        )


def grid(texts: Mapping[str, str], together: Sequence[str] = ()) -> dict[str, Array]:
    """Every combination of the flags' values, with `sigma_` entries where errors are given.

    Those named `together` go in step. One state gives scalars; otherwise the arrays broadcast,
    with the first flag varying fastest.
    """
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
