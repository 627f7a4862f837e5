"""Numerical derivatives and integrals, which stand in for the closed forms a plugin omits."""

import functools
import math
from collections.abc import Callable

import numpy as np

from solideos.numerics.arrays import Array, total

Function = Callable[[Array], Array]

# Fourth-order differences at this step are good to 1e-10, and can be nested once more.
_STEP = 1.5e-3
_FACTORS = [math.exp(k * _STEP) for k in (-2, -1, 1, 2)]
_COLDEST = 1e-3


def log_derivative(function: Function, x: Array) -> Array:
    """x df/dx."""
    far_low, low, high, far_high = (function(x * factor) for factor in _FACTORS)
    return (8 * (high - low) - (far_high - far_low)) / (12 * _STEP)


def temperature_derivative(function: Function, T: Array) -> Array:
    """df/dT, without ever asking for a negative temperature."""
    T = np.maximum(T, _COLDEST)
    return log_derivative(function, T) / T


@functools.cache
def gauss_legendre(order: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def log_integral(function: Callable[[Array], Array], x: Array) -> Array:
    """The integral of f(s) ds/s from 1 to x, for all x at once."""
    log_x = np.log(x)
    nodes, weights = gauss_legendre(24)
    return log_x * total(
        w * function(np.exp(t * log_x)) for t, w in zip(nodes, weights, strict=True)
    )


def integral_from_zero(function: Function, T: Array) -> Array:
    """The integral of f(t) dt/t from 0 to T, for an f that vanishes at 0."""
    nodes, weights = gauss_legendre(64)
    return total(2 * w / u * function(T * u * u) for u, w in zip(nodes, weights, strict=True))
