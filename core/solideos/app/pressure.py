"""The calculator: a pressure from a cell, a peak or a gauge's line."""

import contextlib
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solideos.app.forms import Answer, Form, blamed, table_of
from solideos.app.shelf import card_called, scale_called
from solideos.calibration.gauge import Gauge, gauge
from solideos.errors import ModelError, SolideosError, warn
from solideos.models.building import with_ambient_volume
from solideos.models.listing import budget_table
from solideos.models.model import Model, bound_model_of
from solideos.models.states.conditions import PEAK_INPUTS
from solideos.quantities.cell import AXES
from solideos.quantities.reflections import miller_indices
from solideos.registry import offers
from solideos.report.tables import Table

_SIZES = {"edges": AXES, "V": ("V",), "d": ("d",), "two_theta": ("two_theta", "wavelength")}


class _Outcome(NamedTuple):
    P: float
    sigma: float
    budget: Mapping[str, float]
    in_range: bool


def pressure(form: Form) -> Answer:
    with blamed("scale"):
        scale = scale_called(form.text("scale"))
    names = ("reading",) if isinstance(scale, Gauge) else _SIZES.get(form.text("kind"), ())
    inputs = _inputs(form, (*names, "T"))
    if inputs.keys().isdisjoint(names[:1]):
        return {}
    if form.text("kind") in PEAK_INPUTS and isinstance(scale, Model):
        with blamed("hkl"):
            miller_indices(form.text("hkl"))
    with blamed("T" if _fails_by_heat(scale, inputs) else names[0]):
        found = _outcome(scale, inputs, form)
    if "T" not in inputs:
        T = scale.T_zero if isinstance(scale, Gauge) else bound_model_of(scale).default_temperature
        warn(f"No temperature is given, so it is taken as {T:g} K.")
    return {
        "result": _with_error(found),
        "source": str(scale.reference or ""),
        **_budget(found),
        **_others(scale, inputs, form),
    }


def _inputs(form: Form, names: Sequence[str]) -> dict[str, float]:
    inputs: dict[str, float] = {}
    for name in names:
        if found := form.measured(name):
            inputs |= {name: found[0]} | ({f"sigma_{name}": found[1]} if found[1] > 0 else {})
    return inputs


def _fails_by_heat(scale: Model | Gauge, inputs: Mapping[str, float]) -> bool:
    """Whether the scale refuses this temperature, whatever was measured."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            T = inputs.get("T")
            scale.reading(1.0, T) if isinstance(scale, Gauge) else scale.state(x=0.95, T=T)
        except SolideosError:
            return "T" in inputs
    return False


def _outcome(scale: Model | Gauge, inputs: Mapping[str, Any], form: Form) -> _Outcome:
    if isinstance(scale, Gauge):
        return _from_gauge(scale, inputs, form)
    with contextlib.suppress(
        ModelError
    ):  # a scale in V/V0 stays so, and refuses what it cannot use
        scale = scale.in_unit("A3/cell")
    if "V" in inputs and scale.volume_unit != "A3/cell":
        raise ModelError(
            f"{scale.name} is in {scale.volume_unit}, and has no cell. Choose another."
        )
    if V0 := form.measured("V0"):
        with blamed("V0"):
            _check_own("ambient volume", V0[0], scale.params["V0"], 0.03)
            scale = with_ambient_volume(scale, V0)
    hkl = form.text("hkl") if form.text("kind") in PEAK_INPUTS else None
    state = scale.state(**inputs, hkl=hkl)
    budget = {name: float(share) for name, share in state.budget("P").items()}
    is_inside = bool(scale.covers(**inputs, hkl=hkl))
    return _Outcome(float(state.P), float(state.sigma("P")), budget, is_inside)


def _from_gauge(scale: Gauge, inputs: Mapping[str, Any], form: Form) -> _Outcome:
    if zero := form.measured("zero"):
        _check_own("ambient line", zero[0], scale.zero, 0.005)
        with blamed("zero"):
            scale = gauge(scale.name, zero=zero[0], T_zero=form.number("T_zero"))
        inputs = {**inputs, "sigma_zero": zero[1]} if zero[1] > 0 else inputs
    P = float(scale.pressure(inputs["reading"], inputs.get("T")))
    budget = {name: float(share) for name, share in scale.budget("P", **inputs).items()}
    return _Outcome(P, float(scale.sigma("P", **inputs)), budget, P <= scale.P_max)


def _check_own(what: str, own: float, usual: float, tolerance: float) -> None:
    """The field may still hold what was typed for another calibrant."""
    if abs(own / usual - 1) > tolerance:
        warn(f"Your {what}, {own:g}, is far from the scale's {usual:.6g}. Is it this calibrant's?")


def _with_error(found: _Outcome) -> str:
    if not found.sigma > 0:
        return f"{found.P:.3f} GPa, error unknown"
    places = max(0, 1 - math.floor(math.log10(found.sigma)))
    return f"{found.P:.{places}f} ± {found.sigma:.{places}f} GPa"


def _budget(found: _Outcome) -> Answer:
    table, remarks = budget_table(found.budget, "GPa")
    return {"budget": table_of(table), "remarks": remarks}


def _others(scale: Model | Gauge, inputs: Mapping[str, float], form: Form) -> Answer:
    """Every scale of the calibrant, on the same reading."""
    if isinstance(scale, Gauge):
        names = [name for name, each in offers("gauges").items() if each.unit == scale.unit]
    else:
        names = [model.name for model in card_called(scale.name.partition("/")[0]).models.values()]
        inputs = {"T": float(bound_model_of(scale).default_temperature), **inputs}
    rows, inside = [], []
    for name in names:
        with warnings.catch_warnings(), contextlib.suppress(SolideosError):
            warnings.simplefilter("ignore")  # the table marks those that are outside their range
            found = _outcome(scale_called(name), inputs, form)
            inside += [found.P] if found.in_range else []
            rows.append((name, _with_error(found), "" if found.in_range else "outside its range"))
    spread = (
        f"Those within their range differ by up to {np.ptp(inside):.2f} GPa." if inside[1:] else ""
    )
    if len(rows) < len(names):
        spread += f" {len(names) - len(rows)} cannot answer here."
    return {"scales": table_of(Table(("scale", "P", ""), rows)), "spread": spread.strip()}
