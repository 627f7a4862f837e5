"""Follows one continuous branch of a boundary through all the given temperatures or pressures.

All crossings are found at a few nodes and joined into branches. One branch is chosen, and it
gives the first guesses between the nodes. Only the set of given values matters, not their order.
"""

from typing import NamedTuple

import numpy as np

from solideos.equilibria.crossings import SCALES, Crossings, Equilibrium
from solideos.numerics.arrays import Array, Indices, Mask

_NODES, _MOST_NODES = 9, 257
_TENSION = -1.0  # GPa; solids seldom bear more, so a crossing below it is the last choice
# Most extrapolated models cross again somewhere. Such a crossing is reported if it is within the
# reach of experiments, or within a factor of the chosen one.
_REACH, _FACTOR = {"P": 400.0, "T": 4000.0}, {"P": 10.0, "T": 2.0}


class Branch(NamedTuple):
    values: Array
    """The root at each given value, or NaN where the branch does not reach."""
    others: list[tuple[float, float]]
    """One point of each other branch, as (root, given value)."""


def remoteness(unknown: str, values: Array, near: float | None) -> Array:
    """Return what decides among crossings: the one with the least value is chosen."""
    if near is not None:
        return np.abs(values - near)
    return np.abs(values) + np.where((unknown == "P") & (values < _TENSION), 1e6, 0.0)


def is_worth_a_warning(unknown: str, others: Array, chosen: Array) -> Mask:
    """Return which of the other crossings the user could have meant."""
    return others <= max(_REACH[unknown], _FACTOR[unknown] * float(np.max(chosen)))


def follow(equation: Equilibrium, given: Array, near: float | None) -> Branch:
    """Return the branch that is nearest to `near`, or to zero, at most of the given values."""
    is_finite = np.isfinite(given)
    unique, places = np.unique(np.asarray(given)[is_finite], return_inverse=True)
    values = np.full(np.shape(given), np.nan)
    if not unique.size:
        return Branch(values[()], [])
    for count in (_NODES, _MOST_NODES):  # a short branch can lie between the first nodes
        nodes = _nodes(unique, count)
        crossings = equation.all_crossings(nodes, near)
        is_asked = np.isin(nodes, unique)[crossings.index]
        if is_asked.any() or unique.size <= count:
            break
    if not is_asked.any():
        return Branch(values[()], [])
    labels = _join(crossings, nodes, SCALES[equation.unknown])
    distance = np.where(is_asked, remoteness(equation.unknown, crossings.value, near), np.inf)
    chosen = labels == _most_often_nearest(labels, crossings.index, distance)
    branch = crossings[chosen]
    values[is_finite] = _along(equation, branch, nodes, unique, near)[places]
    is_other = is_asked & ~chosen
    is_other &= is_worth_a_warning(equation.unknown, crossings.value, branch.value)
    nearest_first = [i for i in np.argsort(distance) if is_other[i]]
    examples = {labels[i]: i for i in reversed(nearest_first)}.values()
    others = [(float(crossings.value[i]), float(nodes[crossings.index[i]])) for i in examples]
    return Branch(values[()], sorted(others))


def _nodes(given: Array, count: int) -> Array:
    """Return at most `count` of the sorted given values, and others that fill wide gaps."""
    nodes = given[np.unique(np.linspace(0, given.size - 1, count).round().astype(int))]
    even = np.linspace(given[0], given[-1], _NODES)
    gaps = np.abs(even[:, None] - nodes).min(axis=1)
    return np.union1d(nodes, even[gaps > 0.4 * (even[1] - even[0])])


def _mismatch(a: Crossings, b: Crossings, step: Array, scale: float) -> Array:
    """Return how far each root `b` lies from the branch of `a`, which is a `step` before it.

    The result is infinite where the two cannot be on one branch.
    """
    jump = b.value - a.value
    reach = 2 * np.maximum(np.abs(a.slope), np.abs(b.slope)) * np.abs(step)
    can_join = (a.side == b.side) & (np.abs(jump) <= reach + 0.05 * (np.abs(a.value) + scale))
    misses = (np.abs(jump - each.slope * step) for each in (a, b))
    return np.where(can_join, np.minimum(*misses), np.inf)


def _join(crossings: Crossings, nodes: Array, scale: float) -> Indices:
    """Return a label for each crossing, which those of one branch share."""
    labels = np.arange(crossings.index.size)
    for node in range(1, nodes.size):
        before, after = (np.flatnonzero(crossings.index == i) for i in (node - 1, node))
        if not (before.size and after.size):
            continue
        step = nodes[node] - nodes[node - 1]
        mismatch = _mismatch(crossings[before[:, None]], crossings[after], step, scale)
        for row, column in enumerate(mismatch.argmin(axis=1)):
            if np.isfinite(mismatch[row, column]) and mismatch[:, column].argmin() == row:
                labels[after[column]] = labels[before[row]]
    return labels


def _most_often_nearest(labels: Indices, index: Indices, distance: Array) -> int:
    """Return the branch that most of the nodes would choose alone; in a tie, the nearest."""
    order = np.argsort(distance)[: np.isfinite(distance).sum()]
    first_choices = labels[order[np.sort(np.unique(index[order], return_index=True)[1])]]
    return int(first_choices[np.bincount(first_choices)[first_choices].argmax()])


def _along(
    equation: Equilibrium, branch: Crossings, nodes: Array, given: Array, near: float | None
) -> Array:
    """Return the roots at the sorted given values, on a branch that is known at some nodes."""
    branch = branch[np.argsort(branch.index)]
    known = nodes[branch.index]
    values = np.full(given.shape, np.nan)
    is_node = np.isin(given, nodes)
    values[np.isin(given, known)] = branch.value[np.isin(known, given)]
    inside = ~is_node & (given > known[0]) & (given < known[-1])
    if inside.any():
        guess = _interpolated(branch, known, given[inside])
        roots, change = equation.from_guess(guess, given[inside])
        is_same_branch = change.derivative(equation.unknown) * branch.side[0] > 0
        values[inside] = np.where(is_same_branch, roots, np.nan)
    # The branch ends somewhere before the next node on either side.
    first, last = nodes[np.clip(branch.index[[0, -1]] + [-1, 1], 0, nodes.size - 1)]
    doubtful: Mask = np.isnan(values) & ~is_node & (given > first) & (given < last)
    if doubtful.any():
        values[doubtful] = _searched(equation, branch, known, given[doubtful], near)
    return values


def _interpolated(branch: Crossings, known: Array, given: Array) -> Array:
    """Return the cubic that has the branch's values and slopes at the nodes on either side."""
    right = np.searchsorted(known, given)
    width, rise = np.diff(known)[right - 1], np.diff(branch.value)[right - 1]
    t = (given - known[right - 1]) / width
    # Near the end of a branch the slope grows without limit, and would spoil the guess.
    limit = 2 * np.abs(rise) + np.abs(branch.slope).min() * width
    start, end = (
        np.clip(branch.slope[i] * width - rise, -limit, limit) for i in (right - 1, right)
    )
    guess: Array = branch.value[right - 1] + t * rise + t * (1 - t) * ((1 - t) * start - t * end)
    return guess


def _searched(
    equation: Equilibrium, branch: Crossings, known: Array, given: Array, near: float | None
) -> Array:
    """Return, of all crossings at each given value, the one that continues the branch."""
    found = equation.all_crossings(given, near)
    node = np.abs(given[found.index, None] - known).argmin(axis=1)
    step = given[found.index] - known[node]
    mismatch = _mismatch(branch[node], found, step, SCALES[equation.unknown])
    order = np.argsort(mismatch)[: np.isfinite(mismatch).sum()]
    index, best = np.unique(found.index[order], return_index=True)
    values = np.full(given.shape, np.nan)
    values[index] = found.value[order[best]]
    return values
