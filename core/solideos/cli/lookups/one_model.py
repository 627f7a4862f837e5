"""`calc` for one model: what it is, its states, and what their errors mean."""

import contextlib
import sys
import warnings

import attrs
import numpy as np

from solideos.cards.card import Card, gauge_model
from solideos.cards.description import error_limits, identity
from solideos.cli import output, states
from solideos.cli.lookups import alternatives
from solideos.cli.lookups.request import Request
from solideos.errors import ModelError, SolideosError, SolideosWarning, StateError, listed
from solideos.models.model import Model, bound_model_of
from solideos.models.states.conditions import INPUTS, PEAK_INPUTS
from solideos.models.states.screening import covered
from solideos.models.states.state import State, evaluation_of
from solideos.numerics.arrays import Array, common_shape, select

_MOST_COMPARED_STATES = 1000


def print_one_model(card: Card, member: str | None, request: Request, style: str | None) -> None:
    """Print the answer of the model `member`, or of the card's default with the others' spread."""
    chosen = card.model_name(member)
    model = request.adjusted(gauge_model(card, chosen))
    try:
        state = request.state(model)
    except ModelError as fault:
        raise ModelError(f"{model.name}: ", fault.message, _able_models(card, request)) from None
    except StateError as fault:
        if not (remark := alternatives.remark_on_request(card, request)):
            raise
        raise StateError(fault.message, f" {remark}", code=fault.code) from None
    result = request.columns(model, state, with_usual=True)
    if not member and card.recommended not in ("", chosen):
        advice = _recommendation(card.models[card.recommended], request)
        remedy = "Name that model to use it. The answer of the card's default model follows."
        output.remark(f"{advice} {remedy}", style)
    _print_answer(model, state, result, request, style)
    if not member:
        if not style:
            sys.stdout.flush()  # the answer need not wait for the other models
            output.paragraph(_spread_of_others(card, chosen, state, request))
        output.remark(alternatives.phases_remark(request.options.material, card), style)
    for text in _notes(card, chosen, model, request):
        output.wrapped_note(text)
    P, _, T, _ = evaluation_of(state).conditions
    outside = ~np.asarray(result.columns["in_range"], dtype=bool) & np.isfinite(P + T)
    if outside.any():
        conditions = {"P": select(P, outside), "T": select(T, outside)}
        output.wrapped_note(alternatives.covering_remark(card, conditions))


def identity_text(model: Model, labels: tuple[str, ...]) -> str:
    """Return some of a model's phase, structure, range and scale as one paragraph."""
    words = identity(model)
    titles = {"scale": "Pressure scale"}
    return " ".join(f"{titles.get(k, k.capitalize())}: {words[k].rstrip('.')}." for k in labels)


def _print_answer(
    model: Model, state: State, result: states.States, request: Request, style: str | None
) -> None:
    solved, source = request.solved, str(model.reference or model.layout)
    is_single = not common_shape(*request.inputs.values()) and solved in result.columns
    budget = state.budget(solved) if is_single else None
    sigma = result.columns.get(f"sigma_{solved}", np.nan)
    limits = error_limits(model, request.inputs, budget or {}) if np.isfinite(sigma).any() else []
    if not style:
        output.paragraph(f"{model.name}: {source}", indent="  ")
        output.paragraph(identity_text(model, ("phase", "structure")))
        output.paragraph(identity_text(model, ("range", "scale")))
    elif model.reference and model.reference.via:
        output.note(f"{model.name}: {source}")
    head = {"model": model.name, "reference": source, "budget": budget, "error_limits": limits}
    head |= {key: getattr(model, key) for key in ("phase", "structure", "range", "scale")}
    states.print_states(style, [result], head)
    if style:
        return
    if budget is not None:
        states.print_budget(solved, state[solved], sigma, model.unit(solved), budget, limits)
    elif limits:
        output.paragraph(f"In these errors, {' and '.join(limits)}.")


def _able_models(card: Card, request: Request) -> str:
    """Return a sentence that names the card's models which can answer, if there are any."""
    is_plain = request.inputs.keys() <= set(INPUTS) - set(PEAK_INPUTS) and not request.options.path
    if able := alternatives.covering(card, request.inputs) if is_plain else []:
        return f" These cover the state: {listed(able, 40)}."
    return f" {remark}" if (remark := alternatives.remark_on_request(card, request)) else ""


def _spread_of_others(card: Card, chosen: str, state: State, request: Request) -> str:
    """Compare the answer with those of the card's other models that cover the same states."""
    own = card.models[chosen]
    others = [
        model
        for name, model in card.models.items()
        if name != chosen and model.substance.formula == own.substance.formula
    ]
    size = np.prod(common_shape(*request.inputs.values()))
    if not others or size > _MOST_COMPARED_STATES or not bound_model_of(own).has_volume:
        return ""
    request = _at_temperature_of(state, request)
    answers = (_value_in_range(model, request) for model in others)
    values = [value for value in answers if value is not None]
    solved, unit = request.solved, state.unit(request.solved)
    count = f"Other models of the card that cover this: {len(values)} of {len(others)}."
    if not values:
        return f"{count} Add --all to see their answers."
    differences = np.array(values) - state[solved]
    ends = dict.fromkeys(f"{end(differences):+.3g}" for end in (np.nanmin, np.nanmax))
    return f"{count} They differ in {solved} by {' to '.join(ends)} {unit}. Add --all to see each."


def _value_in_range(model: Model, request: Request) -> Array | None:
    """Return a model's answer, if it has one and all states are within its range."""
    if model.layout.path and model.layout.path != request.options.path:
        return None
    with warnings.catch_warnings(), contextlib.suppress(SolideosError):
        warnings.simplefilter("ignore", SolideosWarning)  # the user did not ask for this model
        state = request.state(request.adjusted(model))
        if np.all(covered(evaluation_of(state))):
            return np.asarray(state[request.solved])
    return None


def _notes(card: Card, chosen: str, model: Model, request: Request) -> list[str]:
    notes = []
    is_cold = bound_model_of(model).default_temperature == 0 and model.layout.terms
    if is_cold and not request.settles_T:
        notes.append(f"Without --T, {model.name} is at 0 K.")
    if card.confirmed.get(chosen) == "flagged":
        notes.append(f"{model.name} is flagged. {model.notes}")
    return notes


def _recommendation(model: Model, request: Request) -> str:
    """Name the recommended model, with its own answer if a single state is asked for."""
    is_single, solved = not common_shape(*request.inputs.values()), request.solved
    value = _value_in_range(model, request) if is_single else None
    if value is None:
        return f"The card recommends {model.name}."
    # Without a given T, it may answer at another temperature than the default model does.
    at = "" if request.settles_T else f" at {bound_model_of(model).default_temperature:g} K"
    answer = f"{solved} = {value:.6g} {request.adjusted(model).unit(solved)}{at}"
    return f"The card recommends {model.name}, which gives {answer}."


def _at_temperature_of(state: State, request: Request) -> Request:
    """Return the request for other models, which may have other default temperatures."""
    if request.settles_T:
        return request
    return attrs.evolve(request, inputs={**request.inputs, "T": np.asarray(state.T)})
