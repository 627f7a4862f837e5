"""Least squares through lmfit."""

import math
from typing import Any

from solideos import FitError, Fitter, Problem, hookimpl


class LeastSquares(Fitter):
    """Levenberg-Marquardt with effective-variance weights, as in EosFit."""

    name = "least-squares"
    is_default = True
    warm_start = True

    def fit(self, problem: Problem) -> Any:
        import lmfit

        variables = problem.variables
        minimizer = lmfit.Minimizer(problem.residual, variables)
        limits = {abs(limit) for each in variables for limit in (each.min, each.max)}
        tolerances = {"ftol": 1e-10, "xtol": 1e-12, "max_nfev": 2000}
        # leastsq maps bounds away, and crawls where one is reached; the trust region does not.
        if limits <= {0.0, math.inf}:
            result = minimizer.leastsq(Dfun=problem.jacobian, **tolerances)
            if not result.aborted:
                return result.params
        result = minimizer.least_squares(
            problem.params, jac=problem.jacobian, x_scale="jac", gtol=None, **tolerances
        )
        if result.aborted or not result.success:
            raise FitError(
                "Least squares did not converge: the data may not determine every parameter. "
                "Fix one (--fix NAME=VALUE), or give a start (--start NAME=VALUE)."
            )
        return result.params


class ErrorsInVariables(LeastSquares):
    """Levenberg-Marquardt on each point's exact distance from the model in P, V and T."""

    name = "errors-in-variables"
    is_default = False
    exact = True


@hookimpl
def solideos_fitters() -> list[type[Fitter]]:
    return [LeastSquares, ErrorsInVariables]
