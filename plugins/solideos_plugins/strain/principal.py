"""Principal axes from measured cells: between two, along a table, or from known derivatives."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

import solideos as eos
from solideos import Array, DataError, Message, Option
from solideos_plugins.strain.axes import (
    COMPRESSIBILITY,
    EXPANSIVITY,
    Kind,
    PrincipalAxes,
    strain_kind,
)
from solideos_plugins.strain.cells import (
    NAMES,
    Cell,
    CellTable,
    Data,
    Symmetry,
    check_possible,
    read_six,
    read_table,
)
from solideos_plugins.strain.solving import SAMPLES, rate_problem, solve, strain_problem


def principal_strains(
    cell0: Cell,
    cell: Cell,
    measure: str = "lagrangian",
    *,
    covariance0: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
    samples: int = SAMPLES,
) -> PrincipalAxes:
    """Return the principal strains that take one cell to another.

    Parameters
    ----------
    cell0, cell : sequence of six
        The reference cell and the strained cell, as a, b, c in Å and α, β, γ in degrees. Both
        must be in the same setting. A value may carry its error, as in ``"8.1372(4)"``.
    measure : {"lagrangian", "eulerian", "natural", "linear"}, optional
        The strain of a stretch λ: (λ² - 1)/2, (1 - 1/λ²)/2, ln λ or λ - 1.
    covariance0, covariance : array of shape (6, 6), optional
        The covariance of each cell, in place of the errors of its values.
    samples : int, optional
        The number of random cells from which the errors are found.

    Returns
    -------
    PrincipalAxes
        The strains in ascending order, with their directions in the reference cell.

    Examples
    --------
    >>> strain = principal_strains((5, 6, 7, 90, 100, 90), (4.9, 5.97, 6.95, 90, 101, 90))
    >>> strain.values.round(4)
    array([-0.0257, -0.005 , -0.0042])
    >>> strain.directions[1]
    array([0., 1., 0.])
    """
    kind = strain_kind(measure)
    cells, errors = np.stack([read_six(cell0, "cell0"), read_six(cell, "cell")], axis=1)
    check_possible(cells[0], "cell0")
    check_possible(cells[1], "cell")
    symmetry = Symmetry.of(cells, errors)
    blocks = symmetry.covariance(errors)
    for index, matrix in enumerate((covariance0, covariance)):
        if matrix is not None:
            blocks[index], errors[index] = _checked_covariance(matrix), 0.0
    joint = _joined(blocks[0], blocks[1:], errors, symmetry)
    solution = solve(strain_problem(measure), cells.reshape(1, 12), joint, samples)
    return PrincipalAxes.of(kind, solution, cells[:1])[0]


def principal_compressibilities(
    cell: Cell, derivatives: Cell, *, samples: int = SAMPLES
) -> PrincipalAxes:
    """Return the principal compressibilities of a cell whose pressure derivatives are known.

    Parameters
    ----------
    cell : sequence of six
        a, b, c in Å and α, β, γ in degrees. A value may carry its error, as in ``"8.1372(4)"``.
    derivatives : sequence of six
        Their derivatives, in Å/GPa and degrees/GPa. These may carry errors too.
    samples : int, optional
        The number of random cells from which the errors are found.

    Returns
    -------
    PrincipalAxes
        The compressibilities in 1/GPa, in descending order.

    Examples
    --------
    >>> diopside = (9.7411, 8.9181, 5.2508, 90, 105.865, 90)
    >>> slopes = (-0.028235, -0.031325, -0.015002, 0, -0.125271, 0)
    >>> (1000 * principal_compressibilities(diopside, slopes).values).round(2)
    array([3.7 , 3.51, 1.43])
    """
    return _rates(COMPRESSIBILITY, -1.0, cell, derivatives, samples)


def principal_expansivities(
    cell: Cell, derivatives: Cell, *, samples: int = SAMPLES
) -> PrincipalAxes:
    """Return the principal expansivities of a cell whose temperature derivatives are known.

    Parameters
    ----------
    cell : sequence of six
        a, b, c in Å and α, β, γ in degrees. A value may carry its error, as in ``"8.1372(4)"``.
    derivatives : sequence of six
        Their derivatives, in Å/K and degrees/K. These may carry errors too.
    samples : int, optional
        The number of random cells from which the errors are found.

    Returns
    -------
    PrincipalAxes
        The expansivities in 1/K, in ascending order.
    """
    return _rates(EXPANSIVITY, 1.0, cell, derivatives, samples)


def strain_series(
    data: Data,
    measure: str = "lagrangian",
    *,
    reference: int | None = None,
    system: str | None = None,
    exclude: Sequence[int] = (),
    samples: int = SAMPLES,
) -> PrincipalAxes:
    """Return the principal strains of each cell in a table, and follow the axes along it.

    Parameters
    ----------
    data : Dataset, path, mapping of arrays or DataFrame
        Lattice parameters against P, T or both.
    measure : {"lagrangian", "eulerian", "natural", "linear"}, optional
        As for `principal_strains`.
    reference : int, optional
        The row of the unstrained cell, counted from 1. By default it is the row with the lowest
        pressure, and then the lowest temperature.
    system : str, optional
        The crystal system, if the table gives only the independent lattice parameters.
    exclude : sequence of int, optional
        Rows to leave out, counted from 1.
    samples : int, optional
        The number of random cells from which the errors are found.

    Returns
    -------
    PrincipalAxes
        One state for each row that is used. The strains ascend in the state with the highest
        pressure or temperature. The reference row has no directions.

    Examples
    --------
    >>> cells = {"P": [0, 1, 2], "a": [4, 3.96, 3.94], "b": [5, 4.97, 4.9], "c": [6, 6, 6.01]}
    >>> strain_series(cells, "linear").values.round(4)  # b overtakes a
    array([[ 0.    ,  0.    ,  0.    ],
           [-0.006 , -0.01  ,  0.    ],
           [-0.02  , -0.015 ,  0.0017]])
    """
    return strains_of(read_table(data, system, exclude), measure, reference, samples)


def strains_of(
    table: CellTable, measure: str, reference: int | None = None, samples: int = SAMPLES
) -> PrincipalAxes:
    """Return the strains of a table that is already read. See `strain_series`."""
    kind, first = strain_kind(measure), _reference_index(table, reference)
    blocks = table.symmetry.covariance(table.errors)
    covariance = _joined(blocks[first], blocks, table.errors, table.symmetry)
    covariance[first] *= 0.0  # a cell has no strain against itself
    references = np.broadcast_to(table.cells[first], table.cells.shape)
    # The largest strains have the best defined axes, so the others follow them.
    order = table.ascending[::-1]
    inputs = np.hstack([references, table.cells])[order]
    solution = solve(strain_problem(measure), inputs, covariance[order], samples)
    conditions = {name: values[order] for name, values in table.conditions.items()}
    return PrincipalAxes.of(kind, solution, references, conditions)[np.argsort(order)]


def _reference_index(table: CellTable, reference: int | None) -> int:
    if reference is None:
        return int(table.ascending[0])
    if reference - 1 not in table.rows:
        raise DataError(
            Option("reference"),
            f" must be one of the rows in use: {eos.listed(table.rows + 1)}.",
            code="no-such-row",
        )
    return int(np.searchsorted(table.rows, reference - 1))


def _rates(kind: Kind, sign: float, cell: Cell, derivatives: Cell, samples: int) -> PrincipalAxes:
    numbers, errors = np.stack([read_six(cell, "cell"), read_six(derivatives, "derivatives")], 1)
    check_possible(numbers[0], "cell")
    symmetry = Symmetry.of(np.stack([numbers[0], numbers.sum(axis=0)]), errors)
    blocks = symmetry.covariance(errors)
    # The errors of the cell itself hardly matter, so only those of the derivatives are missed.
    covariance = _joined(blocks[0], blocks[1:], errors[1:], symmetry)
    solution = solve(rate_problem(sign), numbers.reshape(1, 12), covariance, samples)
    return PrincipalAxes.of(kind, solution, numbers[:1])[0]


def _joined(first: Array, seconds: Array, errors: Array, symmetry: Symmetry) -> Array:
    """Return the covariances of pairs of independent cells. They are NaN if no error is known."""
    joint = np.zeros((len(seconds), 12, 12))
    joint[:, :6, :6], joint[:, 6:, 6:] = first, seconds
    unknown = np.isnan(errors[:, symmetry.free])
    if unknown.all():
        return np.full_like(joint, np.nan)
    if unknown.any():
        names = [NAMES[symmetry.free[k]] for k in np.flatnonzero(unknown.any(axis=0))]
        text = f"The errors leave out what is unknown: some errors of {eos.listed(names)}."
        eos.warn(Message(text, code="partial-error"))
    return joint


def _checked_covariance(given: ArrayLike) -> Array:
    matrix = np.asarray(given, dtype=float)
    is_symmetric = matrix.shape == (6, 6) and np.allclose(matrix, matrix.T, rtol=1e-6, atol=0)
    if not is_symmetric or np.linalg.eigvalsh(matrix)[0] < -1e-9 * matrix.max():
        raise DataError(
            "The covariance of a cell must be a symmetric 6 × 6 matrix without negative variances.",
            code="bad-covariance",
            option="covariance",
        )
    return matrix
