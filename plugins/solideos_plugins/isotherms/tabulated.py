"""An isotherm that is published as a table."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

from solideos import Array, EOSModel, option

_REACH = 0.08  # in x; far enough for thermal expansion at zero pressure


@attrs.frozen(slots=False)
class Tabulated(EOSModel):
    """A cubic spline through a table of P against x = V/V0."""

    name = "table"
    title = "Table of pressures"
    equation = r"P(x_i) = P_i, \quad \text{with a cubic spline between the } x_i"
    x: tuple[float, ...] = option((), doc="V/V0, rising or falling")
    P: tuple[float, ...] = option((), doc="the pressure at each x, in GPa")

    def __attrs_post_init__(self) -> None:
        x, P = np.array(self.x, dtype=float), np.array(self.P, dtype=float)
        if x.ndim != 1 or x.size < 4 or x.shape != P.shape or not np.isfinite(x + P).all():
            raise ValueError("x and P must be lists of the same length, four numbers or more.")
        if not (np.diff(np.sort(x)) > 0).all():
            raise ValueError("each x may occur only once.")

    @functools.cached_property
    def _spline(self) -> Callable[[Array], Array]:
        from scipy.interpolate import CubicSpline

        x, P = zip(*sorted(zip(self.x, self.P, strict=True)), strict=True)
        return CubicSpline(x, P)

    def pressure(self, x: Array) -> Array:
        near = (x > min(self.x) - _REACH) & (x < max(self.x) + _REACH)
        return np.where(near, self._spline(x), np.nan)[()]
