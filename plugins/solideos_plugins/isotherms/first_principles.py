"""The forms with which ASE fits energy-volume curves."""

import attrs
import numpy as np

from solideos import Array
from solideos_plugins.isotherms.moduli import ThirdOrder


@attrs.frozen
class StabilisedJellium(ThirdOrder):
    """Stabilised jellium: E - E0 = (9/2) K0 V0 u² [1 + (K0' - 3) u], with u = x^(-1/3) - 1."""

    name = "sj"
    title = "Stabilised jellium"
    equation = r"E - E_0 = \tfrac{9}{2} K_0 V_0 u^2 [1 + (K_0' - 3) u], \quad u = x^{-1/3} - 1"
    citation = "Alchagirov et al. (2001), Phys. Rev. B 63, 224115, doi:10.1103/PhysRevB.63.224115"
    synonyms = ("sjeos", "stabilised-jellium", "stabilized-jellium")

    def energy(self, x: Array) -> Array:
        u: Array = np.expm1(np.log(x) / -3)
        return 4.5 * self.K0 * u**2 * (1 + (self.K0p - 3) * u)

    def pressure(self, x: Array) -> Array:
        u: Array = np.expm1(np.log(x) / -3)
        return 1.5 * self.K0 * u * (2 + 3 * (self.K0p - 3) * u) * (1 + u) / x


@attrs.frozen
class AntonSchmidt(ThirdOrder):
    """Anton-Schmidt: P = -K0 x^(-K0'/2) ln x."""

    name = "anton-schmidt"
    title = "Anton-Schmidt"
    equation = r"P = -K_0 x^{-K_0'/2} \ln x"
    citation = "Anton and Schmidt (1997), doi:10.1016/s0966-9795(97)00017-4"
    synonyms = ("antonschmidt",)

    def pressure(self, x: Array) -> Array:
        return -self.K0 * x ** (-self.K0p / 2) * np.log(x)

    def bulk_modulus(self, x: Array) -> Array:
        return self.K0 * x ** (-self.K0p / 2) * (1 - self.K0p / 2 * np.log(x))
