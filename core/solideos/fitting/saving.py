"""A fit as a card, with the recipe that repeats it."""

import math

import attrs

from solideos.cards.card import Card
from solideos.errors import warn
from solideos.fitting import summary
from solideos.fitting.solution import Solution
from solideos.version import __version__

_MOST_SAVED_NUMBERS = 300_000  # keeps a card well within its size limit


def card_of(fit: Solution) -> Card:
    setup, options = fit.setup, fit.setup.options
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
        "n_points": fit.setup.n_points,
        "version": __version__,
    }
    model = attrs.evolve(fit.model, notes=" ".join(fit.all_warnings))
    name = summary.title(fit)
    return Card(
        name=name, models={"fit": model}, data=data, fits={"fit": recipe}, confirmed={"fit": "fit"}
    )


def _limits(low: float | None, high: float | None) -> list[float]:
    return [-math.inf if low is None else float(low), math.inf if high is None else float(high)]
