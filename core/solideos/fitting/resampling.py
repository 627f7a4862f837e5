"""Repeats of one fit, as a stack: with other residuals, at other values, or without a point."""

import contextlib
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from solideos.fitting.solution import Solution
from solideos.fitting.stack import Stack, by_form
from solideos.fitting.stacked_solver import chunks_of, prior_centres, prior_weights, solve_stack
from solideos.numerics.arrays import CHUNK, Array

_MOST_LEFT_OUT = 300  # points; the work grows as their square


def _held_weights(fit: Solution) -> Array | None:
    """Those with which one sigma raises χ² by one; None if the residuals are not so simple."""
    if fit.exact or fit.setup.joints or 2 * fit.setup.n_points > CHUNK:
        return None
    return fit.robust / (fit.sigma * fit.objective().scale)


def refitted(fit: Solution, offsets: Array) -> Array:
    """The best values for each row of offsets on the points and priors; NaN where not found."""
    setup, count, weights = fit.setup, len(offsets), _held_weights(fit)
    if weights is None:
        return np.full((count, len(fit.free)), np.nan)
    stack = Stack.repeated(setup, count, weights=weights, offsets=offsets[:, : setup.n_points])
    pulls, centres = prior_weights(setup), prior_centres(stack).repeat(count, axis=1)
    centres[pulls[:, 0] > 0] -= offsets[:, setup.n_points :].T / pulls[pulls[:, 0] > 0]
    start = fit.values[:, None].repeat(count, axis=1)
    return solve_stack(attrs.evolve(stack, centres=centres), start).values.T


def stacked_cost(fit: Solution, trial: Array) -> Callable[[Array], Array] | None:
    """χ² for as many columns of values as `trial` has, if the plugins take them all at once."""
    weights = _held_weights(fit)
    if weights is None:
        return None
    stack = Stack.repeated(fit.setup, trial.shape[1], weights=weights)
    long, pulls, centres = stack.weights_at(trial), prior_weights(fit.setup), prior_centres(stack)

    def cost(values: Array) -> Array:
        points = stack.sums(np.square(stack.misfit(values) * long))
        return (
            points + np.square(pulls * (values - centres)).sum(axis=0)
            if fit.setup.n_priors
            else points
        )

    with contextlib.suppress(Exception):  # however a plugin refuses
        if np.isfinite(cost(trial)).all() and stack.is_right(trial):
            return cost
    return None


def left_out_residuals(fits: Sequence[Solution]) -> list[Array]:
    """Each point's, in its errors, had it been left out: by a refit, or else to first order."""
    with np.errstate(all="ignore"):
        found = [fit.residuals / np.maximum(1 - fit.curvature.leverage, 1e-12) for fit in fits]
        simple = [
            fit.setup
            if fit.setup.n_points <= _MOST_LEFT_OUT and fit.minimises and not fit.exact
            else None
            for fit in fits
        ]
        for members in by_form(simple):
            for index, exact in zip(
                members, _refitted_without([fits[i] for i in members]), strict=True
            ):
                found[index] = np.where(np.isnan(exact), found[index], exact)
    return found


def _refitted_without(fits: Sequence[Solution]) -> list[Array]:
    counts = [fit.setup.n_points for fit in fits]
    by_block = zip(
        *([(1 - np.eye(f.setup.n_points))[:, p].ravel() for p in f.setup.places] for f in fits),
        strict=True,
    )
    factors = np.concatenate([part for block in by_block for part in block])
    whole = Stack.of([fit.setup for fit in fits for _ in range(fit.setup.n_points)])
    whole = attrs.evolve(whole, factors=factors)
    start = np.repeat([fit.values for fit in fits], counts, axis=0).T
    values = solve_stack(whole, start).values
    residuals, solved = np.full(len(whole), np.nan), np.isfinite(values[0])
    if solved.any():
        values = np.where(solved, values, start)
        for chosen in chunks_of(whole):
            stack, own = whole.take(chosen), values[:, chosen]
            weighted = stack.misfit(own) * attrs.evolve(stack, factors=None).weights_at(own)
            residuals[chosen] = stack.sums(np.where(stack.factors == 0, weighted, 0.0))
    return np.split(np.where(solved, residuals, np.nan), np.cumsum(counts)[:-1])
