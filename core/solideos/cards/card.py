"""A material: its models, measurements and the published values that they reproduce."""

import collections
import functools
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from solideos.data.dataset import Dataset
from solideos.data.derived import with_derived
from solideos.errors import CardError, ModelError, SolideosWarning, listed, suggest
from solideos.frozen import deep_frozen, frozen_dict
from solideos.models.model import Model
from solideos.quantities.cell import complete_cell
from solideos.report.tables import Table

FORMAT = 1
_BY_MODEL = ("models", "unavailable", "checks", "confirmed", "fits")


@attrs.frozen(kw_only=True)
class Check:
    """Published values at `given` states. Any number may be a tuple, with one entry a row."""

    source: str
    expect: Mapping[str, Any] = attrs.field(converter=frozen_dict)
    given: Mapping[str, Any] = attrs.field(factory=dict, converter=frozen_dict)
    params: Mapping[str, Any] = attrs.field(factory=dict, converter=frozen_dict)
    tolerance: Any = 0.0
    relative: float = 0.0
    misprint: str = ""


DataLoader: TypeAlias = Callable[[], Mapping[str, Dataset | str]]
"""Gives each dataset, or the reason why it cannot be read."""


@attrs.frozen(slots=False, eq=False, repr=False)
class LazyData(Mapping[str, Dataset]):
    """Datasets that are read on first use, so that a look-up does not wait for them."""

    _load: DataLoader

    @functools.cached_property
    def _loaded(self) -> Mapping[str, Dataset | str]:
        loaded = self._load().items()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SolideosWarning)  # the data keep them, until used
            return {k: with_derived(v) if isinstance(v, Dataset) else v for k, v in loaded}

    @property
    def refused(self) -> dict[str, str]:
        return {name: why for name, why in self._loaded.items() if isinstance(why, str)}

    def __getitem__(self, name: str) -> Dataset:
        data = self._loaded[name]
        if isinstance(data, str):
            raise KeyError(f"{name} cannot be read: {data}")
        return data

    def __iter__(self) -> Iterator[str]:
        return (name for name, data in self._loaded.items() if isinstance(data, Dataset))

    def __len__(self) -> int:
        return len(self._loaded) - len(self.refused)


def _datasets(given: Mapping[str, Dataset] | DataLoader) -> Mapping[str, Dataset]:
    return (
        given
        if isinstance(given, LazyData)
        else LazyData(given)
        if callable(given)
        else frozen_dict(given)
    )


@attrs.frozen(repr=False, kw_only=True)
class Card:
    """`models` and `data` by name. `unavailable` gives the reason for each model that is not."""

    name: str
    models: Mapping[str, Model] = attrs.field(converter=frozen_dict)
    key: str = ""
    """What finds the card: its file name without the ending."""
    default: str = ""
    aliases: Sequence[str] = attrs.field(default=(), converter=deep_frozen)
    notes: str = ""
    extends: str = ""
    """The key of the card that it adds to, in lower case."""
    catalogue: str = ""
    """The name and version of the catalogue that it comes from, if any."""
    data: Mapping[str, Dataset] = attrs.field(factory=dict, converter=_datasets)
    unavailable: Mapping[str, str] = attrs.field(factory=dict, converter=frozen_dict)
    cell: Mapping[str, float] = attrs.field(factory=dict, converter=frozen_dict)
    reflections: Sequence[Sequence[float]] = attrs.field(default=(), converter=deep_frozen)
    """Rows of d, intensity, h, k, l."""
    checks: Mapping[str, tuple[Check, ...]] = attrs.field(factory=dict, converter=frozen_dict)
    not_scales: Sequence[str] = attrs.field(default=(), converter=deep_frozen)
    """The models that should not be used to measure pressure."""
    confirmed: Mapping[str, str] = attrs.field(factory=dict, converter=frozen_dict)
    fits: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict, converter=frozen_dict)

    @property
    def formula(self) -> str | None:
        return next((model.substance.formula for model in self.models.values()), None)

    def model(self, name: str | None = None) -> Model:
        """A model by name, in any letter case, or the default one."""
        return self.models[self.model_name(name)] if name else gauge_model(self, None)

    def model_name(self, name: str | None) -> str:
        if not name and is_undecided(self):
            raise CardError(
                f"{self.key} has no default model. Name one: "
                f"{listed((model.name for model in self.models.values()), 40)}. To see how they "
                f"differ, run `solideos calc {self.key} --P 10`."
            )
        name = name or self.default or next(iter(self.models or self.unavailable), "default")
        for known in sorted((*self.models, *self.unavailable), key=name.__ne__):  # CO is not Co
            if known.lower() == name.lower():
                if known in self.unavailable:
                    raise CardError(f"{self.key}/{known} cannot be used: {self.unavailable[known]}")
                return known
        raise CardError(f"The card {self.key} has no model '{name}'. {suggest(name, self.models)}")

    def keyed(self, key: str) -> "Card":
        """With this key, and its models named `key/model`, and knowing the shape of the cell."""
        shape = _shape(self)
        models = {
            name: attrs.evolve(
                m, name=f"{key}/{name}", substance=attrs.evolve(m.substance, cell=shape)
            )
            for name, m in self.models.items()
        }
        confirmed = {name: word for name, word in self.confirmed.items() if name in models}
        return attrs.evolve(self, key=key, models=models, confirmed=confirmed)

    def __repr__(self) -> str:
        return f"<Card {self.key} ({self.name}): {', '.join(self.models)}>"

    def _repr_html_(self) -> str:
        rows = [(name, str(m.layout), str(m.reference or "")) for name, m in self.models.items()]
        return Table(("model", "form", "reference"), rows, self.name).html()


def _shape(card: Card) -> tuple[float, ...]:
    system = next((model.system for model in card.models.values()), None)
    try:
        return tuple(complete_cell(card.cell, system or "triclinic").values()) if card.cell else ()
    except ModelError:
        return ()


def is_undecided(card: Card) -> bool:
    """Whether the card's name alone leaves the model open."""
    is_database = len({model.substance.formula for model in card.models.values()}) > 1
    return bool(card.catalogue or is_database) and not card.default and len(card.models) > 1


def unread_data(card: Card) -> Mapping[str, str]:
    """The reason for each dataset that cannot be read."""
    return card.data.refused if isinstance(card.data, LazyData) else {}


def extended(base: Card, own: Card) -> Card:
    """The base card, with the models and data of another added to it, or put in their place."""
    kept = {
        k: {n: v for n, v in getattr(base, k).items() if n not in own.models} for k in _BY_MODEL
    }
    merged: dict[str, Any] = {key: {**kept[key], **getattr(own, key)} for key in _BY_MODEL}
    merged["not_scales"] = [*(k for k in base.not_scales if k not in own.models), *own.not_scales]
    for key in ("name", "default", "notes", "cell", "reflections"):
        merged[key] = getattr(own, key) or getattr(base, key)
    data = functools.partial(collections.ChainMap, own.data, base.data)  # type: ignore[arg-type]
    return attrs.evolve(
        own, **merged, data=data, catalogue=base.catalogue, extends=base.key.lower()
    )


def gauge_model(card: Card, name: str | None) -> Model:
    """The model, which warns when it is used for a pressure if it is no pressure scale."""
    name = card.model_name(name)
    model = card.models[name]
    if name not in card.not_scales:
        return model
    scales = listed((m.name for k, m in card.models.items() if k not in card.not_scales), 40)
    text = f"{model.name} is not a pressure scale. These are: {scales or 'none here'}."
    return attrs.evolve(model, gauge_warning=text)
