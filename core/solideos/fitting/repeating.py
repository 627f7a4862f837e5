"""Repeats a saved or published fit, with the changes that the user asks for."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from solideos.cards.saved_fits import SavedFit
from solideos.errors import ModelError, listed, warn
from solideos.fitting.preparing.material import Candidate, layout_of
from solideos.fitting.preparing.options import BY_PARAMETER, FitOptions
from solideos.fitting.preparing.setup import own_parameters
from solideos.messages import Message
from solideos.models.layout import Layout
from solideos.models.model import Model
from solideos.models.parameters import standard_name

_ON_THE_DATA = ("observe", "exclude", "weights", "loss", "sigma", "constants", "volume_unit")
# What each option of the user cancels in the saved fit, for the parameter that it names.
_CANCELS = {
    "fix": ("free", "start", "bounds", "priors", "tie", "per_dataset"),
    "tie": ("fix", "free", "start", "bounds", "priors", "per_dataset"),
    "free": ("fix", "tie"),
    "per_dataset": ("fix", "tie"),
    "priors": ("fix", "tie"),
    "bounds": ("fix", "tie"),
    "start": ("fix", "tie"),
}


def repeated_options(
    saved: SavedFit, candidate: Candidate, changes: Mapping[str, object]
) -> FitOptions:
    """Return the options of a saved fit, with the user's `changes` on top."""
    layout, wanted = layout_of(candidate), FitOptions.of(changes)
    options = dict(saved.options if candidate is saved.model else _for_other_form(saved, layout))
    for option, cancelled in _CANCELS.items():
        names = {_standard(layout, name) for name in getattr(wanted, option)}
        for other in cancelled:
            options[other] = _without(options.get(other), names, layout)
    if any(_is_spelling(layout, name) for name in wanted.fix):
        # Another spelling fixes a parameter whose name is not known yet.
        usual = {name for name, each in layout.parameters.items() if not each.spec.fixed}
        options["free"] = _without(options.get("free"), usual, layout)
    for option, value in changes.items():
        if isinstance(value, Mapping):
            names = {_standard(layout, name) for name in value}
            value = {**(_without(options.get(option), names, layout) or {}), **value}
        elif option in ("free", "per_dataset"):
            value = [*(options.get(option) or ()), *getattr(wanted, option)]
        options[option] = value
    return FitOptions.of(_without_orphans(FitOptions.of(options), options, saved))


def _for_other_form(saved: SavedFit, layout: Layout) -> dict[str, Any]:
    """Return what carries over to another model: the data's treatment, and the fixed values."""
    model, options = saved.model, saved.options
    kept = {name: options[name] for name in _ON_THE_DATA if name in options}
    kept["fix"] = {k: v for k, v in options["fix"].items() if k in layout.parameters}
    facts = {name: getattr(model.substance, name) for name in ("formula", "Z")}
    return kept | facts | {"T_ref": model.T_ref, "P_ref": model.P_ref}


def _without_orphans(
    chosen: FitOptions, options: dict[str, Any], saved: SavedFit
) -> dict[str, Any]:
    """Drop the saved values of parameters that belonged to a tie, option or quantity now gone."""
    old = FitOptions.of(saved.options)
    in_ties = {name for each in chosen.tie.values() for name in each.names}
    gone = {name for each in old.tie.values() for name in each.names} - in_ties
    gone -= saved.model.params.keys()
    numbers = range(1, len(saved.datasets) + 1)
    gone |= {f"{name}_{n}" for name in {*old.per_dataset} - {*chosen.per_dataset} for n in numbers}
    gone |= set(map(_factor_name, {*old.scale_factors} - {*chosen.scale_factors}))
    layout = saved.model.layout
    if chosen.observe != old.observe:
        # The parameters of an observable go with it, whether it is installed or not.
        copies = {f"{name}_{n}": name for name in old.per_dataset for n in numbers}
        kept = {*layout.parameters, *in_ties, *own_parameters(saved.datasets, layout, chosen)}
        kept |= set(map(_factor_name, old.scale_factors))
        saved_names = {*old.start, *old.fix, *old.per_dataset}
        gone |= {name for name in saved_names if copies.get(name, name) not in kept}
    return options | {key: _without(options.get(key), gone, layout) for key in BY_PARAMETER}


def _factor_name(item: str) -> str:
    which, _, column = item.rpartition(":")
    return f"scale_{column}_{which or 1}"


def _standard(layout: Layout, name: str) -> str:
    try:
        return standard_name(layout, name)
    except ModelError:
        return name


def _is_spelling(layout: Layout, name: str) -> bool:
    try:
        return standard_name(layout, name) not in layout.parameters
    except ModelError:
        return False


def _without(option: Iterable[str] | None, names: set[str], layout: Layout) -> Any:
    if not option or not names:
        return option
    if isinstance(option, Mapping):
        return {key: value for key, value in option.items() if _standard(layout, key) not in names}
    return [key for key in option if _standard(layout, key) not in names]


def warn_if_moved(fitted: Model, stored: Model) -> None:
    """Warn if the unchanged repeat of a saved fit gives other values than the saved ones."""
    moved = [
        f"{name} from {stored.params[name]:.6g} to {fitted.params[name]:.6g}"
        for name, error in fitted.errors.items()
        if abs(fitted.params[name] - stored.params.get(name, math.nan))
        > max(0.3 * error, 1e-5 * abs(fitted.params[name]))
    ]
    if moved:
        warn(
            Message(
                f"The repeated fit differs from the saved one: {listed(moved)}. See the upgrade "
                "notes in the manual.",
                code="differs-from-saved",
            )
        )
