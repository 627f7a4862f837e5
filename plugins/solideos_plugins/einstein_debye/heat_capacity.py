"""Heat capacities as sums of Debye and Einstein terms, with Nernst and Lindemann's C_P."""

import attrs
import numpy as np

from solideos import Array, DebyeMode, Mode, R, ThermalModel, context, option, param
from solideos_plugins.einstein_debye.debye_function import debye_function


@attrs.frozen
class NernstLindemann(ThermalModel):
    thetaD: float = param(unit="K", min=0, start=350.0, doc="Debye temperature")
    A0: float = param(
        unit="mol K/J", default=5.1e-3, fixed=True, doc="C_P = C_V (1 + A0 C_V T/T_m)"
    )
    T_m: float = param(unit="K", min=0, start=2000.0, doc="melting temperature")

    def isobaric_excess(self, C_V: Array, T: Array) -> Array:
        return self.A0 * C_V**2 * T / self.T_m  # Eq. 2, which is printed with T_m/T


@attrs.frozen
class EinsteinDebye(NernstLindemann):
    """Einstein-Debye C_V: n-dimensional acoustic modes, and optical ones at one frequency."""

    name = "einstein-debye"
    title = "Einstein-Debye heat capacity"
    equation = (
        r"C_V = 3 R \left[(n + 1) D_n(y) - \frac{n y}{e^y - 1} "
        r"+ (N - 1) \frac{z^2 e^z}{(e^z - 1)^2}\right], \quad y = \frac{\theta_D}{T}, "
        r"\quad z = \frac{\theta_E}{T}, \quad C_P = C_V \left(1 + A_0 C_V \frac{T}{T_m}\right)"
    )
    citation = "Mehmetoglu (2018), doi:10.12693/APhysPolA.133.126"
    thetaE: float = param(unit="K", min=0, start=700.0, doc="Einstein temperature")
    n: float = param(default=3.0, min=0, fixed=True, doc="dimension of the Debye function")
    series_terms: int = option(0, doc="cut Eq. 8 off at this N; 0 for the converged function")
    atoms: float = context()

    def heat_capacity(self, x: Array, T: Array) -> Array:
        y = Mode.ratio(self.thetaD, np.where(T >= 0, T, np.nan))
        debye = debye_function(y, self.n, terms=self.series_terms or None)
        acoustic: Array = (self.n + 1) * debye - self.n * y / np.expm1(y)  # Eq. 6
        return 3 * R * (acoustic + (self.atoms - 1) * Mode().heat_capacity(self.thetaE, T))


@attrs.frozen
class DebyeTwoEinstein(NernstLindemann):
    """C_V of one Debye and two Einstein terms, each with a weight in units of 3R."""

    name = "debye-einstein"
    title = "One Debye and two Einstein heat capacities"
    equation = (
        r"C_V = w_D C_D(\theta_D) + w_{E1} C_E(\theta_{E1}) + w_{E2} C_E(\theta_{E2}), "
        r"\quad C_P = C_V \left(1 + A_0 C_V \frac{T}{T_m}\right)"
    )
    thetaE1: float = param(unit="K", min=0, start=500.0, doc="first Einstein temperature")
    thetaE2: float = param(unit="K", min=0, start=1000.0, doc="second Einstein temperature")
    wD: float = param(min=0, default=1.0, doc="weight of the Debye term, in units of 3R")
    wE1: float = param(min=0, default=1.0, doc="weight of the first Einstein term")
    wE2: float = param(min=0, default=1.0, doc="weight of the second Einstein term")

    def heat_capacity(self, x: Array, T: Array) -> Array:
        debye = self.wD * DebyeMode().heat_capacity(self.thetaD, T)
        low, high = (Mode().heat_capacity(theta, T) for theta in (self.thetaE1, self.thetaE2))
        return 3 * R * (debye + self.wE1 * low + self.wE2 * high)
