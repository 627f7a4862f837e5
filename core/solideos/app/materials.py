"""Searching the cards, reading one, and drawing models over published data."""

import warnings
from typing import Literal

import numpy as np

from solideos.app.forms import Answer, FieldError, Form, charts_of
from solideos.app.shelf import card_called
from solideos.cards.card import unread_data
from solideos.cards.description import described, facts_of
from solideos.cards.inputs import card_data
from solideos.cards.lookup import cards, span_of
from solideos.data.dataset import Dataset
from solideos.data.reading import in_unit
from solideos.errors import DataError, ModelError, RangeWarning, SolideosError, warn
from solideos.models.listing import axis_label
from solideos.models.model import DEFAULT_T_REF, Model, bound_model_of
from solideos.numerics.arrays import Array, Numbers
from solideos.quantities.substance import RELATIVE
from solideos.report.plots import Panel, Series

_MOST_OVERLAID = 16


def search(form: Form) -> Answer:
    found = cards(form.text("search"), P=form.number("P"), T=form.number("T"))
    return {
        "cards": [
            {"key": c.key, "name": c.name, "formula": c.formula, "span": span_of(c)} for c in found
        ]
    }


def card(form: Form) -> Answer:
    found = card_called(form.text("key"))
    models = [
        {
            "name": model.name,
            "form": str(model.layout),
            "facts": described(model, facts_of(found, name)),
        }
        for name, model in found.models.items()
    ]
    data = [
        {"name": f"{found.key}/{name}", "rows": len(each), "notes": [*each.warnings, *each.notes]}
        for name, each in found.data.items()
    ]
    about = filter(
        None, [found.formula, found.catalogue and f"From {found.catalogue}", found.notes]
    )
    lacking = [
        f"{name}: {why}" for name, why in {**found.unavailable, **unread_data(found)}.items()
    ]
    return {
        "name": found.name,
        "about": ". ".join(about),
        "models": models,
        "data": data,
        "lacking": lacking,
    }


def overlay(form: Form) -> Answer:
    """V against P; and each one's pressure less the first model's, at the same V and T."""
    chosen = {name: _member(name) for name in form.texts("overlaid")[:_MOST_OVERLAID]}
    models = [each for each in chosen.values() if isinstance(each, Model) and "V0" in each.params]
    if not chosen:
        return {"charts": []}
    if not models:
        raise FieldError("overlaid", "Tick a model of the volume too, to draw the data against.")
    first, T = models[0], form.number("at_T")
    T = DEFAULT_T_REF if T is None else T
    reach = [np.nanmax(d["P"]) for d in chosen.values() if isinstance(d, Dataset) and "P" in d]
    highest = form.number("up_to") or max(reach, default=min(first.range.get("P", (0, 50))[1], 300))
    volumes, departures = [], []
    for colour, (name, each) in enumerate(chosen.items()):
        try:
            P, V, own_T = (
                _curve(each, first, highest, T) if isinstance(each, Model) else _points(each, first)
            )
            style: Literal["line", "points"] = "line" if isinstance(each, Model) else "points"
            span = f", {np.min(own_T):.0f} to {np.max(own_T):.0f} K" if np.ptp(own_T) > 20 else ""
            volumes.append(Series(style, P, V, name + span, colour))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RangeWarning)  # its own curve has said so
                departures.append(Series(style, P, P - first.pressure(V, own_T), "", colour))
        except SolideosError as fault:
            warn(f"{name} is not drawn in full. {fault}")
    return {
        "charts": charts_of(
            [
                Panel(
                    "P (GPa)",
                    axis_label(bound_model_of(first), "V"),
                    volumes,
                    title=f"Curves at {T:g} K",
                ),
                Panel("P (GPa)", "P − first model (GPa)", departures, is_residual=True),
            ]
        )
    }


def _member(name: str) -> Model | Dataset:
    key, _, member = name.partition("/")
    found = card_called(key)
    return found.models[member] if member in found.models else card_data(found, member)[0]


def _curve(model: Model, first: Model, highest: float, T: float) -> tuple[Array, Array, Numbers]:
    if model.layout.is_hugoniot:
        raise ModelError("It is a Hugoniot, not an isotherm.")
    P = np.linspace(min(model.P_ref, highest), highest, 120)
    return P, model.in_unit(first.volume_unit).volume(P, T), T


def _points(data: Dataset, first: Model) -> tuple[Array, Array, Numbers]:
    for text in data.warnings:
        warn(text)
    if not {"P", "V"} <= data.columns.keys():
        raise DataError("It has no static pressures and volumes.")
    is_relative = data.volume_unit == RELATIVE
    V = data["V"] * first.params["V0"] if is_relative else in_unit(data, first.volume_unit)["V"]
    known = np.isfinite(data["P"] + V + data.columns.get("T", 0.0))
    return data["P"][known], V[known], data["T"][known] if "T" in data else DEFAULT_T_REF
