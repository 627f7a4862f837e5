"""Runs a fitter again and again, until the weights that it was given are those of its result."""

import numpy as np

from solideos.errors import FitError, listed
from solideos.fitting.cautions import check_scatter
from solideos.fitting.covariance import AT_BOUND
from solideos.fitting.fitter import Fitter, Problem
from solideos.fitting.objective import Objective
from solideos.fitting.setup import Setup
from solideos.numerics.arrays import Array, Mask

_MOST_CYCLES, _MOST_QUICK_STEPS = 200, 12
_SETTLED = 1e-4  # a change of weights that moves no parameter by more than 0.001 sigma


def minimise(setup: Setup, fitter: Fitter) -> Objective:
    """The objective at the best values of the variables."""
    _check_options(setup, fitter)
    check_scatter(setup)
    with np.errstate(all="ignore"):
        start = np.array([variable.start for variable in setup.variables.values()])
        objective = _weighed(setup, start, fitter, "its starting values")
        # A parameter with no effect is held, or rounding noise would send it anywhere.
        idle = objective.idle(objective.jacobian(start))
        if fitter.warm_start and not idle.any():
            objective = _approached(objective)
        for _ in range(_MOST_CYCLES):
            if idle.all():
                return objective
            values = _next_values(objective, fitter, idle)
            previous, objective = objective, _weighed(setup, values, fitter, "the fitted values")
            was_idle = idle
            if idle.any():
                idle = objective.idle(objective.jacobian(values))
            if _settled(previous, objective) and (idle == was_idle).all():
                return objective
    raise FitError(
        f"The weights of the fit of {setup.start.label} did not settle in {_MOST_CYCLES} cycles. "
        "Fix a parameter, or check the errors of the data."
    )


def _next_values(objective: Objective, fitter: Fitter, idle: Mask) -> Array:
    """A variable at a bound is held there for as long as χ² falls beyond it."""
    values, (low, high) = objective.values, objective.setup.bounds
    reach = AT_BOUND * objective.setup.sizes(values)
    at_low, at_high = values - low < reach, high - values < reach
    held = idle
    if fitter.minimises and (at_low | at_high).any():
        slope = objective(values) @ objective.jacobian(values)
        held = idle | (at_low & (slope > 0)) | (at_high & (slope < 0))
    if held.all():
        return values
    return np.clip(objective.values_in(fitter.fit(Problem(objective, ~held))), low, high)


def _approached(objective: Objective) -> Objective:
    """Plain Gauss-Newton steps, each with fresh weights, for as long as they are safe and help."""
    low, high = objective.setup.bounds
    for _ in range(_MOST_QUICK_STEPS):
        values = objective.values
        residuals, jacobian = objective(values), objective.jacobian(values)
        norms = np.sqrt((jacobian * jacobian).sum(axis=0))
        if not (norms > 0).all():
            break
        trial = values - np.linalg.lstsq(jacobian / norms, residuals, rcond=1e-7)[0] / norms
        inside: Mask = (low < trial) & (trial < high)
        before, after = residuals @ residuals, objective(trial) @ objective(trial)
        if not (inside.all() and after < before):
            break
        moved = Objective.at(objective.setup, trial, objective.exact)
        objective = moved if np.isfinite(moved.residuals).all() else objective
        if after > before * (1 - 1e-3):
            break
    return objective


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
    failed = ~np.isfinite(objective.residuals)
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
