"""The .eosmat files of peritheos and Dioptas, versions 3 and 4."""

import json
import math
import statistics
from typing import Any

import attrs

from solideos import (
    Card,
    Format,
    Model,
    ModelError,
    SolideosError,
    Source,
    complete_cell,
    read_model,
)
from solideos_plugins.catalogue.equation import Equation
from solideos_plugins.catalogue.models import isotherm_table, thermal_tables

Record = dict[str, Any]
_UNITS = {"pressure": "GPa", "temperature": "K", "volume": "angstrom^3/conventional_unit_cell"}
_J_PER_BAR = 0.0602214076  # of one Å³ a formula unit


class Eosmat(Format):
    """A material file of peritheos or Dioptas. Each record is one model."""

    name = "eosmat"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        return "".join(source.head[:5]).lstrip().startswith(
            "{"
        ) and b"eos_records" in source.content.replace(b"\0", b"")

    def read(self, source: Source) -> Card:
        return self.card(json.loads("\n".join(source.lines)), source)

    def card(self, document: Record, source: Source) -> Card:
        if document.get("format_version") not in (3, 4):
            raise source.error("only versions 3 and 4 of .eosmat are known. Save it as one of them")
        if any(document.get("units", {}).get(key, unit) != unit for key, unit in _UNITS.items()):
            raise source.error(f"its units must be {', '.join(_UNITS.values())}")
        substance = substance_of(document)
        models, unavailable, flagged, default = {}, {}, {}, ""
        for number, record in enumerate(document["eos_records"], 1):
            name = str(record.get("identifier") or f"record{number}")
            if name in models or name in unavailable:
                raise source.error(f"two records are called {name}. Rename one")
            try:
                models[name] = _model(record, document, substance)
            except SolideosError as fault:
                unavailable[name] = str(fault)
            if reason := _flag(record, document):
                flagged[name] = reason
            is_default = record.get("default") and record.get("default_for") != "hugoniot"
            default = default or (name if is_default and not _hold(record, document) else "")
        for name in flagged.keys() & models.keys():
            models[name] = attrs.evolve(models[name], notes=f"{flagged[name]} {models[name].notes}")
        return Card(
            name=str(document.get("name", "")),
            models=models,
            unavailable=unavailable,
            default=default,
            confirmed=dict.fromkeys(flagged, "flagged"),
            aliases=[str(alias) for alias in document.get("aliases") or []],
            notes=str(document.get("notes") or ""),
            cell=_cell(document, substance.get("system")),
            reflections=[
                [p[k] for k in ("d", "intensity", "h", "k", "l")]
                if isinstance(p, dict)
                else [p[3], p[4], *p[:3]]
                for p in document.get("peaks") or []
            ],
        )


def _hold(record: Record, document: Record) -> str:
    hold = document.get("recommendation_hold") or {}
    is_held = record.get("identifier") in (hold.get("record"), *hold.get("records", ()))
    return f"Its source has put it on hold: {hold.get('reason')}" if hold and is_held else ""


def _flag(record: Record, document: Record) -> str:
    """Why the record's source warns against it, if it does."""
    key = "scientific_validation"
    validation = resolved((record.get("evidence") or record).get(key), document) or {}
    status = str(validation.get("status", "primary_source_validated"))
    if hold := _hold(record, document):
        return hold
    if status != "primary_source_validated":
        note = validation.get("note", "")
        return f"Its source marks it as {status.replace('_', ' ')}. {note}".strip()
    if record.get("catalog_access") == "explicit_selection":
        return "Its source offers it only to those who select it by name."
    return ""


def substance_of(document: Record) -> Record:
    """What can be used of the formula and symmetry, which are free text there."""
    stated = {"formula": document.get("formula"), "system": document.get("symmetry")}
    probe = {"thermal": [], "eos": {"plugin": "bm2", "V0": 1, "K0": 1}}
    usable = {}
    for key, value in stated.items():
        try:
            read_model(probe, **{key: value})
        except SolideosError:
            continue
        usable[key] = str(value).lower() if key == "system" else value
    return usable


def _cell(document: Record, system: str | None) -> dict[str, float]:
    lattice = {k: v for k, v in (document.get("lattice") or {}).items() if v}
    given = {k if len(k) == 1 else f"angle_{k}": float(v) for k, v in lattice.items()}
    try:
        return complete_cell(given, system or "triclinic")
    except ModelError:
        return {}


def _model(record: Record, document: Record, substance: Record) -> Model:

    cold = _equation(record, record.get("eos") or {}, record.get("parameter_error_confidence"))
    table: Record = {"eos": isotherm_table(cold), "T_ref": record.get("temperature_ref")}
    table |= cold.settings
    if start := record.get("initial_state"):
        table["T_ref"] = start.get("temperature_k")
    if (record.get("reference_pressure_gpa") or 0) not in (0, table.get("P_ref")):
        raise ModelError("its reference pressure is not that of its equation.")
    names = {
        f"{prefix}{theirs}": ours
        for theirs, ours in cold.used.items()
        for prefix in ("", "rt_eos.")
    }
    extra: Record = {"Z": _formula_units(record, document)}
    if thermal := record.get("thermal"):
        confidence = thermal.get(
            "parameter_error_confidence", record.get("parameter_error_confidence")
        )
        hot = _equation(thermal, thermal, confidence)
        scale = _J_PER_BAR / (extra["Z"] or math.nan)
        hot.settings["molar_V0"] = cold.number("V0") * scale
        table["thermal"] = thermal_tables(hot)
        stated_T = hot.values.get("Tr")
        table["T_ref"] = hot.settings.get("T_ref", "static" if stated_T is None else stated_T)
        if table["T_ref"] != stated_T:
            table["T_default"] = stated_T or record.get("temperature_ref")
        extra["atoms"] = hot.values.get("n")
        names |= hot.used
    table |= {
        "reference": reference_of(resolved(record.get("reference"), document)),
        "range": _range(record, bool(thermal)),
        "notes": " ".join(
            str(resolved(record.get(key), document) or "") for key in ("label", "notes")
        ),
    }
    stated = {key: value for key, value in (table | extra).items() if value is not None}
    return _with_covariance(stated, record.get("parameter_covariance"), names, substance)


def _equation(holder: Record, v3: Record, confidence: float | None) -> Equation:
    """Values and one-sigma errors, from the layout of either version."""
    given = v3.get("parameters") or holder.get("parameters") or {}
    values = {k: v.get("value") if isinstance(v, dict) else v for k, v in given.items()}
    errors = {k: v.get("error") for k, v in given.items() if isinstance(v, dict)}
    errors |= holder.get("parameter_errors") or {}
    sigmas = statistics.NormalDist().inv_cdf((1 + confidence) / 2) if confidence else 1.0
    known = {name: error / sigmas for name, error in errors.items() if error}
    options = {**v3, **(v3.get("options") or {}), **(v3.get("configuration") or {})}
    options |= {} if v3 else holder.get("equation_options") or {}
    return Equation(str(v3.get("type") or holder.get("model")), values, known, options)


def _formula_units(record: Record, document: Record) -> float | None:
    volume = record.get("volume") or {}
    if volume.get("model_unit") == "J bar^-1 mol^-1" and volume.get("public_to_model_scale"):
        return float(_J_PER_BAR / volume["public_to_model_scale"])
    if volume.get("public_to_model_scale", 1.0) != 1.0:
        raise ModelError("its volume scale is not understood.")
    basis = (record.get("volume_basis") or {}).get("formula_units")
    return document.get("formula_units_per_cell") or basis


def resolved(value: Any, document: Record) -> Any:
    """Version 4 may keep a repeated value once, and point to it."""
    is_pointer = isinstance(value, dict) and "shared_ref" in value
    return document["shared_metadata"][value["shared_ref"]] if is_pointer else value


def reference_of(given: Any) -> Record | None:
    if not isinstance(given, dict):
        return {"citation": str(given)} if given else None
    authors = ", ".join(given.get("authors") or [])
    authors += " et al." if given.get("authors_truncated") else ""
    journal = " ".join(str(given[key]) for key in ("source", "volume") if given.get(key))
    parts = (f"{authors} ({given.get('year')})", journal, given.get("locator"))
    citation = ", ".join(str(part) for part in parts if part)
    return {"citation": citation, **{k: str(given[k]) for k in ("doi", "title") if given.get(k)}}


def _range(record: Record, is_thermal: bool) -> Record:
    validity = record.get("validity") or {}
    spans = {
        "P": validity.get("pressure_gpa") or record.get("experimental_pressure_range_gpa"),
        "T": is_thermal
        and (validity.get("temperature_k") or record.get("experimental_temperature_range_k")),
        "x": validity.get("volume_ratio"),
    }
    return {name: span for name, span in spans.items() if span and None not in span}


def _with_covariance(
    table: Record, given: Record | None, names: dict[str, str], substance: Record
) -> Model:
    if given and given.get("matrix"):
        params = [names.get(name, name) for name in given["parameter_order"]]
        try:
            return read_model(
                table | {"covariance": {"params": params, "matrix": given["matrix"]}}, **substance
            )
        except ModelError as fault:
            table["notes"] += (
                f" The covariance could not be used, so errors count as independent: {fault}"
            )
    return read_model(table, **substance)
