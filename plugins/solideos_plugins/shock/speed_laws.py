"""The law Us = c0 + s up + s2 up²: as a Hugoniot, and reduced to an isotherm."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from solideos import Array, EOSModel, ThermalModel, context, param

_DEGREE, _LARGEST_X, _SMALLEST_X = 48, 1.25, 0.35


@attrs.frozen(slots=False)
class SpeedLaw(EOSModel):
    c0: float = param(unit="km/s", min=0, start=6.5, doc="Us of a weak shock")
    s: float = param(start=1.3, doc="dUs/dup")
    s2: float = param(unit="s/km", default=0.0, fixed=True, doc="coefficient of up² in Us")

    @classmethod
    def guess(cls, estimates: Mapping[str, float]) -> Mapping[str, float]:
        return {name: estimates[name] for name in ("c0", "s", "rho0") if name in estimates}

    def shock_pressure(self, x: Array, density: float) -> Array:
        strain = 1 - x
        linear = 1 - self.s * strain
        divisor = linear + np.sqrt(linear**2 - 4 * self.s2 * self.c0 * strain**2)
        # A linear law ends at a strain of 1/s. One that bends down goes on beyond that.
        Us = 2 * self.c0 / np.where(divisor > 0, divisor, np.nan)
        P: Array = density * strain * Us**2
        return P


@attrs.frozen(slots=False)
class UsUp(SpeedLaw):
    """The linear Hugoniot Us = c0 + s up. It is no isotherm, and gives no temperature."""

    name = "us-up"
    title = "Us-up Hugoniot"
    equation = r"U_s = c_0 + s u_p + s_2 u_p^2, \quad P = \rho_0 U_s u_p, \quad x = 1 - u_p / U_s"
    path = "hugoniot"
    rho0: float = param(unit="g/cm3", min=0, start=3.5, fixed=True, doc="density before the shock")

    def pressure(self, x: Array) -> Array:
        return self.shock_pressure(x, self.rho0)


@attrs.frozen(slots=False)
class ReducedHugoniot(SpeedLaw):
    """The isotherm whose Hugoniot is Us = c0 + s up, given the Mie-Grüneisen term beside it."""

    name = "us-up-isotherm"
    title = "Isotherm reduced from a Us-up Hugoniot"
    equation = (
        r"P = P_H - \frac{\gamma}{V} (E_H - E), \quad E_H = \tfrac{1}{2} P_H (V_0 - V), "
        r"\quad U_s = c_0 + s u_p + s_2 u_p^2"
    )
    density: float = context()
    molar_V0: float = context()
    T_ref: float = context()
    terms: tuple[ThermalModel, ...] = context()

    def __attrs_post_init__(self) -> None:
        if not (
            self.terms and all(term.gives("free_energy") for term in self.terms) and self.T_ref > 0
        ):
            raise ValueError("it needs a thermal term with a free energy, and a T_ref above 0 K.")
        warm, hot = (self._gamma_over_x(np.array([0.8]), factor * self.T_ref) for factor in (1, 5))
        if abs(hot[0] - warm[0]) > 1e-5 * abs(warm[0]):
            raise ValueError(
                "the reduction needs a γ that depends on the volume alone, as one term's does."
            )

    def _total(self, method: str, x: Array, T: float) -> Array:
        each = [getattr(term, method)(x, np.full_like(x, T)) for term in self.terms]
        total: Array = np.broadcast_to(sum(each), x.shape)
        return total / (1 if method == "pressure_slope" else 1000 * self.molar_V0)

    def _gamma_over_x(self, x: Array, T: float) -> Array:
        return self._total("pressure_slope", x, T) / self._total("heat_capacity", x, T)

    @functools.cached_property
    def _energy(self) -> Chebyshev:
        """e = F/V0 on the isotherm, from -e' = P_H - (γ/x) (E_H - e - T ΔS), by collocation."""
        domain = [max(_SMALLEST_X, 1 - 0.8 / max(self.s, 0.8)), _LARGEST_X]
        x = np.mean(domain) + np.ptp(domain) / 2 * chebyshev.chebpts1(_DEGREE)
        P, g = self.shock_pressure(x, self.density), self._gamma_over_x(x, self.T_ref)
        entropy = self._total("entropy", x, self.T_ref) - self._total(
            "entropy", np.ones(1), self.T_ref
        )
        values = chebyshev.chebvander((2 * np.append(x, 1) - sum(domain)) / np.ptp(domain), _DEGREE)
        slopes = values[:-1, :-1] @ chebyshev.chebder(np.eye(_DEGREE + 1)) * 2 / np.ptp(domain)
        system = np.vstack([slopes + g[:, None] * values[:-1], values[-1]])
        known = np.append(g * (P * (1 - x) / 2 - self.T_ref * entropy) - P, 0.0)
        return Chebyshev(np.linalg.solve(system, known), domain)

    @functools.cached_property
    def _derivatives(self) -> list[Chebyshev]:
        return [self._energy.deriv(order) for order in range(3)]

    def _derivative(self, order: int, x: Array) -> Array:
        low, high = self._energy.domain
        return np.where((x >= low) & (x <= high), self._derivatives[order](x), np.nan)[()]

    def energy(self, x: Array) -> Array:
        return self._derivative(0, x)

    def pressure(self, x: Array) -> Array:
        return -self._derivative(1, x)

    def bulk_modulus(self, x: Array) -> Array:
        return x * self._derivative(2, x)
