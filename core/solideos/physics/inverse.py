"""Solves for x(P, T) and T(P, x) on the stable branch. A state that does not exist gives NaN."""

import functools
from collections.abc import Callable

import numpy as np

from solideos.numerics.arrays import Array, Mask, as_numbers, evaluate, select
from solideos.numerics.cubic_table import CubicTable
from solideos.numerics.roots import secant, walk
from solideos.numerics.surface import PolynomialSurface
from solideos.physics.solid import Solid
from solideos.quantities.substance import AMBIENT

_WORTH_A_TABLE, _SAMPLE = 30_000, 301
_T_SCALE = 1000.0
_SCAN = np.linspace(0.05, 1, 16) ** 2


def compression(solid: Solid, P: Array, T: Array) -> Array:
    """Return x = V/V0 at any P and T that broadcast."""
    if solid.isotherm is None and not np.any(np.abs(P) > AMBIENT):
        return evaluate(lambda P, T: np.where(np.isnan(P), np.nan, _ambient(solid, T)), P, T)
    if isinstance(P, np.ndarray) and P.size >= _WORTH_A_TABLE and solid.sign > 0:
        if not np.ndim(T):
            return evaluate(_tabulated(solid, P, T), P)
        if not solid.is_isothermal and P.shape == T.shape:
            near = evaluate(_from_sample(solid, P, T), P, T)
            return with_fallback(
                near, lambda *at: evaluate(functools.partial(_solve, solid), *at), P, T
            )
    return evaluate(functools.partial(_solve, solid), P, T)


def _ambient(solid: Solid, T: Array) -> Array:
    """Return x for a model with no isotherm. It is 1 unless a term states the expansion."""
    expands = any(term.gives("expansion") for term in solid.terms)
    return np.where(T >= 0, solid.expansion(T) if expands else 1.0, np.nan)


def _solve(solid: Solid, P: Array, T: Array) -> Array:
    K0, K0p = solid.stiffness
    cold = P if solid.on_isotherm(T) else P - solid.pressure(as_numbers(1.0, "x"), T)
    hardening = np.maximum(1 + (cold - solid.P_ref) * (K0p / K0), 0.2)
    guess = solid.eos.inverse(cold)
    if guess is None:  # Murnaghan's inverse
        guess = np.exp(np.log(hardening) * (-1 / K0p))
    K = K0 * hardening
    x = secant(lambda x: solid.pressure(x, T) - P, guess, -K / guess, abs(K))
    x = solid.where_stable(x, x, T)
    return x if solid.is_batch else with_fallback(x, lambda *at: branch_end(solid, *at)[0], P, T)


def _from_sample(solid: Solid, P: Array, T: Array) -> Callable[[Array, Array], Array]:
    """Return a solver for many states, which starts from polynomials through a few hundred of them.

    That saves half of the secant steps. It gives NaN for the few states that the polynomials miss.
    """
    some_P, some_T = (each.ravel()[:: P.size // _SAMPLE] for each in (P, T))
    with np.errstate(all="ignore"):
        K0, K0p = solid.stiffness
        offset, x = K0 / K0p - np.fmin.reduce(P, axis=None), _solve(solid, some_P, some_T)
        known = np.array([np.log(some_P + offset), some_T, x, solid.bulk_modulus(x, some_T)])
    u, T, x, K = known[:, np.isfinite(known).all(axis=0)]
    if len(x) < _SAMPLE / 2:
        return lambda P, T: np.nan * P
    size, modulus = PolynomialSurface.through(u, T, x, 5), PolynomialSurface.through(u, T, K, 3)

    def solve(P: Array, T: Array) -> Array:
        u = np.log(P + offset)
        guess, K = size(u, T), np.abs(modulus(u, T))
        x = secant(lambda x: solid.pressure(x, T) - P, guess, -K / guess, K, steps=3)
        return np.where(x <= 1, solid.where_stable(x, np.minimum(x, 1.0), T), np.nan)

    return solve


def with_fallback(values: Array, solver: Callable[..., Array], *inputs: Array) -> Array:
    """Return `values`, with each NaN replaced by the result of a slower and surer `solver`."""
    failed = values != values
    if not (failed.any() if isinstance(failed, np.ndarray) else failed):
        return values
    for each in inputs:  # a missing input has no solution, and the search for one is the longest
        failed = failed & ~np.isnan(each)
    if not np.any(failed):
        return values
    values = np.array(values)
    values[failed] = solver(*(select(a, failed) for a in inputs))
    return values[()]


def branch_end(solid: Solid, P: Array, T: Array) -> tuple[Array, Array]:
    """Follow the stable branch towards P. Return the root or NaN, and the x where it stopped."""

    def stable(x: Array) -> Mask:
        return solid.is_stable(x, T)

    start = np.ones_like(P)
    for denser in (0.8, 0.6, 0.4):  # V0 itself may be unstable when very hot
        start = np.where(stable(start), start, denser)
    direction = np.where(solid.pressure(start, T) > P, solid.sign, -solid.sign)

    def excess(x: Array) -> Array:
        return solid.sign * direction * (solid.pressure(x, T) - P)

    inside, outside = walk(lambda x: stable(x) & (excess(x) >= 0), start, direction)
    found = (excess(outside) <= 0) & stable(inside) & (T >= 0)
    return np.where(found, inside, np.nan), inside


def _tabulated(solid: Solid, P: Array, T: Array) -> Callable[[Array], Array]:
    """Return a solver for many pressures at one T, which interpolates to full precision."""
    with np.errstate(all="ignore"):
        low, high = np.fmin.reduce(P, axis=None), np.fmax.reduce(P, axis=None)
        K0, K0p = solid.stiffness
        offset = K0 / K0p - low
        if not 0 < high - low < np.inf:
            return lambda P: _solve(solid, P, T)
        table = CubicTable.of(
            lambda u: _solve(solid, np.exp(u) - offset, T),
            np.log(low + offset),
            np.log(high + offset),
            cells=1024,
        )
    return lambda P: with_fallback(table(np.log(P + offset)), lambda P: _solve(solid, P, T), P)


def temperature(solid: Solid, P: Array, x: Array) -> Array:
    """Return T at any P and x that broadcast, searching from the reference temperature."""
    return evaluate(functools.partial(_solve_temperature, solid), P, x)


def _solve_temperature(solid: Solid, P: Array, x: Array) -> Array:
    start = as_numbers(max(solid.T_ref, 300.0), "T")
    slope = solid.pressure_slope(x, start) * _T_SCALE
    guess = np.full_like(P + x, start / _T_SCALE)[()]
    scaled = secant(lambda t: solid.pressure(x, t * _T_SCALE) - P, guess, slope, abs(slope))
    T = np.where(scaled >= 0, scaled * _T_SCALE, np.nan)[()]
    if not solid.is_batch:
        T = with_fallback(T, lambda P, x: _walk_temperature(solid, P, x, start), P, x)
    return solid.where_stable(T, x, T)


def _walk_temperature(solid: Solid, P: Array, x: Array, T: Array) -> Array:
    start = np.full_like(P, T)
    side = np.where(solid.pressure(x, start) > P, 1.0, -1.0)
    direction = -side * np.sign(solid.pressure_slope(x, start))
    inside, outside = walk(lambda T: side * (solid.pressure(x, T) - P) >= 0, start, direction)
    found = side * (solid.pressure(x, outside) - P) <= 0
    at_zero = np.abs(solid.pressure(x, np.zeros_like(start)) - P) <= 1e-12 * (1 + np.abs(P))
    return np.where(found, inside, np.where(at_zero, 0.0, np.nan))


def has_other_temperature(solid: Solid, P: Array, x: Array, T: Array, hottest: float) -> Array:
    """Return 1 where another stable temperature, up to `hottest`, gives the same P at this x."""

    def scan(P: Array, x: Array, T: Array) -> Array:
        rising, found = np.sign(solid.pressure_slope(x, T)), np.zeros_like(P + x + T)
        for other in hottest * _SCAN:
            excess = (solid.pressure(x, np.full_like(T, other)) - P) * rising * np.sign(other - T)
            if np.any(crossed := excess < -1e-6 * (1 + np.abs(P))):
                found = found + (crossed & solid.is_stable(x, np.full_like(T, other)))
        return np.sign(found)

    return evaluate(scan, P, x, T)
