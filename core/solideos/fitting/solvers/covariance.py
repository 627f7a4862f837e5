"""The covariance of the free parameters, from lmfit, and which of them are undetermined."""

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from solideos.fitting.solvers.objective import SAME_JACOBIAN, Objective
from solideos.numerics.arrays import Array, Mask
from solideos.parameters.parameter_set import lmfit_name

if TYPE_CHECKING:
    import lmfit

# With the Jacobian's columns at unit length, none of this depends on the parameters' units.
_SINGULAR = 1e-7
_WELL_CONDITIONED = 3e-3  # above this singular value, forward differences are accurate enough
_TAKES_PART = 1e-3
AT_BOUND = 1e-5


class Shortcut(NamedTuple):
    """The Jacobian of a fit's last cycle, and the unscaled covariance that lmfit found from it."""

    jacobian: Array
    unscaled: Array

    @classmethod
    def of(cls, last: Objective, values: Array, unscaled: Array | None) -> "Shortcut | None":
        """Return them if they were found within a thousandth of an error of the final `values`."""
        if unscaled is None or not last.data_scale > 0:
            return None
        reach = 1e-3 * last.data_scale * np.sqrt(unscaled.diagonal()) / last.sizes
        jacobian = last.known_jacobian(values, np.minimum(reach, SAME_JACOBIAN))
        return None if jacobian is None else cls(jacobian, unscaled)


@attrs.frozen(eq=False)
class Covariance:
    """NaN in `matrix` marks a parameter that is undetermined or at a bound."""

    matrix: Array
    jacobian: Array  # of the weighted residuals, those of the priors included
    leverage: Array  # how far each point pulls the fit towards itself, from 0 to 1
    undetermined: Mask
    at_bound: Mask
    independent: Mask  # as many of the parameters as the data can tell apart
    redchi: float
    scale: float  # the factor on the standard errors
    shortfall: float  # how many standard errors away the minimum of χ² lies

    @property
    def rank(self) -> int:
        return int(self.independent.sum())


def covariance_at(objective: Objective, shortcut: Shortcut | None = None) -> Covariance:
    """Return the covariance at the objective's own values."""
    values, (low, high) = objective.values, objective.setup.parameters.bounds
    at_bound = np.minimum(values - low, high - values) < AT_BOUND * objective.sizes
    with np.errstate(all="ignore"):
        jacobian = shortcut.jacobian if shortcut else objective.fine_jacobian()
    undetermined = objective.insensitive(jacobian) & ~at_bound
    active = ~(undetermined | at_bound)
    columns = jacobian[:, active]
    norms = np.sqrt((columns * columns).sum(axis=0))
    left, singular, right = np.linalg.svd(columns / norms, full_matrices=False)
    if shortcut and not (active.all() and singular[-1] > _WELL_CONDITIONED):
        return covariance_at(objective)
    independent, rank = active.copy(), int((singular > _SINGULAR * singular[:1]).sum())
    if rank < len(singular):
        undetermined[active] = np.abs(right[rank:]).max(axis=0) > _TAKES_PART
        independent[active] = _without_redundant(right[rank:])
        left, singular, right = left[:, :rank], singular[:rank], right[:rank]
    scale = objective.scale(rank)
    unscaled = shortcut.unscaled if shortcut else _unscaled(objective, independent, jacobian)
    matrix = scale**2 * unscaled
    if undetermined.any():
        matrix[undetermined, :] = matrix[:, undetermined] = np.nan
    pull = objective.here @ left
    step = (pull / singular) @ right / norms / objective.sizes[active]
    shortfall = math.sqrt(pull @ pull) / scale if scale > 0 and (np.abs(step) > 1e-5).any() else 0.0
    leverage = np.square(left[: len(objective.sigma)]).sum(axis=1)
    redchi = objective.redchi(rank)
    return Covariance(
        matrix, jacobian, leverage, undetermined, at_bound, independent, redchi, scale, shortfall
    )


def _without_redundant(null: Array) -> Mask:
    """Leave out one parameter for each direction in which χ² does not change."""
    kept = np.ones(null.shape[1], dtype=bool)
    while len(null):
        pivot = int(np.abs(null[0]).argmax())
        kept[pivot] = False
        null = null[1:] - np.outer(null[1:, pivot] / null[0, pivot], null[0])
    return kept


def _unscaled(objective: Objective, varying: Mask, jacobian: Array) -> Array:
    matrix = np.full((len(varying), len(varying)), np.nan)
    if varying.any():
        import lmfit

        each = zip(objective.setup.variables, objective.values.tolist(), strict=True)
        params = [lmfit.Parameter(lmfit_name(k), v) for k, v in itertools.compress(each, varying)]
        found = at_the_minimum(objective, params, jacobian[:, varying])[1].covar
        if found is not None:
            matrix[np.ix_(varying, varying)] = found
    return matrix


def at_the_minimum(
    objective: Objective, params: "Sequence[lmfit.Parameter] | lmfit.Parameters", jacobian: Array
) -> "tuple[lmfit.Minimizer, lmfit.MinimizerResult]":
    """Return lmfit's statistics of a minimum that is already found, with unscaled errors."""
    import lmfit

    minimizer = lmfit.Minimizer(objective.residuals_for, params, scale_covar=False)
    # With gtol = 1 it takes no step, so the errors belong to the values of whichever fitter it was.
    result = minimizer.leastsq(Dfun=lambda _: jacobian.copy(), gtol=1.0 + 1e-9)
    result.covar = getattr(result, "covar", None)
    return minimizer, result
