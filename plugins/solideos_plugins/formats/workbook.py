"""Spreadsheets: xlsx, xls and ods. Formulas are read as their stored values and never run."""

import io
from typing import TYPE_CHECKING, TypeAlias, cast

from solideos import Dataset, Format, Message, Option, Source, listed
from solideos_plugins.formats.decimals import Rows, is_number, read_with_decimals
from solideos_plugins.formats.sheet_xml import Marks, inspect_workbook

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_ANSWERS = 12
_Opened: TypeAlias = tuple[dict[str, "CalamineSheet"], list[Marks]]


def _chosen(sheets: dict[str, "CalamineSheet"], source: Source) -> str | None:
    """Return the name of the sheet that the user chose, or of the only one with a table."""
    wish, names = source.options.get("sheet"), ", ".join(f"'{name}'" for name in sheets)
    if wish is not None:
        for number, name in enumerate(sheets, 1):
            if wish.lower() == name.lower() or (wish == str(number) and wish not in sheets):
                return name
        raise source.error(f"there is no sheet '{wish}'. Choose from: {names}")
    tables = [name for name, sheet in sheets.items() if sheet.height]
    tables = [name for name in tables if (end := sheets[name].end) and end[1] > 0] or tables
    if len(tables) > 1:
        typed = Option("options", flag="--option sheet=NAME", python='options={"sheet": NAME}')
        answers = [*(Option("options", {"sheet": name}) for name in tables[:_MOST_ANSWERS]), typed]
        raise source.question(
            f"several sheets hold tables: {names}.", answers, code="ambiguous-sheet"
        )
    return next(iter(tables), None)


def _cells(sheet: "CalamineSheet", marks: Marks, most_rows: int | None) -> list[list[object]]:
    """Return the rows. A merged number fills its range, and an unsaved formula is marked."""
    stored = sheet.to_python(False, most_rows)
    rows: list[list[object]] = [
        [c.strip() if isinstance(c, str) else c for c in row] for row in stored
    ]
    for (top, left), (bottom, right) in [*(sheet.merged_cell_ranges or ()), *marks.merged]:
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        for row in rows[top : bottom + 1] if is_number(str(value)) else ():
            row[left : right + 1] = [value] * len(row[left : right + 1])
    for top, left in marks.unsaved:
        if top < len(rows) and left >= len(rows[top]):  # the reader takes such cells as empty
            rows = [row + [""] * (left + 1 - len(row)) for row in rows]
        if top < len(rows) and rows[top][left] == "":
            rows[top][left] = "=formula"
    return rows


def _failed_formulas(marks: Marks) -> list[Message]:
    """Warn of cells such as #DIV/0!, which would otherwise pass for empty ones."""
    if not marks.failed:
        return []
    cells = listed(
        f"row {row + 1} of column {column + 1} ({text})" for (row, column), text in marks.failed
    )
    text = f"The formula has failed in {cells}. Such a cell is taken as missing."
    return [Message(text, code="failed-formula", column=marks.failed[0][0][1] + 1)]


def _opened(source: Source) -> _Opened:
    """Return the sheets by name, and the marks of each."""
    from python_calamine import CalamineWorkbook

    marks = inspect_workbook(source) if source.content.startswith(_ZIP) else []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        return {name: book.get_sheet_by_name(name) for name in book.sheet_names}, marks
    except KeyboardInterrupt:
        raise
    except BaseException as fault:  # a panic in the Rust reader is no Exception
        raise source.error(f"this workbook cannot be opened ({fault}). Save it anew") from None


class Workbook(Format):
    """An Excel or OpenDocument workbook. The option `sheet` picks one by name or number."""

    name = "workbook"
    options = ("sheet", "decimal")

    def recognises(self, source: Source) -> bool:
        return source.content.startswith((_ZIP, _OLE))

    def read(self, source: Source) -> Dataset:
        if "workbook" not in source.kept:
            source.kept["workbook"] = _opened(source)
        sheets, marks = cast("_Opened", source.kept["workbook"])
        name = _chosen(sheets, source)
        own = dict(zip(sheets, marks, strict=False)).get(name or "", Marks())
        rows: Rows = list(enumerate(_cells(sheets[name], own, source.most_rows) if name else [], 1))
        data = read_with_decimals(rows, source, commas_are_usual=False)
        return data.warned(_failed_formulas(own), source.name)
