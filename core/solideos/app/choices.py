"""All that the page may name. Names are looked up in lists, so that none can be a file's."""

import functools
from collections.abc import Iterator, Mapping

from solideos.app.forms import Answer
from solideos.calibration.gauge import Gauge, gauge
from solideos.cards.card import Card, gauge_model
from solideos.cards.lookup import cards
from solideos.errors import CardError, warn
from solideos.models.layout import Layout
from solideos.models.model import Model, bound_model_of
from solideos.physics.base import Formula
from solideos.quantities.cell import ANGLES, AXES, IMPLIED
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import VOLUME_UNITS
from solideos.quantities.units import declared_units
from solideos.registry import offers

_GAUGES = {"nm": "Ruby fluorescence", "1/cm": "Diamond Raman edge"}
# The first strong reflections of the structures that calibrants have.
_REFLECTIONS = {
    "fcc": "111, 200, 220, 311",
    "B1": "200, 220, 222",
    "bcc": "110, 200, 211",
    "B2": "110, 200, 211",
    "hcp": "100, 002, 101",
}


@functools.cache
def _cards(catalogues: bool) -> dict[str, Card]:
    return {each.key: each for each in cards(catalogues=catalogues)}


def card_called(key: str) -> Card:
    found = _cards(False).get(key) or _cards(True).get(key)
    if found is None:
        raise CardError(f"There is no card '{key}'. Choose one from the list.", code="no-card")
    return found


def scale_called(name: str) -> Model | Gauge:
    """Return a gauge, or the model that is named as CARD/MODEL."""
    if name.lower() in offers("gauges"):
        return gauge(name)
    key, _, member = name.partition("/")
    card = card_called(key)
    if card.confirmed.get(member) == "flagged":
        warn(f"{name} is flagged. {card.model(member).notes}")
    return gauge_model(card, member)


def in_words(layout: Layout) -> str:
    """Name a model by the titles of its parts."""
    return " + ".join(part.plugin.title for part in layout.parts)


def _labelled(name: str, is_recommended: bool) -> tuple[str, str]:
    return name, f"{name} (recommended)" if is_recommended else name


def _gauges() -> Iterator[Answer]:
    gauges = offers("gauges").values()
    for unit in dict.fromkeys(each.unit for each in gauges):
        own = sorted((g for g in gauges if g.unit == unit), key=lambda each: not each.recommended)
        yield {
            "key": f"gauge in {unit}",
            "label": _GAUGES.get(unit, f"Gauges in {unit}"),
            "group": "Gauges",
            "scales": [_labelled(each.name, each.recommended) for each in own],
            "unit": unit,
        }


def _calibrant(card: Card) -> Answer | None:
    """Describe a card as a calibrant, with the scale to open on first."""
    names = [name for name, model in card.models.items() if gives_pressure(model)]
    names.sort(key=lambda name: (name in card.not_scales, name != card.recommended))
    if not names:
        return None
    first = card.models[names[0]]
    implied = IMPLIED.get(first.system or "", dict.fromkeys(AXES))
    has_fixed_angles = set(ANGLES) <= implied.keys()
    return {
        "key": card.key,
        "label": card.name if card.catalogue else f"{card.key} ({card.name})",
        "group": card.catalogue or "Cards",
        "scales": [_labelled(card.models[name].name, name == card.recommended) for name in names],
        "axes": [axis for axis in AXES if has_fixed_angles and axis not in implied],
        "reflections": _strongest_reflections(card) or _REFLECTIONS.get(first.structure, ""),
    }


def _strongest_reflections(card: Card) -> str:
    strongest = sorted(card.reflections, key=lambda row: -row[1])[:4]
    indices = [[int(index) for index in row[2:]] for row in sorted(strongest, key=lambda r: -r[0])]
    return ", ".join("".join(map(str, hkl)) for hkl in indices if max(map(abs, hkl)) < 10)


def gives_pressure(model: Model) -> bool:
    return bound_model_of(model).has_volume and model.layout.has_isotherm and not model.layout.path


def _titled(plugins: Mapping[str, type[Formula]]) -> list[tuple[str, str]]:
    return [(name, f"{plugin.title} ({name})") for name, plugin in plugins.items()]


@functools.cache
def choices() -> Answer:
    """Return the entries of all the page's lists."""
    return {
        "calibrants": [*_gauges(), *filter(None, map(_calibrant, _cards(True).values()))],
        "isotherms": _titled(offers("eos_models")),
        "terms": _titled(offers("thermal_models")),
        "fitters": list(offers("fitters")),
        "formats": [name for name, each in offers("formats").items() if each.holds == "data"],
        "systems": list(IMPLIED),
        "volume_units": VOLUME_UNITS[:-1],
        "quantities": {
            name: {"doc": each.doc, "units": list(declared_units(each))}
            for name, each in quantities().items()
            if each.readable
        },
    }
