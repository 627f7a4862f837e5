"""What a fit has to assume about its data, and the columns that it leaves unused."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from solideos.data.dataset import Dataset
from solideos.data.derived import what_would_help
from solideos.errors import listed
from solideos.fitting.observables.choosing import (
    claimant,
    missing_observable,
    observable_by_quantity,
)
from solideos.fitting.observables.contract import texts
from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.remedies import sentence
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.observables.selection import Selection
from solideos.fitting.preparing.options import FitOptions
from solideos.messages import Message, Option
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME
from solideos.numerics.arrays import Numbers
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import AMBIENT, ROOM, UNKNOWN


def dataset_notes(blocks: Sequence[Residuals], model: BoundModel) -> list[str]:
    """Return the assumptions that the fit makes about its data."""
    notes: list[str] = []
    with_axes = {block.dataset for block in blocks if block.quantity in AXES}
    if any(block.quantity == VOLUME and block.dataset in with_axes for block in blocks):
        notes.append(
            "V and the lattice parameters count as independent, so the errors of the parameters "
            "that they share come out too small."
        )
    if names := _sharing_unknown_errors(blocks):
        notes.append(
            f"{listed(names)} have no errors, and count as independent. If their scatter comes "
            "from P, the standard errors are too small: give the errors of all these columns."
        )
    if model.substance.volume_unit == UNKNOWN and VOLUME in _columns(blocks):
        notes.append(
            Message(
                "The data state no volume unit, so V0 is in theirs. Name it with ",
                Option("volume_unit"),
                ".",
                code="no-volume-unit",
            )
        )
    return list(dict.fromkeys([*notes, *(text for b in blocks for text in texts(b.notes(model)))]))


def _sharing_unknown_errors(blocks: Sequence[Residuals]) -> list[str]:
    """Return the quantities that have no errors, and stand in one table beside the same P."""
    sharing = [
        block
        for block in blocks
        if isinstance(block, Observations)
        and not block.has_errors
        and "P" in block.values
        and block.shares_conditions
    ]
    datasets = [block.dataset for block in sharing]
    return list(dict.fromkeys(b.quantity for b in sharing if datasets.count(b.dataset) > 1))


def covariate_notes(covariates: Sequence[Mapping[str, Numbers]]) -> list[str]:
    """Return a note on the columns that ties use, which a table's own notes may list as unused."""
    names = dict.fromkeys(name for own in covariates for name in own)
    return [f"The ties use {listed(names)} from the data, taken as exact."] if names else []


def global_warnings(
    covariates: Sequence[Mapping[str, Numbers]], options: FitOptions
) -> Iterator[str]:
    """Return the warnings about the options of a global fit. Each dataset has its `covariates`."""
    if options.per_dataset and len(covariates) == 1:
        yield Message(
            "There is only one dataset, so ",
            Option("per_dataset"),
            " changes nothing. Give each sample a table of its own.",
            code="unused-option",
        )
    for name in ("P", VOLUME):
        if options.tie and any(isinstance(own.get(name), np.ndarray) for own in covariates):
            yield Message(
                f"A tie makes a parameter depend on {name}. The result is then no equation of "
                f"state: the fitted model holds at the mean {name} only, and its moduli are not "
                "the slopes of the data. Use a form of higher order instead.",
                code="tie-in-state",
                option="tie",
                column=name,
            )


def unused_sigmas(
    datasets: Sequence[Dataset], blocks: Sequence[Residuals], options: FitOptions
) -> Iterator[str]:
    """Return a warning for each stated error that has no effect. The datasets are as given."""
    for name in options.sigma:
        errors = [data.sigma(name) for data in datasets if name in data]
        used = {VOLUME if each == "x" else each for each in _columns(blocks)}
        if errors and not np.isnan(np.concatenate(errors)).any():
            yield Message(
                f"Every row has its own error of {name}, so the one given with ",
                Option("sigma"),
                " is not used. To use it, remove the errors from the data.",
                code="unused-option",
                column=name,
            )
        elif name not in used and all(isinstance(block, Observations) for block in blocks):
            yield Message(
                f"The error of {name} that is given with ",
                Option("sigma"),
                f" is not used, since the fit reads only {listed(sorted(used))}. If one of these "
                f"is computed from {name}, give its error, or add a column sigma_{name}.",
                code="unused-option",
                column=name,
            )


def _columns(blocks: Sequence[Residuals]) -> set[str]:
    return {name for block in blocks if isinstance(block, Observations) for name in block.values}


def dataset_warnings(
    selection: Selection, blocks: Sequence[Residuals], model: BoundModel, options: FitOptions
) -> Iterator[str]:
    """Return the warnings about conditions that one dataset lacks, and about its unused columns."""
    data, title = selection.data, selection.data.title or f"dataset {selection.dataset + 1}"
    own = [block for block in blocks if block.dataset == selection.dataset]
    if not claimant(data):
        T = _default_temperature(model)
        # A T_ref that was given for an isotherm is the temperature of its data.
        is_meant = options.T_ref is not None and not model.layout.terms
        is_meant &= len(selection.datasets) == 1
        is_static = "E0" in model.layout.reference_values and "E" in selection.quantities
        if "T" not in data and abs(T - ROOM) > SAME_TEMPERATURE and not (is_meant or is_static):
            yield Message(
                f"{title} has no T, and is taken to be at {T:g} K. If it is not, add a column T, "
                "or give ",
                Option("constants", {"T": 300}),
                ".",
                code="assumed-temperature",
                column="T",
            )
        for text in (*_on_columns(selection, own, options), *_on_temperature(selection, own, T)):
            yield Message(f"{title}: ", text)
    yield from dict.fromkeys(text for block in own for text in texts(block.warnings(model)))


def _default_temperature(model: BoundModel) -> float:
    if model.T_default is not None:
        return model.T_default
    return 0.0 if isinstance(model.T_ref, str) else model.T_ref


def _on_columns(
    selection: Selection, blocks: Sequence[Residuals], options: FitOptions
) -> Iterator[str]:
    data, used, fitted = selection.data, _columns(blocks), list(selection.quantities)
    if not all(isinstance(block, Observations) for block in blocks):
        used |= set(data)  # other blocks do not say which columns they read
    unused = [name for name in data if name.removeprefix("sigma_") not in used]
    yield from _on_missing_observables(unused)
    if "P" not in data:
        yield from _on_missing_pressure(selection, used)
    elif "P" not in used and not options.observe and (np.abs(data["P"]) > AMBIENT).any():
        yield Message(
            "P is not used. To fit it too, give ",
            Option("observe", [*fitted, VOLUME]),
            ".",
            code="unused-column",
            column="P",
        )
    if len(blocks) == 1 and isinstance(block := blocks[0], Observations) and len(block) < len(data):
        measured = int(np.isfinite(data[block.quantity]).sum())
        lost = measured - len(block) - len(block.excluded["row"])
        if 3 * lost > measured:
            yield Message(
                f"{lost} of {measured} values of {block.quantity} lack a P or T, and are left "
                "out. Fill in the empty cells.",
                code="incomplete-rows",
                column=block.quantity,
            )
    advice = what_would_help(data) if (unused or data.others) and not options.observe else ""
    if advice and Message(advice).column not in used:
        yield Message("a column is not used. ", sentence(advice), code="unused-column")


def _on_temperature(selection: Selection, blocks: Sequence[Residuals], T: float) -> Iterator[str]:
    """Warn of blocks that take the model's temperature `T` in place of the measured one."""
    for block in blocks if "T" in selection.data else ():
        if not isinstance(block, Observations) or "T" in block.values:
            continue
        observable = observable_by_quantity().get(block.quantity)
        is_other = np.abs(selection.data["T"][block.rows - 1] - T) > SAME_TEMPERATURE
        if observable and observable.uses_model and is_other.any():
            yield Message(
                f"T is not used for {block.quantity}, which is fitted as if it were at {T:g} K. "
                f"The observable {observable.name} must name T among its inputs.",
                code="unused-column",
                column="T",
            )


def _on_missing_observables(unused: Sequence[str]) -> Iterator[str]:
    for name in unused:
        if advice := missing_observable(name):
            yield Message(advice, code="unused-column", column=name)


def _on_missing_pressure(selection: Selection, used: set[str]) -> Iterator[str]:
    data, fitted = selection.data, selection.quantities
    known = quantities()
    readings = [k for k in data if k in known and k not in used and not known[k].of_sample]
    if readings:
        yield Message(
            f"{listed(readings)} is not used, and P is taken as 0. For P, give ",
            Option("scale"),
            ".",
            code="unused-column",
            column=readings[0],
        )
    elif VOLUME in used and VOLUME in fitted and len(fitted) > 1 and "E" not in fitted:
        yield Message(
            "there is no P, so all is taken to be at ambient pressure. To confirm that, add a "
            "column P of zeros. If V sets the state instead, give ",
            Option("observe", [name for name in fitted if name != VOLUME]),
            ".",
            code="assumed-pressure",
            column="P",
        )
