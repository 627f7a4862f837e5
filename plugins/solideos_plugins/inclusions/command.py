"""The command ``solideos entrapment``."""

import argparse
from collections.abc import Mapping, Sequence

import numpy as np

import solideos as eos
from solideos import Array, commandline
from solideos_plugins.inclusions.barometry import Entrapment, entrapment, residual_pressure
from solideos_plugins.inclusions.isomeke import UNITS
from solideos_plugins.inclusions.minerals import BUNDLED

_FLAGS = {
    "P_inc": "the measured pressure in the inclusion, in GPa",
    "T": "the temperature at entrapment, in K",
    "P": "the pressure at entrapment, in GPa",
    "shear_modulus": "of the host at the final state, in GPa; by default from its model",
    "P_end": "the pressure on the host during the measurement; by default 0.0001 GPa",
    "T_end": "the temperature of the measurement; by default 298.15 K",
}
_COLUMNS = ("P_inc", "T", "P", "shear_modulus")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("inclusion", help=f"a P-V-T model, or one of {', '.join(BUNDLED)}")
    parser.add_argument("host", help="likewise")
    parser.add_argument("file", nargs="?", help=f"a table with columns from {', '.join(_COLUMNS)}")
    about = f"Give two of --P-inc, --T and --P to find the third: {commandline.GRID_HELP}."
    group = parser.add_argument_group("inputs", commandline.wrapped(about, 76))
    for name, text in _FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", dest=name, metavar="VALUE", help=text)
    parser.add_argument("--near", type=float, help="of several solutions, the nearest to this")
    for flag, metavar, text in (
        ("--column", "NAME=HEADER", "the column of a quantity, by header or number, or none"),
        ("--unit", "NAME=UNIT", "the unit of a column, as in P_inc=kbar"),
        ("--option", "KEY=VALUE", "an option of the format, as in sheet=2"),
    ):
        parser.add_argument(flag, action="append", metavar=metavar, help=text)
    parser.add_argument("--plot", metavar="FILE", help="save the isomekes as .png, .pdf or .svg")
    commandline.add_style(parser)
    commandline.add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    """Print the entrapment of one inclusion, or of a table of them."""
    commandline.check_outputs(options)
    inputs, labels = _inputs(options)
    known = [name for name in UNITS if name in inputs]
    if len(known) != 2:
        remedy = " To leave out a column, give --column NAME=none." if len(known) == 3 else ""
        raise eos.StateError(
            f"Give two of --P-inc, --T and --P, and the third is found. You gave {len(known)}."
            + (remedy if options.file else ""),
            code="missing-input",
        )
    solve = entrapment if "P_inc" in inputs else residual_pressure
    result = solve(options.inclusion, options.host, near=options.near, **inputs)
    result = result.with_labels(labels)
    if options.plot:
        result.plot(options.plot, overwrite=options.overwrite)
        commandline.note(f"wrote {options.plot}")
    commandline.emit(
        options.style, lambda: _text(result), lambda: _content(result), lambda: result.table().csv()
    )


def _inputs(options: argparse.Namespace) -> tuple[dict[str, Array], Mapping[str, Sequence[str]]]:
    """Return the numbers from the flags and the table, and the table's columns of text."""
    texts = {name: getattr(options, name) for name in _FLAGS if getattr(options, name)}
    inputs = commandline.grid(texts)
    if inputs.keys() & {"sigma_P_end", "sigma_T_end"}:
        raise eos.StateError("Give --P-end and --T-end without errors.", code="unused-option")
    if not options.file:
        if options.column or options.unit or options.option:
            raise eos.SolideosError(
                "--column, --unit and --option need a file.", code="unused-option"
            )
        return inputs, {}
    data = eos.read_data(
        options.file,
        columns=commandline.pairs(options.column, "--column"),
        units=commandline.pairs(options.unit, "--unit"),
        options=commandline.pairs(options.option, "--option"),
    )
    for text in data.notes:
        commandline.note(commandline.wrapped(f"note: {text}"))
    if twice := [name for name in _COLUMNS if name in data and name in inputs]:
        raise eos.DataError(
            f"{twice[0]} is both a column and a flag. Leave out the flag, or give ",
            eos.Option("columns", {twice[0]: "none"}),
            ".",
            code="given-twice",
        )
    if any(np.ndim(values) for values in inputs.values()):
        raise eos.StateError("With a table, each flag takes one value.", code="bad-shape")
    inputs |= {name: data[name] for name in data if name.removeprefix("sigma_") in _COLUMNS}
    return inputs, data.texts


def _known_shares(result: Entrapment) -> dict[str, float]:
    """Return the parts of a single result's error, the largest first."""
    shares = {name: float(share) for name, share in result.budget().items() if share > 0}
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def _text(result: Entrapment) -> str:
    table, _, notes = result.report().partition("\n\n")
    if np.ndim(result.P) or not (shares := _known_shares(result)):
        return f"{table}\n\n{notes}"
    parts = eos.listed((f"{share:.2g} from {name}" for name, share in shares.items()), 6)
    budget = f"The error of {result.unknown} in {UNITS[result.unknown]}: {parts}."
    return f"{table}\n\n{commandline.wrapped(budget)}\n{notes}"


def _content(result: Entrapment) -> Mapping[str, object]:
    table = result.table()
    count = len(result.labels)
    units = {each.split()[0]: each.split()[1].strip("[]") for each in table.columns[count:]}
    roots = result.roots.reshape(len(result.roots), -1).T
    return {
        "inclusion": eos.Phase.of(result.inclusion).label,
        "host": eos.Phase.of(result.host).label,
        "unknown": result.unknown,
        "units": units,
        "results": [
            {
                "labels": dict(zip(result.labels, row[:count], strict=True)),
                **dict(zip(units, row[count:], strict=True)),
                "roots": own[np.isfinite(own)],
            }
            for row, own in zip(table.rows, roots, strict=True)
        ],
        "notes": result.notes,
    }
