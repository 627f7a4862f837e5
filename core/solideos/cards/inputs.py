"""Turns whatever names data or a model, such as a path or "card/member", into the value."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, Unpack, cast

import attrs
from numpy.typing import ArrayLike

from solideos.cards.card import Card, unread_data
from solideos.cards.catalogue_index import matching_entries
from solideos.cards.folders import check_name, is_file, is_toml, read_folder
from solideos.cards.lookup import card as card_named
from solideos.cards.lookup import material, own_card, split_reference
from solideos.data.dataset import Dataset
from solideos.data.derived import with_derived
from solideos.data.formats import Source, open_source, recognise
from solideos.data.reading import ReadingOptions, declared, from_arrays, read_data, with_materials
from solideos.data.structures import (
    Structure,
    are_structures,
    is_one_structure,
    joined,
)
from solideos.errors import DataError, ModelError, listed, nearest, suggest, warn
from solideos.files import PathLike
from solideos.messages import Message, Option
from solideos.models.layout import Layout
from solideos.models.model import Model

_FOR_ARRAYS = ("columns", "units", "calibrant", "materials", "formula", "Z", "volume_unit")


class Frame(Protocol):
    """A DataFrame of pandas, or anything like it."""

    @property
    def columns(self) -> Iterable[object]: ...


OneTable: TypeAlias = Dataset | PathLike | Mapping[str, ArrayLike] | Frame
Data: TypeAlias = OneTable | Sequence[OneTable] | Sequence[Structure]


def as_datasets(
    data: Data, excludes: bool = True, **reading: Unpack[ReadingOptions]
) -> list[Dataset]:
    """Return data in any of the forms that `fit` accepts, as a list of datasets.

    Parameters
    ----------
    data : Dataset, path, str, mapping, DataFrame or list
        A dataset, a file, "card/data", a catalogue's "material/record", columns of arrays,
        structures of ASE or pymatgen, or a list of these.
    excludes : bool, optional
        False gives a warning if a saved fit left out rows that now count.
    **reading
        The options of `read_data`.

    Returns
    -------
    list of Dataset
    """
    stated: dict[str, Any] = {k: v for k, v in reading.items() if v and k in _FOR_ARRAYS}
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
    """Return the data that "card/data", "card/*" or a catalogue's "card/record" names."""
    if stray := [key for key in ("columns", "units", "options") if reading.get(key)]:
        raise DataError(
            f"{name} is a card's data, to which ",
            Option(stray[0]),
            " does not apply.",
            code="bad-option",
        )
    card, member = split_reference(name)
    found = list(card.data.values()) if member == "*" and card.data else card_data(card, member)
    for text in (text for data in found for text in data.warnings):
        warn(text)  # a card's data are read in silence, and warn when used
    return [data if excludes else data.warned(_left_out(card, data)) for data in found]


def names_card(name: PathLike) -> bool:
    """Tell whether `name` is a card, or a member of one, and not a data file."""
    if is_file(name):
        return str(name).lower().endswith(".toml")
    head = str(name).rpartition("/")[0]
    parts = [str(part) for part in (head, name) if part and str(name) != "-"]
    return any(own_card(part) or matching_entries(part) for part in parts)


def card_data(card: Card, name: str | None) -> list[Dataset]:
    """Return the dataset of this name, the card's only one, or the data of a published fit."""
    if name and name in card.models and (recipe := card.recipe(name)).get("published"):
        if "refusal" in recipe:
            raise DataError(recipe["refusal"], code="not-repeatable")
        return list(recipe["data"])
    matches = [
        data for key, data in card.data.items() if name is None or key.lower() == name.lower()
    ]
    if name and name in unread_data(card):
        raise DataError(f"{card.key}/{name} cannot be read: {unread_data(card)[name]}")
    if not card.data:
        hint = nearest(name, card.models) if name and name not in card.models else ""
        raise DataError(f"The card {card.key} has no data. {hint}".strip(), code="no-data")
    if name and not matches and card.published_fit:
        hint = nearest(name, [*card.models, *card.data])
        raise DataError(
            f"The card {card.key} has no dataset or record '{name}'. {hint}"
            f"`solideos show {card.key} --all` lists them.",
            code="unknown-data",
        )
    if len(matches) != 1:
        choices = suggest(name or "", [f"{card.key}/{key}" for key in card.data])
        every = "" if name else " For all of them, add /* to the name of the card."
        raise DataError(f"Name one dataset of the card {card.key}. {choices}{every}")
    return matches


def _left_out(card: Card, data: Dataset) -> list[str]:
    """Return a warning for each saved fit of the card that left out rows of these data."""
    return [
        Message(
            f"the saved fit left out row {listed(recipe['exclude'])}, which now counts. To leave "
            "it out again, give ",
            Option("exclude", list(recipe["exclude"])),
            ".",
            code="rows-count-again",
        )
        for recipe in card.fits.values()
        if recipe.get("exclude")
        and any(card.data.get(key) is data for key in recipe.get("data", ()))
    ]


def read_parameters(name: PathLike) -> Card | None:
    """Return the card that `name` refers to, with a named model as its default. Data give None."""
    if is_file(name):
        source = open_source(name)
        chosen = recognise(source, "card")
        is_card = is_toml(source) or (chosen is not None and chosen.holds == "card")
        return card_named(name) if is_card else None
    if not names_card(name):
        return read_folder(name) if os.path.isdir(name) else None  # noqa: PTH112 (never raise)
    card, member = split_reference(name)
    if member and member.lower() in map(str.lower, card.data):
        return None
    return attrs.evolve(card, default=card.model_name(member)) if member else card


def as_candidate(model: Model | Layout | PathLike) -> Model | Layout:
    """Return the form that plugin names stand for, or the model of a card or parameter file."""
    if isinstance(model, Model | Layout):
        return model
    check_name(model)
    try:
        return Layout.parse(str(model))
    except ModelError:
        if is_file(model) or names_card(model):
            return material(model)
        raise


def every_model(name: str) -> list[Model] | None:
    """Return all models of "card/*" or of a catalogue's card. Any other name gives None."""
    with contextlib.suppress(ModelError):
        Layout.parse(name)
        return None
    if is_file(name) or not (names_card(name) or name.endswith("/*")):
        return None
    card, member = split_reference(name)
    return list(card.models.values()) if member == "*" or (card.catalogue and not member) else None
