"""What the candidates of a comparison predict, within the data and beyond them."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from solideos.fitting.observables.observations import Observations
from solideos.fitting.reporting import figures
from solideos.fitting.result import FitResult, solution_of
from solideos.fitting.solution import Solution
from solideos.models.listing import axis_label
from solideos.notation import format_number
from solideos.numerics.arrays import Array, scalar
from solideos.report.plots import Panel, Plot, Series
from solideos.studies.ranking import Entry

CAPTION = (
    "The first panel shows the data with the best candidate, its 68 % band and its residuals. The "
    "next shows how far the other candidates depart from it, up to twice the range of the data. "
    "Where they apply, the 68 % regions of the moduli and the f-F plot follow."
)
_MOST_CURVES = 16


@attrs.frozen
class Extrapolation:
    """Each candidate's `quantity` and its error, at one state `at` far past the data."""

    quantity: str
    unit: str
    at: Mapping[str, float]
    values: Mapping[str, tuple[float, float]]
    _has_natural_zero: bool = attrs.field(default=True, repr=False)

    @property
    def label(self) -> str:
        return f"{self.quantity} at {self._place}"

    @property
    def _place(self) -> str:
        units = {"P": " GPa", "T": " K"}
        return ", ".join(
            f"{v:.4g}{units[k]}" if k in units else f"{k} = {v:.4g}" for k, v in self.at.items()
        )

    def cell(self, model: str) -> str:
        value, error = self.values.get(model, (math.nan, math.nan))
        text = format_number(value, error) if error > 0 else f"{value:.5g}"
        return "" if math.isnan(value) else f"{text} {self.unit}".strip()

    def sentence(self, models: Sequence[str]) -> str:
        values = [self.values[m][0] for m in models if math.isfinite(self.values[m][0])]
        if len(values) < 2:
            return ""
        gap = float(np.ptp(values))
        share = f" ({100 * gap / abs(np.mean(values)):.2g} %)" if self._has_natural_zero else ""
        amount = f"{gap:.2g} {self.unit}{share}"
        return f"At {self._place}, past the data, their {self.quantity} differs by {amount}."


def _reach(block: Observations) -> tuple[str, Array, dict[str, Array]]:
    """Return the abscissa, its values to twice the range of the data, and the other condition."""
    (along, other), (near, far) = block.abscissa(), block.far_end()
    grid = np.linspace(near, float(f"{far:.3g}"), 200)
    return along, grid, {other: scalar(block.values[other].max())} if other else {}


def _fits(ranking: Sequence[Entry]) -> dict[str, Solution]:
    return {entry.model: solution_of(entry.fit) for entry in ranking if entry.fit}


def _shown(fits: Mapping[str, Solution]) -> dict[str, Observations]:
    """Return each fit's block of the data that the best one fits first, if that has a curve."""
    first = next(iter(fits.values())).setup.blocks[0] if fits else None
    return {
        label: block
        for label, fit in fits.items()
        for block in fit.setup.blocks
        if first and block.key == first.key and isinstance(block, Observations) and block.inputs
    }


def extrapolation(ranking: Sequence[Entry]) -> Extrapolation | None:
    """Return what each candidate predicts at twice the range of the data."""
    fits = _fits(ranking)
    blocks = _shown(fits)
    if not blocks:
        return None
    best, first = next(iter(fits.values())), next(iter(blocks.values()))
    along, grid, condition = _reach(first)
    values = {}
    for label, block in blocks.items():
        value, error = figures.curve_of(fits[label], block, scalar(grid[-1]), condition)
        values[label] = float(value), float(error)
    at = {along: float(grid[-1])} | {name: float(value) for name, value in condition.items()}
    unit = best.model.unit(first.ordinate)
    return Extrapolation(first.ordinate, unit, at, values, first.has_natural_zero)


def comparison_plot(ranking: Sequence[Entry], title: str) -> Plot | None:
    """Return the best fit, how the others depart from it, their ellipses and the f-F plot."""
    fits = dict(list(_fits(ranking).items())[:_MOST_CURVES])
    if not fits:
        return None
    best, blocks = next(iter(fits.values())), _shown(fits)
    optional = [
        _departures(fits, blocks) if len(blocks) > 1 else None,
        figures.ellipse_panel([(label, fit.model) for label, fit in fits.items()]),
        figures.strain_panel(best),
    ]
    return Plot(
        [*figures.plot_of(best, "fit", FitResult(best)).panels, *filter(None, optional)], title
    )


def _departures(fits: Mapping[str, Solution], blocks: Mapping[str, Observations]) -> Panel:
    best, first = next(iter(fits.values())), next(iter(blocks.values()))
    along, grid, condition = _reach(first)
    curves = {k: figures.curve_of(fits[k], block, grid, condition) for k, block in blocks.items()}
    reference, error = next(iter(curves.values()))
    series = [
        Series("line", grid, curve - reference, label, colour)
        for colour, (label, (curve, _)) in enumerate(curves.items())
    ]
    series[0] = attrs.evolve(series[0], y_error=error)
    measured = first.values[along]
    at = "".join(f", at {value:.4g} {best.model.unit(name)}" for name, value in condition.items())
    y_label = f"Δ{axis_label(best.bound, first.ordinate)} from the best{at}"
    return Panel(
        axis_label(best.bound, along), y_label, series, span=(measured.min(), measured.max())
    )
