"""Results go to standard output; notes, warnings and errors to standard error."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

from solideos.files import check_free
from solideos.report.plots import image_suffix
from solideos.report.tables import Table, json_text, printable


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def add_style(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    for style in ("json", "csv"):
        text = f"print {style.upper()}, and nothing else, on standard output"
        group.add_argument(f"--{style}", dest="style", action="store_const", const=style, help=text)


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")


def check_outputs(options: argparse.Namespace, *paths: Any) -> None:
    """Refuse before the work, not after it."""
    if getattr(options, "plot", None):
        image_suffix(options.plot)
    for path in filter(None, (getattr(options, "plot", None), *paths)):
        check_free(path, options.overwrite)


def emit(
    style: str | None, text: Callable[[], str], content: Callable[[], Any], csv: Callable[[], str]
) -> None:
    """Print the one form that is asked for."""
    if style == "csv":
        sys.stdout.write(csv())
    else:
        print(json_text(content()) if style == "json" else printable(text()))


def emit_table(style: str | None, table: Table) -> None:
    emit(style, table.text, lambda: records(table), table.csv)


def records(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]
