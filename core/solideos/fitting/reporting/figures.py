"""A fit as curves and points, ready to draw."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solideos.errors import FitError, suggest
from solideos.fitting.observables.observations import Observations, scale_factor
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.observables.standard import Compression
from solideos.fitting.reporting import summary
from solideos.fitting.solution import Solution
from solideos.models.layout import VOLUME
from solideos.models.listing import axis_label
from solideos.models.model import Model, bound_model_of
from solideos.numerics.arrays import Array, Mask, Numbers, as_numbers
from solideos.parameters.parameter_set import Trial
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import AMBIENT
from solideos.report.plots import Panel, Plot, Series

KINDS = ("fit", "f-F", "ellipse")

_MOST_CURVES = 6.5  # so that seven evenly spaced isotherms stay apart
_LEVELS = ((2.2957, "68 %"), (6.1801, "95 %"))  # the rise of χ² for two parameters


def plot_of(fit: Solution, kind: str, result: object) -> Plot:
    """Return one of the KINDS of plot. A block that draws itself gets the FitResult `result`."""
    if kind not in KINDS:
        raise FitError(f"There is no plot '{kind}'. {suggest(kind, KINDS)}", option="kind")
    if kind == "fit":
        return Plot(list(_fit_panels(fit, result)), summary.title(fit))
    panel = strain_panel(fit) if kind == "f-F" else ellipse_panel(_labelled_models(fit))
    if panel is None:
        needs = "P-V data" if kind == "f-F" else "both K0 and K0p free and determined"
        raise FitError(f"The {kind} plot needs {needs}.", option="kind")
    return Plot([panel], summary.title(fit))


def _labelled_models(fit: Solution) -> list[tuple[str, Model]]:
    """Return one model for each different pair of moduli."""
    if fit.setup.materials != [""]:
        return list(fit.materials.items())
    moduli = {(m.params.get("K0"), m.params.get("K0p")) for m in fit.models}
    if len(moduli) == 1:
        return [("", fit.model)]
    return [(_name(fit, number), model) for number, model in enumerate(fit.models)]


def _name(fit: Solution, dataset: int) -> str:
    title = fit.setup.datasets[dataset].title
    is_unique = [data.title for data in fit.setup.datasets].count(title) == 1
    return title if title and is_unique else f"dataset {dataset + 1}"


# Predictions with their errors


def _predicted(
    fit: Solution,
    block: Observations,
    condition: Mapping[str, Numbers],
    function: Callable[[Trial, dict[str, Array]], Array],
) -> tuple[Array, Array]:
    """Return a function of the best values and of the measured conditions, and its error."""
    parameters = fit.setup.parameters
    covariates = parameters.scope(block.dataset).covariates
    stated = {name: value for name, value in condition.items() if name in covariates}
    inputs = {k: as_numbers(v, k) for k, v in condition.items() if k in block.values}

    def at(values: Mapping[str, Numbers]) -> Array:
        trial = parameters.typical({**values, **stated}, block.dataset, block.material)
        with np.errstate(all="ignore"):
            return function(trial, inputs)

    return at(fit.estimate.values), fit.estimate.error_of(at, block.dataset)


def curve_of(
    fit: Solution, block: Observations, grid: Numbers, condition: Mapping[str, Numbers]
) -> tuple[Array, Array]:
    """Return a block's quantity along its abscissa, and the error of that prediction."""
    return _predicted(fit, block, {**condition, block.abscissa()[0]: grid}, block.curve)


# The data with the model, and the residuals


class _Group(NamedTuple):
    """The points of a block that are drawn with one curve."""

    points: Mask
    condition: dict[str, float]
    label: str


def _groups(fit: Solution, block: Observations) -> list[_Group]:
    """Split a block by its other condition, or else by a covariate that varies within it."""
    everything, other = np.ones(len(block), dtype=bool), block.abscissa()[1]
    condition = {other: float(np.median(block.values[other]))} if other else {}
    if other and np.ptp(block.values[other]) > (20 if other == "T" else 1e-3):
        return _split(other, block.values[other], {})
    for name, column in fit.setup.parameters.scope(block.dataset).covariates.items():
        if isinstance(column, np.ndarray) and name not in block.values:
            return _split(name, column[block.rows - 1], condition)
    return [_Group(everything, condition, "")]


def _split(name: str, values: Array, condition: dict[str, float]) -> list[_Group]:
    is_known = name in quantities()
    groups, left = [], np.ones(len(values), dtype=bool)
    while left.any():
        mask = left & (values <= values[left].min() + np.ptp(values) / _MOST_CURVES)
        left = left & ~mask
        low, high, middle = values[mask].min(), values[mask].max(), float(np.median(values[mask]))
        span = f"{low:.4g}" if low == high else f"{low:.4g}–{high:.4g}"
        label = f"{span} {quantities()[name].unit}" if is_known else f"{name} = {span}"
        label += "" if low == high else f", curve at {middle:.4g}"
        groups.append(_Group(mask, condition | {name: middle}, label))
    return groups


def _fit_panels(fit: Solution, result: object) -> Iterator[Panel]:
    """In a global fit, blocks of one kind share a panel if each of them is one curve."""
    shared: dict[object, list[int]] = {}
    for index, block in enumerate(fit.setup.blocks):
        own = block.panels(result)
        if own is not None:
            yield from own
        elif not isinstance(block, Observations) or not block.inputs:
            yield _panel_by_row(fit, block, fit.setup.places[index])
        elif fit.setup.options.is_global and len(_groups(fit, block)) == 1:
            kind = (block.ordinate, block.response, block.abscissa()[0])
            shared.setdefault(kind, []).append(index)
        else:
            yield from _standard_panels(fit, [index])
    for indices in shared.values():
        yield from _standard_panels(fit, indices)


def _panel_by_row(fit: Solution, block: Residuals, place: slice) -> Panel:
    points = Series(
        "points", block.rows, fit.residuals[place], rows=block.rows, dataset=block.dataset
    )
    return Panel("Row", f"Residual of {block.quantity} / error", [points], title=block.title)


def _standard_panels(fit: Solution, indices: Sequence[int]) -> Iterator[Panel]:
    """Yield the panel of the data of some blocks, and below it that of their residuals."""
    data: list[Series] = []
    residuals: list[Series] = []
    for number, index in enumerate(indices):
        block, place = fit.setup.blocks[index], fit.setup.places[index]
        assert isinstance(block, Observations)
        groups = _groups(fit, block)
        if len(indices) > 1:
            groups = [groups[0]._replace(label=_name(fit, block.dataset))]
        elif len(groups) == 1:  # the band again, since above it may be thinner than the line
            residuals.append(_residual_band(fit, block, groups[0]))
        for colour, group in enumerate(groups, number):
            data += _data_series(fit, block, group, colour)
            residuals.append(_residual_points(fit, block, place, group, colour))
        data += _excluded_points(block, is_labelled=all(s.style != "excluded" for s in data))
    assert isinstance(block, Observations)
    model = bound_model_of(fit.materials[block.material])
    is_titled = len(indices) == 1 and len(fit.setup.datasets) > 1
    x_label = axis_label(model, block.abscissa()[0])
    yield Panel(
        x_label, axis_label(model, block.ordinate), data, title=block.title if is_titled else ""
    )
    yield Panel(x_label, "Δ" + axis_label(model, block.response), residuals, is_residual=True)


def _grid(block: Observations) -> Array:
    along = block.values[block.abscissa()[0]]
    return np.linspace(along.min(), along.max(), 200)


def _data_series(fit: Solution, block: Observations, group: _Group, colour: int) -> list[Series]:
    grid, names, mask = _grid(block), (block.abscissa()[0], block.ordinate), group.points
    curve, error = curve_of(fit, block, grid, group.condition)
    x, y = (block.values[name][mask] for name in names)
    dx, dy = (block.sigmas[name][mask] if name in block.sigmas else None for name in names)
    return [
        Series("line", grid, np.broadcast_to(curve, grid.shape), "", colour, y_error=error),
        Series(
            "points",
            x,
            y,
            group.label,
            colour,
            dx,
            dy,
            rows=block.rows[mask],
            dataset=block.dataset,
        ),
    ]


def _excluded_points(block: Observations, is_labelled: bool) -> list[Series]:
    x, y, rows = (block.excluded[key] for key in (block.abscissa()[0], block.ordinate, "row"))
    return (
        [
            Series(
                "excluded",
                x,
                y,
                "excluded" if is_labelled else "",
                rows=rows,
                dataset=block.dataset,
            )
        ]
        if len(x)
        else []
    )


def _residual_band(fit: Solution, block: Observations, group: _Group) -> Series:
    grid = _grid(block)
    curve, error = curve_of(fit, block, grid, group.condition)
    if block.response != block.ordinate:
        on_curve: dict[str, Numbers] = {**group.condition, block.ordinate: curve}
        error = _predicted(fit, block, on_curve, block.expected)[1]
    return Series("line", grid, np.zeros_like(grid), y_error=error)


def _residual_points(
    fit: Solution, block: Observations, place: slice, group: _Group, colour: int
) -> Series:
    misfit, sigma = (fit.diagnostics[key][place][group.points] for key in ("residual", "sigma"))
    x, rows = block.values[block.abscissa()[0]][group.points], block.rows[group.points]
    return Series(
        "points",
        x,
        misfit,
        "",
        colour,
        None,
        sigma if block.sigmas else None,
        rows=rows,
        dataset=block.dataset,
    )


# Normalised pressure against strain


def strain_panel(fit: Solution) -> Panel | None:
    """Return the plot of F against Eulerian strain f, with hot points brought to T_ref."""
    chosen = [
        (block, trial)
        for block, trial in zip(fit.setup.blocks, fit.trials, strict=True)
        if isinstance(block, Compression) and block.quantity == VOLUME
        if not trial.model.layout.components
    ]
    if not chosen:
        return None
    parts = [
        (block, trial, group) for block, trial in chosen for group in _by_covariate(fit, block)
    ]
    points = []
    for colour, (block, trial, group) in enumerate(parts):
        names = (_name(fit, block.dataset) if len(chosen) > 1 else "", group.label)
        label = ", ".join(filter(None, names))
        points.append(_strain_points(fit, block, trial, colour, group._replace(label=label)))
    strains = np.concatenate([[1e-3], *(each.x for each in points)])
    f = np.linspace(min(strains.min(), 0) + 1e-6, 1.03 * strains.max(), 200)
    lines: list[Series] = []
    for colour, (block, _, group) in enumerate(parts):
        values = {**fit.estimate.values, **group.condition}
        model = fit.setup.parameters.typical(values, block.dataset, block.material).model
        F = (model.solid.eos.pressure((1 + 2 * f) ** -1.5) - model.P_ref) / _stress_factor(f)
        if not any(np.allclose(F, line.y, equal_nan=True) for line in lines):
            lines.append(Series("line", f, F, "", colour))
    return Panel("Eulerian strain f", "Normalised pressure F (GPa)", [*lines, *points])


def _by_covariate(fit: Solution, block: Observations) -> list[_Group]:
    """Split a block by a column of its ties, if that varies within it."""
    for name, column in fit.setup.parameters.scope(block.dataset).covariates.items():
        if isinstance(column, np.ndarray):
            return _split(name, column[block.rows - 1], {})
    return [_Group(np.ones(len(block), dtype=bool), {}, "")]


def _strain_points(
    fit: Solution, block: Compression, trial: Trial, colour: int, group: _Group
) -> Series:
    model, size = trial.model, block.values[block.ordinate]
    x = size / scale_factor(trial, VOLUME) / (model.V0 if block.ordinate == VOLUME else 1.0)
    P = block.misfit(trial) / scale_factor(trial, "P") + model.solid.eos.pressure(x) - model.P_ref
    V0_error = np.nan_to_num(fit.models[block.dataset].errors.get("V0", 0.0))
    relative = np.hypot(block.sigmas.get(block.ordinate, 0.0) / size, V0_error / model.V0)
    f, f_error = (x ** (-2 / 3) - 1) / 2, x ** (-2 / 3) * relative / 3
    # At V0 itself, and at the reference pressure, F is 0/0.
    shown = (np.abs(f) > np.maximum(3 * f_error, 1e-5)) & (np.abs(P) > AMBIENT) & group.points
    sigma_P = block.sigmas.get("P", np.zeros(len(block)))
    f, f_error, P, sigma_P = (each[shown] for each in (f, f_error, P, sigma_P))
    F = P / _stress_factor(f)
    F_error = np.hypot(sigma_P / _stress_factor(f), F * (1 / f + 5 / (1 + 2 * f)) * f_error)
    return Series(
        "points",
        f,
        F,
        group.label,
        colour,
        f_error,
        F_error,
        rows=block.rows[shown],
        dataset=block.dataset,
    )


def _stress_factor(f: Array) -> Array:
    return 3 * f * (1 + 2 * f) ** 2.5


def ellipse_panel(models: Sequence[tuple[str, Model]]) -> Panel | None:
    """Return the joint confidence regions of each model's modulus and its derivative."""
    series: list[Series] = []
    labels = ["", ""]
    angle = np.linspace(0, 2 * np.pi, 200)
    circle = np.array([np.cos(angle), np.sin(angle)])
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
        labels = [axis_label(bound_model_of(model), name) for name in names]
    return Panel(labels[0], labels[1], series) if series else None
