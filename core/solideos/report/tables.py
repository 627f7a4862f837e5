"""A table that prints as text, CSV or HTML, in each of which a user's text stays text."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import attrs

from solideos.notation import format_number
from solideos.report.frames import dataframe
from solideos.report.latex import latex_text
from solideos.report.text import aligned, wrapped

if TYPE_CHECKING:
    from pandas import DataFrame

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out control characters, so that a title cannot command the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


@attrs.frozen
class Table:
    """A table that prints as text, CSV, HTML or LaTeX. A user's text stays text in each.

    Parameters
    ----------
    columns : sequence of str
        The headers.
    rows : sequence of sequences
        Each cell is text, a number or None. NaN is shown as "unknown", and None as nothing.
    title : str, optional
        A line above the table.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""

    @property
    def cells(self) -> list[list[str]]:
        """The text of each cell, row by row."""
        return [[_shown(cell) for cell in row] for row in self.rows]

    def text(self, width: int | None = None) -> str:
        """Return the table as aligned text.

        Parameters
        ----------
        width : int, optional
            The most characters in a line. Headers and long texts are wrapped to fit. If that is
            not enough, the remaining columns follow in a second block, with the first one repeated.

        Returns
        -------
        str
        """
        body = aligned([_shown(column) for column in self.columns], self.cells, width)
        title = printable(self.title)
        return "\n".join([wrapped(title, width), *body] if title else body)

    def csv(self) -> str:
        """Return the table as CSV, with every digit. An unknown number is an empty cell."""
        return csv_text(self.columns, self.rows)

    def to_dataframe(self) -> "DataFrame":
        """Return the table as a pandas DataFrame."""
        return dataframe([list(row) for row in self.rows], self.columns)

    def latex(self) -> str:
        """Return the table as a LaTeX ``tabular``, which needs no package."""
        head, *body = (
            " & ".join(map(latex_text, row)) + r" \\" for row in (self.columns, *self.cells)
        )
        opening = rf"\begin{{tabular}}{{{'l' * len(self.columns)}}}"
        return "\n".join([opening, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"])

    def _repr_html_(self) -> str:
        return self.html()

    def html(self) -> str:
        """Return the table as HTML."""
        import html

        def line(tag: str, cells: Iterable[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        caption = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        body = "".join(line("td", row) for row in self.cells)
        head = line("th", self.columns)
        # The class keeps a notebook's MathJax away from text between dollar signs.
        opening = '<table class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"


def _shown(cell: object) -> str:
    text = format_number(cell) if isinstance(cell, float) else "" if cell is None else str(cell)
    return " ".join(printable(text).split())


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return CSV with every digit. An unknown number is an empty cell."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_csv_cell, columns))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return buffer.getvalue()


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):
        # A leading apostrophe keeps a spreadsheet from running text as a formula.
        return ("'" if cell.lstrip().startswith(("=", "+", "-", "@")) else "") + printable(cell)
    return "" if cell is None or cell != cell else cell


def json_text(content: object) -> str:
    """Return strict JSON, with null for what is unknown or unbounded."""
    return json.dumps(jsonable(content), indent=2, allow_nan=False)


@overload
def jsonable(item: Mapping[str, object]) -> dict[str, object]: ...
@overload
def jsonable(item: object) -> object: ...
def jsonable(item: object) -> object:
    if hasattr(item, "tolist"):
        item = item.tolist()
    if isinstance(item, Mapping):
        return {str(key): jsonable(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [jsonable(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item
