"""A table that prints as text, CSV or HTML, in each of which a user's text stays text."""

import csv
import html
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from solideos.notation import format_number

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """With control characters spelled out, so that a title cannot command the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


@attrs.frozen
class Table:
    """Cells are text, numbers or None. NaN shows as "unknown", None as nothing."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""

    @property
    def cells(self) -> list[list[str]]:
        return [[_shown(cell) for cell in row] for row in self.rows]

    def text(self) -> str:
        lines = [[_shown(column) for column in self.columns], *self.cells]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in (*widths[:-1], min(widths[-1], 40))])
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([printable(self.title), *body] if self.title else body)

    def csv(self) -> str:
        return csv_text(self.columns, self.rows)

    def html(self) -> str:
        def line(tag: str, cells: Iterable[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        caption = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        body = "".join(line("td", row) for row in self.cells)
        head = line("th", self.columns)
        # The class keeps a notebook's MathJax away from text between dollar signs.
        opening = '<table class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"


def _shown(cell: Any) -> str:
    text = format_number(cell) if isinstance(cell, float) else "" if cell is None else str(cell)
    return " ".join(printable(text).split())


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Numbers in full; an unknown one is an empty cell."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_csv_cell, columns))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return buffer.getvalue()


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        # A leading apostrophe keeps a spreadsheet from running text as a formula.
        return ("'" if cell.lstrip().startswith(("=", "+", "-", "@")) else "") + printable(cell)
    return "" if cell is None or cell != cell else cell


def json_text(content: Any) -> str:
    """Strict JSON, with null for what is unknown or unbounded."""
    return json.dumps(jsonable(content), indent=2, allow_nan=False)


def jsonable(item: Any) -> Any:
    if hasattr(item, "tolist"):
        item = item.tolist()
    if isinstance(item, Mapping):
        return {str(key): jsonable(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [jsonable(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item
