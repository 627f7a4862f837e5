"""A Dataset from a file, a mapping of arrays or a DataFrame."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.data.dataset import Dataset, changed, substance_of, title_of
from solideos.data.derived import checked_against_relations, with_derived
from solideos.data.formats import Source, format_named, open_source, read_with, recognise
from solideos.data.structures import (
    Structure,
    are_structures,
    from_structures,
    is_one_structure,
    joined,
)
from solideos.data.tables.headers import names_material
from solideos.data.tables.standardising import counted_by
from solideos.data.tables.table import read_numbers, read_rows
from solideos.errors import DataError
from solideos.files import PathLike
from solideos.messages import Option
from solideos.numerics.arrays import Array, Mask, carries_unit
from solideos.quantities.quantity import quantity_of
from solideos.quantities.substance import UNKNOWN, volume_unit_named


def read_data(
    path: PathLike | Sequence[PathLike] | Sequence[Structure],
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    volume_unit: str | None = None,
    system: str | None = None,
    formula: str | None = None,
    Z: float | None = None,
    calibrant: str | Sequence[str] = (),
    materials: Sequence[str] = (),
    format: str | None = None,
    options: Mapping[str, object] | None = None,
) -> Dataset:
    """Read a data file of any known format; "-" is standard input.

    A list of ASE's Atoms, or of files with one structure each, is one E-V curve.

    `columns` picks columns by header or by number from 1, and `units` states or corrects their
    units. `volume_unit` is that of a file that states none, or says what a bare Å³ counts.
    `formula` and `Z` convert what is given per gram or atom. Headers that hold the `calibrant`'s
    name become `calibrant_a`, `calibrant_V` and so on. `options` belong to the `format`.
    """
    reading: dict[str, Any] = {
        "options": {key: str(value) for key, value in (options or {}).items()},
        "columns": columns or {},
        "units": units or {},
        "calibrant": (calibrant,) if isinstance(calibrant, str) else tuple(calibrant),
        "materials": tuple(materials),
        "formula": formula,
        "Z": Z,
        "volume_unit": volume_unit,
    }
    if isinstance(path, str | os.PathLike):
        return read_source(open_source(path, **reading), format, system)
    if are_structures(path):
        source = Source("The structures", b"", **reading)
        return finished(from_structures(cast("Sequence[Structure]", path), source), source, system)
    each = [
        read_source(open_source(cast(PathLike, one), **reading), format, system) for one in path
    ]
    if not (each and all(map(is_one_structure, each))):
        raise DataError("Read one file at a time, or a list of files with one structure each.")
    return joined(each, f"{each[0].title} and {len(each) - 1} more")


def read_source(source: Source, format: str | None, system: str | None = None) -> Dataset:
    data = read_content(source, format)
    if not isinstance(data, Dataset):
        raise source.error(f"it holds {len(data)} datasets. Fit them with fit_many (--by file)")
    return finished(data, source, system)


def read_content(source: Source, format: str | None) -> Dataset | Mapping[str, Dataset | str]:
    """As the format gives it, unchecked."""
    chosen = format_named(format) if format else recognise(source)
    if chosen is None or chosen.holds != "data":
        held = f"holds parameters ({chosen.name}), not data" if chosen else "has no known format"
        raise source.error(f"this file {held}. Give a table, or name the format with --format")
    with np.errstate(all="ignore"):
        data = read_with(chosen, source)
    if isinstance(data, Mapping):
        return data
    if not isinstance(data, Dataset):
        data = attrs.evolve(from_structures(data, source), title="")
    titled: Dataset = attrs.evolve(
        data, title=data.title or Path(source.name).name, checksum=source.checksum
    )
    return titled


def with_facts(data: Dataset, source: Source, system: str | None) -> Dataset:
    data = attrs.evolve(data, formula=source.formula or data.formula, Z=source.Z or data.Z)
    return declared(data, source.volume_unit, system)


def finished(data: Dataset, source: Source, system: str | None) -> Dataset:
    with np.errstate(all="ignore"):
        return checked_against_relations(with_derived(_checked(with_facts(data, source, system))))


def declared(data: Dataset, volume_unit: str | None, system: str | None) -> Dataset:
    """With what the user knows and the data did not say."""
    if system and data.system not in (None, system.lower()):
        raise DataError(
            f"{title_of(data)} says that it is {data.system}, not {system}. Correct one."
        )
    if volume_unit and data.volume_unit == UNKNOWN and "V" in data:
        data = attrs.evolve(data, volume_unit=volume_unit_named(volume_unit))
    if volume_unit and data.provenance.bare_volume:
        counted, read = (
            f"A3/{counted_by(volume_unit)}",
            attrs.evolve(data.provenance, bare_volume=False),
        )
        data = attrs.evolve(data, volume_unit=counted, provenance=read)
    return attrs.evolve(data, system=system) if system else data


def in_unit(data: Dataset, volume_unit: str | None) -> Dataset:
    """With V in another unit, and what counts the same amount as V counted anew."""
    unit, substance = volume_unit_named(volume_unit or data.volume_unit), substance_of(data)
    if "V" not in data or unit == data.volume_unit:
        return data
    volume, columns = substance.factor(data.volume_unit, unit), {}
    for name in data:
        if (quantity := quantity_of(name)).amount == "cell" and quantity.of_sample:
            factor = volume if quantity.model_unit == "volume" else substance.energy_factor(unit)
            columns[name] = data[name] * factor
    note = f"V was converted from {data.volume_unit} to {unit}."
    return changed(data, note, columns, volume_unit=unit)


def impossible(name: str, values: Array) -> Mask:
    quantity = quantity_of(name)
    signed = quantity.plausible[0] < 0 and name == quantity.name
    may_be_zero = name != quantity.name or quantity.may_be_zero
    too_low = np.False_ if signed else values < 0 if may_be_zero else values <= 0
    return np.isinf(values) | too_low


def _checked(data: Dataset) -> Dataset:
    for name, values in data.columns.items():
        if (wrong := impossible(name, values)).any():
            row = int(wrong.argmax())
            raise DataError(
                f"{title_of(data)}, row {row + 1}: {name} = {values[row]:g} is impossible. "
                "Correct it, or check the column and its unit."
            )
    return data


def from_arrays(table: Any, source: Source, system: str | None) -> Dataset:
    return finished(read_arrays(table, source), source, system)


def material_of(data: Dataset, name: str) -> Dataset:
    """Return the columns that are marked with a material's name, beside the shared conditions."""
    own = {
        header: values
        for header, values in data.others.items()
        if names_material(header, [name]) and not header.startswith("sigma_")
    }
    if not own:
        raise DataError(
            f"{title_of(data)} has no column of {name}. Give it a header such as V({name}), and "
            "read the table with ",
            Option("materials", [name]),
            ".",
            code="no-column",
        )
    table: dict[str, NDArray[np.generic]] = {"row": np.arange(len(data))}
    for header, values in own.items():
        table[header] = values
        if f"sigma_{header}" in data.others:
            table["±" + " " * len(table)] = data.others[f"sigma_{header}"]
    source = Source(f"{title_of(data)}, {name}", b"", formula=name, by="row")
    read = read_arrays(table, source)
    shared = {key: data[key] for key in data if quantity_of(key).is_condition}
    return attrs.evolve(
        data,
        columns={**shared, **read.columns},
        others={},
        title=source.name,
        volume_unit=read.volume_unit,
        length_unit=read.length_unit,
        notes=read.notes,
        warnings=read.warnings,
        provenance=attrs.evolve(read.provenance, labels=None, columns={}),
    )


def read_arrays(table: Any, source: Source) -> Dataset:
    """From a mapping or DataFrame. As everywhere in Python, V is in A3/cell unless it is stated."""
    columns = [_plain_column(str(key), table[key]) for key in table]
    titles = [title for title, _ in columns]
    try:
        arrays = np.broadcast_arrays(*(values for _, values in columns))
    except ValueError:
        raise DataError(f"The columns {', '.join(titles)} differ in length.") from None
    if not arrays or arrays[0].ndim != 1:
        raise DataError("Give the data as one-dimensional columns, such as {'P': ..., 'V': ...}.")
    data = read_numbers(titles, arrays, source) if source.by else None
    if data is None:
        cells = zip(*(values.astype(object) for values in arrays), strict=True)
        data = read_rows(enumerate(cells, 1), source, titles)
    unit = source.volume_unit or ("A3/cell" if data.volume_unit == UNKNOWN else None)
    return declared(data, unit, None)


def _plain_column(title: str, values: Any) -> tuple[str, NDArray[np.generic]]:
    """A unit goes into the header, and what is masked is missing."""
    if carries_unit(values):
        is_pint = hasattr(values, "magnitude")
        unit = format(values.units, "~") if is_pint else str(values.unit)
        title, values = (
            f"{title} [{unit}]" if unit else title,
            values.magnitude if is_pint else values.value,
        )
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(object))
    return title, np.asarray(values, dtype=None if hasattr(values, "dtype") else object)
