"""The shear modulus in finite strain, with the thermal part of Stixrude and Lithgow-Bertelloni."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

from solideos import Array, EOSModel, ModelError, ThermalModel, context, option, param

_HOT = 1000.0  # K; where a term's γ is read off


@attrs.frozen
class Shear(ThermalModel):
    """Shear modulus: (1 + 2f)^(5/2) [G0 + (3 K0 G0' - 5 G0) f + c f²] - η_S ΔE/V."""

    name = "shear"
    title = "Shear modulus in finite strain"
    equation = (
        r"G = (1 + 2f)^{5/2} [G_0 + (3 K_0 G_0' - 5 G_0) f + c f^2] "
        r"- \eta_S \frac{\Delta E_\mathrm{th}}{V}, "
        r"\quad c = 6 K_0 G_0' - 24 K_0 - 14 G_0 + \tfrac{9}{2} K_0 K_0'"
    )
    citation = "Stixrude and Lithgow-Bertelloni (2005), doi:10.1111/j.1365-246X.2005.02642.x"
    order: int = option(3, choices=(2, 3), doc="of the strain energy; 2 has c = 0")
    G0: float = param(unit="GPa", min=0, start=100.0, doc="shear modulus")
    G0p: float = param(start=1.5, doc="dG/dP")
    eta0: float = param(start=2.0, doc="η_S at V0", when=lambda options: options["has_thermal"])
    isotherm: EOSModel = context()
    terms: tuple[ThermalModel, ...] = context(optional=True)
    T_ref: float = context()
    static: bool = context()

    @classmethod
    def guess(cls, estimates: Mapping[str, float]) -> Mapping[str, float]:
        return {"G0": 0.6 * abs(estimates["K0"])}  # that of a Poisson solid

    def shear_modulus(self, x: Array, T: Array) -> Array:
        f = (x ** (-2 / 3) - 1) / 2
        K0, K0p = self.isotherm.reference_moduli()
        G0, G0p = self.G0, self.G0p
        c = 6 * K0 * G0p - 24 * K0 - 14 * G0 + 4.5 * K0 * K0p if self.order == 3 else 0.0
        cold = (1 + 2 * f) ** 2.5 * (G0 + f * (3 * K0 * G0p - 5 * G0 + c * f))
        # Where the vibrations are stated apart, electrons and defects do not soften the lattice.
        vibrations = [term for term in self.terms if _is_vibrational(term)]
        return cold - sum(self._softening(term, x, T) for term in vibrations or self.terms)

    def _softening(self, term: ThermalModel, x: Array, T: Array) -> Array:
        if not (_is_vibrational(term) or term.gives("free_energy")):
            raise ModelError(f"shear needs a thermal energy, and {term.name} has no free energy.")
        (gamma, stiffening), gamma0 = _gruneisen(term, x), _gruneisen(term, np.ones_like(x))[0]
        eta = (gamma0 + self.eta0) * (x ** (-2 / 3) / stiffening) ** 2 - gamma
        heat = _energy(term, x, T) - (
            0.0 if self.static else _energy(term, x, np.full_like(T, self.T_ref))
        )
        return eta * heat / (1000 * self.molar_V0 * x)


def _is_vibrational(term: ThermalModel) -> bool:
    """Return whether the term states its own γ(x) and θ(x)/θ0, in a method `gruneisen`."""
    return hasattr(term, "gruneisen")


@functools.cache
def _quadrature() -> list[tuple[float, float]]:
    """Return the Gauss-Legendre nodes on [0, 1], each with its weight."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    return list(zip((nodes + 1) / 2, weights / 2, strict=True))


def _energy(term: ThermalModel, x: Array, T: Array) -> Array:
    return term.free_energy(x, T) + T * term.entropy(x, T)


def _gruneisen(term: ThermalModel, x: Array) -> tuple[Array, Array]:
    """Return γ and θ/θ0. If the term does not state them, they follow from its P and C_V."""
    if hasattr(term, "gruneisen"):
        stated: tuple[Array, Array] = term.gruneisen(x)
        return stated

    def gamma(x: Array) -> Array:
        T = np.full_like(x, _HOT)
        return term.pressure_slope(x, T) * 1000 * term.molar_V0 * x / term.heat_capacity(x, T)

    return gamma(x), np.exp(-np.log(x) * sum(weight * gamma(x**t) for t, weight in _quadrature()))
