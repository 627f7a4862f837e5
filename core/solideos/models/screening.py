"""Tells the user of states that do not exist, and of states outside a model's stated range."""

import functools
import math
from typing import TYPE_CHECKING

import numpy as np

from solideos.errors import RangeWarning, StateError, warn
from solideos.numerics.arrays import Numbers
from solideos.physics.inverse import branch_end
from solideos.physics.solid import SAME_TEMPERATURE

if TYPE_CHECKING:
    from solideos.models.model import Model

RANGE_UNITS = {"P": " GPa", "T": " K", "x": ""}
_SLACK = 1e-9


def screen(
    model: "Model", result: Numbers, solved: str, P: Numbers, V: Numbers, T: Numbers
) -> None:
    """Check the `result` of solving for one of P, T and x."""
    V0 = model.params.get("V0", 1.0)
    many = isinstance(result, np.ndarray)
    if not (np.isfinite(result).all() if many else math.isfinite(result)):
        _report_missing(model, ~np.isfinite(result), solved, {"P": P, "x": V / V0, "T": T})
    for name, (low, high) in model.range.items():
        value, scale = (V, V0) if name == "x" else (P if name == "P" else T, 1.0)
        if isinstance(value, np.ndarray):
            within = not value.size or (low <= value.min() / scale and value.max() / scale <= high)
        else:
            within = low <= value / scale <= high
        if not within:
            _report_outside(model, np.isfinite(result), {"P": P, "x": V / V0, "T": T})
            return


def covered(model: "Model", P: Numbers, x: Numbers, T: Numbers) -> Numbers:
    """Where a solved state exists and lies within the model's range."""
    inside = np.isfinite(P + x + T)
    for outside in _outside_range(model, {"P": P, "x": x, "T": T}).values():
        inside = inside & ~outside
    return inside if inside.ndim else bool(inside)


def _outside_range(model: "Model", state: dict[str, Numbers]) -> dict[str, Numbers]:
    """For each limited quantity, where it is outside the model's range."""
    outside = {
        name: (state[name] < low - _SLACK) | (state[name] > high + _SLACK)
        for name, (low, high) in model.range.items()
    }
    if "T" in outside and not isinstance(model.T_ref, str):
        outside["T"] = outside["T"] & (abs(state["T"] - model.T_ref) > SAME_TEMPERATURE)
    return outside


def describe_range(name: str, low: float, high: float) -> str:
    label, unit = "V/V0" if name == "x" else name, RANGE_UNITS[name]
    if np.isinf(low) or np.isinf(high):
        return f"{label} >= {low:g}{unit}" if np.isinf(high) else f"{label} <= {high:g}{unit}"
    return f"{label} {low:g} to {high:g}{unit}"


def _report_outside(model: "Model", sound: Numbers, state: dict[str, Numbers]) -> None:
    outside = {name: mask & sound for name, mask in _outside_range(model, state).items()}
    limits = [describe_range(k, *model.range[k]) for k, mask in outside.items() if np.any(mask)]
    if not limits:
        return
    anywhere = functools.reduce(np.logical_or, outside.values())
    subject = (
        f"{anywhere.sum()} of {anywhere.size} states lie" if anywhere.ndim else "The state lies"
    )
    message = f"{subject} outside the range of {model.label}: {', '.join(limits)}."
    warn(f"{message} The result is an extrapolation.", RangeWarning)


def _report_missing(
    model: "Model", missing: Numbers, solved: str, state: dict[str, Numbers]
) -> None:
    index = np.unravel_index(np.argmax(missing), np.shape(missing))
    first = {k: float(np.broadcast_to(v, np.shape(missing))[index]) for k, v in state.items()}
    with np.errstate(all="ignore"):
        reason = _reason(model, solved, first["P"], first["x"], first["T"])
    if not np.ndim(missing):
        raise StateError(f"{model.label} has no such state: {reason}.")
    where = int(index[0]) if len(index) == 1 else tuple(map(int, index))
    warn(
        f"{missing.sum()} of {missing.size} states do not exist in {model.label} and are NaN. "
        f"The first is at index {where}: {reason}."
    )


def _reason(model: "Model", solved: str, P: float, x: float, T: float) -> str:
    given = {"P": P, "x": x, "T": T}
    if any(not np.isfinite(value) for name, value in given.items() if name != solved):
        return "an input is not a finite number, or a cell edge is not positive"
    if x <= 0 or T < 0:
        return "V must be positive" if x <= 0 else f"T = {T:g} K is below absolute zero"
    if solved == "T":
        return f"no temperature from 0 K up gives a stable state of {P:g} GPa at V/V0 = {x:.6g}"
    if "V0" not in model.params or not model.layout.has_isotherm:
        return f"its formulas have no value at {T:g} K and this pressure or size"
    target = np.array([P if solved == "x" else np.inf * (1 - x)])
    end = branch_end(model.solid, target, np.array([T]))[1]
    limit = model.solid.pressure(end, np.array([T]))[0]
    if not np.isfinite(limit):
        return f"its formulas or tables have no value at {T:g} K"
    asked = f"P = {P:g} GPa" if solved == "x" else f"V = {x * model.V0:g} (V/V0 = {x:.4g})"
    return (
        f"{asked} is past the spinodal, where the stable branch ends: {limit:.6g} GPa and "
        f"V = {end[0] * model.V0:.6g} {model.unit('V')} at {T:g} K"
    )
