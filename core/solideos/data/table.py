"""From the cells of a table to a Dataset, with a note of every choice that was made."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from solideos.data.alignment import aligned
from solideos.data.cells import Parsed, is_number, parse_column
from solideos.data.columns import Column
from solideos.data.dataset import MOST_ROWS, Dataset, Provenance, warned
from solideos.data.doubts import Doubts
from solideos.data.formats import Source
from solideos.data.rows import Row, filled, header_score, is_aside, split_table
from solideos.data.selection import choose_columns
from solideos.data.standardising import amount_factors, check_error_units, standardised, volumes_of
from solideos.errors import listed
from solideos.numerics.arrays import Mask
from solideos.quantities.quantity import Unit, with_role

_SAMPLE = 500


def read_rows(
    rows: Iterable[tuple[int, Sequence[Any]]], source: Source, titles: Sequence[str] | None = None
) -> Dataset:
    """A Dataset from (line number, cells) pairs. Without `titles`, the header is looked for."""
    doubts = Doubts()
    titles, body, skipped = _body([Row(*row) for row in rows], source, titles, doubts)
    sample = [row.cells for row in body[:3] + body[3 :: len(body) // _SAMPLE + 1]]
    chosen = choose_columns(titles, sample, source, doubts)
    volumes = volumes_of(chosen, source, doubts)
    factors = amount_factors(chosen, volumes, source, doubts)
    check_error_units(chosen, doubts)
    doubts.settle(source)
    if not chosen or not body:
        raise source.error(_nothing_found(titles, body))
    parsed = {k: parse_column([row.cells[c.index] for row in body]) for k, c in chosen.items()}
    is_data = _data_rows(parsed, chosen, titles, body, source)
    if is_data.sum() > MOST_ROWS:
        raise source.too_many_rows()
    skipped += [body[i].line for i in np.flatnonzero(~is_data)]
    edge = next((chosen[axis].unit for axis in with_role("edge") if axis in chosen), Unit("A"))
    data = Dataset(
        {name: values[is_data] for name, values in standardised(parsed, chosen, factors).items()},
        volume_unit=volumes.unit,
        length_unit=edge.standard,
        notes=_notes(chosen, titles, sorted(skipped)),
        provenance=Provenance(
            volumes.is_bare,
            {name: c.index + 1 for name, c in chosen.items()},
            next((c.header.hkl for c in chosen.values() if c.header.hkl), ""),
        ),
    )
    return warned(data, doubts.warnings, source.name)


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


def _nothing_found(titles: Sequence[str], body: list[Row]) -> str:
    if not body:
        return "there are no rows of numbers below the header"
    found = f"none of the headers {listed(filled(titles))}" if any(titles) else "no header"
    return (
        f"{found} names a known quantity, in {len(titles)} columns that begin "
        f"{listed(body[0].cells)}. Say what they hold, as in --column P=1 --column V=2. For "
        "energies add their unit, as in --unit E=eV, or --unit E=eV/formula --Z 4 beside the edge "
        "of an fcc cell; or name the file's format with --format (see `solideos list formats`)"
    )


def _data_rows(
    parsed: dict[str, Parsed],
    choices: dict[str, Column],
    titles: list[str],
    body: list[Row],
    source: Source,
) -> Mask:
    """Which rows hold data. Text in the midst of numbers is an error; a row of text is a note."""
    numbers = sum(np.isfinite(column.values).astype(int) for column in parsed.values())
    is_data = np.array(numbers) > 0
    for name, column in parsed.items():
        for index in column.unreadable:
            line, cells = body[index]
            if is_data[index] and sum(map(is_number, cells)) * 3 > len(filled(cells)):
                raise source.error(
                    _unreadable(str(cells[choices[name].index]), choices[name]), line
                )
            if header_score(cells) > 1 and list(cells[: len(titles)]) != titles:
                raise source.error("a second table begins here. Keep one to a file", line)
            is_data[index] = False
        if name.startswith("sigma_") and (column.values < 0).any():
            line = body[int(np.argmax(column.values < 0))].line
            raise source.error(f"the error in {choices[name].name} is negative", line)
    return is_data


def _unreadable(cell: str, column: Column) -> str:
    if cell.startswith("="):
        return (
            f"{column.name} holds a formula whose value was not saved. Open the file in a "
            "spreadsheet program, and save it again"
        )
    return f"cannot read '{cell}' as a number, in {column.name}. Correct it, or empty the cell"


def _notes(chosen: dict[str, Column], titles: list[str], skipped: list[int]) -> list[str]:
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
