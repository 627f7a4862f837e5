"""The algebra of strain in the lattice's own frame, which needs no Cartesian axes.

A cell is (a, b, c, α, β, γ) in the last dimension of an array. A set of three axes has one
direction [uvw] in each row. Leading dimensions hold many cells at once.
"""

import itertools
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solideos import Array

Order: TypeAlias = NDArray[np.intp]

MEASURES: Mapping[str, Callable[[Array], Array]] = {
    "lagrangian": lambda stretch: (stretch**2 - 1) / 2,
    "eulerian": lambda stretch: (1 - stretch**-2) / 2,
    "natural": np.log,
    "linear": lambda stretch: stretch - 1,
}
"""Each measure of strain, as a function of the stretch L/L0."""

_PERMUTATIONS = np.array(list(itertools.permutations(range(3))))
_ANGLE_BETWEEN = np.array([[0, 5, 4], [5, 0, 3], [4, 3, 0]])  # places in a cell
_OFF_DIAGONAL = 1 - np.eye(3)


def _angle_matrix(cell: Array) -> Array:
    """Return the angle between each two cell axes, in radians."""
    return np.radians(cell[..., _ANGLE_BETWEEN]) * _OFF_DIAGONAL


def _outer(left: Array, right: Array) -> Array:
    return left[..., :3, None] * right[..., None, :3]


def metric(cell: Array) -> Array:
    """Return the metric tensor g, whose entries are the scalar products of the cell axes."""
    return _outer(cell, cell) * np.cos(_angle_matrix(cell))


def metric_derivative(cell: Array, slopes: Array) -> Array:
    """Return dg from the derivatives of the six lattice parameters, with angles in degrees."""
    angles = _angle_matrix(cell)
    stretching = (_outer(slopes, cell) + _outer(cell, slopes)) * np.cos(angles)
    return stretching - _outer(cell, cell) * np.sin(angles) * _angle_matrix(slopes)


def is_possible(cell: Array) -> NDArray[np.bool_]:
    """Return whether the lattice parameters describe a cell with a volume."""
    with np.errstate(invalid="ignore"):
        in_range = (cell > 0).all(axis=-1) & (cell[..., 3:] < 180).all(axis=-1)
        has_volume = np.linalg.det(np.cos(_angle_matrix(cell))) > 1e-12
    possible: NDArray[np.bool_] = np.isfinite(cell).all(axis=-1) & in_range & has_volume
    return possible


def principal(tensor: Array, g: Array) -> tuple[Array, Array]:
    """Solve tensor u = value g u. The values ascend, and each axis u has unit length in g."""
    to_orthonormal = np.linalg.inv(np.linalg.cholesky(g))
    values, vectors = np.linalg.eigh(to_orthonormal @ tensor @ to_orthonormal.mT)
    return values, vectors.mT @ to_orthonormal


def cosines(first: Array, second: Array, g: Array) -> Array:
    """Return the cosine between each direction of `first` and each of `second`."""
    products = first @ g @ second.mT
    lengths = [np.sqrt(((axes @ g) * axes).sum(axis=-1)) for axes in (first, second)]
    clipped: Array = np.clip(
        products / (lengths[0][..., :, None] * lengths[1][..., None, :]), -1, 1
    )
    return clipped


def matching_order(axes: Array, previous: Array, g: Array) -> Order:
    """Return the permutation of `axes` with the largest sum of |cosines| to `previous`."""
    likeness = np.abs(cosines(previous, axes, g))
    order: Order = _PERMUTATIONS[likeness[..., range(3), _PERMUTATIONS].sum(-1).argmax(-1)]
    return order


def reordered(values: Array, axes: Array, order: Order) -> tuple[Array, Array]:
    """Return the values and their axes in another order."""
    return np.take_along_axis(values, order, -1), np.take_along_axis(axes, order[..., None], -2)


def is_distinct(values: Array, tolerance: float) -> NDArray[np.bool_]:
    """Return whether each principal value differs from both others, and so has a direction."""
    gaps = np.abs(values[..., :, None] - values[..., None, :])
    limit = np.maximum(tolerance * np.abs(values).max(axis=-1), 1e-14)
    distinct: NDArray[np.bool_] = (gaps > limit[..., None, None]).sum(axis=-1) == 2
    return distinct


def as_indices(axes: Array) -> Array:
    """Scale each direction to u² + v² + w² = 1, with its largest component positive."""
    largest = np.take_along_axis(axes, np.abs(axes).argmax(axis=-1)[..., None], -1)
    scaled = axes * np.sign(largest) / np.linalg.norm(axes, axis=-1, keepdims=True)
    return np.where(np.abs(scaled) < 1e-12, 0.0, scaled)
