"""A smooth function as piecewise cubics: 13 digits for the price of a few multiplications."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from solideos.numerics.arrays import Array

# Turns values at t = 0, 1/3, 2/3, 1 into the coefficients of 1, t, t², t³.
_TO_COEFFICIENTS = np.array(
    [[1, 0, 0, 0], [-5.5, 9, -4.5, 1], [9, -22.5, 18, -4.5], [-4.5, 13.5, -13.5, 4.5]]
)
# A cell's error is 1/324 of the change in the cubic coefficient from one cell to the next.
_LARGEST_CHANGE = 1e-11


@attrs.frozen(eq=False)
class CubicTable:
    """Gives NaN in any cell whose error may pass 3e-14, such as one at a kink or an end."""

    low: float
    cells_per_unit: float
    coefficients: Array

    @classmethod
    def of(
        cls, function: Callable[[Array], Array], low: float, high: float, cells: int
    ) -> "CubicTable":
        width = (high - low) / cells
        values = function(low + width * np.arange(3 * cells + 4) / 3)  # one more cell holds `high`
        corners = np.stack([values[0:-1:3], values[1::3], values[2::3], values[3::3]])
        coefficients = _TO_COEFFICIENTS @ (corners - corners[0])
        coefficients[0] = corners[0]
        change = np.pad(np.abs(np.diff(coefficients[3])), 1, mode="edge")
        smooth = np.maximum(change[1:], change[:-1]) <= _LARGEST_CHANGE * np.abs(corners[0])
        return cls(low, 1 / width, np.where(smooth, coefficients, np.nan))

    def __call__(self, u: Array) -> Array:
        t = (u - self.low) * self.cells_per_unit
        if not isinstance(t, np.ndarray):
            return self._at(float(t))
        whole = np.floor(t)
        cell = whole.astype(np.intp)
        t -= whole
        result: Array = self.coefficients[3].take(cell, mode="clip")
        for row in self.coefficients[2::-1]:
            result *= t
            result += row.take(cell, mode="clip")
        return result

    def _at(self, t: float) -> float:
        if not 0 <= t < self.coefficients.shape[1]:
            return math.nan
        c0, c1, c2, c3 = self.coefficients[:, int(t)].tolist()
        t -= int(t)
        return float(c0 + t * (c1 + t * (c2 + t * c3)))
