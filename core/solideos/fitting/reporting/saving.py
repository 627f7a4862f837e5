"""A fit as a card, with the recipe that repeats it."""

import math

import attrs

from solideos.cards.card import Card
from solideos.data.dataset import Dataset
from solideos.errors import FitError, warn
from solideos.fitting.reporting import summary
from solideos.fitting.solution import Solution
from solideos.messages import Message
from solideos.parameters.declaring import limits_of
from solideos.version import __version__

_MOST_SAVED_NUMBERS = 300_000  # keeps a card well within its size limit


def card_of(fit: Solution) -> Card:
    """Return a card whose model "fit" is that of the first dataset, and "fit_2" of the second."""
    if fit.setup.materials != [""]:
        raise FitError(
            "A card holds the fit of one material. Save each of this fit's `materials` by itself.",
            code="several-materials",
        )
    data = _data(fit)
    notes = " ".join(fit.all_warnings)
    models = {"fit": attrs.evolve(fit.model, notes=notes)}
    if any(model != fit.model for model in fit.models):
        others = enumerate(fit.models[1:], 2)
        models |= {f"fit_{number}": attrs.evolve(model, notes=notes) for number, model in others}
    return Card(
        name=summary.title(fit),
        models=models,
        default="fit" if len(models) > 1 else "",
        data=data,
        fits={"fit": {"data": list(data), **recipe_of(fit)}},
        confirmed=dict.fromkeys(models, "fit"),
    )


def _data(fit: Solution) -> dict[str, Dataset]:
    datasets = fit.setup.datasets
    if sum(len(each) * len(each.columns) for each in datasets) > _MOST_SAVED_NUMBERS:
        text = "The data are too many for a card, which is saved without them. Keep the data file."
        warn(Message(text, code="data-not-saved"))
        return {}
    if len(datasets) == 1:
        return {"measured": datasets[0]}
    return {f"measured{number}": data for number, data in enumerate(datasets, 1)}


def recipe_of(fit: Solution) -> dict[str, object]:
    """Return the options that repeat the fit, under the keys of a card's `fit` table."""
    setup, options, values = fit.setup, fit.setup.options, fit.estimate.values
    recipe = {
        "fitter": fit.fitter,
        "fixed": [name for name in values if name not in fit.free],
        "observe": list(dict.fromkeys(block.quantity for block in setup.blocks)),
        "exclude": [str(row) for row in options.exclude],
        "loss": options.loss,
        "bounds": {name: list(limits_of(name, pair)) for name, pair in options.bounds.items()},
        "priors": {prior.quantity: [prior.mean, prior.width] for prior in setup.priors},
        "redchi": fit.redchi,
        "n_points": setup.n_points,
        "version": __version__,
    }
    optional = {
        "weights": "" if options.weights == "errors" else options.weights,
        "tie": {name: each.text for name, each in setup.parameters.ties.items()},
        "per_dataset": list(setup.parameters.per_dataset),
        "scale_factors": [
            f"{number}:{column}"
            for number, scope in enumerate(setup.parameters.scopes, 1)
            for column in scope.scale_factors
        ],
        "values": {k: float(v) for k, v in values.items() if k not in fit.model.params},
        "errors": {
            name: error
            for name, error in zip(fit.free, fit.standard_errors.tolist(), strict=True)
            if name not in fit.model.params and math.isfinite(error)
        },
    }
    return recipe | {key: value for key, value in optional.items() if value}
