"""The .eosmat files of peritheos and Dioptas, in versions 3 and 4."""

import json

import attrs

from solideos import Card, Format, ModelError, SolideosError, Source, complete_cell
from solideos_plugins.catalogue.documents import (
    Json,
    RecordNamer,
    evidence_of,
    phase_of,
    scale_of,
    structure_of,
    substance_of,
)
from solideos_plugins.catalogue.records import model_of

_UNITS = {"pressure": "GPa", "temperature": "K", "volume": "angstrom^3/conventional_unit_cell"}


class Eosmat(Format):
    """A material file of peritheos or Dioptas. Each record is one model."""

    name = "eosmat"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        is_json = "".join(source.head[:5]).lstrip().startswith("{")
        return is_json and b"eos_records" in source.content.replace(b"\0", b"")

    def read(self, source: Source) -> Card:
        return card_of(json.loads("\n".join(source.lines)), source)


def card_of(document: Json, source: Source, name_record: RecordNamer = str) -> Card:
    """Return a document as a card. A record that cannot be translated is listed as unavailable."""
    if document.get("format_version") not in (3, 4):
        raise source.error("only versions 3 and 4 of .eosmat are known. Save it as one of them")
    if any(document.get("units", {}).get(key, unit) != unit for key, unit in _UNITS.items()):
        raise source.error(f"its units must be {', '.join(_UNITS.values())}")
    substance = substance_of(document)
    substance |= {"phase": phase_of(document), "structure": structure_of(document)}
    models, unavailable, flags, default = {}, {}, {}, ""
    for number, record in enumerate(document["eos_records"], 1):
        name = str(record.get("identifier") or f"record{number}")
        if name in models or name in unavailable:
            raise source.error(f"two records are called {name}. Rename one")
        try:
            scale = scale_of(record, document, name_record)
            models[name] = model_of(record, document, substance, scale)
        except SolideosError as fault:
            unavailable[name] = str(fault)
        if reason := _flag(record, document):
            flags[name] = reason
        if not default and _is_default(record, document):
            default = name
    for name in flags.keys() & models.keys():
        models[name] = attrs.evolve(models[name], notes=f"{flags[name]} {models[name].notes}")
    return Card(
        name=str(document.get("name", "")),
        models=models,
        unavailable=unavailable,
        default=default,
        confirmed=dict.fromkeys(flags, "flagged"),
        aliases=[str(alias) for alias in document.get("aliases") or []],
        notes=str(document.get("notes") or ""),
        cell=_cell(document, substance.get("system")),
        reflections=[_reflection(peak) for peak in document.get("peaks") or []],
    )


def _is_default(record: Json, document: Json) -> bool:
    is_marked = record.get("default") and record.get("default_for") != "hugoniot"
    return bool(is_marked) and not _hold(record, document)


def _hold(record: Json, document: Json) -> str:
    """Return the reason why the source has put a record on hold, if it has."""
    hold = document.get("recommendation_hold") or {}
    is_held = record.get("identifier") in (hold.get("record"), *hold.get("records", ()))
    return f"Its source has put it on hold: {hold.get('reason')}" if hold and is_held else ""


def _flag(record: Json, document: Json) -> str:
    """Return the reason why the source warns against a record, if it does."""
    if hold := _hold(record, document):
        return hold
    validation = evidence_of(record, "scientific_validation", document)
    status = str(validation.get("status", "primary_source_validated"))
    if status != "primary_source_validated":
        note = validation.get("note", "")
        return f"Its source marks it as {status.replace('_', ' ')}. {note}".strip()
    if record.get("catalog_access") == "explicit_selection":
        return "Its source offers it only to those who select it by name."
    return ""


def _cell(document: Json, system: str | None) -> dict[str, float]:
    lattice = {k: v for k, v in (document.get("lattice") or {}).items() if v}
    given = {k if len(k) == 1 else f"angle_{k}": float(v) for k, v in lattice.items()}
    try:
        return complete_cell(given, system or "triclinic")
    except ModelError:
        return {}


def _reflection(peak: Json | list[float]) -> list[float]:
    """Return d, intensity, h, k and l. As a list, a peak has its indices first."""
    if isinstance(peak, dict):
        return [peak[key] for key in ("d", "intensity", "h", "k", "l")]
    return [*peak[3:5], *peak[:3]]
