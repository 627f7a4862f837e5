"""The covariance of fitted parameters, and which of them the data do not determine."""

import attrs
import numpy as np

from solideos.fitting.objective import Objective
from solideos.physics.arrays import Array, Mask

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


def curvature(objective: Objective, values: Array) -> Curvature:
    variables = objective.setup.variables.values()
    room = np.array([min(x - v.low, v.high - x) for v, x in zip(variables, values, strict=True)])
    at_bound = room < _AT_BOUND * objective.sizes(values)
    jacobian = objective.jacobian(values)
    undetermined = objective.idle(values, jacobian) & ~at_bound
    active = ~undetermined & ~at_bound
    norms = np.linalg.norm(jacobian[:, active], axis=0)
    left, singular, right = np.linalg.svd(jacobian[:, active] / norms, full_matrices=False)
    kept = singular > _SINGULAR * singular.max(initial=0.0)
    undetermined[active] = np.abs(right[~kept]).max(axis=0, initial=0.0) > _TAKES_PART
    root = right[kept] / singular[kept, None] / norms
    covariance = np.zeros((len(values), len(values)))
    covariance[np.ix_(active, active)] = objective.scale**2 * root.T @ root
    unknown = undetermined | at_bound
    covariance[unknown, :] = covariance[:, unknown] = np.nan
    leverage = (left[: objective.setup.n_points, kept] ** 2).sum(axis=1)
    return Curvature(covariance, leverage, undetermined, at_bound, int(kept.sum()))
