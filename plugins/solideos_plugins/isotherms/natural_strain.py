"""Natural strain: P = (3 K0 h / x) (1 + a h + b h²), with h = -ln(x)/3."""

import attrs
import numpy as np

from solideos import Array
from solideos_plugins.isotherms.moduli import FourthOrder, SecondOrder, ThirdOrder


@attrs.frozen
class Natural2(SecondOrder):
    """Natural strain, second order (K0' = 2)."""

    name = "natural2"
    title = "Natural strain, second order"
    equation = r"P = \frac{3 K_0 h}{x}, \quad h = -\tfrac{1}{3} \ln x"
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
    title = "Natural strain, third order"
    equation = (
        r"P = \frac{3 K_0 h}{x} \left[1 + \tfrac{3}{2} (K_0' - 2) h\right], "
        r"\quad h = -\tfrac{1}{3} \ln x"
    )
    synonyms = ("pouriertarantola", "pourier_tarantola", "poirier-tarantola")

    def coefficients(self) -> tuple[float, float]:
        return 1.5 * (self.K0p - 2), 0.0


@attrs.frozen
class Natural4(Natural2, FourthOrder):
    """Natural strain, fourth order."""

    name = "natural4"
    title = "Natural strain, fourth order"
    equation = (
        r"P = \frac{3 K_0 h}{x} \left\{1 + \tfrac{3}{2} (K_0' - 2) h "
        r"+ \tfrac{3}{2} [1 + K_0 K_0'' + (K_0' - 2) + (K_0' - 2)^2] h^2\right\}, "
        r"\quad h = -\tfrac{1}{3} \ln x"
    )

    def coefficients(self) -> tuple[float, float]:
        excess = self.K0p - 2
        return 1.5 * excess, 1.5 * (self.K0 * self.K0pp + 1 + excess + excess**2)
