"""Two Debye spectra, weighted so that their mix has a given moment of the true spectrum."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from solideos import Array, DebyeMode, R, ThermalModel, context, option, param


def _theta(start: float) -> Any:
    return param(unit="K", min=0, start=start, doc="at x_p")


@attrs.frozen
class DoubleDebye(ThermalModel):
    """Double Debye: spectra A and B, mixed to have the moment M. θ = θ0 (x/x_p)^-b exp[a (x_p -
    x)]."""

    name = "double-debye"
    moment: str = option("first", choices=("first", "log"), doc="the moment that theta_M states")
    x_p: float = param(min=0, default=1.0, fixed=True, doc="V/V0 at which the thetas are stated")
    theta_A: float = _theta(500.0)
    a_A: float = param(default=0.0)
    b_A: float = param(start=1.0)
    theta_B: float = _theta(900.0)
    a_B: float = param(default=0.0)
    b_B: float = param(start=1.0)
    theta_M: float = _theta(750.0)
    a_M: float = param(default=0.0)
    b_M: float = param(start=1.0)
    atoms: float = context()

    def _mixed(self, quantity: Callable[[Array, Array], Array], x: Array, T: Array) -> Array:
        laws = ([getattr(self, f"{k}_{name}") for k in ("theta", "a", "b")] for name in "ABM")
        A, B, M = (
            theta * (x / self.x_p) ** -b * np.exp(a * (self.x_p - x)) for theta, a, b in laws
        )
        top, bottom = (B - M, B - A) if self.moment == "first" else (np.log(B / M), np.log(B / A))
        weight = top / np.where(bottom == 0, np.inf, bottom)  # where A = B, any weight will do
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
