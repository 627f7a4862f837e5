"""The command that fits materials which were compressed together."""

import argparse

from solideos.cli import output
from solideos.cli.commands.fit import print_report
from solideos.cli.fit_flags import add_interval_flags
from solideos.cli.values import pairs
from solideos.files import write_file
from solideos.fitting.cross_calibration.calibrating import cross_calibrate
from solideos.fitting.cross_calibration.result import CrossCalibration
from solideos.fitting.preparing.options import parse_limits
from solideos.fitting.solvers.losses import LOSSES
from solideos.notation import words


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table", nargs="+", help="files with the columns V(NAME) and sV(NAME), and maybe T"
    )
    output.add_style(parser)
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    parser.add_argument("--save", metavar="FILE", help="save the models as one .toml card")
    parser.add_argument("--pressures", metavar="FILE", help="save each row's pressure as CSV")
    output.add_overwrite(parser)
    group = parser.add_argument_group("fitting")
    for flag, metavar, text in (
        ("--material", "NAME=MODEL", "a material and its starting model, as in Au=Au/fei2007"),
        ("--free", "NAMES", "the parameters to fit, as in Pt.K0p; all others are held"),
        ("--fix", "NAME=VALUE", "hold a parameter at another value"),
        ("--start", "NAME=VALUE", "a starting value"),
        ("--bounds", "NAME=LOW:HIGH", "limits, of which one may be left out"),
        ("--prior", "NAME=VALUE", "a Gaussian prior, as in Au.K0=167(1)"),
        ("--tie", "NAME=EXPRESSION", "make a parameter follow others"),
        ("--data", "NAME=FILE", "data of one material that need no gauge, as an anchor"),
        ("--sigma", "NAME=ERROR", "the error of the volumes that have none, as in Au=0.1%%"),
        ("--exclude", "ROWS", "rows of the table to leave out, counted from 1"),
    ):
        group.add_argument(flag, action="append", metavar=metavar, help=text)
    group.add_argument("--loss", choices=LOSSES, default="linear", help="a robust loss")
    group.add_argument("--fitter", help="see `solideos list fitters`")
    group.add_argument("--volume-unit", help="of the table, if that is not A3/cell")
    add_interval_flags(group)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options, options.save, options.pressures)
    result = _calibrated(options)
    if options.plot:
        result.plot(options.plot, overwrite=options.overwrite)
    if options.save:
        result.save(options.save, overwrite=options.overwrite)
    if options.pressures:
        write_file(options.pressures, result.pressures().csv(), options.overwrite)
    for path in filter(None, (options.plot, options.save, options.pressures)):
        output.note(f"wrote {path}")
    print_report(result, options)


def _calibrated(options: argparse.Namespace) -> CrossCalibration:
    data: dict[str, list[str]] = {}
    for item in options.data or ():  # a material may have several files
        ((name, path),) = pairs([item], "--data").items()
        data.setdefault(name, []).append(path)
    bounds = pairs(words(options.bounds), "--bounds")
    return cross_calibrate(
        options.table,
        pairs(options.material, "--material"),
        free=words(options.free),
        fix=pairs(words(options.fix), "--fix"),
        start=pairs(words(options.start), "--start"),
        bounds={name: parse_limits(text) for name, text in bounds.items()},
        priors=pairs(words(options.prior), "--prior"),
        tie=pairs(options.tie, "--tie"),
        data=data,
        sigma=pairs(words(options.sigma), "--sigma"),
        exclude=words(options.exclude),
        loss=options.loss,
        fitter=options.fitter,
        volume_unit=options.volume_unit,
    )
