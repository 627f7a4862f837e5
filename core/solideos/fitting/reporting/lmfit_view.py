"""A finished fit as the objects of lmfit and uncertainties, for their own tools."""

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np

from solideos.errors import FitError
from solideos.fitting.fitter import Problem
from solideos.fitting.solution import Solution
from solideos.fitting.solvers.covariance import at_the_minimum
from solideos.parameters.parameter_set import lmfit_name

if TYPE_CHECKING:
    import lmfit
    from uncertainties import UFloat


def parameters(fit: Solution) -> "lmfit.Parameters":
    """Return every parameter, with its bounds, error and correlations."""
    import lmfit

    variables, errors = fit.setup.variables, fit.uncertainty.errors
    params = lmfit.Parameters() if all(map(str.isidentifier, fit.reported)) else {}
    for name, reported in fit.reported.items():
        limits = (variables[name].low, variables[name].high) if name in variables else ()
        params[name] = lmfit.Parameter(name, reported.value, name in variables, *limits)
    correlation = fit.uncertainty.correlation_matrix
    known = {i: name for i, name in enumerate(errors) if not math.isnan(errors[name])}
    for i, name in known.items():
        params[name].stderr = errors[name]
        params[name].correl = {k: float(correlation[i, j]) for j, k in known.items() if j != i}
    return params


def as_lmfit(fit: Solution) -> "tuple[lmfit.Minimizer, lmfit.MinimizerResult]":
    """Return lmfit's minimiser and result at the solution, with the errors scaled as ours are."""
    objective, varying = fit.objective(), fit.covariance.independent
    if not varying.any():
        raise FitError(
            "No parameter of this fit is free and determined, so lmfit has nothing to do."
        )
    params = Problem(objective, varying).params
    minimizer, result = at_the_minimum(objective, params, fit.jacobian[:, varying])
    if result.covar is not None:
        result.covar *= fit.scale**2
        for name in result.var_names:
            result.params[name].stderr *= fit.scale
        result.uvars = {lmfit_name(name): number for name, number in uvars(fit).items()}
    for name in (*fit.undetermined, *fit.at_bound):
        result.params[lmfit_name(name)].stderr = None
    result.message = "Fit succeeded."
    return minimizer, result


def uvars(fit: Solution) -> "dict[str, UFloat]":
    """Return correlated numbers. A fixed one is exact, and an unknown error is NaN."""
    from uncertainties import core, correlated_values

    values, errors = {k: each.value for k, each in fit.reported.items()}, fit.uncertainty.errors
    known = np.isfinite(list(errors.values()))
    names = list(itertools.compress(errors, known))
    covariance = fit.uncertainty.covariance[np.ix_(known, known)]
    numbers = correlated_values([values[name] for name in names], covariance) if names else []
    alone = {
        name: core.Variable(value, math.nan if name in (*errors, *fit.at_bound) else 0.0)
        for name, value in values.items()
    }
    return alone | dict(zip(names, numbers, strict=True))
