"""Shows how a file is understood, column by column, also when it cannot be read."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs

from solideos.data.dataset import Dataset
from solideos.data.formats import Source, open_source
from solideos.data.questions import questions_in
from solideos.data.reading import read_source
from solideos.data.tables.columns import Column
from solideos.data.tables.draft import Draft
from solideos.data.tables.table import unit_found
from solideos.errors import DataError, SolideosWarning
from solideos.files import PathLike
from solideos.messages import Message
from solideos.report.tables import Table
from solideos.report.text import WIDTH, wrapped

if TYPE_CHECKING:
    from pandas import DataFrame

_ROWS_SHOWN = 50


class ColumnReading(NamedTuple):
    """How one column is understood. `quantity` is empty if the column is not used."""

    number: int
    header: str
    quantity: str
    unit: str
    first_values: tuple[str, ...]
    reason: str


@attrs.frozen
class Explanation:
    """How a file is understood.

    Attributes
    ----------
    name : str
        The file's name.
    columns : sequence of ColumnReading
        Each column's `number` from 1, `header`, `quantity`, `unit`, `first_values` and `reason`.
    rows : sequence of sequence of str
        The cells of the first 50 rows of data.
    row_count : int
        The number of rows of data.
    data : Dataset or None
        What `read_data` returns, or None if it refuses the file.
    error : DataError or None
        What `read_data` raises, if anything.
    warnings : sequence of Message
        The warnings of the reading. They are listed here, and not issued.
    """

    name: str
    columns: Sequence[ColumnReading]
    rows: Sequence[Sequence[str]]
    row_count: int
    data: Dataset | None
    error: DataError | None
    warnings: Sequence[Message]

    @property
    def questions(self) -> Sequence[Message]:
        """The questions in `error`.

        Each has the number of its `column`. Each option in its `remedy` is a complete answer, and
        one whose value is None needs the user to supply that value.
        """
        return questions_in(self.error.message) if self.error else []

    def table(self) -> Table:
        """Return a table with one row for each column of the file."""
        rows = [(*each[:4], ", ".join(each.first_values), each.reason) for each in self.columns]
        headers = ("column", "header", "quantity", "unit", "first values", "reason")
        return Table(headers, rows, f"{self.name}: {self.row_count} rows")

    def to_dataframe(self) -> "DataFrame":
        """Return `table` as a pandas DataFrame."""
        return self.table().to_dataframe()

    def report(self) -> str:
        """Return the reading as text: a line for each column, and the reasons below."""
        whole = self.table()
        columns = Table(whole.columns[:-1], [row[:-1] for row in whole.rows], whole.title)
        by_reason: dict[str, list[str]] = {}
        for each in self.columns:
            by_reason.setdefault(each.reason, []).append(str(each.number))
        reasons = [f"Column {', '.join(numbers)}: {why}" for why, numbers in by_reason.items()]
        notes = self.data.notes[1:] if self.data else ()
        remarks = wrapped("\n".join([*reasons, *notes]), indent="  ")
        return f"{columns.text(WIDTH)}\n\n{remarks}" if self.columns else remarks

    def __str__(self) -> str:
        return self.report()

    def _repr_html_(self) -> str:
        return self.table().html()


def explain_data(
    path: PathLike,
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
) -> Explanation:
    """Show how `read_data` understands a file, also if it would refuse it.

    Parameters
    ----------
    path : path
        The file; "-" is standard input.
    columns, units, volume_unit, system, formula, Z, calibrant, materials, format, options
        As for `read_data`.

    Returns
    -------
    Explanation
        The quantity, unit and reason of each column, with any questions and warnings.

    Raises
    ------
    DataError
        Only if the file cannot be opened.
    """
    source = open_source(
        path,
        options={key: str(value) for key, value in (options or {}).items()},
        columns=columns or {},
        units=units or {},
        calibrant=(calibrant,) if isinstance(calibrant, str) else tuple(calibrant),
        materials=tuple(materials),
        formula=formula,
        Z=Z,
        volume_unit=volume_unit,
    )
    return explain_source(source, format, system)


def explain_source(
    source: Source, format: str | None, system: str | None = None, most_rows: int = _ROWS_SHOWN
) -> Explanation:
    """Return the explanation of a file that is already in memory."""
    drafts: list[Draft] = []
    tables: list[Sequence[Sequence[object]]] = []
    source = attrs.evolve(
        source, on_draft=drafts.append, on_table=lambda _, rows: tables.append(rows)
    )
    data, error = None, None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SolideosWarning)
        try:
            data = read_source(source, format, system)
        except DataError as fault:
            error = fault
    said = [each.message.message for each in caught if isinstance(each.message, SolideosWarning)]
    skipped = set(drafts[-1].skipped_rows if drafts else ())
    cells = [row for index, row in enumerate(tables[-1] if tables else []) if index not in skipped]
    rows = [["" if cell is None else str(cell) for cell in row] for row in cells[:most_rows]]
    columns = _from_draft(drafts[-1], data) if drafts else _from_format(data)
    count = len(cells) if data is None else len(data)
    return Explanation(source.name, columns, rows, count, data, error, said)


def _from_draft(table: Draft, data: Dataset | None) -> list[ColumnReading]:
    taken = {column.index: (name, column) for name, column in table.chosen.items()}
    readings = []
    for unread in table.columns:
        name, column = taken.get(unread.index, ("", unread))
        reason = table.reasons.get(column.index) or _why_unused(column, table)
        unit = unit_found(column) if name else ""
        if data is not None and name not in data:  # a relation has renamed it, or left it out
            renamed = (key for key in data if key not in table.chosen and key.startswith(name))
            name = next(renamed, "") if name else ""
        values = tuple(column.first_values)
        readings.append(ColumnReading(column.number, column.title, name, unit, values, reason))
    return readings


def _why_unused(column: Column, table: Draft) -> str:
    if column.index in table.reserved:
        return "It belongs to one of the materials that you named, or holds labels."
    if not column.holds_numbers:
        return "It holds no numbers."
    if column.header.is_error:
        return "It holds errors of a column that is not used."
    if column.header.function_of:
        return f"It holds a function of {column.header.function_of}."
    return "The header names no known quantity." if column.title else "It has no header."


def _from_format(data: Dataset | None) -> list[ColumnReading]:
    """Describe a file that is not a table, by what its format has made of it."""
    return (
        [
            ColumnReading(
                number,
                "",
                name,
                data.unit(name),
                tuple(f"{x:.7g}" for x in data[name][:3]),
                "The format defines it.",
            )
            for number, name in enumerate(data, 1)
        ]
        if data is not None
        else []
    )
