"""Numbers written with a decimal comma, or with a mark between the thousands."""

import itertools
import re
from collections.abc import Callable, Sequence

from solideos import DataError, Dataset, Message, Option, Source, read_rows

Rows = list[tuple[int, Sequence[object]]]
NUMBER = re.compile(r"[-+−–]?[.,]?\d[\d.,()±+/\-−\seEdD×*]{0,60}")
_COMMA_DECIMAL = re.compile(r"(?<=\d),(?=\d)")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d+)?(?: ?\([\d.,]+\))?")
    for mark, other in (",.", ".,")
}


def is_number(cell: str) -> bool:
    """Return whether a cell looks like one number, with a decimal point or a decimal comma."""
    scraps = r"\d[,.]?\s+[-−]?\d|,$|,\d+[,.]|\.\d*,"
    return bool(NUMBER.fullmatch(cell)) and not re.search(scraps, cell)


def read_with_decimals(rows: Rows, source: Source, commas_are_usual: bool) -> Dataset:
    """Read a table with either decimal mark. 1,250 may be a little over one, or over a thousand."""
    stated = source.options.get("decimal")
    if stated not in (None, "comma", "point"):
        raise source.error(Message("the option decimal is comma or point", option="options"))
    if stated:
        thousands = "." if stated == "comma" else ","
        return read_rows(
            _rewritten(rows, lambda c: _plain(c, thousands, stated == "comma")), source
        )
    sample = itertools.chain.from_iterable(cells for _, cells in rows[:: len(rows) // 5000 + 1])
    marked = [cell for cell in sample if isinstance(cell, str) and ("," in cell or "." in cell)]
    commas = [cell for cell in marked if _COMMA_DECIMAL.search(cell) and is_number(cell)]
    if not commas:
        return read_rows(rows, source)
    points = [cell for cell in marked if "." in cell and is_number(cell)]
    doubtful = [cell for cell in commas if _GROUPED[","].fullmatch(cell)]
    if doubtful and len(points) > len(commas):
        return _without_commas(rows, source, doubtful[0])
    if doubtful and (points or not (commas_are_usual or len(doubtful) < len(commas))):
        raise _question("comma", doubtful[0], source)
    if grouped := next(filter(_GROUPED["."].fullmatch, points), None):
        raise _question("point", grouped, source)
    return read_rows(_rewritten(rows, lambda cell: _plain(cell, "", True)), source)


def _without_commas(rows: Rows, source: Source, doubtful: str) -> Dataset:
    """Among decimal points, a doubtful comma matters only in a column that is needed."""
    try:
        return read_rows(rows, source)
    except DataError as fault:
        if fault.code not in ("unreadable-cell", "no-rows"):
            raise
        raise _question("comma", doubtful, source) from None


def _question(mark: str, cell: str, source: Source) -> DataError:
    problem = (
        f"the {mark} in '{cell}' may mark decimals or thousands. Say which is the decimal mark."
    )
    answers = [Option("options", {"decimal": each}) for each in ("comma", "point")]
    return source.question(problem, answers, code="decimal-mark")


def _plain(cell: str, thousands: str, decimal_comma: bool) -> str:
    if thousands and _GROUPED[thousands].fullmatch(cell):
        cell = cell.replace(thousands, "")
    return _COMMA_DECIMAL.sub(".", cell) if decimal_comma and NUMBER.fullmatch(cell) else cell


def _rewritten(rows: Rows, rewrite: Callable[[str], str]) -> Rows:
    return [(n, [rewrite(c) if isinstance(c, str) else c for c in cells]) for n, cells in rows]
