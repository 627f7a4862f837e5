"""Turns the cells of a table into a Dataset, with a note of every choice that was made."""

import itertools
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import PurePath

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.data.dataset import MOST_ROWS, Dataset, Provenance
from solideos.data.formats import Source
from solideos.data.questions import typed
from solideos.data.tables.blocks import steps_between_blocks
from solideos.data.tables.cells import Cells, Parsed, is_number, parse_cell, parse_column
from solideos.data.tables.choosing import check_options, choose_columns, locate, unit_text
from solideos.data.tables.columns import Column
from solideos.data.tables.draft import Draft
from solideos.data.tables.error_columns import choose_errors, paired
from solideos.data.tables.headers import Names, names_material, parse_header, shared_brackets
from solideos.data.tables.shapes import likely_readings
from solideos.data.tables.standardising import (
    amount_factors,
    check_error_units,
    standardised,
    volumes_of,
)
from solideos.data.tables.structure import (
    Structure,
    filled,
    find_structure,
    header_score,
    second_table,
)
from solideos.data.tables.unused_columns import review_unused
from solideos.errors import DataError, listed
from solideos.messages import Message, Option, Place
from solideos.numerics.arrays import Array, Mask
from solideos.quantities.cell import AXES
from solideos.quantities.quantity import column_names, impossible

_SAMPLE, _MOST_REMARKS = 500, 200
_FOOTNOTE = re.compile(r"(?m)(?:^[#!% ]*|(?<=\. ))([*†‡§]|[a-h](?=[.):](?: |[A-Z])))")
_NAMES_ROWS = re.compile(r"(?i)((sample|name|label|id|grain|inclusion|spot|run|no|number)[\W_]*)+")


@attrs.frozen
class _Body:
    """The cells of a table's data, whether they came by rows or by columns."""

    lines: Sequence[int]
    column: Callable[[int], Cells]
    row: Callable[[int], Sequence[object]]
    sample: Sequence[Cells]
    """A sample of each column, which begins with its first cells."""
    keeps_empty_rows: bool = False


def read_rows(
    rows: Iterable[tuple[int, Sequence[object]]],
    source: Source,
    titles: Sequence[str] | None = None,
) -> Dataset:
    """Read a table from its cells. This is how a `Format` hands over what it has found.

    Parameters
    ----------
    rows : iterable of (int, sequence)
        The number of each line in the file, and its cells as text or numbers.
    source : Source
        The file, with the user's options.
    titles : sequence of str, optional
        The header of each column, with its unit. Without it, the header is found among the rows.

    Returns
    -------
    Dataset
    """
    structure = find_structure(rows, source, titles)
    cells = [row.cells for row in structure.rows]
    if source.on_table:
        source.on_table(structure.titles, cells)
    if not cells:
        raise source.error("there are no rows of numbers below the header", code="no-rows")
    sample = [cells[index] for index in _sampled(len(cells))]
    body = _Body(
        [row.line for row in structure.rows],
        lambda index: [row[index] for row in cells],
        cells.__getitem__,
        [[row[index] for row in sample] for index in range(len(structure.titles))],
    )
    return _read(structure, body, source)


def read_columns(
    titles: Sequence[str], columns: Sequence[NDArray[np.generic]], source: Source
) -> Dataset:
    """Read a table that is given as arrays, without a look at each cell of a numeric one."""
    count = len(columns[0])
    if not count:
        raise source.error("there are no rows of numbers below the header", code="no-rows")
    sampled = _sampled(count)
    body = _Body(
        range(1, count + 1),
        columns.__getitem__,
        lambda index: [column[index] for column in columns],
        [column[sampled] for column in columns],
        keeps_empty_rows=source.by is not None,
    )
    return _read(Structure(titles, ()), body, source)


def _sampled(count: int) -> list[int]:
    return [*range(min(count, 3)), *range(3, count, count // _SAMPLE + 1)]


def _read(structure: Structure, body: _Body, source: Source) -> Dataset:
    table, label = _first_draft(structure, body, source)
    if source.on_draft:
        source.on_draft(table)
    choose_columns(table)
    choose_errors(table)
    volumes = volumes_of(table)
    factors = amount_factors(table, volumes)
    check_error_units(table)
    _settle(table)
    review_unused(table)

    chosen = {name: table.chosen[name] for name in column_names() if name in table.chosen}
    parsed = {name: parse_column(body.column(column.index)) for name, column in chosen.items()}
    others = _other_columns(table, body)
    is_data, faults = _data_rows(parsed, others, table, body)
    columns = standardised(parsed, chosen, factors)
    _blank_impossible(columns, is_data, table, body)
    if faults and label is None:
        raise faults[min(faults)]
    if not is_data.any():
        raise source.error("the chosen columns hold no numbers", code="no-rows")
    if is_data.sum() > MOST_ROWS:
        raise source.too_many_rows()

    places = np.cumsum(is_data) - 1
    provenance = Provenance(
        volumes.is_bare,
        {name: column.number for name, column in chosen.items()},
        next((column.header.hkl for column in chosen.values() if column.header.hkl), ""),
        {name: unit_found(column) for name, column in chosen.items()},
        None if label is None else _labels(body.column(label))[is_data],
        {int(places[index]): fault.message for index, fault in faults.items()},
    )
    table.skipped_rows.extend(np.flatnonzero(~is_data).tolist())
    skipped = [body.lines[index] for index in table.skipped_rows]
    data = Dataset(
        {name: values[is_data] for name, values in columns.items()},
        volume_unit=volumes.unit,
        length_unit=next((chosen[axis].unit.standard for axis in AXES if axis in chosen), "A"),
        notes=_notes(chosen, table, structure, skipped),
        provenance=provenance,
        others={header: values[is_data] for header, values in others.items()},
        texts=_text_columns(table, body, is_data),
        excluded=places[_without_weight(parsed, chosen) & is_data] + 1,
    )
    remarks = [*(row.line for row in structure.remarks), *skipped] if label is None else []
    steps = steps_between_blocks(data.columns, body.lines, is_data, remarks)
    return data.warned([*structure.warnings, *table.warnings, *steps], source.name)


def _first_draft(structure: Structure, body: _Body, source: Source) -> tuple[Draft, int | None]:
    """Return the table before any column is chosen, and the index of its column of labels."""
    check_options(source)
    titles = structure.titles
    names = Names(source.calibrant, (*filter(None, [source.formula]), *shared_brackets(titles)))
    columns = paired(
        [Column.of(i, parse_header(title, names), body.sample[i]) for i, title in enumerate(titles)]
    )
    requested = {name: locate(wish, columns, source) for name, wish in source.columns.items()}
    reserved = {c.index for c in columns if names_material(c.title, source.materials)}
    label = None if source.by is None else locate(source.by, columns, source)
    if label is not None and not (
        columns[label].header.quantity and columns[label].quantity.is_condition
    ):
        reserved.add(label)
    remarks = (" ".join(map(str, filled(row.cells))) for row in structure.remarks[:_MOST_REMARKS])
    text = "\n".join([PurePath(source.name).name, *remarks])
    return Draft(source, names, columns, requested, text, frozenset(reserved)), label


def _settle(table: Draft) -> None:
    """Raise one error that asks all the questions."""
    source = table.source
    has_materials = any(names_material(c.title, source.materials) for c in table.columns)
    if not (table.questions or table.chosen or has_materials):
        _ask_what_columns_hold(table)
    for name in () if table.questions else sorted(source.units.keys() - table.chosen.keys()):
        problem = f"a unit is given for {name}, but no column holds {name}."
        table.ask(None, problem, [typed("columns", name, "NUMBER")], "unit-without-column")
    if table.questions:
        parts = (part for question in table.questions for part in ("\nAlso, ", question))
        raise DataError(Place.of(source.name), *itertools.islice(parts, 1, None))


def _ask_what_columns_hold(table: Draft) -> None:
    titles = filled([column.title for column in table.columns])
    found = f"none of the headers {listed(titles)}" if titles else "no header"
    first = listed("".join(column.first_values[:1]) for column in table.columns)
    examples = (
        Option("columns", flag="--column P=1 --column V=2", python='columns={"P": 1, "V": 2}'),
        ". For energies add their unit, as in ",
        Option("units", flag="--unit E=eV", python='units={"E": "eV"}'),
        ", or ",
        Option("units", flag="--unit E=eV/formula --Z 4", python='units={"E": "eV/formula"}, Z=4'),
        " beside the lattice parameter of an fcc cell. Or name the file's format with ",
        Option("format"),
    )
    problem = f"{found} names a known quantity, in {len(table.columns)} columns that begin {first}."
    answers = [] if table.requested else likely_readings(table.unused)
    ending = (
        ". The values would suit a reading below, but may be something else." if answers else "."
    )
    question = Message(problem, " Say what they hold, in the form ", *examples, ending)
    table.ask(None, question, answers, "no-header")


def _labels(cells: Cells) -> NDArray[np.generic]:
    """Return the cells as an array. One that pandas marks as missing becomes empty."""
    labels = cells if isinstance(cells, np.ndarray) else np.array(cells, dtype=object)
    pandas = sys.modules.get("pandas")  # if it is not loaded, no cell is from it
    if pandas and labels.dtype == object:
        return np.where(pandas.isna(labels), "", labels)
    return labels


def _text_columns(table: Draft, body: _Body, is_data: Mask) -> dict[str, Sequence[str]]:
    """Return the unused columns that hold text, or whose header says that they name the rows."""
    taken = {column.index for column in table.chosen.values()} | table.reserved
    texts: dict[str, Sequence[str]] = {}
    for column in table.columns:
        if column.index in taken or not column.title or column.title in texts:
            continue
        is_text = 2 * column.finite.size < column.values.size and any(
            isinstance(cell, str) and cell and not is_number(cell) for cell in column.cells
        )
        if is_text or _NAMES_ROWS.fullmatch(column.title):
            texts[column.title] = tuple(
                map(_as_text, itertools.compress(body.column(column.index), is_data))
            )
    return texts


def _as_text(cell: object) -> str:
    """Return a cell as it was typed. A spreadsheet hands over the sample 12 as 12.0."""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else str(cell)


def _other_columns(table: Draft, body: _Body) -> dict[str, Array]:
    """Return the unused numeric columns by header, and their errors as ``sigma_...``."""
    taken = {column.index for column in table.chosen.values()}
    kept = {
        column.index: column
        for column in table.columns
        if column.index not in taken
        and column.title
        and 2 * column.finite.size > np.isinf(column.values).sum()
    }
    others: dict[str, Array] = {}
    for column in kept.values():
        values, errors, _ = parse_column(body.column(column.index))
        header, owner = column.header, column.error_of
        if owner is None and header.is_error and not (header.quantity or header.unknown):
            owner = column.index - 1  # a bare ± belongs to the column before it
        is_plain = header.exponent == 1 and not (header.relative or header.power)
        if owner in kept and is_plain:
            others.setdefault(f"sigma_{kept[owner].title}", values / header.sigmas)
        elif column.title not in others:
            others[column.title] = values
            others |= {} if errors is None else {f"sigma_{column.title}": errors}
    return others


def _data_rows(
    parsed: Mapping[str, Parsed], others: Mapping[str, Array], table: Draft, body: _Body
) -> tuple[Mask, dict[int, DataError]]:
    """Return which rows hold data, and the fault of each row that has one.

    Text in the midst of numbers is a fault, and a whole row of text is a note.
    """
    source, titles = table.source, [column.title for column in table.columns]
    of_materials = [each for key, each in others.items() if names_material(key, source.materials)]
    numbers = [*(column.values for column in parsed.values()), *of_materials]
    is_data = np.full(len(body.lines), body.keeps_empty_rows)
    for values in numbers:
        is_data |= np.isfinite(values)
    faults: dict[int, DataError] = {}
    for name, (values, _, unreadable) in parsed.items():
        column, problems = table.chosen[name], {}
        for index in _without_footnotes(unreadable, values, is_data, column, table, body):
            cells = body.row(index)
            if is_data[index] and sum(map(is_number, cells)) * 3 > len(filled(cells)):
                problems[index] = _unreadable(str(cells[column.index]), column)
            elif header_score(cells) > 1 and not _repeats(cells, titles):
                raise second_table(source, body.lines[index])
            else:
                is_data[index] = False
        for index in np.flatnonzero(values < 0).tolist() if name.startswith("sigma_") else ():
            problems[index] = f"the error in {column.name} is negative"
        if problems and table.can_do_without(name):
            values[list(problems)] = np.nan
            _warn_of_cells(list(problems), "cannot be read", column, table, body)
            continue
        for index, problem in problems.items():
            placed = Message(problem, column=column.number)
            faults.setdefault(
                index, source.error(placed, body.lines[index], code="unreadable-cell")
            )
    return is_data, faults


def _without_footnotes(
    unreadable: list[int], values: Array, is_data: Mask, column: Column, table: Draft, body: _Body
) -> list[int]:
    """Read cells such as 298a, if the table has a footnote a. Return the rows that are left."""
    if not unreadable:
        return unreadable
    notes = (filled(body.row(index))[:1] for index in np.flatnonzero(~is_data)[:_MOST_REMARKS])
    marks = set(_FOOTNOTE.findall("\n".join([table.remarks, *map(str, itertools.chain(*notes))])))
    cells = {index: str(body.row(index)[column.index]) for index in unreadable if is_data[index]}
    marked = {i: c[:-1] for i, c in cells.items() if c[-1:] in marks and c[-2:-1].isdigit()}
    read = {index: number for index, text in marked.items() if (number := parse_cell(text))}
    if read:
        values[list(read)] = [value for value, _ in read.values()]
        lines, first = listed(body.lines[index] for index in read), cells[next(iter(read))]
        problem = (
            f"In line {lines}, {column.name} refers to a footnote ('{first}'). The number is used, "
            "so read what the footnote says."
        )
        table.warn(column, problem, [], "footnote")
    return [index for index in unreadable if index not in read]


def _repeats(cells: Sequence[object], titles: Sequence[str]) -> bool:
    """Return whether a row is the header once more, with or without the units below it."""
    pairs = zip(cells, titles, strict=False)
    return all(title == cell or title.startswith(f"{cell} [") for cell, title in pairs)


def _unreadable(cell: str, column: Column) -> str:
    if cell.startswith("="):
        return (
            f"{column.name} holds a formula whose value was not saved. Open the file in a "
            "spreadsheet program, and save it again"
        )
    return f"cannot read '{cell}' as a number, in {column.name}. Correct it, or empty the cell"


def _blank_impossible(columns: dict[str, Array], is_data: Mask, table: Draft, body: _Body) -> None:
    """In a column that the table can do without, an impossible value counts as missing."""
    for name, column in table.chosen.items():
        wrong = impossible(name, columns[name]) & is_data
        if wrong.any() and table.can_do_without(name):
            columns[name] = np.where(wrong, np.nan, columns[name])
            _warn_of_cells(
                np.flatnonzero(wrong).tolist(), f"is impossible for {name}", column, table, body
            )


def _warn_of_cells(rows: list[int], fault: str, column: Column, table: Draft, body: _Body) -> None:
    lines, first = listed(body.lines[index] for index in rows), body.row(rows[0])[column.index]
    problem = f"In line {lines}, {column.name} {fault} ('{first}'), and is taken as missing."
    table.warn(column, problem, [], "unreadable-cell")


def _without_weight(parsed: Mapping[str, Parsed], chosen: Mapping[str, Column]) -> Mask:
    """Return the rows that have a weight of zero, which is how a table leaves a row out."""
    weights = [parsed[name].values for name, each in chosen.items() if each.header.exponent < 0]
    return np.asarray(np.logical_or.reduce([values == 0 for values in weights]))


def _notes(
    chosen: Mapping[str, Column], table: Draft, structure: Structure, skipped: list[int]
) -> list[str]:
    taken = {column.index for column in chosen.values()}
    lists: dict[str, Sequence[object]] = {
        "Columns not used": [
            repr(c.title)
            for c in table.columns
            if c.title and c.index not in taken | table.reserved
        ],
        "Lines skipped as titles, notes or totals": sorted(
            [*(row.line for row in structure.remarks), *skipped]
        ),
        "Lines skipped as rows that were commented out": structure.commented_out,
    }
    return [
        f"Columns: {', '.join(_described(name, column) for name, column in chosen.items())}.",
        *(f"{heading}: {listed(items, 20)}." for heading, items in lists.items() if items),
        *table.notes,
    ]


def _described(name: str, column: Column) -> str:
    header, unit = column.header, column.unit
    origin = "" if header.text == name else f" = {column.name}"
    if header.is_error:
        remarks = {"relative": header.relative, f"divided by {header.sigmas:g}": header.sigmas != 1}
    else:
        has_unit = (
            column.states_unit or column.inferred_unit or column.quantity.model_unit == "volume"
        )
        remarks = {
            f"taken as {unit.standard}": bool(unit.standard) and not has_unit,
            f"converted to {unit.standard}": (unit.factor, unit.offset) != (1, 0),
        }
    return name + origin + "".join(f" ({text})" for text, holds in remarks.items() if holds)


def unit_found(column: Column) -> str:
    """Return a column's unit in words. It is empty for an error in the unit of its values."""
    header, quantity = column.header, column.quantity
    if header.is_error and not column.states_unit:
        return "relative" if header.relative else ""
    if column.states_unit or header.power:
        return unit_text(column)
    if quantity.model_unit == "volume":
        return "not stated"
    return f"{unit_text(column)} (assumed)" if quantity.unit else ""
