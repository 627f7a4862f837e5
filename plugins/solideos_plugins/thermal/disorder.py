"""Disorder of two kinds of atom between two sites, after Holland and Powell (1996)."""

from collections.abc import Sequence

import attrs
import numpy as np

from solideos import Array, R, ThermalModel, param

# Grids of ln(1 - Q). The first is dense near Q = 0, where the minimum may be shallow.
_FIRST_GRID = -36 * np.linspace(0, 1, 40) ** 3
_FINER_GRID = np.linspace(-1, 1, 17)
_REFINEMENTS = 8
_LONGEST_STEP = 1e-5  # relative; a longer one would not be a mere correction of rounding


@attrs.frozen
class BraggWilliams(ThermalModel):
    """Bragg-Williams: (1 - Q) ΔH + Q (1 - Q) W - T S(Q), at the order Q that makes it least."""

    name = "bragg-williams"
    title = "Bragg-Williams order-disorder"
    citation = "Holland and Powell (1996)"
    equation = (
        r"G = \min_Q \left[(1 - Q) (\Delta H + P \Delta V) + Q (1 - Q) (W + P W_V) - T"
        r" S(Q)\right]"
    )
    dH: float = param(unit="J/mol", start=5000.0, doc="enthalpy of disordering")
    dV: float = param(unit="cm3/mol", default=0.0, doc="volume of disordering")
    W: float = param(unit="J/mol", start=4000.0, doc="interaction energy")
    W_V: float = param(unit="cm3/mol", default=0.0, doc="slope of W with pressure")
    sites: float = param(
        min=0,
        default=1.0,
        fixed=True,
        doc="number of sites of the second kind for each of the first",
    )
    factor: float = param(
        default=0.25,
        fixed=True,
        doc="factor on the entropy; if negative, on that of the second site only",
    )

    @property
    def _weights(self) -> tuple[float, float]:
        """The factors on the entropy of the first and of the second kind of site."""
        return (self.factor, self.factor) if self.factor > 0 else (1.0, -self.factor)

    def _entropy(self, disorder: Array) -> Array:
        """Return S/R, where `disorder` is 1 - Q."""
        n, misplaced, (first, second) = self.sites, disorder / (self.sites + 1), self._weights
        return first * _mixing(n * misplaced) + second * n * _mixing(misplaced)

    def _entropy_slopes(self, disorder: Array) -> tuple[Array, Array]:
        """Return the first and second derivative of S/R by the disorder."""
        n, (first, second) = self.sites, self._weights
        a, b, share = n * disorder / (n + 1), disorder / (n + 1), n / (n + 1)
        slope = share * (first * np.log(1 / a - 1) + second * np.log(1 / b - 1))
        return slope, -share * (first / (1 - a) + second / (1 - b)) / disorder

    def _energies(self, P: Array) -> tuple[Array, Array]:
        """Return ΔH and W at a pressure."""
        return self.dH + 1000 * self.dV * P, self.W + 1000 * self.W_V * P

    def _gibbs_at(self, disorder: Array, P: Array, T: Array) -> Array:
        dH, W = self._energies(P)
        return disorder * (dH + (1 - disorder) * W) - R * T * self._entropy(disorder)

    def _disorder(self, P: Array, T: Array) -> Array:
        """Return the 1 - Q of the lowest G. It is sought on ever finer grids of its logarithm."""
        P_column, T_column = (np.asarray(each)[..., None] for each in np.broadcast_arrays(P, T))

        def lowest(grid: Array) -> Array:
            gibbs = self._gibbs_at(np.exp(grid), P_column, T_column)
            best = np.nan_to_num(gibbs, nan=np.inf).argmin(axis=-1)[..., None]
            return np.take_along_axis(np.broadcast_to(grid, gibbs.shape), best, -1)

        centre = lowest(_FIRST_GRID)
        half_width = 0.01 + 0.3 * (-centre) ** (2 / 3)  # about one step of the first grid
        for _ in range(_REFINEMENTS):
            centre = lowest(np.minimum(centre + half_width * _FINER_GRID, 0.0))
            half_width = half_width / 8
        disorder: Array = np.exp(centre[..., 0])[()]
        return disorder

    def gibbs_energy(self, P: Array, T: Array) -> Array:
        """Return G at the order that makes it least."""
        return self._gibbs_at(self._disorder(P, T), P, T)

    def gibbs_derivatives(self, P: Array, T: Array) -> Sequence[Array]:
        """Return the derivatives of G. Only the second ones feel the change of Q, as G is least."""
        (dH, W), disorder = self._energies(P), self._disorder(P, T)
        slope, curvature = self._entropy_slopes(disorder)
        stiffness = -2 * W - R * T * curvature
        compliance = 1 / np.where((disorder < 1) & (stiffness > 0), stiffness, np.inf)
        # The search finds only half the digits of a flat minimum. Newton's step gives the rest.
        step = -(dH + (1 - 2 * disorder) * W - R * T * slope) * compliance
        disorder = disorder + np.where(np.abs(step) < _LONGEST_STEP * disorder, step, 0.0)
        by_P, by_T = 1000 * (self.dV + (1 - 2 * disorder) * self.W_V), -R * slope
        return [
            1000 * disorder * (self.dV + (1 - disorder) * self.W_V),
            -R * self._entropy(disorder),
            *(-each * compliance for each in (by_P * by_P, by_P * by_T, by_T * by_T)),
        ]


def _mixing(share: Array) -> Array:
    return -share * np.log(share) - (1 - share) * np.log1p(-share)
