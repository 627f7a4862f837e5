"""Reads a Dataset from a file, a mapping of arrays or a DataFrame."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.data.dataset import Dataset, Provenance, title_of
from solideos.data.derived import checked_against_relations, with_derived
from solideos.data.formats import (
    Source,
    SourceOptions,
    format_named,
    open_source,
    read_with,
    recognise,
)
from solideos.data.questions import questions_in, with_tried_answers
from solideos.data.structures import (
    Structure,
    are_structures,
    from_structures,
    is_one_structure,
    joined,
)
from solideos.data.tables.headers import names_material
from solideos.data.tables.standardising import counted_by
from solideos.data.tables.table import read_columns, read_rows
from solideos.errors import DataError
from solideos.files import PathLike
from solideos.messages import Message, Option
from solideos.numerics.arrays import carries_unit
from solideos.quantities.quantity import impossible, quantity_of
from solideos.quantities.substance import UNKNOWN, volume_unit_named

_TRIAL_BYTES, _TRIAL_ROWS = 100_000, 2000
_STANDARD_NAMES = {prefix + name for name in "PTV" for prefix in ("", "sigma_")}


class ReadingOptions(TypedDict, total=False):
    """The keywords of `read_data`, for the functions that pass them on."""

    columns: Mapping[str, str | int] | None
    units: Mapping[str, str] | None
    volume_unit: str | None
    system: str | None
    formula: str | None
    Z: float | None
    calibrant: str | Sequence[str]
    materials: Sequence[str]
    format: str | None
    options: Mapping[str, object] | None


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
    """Read a data file of any known format.

    Parameters
    ----------
    path : path or sequence
        The file; "-" is standard input. A list of structures, or of files with one structure
        each, is one E-V curve.
    columns : mapping, optional
        For a quantity, the header of its column or the column's number from 1. "none" leaves the
        quantity out.
    units : mapping, optional
        For a quantity, the unit of its column. It replaces any unit in the header.
    volume_unit : str, optional
        The unit of volumes that state none. It also says what a bare Å³ counts.
    system : str, optional
        The crystal system, for a volume from lattice parameters.
    formula : str, optional
        The chemical formula, which converts values per gram or per atom.
    Z : float, optional
        The number of formula units in the cell.
    calibrant : str or sequence of str, optional
        Headers that hold this name become ``calibrant_a``, ``calibrant_V`` and so on.
    materials : sequence of str, optional
        The names of materials that were compressed together. See `Dataset.of_material`.
    format : str, optional
        The format, where the content does not show it.
    options : mapping, optional
        The options of the format, such as ``{"sheet": 2}``.

    Returns
    -------
    Dataset
        The columns in standard units, with notes of how they were read.

    Raises
    ------
    DataError
        If the file cannot be read without guessing. Its `remedy` has the options that settle it.

    See Also
    --------
    explain_data : Show how each column is understood.

    Examples
    --------
    >>> import solideos as eos
    >>> data = eos.read_data("docs/examples/mgo-pvt.csv", formula="MgO", Z=4)  # synthetic data
    >>> len(data), data.unit("V"), data["P"][:3].tolist(), data.sigma("V")[:2].tolist()
    (19, 'A3/cell', [0.0, 4.02, 9.08], [0.02, 0.02])
    """
    reading: SourceOptions = {
        "options": {key: str(value) for key, value in (options or {}).items()},
        "columns": columns or {},
        "units": units or {},
        "calibrant": calibrant,
        "materials": materials,
        "formula": formula,
        "Z": Z,
        "volume_unit": volume_unit,
    }
    if isinstance(path, str | os.PathLike):
        return read_source(open_source(path, **reading), format, system)
    if isinstance(path, Mapping) or hasattr(path, "columns"):
        raise DataError(
            "read_data reads files. Give arrays or a DataFrame to fit as they are, or make a "
            "Dataset of them with as_datasets.",
            code="not-a-file",
        )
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
    """Return the one dataset of a file. If it raises a question, the answers have been tried."""
    return _with_tried_answers(lambda each: _one_dataset(each, format, system), source)


def _one_dataset(source: Source, format: str | None, system: str | None) -> Dataset:
    data = read_content(source, format)
    if not isinstance(data, Dataset):
        remedy = Option("by", "file", python="fit_many")
        problem = Message(f"it holds {len(data)} datasets. Fit each of them with ", remedy)
        raise source.error(problem, code="many-datasets")
    return finished(data, source, system)


def _with_tried_answers(read: Callable[[Source], Dataset], source: Source) -> Dataset:
    try:
        return read(source)
    except DataError as error:
        if not questions_in(error.message):
            raise
        beginning = source.beginning(_TRIAL_BYTES, _TRIAL_ROWS)
        trial = attrs.evolve(beginning, on_table=None, on_draft=None)
        raise with_tried_answers(
            error, lambda each: _check_use(read(answered(trial, each)))
        ) from None


def answered(source: Source, answer: Option) -> Source:
    """Return the source with one more option for `columns`, `units` or `options`."""
    if not isinstance(answer.value, Mapping):
        return source
    merged: dict[str, Any] = {answer.name: {**getattr(source, answer.name), **answer.value}}
    return attrs.evolve(source, **merged)


def _check_use(data: Dataset) -> None:
    """An answer that leaves only P and T is of no use."""
    if all(quantity_of(name).is_condition for name in data) and not data.materials:
        raise DataError("nothing but the conditions would be left to read.", code="nothing-left")


def read_content(source: Source, format: str | None) -> Dataset | Mapping[str, Dataset | str]:
    """Return what the format reads, before any check."""
    chosen = format_named(format) if format else recognise(source)
    if chosen is None or chosen.holds != "data":
        held = f"holds parameters ({chosen.name}), not data" if chosen else "has no known format"
        problem = f"this file {held}. Give a table, or name the format with "
        raise source.error(Message(problem, Option("format")), code="unknown-format")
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
    """Return the data with the formula, Z, volume unit and crystal system that the user gave."""
    if source.formula or source.Z:
        data = attrs.evolve(data, formula=source.formula or data.formula, Z=source.Z or data.Z)
    return declared(data, source.volume_unit, system)


def finished(data: Dataset, source: Source, system: str | None) -> Dataset:
    """Return the data, checked, and with the columns that follow from them."""
    with np.errstate(all="ignore"):
        data = with_derived(_checked(with_facts(data, source, system)))
        return with_materials(checked_against_relations(data), source.materials)


def declared(data: Dataset, volume_unit: str | None, system: str | None) -> Dataset:
    """Return the data with what the user knows, where the data do not say it."""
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
    """Return the data with V in another unit. Energies are converted to count the same amount."""
    unit, substance = volume_unit_named(volume_unit or data.volume_unit), data.substance
    if "V" not in data or unit == data.volume_unit:
        return data
    volume, columns = substance.factor(data.volume_unit, unit), {}
    for name in data:
        if (quantity := quantity_of(name)).amount == "cell" and quantity.of_sample:
            factor = volume if quantity.model_unit == "volume" else substance.energy_factor(unit)
            columns[name] = data[name] * factor
    note = f"V was converted from {data.volume_unit} to {unit}."
    return data.changed(note, columns, volume_unit=unit)


def _checked(data: Dataset) -> Dataset:
    for name, values in data.columns.items():
        if (wrong := impossible(name, values)).any():
            row = int(wrong.argmax())
            raise DataError(
                f"{title_of(data)}, row {row + 1}: {name} = {values[row]:g} is impossible. "
                "Correct it, or check the column and its unit.",
                code="impossible-value",
                column=data.provenance.columns.get(name, name),
            )
    return data


def with_materials(data: Dataset, names: Sequence[str]) -> Dataset:
    """Return the data with the columns of each of these co-compressed materials understood."""
    found = {name: own for name in names if (own := _material(data, name)) is not None}
    if not found:
        return data
    warnings = (*data.warnings, *(text for own in found.values() for text in own.warnings))
    materials = {**data.materials, **found}
    return attrs.evolve(data, materials=materials, warnings=tuple(dict.fromkeys(warnings)))


def _material(data: Dataset, name: str) -> Dataset | None:
    """Read the other columns whose headers hold a material's name as a table of their own."""
    titles = [title for title in data.others if names_material(title, [name])]
    if not titles:
        return None
    columns = [*(data.others[title] for title in titles), np.arange(len(data))]
    source = Source(f"{title_of(data)}, {name}", b"", formula=name, by=len(columns))
    read = _in_python_units(read_columns([*titles, ""], columns, source), source)
    provenance = attrs.evolve(read.provenance, labels=None, columns={})
    own = attrs.evolve(read, title=source.name, others={}, texts={}, provenance=provenance)
    return _checked(own)


def from_arrays(table: Any, source: Source, system: str | None) -> Dataset:
    """Return the dataset of a mapping of arrays or of a DataFrame."""
    data = _standard_arrays(table, source)
    if data is not None:
        return with_facts(data, source, system)
    return _with_tried_answers(
        lambda each: finished(read_arrays(table, each), each, system), source
    )


def _standard_arrays(table: object, source: Source) -> Dataset | None:
    """Return the dataset of ordinary arrays under the names P, T and V, which need no reading.

    Anything else, and any value that the reader would remark on, gives None.
    """
    if type(table) is not dict or not table.keys() <= _STANDARD_NAMES or "V" not in table:
        return None
    if source.columns or source.units or source.materials:
        return None
    if any(map(carries_unit, table.values())):
        return None
    table = {name: _plain_column(name, values)[1] for name, values in table.items()}
    for name, values in table.items():
        is_plain = values.dtype.kind in "fi" and values.ndim == table["V"].ndim == 1
        if not (is_plain and len(values) == len(table["V"]) > 0):
            return None
        quantity, low, high = quantity_of(name), values.min(), values.max()
        if name == quantity.name:
            is_ordinary = max(quantity.plausible[0], -1) < low and high < quantity.plausible[1]
            is_ordinary &= name != "T" or high > 1  # 0 and 1 would be flags
        else:
            is_ordinary = quantity.name in table and low >= 0 and high < np.inf
        if not is_ordinary:
            return None
    notes, provenance = _standard_record(tuple(table))
    volume_unit = source.volume_unit or "A3/cell"
    return Dataset(table, volume_unit=volume_unit, notes=notes, provenance=provenance)


@functools.cache
def _standard_record(names: tuple[str, ...]) -> tuple[Sequence[str], Provenance]:
    """Return the notes and provenance that the reader gives to ordinary columns of these names."""
    columns = [np.array([0.1 if name.startswith("sigma_") else 10.0]) for name in names]
    data = read_columns(names, columns, Source("", b""))
    return data.notes, data.provenance


def read_arrays(table: Any, source: Source) -> Dataset:
    """Return the columns of a mapping or DataFrame as the reader takes them, before any check."""
    columns = [_plain_column(str(key), table[key]) for key in table]
    titles = [title for title, _ in columns]
    try:
        arrays = np.broadcast_arrays(*(values for _, values in columns))
    except ValueError:
        raise DataError(f"The columns {', '.join(titles)} differ in length.") from None
    if not arrays or arrays[0].ndim != 1:
        raise DataError("Give the data as one-dimensional columns, such as {'P': ..., 'V': ...}.")
    if source.by or arrays[0].dtype.kind in "fiu":
        return _in_python_units(read_columns(titles, arrays, source), source)
    # A first column of text may mark comments and totals.
    cells = zip(*(values.astype(object) for values in arrays), strict=True)
    return _in_python_units(read_rows(enumerate(cells, 1), source, titles), source)


def _in_python_units(data: Dataset, source: Source) -> Dataset:
    """As everywhere in Python, V is in A3/cell unless another unit is stated."""
    unit = source.volume_unit or ("A3/cell" if data.volume_unit == UNKNOWN else None)
    return declared(data, unit, None)


def _plain_column(title: str, values: Any) -> tuple[str, NDArray[np.generic]]:
    """Return a header and a plain array. A unit moves into the header, and a mask gives NaN."""
    if carries_unit(values):
        is_pint = hasattr(values, "magnitude")
        unit = format(values.units, "~") if is_pint else str(values.unit)
        title, values = (
            f"{title} [{unit}]" if unit else title,
            values.magnitude if is_pint else values.value,
        )
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(object))
    is_numeric = hasattr(values, "dtype") or (
        isinstance(values, list | tuple) and set(map(type, values)) <= {int, float, np.float64}
    )
    return title, np.asarray(values, dtype=None if is_numeric else object)
