"""Disorder of two kinds of atom between two sites, after Holland and Powell (1996)."""

import attrs
import numpy as np

from solideos import Array, R, ThermalModel, param

_TRIALS, _ZOOMS, _MOST_ORDERED = np.linspace(-1, 1, 17), 8, 18.0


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
        """Over R, at 1 - Q."""
        n, stray = self.sites, disorder / (self.sites + 1)
        first, second = (self.factor, self.factor) if self.factor > 0 else (1.0, -self.factor)
        return first * _mixing(n * stray) + second * n * _mixing(stray)

    def gibbs_energy(self, P: Array, T: Array) -> Array:
        """Searched on ever finer grids of ln(1 - Q), all states at once."""
        P, T = (np.asarray(each)[..., None] for each in np.broadcast_arrays(P, T))
        dH, W = self.dH + 1000 * self.dV * P, self.W + 1000 * self.W_V * P
        centre, reach = 0 * P, _MOST_ORDERED + 0 * P
        for zoom in range(_ZOOMS + 1):
            # The first grid is dense near Q = 0, where the minimum may be shallow.
            trials = (
                -2 * reach * np.linspace(0, 1, 40) ** 3 + 0 * P
                if not zoom
                else np.minimum(centre + reach * _TRIALS, 0.0)
            )
            disorder = np.exp(trials)
            gibbs = disorder * (dH + (1 - disorder) * W) - R * T * self._entropy(disorder)
            best = np.nan_to_num(gibbs, nan=np.inf).argmin(axis=-1)[..., None]
            centre = np.take_along_axis(trials, best, -1)
            reach = reach / 8 if zoom else 0.01 + 0.3 * (-centre) ** (2 / 3)
        least: Array = np.take_along_axis(gibbs, best, -1)[..., 0][()]
        return least


def _mixing(share: Array) -> Array:
    return -share * np.log(share) - (1 - share) * np.log1p(-share)
