"""A Dataset from a file, a mapping of arrays or a DataFrame."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from solideos.data.dataset import Dataset, changed, substance_of, title_of
from solideos.data.formats import Source, format_named, open_source, read_with, recognise
from solideos.data.table import read_rows
from solideos.data.volumes import with_volume
from solideos.errors import DataError
from solideos.files import PathLike
from solideos.quantities.quantity import quantity_of
from solideos.quantities.substance import UNKNOWN, volume_unit_named


def read_data(
    path: PathLike,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    volume_unit: str | None = None,
    system: str | None = None,
    calibrant: str | Sequence[str] = (),
    format: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Dataset:
    """Read a data file of any known format; "-" is standard input.

    `columns` picks columns by header or by number from 1, and `units` states or corrects their
    units. `volume_unit` is that of a file that states none. Headers that hold the `calibrant`'s
    name become `calibrant_a`, `calibrant_V` and so on. `options` belong to the `format`.
    """
    source = open_source(
        path,
        options={key: str(value) for key, value in (options or {}).items()},
        columns=columns or {},
        units=units or {},
        calibrant=(calibrant,) if isinstance(calibrant, str) else tuple(calibrant),
    )
    return read_source(source, format, volume_unit, system)


def read_source(
    source: Source, format: str | None, volume_unit: str | None = None, system: str | None = None
) -> Dataset:
    chosen = format_named(format) if format else recognise(source)
    if chosen is None or chosen.holds != "data":
        held = f"holds parameters ({chosen.name}), not data" if chosen else "has no known format"
        raise source.error(f"this file {held}. Give a table, or name the format with --format")
    with np.errstate(all="ignore"):
        data: Dataset = read_with(chosen, source)
        title = data.title or Path(source.name).name
        data = attrs.evolve(data, title=title, checksum=source.checksum)
        return _checked(declared(data, volume_unit, system))


def declared(data: Dataset, volume_unit: str | None, system: str | None) -> Dataset:
    """With what the user knows and the data did not say."""
    if system and data.system not in (None, system.lower()):
        raise DataError(
            f"{title_of(data)} says that it is {data.system}, not {system}. Correct one."
        )
    if volume_unit and data.volume_unit == UNKNOWN and "V" in data:
        data = attrs.evolve(data, volume_unit=volume_unit_named(volume_unit))
    return attrs.evolve(data, system=system) if system else data


def in_unit(data: Dataset, volume_unit: str | None) -> Dataset:
    """With V in another unit, and what counts the same amount as V counted anew."""
    unit, substance = volume_unit_named(volume_unit or data.volume_unit), substance_of(data)
    if "V" not in data or unit == data.volume_unit:
        return data
    volume, columns = substance.factor(data.volume_unit, unit), {}
    for name in data:
        if (quantity := quantity_of(name)).amount == "cell":
            factor = volume if quantity.role == "volume" else substance.energy_factor(unit)
            columns[name] = data[name] * factor
    note = f"V was converted from {data.volume_unit} to {unit}."
    return changed(data, note, columns, volume_unit=unit)


def _checked(data: Dataset) -> Dataset:
    for name, values in data.columns.items():
        positive = name.removeprefix("calibrant_") in ("V", "a", "b", "c")
        wrong = np.isinf(values) | (values <= 0 if positive else (values < 0) & (name == "T"))
        if wrong.any():
            row = int(wrong.argmax())
            raise DataError(
                f"{title_of(data)}, row {row + 1}: {name} = {values[row]:g} is impossible. "
                "Correct it, or check the column and its unit."
            )
    return with_volume(data)


def from_arrays(table: Any, volume_unit: str | None, system: str | None) -> Dataset:
    """From a mapping or DataFrame. As everywhere in Python, V is in A3/cell unless it is stated."""
    titles = [str(key) for key in table]
    try:
        arrays = np.broadcast_arrays(*(np.asarray(table[key], dtype=object) for key in table))
    except ValueError:
        raise DataError(f"The columns {', '.join(titles)} differ in length.") from None
    if not arrays or arrays[0].ndim != 1:
        raise DataError("Give the data as one-dimensional columns, such as {'P': ..., 'V': ...}.")
    rows = enumerate(zip(*arrays, strict=True), 1)
    data = read_rows(rows, Source("The data", b""), titles)
    return _checked(declared(data, volume_unit or "A3/cell", system))
