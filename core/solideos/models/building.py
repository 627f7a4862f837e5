"""A Model from plugin names, and one completed with what a user knows of the sample."""

import math
from typing import Any

import attrs

from solideos.errors import ModelError
from solideos.models.layout import Layout
from solideos.models.model import DEFAULT_T_REF, Model, Stated, checked, label_of
from solideos.models.parameters import Uncertainty, resolve, value_and_error
from solideos.numerics.arrays import scalar
from solideos.physics.inverse import compression
from solideos.quantities.substance import ROOM, UNKNOWN, Substance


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
    """A model from plugin names joined by +, with their parameters and options.

    A value is a number, or one with its error: `K0="160(3)"` or `K0=(160, 3)`. V0 and K0 hold at
    `P_ref` and `T_ref`.
    """
    layout = Layout.parse(name)
    layout, values = layout.with_offsets(values).taking_options(values)
    params, uncertainty = resolve(layout, values, {}, Uncertainty())
    substance = Substance(formula, Z, system, volume_unit, atoms=atoms).checked()
    return checked(Model(layout, params, substance, T_ref, uncertainty, P_ref=P_ref))


def completed(model: Model, volume_unit: str | None = None, **facts: Any) -> Model:
    """With the formula, Z or system that its source left out, and then in `volume_unit`."""
    for name, value in facts.items():
        if getattr(model.substance, name) not in (None, value):
            raise ModelError(f"{label_of(model)} has {name} = {getattr(model.substance, name)}.")
    if volume_unit and model.volume_unit == UNKNOWN:
        facts["volume_unit"] = volume_unit
    model = attrs.evolve(model, substance=attrs.evolve(model.substance, **facts).checked())
    return model.in_unit(volume_unit or model.volume_unit)


def with_ambient_volume(model: Model, V0: Stated) -> Model:
    """With the user's own volume at ambient conditions, which is V0 only if T_ref is near them."""
    changed, solid = model.with_params(V0=V0), model.solid
    if solid.is_isothermal or model.P_ref or (not solid.static and abs(solid.T_ref - ROOM) < 50):
        return changed
    value, error = value_and_error(V0, "V0")
    for _ in range(8):  # the thermal pressure depends on V0, though weakly
        x = float(compression(changed.solid, scalar(0.0), scalar(DEFAULT_T_REF)))
        if math.isnan(x):  # the solid does not exist there
            return model.with_params(V0=V0)
        changed = model.with_params(V0=(value / x, error / x))
    return changed


def derived_text(model: Model) -> str:
    return ", ".join(f"{k} = {v:.5g} {model.unit(k)}".strip() for k, v in model.derived.items())
