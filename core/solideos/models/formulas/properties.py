"""The formulas of the built-in quantities. Molar ones count formula units."""

import numpy as np

from solideos.models.states.point import Point
from solideos.numerics.arrays import Array
from solideos.numerics.calculus import integral_from_zero


def P(s: Point) -> Array:
    return s.bound.main_solid.pressure(s.x_bare, s.T)


def x(s: Point) -> Array:
    s.bound.V0  # noqa: B018 (it refuses a model that has no volume)
    return s.x_bare


def V(s: Point) -> Array:
    return s.bound.V0 * s.x


def density(s: Point) -> Array:
    return s.bound.density / s.x


def K_T(s: Point) -> Array:
    return s.solid.bulk_modulus(s.x_bare, s.T)


def K_S(s: Point) -> Array:
    return s.K_T * (1 + _isobaric_excess(s) / np.where(s.C_V == 0, 1.0, s.C_V))


def Kp(s: Point) -> Array:
    return s.solid.bulk_modulus_derivative(s.x_bare, s.T)


def alpha(s: Point) -> Array:
    if s.solid.isotherm is None:
        return s.solid.expansivity(s.x_bare, s.T)
    return s.solid.pressure_slope(s.x_bare, s.T) / s.K_T


def gamma(s: Point) -> Array:
    if np.any(s.T == 0):  # both factors vanish there, while their ratio has a limit
        s = type(s)(s.bound, s.x_bare, np.where(s.T == 0, 0.01, s.T)[()])
    return s.solid.pressure_slope(s.x_bare, s.T) * s.bound.joules_per_GPa * s.x_bare / s.C_V


def C_V(s: Point) -> Array:
    return s.solid.heat_capacity(s.x_bare, s.T)


def C_P(s: Point) -> Array:
    return s.C_V + _isobaric_excess(s)


def _isobaric_excess(s: Point) -> Array:
    """Return C_P - C_V."""
    solid = s.solid
    if solid.is_isothermal or solid.isotherm is None:
        return solid.isobaric_excess(s.x_bare, s.T)
    slope = solid.pressure_slope(s.x_bare, s.T)
    return s.T * s.bound.joules_per_GPa * s.x_bare * slope**2 / s.K_T


def S(s: Point) -> Array:
    solid, entropy = s.solid, s.solid.entropy(s.x_bare, s.T) + _reference_value(s, "S0")
    if solid.isotherm is None:  # at ambient pressure, where it is C_P that adds up
        return entropy + integral_from_zero(lambda T: solid.isobaric_excess(s.x_bare, T), s.T)
    return entropy


def F(s: Point) -> Array:
    cold = s.solid.eos.energy(s.x_bare) * s.bound.joules_per_GPa
    return cold + s.solid.thermal_free_energy(s.x_bare, s.T) + _reference_free_energy(s)


def _reference_value(s: Point, name: str) -> float:
    return s.bound.params[name] if name in s.bound.layout.reference_values else 0.0


def _reference_free_energy(s: Point) -> Array:
    return _reference_value(s, "F0") - s.T * _reference_value(s, "S0")


def G(s: Point) -> Array:
    return s.F + _PV(s)


def U(s: Point) -> Array:
    return s.F if s.solid.static and not s.solid.terms else s.F + s.T * s.S


def H(s: Point) -> Array:
    if s.bound.is_energy_curve:
        return s.E + s.P * s.V * s.bound.substance.electronvolts()
    return s.U + _PV(s)


def _PV(s: Point) -> Array:
    return s.P * s.bound.joules_per_GPa * s.x


def E(s: Point) -> Array:
    bound, solid = s.bound, s.solid
    per_GPa = bound.V0 * bound.substance.electronvolts()
    # The isotherm alone gives its energy without a molar volume, which the model may lack.
    is_cold = not (solid.terms or solid.transitions) and solid.on_isotherm(s.T)
    energy = (
        solid.eos.energy(s.x_bare)
        if is_cold
        else (s.F - _reference_free_energy(s)) / bound.joules_per_GPa
    )
    return bound.params.get("E0", 0.0) + per_GPa * energy
