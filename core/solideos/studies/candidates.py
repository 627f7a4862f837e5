"""Turns a list of candidates, and the options that they share, into tasks."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from solideos.cards.inputs import as_candidate, every_model
from solideos.data.dataset import Dataset
from solideos.errors import FitError, ModelError, listed, suggest
from solideos.files import PathLike
from solideos.fitting.fitter import choose_fitter
from solideos.fitting.intervals import METHODS
from solideos.fitting.preparing.completing import names_in_ties
from solideos.fitting.preparing.material import Candidate
from solideos.fitting.preparing.options import BY_PARAMETER, FitOptions
from solideos.fitting.preparing.setup import fitted_layout, own_parameters
from solideos.models.model import Model, label_of
from solideos.models.parameters import standard_name
from solideos.quantities.quantity import column_names
from solideos.studies.tasks import Task

Given: TypeAlias = Model | PathLike | Mapping[str, object]
"""A candidate as a user gives it: a model, a name, or a mapping with options of its own."""

# The other options change the data or the likelihood, which all candidates must share.
OWN_OPTIONS = (*BY_PARAMETER, "scale_factors", "T_ref", "P_ref")


def tasks_for(
    datasets: Sequence[Dataset],
    models: Sequence[Given],
    shared: Mapping[str, object],
    intervals: str | None,
    seed: int,
) -> list[Task]:
    """Return a task for each candidate. An option for a parameter goes to those that have it."""
    if intervals not in (None, *METHODS):
        raise FitError(f"There are no '{intervals}' intervals. {suggest(str(intervals), METHODS)}")
    common = FitOptions.of(shared)
    tasks, unused = [], {name for key in BY_PARAMETER for name in getattr(common, key)}
    entries = [_entry(each) for each in _expanded(models)]
    # A constant that only ties use goes to the candidates that have such a tie.
    tied = [common, *(FitOptions.of({"tie": own.get("tie")}) for _, _, own in entries)]
    covariates = {name for each in tied for name in names_in_ties(each)} - {*column_names()}
    measured = {k: v for k, v in common.constants.items() if k not in covariates}
    for label, candidate, own in entries:
        options = _applicable(attrs.evolve(common, constants=measured), datasets, candidate)
        unused -= {name for key in BY_PARAMETER for name in getattr(options, key)}
        options = FitOptions.of(merged(attrs.asdict(options, recurse=False), own))
        used = {*measured, *names_in_ties(options)}
        constants = {k: v for k, v in common.constants.items() if k in used}
        options = attrs.evolve(options, constants=constants)
        fitter = choose_fitter(options.fitter)
        tasks.append(Task(label, datasets, candidate, options, fitter, intervals, seed))
    labels = [task.label for task in tasks]
    if not tasks or len(set(labels)) < len(labels):
        raise FitError(
            f"Give one candidate or more, each with its own label, not [{listed(labels)}]."
        )
    if unused:
        raise FitError(f"No fitted candidate has a parameter {listed(sorted(unused))}.")
    return tasks


def merged(base: Mapping[str, object], over: Mapping[str, object]) -> dict[str, object]:
    """Return `base` with `over` on top. Options that are given by parameter are merged."""
    both = {
        key: {**under, **value}
        for key, value in over.items()
        if isinstance(value, Mapping) and isinstance(under := base.get(key), Mapping) and under
    }
    return {**base, **over, **both}


def _expanded(models: Sequence[Given]) -> Iterator[Given]:
    """Yield the candidates. A name that stands for all the models of a card yields each."""
    for given in models:
        name: object = given
        if isinstance(given, Mapping) and given.keys() <= {"model", "label"}:
            name = given.get("model")
        every = every_model(name) if isinstance(name, str) else None
        yield from every or (given,)


def _entry(given: Given) -> tuple[str, Candidate, dict[str, object]]:
    """Return the label, the model and the own options of a candidate."""
    own: dict[str, Any] = dict(given) if isinstance(given, Mapping) else {"model": given}
    name, label = own.pop("model", ""), own.pop("label", None)
    if unknown := [key for key in own if key not in OWN_OPTIONS]:
        hint = suggest(unknown[0], ("model", "label", *OWN_OPTIONS))
        raise FitError(f"A candidate takes no '{unknown[0]}'. {hint}", code="unknown-option")
    candidate = as_candidate(name)
    if isinstance(candidate, Model) and own:
        raise FitError(
            f"{label_of(candidate)} is scored as it stands, so it takes no {listed(own)}."
        )
    usual = label_of(candidate) if isinstance(candidate, Model) else str(name).strip()
    return label or usual, candidate, own


def _applicable(
    options: FitOptions, datasets: Sequence[Dataset], candidate: Candidate
) -> FitOptions:
    """Return the shared options, without those for parameters that this candidate lacks."""
    if isinstance(candidate, Model):
        none: dict[str, Any] = dict.fromkeys((*OWN_OPTIONS, "formula", "Z", "system"))
        return attrs.evolve(options, **none)
    layout = fitted_layout(datasets, candidate, options)

    def of_model(name: str) -> bool:
        try:
            return bool(standard_name(layout, name))
        except ModelError:
            return False

    own = functools.cache(lambda: own_parameters(datasets, candidate, options))
    ties = {name: each for name, each in options.tie.items() if of_model(name) or name in own()}
    in_ties = {name for each in ties.values() for name in each.names}

    def has(name: str) -> bool:
        if of_model(name) or name in in_ties or name in own():
            return True
        whole, _, number = name.rpartition("_")  # as in V0_2 and scale_V_2
        is_factor = whole.startswith("scale_") and bool(options.scale_factors)
        return number.isdecimal() and (is_factor or (whole in options.per_dataset and has(whole)))

    kept: dict[str, Any] = {}
    for key in BY_PARAMETER:
        given = getattr(options, key)
        names = list(filter(has, given))
        kept[key] = {name: given[name] for name in names} if isinstance(given, Mapping) else names
    return attrs.evolve(options, **kept)
