"""Numbers written with a decimal comma, or with a mark between the thousands."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any

from solideos import Source

Rows = list[tuple[int, Sequence[Any]]]
NUMBER = re.compile(r"[-+−–]?[.,]?\d[\d.,()±+/\-−\seEdD×*]{0,60}")
_COMMA_DECIMAL = re.compile(r"(?<=\d),(?=\d)")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d+)?(?: ?\([\d.,]+\))?")
    for mark, other in (",.", ".,")
}


def is_number(cell: str) -> bool:
    scraps = r"\d[,.]?\s+[-−]?\d|,$|,\d+[,.]|\.\d*,"
    return bool(NUMBER.fullmatch(cell)) and not re.search(scraps, cell)


def with_points(rows: Rows, source: Source, commas_are_usual: bool) -> Rows:
    """The rows with decimal points. 1,250 may be a little over one, or over a thousand."""
    stated = source.options.get("decimal")
    if stated not in (None, "comma", "point"):
        raise source.error("the option decimal is comma or point")
    if stated:
        thousands = "." if stated == "comma" else ","
        return _rewritten(rows, lambda cell: _plain(cell, thousands, stated == "comma"))
    sample = itertools.chain.from_iterable(cells for _, cells in rows[:: len(rows) // 5000 + 1])
    numbers = [cell for cell in sample if isinstance(cell, str) and is_number(cell)]
    commas = [cell for cell in numbers if _COMMA_DECIMAL.search(cell)]
    if not commas:
        return rows
    points = [cell for cell in numbers if "." in cell]
    doubtful = [cell for cell in commas if _GROUPED[","].fullmatch(cell)]
    if doubtful and (points or not (commas_are_usual or len(doubtful) < len(commas))):
        raise source.error(_question("comma", doubtful[0]))
    for cell in filter(_GROUPED["."].fullmatch, points):
        raise source.error(_question("point", cell))
    return _rewritten(rows, lambda cell: _plain(cell, "", True))


def _question(mark: str, cell: str) -> str:
    return (
        f"the {mark} in '{cell}' may mark decimals or thousands. Say which mark is the decimal "
        "one, with --option decimal=comma or --option decimal=point"
    )


def _plain(cell: str, thousands: str, decimal_comma: bool) -> str:
    if thousands and _GROUPED[thousands].fullmatch(cell):
        cell = cell.replace(thousands, "")
    return _COMMA_DECIMAL.sub(".", cell) if decimal_comma and NUMBER.fullmatch(cell) else cell


def _rewritten(rows: Rows, rewrite: Callable[[str], str]) -> Rows:
    return [(n, [rewrite(c) if isinstance(c, str) else c for c in cells]) for n, cells in rows]
