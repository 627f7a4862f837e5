"""The inverse that the ruby and diamond gauges share."""

import numpy as np

from solideos import Array


def quadratic_shift(P: Array, slope: float, curvature: float) -> Array:
    """Return the r for which P = slope r (1 + curvature r), in a form that is exact near zero."""
    root: Array = np.sqrt(1 + 4 * curvature * P / slope)
    return 2 * P / slope / (1 + root)
