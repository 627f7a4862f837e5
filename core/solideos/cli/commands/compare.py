"""The command that ranks models on data, or compares published models with each other."""

import argparse

from solideos.cli import output
from solideos.cli.data_flags import add_data_flags, read_datasets
from solideos.cli.fit_flags import add_fit_flags, fit_options
from solideos.cli.values import GRID_HELP, grid
from solideos.errors import FitError, SolideosError
from solideos.notation import words
from solideos.studies.common_scale import CommonScale, common_scale
from solideos.studies.comparison import Comparison, compare
from solideos.studies.spread import Spread, spread


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="*",
        help="files or CARD/DATA; without any, cards are compared over --P and --T, or on --scale",
    )
    parser.add_argument(
        "--models", required=True, action="append", help="forms to fit, and cards, with commas"
    )
    parser.add_argument("--P", help=f"GPa: {GRID_HELP}")
    parser.add_argument("--T", help="K, likewise")
    output.add_style(parser)
    parser.add_argument("--report", metavar="FILE", help="save a self-contained HTML report")
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    output.add_overwrite(parser)
    add_fit_flags(parser)
    add_data_flags(parser)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options, options.report)
    result = _compared(options)
    if options.report:
        result.html(options.report, overwrite=options.overwrite)
    if options.plot:
        result.plot(options.plot, overwrite=options.overwrite)
    for path in filter(None, (options.report, options.plot)):
        output.note(f"wrote {path}")
    if options.style:
        output.note("\n".join(result.notes))
    output.emit(options.style, result.report, result.to_dict, result.csv)


def _compared(options: argparse.Namespace) -> Comparison | CommonScale | Spread:
    if options.data:
        return _on_data(options)
    return _on_common_scale(options) if options.scale else _on_grid(options)


def _on_common_scale(options: argparse.Namespace) -> CommonScale:
    if (
        options.P
        or options.T
        or options.intervals
        or options.old_scale
        or options.data_scale
        or fit_options(options)
    ):
        raise SolideosError(
            "Without data, --scale puts the cards of --models on that scale. It goes only with "
            "--bridge, and each model and dataset names its own old scale."
        )
    return common_scale(words(options.models), options.scale, bridge=words(options.bridge))


def _on_data(options: argparse.Namespace) -> Comparison:
    if options.P or options.T:
        raise SolideosError("--P and --T compare cards without data. Give them or data, not both.")
    datasets = read_datasets(options.data, options)
    running = {name: getattr(options, name) for name in ("intervals", "seed", "jobs")}
    result = compare(datasets, words(options.models), **running, **fit_options(options))
    if result.best.failure:
        raise FitError(f"Every candidate failed. {result.best.model}: {result.best.failure}")
    return result


def _on_grid(options: argparse.Namespace) -> Spread:
    axes = grid({"P": options.P or "0", "T": options.T or "300"})
    if not options.P or fit_options(options) or options.intervals or len(axes) > 2:
        raise SolideosError("Give data to fit; or --P and --T, without errors or fit options.")
    return spread(words(options.models), axes["P"], axes["T"])
