"""The low-spin fraction and the bulk modulus across a spin crossover."""

import os
from typing import TYPE_CHECKING

import numpy as np

import solideos as eos
from solideos.plotting import AxesLike, Panel, Plot, Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_crossover(
    state: eos.State,
    path: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    ax: AxesLike = None,
) -> "Figure":
    """Draw the low-spin fraction, and the relaxed and frozen K_T, against pressure.

    Parameters
    ----------
    state : State
        States of a spin crossover at several pressures. A grid has the pressure along its last
        axis, and gives one curve for each temperature.
    path : path, optional
        Also save the figure, as .png, .pdf or .svg.
    overwrite : bool, optional
        Replace that file if it exists.
    ax : matplotlib Axes or two of them, optional
        Draw on these axes in place of a new figure. One axes gets the low-spin fraction.

    Returns
    -------
    matplotlib.figure.Figure
    """
    P, T = np.atleast_2d(state.P), np.atleast_2d(state.T)
    if np.ptp(P[0]) == 0:
        raise eos.StateError("This figure needs several values of P.", code="one-pressure")

    def curves(name: str, labels: list[str], dash: int = 0) -> list[Series]:
        values = np.atleast_2d(state[name])
        errors = np.full(values.shape, np.nan) if dash else np.atleast_2d(state.sigma(name))
        return [
            Series(
                "line", P[i, order], values[i, order], labels[i], i, None, errors[i, order], dash
            )
            for i, order in enumerate(np.argsort(P))
        ]

    others = [""] * (len(P) - 1)
    fraction = curves("low_spin", [f"{row[0]:g} K" if np.ptp(row) == 0 else "" for row in T])
    moduli = curves("K_T", ["relaxed", *others]) + curves("K_T_frozen", ["frozen", *others], dash=1)
    panels = [
        Panel("P (GPa)", "Low-spin fraction", fraction),
        Panel("P (GPa)", "K_T (GPa)", moduli),
    ]
    return Plot(panels).figure(path, overwrite, ax=ax)
