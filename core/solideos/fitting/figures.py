"""A fit as curves and points, ready to draw."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from solideos.errors import FitError, suggest
from solideos.fitting import summary
from solideos.fitting.observations import Observations
from solideos.fitting.solution import Solution
from solideos.models.bound_model import BoundModel
from solideos.models.listing import axis_label
from solideos.models.model import Model, bound_model_of
from solideos.models.states.evaluation import Evaluation
from solideos.numerics.arrays import Array, Mask, Numbers, as_numbers
from solideos.quantities.quantity import quantity_of
from solideos.report.plots import Panel, Plot, Series

KINDS = ("fit", "f-F", "ellipse")

_MOST_CURVES = 6.5  # so that seven evenly spaced isotherms stay apart
_LEVELS = ((2.2957, "68 %"), (6.1801, "95 %"))  # the rise of χ² for two parameters


def plot_of(fit: Solution, kind: str) -> Plot:
    if kind not in KINDS:
        raise FitError(f"There is no plot '{kind}'. {suggest(kind, KINDS)}")
    if kind == "fit":
        return Plot(list(_fit_panels(fit)), summary.title(fit))
    panel = strain_panel(fit) if kind == "f-F" else ellipse_panel([("", fit.model)])
    if panel is None:
        needs = "P-V data" if kind == "f-F" else "both K0 and K0p free and determined"
        raise FitError(f"The {kind} plot needs {needs}.")
    return Plot([panel], summary.title(fit))


def abscissa(block: Observations) -> tuple[str, str | None]:
    """What a block is plotted against, and the other condition, if there is one."""
    if block.role == "shock":
        return "up" if "up" in block.values else "P_H", None
    if block.response != "P" and not block.inputs.keys().isdisjoint(("V", "x")):
        if "T" in block.values and np.ptp(block.values.get("V", block.values.get("x", 0.0))) == 0:
            return "T", "x" if "x" in block.values else "V"
        return "x" if "x" in block.values else "V", "T" if "T" in block.values else None
    varies = "P" in block.values and ("T" not in block.values or np.ptp(block.values["P"]) > 1e-3)
    along, other = ("P", "T") if varies else ("T", "P")
    return along, other if other in block.values else None


def _groups(block: Observations, other: str | None) -> list[tuple[Mask, dict[str, float], str]]:
    """Points of about the same other condition: their mask, its middle, and a label."""
    if other is None:
        return [(np.ones(len(block), dtype=bool), {}, "")]
    values, unit = block.values[other], quantity_of(other).unit
    if np.ptp(values) <= (20 if other == "T" else 1e-3):
        return [(np.ones(len(block), dtype=bool), {other: float(np.median(values))}, "")]
    groups, left = [], np.ones(len(block), dtype=bool)
    while left.any():
        mask = left & (values <= values[left].min() + np.ptp(values) / _MOST_CURVES)
        left = left & ~mask
        low, high, middle = values[mask].min(), values[mask].max(), float(np.median(values[mask]))
        span = f"{low:.4g}" if low == high else f"{low:.4g}–{high:.4g}"
        curve = "" if low == high else f", curve at {middle:.4g}"
        groups.append((mask, {other: middle}, f"{span} {unit}{curve}"))
    return groups


def _fit_panels(fit: Solution) -> Iterator[Panel]:
    model = fit.bound
    for block, own in zip(fit.setup.blocks, fit.setup.places, strict=True):
        name = block.title if len(fit.setup.datasets) > 1 else ""
        x_label = axis_label(model, abscissa(block)[0])
        series = list(_data_series(model, block))
        yield Panel(x_label, axis_label(model, block.size), series, title=name)
        misfit, sigma = (fit.diagnostics[key][own] for key in ("residual", "sigma"))
        series = list(_residual_series(model, block, misfit, sigma))
        yield Panel(x_label, "Δ" + axis_label(model, block.response), series, is_residual=True)


def _curve(
    model: BoundModel, block: Observations, condition: dict[str, float]
) -> tuple[Array, Evaluation]:
    along = abscissa(block)[0]
    grid = np.linspace(block.values[along].min(), block.values[along].max(), 200)
    return grid, state_along(model, block, grid, condition)


def state_along(
    model: BoundModel, block: Observations, grid: Array, condition: Mapping[str, Numbers]
) -> Evaluation:
    """The states along a block's abscissa. Shots are drawn for their median start."""
    usual = {k: np.median(v) for k, v in block.inputs.items()} if block.role == "shock" else {}
    others = {name: as_numbers(value, name) for name, value in {**usual, **condition}.items()}
    return block.evaluation(model, {**others, abscissa(block)[0]: grid})


def _data_series(model: BoundModel, block: Observations) -> Iterator[Series]:
    along, other = abscissa(block)
    for colour, (mask, condition, label) in enumerate(_groups(block, other)):
        grid, state = _curve(model, block, condition)
        yield Series(
            "line", grid, state[block.predicted], "", colour, y_error=state.sigma(block.predicted)
        )
        x, y = (block.values[key][mask] for key in (along, block.size))
        dx, dy = (block.sigmas[k][mask] if k in block.sigmas else None for k in (along, block.size))
        yield Series("points", x, y, label, colour, dx, dy, rows=block.rows[mask])
    if len(block.excluded[along]):
        x, y, rows = (block.excluded[key] for key in (along, block.size, "row"))
        yield Series("excluded", x, y, "excluded", rows=rows)


def _residual_series(
    model: BoundModel, block: Observations, misfit: Array, sigma: Array
) -> Iterator[Series]:
    along, other = abscissa(block)
    groups = _groups(block, other)
    if len(groups) == 1:  # the band again, since above it may be thinner than the line
        grid, state = _curve(model, block, groups[0][1])
        if block.response == "P":
            state = Evaluation(model, {block.size: state[block.size], "T": state["T"]})
        yield Series(
            "line",
            grid,
            0 * grid,
            y_error=state.sigma("P" if block.response == "P" else block.predicted),
        )
    for colour, (mask, _, _) in enumerate(groups):
        errors = sigma[mask] if block.sigmas else None
        x, rows = block.values[along][mask], block.rows[mask]
        yield Series("points", x, misfit[mask], "", colour, None, errors, rows=rows)


def strain_panel(fit: Solution) -> Panel | None:
    """Normalised pressure F against Eulerian strain f, with hot points brought to T_ref."""
    model, series = fit.bound, []
    blocks = [b for b in fit.setup.blocks if b.quantity == "V" and b.response == "P"]
    if not blocks:
        return None
    relative_V0 = np.nan_to_num(fit.model.errors.get("V0", 0.0)) / model.V0
    for colour, block in enumerate(blocks):
        size = block.values[block.size]
        x = size / (model.V0 if block.size == "V" else 1.0)
        P = block.misfit(model) + model.solid.eos.pressure(x) - model.P_ref
        relative = np.hypot(block.sigmas.get(block.size, 0.0) / size, relative_V0)
        f, f_error = _strain(x), x ** (-2 / 3) * relative / 3
        shown = np.abs(f) > np.maximum(3 * f_error, 1e-5)  # at V0 itself, F is 0/0
        f, f_error, P, sigma_P = (a[shown] for a in (f, f_error, P, block.sigmas.get("P", 0 * P)))
        F = P / _stress_factor(f)
        F_error = np.hypot(sigma_P / _stress_factor(f), F * (1 / f + 5 / (1 + 2 * f)) * f_error)
        label = block.title * (len(blocks) > 1)
        series.append(
            Series("points", f, F, label, colour, f_error, F_error, rows=block.rows[shown])
        )
    strains = np.concatenate([[1e-3], *(each.x for each in series)])
    f = np.linspace(min(strains.min(), 0) + 1e-6, 1.03 * strains.max(), 200)
    curve = (model.solid.eos.pressure((1 + 2 * f) ** -1.5) - model.P_ref) / _stress_factor(f)
    return Panel(
        "Eulerian strain f", "Normalised pressure F (GPa)", [Series("line", f, curve), *series]
    )


def _strain(x: Array) -> Array:
    return (x ** (-2 / 3) - 1) / 2


def _stress_factor(f: Array) -> Array:
    return 3 * f * (1 + 2 * f) ** 2.5


def ellipse_panel(models: Sequence[tuple[str, Model]]) -> Panel | None:
    """The joint confidence regions of the modulus and its derivative."""
    series, labels = [], ("", "")
    circle = np.array([np.cos(angle := np.linspace(0, 2 * np.pi, 200)), np.sin(angle)])
    for colour, (label, model) in enumerate(models):
        names = ("K0", "K0p") if "K0" in model.params else ("M0", "Mp")
        if not all(model.errors.get(name, 0) > 0 for name in names):
            continue
        rows = [list(model.errors).index(name) for name in names]
        variances, directions = np.linalg.eigh(model.covariance[np.ix_(rows, rows)])
        centre = np.array([[model.params[name]] for name in names])
        for dash, (level, percent) in enumerate(_LEVELS if len(models) == 1 else _LEVELS[:1]):
            x, y = centre + directions * np.sqrt(level * np.abs(variances)) @ circle
            series.append(Series("line", x, y, f"{label} {percent}".strip(), colour, dash=dash))
        series.append(Series("points", centre[0], centre[1], "", colour))
        labels = (
            axis_label(bound_model_of(model), names[0]),
            axis_label(bound_model_of(model), names[1]),
        )
    return Panel(*labels, series) if series else None
