"""Volumes from cell edges: derived where there are none, and cross-checked where there are."""

import contextlib

import attrs
import numpy as np

from solideos.data.dataset import Dataset, changed, errors_of, title_of
from solideos.errors import ModelError, listed, warn
from solideos.numerics.arrays import Array
from solideos.quantities.cell import ANGLES, AXES, cell_volume
from solideos.quantities.substance import RELATIVE

_SIGMAS, _ROUNDING = 5.0, 1e-3


def with_volume(data: Dataset) -> Dataset:
    edges = [axis for axis in AXES if axis in data]
    if not edges:
        return data
    if "V" in data:
        return _cross_checked(data, edges)
    system = data.system or _evident_system(data, edges)
    if system is not None:
        with contextlib.suppress(ModelError):  # a fit of V says what is missing
            V, sigma = _from_cell(data, system)
            errors = {"sigma_V": sigma} if np.isfinite(sigma).any() else {}
            unit = RELATIVE if data.length_unit != "A" else "A3/cell"
            note = f"V was computed from the cell, taken as {system}."
            return changed(data, note, {"V": V, **errors}, volume_unit=unit)
    return data


def _evident_system(data: Dataset, edges: list[str]) -> str | None:
    """One edge or two, or a = b with no angle, leave the system open."""
    angles = [angle for angle in ANGLES if angle in data]
    if len(edges) < 3 or (not angles and np.allclose(data["a"], data["b"], equal_nan=True)):
        return None
    return ("orthorhombic", "monoclinic", "triclinic", "triclinic")[len(angles)]


def _from_cell(data: Dataset, system: str) -> tuple[Array, Array]:
    if data.length_unit != "A" and system in ("hexagonal", "trigonal"):
        system = "tetragonal"  # the angle cancels in a ratio
    cell = {name: data[name] for name in AXES + ANGLES if name in data}
    V = cell_volume(cell, system)
    variance = np.zeros(len(data))
    for name, values in cell.items():
        sigma = errors_of(data, name) if name in AXES else np.nan_to_num(errors_of(data, name))
        up, down = (cell_volume(cell | {name: values + s * sigma}, system) for s in (0.01, -0.01))
        variance += ((up - down) / 0.02) ** 2
    return V, np.sqrt(variance)


def _cross_checked(data: Dataset, edges: list[str]) -> Dataset:
    """V must be one multiple of the cell's volume in all rows, whatever the system and unit."""
    guess = {1: "cubic", 2: "tetragonal", 3: "monoclinic" if ANGLES[1] in data else "orthorhombic"}
    system = data.system or _evident_system(data, edges) or guess[len(edges)]
    try:
        V, sigma = _from_cell(data, system)
    except ModelError:
        return data
    with np.errstate(all="ignore"):
        ratio = data["V"] / V
        scatter = np.hypot(
            np.nan_to_num(sigma / V), np.nan_to_num(errors_of(data, "V") / data["V"])
        )
        if not np.isfinite(ratio).any() or (len(edges) == 1 and not data.system):
            return data
        usual = float(np.median(ratio[np.isfinite(ratio)]))
        off = np.flatnonzero(np.abs(ratio / usual - 1) > np.maximum(_SIGMAS * scatter, _ROUNDING))
    shapes = [1.0] if data.system else [1.0, 0.75**0.5]
    absolute = data.volume_unit == "A3/cell" and data.length_unit == "A"
    if absolute and all(abs(usual / shape - 1) > 0.005 for shape in shapes):
        note = f"V is {usual:.4g} times the volume of a {system} cell with these edges."
    elif off.size:
        worst = 100 * np.abs(ratio[off] / usual - 1).max()
        note = f"V and the cell edges disagree by up to {worst:.2g} % in row {listed(off + 1)}."
    else:
        return data
    warn(f"{title_of(data)}: {note} Look for a misprint; V is used as given.")
    return attrs.evolve(data, notes=(*data.notes, note))
