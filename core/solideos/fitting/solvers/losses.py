"""Robust losses, as functions of a residual in units of the scatter."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solideos.numerics.arrays import Array

# The usual constants, at which each loss keeps 95 % efficiency on Gaussian data.
_HUBER, _CAUCHY = 1.345, 2.385


class Loss(NamedTuple):
    cost: Callable[[Array], Array]  # what takes the place of r²
    weight: Callable[[Array], Array]  # d cost / d r², so that ψ = weight × r
    stiffness: Callable[[Array], Array]  # dψ / dr


LOSSES = {
    "linear": Loss(np.square, np.ones_like, np.ones_like),
    "huber": Loss(
        lambda r: np.where(abs(r) < _HUBER, r**2, _HUBER * (2 * abs(r) - _HUBER)),
        lambda r: _HUBER / np.maximum(abs(r), _HUBER),
        lambda r: np.where(abs(r) < _HUBER, 1.0, 0.0),
    ),
    "cauchy": Loss(
        lambda r: _CAUCHY**2 * np.log1p((r / _CAUCHY) ** 2),
        lambda r: 1 / (1 + (r / _CAUCHY) ** 2),
        lambda r: (1 - (r / _CAUCHY) ** 2) / (1 + (r / _CAUCHY) ** 2) ** 2,
    ),
}


def robust_inflation(loss: Loss, r: Array, n_free: int) -> float:
    """Return the factor from the weighted fit's variances to those of the robust estimate.

    The weighted fit gives Σ w r² / ν / mean(w), in units of (JᵀJ)⁻¹. Huber's estimate is
    K² Σ ψ² / ν / mean(ψ')², where K = 1 + (p/n) var(ψ') / mean(ψ')² corrects for few points.
    """
    weight, stiffness = loss.weight(r), loss.stiffness(r)
    mean, weighted_squares = float(stiffness.mean()), float(weight @ r**2)
    if not (mean > 0 and weighted_squares > 0):
        return 1.0
    K = 1 + n_free / len(r) * float(stiffness.var()) / mean**2
    return K**2 * float(weight**2 @ r**2) / mean**2 * float(weight.mean()) / weighted_squares
