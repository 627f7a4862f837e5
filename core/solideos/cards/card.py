"""A material: its models, its measurements, and the published values that they reproduce."""

import collections
import functools
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import attrs

from solideos.data.dataset import Dataset
from solideos.errors import CardError, ModelError, SolideosWarning, listed, nearest, suggest
from solideos.frozen import deep_frozen, frozen_dict
from solideos.models.model import Model
from solideos.quantities.cell import complete_cell
from solideos.report.tables import Table

FORMAT = 1
_MOST_LISTED = 12  # models, in a message
_BY_MODEL = ("models", "unavailable", "checks", "confirmed", "fits")

DataLoader: TypeAlias = Callable[[], Mapping[str, Dataset | str]]
"""A function that returns each dataset by name, or the reason why it cannot be read."""
Cell = TypeVar("Cell", bound=float | str)
ByRow: TypeAlias = Cell | tuple[Cell, ...]
"""One value for all rows of a check, or one for each row."""
FitRecipe: TypeAlias = Mapping[str, Any]
"""The data and options that repeat a fit, under the keys of a card's ``[models.NAME.fit]``."""


@attrs.frozen(kw_only=True)
class Check:
    """Published values at the `given` states. Any number may be a tuple, with one entry a row."""

    source: str
    expect: Mapping[str, ByRow[float]] = attrs.field(converter=frozen_dict)
    given: Mapping[str, ByRow[float]] = attrs.field(factory=dict, converter=frozen_dict)
    params: Mapping[str, ByRow[float | str]] = attrs.field(factory=dict, converter=frozen_dict)
    tolerance: ByRow[float] = 0.0
    relative: float = 0.0
    misprint: str = ""


@attrs.frozen(slots=False, eq=False, repr=False)
class LazyData(Mapping[str, Dataset]):
    """Datasets that are read on first use, so that a look-up does not wait for them."""

    _load: DataLoader

    @functools.cached_property
    def _loaded(self) -> Mapping[str, Dataset | str]:
        from solideos.data.derived import with_derived  # a look-up does not need the readers

        loaded = self._load().items()
        with warnings.catch_warnings():
            # Each dataset keeps its warnings, and they are raised when it is used.
            warnings.simplefilter("ignore", SolideosWarning)
            return {k: with_derived(v) if isinstance(v, Dataset) else v for k, v in loaded}

    @property
    def refused(self) -> dict[str, str]:
        """The reason for each dataset that cannot be read."""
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
    if isinstance(given, LazyData):
        return given
    return LazyData(given) if callable(given) else frozen_dict(given)


@attrs.frozen(repr=False, kw_only=True)
class Card:
    """A material, with its models and its data. `card` finds one by name.

    Attributes
    ----------
    name : str
        The name of the material, in words.
    key : str
        The word that finds the card. It is the name of its file without the ending.
    models : mapping of str to Model
        The models, by name.
    default : str
        The model that the card's name alone stands for. It is empty if there is none.
    recommended : str
        The model to offer first. It is the default unless the card names another.
    aliases : sequence of str
        Other names that find the card.
    notes : str
        What holds for all of its models.
    extends : str
        The key of the card that this one adds to, in lower case.
    catalogue : str
        The name and version of the catalogue that the card comes from, if any.
    data : mapping of str to Dataset
        The measurements, by name. A function that returns them is called on first use.
    unavailable : mapping of str to str
        The reason for each model that cannot be used.
    cell : mapping of str to float
        The lattice parameters in Å and the angles in degrees.
    reflections : sequence
        Rows of d in Å, intensity, h, k and l.
    checks : mapping
        For each model, the published values that `verify` recomputes.
    not_scales : sequence of str
        The models that should not be used to measure pressure.
    confirmed : mapping of str to str
        How each model was confirmed: "table", "program", "fit" or "flagged".
    fits : mapping
        For each model that solideos fitted, the recipe that repeats the fit.
    published_fit : callable, optional
        For a catalogue: a function that returns the recipe of a model's published fit. Such a
        recipe holds its datasets themselves, and is not written when the card is saved.

    Examples
    --------
    >>> import solideos as eos
    >>> gold = eos.card("gold")
    >>> gold.key, gold.recommended
    ('Au', 'fei2007')
    """

    name: str
    models: Mapping[str, Model] = attrs.field(converter=frozen_dict)
    key: str = ""
    default: str = ""
    _recommended: str = ""
    aliases: Sequence[str] = attrs.field(default=(), converter=deep_frozen)
    notes: str = ""
    extends: str = ""
    catalogue: str = ""
    data: Mapping[str, Dataset] = attrs.field(factory=dict, converter=_datasets)
    unavailable: Mapping[str, str] = attrs.field(factory=dict, converter=frozen_dict)
    cell: Mapping[str, float] = attrs.field(factory=dict, converter=frozen_dict)
    reflections: Sequence[Sequence[float]] = attrs.field(default=(), converter=deep_frozen)
    checks: Mapping[str, tuple[Check, ...]] = attrs.field(factory=dict, converter=frozen_dict)
    not_scales: Sequence[str] = attrs.field(default=(), converter=deep_frozen)
    confirmed: Mapping[str, str] = attrs.field(factory=dict, converter=frozen_dict)
    fits: Mapping[str, FitRecipe] = attrs.field(factory=dict, converter=frozen_dict)
    published_fit: Callable[[str], FitRecipe] | None = attrs.field(default=None, eq=False)
    _path: str = attrs.field(default="", eq=False)  # as it was typed, if no key finds the card

    @property
    def formula(self) -> str | None:
        """The formula of the models. It is None for a collection of different substances."""
        formulas = [model.substance.formula for model in self.models.values()]
        is_collection = not self.default and not self.catalogue and len(set(formulas)) > 1
        return formulas[0] if formulas and not is_collection else None

    @property
    def recommended(self) -> str:
        """The name of the model to offer first. It is empty if the card prefers none."""
        return self._recommended if self._recommended in self.models else self.default

    def model(self, name: str | None = None) -> Model:
        """Return one of the card's models.

        Parameters
        ----------
        name : str, optional
            The name of the model, in any letter case. Without it, the default is returned.

        Returns
        -------
        Model
        """
        return self.models[self.model_name(name)] if name else gauge_model(self, None)

    def model_name(self, name: str | None) -> str:
        """Return the name of a model as the card spells it.

        Parameters
        ----------
        name : str or None
            The name in any letter case, or None for the default model.

        Returns
        -------
        str
        """
        if not name and is_undecided(self):
            path = self._path
            names = (f"{path}/{key}" if path else each.name for key, each in self.models.items())
            raise CardError(
                f"{self.key} has no default model. Name one: {listed(names, 4)}. To see how they "
                f"differ, run `solideos calc {path or self.key} --P 10`.",
                code="no-default-model",
            )
        name = name or self.default or next(iter(self.models or self.unavailable), "default")
        # The exact spelling goes first, since CO is not Co.
        for known in sorted((*self.models, *self.unavailable), key=name.__ne__):
            if known.lower() != name.lower():
                continue
            if known in self.unavailable:
                raise CardError(
                    f"{self.key}/{known} cannot be used: {self.unavailable[known]}",
                    code="unavailable-model",
                )
            return known
        hint = suggest(name, self.models)
        if len(self.models) > _MOST_LISTED:
            hint = f"{nearest(name, self.models)}`solideos show {self.key} --all` lists them."
        raise CardError(
            f"The card {self.key} has no model '{name}'. {hint}",
            code="unknown-model",
        )

    def recipe(self, name: str) -> FitRecipe:
        """Return the data and options that repeat the saved or published fit of a model.

        Parameters
        ----------
        name : str
            The name of the model, as the card spells it.

        Returns
        -------
        mapping
            It is empty if the card holds no fit for the model. Each item of its "data" is a key
            of `data`, or a `Dataset`.
        """
        reference = self.models[name].reference
        if name in self.fits or self.published_fit is None or not (reference and reference.via):
            return self.fits.get(name, {})
        return self.published_fit(name)

    def keyed(self, key: str) -> "Card":
        """Return a copy under `key`, whose models are named "key/model" and know the cell's shape.

        Parameters
        ----------
        key : str
            The word that finds the card.

        Returns
        -------
        Card
        """
        shape = _cell_shape(self)
        models = {
            name: attrs.evolve(
                model, name=f"{key}/{name}", substance=attrs.evolve(model.substance, cell=shape)
            )
            for name, model in self.models.items()
        }
        confirmed = {name: word for name, word in self.confirmed.items() if name in models}
        return attrs.evolve(self, key=key, models=models, confirmed=confirmed)

    def __repr__(self) -> str:
        return f"<Card {self.key} ({self.name}): {', '.join(self.models)}>"

    def _repr_html_(self) -> str:
        rows = [(name, str(m.layout), str(m.reference or "")) for name, m in self.models.items()]
        return Table(("model", "form", "reference"), rows, self.name).html()


def _cell_shape(card: Card) -> tuple[float, ...]:
    system = next((model.system for model in card.models.values()), None)
    try:
        return tuple(complete_cell(card.cell, system or "triclinic").values()) if card.cell else ()
    except ModelError:
        return ()


def is_undecided(card: Card) -> bool:
    """Tell whether the card's name alone leaves open which model is meant."""
    has_many_formulas = len({model.substance.formula for model in card.models.values()}) > 1
    return bool(card.catalogue or has_many_formulas) and not card.default and len(card.models) > 1


def unread_data(card: Card) -> Mapping[str, str]:
    """Return the reason for each dataset of the card that cannot be read."""
    return card.data.refused if isinstance(card.data, LazyData) else {}


def extended(base: Card, own: Card) -> Card:
    """Return `base` with the models and data of `own`, which replace those of the same name."""
    merged: dict[str, Any] = {}
    for field in _BY_MODEL:
        kept = {name: v for name, v in getattr(base, field).items() if name not in own.models}
        merged[field] = {**kept, **getattr(own, field)}
    merged["not_scales"] = [*(k for k in base.not_scales if k not in own.models), *own.not_scales]
    for field in ("name", "default", "recommended", "notes", "cell", "reflections"):
        merged[field] = getattr(own, field) or getattr(base, field)
    data = functools.partial(collections.ChainMap, own.data, base.data)  # type: ignore[arg-type]
    return attrs.evolve(
        own,
        **merged,
        data=data,
        catalogue=base.catalogue,
        published_fit=base.published_fit,
        extends=base.key.lower(),
    )


def gauge_model(card: Card, name: str | None) -> Model:
    """Return a model. If it is no pressure scale, it warns when it is asked for a pressure."""
    name = card.model_name(name)
    model = card.models[name]
    if name not in card.not_scales:
        return model
    scales = listed((m.name for k, m in card.models.items() if k not in card.not_scales), 40)
    text = f"{model.name} is not a pressure scale. These are: {scales or 'none here'}."
    return attrs.evolve(model, gauge_warning=text)
