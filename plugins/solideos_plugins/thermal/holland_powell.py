"""The whole Gibbs energy of Holland and Powell (2011), as one term beside their Tait isotherm."""

from typing import Any

import attrs
import numpy as np

from solideos import Array, EOSModel, Mode, ThermalModel, context, param
from solideos_plugins.thermal.pressures import HollandPowell


def _heat(unit: str, start: float) -> Any:
    return param(unit=unit, start=start, doc="C_P = Cp_a + Cp_b T + Cp_c/T² + Cp_d/√T")


@attrs.frozen
class HollandPowell2011(ThermalModel):
    """Holland-Powell 2011: their thermal pressure, and a polynomial C_P at zero pressure."""

    name = "holland-powell-2011"
    citation = HollandPowell.citation
    coldest = 100.0  # the polynomial is fitted above room temperature
    alpha0: float = param(unit="1/K", start=3e-5, doc="expansivity at T_ref")
    theta0: float = param(unit="K", min=0, start=500.0, doc="10636/(S/n + 6.44) in their datasets")
    Cp_a: float = _heat("J/(mol K)", 60.0)
    Cp_b: float = _heat("J/(mol K2)", 4e-4)
    Cp_c: float = _heat("J K/mol", -5e5)
    Cp_d: float = _heat("J/(mol K^0.5)", -300.0)
    T_ref: float = context()
    isotherm: EOSModel = context()

    def __attrs_post_init__(self) -> None:
        if self.T_ref < self.coldest:
            raise ValueError(
                f"its parameters are stated at T_ref, which must be above {self.coldest:g} K."
            )

    def pressure(self, x: Array, T: Array) -> Array:
        mode, T_ref = Mode(), self.T_ref + 0 * T
        heat = mode.energy(self.theta0 + 0 * T, T) - mode.energy(self.theta0 + 0 * T, T_ref)
        slope = (
            self.alpha0
            * self.isotherm.reference_moduli()[0]
            / mode.heat_capacity(self.theta0, T_ref)
        )
        return np.where(T >= self.coldest, slope * heat, np.nan) + 0 * x

    def bulk_modulus(self, x: Array, T: Array) -> Array:
        return 0 * self.pressure(x, T)

    def free_energy(self, x: Array, T: Array) -> Array:
        """Such that F at zero pressure is what the C_P there adds up to."""
        P = self.pressure(1 + 0 * T, T)
        relaxed = self._at(-P)
        strain_energy = self.isotherm.energy(relaxed) + P * (x - relaxed)
        return self._ambient_gibbs(T) - 1000 * self.molar_V0 * strain_energy

    def _at(self, P: Array) -> Array:
        """The isotherm's x. The energy is stationary there, so a rough root is enough."""
        x = self.isotherm.inverse(P)
        steps, x = (6, 1 + 0 * P) if x is None else (1, x)
        for _ in range(steps):
            x = x * np.exp((self.isotherm.pressure(x) - P) / self.isotherm.bulk_modulus(x))
        return x

    def _ambient_gibbs(self, T: Array) -> Array:
        a, b, c, d, T0 = self.Cp_a, self.Cp_b, self.Cp_c, self.Cp_d, self.T_ref
        enthalpy = (
            a * (T - T0)
            + b * (T**2 - T0**2) / 2
            - c * (1 / T - 1 / T0)
            + 2 * d * (T**0.5 - T0**0.5)
        )
        entropy = (
            a * np.log(T / T0)
            + b * (T - T0)
            - c * (T**-2.0 - T0**-2) / 2
            - 2 * d * (T**-0.5 - T0**-0.5)
        )
        gibbs: Array = enthalpy - T * entropy
        return gibbs
