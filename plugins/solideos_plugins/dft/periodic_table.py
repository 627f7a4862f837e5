"""Numbers by element, drawn as periodic tables."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from solideos import ModelError
from solideos.plotting import AxesLike, new_figure, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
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
_PLACES = {
    symbol: (column, row + 0.3 if row > 6 else row)
    for row, line in enumerate(_ROWS.strip().splitlines())
    for column, symbol in enumerate(line.split())
    if symbol != "."
}
_LABEL = re.compile(r"(?P<element>[A-Z][a-z]?)(?![a-z])[-_ ]?(?P<kind>.*)", re.DOTALL)
_MOST_TABLES = 24


def periodic_tables(
    values: Mapping[str, float], label: str, highest: float, ax: AxesLike
) -> "Figure":
    """Draw one periodic table for each kind of crystal, with colours from zero to `highest`."""
    tables = _by_kind(values)
    with plain_text(own_style=ax is None):
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        places = _new_axes(len(tables)) if ax is None else _given_axes(ax, len(tables))
        colours = ScalarMappable(Normalize(0, highest), "YlGnBu")
        for axes, (kind, table) in zip(places, tables.items(), strict=True):
            axes.set_title("".join(filter(str.isprintable, kind)), parse_math=False, y=0.88)
            _draw(axes, table, colours, highest)
        figure = places[0].figure.figure
        shrink = 0.9 / math.ceil(len(places) / 2)
        figure.colorbar(colours, ax=places, label=label, extend="max", shrink=shrink)
    return figure


def _by_kind(values: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """Split labels such as Si-fcc into the element and the kind of crystal."""
    tables: dict[str, dict[str, float]] = {}
    for name, value in values.items():
        match = _LABEL.fullmatch(name)
        if match is None or match["element"] not in _PLACES:
            raise ModelError(f"A periodic table needs labels such as Si or Si-fcc, not '{name}'.")
        tables.setdefault(match["kind"], {})[match["element"]] = value
    if len(tables) > _MOST_TABLES:
        raise ModelError(f"A figure can show {_MOST_TABLES} kinds of crystal, not {len(tables)}.")
    return tables


def _new_axes(count: int) -> "list[Axes]":
    columns = min(count, 2)
    rows = math.ceil(count / columns)
    figure = new_figure()
    figure.set_size_inches(7 * columns + 1, 3.9 * rows)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _given_axes(ax: AxesLike, count: int) -> "list[Axes]":
    from matplotlib.axes import Axes

    given = np.ravel(np.array(ax, dtype=object)).tolist()
    if len(given) < count or not all(isinstance(axes, Axes) for axes in given):
        raise ModelError(
            f"ax must hold {count} matplotlib Axes, one for each kind of crystal.",
            code="not-axes",
            option="ax",
        )
    return cast("list[Axes]", given[:count])


def _draw(
    axes: "Axes", values: Mapping[str, float], colours: "ScalarMappable", highest: float
) -> None:
    from matplotlib.patches import Rectangle

    for symbol, (x, y) in _PLACES.items():
        value = values.get(symbol)
        text = partial(axes.text, ha="center", va="center", in_layout=False)
        box = Rectangle((x - 0.47, y - 0.47), 0.94, 0.94, facecolor="0.95", in_layout=False)
        ink = "0.7"
        if value is not None:
            box.set(facecolor=colours.to_rgba(np.asarray(value)))
            ink = "white" if value > 0.55 * highest else "black"
            number = f"{value:.2f}" if value < 10 else f"{value:.0f}"
            text(x, y + 0.26, number, fontsize=6, color=ink)
        axes.add_artist(box)
        text(x, y - 0.14, symbol, fontsize=8, color=ink)
    axes.set(xlim=(-0.5, 17.5), ylim=(8.8, -0.5), aspect="equal")
    axes.set_axis_off()
