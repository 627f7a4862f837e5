"""A shear modulus that is known at one state only, and is taken as constant."""

import attrs
import numpy as np

from solideos import Array, ThermalModel, param


@attrs.frozen
class ConstantShear(ThermalModel):
    """Shear modulus G0 at every state. It is right only near the state at which it was measured."""

    name = "constant-shear"
    title = "Constant shear modulus"
    equation = r"G = G_0"
    G0: float = param(unit="GPa", min=0, start=100.0, doc="shear modulus")

    def shear_modulus(self, x: Array, T: Array) -> Array:
        return self.G0 * np.ones_like(x * T)
