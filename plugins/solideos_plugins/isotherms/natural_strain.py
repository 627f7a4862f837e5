"""Natural strain: P = (3 K0 h / x) (1 + a h + b h²), with h = -ln(x)/3."""

import attrs
import numpy as np

from solideos import Array
from solideos_plugins.isotherms.moduli import FourthOrder, SecondOrder, ThirdOrder


@attrs.frozen
class Natural2(SecondOrder):
    """Natural strain, second order (K0' = 2)."""

    name = "natural2"
    citation = "Poirier and Tarantola (1998), doi:10.1016/S0031-9201(98)00112-5"

    def coefficients(self) -> tuple[float, float]:
        return 0.0, 0.0

    def pressure(self, x: Array) -> Array:
        (a, b), h = self.coefficients(), np.log(x) / -3
        return 3 * self.K0 * h / x * (1 + h * (a + b * h))


@attrs.frozen
class Natural3(Natural2, ThirdOrder):
    """Natural strain, third order."""

    name = "natural3"
    synonyms = ("pouriertarantola", "pourier_tarantola", "poirier-tarantola")

    def coefficients(self) -> tuple[float, float]:
        return 1.5 * (self.K0p - 2), 0.0


@attrs.frozen
class Natural4(Natural2, FourthOrder):
    """Natural strain, fourth order."""

    name = "natural4"

    def coefficients(self) -> tuple[float, float]:
        excess = self.K0p - 2
        return 1.5 * excess, 1.5 * (self.K0 * self.K0pp + 1 + excess + excess**2)
