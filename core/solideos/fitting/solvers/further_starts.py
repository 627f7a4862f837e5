"""Tries other starting values where a fit may have stopped in a false minimum."""

import math
from collections.abc import Iterator

import numpy as np

from solideos.errors import SolideosError
from solideos.fitting.fitter import Fitter
from solideos.fitting.observables.standard import Curve, Expansion
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solvers.cycles import Minimum, minimise
from solideos.fitting.solvers.losses import LOSSES
from solideos.fitting.solvers.objective import Objective
from solideos.numerics.arrays import Array, Mask

_FACTORS = ((1.0, 1.0), (0.6, 1.6), (1.6, 0.6))  # on the declared starts, in alternation
_AS_GOOD = 4.0  # the rise of χ² within which another minimum is a rival
_DISTINCT = 3.0  # standard errors


def implausible(setup: Setup, values: Array) -> Mask:
    """Return whether each value is outside its usual range. Several fits go along a second axis."""
    declared = setup.parameters.declarations
    low, high = np.array([declared[name].plausible for name in setup.variables]).reshape(-1, 2).T
    return np.asarray((values.T < low) | (values.T > high)).T


def _unestimated(setup: Setup) -> Mask:
    return np.array(
        [name not in setup.parameters.estimated for name in setup.variables], dtype=bool
    )


def is_indirect(setup: Setup) -> bool:
    """Return whether several parameters have no estimate, and no volumes bear on them.

    Volumes and energies depend almost linearly on thermal parameters. Other properties do not.
    """
    has_volumes = any(isinstance(block, Curve | Expansion) for block in setup.blocks)
    return not has_volumes and _unestimated(setup).sum() > 1


def best_minimum(setup: Setup, fitter: Fitter, first: Minimum) -> tuple[Minimum, list[Array]]:
    """Return the best minimum that further starts find, and the values of those about as good."""
    if not fitter.warm_start or setup.variables.keys() <= setup.parameters.estimated:
        return first, []
    if not (is_indirect(setup) or implausible(setup, first.objective.values).any()):
        return first, []
    best, found = first, [first]
    for start in _further_starts(setup, first.objective.values):
        try:
            found.append(minimise(setup, fitter, start))
        except SolideosError:
            continue
        if _rise(found[-1].objective, best.objective) < -0.01:
            best = found[-1]
    others = (each.objective for each in found if each is not best)
    return best, [each.values for each in others if _rise(each, best.objective) < _AS_GOOD]


def rival_among(others: list[Array], values: Array, covariance: Array) -> Array | None:
    """Return the first of `others` that the errors of the best `values` do not reach."""
    if not others or np.isnan(covariance).any():
        return None  # the warning about an unknown error says more
    reach = np.maximum(_DISTINCT * np.sqrt(covariance.diagonal()), 1e-3 * np.abs(values))
    return next((each for each in others if (np.abs(each - values) > reach).any()), None)


def _further_starts(setup: Setup, found: Array) -> Iterator[Array]:
    """Keep the estimated parameters as they were found, and start the others afresh."""
    unestimated, (low, high) = _unestimated(setup), setup.parameters.bounds
    for factors in _FACTORS:
        fresh = setup.parameters.start.copy()
        fresh[unestimated] *= np.resize(factors, unestimated.sum())
        start = np.where(unestimated, fresh, found)
        yield np.where((low < start) & (start < high), start, setup.parameters.start)


def _rise(other: Objective, best: Objective) -> float:
    """Return how much larger -2 ln L is for `other`, with the errors scaled as for `best`."""
    variance = best.data_scale**2
    if not variance > 0:
        return math.inf
    cost = LOSSES[best.setup.options.loss].cost

    def deviance(each: Objective) -> float:
        points = best.spread**2 * cost(each.residuals / best.spread).sum()
        priors = np.square(each.here[len(each.sigma) :] / each.prior_scale).sum()
        return float(points / variance + priors + 2 * np.log(each.sigma).sum())

    return deviance(other) - deviance(best)
