"""The covariance of fitted parameters, and which of them the data do not determine."""

import attrs
import numpy as np

from solideos.fitting.objective import Objective
from solideos.numerics.arrays import Array, Mask

# With the Jacobian's columns at unit length, none of this depends on the parameters' units.
_SINGULAR = 1e-7
_TAKES_PART = 1e-3
_AT_BOUND = 1e-5


@attrs.frozen(eq=False)
class Curvature:
    """NaN in `covariance` marks a variable that is undetermined or at a bound."""

    covariance: Array
    leverage: Array  # how far each point pulls the fit to itself, from 0 to 1
    undetermined: Mask
    at_bound: Mask
    rank: int


def curvature(objective: Objective) -> Curvature:
    values, (low, high) = objective.values, objective.setup.bounds
    at_bound = np.minimum(values - low, high - values) < _AT_BOUND * objective.setup.sizes(values)
    with np.errstate(all="ignore"):
        jacobian = objective.fine_jacobian()
    undetermined = objective.idle(jacobian) & ~at_bound
    active = ~undetermined & ~at_bound
    norms = np.linalg.norm(jacobian[:, active], axis=0)
    left, singular, right = np.linalg.svd(jacobian[:, active] / norms, full_matrices=False)
    kept = singular > _SINGULAR * singular.max(initial=0.0)
    undetermined[active] = np.abs(right[~kept]).max(axis=0, initial=0.0) > _TAKES_PART
    root = right[kept] / singular[kept, None] / norms
    covariance = np.zeros((len(values), len(values)))
    covariance[np.outer(active, active)] = (objective.scale**2 * root.T @ root).ravel()
    unknown = undetermined | at_bound
    covariance[unknown, :] = covariance[:, unknown] = np.nan
    leverage = (left[: objective.setup.n_points, kept] ** 2).sum(axis=1)
    return Curvature(covariance, leverage, undetermined, at_bound, int(kept.sum()))
