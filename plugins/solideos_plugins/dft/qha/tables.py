"""A tabulated free energy: a polynomial in the strain, whose coefficients are smooth in T."""

import functools
import math

import attrs
import numpy as np

from solideos import Array, ThermalModel, option

Rows = tuple[tuple[float, ...], ...]


@attrs.frozen(eq=False)
class Hermite:
    """Quintic pieces through values with their first and second derivatives."""

    knots: Array
    pieces: Array  # by power, piece and column

    @classmethod
    def of(cls, knots: Array, value: Array, slope: Array, curvature: Array) -> "Hermite":
        h = np.diff(knots)[:, None]
        # What the parabola from the left knot misses at the right one.
        a = (np.diff(value, axis=0) - h * slope[:-1] - h**2 * curvature[:-1] / 2) / h**3
        b = (np.diff(slope, axis=0) - h * curvature[:-1]) / h**2
        c = np.diff(curvature, axis=0) / h
        higher = 10 * a - 4 * b + c / 2, (7 * b - 15 * a - c) / h, (6 * a - 3 * b + c / 2) / h**2
        return cls(knots, np.array([value[:-1], slope[:-1], curvature[:-1] / 2, *higher]))

    def __call__(self, T: Array, order: int) -> Array:
        """Return that derivative of each column, along a last axis, or NaN outside the knots."""
        piece = np.searchsorted(self.knots[1:-1], T)
        inside = (T >= self.knots[0]) & (T <= self.knots[-1])
        step = np.where(inside, T - self.knots[piece], np.nan)[..., None]
        result = np.where(np.isnan(step), np.nan, 0.0)
        for power in range(5, order - 1, -1):
            result = result * step + math.perm(power, order) * self.pieces[power, piece]
        return result


def strain(x: Array | float) -> Array:
    """Return the Eulerian strain at x = V/V0."""
    return np.expm1(np.log(x) * (-2 / 3)) / 2


@attrs.frozen(slots=False)
class PhononTable(ThermalModel):
    """Calculated phonons: F = Σ c_k(T) f^k, with the Eulerian strain f. Made by `solideos qha`."""

    name = "phonon-table"
    title = "Calculated phonons"
    equation = r"F = \sum_k c_k(T) f^k, \quad f = \frac{x^{-2/3} - 1}{2}"
    T: tuple[float, ...] = option((), doc="K, rising")
    c: Rows = option((), doc="J/mol: the coefficients, one row for each T")
    dc_dT: Rows = option((), doc="their slopes")
    d2c_dT2: Rows = option((), doc="their second derivatives")

    def __attrs_post_init__(self) -> None:
        T, *tables = self._arrays
        if not (T.ndim == 1 and T.size > 1 and (np.diff(T) > 0).all()):
            raise ValueError("T must be a rising list of two temperatures or more.")
        shapes = {table.shape for table in tables}
        if len(shapes) > 1 or tables[0].shape[:-1] != T.shape or not np.isfinite(tables).all():
            raise ValueError("c, dc_dT and d2c_dT2 each need one full row for each T.")

    @functools.cached_property
    def _arrays(self) -> list[Array]:
        return [np.array(each, dtype=float) for each in (self.T, self.c, self.dc_dT, self.d2c_dT2)]

    @functools.cached_property
    def _coefficients(self) -> Hermite:
        return Hermite.of(*self._arrays)

    def _derivative(self, x: Array, T: Array, by_f: int, by_T: int) -> Array:
        f, coefficients = strain(x), self._coefficients(T, by_T)
        result = np.where(np.isnan(f + coefficients[..., 0]), np.nan, 0.0)
        for power in range(coefficients.shape[-1] - 1, by_f - 1, -1):
            result = result * f + math.perm(power, by_f) * coefficients[..., power]
        return result

    def _per_volume(self, x: Array) -> Array:
        """Return -df/dV, scaled so that it turns J/mol into GPa."""
        return x ** (-5 / 3) / (3000 * self.molar_V0)

    def free_energy(self, x: Array, T: Array) -> Array:
        return self._derivative(x, T, 0, 0)

    def entropy(self, x: Array, T: Array) -> Array:
        return -self._derivative(x, T, 0, 1)

    def heat_capacity(self, x: Array, T: Array) -> Array:
        return -T * self._derivative(x, T, 0, 2)

    def pressure(self, x: Array, T: Array) -> Array:
        return self._per_volume(x) * self._derivative(x, T, 1, 0)

    def pressure_slope(self, x: Array, T: Array) -> Array:
        return self._per_volume(x) * self._derivative(x, T, 1, 1)

    def bulk_modulus(self, x: Array, T: Array) -> Array:
        curvature = self._per_volume(x) * x ** (-2 / 3) * self._derivative(x, T, 2, 0)
        return (5 * self.pressure(x, T) + curvature) / 3


@attrs.frozen(slots=False)
class ElectronTable(PhononTable):
    """Calculated electronic excitations, in the same form. Made by `solideos qha`."""

    name = "electron-table"
    title = "Calculated electronic excitations"
    equation = PhononTable.equation
