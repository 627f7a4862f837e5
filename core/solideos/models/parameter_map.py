"""Builds the plugin instances of a model, and fills the context that they declare."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from solideos.errors import ModelError
from solideos.messages import Message, Option
from solideos.models.layout import VOLUME, Layout, Part
from solideos.physics.base import HELMHOLTZ, ThermalModel
from solideos.physics.solid import Solid
from solideos.quantities.chemistry import composition
from solideos.quantities.substance import Substance


def assemble(
    layout: Layout,
    dimension: str,
    params: Mapping[str, float],
    substance: Substance,
    T_ref: float | str,
    P_ref: float,
) -> Solid:
    """Return the solid of one `dimension`: the volume, or the cube of a lattice parameter."""
    fields = [
        {field: params[name] / scale for field, name, scale in each}
        for each in layout.parameter_map[dimension]
    ]
    static = isinstance(T_ref, str)
    T = 0.0 if isinstance(T_ref, str) else T_ref
    sign = -1.0 if dimension != VOLUME and np.all(fields[0].get("K0", 1.0) < 0) else 1.0
    is_batch = np.ndarray in map(type, params.values())
    if layout.has_isotherm and len(fields) == 1 and not layout.needs[0]:
        # A fit builds its model at every step, and an isotherm alone has no context to fill.
        return Solid(_built(layout.parts[0], fields[0]), (), T, static, sign, P_ref, is_batch)
    known: dict[str, Any] = {"T_ref": T, "static": static, "P_ref": P_ref}

    def supply(name: str) -> object:
        if name in _FROM_SUBSTANCE and name not in known:
            known[name] = _FROM_SUBSTANCE[name](substance, params)
        return known.get(name)

    def build(index: int) -> Any:
        part = layout.parts[index]
        needs = layout.needs[index]
        context = _context(part, needs, supply, substance) if needs else needs
        return _built(part, fields[index] | context)

    # An isotherm may ask for the terms, or the terms for the isotherm, but not both at once.
    if layout.has_isotherm and "terms" not in layout.needs[0]:
        known["isotherm"] = build(0)
    indices = range(layout.has_isotherm, len(layout.parts))
    built = {i: build(i) for i in indices if "terms" not in layout.needs[i]}
    if layout.has_isotherm and "isotherm" not in known:
        for index in built:
            if "isotherm" in layout.needs[index]:
                _check_without_isotherm(built[index], layout.parts[0])
    known["terms"] = tuple(term for term in built.values() if term.defines_any(HELMHOLTZ))
    if layout.has_isotherm and "isotherm" not in known:
        known["isotherm"] = build(0)
    terms = tuple(built.get(i) or build(i) for i in indices)
    return Solid(known.get("isotherm"), terms, T, static, sign, P_ref, is_batch)


def _built(part: Part, fields: Mapping[str, object]) -> Any:
    try:
        return part.plugin(**fields, **part.options)
    except (ValueError, ArithmeticError) as fault:
        raise ModelError(f"{part.plugin.name}: {fault}") from fault


def _check_without_isotherm(term: ThermalModel, isotherm: Part) -> None:
    """Refuse a term that uses the isotherm, beside an isotherm that is built from the terms."""
    if not term.gives("pressure"):
        return
    try:
        with np.errstate(all="ignore"):
            term.pressure(np.ones(1), np.full(1, 300.0))
    except AttributeError as fault:
        if fault.obj is not None:
            raise
        raise ModelError(
            f"{term.name} is computed from the isotherm, and {isotherm.plugin.name} from the "
            "thermal terms, so they cannot be combined. Choose another isotherm or term.",
            code="circular-model",
        ) from None


def molar_volume(substance: Substance, params: Mapping[str, float]) -> float | None:
    """Return V0 in cm³ per mole of formula units, or None if that cannot be known."""
    scale = substance.molar_scale()
    return params["V0"] * scale if scale and "V0" in params else None


def _density(substance: Substance, params: Mapping[str, float]) -> float | None:
    V0 = molar_volume(substance, params)
    return (
        composition(substance.formula).molar_mass / V0
        if substance.formula and V0 is not None
        else None
    )


_FROM_SUBSTANCE: dict[str, Callable[[Substance, Mapping[str, float]], float | None]] = {
    "molar_V0": molar_volume,
    "density": _density,
    "atoms": lambda substance, _: substance.atom_count,
    "electrons": lambda s, _: composition(s.formula).electrons if s.formula else None,
}


def _context(
    part: Part, needs: Mapping[str, bool], supply: Callable[[str], object], substance: Substance
) -> dict[str, object]:
    context = {name: supply(name) for name in needs}
    missing = [name for name, needed in needs.items() if needed and context[name] is None]
    if missing:
        remedies = dict.fromkeys(_remedy(name, substance) for name in sorted(missing))
        joined = [piece for remedy in remedies for piece in (" and ", remedy)][1:]
        raise ModelError(f"{part.plugin.name} needs ", *joined, ".", code="missing-context")
    return context


def _remedy(name: str, substance: Substance) -> str:
    if name == "molar_V0" or (name == "density" and substance.formula):
        return "an isotherm of the volume" if substance.molar_scale() else substance.lacks()
    if name == "isotherm":
        return "an isotherm, such as bm3, that does not itself depend on the thermal terms"
    return Message(Option("formula"))
