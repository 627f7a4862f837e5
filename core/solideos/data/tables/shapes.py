"""Suggests what the columns of a table with no header may hold, by the shapes of their curves.

The shapes prove nothing, so the reader only offers these readings as answers to its question.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from solideos.data.questions import Answer
from solideos.data.tables.columns import Column
from solideos.messages import Option
from solideos.numerics.arrays import Array

_MOST_COLUMNS, _MOST_ANSWERS = 6, 6
_LONGEST_AXIS = 30.0  # in Å or bohr
_HIGHEST_T = (50.0, 5000.0)  # the range in which the hottest point of a series lies, in K
_WARMEST_START = 300.0  # K, for a series of heat capacities
_LEAST_HEAT = 10.0  # J/(mol K), at its hottest point
_MEANINGS = {
    "P": "pressure",
    "T": "temperature",
    "V": "volume",
    "a": "lattice parameter",
    "E": "energy",
    "C_P": "heat capacity",
    "alpha": "volume expansivity",
}


def likely_readings(columns: Sequence[Column]) -> list[Answer]:
    """Return an answer for each pair of quantities that two of these columns look like."""
    if len(columns) > _MOST_COLUMNS:
        return []
    found: dict[tuple[str, str], Answer] = {}
    measured = [column for column in columns if not _counts_rows(column)]
    for first, second in itertools.permutations(measured, 2):
        known = np.isfinite(first.values + second.values)
        for x, y in _quantities(first.values[known], second.values[known]):
            option = Option("columns", {x: first.number, y: second.number})
            found.setdefault((x, y), Answer(option, f"{_MEANINGS[y]} against {_MEANINGS[x]}"))
    return list(found.values())[:_MOST_ANSWERS]


def _counts_rows(column: Column) -> bool:
    return np.array_equal(column.finite, np.arange(1, column.finite.size + 1))


def _quantities(x: Array, y: Array) -> Iterator[tuple[str, str]]:
    """Yield the names of what x and y may be."""
    if x.size < 4 or x.min() < 0 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return
    trend = np.corrcoef(x, y)[0, 1]
    if x.max() < 3 * x.min() and _is_well(x, y):
        yield from ((size, "E") for size in _sizes(x))
    elif y.min() < 0:
        return
    elif trend < -0.9 and y.max() < 3 * y.min() and y.max() * x.min() < x.max() * y.min():
        yield from (("P", size) for size in _sizes(y))
    elif trend > 0.5 and _HIGHEST_T[0] < x.max() < _HIGHEST_T[1]:
        if y.max() < 1e-3:
            yield "T", "alpha"
        elif y.max() < 1.15 * y.min():
            yield from (("T", size) for size in _sizes(y))
        elif x.min() <= _WARMEST_START and _LEAST_HEAT < y.max() < x.max() and _bend(x, y) < 0:
            yield "T", "C_P"


def _sizes(values: Array) -> tuple[str, ...]:
    return ("V", "a") if values.max() < _LONGEST_AXIS else ("V",)


def _is_well(x: Array, y: Array) -> bool:
    """Return whether y curves upward, and is negative or has a minimum."""
    return bool(_bend(x, y) > 0 and (y.max() < 0 or x.min() < x[y.argmin()] < x.max()))


def _bend(x: Array, y: Array) -> float:
    """Return the curvature of a parabola through the points, or 0 if they are far from one."""
    powers = np.vander((x - x.mean()) / np.ptp(x), 3)
    terms = np.linalg.lstsq(powers, y, rcond=None)[0]
    return float(terms[0]) if (y - powers @ terms).std() < 0.1 * np.ptp(y) else 0.0
