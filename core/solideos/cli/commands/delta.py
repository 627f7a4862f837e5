import argparse

from solideos.cards.folders import is_file
from solideos.cli import output
from solideos.notation import words
from solideos.studies.agreement import METRICS, delta


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name in ("first", "second"):
        parser.add_argument(
            name, help="files of ACWF or the Delta project, or cards; join by commas"
        )
    parser.add_argument("--plot", metavar="FILE", help="save periodic tables as .png, .pdf or .svg")
    parser.add_argument("--metric", choices=METRICS, default="epsilon", help="the one to plot")
    output.add_style(parser)
    output.add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options)
    found = delta(
        *([name] if is_file(name) else words([name]) for name in (options.first, options.second))
    )
    if options.plot:
        found.plot(options.plot, metric=options.metric, overwrite=options.overwrite)
        output.note(f"wrote {options.plot}")
    output.emit_table(options.style, found.table())
    (output.note if options.style else print)(f"\n{found.summary().text()}")
