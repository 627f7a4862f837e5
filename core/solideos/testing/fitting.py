"""The checks of fitters and observables."""

import pickle
from collections.abc import Sequence

import numpy as np

from solideos.data.dataset import Dataset
from solideos.errors import FitError, listed
from solideos.fitting.fitter import Fitter
from solideos.fitting.observables.contract import check_residuals
from solideos.fitting.observables.observable import Observable
from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.preparing.block_parameters import parameters_of
from solideos.fitting.preparing.material import Candidate
from solideos.fitting.preparing.options import FitOptions
from solideos.fitting.preparing.setup import Setup, prepare
from solideos.fitting.solvers.cycles import minimise
from solideos.messages import Message
from solideos.models.layout import Layout, Part
from solideos.parameters.parameter_set import Trial
from solideos.testing.assertions import require, require_close
from solideos.testing.models import Host


def check_fitter(fitter: Fitter) -> None:
    """Check that a fitter finds the parameters of an isotherm from exact data."""
    true, V = {"V0": 75.0, "K0": 160.0}, np.linspace(75, 55, 12)
    columns = {"P": Host(K0=160.0).pressure(V / 75), "V": V, "sigma_P": np.full_like(V, 0.1)}
    options = FitOptions(start={"V0": 76.0, "K0": 140.0})
    setup = prepare([Dataset(columns)], Layout((Part(Host),)), options)
    require_close(
        f"{fitter.name} does not find V0 and K0",
        minimise(setup, fitter).objective.values,
        list(true.values()),
        1e-3,
    )


def check_observable(observable: Observable, datasets: Sequence[Dataset], model: Candidate) -> None:
    """Check the blocks that an observable makes of these data."""
    try:
        setup = prepare(datasets, model, FitOptions())
        blocks = [block for block in setup.blocks if block.quantity in observable.quantities]
        require(
            blocks,
            f"{observable.name} fits no column of these data. Register it, with a Quantity that "
            "names it as its observable.",
        )
        for block in blocks:
            _check_block(setup, block)
        # Preparing a fit refuses a block that would ignore these options.
        first_row = f"{blocks[0].dataset + 1}:{blocks[0].rows[0]}"
        prepare(datasets, model, FitOptions(exclude=(first_row,), weights="equal"))
    except FitError as fault:
        raise AssertionError(fault.message) from fault
    for warning in map(Message, setup.warnings):
        require(warning.code != "unused-column", warning)


def _check_block(setup: Setup, block: Residuals) -> None:
    name, parameters = type(block).__name__, setup.parameters
    # Every value is moved a little, since a slope that starts at zero would hide a fault.
    values = parameters.named(
        (parameters.start + 0.01 * parameters.sizes(parameters.start)).tolist()
    )
    trial = parameters.trial(values, block)
    check_residuals(block, trial)
    misfit = block.misfit(trial)
    require(np.isfinite(misfit).all(), f"{name} has no value at its starting values: {misfit}")
    for own in parameters_of(block, trial.model.layout):
        moved = parameters.trial(values | {own: 1.001 * values[own] + 1e-6}, block)
        require((block.misfit(moved) != misfit).any(), f"{name} does not depend on its {own}")
    unknown = [each for each in block.held(trial.model) if each not in values]
    require(not unknown, f"{name} holds {listed(unknown)}, which the model does not have")
    if isinstance(block, Observations):
        _check_inputs(block, trial)
    copy = pickle.loads(pickle.dumps(block))
    require_close(f"{name} changes when pickled", copy.misfit(trial), misfit)


def _check_inputs(block: Observations, trial: Trial) -> None:
    """Check that `predict` follows the inputs that it is given, by which their errors count."""
    name = type(block).__name__
    backwards = {key: values[::-1].copy() for key, values in block.inputs.items()}
    predicted = np.broadcast_to(block.predict(trial, backwards), len(block))
    require(
        all(np.array_equal(backwards[key][::-1], values) for key, values in block.inputs.items()),
        f"{name}.predict changes its inputs",
    )
    require_close(
        f"{name}.predict must use its argument `inputs`, and not the block's own columns",
        predicted[::-1],
        block.predict(trial, block.inputs),
    )
