"""Volumes from cell edges: derived where there are none, and cross-checked where there are."""

import contextlib

import attrs
import numpy as np

from solideos.data.dataset import Dataset, changed, errors_of, title_of, warned
from solideos.errors import DataError, ModelError, listed
from solideos.numerics.arrays import Array
from solideos.quantities.cell import ANGLES, AXES, cell_volume
from solideos.quantities.quantity import with_role
from solideos.quantities.substance import RELATIVE

_SIGMAS, _ROUNDING = 5.0, 1e-3
_STRAIN_RATIOS = (1.0, 6.0)  # dlnV/dlna, which is 3 in a cubic crystal
_WHOLE_CELL = (
    "E is taken as that of the whole cell with these edges. If it is that of a primitive cell, "
    "give --unit E=eV/formula, with --Z 4 for fcc or --Z 2 for bcc."
)


def with_volume(data: Dataset) -> Dataset:
    edges = [axis for axis in AXES if axis in data]
    if not edges or "V" in data:
        return data
    system = data.system or _evident_system(data, edges)
    if system is not None:
        with contextlib.suppress(ModelError):  # a fit of V says what is missing
            V, sigma = _from_cell(data, system)
            errors = {"sigma_V": sigma} if np.isfinite(sigma).any() else {}
            unit = RELATIVE if data.length_unit != "A" else "A3/cell"
            note = f"V was computed from the cell, taken as {system}."
            data = changed(data, note, {"V": V, **errors}, volume_unit=unit)
            return warned(data, [_WHOLE_CELL] if _may_be_primitive(data) else [])
    return data


def _may_be_primitive(data: Dataset) -> bool:
    """Codes that take the edge of a centred cell give the energy of the primitive one."""
    return data.Z is None and any(name in data for name in with_role("energy"))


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


def cross_checked(data: Dataset) -> Dataset:
    """V must be one multiple of the cell's volume in all rows, whatever the system and unit."""
    edges = [axis for axis in AXES if axis in data]
    if not edges or "V" not in data:
        return data
    if len(edges) == 1 and not data.system:
        return _checked_against_one_edge(data, edges[0])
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
        if not np.isfinite(ratio).any():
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
    data = warned(data, [f"{note} Look for a misprint; V is used as given."])
    return attrs.evolve(data, notes=(*data.notes, note))


def _checked_against_one_edge(data: Dataset, axis: str) -> Dataset:
    """One edge leaves the shape open, but it must shrink much as the volume does."""
    both = np.isfinite(data[axis] + data["V"])
    edge, volume = np.log(data[axis][both]), np.log(data["V"][both])
    if edge.size < 3 or np.ptp(volume) < 0.01 or np.ptp(edge) == 0:
        return data
    ratio = float(np.polyfit(edge, volume, 1)[0])
    if not _STRAIN_RATIOS[0] < ratio < _STRAIN_RATIOS[1]:
        raise DataError(
            f"{title_of(data)}: V changes {ratio:.2g} times as fast as {axis}, so they may be of "
            f"different crystals. Leave one out with --column V=none or --column {axis}=none; or, "
            "if the crystal is that anisotropic, give its --system."
        )
    return data
