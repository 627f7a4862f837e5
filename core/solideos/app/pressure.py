"""The Pressure tab: the pressure from a cell, a peak or a gauge's line, and the reverse."""

import contextlib
import math
import warnings
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from solideos.app.choices import card_called, scale_called
from solideos.app.forms import Answer, Form, blamed, table_of
from solideos.app.repeating import call, command_line, script
from solideos.calibration.gauge import Gauge, gauge
from solideos.cards.description import error_limits
from solideos.errors import ModelError, SolideosError, warn
from solideos.messages import Message
from solideos.models.building import with_ambient_volume
from solideos.models.listing import budget_table
from solideos.models.model import Model, bound_model_of
from solideos.models.states.conditions import PEAK_INPUTS
from solideos.quantities.cell import AXES
from solideos.quantities.reflections import miller_indices, peak_name
from solideos.registry import offers
from solideos.report.tables import Table

_READINGS = {"lattice": AXES, "V": ("V",), "d": ("d",), "two_theta": ("two_theta", "wavelength")}
_UNITS = {"V": "Å³", "two_theta": "°", **dict.fromkeys((*AXES, "d", "wavelength"), "Å")}


@attrs.frozen
class _Result:
    value: float
    sigma: float
    budget: Mapping[str, float]
    unit: str

    def __str__(self) -> str:
        unit = self.unit if self.unit == "°" else f" {self.unit}"
        if not self.sigma > 0:
            return f"{self.value:.{3 if self.unit == 'GPa' else 4}f}{unit}, error unknown"
        places = max(0, 1 - math.floor(math.log10(self.sigma)))
        return f"{self.value:.{places}f} ± {self.sigma:.{places}f}{unit}"


@attrs.frozen
class _Question:
    """A scale, as adjusted to the user's own calibrant, and the numbers that were typed."""

    scale: Model | Gauge
    measured: Mapping[str, tuple[float, float]]
    hkl: str | None = None

    @property
    def inputs(self) -> dict[str, float]:
        values = {name: value for name, (value, _) in self.measured.items()}
        errors = {f"sigma_{k}": error for k, (_, error) in self.measured.items() if error > 0}
        return values | errors

    @property
    def T(self) -> float:
        if "T" in self.measured:
            return self.measured["T"][0]
        if isinstance(self.scale, Gauge):
            return self.scale.T_zero
        return float(bound_model_of(self.scale).default_temperature)

    def result(self, name: str, unit: str) -> _Result:
        if isinstance(self.scale, Gauge):
            solve = self.scale.pressure if name == "P" else self.scale.reading
            value = solve(self.inputs["reading" if name == "P" else "P"], self.T)
            sigma = self.scale.sigma(name, **self.inputs)
            budget = self.scale.budget(name, **self.inputs)
        else:
            state = self.scale.state(**self.inputs, hkl=self.hkl)
            value, sigma, budget = state[name], state.sigma(name), dict(state.budget(name))
        return _Result(value, float(sigma), {k: float(v) for k, v in budget.items()}, unit)

    def is_in_range(self, P: float) -> bool:
        if isinstance(self.scale, Gauge):
            return P <= self.scale.P_max
        return bool(self.scale.covers(P=P, T=self.T))


def pressure(form: Form) -> Answer:
    """Answer the question: what is the pressure?"""
    scale = _scale(form, form.text("scale"))
    names = ("reading",) if isinstance(scale, Gauge) else _READINGS.get(form.text("kind"), ())
    if not any(map(form.text, names[:1])):
        return {}
    hkl = form.text("hkl") if names[0] in PEAK_INPUTS else None
    if hkl is not None:
        with blamed("hkl"):
            miller_indices(hkl)
    question = _asked(form, scale, names, hkl)
    with blamed("T" if _refuses_temperature(question) else names[0]):
        found = question.result("P", "GPa")
    return {
        "result": f"P = {found}",
        "entry": _log_entry(form, question, found),
        **_explained(question, found),
        **_other_scales(form, question),
        **_repeated(form, question, ["P"]),
    }


def line(form: Form) -> Answer:
    """Answer the question: where will the line be at this pressure and temperature?"""
    scale = _scale(form, form.text("scale"))
    if not form.text("P"):
        return {}
    question = _asked(form, scale, ("P",) if isinstance(scale, Gauge) else ("P", "wavelength"))
    wanted = {"reading": ("line", scale.unit)} if isinstance(scale, Gauge) else _lines(form, scale)
    with blamed("T" if _refuses_temperature(question) else "P"):
        found = {name: question.result(name, unit) for name, (_, unit) in wanted.items()}
    if any(math.isnan(each.value) for each in found.values()):
        raise SolideosError(
            "The wavelength must be less than twice the d-spacing.", option="wavelength"
        )
    rows = [(wanted[name][0], str(each)) for name, each in found.items()]
    return {
        "result": " = ".join(rows[0]),
        "lines": table_of(Table(("", ""), rows[1:])),
        **_explained(question, next(iter(found.values()))),
        **_repeated(form, question, list(wanted)),
    }


def _lines(form: Form, scale: Model) -> dict[str, tuple[str, str]]:
    """Return the label and unit of each quantity to show, the most useful one first."""
    wanted = {}
    for hkl in form.texts("reflections"):
        with blamed("reflections"):
            if form.text("wavelength"):
                wanted[peak_name("two_theta", hkl)] = (f"2θ({hkl})", "°")
            wanted[peak_name("d", hkl)] = (f"d({hkl})", "Å")
    if scale.system == "cubic" and scale.volume_unit == "A3/cell":
        wanted["a"] = ("a", "Å")
    return wanted | {"V": ("V", scale.volume_unit.replace("A3", "Å³"))}


def _scale(form: Form, name: str) -> Model | Gauge:
    """Return a scale, with the user's own ambient reading or volume if one was typed."""
    with blamed("scale"):
        scale = scale_called(name)
    if isinstance(scale, Gauge):
        if zero := form.measured("zero"):
            _check_own_line(zero[0], scale.zero)
        with blamed("zero"):
            return gauge(name, zero=form.typed("zero"), T_zero=form.number("T_zero"))
    with contextlib.suppress(ModelError):  # a scale in V/V0 stays so
        scale = scale.in_unit("A3/cell")
    if (form.text("V") or form.text("V0")) and scale.volume_unit != "A3/cell":
        cause = f"{scale.name} is in {scale.volume_unit}, and has no cell. Choose another scale."
        raise ModelError(cause, code="no-cell", option="scale")
    if V0 := form.measured("V0"):
        with blamed("V0"):
            return with_ambient_volume(scale, V0)
    return scale


def _check_own_line(own: float, usual: float) -> None:
    if abs(own / usual - 1) > 0.005:
        warn(
            f"Your ambient line, {own:g}, is far from the scale's {usual:.6g}. Is it this gauge's?"
        )


def _asked(
    form: Form, scale: Model | Gauge, names: Sequence[str], hkl: str | None = None
) -> _Question:
    measured = {name: found for name in (*names, "T") if (found := form.measured(name))}
    question = _Question(scale, measured, hkl)
    if "T" not in measured:
        text = f"No temperature is given, so it is taken as {question.T:g} K."
        warn(Message(text, code="assumed-temperature"))
    return question


def _refuses_temperature(question: _Question) -> bool:
    """Decide whether the scale refuses this temperature, whatever was measured."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if isinstance(question.scale, Gauge):
                question.scale.reading(1.0, question.T)
            else:
                question.scale.state(x=0.95, T=question.T)
        except SolideosError:
            return "T" in question.measured
    return False


def _explained(question: _Question, found: _Result) -> Answer:
    table, remarks = budget_table(found.budget, found.unit)
    if isinstance(question.scale, Model):
        limits = error_limits(question.scale, question.inputs, found.budget)
        remarks += [f"{limit.capitalize()}." for limit in limits]
    source = str(question.scale.reference or "")
    return {"source": source, "budget": table_of(table), "remarks": remarks}


def _other_scales(form: Form, question: _Question) -> Answer:
    """Apply every scale of the calibrant to the same reading."""
    scale = question.scale
    if isinstance(scale, Gauge):
        names = [name for name, each in offers("gauges").items() if each.unit == scale.unit]
    else:
        card = card_called(form.text("scale").partition("/")[0])
        names = [model.name for model in card.models.values()]
    measured = {"T": (question.T, math.nan), **question.measured}
    rows, inside = [], []
    for name in names:
        with warnings.catch_warnings(), contextlib.suppress(SolideosError):
            warnings.simplefilter("ignore")  # the table marks those that are outside their range
            other = _Question(_scale(form, name), measured, question.hkl)
            found = other.result("P", "GPa")
            is_inside = other.is_in_range(found.value)
            inside += [found.value] if is_inside else []
            rows.append((name, str(found), "" if is_inside else "outside its range"))
    sentences = []
    if len(inside) > 1:
        sentences.append(f"Those within their range differ by up to {np.ptp(inside):.2f} GPa.")
    if len(rows) < len(names):
        sentences.append(
            f"{len(names) - len(rows)} other scales cannot answer for this reading and temperature."
        )
    return {"scales": table_of(Table(("scale", "P", ""), rows)), "spread": " ".join(sentences)}


def _log_entry(form: Form, question: _Question, found: _Result) -> Answer:
    unit = question.scale.unit if isinstance(question.scale, Gauge) else ""
    names = [name for name in (*question.measured, "V0", "zero") if name != "T" and form.text(name)]
    readings = [f"{name} = {form.typed(name)} {_UNITS.get(name, unit)}".strip() for name in names]
    if question.hkl:
        readings.append(f"hkl = {question.hkl}")
    return {
        "scale": form.text("scale"),
        "reading": ", ".join(readings),
        "T": question.T,
        "sigma_T": question.inputs.get("sigma_T"),
        "P": round(found.value, 4),
        "sigma_P": round(found.sigma, 4),
        "result": str(found),
    }


def _repeated(form: Form, question: _Question, wanted: Sequence[str]) -> Answer:
    name, typed = form.text("scale"), {key: form.typed(key) for key in question.measured}
    if isinstance(question.scale, Gauge):
        own = {"zero": form.typed("zero"), "T_zero": form.number("T_zero")}
        reading = [str(typed.pop("reading"))] if "reading" in typed else []
        method, given = ("pressure", "reading") if reading else ("reading", "P")
        value = call(f"gauge.{method}", repr(question.inputs[given]), options={"T": question.T})
        sigma = call("gauge.sigma", repr(wanted[0]), options=question.inputs)
        return {
            "command": command_line("gauge", name, *reading, options=typed | own),
            "python": script(
                f"gauge = {call('eos.gauge', repr(name), options=own)}", f"print({value}, {sigma})"
            ),
        }
    in_cells = scale_called(name).volume_unit != question.scale.volume_unit  # type: ignore[union-attr]
    unit = {"volume_unit": "A3/cell" if in_cells else None}
    # The ambient volume is V0 only for a scale whose reference state is ambient.
    V0 = (question.scale.V0, question.scale.errors.get("V0", 0.0)) if form.text("V0") else None
    flags = {"hkl": question.hkl or form.texts("reflections"), "V0": form.typed("V0")}
    return {
        "command": command_line("calc", name, options=typed | flags | unit),
        "python": script(
            f"scale = {call('eos.material', repr(name), options=unit | {'V0': V0})}",
            f"state = {call('scale.state', options=typed | {'hkl': question.hkl})}",
            *(f"print(state[{key!r}], state.sigma({key!r}))" for key in wanted[:2]),
        ),
    }
