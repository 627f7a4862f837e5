"""The Materials tab: searching the cards, reading one, and drawing models over published data."""

import contextlib
import warnings
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from solideos.app.choices import card_called, gives_pressure, in_words
from solideos.app.forms import Answer, FieldError, Form, charts_of, described
from solideos.cards import description
from solideos.cards.card import Card, unread_data
from solideos.cards.inputs import card_data
from solideos.cards.lookup import cards, span_of
from solideos.data.dataset import Dataset
from solideos.data.reading import in_unit
from solideos.errors import DataError, ModelError, RangeWarning, SolideosError, warn
from solideos.messages import Message
from solideos.models.listing import axis_label
from solideos.models.model import DEFAULT_T_REF, Model, bound_model_of
from solideos.numerics.arrays import Array, Numbers
from solideos.quantities.substance import RELATIVE
from solideos.report.plots import Panel, Series

_MOST_OVERLAID = 16
_SAME_VOLUME = 0.15  # models of one phase agree on V0 far better than this


def search(form: Form) -> Answer:
    found = cards(form.text("search"), P=form.number("P"), T=form.number("T"))
    return {
        "cards": [
            {"key": c.key, "name": c.name, "formula": c.formula, "span": span_of(c)} for c in found
        ]
    }


def card(form: Form) -> Answer:
    found = card_called(form.text("key"))
    names = sorted(found.models, key=lambda name: name != found.recommended)
    about = [found.formula, found.catalogue and f"From {found.catalogue}", found.notes]
    lacking = {**found.unavailable, **unread_data(found)}
    return {
        "name": found.name,
        "about": ". ".join(filter(None, about)),
        "models": [_model_entry(found, name) for name in names],
        "data": [_data_entry(f"{found.key}/{name}", each) for name, each in found.data.items()],
        "lacking": [described(Message(f"{k}: ", why))["text"] for k, why in lacking.items()],
    }


def _model_entry(found: Card, name: str) -> Answer:
    model = found.models[name]
    identity = description.identity(model)
    facts = description.described(model, description.facts_of(found, name))
    return {
        "name": model.name,
        "about": in_words(model.layout) + (" (recommended)" if name == found.recommended else ""),
        "identity": " · ".join(f"{label}: {text}" for label, text in identity.items()),
        "facts": {label: text for label, text in facts.items() if label not in identity},
        "has_fit": _has_fit(found, name),
    }


def _has_fit(found: Card, name: str) -> bool:
    if name in found.fits or found.published_fit is None:
        return bool(found.fits.get(name, {}).get("data"))
    with contextlib.suppress(SolideosError):
        return bool(found.published_fit(name).get("data"))
    return False


def _data_entry(name: str, data: Dataset) -> Answer:
    quantities = ", ".join(each for each in data if not each.startswith("sigma_"))
    return {
        "name": name,
        "about": f"{len(data)} rows",
        "identity": f"columns: {quantities} · scale: {data.scale_name or description.NOT_STATED}",
        "notes": [described(text)["text"] for text in (*data.warnings, *data.notes)],
    }


class _Drawn(NamedTuple):
    """A curve or a set of points, with V in the unit of its reference model."""

    style: Literal["line", "points"]
    P: Array
    V: Array
    T: Numbers


def overlay(form: Form) -> Answer:
    """Draw V against P. Unlike materials are drawn as V/V0, and their pressures not compared."""
    chosen = {name: _member(name) for name in form.texts("overlaid")[:_MOST_OVERLAID]}
    models = {
        k: each for k, each in chosen.items() if isinstance(each, Model) and _has_volume(each)
    }
    if not models:
        raise FieldError("overlaid", "Tick a model of the volume too, to draw the data against.")
    first, T = next(iter(models.values())), form.number("at_T")
    T = DEFAULT_T_REF if T is None else T
    reach = [np.nanmax(d["P"]) for d in chosen.values() if isinstance(d, Dataset) and "P" in d]
    highest = form.number("up_to") or max(reach, default=min(first.range.get("P", (0, 50))[1], 300))
    own_models = {name: _own_model(name, models) for name in chosen}
    is_one_material = all(_is_alike(first, each) for each in own_models.values())
    volumes, departures = [], []
    for colour, (name, each) in enumerate(chosen.items()):
        reference = first if is_one_material else own_models[name]
        try:
            if isinstance(each, Model):
                style, P, V, own_T = _curve(each, reference, highest, T)
            else:
                style, P, V, own_T = _points(each, reference)
            span = f", {np.min(own_T):.0f} to {np.max(own_T):.0f} K" if np.ptp(own_T) > 20 else ""
            shown = V if is_one_material else V / reference.V0
            volumes.append(Series(style, P, shown, name + span, colour))
            if is_one_material:
                departures.append(Series(style, P, P - _pressure(first, V, own_T), "", colour))
        except SolideosError as fault:
            warn(Message(f"{name} is not drawn in full. ", fault.message))
    label = axis_label(bound_model_of(first), "V") if is_one_material else "V/V₀"
    panels = [Panel("P (GPa)", label, volumes, title=f"Curves at {T:g} K")]
    if is_one_material:
        panels.append(Panel("P (GPa)", "P − first model (GPa)", departures, is_residual=True))
    return {"charts": charts_of(panels)}


def _member(name: str) -> Model | Dataset:
    key, _, member = name.partition("/")
    found = card_called(key)
    return found.models[member] if member in found.models else card_data(found, member)[0]


def _has_volume(model: Model) -> bool:
    return bound_model_of(model).has_volume


def _own_model(name: str, ticked: Mapping[str, Model]) -> Model:
    """Return a model itself, or for a dataset a model of its card, by preference a ticked one."""
    key = name.partition("/")[0]
    same_card = (model for other, model in ticked.items() if other.partition("/")[0] == key)
    unticked = filter(gives_pressure, card_called(key).models.values())
    return ticked.get(name) or next(iter([*same_card, *unticked, *ticked.values()]))


def _is_alike(first: Model, other: Model) -> bool:
    if first.substance.formula != other.substance.formula:
        return False
    try:
        return abs(other.in_unit(first.volume_unit).V0 / first.V0 - 1) < _SAME_VOLUME
    except ModelError:
        return False


def _pressure(model: Model, V: Array, T: Numbers) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RangeWarning)  # the model's own curve has warned of that
        return model.pressure(V, T)


def _curve(model: Model, reference: Model, highest: float, T: float) -> _Drawn:
    if model.layout.path:
        raise ModelError("It is not an isotherm.")
    P = np.linspace(min(model.P_ref, highest), highest, 120)
    return _Drawn("line", P, model.in_unit(reference.volume_unit).volume(P, T), T)


def _points(data: Dataset, reference: Model) -> _Drawn:
    for text in data.warnings:
        warn(text)
    if not {"P", "V"} <= data.columns.keys():
        raise DataError("It has no static pressures and volumes.")
    is_relative = data.volume_unit == RELATIVE
    V = data["V"] * reference.V0 if is_relative else in_unit(data, reference.volume_unit)["V"]
    known = np.isfinite(data["P"] + V + data.columns.get("T", 0.0))
    T = data["T"][known] if "T" in data else DEFAULT_T_REF
    return _Drawn("points", data["P"][known], V[known], T)
