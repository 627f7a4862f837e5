"""The quantities that a transition changes, from those of the bare solid at the same P and T."""

import numpy as np

from solideos.errors import ModelError
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array, total
from solideos.physics.transitions import gibbs_terms, strain, strain_slopes, whole_x

_P, _T, _PP, _PT, _TT = range(5)


def _excess(s: Point, derivative: int) -> Array:
    return total(term.gibbs_derivatives(s.P, s.T)[derivative] for term in gibbs_terms(s.solid))


def _excess_x(s: Point, derivative: int) -> Array:
    return (
        _excess(s, derivative) / s.bound.joules_per_GPa
        if gibbs_terms(s.solid)
        else np.zeros_like(s.T)
    )


def _with_energy(s: Point) -> Point:
    """Return the state without the transitions. Each must have an energy to add to it."""
    for term in s.solid.transitions:
        if not term.gives("gibbs_energy"):
            raise ModelError(
                f"{term.name} states a strain, and has no free energy, which this needs."
            )
    return s.without_transitions()


def x(s: Point) -> Array:
    return whole_x(s.solid, s.without_transitions().x, s.P, s.T)


def K_T(s: Point) -> Array:
    bare, scale = s.without_transitions(), 1 + strain(s.solid, s.P, s.T)
    by_P = s.x_bare * (strain_slopes(s.solid, s.P, s.T)[0] - scale / bare.K_T)
    return -s.x / (by_P + _excess_x(s, _PP))


def Kp(s: Point) -> Array:
    low, high = (Point(s.bound, s.x_bare * factor, s.T) for factor in (1 + 1e-6, 1 - 1e-6))
    return (high.K_T - low.K_T) / (high.P - low.P)


def alpha(s: Point) -> Array:
    bare, scale = s.without_transitions(), 1 + strain(s.solid, s.P, s.T)
    by_T = s.x_bare * (strain_slopes(s.solid, s.P, s.T)[1] + scale * bare.alpha)
    return (by_T + _excess_x(s, _PT)) / s.x


def S(s: Point) -> Array:
    return _with_energy(s).S - _excess(s, _T)


def F(s: Point) -> Array:
    excess = total(term.gibbs_energy(s.P, s.T) for term in gibbs_terms(s.solid))
    return _with_energy(s).G + excess - s.P * s.x * s.bound.joules_per_GPa


def C_P(s: Point) -> Array:
    return _with_energy(s).C_P - s.T * _excess(s, _TT)


def C_V(s: Point) -> Array:
    return s.C_P - s.T * s.x * s.bound.joules_per_GPa * s.alpha**2 * s.K_T


def K_S(s: Point) -> Array:
    return s.K_T * np.where(s.T > 0, s.C_P / s.C_V, 1.0)


def gamma(s: Point) -> Array:
    return s.alpha * s.K_T * s.x * s.bound.joules_per_GPa / s.C_V


FORMULAS = {each.__name__: each for each in (x, K_T, Kp, alpha, S, F, C_P, C_V, K_S, gamma)}
