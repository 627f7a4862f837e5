"""Levenberg-Marquardt for a whole stack at once, with a damping for each fit."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import cast

import attrs
import numpy as np

from solideos.fitting.cycles import minimise
from solideos.fitting.fitter import Fitter
from solideos.fitting.objective import Objective
from solideos.fitting.setup import Setup
from solideos.fitting.solution import Solution, solution_at
from solideos.fitting.stack import Stack, by_form
from solideos.numerics.arrays import CHUNK, Array, Indices, Mask

_MOST_STEPS = 60
_LAST_STEP = 0.005  # in standard errors; the next would be far smaller
_LAST_STEP_WITH_PRIORS = 0.001  # their weights follow χ², so the steps shrink slowly
_SINGULAR = 1e10  # the growth of a variance by its correlations, past which digits are lost


@attrs.frozen(eq=False)
class Minima:
    """By variable and fit. NaN marks a fit that this solver cannot vouch for."""

    values: Array
    errors: Array
    redchi: Array

    @classmethod
    def unknown(cls, variables: int, fits: int) -> "Minima":
        shape = (variables, fits)
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.full(fits, np.nan))

    def put(self, fits: Indices | Mask, found: "Minima") -> None:
        self.values[:, fits], self.errors[:, fits] = found.values, found.errors
        self.redchi[fits] = found.redchi


def chunks_of(stack: Stack) -> Iterator[Mask]:
    """As many fits at a time as stay in the processor's cache. A larger fit is left out."""
    ends, places, first = np.cumsum(stack.sizes), np.arange(len(stack)), 0
    while first < len(stack):
        last = int(np.searchsorted(ends, (ends[first - 1] if first else 0) + CHUNK, "right"))
        if last > first:
            yield (places >= first) & (places < last)
        first = max(last, first + 1)


def solve_stack(stack: Stack, start: Array, advance: Callable[[int], None] | None = None) -> Minima:
    found = Minima.unknown(*start.shape)
    for fits in chunks_of(stack):
        chunk = stack if fits.all() else stack.take(fits)
        try:
            with np.errstate(all="ignore"):
                own = _descend(chunk, start[:, fits])
                if chunk.is_right(np.where(np.isnan(own.values), start[:, fits], own.values)):
                    found.put(fits, own)
        except Exception:  # a plugin that takes no arrays of parameters, for any reason
            break
        if advance:
            advance(int(np.isfinite(found.redchi[fits]).sum()))
    return found


def _descend(stack: Stack, values: Array) -> Minima:
    found, places = Minima.unknown(*values.shape), np.arange(len(stack))
    least, damping = np.where(values == 0, 1.0, np.abs(values)), np.zeros(len(stack))
    misfit, going = stack.misfit(values), np.ones(len(stack), dtype=bool)
    low, high = stack.setup.bounds[:, :, None]
    last_step = _LAST_STEP_WITH_PRIORS if stack.setup.n_priors else _LAST_STEP
    for _ in range(_MOST_STEPS):
        sizes = np.maximum(np.abs(values), least)
        local = _Parabola.at(stack, values, misfit, sizes)
        step, variances = local.step(values <= low, values >= high, damping)
        trial = np.clip(values + step, low, high)
        moved = stack.misfit(trial)
        is_near = -(local.gradient * step).sum(axis=0) <= (last_step * local.scale) ** 2
        done = going & (damping == 0) & (is_near | (np.abs(step) < 1e-10 * sizes).all(axis=0))
        if done.any():
            found.put(places[done], local.minima(done, trial, moved, variances, sizes))
        going &= ~done & np.isfinite(step).all(axis=0)
        if not going.any():
            break
        better = going & (local.cost(trial, moved) <= local.cost(values, misfit))
        values, misfit = (
            np.where(better, trial, values),
            np.where(better[stack.owners], moved, misfit),
        )
        damping = np.where(better, (damping > 1e-8) * damping / 30, np.maximum(10 * damping, 1e-6))
        damping *= ~is_near  # only an undamped step can tell that the minimum is reached
        if 2 * going.sum() <= len(stack):  # the finished ones are dropped
            misfit, stack = misfit[going[stack.owners]], stack.take(going)
            values, least, damping = values[:, going], least[:, going], damping[going]
            places, going = places[going], going[going]
    return found


@attrs.frozen(eq=False)
class _Parabola:
    """Each fit's χ² to second order, with the weights of these values held."""

    stack: Stack
    weights: Array
    scale: Array  # EosFit's factor on the standard errors
    pulls: Array  # the weight of each prior
    hessian: Array  # by variable, variable and fit
    gradient: Array

    @classmethod
    def at(cls, stack: Stack, values: Array, misfit: Array, sizes: Array) -> "_Parabola":
        weights, count = stack.weights_at(values), len(values)
        shifts = 1e-7 * sizes
        changes = [stack.misfit(values + unit[:, None] * shifts) - misfit for unit in np.eye(count)]
        columns = [change * weights for change in changes]
        residuals = residuals_of(stack, misfit, weights)
        hessian = np.empty((count, count, len(stack)))
        for i, j in itertools.combinations_with_replacement(range(count), 2):
            hessian[i, j] = hessian[j, i] = stack.sums(columns[i] * columns[j]) / (
                shifts[i] * shifts[j]
            )
        gradient = np.array([stack.sums(column * residuals) for column in columns]) / shifts
        scale = _scale(stack, _redchi(stack, residuals))
        pulls = prior_weights(stack.setup) * np.where(scale > 0, scale, 1.0)
        hessian[range(count), range(count)] += pulls**2
        gradient += pulls**2 * (values - prior_centres(stack))
        return cls(stack, weights, scale, pulls, hessian, gradient)

    def cost(self, values: Array, misfit: Array) -> Array:
        points = self.stack.sums(residuals_of(self.stack, misfit, self.weights) ** 2)
        priors: Array = ((self.pulls * (values - prior_centres(self.stack))) ** 2).sum(axis=0)
        return points + priors

    def step(self, at_low: Mask, at_high: Mask, damping: Array) -> tuple[Array, Array]:
        """And the unscaled variances. A variable stays at a bound while χ² falls beyond it."""
        is_free = ~((at_low & (self.gradient > 0)) | (at_high & (self.gradient < 0)))
        units = is_free / np.sqrt(np.einsum("iif->if", self.hessian))
        matrix = np.nan_to_num(self.hessian * units * units[:, None])
        diagonal = range(len(units))
        matrix[diagonal, diagonal] = 1 + damping + 1e-13
        inverse = np.linalg.inv(matrix.T).T
        growth = inverse[diagonal, diagonal]
        step = -units * np.einsum("ijf,jf->if", inverse, units * self.gradient)
        return step, np.where((growth > 0) & (growth < _SINGULAR), growth * units**2, np.nan)

    def minima(
        self, fits: Mask, values: Array, misfit: Array, variances: Array, sizes: Array
    ) -> Minima:
        """Unknown for a fit with a variable that hardly moves its residuals."""
        stack = self.stack
        redchi = _redchi(stack, residuals_of(stack, misfit, self.weights))
        observed = np.concatenate([b.observed * (not b.is_energy) for b in stack.blocks])
        effects = np.einsum("iif->if", self.hessian) * sizes**2
        is_sure = np.isfinite(variances) & (
            effects > 1e-12 * stack.sums((observed * self.weights) ** 2)
        )
        blank = np.where(is_sure.all(axis=0) & np.isfinite(redchi), 0.0, np.nan)
        errors = np.sqrt(variances) * _scale(stack, redchi)
        return Minima(*((each + blank)[..., fits] for each in (values, errors, redchi)))


def residuals_of(stack: Stack, misfit: Array, weights: Array) -> Array:
    return misfit * weights if stack.offsets is None else misfit * weights + stack.offsets


def prior_weights(setup: Setup) -> Array:
    return np.array([[1 / v.prior[1] if v.prior else 0.0] for v in setup.variables.values()])


def prior_centres(stack: Stack) -> Array:
    if stack.centres is not None:
        return stack.centres
    return np.array([[v.prior[0] if v.prior else 0.0] for v in stack.setup.variables.values()])


def _redchi(stack: Stack, residuals: Array) -> Array:
    points = stack.sizes if stack.factors is None else stack.sums(np.sign(stack.factors))
    return stack.sums(residuals**2) / (points + stack.setup.n_priors - len(stack.setup.variables))


def _scale(stack: Stack, redchi: Array) -> Array:
    if stack.weights is not None:  # they hold it already
        return np.ones_like(redchi)
    return np.sqrt(np.maximum(redchi, 1.0) if stack.setup.is_weighted else redchi)


def minima_of(setups: Sequence[Setup | None]) -> list[Minima | None]:
    """Those that share a form are solved together. None is for a fit that must be made alone."""
    found: list[Minima | None] = [None] * len(setups)
    for members in by_form(setups):
        alike = [cast(Setup, setups[index]) for index in members]
        start = np.array([[v.start for v in setup.variables.values()] for setup in alike]).T
        own = solve_stack(Stack.of(alike), start)
        for place in np.flatnonzero(np.isfinite(own.redchi)):
            found[members[place]] = Minima(
                own.values[:, place], own.errors[:, place], own.redchi[place]
            )
    return found


def solution_from(setup: Setup, fitter: Fitter, values: Array | None) -> Solution:
    """At a minimum that is known, or else by the fitter."""
    if values is None:
        return solution_at(minimise(setup, fitter), fitter)
    with np.errstate(all="ignore"):
        objective = Objective.at(setup, values, fitter.exact)
    return solution_at(objective, fitter)
