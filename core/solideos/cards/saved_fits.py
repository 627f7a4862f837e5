"""The recipe of a saved or published fit, as the data, model and options that repeat it."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from solideos.cards.card import Card, FitRecipe, is_undecided
from solideos.cards.folders import is_file
from solideos.cards.inputs import card_data
from solideos.cards.lookup import split_reference
from solideos.data.dataset import Dataset
from solideos.errors import FitError, listed, warn
from solideos.files import PathLike
from solideos.messages import Option
from solideos.models.model import Model

_AS_SAVED = (
    *("fitter", "observe", "exclude", "weights", "loss", "sigma", "constants"),
    *("bounds", "priors", "tie", "per_dataset", "scale_factors"),
)


@attrs.frozen(eq=False)
class SavedFit:
    """All that is needed to repeat a fit."""

    datasets: Sequence[Dataset]
    model: Model
    options: Mapping[str, Any]
    is_published: bool = False
    reason: str = ""
    """Why a repeat may differ from the published result."""
    warnings: Sequence[str] = ()


def saved_fit(name: PathLike) -> SavedFit:
    """Return the fit of the card's model that `name` refers to."""
    card, member = split_reference(name)
    is_model = member and member.lower() in map(str.lower, (*card.models, *card.unavailable))
    if member and not is_model and member.lower() in map(str.lower, card.data):
        records = f" To repeat a published fit, name a model that `solideos show {card.key}` lists."
        raise FitError(
            f"{name} is a dataset. Name the model to fit, with ",
            Option("model"),
            ".",
            records if card.published_fit else "",
            code="no-model",
        )
    if not member and card.published_fit and is_undecided(card):
        raise FitError(
            f"{card.key} has several published fits. Name one: "
            f"{listed((model.name for model in card.models.values()), 3)}. "
            f"`solideos refits {card.key}` repeats them all.",
            code="no-default-model",
        )
    return _saved_fit(card, card.model_name(member))


def published_fit(name: PathLike) -> SavedFit | None:
    """Return the fit that `name` refers to, if it names a model whose fit is a published one."""
    if is_file(name):
        return None
    card, member = split_reference(name)
    models = {key.lower(): key for key in card.models}
    if not member or member.lower() not in models or card.published_fit is None:
        return None
    member = models[member.lower()]
    return _saved_fit(card, member) if card.recipe(member).get("published") else None


def _saved_fit(card: Card, member: str) -> SavedFit:
    model, recipe = card.models[member], card.recipe(member)
    if recipe.get("refusal"):
        raise FitError(recipe["refusal"], code="not-repeatable")
    if "rescaled" in recipe:
        raise FitError(
            f"{model.name} is a rescaled model, and holds no measurements. To repeat its "
            "rescaling, give this card to `rescale`, without a new scale.",
            code="no-saved-fit",
        )
    if not recipe.get("data"):
        raise FitError(
            f"{model.name} holds no fit to repeat. Name a model to fit, with ",
            Option("model"),
            ".",
            code="no-saved-fit",
        )
    datasets = [
        data
        for item in recipe["data"]
        for data in ([item] if isinstance(item, Dataset) else card_data(card, item))
    ]
    if recipe.get("published"):
        for text in (text for data in datasets for text in data.warnings):
            warn(text)  # a catalogue's data are read in silence, and warn when they are used
    return SavedFit(
        datasets,
        model,
        _options(model, recipe),
        bool(recipe.get("published")),
        recipe.get("reason", ""),
        recipe.get("warnings", ()),
    )


def _options(model: Model, recipe: FitRecipe) -> dict[str, object]:
    options = {key: recipe[key] for key in _AS_SAVED if key in recipe}
    if recipe.get("weighted") is False:
        options["weights"] = "equal"
    others, fixed = recipe.get("values", {}), recipe.get("fixed", [])
    values = {**model.params, **others}
    if unknown := [name for name in fixed if name not in values]:
        raise FitError(f"The fit of {model.name} fixes '{unknown[0]}', which is not a parameter.")
    derived = {*recipe.get("tie", ()), *recipe.get("per_dataset", ())}
    return options | {
        "fix": {name: values[name] for name in fixed},
        "free": [name for name in values if name not in fixed and name not in derived],
        "start": {name: value for name, value in others.items() if name not in fixed},
        "volume_unit": model.volume_unit if "V0" in model.params else None,
    }
