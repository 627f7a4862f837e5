"""From the cells of a table to a Dataset, with a note of every choice that was made."""

import functools
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from solideos.data.cells import Parsed, is_number, parse_column
from solideos.data.dataset import MOST_ROWS, Dataset
from solideos.data.formats import Source
from solideos.data.headers import parse_header
from solideos.data.rows import Row, filled, header_score, is_aside, split_table
from solideos.data.selection import Choice, Sample, choose_columns
from solideos.errors import listed
from solideos.numerics.arrays import Array
from solideos.quantities.cell import AXES
from solideos.quantities.quantity import Unit, quantity_of
from solideos.quantities.substance import UNKNOWN

_SAMPLE = 500


def read_rows(
    rows: Iterable[tuple[int, Sequence[Any]]], source: Source, titles: Sequence[str] | None = None
) -> Dataset:
    """A Dataset from (line number, cells) pairs. Without `titles`, the header is looked for."""
    body = [Row(*row) for row in rows]
    skipped: list[int] = []
    if titles is None:
        skipped, titles, body = split_table(body, source)
    aside = [is_aside(row.cells) for row in body]
    skipped += [row.line for row, skip in zip(body, aside, strict=True) if skip]
    body = [row for row, skip in zip(body, aside, strict=True) if not skip]
    if len(body) > MOST_ROWS + _SAMPLE:
        raise source.too_many_rows()
    titles, body, prose = _aligned(list(titles), body, source)
    choices = choose_columns(titles, _sampler(body), source)
    if not choices or not body:
        raise source.error(_nothing_found(titles, body))
    _check_units(choices, source)
    parsed = {
        name: parse_column([row.cells[c.index] for row in body]) for name, c in choices.items()
    }
    is_data = _data_rows(parsed, choices, titles, body, source)
    skipped += prose + [body[i].line for i in np.flatnonzero(~is_data)]
    columns = _standardised(parsed, choices, body, source)
    if is_data.sum() > MOST_ROWS:
        raise source.too_many_rows()
    edge = next((choices[axis].unit for axis in AXES if axis in choices), None)
    volume = choices["V"].unit if "V" in choices else None
    return Dataset(
        {name: values[is_data] for name, values in columns.items()},
        volume_unit=volume.standard if volume else UNKNOWN,
        length_unit=edge.standard if edge else "A",
        notes=_notes(choices, titles, sorted(skipped)),
    )


def _sampler(body: list[Row]) -> Sample:
    rows = body[:: len(body) // _SAMPLE + 1]

    @functools.cache
    def sample(index: int) -> Array:
        cells = [row.cells[index] for row in rows]
        values, _, unreadable = parse_column(cells)
        values[[i for i in unreadable if re.match(r"[\W_]*\d", str(cells[i]))]] = np.inf
        return values

    return sample


def _nothing_found(titles: Sequence[str], body: list[Row]) -> str:
    if not body:
        return "there are no rows of numbers below the header"
    found = f"none of the headers {listed(filled(titles))}" if any(titles) else "no header"
    return (
        f"{found} names a known quantity, in {len(titles)} columns that begin "
        f"{listed(body[0].cells)}. Say what they hold, as in --column P=1 --column V=2, or name "
        "the format of an energy-volume file with --format (see `solideos list formats`)"
    )


def _aligned(
    titles: list[str], body: list[Row], source: Source
) -> tuple[list[str], list[Row], list[int]]:
    """Rows as wide as the header, and the lines of those that are prose."""
    numeric = [row for row in body[:50] if sum(map(is_number, row.cells)) > 1]
    if _is_padded(titles, numeric):
        titles, body = filled(titles), [Row(row.line, filled(row.cells)) for row in body]
        numeric = [Row(row.line, filled(row.cells)) for row in numeric]
    width, kept, prose = len(titles), [], []
    known = [i for i, h in enumerate(map(parse_header, titles)) if h.quantity or h.errors]
    held = [i for row in numeric for i, cell in enumerate(row.cells) if is_number(cell)]
    last_number = max(known + held, default=width)
    for line, cells in body:
        if len(cells) == width or (len(cells) > width and not filled(cells[width:])):
            kept.append(Row(line, cells))
        elif 2 * sum(map(is_number, cells)) < len(filled(cells)):
            prose.append(line)
        elif last_number < len(cells) < width:  # it lacks only a remark at the end
            kept.append(Row(line, [*cells, *[""] * (width - len(cells))]))
        else:
            raise source.error(
                f"this row has {len(cells)} cells and the header {width}. Mark a missing value "
                "with '-', and keep headers free of the separator",
                line,
            )
    return titles, kept, prose


def _is_padded(titles: list[str], rows: list[Row]) -> bool:
    """Whether tabs were added until the table looked right, so that only the order counts."""
    places = {i for row in rows for i, cell in enumerate(row.cells) if cell != ""}
    named = {i for i, title in enumerate(titles) if title}
    same_count = {len(filled(row.cells)) for row in rows} == {len(named)}
    return same_count and bool(places - named - {0}) and bool(named - places)


def _data_rows(
    parsed: dict[str, Parsed],
    choices: dict[str, Choice],
    titles: list[str],
    body: list[Row],
    source: Source,
) -> Any:
    """Which rows hold data. Text in the midst of numbers is an error; a row of text is a note."""
    numbers = sum(np.isfinite(column.values).astype(int) for column in parsed.values())
    is_data = np.array(numbers) > 0
    for name, column in parsed.items():
        for index in column.unreadable:
            line, cells = body[index]
            if is_data[index] and sum(map(is_number, cells)) * 3 > len(filled(cells)):
                raise source.error(
                    f"cannot read '{cells[choices[name].index]}' as a number, in "
                    f"{choices[name].describe()}. Correct it, or empty the cell",
                    line,
                )
            if header_score(cells) > 1 and list(cells[: len(titles)]) != titles:
                raise source.error("a second table begins here. Keep one to a file", line)
            is_data[index] = False
    return is_data


def _standardised(
    parsed: dict[str, Parsed], choices: dict[str, Choice], body: list[Row], source: Source
) -> dict[str, Array]:
    columns = {}
    for name, choice in choices.items():
        quantity = name.removeprefix("sigma_")
        unit = choices[quantity].unit or Unit("")
        values, errors, _ = parsed[name]
        if name == quantity:
            columns[name] = (values + unit.offset) * unit.factor
            columns |= {} if errors is None else {f"sigma_{name}": errors * unit.factor}
            continue

        if name in columns:
            raise source.error(f"{quantity} has errors in its cells and in a column. Keep one")
        if (values < 0).any():
            line = body[int(np.argmax(values < 0))].line
            raise source.error(f"the error in {choice.describe()} is negative", line)
        columns[name] = values * (choice.unit or unit).factor / max(choice.header.errors, 1)
    return columns


def _check_units(choices: dict[str, Choice], source: Source) -> None:
    """Units that are each known, but do not go together."""
    units = {name: choice.unit for name, choice in choices.items() if choice.unit}
    for name, unit in units.items():
        values = units.get(name.removeprefix("sigma_"), Unit(unit.standard))
        unstated = name.removeprefix("sigma_") not in units and unit != values
        if unit.standard != values.standard or unstated:
            column = choices[name].describe()
            raise source.error(f"{column} is not in the unit of its values. State both with --unit")
    if units.get("calibrant_V", Unit("A3/cell")).standard != "A3/cell":
        raise source.error("give the calibrant's volume in A3/cell")
    amount = units.get("E", Unit("")).standard.partition("/")[2]
    if amount and not units.get("V", Unit("")).standard.endswith(amount):
        raise source.error(f"E is per {amount}, and V is not. Give both for the same amount")


def _notes(choices: dict[str, Choice], titles: list[str], skipped: list[int]) -> list[str]:
    used = []
    for name, choice in choices.items():
        unit = "" if name.startswith("sigma_") or choice.unit else quantity_of(name).unit
        assumed = f" (taken as {unit})" if unit and name != "V" else ""
        changed = choice.unit and choice.unit != Unit(choice.unit.standard)
        converted = f" (converted to {choice.unit.standard})" if choice.unit and changed else ""
        origin = "" if choice.header.text == name else f" = {choice.describe()}"
        used.append(f"{name}{origin}{assumed}{converted}")
    taken = {choice.index for choice in choices.values()}
    unused = [f"'{title}'" for i, title in enumerate(titles) if title and i not in taken]
    return [
        f"Columns: {', '.join(used)}.",
        *([f"Columns not used: {listed(unused, 20)}."] if unused else []),
        *([f"Lines skipped as titles, notes or totals: {listed(skipped)}."] if skipped else []),
    ]
