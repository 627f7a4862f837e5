"""Mie-Grüneisen terms: P = γ E / V, for vibrations whose frequencies all scale alike."""

from collections.abc import Sequence
from typing import ClassVar

import attrs

from solideos import Array, DebyeMode, Mode, R, context, param
from solideos_plugins.thermal.gruneisen import GruneisenLaw


@attrs.frozen
class QuasiHarmonic(GruneisenLaw):
    """Harmonic modes whose frequencies follow one Grüneisen law."""

    def spectrum(self) -> Sequence[tuple[Mode, float, float]]:
        """Return each kind of mode, with its θ0 and the number of such modes in a formula unit."""
        raise NotImplementedError

    def _sum(self, quantity: str, theta_ratio: Array, T: Array) -> Array:
        first, *others = (
            R * count * getattr(mode, quantity)(theta0 * theta_ratio, T)
            for mode, theta0, count in self.spectrum()
        )
        total: Array = sum(others, first)
        return total

    def free_energy(self, x: Array, T: Array) -> Array:
        return self._sum("free_energy", self.gruneisen(x)[1], T)

    def entropy(self, x: Array, T: Array) -> Array:
        return self._sum("entropy", self.gruneisen(x)[1], T)

    def heat_capacity(self, x: Array, T: Array) -> Array:
        return self._sum("heat_capacity", self.gruneisen(x)[1], T)

    def _PV(self, x: Array, gamma: Array, theta_ratio: Array, T: Array) -> Array:
        """Return P V in J/mol."""
        return gamma * self._sum("energy", theta_ratio, T)

    def pressure(self, x: Array, T: Array) -> Array:
        return self._PV(x, *self.gruneisen(x), T) / (1000 * self.molar_V0 * x)

    def pressure_above(self, x: Array, T: Array, T_ref: Array) -> Array:
        law = self.gruneisen(x)
        return (self._PV(x, *law, T) - self._PV(x, *law, T_ref)) / (1000 * self.molar_V0 * x)

    def pressure_slope(self, x: Array, T: Array) -> Array:
        gamma, theta_ratio = self.gruneisen(x)
        return gamma * self._sum("heat_capacity", theta_ratio, T) / (1000 * self.molar_V0 * x)


@attrs.frozen
class Einstein(QuasiHarmonic):
    """Mie-Grüneisen-Einstein."""

    name = "einstein"
    title = "Mie-Grüneisen-Einstein"
    equation = (
        r"F = 3 n R \left[\frac{\theta}{2} + T \ln\left(1 - e^{-\theta/T}\right)\right], \quad"
        r" \gamma = -\frac{d \ln\theta}{d \ln V}"
    )
    citation = "Einstein (1907), Ann. Phys. 327, 180, doi:10.1002/andp.19063270110"
    mode: ClassVar[Mode] = Mode()
    theta0: float = param(unit="K", min=0, start=500.0, doc="characteristic temperature at V0")
    weight: float = param(default=1.0, min=0, fixed=True, doc="share of the 3 modes of each atom")
    atoms: float = context()

    def spectrum(self) -> Sequence[tuple[Mode, float, float]]:
        return [(self.mode, self.theta0, 3 * self.atoms * self.weight)]


@attrs.frozen
class Debye(Einstein):
    """Mie-Grüneisen-Debye."""

    name = "debye"
    title = "Mie-Grüneisen-Debye"
    equation = (
        r"F = n R \left[\frac{9 \theta}{8} + 3 T \ln\left(1 - e^{-\theta/T}\right) - T"
        r" D_3\left(\frac{\theta}{T}\right)\right], \quad \gamma = -\frac{d \ln\theta}{d \ln V}"
    )
    citation = "Debye (1912), Ann. Phys. 344, 789, doi:10.1002/andp.19123441404"
    mode = DebyeMode()


@attrs.frozen
class DebyeFromIsentrope(Debye):
    """Mie-Grüneisen-Debye, for a cold curve that is the isentrope through V0 and T_foot."""

    name = "debye-isentrope"
    title = "Mie-Grüneisen-Debye from an isentrope"
    equation = r"F = F_D(\theta, T) - E_D\left(\theta, T_{foot} \frac{\theta}{\theta_0}\right)"
    T_foot: float = param(unit="K", min=0, default=300.0, fixed=True, doc="the isentrope's T at V0")

    def _on_isentrope(self, theta_ratio: Array) -> Array:
        """Return the thermal energy that the cold curve holds already."""
        return self._sum("energy", theta_ratio, self.T_foot * theta_ratio)

    def free_energy(self, x: Array, T: Array) -> Array:
        return super().free_energy(x, T) - self._on_isentrope(self.gruneisen(x)[1])

    def _PV(self, x: Array, gamma: Array, theta_ratio: Array, T: Array) -> Array:
        return super()._PV(x, gamma, theta_ratio, T) - gamma * self._on_isentrope(theta_ratio)
