"""Builds a Model from plugins, and completes one with what a user knows of the sample."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any, cast

import attrs

from solideos.errors import ModelError, warn
from solideos.messages import Message
from solideos.models.bound_composite import BoundComposite, CompositeLayout, common_range
from solideos.models.composite import Composite
from solideos.models.layout import Component, Layout, Part, Stated
from solideos.models.model import DEFAULT_T_REF, Model, bound_model_of, checked, label_of
from solideos.models.parameters import Uncertainty, resolve, value_and_error
from solideos.models.states.phase import Phase
from solideos.numerics.arrays import scalar
from solideos.physics.inverse import compression
from solideos.quantities.substance import RELATIVE, ROOM, UNKNOWN, Substance
from solideos.registry import find

_SAME_MATERIAL = 0.03  # the largest relative difference of two ambient volumes


def model(
    name: str,
    /,
    *,
    formula: str | None = None,
    Z: float | None = None,
    system: str | None = None,
    atoms: float | None = None,
    volume_unit: str = "A3/cell",
    T_ref: float | str = DEFAULT_T_REF,
    P_ref: float = 0.0,
    **values: Stated,
) -> Model:
    """Build a model from the names of plugins and their parameters.

    Parameters
    ----------
    name : str
        An isotherm and any thermal terms, joined by +, such as "vinet+debye(law=tange)".
    formula : str, optional
        The chemical formula. Densities and most thermal terms need it.
    Z : float, optional
        The number of formula units in the cell.
    system : str, optional
        The crystal system, such as "cubic".
    atoms : float, optional
        The number of atoms in a formula unit, if there is no `formula`.
    volume_unit : str, optional
        "A3/cell", "A3/formula", "A3/atom", "cm3/mol", "bohr3/formula" or "V/V0".
    T_ref : float or "static", optional
        The temperature in K at which the isotherm holds. A static one has no vibration at all.
    P_ref : float, optional
        The pressure in GPa at which V0 and K0 hold.
    **values : float, str or tuple
        The parameters and options. Give an error as ``K0="160(3)"`` or ``K0=(160, 3)``.

    Returns
    -------
    Model

    Examples
    --------
    >>> import solideos as eos
    >>> mgo = eos.model("bm3", V0=74.7, K0="160(2)", K0p=4.1, formula="MgO", Z=4)
    >>> round(mgo.state(P=0).density, 3)
    3.584
    """
    layout = Layout.parse(name)
    layout, values = layout.with_reference_values(values).taking_options(values)
    params, uncertainty = resolve(layout, values, {}, Uncertainty())
    substance = Substance(formula, Z, system, volume_unit, atoms=atoms).checked()
    return checked(Model(layout, params, substance, T_ref, uncertainty, P_ref=P_ref))


def composite(
    plugin: str | type[Composite],
    components: Mapping[str, Model],
    /,
    *,
    name: str = "",
    T_ref: float | str | None = None,
    P_ref: float | None = None,
    **values: Stated,
) -> Model:
    """Return a model of a material that is made of other materials.

    Parameters
    ----------
    plugin : str or type
        A subclass of `Composite`, or the name of one that is registered.
    components : mapping of str to Model
        The materials, by name. Their errors are taken as independent of each other's.
    name : str, optional
        What messages and reports call the result.
    T_ref, P_ref : float, optional
        Where V0 is taken, in K and GPa. By default they are those of the first component.
    **values : float, str or tuple
        The plugin's parameters and options, as for `model`. A parameter that exists once for each
        component is named ``"component.parameter"``.

    Returns
    -------
    Model
        Its parameters include those of the components, as ``"component.K0"``.
    """
    if isinstance(plugin, str):
        plugin = find(plugin, "composites", what="kind of composite")
    plugin = cast("type[Composite]", plugin)
    plugin.check_definition()
    if not isinstance(components, Mapping):
        example = ", ".join(f'"{key}": MODEL' for key in plugin.component_names or ("a", "b"))
        raise ModelError(f"Give the components by name, as in {{{example}}}.", code="not-a-mapping")
    if components.keys() == set(plugin.component_names):
        components = {key: components[key] for key in plugin.component_names}
    described = tuple(_component(key, each) for key, each in components.items())
    layout: Layout = CompositeLayout((Part(plugin),), components=described)
    layout, values = layout.with_reference_values(values).taking_options(values)
    inherited = {
        f"{key}.{k}": v for key, each in components.items() for k, v in each.params.items()
    }
    errors = Uncertainty.joined({f"{key}.": each.uncertainty for key, each in components.items()})
    params, uncertainty = resolve(layout, values, inherited, errors)
    first = described[0]
    made = Model(
        layout,
        params,
        first.substance,
        first.T_ref if T_ref is None else T_ref,
        attrs.evolve(uncertainty, lost=errors.lost),
        common_range(described),
        name,
        P_ref=first.P_ref if P_ref is None else P_ref,
        T_default=first.T_default if T_ref is None else None,
    )
    substance = cast(BoundComposite, bound_model_of(made)).stated_substance()
    return checked(attrs.evolve(made, substance=substance))


def _component(name: str, model: Model) -> Component:
    if not re.fullmatch(r"[A-Za-z]\w*", str(name)):
        raise ModelError(
            f"'{name}' cannot name a component. Use letters, digits and _, and begin with a letter."
        )
    Phase.of(model)  # refuses what is not a model
    return Component(
        name,
        model.layout,
        model.substance,
        model.T_ref,
        model.P_ref,
        model.T_default,
        model.range,
        model.name,
        model.reference,
    )


def completed(model: Model, volume_unit: str | None = None, **facts: Any) -> Model:
    """Return the model with the formula, Z or system that it lacks, in `volume_unit`."""
    for name, value in facts.items():
        if getattr(model.substance, name) not in (None, value):
            raise ModelError(f"{label_of(model)} has {name} = {getattr(model.substance, name)}.")
    if volume_unit and model.volume_unit == UNKNOWN:
        facts["volume_unit"] = volume_unit
    model = attrs.evolve(model, substance=attrs.evolve(model.substance, **facts).checked())
    return model.in_unit(volume_unit or model.volume_unit)


def with_ambient_volume(model: Model, V0: Stated) -> Model:
    """Return the model with the user's own volume at ambient conditions.

    That volume is the parameter V0 only if T_ref is near room temperature.
    """
    solid, changed = model.solid, model.with_params(V0=V0)
    _warn_if_far(changed.params["V0"], model)
    if solid.is_isothermal or model.P_ref or (not solid.static and abs(solid.T_ref - ROOM) < 50):
        return changed
    value, error = value_and_error(V0, "V0")
    for _ in range(8):  # the thermal pressure depends on V0, though weakly
        x = float(compression(changed.solid, scalar(0.0), scalar(DEFAULT_T_REF)))
        if math.isnan(x):  # the solid does not exist there
            return model.with_params(V0=V0)
        changed = model.with_params(V0=(value / x, error / x))
    return changed


def _warn_if_far(own: float, model: Model) -> None:
    """Warn of an ambient volume that is unlikely to be of this material, in the model's unit."""
    usual, unit = model.params["V0"], model.volume_unit
    if unit in (UNKNOWN, RELATIVE) or abs(own / usual - 1) <= _SAME_MATERIAL:
        return
    is_edge = unit == "A3/cell" and abs(own**3 / usual - 1) <= _SAME_MATERIAL
    advice = (
        f"It looks like a lattice parameter. Give its cube, {own**3:.6g}."
        if is_edge
        else "Check that it is this material's, and in that unit."
    )
    text = f"Your ambient volume, {own:g}, is far from the {usual:.6g} {unit} of {label_of(model)}."
    warn(Message(f"{text} {advice}", code="far-ambient-volume", option="V0"))


def derived_text(model: Model) -> str:
    return ", ".join(f"{k} = {v:.5g} {model.unit(k)}".strip() for k, v in model.derived.items())
