"""Finds where two reactions are both in equilibrium.

Newton's method takes the same steps for any two independent combinations of the reactions. So the
result does not depend on the order of the phases, or on which reactions were written down.
"""

from collections.abc import Sequence

import numpy as np

from solideos.equilibria.crossings import SCALES, SEARCH_GRIDS
from solideos.equilibria.reactions import Coefficients, PhaseStates
from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array

_MOST_STEPS, _LAST_STEP, _SAME_POINT = 30, 1e-6, 1e-4
_REACH = 2.0  # in steps of the search grid


def _newton_step(states: PhaseStates, reactions: Sequence[Coefficients]) -> tuple[Array, Array]:
    first, second = (states.change(reaction) for reaction in reactions[:2])
    (a, b), (c, d) = ((each.derivative("P"), each.derivative("T")) for each in (first, second))
    determinant = a * d - b * c
    # Boundaries that are parallel but for rounding have no single point in common.
    determinant = np.where(np.abs(determinant) > 1e-9 * np.abs(a * d), determinant, np.nan)
    return (b * second.G - d * first.G) / determinant, (c * first.G - a * second.G) / determinant


def from_guess(
    phases: Sequence[BoundModel], reactions: Sequence[Coefficients], P: Array, T: Array
) -> tuple[Array, Array]:
    """Return the P and T next to each guess at which every ΔG is zero, or NaN."""
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            dP, dT = _newton_step(PhaseStates(phases, P, T), reactions)
            length = np.maximum(np.abs(dP) / (np.abs(P) + SCALES["P"]), np.abs(dT) / T)
            damping = 1 / np.maximum(2 * length, 1.0)
            P, T = P + damping * dP, T + damping * dT
            if not np.any(length > _LAST_STEP):
                break
        states = PhaseStates(phases, P, T)
        holds = np.all([states.change(each).is_equilibrium for each in reactions], axis=0)
    return np.where(holds, P, np.nan)[()], np.where(holds, T, np.nan)[()]


def all_points(
    phases: Sequence[BoundModel],
    reactions: Sequence[Coefficients],
    near: tuple[float, float] | None,
) -> tuple[Array, Array]:
    """Return the P and T of every invariant point on the search grid, or next to `near`."""
    P, T = np.meshgrid(SEARCH_GRIDS["P"], SEARCH_GRIDS["T"])
    with np.errstate(all="ignore"):
        dP, dT = _newton_step(PhaseStates(phases, P, T), reactions)
    is_close = np.abs(dP) < _REACH * np.gradient(P, axis=1)
    is_close &= np.abs(dT) < _REACH * np.gradient(T, axis=0)
    P, T = P[is_close], T[is_close]
    if near is not None:
        P, T = np.append(P, near[0]), np.append(T, near[1])
    if not P.size:
        return P, T
    P, T = from_guess(phases, reactions, P, T)
    apart = np.hypot((P - P[:, None]) / SCALES["P"], (T - T[:, None]) / SCALES["T"])
    is_new = np.isfinite(P) & ~np.tril(apart < _SAME_POINT, -1).any(axis=1)
    return P[is_new], T[is_new]
