"""Draws principal values along a series, and the indicatrix of one state."""

from os import PathLike
from typing import TYPE_CHECKING, cast

import numpy as np

from solideos import SolideosError, plotting
from solideos_plugins.strain.cells import UNITS
from solideos_plugins.strain.tensors import metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mpl_toolkits.mplot3d import Axes3D  # type: ignore[import-untyped]

    from solideos_plugins.strain.axes import PrincipalAxes

_POSITIVE, _NEGATIVE = "#D55E00", "#0072B2"


def series_panel(series: "PrincipalAxes") -> plotting.Panel:
    """Return measured strains as points, or fitted values as lines with error bands."""
    kind = series.kind
    # Of P and T, the one with more different values runs along the plot.
    along = max(series.conditions, key=lambda name: len(np.unique(series.conditions[name])))
    series = series[np.argsort(series.conditions[along])]
    is_curve = kind.of_volume and all(
        np.ptp(values) == 0 for name, values in series.conditions.items() if name != along
    )
    lines = [
        plotting.Series(
            "line" if is_curve else "points",
            series.conditions[along],
            kind.factor * series.values[:, axis],
            label=f"X{axis + 1}",
            colour=axis,
            y_error=kind.factor * np.nan_to_num(series.errors[:, axis]),
            dash=axis,
        )
        for axis in range(3)
    ]
    name = kind.name[0].upper() + kind.name[1:]
    return plotting.Panel(f"{along} ({UNITS[along]})", f"{name} ({kind.shown_unit})", lines)


def series_plot(series: "PrincipalAxes") -> plotting.Plot:
    """Return the plot of the three principal values against P or T."""
    return plotting.Plot([series_panel(series)])


def indicatrix(
    state: "PrincipalAxes", path: str | PathLike[str] | None, ax: object, overwrite: bool
) -> "Figure":
    """Draw the surface whose distance from the origin is the tensor's value in each direction."""
    if ax is not None and getattr(ax, "name", None) != "3d":
        raise SolideosError(
            'The indicatrix needs 3D axes. Make them with add_subplot(projection="3d").',
            code="not-3d",
            option="ax",
        )
    with plotting.plain_text(own_style=ax is None):
        axes = cast("Axes3D", ax or plotting.new_figure().add_subplot(projection="3d"))
        _draw_indicatrix(axes, state)
    figure = cast("Figure", axes.figure.figure)
    if path is not None:
        plotting.save_figure(figure, path, overwrite)
    return figure


def _draw_indicatrix(axes: "Axes3D", state: "PrincipalAxes") -> None:
    from matplotlib.patches import Patch

    basis = np.linalg.cholesky(metric(state.cell))  # its rows are a, b and c, with a along x
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, 61), np.linspace(0, 2 * np.pi, 121))
    unit = np.stack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], axis=-1
    )
    values = state.kind.factor * state.along(unit @ np.linalg.inv(basis))
    axes.plot_surface(
        *np.moveaxis(np.abs(values)[..., None] * unit, -1, 0),
        facecolors=np.where(values >= 0, _POSITIVE, _NEGATIVE),
        rstride=1,
        cstride=1,
        linewidth=0,
        antialiased=False,
        rasterized=True,
    )
    radius = float(np.abs(values).max()) or 1.0
    for name, vector in zip("abc", basis, strict=True):
        direction = vector / np.linalg.norm(vector)
        start = abs(state.kind.factor * float(state.along(np.eye(3)["abc".index(name)])))
        line = np.outer(direction, [start, 1.3 * radius])
        axes.plot(*line, color="black", linewidth=0.9, zorder=10)
        axes.text(*(1.42 * radius * direction), name, style="italic", ha="center", va="center")
    limits = (-1.05 * radius, 1.05 * radius)
    axes.set(xlim=limits, ylim=limits, zlim=limits)
    axes.set_box_aspect((1, 1, 1), zoom=0.95)
    axes.view_init(elev=20, azim=35)
    axes.locator_params(nbins=4)
    axes.tick_params(pad=-1)
    axes.set_title(f"{state.kind.label}{state.place}", fontsize="medium")
    signs = [("positive", _POSITIVE, values.max() > 0), ("negative", _NEGATIVE, values.min() < 0)]
    keys = [Patch(color=colour, label=label) for label, colour, is_shown in signs if is_shown]
    axes.legend(handles=keys, loc="upper left", frameon=False, fontsize="small", handlelength=1)


def overview(
    strains: "PrincipalAxes", rates: "list[tuple[PrincipalAxes, PrincipalAxes]]", title: str
) -> "Figure":
    """Draw the strains, and for each kind of tensor its series and one indicatrix."""
    columns, rows = (3, 1) if len(rates) == 1 else (3, 2) if rates else (1, 1)
    with plotting.plain_text():
        figure = plotting.new_figure(columns, rows, title)
        strains.plot(ax=figure.add_subplot(rows, columns, 1))
        for row, (series, state) in enumerate(rates):
            series.plot(ax=figure.add_subplot(rows, columns, 3 * row + 2))
            state.plot(ax=figure.add_subplot(rows, columns, 3 * row + 3, projection="3d"))
    return figure
