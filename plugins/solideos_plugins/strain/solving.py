"""Finds principal axes, follows them along a series, and samples their errors.

Errors are sampled, because the derivatives of eigenvalues fail where two of them are nearly equal.
"""

from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np

from solideos import Array, DataError, Option
from solideos_plugins.strain import tensors

SAMPLES = 2000
EQUAL = 1e-7
"""Principal values closer than this, relative to the largest, are equal."""

Eigenproblem: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]
"""Gives the principal values and axes from a cell and six more numbers."""


@attrs.frozen(eq=False)
class Solution:
    """The principal values and axes of a series, with one entry for each state."""

    values: Array
    axes: Array
    errors: Array
    direction_errors: Array
    sum_error: Array


def strain_problem(measure: str) -> Eigenproblem:
    """Return the problem g u = λ² g0 u, of a reference cell and a strained one."""

    def solve(reference: Array, cell: Array) -> tuple[Array, Array]:
        g0 = tensors.metric(reference)
        # Solving for λ² - 1 keeps the digits of a small strain.
        change, axes = tensors.principal(tensors.metric(cell) - g0, g0)
        return tensors.MEASURES[measure](np.sqrt(1 + change)), axes

    return solve


def rate_problem(sign: float) -> Eigenproblem:
    """Return the problem ±½ g' u = value g u, of a cell and its derivatives."""

    def solve(cell: Array, slopes: Array) -> tuple[Array, Array]:
        change = tensors.metric_derivative(cell, slopes) / 2
        rates, axes = tensors.principal(change, tensors.metric(cell))
        return sign * rates, axes

    return solve


def solve(problem: Eigenproblem, inputs: Array, covariance: Array, samples: int) -> Solution:
    """Solve a series of states, and keep each axis in one place from state to state.

    Each row of `inputs` holds the twelve numbers of one state, and `covariance` their matrix,
    which is NaN if unknown. The axes keep the order that they have in the first state.
    """
    if samples < 2:
        raise DataError(Option("samples"), " must be at least 2.", code="too-few-samples")
    values, axes = problem(inputs[:, :6], inputs[:, 6:])
    g, previous = tensors.metric(inputs[:, :6]), None
    for row in np.flatnonzero(tensors.is_distinct(values, EQUAL).any(axis=1)):
        if previous is not None:
            order = tensors.matching_order(axes[row], previous, g[row])
            values[row], axes[row] = tensors.reordered(values[row], axes[row], order)
        previous = axes[row]
    noise = np.random.default_rng(0).standard_normal((samples, 12))
    spread = np.array(
        [_spread(problem, *state, noise) for state in zip(inputs, covariance, axes, strict=True)]
    )
    return Solution(values, axes, spread[:, :3], spread[:, 3:6], spread[:, 6])


def square_root(covariance: Array) -> Array:
    """Return R such that R Rᵀ is the covariance, which may be singular and of mixed units."""
    scale = np.sqrt(np.diagonal(covariance))
    divisor = np.where(scale > 0, scale, 1.0)
    variances, vectors = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    deviations = np.sqrt(np.where(variances > 1e-13, variances, 0.0))
    root: Array = scale[:, None] * ((vectors * deviations) @ vectors.T)
    return root


def _spread(
    problem: Eigenproblem, inputs: Array, covariance: Array, axes: Array, noise: Array
) -> Array:
    """Return the errors of the three values, of the three directions, and of the sum."""
    if not np.isfinite(covariance).all():
        return np.full(7, np.nan)
    drawn = inputs + noise @ square_root(covariance).T
    if not tensors.is_possible(drawn[:, :6]).all():
        return np.full(7, np.nan)  # the errors are so large that they do not describe a cell
    g = tensors.metric(inputs[:6])
    with np.errstate(invalid="ignore"):
        values, found = problem(drawn[:, :6], drawn[:, 6:])
    values, found = tensors.reordered(values, found, tensors.matching_order(found, axes, g))
    aligned = np.abs(np.diagonal(tensors.cosines(axes, found, g), axis1=1, axis2=2))
    tilt = np.degrees(np.sqrt(np.mean(np.arccos(aligned) ** 2, axis=0)))
    tilt[tilt < 1e-5] = 0.0  # symmetry fixes the axis, and the rest is rounding
    return np.array([*values.std(axis=0, ddof=1), *tilt, values.sum(axis=1).std(ddof=1)])
