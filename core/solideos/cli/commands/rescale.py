"""The command that moves a published model to another pressure scale."""

import argparse

from solideos.cli import output
from solideos.notation import words
from solideos.studies.rescaling import rescaling


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", help="CARD/MODEL, or a parameter file")
    parser.add_argument(
        "--new",
        "--scale",
        metavar="SCALE",
        help="the scale to move to; without it, a saved rescaling is repeated",
    )
    parser.add_argument(
        "--old",
        "--old-scale",
        metavar="SCALE",
        help="the scale that the model was fitted on, if it does not say",
    )
    parser.add_argument(
        "--P-max", type=float, help="the highest pressure of its data, in GPa on the old scale"
    )
    parser.add_argument(
        "--bridge",
        action="append",
        metavar="NAMES",
        help="scales that agree with each other, to move between two calibrants",
    )
    parser.add_argument("--free", action="append", metavar="NAMES", help="the parameters to refit")
    parser.add_argument("--save", metavar="FILE", help="save the new model as a card")
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    output.add_style(parser)
    output.add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options, options.save)
    result = rescaling(
        options.model,
        options.old,
        options.new,
        P_max=options.P_max,
        bridge=words(options.bridge),
        free=words(options.free),
    )
    for path, write in ((options.save, result.save), (options.plot, result.plot)):
        if path:
            write(path, overwrite=options.overwrite)
            output.note(f"wrote {path}")
    output.emit(options.style, result.report, result.to_dict, result.csv)
