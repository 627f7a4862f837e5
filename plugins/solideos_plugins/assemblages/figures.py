"""The density and the sound speeds of a rock against pressure."""

import contextlib
import os
from typing import TYPE_CHECKING

import numpy as np

import solideos as eos
from solideos.plotting import AxesLike, Panel, Plot, Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_profile(
    state: eos.State,
    path: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    ax: AxesLike = None,
) -> "Figure":
    """Draw the sound speeds and the density along an isotherm or an adiabat, with their errors.

    Parameters
    ----------
    state : State
        States at several pressures, from ``rock.state`` or ``rock.isentrope``. A grid has the
        pressure along its last axis, and gives one curve for each temperature.
    path : path, optional
        Also save the figure, as .png, .pdf or .svg.
    overwrite : bool, optional
        Replace that file if it exists.
    ax : matplotlib Axes, optional
        Draw on these axes in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    P, T = np.atleast_2d(state.P), np.atleast_2d(state.T)
    if np.ptp(P[0]) == 0:
        raise eos.StateError("A profile needs several values of P.", code="one-pressure")
    curves = {"density": state.density}
    for name in ("V_S", "V_phi", "V_P"):
        with contextlib.suppress(eos.ModelError):  # the phases may lack shear or thermal terms
            curves[name] = state[name]
    series = []
    for colour, name in enumerate(reversed(curves)):
        values, errors = np.atleast_2d(curves[name]), np.atleast_2d(state.sigma(name))
        for row, order in enumerate(np.argsort(P)):
            label = name if len(P) == 1 else f"{name}, {T[row, 0]:g} K"
            x, y, error = (each[row, order] for each in (P, values, errors))
            series.append(Series("line", x, y, label, colour, y_error=error, dash=row))
    y_label = "Speed (km/s), density (g/cm³)" if len(curves) > 1 else "Density (g/cm³)"
    return Plot([Panel("P (GPa)", y_label, series)]).figure(path, overwrite, ax=ax)
