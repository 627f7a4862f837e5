"""Root finders that solve many problems at once. A problem without a root gives NaN."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from solideos.numerics.arrays import Array, Indices, Mask, Numbers, as_numbers, scalar

_BISECTIONS, _BISECTIONS_TO_END = 56, 12
_LARGEST_RESIDUAL = 1e-6  # of a function's size at the limits; more than that is a jump
# A secant step leaves an error near the product of the last two steps.
_TOLERANCE = 1e-14
_NOISY_STEP = 1e-9
WALK = np.cumsum(0.01 * 1.15 ** np.arange(34))
"""Distances from the start, in the logarithm of the variable: short steps first, 7.7 in all."""


def secant(
    misfit: Callable[[Array], Array], x: Array, slope: Array, scale: Array, steps: int = 16
) -> Array:
    """Return the root near `x`, which is of order one, where `misfit` slopes as `slope` does.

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


def root_near(function: Callable[[Array], Array], guess: Numbers, slope: Numbers) -> Array:
    """Return the root of a smooth function near a guess, by the secant method.

    Parameters
    ----------
    function : callable
        Takes and returns an array with one value for each problem.
    guess : float or array
        Where the search starts. The variable should be of order one.
    slope : float or array
        The rough slope of `function`. A root with a slope of the other sign is rejected.

    Returns
    -------
    float or array
        The roots, with NaN where the search does not converge.
    """
    guess, slope = as_numbers(guess, "guess"), as_numbers(slope, "slope")
    with np.errstate(all="ignore"):
        return secant(function, guess, slope, np.abs(slope))


def find_root(function: Callable[[Array], Array], low: ArrayLike, high: ArrayLike) -> Array:
    """Return the root of a function between two limits, for many problems at once.

    Parameters
    ----------
    function : callable
        Takes and returns an array with one value for each problem.
    low, high : float or array
        The limits, at which `function` has opposite signs.

    Returns
    -------
    float or array
        The roots. NaN stands where the sign does not change, or changes by a jump.

    Examples
    --------
    >>> find_root(lambda x: x**2 - np.array([4.0, 9.0, -1.0]), 0, 5).round(9)
    array([ 2.,  3., nan])
    """
    low, high = as_numbers(low, "low"), as_numbers(high, "high")
    with np.errstate(all="ignore"):
        return _root_between(function, low, high, function(low), function(high))


def find_roots(function: Callable[[Array], Array], grid: Iterable[ArrayLike]) -> Array:
    """Return every root at which a function changes its sign along a grid.

    Parameters
    ----------
    function : callable
        Takes and returns an array with one value for each problem. It may give NaN beyond the
        ends of its domain.
    grid : sequence of floats or of arrays
        The points to try, in order. Two roots between neighbouring points are missed.

    Returns
    -------
    array
        One row for each root, in the order of the grid, and at least one row. Where a problem has
        fewer roots than another, its last rows are NaN.

    Examples
    --------
    >>> find_roots(np.sin, np.linspace(1, 7, 13)).round(6)
    array([3.141593, 6.283185])
    """
    with np.errstate(all="ignore"):
        tried = [as_numbers(point, "grid") for point in grid]
        values = np.array(np.broadcast_arrays(*map(function, tried)))
        points = np.array([np.broadcast_to(point, values.shape[1:]) for point in tried])
        _move_to_ends_of_domain(function, points, values)
        changes = (values[:-1] * values[1:] <= 0) & (values[:-1] != values[1:])
        changes[1:] &= ~(changes[:-1] & (values[1:-1] == 0))  # a root on the grid counts once
        counts, rows = np.cumsum(changes, axis=0), []
        for number in range(1, max(int(counts.max(initial=0)), 1) + 1):
            index = np.argmax(counts >= number, axis=0)
            ends = [_pick(each, index + step) for each in (points, values) for step in (0, 1)]
            rows.append(np.where(counts[-1] >= number, _root_between(function, *ends), np.nan))
    roots = np.array(rows)
    roots = np.take_along_axis(roots, np.argsort(np.isnan(roots), axis=0, kind="stable"), axis=0)
    return roots[: max(int(np.isfinite(roots).sum(axis=0).max(initial=0)), 1)]


def _pick(rows: Array, index: Indices) -> Array:
    """Return, for each problem, its entry in the row that `index` names."""
    picked: Array = np.take_along_axis(rows, np.asarray(index)[None], axis=0)[0]
    return picked


def _move_to_ends_of_domain(
    function: Callable[[Array], Array], points: Array, values: Array
) -> None:
    """Move the grid's first point beyond each end of the domain onto that end, by bisection.

    This is done only for a problem whose function has one sign at all the points.
    """
    is_defined = np.isfinite(values)
    has_one_sign = ~((values >= 0).any(axis=0) & (values <= 0).any(axis=0))
    for order in (slice(None), slice(None, None, -1)):
        ends = is_defined[order][:-1] & ~is_defined[order][1:] & has_one_sign
        if not ends.any():
            continue
        index = np.argmax(ends, axis=0)
        inside, outside = _pick(points[order], index), _pick(points[order], index + 1)
        value = _pick(values[order], index)
        for _ in range(_BISECTIONS_TO_END):
            middle = (inside + outside) / 2
            trial = function(middle)
            exists = np.isfinite(trial)
            inside, outside = np.where(exists, middle, inside), np.where(exists, outside, middle)
            value = np.where(exists, trial, value)
        for rows, new in ((points[order], inside), (values[order], value)):
            kept = np.where(ends.any(axis=0), new, _pick(rows, index + 1))
            np.put_along_axis(rows, np.asarray(index + 1)[None], kept[None], axis=0)


def _root_between(
    function: Callable[[Array], Array], a: Array, b: Array, f_a: Array, f_b: Array
) -> Array:
    """Chandrupatla's method: inverse quadratic interpolation where it is safe, else bisection."""
    a, b, f_a, f_b = np.broadcast_arrays(a, b, f_a, f_b)
    scale, width = np.maximum(np.abs(f_a), np.abs(f_b)), np.abs(b - a)
    has_root = f_a * f_b <= 0
    fraction = np.nan_to_num(np.clip(f_a / (f_a - f_b), 0.01, 0.99), nan=0.5)
    for _ in range(2 * _BISECTIONS):
        least = (1e-13 * width + 4e-16 * np.abs(a)) / np.abs(b - a)
        is_open = has_root & (least < 0.5) & (f_a * f_b < 0)
        if not is_open.any():
            break
        new = np.where(is_open, a + np.clip(fraction, least, 1 - least) * (b - a), a)[()]
        f_new = np.where(is_open, function(new), f_a)
        same_side = ~is_open | (np.sign(f_new) == np.sign(f_a))
        c, f_c = np.where(same_side, a, b), np.where(same_side, f_a, f_b)
        b, f_b = np.where(same_side, b, a), np.where(same_side, f_b, f_a)
        a, f_a = new, f_new
        xi, phi = (a - b) / (c - b), (f_a - f_b) / (f_c - f_b)
        quadratic = f_a / (f_b - f_a) * f_c / (f_b - f_c)
        quadratic = quadratic + (c - a) / (b - a) * f_a / (f_c - f_a) * f_b / (f_c - f_b)
        fraction = np.where((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), quadratic, 0.5)
    is_root = has_root & (np.minimum(np.abs(f_a), np.abs(f_b)) <= _LARGEST_RESIDUAL * scale)
    return np.where(is_root, np.where(np.abs(f_a) <= np.abs(f_b), a, b), np.nan)[()]


def walk(holds: Callable[[Array], Mask], start: Array, direction: Array) -> tuple[Array, Array]:
    """Go from `start` until `holds` fails. Return the last point inside, and the first outside."""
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
    """Return where a falling function reaches `target`, by Newton's method from zero.

    A step is halved if it leaves the function's domain, or goes further from the target.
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
_LAST_PAIR_STEP = 1e-6  # one of Newton's steps leaves an error near its square


def newton_pair(misfits: Pair, u: Array, v: Array) -> tuple[Array, Array]:
    """Return the positive u and v at which both misfits vanish, by Newton's method."""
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
        if not np.any(size >= _LAST_PAIR_STEP):
            break
    settled = np.where(size < _LAST_PAIR_STEP, 1.0, np.nan)[()]
    return u * settled, v * settled
