"""A material: its models, measurements and the published values that they reproduce."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from solideos.data.dataset import Dataset
from solideos.errors import CardError, listed, suggest
from solideos.frozen import deep_frozen, frozen_dict
from solideos.models.model import Model
from solideos.report.tables import Table

FORMAT = 1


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
    data: Mapping[str, Dataset] = attrs.field(factory=dict, converter=frozen_dict)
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
        name = name or self.default or next(iter(self.models or self.unavailable), "default")
        for known in (*self.models, *self.unavailable):
            if known.lower() == name.lower():
                if known in self.unavailable:
                    raise CardError(f"{self.key}/{known} cannot be used: {self.unavailable[known]}")
                return known
        raise CardError(f"The card {self.key} has no model '{name}'. {suggest(name, self.models)}")

    def keyed(self, key: str) -> "Card":
        """With this key, and its models named `key/model`."""
        models = {name: attrs.evolve(m, name=f"{key}/{name}") for name, m in self.models.items()}
        return attrs.evolve(self, key=key, models=models)

    def __repr__(self) -> str:
        return f"<Card {self.key} ({self.name}): {', '.join(self.models)}>"

    def _repr_html_(self) -> str:
        rows = [(name, str(m.layout), str(m.reference or "")) for name, m in self.models.items()]
        return Table(("model", "form", "reference"), rows, self.name).html()


def gauge_model(card: Card, name: str | None) -> Model:
    """The model, which warns when it is used for a pressure if it is no pressure scale."""
    name = card.model_name(name)
    model = card.models[name]
    if name not in card.not_scales:
        return model
    scales = listed((m.name for k, m in card.models.items() if k not in card.not_scales), 40)
    text = f"{model.name} is not a pressure scale. These are: {scales or 'none here'}."
    return attrs.evolve(model, gauge_warning=text)
