"""Numerical derivatives and integrals, for the closed forms that a plugin leaves out."""

import functools
import math
from collections.abc import Callable

import numpy as np

from solideos.numerics.arrays import Array, Numbers, total

Function = Callable[[Array], Array]

# Fourth-order differences at this step are good to 1e-10, and can be nested once more.
_STEP = 1.5e-3
_FACTORS = [math.exp(k * _STEP) for k in (-2, -1, 1, 2)]
_COLDEST = 1e-3


def log_derivative(function: Function, x: Array) -> Array:
    """Return x df/dx."""
    far_low, low, high, far_high = (function(x * factor) for factor in _FACTORS)
    return (8 * (high - low) - (far_high - far_low)) / (12 * _STEP)


def temperature_derivative(function: Function, T: Array) -> Array:
    """Return df/dT, without ever asking for a negative temperature."""
    T = np.maximum(T, _COLDEST)
    return log_derivative(function, T) / T


@functools.cache
def gauss_legendre(order: int) -> tuple[Array, Array]:
    """Return the Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def log_integral(function: Callable[[Array], Array], x: Array) -> Array:
    """Return the integral of f(s) ds/s from 1 to x, for all x at once."""
    log_x = np.log(x)
    nodes, weights = gauss_legendre(24)
    return log_x * total(
        w * function(np.exp(t * log_x)) for t, w in zip(nodes, weights, strict=True)
    )


def integral_from_zero(function: Function, T: Array) -> Array:
    """Return the integral of f(t) dt/t from 0 to T, for an f that vanishes at 0."""
    nodes, weights = gauss_legendre(64)
    return total(2 * w / u * function(T * u * u) for u, w in zip(nodes, weights, strict=True))


Surface = Callable[[Array, Array], Array]
_STEP_P, _STEP_T = 0.02, 1.0  # GPa and K
_STEPS_TO_KINK = 50


def surface_derivatives(
    function: Surface, distance: Surface, P: Array, T: Array, nearest: float
) -> tuple[Array, Array, Array, Array, Array]:
    """Return the derivatives of `function` by P, T, PP, PT and TT.

    The steps shrink towards the kink at which `distance` is zero. A point within `nearest` K of the
    kink, or the equivalent in P, is moved that far from it, since rounding errors would dominate.
    """
    d = distance(P, T)
    by_P, by_T = (distance(P + 1e-3, T) - d) / 1e-3, distance(P, T + 1.0) - d
    reach = np.maximum(np.abs(by_T), np.abs(by_P) * _STEP_P / _STEP_T)
    shortfall = np.where(d < 0, -1, 1) * np.maximum(nearest * reach - np.abs(d), 0.0)
    along_T = np.abs(by_T) >= reach
    T = T + np.where(along_T & (shortfall != 0), shortfall / by_T, 0.0)
    P = P + np.where(~along_T & (shortfall != 0), shortfall / by_P, 0.0)
    share = np.minimum(np.abs(d + shortfall) / (_STEPS_TO_KINK * reach), 1.0)
    h, k = _STEP_P * share, np.minimum(_STEP_T * share, np.maximum(T, _COLDEST) / 2)
    centre = function(P, T)

    def along(dP: Numbers, dT: Numbers) -> tuple[Array, Array]:
        """Return the first and second differences, to fourth order."""
        far_low, low, high, far_high = (function(P + n * dP, T + n * dT) for n in (-2, -1, 1, 2))
        second = 16 * (high + low) - (far_high + far_low) - 30 * centre
        return (8 * (high - low) - (far_high - far_low)) / 12, second / 12

    (dP, dPP), (dT, dTT), (_, both) = along(h, 0.0), along(0.0, k), along(h, k)
    return dP / h, dT / k, dPP / h**2, (both - dPP - dTT) / (2 * h * k), dTT / k**2
