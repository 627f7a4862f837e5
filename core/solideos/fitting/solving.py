"""The one path from a prepared fit to its solution: minimum, covariance and warnings."""

import attrs
import numpy as np

from solideos.fitting.fit_warnings import check_introduced, fit_warnings
from solideos.fitting.fitter import Fitter
from solideos.fitting.preparing.setup import Setup, check_rows_together
from solideos.fitting.solution import Solution
from solideos.fitting.solvers.covariance import covariance_at
from solideos.fitting.solvers.cycles import Minimum, check_fitter, check_scatter, minimise
from solideos.fitting.solvers.dominant_rows import resisting_dominant_rows
from solideos.fitting.solvers.further_starts import best_minimum, rival_among
from solideos.fitting.solvers.objective import Objective
from solideos.numerics.arrays import Array


def solve(
    setup: Setup, fitter: Fitter, values: Array | None = None, matrix: Array | None = None
) -> Solution:
    """Return the solution of a fit.

    If the `values` at its minimum are known, the fitter is not run. `matrix` is then the covariance
    that was found before, which is kept to the last digit.
    """
    others: list[Array] = []
    on_rows: list[str] = []
    if values is None:
        check_fitter(setup, fitter)
        minimum, others = best_minimum(setup, fitter, minimise(setup, fitter))
        minimum, on_rows = resisting_dominant_rows(setup, fitter, minimum)
        check_rows_together(setup, minimum.objective.values)
    else:
        with np.errstate(all="ignore"):
            minimum = Minimum(Objective.at(setup, values, fitter.exact))
    objective, covariance = minimum.objective, covariance_at(*minimum)
    if matrix is not None:
        covariance = attrs.evolve(covariance, matrix=matrix)
    check_scatter(setup, covariance.leverage)
    solution = Solution(
        setup,
        fitter.name,
        fitter.exact,
        fitter.minimises,
        objective.values,
        objective.weights,
        objective.residuals,
        objective.sigma,
        objective.robust,
        objective.spread,
        objective.data_scale,
        covariance,
        rival_among(others, objective.values, covariance.matrix),
    )
    check_introduced(solution)
    solution.warnings.extend([*setup.warnings, *on_rows, *dict.fromkeys(fit_warnings(solution))])
    return solution
