"""All that the page may name. Names are looked up in lists, so that none can be a file's."""

import functools
from collections.abc import Iterator

from solideos.app.forms import Answer
from solideos.calibration.gauge import Gauge, gauge
from solideos.cards.card import Card, gauge_model
from solideos.cards.lookup import cards
from solideos.errors import CardError, warn
from solideos.models.model import Model
from solideos.quantities.cell import ANGLES, AXES, IMPLIED
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import VOLUME_UNITS
from solideos.quantities.units import declared_units
from solideos.registry import offers

_GAUGES = {"nm": "Ruby fluorescence", "1/cm": "Diamond Raman edge"}


@functools.cache
def _cards(catalogues: bool) -> dict[str, Card]:
    return {each.key: each for each in cards(catalogues=catalogues)}


def card_called(key: str) -> Card:
    found = _cards(False).get(key) or _cards(True).get(key)
    if found is None:
        raise CardError(f"There is no card '{key}'. Choose one from the list.")
    return found


def scale_called(name: str) -> Model | Gauge:
    """A gauge, or CARD/MODEL."""
    if name.lower() in offers("gauges"):
        return gauge(name)
    key, _, member = name.partition("/")
    card = card_called(key)
    if card.confirmed.get(member) == "flagged":
        warn(f"{name} is flagged. {card.model(member).notes}")
    return gauge_model(card, member)


def _calibrants() -> Iterator[Answer]:
    gauges = offers("gauges").values()
    for unit in dict.fromkeys(each.unit for each in gauges):
        scales = [each.name for each in gauges if each.unit == unit]
        label = _GAUGES.get(unit, f"Gauges in {unit}")
        yield {
            "key": f"gauge in {unit}",
            "label": label,
            "group": "Gauges",
            "scales": scales,
            "unit": unit,
        }
    for card in _cards(True).values():
        names = sorted(
            card.models, key=lambda name: (name in card.not_scales, name != card.default)
        )
        models = [card.models[name] for name in names if _gives_pressure(card.models[name])]
        if models:
            implied = IMPLIED.get(models[0].system or "", dict.fromkeys(AXES))
            is_known = set(ANGLES) <= implied.keys()
            yield {
                "key": card.key,
                "label": card.name if card.catalogue else f"{card.key} ({card.name})",
                "group": card.catalogue or "Cards",
                "scales": [model.name for model in models],
                "edges": [axis for axis in AXES if is_known and axis not in implied],
            }


def _gives_pressure(model: Model) -> bool:
    return "V0" in model.params and model.layout.has_isotherm and not model.layout.is_hugoniot


def choices() -> Answer:
    readable = (each for each in quantities().values() if each.role != "computed")
    return {
        "calibrants": list(_calibrants()),
        "isotherms": list(offers("eos_models")),
        "terms": list(offers("thermal_models")),
        "fitters": list(offers("fitters")),
        "systems": list(IMPLIED),
        "volume_units": VOLUME_UNITS[:-1],
        "quantities": {each.name: list(declared_units(each)) for each in readable},
    }
