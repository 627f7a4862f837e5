"""Repeats of one fit, as a stack: with other residuals, at other values, or without a point."""

import contextlib
from collections.abc import Callable

import attrs
import numpy as np

from solideos.fitting.solution import Solution
from solideos.fitting.stack import Stack, form_of
from solideos.fitting.stacked_solver import prior_centres, prior_weights, solve_stack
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


def left_out_residuals(fit: Solution) -> Array:
    """Each point's, in its errors, had it been left out: by a refit, or else to first order."""
    setup, n = fit.setup, fit.setup.n_points
    with np.errstate(all="ignore"):
        rough = fit.residuals / np.maximum(1 - fit.curvature.leverage, 1e-12)
        if n > _MOST_LEFT_OUT or fit.exact or not fit.minimises or form_of(setup) is None:
            return rough
        stack = Stack.repeated(setup, n, factors=1 - np.eye(n))
        values = solve_stack(stack, fit.values[:, None].repeat(n, axis=1)).values
        if np.isnan(values).all():
            return rough
        whole = attrs.evolve(stack, factors=None)
        filled = np.where(np.isnan(values), fit.values[:, None], values)
        exact = (whole.misfit(filled) * whole.weights_at(filled))[stack.factors == 0]
    return np.where(np.isnan(values[0]), rough, exact)
