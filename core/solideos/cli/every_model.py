"""`calc` for all the models of a card, with their spread."""

import warnings
from collections.abc import Mapping

import attrs
import numpy as np

from solideos.cards.card import Card
from solideos.cli import output, states
from solideos.cli.request import Request
from solideos.errors import ModelError, RangeWarning, SolideosError, listed
from solideos.models.model import DEFAULT_T_REF, bound_model_of
from solideos.numerics.arrays import scalar
from solideos.physics.solid import SAME_TEMPERATURE


def print_every_model(card: Card, request: Request, style: str | None) -> None:
    request = _at_one_temperature(card, request)
    results, refused = [], dict(card.unavailable)
    for name, original in card.models.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RangeWarning)  # the table flags each row
                model = request.adjusted(original)
                path = model.layout.path
                if path and request.options.path != path:
                    raise ModelError(f"It is a {model.layout.path_title}, which --{path} shows.")
                state = request.state(model)
                state[request.solved]
                results.append(request.columns(model, state, with_usual=False))
        except SolideosError as fault:
            refused[name] = str(fault)
    if not results:
        raise ModelError(f"No model of {card.key} answers. {next(iter(refused.values()), '')}")
    spread = states.spread_of(results, request.solved)
    answered = {result.label for result in results}
    sources = {m.name: str(m.reference or "") for m in card.models.values() if m.name in answered}
    states.print_states(
        style, results, {"spread": spread, "refused": refused, "references": sources}
    )
    if not style:
        states.print_spread(request.solved, results[0].units[request.solved], spread)
    _print_notes(card, refused, sources)


def _at_one_temperature(card: Card, request: Request) -> Request:
    """Or the spread would be one of temperatures."""
    usual = [bound_model_of(model).default_temperature for model in card.models.values()]
    if usual and not request.settles_T and np.ptp(usual) > SAME_TEMPERATURE:
        request = attrs.evolve(request, inputs={**request.inputs, "T": scalar(DEFAULT_T_REF)})
    if any(bound_model_of(model).has_volume for model in card.models.values()):
        return request
    asked = request.asked or ["C_P"]
    return attrs.evolve(request, solved=asked[0], asked=asked)


def _print_notes(card: Card, refused: Mapping[str, str], sources: Mapping[str, str]) -> None:
    if card.catalogue:
        output.note("\n".join(f"{name}: {source}" for name, source in sources.items()))
    for name, reason in refused.items():
        output.note(f"note: {card.key}/{name} is left out. {reason}")
    if flagged := [name for name, word in card.confirmed.items() if word == "flagged"]:
        output.note(f"note: flagged, so read `solideos show {card.key}` first: {listed(flagged)}")
    output.note(
        "note: an error counts only what is published for that model, and the inputs' errors."
    )
