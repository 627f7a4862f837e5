"""The meaning of a table's columns and rows, which the catalogue calls an observation view.

A view is a JSON object in the catalogue's own form. Its "coordinates" say where the pressure, the
volume and the temperature are, and its "row_selection" says which rows are of this material.
"""

import functools
import json
import re
from pathlib import Path

from solideos import DataError
from solideos_plugins.catalogue.documents import Json, phase_of, structure_of
from solideos_plugins.catalogue.source_table import SourceTable

VOLUMES = (
    "conventional_unit_cell_volume",
    "unit_cell_volume",
    "conventional_cell_volume",
    "cell_volume",
    "sample_volume",
    "volume",
    "formula_unit_volume",
    "atomic_volume",
    "molar_volume",
    "volume_ratio",
    "relative_volume",
)
TEMPERATURES = ("temperature", "nominal_temperature", "temperature_k")
_MEASURED_PRESSURE = re.compile("pressure_(from|on)_|ruby_pressure")
_NAMES_A_PHASE = re.compile(
    r"(crystal_|silicon_)?(phase|material|composition|compound|target)(_identifier|_label)?"
)


def stated_views(document: Json, entry: Json, folder: Path) -> list[Json]:
    """Return the views that the catalogue gives for a dataset. Each lists its "eos_records"."""
    listed = _listed_views(folder).get((document.get("identifier"), entry["identifier"]), [])
    return [*(entry.get("observation_views") or ()), *listed]


@functools.cache
def _listed_views(folder: Path) -> dict[tuple[object, object], list[Json]]:
    path = folder / "observation-views.json"
    if not path.exists():
        return {}
    listing = json.loads(path.read_bytes())
    if listing.get("format_version") != 1:
        raise ValueError(f"{path.name} has a version that is not known here")
    return {(e["material_id"], e["dataset_id"]): e["views"] for e in listing["datasets"]}


def declared_view(table: SourceTable, document: Json, named: Json | None = None) -> Json:
    """Return a view for a table that has none, from the quantities that its columns declare.

    `named` holds the columns that a record names for the pressure, volume and temperature. Where
    several columns could be meant and none is named, the table is refused.
    """
    measured = [
        column["quantity"]
        for column in table.entry["columns"]
        if _MEASURED_PRESSURE.match(column["quantity"])
    ]
    candidates = {
        "pressure": own_columns(table, document, ("pressure",))
        or [name for each in dict.fromkeys(measured) for name in table.declared_as([each])],
        "volume": own_columns(table, document, VOLUMES),
        "temperature": own_columns(table, document, TEMPERATURES),
    }
    coordinates = {}
    for coordinate, columns in candidates.items():
        if (named or {}).get(coordinate) in columns:
            columns = [(named or {})[coordinate]]
        if len(columns) > 1:
            raise DataError(
                f"the catalogue does not say which of {' and '.join(columns)} is the {coordinate} "
                "of this material.",
                code="ambiguous-column",
            )
        if columns:
            coordinates[coordinate] = {"kind": "column", "column": columns[0]}
    return {"coordinates": coordinates, "row_selection": _own_rows(table, document)}


def own_columns(
    table: SourceTable, document: Json, quantities: tuple[str, ...], unit: str | None = None
) -> list[str]:
    """Return the columns that hold one of `quantities` for the document's own material.

    A column that names the material goes first, since a plain "volume" may be a calibrant's.
    """
    names = [
        re.sub(r"\W+", "_", str(document.get(key)).lower())
        for key in ("identifier", "formula", "name")
    ]
    named = [f"{name}_{quantity}" for name in names for quantity in quantities]
    found = table.declared_as([*named, *quantities], unit)
    prefixes = tuple(f"{name}_" for name in names)
    return [column for column in found if column.startswith(prefixes)] or found


def phase_columns(table: SourceTable) -> list[str]:
    """Return the columns which show that the rows are of several materials or phases."""
    return [
        column["name"]
        for column in table.entry["columns"]
        if _NAMES_A_PHASE.fullmatch(column["quantity"])
        and len(set(map(str, table.cells[column["name"]]))) > 1
    ]


def _own_rows(table: SourceTable, document: Json) -> list[Json]:
    """Return filters for the rows whose label is a name of this material or of its phase."""
    formula, structure = document.get("formula"), structure_of(document).partition(",")[0]
    names = [document.get("identifier"), document.get("name"), *(document.get("aliases") or ())]
    names += [formula, phase_of(document), structure, f"{formula} {structure}"]
    known = {_letters(name) for name in names if name}
    filters = []
    for column in phase_columns(table):
        if labels := sorted({str(c) for c in table.cells[column] if _letters(c) in known}):
            filters.append({"column": column, "values": labels})
    return filters


def _letters(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name)).lower()
