"""The thermal shift of the spinodal pressure (Eq. 16)."""

import attrs
import numpy as np

from solideos import Array, EOSModel, Mode, Model, R, ThermalModel, context, param
from solideos_plugins.spinodal.isotherm import Spinodal


@attrs.frozen
class SpinodalShift(ThermalModel):
    """Einstein shift: P = (γ/V0) E_vib(T) at every volume, zero-point energy included."""

    name = "spinodal-shift"
    title = "Thermal shift of the spinodal"
    equation = (
        r"P_\mathrm{th} = \frac{\gamma_0}{V_0}\, 3 N R \theta_0 "
        r"\left(\tfrac{1}{2} + \frac{1}{e^{\theta_0 / T} - 1}\right)"
    )
    citation = "Francisco et al. (2003), doi:10.1103/PhysRevB.67.064110"
    theta0: float = param(unit="K", min=0, start=500.0, doc="Einstein temperature")
    gamma0: float = param(start=1.5, doc="Grüneisen parameter")
    atoms: float = context()
    molar_V0: float = context()
    T_ref: float = context()
    static: bool = context()
    isotherm: EOSModel = context()

    def pressure(self, x: Array, T: Array) -> Array:
        vibration = 3 * self.atoms * R * Mode().energy(np.full_like(x, self.theta0), T)
        return self.gamma0 * vibration / (1000 * self.molar_V0)

    def derived(self, model: Model) -> dict[str, tuple[float, str]]:
        if not isinstance(self.isotherm, Spinodal):
            return {}
        held = 0.0 if self.static else self.pressure(np.ones(1), np.full(1, self.T_ref))[0]
        return {"p_sp_static": (self.isotherm.p_sp - held, "GPa")}
