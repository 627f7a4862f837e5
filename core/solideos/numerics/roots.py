"""Root finding for all points at once: a quick secant method, and a slow walk that cannot fail."""

from collections.abc import Callable

import numpy as np

from solideos.numerics.arrays import Array, Mask, Numbers, scalar

_MOST_STEPS = 16
_BISECTIONS = 56
# A secant step leaves an error near the product of the last two steps.
_TOLERANCE = 1e-14
_NOISY_STEP = 1e-9
WALK = np.cumsum(0.01 * 1.15 ** np.arange(34))
"""Distances from the start, in the logarithm of the variable: short steps first, 7.7 in all."""


def secant(misfit: Callable[[Array], Array], x: Array, slope: Array, scale: Array) -> Array:
    """The root near `x` (of order one) at which `misfit` slopes as `slope` does; else NaN.

    `scale` is a typical size of `misfit`, against which a false convergence is recognised.
    """
    expected, f = slope, misfit(x)
    many = isinstance(f, np.ndarray)
    last: Numbers = 1.0
    for _ in range(_MOST_STEPS):
        step = f / slope
        x, size = x - step, abs(step)
        unsettled = size * (last + 1e-6) > _TOLERANCE
        if not (unsettled.any() if many else unsettled):
            break
        previous, f, last = f, misfit(x), size
        if many:
            slope = np.where(size > _NOISY_STEP, (previous - f) / step, slope)
        elif size > _NOISY_STEP:
            slope = (previous - f) / step
    found = (abs(f) < 1e-6 * scale) & (slope * expected > 0)
    if many:
        return np.where(found & ~unsettled, x, np.nan)
    return x if found and not unsettled else scalar(np.nan)


def walk(holds: Callable[[Array], Mask], start: Array, direction: Array) -> tuple[Array, Array]:
    """The last point at which `holds` is true, going from `start`, and the first past it."""
    inside, outside = start.copy(), np.full_like(start, np.nan)
    for distance in WALK:
        going = np.isnan(outside)
        if not going.any():
            break
        trial = start * np.exp(direction * distance)
        held = holds(trial)
        inside = np.where(going & held, trial, inside)
        outside = np.where(going & ~held, trial, outside)
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside, outside
