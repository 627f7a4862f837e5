import argparse
import contextlib
import warnings
from typing import Any

import numpy as np

from solideos.cards.card import Card, gauge_model
from solideos.cards.lookup import split_reference
from solideos.cli import output, states
from solideos.cli.values import GRID_HELP, grid, pairs, words
from solideos.errors import ModelError, SolideosError, SolideosWarning, listed
from solideos.models.conditions import INPUTS, unknown_of
from solideos.models.model import DEFAULT_T_REF, Model, assembly_of, completed, with_ambient_volume
from solideos.models.screening import covered
from solideos.models.state import State, evaluation_of
from solideos.numerics.arrays import Array, Mask, Numbers, common_shape, scalar
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import ANGLES, AXES
from solideos.report.tables import printable

_USUAL = ("a", "c", "K_T", "alpha", "C_P")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("material", help="a card, CARD/MODEL or a parameter file")
    parser.add_argument("--P", help=f"GPa: {GRID_HELP}")
    parser.add_argument("--T", help="K; by default the model's T_ref")
    parser.add_argument("--V", help="in the card's volume unit, or --volume-unit")
    parser.add_argument("--x", help="V/V0")
    for name in AXES + ANGLES:
        parser.add_argument(f"--{name.replace('_', '-')}", help="Å" if name in AXES else "degrees")
    parser.add_argument("--V0", help="your own sample's volume at ambient conditions")
    parser.add_argument("--formula", help="where the card does not say")
    parser.add_argument("--Z", type=float, help="formula units per cell, likewise")
    parser.add_argument("--system", help="the crystal system, likewise")
    parser.add_argument(
        "--set", action="append", metavar="NAME=VALUE", help="any other parameter or option"
    )
    parser.add_argument(
        "--volume-unit", help="A3/cell, A3/formula, A3/atom, cm3/mol, bohr3/formula or V/V0"
    )
    parser.add_argument("--properties", action="append", help="such as K_S,gamma,density")
    parser.add_argument(
        "--samples", type=int, help="find errors by Monte Carlo, with this many samples"
    )
    parser.add_argument(
        "--all", action="store_true", help="every model of the card, with their spread"
    )
    output.add_style(parser)


def run(options: argparse.Namespace) -> None:
    card, member = split_reference(options.material)
    texts = {name: getattr(options, name) for name in INPUTS if getattr(options, name) is not None}
    inputs = grid(dict(sorted(texts.items(), key=lambda item: item[0] == "T")), AXES + ANGLES)
    solved = {"x": "V"}.get(unknown := unknown_of(texts), unknown)
    chosen = card.model_name(member)
    if options.samples is not None and options.samples < 2:
        raise SolideosError("--samples takes a number from 2 up.")
    if options.all:
        _every_model(card, inputs, solved, options)
        return
    model = _adjusted(gauge_model(card, chosen), options)
    try:
        state = model.state(**inputs)
    except ModelError as fault:
        able = _covering(card, inputs)
        others = f" These cover the state: {listed(able, 40)}." if able else ""
        raise ModelError(f"{model.name}: {fault}{others}") from None
    result = _states(model, state, inputs, words(options.properties) or None, options.samples)
    single = not common_shape(*inputs.values()) and solved in result.columns
    budget = state.budget(solved) if single else None
    if not options.style:
        print(printable(f"{model.name}: {model.reference or model.layout}"))
    states.print_states(options.style, [result], {"model": model.name, "budget": budget})
    if budget is not None and not options.style:
        sigma = result.columns.get(f"sigma_{solved}", np.nan)
        states.print_budget(solved, state[solved], sigma, model.unit(solved), budget)
    if model.T_ref == "static" and model.layout.terms and "T" not in inputs and solved != "T":
        output.note(f"note: without --T, {model.name} is at 0 K.")
    if card.confirmed.get(chosen) == "flagged":
        output.note(f"note: {model.name} is flagged. {model.notes}")
    _name_alternatives(card, state, result.columns["in_range"])


def _adjusted(model: Model, options: argparse.Namespace) -> Model:
    facts = {
        name: value for name in ("formula", "Z", "system") if (value := getattr(options, name))
    }
    model = (
        completed(model, options.volume_unit, **facts) if options.volume_unit or facts else model
    )
    values = pairs(options.set, "--set")
    if options.V0 and "V0" in values:
        raise SolideosError("Give --V0 or --set V0=VALUE, not both.")
    counts = {name: int(text) for name, text in values.items() if text.isdecimal()}
    model = model.with_params(**values | counts) if values else model
    return with_ambient_volume(model, options.V0) if options.V0 else model


def _states(
    model: Model,
    state: State,
    inputs: dict[str, Array],
    asked: list[str] | None,
    samples: int | None,
) -> states.States:
    """The conditions, with the properties `asked` for, or else the usual ones."""
    given = [name for name in inputs if name in AXES or name == "x"]
    usual = (
        [name for name in _USUAL if name != "c" or model.system != "cubic"] if asked is None else []
    )
    uncertain = model.errors or any(name.startswith("sigma_") for name in inputs)
    columns: dict[str, Numbers | Mask] = {}
    for name in dict.fromkeys(["P", "T", "V", *given, *usual, *(asked or [])]):
        with contextlib.nullcontext() if name in (asked or []) else contextlib.suppress(ModelError):
            columns[name] = state[name]
            if name in inputs or (name in ("P", "T") and name != unknown_of(inputs)):
                columns |= {key: inputs[key] for key in [f"sigma_{name}"] if key in inputs}
            elif uncertain:
                columns[f"sigma_{name}"] = state.sigma(name, samples=samples)
    units = {name: model.unit(name) for name in columns if not name.startswith("sigma_")}
    columns["in_range"] = covered(evaluation_of(state))
    return states.States(model.name, columns, units)


def _covering(card: Card, inputs: dict[str, Array]) -> list[str]:
    return [model.name for model in card.models.values() if np.all(model.covers(**inputs))]


def _name_alternatives(card: Card, state: State, inside: Numbers | Mask) -> None:
    outside = ~np.asarray(inside, dtype=bool) & np.isfinite(state.P + state.T)
    if outside.any():
        P, T = (np.asarray(values)[outside] for values in (state.P, state.T))
        able = _covering(card, {"P": P, "T": T})
        output.note(
            f"note: models of {card.key} that cover these conditions: {listed(able, 40) or 'none'}"
        )


def _every_model(
    card: Card, inputs: dict[str, Array], solved: str, options: argparse.Namespace
) -> None:
    results, refused = [], dict(card.unavailable)
    T_refs = [assembly_of(model).main_solid.T_ref for model in card.models.values()]
    if "T" not in inputs and solved != "T" and np.ptp(T_refs) > SAME_TEMPERATURE:
        inputs = inputs | {"T": scalar(DEFAULT_T_REF)}  # or the spread would be one of temperatures
    asked = words(options.properties)
    if not any("V0" in model.params for model in card.models.values()):
        solved, asked = (asked or ["C_P"])[0], asked or ["C_P"]
    for name, original in card.models.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SolideosWarning)  # the table flags each row
                model = _adjusted(original, options)
                state = model.state(**inputs)
                state[solved]
                results.append(_states(model, state, inputs, asked, options.samples))
        except SolideosError as fault:
            refused[name] = str(fault)
    if not results:
        raise ModelError(f"No model of {card.key} answers. {next(iter(refused.values()), '')}")
    spread: dict[str, Any] = states.spread_of(results, solved)
    states.print_states(options.style, results, {"spread": spread, "refused": refused})
    if not options.style:
        states.print_spread(solved, results[0].units[solved], spread)
    for name, reason in refused.items():
        output.note(f"note: {card.key}/{name} is left out. {reason}")
    if flagged := [name for name, word in card.confirmed.items() if word == "flagged"]:
        output.note(f"note: flagged, so read `solideos show {card.key}` first: {listed(flagged)}")
    output.note(
        "note: an error counts only what is published for that model, and the inputs' errors."
    )
