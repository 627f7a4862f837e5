"""Spreadsheets: xlsx, xls and ods. Formulas are read as their stored values and never run."""

import io
import re
import zipfile
from typing import Any

from solideos import Dataset, Format, Source, read_rows

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED, _MOST_CELLS = 200_000_000, 50_000_000


class Workbook(Format):
    """An Excel or OpenDocument workbook. The option `sheet` picks one by name or number."""

    name = "workbook"
    options = ("sheet",)

    def recognises(self, source: Source) -> bool:
        return source.content.startswith((_ZIP, _OLE))

    def read(self, source: Source) -> Dataset:
        from python_calamine import CalamineWorkbook

        if source.content.startswith(_ZIP):
            _check_size(source)
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
            sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        except KeyboardInterrupt:
            raise
        except BaseException as fault:  # a panic in the Rust reader is no Exception
            raise source.error(f"this workbook cannot be opened ({fault}). Save it anew") from None
        rows = _chosen_rows(sheets, source)
        cleaned = ([c.strip() if isinstance(c, str) else c for c in row] for row in rows)
        return read_rows(enumerate(cleaned, 1), source)


def _check_size(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            raise source.error("unpacked, this workbook is past the limit of 200 MB. Split it")
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            # The reader allocates the whole rectangle, even for one stray cell in a far corner.
            xml = archive.read(name)
            letters = set(re.findall(rb'<(?:\w+:)?c [^>]{0,200}?r="([A-Z]{1,3})', xml))
            columns = max((int(letter, 36) for letter in letters), default=10) - 9
            rows = max(map(int, re.findall(rb' r="[A-Z]{0,3}(\d{1,9})"', xml)), default=0)
            if rows * columns > _MOST_CELLS:
                raise source.error("a sheet has cells very far apart. Copy the table to a new one")


def _chosen_rows(sheets: dict[str, Any], source: Source) -> Any:
    wish, names = source.options.get("sheet"), ", ".join(f"'{name}'" for name in sheets)
    if wish is not None:
        for number, (name, sheet) in enumerate(sheets.items(), 1):
            if wish.lower() == name.lower() or (wish == str(number) and wish not in sheets):
                return sheet.to_python(skip_empty_area=False)
        raise source.error(f"there is no sheet '{wish}'. Choose from: {names}")
    tables = [sheet.to_python(skip_empty_area=False) for sheet in sheets.values() if sheet.height]
    tables = [rows for rows in tables if len(rows[0]) > 1] or tables
    if len(tables) > 1:
        raise source.error(f"several sheets hold tables: {names}. Choose with --option sheet=NAME")
    return tables[0] if tables else []
