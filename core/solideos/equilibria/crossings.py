"""Finds where the Gibbs energy of one reaction is zero, along P at given T or along T at given P.

Every point that these functions return has passed the test ΔG = 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from solideos.equilibria.reactions import Change, Coefficients, PhaseStates
from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array, Indices, Mask

SEARCH_GRIDS = {
    "P": np.concatenate([[-8, -4, -2, -1, -0.5, 0], 0.25 * 1.6 ** np.arange(19)]),
    "T": np.concatenate([[1.0, 30, 100], np.arange(200, 3000, 200), np.arange(3000, 10001, 1000)]),
}
SCALES = {"P": 1.0, "T": 100.0}
"""Steps in GPa and in K that count as equally long."""

_MOST_STEPS, _MOST_BRACKET_STEPS, _MOST_SPLITS = 30, 60, 4
_PIECES = np.linspace(0, 1, 9)
# The error that is left after one of Newton's steps is about the square of that step.
_LAST_STEP = 1e-6
_NO_STEP = 1e-11  # such a step is rounding, and is not taken


@attrs.frozen(eq=False)
class Crossings:
    """Roots of ΔG. Each lies at the given value whose position is `index`."""

    index: Indices
    value: Array
    side: Array
    """The sign of the derivative of ΔG by the unknown. It is the same all along a branch."""
    slope: Array
    """The derivative of the root by the given variable."""

    def __getitem__(self, which: Indices | Mask) -> "Crossings":
        return Crossings(self.index[which], self.value[which], self.side[which], self.slope[which])


class _Brackets(NamedTuple):
    """Intervals in which ΔG changes sign, each with a guess of its root."""

    low: Array
    high: Array
    guess: Array
    starts_positive: Mask


@attrs.frozen
class Equilibrium:
    """The equation ΔG = 0 of one reaction, to be solved for the `unknown`, "P" or "T"."""

    phases: Sequence[BoundModel]
    coefficients: Coefficients
    unknown: str

    @property
    def given(self) -> str:
        return "T" if self.unknown == "P" else "P"

    def change(self, value: Array, given: Array) -> Change:
        P, T = (value, given) if self.unknown == "P" else (given, value)
        return PhaseStates(self.phases, P, T).change(self.coefficients)

    def from_guess(self, guess: Array, given: Array) -> tuple[Array, Change]:
        """Return the root next to each guess, or NaN, and the changes there.

        The derivative must keep its sign on the way, so that no other branch is reached.
        """
        value, side = guess, None
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                change = self.change(value, given)
                derivative = change.derivative(self.unknown)
                side = np.sign(derivative) if side is None else side
                step = np.where(side * derivative > 0, -change.G / derivative, np.nan)
                if np.all(np.abs(step) < _NO_STEP * SCALES[self.unknown]):
                    return np.where(change.is_equilibrium, value, np.nan)[()], change
                longest = 0.5 * (np.abs(value) + SCALES[self.unknown])
                value = (value + np.clip(step, -longest, longest))[()]
                if not np.any(np.abs(step) > _LAST_STEP * SCALES[self.unknown]):
                    break
            change = self.change(value, given)
            return np.where(change.is_equilibrium, value, np.nan)[()], change

    def between(self, low: Array, high: Array, given: Array) -> tuple[Array, Change]:
        """Return the root between two values at which ΔG has opposite signs, and the changes.

        The root is NaN where ΔG jumps across zero.
        """
        ends = np.array([low, high])
        change = self.change(ends, given)
        with np.errstate(all="ignore"):
            guess = _inverse_cubic(ends, change.G, change.derivative(self.unknown))
        return self._refined(_Brackets(low, high, guess, change.G[0] > 0), given)

    def _refined(self, brackets: _Brackets, given: Array) -> tuple[Array, Change]:
        """Return the root in each bracket, by Newton's method where it stays inside."""
        low, high, value, starts_positive = brackets
        with np.errstate(all="ignore"):
            for _ in range(_MOST_BRACKET_STEPS):
                change = self.change(value, given)
                is_low = (change.G > 0) == starts_positive
                low, high = np.where(is_low, value, low), np.where(is_low, high, value)
                newton = value - change.G / change.derivative(self.unknown)
                is_inside = (newton - low) * (newton - high) <= 0
                step = np.where(is_inside, newton, (low + high) / 2) - value
                if np.all(np.abs(newton - value) < _NO_STEP * SCALES[self.unknown]):
                    return np.where(change.is_equilibrium, value, np.nan), change
                value = (value + step)[()]
                last_step = np.where(is_inside, _LAST_STEP, _LAST_STEP**2) * SCALES[self.unknown]
                if not np.any(np.abs(step) > last_step):
                    break
            change = self.change(value, given)
            return np.where(change.is_equilibrium, value, np.nan), change

    def all_crossings(self, given: Array, near: float | None = None) -> Crossings:
        """Return every root on the search grid, for each of the `given` values."""
        index, brackets = self._brackets(given, self._grid(near))
        if not index.size:
            return Crossings(index, brackets.low, brackets.low, brackets.low)
        # A single root is solved for in scalars, which is several times faster.
        brackets = _Brackets._make(np.squeeze(each)[()] for each in brackets)
        value, change = self._refined(brackets, np.squeeze(given[index])[()])
        with np.errstate(all="ignore"):
            derivative = change.derivative(self.unknown)
            slope = -change.derivative(self.given) / derivative
            # Two descriptions of one phase differ by rounding alone, which is not a crossing.
            is_real = np.abs(derivative) * (np.abs(value) + SCALES[self.unknown]) > change.tolerance
        found = Crossings(index, np.ravel(value), np.ravel(np.sign(derivative)), np.ravel(slope))
        return found[np.ravel(is_real)]

    def _grid(self, near: float | None) -> Array:
        """Return the search grid, extended if the user expects a root beyond it."""
        grid = SEARCH_GRIDS[self.unknown]
        if near is None or grid[1] <= near <= grid[-2]:
            return grid
        return np.union1d(grid, near * np.geomspace(0.25, 4, 9))

    def _brackets(self, given: Array, grid: Array) -> tuple[Indices, _Brackets]:
        """Return the intervals in which ΔG changes sign, with the index of their given value."""
        index, points = np.arange(given.size), np.tile(grid, (given.size, 1))
        found = []
        for _ in range(_MOST_SPLITS):
            change = self.change(points, given[index, None])
            with np.errstate(all="ignore"):
                G, derivative = change.G, change.derivative(self.unknown)
                step = -G / derivative
            low, high, rows = points[:, :-1], points[:, 1:], index[:, None]
            rows = np.broadcast_to(rows, low.shape)
            crosses = ((G[:, :-1] > 0) != (G[:, 1:] > 0)) & np.isfinite(G[:, :-1] + G[:, 1:])
            ends, at_ends, slopes = (
                np.array([each[:, :-1][crosses], each[:, 1:][crosses]])
                for each in (points, G, derivative)
            )
            with np.errstate(all="ignore"):
                guess = _inverse_cubic(ends, at_ends, slopes)
            found.append((rows[crosses], *ends, guess, at_ends[0] > 0))
            split = ~crosses & _may_hide_roots(G, step, high - low)
            if not split.any():
                break
            index, points = rows[split], low[split, None] + (high - low)[split, None] * _PIECES
        rows, *columns = (np.concatenate(column) for column in zip(*found, strict=True))
        return rows, _Brackets(*columns)


def _inverse_cubic(ends: Array, G: Array, derivative: Array) -> Array:
    """Return a guess of the root, from ΔG and its derivative at the two ends of a bracket.

    Where the cubic through them leaves the bracket, the guess is that of the straight line.
    """
    width, t = ends[1] - ends[0], G[0] / (G[0] - G[1])
    start, end = (G[1] - G[0]) / (derivative * width) - 1
    share = t + t * (1 - t) * ((1 - t) * start - t * end)
    guess: Array = ends[0] + width * np.where((share >= 0) & (share <= 1), share, t)
    return guess


def _may_hide_roots(G: Array, step: Array, width: Array) -> Mask:
    """Return which intervals may hold two roots, or one root before a phase ceases to exist.

    In both cases Newton's `step` leads into the interval from each end at which there is a state.
    """
    from_low = (step[:, :-1] > 0) & (step[:, :-1] < 2 * width)
    from_high = (step[:, 1:] < 0) & (step[:, 1:] > -2 * width)
    no_low, no_high = np.isnan(G[:, :-1]), np.isnan(G[:, 1:])
    return (from_low & (from_high | no_high)) | (from_high & no_low)
