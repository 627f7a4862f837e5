"""The whole Gibbs energy of Holland and Powell (2011), as one term beside their Tait isotherm."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from solideos import Array, EOSModel, Mode, ThermalModel, context, param
from solideos_plugins.thermal.pressures import HollandPowell

_COLDEST = 100.0  # K; the polynomials are fitted above room temperature


def _integrals(coefficients: Mapping[float, float], T: Array, T_ref: float) -> tuple[Array, Array]:
    """Return the changes of H and S from T_ref to T, for C_P = Σ coefficient T^power."""

    def integral(power: float) -> Array:
        if power == -1:
            return np.log(T / T_ref)
        change: Array = (T ** (power + 1) - T_ref ** (power + 1)) / (power + 1)
        return change

    enthalpy = sum(value * integral(power) for power, value in coefficients.items())
    entropy = sum(value * integral(power - 1) for power, value in coefficients.items())
    return np.asarray(enthalpy), np.asarray(entropy)


def _check_reference(T_ref: float) -> None:
    if T_ref < _COLDEST:
        raise ValueError(f"its parameters are stated at T_ref, which must be above {_COLDEST:g} K.")


@attrs.frozen
class HollandPowell2011(ThermalModel):
    """Holland and Powell's thermal pressure, with a polynomial C_P at zero pressure."""

    name = "holland-powell-2011"
    title = "Holland-Powell 2011, with heat capacity"
    citation = HollandPowell.citation
    equation = (
        HollandPowell.equation + r", \quad C_P(0, T) = a + b T + \frac{c}{T^2} + \frac{d}{\sqrt{T}}"
    )
    coldest = _COLDEST
    alpha0: float = param(unit="1/K", start=3e-5, doc="thermal expansivity at T_ref")
    theta0: float = param(
        unit="K", min=0, start=500.0, doc="Einstein temperature; 10636/(S/n + 6.44) in their data"
    )
    Cp_a: float = param(unit="J/(mol K)", start=60.0, doc="constant term of C_P")
    Cp_b: float = param(unit="J/(mol K2)", start=4e-4, doc="coefficient of T in C_P")
    Cp_c: float = param(unit="J K/mol", start=-5e5, doc="coefficient of 1/T² in C_P")
    Cp_d: float = param(unit="J/(mol K^0.5)", start=-300.0, doc="coefficient of 1/√T in C_P")
    T_ref: float = context()
    isotherm: EOSModel = context()

    def __attrs_post_init__(self) -> None:
        _check_reference(self.T_ref)

    def pressure(self, x: Array, T: Array) -> Array:
        return np.broadcast_arrays(self._thermal_pressure(T), x)[0].copy()

    def bulk_modulus(self, x: Array, T: Array) -> Array:
        return np.where(np.isnan(self.pressure(x, T)), np.nan, 0.0)

    def free_energy(self, x: Array, T: Array) -> Array:
        """Return the F that makes C_P at zero pressure equal to the polynomial."""
        P = self._thermal_pressure(T)
        relaxed = self._compression_at(-P)
        strain_energy = self.isotherm.energy(relaxed) + P * (x - relaxed)
        powers = {0.0: self.Cp_a, 1.0: self.Cp_b, -2.0: self.Cp_c, -0.5: self.Cp_d}
        enthalpy, entropy = _integrals(powers, T, self.T_ref)
        return enthalpy - T * entropy - 1000 * self.molar_V0 * strain_energy

    def _thermal_pressure(self, T: Array) -> Array:
        mode, theta, T_ref = Mode(), np.asarray(self.theta0), np.asarray(self.T_ref)
        heat = mode.energy(theta, T) - mode.energy(theta, T_ref)
        slope = self.alpha0 * self.isotherm.reference_moduli()[0] / mode.heat_capacity(theta, T_ref)
        return np.where(T >= self.coldest, slope * heat, np.nan)

    def _compression_at(self, P: Array) -> Array:
        """Return the isotherm's x. The energy is stationary there, so a rough root is enough."""
        x = self.isotherm.inverse(P)
        steps, x = (6, np.ones_like(P)) if x is None else (1, x)
        for _ in range(steps):
            x = x * np.exp((self.isotherm.pressure(x) - P) / self.isotherm.bulk_modulus(x))
        return x


@attrs.frozen
class ExtraHeatCapacity(ThermalModel):
    """Further powers of T in C_P, as some entries of Perple_X have. They do not change V."""

    name = "extra-heat-capacity"
    title = "Further terms of the heat capacity"
    equation = r"\Delta C_P = c_2 T^2 + \frac{c_{-1}}{T} + \frac{c_{-3}}{T^3}"
    Cp_T2: float = param(unit="J/(mol K3)", default=0.0, fixed=True, doc="coefficient of T²")
    Cp_inverse: float = param(unit="J/mol", default=0.0, fixed=True, doc="coefficient of 1/T")
    Cp_inverse3: float = param(unit="J K2/mol", default=0.0, fixed=True, doc="coefficient of 1/T³")
    T_ref: float = context()

    def __attrs_post_init__(self) -> None:
        _check_reference(self.T_ref)

    @property
    def _powers(self) -> dict[float, float]:
        return {2.0: self.Cp_T2, -1.0: self.Cp_inverse, -3.0: self.Cp_inverse3}

    def gibbs_energy(self, P: Array, T: Array) -> Array:
        T = np.broadcast_arrays(T, P)[0]
        enthalpy, entropy = _integrals(self._powers, T, self.T_ref)
        return enthalpy - T * entropy

    def gibbs_derivatives(self, P: Array, T: Array) -> Sequence[Array]:
        T = np.broadcast_arrays(T, P)[0]
        zero = np.zeros_like(T)
        C_P = sum((value * T**power for power, value in self._powers.items()), zero)
        return zero, -_integrals(self._powers, T, self.T_ref)[1], zero, zero, -C_P / T
