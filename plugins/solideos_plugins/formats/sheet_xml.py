"""Finds what the workbook reader does not report: extents, merged cells and failed formulas."""

import functools
import io
import re
import zipfile
from typing import TypeAlias

import attrs

from solideos import Source

_MOST_UNPACKED, _MOST_CELLS = 200_000_000, 50_000_000
_FAR_APART = "a sheet has cells very far apart. Copy the table to a new one"
_UNSAVED = re.compile(
    rb'<c [^>]{0,200}?r="([A-Z]{1,3})(\d+)"[^>]*><f[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_FAILED = re.compile(
    rb'<c (?=[^>]{0,200}?t="e")[^>]{0,200}?r="([A-Z]{1,3})(\d+)"[^>]*>'
    rb"(?:<f[^>]*?(?:/>|>[^<]*</f>))?<v>([^<]{1,20})</v>"
)
Place: TypeAlias = tuple[int, int]  # row and column, from 0


@attrs.frozen
class Marks:
    """The merged ranges of a sheet, and its formulas that have no value or have failed."""

    merged: list[tuple[Place, Place]] = attrs.Factory(list)
    unsaved: list[Place] = attrs.Factory(list)
    failed: list[tuple[Place, str]] = attrs.Factory(list)


def inspect_workbook(source: Source) -> list[Marks]:
    """Return the marks of each sheet, and refuse a workbook that would not fit in memory.

    The reader allocates the whole rectangle between a sheet's first and last cell.
    """
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            raise source.error("unpacked, this workbook is past the limit of 200 MB. Split it")
        if "content.xml" in archive.namelist():
            return _OpenDocument(source).marks(archive.read("content.xml"))
        names = filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist())
        ordered = sorted(names, key=lambda name: (len(name), name))
        return [_excel_marks(archive.read(name), source) for name in ordered]


def _excel_marks(xml: bytes, source: Source) -> Marks:
    letters = set(re.findall(rb'<(?:\w+:)?c [^>]{0,200}?r="([A-Z]{1,3})', xml))
    rows = max(map(int, re.findall(rb' r="[A-Z]{0,3}(\d{1,9})"', xml)), default=0)
    if rows * (max(map(_column, letters), default=0) + 1) > _MOST_CELLS:
        raise source.error(_FAR_APART)
    failed = _FAILED.findall(xml) if b't="e"' in xml else []
    return Marks(
        unsaved=[(int(row) - 1, _column(column)) for column, row in _UNSAVED.findall(xml)],
        failed=[((int(r) - 1, _column(c)), text.decode(errors="replace")) for c, r, text in failed],
    )


def _column(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: 26 * number + letter - 64, letters, 0) - 1


@attrs.define
class _OpenDocument:
    """Follows the rows and cells of an .ods file, any of which may stand for many."""

    source: Source
    sheets: list[Marks] = attrs.Factory(list)
    row: int = 0
    next_row: int = 0
    column: int = 0
    width: int = 0

    def marks(self, xml: bytes) -> list[Marks]:
        from xml.parsers import expat

        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.Parse(xml, True)
        return self.sheets

    def _start(self, tag: str, fields: dict[str, str]) -> None:
        def count(name: str) -> int:
            return int(fields.get(f"table:number-{name}", 1))

        if tag == "table:table":
            self.sheets.append(Marks())
            self.next_row = self.width = 0
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += count("rows-repeated")
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first = (self.row, self.column)
            last = (
                self.row + count("rows-spanned") - 1,
                self.column + count("columns-spanned") - 1,
            )
            self.sheets[-1].merged.extend([(first, last)] if last != first else [])
            if fields.get("calcext:value-type") == "error":
                self.sheets[-1].failed.append((first, "an error"))
            self.column += count("columns-repeated")
            if "office:value-type" in fields:
                self.width = max(self.width, self.column)
                if self.width * self.next_row > _MOST_CELLS:
                    raise self.source.error(_FAR_APART)
