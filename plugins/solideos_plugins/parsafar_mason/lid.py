"""How much of the outside pressure passes the lid of the paper's pyrolytic BN container (Eq. 1)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from solideos import Array, StateError, warn


def lid_pressure(outside: ArrayLike, T: ArrayLike) -> Array | float:
    """Return the pressure inside the container, in GPa.

    Parameters
    ----------
    outside : float or array
        The pressure outside it, in GPa.
    T : float or array
        The temperature in K. The paper's relation holds up to 500 K, and from 600 to 1200 K.
    """
    T = np.asarray(T, dtype=float)
    cases = [(T >= 0) & (T <= 500), (T >= 600) & (T <= 1200)]
    share = np.select(cases, [0.25, 0.13 + 5.0e-4 * T], np.nan)
    undefined, limit = np.isnan(share), "is known up to 500 K and from 600 to 1200 K only"
    if undefined.any():
        if not T.ndim:
            raise StateError(f"The lid's transmission {limit}, not at {T:g} K.")
        warn(
            f"The lid's transmission {limit}: {undefined.sum()} NaN, first at {undefined.argmax()}."
        )
    inside = share * np.asarray(outside, dtype=float)
    return inside if inside.ndim else float(inside)
