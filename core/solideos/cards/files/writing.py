"""A Card as TOML that reads back whole."""

import re
from collections.abc import Mapping
from typing import Any, cast

import attrs
import numpy as np

from solideos.cards.card import FORMAT, Card
from solideos.data.dataset import Dataset, substance_of
from solideos.errors import CardError
from solideos.models.layout import VOLUME
from solideos.models.model import Model
from solideos.quantities.substance import Substance

_LIST_OF_NUMBERS = re.compile(r"\[\n(?: +[-+\w.]+,\n)+ *\]")


def card_text(card: Card) -> str:
    import tomli_w

    holders: list[Model | Dataset] = [*card.models.values(), *card.data.values()]
    if not (holders or card.catalogue):
        raise CardError(f"{card.name} has no model that can be used, so there is nothing to write.")
    substances = (h.substance if isinstance(h, Model) else substance_of(h) for h in holders)
    substance = next(substances, Substance())
    # A model inherits from the card, and cannot take back what it does not have.
    lacking = {
        k: None
        for m in card.models.values()
        for k, v in attrs.asdict(m.substance).items()
        if v is None
    }
    substance = attrs.evolve(substance, **cast("dict[str, Any]", lacking))
    document = {
        "format": FORMAT,
        "name": card.name,
        "aliases": card.aliases,
        **_differences(substance, Substance()),
        "volume_unit": substance.volume_unit,
        "default": card.default if card.default in card.models else "",
        "recommended": "" if card.recommended == card.default else card.recommended,
        "notes": card.notes,
        "catalogue": card.catalogue,
        "reflections": card.reflections,
        "cell": card.cell,
        "models": {name: _model_table(card, name, substance) for name in card.models},
        "unavailable": card.unavailable,
        "data": {name: _data_table(data, card) for name, data in card.data.items()},
    }
    text = tomli_w.dumps(_stated(document))
    return _LIST_OF_NUMBERS.sub(lambda m: "[" + " ".join(m[0][1:-1].split())[:-1] + "]", text)


def _stated(table: Mapping[str, Any]) -> dict[str, Any]:
    """Without what is empty."""
    return {key: value for key, value in table.items() if value not in (None, "", (), [], {})}


def _differences(substance: Substance, inherited: Substance) -> dict[str, Any]:
    return {
        k: v
        for k, v in attrs.asdict(substance).items()
        if k != "cell" and v != getattr(inherited, k)
    }


def _model_table(card: Card, name: str, substance: Substance) -> dict[str, Any]:
    model = card.models[name].in_unit(substance.volume_unit)
    covariance = {"params": list(model.errors), "matrix": model.covariance.tolist()}
    return _stated(
        {
            **_differences(model.substance, substance),
            "reference": model.reference and _stated(attrs.asdict(model.reference)),
            "confirmed": card.confirmed.get(name),
            "pressure_scale": False if name in card.not_scales else None,
            "scale": model.scale,
            "notes": model.notes,
            "T_ref": model.T_ref,
            "P_ref": model.P_ref or None,
            "T_default": model.T_default,
            "range": model.range,
            **_parameter_tables(model),
            "covariance": _stated(covariance),
            "fit": _stated(card.fits.get(name, {})),
            "checks": [_stated(attrs.asdict(check)) for check in card.checks.get(name, ())],
        }
    )


def _parameter_tables(model: Model) -> dict[str, Any]:
    layout = model.layout
    tables = [{"plugin": part.plugin.name, **part.options} for part in layout.parts]
    eos = tables[0] if layout.has_isotherm else {}
    axes: dict[str, dict[str, float]] = {}
    for name, slot in layout.parameters.items():
        if slot.body != VOLUME:
            axes.setdefault(slot.body, {})[slot.local_name] = model.params[name]
        else:
            (eos if slot.part is None else tables[slot.part])[slot.field] = model.params[name]
    return {"eos": eos, "thermal": tables[layout.has_isotherm :], "axes": axes}


def _data_table(data: Dataset, card: Card) -> dict[str, Any]:
    """A saved fit has the warnings of its data in its own notes."""
    table: dict[str, Any] = {"warnings": () if card.fits else data.warnings}
    table |= {"title": data.title, "volume_unit": data.volume_unit, "checksum": data.checksum}
    table["excluded"] = list(data.excluded)
    rows = np.column_stack(list(data.columns.values())).tolist()
    return _stated({**table, "notes": data.notes, "columns": list(data), "rows": rows})
