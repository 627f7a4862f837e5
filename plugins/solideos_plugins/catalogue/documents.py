"""What an .eosmat document says of its material, its papers and its pressure scales."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeAlias

from solideos import SolideosError, composition, read_model

Json: TypeAlias = dict[str, Any]
"""An object of a JSON file: a whole document, a record, or a part of one."""
RecordNamer: TypeAlias = Callable[[str], str]
"""A function that turns a record's identifier into the name that finds it, "material/record"."""

RUBY_GAUGES = {
    "ruby_mao_1978": "mao1978",
    "ruby_mao_1986": "mao1986",
    "ruby_dewaele_2004": "dewaele2004",
    "ruby_dewaele_2008": "dewaele2008",
    "ruby_dorogokupets_oganov_2007": "dorogokupetsoganov2007",
    "ruby_shen_2020": "ruby2020",
}
"""The ruby calibrations of the catalogue that solideos has too, with their names here."""

_NEED_NO_GAUGE = {"ab_initio", "shock_wave", "ultrasonic", "ambient_pressure"}
_METHOD_WORDS = {
    "ruby_fluorescence": "ruby",
    "equation_of_state": "a calibrant",
    "other_optical_gauge": "an optical gauge",
    "self_consistent": "a self-consistent analysis",
    "ab_initio": "first-principles calculations",
    "shock_wave": "shock waves",
    "ultrasonic": "sound speeds",
    "ambient_pressure": "ambient pressure",
}
# With this many atoms of each element in the cell, a space group leaves only one structure type.
_STRUCTURE_TYPES = {
    ("Fm-3m", (4,)): "fcc",
    ("Im-3m", (2,)): "bcc",
    ("P63/mmc", (2,)): "hcp",
    ("Fd-3m", (8,)): "diamond type",
    ("Fm-3m", (4, 4)): "B1",
    ("Pm-3m", (1, 1)): "B2",
    ("F-43m", (4, 4)): "zinc blende type",
}


def resolved(value: Any, document: Json) -> Any:
    """Return a value, or the shared one that it points to, since version 4 avoids repeats."""
    is_pointer = isinstance(value, dict) and "shared_ref" in value
    return document["shared_metadata"][value["shared_ref"]] if is_pointer else value


def evidence_of(record: Json, key: str, document: Json) -> Json:
    """Return one part of a record's evidence, from the layout of either version."""
    return resolved((record.get("evidence") or record).get(key), document) or {}


def substance_of(document: Json) -> Json:
    """Return the formula and the crystal system, if they can be used. Both are free text there."""
    stated = {"formula": document.get("formula"), "system": document.get("symmetry")}
    probe = {"thermal": [], "eos": {"plugin": "bm2", "V0": 1, "K0": 1}}
    usable = {}
    for key, value in stated.items():
        try:
            read_model(probe, **{key: value})
        except SolideosError:
            continue
        usable[key] = str(value).lower() if key == "system" and value else value
    return usable


def phase_of(document: Json) -> str:
    """Return the document's description of its phase, or else the name of its material."""
    return str(document.get("phase") or document.get("name") or "")


def structure_of(document: Json) -> str:
    """Return the space group, after the structure type where the contents of the cell settle it."""
    group = str(document.get("space_group") or "").replace(" ", "")
    with contextlib.suppress(SolideosError, KeyError, TypeError):
        Z = document["formula_units_per_cell"]
        atoms = tuple(Z * count for count in composition(document["formula"]).counts.values())
        return f"{_STRUCTURE_TYPES[group, atoms]}, {group}"
    return group


def reference_of(given: object) -> Json | None:
    """Return a paper as the `reference` table of a card."""
    if not isinstance(given, dict):
        return {"citation": str(given)} if given else None
    authors = ", ".join(given.get("authors") or [])
    authors += " et al." if given.get("authors_truncated") else ""
    journal = " ".join(str(given[key]) for key in ("source", "volume") if given.get(key))
    parts = (f"{authors} ({given.get('year')})", journal, given.get("locator"))
    citation = ", ".join(str(part) for part in parts if part)
    return {"citation": citation, **{k: str(given[k]) for k in ("doi", "title") if given.get(k)}}


def calibration_methods(record: Json, document: Json) -> list[Json]:
    """Return the ways in which the pressures behind a record were found."""
    calibration = resolved(record.get("pressure_calibration"), document) or {}
    return [resolved(method, document) for method in calibration.get("methods") or ()]


def scale_of(record: Json, document: Json, name_record: RecordNamer) -> str:
    """Return the pressure scale of a record, or an empty text if the record does not state it.

    A single gauge or calibrant gets the name that finds it. Several are joined into words, which
    find nothing, because the record does not say which rows are on which.
    """
    methods = calibration_methods(record, document)
    if methods and all(method.get("kind") in _NEED_NO_GAUGE for method in methods):
        return "absolute"
    calibration = resolved(record.get("pressure_calibration"), document) or {}
    if record.get("initial_state") and calibration.get("status") == "not_applicable":
        return "absolute"  # the pressures of a Hugoniot follow from the jump conditions
    names = (_method_name(method, document, name_record) for method in methods)
    return " and ".join(dict.fromkeys(names)) if any(map(_says_something, methods)) else ""


def _says_something(method: Json) -> bool:
    return method.get("kind") in _METHOD_WORDS or bool(method.get("reference"))


def _method_name(method: Json, document: Json, name_record: RecordNamer) -> str:
    if gauge := RUBY_GAUGES.get(str(method.get("reference_calibration_record"))):
        return gauge
    if calibrant := method.get("reference_eos_record"):
        return name_record(calibrant)
    what = method.get("material") or _METHOD_WORDS.get(str(method.get("kind")), "another method")
    paper = resolved(method.get("reference"), document)
    if not isinstance(paper, dict) or not paper.get("authors"):
        # A bare "Au" would find a card, and with it a model that the record does not name.
        return f"{what} (calibration not stated)"
    first, *others = paper["authors"]
    return f"{what} ({first}{' et al.' if others else ''} {paper.get('year')})"
