"""Anderson's thermal pressure (Eqs. 8, 9)."""

import attrs
import numpy as np

from solideos import Array, ThermalModel, context, param


@attrs.frozen
class Anderson(ThermalModel):
    """Anderson: [αK - (dK/dT)_V ln x] (T - T_ref), with (dK/dT)_V = b0 + b1 T + b2 T²."""

    name = "anderson"
    title = "Anderson's thermal pressure"
    equation = r"P_\mathrm{th} = [\alpha K - (b_0 + b_1 T + b_2 T^2) \ln x] (T - T_\mathrm{ref})"
    citation = "Fuchizaki and Hamaya (2011), doi:10.1103/PhysRevB.84.144105"
    alphaK: float = param(unit="GPa/K", start=1e-3, doc="dP/dT at V0")
    b0: float = param(
        unit="GPa/K", default=0.0, start=-1e-3, doc="constant part of dK/dT at constant volume"
    )
    b1: float = param(unit="GPa/K2", default=0.0, start=1e-6, doc="coefficient of T in that dK/dT")
    b2: float = param(
        unit="GPa/K3", default=0.0, start=-1e-10, doc="coefficient of T² in that dK/dT"
    )
    T_ref: float = context()

    def pressure(self, x: Array, T: Array) -> Array:
        softening = self.b0 + T * (self.b1 + self.b2 * T)
        return (self.alphaK - softening * np.log(x)) * (T - self.T_ref)
