"""Runs a fitter again and again, until the weights that it was given are those of its result."""

import numpy as np

from solideos.errors import FitError, listed
from solideos.fitting.fitter import Fitter, Problem, lmfit_parameters
from solideos.fitting.objective import Objective
from solideos.fitting.setup import Setup
from solideos.physics.arrays import Array

_MOST_CYCLES = 200
_SETTLED = 1e-4  # a change of weights that moves no parameter by more than 0.001 sigma


def minimise(setup: Setup, fitter: Fitter) -> Array:
    """The best values of the variables."""
    _check_options(setup, fitter)
    values = np.array([variable.start for variable in setup.variables.values()])
    with np.errstate(all="ignore"):
        objective = _weighed(setup, values, fitter, "its starting values")
        idle = np.ones(len(values), dtype=bool)
        for _ in range(_MOST_CYCLES):
            # A parameter with no effect is held, or rounding noise would send it anywhere.
            was_idle = idle
            if idle.any():
                idle = objective.idle(values, objective.jacobian(values, objective(values)))
            if idle.all():
                return values
            problem = Problem(lmfit_parameters(objective, values, ~idle), objective)
            values = problem._values(fitter.fit(problem))
            previous, objective = objective, _weighed(setup, values, fitter, "the fitted values")
            if _settled(previous, objective) and (not idle.any() or (idle == was_idle).all()):
                return values
    raise FitError(
        f"The weights of the fit of {setup.start.label} did not settle in {_MOST_CYCLES} cycles. "
        "Fix a parameter, or check the errors of the data."
    )


def _check_options(setup: Setup, fitter: Fitter) -> None:
    options = setup.options
    asked = {"bounds": options.bounds, "priors": options.priors, "loss": options.loss != "linear"}
    for option in fitter.refuses:
        if asked.get(option):
            raise FitError(f"The fitter {fitter.name} cannot honour {option}. Use the default one.")
    if fitter.exact and not all(block.sigmas for block in setup.blocks):
        raise FitError(f"The fitter {fitter.name} needs errors on all data. Use the default one.")


def _weighed(setup: Setup, values: Array, fitter: Fitter, stage: str) -> Objective:
    objective = Objective.at(setup, values, fitter.exact)
    failed = ~np.isfinite(objective.normalised(setup.model_at(values.tolist())))
    if failed.any():
        rows = np.concatenate([block.rows for block in setup.blocks])[failed]
        at = listed(f"{name} = {v:.5g}" for name, v in zip(setup.variables, values, strict=True))
        raise FitError(
            f"{setup.start.label} has no value at row {listed(rows)} with {stage} "
            f"({at or 'all fixed'}). Check those rows, or give a start (--start NAME=VALUE)."
        )
    return objective


def _settled(old: Objective, new: Objective) -> bool:
    change = np.abs(new.robust / new.sigma * old.sigma / old.robust - 1).max()
    if new.setup.n_priors and old.scale > 0:
        change = max(change, abs(new.scale / old.scale - 1))
    return bool(change < _SETTLED)
