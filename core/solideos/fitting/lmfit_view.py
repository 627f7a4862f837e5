"""A finished fit as the objects of lmfit and uncertainties, for their own tools."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from solideos.errors import FitError
from solideos.fitting.covariance import at_the_minimum
from solideos.fitting.fitter import Problem
from solideos.fitting.solution import Solution
from solideos.models.model import Model

if TYPE_CHECKING:
    import lmfit
    from uncertainties import UFloat


def as_lmfit(fit: Solution) -> "tuple[lmfit.Minimizer, lmfit.MinimizerResult]":
    objective, varying = fit.objective(), fit.curvature.independent
    if not varying.any():
        raise FitError(
            "No parameter of this fit is free and determined, so lmfit has nothing to do."
        )
    params = Problem(objective, varying).params
    with np.errstate(all="ignore"):
        minimizer, result = at_the_minimum(objective, params, objective.fine_jacobian()[:, varying])
    if result.covar is not None:
        result.covar *= fit.scale**2
        for name in result.var_names:
            result.params[name].stderr *= fit.scale
        result.uvars = uvars(fit.model)
    for name in fit.undetermined:
        result.params[name].stderr = None
    result.message = "Fit succeeded."
    return minimizer, result


def uvars(model: Model) -> "dict[str, UFloat]":
    """A fixed parameter is exact, and an undetermined one has the error NaN."""
    from uncertainties import core, correlated_values

    known = np.isfinite(list(model.errors.values()))
    names = list(itertools.compress(model.errors, known))
    covariance = model.covariance[np.ix_(known, known)]
    numbers = correlated_values([model.params[name] for name in names], covariance) if names else []
    alone = {k: core.Variable(v, model.errors.get(k, 0.0)) for k, v in model.params.items()}
    return alone | dict(zip(names, numbers, strict=True))
