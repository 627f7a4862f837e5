"""What `calc` says beside its answer: other phases of the name, and models that cover the state."""

import warnings
from collections.abc import Mapping

import numpy as np

from solideos.cards.card import Card
from solideos.cards.folders import is_file
from solideos.cards.lookup import cards, other_phases, same_substance
from solideos.cli.lookups.request import Request
from solideos.errors import SolideosError, SolideosWarning, listed
from solideos.models.model import DEFAULT_T_REF, Model
from solideos.numerics.arrays import Array, scalar

_MOST_NAMED = 6


def phases_remark(name: str, card: Card) -> str:
    """Return a sentence that lists the other phases which a name fits, if it fits any."""
    phases = {} if is_file(name) else other_phases(name.removesuffix("/*"), card)
    if not phases:
        return ""
    choices = listed((f"{key} ({structure})" for key, structure in phases.items()), _MOST_NAMED)
    return f"'{name}' also fits other phases. For one of them, name its card: {choices}."


def covering(card: Card, inputs: Mapping[str, Array]) -> list[str]:
    """Return the names of the card's models that cover the states. Recommended ones go first."""
    names = sorted(card.models, key=lambda name: name != card.recommended)
    models = (card.models[name] for name in names)
    return [model.name for model in models if not model.layout.path and _covers(model, inputs)]


def covering_remark(card: Card, conditions: Mapping[str, Array]) -> str:
    """Return a sentence that names the models which cover a P and T.

    If the card has none, the other cards of its formula are searched, in all phases. There a
    model counts only if it states a range of pressures.
    """
    if able := covering(card, conditions):
        return f"These models cover the state: {listed(able, _MOST_NAMED)}."
    by_card = [
        _best_of(other, names)
        for other in same_substance(card)
        if (names := [k for k, m in other.models.items() if _is_valid_at(m, conditions)])
    ]
    if not by_card and (unlimited := _without_range(card, conditions)):
        return f"No stated range covers the state. These models state none: {listed(unlimited)}."
    if not by_card:
        return f"No model of {card.formula or card.key} covers the state."
    return f"No model of {card.key} covers the state, but these do: {'; '.join(by_card)}."


def _without_range(card: Card, conditions: Mapping[str, Array]) -> list[str]:
    """Return the models of a card's formula that collections of substances hold without a range."""
    return [
        model.name
        for other in cards(catalogues=False)
        if card.formula and other.formula is None
        for model in other.models.values()
        if model.substance.formula == card.formula and _covers(model, conditions)
        if not model.range
    ]


def remark_on_request(card: Card, request: Request) -> str:
    """Name the models that cover a state which was refused, if its P and T alone were given."""
    conditions = {k: v for k, v in request.inputs.items() if not k.startswith("sigma_")}
    is_plain = "P" in conditions and conditions.keys() <= {"P", "T"} and not request.options.path
    is_possible = np.all(conditions.get("T", 0) >= 0)
    if not (is_plain and is_possible and card.formula):
        return ""
    return covering_remark(card, {"T": scalar(DEFAULT_T_REF), **conditions})


def _best_of(card: Card, names: list[str]) -> str:
    """Name a few of a card's models, with the recommended one first, and their structure."""
    names = sorted(names, key=lambda k: (k != card.recommended, card.confirmed.get(k) == "flagged"))
    structure = card.models[names[0]].structure.partition(",")[0]
    shown = listed((card.models[name].name for name in names), 3)
    return f"{shown} ({structure})" if structure else shown


def _is_valid_at(model: Model, conditions: Mapping[str, Array]) -> bool:
    return "P" in model.range and not model.layout.path and _covers(model, conditions)


def _covers(model: Model, inputs: Mapping[str, Array]) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)  # the user did not ask for this model
        try:
            return bool(np.all(model.covers(**inputs)))
        except SolideosError:
            return False
