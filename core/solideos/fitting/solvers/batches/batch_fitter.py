"""Levenberg-Marquardt for a whole batch of fits at once, with a damping for each fit."""

import itertools
from collections.abc import Callable, Sequence
from typing import cast

import attrs
import numpy as np

from solideos.fitting.fitter import Fitter, Problem, choose_fitter
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solvers.batches.batch import Batch, by_form
from solideos.fitting.solvers.error_scale import error_scale, reduced
from solideos.fitting.solvers.further_starts import implausible, is_indirect
from solideos.numerics.arrays import Array, Indices, Mask
from solideos.parameters.parameter_set import ParameterValues

_MOST_STEPS = 60
_LAST_STEP = 0.005  # in standard errors; the next would be far smaller
_LAST_STEP_WITH_PRIORS = 0.001  # their weights follow χ², so the steps shrink slowly
_SINGULAR = 1e10  # the growth of a variance by its correlations, past which digits are lost


@attrs.frozen(eq=False)
class Minima:
    """The results of a batch, by parameter and fit. NaN marks a fit that was not solved."""

    values: Array
    errors: Array
    redchi: Array

    @classmethod
    def unknown(cls, parameters: int, fits: int) -> "Minima":
        shape = (parameters, fits)
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.full(fits, np.nan))

    def put(self, fits: Indices | Mask, found: "Minima") -> None:
        self.values[:, fits], self.errors[:, fits] = found.values, found.errors
        self.redchi[fits] = found.redchi

    def take(self, fits: Mask) -> "Minima":
        return Minima(self.values[:, fits], self.errors[:, fits], self.redchi[fits])


class BatchFitter(Fitter):
    """Vectorised Levenberg-Marquardt for many fits. A lone fit goes to the default fitter."""

    name = "batch"
    warm_start = True

    def fit(self, problem: Problem) -> ParameterValues:
        return choose_fitter(None).fit(problem)

    def fit_batch(
        self, batch: Batch, start: Array, advance: Callable[[int], None] | None = None
    ) -> Minima:
        """Return the minimum of each fit, or NaN where that fit must be made alone."""
        found = Minima.unknown(*start.shape)
        for fits in batch.chunks():
            chunk = batch.take(fits)
            try:
                with np.errstate(all="ignore"):
                    own = _descend(chunk, start[:, fits])
                    if chunk.is_right(np.where(np.isnan(own.values), start[:, fits], own.values)):
                        found.put(fits, own)
            except Exception:  # a plugin that takes no arrays of parameters may fail in any way
                break
            if advance:
                advance(int(np.isfinite(found.redchi[fits]).sum()))
        return found

    def fit_setups(self, setups: Sequence[Setup | None]) -> list[Array | None]:
        """Return the best values of each setup, or None where that fit must be made alone."""
        found: list[Array | None] = [None] * len(setups)
        for members in by_form([None if not s or is_indirect(s) else s for s in setups]):
            alike = [cast(Setup, setups[index]) for index in members]
            start = np.array([setup.parameters.start for setup in alike]).T
            own = self.fit_batch(Batch.of(alike), start)
            is_sure = np.isfinite(own.redchi) & ~implausible(alike[0], own.values).any(axis=0)
            for place in np.flatnonzero(is_sure):
                found[members[place]] = own.values[:, place]
        return found


def batch_fitter_for(fitter: Fitter) -> BatchFitter | None:
    """Return the batch fitter that may take the place of `fitter`: only of the default one."""
    if isinstance(fitter, BatchFitter):
        return fitter if type(fitter).fit is BatchFitter.fit else None
    return BatchFitter() if type(fitter) is type(choose_fitter(None)) else None


def _descend(batch: Batch, values: Array) -> Minima:
    found, places = Minima.unknown(*values.shape), np.arange(len(batch))
    least, damping = np.where(values == 0, 1.0, np.abs(values)), np.zeros(len(batch))
    misfit, going = batch.misfit(values), np.ones(len(batch), dtype=bool)
    low, high = batch.setup.parameters.bounds[:, :, None]
    last_step = _LAST_STEP_WITH_PRIORS if batch.setup.priors else _LAST_STEP
    for _ in range(_MOST_STEPS):
        sizes = np.maximum(np.abs(values), least)
        local = _Parabola.at(batch, values, misfit, sizes)
        step, variances = local.step(values <= low, values >= high, damping)
        trial = np.clip(values + step, low, high)
        moved = batch.misfit(trial)
        is_near = -(local.gradient * step).sum(axis=0) <= (last_step * local.scale) ** 2
        done = going & (damping == 0) & (is_near | (np.abs(step) < 1e-10 * sizes).all(axis=0))
        if done.any():
            found.put(places[done], local.minima(trial, moved, variances, sizes).take(done))
        going &= ~done & np.isfinite(step).all(axis=0)
        if not going.any():
            break
        better = going & (local.cost(trial, moved) <= local.cost(values, misfit))
        values = np.where(better, trial, values)
        misfit = np.where(better[batch.owners], moved, misfit)
        relaxed = np.where(damping > 1e-8, damping / 30, 0.0)
        damping = np.where(better, relaxed, np.maximum(10 * damping, 1e-6))
        damping[is_near] = 0.0  # only an undamped step can tell that the minimum is reached
        if 2 * going.sum() <= len(batch):  # the finished fits are dropped
            misfit, batch = misfit[going[batch.owners]], batch.take(going)
            values, least, damping = values[:, going], least[:, going], damping[going]
            places, going = places[going], going[going]
    return found


@attrs.frozen(eq=False)
class _Parabola:
    """Each fit's χ² to second order, with the weights of these values held."""

    batch: Batch
    weights: Array
    scale: Array  # the factor by which the data scatter more than their errors say
    pulls: Array  # the weight of each prior
    hessian: Array  # by parameter, parameter and fit
    gradient: Array

    @classmethod
    def at(cls, batch: Batch, values: Array, misfit: Array, sizes: Array) -> "_Parabola":
        weights, count = batch.weights_at(values), len(values)
        steps = 1e-7 * sizes
        changes = (batch.misfit(values + unit[:, None] * steps) - misfit for unit in np.eye(count))
        columns = [change * weights for change in changes]
        residuals = batch.residuals(misfit, weights)
        hessian = np.empty((count, count, len(batch)))
        for i, j in itertools.combinations_with_replacement(range(count), 2):
            product = batch.sums(columns[i] * columns[j])
            hessian[i, j] = hessian[j, i] = product / (steps[i] * steps[j])
        gradient = np.array([batch.sums(column * residuals) for column in columns]) / steps
        scale = _scale(batch, _redchi(batch, batch.sums(residuals**2)))
        pulls = batch.prior_weights * np.where(scale > 0, scale, 1.0)
        hessian[range(count), range(count)] += pulls**2
        gradient += pulls**2 * (values - batch.prior_centres)
        return cls(batch, weights, scale, pulls, hessian, gradient)

    def cost(self, values: Array, misfit: Array) -> Array:
        points = self.batch.sums(self.batch.residuals(misfit, self.weights) ** 2)
        priors: Array = ((self.pulls * (values - self.batch.prior_centres)) ** 2).sum(axis=0)
        return points + priors

    def step(self, at_low: Mask, at_high: Mask, damping: Array) -> tuple[Array, Array]:
        """Return the step and the unscaled variances.

        A parameter stays at a bound for as long as χ² falls beyond it.
        """
        is_free = ~((at_low & (self.gradient > 0)) | (at_high & (self.gradient < 0)))
        units = is_free / np.sqrt(np.einsum("iif->if", self.hessian))
        matrix = self.hessian * units * units[:, None]
        matrix[~np.isfinite(matrix)] = 0.0
        diagonal = range(len(units))
        matrix[diagonal, diagonal] = 1 + damping + 1e-13
        inverse = np.linalg.inv(matrix.T).T
        growth = inverse[diagonal, diagonal]
        step = -units * np.einsum("ijf,jf->if", inverse, units * self.gradient)
        return step, np.where((growth > 0) & (growth < _SINGULAR), growth * units**2, np.nan)

    def minima(self, values: Array, misfit: Array, variances: Array, sizes: Array) -> Minima:
        """Return the results. They are unknown for a fit that hardly depends on a parameter."""
        batch = self.batch
        redchi = _redchi(batch, self.cost(values, misfit))
        signal = np.concatenate(
            [b.observed if b.has_natural_zero else np.zeros(len(b)) for b in batch.blocks]
        )
        effects = np.einsum("iif->if", self.hessian) * sizes**2
        is_sensitive = effects > 1e-12 * batch.sums((signal * self.weights) ** 2)
        is_sure = (np.isfinite(variances) & is_sensitive).all(axis=0) & np.isfinite(redchi)
        errors = np.sqrt(variances) * _scale(batch, redchi)
        return Minima(*(np.where(is_sure, each, np.nan) for each in (values, errors, redchi)))


def _redchi(batch: Batch, chi_square: Array) -> Array:
    points = batch.sizes if batch.factors is None else batch.sums(np.sign(batch.factors))
    freedom = points + len(batch.setup.priors) - len(batch.setup.variables)
    return np.asarray(reduced(chi_square, freedom.astype(float)))


def _scale(batch: Batch, redchi: Array) -> Array:
    if batch.weights is not None:  # held weights include the scale
        return np.ones_like(redchi)
    return np.asarray(error_scale(redchi, batch.setup.is_weighted))
