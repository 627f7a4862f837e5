"""The volume of a solid with transitions, which are terms that are stated at given P and T."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from solideos.numerics.arrays import Array, evaluate_all, scalar, total
from solideos.numerics.calculus import surface_derivatives
from solideos.numerics.roots import find_roots, secant, walk
from solideos.physics.base import ThermalModel
from solideos.physics.inverse import compression, with_fallback
from solideos.physics.solid import Solid

_TEMPERATURES = np.geomspace(1, 8000, 40)
WholeX: TypeAlias = Callable[[Array, Array, Array], Array]
"""Gives V/V0 of the whole from the x of the bare solid, P and T."""


def strain(solid: Solid, P: Array, T: Array) -> Array:
    """Return the relative change of volume that the strain terms give."""
    return total(t.volume_strain(P, T) for t in solid.transitions if t.gives("volume_strain"))


def strain_slopes(solid: Solid, P: Array, T: Array) -> tuple[Array, Array]:
    """Return the derivatives of that strain by P and by T."""
    terms = [term for term in solid.transitions if term.gives("volume_strain")]
    each = [surface_derivatives(t.volume_strain, t.transition_distance, P, T, 1e-6) for t in terms]
    return total(slopes[0] for slopes in each), total(slopes[1] for slopes in each)


def gibbs_terms(solid: Solid) -> list[ThermalModel]:
    return [term for term in solid.transitions if term.gives("gibbs_energy")]


def whole_x(solid: Solid, x_bare: Array, P: Array, T: Array) -> Array:
    """Return V/V0 with the transitions, from the x that the solid has without them."""
    added = (t.gibbs_derivatives(P, T)[0] / (1000 * t.molar_V0) for t in gibbs_terms(solid))
    return x_bare * (1 + strain(solid, P, T)) + total(added)


def bare_x(solid: Solid, x: Array, T: Array, whole: WholeX | None = None) -> Array:
    """Return the x of the bare solid, at the state in which the whole has this `x`.

    If the volume of the whole jumps across `x`, the result is where it jumps.
    """
    if not (solid.transitions or whole):
        return x
    whole = whole or partial(whole_x, solid)

    def misfit(x_bare: Array, x: Array, T: Array) -> Array:
        return whole(x_bare, solid.pressure(x_bare, T), T) - x

    def by_walking(x: Array, T: Array) -> Array:  # at the transition, the slope is infinite
        direction = np.where(misfit(x, x, T) > 0, -1.0, 1.0)
        inside, outside = walk(lambda y: direction * misfit(y, x, T) <= 0, x, direction)
        return np.where(direction * misfit(outside, x, T) >= 0, inside, np.nan)

    with np.errstate(all="ignore"):
        guess = np.broadcast_arrays(x, T)[0][()]
        found = secant(lambda y: misfit(y, x, T), guess, scalar(1.0), scalar(1e-3))
        return found if solid.is_batch else with_fallback(found, by_walking, x, T)


def temperature_with_transitions(
    solid: Solid, P: Array, x: Array, whole: WholeX
) -> tuple[Array, Array]:
    """Return the lowest T at which the whole has `P` and `x`, and the next one or NaN."""

    def lowest_two(P: Array, x: Array) -> tuple[Array, Array]:
        roots = find_roots(lambda T: whole(compression(solid, P, T), P, T) - x, _TEMPERATURES)
        return roots[0], roots[1] if len(roots) > 1 else np.full_like(roots[0], np.nan)

    T, other = evaluate_all(lowest_two, 2, P, x)
    return T, other
