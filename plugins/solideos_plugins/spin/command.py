"""The command ``solideos spin``."""

import argparse

import numpy as np

import solideos as eos
from solideos import Message, Option
from solideos import commandline as cli
from solideos_plugins.spin.crossover import SpinCrossover, spin_crossover
from solideos_plugins.spin.figures import plot_crossover
from solideos_plugins.spin.guessing import guess_spin_crossover

_USUAL = ("low_spin", "V", "K_T", "K_T_frozen")
_PARAMETERS = ("sites", "W", "W_V", "P_half")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models",
        nargs="*",
        metavar="MATERIAL",
        help="a saved crossover, or the high-spin and the low-spin state",
    )
    parser.add_argument("--sites", help="the atoms in a formula unit that change their spin")
    parser.add_argument("--W", help="the interaction energy, in J per mole of formula units")
    parser.add_argument("--W-V", help="its volume, in cm3/mol")
    parser.add_argument("--P-half", help="GPa: the midpoint at T_ref, in place of the offsets F0")
    parser.add_argument("--P", help=f"GPa: {cli.GRID_HELP}")
    parser.add_argument("--T", help="K; by default the T_ref of the high-spin state")
    parser.add_argument("--properties", action="append", help="such as K_S,alpha,C_P_frozen")
    parser.add_argument("--fit", metavar="DATA", help="fit the crossover to these P-V data")
    parser.add_argument("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    parser.add_argument("--save", metavar="FILE", help="save the model or the fit as a .toml card")
    cli.add_style(parser)
    cli.add_overwrite(parser)
    cli.add_fit_flags(parser)
    cli.add_data_flags(parser)


def run(options: argparse.Namespace) -> None:
    cli.check_outputs(options, options.save)
    if bool(options.fit) == bool(options.P):
        raise eos.SolideosError("Give either ", Option("P"), " or ", Option("fit"), ".")
    _refuse_unused(options)
    if options.fit:
        _fit(options)
    else:
        _compute(options)
    cli.note("note: the two spin states are taken to mix at random, on one kind of site.")


def _refuse_unused(options: argparse.Namespace) -> None:
    for_states = [name for name in ("T", "properties") if getattr(options, name)]
    for_fits = [*cli.fit_options(options), *(["intervals"] if options.intervals else [])]
    unused = for_states if options.fit else for_fits
    if unused:
        raise eos.SolideosError(
            Option(unused[0]), " applies only with ", Option("P" if options.fit else "fit"), "."
        )


def _model(options: argparse.Namespace, data: eos.Dataset | None = None) -> eos.Model:
    values = {name: getattr(options, name) for name in _PARAMETERS if getattr(options, name)}
    if len(options.models) == 1:
        model = eos.material(options.models[0])
        if SpinCrossover.name not in model.plugins:
            raise eos.ModelError(f"{model.name} is not a spin crossover. Name both spin states.")
    elif len(options.models) > 2 or not (options.models or data):
        raise eos.SolideosError("Name a saved crossover, or the high-spin and the low-spin state.")
    elif "sites" not in values:
        raise eos.SolideosError(
            "Give the number of atoms in a formula unit that change their spin, as in ",
            Option("sites", 0.25),
            ".",
            code="no-sites",
        )
    elif data is not None and not options.models:
        model = guess_spin_crossover(
            data, sites=values["sites"], formula=options.formula, Z=options.Z
        )
    else:
        return spin_crossover(*options.models, **values)
    if "P_half" in values:
        values["energy"] = "midpoint"
    return model.with_params(**values) if values else model


def _compute(options: argparse.Namespace) -> None:
    model = _model(options)
    texts = {name: getattr(options, name) for name in ("P", "T") if getattr(options, name)}
    state = model.state(**cli.grid(texts))
    names = ["P", "T", *(cli.words(options.properties) or _USUAL)]
    columns = {name: state[name] for name in names}
    columns |= {f"sigma_{name}": state.sigma(name) for name in names[2:]}
    if options.plot:
        plot_crossover(state, options.plot, overwrite=options.overwrite)
    if options.save:
        eos.save(model, options.save, overwrite=options.overwrite)
    _note_files(options)
    states = cli.States(model.name, columns, {name: model.unit(name) for name in names})
    cli.print_states(options.style, [states], {})


def _fit(options: argparse.Namespace) -> None:
    [data] = cli.read_datasets([options.fit], options)
    result = eos.fit(data, _model(options, data), **cli.fit_options(options))
    fractions = np.asarray(result.model.state(P=data["P"])["low_spin"])
    if np.nanmin(fractions) > 0.25 or np.nanmax(fractions) < 0.75:
        text = "The data do not reach both sides of the crossover, so they may not determine it."
        eos.warn(Message(text, code="crossover-not-covered"))
    if options.plot:
        result.plot(options.plot, overwrite=options.overwrite)
    if options.save:
        result.save(options.save, overwrite=options.overwrite)
    _note_files(options)
    cli.print_fit(result, options)


def _note_files(options: argparse.Namespace) -> None:
    for path in filter(None, (options.plot, options.save)):
        cli.note(f"wrote {path}")
