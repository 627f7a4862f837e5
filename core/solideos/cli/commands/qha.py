import argparse
import textwrap

import numpy as np

from solideos.cards.files.saving import save
from solideos.cli import output, states
from solideos.cli.values import GRID_HELP, axis
from solideos.models.listing import axis_label, parameter_table
from solideos.models.model import Model, bound_model_of
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.screening import covered
from solideos.models.states.state import State, evaluation_of
from solideos.numerics.arrays import Array, Numbers
from solideos.report.plots import Panel, Plot, Series
from solideos.report.tables import printable
from solideos.studies.quasiharmonic import quasiharmonic

_SHOWN = ("V", "alpha", "K_T", "C_P", "gamma")
_OPTIONS = ("poisson", "gamma", "degree", "electrons")
_FROZEN = 0.01  # of the largest C_V; below it, γ is the ratio of two rounding errors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="+", help="a phonopy folder, an E-V file, or DFT outputs")
    parser.add_argument("--formula", help="the chemical formula")
    parser.add_argument("--Z", type=float, help="formula units in the cell of the E-V data")
    parser.add_argument("--eos", "--model", help="the isotherm; see `solideos list models`")
    parser.add_argument("--degree", type=int, help="with phonons: of the fit in the strain (3)")
    parser.add_argument(
        "--no-electrons", dest="electrons", action="store_const", const=False, help="skip fe-v.dat"
    )
    parser.add_argument("--poisson", type=float, help="without phonons: Poisson's ratio")
    parser.add_argument("--gamma", help="without phonons: the form of γ (slater)")
    parser.add_argument("--P", default="0", help=f"GPa: {GRID_HELP}")
    parser.add_argument("--T", help="K; by default in steps of 100 within the range")
    parser.add_argument("--save", metavar="FILE", help="save the model as a .toml card")
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    output.add_style(parser)
    output.add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    output.check_outputs(options, options.save)
    own = {key: value for key in _OPTIONS if (value := getattr(options, key)) is not None}
    source = options.source if len(options.source) > 1 else options.source[0]
    model = quasiharmonic(source, formula=options.formula, Z=options.Z, eos=options.eos, **own)
    P = axis(options.P, "--P")[0]
    T = axis(options.T, "--T")[0] if options.T else _temperatures(model, P)
    state = model.state(P=P[:, None], T=T)
    if options.save:
        save(model, options.save, overwrite=options.overwrite)
    if options.plot:
        _plot(model, P, np.linspace(T.min(), T.max(), 300)).figure(options.plot, options.overwrite)
    for path in filter(None, (options.save, options.plot)):
        output.note(f"wrote {path}")
    _print(model, state, options.style)


def _temperatures(model: Model, P: Array) -> Array:
    """Up to where the crystal outgrows the calculated volumes."""
    low, high = model.range.get("T", (0.0, 1500.0))
    T = np.append(np.arange(low, high, 100.0), high)
    inside = np.all(model.covers(P=P[:, None], T=T), axis=0)
    return T[inside] if inside.sum() > 1 else T


def _columns(state: State) -> dict[str, Numbers]:
    columns = {name: state[name] for name in _SHOWN}
    is_warm = np.asarray(state.C_V) > _FROZEN * np.fmax.reduce(state.C_V, axis=None, initial=1.0)
    return columns | {"gamma": np.where(is_warm, state.gamma, np.nan)}


def _print(model: Model, state: State, style: str | None) -> None:
    columns = {"P": state.P, "T": state.T, **_columns(state), "G": state.G}
    units = {name: model.unit(name) for name in columns}
    report = textwrap.fill(model.notes, 100)
    if style:
        output.note(report)
    else:
        print(printable(f"{parameter_table(bound_model_of(model)).text()}\n\n{report}\n"))
    result = states.States(model.name, columns | {"in_range": covered(evaluation_of(state))}, units)
    states.print_states(style, [result], {"params": model.params, "notes": model.notes})


def _plot(model: Model, P: Array, T: Array) -> Plot:
    bound = bound_model_of(model)
    columns = _columns(State(Evaluation(bound, {"P": P[:, None], "T": T})))
    panels = []
    for name, values in columns.items():
        curves = zip(P, np.asarray(values), strict=True)
        series = [
            Series("line", T, y, f"{p:g} GPa" * (name == "V"), i) for i, (p, y) in enumerate(curves)
        ]
        panels.append(Panel("T (K)", axis_label(bound, name), series))
    return Plot(panels, f"{model.substance.formula}: {model.layout}")
