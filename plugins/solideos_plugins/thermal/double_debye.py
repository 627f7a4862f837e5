"""Two Debye spectra, weighted so that their mix has a given moment of the true spectrum."""

from collections.abc import Callable

import attrs
import numpy as np

from solideos import Array, DebyeMode, R, ThermalModel, context, option, param


@attrs.frozen
class DoubleDebye(ThermalModel):
    """Two Debye spectra, A and B, which are mixed so that they have the moment M."""

    name = "double-debye"
    title = "Double Debye"
    equation = (
        r"F = w F_D(\theta_A, T) + (1 - w) F_D(\theta_B, T), \quad w = \frac{\theta_B -"
        r" \theta_M}{\theta_B - \theta_A}, \quad \theta(x) = \theta"
        r" \left(\frac{x}{x_p}\right)^{-b} e^{a (x_p - x)}"
    )
    citation = "Correa et al. (2008), doi:10.1103/PhysRevB.78.024101; Benedict et al. (2014)"
    moment: str = option("first", choices=("first", "log"), doc="the moment that theta_M states")
    x_p: float = param(min=0, default=1.0, fixed=True, doc="V/V0 at which the thetas are stated")
    theta_A: float = param(
        unit="K", min=0, start=500.0, doc="Debye temperature of spectrum A at x_p"
    )
    a_A: float = param(default=0.0, doc="slope of the γ of theta_A with x")
    b_A: float = param(start=1.0, doc="γ of theta_A at x = 0")
    theta_B: float = param(
        unit="K", min=0, start=900.0, doc="Debye temperature of spectrum B at x_p"
    )
    a_B: float = param(default=0.0, doc="slope of the γ of theta_B with x")
    b_B: float = param(start=1.0, doc="γ of theta_B at x = 0")
    theta_M: float = param(unit="K", min=0, start=750.0, doc="moment of the true spectrum at x_p")
    a_M: float = param(default=0.0, doc="slope of the γ of theta_M with x")
    b_M: float = param(start=1.0, doc="γ of theta_M at x = 0")
    atoms: float = context()

    def _mixed(self, quantity: Callable[[Array, Array], Array], x: Array, T: Array) -> Array:
        laws = ([getattr(self, f"{k}_{name}") for k in ("theta", "a", "b")] for name in "ABM")
        A, B, M = (
            theta * (x / self.x_p) ** -b * np.exp(a * (self.x_p - x)) for theta, a, b in laws
        )
        part, whole = (B - M, B - A) if self.moment == "first" else (np.log(B / M), np.log(B / A))
        weight = part / np.where(whole == 0, np.inf, whole)  # where A = B, any weight will do
        mixed: Array = (
            3 * self.atoms * R * (weight * quantity(A, T) + (1 - weight) * quantity(B, T))
        )
        return mixed

    def free_energy(self, x: Array, T: Array) -> Array:
        return self._mixed(DebyeMode().free_energy, x, T)

    def entropy(self, x: Array, T: Array) -> Array:
        return self._mixed(DebyeMode().entropy, x, T)

    def heat_capacity(self, x: Array, T: Array) -> Array:
        return self._mixed(DebyeMode().heat_capacity, x, T)
