"""Writes a Card as TOML that reads back whole."""

import re
from collections.abc import Iterable, Iterator, Mapping

import attrs
import numpy as np

from solideos.calibration.gauge import Gauge, gauge
from solideos.cards.card import FORMAT, Card
from solideos.cards.files.data_tables import OWN_SUBSTANCE_KEYS
from solideos.cards.files.model_reading import SUBSTANCE_KEYS
from solideos.data.dataset import Dataset
from solideos.errors import CardError, warn
from solideos.messages import Message
from solideos.models.bound_composite import BoundComposite
from solideos.models.layout import VOLUME
from solideos.models.model import Model, bound_model_of
from solideos.models.parameters import Uncertainty
from solideos.quantities.substance import Substance
from solideos.registry import offers

_LIST_OF_NUMBERS = re.compile(r"\[\n(?: +[-+\w.]+,\n)+ *\]")


def card_text(card: Card) -> str:
    """Return the card as TOML. `save` also checks that the text reads back the same."""
    import tomli_w

    if not (card.models or card.data or card.catalogue):
        raise CardError(
            f"{card.name} has no model that can be used, so there is nothing to write.",
            code="empty-card",
        )
    substance = _shared_substance(card)
    document = {
        "format": FORMAT,
        "name": card.name,
        "aliases": card.aliases,
        **_own_keys(substance, Substance()),
        "volume_unit": substance.volume_unit,
        "default": card.default if card.default in card.models else "",
        "recommended": "" if card.recommended == card.default else card.recommended,
        "notes": card.notes,
        "catalogue": card.catalogue,
        "reflections": card.reflections,
        "cell": card.cell,
        "models": {name: _member_table(card, name, substance) for name in card.models},
        "unavailable": card.unavailable,
        "data": {name: _data_table(data, card, substance) for name, data in card.data.items()},
    }
    return _LIST_OF_NUMBERS.sub(_on_one_line, tomli_w.dumps(_stated(document)))


def _on_one_line(numbers: re.Match[str]) -> str:
    return "[" + " ".join(numbers[0][1:-1].split()).removesuffix(",") + "]"


def _stated(table: Mapping[str, object]) -> dict[str, object]:
    """Return the table without its empty values."""
    return {key: value for key, value in table.items() if value not in (None, "", (), [], {})}


def _shared_substance(card: Card) -> Substance:
    """Return the substance for the top of the card, from which the models and data inherit."""
    holders: list[Model | Dataset] = [*card.models.values(), *card.data.values()]
    first = holders[0].substance if holders else Substance()
    # A model cannot take back what it inherits, so the top leaves out what any model lacks.
    lacking = {
        key: value
        for model in _with_components(card.models.values())
        for key in SUBSTANCE_KEYS
        if (value := getattr(model.substance, key)) in (None, "")
    }
    return attrs.evolve(first, **lacking)


def _with_components(models: Iterable[Model]) -> Iterator[Model]:
    for model in models:
        yield model
        yield from _with_components(model.components.values())


def _own_keys(substance: Substance, inherited: Substance) -> dict[str, object]:
    values = {key: getattr(substance, key) for key in SUBSTANCE_KEYS}
    return {key: value for key, value in values.items() if value != getattr(inherited, key)}


def _member_table(card: Card, name: str, inherited: Substance) -> dict[str, object]:
    """Return the table of one of the card's models, with what the card knows about it."""
    table = {
        "confirmed": card.confirmed.get(name),
        "pressure_scale": False if name in card.not_scales else None,
        **_model_table(card.models[name], inherited),
        "fit": _stated(card.fits.get(name, {})),
        "checks": [_stated(attrs.asdict(check)) for check in card.checks.get(name, ())],
    }
    return _stated(table)


def _model_table(model: Model, inherited: Substance) -> dict[str, object]:
    bound = bound_model_of(model)
    is_composite = isinstance(bound, BoundComposite)
    implied = bound.stated_substance() if isinstance(bound, BoundComposite) else inherited
    table = {
        **_own_keys(model.substance, implied),
        "reference": model.reference and _stated(attrs.asdict(model.reference)),
        "scale": model.scale,
        "notes": model.notes,
        "T_ref": model.T_ref,
        "P_ref": model.P_ref if model.P_ref or is_composite else None,
        "T_default": model.T_default,
        "range": model.range,
        "lost_correlations": list(dict.fromkeys(model.uncertainty.lost)),
        **(_composite_tables(model, inherited) if is_composite else _parameter_tables(model)),
        "covariance": _covariance_table(model),
    }
    return _stated(table)


def _covariance_table(model: Model) -> dict[str, object]:
    table: dict[str, object] = {"params": list(model.errors), "matrix": model.covariance.tolist()}
    if len(model.errors) > 1 and not model.uncertainty.correlation:
        table["correlations_known"] = False  # so that the zeros of the matrix claim nothing
    links = model.uncertainty.links
    table["with_others"] = {name: dict(links[name]) for name in model.errors if name in links}
    return _stated(table)


def _parameter_tables(model: Model) -> dict[str, object]:
    layout = model.layout
    tables = [{"plugin": part.plugin.name, **part.options} for part in layout.parts]
    eos = tables[0] if layout.has_isotherm else {}
    axes: dict[str, dict[str, float]] = {}
    for name, parameter in layout.parameters.items():
        value = model.params[name]
        if parameter.dimension != VOLUME:
            axes.setdefault(parameter.dimension, {})[parameter.local_name] = value
        else:
            (eos if parameter.part is None else tables[parameter.part])[parameter.field] = value
    return {"eos": eos, "thermal": tables[1:] if layout.has_isotherm else tables, "axes": axes}


def _composite_tables(model: Model, inherited: Substance) -> dict[str, object]:
    """Write the components in full, so that the card does not depend on any other.

    Their errors are in the covariance of the whole.
    """
    (part,) = model.layout.parts
    own = {name: value for name, value in model.params.items() if "." not in name}
    components = {}
    for name, component in model.components.items():
        repeated = {
            key.removeprefix(f"{name}."): value
            for key, value in model.params.items()
            if key.startswith(f"{name}.") and key.removeprefix(f"{name}.") not in component.params
        }
        table = _model_table(attrs.evolve(component, uncertainty=Uncertainty()), inherited)
        components[name] = _stated({"name": component.name, **repeated, **table})
    return {
        "composite": {"plugin": part.plugin.name, **part.options, **own},
        "components": components,
    }


def _data_table(data: Dataset, card: Card, inherited: Substance) -> dict[str, object]:
    own = _own_keys(data.substance, inherited)
    table = {
        # A saved fit has the warnings of its data in the notes of its model.
        "warnings": () if card.fits else [str(text) for text in data.warnings],
        "title": data.title,
        **{key: own.get(key) for key in OWN_SUBSTANCE_KEYS},
        "volume_unit": data.volume_unit,
        "checksum": data.checksum,
        "notes": data.notes,
        "excluded": data.excluded,
        "columns": list(data),
        "rows": np.reshape(list(data.columns.values()), (-1, len(data))).T.tolist(),
        "others": {header: values.tolist() for header, values in data.others.items()},
        "scale": scale_entry(data.scale),
    }
    return _stated(table)


def scale_entry(scale: Model | Gauge | str | None) -> dict[str, object] | str | None:
    """Write a calibrant's model whole, so that the card does not depend on the user's own files."""
    if isinstance(scale, Model):
        return _stated({"name": scale.name, **_model_table(scale, Substance())})
    if not isinstance(scale, Gauge):
        return scale
    if scale.name.lower() not in offers("gauges") or scale.constants != gauge(scale.name).constants:
        text = f"A card cannot hold your own gauge {scale.name}, so only its name is saved."
        warn(Message(text, code="not-saved"))
        return f"{scale.name} (own gauge)"
    if scale == gauge(scale.name):
        return scale.name
    zero = [scale.zero, scale.errors["zero"]] if "zero" in scale.errors else scale.zero
    return {"gauge": scale.name, "zero": zero, "T_zero": scale.T_zero}
