"""P = 3 K0 (1 - y) y^(-k) exp[η (1 - y)], with y = x^(1/3) and η = 1.5 K0' - k + 0.5.

Vinet's form has k = 2.
"""

import attrs
import numpy as np

from solideos import Array, EOSModel, param
from solideos_plugins.isotherms.moduli import ThirdOrder


@attrs.frozen
class Vinet(ThirdOrder):
    """Vinet (Rydberg)."""

    name = "vinet"
    title = "Vinet"
    equation = (
        r"P = 3 K_0 \frac{1 - y}{y^2} \exp\left[\tfrac{3}{2} (K_0' - 1)(1 - y)\right], "
        r"\quad y = x^{1/3}"
    )
    citation = "Vinet, Ferrante, Rose and Smith (1987), doi:10.1029/JB092iB09p09319"

    def exponent(self) -> float:
        return 2.0

    def _factors(self, x: Array) -> tuple[Array, Array, float]:
        """Return y, K0 y^(-k) exp[η (1 - y)], and η."""
        k, log_y = self.exponent(), np.log(x) * (1 / 3)
        y, eta = np.exp(log_y), 1.5 * self.K0p - k + 0.5
        return y, self.K0 * np.exp(eta * (1 - y) - k * log_y), eta

    def pressure(self, x: Array) -> Array:
        y, factor, _ = self._factors(x)
        return 3 * (1 - y) * factor

    def bulk_modulus(self, x: Array) -> Array:
        y, factor, eta = self._factors(x)
        return factor * (y + (1 - y) * (self.exponent() + eta * y))

    def energy(self, x: Array) -> Array:
        strain: Array = -np.expm1(np.log(x) * (1 / 3))
        t = 1.5 * (self.K0p - 1) * strain
        series = 1 / 2 + t * (1 / 3 + t * (1 / 8 + t / 30))  # the closed form is 0/0 at K0' = 1
        is_small = np.abs(t) < 1e-3
        t = np.where(is_small, 1.0, t)
        shape: Array = np.where(is_small, series, (t + (t - 1) * np.expm1(t)) / t**2)
        return 9 * self.K0 * strain**2 * shape


@attrs.frozen
class Kunc(Vinet):
    """Kunc: Vinet with another power k of the length."""

    name = "kunc"
    title = "Kunc"
    equation = (
        r"P = 3 K_0 \frac{1 - y}{y^k} e^{\eta (1 - y)}, \quad y = x^{1/3}, "
        r"\quad \eta = \tfrac{3}{2} K_0' - k + \tfrac{1}{2}"
    )
    citation = "Kunc, Loa and Syassen (2003), doi:10.1103/PhysRevB.68.094107"
    k: float = param(default=5.0, fixed=True, doc="power of the length; Vinet's form has 2")
    energy = EOSModel.energy  # the closed form holds for k = 2 only

    def exponent(self) -> float:
        return self.k


@attrs.frozen
class RydbergStacey(Vinet):
    """Rydberg-Stacey: Kunc with k = 3 Kinf'."""

    name = "rydberg-stacey"
    title = "Rydberg-Stacey"
    equation = (
        r"P = 3 K_0 \frac{1 - y}{x^{K_\infty'}} e^{\eta (1 - y)}, \quad y = x^{1/3}, "
        r"\quad \eta = \tfrac{3}{2} K_0' - 3 K_\infty' + \tfrac{1}{2}"
    )
    citation = Kunc.citation
    Kinfp: float = param(default=5 / 3, fixed=True, doc="dK/dP at infinite pressure")
    energy = EOSModel.energy

    def exponent(self) -> float:
        return 3 * self.Kinfp
