"""Runs a fitter again and again, until the weights that it was given are those of its result."""

import contextlib
import itertools
import math
from typing import NamedTuple

import numpy as np

from solideos.errors import FitError, ModelError, listed
from solideos.fitting.fitter import Fitter, Problem
from solideos.fitting.observables.choosing import available, observable_by_quantity
from solideos.fitting.observables.contract import check_residuals
from solideos.fitting.observables.remedies import dataset_title, value_option
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solvers.covariance import AT_BOUND, Shortcut, covariance_at
from solideos.fitting.solvers.objective import FORWARD_STEP, Objective
from solideos.fitting.solvers.patience import Patience
from solideos.messages import Message, Option
from solideos.models.layout import VOLUME
from solideos.numerics.arrays import Array, Mask
from solideos.parameters.parameter_set import Trial
from solideos.physics.base import TAKE_ARRAYS

_MOST_CYCLES, _MOST_QUICK_STEPS, _UNDAMPED_CYCLES = 200, 12, 6
_SETTLED = 1e-4  # a change of weights that moves no parameter by more than 0.001 sigma
_LEAST_FREEDOM = 1.5
_DAMPING = 1e-12  # Marquardt's, so that a step exists even if two parameters act alike
_NEAR = 0.02  # standard errors; after so short a Gauss-Newton step, the next is negligible


class Minimum(NamedTuple):
    """The objective at the best values, and what the last cycle found of the covariance."""

    objective: Objective
    shortcut: Shortcut | None = None


def check_fitter(setup: Setup, fitter: Fitter) -> None:
    """Refuse a fit that this fitter cannot make."""
    options = setup.options
    asked = {"bounds": options.bounds, "priors": options.priors, "loss": options.loss != "linear"}
    refused = [option for option in fitter.refuses if asked.get(option)]
    if not fitter.minimises:
        refused += [k for k in ("tie", "per_dataset", "scale_factors") if getattr(options, k)]
    if refused:
        raise FitError(
            f"The fitter {fitter.name} cannot honour {refused[0]}. Use the default one.",
            code="unsuitable-fitter",
            option=refused[0],
        )
    if fitter.exact and not all(block.has_errors for block in setup.blocks):
        raise FitError(
            f"The fitter {fitter.name} needs errors on all data. Use the default one.",
            code="unsuitable-fitter",
            option="fitter",
        )
    check_scatter(setup)


def check_scatter(setup: Setup, leverage: Array | None = None) -> None:
    """Refuse data without errors that the fit can meet exactly: they have no scatter to go by."""
    if not (setup.is_mixed and setup.variables) or setup.is_repeat:
        return
    for block, place in zip(setup.blocks, setup.places, strict=True):
        used = 1.0 if leverage is None else float(leverage[place].sum())
        if not block.has_errors and block.freedom - used < _LEAST_FREEDOM:
            raise FitError(
                f"{dataset_title(block)} has no errors, and too few "
                f"points ({len(block)}) to be weighted by their scatter. Give the error of "
                f"{block.quantity}, in a column or with ",
                value_option("sigma", block.quantity),
                ".",
                code="too-few-points",
                column=block.quantity,
            )


def minimise(setup: Setup, fitter: Fitter, start: Array | None = None) -> Minimum:
    """Return the minimum that the fitter reaches from `start`, by default the setup's own."""
    start = setup.parameters.start if start is None else start
    with np.errstate(all="ignore"):
        objective = _first_objective(setup, start, fitter)
        # A parameter with no effect is held, or rounding noise would send it anywhere.
        insensitive = objective.insensitive(objective.jacobian(start))
        if fitter.warm_start and setup.variables and not insensitive.any():
            objective = _approached(objective)
        damping, last_step, patience = 1.0, np.zeros(len(start)), Patience(setup.variables)
        for cycle in range(_MOST_CYCLES):
            if insensitive.all():
                return Minimum(objective)
            values, covariance = _next_values(objective, fitter, insensitive, patience)
            if covariance is not None and _is_negligible(objective, values, covariance):
                return Minimum(objective, Shortcut.of(objective, objective.values, covariance))
            moved = _checked(objective.moved_to(values), "the fitted values")
            was_insensitive = insensitive
            if insensitive.any():
                insensitive = moved.insensitive(moved.jacobian(values))
            if _settled(objective, moved) and (insensitive == was_insensitive).all():
                return Minimum(moved, Shortcut.of(objective, values, covariance))
            step = (values - objective.values) / objective.sizes
            overshoots = step @ last_step < -0.25 * (last_step @ last_step)
            if cycle >= _UNDAMPED_CYCLES and overshoots:
                damping /= 2
            objective, last_step = _damped(objective, moved, damping), step
    raise _unsettled(objective)


def _unsettled(objective: Objective) -> FitError:
    setup = objective.setup
    label = setup.start.label
    start = f"The weights of the fit of {label} did not settle in {_MOST_CYCLES} cycles. "
    names = list(itertools.compress(setup.variables, covariance_at(objective).undetermined))
    if not names:
        advice = "Fix a parameter, or check the errors of the data."
        return FitError(start, advice, code="not-converged")
    cause = f"The data do not determine {listed(names)}. Fix one, as in "
    return FitError(start, cause, value_option("fix", names[0]), ".", code="not-converged")


def _is_negligible(objective: Objective, values: Array, unscaled: Array) -> bool:
    """Return whether the fitter stayed where the weights were found, so that they are settled."""
    errors = objective.data_scale * np.sqrt(unscaled.diagonal())
    moves = np.abs(values - objective.values)
    return bool((moves <= np.minimum(_SETTLED * errors, 1e-6 * objective.sizes)).all())


def _damped(old: Objective, new: Objective, damping: float) -> Objective:
    """Take the next weights from part of the way, where the cycles would otherwise oscillate."""
    if damping == 1:
        return new
    between = old.moved_to(old.values + damping * (new.values - old.values))
    return between if np.isfinite(between.residuals).all() else new


def _next_values(
    objective: Objective, fitter: Fitter, insensitive: Mask, patience: Patience
) -> tuple[Array, Array | None]:
    """Run the fitter once. Return its values, and the covariance of all of them if it gave that."""
    values, (low, high) = objective.values, objective.setup.parameters.bounds
    reach = AT_BOUND * objective.sizes
    at_low, at_high = values - low < reach, high - values < reach
    held = insensitive
    if fitter.minimises and (at_low | at_high).any():
        # A parameter at a bound is held there for as long as χ² falls beyond it.
        slope = objective.here @ objective.jacobian(values)
        held = insensitive | (at_low & (slope > 0)) | (at_high & (slope < 0))
    if held.all():
        return values, None
    reported: list[Array] = []
    found = objective.values_in(fitter.fit(Problem(objective, ~held, reported, patience)))
    covariance = reported[0] if reported and not held.any() else None
    return np.minimum(np.maximum(found, low), high), covariance


def _approached(objective: Objective) -> Objective:
    """Take plain Gauss-Newton steps, each with fresh weights, for as long as they help."""
    setup, (low, high) = objective.setup, objective.setup.parameters.bounds
    for _ in range(_MOST_QUICK_STEPS):
        values, residuals = objective.values, objective.here
        jacobian = objective.jacobian(values)
        normal = jacobian.T @ jacobian
        if not normal.diagonal().min() > 0:
            break
        normal.flat[:: len(values) + 1] *= 1 + _DAMPING
        step = np.linalg.solve(normal, residuals @ jacobian)
        if (np.abs(step) < FORWARD_STEP * objective.sizes).all():
            break  # the derivatives cannot resolve so short a step
        trial, before = values - step, residuals @ residuals
        if not ((low < trial) & (trial < high)).all():
            break
        tried = objective(trial)
        after = tried @ tried
        moved = objective.moved_to(trial) if after < before else None
        if moved is None or not math.isfinite(moved.residuals @ moved.residuals):
            break
        if before - after < _NEAR**2 * before / max(setup.n_points - len(values), 1):
            moved.inherit_jacobian(objective)
            return moved
        objective = moved
    return objective


def _first_objective(setup: Setup, start: Array, fitter: Fitter) -> Objective:
    """Return the objective at the start. If the model cannot predict a column, say which."""
    try:
        objective = Objective.at(setup, start, fitter.exact)
    except ModelError as fault:
        failed = [
            block
            for block, trial in zip(setup.blocks, setup.trials(start), strict=True)
            if _cannot_predict(block, trial)
        ]
        if not failed:
            raise
        raise ModelError(
            f"{setup.start.label} cannot predict the column {failed[0].quantity}. ",
            fault.message,
            _without(setup, failed),
            code="unpredictable-column",
            column=failed[0].quantity,
        ) from None
    except (TypeError, ValueError, AttributeError) as fault:
        _check_blocks(setup, start)
        if not isinstance(fault, AttributeError):  # the traceback shows the plugin's own line
            fault.add_note(f"This came from {setup.start.label}. {TAKE_ARRAYS}")
        raise
    shapes = {objective.residuals.shape, objective.sigma.shape}
    if shapes != {(setup.n_residuals,)} or not np.isfinite(objective.residuals).all():
        _check_blocks(setup, start)
        return _checked(objective, "its starting values")
    return objective


def _check_blocks(setup: Setup, values: Array) -> None:
    """Name the block that breaks its contract. A fault within a plugin is left to the caller."""
    for block, trial in zip(setup.blocks, setup.trials(values), strict=True):
        with contextlib.suppress(TypeError, ValueError, AttributeError):
            check_residuals(block, trial)


def _cannot_predict(block: Residuals, trial: Trial) -> bool:
    try:
        block.misfit(trial)
    except ModelError:
        return True
    return False


def _without(setup: Setup, failed: list[Residuals]) -> Message:
    """Return the option that leaves the failed columns out, if every dataset has others to fit."""
    unable, fitted = ({block.quantity for block in each} for each in (failed, setup.blocks))
    others = [name for name in observable_by_quantity() if name not in unable]
    by_dataset = [
        [k for k in available(data, others) if k in fitted or (k == VOLUME and "P" in data)]
        for data in setup.datasets
    ]
    if not (by_dataset and all(by_dataset)):
        return Message()
    names = list(dict.fromkeys(itertools.chain(*by_dataset)))
    return Message(" To fit the other columns, give ", Option("observe", names), ".")


def _checked(objective: Objective, stage: str) -> Objective:
    setup = objective.setup
    if not np.isfinite(objective.residuals).all():
        failed = [~np.isfinite(objective.residuals[place]) for place in setup.places]
        block, rows = next(each for each in zip(setup.blocks, failed, strict=True) if each[1].any())
        source = f" of dataset {block.dataset + 1}" if len(setup.datasets) > 1 else ""
        pairs = zip(setup.variables, objective.values, strict=True)
        at = listed(f"{name} = {value:.5g}" for name, value in pairs) or "all fixed"
        raise FitError(
            f"{setup.start.label} has no value at row {listed(block.rows[rows])}{source} "
            f"with {stage} ({at}). If the {block.quantity} of those rows is right, give another "
            "start, with ",
            value_option("start", "NAME"),
            ".",
            code="no-prediction",
        )
    return objective


def _settled(old: Objective, new: Objective) -> bool:
    change = np.abs(new.robust / new.sigma * old.sigma / old.robust - 1).max()
    if new.setup.priors:
        change = max(change, abs(new.prior_scale / old.prior_scale - 1))
    return bool(change < _SETTLED)
