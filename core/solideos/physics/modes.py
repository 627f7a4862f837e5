"""The thermodynamics of one vibrational mode, for thermal plugins to build on."""

import functools

import numpy as np

from solideos.numerics.arrays import Array
from solideos.numerics.calculus import gauss_legendre
from solideos.numerics.cubic_table import CubicTable

_KNEE = 4.0
_NEGLIGIBLE_BEYOND = 50.0


@functools.cache
def _debye_table() -> CubicTable:
    """Return a table of D3(y)/s³ against s = 4/(4 + y), which is smooth for all y."""

    def scaled(s: Array) -> Array:
        y = _KNEE * (1 / np.maximum(s, 1e-30) - 1) + 1e-30
        end = np.minimum(y, _NEGLIGIBLE_BEYOND)
        nodes, weights = gauss_legendre(40)
        t = np.outer(end, nodes)
        integral: Array = end * ((t * t * t / np.expm1(t)) @ weights)
        return 3 * integral * (1 / y + 1 / _KNEE) ** 3

    return CubicTable.of(scaled, 0.0, 1.0, cells=4096)


def debye3(y: Array) -> Array:
    """Return the Debye function D3(y) = (3/y³) ∫ t³/(eᵗ - 1) dt from 0 to y, within 1e-13."""
    s = _KNEE / (_KNEE + y)
    scaled: Array = _debye_table()(s)
    return scaled * s * s * s


class Mode:
    """The thermodynamics of one Einstein mode. A subclass spreads the mode over a spectrum.

    Energies are in K and include the zero-point energy. Entropies and heat capacities are in
    units of k. For a molar value, multiply by R and by the number of modes, three for each atom.

    Examples
    --------
    >>> round(float(Mode().heat_capacity(300.0, 300.0)), 4)
    0.9207
    """

    @staticmethod
    def ratio(theta: Array | float, T: Array) -> Array:
        """Return θ/T. It stays finite at T = 0, so that every formula reaches its limit there.

        Parameters
        ----------
        theta, T : float or array
            The characteristic temperature and the temperature, in K.
        """
        return theta / (T + 1e-150)

    def free_energy(self, theta: Array, T: Array) -> Array:
        """Return the Helmholtz energy in K.

        Parameters
        ----------
        theta, T : float or array
            The characteristic temperature and the temperature, in K.
        """
        return theta / 2 + T * np.log(-np.expm1(-self.ratio(theta, T)))

    def energy(self, theta: Array, T: Array) -> Array:
        """Return the internal energy in K.

        Parameters
        ----------
        theta, T : float or array
            The characteristic temperature and the temperature, in K.
        """
        return theta * (0.5 + 1 / np.expm1(self.ratio(theta, T)))

    def entropy(self, theta: Array, T: Array) -> Array:
        """Return the entropy in units of k.

        Parameters
        ----------
        theta, T : float or array
            The characteristic temperature and the temperature, in K.
        """
        y = self.ratio(theta, T)
        return y / np.expm1(y) - np.log(-np.expm1(-y))

    def heat_capacity(self, theta: Array | float, T: Array) -> Array:
        """Return the heat capacity in units of k.

        Parameters
        ----------
        theta, T : float or array
            The characteristic temperature and the temperature, in K.
        """
        half = self.ratio(theta, T) / 2
        return (half / np.sinh(half)) ** 2


class DebyeMode(Mode):
    """The mean of the modes of a Debye spectrum that ends at θ. Its units are those of `Mode`."""

    def free_energy(self, theta: Array, T: Array) -> Array:
        y = self.ratio(theta, T)
        return 0.375 * theta + T * (np.log(-np.expm1(-y)) - debye3(y) / 3)

    def energy(self, theta: Array, T: Array) -> Array:
        return 0.375 * theta + T * debye3(self.ratio(theta, T))

    def entropy(self, theta: Array, T: Array) -> Array:
        y = self.ratio(theta, T)
        return 4 / 3 * debye3(y) - np.log(-np.expm1(-y))

    def heat_capacity(self, theta: Array | float, T: Array) -> Array:
        y = self.ratio(theta, T)
        return 4 * debye3(y) - 3 * y / np.expm1(y)
