"""Least squares through lmfit."""

import math
from typing import TYPE_CHECKING

from solideos import FitError, Fitter, Option, Problem

if TYPE_CHECKING:
    from lmfit import Parameters

# At a minimum the residuals are perpendicular to each column of the Jacobian. Forward differences
# give those columns to seven digits, so a smaller cosine than this is rounding error.
_PERPENDICULAR = 1e-7


class LeastSquares(Fitter):
    """Levenberg-Marquardt with effective-variance weights, as in EosFit."""

    name = "least-squares"
    is_default = True
    warm_start = True

    def fit(self, problem: Problem) -> "Parameters":
        import lmfit

        variables = problem.variables
        # The problem never returns NaN, so lmfit need not look for one.
        minimizer = lmfit.Minimizer(
            problem.residual, variables, scale_covar=False, nan_policy="propagate"
        )
        limits = {abs(limit) for each in variables for limit in (each.min, each.max)}
        tolerances = {"ftol": 1e-10, "xtol": 1e-12, "max_nfev": 2000}
        # leastsq maps bounds away, and crawls where one is reached; the trust region does not.
        if limits <= {0.0, math.inf}:
            result = minimizer.leastsq(Dfun=problem.jacobian, gtol=_PERPENDICULAR, **tolerances)
            if not result.aborted:
                problem.report_covariance(result.covar)
                return result.params
        result = minimizer.least_squares(
            problem.params, jac=problem.jacobian, x_scale="jac", gtol=None, **tolerances
        )
        if result.aborted or not result.success:
            raise FitError(
                "Least squares did not converge: the data may not determine every parameter. "
                "Hold one with ",
                Option("fix"),
                ", or give starting values with ",
                Option("start"),
                ". If all the data are at high pressure, refer the model to one of their "
                "pressures with ",
                Option("P_ref"),
                ".",
                code="not-converged",
            )
        return result.params


class ErrorsInVariables(LeastSquares):
    """Levenberg-Marquardt on each point's exact distance from the model in P, V and T."""

    name = "errors-in-variables"
    is_default = False
    exact = True
