"""What the core demands of the blocks of a plugin, so that no option of a fit is ignored."""

from collections.abc import Iterable, Sequence

import numpy as np

from solideos.errors import FitError, listed
from solideos.fitting.observables.observable import Observable
from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.remedies import dataset_title, value_option
from solideos.fitting.observables.residuals import Residuals, Weights
from solideos.fitting.observables.selection import Selection
from solideos.messages import Message
from solideos.numerics.arrays import Array
from solideos.parameters.parameter_set import Trial


def plugin_fault(culprit: object, problem: str) -> FitError:
    """Return the error for a mistake in the class of an observable or of a block."""
    return FitError(f"{type(culprit).__name__} {problem}", code="faulty-plugin")


def blocks_of(observable: Observable, selection: Selection, quantity: str) -> Sequence[Residuals]:
    """Return the blocks of one quantity, once they are known to honour the selection."""
    blocks = observable.blocks(selection, quantity)
    is_list = isinstance(blocks, Sequence) and all(isinstance(b, Residuals) for b in blocks)
    if not (is_list and blocks):
        problem = f"gives no list of blocks for {quantity}, as `blocks` must."
        raise plugin_fault(observable, f"{problem} If it cannot fit the data, raise a FitError.")
    for block in blocks:
        if not isinstance(block, Observations):  # the selection made those itself
            _check_selection(block, selection)
    return blocks


def _check_selection(block: Residuals, selection: Selection) -> None:
    if missing := [name for name in ("quantity", "rows", "dataset") if not hasattr(block, name)]:
        raise plugin_fault(block, f"must set {listed(missing)}.")
    if block.dataset != selection.dataset:
        raise plugin_fault(block, "must take its `dataset` from the selection.")
    rows = np.asarray(block.rows)
    if not np.isin(rows, np.arange(len(selection.data)) + 1).all():
        raise plugin_fault(block, "has `rows` that the data lack. They are counted from 1.")
    if (kept := rows[selection.excluded[rows - 1]]).size:
        problem = f"keeps the excluded rows {listed(kept)}."
        raise plugin_fault(block, f"{problem} It must leave out `selection.excluded`.")
    if block.has_errors and not selection.uses_errors:
        raise FitError(
            f"{type(block).__name__} cannot fit {block.quantity} with equal weights. For that, its "
            "`has_errors` must be false whenever `selection.uses_errors` is.",
            code="faulty-plugin",
            option="weights",
        )


def texts(given: Iterable[str]) -> Iterable[str]:
    """Return a block's notes or warnings. A single text is not taken apart into letters."""
    return [given] if isinstance(given, str) else given


def check_residuals(block: Residuals, trial: Trial) -> None:
    """Raise an error that names the cause, if a block's misfits or errors cannot be used."""
    if isinstance(block, Observations):
        predicted = block.predict(trial, block.inputs)
        if predicted is None or np.shape(predicted) not in ((), (len(block),)):
            raise _wrong_shape(block, "predict")
    if np.shape(block.misfit(trial)) != (len(block),):
        raise _wrong_shape(block, "misfit")
    weights = block.weights(trial)
    if not isinstance(weights, Weights):
        raise plugin_fault(block, "must return Weights(sigma) from `weights`.")
    if np.shape(weights.sigma) != (len(block),):
        raise _wrong_shape(block, "weights")
    if not isinstance(block, Observations):  # those complete their errors
        _check_errors(block, weights.sigma)


def _wrong_shape(block: Residuals, method: str) -> FitError:
    return plugin_fault(block, f"must return one number for each row from `{method}`.")


def _check_errors(block: Residuals, sigma: Array) -> None:
    if (rows := np.asarray(block.rows)[~(sigma > 0)]).size:
        raise FitError(
            f"{dataset_title(block)}, row {listed(rows)}: the error of {block.quantity} is zero or "
            "unknown. Give it in the data",
            Message(", or with ", value_option("sigma", block.quantity))
            if np.isnan(sigma).any()
            else "",
            ".",
            code="no-errors",
            column=block.quantity,
        )
