"""Repeats of one fit as a batch: with other residuals, at other values, or without a point."""

import contextlib
import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from solideos.fitting.solution import Solution
from solideos.fitting.solvers.batches.batch import Batch, by_form
from solideos.fitting.solvers.batches.batch_fitter import BatchFitter
from solideos.numerics.arrays import CHUNK, Array

_MOST_LEFT_OUT = 300  # points; the work grows as their square


def _held_weights(fit: Solution) -> Array | None:
    """Return the weights with which one sigma raises χ² by one, if a batch can use them."""
    if fit.exact or not fit.setup.has_plain_residuals or 2 * fit.setup.n_residuals > CHUNK:
        return None
    return fit.robust / (fit.sigma * fit.data_scale)


def refitted(fit: Solution, shifts: Array) -> Array:
    """Return the best values for each row of shifts of the residuals, or NaN where not found."""
    setup, count, weights = fit.setup, len(shifts), _held_weights(fit)
    if weights is None:
        return np.full((count, len(fit.free)), np.nan)
    batch = Batch.repeated(setup, count, weights=weights, shifts=shifts[:, : setup.n_residuals])
    has_prior, centres = batch.prior_weights[:, 0] > 0, batch.prior_centres.repeat(count, axis=1)
    centres[has_prior] += shifts[:, setup.n_residuals :].T / batch.prior_weights[has_prior]
    start = fit.values[:, None].repeat(count, axis=1)
    return BatchFitter().fit_batch(attrs.evolve(batch, centres=centres), start).values.T


def batch_cost(fit: Solution, trial: Array) -> Callable[[Array], Array] | None:
    """Return χ² as a function of columns of values, if the plugins can take all of `trial`."""
    weights = _held_weights(fit)
    if weights is None:
        return None

    @functools.cache
    def batch_of(count: int) -> Batch:
        return Batch.repeated(fit.setup, count, weights=weights)

    def cost(values: Array) -> Array:
        batch = batch_of(values.shape[1])
        points = batch.sums(np.square(batch.misfit(values) * batch.weights_at(values)))
        if not fit.setup.priors:
            return points
        priors: Array = np.square(batch.prior_weights * (values - batch.prior_centres)).sum(axis=0)
        return points + priors

    with contextlib.suppress(Exception):  # a plugin may refuse arrays in any way
        if np.isfinite(cost(trial)).all() and batch_of(trial.shape[1]).is_right(trial):
            return cost
    return None


def left_out_residuals(fits: Sequence[Solution]) -> list[Array]:
    """Return each point's residual had it been left out: by a refit, or else to first order."""
    with np.errstate(all="ignore"):
        found = [fit.residuals / np.maximum(1 - fit.covariance.leverage, 1e-12) for fit in fits]
        for members in by_form([fit.setup if _is_refitted(fit) else None for fit in fits]):
            refits = _refitted_without([fits[index] for index in members])
            for index, exact in zip(members, refits, strict=True):
                found[index] = np.where(np.isnan(exact), found[index], exact)
    return found


def _is_refitted(fit: Solution) -> bool:
    return fit.setup.n_residuals <= _MOST_LEFT_OUT and fit.minimises and not fit.exact


def _refitted_without(fits: Sequence[Solution]) -> list[Array]:
    counts = [fit.setup.n_residuals for fit in fits]
    by_fit = (
        [(1 - np.eye(count))[:, place].ravel() for place in fit.setup.places]
        for fit, count in zip(fits, counts, strict=True)
    )
    factors = np.concatenate([part for block in zip(*by_fit, strict=True) for part in block])
    whole = Batch.of([fit.setup for fit in fits for _ in range(fit.setup.n_residuals)])
    whole = attrs.evolve(whole, factors=factors)
    start = np.repeat([fit.values for fit in fits], counts, axis=0).T
    values = BatchFitter().fit_batch(whole, start).values
    residuals, solved = np.full(len(whole), np.nan), np.isfinite(values[0])
    if solved.any():
        values = np.where(solved, values, start)
        for chosen in whole.chunks():
            batch, own = whole.take(chosen), values[:, chosen]
            weighted = batch.misfit(own) * attrs.evolve(batch, factors=None).weights_at(own)
            residuals[chosen] = batch.sums(np.where(batch.factors == 0, weighted, 0.0))
    return np.split(np.where(solved, residuals, np.nan), np.cumsum(counts)[:-1])
