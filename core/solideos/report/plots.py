"""Figures described as plain curves, and drawn without touching matplotlib's global state."""

import contextlib
import io
import itertools
import math
import os
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import attrs

from solideos.errors import SolideosError
from solideos.files import PathLike, write_file
from solideos.report.tables import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C8C8C")
BLACK = COLOURS.index("#000000")
_MARKERS, _DASHES = "osD^v<>p", ("-", "--", "-.", ":")
_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_VECTOR_POINTS = 5000


@attrs.frozen
class Series:
    """Points with error bars, a line with a band, or the field in which `depth` is positive."""

    style: Literal["points", "excluded", "line", "field"]
    x: Any
    y: Any
    label: str = ""
    colour: int = 0
    x_error: Any = None
    y_error: Any = None
    dash: int = 0
    depth: Any = None
    rows: Any = None
    """The data row of each point."""


@attrs.frozen
class Panel:
    x_label: str
    y_label: str
    series: Sequence[Series]
    is_residual: bool = False
    """Drawn short, with a zero line, below the panel before it and on the same x axis."""
    span: tuple[float, float] | None = None
    """A stretch of the x axis to shade: where the data lie."""
    title: str = ""


@attrs.frozen
class Plot:
    panels: Sequence[Panel]
    title: str = ""

    def figure(self, path: PathLike | None = None, overwrite: bool = False) -> "Figure":
        """The matplotlib figure, also saved as PNG, PDF or SVG if a path is given."""
        with plain_text():
            figure = self._draw()
        if path is not None:
            write_file(path, image_bytes(figure, path), overwrite)
        return figure

    def _draw(self) -> "Figure":
        from solideos.report.notebook_figure import NotebookFigure

        stacks: list[list[Panel]] = []
        for panel in self.panels:
            stacks += [] if panel.is_residual and stacks else [[]]
            stacks[-1].append(panel)
        columns = min(len(stacks), 2)
        rows = -(-len(stacks) // columns)
        size = (6.4, 5.0) if columns == 1 else (10.0, 4.3 * rows)
        figure = NotebookFigure(figsize=size, layout="constrained")
        grid = figure.add_gridspec(rows, columns)
        for stack, place in zip(
            stacks, itertools.product(range(rows), range(columns)), strict=False
        ):
            heights = [1 if panel.is_residual else 3 for panel in stack]
            cells = grid[place].subgridspec(len(stack), 1, height_ratios=heights)
            first = None
            for index, panel in enumerate(stack):
                axes = figure.add_subplot(cells[index], sharex=first)
                first = first or axes
                _draw_panel(axes, panel, is_last=index == len(stack) - 1)
        if self.title:
            title = textwrap.fill(printable(self.title), int(11 * size[0]), max_lines=3)
            figure.suptitle(title, parse_math=False, fontsize=11)
        return figure


def image_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise SolideosError(
            f"Cannot tell the image format of {path}. End it in .png, .pdf or .svg."
        )
    return suffix[1:]


def plain_text() -> contextlib.AbstractContextManager[None]:
    """Labels hold users' text, which must not go through LaTeX."""
    _load_matplotlib()
    import matplotlib

    return matplotlib.rc_context({"text.usetex": False})


def _load_matplotlib() -> None:
    """It refuses to load if MPLBACKEND names a back end that is not installed. We use none."""
    if "matplotlib" in sys.modules or "MPLBACKEND" not in os.environ:
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        for half_loaded in [name for name in sys.modules if name.startswith("matplotlib.")]:
            del sys.modules[half_loaded]  # by a library that tried it, and gave up
        import matplotlib

        with contextlib.suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    finally:
        os.environ["MPLBACKEND"] = backend


def image_bytes(figure: "Figure", name: PathLike) -> bytes:
    buffer = io.BytesIO()
    with plain_text():
        figure.savefig(buffer, format=image_suffix(name), dpi=200)
    return buffer.getvalue()


def _draw_panel(axes: "Axes", panel: Panel, is_last: bool) -> None:
    if panel.is_residual:
        axes.axhline(0, color="0.5", linewidth=0.8)
    drawn = [(_draw_series(axes, series), series.label) for series in panel.series]
    if panel.span:
        drawn.append((axes.axvspan(*panel.span, color="0.93", zorder=0), "range of the data"))
    if panel.title:
        axes.set_title(printable(panel.title)[:70], parse_math=False, fontsize=9)
    axes.set_ylabel(printable(panel.y_label), parse_math=False)
    axes.tick_params(direction="in", top=True, right=True, labelbottom=is_last)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 6))
    if is_last:
        axes.set_xlabel(printable(panel.x_label), parse_math=False)
    labelled = [(artist, printable(label)[:60]) for artist, label in drawn if label]
    if labelled:
        # Labels are set afterwards, since matplotlib hides those that begin with an underscore.
        legend = axes.legend([a for a, _ in labelled], ["-"] * len(labelled), fontsize=8)
        legend.get_frame().set(linewidth=0, alpha=0.85)
        for text, (_, label) in zip(legend.get_texts(), labelled, strict=True):
            text.set(text=label, parse_math=False)


def _draw_series(axes: "Axes", series: Series) -> Any:
    colour = COLOURS[series.colour % len(COLOURS)]
    if series.style == "field":
        from matplotlib.patches import Patch

        axes.contourf(series.x, series.y, series.depth, [0, math.inf], colors=[colour], alpha=0.3)
        return Patch(color=colour, alpha=0.3, linewidth=0)
    if series.style == "line":
        if series.x_error is not None:
            left, right = series.x - series.x_error, series.x + series.x_error
            axes.fill_betweenx(series.y, left, right, color=colour, alpha=0.18, linewidth=0)
        if series.y_error is not None:
            low, high = series.y - series.y_error, series.y + series.y_error
            axes.fill_between(series.x, low, high, color=colour, alpha=0.18, linewidth=0)
        dash = _DASHES[(series.dash + series.colour // len(COLOURS)) % len(_DASHES)]
        return axes.plot(series.x, series.y, color=colour, linewidth=1.3, linestyle=dash)[0]
    many = len(series.x) > _MOST_VECTOR_POINTS
    return axes.errorbar(
        series.x,
        series.y,
        yerr=None if many else series.y_error,
        xerr=None if many else series.x_error,
        fmt="x" if series.style == "excluded" else _MARKERS[series.colour % len(_MARKERS)],
        color="0.55" if series.style == "excluded" else colour,
        markersize=1 if many else 4,
        elinewidth=0.8,
        rasterized=many,
    )
