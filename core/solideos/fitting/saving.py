"""A fit as a card, and the fit that a card's recipe describes."""

import math
from typing import TYPE_CHECKING, Any

import attrs

from solideos.cards.card import Card
from solideos.cards.sources import card_data
from solideos.data.dataset import Dataset
from solideos.errors import FitError, warn
from solideos.fitting import summary
from solideos.models.model import Model
from solideos.version import __version__

if TYPE_CHECKING:
    from solideos.fitting.result import FitResult

_MOST_SAVED_NUMBERS = 300_000  # keeps a card well within its size limit


def card_of(fit: "FitResult") -> Card:
    setup, options = fit._setup, fit._setup.options
    several = len(setup.datasets) > 1
    data = {f"measured{i}" if several else "measured": d for i, d in enumerate(setup.datasets, 1)}
    if sum(len(each) * len(each.columns) for each in setup.datasets) > _MOST_SAVED_NUMBERS:
        warn("The data are too many for a card, which is saved without them. Keep the data file.")
        data = {}
    recipe = {
        "data": list(data),
        "fitter": fit.fitter,
        "fixed": [name for name in fit.model.params if name not in fit.free],
        "observe": list(dict.fromkeys(block.quantity for block in setup.blocks)),
        "exclude": [str(row) for row in options.exclude],
        "loss": options.loss,
        "bounds": {name: _limits(*pair) for name, pair in options.bounds.items()},
        "priors": {name: list(v.prior) for name, v in setup.variables.items() if v.prior},
        "redchi": fit.redchi,
        "n_points": fit.n_points,
        "version": __version__,
    }
    model = attrs.evolve(fit.model, notes=" ".join(fit.warnings))
    name = summary.title(fit)
    return Card(
        name=name, models={"fit": model}, data=data, fits={"fit": recipe}, confirmed={"fit": "fit"}
    )


def _limits(low: float | None, high: float | None) -> list[float]:
    return [-math.inf if low is None else float(low), math.inf if high is None else float(high)]


def recipe_of(card: Card, name: str | None) -> tuple[list[Dataset], Model, dict[str, Any]]:
    """The data, starting model and options that repeat the fit of a card's model."""
    name = card.model_name(name)
    model, recipe = card.models[name], card.fits.get(name, {})
    if not recipe.get("data"):
        raise FitError(f"{model.name} holds no fit to repeat. Name a model to fit (--model).")
    fixed = recipe.get("fixed", [])
    for unknown in set(fixed) - model.params.keys():
        raise FitError(f"The fit of {model.name} fixes '{unknown}', which is not a parameter.")
    options = {
        k: recipe[k]
        for k in ("fitter", "observe", "exclude", "loss", "bounds", "priors")
        if k in recipe
    }
    options["fix"] = {name: model.params[name] for name in fixed}
    options["free"] = [name for name in model.params if name not in fixed]
    options["volume_unit"] = model.volume_unit if "V0" in model.params else None
    return [data for key in recipe["data"] for data in card_data(card, key)], model, options
