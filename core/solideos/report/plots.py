"""Figures described as plain curves, and drawn without touching matplotlib's global state."""

import contextlib
import io
import itertools
import math
import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.errors import SolideosError
from solideos.files import PathLike, write_file
from solideos.report.tables import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.container import Container
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C8C8C")
BLACK = COLOURS.index("#000000")
_MARKERS, _DASHES = "osD^v<>p", ("-", "--", "-.", ":")
_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_VECTOR_POINTS = 5000
_SYMBOL_WITH_SUBSCRIPT = re.compile(r"(Δ?[A-Za-z])_([A-Za-z])((?: \([\w/ ]+\))?)")


# A figure has the size at which a journal prints it, so that its text stays legible there.
_COLUMN_INCHES, _ROW_INCHES = 3.5, 3.1
_FONT_POINTS, _DOTS_PER_INCH = 8, 300
_LETTERS_PER_COLUMN = 52
# A longer legend would hide the curves, so it goes below its panel.
_MOST_LABELS_INSIDE, _LETTERS_PER_HALF_LEGEND = 6, 26
_LABEL_INCHES, _X_LABEL_INCHES = 0.14, 0.35

AxesLike: TypeAlias = "Axes | Iterable[Axes] | None"


@attrs.frozen
class Series:
    """One set of points, one curve or one field in a panel.

    Parameters
    ----------
    style : {"points", "excluded", "line", "field"}
        Points have error bars and a line has a band. A field is shaded where `depth` is positive.
    x, y : array_like
        The coordinates.
    label : str, optional
        The text in the legend. It is never read as LaTeX.
    colour, dash : int, optional
        Numbers that choose the colour and marker, and the style of a line.
    x_error, y_error : array_like, optional
        Standard errors.
    depth : array_like, optional
        For a field, its values on the grid of `x` and `y`.
    rows : array_like, optional
        The row of the data that each point comes from.
    dataset : int, optional
        The dataset that those rows belong to, counted from 0.
    """

    style: Literal["points", "excluded", "line", "field"]
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    colour: int = 0
    x_error: ArrayLike | None = None
    y_error: ArrayLike | None = None
    dash: int = 0
    depth: ArrayLike | None = None
    rows: ArrayLike | None = None
    dataset: int = 0


@attrs.frozen
class Panel:
    """One pair of axes, and what is drawn on it.

    Parameters
    ----------
    x_label, y_label : str
        The labels of the axes, with their units.
    series : sequence of Series
        What to draw.
    is_residual : bool, optional
        Draw the panel short, with a zero line, below the previous one and on the same x axis.
    span : (float, float), optional
        The part of the x axis in which the data lie. It is shaded.
    title : str, optional
        A title above the panel.
    """

    x_label: str
    y_label: str
    series: Sequence[Series]
    is_residual: bool = False
    span: tuple[float, float] | None = None
    title: str = ""


@attrs.frozen
class Plot:
    """A figure, described by plain values.

    Parameters
    ----------
    panels : sequence of Panel
        The panels, the most important one first.
    title : str, optional
        A title above the figure.
    """

    panels: Sequence[Panel]
    title: str = ""

    def figure(
        self, path: PathLike | None = None, overwrite: bool = False, *, ax: AxesLike = None
    ) -> "Figure":
        """Draw the figure, and save it if a path is given.

        Parameters
        ----------
        path : path, optional
            A file whose name ends in .png, .pdf or .svg.
        overwrite : bool, optional
            Replace the file if it exists.
        ax : matplotlib Axes or sequence of Axes, optional
            Draw on these axes in place of a new figure. They receive the first panels, in order.

        Returns
        -------
        matplotlib.figure.Figure
        """
        with plain_text(own_style=ax is None):
            figure = self._draw() if ax is None else self._draw_on(ax)
        if path is not None:
            save_figure(figure, path, overwrite)
        return figure

    def _draw_on(self, ax: AxesLike) -> "Figure":
        from matplotlib.axes import Axes

        given = np.ravel(np.array(ax, dtype=object)).tolist()
        if not given or not all(isinstance(axes, Axes) for axes in given):
            raise SolideosError(
                "ax must be a matplotlib Axes, or a list of them.", code="not-axes", option="ax"
            )
        for axes, panel in zip(given, self.panels, strict=False):
            _draw_panel(axes, panel, is_last=True)
        return cast("Figure", given[0].figure.figure)

    def _draw(self) -> "Figure":
        groups: list[list[Panel]] = []
        for panel in self.panels:
            if panel.is_residual and groups:
                groups[-1].append(panel)
            else:
                groups.append([panel])
        columns = min(len(groups), 2)
        rows = math.ceil(len(groups) / columns)
        figure = new_figure(columns, rows, self.title)
        below = max(_legend_rows_below(group[-1]) for group in groups)
        figure.set_figheight(figure.get_figheight() + rows * below * _LABEL_INCHES)
        grid = figure.add_gridspec(rows, columns)
        places = itertools.product(range(rows), range(columns))
        for group, place in zip(groups, places, strict=False):
            heights = [1 if panel.is_residual else 3 for panel in group]
            cells = grid[place].subgridspec(len(group), 1, height_ratios=heights)
            first = None
            for index, panel in enumerate(group):
                axes = figure.add_subplot(cells[index], sharex=first)
                first = first or axes
                is_last = index == len(group) - 1
                is_below = is_last and _legend_rows_below(panel) > 0
                _draw_panel(axes, panel, is_last, legend_below=is_below)
                # Ticks that change with the size of the axes can outgrow the margin left for them.
                axes.locator_params(axis="y", nbins=3 if panel.is_residual else 6)
        return figure


def new_figure(columns: int = 1, rows: int = 1, title: str = "") -> "Figure":
    """Return an empty figure, for a drawing that `Plot` cannot describe.

    Call this, and draw, inside ``with plain_text():``.

    Parameters
    ----------
    columns, rows : int, optional
        The size of the figure, counted in panels. One panel is as wide as a journal's column.
    title : str, optional
        A title above the figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from solideos.report.notebook_figure import NotebookFigure

    size = (_COLUMN_INCHES * columns, _ROW_INCHES * rows)
    figure = NotebookFigure(figsize=size, layout="constrained")
    if title:
        text = textwrap.fill(printable(title), _LETTERS_PER_COLUMN * columns, max_lines=3)
        figure.suptitle(text, parse_math=False, fontsize=_FONT_POINTS)
    return figure


def save_figure(figure: "Figure", path: PathLike, overwrite: bool = False) -> None:
    """Write a figure to a file, whole or not at all.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure to write.
    path : path
        A file whose name ends in .png, .pdf or .svg.
    overwrite : bool, optional
        Replace the file if it exists.
    """
    write_file(path, image_bytes(figure, path), overwrite)


def image_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise SolideosError(
            f"Cannot tell the image format of {path}. End it in .png, .pdf or .svg."
        )
    return suffix[1:]


def plain_text(own_style: bool = True) -> contextlib.AbstractContextManager[None]:
    """Return a context in which labels, which hold users' text, do not go through LaTeX.

    Parameters
    ----------
    own_style : bool, optional
        Also use the font size of our figures. Give False to draw on a user's own axes.

    Returns
    -------
    context manager
    """
    _load_matplotlib()
    import matplotlib

    if own_style:
        return matplotlib.rc_context({"text.usetex": False, "font.size": _FONT_POINTS})
    return matplotlib.rc_context({"text.usetex": False})


def _load_matplotlib() -> None:
    """Import matplotlib, even if MPLBACKEND names a back end that is missing. We need none."""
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
        figure.savefig(buffer, format=image_suffix(name), dpi=_DOTS_PER_INCH)
    return buffer.getvalue()


def _draw_panel(axes: "Axes", panel: Panel, is_last: bool, legend_below: bool = False) -> None:
    if panel.is_residual:
        axes.axhline(0, color="0.5", linewidth=0.8)
    drawn = [(_draw_series(axes, series), series.label) for series in panel.series]
    if panel.span:
        drawn.append((axes.axvspan(*panel.span, color="0.93", zorder=0), "range of the data"))
    if panel.title:
        title = textwrap.fill(printable(panel.title), _LETTERS_PER_COLUMN - 4, max_lines=2)
        axes.set_title(title, parse_math=False, fontsize="medium")
    _set_label(axes.yaxis, panel.y_label)
    axes.tick_params(direction="in", top=True, right=True, labelbottom=is_last)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 6))
    if is_last:
        _set_label(axes.xaxis, panel.x_label)
    labelled = [(artist, _legend_text(label)) for artist, label in drawn if label]
    if labelled:
        # Labels are set afterwards, since matplotlib hides those that begin with an underscore.
        artists, blanks = [artist for artist, _ in labelled], ["-"] * len(labelled)
        if legend_below:
            from matplotlib.transforms import ScaledTranslation

            down = ScaledTranslation(0, -_X_LABEL_INCHES, axes.figure.dpi_scale_trans)
            columns = _legend_columns(panel)
            legend = axes.legend(
                artists,
                blanks,
                fontsize="small",
                ncols=columns,
                columnspacing=1,
                loc="upper center",
            )
            legend.set_bbox_to_anchor((0.5, 0), axes.transAxes + down)
        else:
            legend = axes.legend(artists, blanks, fontsize="small")
        legend.get_frame().set(linewidth=0, alpha=0.85)
        for text, (_, label) in zip(legend.get_texts(), labelled, strict=True):
            text.set(text=label, parse_math=False)


def _legend_rows_below(panel: Panel) -> int:
    """Return the lines of text that a long legend takes below its panel, or 0 for a short one."""
    labels = [_legend_text(series.label) for series in panel.series if series.label]
    if len(labels) <= _MOST_LABELS_INSIDE:
        return 0
    return math.ceil(sum(len(label.splitlines()) for label in labels) / _legend_columns(panel))


def _legend_columns(panel: Panel) -> int:
    return 2 if all(len(each.label) <= _LETTERS_PER_HALF_LEGEND for each in panel.series) else 1


def _set_label(axis: "Axis", label: str) -> None:
    """Set a symbol such as K_T with its subscript. Any other label stays plain text."""
    symbol = _SYMBOL_WITH_SUBSCRIPT.fullmatch(label)
    if symbol:
        axis.set_label_text(
            rf"$\mathregular{{{symbol[1]}_{{{symbol[2]}}}}}${symbol[3]}", parse_math=True
        )
    else:
        axis.set_label_text(printable(label), parse_math=False)


def _legend_text(label: str) -> str:
    return textwrap.fill(printable(label), 32, max_lines=2, placeholder="…")


def _draw_series(axes: "Axes", series: Series) -> "Artist | Container":
    colour = COLOURS[series.colour % len(COLOURS)]
    draw = {"field": _draw_field, "line": _draw_line}.get(series.style, _draw_points)
    return draw(axes, series, colour)


def _draw_field(axes: "Axes", series: Series, colour: str) -> "Artist | Container":
    from matplotlib.patches import Patch

    axes.contourf(series.x, series.y, series.depth, [0, math.inf], colors=[colour], alpha=0.3)
    return Patch(color=colour, alpha=0.3, linewidth=0)


def _draw_line(axes: "Axes", series: Series, colour: str) -> "Artist | Container":
    x, y = np.asarray(series.x), np.asarray(series.y)
    if series.x_error is not None:
        error = np.asarray(series.x_error)
        axes.fill_betweenx(y, x - error, x + error, color=colour, alpha=0.18, linewidth=0)
    if series.y_error is not None:
        error = np.asarray(series.y_error)
        axes.fill_between(x, y - error, y + error, color=colour, alpha=0.18, linewidth=0)
    dash = _DASHES[(series.dash + series.colour // len(COLOURS)) % len(_DASHES)]
    return axes.plot(x, y, color=colour, linewidth=1.1, linestyle=dash)[0]


def _draw_points(axes: "Axes", series: Series, colour: str) -> "Artist | Container":
    many = np.size(series.x) > _MOST_VECTOR_POINTS
    is_excluded = series.style == "excluded"
    return axes.errorbar(
        series.x,
        series.y,
        yerr=None if many else series.y_error,
        xerr=None if many else series.x_error,
        fmt="x" if is_excluded else _MARKERS[series.colour % len(_MARKERS)],
        color="0.55" if is_excluded else colour,
        markersize=1 if many else 3,
        elinewidth=0.7,
        rasterized=many,
    )
