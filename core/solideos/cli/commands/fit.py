"""The command `fit`: one fit, a joint fit, the repeat of a saved fit, or many fits at once."""

import argparse
import sys
from typing import Any

from solideos.cards.inputs import names_card
from solideos.cards.many_inputs import as_groups
from solideos.cards.saved_fits import published_fit
from solideos.cli import output
from solideos.cli.data_flags import add_data_flags, read_datasets, reading_of
from solideos.cli.fit_flags import add_fit_flags, fit_options
from solideos.errors import SolideosError
from solideos.files import write_file
from solideos.fitting.fit import fit
from solideos.fitting.intervals.methods import by_method
from solideos.fitting.many import fit_groups
from solideos.fitting.preparing.options import FitOptions
from solideos.fitting.reporting import summary
from solideos.fitting.reporting.figures import KINDS
from solideos.fitting.result import FitResult, solution_of
from solideos.messages import Option
from solideos.notation import words
from solideos.report.tables import Table
from solideos.report.text import wrapped

_FOR_READING = ("column", "unit", "option", "hkl", "wavelength", "zero", "T_zero", "calibrant_V0")
_FOR_ONE_FIT = (
    *("plot", "save", "residuals", "intervals", "latex", "methods"),
    *("scale", "old_scale", "data_scale", "bridge", "hkl", "wavelength", "zero", "T_zero"),
    "calibrant_V0",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", help="files, CARD/DATA or - for standard input")
    parser.add_argument(
        "--model",
        help="ISOTHERM+TERM..., or a card to start from; without it, a saved fit is repeated",
    )
    parser.add_argument(
        "--by", metavar="COLUMN", help="one fit for each label in this column; `file` for each file"
    )
    output.add_style(parser)
    parser.add_argument("--latex", action="store_true", help="print a LaTeX table of parameters")
    parser.add_argument("--methods", action="store_true", help="print a paragraph for a paper")
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    parser.add_argument("--plot-kind", choices=KINDS, default="fit", help="what --plot shows")
    parser.add_argument("--save", metavar="FILE", help="save the fit as a .toml card")
    parser.add_argument("--residuals", metavar="FILE", help="save each point's diagnostics as CSV")
    output.add_overwrite(parser)
    add_fit_flags(parser)
    add_data_flags(parser)


def run(options: argparse.Namespace) -> int:
    output.check_outputs(options, options.save, options.residuals)
    if (options.latex or options.methods) and (options.style or options.intervals):
        other = f"--{options.style or 'intervals'}"
        raise SolideosError(f"--latex and --methods replace the report, so they take no {other}.")
    if options.by:
        return _run_many(options)
    result = _fitted(options)
    _write_files(result, options)
    if options.latex or options.methods:
        texts = [result.latex()] if options.latex else []
        print("\n\n".join([*texts, wrapped(result.methods())] if options.methods else texts))
    else:
        print_report(result, options)
    return 0


def _no_model() -> SolideosError:
    return SolideosError(
        "Name the model to fit with ",
        Option("model"),
        ". `solideos list models` shows them.",
        code="no-model",
    )


def _flag(name: str) -> str:
    return "--V0" if name == "calibrant_V0" else f"--{name.replace('_', '-')}"


def _fitted(options: argparse.Namespace) -> FitResult:
    name, *others = options.data
    if options.model and (others or not names_card(name) or published_fit(name) is None):
        return fit(read_datasets(options.data, options), options.model, **fit_options(options))
    if others or not names_card(name):
        raise _no_model()
    if unused := [each for each in _FOR_READING if getattr(options, each)]:
        raise SolideosError(
            f"{_flag(unused[0])} is for a data file, and {name} is a fit that is repeated. To fit "
            "a file, name the model with ",
            Option("model"),
            ".",
        )
    return fit(
        name,
        options.model,
        scale=options.scale,
        data_scale=options.old_scale or options.data_scale,
        bridge=words(options.bridge),
        **fit_options(options),
    )


def print_report(result: FitResult, options: argparse.Namespace) -> None:
    """Print a fit in the style that the flags ask for, with any intervals."""
    content, texts = result.to_dict(), [result.report()]
    if options.intervals:
        found = by_method(solution_of(result), options.intervals, options.seed, sys.stderr.isatty())
        for name, limits in found.limits.items():
            content["params"][name]["interval"] = limits
        content["intervals"] = options.intervals
        if found.samples is not None:
            content["seed"] = options.seed
        texts.append(str(found))
    if options.style:
        output.note("\n".join(summary.notes(solution_of(result))))
    output.emit(options.style, lambda: "\n\n".join(texts), lambda: content, _table(content).csv)


def _run_many(options: argparse.Namespace) -> int:
    """Return the exit status, which is 1 if no fit succeeded."""
    if unused := [name for name in _FOR_ONE_FIT if getattr(options, name)]:
        raise SolideosError(f"{_flag(unused[0])} is for one fit, and does not go with --by.")
    if not options.model:
        raise _no_model()
    by = None if options.by == "file" else options.by
    groups = as_groups(options.data, by, **reading_of(options))
    many = fit_groups(groups, options.model, FitOptions.of(fit_options(options)))
    output.emit_table(options.style, many.table())
    return int(len(many.failed) == len(many))


def _write_files(result: FitResult, options: argparse.Namespace) -> None:
    """Write the files before anything is printed, since the reader of the output may stop early."""
    if options.plot:
        result.plot(options.plot, kind=options.plot_kind, overwrite=options.overwrite)
    if options.save:
        result.save(options.save, overwrite=options.overwrite)
    if options.residuals:
        points = result.diagnostics
        rows = list(zip(*(column.tolist() for column in points.values()), strict=True))
        write_file(options.residuals, Table(list(points), rows).csv(), options.overwrite)
    for path in filter(None, (options.plot, options.save, options.residuals)):
        output.note(f"wrote {path}")


def _table(content: dict[str, Any]) -> Table:
    """Return the parameters as the table of --csv."""
    columns = ["value", "stderr", "unit", "vary"]
    columns += ["scale_error", "total_error"] if "scale" in content else []
    limits = ("low", "high") if "intervals" in content else ()
    rows = [
        (name, *map(each.get, columns), *each.get("interval", [None] * len(limits)))
        for name, each in content["params"].items()
    ]
    return Table(("parameter", *columns, *limits), rows)
