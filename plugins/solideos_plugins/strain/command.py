"""The command ``solideos strain``."""

import argparse
import warnings
from collections.abc import Callable, Mapping

import numpy as np

import solideos as eos
from solideos import Array, commandline, plotting
from solideos_plugins.strain import figures
from solideos_plugins.strain.axes import PrincipalAxes
from solideos_plugins.strain.cell_fit import CellFit, fit_table
from solideos_plugins.strain.cells import NAMES, CellTable, read_table
from solideos_plugins.strain.principal import strains_of
from solideos_plugins.strain.tensors import MEASURES

_ASSUMPTIONS = "All cells are taken to be of one phase and one setting, under hydrostatic stress."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", help="a table of lattice parameters against P, T or both")
    for name, unit in (("P", "GPa"), ("T", "K")):
        text = f"where to give the tensor, in {unit}: a value, a list or START:STOP:STEP"
        parser.add_argument(f"--{name}", help=f"{text}; by default the lowest in the table")
    parser.add_argument(
        "--strains", action="store_true", help="give the strain of each row, and fit nothing"
    )
    parser.add_argument(
        "--measure", choices=list(MEASURES), default="lagrangian", help="the measure of strain"
    )
    parser.add_argument("--reference", type=int, metavar="ROW", help="the unstrained cell")
    parser.add_argument("--model", help="an equation of state for the lengths, or polynomial")
    parser.add_argument("--degree", type=int, default=2, help="of the polynomials; by default 2")
    parser.add_argument(
        "--fix", action="append", metavar="NAME=VALUE", help="hold a parameter of each length"
    )
    parser.add_argument("--exclude", metavar="ROWS", help="rows to leave out, as in 3,7-9")
    parser.add_argument(
        "--pascal",
        choices=("P", "T"),
        help="the file has PASCal's eight columns without a header, and begins with this one",
    )
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    commandline.add_data_flags(parser)
    commandline.add_style(parser)
    commandline.add_overwrite(parser)
    parser.set_defaults(formula=None, Z=None)


def run(options: argparse.Namespace) -> None:
    """Print the principal axes of a table of cells."""
    commandline.check_outputs(options)
    if options.strains and (options.P or options.T or options.model or options.fix):
        raise eos.SolideosError(
            "--strains fits nothing, so leave out --P, --T, --model and --fix.",
            code="unused-option",
        )
    table = _read(options)
    strains = strains_of(table, options.measure, options.reference)
    fit, rates = None, {}
    if not options.strains:
        fit = fit_table(table, options.model, options.degree, _fixed(options))
        states = _states(options)
        rates = {along: _method(fit, along)(**states) for along in table.varying}
        first = rates[table.varying[0]]
        rates = {along: each.ordered_like(first) for along, each in rates.items()}
        strains = strains.ordered_like(first)
    if options.plot:
        drawn = [
            (_curve(fit, table, k, each), each.states()[0]) for k, each in rates.items() if fit
        ]
        figure = figures.overview(strains, drawn, table.data.title)
        plotting.save_figure(figure, options.plot, options.overwrite)
        commandline.note(f"wrote {options.plot}")
    results = list(rates.values())
    commandline.emit(
        options.style,
        lambda: _text(table, fit, results, strains),
        lambda: _content(table, fit, results, strains),
        lambda: _csv(results or [strains]),
    )


def _method(fit: CellFit, along: str) -> Callable[..., PrincipalAxes]:
    return fit.compressibility if along == "P" else fit.expansivity


def _read(options: argparse.Namespace) -> CellTable:
    if options.pascal:
        places = {options.pascal: 1} | {name: place for place, name in enumerate(NAMES, 3)}
        options.column = [f"{k}={place}" for k, place in places.items()] + (options.column or [])
        if not any(item.startswith("sigma_") for item in options.column):
            commandline.note(
                commandline.wrapped(
                    "note: column 2 is not used, as PASCal takes it only as a relative weight. If "
                    f"it holds true errors, add --column sigma_{options.pascal}=2."
                )
            )
    typed = commandline.words([options.exclude or ""])
    rows = [row for word in typed for row in commandline.single_rows(word)]
    if not all(row.isdecimal() for row in rows):
        raise eos.SolideosError("--exclude takes row numbers, as in 3,7-9.", option="exclude")
    data, *more = commandline.read_datasets([options.file], options)
    if more:
        raise eos.DataError("Give one table of cells at a time.", code="several-tables")
    return read_table(data, None, [int(row) for row in rows])


def _fixed(options: argparse.Namespace) -> dict[str, float]:
    try:
        return {k: float(text) for k, text in commandline.pairs(options.fix, "--fix").items()}
    except ValueError:
        raise eos.SolideosError("--fix takes a number, as in Mp=12.", option="fix") from None


def _states(options: argparse.Namespace) -> dict[str, Array]:
    states = commandline.grid({k: getattr(options, k) for k in "PT" if getattr(options, k)})
    if states.keys() - {"P", "T"}:
        raise eos.SolideosError("Give --P and --T without errors.", code="unused-option")
    return states


def _curve(fit: CellFit, table: CellTable, along: str, shown: PrincipalAxes) -> PrincipalAxes:
    """Return the tensor over the range of the data, through the first state that is shown."""
    measured, state = table.conditions[along], shown.states()[0]
    grid = np.linspace(measured.min(), measured.max(), 50)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", eos.SolideosWarning)  # only printed states are warned of
        curve = _method(fit, along)(**{**state.conditions, along: grid})
    return curve.ordered_like(state)


def _text(
    table: CellTable, fit: CellFit | None, rates: list[PrincipalAxes], strains: PrincipalAxes
) -> str:
    paragraphs = [state.report() for each in rates for state in each.states()]
    notes = [*table.notes, _ASSUMPTIONS]
    if fit is None:
        paragraphs += [strains.report(), strains[int(table.ascending[-1])].report()]
    else:
        names: dict[str, list[str]] = {}
        for name, model in fit.models.items():
            names.setdefault(model, []).append(name.removeprefix("angle_"))
        fitted = "; ".join(f"{model} for {', '.join(each)}" for model, each in names.items())
        notes.insert(0, f"Fitted to {len(table.rows)} cells: {fitted}.")
    return "\n\n".join([*paragraphs, commandline.wrapped(" ".join(notes))])


def _record(state: PrincipalAxes) -> dict[str, object]:
    names = ["values", "errors", "directions", "angles", "direction_errors", "cell"]
    names += ["sum", "sum_error", "volume_value", "mismatch"] if state.kind.of_volume else []
    return {**state.conditions, "unit": state.unit, **{k: getattr(state, k) for k in names}}


def _content(
    table: CellTable, fit: CellFit | None, rates: list[PrincipalAxes], strains: PrincipalAxes
) -> Mapping[str, object]:
    return {
        **{each.kind.name: [_record(state) for state in each.states()] for each in rates},
        "models": fit.models if fit else {},
        "measure": strains.kind.name.split()[0].lower(),
        "strain": [_record(state) for state in strains.states()],
        "notes": [*table.notes, _ASSUMPTIONS],
    }


def _csv(results: list[PrincipalAxes]) -> str:
    """Return one table. A second tensor follows the first in further columns."""
    first, *others = (result.table() for result in results)
    columns, rows = list(first.columns), [list(row) for row in first.rows]
    for other in others:
        start = other.columns.index("axis") + 1
        columns += other.columns[start : start + 2]
        columns += [f"expansion_{name}" for name in other.columns[start + 2 :]]
        rows = [[*row, *more[start:]] for row, more in zip(rows, other.rows, strict=True)]
    return eos.Table(columns, rows).csv()
