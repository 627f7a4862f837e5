"""Prepares one material of a fit: its form, its units, its blocks and its starting model."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from solideos.data.dataset import Dataset
from solideos.data.reading import in_unit
from solideos.errors import FitError, ModelError, listed
from solideos.fitting.observables.choosing import (
    claimant,
    observable_by_quantity,
    observables,
    quantities_of,
)
from solideos.fitting.observables.contract import blocks_of
from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.remedies import value_option
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.observables.selection import Selection, excluded_rows
from solideos.fitting.observables.standard import EnergyCurve
from solideos.fitting.observables.starting_values import model_starts, typical_volume
from solideos.fitting.preparing.assumptions import dataset_notes, dataset_warnings
from solideos.fitting.preparing.completing import completed, covariates_of, names_in_ties
from solideos.fitting.preparing.options import FitOptions
from solideos.messages import Option
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME, Layout, shared
from solideos.models.model import DEFAULT_T_REF, Model, bound_model_of
from solideos.models.parameters import (
    Uncertainty,
    reference_pressure,
    reference_temperature,
    value_and_error,
)
from solideos.numerics.arrays import Numbers
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import RELATIVE, UNKNOWN, Substance, volume_unit_named

Candidate: TypeAlias = Layout | Model
"""A form to fit from scratch, or a model whose values are the start."""

_FACTS = ("formula", "Z", "system")
_UNKNOWN_SUBSTANCE = Substance(volume_unit=UNKNOWN)
_DISTINCT_UNITS = 1.3  # the least ratio of two volume units that the size of V0 can tell apart


@attrs.frozen(eq=False)
class Material:
    """One material with its data, ready to be given parameters."""

    datasets: Sequence[Dataset]
    blocks: Sequence[Residuals]
    guesses: Sequence[tuple[Residuals, Mapping[str, float]]]
    """What each block estimates, in order of rising priority."""
    start: BoundModel
    substances: Sequence[Substance]
    covariates: Sequence[Mapping[str, Numbers]]
    held: set[str]
    estimated: set[str]
    notes: Sequence[str]
    warnings: Sequence[str]

    def starts_from(self, dataset: int) -> dict[str, float]:
        """Return the starting values that one dataset gives by itself."""
        own = [(block, guess) for block, guess in self.guesses if block.dataset == dataset]
        starts = _starts(self.start, own)[0]
        stated = {name: value for _, guess in own for name, value in guess.items()}
        fields = {name: each.field for name, each in self.start.layout.parameters.items()}
        is_known = {
            name: {"L0": "V0"}.get(field, field) in stated for name, field in fields.items()
        }
        return stated | {name: value for name, value in starts.items() if is_known[name]}


def prepare_material(
    datasets: Sequence[Dataset],
    candidate: Candidate,
    options: FitOptions,
    frozen: bool = False,
    name: str = "",
    first_dataset: int = 0,
) -> Material:
    """Return the material. A `frozen` model keeps its form and holds all its values."""
    given = candidate if isinstance(candidate, Model) else None
    datasets = completed(datasets, options)
    chosen = quantities_of(datasets, options.observe, layout_of(candidate))
    layout, notes = observed_layout(candidate, datasets, chosen, frozen)
    if options.fix and not frozen:
        layout = layout.with_reference_values(options.fix.keys() - {"E0"})
    in_ties = [each for each in names_in_ties(options) if each not in layout.parameters]
    covariates = covariates_of(datasets, in_ties)
    substances = _substances(datasets, options, given, bool(options.per_dataset or any(covariates)))
    if given is not None:
        given, unit_notes = _in_unit_of_fit(given, substances[0], options)
        substances = [_with_facts(given.substance, each) for each in substances]
        notes += unit_notes
    datasets = list(map(converted, datasets, substances))
    stated = frozenset((*options.fix, *(given.params if given else ())))
    selections = [
        Selection(
            data=data,
            dataset=first_dataset + number,
            datasets=datasets,
            quantities=chosen[number],
            excluded=excluded,
            layout=layout,
            substance=substances[number],
            stated=stated,
            material=name,
            uses_errors=options.weights != "equal",
            covariates=covariates[number],
        )
        for number, (data, excluded) in enumerate(
            zip(datasets, excluded_rows(options.exclude, datasets), strict=True)
        )
    ]
    blocks = [block for selection in selections for block in _blocks(selection)]
    start = _bare_model(layout, blocks, substances[0], options, given)
    guesses = [
        (block, block.guess(start) or {})
        for block in sorted(blocks, key=lambda block: (block.guess_priority, len(block)))
    ]
    values, estimated = _starts(start, guesses)
    if given is not None:
        values |= {key: value for key, value in given.params.items() if key in values}
        estimated |= given.params.keys()
    start = attrs.evolve(start, params=values)
    return Material(
        datasets,
        blocks,
        guesses,
        start,
        substances,
        covariates,
        set(values) if frozen else _held(start, blocks, options, given),
        estimated,
        [*notes, *dataset_notes(blocks, start)],
        [text for each in selections for text in dataset_warnings(each, blocks, start, options)],
    )


def _blocks(selection: Selection) -> list[Residuals]:
    for observable in observables():
        observable.check(selection)
    known = observable_by_quantity()
    return [b for name in selection.quantities for b in blocks_of(known[name], selection, name)]


def _starts(
    model: BoundModel, guesses: Sequence[tuple[Residuals, Mapping[str, float]]]
) -> tuple[dict[str, float], set[str]]:
    known = [(described_by(block.quantity), guess) for block, guess in guesses]
    if not any(described == VOLUME and "V0" in guess for described, guess in known):
        known.insert(0, (VOLUME, typical_volume(model.substance)))
    return model_starts(model.layout, known)


def described_by(quantity: str) -> str:
    """Return the lattice parameter that a quantity describes, or else the volume."""
    declared = quantities().get(quantity)
    return declared.axis if declared and declared.axis else VOLUME


def layout_of(candidate: Candidate) -> Layout:
    """Return the form of a candidate."""
    return candidate.layout if isinstance(candidate, Model) else candidate


def observed_layout(
    candidate: Candidate, datasets: Sequence[Dataset], chosen: list[list[str]], frozen: bool
) -> tuple[Layout, list[str]]:
    """Return the candidate's form for what is observed, with notes. It may add V to `chosen`."""
    layout = layout_of(candidate)
    if frozen or layout.components:
        return layout, []
    observed = {quantity for each in chosen for quantity in each}
    known = observable_by_quantity()
    modelled = [each for each in observed if known[each].uses_model]
    described = set(map(described_by, modelled)) or {VOLUME}
    axes, notes = [axis for axis in AXES if axis in described], []
    has_volume = VOLUME in described or layout.axes_follow_volume
    if layout.axes_follow_volume and VOLUME not in described and not isinstance(candidate, Model):
        if not any(VOLUME in data for data in datasets):
            raise FitError(
                f"In {layout}, a lattice parameter follows the volume, so the data need V too.",
                code="no-column",
                column=VOLUME,
            )
        for data, each in zip(datasets, chosen, strict=True):
            if VOLUME in data:
                each.insert(0, VOLUME)
        notes.append(
            f"V is fitted too, since in {layout} the lattice parameters follow the volume."
        )
    reference_values = [name for name in layout.reference_values if name != "E0" and has_volume]
    reference_values += [name for each in observed for name in known[each].reference_values]
    dimensions = (VOLUME, *axes) if has_volume else tuple(axes)
    if dimensions == layout.dimensions and not layout.reference_values:
        return layout.with_reference_values(reference_values), notes
    return shared(Layout(layout.parts, dimensions)).with_reference_values(reference_values), notes


# Substances and units


def _substances(
    datasets: Sequence[Dataset], options: FitOptions, given: Model | None, may_differ: bool
) -> list[Substance]:
    """Return the substance of each dataset. They share their units, and usually all else."""
    base = given.substance if given else _UNKNOWN_SUBSTANCE
    facts: dict[str, Any] = {}
    differing = []
    for field in _FACTS:
        found = [getattr(holder, field) for holder in (*datasets, base)]
        if field == "formula" and given and given.components and base.formula:
            found = [base.formula]  # it may follow from the amounts that are fitted
        stated = [getattr(options, field)] if getattr(options, field) is not None else found
        known = list(dict.fromkeys(value for value in stated if value is not None))
        if len(known) > 1 and not may_differ:
            raise FitError(
                f"The data and model differ in {field}: {listed(sorted(known))}. Give one with ",
                Option(field),
                ", or give each dataset parameters of its own, as in ",
                Option("per_dataset", ["V0"]),
                ".",
                code="different-substances",
            )
        facts[field] = known[0] if known else None
        differing += [field] if len(known) > 1 else []
    lengths = [data.length_unit for data in datasets if not set(AXES).isdisjoint(data.columns)]
    common = attrs.evolve(
        base,
        **facts,
        volume_unit=volume_unit_named(_volume_unit(datasets, options, given, facts)),
        length_unit=base.length_unit if given or not lengths else lengths[0],
        cells=max([base.cells, *(data.cells for data in datasets)]),
    ).checked()
    if not differing:
        return [common] * len(datasets)
    own = ({k: getattr(data, k) for k in differing if getattr(data, k)} for data in datasets)
    return [attrs.evolve(common, **each).checked() for each in own]


def _with_facts(base: Substance, other: Substance) -> Substance:
    return attrs.evolve(base, **{field: getattr(other, field) for field in _FACTS})


def _volume_unit(
    datasets: Sequence[Dataset],
    options: FitOptions,
    given: Model | None,
    facts: Mapping[str, object],
) -> str:
    own = given.volume_unit if given else UNKNOWN
    units = [data.volume_unit for data in datasets if VOLUME in data and not claimant(data)]
    if not units and given is None and any(map(claimant, datasets)):
        units = ["A3/cell" if facts["Z"] else "cm3/mol" if facts["formula"] else RELATIVE]
    if UNKNOWN in units and {*units, own} != {UNKNOWN}:
        lacking = [
            str(number)
            for number, data in enumerate(datasets, 1)
            if VOLUME in data and not claimant(data) and data.volume_unit == UNKNOWN
        ]
        raise FitError(
            f"Some data do not state their volume unit (dataset {', '.join(lacking)}). Give ",
            Option("volume_unit"),
            ", such as A3/cell or cm3/mol.",
            code="no-volume-unit",
        )
    absolute = next((unit for unit in (*units, own) if unit not in (RELATIVE, UNKNOWN)), None)
    return options.volume_unit or absolute or next(iter(units), own)


def _in_unit_of_fit(
    given: Model, substance: Substance, options: FitOptions
) -> tuple[Model, list[str]]:
    """Return a starting model in the unit of the data, unless the user gave V0 in the model's."""
    if given.layout.components:
        return given, []
    own = attrs.evolve(given, substance=attrs.evolve(substance, volume_unit=given.volume_unit))
    moved, stated = own.in_unit(substance.volume_unit), _stated_volumes(options)
    if options.volume_unit or moved is own or not stated or "V0" not in own.params:
        return moved, []
    sizes = [math.log(model.params["V0"]) for model in (own, moved)]
    if abs(sizes[0] - sizes[1]) < math.log(_DISTINCT_UNITS):
        raise FitError(
            f"The model is in {own.volume_unit} and the data are in {moved.volume_unit}. Say in "
            "which of them V0 is given, as in ",
            Option("volume_unit", own.volume_unit),
            ".",
            code="ambiguous-unit",
        )
    size = float(np.mean(np.log(stated)))
    chosen = own if abs(size - sizes[0]) < abs(size - sizes[1]) else moved
    return chosen, [
        f"The model is in {own.volume_unit} and the data are in {moved.volume_unit}. The given V0 "
        f"has the size of one in {chosen.volume_unit}, so the fit is in that unit."
    ]


def _stated_volumes(options: FitOptions) -> list[float]:
    """Return the values of V0 that the options give."""
    given = [each["V0"] for each in (options.fix, options.start, options.priors) if "V0" in each]
    values = [value_and_error(each, "V0")[0] for each in given]
    if not values and isinstance(limits := options.bounds.get("V0"), tuple):
        values = [end for end in limits if isinstance(end, int | float)]
    return [value for value in values if 0 < value < math.inf]


def converted(data: Dataset, substance: Substance) -> Dataset:
    """Return the data in the unit of the fit. V/V0 stays as it is, whatever V0 turns out to be."""
    if (data.formula, data.Z) != (substance.formula, substance.Z):
        data = attrs.evolve(data, formula=substance.formula, Z=substance.Z)
    if data.volume_unit in (RELATIVE, substance.volume_unit) or claimant(data):
        return data
    return in_unit(data, substance.volume_unit)


# The starting model


def _bare_model(
    layout: Layout,
    blocks: Sequence[Residuals],
    substance: Substance,
    options: FitOptions,
    given: Model | None,
) -> BoundModel:
    """Return the starting model, still without the values of its parameters."""
    T_ref = _reference_temperature(layout, blocks, options, given)
    if given is not None and layout.components:
        if options.T_ref is not None or options.P_ref is not None:
            raise FitError("A composite takes T_ref and P_ref from its components. Leave them out.")
        return attrs.evolve(bound_model_of(given), uncertainty=Uncertainty(), range={}, name="")
    P_ref = given.P_ref if given else 0.0
    P_ref = P_ref if options.P_ref is None else reference_pressure(options.P_ref)
    T_default = given.T_default if given and options.T_ref is None else None
    return BoundModel(layout, {}, substance, T_ref, P_ref=P_ref, T_default=T_default)


def _reference_temperature(
    layout: Layout, blocks: Sequence[Residuals], options: FitOptions, given: Model | None
) -> float | str:
    measured = [b.values["T"] for b in blocks if isinstance(b, Observations) and "T" in b.values]
    low, high = (min(map(np.min, measured)), max(map(np.max, measured))) if measured else (0, 0)
    T_ref: float | str = DEFAULT_T_REF
    if options.T_ref is not None:
        T_ref = reference_temperature(options.T_ref)
    elif given is not None:
        T_ref = given.T_ref
    elif measured and not layout.terms:
        T_ref = float(low + high) / 2
    elif "E0" in layout.reference_values and (not measured or any(map(_is_static, blocks))):
        T_ref = "static"
    centre = 0.0 if isinstance(T_ref, str) else T_ref
    if measured and not layout.terms and max(high - centre, centre - low) > SAME_TEMPERATURE:
        raise ModelError(
            f"The data lie from {low:g} to {high:g} K, and {layout} alone holds at one "
            "temperature. Add a thermal term (see `solideos list models`), or fit one isotherm.",
            code="no-thermal-term",
            option="model",
            column="T",
        )
    return T_ref


def _is_static(block: Residuals) -> bool:
    return isinstance(block, EnergyCurve) and "T" not in block.values


def _held(
    start: BoundModel, blocks: Sequence[Residuals], options: FitOptions, given: Model | None
) -> set[str]:
    """Return the parameters of which the data say nothing. They stay unless they are freed."""
    held = set.intersection(*(set(block.held(start)) for block in blocks))
    if given and all(described_by(block.quantity) != VOLUME for block in blocks):
        held |= {name for name, each in start.layout.parameters.items() if each.dimension == VOLUME}
    columns = {name for b in blocks if isinstance(b, Observations) for name in b.values}
    if "x" in columns and VOLUME not in columns:
        if not given and "V0" not in options.fix:
            raise FitError(
                "The data are V/V0, so they cannot give V0. Fix it, with ",
                value_option("fix", "V0"),
                ".",
                code="relative-volumes",
            )
        held.add("V0")
    return held
