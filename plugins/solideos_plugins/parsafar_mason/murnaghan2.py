"""Second-order Murnaghan. Eq. 3 is only the branch with D = K0'² - 2 K0 K0'' < 0."""

import math

import attrs
import numpy as np

from solideos import Array, EOSModel, param


@attrs.frozen
class Murnaghan2(EOSModel):
    """Second-order Murnaghan: K = K0 + K0' P + K0'' P²/2."""

    name = "murnaghan2"
    title = "Murnaghan, second order"
    equation = r"K = K_0 + K_0' P + \tfrac{1}{2} K_0'' P^2"
    citation = "Fuchizaki and Hamaya (2011), doi:10.1103/PhysRevB.84.144105"
    K0: float = param(unit="GPa", min=0, doc="bulk modulus")
    K0p: float = param(doc="dK/dP")
    K0pp: float = param(unit="1/GPa", doc="d²K/dP²")

    def pressure(self, x: Array) -> Array:
        D = self.K0p**2 - 2 * self.K0 * self.K0pp
        root, half = math.sqrt(abs(D)), np.log(x) / -2
        if D > 0:
            odd, even = np.sinh(root * half) / root, np.cosh(root * half)
        elif D < 0:
            angle = np.where(np.abs(root * half) < np.pi, root * half, np.nan)
            odd, even = np.sin(angle) / root, np.cos(angle)
        else:
            odd, even = half, np.ones_like(half)
        # P diverges where the denominator vanishes, and there is no state beyond.
        denominator = even - self.K0p * odd
        return 2 * self.K0 * odd / np.where(denominator > 0, denominator, np.nan)

    def bulk_modulus(self, x: Array) -> Array:
        P = self.pressure(x)
        return self.K0 + P * (self.K0p + self.K0pp * P / 2)
