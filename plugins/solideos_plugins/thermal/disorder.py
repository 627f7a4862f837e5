"""Disorder of two kinds of atom between two sites, after Holland and Powell (1996)."""

import attrs
import numpy as np

from solideos import Array, R, ThermalModel, param

# Grids of ln(1 - Q). The first is dense near Q = 0, where the minimum may be shallow.
_FIRST_GRID = -36 * np.linspace(0, 1, 40) ** 3
_FINER_GRID = np.linspace(-1, 1, 17)
_REFINEMENTS = 8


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

    def _entropy(self, disorder: Array) -> Array:
        """Return S/R, where `disorder` is 1 - Q."""
        n, misplaced = self.sites, disorder / (self.sites + 1)
        first, second = (self.factor, self.factor) if self.factor > 0 else (1.0, -self.factor)
        return first * _mixing(n * misplaced) + second * n * _mixing(misplaced)

    def gibbs_energy(self, P: Array, T: Array) -> Array:
        """Search for the lowest G on ever finer grids of ln(1 - Q), for all states at once."""
        P, T = (np.asarray(each)[..., None] for each in np.broadcast_arrays(P, T))
        dH, W = self.dH + 1000 * self.dV * P, self.W + 1000 * self.W_V * P

        def lowest(grid: Array) -> tuple[Array, Array]:
            disorder = np.exp(grid)
            gibbs = disorder * (dH + (1 - disorder) * W) - R * T * self._entropy(disorder)
            best = np.nan_to_num(gibbs, nan=np.inf).argmin(axis=-1)[..., None]
            points = np.broadcast_to(grid, gibbs.shape)
            return np.take_along_axis(points, best, -1), np.take_along_axis(gibbs, best, -1)

        centre, gibbs = lowest(_FIRST_GRID)
        half_width = 0.01 + 0.3 * (-centre) ** (2 / 3)  # about one step of the first grid
        for _ in range(_REFINEMENTS):
            centre, gibbs = lowest(np.minimum(centre + half_width * _FINER_GRID, 0.0))
            half_width = half_width / 8
        least: Array = gibbs[..., 0][()]
        return least


def _mixing(share: Array) -> Array:
    return -share * np.log(share) - (1 - share) * np.log1p(-share)
