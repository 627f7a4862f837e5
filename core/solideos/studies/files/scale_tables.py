"""The tables of a study file that work on pressure scales, each named after its function."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol, TypeAlias, runtime_checkable

import attrs

from solideos.cards.card import Card
from solideos.cards.files.sections import NUMBER, Section
from solideos.errors import listed, suggest
from solideos.fitting.cross_calibration.calibrating import cross_calibrate
from solideos.fitting.cross_calibration.result import CrossCalibration
from solideos.fitting.intervals import METHODS
from solideos.fitting.intervals.methods import Intervals, by_method
from solideos.fitting.reporting import figures, summary
from solideos.fitting.result import solution_of
from solideos.notation import format_number
from solideos.report import page
from solideos.report.tables import Table
from solideos.studies.common_scale import common_scale
from solideos.studies.files.sections import (
    READING_KEYS,
    SCALE_KEYS,
    Kinds,
    data_names,
    datasets_of,
    located,
    names_in,
    scale_options,
)
from solideos.studies.rescaling import rescaling

_CROSS_CALIBRATION_KEYS: Kinds = {
    **dict.fromkeys(("fix", "start", "bounds", "priors", "tie", "sigma"), dict),
    **dict.fromkeys(("free", "exclude"), list),
    **dict.fromkeys(("loss", "fitter", "volume_unit"), str),
}


class Result(Protocol):
    """What a study needs of a result, in order to report it."""

    @property
    def conclusion(self) -> str: ...
    def report(self) -> str: ...
    def csv(self) -> str: ...
    def to_dict(self) -> Mapping[str, object]: ...
    def section(self, with_plot: bool = True) -> page.Section: ...


@runtime_checkable
class MakesModels(Protocol):
    """A result whose new models a study also saves."""

    def card(self) -> Card: ...


@attrs.frozen
class _CrossCalibrated:
    """A cross-calibration as a study reports it. `fit` is the `CrossCalibration`."""

    fit: CrossCalibration
    intervals: Intervals | None = None

    @property
    def conclusion(self) -> str:
        values, errors = self.fit.values, self.fit.errors
        found = (f"{k} = {format_number(values[k], errors.get(k))}" for k in self.fit.free)
        return f"The cross-calibration gives {listed(found)}, with χ²ν = {self.fit.redchi:.3g}."

    def report(self) -> str:
        texts = [self.fit.report(), str(self.intervals or "")]
        return "\n\n".join(filter(None, texts))

    def csv(self) -> str:
        return self.fit.pressures().csv()

    def to_dict(self) -> Mapping[str, object]:
        content = self.fit.to_dict()
        for name, limits in self.intervals.limits.items() if self.intervals else ():
            content["params"][name]["interval"] = list(limits)
        return content

    def section(self, with_plot: bool = True) -> page.Section:
        solution = solution_of(self.fit)
        tables = [summary.parameter_table(solution), Table(("", ""), summary.statistics(solution))]
        if self.intervals:
            rows = [(name, *limits) for name, limits in self.intervals.limits.items()]
            tables.append(Table(("parameter", "low", "high"), rows, "68 % intervals"))
        plot = figures.plot_of(solution, "fit", self.fit) if with_plot else None
        caption = "The volumes at the best pressures, and each material's pressure less the best."
        notes = [*self.fit.warnings, *summary.notes(solution)]
        return page.Section(summary.title(solution), tables, plot, caption, notes)

    def card(self) -> Card:
        return self.fit.card()


def _rescale(section: Section, folder: Path) -> Result:
    section.allow(("model", "old", "new", "P_max", "bridge", "free"))
    model = located(section.required("model", str), folder)
    old, new = (
        located(section.required(key, str), folder) if key in section.table else None
        for key in ("old", "new")
    )
    P_max, free = section.get("P_max", NUMBER), names_in(section, "free")
    return rescaling(model, old, new, P_max=P_max, free=free, **scale_options(section, folder))


def _common_scale(section: Section, folder: Path) -> Result:
    section.allow(("models", "file", "card", *SCALE_KEYS, *READING_KEYS))
    section.required("scale", str)
    scales = scale_options(section, folder)
    old = scales.pop("data_scale", None)
    data = datasets_of(section, folder, data_scale=old) if data_names(section, folder) else None
    models = [located(name, folder) for name in names_in(section, "models")]
    return common_scale(models, data=data, **scales)


def _cross_calibrate(section: Section, folder: Path) -> Result:
    section.allow(("file", "materials", "data", *_CROSS_CALIBRATION_KEYS))
    models, own_data = section.section("materials"), section.section("data")
    section.required("file", (str, list))
    return _CrossCalibrated(
        cross_calibrate(
            data_names(section, folder),
            {name: located(models.required(name, str), folder) for name in models.table},
            data={k: [located(n, folder) for n in names_in(own_data, k)] for k in own_data.table},
            **section.stated(_CROSS_CALIBRATION_KEYS),
        )
    )


_Work: TypeAlias = Callable[[Section, Path], Result]
KINDS: Mapping[str, _Work] = {
    "cross_calibrate": _cross_calibrate,
    "rescale": _rescale,
    "common_scale": _common_scale,
}


def scale_results(top: Section, folder: Path) -> dict[str, Result]:
    """Do the work of each such table, and return the results by the names of their tables."""
    results: dict[str, Result] = {}
    for kind, work in KINDS.items():
        for name, section in top.named_sections(kind).items():
            is_taken = name.lower() in ("results", *map(str.lower, results))
            if is_taken or not re.fullmatch(r"\w[\w-]{0,99}", name):
                section.fail(
                    "this name also names files. Use letters, digits, _ and -, and give each "
                    "table its own name, other than 'results'"
                )
            with section.blamed():
                results[name] = _with_intervals(work(section, folder), top)
    return results


def _with_intervals(result: Result, top: Section) -> Result:
    method = top.get("intervals", str)
    if not (method and isinstance(result, _CrossCalibrated)):
        return result
    if method not in METHODS:
        top.fail(f"there are no '{method}' intervals. {suggest(method, METHODS)}")
    found = by_method(solution_of(result.fit), method, top.get("seed", int, 0))
    return attrs.evolve(result, intervals=found)
