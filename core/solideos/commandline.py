"""What a plugin's command needs to read its flags and print its results as the core's do."""

import argparse
from typing import TYPE_CHECKING

from solideos.cli.data_flags import add_data_flags, read_datasets
from solideos.cli.fit_flags import add_fit_flags, fit_options
from solideos.cli.output import add_overwrite, add_style, check_outputs, emit, emit_table, note
from solideos.cli.states import States, print_states
from solideos.cli.values import GRID_HELP, grid, pairs
from solideos.notation import single_rows, words
from solideos.report.text import WIDTH, wrapped

if TYPE_CHECKING:
    from solideos.fitting.result import FitResult

__all__ = [
    "GRID_HELP",
    "WIDTH",
    "States",
    "add_data_flags",
    "add_fit_flags",
    "add_overwrite",
    "add_style",
    "check_outputs",
    "emit",
    "emit_table",
    "fit_options",
    "grid",
    "note",
    "pairs",
    "print_fit",
    "print_states",
    "read_datasets",
    "single_rows",
    "words",
    "wrapped",
]


def print_fit(result: "FitResult", options: argparse.Namespace) -> None:
    """Print a fit as ``solideos fit`` does, with any intervals that the flags ask for.

    Parameters
    ----------
    result : FitResult
        The fit.
    options : argparse.Namespace
        The flags of `add_fit_flags` and `add_style`.
    """
    from solideos.cli.commands.fit import print_report  # only a fit needs the fitter loaded

    print_report(result, options)
