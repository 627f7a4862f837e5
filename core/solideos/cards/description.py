"""Describes a card's model in words, for the command line and the web page."""

import collections
from collections.abc import Collection, Mapping
from typing import TypedDict

import attrs
import numpy as np

from solideos.cards.card import Card
from solideos.cards.files.reading import CONFIRMATIONS
from solideos.errors import listed
from solideos.models import listing
from solideos.models.building import derived_text
from solideos.models.model import Model, bound_model_of
from solideos.models.states.screening import describe_range
from solideos.numerics.arrays import Numbers

NOT_STATED = "not stated"
_READINGS = ("V", "x", "a", "b", "c", "d", "two_theta", "density")


class Facts(TypedDict):
    """All that is known of one model of a card."""

    form: str
    phase: str
    structure: str
    scale: str
    params: Mapping[str, Mapping[str, float | str | None]]
    derived: Mapping[str, float]
    T_ref: float | str
    P_ref: float
    range: Mapping[str, tuple[float, float]]
    reference: Mapping[str, str] | None
    confirmed: str | None
    checks: Mapping[str, int]
    """The number of checks with each status."""
    notes: str


def identity(model: Model) -> dict[str, str]:
    """Return the "phase", "structure", "range" and "scale" of a model, in words."""
    scale = "absolute (no gauge was used)" if model.scale == "absolute" else model.scale
    words = {
        "phase": model.phase,
        "structure": ", ".join(filter(None, (model.structure, model.system))),
        "range": range_text(model),
        "scale": scale,
    }
    return {label: text or NOT_STATED for label, text in words.items()}


def range_text(model: Model, is_brief: bool = False) -> str:
    """Describe the range in which a model holds. An isotherm holds at its own temperature.

    If `is_brief`, a range of pressures stands for that of the volumes too.
    """
    omitted = "x" if is_brief and "P" in model.range else ""
    spans = [describe_range(k, *limits) for k, limits in model.range.items() if k != omitted]
    is_isotherm = not (model.layout.terms or model.layout.path or "T" in model.range)
    if spans and is_isotherm and not isinstance(model.T_ref, str):
        spans.append(f"at {model.T_ref:g} K")
    if spans and model.layout.path:
        spans.append(f"on the {model.layout.path_title}")
    return ", ".join(spans)


def error_limits(model: Model, inputs: Collection[str], shares: Mapping[str, Numbers]) -> list[str]:
    """Return what the error of a state leaves out, as phrases to print beside the number.

    `shares` is the state's error budget. If it is empty, every parameter counts as a source.
    """
    limits = []
    uncertainty = model.uncertainty
    is_linked = (uncertainty.correlation_matrix != 0).sum(axis=1) > 1
    sources = {
        name: linked
        for name, linked in zip(uncertainty.errors, is_linked, strict=True)
        if not shares or np.any(shares.get(name, 0.0) > 0)
    }
    if len(sources) > 1 and not all(sources.values()):
        limits.append("correlations of the parameters are unknown")
    if any(name in inputs and f"sigma_{name}" not in inputs for name in _READINGS):
        limits.append("the reading has no error")
    return limits


def facts_of(card: Card, name: str) -> Facts:
    """Return all that is known of one model of a card, as values that JSON can hold."""
    from solideos.cards.files.verification import verify  # `calc` does not need it

    model = card.models[name]
    outcomes = verify(attrs.evolve(card, checks={name: card.checks.get(name, ())}))
    params = {
        key: {"value": value, "stderr": model.errors.get(key), "unit": model.unit(key)}
        for key, value in model.params.items()
    }
    return {
        "form": str(model.layout),
        "phase": model.phase,
        "structure": model.structure,
        "scale": model.scale,
        "params": params,
        "derived": model.derived,
        "T_ref": model.T_ref,
        "P_ref": model.P_ref,
        "range": model.range,
        "reference": attrs.asdict(model.reference) if model.reference else None,
        "confirmed": card.confirmed.get(name),
        "checks": collections.Counter(o.status for o in outcomes if o.subject == model.name),
        "notes": model.notes,
    }


def described(model: Model, facts: Facts, glue: str = " ") -> dict[str, str]:
    """Return the facts in words, by their label. `glue` joins a number to its unit."""
    rows = listing.parameter_table(bound_model_of(model)).rows
    values = (f"{key}={value} {unit}".strip().replace(" ", glue) for key, value, unit in rows)
    all_known = model.errors.keys() == model.params.keys()
    limits = [] if all_known else ["unknown, or fixed, where no bracket is shown"]
    lines = {
        "reference": str(model.reference or ""),
        **identity(model),
        "parameters": ", ".join(values),
        "errors": "; ".join([*limits, *error_limits(model, (), {})]),
        "derived": derived_text(model),
        "T_ref": listing.T_ref_text(model.T_ref),
        "P_ref": f"{model.P_ref:g} GPa" if model.P_ref else "",
        "confirmed": CONFIRMATIONS.get(facts["confirmed"] or "", ""),
        "checks": listed(f"{count} {status}" for status, count in facts["checks"].items()),
        "notes": model.notes,
    }
    return {label: text for label, text in lines.items() if text}
