"""The hydride model: V = V_X(P) + V_H + Δ, in cm³/mol."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from solideos import Array, Model, ModelError

Curve: TypeAlias = Model | Callable[[ArrayLike], ArrayLike] | float
"""A volume in cm³/mol: a model (per mole of its formula), a function of P, or a constant."""


def _volume(curve: Curve, P: ArrayLike) -> Array:
    if isinstance(curve, Model):
        return np.asarray(curve.in_unit("cm3/mol").volume(P))
    return np.asarray(curve(P) if callable(curve) else np.full(np.shape(P), curve), dtype=float)


def hydride_volume(
    host: Curve, P: ArrayLike, *, hydrogen: Curve = 1.7, delta: Curve = 0.0
) -> Array | float:
    """Return the volume of HX as an atomic solid, in cm³/mol.

    Parameters
    ----------
    host : Model, callable or float
        The volume of X in cm³/mol: a model, a function of P, or a constant.
    P : float or array
        The pressure in GPa.
    hydrogen, delta : Model, callable or float, optional
        Likewise the volume of H, and the change that the transfer of charge makes.
    """
    V = _volume(host, P) + _volume(hydrogen, P) + _volume(delta, P)
    return V if np.ndim(V) else float(V)


def crossing(
    molecular: Curve, host: Curve, between: tuple[float, float], **hydride: Curve
) -> float:
    """Return the lowest pressure in GPa at which the molecular solid is as dense as the hydride.

    Parameters
    ----------
    molecular, host : Model, callable or float
        The volumes of molecular HX and of X, in cm³/mol.
    between : (float, float)
        The pressures between which to search, in GPa.
    **hydride
        `hydrogen` and `delta`, as for `hydride_volume`.
    """
    from scipy.optimize import brentq

    def excess(P: ArrayLike) -> Array:
        return _volume(molecular, P) - hydride_volume(host, P, **hydride)

    grid = np.linspace(*between, 200)
    gaps = excess(grid)
    changes = np.flatnonzero(gaps[1:] * gaps[:-1] <= 0)
    if not changes.size:
        nearest = np.nanargmin(np.abs(gaps))
        raise ModelError(
            f"The curves do not cross from {between[0]:g} to {between[1]:g} GPa. They come within "
            f"{abs(gaps[nearest]):.3g} cm3/mol, at {grid[nearest]:.4g} GPa."
        )
    return float(brentq(lambda P: float(excess(P)), grid[changes[0]], grid[changes[0] + 1]))
