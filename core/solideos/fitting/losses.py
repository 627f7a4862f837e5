"""Robust losses, as functions of a residual in units of the scatter."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solideos.numerics.arrays import Array

# The usual constants, at which each loss keeps 95 % efficiency on Gaussian data.
_HUBER, _CAUCHY = 1.345, 2.385


class Loss(NamedTuple):
    cost: Callable[[Array], Array]  # what takes the place of r²
    weight: Callable[[Array], Array]  # d cost / d r²


LOSSES = {
    "linear": Loss(np.square, np.ones_like),
    "huber": Loss(
        lambda r: np.where(abs(r) < _HUBER, r**2, _HUBER * (2 * abs(r) - _HUBER)),
        lambda r: _HUBER / np.maximum(abs(r), _HUBER),
    ),
    "cauchy": Loss(
        lambda r: _CAUCHY**2 * np.log1p((r / _CAUCHY) ** 2),
        lambda r: 1 / (1 + (r / _CAUCHY) ** 2),
    ),
}
