"""Assertions that hold even if Python runs with optimisation."""

import numpy as np
from numpy.typing import ArrayLike

from solideos.numerics.arrays import Array


def require(holds: object, message: str) -> None:
    """Raise AssertionError with the message unless `holds` is true."""
    if not holds:
        raise AssertionError(message)


def require_close(what: str, ours: Array, expected: ArrayLike, tolerance: float = 1e-6) -> None:
    """Require that two arrays agree, relative to the largest expected value."""
    scale = np.abs(expected).max() + 1e-12
    require(
        np.abs(ours - np.asarray(expected)).max() <= tolerance * scale,
        f"{what}: {ours} != {expected!r}",
    )
