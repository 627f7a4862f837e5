"""Lines the header up with the rows, and the rows with each other."""

import re
from collections.abc import Sequence

from solideos.data.formats import Source
from solideos.data.tables.ambiguities import Doubts
from solideos.data.tables.cells import is_number
from solideos.data.tables.headers import parse_header
from solideos.data.tables.rows import Row, filled

_LOOKED_AT = 50
_SEPARATORS = (r"\s*\|\s*", r"\s*;\s*", r"\s*,\s*", r"\s+(?![(\[])")


def aligned(
    titles: list[str], body: list[Row], source: Source, doubts: Doubts
) -> tuple[list[str], list[Row], list[int]]:
    """Rows as wide as the header, and the lines of those that are prose."""
    numeric = [row for row in body[:_LOOKED_AT] if sum(map(is_number, row.cells)) > 1]
    if _is_padded(titles, numeric):
        titles, body = filled(titles), [Row(row.line, filled(row.cells)) for row in body]
        numeric = [Row(row.line, filled(row.cells)) for row in numeric]
    titles = _as_wide_as(numeric, titles, source, doubts)
    width, kept, prose = len(titles), [], []
    known = [i for i, h in enumerate(map(parse_header, titles)) if h.quantity or h.is_error]
    held = [i for row in numeric for i, cell in enumerate(row.cells) if is_number(cell)]
    last_number = max(known + held, default=width)
    for line, cells in body:
        if len(cells) == width or (len(cells) > width and not filled(cells[width:])):
            kept.append(Row(line, cells))
        elif _is_prose(cells, min(known, default=0)):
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


def _is_prose(cells: Sequence[object], first_known: int) -> bool:
    """Mostly text; or a remark that ends before the first column of use."""
    numbers, count = sum(map(is_number, cells)), len(filled(cells))
    return 2 * numbers < count or (numbers < count and len(cells) <= first_known)


def _is_padded(titles: list[str], rows: list[Row]) -> bool:
    """Whether tabs were added until the table looked right, so that only the order counts."""
    places = {i for row in rows for i, cell in enumerate(row.cells) if cell != ""}
    named = {i for i, title in enumerate(titles) if title}
    same_count = {len(filled(row.cells)) for row in rows} == {len(named)}
    return same_count and bool(places - named - {0}) and bool(named - places)


def _as_wide_as(rows: list[Row], titles: list[str], source: Source, doubts: Doubts) -> list[str]:
    """A header that is of another width than all the rows, split anew if that makes it fit."""
    widths = {len(row.cells) for row in rows}
    if len(widths) != 1 or not any(titles) or widths == {len(titles)}:
        return titles
    (width,) = widths
    numeric = sorted({i for row in rows for i, cell in enumerate(row.cells) if is_number(cell)})
    if width > len(titles) and not any(filled(row.cells[len(titles) :]) for row in rows):
        return titles
    for separator in _SEPARATORS:
        pieces = filled(re.split(separator, " ".join(titles).strip()))
        if len(pieces) == width:
            return pieces
    if width > len(titles) and len(filled(titles)) == len(numeric):
        named = dict(zip(numeric, filled(titles), strict=True))
        return [named.get(index, "") for index in range(width)]
    if any(str(wish).isdecimal() for wish in source.columns.values()):
        doubts.warn(
            f"The header does not fit the {width} columns, so its units are not used: "
            f"{' '.join(titles)}"
        )
        return [""] * width
    return titles
