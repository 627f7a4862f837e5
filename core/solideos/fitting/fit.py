"""The one call that fits."""

import math
import os
from typing import Any

import attrs

from solideos.cards.inputs import Data, as_candidate, as_datasets, names_card, saved_fit
from solideos.errors import FitError, listed, warn
from solideos.files import PathLike
from solideos.fitting.cycles import minimise
from solideos.fitting.fitter import choose_fitter
from solideos.fitting.options import FitOptions
from solideos.fitting.result import FitResult
from solideos.fitting.setup import prepare
from solideos.fitting.solution import solution_at
from solideos.models.model import Model


def fit(data: Data, model: Model | PathLike | None = None, **options: Any) -> FitResult:
    """Fit `model` to `data`. No starting values are needed.

    `data` is a Dataset, a path, "card/data", a mapping of arrays or a DataFrame, or a list of
    these for a joint fit. `model` is plugin names joined by +, or a Model or card to start from.
    Without one, `data` names a saved fit, which is repeated.

    fix, start: values by parameter name. free: parameters that are otherwise held.
    bounds: (low, high) by name. priors: Gaussian, as "4.0(5)" or (4.0, 0.5), by name.
    sigma: by quantity, the error of the rows that have none, as a number or as "1%".
    constants: by quantity, the value for datasets that have no such column, as {"T": 300}.
    observe: the quantities to fit, such as "a" or ["V", "C_P"]; by default all but the edges.
    exclude: rows, counted from 1; "2:5" is row 5 of the second dataset.
    loss: "linear", "huber" or "cauchy". fitter: a name or an instance.
    formula, Z, system, T_ref, P_ref: as for `model`.
    volume_unit: that of data that state none, and of the result.
    """
    is_repeat, is_unchanged = model is None, not options
    if model is None:
        if not (isinstance(data, str | os.PathLike) and names_card(data)):
            raise FitError("Name the model to fit (--model); `solideos list models` shows them.")
        data, model, recipe = saved_fit(data)
        options = recipe | options
    chosen = FitOptions.of(options)
    datasets = as_datasets(data, excludes=bool(chosen.exclude), **chosen.reading)
    setup, fitter = prepare(datasets, as_candidate(model), chosen), choose_fitter(chosen.fitter)
    setup = attrs.evolve(setup, is_repeat=True) if is_repeat else setup
    solution = solution_at(minimise(setup, fitter), fitter)
    for message in solution.warnings:
        warn(message)
    if is_repeat and is_unchanged and isinstance(model, Model):
        _compare_with_stored(solution.model, model)
    return FitResult(solution)


def _compare_with_stored(fitted: Model, stored: Model) -> None:
    moved = [
        f"{name} from {stored.params[name]:.6g} to {fitted.params[name]:.6g}"
        for name, error in fitted.errors.items()
        if abs(fitted.params[name] - stored.params.get(name, math.nan))
        > max(0.3 * error, 1e-5 * abs(fitted.params[name]))
    ]
    if moved:
        warn(
            f"The repeated fit differs from the saved one: {listed(moved)}. See the upgrade notes "
            "in the manual."
        )
