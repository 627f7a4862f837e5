"""Murnaghan, P = (K0/K0') (x^(-K0') - 1), and the modified Tait form that extends it."""

import attrs
import numpy as np

from solideos import Array
from solideos_plugins.isotherms.moduli import FourthOrder, ThirdOrder


@attrs.frozen
class Murnaghan(ThirdOrder):
    """Murnaghan: K = K0 + K0' P."""

    name = "murnaghan"
    title = "Murnaghan"
    equation = r"P = \frac{K_0}{K_0'} (x^{-K_0'} - 1)"
    citation = "Murnaghan (1944), PNAS 30, 244, doi:10.1073/pnas.30.9.244"

    def pressure(self, x: Array) -> Array:
        K0p = self.K0p + 1e-100  # so that K0' = 0 gives the limit, -K0 ln x
        return self.K0 / K0p * np.expm1(-K0p * np.log(x))

    def bulk_modulus(self, x: Array) -> Array:
        return self.K0 * x**-self.K0p


@attrs.frozen
class Tait3(ThirdOrder):
    """Modified Tait with K0'' = -K0'/K0, as Holland and Powell use it."""

    name = "tait3"
    title = "Modified Tait, third order"
    equation = (
        r"x = 1 - a [1 - (1 + b P)^{-c}], \quad a = 1 + K_0', "
        r"\quad b = \frac{K_0' (2 + K_0')}{K_0 (1 + K_0')}, \quad c = \frac{1}{K_0' (2 + K_0')}"
    )
    citation = "Holland and Powell (2011), doi:10.1111/j.1525-1314.2010.00923.x"

    def second_derivative(self) -> float:
        return -self.K0p / self.K0

    def _constants(self) -> tuple[float, float, float]:
        K0, K0p, K0pp = self.K0, self.K0p, self.second_derivative()
        a = (1 + K0p) / (1 + K0p + K0 * K0pp)
        b = K0p / K0 - K0pp / (1 + K0p)
        return a, b, (1 + K0p + K0 * K0pp) / (K0p**2 + K0p - K0 * K0pp)

    def pressure(self, x: Array) -> Array:
        a, b, c = self._constants()
        return np.expm1(np.log1p((x - 1) / a) / -c) / b

    def bulk_modulus(self, x: Array) -> Array:
        a, b, c = self._constants()
        return x * np.exp(np.log1p((x - 1) / a) * (-1 / c - 1)) / (a * b * c)

    def energy(self, x: Array) -> Array:
        a, b, c = self._constants()
        power = 1 - 1 / c
        return (x - 1 - a * np.expm1(power * np.log1p((x - 1) / a)) / power) / b

    def inverse(self, P: Array) -> Array:
        a, b, c = self._constants()
        return 1 + a * np.expm1(-c * np.log1p(b * P))


@attrs.frozen
class Tait(Tait3, FourthOrder):
    """Modified Tait: x = 1 - a [1 - (1 + b P)^(-c)]."""

    name = "tait"
    title = "Modified Tait, fourth order"
    equation = (
        r"x = 1 - a [1 - (1 + b P)^{-c}], \quad a = \frac{1 + K_0'}{1 + K_0' + K_0 K_0''}, "
        r"\quad b = \frac{K_0'}{K_0} - \frac{K_0''}{1 + K_0'}, "
        r"\quad c = \frac{1 + K_0' + K_0 K_0''}{K_0'^2 + K_0' - K_0 K_0''}"
    )

    def second_derivative(self) -> float:
        return self.K0pp
