"""A thermal pressure that is published as a table."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

from solideos import Array, ThermalModel, option

_REACH = 0.15  # how far past its temperatures a table is continued, as a share of their span


@attrs.frozen(slots=False)
class PressureTable(ThermalModel):
    """P from a table: linear in T alone, or a bicubic spline in x and T."""

    name = "pressure-table"
    title = "Tabulated thermal pressure"
    equation = r"P_{th} = P_{table}(x, T) - P_{table}(x, T_{ref})"
    T: tuple[float, ...] = option((), doc="K, rising")
    x: tuple[float, ...] = option((), doc="V/V0; leave it out if P does not depend on volume")
    P: tuple[float | tuple[float, ...], ...] = option(
        (), doc="GPa: one for each T, or one such row for each x"
    )

    def __attrs_post_init__(self) -> None:
        T, x, P = (np.array(values, dtype=float) for values in (self.T, self.x, self.P))
        shape = (*x.shape, *T.shape) if self.x else T.shape
        if T.ndim != 1 or P.shape != shape or not np.isfinite(P).all():
            raise ValueError("P needs one number for each T, in one row for each x if x is given.")
        axes = [T, np.sort(x)] if self.x else [T]
        if not all(axis.size >= 2 * len(axes) and (np.diff(axis) > 0).all() for axis in axes):
            raise ValueError("T must rise and x not repeat; a bicubic table needs four of each.")

    @functools.cached_property
    def _spline(self) -> Callable[[Array], Array]:
        from scipy.interpolate import NdBSpline, make_interp_spline

        if not self.x:
            return make_interp_spline(self.T, self.P, k=1)
        order = np.argsort(self.x)
        along_x = make_interp_spline(np.array(self.x)[order], np.array(self.P)[order])
        along_T = make_interp_spline(self.T, along_x.c.T)
        return NdBSpline((along_x.t, along_T.t), along_T.c.T, 3)

    def pressure(self, x: Array, T: Array) -> Array:
        x, T = np.broadcast_arrays(x, T)
        P = self._spline(np.stack([x, T], axis=-1) if self.x else T).reshape(x.shape)
        reach = _REACH * (self.T[-1] - self.T[0])
        return np.where((T >= self.T[0] - reach) & (T <= self.T[-1] + reach), P, np.nan)[()]
