"""Debye vibrations whose θ also depends on temperature (Eqs. 6-16, 32-36)."""

import attrs
import numpy as np

from solideos import Array, DebyeMode, Mode, R, ThermalModel, context, option, param


class LowTemperatureMode(Mode):
    """Eq. 11."""

    def heat_capacity(self, theta: Array | float, T: Array) -> Array:
        return 0.8 * np.pi**4 * (T / theta) ** 3

    def energy(self, theta: Array, T: Array) -> Array:
        return 0.375 * theta + T * self.heat_capacity(theta, T) / 4

    def entropy(self, theta: Array, T: Array) -> Array:
        return self.heat_capacity(theta, T) / 3

    def free_energy(self, theta: Array, T: Array) -> Array:
        return self.energy(theta, T) - T * self.entropy(theta, T)


class HighTemperatureMode(Mode):
    """Eq. 15: Einstein's mode and a short series in θ/T. The tanh⁻¹ of Eq. 16 means coth."""

    def free_energy(self, theta: Array, T: Array) -> Array:
        y = self.ratio(theta, T)
        return super().free_energy(theta, T) - T * (1 / 3 + y**2 / 60 - y**4 / 5040)

    def energy(self, theta: Array, T: Array) -> Array:
        y = self.ratio(theta, T)
        # The series diverges at T = 0, where the paper sets A and B by the other expansion.
        series = super().energy(theta, T) - T * (y**2 / 30 - y**4 / 1260)
        return np.where(T > 0, series, 0.375 * theta)

    def entropy(self, theta: Array, T: Array) -> Array:
        return (self.energy(theta, T) - self.free_energy(theta, T)) / T

    def heat_capacity(self, theta: Array | float, T: Array) -> Array:
        y = self.ratio(theta, T)
        return super().heat_capacity(theta, T) + y**2 / 30 - y**4 / 420


_MODES = {"exact": DebyeMode(), "low": LowTemperatureMode(), "high": HighTemperatureMode()}


@attrs.frozen
class AnharmonicDebye(ThermalModel):
    """Debye term with θ = θ0 f(V) g(T), where g = 1 + r T/θ0 and γ = γ0 x^q."""

    name = "anharmonic-debye"
    title = "Anharmonic Debye model"
    equation = (
        r"F = F_\mathrm{Debye}(\theta, T), \quad \theta = \theta_0 "
        r"\exp\left[\frac{\gamma_0}{q} (1 - x^q)\right] \left(1 + r \frac{T}{\theta_0}\right)"
    )
    citation = "Balcerzak, Szałowski and Jaščur (2014), doi:10.1063/1.4891251"
    theta0: float = param(unit="K", min=0, start=300.0, doc="Debye temperature at V0 and 0 K")
    gamma0: float = param(start=2.0, doc="Grüneisen parameter at V0")
    q: float = param(default=1.0, doc="γ = γ0 x^q")
    r: float = param(default=0.0, fixed=True, doc="intrinsic anharmonicity")
    series: str = option(
        "exact", choices=tuple(_MODES), doc="the exact function, or an expansion in T"
    )
    atoms: float = context()

    def _g(self, T: Array) -> Array:
        return 1 + self.r * T / self.theta0  # Eq. 35

    def _total(self, quantity: str, x: Array, T: Array) -> Array:
        q = self.q or 1e-100  # gives the limit, x^(-γ0)
        theta = self.theta0 * np.exp(-self.gamma0 * np.expm1(q * np.log(x)) / q) * self._g(T)
        value: Array = getattr(_MODES[self.series], quantity)(theta, T)
        return 3 * self.atoms * R * value

    def free_energy(self, x: Array, T: Array) -> Array:
        return self._total("free_energy", x, T)

    def pressure(self, x: Array, T: Array) -> Array:
        return (
            self.gamma0 * x ** (self.q - 1) * self._total("energy", x, T) / (1000 * self.molar_V0)
        )

    def entropy(self, x: Array, T: Array) -> Array:
        drift = self.r / (self.theta0 * self._g(T))  # dlnθ/dT
        return self._total("entropy", x, T) - self._total("energy", x, T) * drift

    def heat_capacity(self, x: Array, T: Array) -> Array:
        return self._total("heat_capacity", x, T) / self._g(T) ** 2  # Eq. 36
