"""The electron gas with exchange (Eqs. 17-24, 37). Energies are over k_B, in K."""

import math

import attrs
import numpy as np

from solideos import Array, Model, R, ThermalModel, context, option, param

_HARTREE = 315775.02480  # K
_BOHR3_MOL = 0.0892389  # cm³/mol


@attrs.frozen
class ElectronGas(ThermalModel):
    """Free electrons: exchange and kinetic energy, and a heat capacity linear in T."""

    name = "electron-gas"
    title = "Free electron gas with exchange"
    equation = (
        r"F = N_e R \left[E_x \sqrt{\frac{E_F}{E_{F0}}} + \tfrac{3}{5} E_F "
        r"- \frac{\pi^2 T^2}{4 E_F}\right], \quad E_F = E_{F0}\, x^{-\gamma_F}"
    )
    citation = "Balcerzak, Szałowski and Jaščur (2014), doi:10.1063/1.4891251"
    valence: float = param(default=1.0, min=0, fixed=True, doc="free electrons per atom")
    gamma_F: float = param(default=2 / 3, fixed=True, doc="E_F varies as x^(-gamma_F)")
    exchange: float = param(
        unit="K", default=0.0, fixed=True, doc="exchange energy of one electron at V0"
    )
    fermi: str = option("free", choices=("free", "given"), doc="E_F from Eq. 20, or a parameter")
    E_F: float = param(
        unit="K", min=0, start=6e4, when=lambda o: o["fermi"] == "given", doc="Fermi energy at V0"
    )
    atoms: float = context()
    molar_V0: float = context()

    @property
    def _wave_number(self) -> float:
        """The Fermi wave number of a free gas at V0, in 1/bohr."""
        return math.cbrt(3 * math.pi**2 * self.valence * self.atoms * _BOHR3_MOL / self.molar_V0)

    @property
    def _free_fermi_energy(self) -> float:
        return _HARTREE * self._wave_number**2 / 2  # Eq. 20

    def _energies(self, x: Array, T: Array) -> tuple[Array, Array, Array]:
        """Return the three terms of Eq. 17, in J/mol."""
        moles, squeeze = R * self.valence * self.atoms, x**-self.gamma_F
        E_F = (self.E_F if self.fermi == "given" else self._free_fermi_energy) * squeeze
        heat = -(math.pi**2) / 4 * T**2 / E_F
        return moles * self.exchange * squeeze**0.5, moles * 0.6 * E_F, moles * heat

    def free_energy(self, x: Array, T: Array) -> Array:
        exchange, kinetic, heat = self._energies(x, T)
        return exchange + kinetic + heat

    def pressure(self, x: Array, T: Array) -> Array:
        exchange, kinetic, heat = self._energies(x, T)
        return self.gamma_F * (exchange / 2 + kinetic - heat) / (1000 * self.molar_V0 * x)  # Eq. 24

    def heat_capacity(self, x: Array, T: Array) -> Array:
        return -2 * T * self._energies(x, np.ones_like(T))[2]  # Eq. 37

    entropy = heat_capacity

    def pressure_slope(self, x: Array, T: Array) -> Array:
        return self.gamma_F * self.heat_capacity(x, T) / (1000 * self.molar_V0 * x)  # Eq. 31

    def derived(self, model: Model) -> dict[str, tuple[float, str]]:
        hartree_fock = -3 / (4 * math.pi) * self._wave_number * _HARTREE
        return {
            "E_F_free": (self._free_fermi_energy, "K"),
            "exchange_hartree_fock": (hartree_fock, "K"),
            "exchange_eq18": (2 * hartree_fock, "K"),
        }
