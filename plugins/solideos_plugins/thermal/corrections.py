"""Small high-temperature terms: intrinsic anharmonicity, electrons and vacancies."""

import attrs
import numpy as np

from solideos import Array, R, ThermalModel, context, param

_CITATION = "Dorogokupets and Oganov (2007), doi:10.1103/PhysRevB.75.024115"


@attrs.frozen
class Quadratic(ThermalModel):
    """A term of the form F = -1.5 n R c x^k T²."""

    atoms: float = context()

    def constants(self) -> tuple[float, float]:
        """Return c and k."""
        raise NotImplementedError

    def entropy(self, x: Array, T: Array) -> Array:
        c, k = self.constants()
        return 3 * self.atoms * R * c * x**k * T

    def free_energy(self, x: Array, T: Array) -> Array:
        return -0.5 * T * self.entropy(x, T)

    def heat_capacity(self, x: Array, T: Array) -> Array:
        return self.entropy(x, T)

    def pressure(self, x: Array, T: Array) -> Array:
        return -self.constants()[1] * self.free_energy(x, T) / (1000 * self.molar_V0 * x)


@attrs.frozen
class Anharmonic(Quadratic):
    """Intrinsic anharmonicity: F = -1.5 n R a0 x^m T²."""

    name = "anharmonic"
    title = "Intrinsic anharmonicity"
    citation = _CITATION
    equation = r"F = -\frac{3}{2} n R a_0 x^m T^2"
    a0: float = param(unit="1/K", start=1e-5, doc="anharmonicity at V0")
    m: float = param(start=4.0, doc="exponent of its dependence on volume")

    def constants(self) -> tuple[float, float]:
        return self.a0, self.m


@attrs.frozen
class Electronic(Quadratic):
    """Conduction electrons: F = -1.5 n R e0 x^g T²."""

    name = "electronic"
    title = "Conduction electrons"
    citation = _CITATION
    equation = r"F = -\frac{3}{2} n R e_0 x^g T^2"
    e0: float = param(unit="1/K", start=1e-4, doc="electronic heat capacity over 3nRT, at V0")
    g: float = param(start=1.0, doc="electronic Grüneisen parameter")

    def constants(self) -> tuple[float, float]:
        return self.e0, self.g


@attrs.frozen
class Vacancies(ThermalModel):
    """Thermal vacancies: F = -1.5 n R T exp[S/x - H/(x² T)]."""

    name = "vacancies"
    title = "Thermal vacancies"
    citation = _CITATION
    equation = r"F = -\frac{3}{2} n R T \exp\left(\frac{S_{vac}}{x} - \frac{H_{vac}}{x^2 T}\right)"
    H_vac: float = param(unit="K", min=0, start=12000.0, doc="enthalpy of formation over R")
    S_vac: float = param(start=1.0, doc="entropy of formation over R")
    atoms: float = context()

    def free_energy(self, x: Array, T: Array) -> Array:
        return -1.5 * self.atoms * R * T * np.exp(self.S_vac / x - self.H_vac / (x * x * T))

    def pressure(self, x: Array, T: Array) -> Array:
        enthalpy = self.H_vac / (x * x)
        concentration = np.exp(self.S_vac / x - enthalpy / T)
        work = 1.5 * self.atoms * R * concentration * (2 * enthalpy - T * self.S_vac / x)
        return work / (1000 * self.molar_V0 * x)
