"""What the candidates of a comparison predict, within the data and beyond them."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from solideos.fitting import figures
from solideos.fitting.observations import Observations
from solideos.fitting.result import solution_of
from solideos.fitting.solution import Solution
from solideos.models.listing import axis_label
from solideos.notation import format_number
from solideos.numerics.arrays import Array, scalar
from solideos.quantities.quantity import with_role
from solideos.report.plots import Panel, Plot, Series
from solideos.studies.ranking import Entry

CAPTION = (
    "The data with the best candidate, its 68 % band and its residuals. Then how far each other "
    "candidate departs from the best, which is drawn on to twice the range of the data; and, "
    "where they apply, the 68 % regions of the moduli and the f-F plot."
)
_MOST_CURVES = 16


@attrs.frozen
class Extrapolation:
    """Each candidate's `quantity` and its error, at one state `at` far past the data."""

    quantity: str
    unit: str
    at: Mapping[str, float]
    values: Mapping[str, tuple[float, float]]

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
        has_zero = self.quantity not in with_role("energy")
        share = f" ({100 * gap / abs(np.mean(values)):.2g} %)" if has_zero else ""
        amount = f"{gap:.2g} {self.unit}{share}"
        return f"At {self._place}, past the data, their {self.quantity} differs by {amount}."


def _reach(block: Observations) -> tuple[str, Array, dict[str, Array]]:
    """The abscissa from the start of the data to twice their range, and the other condition."""
    along, other = figures.abscissa(block)
    low, high = float(block.values[along].min()), float(block.values[along].max())
    far = max(2 * low - high, low / 2) if block.is_energy else 2 * high - low
    grid = np.linspace(high if block.is_energy else low, float(f"{far:.3g}"), 200)
    return along, grid, {other: scalar(block.values[other].max())} if other else {}


def _fits(ranking: Sequence[Entry]) -> dict[str, Solution]:
    return {entry.model: solution_of(entry.fit) for entry in ranking if entry.fit}


def extrapolation(ranking: Sequence[Entry]) -> Extrapolation | None:
    fits = _fits(ranking)
    if not fits:
        return None
    best = next(iter(fits.values()))
    block = best.setup.blocks[0]
    along, grid, condition = _reach(block)
    at, values = {along: scalar(grid[-1]), **condition}, {}
    for label, fit in fits.items():
        state = figures.state_along(fit.bound, block, at[along], condition)
        values[label] = float(state[block.predicted]), float(state.sigma(block.predicted))
    return Extrapolation(
        block.size, best.model.unit(block.size), {k: float(v) for k, v in at.items()}, values
    )


def comparison_plot(ranking: Sequence[Entry], title: str) -> Plot | None:
    fits = dict(list(_fits(ranking).items())[:_MOST_CURVES])
    if not fits:
        return None
    best = next(iter(fits.values()))
    optional = [
        _departures(fits) if len(fits) > 1 else None,
        figures.ellipse_panel([(label, fit.model) for label, fit in fits.items()]),
        figures.strain_panel(best),
    ]
    return Plot([*figures.plot_of(best, "fit").panels, *filter(None, optional)], title)


def _departures(fits: dict[str, Solution]) -> Panel:
    best = next(iter(fits.values()))
    block = best.setup.blocks[0]
    along, grid, condition = _reach(block)
    states = {
        label: figures.state_along(fit.bound, block, grid, condition) for label, fit in fits.items()
    }
    reference = next(iter(states.values()))
    series = [
        Series("line", grid, state[block.predicted] - reference[block.predicted], label, colour)
        for colour, (label, state) in enumerate(states.items())
    ]
    series[0] = attrs.evolve(series[0], y_error=reference.sigma(block.predicted))
    measured = block.values[along]
    at = "".join(f", at {value:.4g} {best.model.unit(name)}" for name, value in condition.items())
    y_label = f"Δ{axis_label(best.bound, block.size)} from the best{at}"
    return Panel(
        axis_label(best.bound, along),
        y_label,
        series,
        span=(measured.min(), measured.max()),
    )
