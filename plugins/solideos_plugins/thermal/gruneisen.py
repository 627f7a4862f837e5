"""The laws by which γ and the characteristic temperatures depend on volume."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import cast

import attrs
import numpy as np

from solideos import Array, EOSModel, Message, Option, ThermalModel, context, option, param

LAWS = ("power", "fei", "speziale", "tange", "altshuler", "sokolova", "slb", "q-compromise")
_WITHOUT_FREE_ENERGY = ("fei", "q-compromise")  # these break γ = -dlnθ/dlnV


def _for(*laws: str) -> Callable[[Mapping[str, object]], bool]:
    return lambda options: options["law"] in laws


def _at_one_volume(options: Mapping[str, object]) -> bool:
    return not options["has_isotherm"]


def _power_change(log_x: Array, exponent: float) -> Array:
    """Return (x^exponent - 1)/exponent, which is ln x for an exponent of zero."""
    if isinstance(exponent, float) and abs(exponent) > 0.3:  # no digits to lose, and exp is quicker
        power: Array = np.exp(exponent * log_x)
        return (power - 1) * (1 / exponent)
    safe = np.where(exponent == 0, 1e-100, exponent)
    change: Array = np.expm1(safe * log_x) * (1 / safe)
    return change


@functools.cache
def quadrature() -> list[tuple[float, float]]:
    """Return the Gauss-Legendre nodes on [0, 1], each with its weight."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    return list(zip((nodes + 1) / 2, weights / 2, strict=True))


@attrs.frozen
class GruneisenLaw(ThermalModel):
    """The part of a vibrational term that states γ(x) and θ(x)/θ0."""

    law: str = option("power", choices=LAWS, doc="how γ and θ depend on volume")
    gamma0: float = param(
        start=1.5,
        plausible=(0.0, 10.0),
        fixed=_at_one_volume,
        when=lambda o: o["law"] != "sokolova",
        doc="Grüneisen parameter γ at V0",
    )
    q: float = param(
        default=1.0, fixed=_at_one_volume, when=_for("power", "fei"), doc="exponent in γ = γ0 x^q"
    )
    q0: float = param(start=1.5, when=_for("speziale", "slb"), doc="q = dlnγ/dlnV at V0")
    q1: float = param(start=5.0, when=_for("speziale"), doc="exponent in q = q0 x^q1")
    a: float = param(start=0.3, when=_for("tange"), doc="factor in γ = γ0 [1 + a (x^b - 1)]")
    b: float = param(start=4.0, when=_for("tange"), doc="exponent in γ = γ0 [1 + a (x^b - 1)]")
    gamma_inf: float = param(start=0.8, when=_for("altshuler"), doc="γ at infinite compression")
    beta: float = param(start=3.0, when=_for("altshuler"), doc="exponent in γ = γ∞ + (γ0 - γ∞) x^β")
    delta: float = param(
        start=0.1, when=_for("sokolova"), doc="constant that is added to the isotherm's γ"
    )
    t: float = param(
        start=0.5, when=_for("sokolova"), doc="0 for Slater's γ, 1 for Dugdale-MacDonald's"
    )
    isotherm: EOSModel = context(optional=True)

    def __attrs_post_init__(self) -> None:
        if self.law == "sokolova" and self.isotherm is None:
            raise ValueError("the law sokolova needs an isotherm.")

    def gives(self, method: str) -> bool:
        return super().gives(method) and (
            method == "pressure" or self.law not in _WITHOUT_FREE_ENERGY
        )

    def remedy(self) -> str:
        return Message(
            f"Its law {self.law} states a pressure, and has no free energy. ",
            Option("law", "power", flag="--set law=power"),
            " has one, but changes the pressures slightly.",
        )

    def gruneisen(self, x: Array) -> tuple[Array, Array]:
        """Return γ and θ/θ0."""
        law: Callable[[Array], tuple[Array, Array]] = getattr(
            self, f"_{self.law.replace('-', '_')}"
        )
        gamma, log_theta = law(np.log(x))
        return gamma, np.exp(log_theta)

    # Each law gives γ and ln(θ/θ0) from ln x.

    def _asymptotic(self, log_x: Array, limit: float, exponent: float) -> tuple[Array, Array]:
        change = (self.gamma0 - limit) * _power_change(log_x, exponent)
        return self.gamma0 + exponent * change, -limit * log_x - change

    def _power(self, log_x: Array) -> tuple[Array, Array]:
        change = -self.gamma0 * _power_change(log_x, self.q)
        return self.gamma0 - self.q * change, change

    def _fei(self, log_x: Array) -> tuple[Array, Array]:
        gamma = self.gamma0 * np.exp(self.q * log_x)
        return gamma, -gamma * log_x

    def _tange(self, log_x: Array) -> tuple[Array, Array]:
        return self._asymptotic(log_x, (1 - self.a) * self.gamma0, self.b)

    def _altshuler(self, log_x: Array) -> tuple[Array, Array]:
        return self._asymptotic(log_x, self.gamma_inf, self.beta)

    def _slb(self, log_x: Array) -> tuple[Array, Array]:
        """Stixrude and Lithgow-Bertelloni (2005): θ² is quadratic in the Eulerian strain."""
        f = np.expm1(log_x * (-2 / 3)) / 2
        a1, a2 = 6 * self.gamma0, self.gamma0 * (36 * self.gamma0 - 12 - 18 * self.q0)
        squared = 1 + f * (a1 + a2 * f / 2)
        return (1 + 2 * f) * (a1 + a2 * f) / (6 * squared), np.log(squared) / 2

    def _q_compromise(self, log_x: Array) -> tuple[Array, Array]:
        return self.gamma0 * np.exp(log_x), np.zeros_like(log_x)

    def _speziale(self, log_x: Array) -> tuple[Array, Array]:
        def gamma(log_x: Array) -> Array:
            return self.gamma0 * np.exp(self.q0 * _power_change(log_x, self.q1))

        return gamma(log_x), -log_x * sum(weight * gamma(t * log_x) for t, weight in quadrature())

    def _sokolova(self, log_x: Array) -> tuple[Array, Array]:
        # This γ is -dlnθ/dlnx of θ² ∝ x^(1/3 - 2δ) (K - 2tP/3), so θ needs no quadrature.
        modulus, pressure, share = (
            self.isotherm.bulk_modulus,
            self.isotherm.pressure,
            2 * self.t / 3,
        )
        x, one, step = np.exp(log_x), cast(Array, np.float64(1.0)), 2e-3
        near, far = (modulus(x * math.exp(-h)) - modulus(x * math.exp(h)) for h in (step, 2 * step))
        K = modulus(x)
        stiffness, start = K - share * pressure(x), modulus(one) - share * pressure(one)
        gamma = self.delta - 1 / 6 + ((8 * near - far) / (12 * step) - share * K) / (2 * stiffness)
        return gamma, (1 / 6 - self.delta) * log_x + np.log(stiffness / start) / 2
