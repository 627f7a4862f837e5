"""From the cells of a table to a Dataset, with a note of every choice that was made."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.data.dataset import MOST_ROWS, Dataset, Provenance, warned
from solideos.data.formats import Source
from solideos.data.tables.alignment import aligned
from solideos.data.tables.ambiguities import Doubts
from solideos.data.tables.cells import Parsed, is_number, parse_column
from solideos.data.tables.columns import Column
from solideos.data.tables.headers import names_material, parse_header
from solideos.data.tables.rows import Row, filled, header_score, is_aside, split_table
from solideos.data.tables.selection import choose_columns, locate
from solideos.data.tables.standardising import (
    Volumes,
    amount_factors,
    check_error_units,
    standardised,
    volumes_of,
)
from solideos.errors import DataError, listed
from solideos.numerics.arrays import Mask
from solideos.quantities.quantity import Unit, with_role
from solideos.quantities.units import declared_units

_SAMPLE, _SAMPLE_OF_NUMBERS = 500, 101


@attrs.frozen
class _Reading:
    """What the header and a sample of the rows say about a table."""

    titles: Sequence[str]
    chosen: dict[str, Column]
    volumes: Volumes
    factors: Mapping[str, float]
    label: int | None
    """The index of the column that names the datasets."""

    @classmethod
    def of(
        cls, titles: Sequence[str], sample: Sequence[Sequence[Any]], source: Source, doubts: Doubts
    ) -> "_Reading":
        label, titles = _label_column(titles, sample, source)
        free = ["" if names_material(title, source.materials) else title for title in titles]
        chosen = choose_columns(free, sample, source, doubts)
        volumes = volumes_of(chosen, source, doubts)
        factors = amount_factors(chosen, volumes, source, doubts)
        check_error_units(chosen, doubts)
        doubts.settle(source)
        if (not chosen and free == list(titles)) or not sample:
            raise source.error(_nothing_found(titles, sample))
        return cls(titles, chosen, volumes, factors, label)

    def others(self, cells: Any) -> dict[str, Any]:
        used = {column.index for column in self.chosen.values()}
        found = {}
        for index, title in enumerate(self.titles):
            if title and index not in used:
                values, errors, _ = parse_column(cells(index))
                before = self.titles[index - 1]
                marked = {f"{m}{before}" for m in ("s", "d", "sigma_")} | {f"{before}_err"}
                if np.isfinite(values).any():
                    found[f"sigma_{before}" if title in marked else title] = values
                if errors is not None:
                    found[f"sigma_{title}"] = errors
        return found

    def dataset(
        self, parsed: Mapping[str, Parsed], others: Any, rows: Mask, skipped: list[int], **rest: Any
    ) -> Dataset:
        chosen = self.chosen
        edge = next((chosen[axis].unit for axis in with_role("edge") if axis in chosen), Unit("A"))
        return Dataset(
            {
                name: values[rows]
                for name, values in standardised(parsed, chosen, self.factors).items()
            },
            others={name: values[rows] for name, values in others.items()},
            volume_unit=self.volumes.unit,
            length_unit=edge.standard,
            notes=_notes(chosen, self.titles, sorted(skipped)),
            provenance=Provenance(
                self.volumes.is_bare,
                {name: c.index + 1 for name, c in chosen.items()},
                next((c.header.hkl for c in chosen.values() if c.header.hkl), ""),
                units={name: _unit_found(column) for name, column in chosen.items()},
                **rest,
            ),
        )


def read_rows(
    rows: Iterable[tuple[int, Sequence[Any]]], source: Source, titles: Sequence[str] | None = None
) -> Dataset:
    """A Dataset from (line number, cells) pairs. Without `titles`, the header is looked for."""
    doubts = Doubts()
    titles, body, skipped = _body([Row(*row) for row in rows], source, titles, doubts)
    if source.on_table:
        source.on_table(titles, [row.cells for row in body])
    sample = [row.cells for row in body[:3] + body[3 :: len(body) // _SAMPLE + 1]]
    reading = _Reading.of(titles, sample, source, doubts)
    parsed = {
        k: parse_column([row.cells[c.index] for row in body]) for k, c in reading.chosen.items()
    }
    is_data, faults = _data_rows(parsed, reading.chosen, titles, body, source)
    others = reading.others(lambda index: [row.cells[index] for row in body])
    for title in (title for title in others if names_material(title, source.materials)):
        is_data = is_data | np.isfinite(others[title])
    if faults and reading.label is None:
        raise faults[min(faults)]
    if is_data.sum() > MOST_ROWS:
        raise source.too_many_rows()
    skipped += [body[i].line for i in np.flatnonzero(~is_data)]
    rest: dict[str, Any] = {}
    if reading.label is not None:
        places = np.cumsum(is_data) - 1
        rest["labels"] = np.array([row.cells[reading.label] for row in body], dtype=object)[is_data]
        rest["faults"] = {int(places[index]): str(fault) for index, fault in faults.items()}
    return warned(
        reading.dataset(parsed, others, is_data, skipped, **rest), doubts.warnings, source.name
    )


def read_numbers(
    titles: Sequence[str], columns: Sequence[NDArray[np.generic]], source: Source
) -> Dataset | None:
    """The same for a long table of arrays, without a look at each cell; None if some hold text."""
    doubts, step = Doubts(), len(columns[0]) // _SAMPLE_OF_NUMBERS + 1
    sample = list(zip(*(column[::step].tolist() for column in columns), strict=True))
    reading = _Reading.of(titles, sample, source, doubts)
    used = {name: columns[column.index] for name, column in reading.chosen.items()}
    if reading.label is None or any(values.dtype.kind not in "fiu" for values in used.values()):
        return None
    parsed = {name: Parsed(values.astype(float), None, []) for name, values in used.items()}
    data = reading.dataset(
        parsed,
        reading.others(columns.__getitem__),
        np.ones(len(columns[0]), bool),
        [],
        labels=columns[reading.label],
    )
    return warned(data, doubts.warnings, source.name)


def _label_column(
    titles: Sequence[str], sample: Sequence[Sequence[Any]], source: Source
) -> tuple[int | None, Sequence[str]]:
    """Its index, and the titles without its own, unless it is a condition such as T."""
    if source.by is None:
        return None, titles
    columns = [
        Column(i, parse_header(t), [row[i] for row in sample[:3]]) for i, t in enumerate(titles)
    ]
    index = locate(source.by, columns, source)
    if index is None or (
        columns[index].header.quantity and columns[index].quantity.role == "condition"
    ):
        return index, titles
    return index, [title * (i != index) for i, title in enumerate(titles)]


def _body(
    rows: list[Row], source: Source, titles: Sequence[str] | None, doubts: Doubts
) -> tuple[list[str], list[Row], list[int]]:
    """The header, the rows below it, and the lines that are neither."""
    skipped: list[int] = []
    if titles is None:
        skipped, titles, rows = split_table(rows, source)
    aside = [is_aside(row.cells) for row in rows]
    skipped += [row.line for row in itertools.compress(rows, aside)]
    rows = [row for row, skip in zip(rows, aside, strict=True) if not skip]
    if len(rows) > MOST_ROWS + _SAMPLE:
        raise source.too_many_rows()
    titles, rows, prose = aligned(list(titles), rows, source, doubts)
    return titles, rows, skipped + prose


def _nothing_found(titles: Sequence[str], sample: Sequence[Sequence[Any]]) -> str:
    if not sample:
        return "there are no rows of numbers below the header"
    found = f"none of the headers {listed(filled(titles))}" if any(titles) else "no header"
    return (
        f"{found} names a known quantity, in {len(titles)} columns that begin "
        f"{listed(sample[0])}. Say what they hold, as in --column P=1 --column V=2. For "
        "energies add their unit, as in --unit E=eV, or --unit E=eV/formula --Z 4 beside the edge "
        "of an fcc cell; or name the file's format with --format (see `solideos list formats`)"
    )


def _data_rows(
    parsed: dict[str, Parsed],
    choices: dict[str, Column],
    titles: list[str],
    body: list[Row],
    source: Source,
) -> tuple[Mask, dict[int, DataError]]:
    """Which rows hold data. Text in the midst of numbers is a fault; a row of text is a note."""
    faults: dict[int, DataError] = {}
    numbers = sum(np.isfinite(column.values).astype(int) for column in parsed.values())
    is_data = np.array(numbers) > 0
    for name, column in parsed.items():
        for index in column.unreadable:
            line, cells = body[index]
            if is_data[index] and sum(map(is_number, cells)) * 3 > len(filled(cells)):
                problem = _unreadable(str(cells[choices[name].index]), choices[name])
                faults.setdefault(index, source.error(problem, line))
                continue
            if header_score(cells) > 1 and list(cells[: len(titles)]) != titles:
                raise source.error("a second table begins here. Keep one to a file", line)
            is_data[index] = False
        for index in (
            np.flatnonzero(column.values < 0).tolist() if name.startswith("sigma_") else ()
        ):
            problem = f"the error in {choices[name].name} is negative"
            faults.setdefault(index, source.error(problem, body[index].line))
    return is_data, faults


def _unreadable(cell: str, column: Column) -> str:
    if cell.startswith("="):
        return (
            f"{column.name} holds a formula whose value was not saved. Open the file in a "
            "spreadsheet program, and save it again"
        )
    return f"cannot read '{cell}' as a number, in {column.name}. Correct it, or empty the cell"


def _notes(chosen: dict[str, Column], titles: Sequence[str], skipped: list[int]) -> list[str]:
    taken = {column.index for column in chosen.values()}
    unused = [title for i, title in enumerate(titles) if title and i not in taken]
    return [
        f"Columns: {', '.join(_described(name, column) for name, column in chosen.items())}.",
        *(
            [f"Columns not used: {listed((repr(title) for title in unused), 20)}."]
            if unused
            else []
        ),
        *([f"Lines skipped as titles, notes or totals: {listed(skipped)}."] if skipped else []),
    ]


def _described(name: str, column: Column) -> str:
    header, unit = column.header, column.unit
    origin = "" if header.text == name else f" = {column.name}"
    if header.is_error:
        remarks = {"relative": header.relative, f"divided by {header.sigmas:g}": header.sigmas != 1}
    else:
        assumed = not column.states_unit and unit.standard and column.quantity.role != "volume"
        converted = (unit.factor, unit.offset) != (1, 0)
        remarks = {
            f"taken as {unit.standard}": bool(assumed),
            f"converted to {unit.standard}": converted,
        }
    return name + origin + "".join(f" ({text})" for text, holds in remarks.items() if holds)


def _unit_found(column: Column) -> str:
    """In words; empty for an error that is simply in the unit of its values."""
    header, quantity, unit = column.header, column.quantity, column.unit
    if header.is_error and not column.states_unit:
        return "relative" if header.relative else ""
    if not column.states_unit and not header.power:
        return "not stated" if quantity.role == "volume" else f"{quantity.unit} (assumed)"
    names = (name for name, each in declared_units(quantity).items() if each[:3] == unit[:3])
    name = next(names, f"{unit.factor:g} {unit.standard}")
    return f"{name} per {unit.amount}" if unit.amount and unit.amount not in name else name
