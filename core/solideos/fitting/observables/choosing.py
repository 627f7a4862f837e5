"""Which quantities of each dataset are fitted, and by which observable."""

import functools
from collections.abc import Mapping, Sequence

from solideos.data.dataset import Dataset, title_of
from solideos.data.derived import what_would_help
from solideos.errors import FitError, listed, suggest
from solideos.fitting.observables.observable import Observable
from solideos.fitting.observables.remedies import column_option, sentence
from solideos.messages import Message, Option
from solideos.models.layout import VOLUME, Layout
from solideos.quantities.quantity import quantities
from solideos.registry import offers, registry


def observables() -> Sequence[Observable]:
    """Return one instance of each observable plugin."""
    offers("observables")  # loads the plugins, which changes the revision
    return _observables(registry().revision)[0]


def observable_by_quantity() -> Mapping[str, Observable]:
    """Return the observable of each quantity that can be fitted, in the order of declaration."""
    offers("observables")
    return _observables(registry().revision)[1]


@functools.lru_cache(maxsize=4)
def _observables(revision: int) -> tuple[list[Observable], dict[str, Observable]]:
    every = [plugin() for plugin in offers("observables").values()]
    found = {name: each for each in every for name in each.quantities}
    return every, {name: found[name] for name in quantities() if name in found}


def claimant(data: Dataset) -> Observable | None:
    """Return the observable that alone may fit `data`, if there is one."""
    return next((each for each in observables() if each.claims(data)), None)


def missing_observable(name: str) -> str:
    """Return why a quantity is not fitted, if it asks for an observable that no plugin offers."""
    quantity = quantities().get(name)
    if quantity is None or not quantity.observable:
        return ""
    known = offers("observables")
    if quantity.observable in known or name in observable_by_quantity():
        return ""
    hint = suggest(quantity.observable, known)
    return f"{name} is not fitted, since there is no observable '{quantity.observable}'. {hint}"


def quantities_of(
    datasets: Sequence[Dataset], observe: Sequence[str], layout: Layout
) -> list[list[str]]:
    """Return what is fitted in each dataset. To observe P is to fit it against V."""
    observe = list(dict.fromkeys(VOLUME if name == "P" else name for name in observe))
    for name in observe:
        _check_observed(name, datasets)
    chosen = [available(data, observe) if observe else _default(data, layout) for data in datasets]
    for data, own in zip(datasets, chosen, strict=True):
        if not own:
            raise FitError(
                f"{title_of(data)} has {listed(data)}, and nothing to fit. ",
                f"It also has {listed(data.others)}, which is not used. " if data.others else "",
                _advice(data, observe),
                code="nothing-to-fit",
            )
    return chosen


def available(data: Dataset, names: Sequence[str]) -> list[str]:
    """Return those of `names` that can be fitted in `data`."""
    owner, known = claimant(data), observable_by_quantity()
    return [name for name in names if name in data and owner in (None, known[name])]


def _check_observed(name: str, datasets: Sequence[Dataset]) -> None:
    known = observable_by_quantity()
    if name not in known:
        is_unread = any(name in data.others for data in datasets)
        hint = "Install the plugin that defines it." if is_unread else suggest(name, known)
        raise FitError(f"'{name}' cannot be fitted. {hint}", option="observe")
    if not any(name in data for data in datasets):
        advice = next(filter(None, map(what_would_help, datasets)), "") if name == VOLUME else ""
        raise FitError(
            f"No dataset has a column {name} to fit.",
            Message(" ", sentence(advice)) if advice else "",
            code="no-column",
            column=name,
        )


def _default(data: Dataset, layout: Layout) -> list[str]:
    owner, known = claimant(data), observable_by_quantity()
    able = [owner] if owner else dict.fromkeys(known[name] for name in data if name in known)
    offered = {
        each: [name for name in each.by_default(data, layout) if known.get(name) is each]
        for each in able
    }
    chosen = [name for names in offered.values() for name in names]
    replaced = {
        name
        for each, names in offered.items()
        if names
        for name in each.replaces(data, layout, chosen)
    }
    return [name for name in chosen if name not in replaced]


def _advice(data: Dataset, observe: Sequence[str]) -> Message:
    fittable = available(data, list(observable_by_quantity()))
    if observe and fittable:
        return Message("Leave it out, or give ", Option("observe", [*observe, *fittable]), ".")
    offered = [*map(missing_observable, data)]
    offered += [] if observe else [each.advice(data) for each in observables()]
    if advice := next(filter(None, [*offered, what_would_help(data)]), ""):
        return sentence(advice)
    return Message("Say which column is which, as in ", column_option(VOLUME), ".")
