"""A shear modulus that is known at ambient conditions only."""

import attrs
import numpy as np

from solideos import Array, ThermalModel, context, param

_VOLUME_MARGIN, _TEMPERATURE_MARGIN = 0.002, 50.0


@attrs.frozen
class AmbientShear(ThermalModel):
    """Shear modulus at ambient conditions: G0 within 0.2 % of V0 and 50 K of T_ref, else none."""

    name = "ambient-shear"
    G0: float = param(unit="GPa", min=0, start=100.0, doc="shear modulus")
    T_ref: float = context()

    def shear_modulus(self, x: Array, T: Array) -> Array:
        is_near_V0 = np.abs(x - 1) <= _VOLUME_MARGIN
        is_ambient = is_near_V0 & (np.abs(T - self.T_ref) <= _TEMPERATURE_MARGIN)
        return np.where(is_ambient, self.G0, np.nan)
