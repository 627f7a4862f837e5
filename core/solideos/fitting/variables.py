"""Which parameters vary, from where, within what bounds and under what priors."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from solideos.errors import FitError, listed
from solideos.fitting.options import BY_PARAMETER, FitOptions
from solideos.models.layout import Layout
from solideos.models.parameters import Uncertainty, resolve, standard_name, value_and_error

if TYPE_CHECKING:
    import lmfit


@attrs.frozen
class Variable:
    start: float
    low: float
    high: float
    prior: tuple[float, float] | None


def choose_variables(
    layout: Layout, values: dict[str, float], options: FitOptions, held: set[str]
) -> tuple[dict[str, float], dict[str, Variable]]:
    """All starting values, and the parameters that vary."""
    named = {
        option: {standard_name(layout, key): key for key in getattr(options, option)}
        for option in BY_PARAMETER
    }
    for option in ("bounds", "priors", "free"):
        for name in named[option].keys() - layout.parameters.keys():
            raise FitError(
                f"{option} take the model's own parameters ({listed(layout.parameters)}), not {name}."
            )
    priors = {name: _prior(key, options.priors[key]) for name, key in named["priors"].items()}
    values = _put(
        layout, values | {name: mean for name, (mean, _) in priors.items()}, options.start
    )
    fixed = _fixed(layout, values, options.fix)
    varied = named["free"].keys() | priors.keys() | named["bounds"].keys()
    for name in fixed.keys() & (varied | named["start"].keys()):
        raise FitError(f"{name} is fixed, so it takes no start, bounds, prior or freeing.")
    for name in (held & named["start"].keys()) - varied:
        raise FitError(f"{name} is held unless you free it (--free {name}), or fix its value.")
    variables = {}
    for name, slot in layout.parameters.items():
        if name not in fixed and (name not in held or name in varied):
            low, high = _bounds(name, options.bounds.get(named["bounds"].get(name, "")))
            low, high = max(low, slot.spec.min), min(high, slot.spec.max)
            start = _inside(name, values[name], low, high, name in named["start"])
            variables[name] = Variable(start, low, high, priors.get(name))
    return values | fixed | {name: v.start for name, v in variables.items()}, variables


def _put(layout: Layout, values: dict[str, float], given: Mapping[str, Any]) -> dict[str, float]:
    if not given:
        return values
    values, uncertainty = resolve(layout, given, values, Uncertainty())
    if uncertainty.errors:
        raise FitError(
            "A fixed or starting value takes no error. For that, give a prior (--prior)."
        )
    return values


def _fixed(layout: Layout, values: dict[str, float], fix: Mapping[str, Any]) -> dict[str, float]:
    """The parameters that `fix` settles. Another spelling must settle its own outright."""
    if not fix:
        return {}
    once, twice = (_put(layout, {k: v * f for k, v in values.items()}, fix) for f in (1, 1 - 1e-6))
    direct = {standard_name(layout, key) for key in fix} & values.keys()
    fixed = {k: v for k, v in once.items() if k in direct or (v == twice[k] and v != 0)}
    if len(fixed) < len(fix):
        raise FitError(f"Fixing {listed(fix)} ties free parameters together. Fix {listed(values)}.")
    return fixed


def _prior(name: str, given: Any) -> tuple[float, float]:
    mean, width = value_and_error(given, f"The prior of {name}")
    if math.isnan(width):
        raise FitError(f'The prior of {name} needs a width, as in "4.0(5)".')
    return mean, width


def _bounds(name: str, given: Any) -> tuple[float, float]:
    try:
        low, high = (None, None) if given is None else given
        return -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise FitError(f"The bounds of {name} must be a pair (low, high), not {given!r}.") from None


def _inside(name: str, value: float, low: float, high: float, is_asked: bool) -> float:
    """A start strictly within the bounds, since a minimiser cannot leave one that it starts on."""
    if not low < high:
        raise FitError(f"The bounds of {name} leave it no room: {low:g} to {high:g}.")
    if is_asked and not low <= value <= high:
        raise FitError(f"The start of {name}, {value:g}, is outside its bounds.")
    edge = low if value <= low else high
    margin = 0.05 * min(high - low, abs(edge) or 1.0)
    return value if low < value < high else edge + (margin if value <= low else -margin)


def as_parameters(
    values: Mapping[str, float], variables: Mapping[str, Variable]
) -> "lmfit.Parameters":
    import lmfit

    params = lmfit.Parameters()
    for name, value in values.items():
        limits = (variables[name].low, variables[name].high) if name in variables else ()
        params[name] = lmfit.Parameter(name, value, name in variables, *limits)
    return params
