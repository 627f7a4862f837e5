"""The command `solideos qha`."""

import argparse
import warnings

import numpy as np

from solideos import Array, Model, SolideosWarning, State, Table, save
from solideos.commandline import (
    GRID_HELP,
    States,
    add_overwrite,
    add_style,
    check_outputs,
    grid,
    note,
    print_states,
    wrapped,
)
from solideos.plotting import Panel, Plot, Series
from solideos_plugins.dft.qha.building import quasiharmonic

_AXIS_LABELS = {
    "V": "V ({unit})",
    "alpha": "α (1/K)",
    "K_T": "Isothermal bulk modulus (GPa)",
    "C_P": "Isobaric heat capacity (J/mol/K)",
    "gamma": "γ",
}
_RECIPE_OPTIONS = ("poisson", "gamma", "degree", "electrons")
# Where C_V is below this share of its largest value, γ is the ratio of two rounding errors.
_NEGLIGIBLE_C_V = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the source, the options of the calculation, and those of the output."""
    add = parser.add_argument
    add("source", nargs="+", help="a folder of phonopy's files, an E-V file, or DFT outputs")
    add("--formula", help="the chemical formula")
    add("--Z", type=float, help="the number of formula units in the cell of the E-V data")
    add("--eos", "--model", help="the static isotherm; see `solideos list models`")
    add("--degree", type=int, help="with phonons: the degree of the fit in the strain (3)")
    add(
        "--no-electrons",
        dest="electrons",
        action="store_const",
        const=False,
        help="with phonons: do not use fe-v.dat",
    )
    add("--poisson", type=float, help="without phonons: Poisson's ratio")
    add("--gamma", help="without phonons: the form of the Grüneisen parameter (slater)")
    add("--P", default="0", help=f"pressures in GPa: {GRID_HELP}")
    add("--T", help="temperatures in K; by default, the model's range in steps of 100")
    add("--save", metavar="FILE", help="save the model as a .toml card")
    add("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    add_style(parser)
    add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    """Make the model, and print its properties on a grid of P and T."""
    check_outputs(options, options.save)
    model = quasiharmonic(
        options.source if len(options.source) > 1 else options.source[0],
        formula=options.formula,
        Z=options.Z,
        eos=options.eos,
        **{name: getattr(options, name) for name in _RECIPE_OPTIONS},
    )
    P = _values("P", options.P)
    T = _values("T", options.T) if options.T else _default_temperatures(model, P)
    state = model.state(P=P[:, None], T=T)
    if options.save:
        save(model, options.save, overwrite=options.overwrite)
    if options.plot:
        _plot(model, P, np.linspace(T.min(), T.max(), 300)).figure(options.plot, options.overwrite)
    for path in filter(None, (options.save, options.plot)):
        note(f"wrote {path}")
    _print(model, state, options.style)


def _values(name: str, text: str) -> Array:
    return np.ravel(grid({name: text})[name])


def _default_temperatures(model: Model, P: Array) -> Array:
    """Go up to the temperature at which the crystal expands beyond the calculated volumes."""
    low, high = model.range.get("T", (0.0, 1500.0))
    T = np.append(np.arange(low, high, 100.0), high)
    inside = np.all(model.covers(P=P[:, None], T=T), axis=0)
    return T[inside] if inside.sum() > 1 else T


def _properties(state: State[Array]) -> dict[str, Array]:
    largest = np.fmax.reduce(state.C_V, axis=None, initial=1.0)
    gamma = np.where(state.C_V > _NEGLIGIBLE_C_V * largest, state.gamma, np.nan)
    return {name: state[name] for name in _AXIS_LABELS} | {"gamma": gamma}


def _print(model: Model, state: State[Array], style: str | None) -> None:
    if style:
        note(wrapped(model.notes))
    else:
        rows = [(name, value, model.unit(name)) for name, value in model.params.items()]
        print(Table(("parameter", "value", "unit"), rows, model.name).text())
        print(f"\n{wrapped(model.notes)}\n")
    columns = {"P": state.P, "T": state.T, **_properties(state), "G": state.G}
    units = {name: model.unit(name) for name in columns}
    in_range = np.asarray(model.covers(P=state.P, T=state.T))
    states = States(model.name, {**columns, "in_range": in_range}, units)
    print_states(style, [states], {"params": model.params, "notes": model.notes})


def _plot(model: Model, P: Array, T: Array) -> Plot:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)  # the table's states have given them
        properties = _properties(model.state(P=P[:, None], T=T))
    volume_unit = model.volume_unit.replace("A3", "Å³").replace("3", "³")
    panels = []
    for name, values in properties.items():
        series = [
            Series("line", T, curve, f"{pressure:g} GPa" if name == "V" else "", index)
            for index, (pressure, curve) in enumerate(zip(P, values, strict=True))
        ]
        panels.append(Panel("T (K)", _AXIS_LABELS[name].format(unit=volume_unit), series))
    return Plot(panels, f"{model.name}: {'+'.join(model.plugins)}")
