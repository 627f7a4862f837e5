"""D_n(β, x) = (n/xⁿ) ∫ tⁿ/(eᵗ - 1)^β dt from 0 to x (Eq. 7)."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from solideos import Array, ModelError


def debye_function(
    x: ArrayLike, n: float = 3.0, beta: float = 1.0, terms: int | None = None
) -> Array | float:
    """Return the generalised Debye function D_n(β, x), within 1e-12.

    Parameters
    ----------
    x : float or array
        θ/T, from zero up.
    n : float, optional
        The order, above zero.
    beta : float, optional
        The power of the denominator, between 0 and n + 1.
    terms : int, optional
        Cut the series of Eq. 8 off at this N, as the paper's tables do.

    Returns
    -------
    float or array

    Examples
    --------
    >>> round(debye_function(1.0), 6)
    0.674416
    """
    if not (n > 0 and 0 < beta < n + 1) or (terms is not None and not 0 <= terms <= 100_000):
        raise ModelError("The Debye function needs n > 0, 0 < beta < n + 1, and 0 to 100000 terms.")
    x = np.asarray(x, dtype=float)
    if (x < 0).any():
        raise ModelError("The Debye function needs x >= 0.")
    with np.errstate(all="ignore"):
        values = _converged(x, n, beta) if terms is None else _series(x, n, beta, terms)
    return values if x.ndim else float(values)


@functools.lru_cache(maxsize=64)
def _rule(power: float) -> list[tuple[float, float]]:
    """Return Gauss-Jacobi nodes and weights for ∫ s^power f(s) ds on [0, 1] (Golub-Welsch)."""
    k = np.arange(1, 72)
    order = 2 * k + power
    diagonal = np.concatenate([[power / (power + 2)], power**2 / (order * (order + 2))])
    beside = 2 * k * (k + power) / (order * np.sqrt(order**2 - 1))
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return list(zip((nodes + 1) / 2, vectors[0] ** 2 / (power + 1), strict=True))


def _converged(x: Array, n: float, beta: float) -> Array:
    # The rule takes up the t^(n - β) at zero, and what is left is smooth and dies as e^(-βt).
    end = np.minimum(x, (36 + 4 * n) / beta)
    tiny = np.maximum(end, 1e-200)
    integral = sum(w * (s * tiny / np.expm1(s * tiny)) ** beta for s, w in _rule(n - beta))
    return n * integral * end ** (1 - beta) * np.where(x > end, end / x, 1.0) ** n


def _series(x: Array, n: float, beta: float, terms: int) -> Array:
    from scipy.special import gammainc

    total, coefficient = np.zeros_like(x), 1.0
    for i in range(terms + 1):
        total = total + coefficient * gammainc(n + 1, (i + beta) * x) / (i + beta) ** (n + 1)
        coefficient *= (i + beta) / (i + 1)  # Eq. 9, with the sign of Eq. 8
    return n * math.gamma(n + 1) * total / x**n
