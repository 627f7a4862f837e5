"""Results go to standard output. Notes, warnings and errors go to standard error."""

import argparse
import os
import sys
from collections.abc import Callable

from solideos.errors import SolideosError
from solideos.files import PathLike, check_free
from solideos.report.tables import Table, json_text, printable
from solideos.report.text import WIDTH, wrapped


def note(text: str) -> None:
    """Print a text on standard error. In a terminal, long lines are broken between words.

    Parameters
    ----------
    text : str
        The text. Control characters in it are spelled out.
    """
    width = WIDTH if sys.stderr.isatty() else None
    print(wrapped(printable(text), width, indent="  "), file=sys.stderr)


def wrapped_note(text: str) -> None:
    """Print "note:" and a text on standard error, within the width of a terminal."""
    note(wrapped(f"note: {text}", indent="  "))


def paragraph(text: str, indent: str = "") -> None:
    """Print a text, unless it is empty, on standard output and within the width of a terminal."""
    if text:
        print(wrapped(printable(text), indent=indent))


def remark(text: str, style: str | None) -> None:
    """Print a text as part of an answer, or as a note if the answer is JSON, CSV or the like."""
    if text and style:
        wrapped_note(text)
    else:
        paragraph(text)


def add_style(parser: argparse.ArgumentParser) -> None:
    """Add the flags ``--json`` and ``--csv``, which set ``options.style``.

    Parameters
    ----------
    parser : argparse.ArgumentParser
        The parser of a command.
    """
    group = parser.add_mutually_exclusive_group()
    for style in ("json", "csv"):
        text = f"print {style.upper()}, and nothing else, on standard output"
        group.add_argument(f"--{style}", dest="style", action="store_const", const=style, help=text)


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    """Add the flag ``--overwrite``.

    Parameters
    ----------
    parser : argparse.ArgumentParser
        The parser of a command.
    """
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")


def check_outputs(options: argparse.Namespace, *paths: PathLike | None) -> None:
    """Refuse outputs that would lose a file, before any work is done.

    Parameters
    ----------
    options : argparse.Namespace
        The parsed flags. ``options.plot`` is checked too, if the command has it.
    *paths : path or None
        The other files that the command will write.

    Raises
    ------
    SolideosError
        If a file exists and ``--overwrite`` is not given, or two outputs are the same file.
    """
    plot = getattr(options, "plot", None)
    if plot:
        from solideos.report.plots import image_suffix

        image_suffix(plot)
    seen = set()
    for path in filter(None, (plot, *paths)):
        place = os.path.normcase(os.path.realpath(path))
        if place in seen:
            raise SolideosError(
                f"Two outputs would both be written to {path}, and one would be lost. Give each "
                "its own name.",
                code="same-output",
            )
        seen.add(place)
        check_free(path, options.overwrite)


def emit(
    style: str | None,
    text: Callable[[], str],
    content: Callable[[], object],
    csv: Callable[[], str],
) -> None:
    """Print a result in the one form that is asked for.

    Parameters
    ----------
    style : {"json", "csv", None}
        The form. None gives text.
    text, content, csv : callable
        Functions that return the text, the content of the JSON, and the CSV. Only one is called.
    """
    if style == "csv":
        sys.stdout.write(csv())
    else:
        print(json_text(content()) if style == "json" else printable(text()))


def emit_table(style: str | None, table: Table) -> None:
    """Print a table in the one form that is asked for.

    Parameters
    ----------
    style : {"json", "csv", None}
        The form. None gives text within 80 columns.
    table : Table
        The table.
    """
    emit(style, lambda: table.text(WIDTH), lambda: records(table), table.csv)


def records(table: Table) -> list[dict[str, object]]:
    """Return each row of a table as a mapping from its columns, for JSON."""
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]
