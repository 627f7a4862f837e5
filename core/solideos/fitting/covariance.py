"""The covariance of fitted parameters, from lmfit, and which of them the data do not determine."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from solideos.fitting.objective import Objective
from solideos.numerics.arrays import Array, Mask

if TYPE_CHECKING:
    import lmfit

# With the Jacobian's columns at unit length, none of this depends on the parameters' units.
_SINGULAR = 1e-7
_TAKES_PART = 1e-3
AT_BOUND = 1e-5


@attrs.frozen(eq=False)
class Curvature:
    """NaN in `covariance` marks a variable that is undetermined or at a bound."""

    covariance: Array
    leverage: Array  # how far each point pulls the fit to itself, from 0 to 1
    undetermined: Mask
    at_bound: Mask
    independent: Mask  # as many of the variables as the data can tell apart
    redchi: float
    scale: float  # the factor on the standard errors
    shortfall: float  # how many standard errors away the minimum of χ² lies

    @property
    def rank(self) -> int:
        return int(self.independent.sum())


def curvature(objective: Objective) -> Curvature:
    setup, values, (low, high) = objective.setup, objective.values, objective.setup.bounds
    at_bound = np.minimum(values - low, high - values) < AT_BOUND * setup.sizes(values)
    with np.errstate(all="ignore"):
        jacobian = objective.fine_jacobian()
    undetermined = objective.idle(jacobian) & ~at_bound
    active = ~undetermined & ~at_bound
    norms = np.linalg.norm(jacobian[:, active], axis=0)
    left, singular, right = np.linalg.svd(jacobian[:, active] / norms, full_matrices=False)
    kept = singular > _SINGULAR * singular.max(initial=0.0)
    undetermined[active] = np.abs(right[~kept]).max(axis=0, initial=0.0) > _TAKES_PART
    independent = active.copy()
    independent[active] = _without_redundant(right[~kept])
    redchi = objective.redchi_for(int(kept.sum()))
    scale = objective.scale_for(redchi)
    covariance = np.full((len(values), len(values)), np.nan)
    if independent.any():
        covariance[np.ix_(independent, independent)] = scale**2 * _unscaled(
            objective, independent, jacobian
        )
    covariance[undetermined, :] = covariance[:, undetermined] = np.nan
    pull = left[:, kept].T @ objective(values)
    step = right[kept].T @ (pull / singular[kept]) / norms / setup.sizes(values)[active]
    shortfall = (
        float(np.linalg.norm(pull)) / scale if (np.abs(step) > 1e-5).any() and scale > 0 else 0.0
    )
    leverage = (left[: setup.n_points, kept] ** 2).sum(axis=1)
    return Curvature(
        covariance, leverage, undetermined, at_bound, independent, redchi, scale, shortfall
    )


def _without_redundant(null: Array) -> Mask:
    """Leaves out one variable for each direction in which χ² does not change."""
    kept = np.ones(null.shape[1], dtype=bool)
    while len(null):
        pivot = int(np.abs(null[0]).argmax())
        kept[pivot] = False
        null = null[1:] - np.outer(null[1:, pivot] / null[0, pivot], null[0])
    return kept


def _unscaled(objective: Objective, varying: Mask, jacobian: Array) -> Array:
    import lmfit

    names = itertools.compress(objective.setup.variables, varying)
    params = [
        lmfit.Parameter(k, float(v)) for k, v in zip(names, objective.values[varying], strict=True)
    ]
    covariance: Array | None = at_the_minimum(objective, params, jacobian[:, varying])[1].covar
    return np.full((len(params),) * 2, np.nan) if covariance is None else covariance


def at_the_minimum(
    objective: Objective, params: "Sequence[lmfit.Parameter] | lmfit.Parameters", jacobian: Array
) -> "tuple[lmfit.Minimizer, lmfit.MinimizerResult]":
    """lmfit's statistics of a minimum that is already found, with the errors still unscaled."""
    import lmfit

    minimizer = lmfit.Minimizer(objective.residuals_for, params, scale_covar=False)
    # With gtol = 1 it takes no step, so the errors belong to the values of whichever fitter it was.
    result = minimizer.leastsq(Dfun=lambda _: jacobian.copy(), gtol=1.0 + 1e-9)
    result.covar = getattr(result, "covar", None)
    return minimizer, result
