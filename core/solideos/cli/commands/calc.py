import argparse
from collections.abc import Mapping

import numpy as np

from solideos.cards.card import Card, gauge_model, is_undecided
from solideos.cards.lookup import split_reference
from solideos.cli import output, states
from solideos.cli.every_model import print_every_model
from solideos.cli.request import Request, path_flags, request_of
from solideos.cli.values import GRID_HELP
from solideos.errors import ModelError, listed
from solideos.models.model import Model, bound_model_of
from solideos.models.states.conditions import INPUTS, PEAK_INPUTS
from solideos.models.states.paths import paths
from solideos.models.states.state import State, evaluation_of
from solideos.numerics.arrays import Array, Mask, Numbers, common_shape, select
from solideos.quantities.cell import ANGLES, AXES
from solideos.report.tables import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("material", help="a card, CARD/MODEL or a parameter file")
    parser.add_argument("--P", help=f"GPa: {GRID_HELP}")
    parser.add_argument("--T", help="K; by default the model's T_ref")
    parser.add_argument("--V", help="in the card's volume unit, or --volume-unit")
    parser.add_argument("--x", help="V/V0")
    for name in AXES + ANGLES:
        parser.add_argument(f"--{name.replace('_', '-')}", help="Å" if name in AXES else "degrees")
    parser.add_argument("--d", help="Å: the spacing of the reflection --hkl")
    parser.add_argument("--two-theta", help="degrees: its Bragg angle, with --wavelength")
    parser.add_argument(
        "--hkl", help="such as 111; without --d or --two-theta, gives their position"
    )
    parser.add_argument("--wavelength", help="Å")
    parser.add_argument("--density", help="g/cm3")
    parser.add_argument("--S", help="the entropy in J/(mol K), with --P")
    _add_path_flags(parser)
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


def _add_path_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("paths")
    kinds = group.add_mutually_exclusive_group()
    for kind, path in paths().items():
        kinds.add_argument(
            f"--{kind}",
            dest="path",
            action="store_const",
            const=kind,
            help=f"states along the {path.title}",
        )
    for name, text in path_flags().items():
        group.add_argument(f"--{name.replace('_', '-')}", help=text.replace("%", "%%"))


def run(options: argparse.Namespace) -> None:
    card, member = split_reference(options.material)
    request = request_of(options)
    if options.all or member == "*" or (not member and is_undecided(card)):
        print_every_model(card, request, options.style)
        return
    chosen = card.model_name(member)
    model = request.adjusted(gauge_model(card, chosen))
    try:
        state = request.state(model)
    except ModelError as fault:
        able = [] if options.path else _covering(card, request.inputs)
        others = f" These cover the state: {listed(able, 40)}." if able else ""
        raise ModelError(f"{model.name}: {fault}{others}") from None
    result = request.columns(model, state, with_usual=True)
    _print(model, state, result, request, options.style)
    if (
        bound_model_of(model).default_temperature == 0
        and model.layout.terms
        and not request.settles_T
    ):
        output.note(f"note: without --T, {model.name} is at 0 K.")
    if card.confirmed.get(chosen) == "flagged":
        output.note(f"note: {model.name} is flagged. {model.notes}")
    _name_alternatives(card, state, result.columns["in_range"])


def _print(
    model: Model, state: State, result: states.States, request: Request, style: str | None
) -> None:
    solved, source = request.solved, str(model.reference or model.layout)
    single = not common_shape(*request.inputs.values()) and solved in result.columns
    budget = state.budget(solved) if single else None
    if not style:
        print(printable(f"{model.name}: {source}"))
    elif model.reference and model.reference.via:
        output.note(f"{model.name}: {source}")
    states.print_states(
        style, [result], {"model": model.name, "reference": source, "budget": budget}
    )
    if budget is not None and not style:
        sigma = result.columns.get(f"sigma_{solved}", np.nan)
        states.print_budget(solved, state[solved], sigma, model.unit(solved), budget)


def _covering(card: Card, inputs: Mapping[str, Array]) -> list[str]:
    if not inputs.keys() <= set(INPUTS) - set(PEAK_INPUTS):
        return []
    return [model.name for model in card.models.values() if np.all(model.covers(**inputs))]


def _name_alternatives(card: Card, state: State, inside: Numbers | Mask) -> None:
    P, _, T, _ = evaluation_of(state).conditions
    outside = ~np.asarray(inside, dtype=bool) & np.isfinite(P + T)
    if outside.any():
        able = _covering(card, {"P": select(P, outside), "T": select(T, outside)})
        output.note(
            f"note: models of {card.key} that cover these conditions: {listed(able, 40) or 'none'}"
        )
