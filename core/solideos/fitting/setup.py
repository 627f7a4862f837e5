"""Turns data, a model and options into a fit that is ready to run, or refuses them."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from solideos.data.dataset import Dataset, title_of
from solideos.data.derived import with_constants, with_derived
from solideos.data.reading import in_unit
from solideos.data.shots import is_shock
from solideos.errors import FitError, ModelError, listed
from solideos.fitting.assumptions import notes_on, warnings_on
from solideos.fitting.choosing import quantities_of
from solideos.fitting.gathering import gather
from solideos.fitting.guesses import starting_values
from solideos.fitting.joints import Joint, joints_of
from solideos.fitting.observations import Observations, body_of
from solideos.fitting.options import FitOptions
from solideos.fitting.stated_errors import with_stated_errors
from solideos.fitting.variables import Variable, choose_variables
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME, Layout, shared
from solideos.models.model import DEFAULT_T_REF, Model
from solideos.models.parameters import reference_pressure, reference_temperature
from solideos.numerics.arrays import Array
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.quantity import with_role
from solideos.quantities.substance import RELATIVE, UNKNOWN, Substance, volume_unit_named

_FAR = 1e3
Candidate = Layout | Model
"""A form to fit from scratch, or a model whose values are the start."""


@attrs.frozen(eq=False, slots=False)
class Setup:
    datasets: Sequence[Dataset]
    options: FitOptions
    blocks: Sequence[Observations]
    start: BoundModel
    variables: Mapping[str, Variable]
    notes: Sequence[str]
    warnings: Sequence[str] = ()
    is_repeat: bool = False
    """Of a saved fit, which runs as it was saved."""

    @functools.cached_property
    def n_points(self) -> int:
        return sum(map(len, self.blocks))

    @functools.cached_property
    def places(self) -> list[slice]:
        """Where each block's points are among all."""
        ends = itertools.accumulate(map(len, self.blocks), initial=0)
        return [slice(start, end) for start, end in itertools.pairwise(ends)]

    @functools.cached_property
    def n_priors(self) -> int:
        return sum(variable.prior is not None for variable in self.variables.values())

    @functools.cached_property
    def is_weighted(self) -> bool:
        return any(block.sigmas for block in self.blocks)

    @functools.cached_property
    def is_mixed(self) -> bool:
        """Whether some data have no errors and must be weighed against others by their scatter."""
        kinds = {(block.quantity, block.response) for block in self.blocks}
        return not all(block.sigmas for block in self.blocks) and (
            self.is_weighted or len(kinds) > 1
        )

    @functools.cached_property
    def joints(self) -> list[Joint]:
        return joints_of(self.blocks)

    @functools.cached_property
    def bounds(self) -> Array:
        """The lower limits of the variables, and the upper ones."""
        return np.array([(v.low, v.high) for v in self.variables.values()]).reshape(-1, 2).T

    @functools.cached_property
    def _start_sizes(self) -> Array:
        return np.array([abs(variable.start) or 1.0 for variable in self.variables.values()])

    def sizes(self, values: Array) -> Array:
        """Typical magnitudes, which keep steps sensible in any unit and near zero."""
        return np.maximum(np.abs(values), self._start_sizes)

    def near_bounds(self, values: Array) -> Array:
        """The bounds, without those so far away that a minimiser would lose digits to them."""
        is_far = np.abs(self.bounds - values) > _FAR * self.sizes(values)
        return np.where(is_far, [[-np.inf], [np.inf]], self.bounds)

    def model_at(self, values: Array) -> BoundModel:
        return self.start.varied(dict(zip(self.variables, values.tolist(), strict=True)))


def prepare(
    datasets: Sequence[Dataset], candidate: Candidate, options: FitOptions, frozen: bool = False
) -> Setup:
    """A `frozen` model keeps all its values, so that it can be scored without being fitted."""
    given = candidate if isinstance(candidate, Model) else None
    datasets = _completed(datasets, options)
    quantities = quantities_of(datasets, options.observe, _parts_of(candidate))
    layout, notes = _layout(candidate, datasets, quantities, frozen)
    layout = layout if frozen else layout.with_offsets(options.fix.keys() - {"E0"})
    substance = _substance(datasets, options, given)
    _check_hugoniot(layout, datasets, given, options)
    if given is not None:
        own_unit = attrs.evolve(substance, volume_unit=given.volume_unit)
        given = attrs.evolve(given, substance=own_unit).in_unit(substance.volume_unit)
        substance = given.substance
    datasets = [_converted(data, substance) for data in datasets]
    idle = {name for name, used in (("T", layout.terms), ("P", layout.has_isotherm)) if not used}
    blocks, left_out, unused = gather(datasets, quantities, options.exclude, substance, idle)
    T_ref = _reference_temperature(layout, blocks, options, given)
    P_ref = (
        (given.P_ref if given else 0.0)
        if options.P_ref is None
        else reference_pressure(options.P_ref)
    )
    values = starting_values(
        layout, blocks, substance, (P_ref, T_ref if isinstance(T_ref, float) else 0.0)
    )
    values |= {k: v for k, v in (given.params if given else {}).items() if k in values}
    held = _held(layout, blocks, options, given, frozen)
    values, variables = choose_variables(layout, values, options, held)
    T_default = given.T_default if given and options.T_ref is None else None
    start = BoundModel(layout, values, substance, T_ref, P_ref=P_ref, T_default=T_default).checked()
    notes += [*notes_on(blocks, start), *left_out]
    warnings = [*warnings_on(datasets, blocks, start, options), *unused]
    setup = Setup(datasets, options, blocks, start, variables, notes, warnings)
    if setup.n_points + setup.n_priors < len(variables):
        raise FitError(
            f"{setup.n_points} points cannot determine the {len(variables)} parameters "
            f"{listed(variables)}. Fix some (--fix NAME=VALUE), or give more data."
        )
    return setup


def _completed(datasets: Sequence[Dataset], options: FitOptions) -> Sequence[Dataset]:
    if options.constants:
        before, datasets = (
            datasets,
            [with_derived(with_constants(d, options.constants)) for d in datasets],
        )
        for name in options.constants:
            if all(
                (name in old) == (name in new) for old, new in zip(before, datasets, strict=True)
            ):
                raise FitError(
                    f"A constant {name} is given, but no dataset lacks that column and can use it."
                )
    return with_stated_errors(datasets, options.sigma)


def as_fitted(data: Dataset, setup: Setup) -> Dataset:
    """More rows like those of a setup, with its stated errors and constants, and in its unit."""
    return _converted(_completed([data], setup.options)[0], setup.start.substance)


def fitted_layout(datasets: Sequence[Dataset], layout: Layout, options: FitOptions) -> Layout:
    return _layout(
        layout,
        datasets,
        quantities_of(_completed(datasets, options), options.observe, layout),
        False,
    )[0]


def _layout(
    candidate: Candidate, datasets: Sequence[Dataset], quantities: list[list[str]], frozen: bool
) -> tuple[Layout, list[str]]:
    """The candidate with the bodies that are observed. May add the volume to `quantities`."""
    given = candidate if isinstance(candidate, Model) else None
    layout = candidate.layout if isinstance(candidate, Model) else candidate
    if frozen:
        return layout, []
    observed = {quantity for each in quantities for quantity in each}
    described = {body_of(name) for name in observed}
    edges, notes = [axis for axis in AXES if axis in described], []
    has_volume = VOLUME in described or layout.axes_follow_volume
    if layout.axes_follow_volume and VOLUME not in described and given is None:
        if not any(VOLUME in data for data in datasets):
            raise FitError(f"In {layout}, an edge follows the volume, so the data need V too.")
        for data, each in zip(datasets, quantities, strict=True):
            if VOLUME in data:
                each.insert(0, VOLUME)
        notes.append(f"V is fitted too, since in {layout} the edges follow the volume.")
    bodies = (VOLUME, *edges) if has_volume else tuple(edges)
    offsets = [name for name in layout.offsets if name != "E0" and has_volume]
    offsets += [] if observed.isdisjoint(with_role("energy")) else ["E0"]
    return shared(Layout(layout.parts, bodies)).with_offsets(offsets), notes


def _substance(datasets: Sequence[Dataset], options: FitOptions, given: Model | None) -> Substance:
    base = given.substance if given else Substance(volume_unit=UNKNOWN)
    stated: dict[str, Any] = {}
    for field in ("formula", "Z", "system"):
        found = {getattr(holder, field) for holder in (*datasets, base)} - {None}
        if len(found) > 1 and getattr(options, field) is None:
            raise FitError(
                f"The data and model differ in {field}: {listed(sorted(found))}. Give one."
            )
        stated[field] = (
            next(iter(found), None) if getattr(options, field) is None else getattr(options, field)
        )
    units = [data.volume_unit for data in datasets if VOLUME in data and not is_shock(data)]
    if not units and given is None and any(map(is_shock, datasets)):
        units = ["A3/cell" if stated["Z"] else "cm3/mol" if stated["formula"] else RELATIVE]
    if UNKNOWN in units and {*units, base.volume_unit} != {UNKNOWN}:
        raise FitError(
            "Some data do not state their volume unit. Give volume_unit (--volume-unit)."
        )
    unit = next((u for u in (*units, base.volume_unit) if u not in (RELATIVE, UNKNOWN)), None)
    unit = options.volume_unit or unit or next(iter(units), base.volume_unit)
    lengths = [data.length_unit for data in datasets if set(data) & set(AXES)]
    length_unit = base.length_unit if given or not lengths else lengths[0]
    stated["cells"] = max(base.cells, *(data.cells for data in datasets))
    return attrs.evolve(
        base, **stated, volume_unit=volume_unit_named(unit), length_unit=length_unit
    ).checked()


def _check_hugoniot(
    layout: Layout, datasets: Sequence[Dataset], given: Model | None, options: FitOptions
) -> None:
    if not layout.is_hugoniot:
        return
    for data in datasets:
        if not is_shock(data):
            raise FitError(
                f"{layout} is a Hugoniot, and {title_of(data)} holds no shots. If it does, name "
                "its pressure with --column P_H=NUMBER."
            )
    if not (given or "rho0" in options.fix or any("rho00" in data for data in datasets)):
        raise FitError(f"{layout} needs the density before the shock: --constant rho00=VALUE.")


def _converted(data: Dataset, substance: Substance) -> Dataset:
    """In the unit of the fit. V/V0 stays as it is, whatever V0 turns out to be."""
    if (data.formula, data.Z) != (substance.formula, substance.Z):
        data = attrs.evolve(data, formula=substance.formula, Z=substance.Z)
    return (
        data
        if data.volume_unit == RELATIVE or is_shock(data)
        else in_unit(data, substance.volume_unit)
    )


def _reference_temperature(
    layout: Layout, blocks: list[Observations], options: FitOptions, given: Model | None
) -> float | str:
    T = np.concatenate([block.values.get("T", np.zeros(0)) for block in blocks])
    isothermal = not layout.terms
    if options.T_ref is not None:
        T_ref = reference_temperature(options.T_ref)
    elif given is not None:
        T_ref = given.T_ref
    elif isothermal and T.size:
        T_ref = float(T.min() + T.max()) / 2
    else:
        T_ref = "static" if not T.size and any(b.is_energy for b in blocks) else DEFAULT_T_REF
    away = np.abs(T - (0.0 if isinstance(T_ref, str) else T_ref))
    if isothermal and (away > SAME_TEMPERATURE).any():
        raise ModelError(
            f"The data lie from {T.min():g} to {T.max():g} K, and {layout} alone holds at one "
            "temperature. Add a thermal term (see `solideos list models`), or fit one isotherm."
        )
    return T_ref


def _held(
    layout: Layout,
    blocks: list[Observations],
    options: FitOptions,
    given: Model | None,
    frozen: bool,
) -> set[str]:
    """The parameters that stay at their start unless they are freed."""
    held = {name for name, slot in layout.parameters.items() if slot.spec.fixed or frozen}
    if given and all(body_of(block.quantity) != VOLUME for block in blocks):
        held |= {name for name, slot in layout.parameters.items() if slot.body == VOLUME}
    if layout.is_hugoniot:
        held.add("V0")  # speeds say nothing of it
    if any("x" in b.values for b in blocks) and not any(VOLUME in b.values for b in blocks):
        if not given and "V0" not in options.fix:
            raise FitError("The data are V/V0, so they cannot give V0. Fix it (--fix V0=...).")
        held.add("V0")
    return held


def _parts_of(candidate: Candidate) -> Layout:
    return candidate.layout if isinstance(candidate, Model) else candidate
