"""The one door for inputs: whatever names data, a model or a scale becomes a value here."""

import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, cast

import attrs
from numpy.typing import ArrayLike

from solideos.cards.card import Card, unread_data
from solideos.cards.catalogue_index import matching_entries
from solideos.cards.folders import is_file, is_toml
from solideos.cards.lookup import card as card_named
from solideos.cards.lookup import material, own_card, split_reference
from solideos.data.dataset import Dataset, warned
from solideos.data.derived import with_derived
from solideos.data.formats import Source, open_source, recognise
from solideos.data.reading import declared, from_arrays, read_data, with_materials
from solideos.data.structures import (
    Structure,
    are_structures,
    is_one_structure,
    joined,
)
from solideos.errors import DataError, ModelError, listed, suggest, warn
from solideos.files import PathLike
from solideos.models.layout import Layout
from solideos.models.model import Model

_FOR_ARRAYS = ("columns", "units", "calibrant", "materials", "formula", "Z", "volume_unit")


class Frame(Protocol):
    """A DataFrame of pandas, or anything like it."""

    @property
    def columns(self) -> Iterable[object]: ...


OneTable: TypeAlias = Dataset | PathLike | Mapping[str, ArrayLike] | Frame
Data: TypeAlias = OneTable | Sequence[OneTable] | Sequence[Structure]


def as_datasets(data: Data, excludes: bool = True, **reading: Any) -> list[Dataset]:
    """From a Dataset, a path, "card/data", arrays, a DataFrame, structures, or a list of these.

    Unless the user `excludes` rows, those that a saved fit left out are warned of.
    """
    stated = {key: reading[key] for key in _FOR_ARRAYS if reading.get(key)}
    volume_unit, system = reading.get("volume_unit"), reading.get("system")
    if are_structures(data):
        return [read_data(cast("Sequence[Structure]", data), **reading)]
    if isinstance(data, list | tuple):
        found = [each for item in data for each in as_datasets(item, excludes, **reading)]
        is_curve = len(found) > 1 and all(map(is_one_structure, found))
        return [joined(found, f"{found[0].title} and {len(found) - 1} more")] if is_curve else found
    if isinstance(data, Dataset):
        if reading.get("formula") and data.formula is None:
            data = attrs.evolve(data, formula=reading["formula"])
        data = with_derived(declared(data, volume_unit, system))
        return [with_materials(data, reading.get("materials") or ())]
    if isinstance(data, str | os.PathLike):
        if names_card(data):
            return as_datasets(_from_card(data, excludes, reading), **reading)
        return [read_data(data, **reading)]
    if isinstance(data, Mapping) or hasattr(data, "columns"):
        return [from_arrays(data, Source("The data", b"", **stated), system)]
    raise DataError("Give data as a Dataset, a path, a mapping of arrays or a DataFrame.")


def _from_card(name: PathLike, excludes: bool, reading: Mapping[str, object]) -> list[Dataset]:
    for key in (k for k, v in reading.items() if v and k in ("columns", "units", "options")):
        raise DataError(f"{name} is a card's data, to which {key} do not apply.")
    card, member = split_reference(name)
    found = list(card.data.values()) if member == "*" and card.data else card_data(card, member)
    for text in (text for data in found for text in data.warnings):
        warn(text)  # a card's data are read in silence, and warn when used
    return [data if excludes else warned(data, _left_out(card, data)) for data in found]


def names_card(name: PathLike) -> bool:
    """Whether `name` is a card, or a member of one, and not a data file."""
    if is_file(name):
        return str(name).lower().endswith(".toml")
    head = str(name).rpartition("/")[0]
    parts = [str(part) for part in (head, name) if part and str(name) != "-"]
    return any(own_card(part) or matching_entries(part) for part in parts)


def card_data(card: Card, name: str | None) -> list[Dataset]:
    matches = [
        data for key, data in card.data.items() if name is None or key.lower() == name.lower()
    ]
    if name and name in unread_data(card):
        raise DataError(f"{card.key}/{name} cannot be read: {unread_data(card)[name]}")
    if len(matches) != 1:
        choices = suggest(name or "", [f"{card.key}/{key}" for key in card.data])
        raise DataError(f"Name one dataset of the card {card.key}. {choices}")
    return matches


def _left_out(card: Card, data: Dataset) -> list[str]:
    return [
        f"the saved fit left out row {listed(recipe['exclude'])}, which now counts. To leave it "
        f"out again, give --exclude {','.join(map(str, recipe['exclude']))}."
        for recipe in card.fits.values()
        if recipe.get("exclude")
        and any(card.data.get(key) is data for key in recipe.get("data", ()))
    ]


def read_parameters(name: PathLike) -> Card | None:
    """The card that `name` refers to, with any named model as default; None for a data file."""
    if is_file(name):
        source = open_source(name)
        chosen = recognise(source, "card")
        is_card = is_toml(source) or (chosen is not None and chosen.holds == "card")
        return card_named(name) if is_card else None
    if not names_card(name):
        return None
    card, member = split_reference(name)
    if member and member.lower() in map(str.lower, card.data):
        return None
    return attrs.evolve(card, default=card.model_name(member)) if member else card


def as_candidate(model: Model | Layout | PathLike) -> Model | Layout:
    """Plugin names give a form to fit; a card or a parameter file gives its model."""
    if isinstance(model, Model | Layout):
        return model
    try:
        return Layout.parse(str(model))
    except ModelError:
        if is_file(model) or names_card(model):
            return material(model)
        raise


def every_model(name: str) -> list[Model] | None:
    """For "card/*", and for a catalogue's card, which has no default of ours; else None."""
    with contextlib.suppress(ModelError):
        Layout.parse(name)
        return None
    if is_file(name) or not names_card(name):
        return None
    card, member = split_reference(name)
    return list(card.models.values()) if member == "*" or (card.catalogue and not member) else None
