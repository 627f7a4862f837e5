"""Unit cells: what symmetry fills in, and the volume from the lattice parameters."""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

import numpy as np

from solideos.errors import ModelError, suggest
from solideos.numerics.arrays import Array

Size = TypeVar("Size", float, Array)
AXES = ("a", "b", "c")
ANGLES = ("angle_alpha", "angle_beta", "angle_gamma")

_ALPHA, _BETA, _GAMMA = ANGLES
_RIGHT: dict[str, str | float] = dict.fromkeys(ANGLES, 90.0)
_HEXAGONAL = {**_RIGHT, "b": "a", _GAMMA: 120.0}
# What each system implies: a number, or the name of the quantity to copy.
IMPLIED: dict[str, Mapping[str, str | float]] = {
    "cubic": {**_RIGHT, "b": "a", "c": "a"},
    "tetragonal": {**_RIGHT, "b": "a"},
    "hexagonal": _HEXAGONAL,
    "trigonal": _HEXAGONAL,
    "rhombohedral": {"b": "a", "c": "a", _BETA: _ALPHA, _GAMMA: _ALPHA},
    "orthorhombic": _RIGHT,
    "monoclinic": {_ALPHA: 90.0, _GAMMA: 90.0},
    "triclinic": {},
}


def crystal_system(name: str | None) -> str | None:
    if name is None:
        return None
    if str(name).lower() not in IMPLIED:
        raise ModelError(f"There is no crystal system '{name}'. {suggest(name, IMPLIED)}")
    return name.lower()


def complete_cell(given: Mapping[str, Size], system: str) -> dict[str, Size]:
    """Return all six lattice parameters of a cell, from those that its symmetry leaves free.

    Parameters
    ----------
    given : mapping
        Any of `a`, `b`, `c` in Å, and `angle_alpha`, `angle_beta`, `angle_gamma` in degrees. A
        value that is given replaces the one that the system implies.
    system : str
        The crystal system, such as ``"hexagonal"``.

    Returns
    -------
    dict
        The three lengths and three angles, in that order.

    Examples
    --------
    >>> list(complete_cell({"a": 4.9, "c": 5.4}, "hexagonal").values())
    [4.9, 4.9, 5.4, 90.0, 90.0, 120.0]
    """
    cell: dict[str, Any] = {name: given[name] for name in AXES + ANGLES if name in given}
    if system == "rhombohedral" and "c" in cell and _on_hexagonal_axes(cell):
        system = "hexagonal"
    if system == "monoclinic" and cell.keys() & {_ALPHA, _GAMMA}:
        cell.setdefault(_BETA, 90.0)  # the unique axis is a or c
    for name, rule in IMPLIED[system].items():
        if name not in cell and (not isinstance(rule, str) or rule in cell):
            cell[name] = cell[rule] if isinstance(rule, str) else rule
    missing = [name for name in AXES + ANGLES if name not in cell]
    if missing:
        needed = ", ".join(name for name in missing if name not in IMPLIED[system])
        raise ModelError(f"The volume of a {system} cell also needs {needed}.")
    return {name: cell[name] for name in AXES + ANGLES}


def _on_hexagonal_axes(cell: Mapping[str, Size]) -> bool:
    """A rhombohedral cell's own axes are of equal length, and need their angle."""
    return _ALPHA not in cell or not np.allclose(
        cell["c"], cell.get("a", cell["c"]), equal_nan=True
    )


def cell_volume(given: Mapping[str, Size], system: str) -> Size:
    """Return the volume of a cell.

    Parameters
    ----------
    given, system
        As for `complete_cell`.

    Returns
    -------
    float or ndarray
        The volume in Å³, or NaN for a cell that cannot exist.

    Examples
    --------
    >>> round(float(cell_volume({"a": 4.0}, "cubic")), 6)
    64.0
    """
    a, b, c, *angles = complete_cell(given, system).values()
    with np.errstate(all="ignore"):
        p, q, r = (np.cos(np.radians(angle)) for angle in angles)
        volume = a * b * c * np.sqrt(1 - p * p - q * q - r * r + 2 * p * q * r)
    return cast("Size", np.where((a > 0) & (b > 0) & (c > 0), volume, np.nan)[()])
