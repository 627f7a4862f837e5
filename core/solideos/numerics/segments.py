"""Sums and regressions for many curves that lie end to end in one array."""

import functools

import attrs
import numpy as np

from solideos.numerics.arrays import Array, Indices


@attrs.frozen(eq=False, slots=False)
class Segments:
    """Cuts a long array into consecutive curves. Every method works along the last axis."""

    counts: Indices

    @classmethod
    def one(cls, count: int) -> "Segments":
        return cls(np.array([count]))

    @functools.cached_property
    def starts(self) -> Indices:
        return np.asarray(self.counts.cumsum() - self.counts)

    @functools.cached_property
    def _are_many_and_equal(self) -> bool:
        return len(self.counts) > 1 and bool((self.counts == self.counts[0]).all())

    def sum(self, values: Array) -> Array:
        if self._are_many_and_equal:  # a matrix product is several times quicker on short curves
            table = values.reshape(*values.shape[:-1], len(self.counts), -1)
            return table @ np.ones(self.counts[0])
        return np.add.reduceat(values, self.starts, axis=-1)

    def mean(self, values: Array) -> Array:
        return self.sum(values) / self.counts

    def min(self, values: Array) -> Array:
        return np.minimum.reduceat(values, self.starts, axis=-1)

    def max(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self.starts, axis=-1)

    def span(self, values: Array) -> Array:
        return self.max(values) - self.min(values)

    def spread(self, values: Array) -> Array:
        """Repeat each curve's value for each of its points."""
        return values.repeat(self.counts, axis=-1)

    def regression(self, observed: Array, *columns: Array) -> Array:
        """Return for each curve a constant, and the coefficient of each column."""
        return self.solved(products(observed, *columns))

    def solved(self, terms: Array) -> Array:
        """Return the `regression` from its `products`, which may hold weights."""
        sums = self.sum(terms).T
        normal, right = sums[..., :-1], sums[..., -1:]
        # A slightly larger diagonal gives a solution even if two columns are alike, or one is zero.
        diagonal = np.einsum("...ii->...i", normal)
        diagonal += 1e-12 * diagonal + 1e-100
        return np.asarray(np.linalg.solve(normal, right)[..., 0].T, dtype=float)


def products(observed: Array, *columns: Array) -> Array:
    """Return what each point adds to the normal equations of a regression with a constant."""
    table = np.array([np.ones(len(observed)), *columns, observed])
    return np.asarray(table[:, None] * table[:-1])
