"""Finds the header and the data among the rows of a table, titles and notes and all."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from solideos.data.dataset import MOST_COLUMNS
from solideos.data.formats import Source
from solideos.data.tables.cells import is_number
from solideos.data.tables.headers import parse_header
from solideos.quantities.units import is_unit

_MOST_TITLE_ROWS = 1000

_NO_COMMENT = re.compile(r"#\d+|#N/A|#[A-Z/0]+[!?]")
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|median)\b")


class Row(NamedTuple):
    line: int
    cells: Sequence[Any]


def filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if cell is not None and cell != ""]


def is_comment(cells: Sequence[Any]) -> bool:
    """A leading # or !, unless it labels a run ("#1") or is a spreadsheet's error ("#DIV/0!")."""
    first = cells[0] if cells else None
    return isinstance(first, str) and first[:1] in ("#", "!") and not _NO_COMMENT.fullmatch(first)


def is_aside(cells: Sequence[Any]) -> bool:
    """A comment, or a row of totals or means."""
    first = cells[0] if cells else None
    is_summary = isinstance(first, str) and first[:1].isalpha() and _SUMMARY.match(first)
    return bool(is_summary) or is_comment(cells)


def header_score(cells: Sequence[Any]) -> int:
    """How many cells name a quantity."""
    texts = [cell for cell in cells[:MOST_COLUMNS] if isinstance(cell, str) and cell]
    return 0 if _is_unit_row(texts) else sum(map(_names_quantity, texts))


def _names_quantity(text: str) -> bool:
    """A sentence that happens to hold a quantity's name does not."""
    header = parse_header(text)
    return header.quantity is not None and len(header.unknown) < 5


def split_table(rows: Sequence[Row], source: Source) -> tuple[list[int], list[str], list[Row]]:
    """The lines above the header, its cells (empty if there is none), and the rows below it."""
    rows = [row for row in rows if any(row.cells) or filled(row.cells)]
    start = _first_data_row(rows, source)
    width = len(rows[start].cells)
    if width > MOST_COLUMNS:
        raise source.error(f"a table may have {MOST_COLUMNS} columns at most", rows[start].line)
    above = {i: _titles(rows[i].cells) for i in range(start)}

    wished = {str(wish).lower() for wish in source.columns.values()}

    def merit(index: int) -> tuple[bool, ...]:
        score = header_score(above[index]) + len(wished & set(map(str.lower, above[index])))
        return score > 0, score > 1, len(above[index]) == width, not is_comment(rows[index].cells)

    best = max(reversed(above), key=merit, default=None)
    if best is None or not (merit(best)[1] or (merit(best)[0] and merit(best)[2])):
        return [row.line for row in rows[:start]], [""] * width, rows[start:]
    titles, body = above[best], rows[best + 1 :]
    if best + 1 < start and _is_unit_row(filled(above[best + 1])):
        titles, body = _with_units(titles, above[best + 1], body[0].line, source), body[1:]
    return [row.line for row in rows[:best]], titles, body


def _first_data_row(rows: Sequence[Row], source: Source) -> int:
    header_width = None
    for index, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        numbers = 0 if is_comment(cells) else sum(map(is_number, cells[:MOST_COLUMNS]))
        mostly = 2 * numbers > len(filled(cells)) and (numbers > 1 or len(cells) == 1)
        if mostly and header_width is None and numbers < len(filled(cells)):
            # "Quartz, 1997, 23" is a title if a header follows it.
            mostly = not any(header_score(row.cells) > 1 for row in rows[index + 1 : index + 6])
        if mostly or (numbers > 1 and len(cells) == header_width):
            return index
        header_width = len(_titles(cells)) if header_score(_titles(cells)) > 1 else header_width
    raise source.error("no rows of numbers were found. A table has a header, then one row a point")


def _titles(cells: Sequence[Any]) -> list[str]:
    """A row as text, without the marks that open a header kept in a comment."""
    titles = [" ".join(str(cell).split()) for cell in cells]
    if is_comment(cells) and titles[0] != "#":
        titles[0] = titles[0].lstrip("#! ")
    return titles


def _is_unit_row(cells: Sequence[str]) -> bool:
    units = [cell for cell in cells if is_unit(cell)]
    unsure = all(cell.lower() in ("a", "c", "v") for cell in units)  # also names of quantities
    return (
        not unsure
        and 2 * len(units) >= len(cells)
        and not any(parse_header(cell).quantity for cell in cells if cell not in units)
    )


def _with_units(titles: list[str], units: list[str], line: int, source: Source) -> list[str]:
    if len(units) != len(titles):
        raise source.error("the units do not line up with the headers. Give one for each", line)
    bare = [unit[1:-1] if unit[:1] + unit[-1:] in ("()", "[]") else unit for unit in units]
    pairs = zip(titles, bare, strict=True)
    return [f"{title} [{unit}]" if unit.strip("-–") else title for title, unit in pairs]
