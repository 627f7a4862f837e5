"""The hydride model: V = V_X(P) + V_H + Δ, in cm³/mol."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solideos import Model, ModelError

Curve = Model | Callable[[Any], Any] | float
"""cm³/mol against P: a model (per mole of its formula), a function of P, or a constant."""


def _volume(curve: Curve, P: Any) -> Any:
    if isinstance(curve, Model):
        return curve.in_unit("cm3/mol").volume(P)
    return curve(P) if callable(curve) else curve + np.zeros(np.shape(P))[()]


def hydride_volume(host: Curve, P: Any, *, hydrogen: Curve = 1.7, delta: Curve = 0.0) -> Any:
    """The volume of HX as an atomic solid; `delta` is the change from charge transfer."""
    V = _volume(host, P) + _volume(hydrogen, P) + _volume(delta, P)
    return V if np.ndim(V) else float(V)


def crossing(
    molecular: Curve, host: Curve, between: tuple[float, float], **hydride: Curve
) -> float:
    """The lowest pressure `between` two at which the molecular solid is as dense as the hydride."""
    from scipy.optimize import brentq

    def excess(P: Any) -> Any:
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
    return float(brentq(excess, grid[changes[0]], grid[changes[0] + 1]))
