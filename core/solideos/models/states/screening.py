"""Tells the user of states that do not exist, and of states outside a model's stated range."""

import functools
import math
from collections.abc import Mapping

import attrs
import numpy as np

from solideos.errors import RangeWarning, StateError, warn
from solideos.messages import Message
from solideos.models.bound_model import BoundModel
from solideos.models.formulas.peaks import INDICES
from solideos.models.states.conditions import OTHER_TEMPERATURE, solve, unknown_of
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.misindexing import (
    other_reflection,
    reflection_warnings,
    tension_warning,
)
from solideos.numerics.arrays import Array, Mask, scalar
from solideos.physics.inverse import branch_end, has_other_temperature
from solideos.physics.solid import SAME_TEMPERATURE

RANGE_UNITS = {"P": " GPa", "T": " K", "x": ""}
_SLACK = 1e-9
_HOTTEST = 2000.0  # K; how far a second temperature is looked for, in a model that states no range


def screen(
    bound: BoundModel,
    result: Array,
    solved: str,
    P: Array,
    V: Array,
    T: Array,
    failure: str = "",
    advice: str = "",
) -> None:
    """Check the `result` of solving for one of P, T and x.

    If a state is missing, `failure` replaces the usual reason, and `advice` follows it.
    """
    V0 = bound.params.get("V0", 1.0)
    many = isinstance(result, np.ndarray)
    if not (np.isfinite(result).all() if many else math.isfinite(result)):
        state = {"P": P, "x": V / V0, "T": T}
        _report_missing(bound, ~np.isfinite(result), solved, state, failure, advice)
    if solved == "T" and bound.is_simple:
        others = has_other_temperature(bound.solid, P, V / V0, T, _hottest(bound))
        _report_other_temperature(bound, others > 0)
    elif solved == "P" and bound.gauge_warning:
        warn(bound.gauge_warning)
    for name, (low, high) in bound.range.items():
        value, scale = (V, V0) if name == "x" else (P if name == "P" else T, 1.0)
        if isinstance(value, np.ndarray):
            within = not value.size or (low <= value.min() / scale and value.max() / scale <= high)
        else:
            within = low <= value / scale <= high
        if not within:
            _report_outside(bound, np.isfinite(result), {"P": P, "x": V / V0, "T": T})
            return


def screened(evaluation: Evaluation) -> Evaluation:
    """Return the evaluation, after reporting its missing, extrapolated and doubtful states."""
    bound, (P, x, T, extras) = evaluation.bound, evaluation.conditions
    given, on_path = evaluation.given, evaluation.solver is not solve or "S" in evaluation.given
    if "x" in given and bound.gauge_warning:  # V/V0 is not a reading of a gauge
        bound = attrs.evolve(bound, gauge_warning="")
    if "h" in given:
        for text in reflection_warnings(bound, _indices(given)):
            warn(text)
    V = x * bound.params.get("V0", 1.0)
    solved = "path" if on_path else unknown_of(given)
    result = P + x + T
    advice = other_reflection(evaluation) if "h" in given and np.isnan(result).any() else ""
    screen(bound, result, solved, P, V, T, evaluation.failure, advice)
    if solved == "P" and (warning := tension_warning(evaluation)):
        warn(warning)
    if OTHER_TEMPERATURE in extras:
        _report_other_temperature(bound, extras[OTHER_TEMPERATURE] <= _hottest(bound))
    _report_components_outside(bound, P, T)
    for notice in bound.notices(evaluation):
        warn(notice)
    return evaluation


def _indices(given: Mapping[str, Array]) -> list[int]:
    return [int(np.ravel(given[name])[0]) for name in INDICES if np.size(given[name])]


def _report_components_outside(bound: BoundModel, P: Array, T: Array) -> None:
    """Report the limits of x. Those of P and T are in the composite's own range."""
    for component in bound.components.values():
        if "x" in component.range:
            limited = attrs.evolve(component, range={"x": component.range["x"]})
            report_outside(Evaluation(limited, {"P": P, "T": T}))
        _report_components_outside(component, P, T)


def warn_if_unphysical(evaluation: Evaluation) -> None:
    """Issue the warnings about unphysical values that have not been issued yet."""
    for key, warning in evaluation.unphysical.items():
        if warning:
            evaluation.unphysical[key] = ""
            warn(warning)


def covered(evaluation: Evaluation) -> Mask:
    """Return where a state exists and lies within the model's range."""
    P, x, T, _ = evaluation.conditions
    inside = np.isfinite(P + x + T)
    for outside in _outside_range(evaluation.bound, {"P": P, "x": x, "T": T}).values():
        inside = inside & ~outside
    return inside


def report_outside(evaluation: Evaluation) -> None:
    if evaluation.bound.range:
        P, x, T, _ = evaluation.conditions
        _report_outside(evaluation.bound, np.isfinite(P + x + T), {"P": P, "x": x, "T": T})


def _hottest(bound: BoundModel) -> float:
    """Return the temperature up to which a second solution is reported."""
    stated = bound.range.get("T", (0.0, math.inf))[1]
    return stated if stated < math.inf else _HOTTEST


def _report_other_temperature(bound: BoundModel, twice: Mask) -> None:
    if twice.any():
        which = f"{int(twice.sum())} of {twice.size} states" if twice.ndim else "this state"
        text = (
            f"In {bound.label}, more than one temperature gives the P and V of {which}, as its "
            "thermal pressure does not rise steadily. The one that is given may not be yours."
        )
        warn(Message(text, code="several-roots"))


def _outside_range(bound: BoundModel, state: dict[str, Array]) -> dict[str, Mask]:
    """Return, for each limited quantity, where it is outside the model's range."""
    outside = {
        name: (state[name] < low - _SLACK) | (state[name] > high + _SLACK)
        for name, (low, high) in bound.range.items()
    }
    if "T" in outside and not isinstance(bound.T_ref, str):
        outside["T"] = outside["T"] & (abs(state["T"] - bound.T_ref) > SAME_TEMPERATURE)
    return outside


def describe_range(name: str, low: float, high: float) -> str:
    label, unit = "V/V0" if name == "x" else name, RANGE_UNITS[name]
    if np.isinf(low) or np.isinf(high):
        return f"{label} >= {low:g}{unit}" if np.isinf(high) else f"{label} <= {high:g}{unit}"
    return f"{label} {low:g} to {high:g}{unit}"


def _limits(bound: BoundModel, name: str) -> str:
    """Describe a model's range. If its components have none in common, describe theirs."""
    own = {key: each.range[name] for key, each in bound.components.items() if name in each.range}
    if own and max(low for low, _ in own.values()) > min(high for _, high in own.values()):
        return " and ".join(f"{describe_range(name, *ends)} for {key}" for key, ends in own.items())
    return describe_range(name, *bound.range[name])


def _report_outside(bound: BoundModel, exists: Mask, state: dict[str, Array]) -> None:
    outside = {name: mask & exists for name, mask in _outside_range(bound, state).items()}
    limits = [_limits(bound, k) for k, mask in outside.items() if np.any(mask)]
    if not limits:
        return
    anywhere = functools.reduce(np.logical_or, outside.values())
    subject = (
        f"{anywhere.sum()} of {anywhere.size} states lie" if anywhere.ndim else "The state lies"
    )
    message = f"{subject} outside the range of {bound.label}: {', '.join(limits)}."
    warn(f"{message} The result is an extrapolation.", RangeWarning)


def _report_missing(
    bound: BoundModel,
    missing: Mask,
    solved: str,
    state: dict[str, Array],
    failure: str,
    advice: str,
) -> None:
    index = np.unravel_index(np.argmax(missing), np.shape(missing))
    first = {k: float(np.broadcast_to(v, np.shape(missing))[index]) for k, v in state.items()}
    with np.errstate(all="ignore"):
        reason = failure or _reason(bound, solved, first["P"], first["x"], first["T"])
    if not np.ndim(missing):
        raise StateError(
            f"{bound.label} has no such state: {reason}.", advice, code="no-such-state"
        )
    where = int(index[0]) if len(index) == 1 else tuple(map(int, index))
    text = (
        f"{missing.sum()} of {missing.size} states do not exist in {bound.label} and are NaN. "
        f"The first is at index {where}: {reason}."
    )
    warn(Message(text, advice, code="no-such-state"))


def _reason(bound: BoundModel, solved: str, P: float, x: float, T: float) -> str:
    """Say why there is no state, given the two of P, x and T that were not `solved` for."""
    if solved == "path":
        return "the path does not reach it, or leaves the stable branch"
    if x <= 0 or T < 0:
        return "V must be positive" if x <= 0 else f"T = {T:g} K is below absolute zero"
    if not bound.is_simple and solved != "x" and np.isfinite(T if solved == "P" else P):
        return "no stable state has this volume, or the volume jumps across it"
    given = [value for name, value in {"P": P, "x": x, "T": T}.items() if name != solved]
    if not np.isfinite(given).all():
        return "an input is not a finite number, or a lattice parameter or peak is impossible"
    if solved == "T":
        return f"no temperature from 0 K up gives a stable state of {P:g} GPa at V/V0 = {x:.6g}"
    for component in bound.components.values():
        if np.isnan(Evaluation(component, {"P": scalar(P), "T": scalar(T)})["x"]):
            return f"in {component.label}, {_reason(component, solved, P, x, T)}"
    if "V0" not in bound.params or not bound.layout.has_isotherm:
        return f"its formulas have no value at {T:g} K and this pressure or size"
    return _where_the_branch_ends(bound, solved, P, x, T)


def _where_the_branch_ends(bound: BoundModel, solved: str, P: float, x: float, T: float) -> str:
    target = np.array([P if solved == "x" else np.inf * (1 - x)])
    end = branch_end(bound.solid, target, np.array([T]))[1]
    limit = bound.solid.pressure(end, np.array([T]))[0]
    if not np.isfinite(limit):
        return f"its formulas or tables have no value at {T:g} K"
    asked = f"P = {P:g} GPa" if solved == "x" else f"V = {x * bound.V0:g} (V/V0 = {x:.4g})"
    return (
        f"{asked} is past the spinodal, where the stable branch ends: {limit:.6g} GPa and "
        f"V = {end[0] * bound.V0:.6g} {bound.unit('V')} at {T:g} K"
    )
