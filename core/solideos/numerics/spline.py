"""Interpolation in a table. Loading scipy's splines would double the time of a look-up."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.numerics.arrays import Array


@attrs.frozen(eq=False)
class Spline:
    """A piecewise polynomial through a table. Past the ends, the outermost pieces go on.

    Attributes
    ----------
    knots : sequence of array
        The rising values of each variable.
    coefficients : array
        Its axes are the piece along each variable, and then the power of each variable.

    Examples
    --------
    >>> import solideos as eos
    >>> cube = eos.Spline.through([[0, 1, 2, 3]], [0, 1, 8, 27])
    >>> round(float(cube(1.5)), 9)
    3.375
    """

    knots: Sequence[Array]
    coefficients: Array

    @classmethod
    def through(
        cls, axes: Sequence[ArrayLike], values: ArrayLike, *, linear: bool = False
    ) -> Spline:
        """Return the cubic spline with not-a-knot ends, which is scipy's default too.

        Parameters
        ----------
        axes : sequence of array_like
            The distinct values of each variable, in any order. A cubic needs four or more.
        values : array_like
            The table, with one axis for each variable.
        linear : bool, optional
            Join the points by straight lines instead.

        Returns
        -------
        Spline
        """
        table, knots = np.asarray(values, dtype=float), []
        fewest, pieces = (2, _lines) if linear else (4, _cubics)
        for index, axis in enumerate(axes):
            x = np.asarray(axis, dtype=float)
            order = np.argsort(x)
            if x.size < fewest or x.size != table.shape[index] or not np.all(np.diff(x[order]) > 0):
                raise ValueError(f"Each axis needs {fewest} or more distinct values, one a row.")
            knots.append(x[order])
            rows = np.moveaxis(table, index, 0)[order]
            widths = np.diff(x[order]).reshape(-1, *[1] * (table.ndim - 1))
            table = np.moveaxis(np.stack(pieces(widths, rows), axis=-1), 0, index)
        return cls(knots, table)

    def __call__(self, *variables: ArrayLike) -> Array:
        """Return the values at these points. The variables broadcast."""
        points = np.broadcast_arrays(*variables)
        pieces = [
            np.searchsorted(knots[1:-1], x, side="right")
            for knots, x in zip(self.knots, points, strict=True)
        ]
        values: Array = self.coefficients[tuple(pieces)]
        for index in reversed(range(len(points))):  # Horner's rule, for one variable at a time
            step = np.asarray(points[index] - self.knots[index][pieces[index]])
            step = step.reshape(step.shape + (1,) * index)
            total = values[..., -1]
            for power in reversed(range(values.shape[-1] - 1)):
                total = total * step + values[..., power]
            values = total
        return values


def _lines(h: Array, y: Array) -> list[Array]:
    """Return the coefficients of 1 and t in each piece. The pieces have the widths `h`."""
    return [y[:-1], np.diff(y, axis=0) / h]


def _cubics(h: Array, y: Array) -> list[Array]:
    """Return the coefficients of 1, t, t² and t³ in each piece."""
    secants = np.diff(y, axis=0) / h
    slopes = _slopes(h, secants)
    bend = (slopes[:-1] + slopes[1:] - 2 * secants) / h
    return [y[:-1], slopes[:-1], (secants - slopes[:-1]) / h - bend, bend / h]


def _slopes(h: Array, secants: Array) -> Array:
    """Return the slope at each knot, from a tridiagonal system.

    The curvature is continuous at every inner knot. At the first and the last of them, the third
    derivative is too.
    """

    def at_end(outer: int, inner: int) -> Array:
        width = h[outer] + h[inner]
        near = (h[outer] + 2 * width) * h[inner] * secants[outer]
        return np.asarray((near + h[outer] ** 2 * secants[inner]) / width)

    below = [*h[1:], h[-1] + h[-2]]
    diagonal = [h[1], *(2 * (h[:-1] + h[1:])), h[-2]]
    above = [h[0] + h[1], *h[:-1]]
    right = [at_end(0, 1), *(3 * (h[1:] * secants[:-1] + h[:-1] * secants[1:])), at_end(-1, -2)]
    for row in range(len(h)):
        factor = below[row] / diagonal[row]
        diagonal[row + 1] = diagonal[row + 1] - factor * above[row]
        right[row + 1] = right[row + 1] - factor * right[row]
    slopes = [right[-1] / diagonal[-1]]
    for row in reversed(range(len(h))):
        slopes.append((right[row] - above[row] * slopes[-1]) / diagonal[row])
    return np.array(slopes[::-1])
