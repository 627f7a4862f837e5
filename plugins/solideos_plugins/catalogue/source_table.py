"""A table of the catalogue as its source printed it, with the declared meaning of each column."""

import contextlib
import csv
import functools
import hashlib
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos import Array, DataError
from solideos_plugins.catalogue.documents import Json

Mask: TypeAlias = NDArray[np.bool_]

# For each unit of solideos, the factor from each unit that the catalogue uses for it.
_FACTORS = {
    "GPa": {"GPa": 1.0, "kbar": 0.1, "Mbar": 100.0, "MPa": 1e-3, "bar": 1e-4, "kPa": 1e-6},
    "K": {"K": 1.0, "degC": 1.0},
    "A": {"angstrom": 1.0, "angstroms": 1.0, "Å": 1.0, "A": 1.0, "nm": 10.0, "pm": 0.01},
    "nm": {"nm": 1.0, "angstrom": 0.1},
    "A3": {"angstrom^3": 1.0, "angstrom^3/conventional_unit_cell": 1.0},
    "degree": {"degree": 1.0, "degrees": 1.0, "deg": 1.0, "radian": 180 / math.pi},
    "g/cm3": {"g/cm^3": 1.0, "Mg/m^3": 1.0},
    "km/s": {"km/s": 1.0, "m/s": 1e-3},
}
_ZERO_CELSIUS = 273.15
_ERROR_ROLES = ("standard_deviation", "standard_error", "uncertainty")
_SIGMAS_IN_NAME = {"2sigma": 2.0, "2sd": 2.0, "95ci": 1.959964}
_UNIT_IN_NAME = re.compile(r"_(gpa|kbar|k|angstrom|a|a3|km_s|m_s|g_cm3|mg_m3)$")


@attrs.frozen
class SourceTable:
    """The cells of a dataset, by the name of their column."""

    entry: Json
    """The declaration of the dataset in its material's document."""
    cells: dict[str, Sequence[object]]
    checksum: str

    @classmethod
    def read(cls, entry: Json, folder: Path) -> Self:
        """Read the rows of a declaration, from itself or from its file within `folder`."""
        names = [column["name"] for column in entry["columns"]]
        if "rows" in entry:
            rows, content = entry["rows"], json.dumps(entry["rows"]).encode()
        else:
            content = _content(entry["resource"], folder)
            rows = _csv_rows(content, names)
        cells = {name: [row[index] for row in rows] for index, name in enumerate(names)}
        return cls(entry, dict(cells), hashlib.sha256(content).hexdigest())

    @property
    def name(self) -> str:
        """The identifier of the dataset."""
        return str(self.entry["identifier"])

    @property
    def every_row(self) -> Mask:
        """A mask that selects all rows."""
        return np.ones(len(next(iter(self.cells.values()))), dtype=bool)

    def column(self, name: str) -> Json:
        """Return the declaration of a column."""
        declarations: dict[str, Json] = {each["name"]: each for each in self.entry["columns"]}
        return declarations[name]

    def declared_as(self, quantities: Iterable[str], unit: str | None = None) -> list[str]:
        """Return the columns of the first of `quantities` that the table has.

        Some tables declare only a general quantity, such as "velocity", and put the rest in the
        column's name. With a `unit`, only columns that can be converted to it count.
        """
        columns = [
            column
            for column in self.entry["columns"]
            if column["role"] == "value" and (unit is None or column["unit"] in _FACTORS[unit])
        ]
        for quantity in quantities:
            if found := [c["name"] for c in columns if quantity in _meanings(c)]:
                return found
        return []

    def numbers(self, name: str, unit: str | None = None) -> Array:
        """Return a column, converted to `unit` if that is given. A cell without a number is NaN."""
        column = self.column(name)
        values = np.array([_number(cell) for cell in self.cells[name]])
        if unit is None:
            return values
        if column["unit"] not in _FACTORS[unit]:
            raise DataError(f"its column {name} is in {column['unit']}, which is not known here.")
        is_celsius = column["unit"] == "degC" and column["role"] == "value"
        converted: Array = values * _FACTORS[unit][column["unit"]]
        return converted + _ZERO_CELSIUS if is_celsius else converted

    def errors(self, name: str, unit: str | None = None, stated: str | None = None) -> Array:
        """Return the standard errors of a column, from the `stated` column or its only own one."""
        own = [
            column["name"]
            for column in self.entry["columns"]
            if column.get("of") == name
            and column["role"] in _ERROR_ROLES
            and column["unit"] == self.column(name)["unit"]
        ]
        source = stated or (own[0] if len(own) == 1 else None)
        if source is None:
            return np.full(self.every_row.shape, np.nan)
        sigmas = next((n for mark, n in _SIGMAS_IN_NAME.items() if mark in source.split("_")), 1.0)
        errors = self.numbers(source, unit) / sigmas
        return np.where(errors >= 0, errors, np.nan)

    def rows_with(self, name: str, values: Iterable[object]) -> Mask:
        """Return the rows in which a column has one of `values`. The text "1.0" equals 1."""
        wanted = set(map(_comparable, values))
        return np.array([_comparable(cell) in wanted for cell in self.cells[name]], dtype=bool)

    def rows_matching(self, filters: Iterable[Json]) -> Mask:
        """Return the rows that pass all filters, each of which has a "column" and its "values"."""
        masks = (self.rows_with(each["column"], each["values"]) for each in filters)
        return functools.reduce(np.logical_and, masks, self.every_row)


def _meanings(column: Json) -> tuple[str, ...]:
    quantity = str(column["quantity"])
    if quantity in ("velocity", "lattice_parameter"):
        return quantity, _UNIT_IN_NAME.sub("", column["name"])
    return (quantity,)


def _content(resource: Json, folder: Path) -> bytes:
    path = (folder / str(resource["path"])).resolve()
    if path.suffix != ".csv" or not path.is_relative_to(folder.resolve()):
        raise DataError("it is not a CSV table within the catalogue.")
    content = path.read_bytes()
    if resource.get("sha256") not in (None, hashlib.sha256(content).hexdigest()):
        raise ValueError("its checksum is not the recorded one")
    return content


def _csv_rows(content: bytes, names: Sequence[str]) -> list[list[str]]:
    """Return the rows of a file, with their cells in the order of `names`."""
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    if set(names) <= set(header):
        places = [header.index(name) for name in names]
    elif len(header) == len(names):
        places = list(range(len(names)))
    else:
        raise DataError("its file does not have the columns that its metadata list.")
    return [[row[place] for place in places] for row in rows if row]


def _number(cell: object) -> float:
    with contextlib.suppress(ValueError):
        return float(str(cell))
    return math.nan


def _comparable(cell: object) -> float | str:
    number = _number(cell)
    return number if math.isfinite(number) else str(cell).strip()
