"""The command `solideos delta`."""

import argparse
import os

from solideos.commandline import add_overwrite, add_style, check_outputs, emit_table, note, words
from solideos_plugins.dft.agreement import METRICS, delta


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the two sets of curves, and the options of the output."""
    for name in ("first", "second"):
        parser.add_argument(
            name, help="a file of ACWF or the Delta project, or a card; join several by commas"
        )
    parser.add_argument("--plot", metavar="FILE", help="save periodic tables as .png, .pdf or .svg")
    parser.add_argument("--metric", choices=METRICS, default="epsilon", help="the metric to plot")
    add_style(parser)
    add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    """Print the metrics of each crystal, and their summary."""
    check_outputs(options)
    found = delta(_files(options.first), _files(options.second))
    if options.plot:
        found.plot(options.plot, metric=options.metric, overwrite=options.overwrite)
        note(f"wrote {options.plot}")
    emit_table(options.style, found.table())
    (note if options.style else print)(f"\n{found.summary().text()}")


def _files(argument: str) -> list[str]:
    """Split at commas, unless the whole argument names a file."""
    return [argument] if os.path.isfile(argument) else words([argument])  # noqa: PTH113
