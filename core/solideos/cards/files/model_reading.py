"""Reads one `[models.NAME]` table of a card, as a Model."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from solideos.cards.files.sections import NUMBER, NUMBER_OR_TEXT, Section
from solideos.errors import CardError, ModelError, suggest
from solideos.messages import Message
from solideos.models.building import composite
from solideos.models.layout import REFERENCE_VALUES, VOLUME, Layout, Part
from solideos.models.model import DEFAULT_T_REF, Model, checked
from solideos.models.parameters import Uncertainty, resolve, standard_name
from solideos.models.reference import Reference
from solideos.models.states.screening import RANGE_UNITS
from solideos.numerics.arrays import Array
from solideos.physics.base import Formula
from solideos.quantities.cell import AXES
from solideos.quantities.substance import Substance
from solideos.registry import find

SUBSTANCE_KEYS: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("formula", "system", "volume_unit", "length_unit", "phase", "structure"), str),
    **dict.fromkeys(("Z", "atoms", "molar_V0", "cells"), NUMBER),
}
_SHARED_KEYS = (
    *("T_ref", "P_ref", "T_default", "range"),
    *("covariance", "lost_correlations", "scale", "pressure_scale"),
    *("reference", "notes", "confirmed", "fit", "checks"),
    *SUBSTANCE_KEYS,
)
_CORE_PARAMETERS = ("V0", *REFERENCE_VALUES)

FindModel: TypeAlias = Callable[[str], Model | str]
"""Gives the model that a component names, or the reason why it is not available."""


def read_substance(section: Section, inherited: Substance) -> Substance:
    """Return the `inherited` substance, with what this table states in its place."""
    stated = section.stated(SUBSTANCE_KEYS)
    if stated.get("length_unit", "A") not in ("A", "L/L0"):
        section.fail('length_unit is "A" or "L/L0"')
    with section.blamed():
        return attrs.evolve(inherited, **stated).checked()


def read_model(table: Mapping[str, object], **substance: object) -> Model:
    """Build a Model from what a card's ``[models.NAME]`` table would hold, for a format plugin.

    Parameters
    ----------
    table : mapping
        The keys of a model in a card, such as ``eos``, ``thermal``, ``T_ref`` and ``range``.
    **substance
        The keys at the top of a card that describe the substance, such as ``formula``, ``Z``,
        ``system``, ``volume_unit`` and ``atoms``.

    Returns
    -------
    Model

    Examples
    --------
    >>> read_model({"eos": {"plugin": "bm2", "V0": 74.7, "K0": "160(2)"}}, formula="MgO").errors
    {'K0': 2.0}
    """
    try:
        model = model_of(Section(table, ""), read_substance(Section(substance, ""), Substance()))
    except CardError as fault:
        raise ModelError(fault.message) from None
    if isinstance(model, str):
        raise ModelError(model)
    return model


def model_of(
    section: Section, substance: Substance, find_model: FindModel | None = None
) -> Model | str:
    """Return the model, or the reason why a plugin of it cannot be found."""
    if "composite" in section.table:
        return _composite_of(section, substance, find_model)
    section.allow(("eos", "thermal", "axes", *_SHARED_KEYS))
    eos, axes = section.section("eos"), section.named_sections("axes")
    section.section("axes").allow(AXES)
    isotherm = [eos] if eos.table.keys() - {"V0", "F0", "S0"} else []
    tables = isotherm + section.sections("thermal")
    try:
        plugins = [_plugin(table, is_isotherm=table is eos) for table in tables]
    except ModelError as fault:
        return f"{fault} Install the plugin, or correct the name."
    with section.blamed():
        parts = tuple(_part(plugin, table) for plugin, table in zip(plugins, tables, strict=True))
        volume = [VOLUME] if "V0" in eos.table or not axes else []
        layout = Layout(parts, (*volume, *axes)).with_reference_values(eos.table)
        values = _values(layout, eos, tables, axes)
        params, uncertainty = resolve(layout, values, {}, Uncertainty())
        T_ref = section.get("T_ref", NUMBER_OR_TEXT, DEFAULT_T_REF)
        P_ref = section.get("P_ref", NUMBER, 0.0)
        model = Model(layout, params, substance, T_ref, uncertainty, P_ref=P_ref)
        return _with_shared_keys(section, model)


def _with_shared_keys(section: Section, model: Model) -> Model:
    """Return the model with what any model's table may state besides its formulas."""
    uncertainty = _with_covariance(section.section("covariance"), model.layout, model.uncertainty)
    lost = (*model.uncertainty.lost, *section.list_of("lost_correlations", str))
    completed = attrs.evolve(
        model,
        substance=read_substance(section, model.substance),
        uncertainty=attrs.evolve(uncertainty, lost=lost),
        range={**model.range, **_range(section.section("range"))},
        reference=_reference(section.section("reference")),
        notes=section.get("notes", str, "").strip(),
        T_default=section.get("T_default", NUMBER, model.T_default),
        scale=section.get("scale", str, ""),
    )
    return checked(completed)


def _composite_of(
    section: Section, substance: Substance, find_model: FindModel | None
) -> Model | str:
    """Read a material made of others. Only its components inherit the card's `substance`."""
    section.allow(("composite", "components", *_SHARED_KEYS))
    own = section.section("composite")
    name = own.required("plugin", str)
    try:
        plugin = find(name, "composites", what="kind of composite")
    except ModelError as fault:
        return f"{fault} Install the plugin, or correct the name."
    values: dict[str, Any] = {key: value for key, value in own.table.items() if key != "plugin"}
    if misplaced := [key for key in ("name", "T_ref", "P_ref") if key in values]:
        own.fail(f"'{misplaced[0]}' does not belong in this table")
    components = {}
    for key, table in section.named_sections("components").items():
        values |= {f"{key}.{k}": table.table[k] for k in plugin.per_component if k in table.table}
        rest = {k: value for k, value in table.table.items() if k not in plugin.per_component}
        component = _component_of(attrs.evolve(table, table=rest), substance, find_model)
        if isinstance(component, str):
            return component
        components[key] = component
    with section.blamed():
        T_ref, P_ref = section.get("T_ref", NUMBER_OR_TEXT), section.get("P_ref", NUMBER)
        model = composite(plugin, components, T_ref=T_ref, P_ref=P_ref, **values)
        return _with_shared_keys(section, model)


def _component_of(
    section: Section, substance: Substance, find_model: FindModel | None
) -> Model | str:
    """Read a component, which either names a `model` or is written out in place."""
    if "model" not in section.table:
        table = {key: value for key, value in section.table.items() if key != "name"}
        found = model_of(attrs.evolve(section, table=table), substance, find_model)
        name = section.get("name", str, "")
        return found if isinstance(found, str) else attrs.evolve(found, name=name)
    section.allow(["model"])
    name = section.required("model", str)
    if find_model is None:
        section.fail("a component cannot name another model here. Write it out in place")
    try:
        return find_model(name)
    except CardError as fault:
        section.fail(Message(f"the model '{name}' cannot be used. ", fault.message))


def _plugin(table: Section, is_isotherm: bool) -> type[Formula]:
    kind, what = ("eos_models", "isotherm") if is_isotherm else ("thermal_models", "thermal term")
    plugin: type[Formula] = find(table.required("plugin", str), kind, what=what)
    return plugin


def _part(plugin: type[Formula], table: Section) -> Part:
    part = Part(plugin)
    with table.blamed():
        return part.with_options({k: v for k, v in table.table.items() if k in part.option_specs})


def _values(
    layout: Layout, eos: Section, tables: list[Section], axes: dict[str, Section]
) -> dict[str, object]:
    """Return the parameters of all tables, under the names that they have in the whole model."""
    values = {key: eos.table[key] for key in _CORE_PARAMETERS if key in eos.table}
    for index, (part, table) in enumerate(zip(layout.parts, tables, strict=True)):
        fields = layout.parameter_map[VOLUME][index] if VOLUME in layout.dimensions else []
        own = {field: name for field, name, _ in fields}
        own |= {name: layout.qualified(index, name) for name in part.plugin.spellings}
        own |= {"B" + field[1:]: own[field] for field in ("K0", "K0p", "K0pp") if field in own}
        table.allow(
            ["plugin", *own, *part.option_specs, *(_CORE_PARAMETERS if table is eos else ())]
        )
        stated = {own[key]: value for key, value in table.table.items() if key in own}
        if len(stated) < len(own.keys() & table.table.keys()):
            table.fail("one parameter is given twice, in two spellings")
        values |= stated
    for axis, table in axes.items():
        own = {
            parameter.local_name: name
            for name, parameter in layout.parameters.items()
            if parameter.dimension == axis
        }
        table.allow(own)
        values |= {own[key]: value for key, value in table.table.items()}
    return values


def _with_covariance(section: Section, layout: Layout, stated: Uncertainty) -> Uncertainty:
    """Return the errors that are `stated` with the values, together with those of the matrix."""
    if not section.table:
        return stated
    section.allow(("params", "matrix", "correlations_known", "with_others"))
    with section.blamed():
        names = [standard_name(layout, name) for name in section.list_of("params", str)]
        matrix = np.array(section.required("matrix", list), dtype=float)
    if unknown := [name for name in names if name not in layout.parameters]:
        section.fail(f"'{unknown[0]}' is not a parameter. {suggest(unknown[0], layout.parameters)}")
    if len(set(names)) != len(names) or matrix.shape != (len(names), len(names)) or not names:
        section.fail("`matrix` needs one row and one column for each of `params`")
    known = Uncertainty.from_covariance(names, matrix)
    if not _is_covariance(matrix, known.correlation_matrix):
        section.fail("the matrix is not symmetric and positive semidefinite, as a covariance is")
    if not section.get("correlations_known", bool, True):
        if not np.array_equal(known.correlation_matrix, np.eye(len(names))):
            section.fail("with correlations_known = false, the matrix must be diagonal")
        known = Uncertainty(known.errors)
    for name in stated.errors.keys() & names:
        if not 0.5 < known.errors[name] / stated.errors[name] < 2:  # a printed error has one digit
            section.fail(f"the error given with {name} disagrees with the matrix")
    known = attrs.evolve(known, links=_links(section.section("with_others"), names))
    return known.updated([], {k: error for k, error in stated.errors.items() if k not in names})


def _links(section: Section, names: list[str]) -> dict[str, dict[str, float]]:
    """Return the correlations with the parameters of other models."""
    section.allow(names)
    tables = {name: section.section(name) for name in section.table}
    links = {name: {k: t.required(k, NUMBER) for k in t.table} for name, t in tables.items()}
    if not all(abs(value) <= 1 for each in links.values() for value in each.values()):
        section.fail("a correlation lies between -1 and 1")
    return links


def _is_covariance(matrix: Array, correlation: Array) -> bool:
    if np.isinf(matrix).any() or (np.diag(matrix) < 0).any() or not np.isfinite(correlation).all():
        return False
    # Published matrices are rounded, so they are allowed to miss slightly.
    is_symmetric = np.allclose(correlation, correlation.T, atol=1e-3)
    return bool(is_symmetric and np.linalg.eigvalsh(correlation)[0] > -0.01)


def _range(section: Section) -> dict[str, tuple[float, float]]:
    section.allow(RANGE_UNITS)
    limits = {name: section.list_of(name, NUMBER) for name in section.table}
    if not all(len(pair) == 2 and pair[0] <= pair[1] for pair in limits.values()):
        section.fail("a range is [lowest, highest]")
    return {name: (float(low), float(high)) for name, (low, high) in limits.items()}


def _reference(section: Section) -> Reference | None:
    if not section.table:
        return None
    section.allow(attrs.fields_dict(Reference))
    section.required("citation", str)
    return Reference(**{key: section.required(key, str) for key in section.table})
