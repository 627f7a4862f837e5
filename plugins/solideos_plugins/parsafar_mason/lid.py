"""How much of the outside pressure passes the lid of the paper's pyrolytic BN container (Eq. 1)."""

from typing import Any

import numpy as np

from solideos import StateError, warn


def lid_pressure(outside: Any, T: Any) -> Any:
    """The pressure inside the container, in GPa. Defined up to 500 K and from 600 to 1200 K."""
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
