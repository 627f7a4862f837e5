"""Numbers by element, drawn as periodic tables."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from solideos.files import PathLike, write_file
from solideos.report.plots import image_bytes, plain_text
from solideos.report.tables import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROWS = """
H . . . . . . . . . . . . . . . . He
Li Be . . . . . . . . . . B C N O F Ne
Na Mg . . . . . . . . . . Al Si P S Cl Ar
K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe
Cs Ba Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn
Fr Ra Lr
. . La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb
. . Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No
"""
PLACES = {
    symbol: (column, row + 0.3 * (row > 6))
    for row, line in enumerate(_ROWS.strip().splitlines())
    for column, symbol in enumerate(line.split())
    if symbol != "."
}


def periodic_tables(
    tables: Mapping[str, Mapping[str, float]],
    label: str,
    highest: float,
    path: PathLike | None,
    overwrite: bool,
) -> "Figure":
    """One for each title. The colours end at `highest`."""
    with plain_text():
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        from solideos.report.notebook_figure import NotebookFigure

        columns = min(len(tables), 2)
        rows = -(-len(tables) // columns)
        figure = NotebookFigure(figsize=(7 * columns + 1, 3.9 * rows), layout="constrained")
        scale = ScalarMappable(Normalize(0, highest or 1.0), "YlGnBu")
        for index, (title, values) in enumerate(tables.items(), 1):
            axes = figure.add_subplot(rows, columns, index)
            axes.set_title(printable(title), parse_math=False, y=0.88)
            _draw(axes, values, scale.to_rgba, highest)
        figure.colorbar(scale, ax=figure.axes, label=label, extend="max", shrink=0.9 / rows)
    if path is not None:
        write_file(path, image_bytes(figure, path), overwrite)
    return figure


def _draw(
    axes: "Axes", values: Mapping[str, float], colour_of: Callable[[Any], Any], highest: float
) -> None:
    from matplotlib.patches import Rectangle

    for symbol, (x, y) in PLACES.items():
        value = values.get(symbol)
        face = "0.95" if value is None else colour_of(value)
        ink = "0.7" if value is None else "white" if value > 0.55 * highest else "black"
        axes.add_artist(
            Rectangle((x - 0.47, y - 0.47), 0.94, 0.94, facecolor=face, in_layout=False)
        )
        text = partial(axes.text, color=ink, ha="center", va="center", in_layout=False)
        text(x, y - 0.14, symbol, fontsize=8)
        if value is not None:
            text(x, y + 0.26, f"{value:.2f}" if value < 10 else f"{value:.0f}", fontsize=6)
    axes.set(xlim=(-0.5, 17.5), ylim=(8.8, -0.5), aspect="equal")
    axes.set_axis_off()
