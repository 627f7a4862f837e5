"""Root finding for all points at once: a quick secant method, and a slow walk that cannot fail."""

from collections.abc import Callable, Sequence

import numpy as np

from solideos.numerics.arrays import Array, Mask, Numbers, scalar

_BISECTIONS = 56
# A secant step leaves an error near the product of the last two steps.
_TOLERANCE = 1e-14
_NOISY_STEP = 1e-9
WALK = np.cumsum(0.01 * 1.15 ** np.arange(34))
"""Distances from the start, in the logarithm of the variable: short steps first, 7.7 in all."""


def secant(
    misfit: Callable[[Array], Array], x: Array, slope: Array, scale: Array, steps: int = 16
) -> Array:
    """The root near `x` (of order one) at which `misfit` slopes as `slope` does; else NaN.

    `scale` is a typical size of `misfit`, against which a false convergence is recognised.
    """
    expected, f = slope, misfit(x)
    many = isinstance(f, np.ndarray)
    last: Numbers = 1.0
    for _ in range(steps):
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


def falling_root(function: Callable[[Array], Array], target: Array) -> Array:
    """Where a falling function has the `target`, by Newton's steps from zero; else NaN.

    A step that leaves the function's domain, or goes further from the target, is halved.
    """
    u = np.zeros_like(target)
    with np.errstate(all="ignore"):
        miss, damping = function(u) - target, np.ones_like(target)
        for _ in range(_BISECTIONS):
            nudge = 1e-6 * (1 + np.abs(u))
            step = damping * miss * nudge / (miss + target - function(u + nudge))
            if not np.any(np.abs(step) > _TOLERANCE * (1 + np.abs(u))):
                break
            trial = function(u + step) - target
            better = np.abs(trial) < np.abs(miss)
            u, miss = np.where(better, u + step, u), np.where(better, trial, miss)
            damping = np.where(better, 1.0, damping / 2)
    return np.where(np.abs(miss) < 1e-11, u, np.nan)[()]


Pair = Callable[[Array, Array], tuple[Array, Array]]
_MOST_PAIR_STEPS, _LONGEST_STEPS = 60, (0.15, 0.7)


def newton_pair(misfits: Pair, u: Array, v: Array) -> tuple[Array, Array]:
    """The positive u and v at which both misfits vanish, from a guess; else NaN."""
    nudge, size = 1e-6, scalar(np.inf)
    for _ in range(_MOST_PAIR_STEPS):
        f, g = misfits(u, v)
        (f_u, g_u), (f_v, g_v) = misfits(u * (1 + nudge), v), misfits(u, v * (1 + nudge))
        a, b, c, d = f_u - f, f_v - f, g_u - g, g_v - g
        scale = nudge / (a * d - b * c)
        du, dv = (b * g - d * f) * scale, (c * f - a * g) * scale  # in the logarithms
        size = np.maximum(np.abs(du) / _LONGEST_STEPS[0], np.abs(dv) / _LONGEST_STEPS[1])
        damping = 1 / np.maximum(size, 1.0)
        u, v = u * np.exp(du * damping), v * np.exp(dv * damping)
        if not np.any(size > 1e-8):
            break
    settled = np.where(size < 1e-6, 1.0, np.nan)[()]
    return u * settled, v * settled


def first_crossing(
    function: Callable[[Array, Mask], Array], grids: Sequence[Array], count: int
) -> Array:
    """For `count` problems at once, the first root along the grids; else NaN.

    `function` gets the variable for the problems that a mask picks.
    """
    low, high, at_low, at_high = np.full((4, count), np.nan)
    for grid in grids:
        previous = np.full(count, np.nan)
        for before, point in zip([np.nan, *grid], grid, strict=False):
            if not (open_ := np.isnan(low)).any():
                break
            now = np.full(count, np.nan)
            now[open_] = function(np.full(int(open_.sum()), point), open_)
            found = (previous * now <= 0) & (previous != now)
            low[found], high[found], at_low[found], at_high[found] = (
                before,
                point,
                previous[found],
                now[found],
            )
            previous = now
    found = np.isfinite(low)
    if found.any():
        ends = (values[found] for values in (low, high, at_low, at_high))
        low[found] = _false_position(lambda u: function(u, found), *ends)
    return np.asarray(low)


def _false_position(
    function: Callable[[Array], Array], a: Array, b: Array, f_a: Array, f_b: Array
) -> Array:
    """The Anderson-Björck variant, which keeps the root between a and b."""
    tolerance = 1e-11 * np.abs(b - a)
    for _ in range(_BISECTIONS):
        step = np.where(f_b == 0, 0.0, f_b * (b - a) / (f_b - f_a))
        if not np.any(np.abs(step) > tolerance):
            break
        f = function(b - step)
        crossed, shrink = f * f_b < 0, 1 - f / f_b
        a, f_a = (
            np.where(crossed, b, a),
            np.where(crossed, f_b, f_a * np.where(shrink > 0, shrink, 0.5)),
        )
        b, f_b = b - step, f
    return b - step
