"""The elastic properties of an isotropic solid. GPa divided by g/cm³ is (km/s)²."""

import numpy as np

from solideos import Array, Properties

_PLANCK_OVER_BOLTZMANN = 6.62607015e-34 / 1.380649e-23  # K s
_AVOGADRO = 6.02214076e23


def shear_modulus(state: Properties) -> Array:
    return state.sum_of_terms("shear_modulus")


def V_P(state: Properties) -> Array:
    return np.sqrt((state.K_S + 4 / 3 * state.shear_modulus) / state.density)


def V_S(state: Properties) -> Array:
    return np.sqrt(state.shear_modulus / state.density)


def V_phi(state: Properties) -> Array:
    return np.sqrt(state.K_S / state.density)


def poisson(state: Properties) -> Array:
    K, G = state.K_S, state.shear_modulus
    return (3 * K - 2 * G) / (6 * K + 2 * G)


def theta_acoustic(state: Properties) -> Array:
    """Return θ = (h/k) (3N / 4πV)^(1/3) v, where 3/v³ = 1/V_P³ + 2/V_S³."""
    mean_speed = 1e3 * np.cbrt(3 / (state.V_P**-3 + 2 * state.V_S**-3))  # m/s
    atoms_per_m3 = _AVOGADRO * state.atoms / (1e-6 * state.molar_volume)
    return _PLANCK_OVER_BOLTZMANN * np.cbrt(3 * atoms_per_m3 / (4 * np.pi)) * mean_speed
