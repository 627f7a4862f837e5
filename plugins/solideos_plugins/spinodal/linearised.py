"""The one-dimensional fit of Eqs. 5-7: for a trial p_sp, ln V is linear in all else."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from solideos import Array, FitError, Fitter, Problem


@attrs.frozen
class Linearised(Fitter):
    """Searches p_sp alone. For the spinodal isotherm and one set of P-V data."""

    name = "linearised"
    minimises = False
    refuses = ("bounds", "priors")
    uniform: bool = False
    """True weighs every ln V alike, as the paper does; False uses the fit's own weights."""

    def fit(self, problem: Problem) -> Mapping[str, float]:
        """Return the best parameters, by a search of p_sp alone.

        Parameters
        ----------
        problem : Problem
            A fit of the spinodal isotherm to one set of P-V data.
        """
        from scipy.optimize import minimize_scalar

        _check(problem)
        start, block = problem.model.params, problem.observations[0]
        gamma, P = start["exponent"], block.values["P"]
        log_x = np.log(
            block.values["x"] if "x" in block.values else block.values["V"] / start["V0"]
        )
        # An error in P is one in ln V times the bulk modulus.
        stiffness = (1 + start["K0p"] * P / (gamma * start["K0"])) ** gamma
        weights = np.ones_like(P) if self.uniform else problem.weights * np.nan_to_num(stiffness)
        floor, span = max(0.0, -P.min()), np.ptp(P)

        def solve(log_depth: float) -> tuple[float, Array]:
            columns = [1 - (1 + P / (floor + math.exp(log_depth))) ** (1 - gamma)]  # Eq. 6
            columns += [np.ones_like(P)] if problem.params["V0"].vary else []
            design = np.column_stack(columns) * weights[:, None]
            solution = np.linalg.lstsq(design, log_x * weights)[0]
            return float(np.sum((design @ solution - log_x * weights) ** 2)), solution

        limits = math.log(1e-5 * span), math.log(1e5 * span)
        best = minimize_scalar(lambda u: solve(u)[0], bounds=limits, options={"xatol": 1e-9}).x
        M, *offset = solve(best)[1]
        if M <= 0 or min(best - limits[0], limits[1] - best) < 0.01:
            raise FitError("These data have no best spinodal pressure. Use the default fitter.")
        K0p = gamma / ((1 - gamma) * M)  # Eq. 7
        K0 = K0p * (floor + math.exp(best)) / gamma  # Eq. 3
        return {"V0": start["V0"] * math.exp(sum(offset)), "K0": K0, "K0p": K0p}


def _check(problem: Problem) -> None:
    kinds = [(block.quantity, block.response) for block in problem.observations]
    varied = {name for name, parameter in problem.params.items() if parameter.vary}
    if (
        problem.model.plugins != ["spinodal"]
        or kinds != [("V", "P")]
        or varied - {"V0"} != {"K0", "K0p"}
    ):
        raise FitError(
            "The linearised fitter takes the model spinodal and one set of P-V data, with K0 and "
            "K0p free and the exponent held. Use the default fitter for anything else."
        )
