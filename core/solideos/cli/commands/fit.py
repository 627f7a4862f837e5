import argparse
import sys
from typing import Any

from solideos.cards.many_inputs import as_groups
from solideos.cli import output
from solideos.cli.data_flags import add_data_flags, read_datasets, reading_of
from solideos.cli.fit_flags import add_fit_flags, fit_options
from solideos.errors import SolideosError
from solideos.files import write_file
from solideos.fitting import summary
from solideos.fitting.figures import KINDS
from solideos.fitting.fit import fit
from solideos.fitting.intervals import by_method
from solideos.fitting.many import fit_groups
from solideos.fitting.options import FitOptions
from solideos.fitting.result import FitResult, solution_of
from solideos.report.tables import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", help="files, CARD/DATA or - for standard input")
    parser.add_argument(
        "--model", help="ISOTHERM+TERM..., or a card to start from; none repeats a saved fit"
    )
    parser.add_argument(
        "--by", metavar="COLUMN", help="one fit for each label in this column; `file` for each file"
    )
    output.add_style(parser)
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    parser.add_argument("--plot-kind", choices=KINDS, default="fit")
    parser.add_argument("--save", metavar="FILE", help="save the fit as a .toml card")
    parser.add_argument("--residuals", metavar="FILE", help="save each point's diagnostics as CSV")
    output.add_overwrite(parser)
    add_fit_flags(parser)
    add_data_flags(parser)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options, options.save, options.residuals)
    if not options.model and (
        len(options.data) > 1 or options.scale or options.column or options.unit
    ):
        raise SolideosError(
            "Name the model to fit with --model; `solideos list models` shows them."
        )
    if options.by:
        _run_many(options)
        return
    data = read_datasets(options.data, options) if options.model else options.data[0]
    result = fit(data, options.model, **fit_options(options))
    _write_files(result, options)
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
        output.note("\n".join(summary.notes(solution_of(result).setup)))
    output.emit(options.style, lambda: "\n\n".join(texts), lambda: content, _table(content).csv)


def _run_many(options: argparse.Namespace) -> None:
    single = ("plot", "save", "residuals", "intervals", "scale", "old_scale", "hkl", "wavelength")
    for flag in (
        name for name in (*single, "zero", "T_zero", "calibrant_V0") if getattr(options, name)
    ):
        raise SolideosError(
            f"--{flag.replace('_', '-')} is for one fit, and does not go with --by."
        )
    if not options.model:
        raise SolideosError("Name the model to fit with --model.")
    by = None if options.by == "file" else options.by
    groups = as_groups(options.data, by, **reading_of(options))
    many = fit_groups(groups, options.model, FitOptions.of(fit_options(options)))
    output.emit_table(options.style, many.table())


def _write_files(result: FitResult, options: argparse.Namespace) -> None:
    """Before anything is printed, since the reader of the output may stop early."""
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
    limits = ("low", "high") if "intervals" in content else ()
    rows = [
        (
            name,
            p["value"],
            p["stderr"],
            p["unit"],
            p["vary"],
            *p.get("interval", [None] * len(limits)),
        )
        for name, p in content["params"].items()
    ]
    return Table(("parameter", "value", "stderr", "unit", "vary", *limits), rows)
