"""Spreadsheets: xlsx, xls and ods. Formulas are read as their stored values and never run."""

import io
from typing import Any

from solideos import Dataset, Format, Source, read_rows
from solideos_plugins.formats.decimals import Rows, is_number, with_points
from solideos_plugins.formats.sheet_xml import Marks, inspect_workbook

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _chosen(sheets: dict[str, Any], source: Source) -> str | None:
    wish, names = source.options.get("sheet"), ", ".join(f"'{name}'" for name in sheets)
    if wish is not None:
        for number, name in enumerate(sheets, 1):
            if wish.lower() == name.lower() or (wish == str(number) and wish not in sheets):
                return name
        raise source.error(f"there is no sheet '{wish}'. Choose from: {names}")
    tables = [name for name, sheet in sheets.items() if sheet.height]
    tables = [name for name in tables if sheets[name].end[1] > 0] or tables
    if len(tables) > 1:
        raise source.error(f"several sheets hold tables: {names}. Choose with --option sheet=NAME")
    return next(iter(tables), None)


def _cells(sheet: Any, marks: Marks) -> list[list[Any]]:
    """A merged number fills its range, and a formula without a value shows as one."""
    rows = [[c.strip() if isinstance(c, str) else c for c in row] for row in sheet.to_python(False)]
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


class Workbook(Format):
    """An Excel or OpenDocument workbook. The option `sheet` picks one by name or number."""

    name = "workbook"
    options = ("sheet", "decimal")

    def recognises(self, source: Source) -> bool:
        return source.content.startswith((_ZIP, _OLE))

    def read(self, source: Source) -> Dataset:
        from python_calamine import CalamineWorkbook

        marks = inspect_workbook(source) if source.content.startswith(_ZIP) else []
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
            sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        except KeyboardInterrupt:
            raise
        except BaseException as fault:  # a panic in the Rust reader is no Exception
            raise source.error(f"this workbook cannot be opened ({fault}). Save it anew") from None
        name = _chosen(sheets, source)
        own = dict(zip(sheets, marks, strict=False)).get(name or "", Marks())
        rows: Rows = list(enumerate(_cells(sheets[name], own) if name else [], 1))
        return read_rows(with_points(rows, source, commas_are_usual=False), source)
