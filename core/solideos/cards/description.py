"""What is known of a card's model, for `show` and the page."""

import collections
from collections.abc import Mapping
from typing import Any

import attrs

from solideos.cards.card import Card
from solideos.cards.files.reading import CONFIRMATIONS
from solideos.cards.files.verification import verify
from solideos.errors import listed
from solideos.models import listing
from solideos.models.building import derived_text
from solideos.models.model import Model, bound_model_of
from solideos.models.states.screening import describe_range


def facts_of(card: Card, name: str) -> dict[str, Any]:
    model = card.models[name]
    outcomes = verify(attrs.evolve(card, checks={name: card.checks.get(name, ())}))
    params = {
        key: {"value": value, "stderr": model.errors.get(key), "unit": model.unit(key)}
        for key, value in model.params.items()
    }
    return {
        "form": str(model.layout),
        "params": params,
        "derived": model.derived,
        "T_ref": model.T_ref,
        "P_ref": model.P_ref,
        "range": model.range,
        "reference": model.reference and attrs.asdict(model.reference),
        "confirmed": card.confirmed.get(name),
        "checks": collections.Counter(o.status for o in outcomes if o.subject == model.name),
        "notes": model.notes,
    }


def described(model: Model, facts: Mapping[str, Any], glue: str = " ") -> dict[str, str]:
    """The facts in words, by label. `glue` joins a number to its unit."""
    rows = listing.parameter_table(bound_model_of(model)).rows
    values = (f"{key}={value} {unit}".strip().replace(" ", glue) for key, value, unit in rows)
    ranges = (describe_range(key, *limits) for key, limits in model.range.items())
    all_known = model.errors.keys() == model.params.keys()
    lines = {
        "reference": str(model.reference or ""),
        "parameters": ", ".join(values),
        "errors": "" if all_known else "unknown, or fixed, where no bracket is shown",
        "derived": derived_text(model),
        "T_ref": listing.T_ref_text(model.T_ref),
        "P_ref": f"{model.P_ref:g} GPa" if model.P_ref else "",
        "range": ", ".join(ranges) or "not stated",
        "confirmed": CONFIRMATIONS.get(facts["confirmed"], ""),
        "checks": listed(f"{count} {status}" for status, count in facts["checks"].items()),
        "notes": model.notes,
    }
    return {label: text for label, text in lines.items() if text}
