"""Errors from the scatter of residuals, where the data state none or the loss is robust.

A fit can pass through as many points as it has parameters. Every estimate here allows for that,
since it would otherwise be too small, and could fall to zero from one cycle to the next.
"""

import math
from collections.abc import Sequence

import numpy as np

from solideos.fitting.observables.residuals import Weights
from solideos.fitting.preparing.setup import Setup
from solideos.numerics.arrays import Array

_MAD_TO_SIGMA = 1.4826
_MOST_ROUNDS, _SETTLED = 50, 1e-7
_ROUNDING = 1e-9  # the least scatter, relative to the size of what is measured


def robust_scatter(residuals: Array, n_free: int) -> float:
    """Return the scatter from the median residual, without the `n_free` smallest ones."""
    sizes = np.sort(np.abs(residuals))
    return _MAD_TO_SIGMA * float(np.median(sizes[min(n_free, len(sizes) - 1) :]))


def balanced(
    setup: Setup, weights: Sequence[Weights], residuals: Array, jacobian: Array | None = None
) -> list[Weights]:
    """Give each block without errors one error, such that it scatters like the data with errors.

    The `residuals` and the `jacobian` are those of the present `weights`. Each block's sum of
    squares is divided by its number of points less their leverage, as in restricted maximum
    likelihood. The leverage depends on the errors in turn. Without a Jacobian it is taken as zero.
    """
    is_stated = np.array([block.has_errors for block in setup.blocks])
    counts = np.array([block.freedom for block in setup.blocks], dtype=float)
    squares = np.array([residuals[place] @ residuals[place] for place in setup.places])
    pairs = zip(setup.blocks, weights, strict=True)
    least = np.array([_ROUNDING * _rms(block.signal / own.sigma) for block, own in pairs])
    factors = np.ones(len(counts))
    for _ in range(_MOST_ROUNDS):
        freedom = counts if jacobian is None else counts - _leverages(setup, jacobian, factors)
        excess = squares[is_stated].sum() / max(freedom[is_stated].sum(), 1.0)
        scatter = np.maximum(np.sqrt(squares / np.maximum(freedom, 1.0)), least)
        previous, factors = factors, np.where(is_stated, 1.0, scatter / math.sqrt(max(excess, 1.0)))
        if jacobian is None or not np.abs(factors / previous - 1).max() > _SETTLED:
            break
    return [own._replace(sigma=own.sigma * f) for own, f in zip(weights, factors, strict=True)]


def _leverages(setup: Setup, jacobian: Array, factors: Array) -> Array:
    """Return how many parameters each block determines, if its errors grow by its factor."""
    scaled = jacobian.copy()
    for place, factor in zip(setup.places, factors, strict=True):
        scaled[place] /= factor
    by_point = np.square(column_space(scaled)).sum(axis=1)
    return np.array([by_point[place].sum() for place in setup.places])


def column_space(jacobian: Array) -> Array:
    """Return orthonormal columns that span the changes which the parameters can make."""
    norms = np.linalg.norm(jacobian, axis=0)
    is_active = np.isfinite(norms) & (norms > 0)
    left, singular, _ = np.linalg.svd(
        jacobian[:, is_active] / norms[is_active], full_matrices=False
    )
    return np.asarray(left[:, singular > 1e-6 * singular[:1]])


def _rms(values: Array) -> float:
    return math.sqrt(float(np.mean(values**2)))
