"""The stable fields of a list of polymorphs, and the boundaries between them."""

import math
import warnings
from collections.abc import Sequence

import attrs
import numpy as np

from solideos.equilibria.boundary import boundary
from solideos.equilibria.crossings import Phases
from solideos.errors import ModelError, RangeWarning, StateError, warn
from solideos.models.model import Model, bound_model_of, label_of
from solideos.models.offsets import as_molar, check_offsets
from solideos.models.states.screening import covered
from solideos.numerics.arrays import Array
from solideos.report.plots import BLACK, Panel, Plot, Series
from solideos.report.tables import Table

_POINTS, _LISTED = 121, 7


@attrs.frozen(eq=False)
class Line:
    """A boundary, with NaN where a third phase is lower."""

    low: str
    high: str
    P: Array
    T: Array
    sigma: Array
    slope: Array


@attrs.frozen(eq=False)
class PhaseDiagram:
    names: Sequence[str]
    P: Array
    T: Array
    gibbs: Array  # by phase, T and P; infinite where the phase has no state
    lines: Sequence[Line]

    @property
    def never_stable(self) -> list[str]:
        stable = np.unique(self.gibbs.argmin(axis=0)[np.isfinite(self.gibbs.min(axis=0))])
        return [name for index, name in enumerate(self.names) if index not in stable]

    def table(self, every_point: bool) -> Table:
        step = 1 if every_point else (_POINTS - 1) // (_LISTED - 1)
        rows = [
            (line.low, line.high, *numbers)
            for line in self.lines
            for numbers in np.column_stack([line.T, line.P, line.sigma, line.slope])[
                ::step
            ].tolist()
            if not math.isnan(numbers[1])
        ]
        return Table(
            ("low P", "high P", "T [K]", "P [GPa]", "sigma_P [GPa]", "slope [MPa/K]"), rows
        )

    def plot(self) -> Plot:
        if self.T.size == 1:
            excess = (self.gibbs[:, 0] - self.gibbs[0, 0]) / 1000
            curves = [
                Series("line", self.P, excess[i], name, i) for i, name in enumerate(self.names)
            ]
            return Plot([Panel("P (GPa)", f"G less that of {self.names[0]} (kJ/mol)", curves)])
        finite = np.minimum(self.gibbs, 1e12)
        series = [
            Series(
                "field",
                self.P,
                self.T,
                name,
                i,
                depth=np.delete(finite, i, 0).min(axis=0) - finite[i],
            )
            for i, name in enumerate(self.names)
            if name not in self.never_stable
        ]
        series += [
            Series("line", line.P, line.T, colour=BLACK, x_error=line.sigma) for line in self.lines
        ]
        return Plot([Panel("P (GPa)", "T (K)", series)])


def phase_diagram(
    models: Sequence[Model],
    P: tuple[float, float],
    T: tuple[float, float] | None,
    through: Sequence[str] | None,
) -> PhaseDiagram:
    if len(models) < 2 or (through and len(models) > 2):
        raise ModelError("Give two phases or more; and with a known point (--through), just two.")
    first, *others = as_molar([bound_model_of(model) for model in models])
    low, high = T or (float(first.default_temperature),) * 2
    P_axis, T_axis = np.linspace(*P, _POINTS), np.linspace(low, high, _POINTS if high > low else 1)
    if through:
        anchored = boundary(*models, T=T_axis, through=through).phases
        first, *others = as_molar([bound_model_of(model) for model in anchored])
    else:
        check_offsets([first, *others])
    phases = Phases.of(first, {}, others)
    grid = np.meshgrid(P_axis, T_axis)
    gibbs = np.nan_to_num(phases.gibbs(*grid), nan=np.inf)
    _report_ranges(phases, grid, gibbs)
    names = _short([label_of(model) for model in models])
    lines = [
        _line(models, names, phases, pair, (P, T_axis), through) for pair in _neighbours(gibbs)
    ]
    return PhaseDiagram(names, P_axis, T_axis, gibbs, lines)


def _short(labels: Sequence[str]) -> list[str]:
    """Without the card's name, if they all share it."""
    cards = {label.rpartition("/")[0] for label in labels}
    ends = {label.rpartition("/")[2] for label in labels}
    part = 2 if len(cards) == 1 else 0 if len(ends) == 1 else None
    return [label if part is None else label.rpartition("/")[part] or label for label in labels]


def _report_ranges(phases: Phases, grid: Sequence[Array], gibbs: Array) -> None:
    if not np.isfinite(gibbs.min(axis=0)).all():
        warn("In part of this range none of the phases has a state. That part is left blank.")
    for index, state in enumerate(phases.states(*grid)):
        stable = (gibbs.argmin(axis=0) == index) & np.isfinite(gibbs[index])
        if (stable & ~covered(state)).any():
            warn(f"Part of the field of {state.bound.label} lies outside its range.", RangeWarning)


def _neighbours(gibbs: Array) -> list[tuple[int, int]]:
    stable = np.where(np.isfinite(gibbs.min(axis=0)), gibbs.argmin(axis=0), -1)
    pairs = {*zip(stable[:, :-1].flat, stable[:, 1:].flat, strict=True)}
    return sorted({(int(a), int(b)) for a, b in pairs if a != b and min(a, b) >= 0})


def _line(
    models: Sequence[Model],
    names: Sequence[str],
    phases: Phases,
    pair: tuple[int, int],
    axes: tuple[tuple[float, float], Array],
    through: Sequence[str] | None,
) -> Line:
    (low, high), T = axes
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RangeWarning)  # said once, for the fields
        warnings.filterwarnings("ignore", "The Gibbs energies|The phases have no formula")
        try:
            found = boundary(*(models[i] for i in sorted(pair)), T=T, through=through)
        except StateError:  # a field can also end where its phase has no state
            warn(
                f"The field of {names[pair[0]]} or {names[pair[1]]} ends where its model does, not "
                "at a boundary."
            )
            return Line(names[pair[0]], names[pair[1]], np.nan * T, T, np.nan * T, np.nan * T)
        P, sigma = np.asarray(found.P), np.asarray(found.sigma("P"))
    gibbs = np.array(phases.gibbs(P, T))
    is_stable = (gibbs[pair[0]] < np.fmin.reduce(gibbs) + 1e-3) & (P >= low) & (P <= high)
    slope = np.asarray(found.slope) if all(model.layout.terms for model in models) else np.nan * T
    return Line(names[pair[0]], names[pair[1]], np.where(is_stable, P, np.nan), T, sigma, slope)
