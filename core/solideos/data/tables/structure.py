"""Finds the structure of a table: its header, its row of units, its comments and its data."""

import collections
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import attrs

from solideos.data.dataset import MOST_COLUMNS, MOST_ROWS
from solideos.data.formats import Source
from solideos.data.questions import typed
from solideos.data.tables.cells import is_number
from solideos.data.tables.headers import parse_header
from solideos.errors import DataError, listed
from solideos.messages import Message
from solideos.quantities.quantity import quantity_of
from solideos.quantities.units import find_unit, is_unit

Cells: TypeAlias = Sequence[object]
Cell = TypeVar("Cell")

_MOST_TITLE_ROWS, _LOOKED_AT = 1000, 50
_COMMENT_MARKS = ("#", "!", "%", "//")
_RUN_LABEL = re.compile(r"#\d+")
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|median)\b")
_LEGEND = re.compile(
    r"(?i)(?:col(?:umn)?\.?\s*(\d+)\s*[:.=)–-]*|\(?(\d+)\s*(?:[:=)]|[.–-]\s))\s*(\D.*)"
)
_STATEMENT = re.compile(r"([^\W\d][\w ]{0,30}?(?:[(\[][^()\[\]]*[)\]])?) ?[:=] ?(-?\d[\d.]*)")
_LEAST_EVEN_ROWS = 5  # for each row of another width that is left out
_REMEDY_FOR_WIDTH = "Mark a missing value with '-', and keep headers free of the separator"
_SEPARATORS = (r"\s*\|\s*", r"\s*;\s*", r"\s*,\s*", r"\s+(?![(\[])")


class Row(NamedTuple):
    line: int
    cells: Cells


@attrs.frozen
class Structure:
    """The parts of a table. Every row of data has a cell for each title."""

    titles: Sequence[str]
    """The header of each column, with its unit from the row of units. It may be empty."""
    rows: Sequence[Row]
    remarks: Sequence[Row] = ()
    """Titles, comments, notes and totals."""
    commented_out: Sequence[int] = ()
    """The lines of rows of numbers that begin with the mark of a comment."""
    warnings: Sequence[Message] = ()


def find_structure(
    given: Iterable[tuple[int, Cells]], source: Source, titles: Sequence[str] | None
) -> Structure:
    """Return the parts of a table. Without `titles`, the header is looked for among the rows."""
    rows = [Row(line, cells) for line, cells in given if any(cells) or filled(cells)]
    comments = _comment_lines(rows)
    start = 0 if titles is not None else _first_data_row(rows, comments, source)
    above, below = rows[:start], rows[start:]
    body = [row for row in below if row.line not in comments and not _is_summary(row.cells)]
    if len(body) > MOST_ROWS + _MOST_TITLE_ROWS:
        raise source.too_many_rows()
    aside = [row for row in below if row.line in comments or _is_summary(row.cells)]
    warnings: list[Message] = []
    if titles is None:
        titles, units, above = _header(above, body, comments, source)
        titles = _with_units(titles, units, body, source, warnings)
    if _is_padded(titles, _numeric(body)):
        titles, body = filled(titles), [Row(row.line, filled(row.cells)) for row in body]
    titles = _as_wide_as(_numeric(body), list(titles), source, warnings)
    body, prose, uneven = _even_rows(titles, body, source)
    aside = [*above, *aside, *prose]
    warnings += [*_left_out(uneven, titles), *_unread_errors(prose)]
    warnings += _stated_conditions(aside, titles, body)
    warnings += [] if any(titles) else _header_of_numbers(body)
    disabled = {row.line for row in aside if row.line in comments and _is_data(row.cells[1:], 1)}
    remarks = [row for row in aside if row.line not in disabled]
    return Structure(titles, body, remarks, sorted(disabled), warnings)


def filled(cells: Sequence[Cell]) -> list[Cell]:
    """Return the cells that are not empty."""
    return [cell for cell in cells if cell is not None and cell != ""]


def header_score(cells: Cells) -> int:
    """Return how many cells name a quantity."""
    texts = [cell for cell in cells[:MOST_COLUMNS] if isinstance(cell, str) and cell]
    words = (text for text in texts if not is_number(text))  # the e of 1.5e+00 is no energy
    headers = [] if _is_unit_row(texts) else map(parse_header, words)
    # A long sentence that happens to hold the name of a quantity does not count.
    return sum(header.quantity is not None and len(header.unknown) < 5 for header in headers)


def _comment_lines(rows: Sequence[Row]) -> set[int]:
    """Return the lines that are comments. A label of a run, or a spreadsheet's #N/A, is none.

    "#3" is a label in a column of labels, and a row that was commented out in one of numbers.
    """
    marked = {
        line: first
        for line, cells in rows
        if isinstance(first := cells[0], str) and first.startswith(_COMMENT_MARKS)
    }
    if not marked:
        return set()
    sample = [*rows[:_MOST_TITLE_ROWS], *rows[_MOST_TITLE_ROWS :: len(rows) // _LOOKED_AT + 1]]
    plain = [cells for line, cells in sample if line not in marked and _is_data(cells, 2)]
    has_labels = 2 * sum(is_number(cells[0]) for cells in plain) <= len(plain)
    return {
        line
        for line, first in marked.items()
        if not (_SPREADSHEET_ERROR.fullmatch(first) or (has_labels and _RUN_LABEL.fullmatch(first)))
    }


def _is_summary(cells: Cells) -> bool:
    first = cells[0]
    return isinstance(first, str) and first[:1].isalpha() and bool(_SUMMARY.match(first))


def _is_data(cells: Cells, least: int) -> bool:
    """Return whether most cells are numbers, and at least `least` of them."""
    numbers = sum(map(is_number, cells[:MOST_COLUMNS]))
    return numbers >= least and 2 * numbers > len(filled(cells))


def _numeric(body: Sequence[Row]) -> list[Row]:
    """Return the first rows that are surely data."""
    return [row for row in body[:_LOOKED_AT] if sum(map(is_number, row.cells)) > 1]


def _first_data_row(rows: Sequence[Row], comments: set[int], source: Source) -> int:
    header_width, first_named = None, 0
    for index, (line, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        numbers = 0 if line in comments else sum(map(is_number, cells[:MOST_COLUMNS]))
        is_data = numbers > 0 and _is_data(cells, min(len(cells), 2))
        if is_data and len(cells) == 1:  # a count of rows, or a scale factor, may stand alone
            is_data = not any(_is_data(row.cells, 2) for row in rows[index + 1 : index + 8])
        if is_data and header_width is None and numbers < len(filled(cells)):
            # "Quartz, 1997, 23" is a title if a header follows it.
            is_data = not any(header_score(row.cells) > 1 for row in rows[index + 1 : index + 6])
        if numbers == 1 and len(cells) == header_width and is_number(cells[first_named]):
            is_data = not _is_unit_row(filled(_texts(cells)))  # the other cells may be missing
        if is_data or (numbers > 1 and len(cells) == header_width):
            if len(cells) > MOST_COLUMNS:
                raise source.error(f"a table may have {MOST_COLUMNS} columns at most", line)
            return index
        if header_score(_texts(cells)) > 1:
            header_width = len(cells)
            first_named = next(i for i, t in enumerate(_texts(cells)) if parse_header(t).quantity)
    # Rows that are mostly text are data if several in turn have their numbers in the same places.
    plain = [i for i, row in enumerate(rows[:_MOST_TITLE_ROWS]) if row.line not in comments]
    places = [_number_places(rows[index].cells) for index in plain]
    for index, own, second, third in zip(plain, places, places[1:], places[2:], strict=False):
        if len(own) > 1 and own == second == third and len(rows[index].cells) <= MOST_COLUMNS:
            return index
    raise source.error(
        "no rows of numbers were found. A table has a header, and then one row for each point",
        code="no-rows",
    )


def _number_places(cells: Cells) -> set[int]:
    return {index for index, cell in enumerate(cells[:MOST_COLUMNS]) if is_number(cell)}


def _texts(cells: Cells) -> list[str]:
    """Return a row as text, without the marks that open a header which is kept in a comment."""
    texts = [" ".join(str(cell).split()) if cell is not None else "" for cell in cells]
    if texts[0] not in ("#", "%") and texts[0].startswith(_COMMENT_MARKS):
        texts[0] = texts[0].lstrip("#!%/ ")
    return texts


def _header(
    above: list[Row], body: Sequence[Row], comments: set[int], source: Source
) -> tuple[list[str], Row | None, list[Row]]:
    """Return the titles, the row of units if there is one, and the other rows above the data."""
    first = body[0].cells if body else ()
    texts = [_texts(row.cells) for row in above]
    wished = {str(wish).lower() for wish in source.columns.values()}
    merits = [
        (_merit(cells, first, wished), row.line not in comments, index)
        for index, (row, cells) in enumerate(zip(above, texts, strict=True))
    ]
    merit, _, best = max(merits, default=(0.0, False, 0))
    legend = _legend(texts, len(first))
    if header_score(legend) > merit:
        return legend, None, above
    if merit < 1:
        # A row of unknown words just above the data is still their header.
        best = len(above) - 1 - (len(above) > 1 and _is_unit_row(filled(texts[-1])))
        if not above or len(texts[best]) != len(first) or any(map(is_number, texts[best])):
            return [""] * len(first), None, above
    if best + 1 < len(above) and _is_unit_row(filled(texts[best + 1])):
        return (
            texts[best],
            Row(above[best + 1].line, texts[best + 1]),
            above[:best] + above[best + 2 :],
        )
    return texts[best], None, above[:best] + above[best + 1 :]


def _merit(texts: list[str], first: Cells, wished: set[str]) -> float:
    """Count the cells that name a quantity, and discount a row that is unlike the data in width."""
    if _is_statement(texts):
        return 0.0
    score = header_score(texts) + len(wished & set(map(str.lower, texts)))
    count, width = len(filled(texts)), len(filled(first))
    if not score or len(texts) == len(first) or count == width:
        return score
    if pieces := _split_anew(texts, len(first)):
        return 0.9 * header_score(pieces)
    return 0.5 * score * min(1.0, (width + 2) / count) ** 2


def _is_statement(texts: list[str]) -> bool:
    """Return whether a row gives a value, as "Temperature: 300" does, and so heads no columns."""
    pairs = itertools.pairwise(filled(texts[:MOST_COLUMNS]))
    gives_value = any(name.endswith((":", "=")) and is_number(value) for name, value in pairs)
    return gives_value and header_score(texts) < 2


def _legend(texts: Sequence[list[str]], width: int) -> list[str]:
    """Return the titles from lines such as "column 2: volume (Å3)", if every column has one."""
    matches = (_LEGEND.fullmatch(" ".join(filled(cells))) for cells in texts)
    found = {int(match[1] or match[2]): match[3] for match in matches if match}
    return [found[n] for n in sorted(found)] if sorted(found) == [*range(1, width + 1)] else []


def _is_unit_row(cells: Sequence[str]) -> bool:
    cells = [cell for cell in cells if cell.strip("-– ")]
    units = [cell for cell in cells if is_unit(cell)]
    are_names = all(cell.lower() in ("a", "c", "v") for cell in units)
    return (
        not are_names
        and 2 * len(units) >= len(cells)
        and not any(parse_header(cell).quantity for cell in cells if cell not in units)
    )


def _with_units(
    titles: list[str], row: Row | None, body: Sequence[Row], source: Source, warnings: list[Message]
) -> list[str]:
    """Return the titles, each with its unit from the row of units."""
    if row is None:
        return titles
    units = _lined_up(titles, [str(cell) for cell in row.cells], body[0].cells)
    if units is None:
        problem = "the units do not line up with the headers"
        if not (source.columns or source.units) and _changes_values(titles, row):
            remedy = ". Give one for each header, or state those that are needed with "
            problem = Message(problem, remedy, typed("units", "NAME", "UNIT"))
            raise source.error(problem, row.line, code="units-row")
        text = f"In line {row.line}, {problem}, and are not used: {' '.join(map(str, row.cells))}"
        warnings.append(Message(text, code="units-row"))
        return titles
    bare = [unit[1:-1] if unit[:1] + unit[-1:] in ("()", "[]") else unit for unit in units]
    pairs = zip(titles, bare, strict=True)
    return [f"{title} [{unit}]" if unit.strip("-– ") else title for title, unit in pairs]


def _changes_values(titles: list[str], row: Row) -> bool:
    """Return whether a row of units has any that would convert a quantity of the header."""
    names = {parse_header(title).quantity for title in titles} - {None}
    words = " ".join(map(str, row.cells)).split()
    units = (find_unit(name, word) for name in names if name for word in words)
    return any(unit and (unit.factor, unit.offset) != (1, 0) for unit in units)


def _lined_up(titles: list[str], units: list[str], first: Cells) -> list[str] | None:
    """Return a unit for each title, by the first way of counting in which their numbers agree."""
    named = [index for index, title in enumerate(titles) if title]
    if len(units) == len(titles) and all(titles[i] for i, unit in enumerate(units) if unit):
        return units
    words = " ".join(units).split()
    numeric = [index for index, cell in enumerate(first) if is_number(cell)]
    for places, cells in (
        (named, filled(units)),
        ([index for index in named for _ in titles[index].split()], words),
        (named, words),
        (numeric if len(first) == len(titles) else [], words),
    ):
        if len(places) == len(cells):
            by_place = dict(zip(places, cells, strict=True))
            return [by_place.get(index, "") for index in range(len(titles))]
    return units if len(units) == len(titles) else None


def _is_padded(titles: Sequence[str], rows: list[Row]) -> bool:
    """Return whether tabs were added until the table looked right, so only the order counts."""
    places = {i for row in rows for i, cell in enumerate(row.cells) if cell != ""}
    named = {i for i, title in enumerate(titles) if title}
    same_count = {len(filled(row.cells)) for row in rows} == {len(named)}
    return same_count and bool(places - named - {0}) and bool(named - places)


def _split_anew(titles: Sequence[str], width: int) -> list[str]:
    """Return a header that has another separator than its rows, if one gives it this width."""
    splits = (filled(re.split(separator, " ".join(titles).strip())) for separator in _SEPARATORS)
    return next((pieces for pieces in splits if len(pieces) == width), [])


def _as_wide_as(
    rows: list[Row], titles: list[str], source: Source, warnings: list[Message]
) -> list[str]:
    """Return the titles for rows that all have another width than the header, if that is clear."""
    widths = {len(row.cells) for row in rows}
    if len(widths) != 1 or not any(titles) or widths == {len(titles)}:
        return titles
    (width,) = widths
    if width > len(titles) and not any(filled(row.cells[len(titles) :]) for row in rows):
        return titles
    if pieces := _split_anew(titles, width):
        return pieces
    numeric = sorted({i for row in rows for i, cell in enumerate(row.cells) if is_number(cell)})
    if width > len(titles) and len(filled(titles)) == len(numeric):
        named = dict(zip(numeric, filled(titles), strict=True))
        return [named.get(index, "") for index in range(width)]
    if any(str(wish).isdecimal() for wish in source.columns.values()):
        text = f"The header does not fit the {width} columns, so its units are not used: "
        warnings.append(Message(text, " ".join(titles), code="header-width"))
        return [""] * width
    return titles


def _even_rows(
    titles: list[str], body: list[Row], source: Source
) -> tuple[list[Row], list[Row], list[Row]]:
    """Return the rows of data, made as wide as the header, the prose, and the rows that misfit."""
    width, kept, prose, uneven = len(titles), [], [], []
    known = [i for i, h in enumerate(map(parse_header, titles)) if h.quantity or h.is_error]
    places = [_number_places(row.cells) for row in _numeric(body)]
    last_number = max([*known, *itertools.chain(*places)], default=width)
    usual = collections.Counter(map(frozenset, places)).most_common(1)
    for row in body:
        line, cells = row
        if len(cells) == width or (len(cells) > width and not filled(cells[width:])):
            kept.append(row)
        elif _is_prose(cells, min(known, default=0), usual[0][0] if usual else frozenset()):
            prose.append(row)
        elif last_number < len(cells) < width:  # it lacks only a remark at the end
            kept.append(Row(line, [*cells, *[""] * (width - len(cells))]))
        elif len(cells) > width > last_number and not any(map(is_number, cells[width:])):
            kept.append(Row(line, cells[:width]))  # it has a remark at the end
        else:
            uneven.append(row)
    if len(kept) < _LEAST_EVEN_ROWS * len(uneven):
        _refuse_second_table(prose, uneven[0], source)
        remedy = _REMEDY_FOR_WIDTH
        if not kept:
            remedy = Message(
                remedy, ". Or name the columns with ", typed("columns", "NAME", "NUMBER")
            )
        problem = f"this row has {len(uneven[0].cells)} cells and the header {width}. "
        raise source.error(Message(problem, remedy), uneven[0].line, code="row-width")
    return kept, prose, uneven


def _refuse_second_table(prose: Sequence[Row], row: Row, source: Source) -> None:
    """A row of another width may be right, if the line above it is a header of that width."""
    for line, cells in prose:
        if line == row.line - 1 and len(cells) == len(row.cells) and header_score(cells):
            raise second_table(source, line)


def second_table(source: Source, line: int) -> DataError:
    return source.error("a second table begins here. Keep one to a file", line, code="second-table")


def _left_out(uneven: Sequence[Row], titles: Sequence[str]) -> list[Message]:
    """Warn of the few rows in which it is not known which cell belongs to which column."""
    text = (
        f"Line {listed(row.line for row in uneven)} does not have the {len(titles)} cells of the "
        f"other rows, and is not read. {_REMEDY_FOR_WIDTH}."
    )
    return [Message(text, code="row-width")] if uneven else []


def _stated_conditions(
    remarks: Sequence[Row], titles: Sequence[str], body: Sequence[Row]
) -> list[Message]:
    """Warn if lines such as "# T = 300 K" part the rows into blocks, and no column tells them."""
    stated: dict[str, dict[str, int]] = collections.defaultdict(dict)
    for line, cells in remarks[:_MOST_TITLE_ROWS]:
        text = " ".join(map(str, filled(cells[:_LOOKED_AT])))[:500]
        for words, value in _STATEMENT.findall(text) if body and line < body[-1].line else ():
            name = parse_header(words).quantity
            if name and quantity_of(name).is_condition:
                stated[name].setdefault(value, line)
    named = {parse_header(title).quantity for title in titles}
    return [
        Message(
            f"Line {listed(sorted(set(lines.values())))} gives {name} for the rows below it, and "
            f"is not used. All rows are read as one dataset. Add a column of {name}, or keep one "
            "block to a file.",
            code="unused-condition",
        )
        for name, lines in stated.items()
        if name not in named and len(lines) > 1 and max(lines.values()) > body[0].line
    ]


def _header_of_numbers(body: Sequence[Row]) -> list[Message]:
    """Warn of a first row such as "200 250 300 350", which gives the condition of each column."""
    if len(body) < 3 or not _is_round_and_rising(body[0].cells):
        return []
    if any(_is_round_and_rising(row.cells) for row in body[1:3]):
        return []
    text = (
        f"Line {body[0].line} is read as data, but may be a header that gives T or P for each "
        "column. If so, write the table with one row for each point."
    )
    return [Message(text, code="header-of-numbers")]


def _is_round_and_rising(cells: Cells) -> bool:
    texts = [str(cell).removesuffix(".0") for cell in cells if is_number(cell)]
    if len(texts) < 4 or not all(map(str.isdecimal, texts)):
        return False
    return all(float(low) < float(high) for low, high in itertools.pairwise(texts))


def _unread_errors(prose: Sequence[Row]) -> list[Message]:
    """Warn of lines such as "(0.4) (2.8)", in which a printed table gives its errors."""
    texts = ((row.line, " ".join(map(str, row.cells))) for row in prose[:_MOST_TITLE_ROWS])
    lines = [line for line, text in texts if re.fullmatch(r"(\s*\([\d.]+\)){2,}\s*", text)]
    text = f"Line {listed(lines)} may hold errors, and is not used. Put each beside its value."
    return [Message(text, code="unused-errors")] if lines else []


def _is_prose(cells: Cells, first_known: int, usual_places: frozenset[int]) -> bool:
    """Return whether a row is mostly text, or a remark that ends before the first known column.

    A row that has numbers wherever the others have them is data, however long its remark is.
    """
    if usual_places and usual_places <= _number_places(cells):
        return False
    numbers, count = sum(map(is_number, cells)), len(filled(cells))
    return 2 * numbers < count or (numbers < count and len(cells) <= first_known)
