"""Lays out paragraphs and tables within the width of a terminal."""

import itertools
import textwrap
from collections.abc import Iterator, Sequence

WIDTH = 80
_GAP = "  "
_LONGEST_RULE = 40
_NARROWEST_TEXT = 22  # a shorter cell is never wrapped, so a number stays beside its error


def wrapped(text: str, width: int | None = WIDTH, indent: str = "") -> str:
    """Return the text with its long lines broken between words.

    Parameters
    ----------
    text : str
        The text, which may have several lines.
    width : int or None, optional
        The longest line, in characters. With None, the text is returned as it is.
    indent : str, optional
        What a line begins with if it continues another.
    """
    if width is None:
        return text
    return "\n".join(
        line if len(line) <= width else "\n".join(_pieces(line, width, indent))
        for line in text.split("\n")
    )


def _pieces(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def aligned(headers: Sequence[str], rows: Sequence[Sequence[str]], width: int | None) -> list[str]:
    """Return the lines of a table, within `width` characters if that is given."""
    columns = list(zip(headers, *rows, strict=True))
    widths = [max(map(len, column)) for column in columns]
    if width is None or _total(widths) <= width:
        return _block(columns, widths)
    least = [_least_width(column) for column in columns]
    lines: list[str] = []
    for chosen in _blocks_that_fit(least, width):
        shared = _shared_out([least[i] for i in chosen], [widths[i] for i in chosen], width)
        lines += ["", *_block([columns[i] for i in chosen], shared)]
    return lines[1:]


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _least_width(column: Sequence[str]) -> int:
    longest_word = max((len(word) for cell in column for word in cell.split()), default=1)
    return max(longest_word, min(max(map(len, column[1:]), default=0), _NARROWEST_TEXT))


def _blocks_that_fit(widths: Sequence[int], width: int) -> Iterator[list[int]]:
    """Yield the columns of each block. Every block begins with the first column."""
    chosen = [0]
    for index in range(1, len(widths)):
        if len(chosen) > 1 and _total([widths[i] for i in (*chosen, index)]) > width:
            yield chosen
            chosen = [0]
        chosen.append(index)
    yield chosen


def _shared_out(least: Sequence[int], wanted: Sequence[int], width: int) -> list[int]:
    """Give the spare width to the columns, first to those that lack the least."""
    widths = list(least)
    waiting = sorted(range(len(widths)), key=lambda i: wanted[i] - least[i])
    for served, index in enumerate(waiting):
        share = max(width - _total(widths), 0) // (len(waiting) - served)
        widths[index] = min(wanted[index], least[index] + share)
    return widths


def _block(columns: Sequence[Sequence[str]], widths: Sequence[int]) -> list[str]:
    header, *rows = zip(*columns, strict=True)
    rule = ["-" * width for width in (*widths[:-1], min(widths[-1], _LONGEST_RULE))]
    return [line for row in (header, rule, *rows) for line in _row(row, widths)]


def _row(cells: Sequence[str], widths: Sequence[int]) -> list[str]:
    pieces = (
        [cell] if len(cell) <= width else _pieces(cell, width)
        for cell, width in zip(cells, widths, strict=True)
    )
    lines = itertools.zip_longest(*pieces, fillvalue="")
    return [_GAP.join(map(str.ljust, line, widths)).rstrip() for line in lines]
