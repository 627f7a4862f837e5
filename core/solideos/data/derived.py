"""What follows from a table's other columns: c from c/a, V from the cell or the density."""

import numpy as np

from solideos.data.dataset import Dataset, changed, errors_of
from solideos.data.volumes import with_volume
from solideos.errors import ModelError
from solideos.numerics.arrays import Array
from solideos.quantities.cell import ANGLES, AXES, complete_cell
from solideos.quantities.chemistry import composition

STANDS_FOR = {"c_over_a": "c", "density": "V", "alpha_L": "alpha"}


def with_derived(data: Dataset) -> Dataset:
    for step in (_with_c, with_volume, _from_density, _with_expansivity):
        data = step(data)
    return data


def _with_errors(name: str, values: Array, errors: Array) -> dict[str, Array]:
    return {name: values} | ({f"sigma_{name}": errors} if np.isfinite(errors).any() else {})


def _with_c(data: Dataset) -> Dataset:
    if "c" in data or not {"a", "c_over_a"} <= data.columns.keys():
        return data
    a, ratio = data["a"], data["c_over_a"]
    errors = np.hypot(errors_of(data, "a") * ratio, np.nan_to_num(errors_of(data, "c_over_a")) * a)
    return changed(data, "c was computed from c/a.", _with_errors("c", a * ratio, errors))


def _from_density(data: Dataset) -> Dataset:
    if "V" in data or "density" not in data or data.formula is None:
        return data
    V = composition(data.formula).molar_mass / data["density"]
    columns = _with_errors("V", V, V * errors_of(data, "density") / data["density"])
    return changed(data, "V was computed from the density.", columns, volume_unit="cm3/mol")


def _with_expansivity(data: Dataset) -> Dataset:
    if "alpha" in data or "alpha_L" not in data or data.system != "cubic":
        return data
    columns = _with_errors("alpha", 3 * data["alpha_L"], 3 * errors_of(data, "alpha_L"))
    return changed(data, "alpha is three times alpha_L, as the crystal is cubic.", columns)


def what_would_help(data: Dataset) -> str:
    """What the user can give, for a column that is of no use yet to become so."""
    edges = [axis for axis in AXES if axis in data]
    if edges and "V" not in data:
        if data.system is None:
            return f"Give the crystal system (--system) for a volume, or --observe {edges[0]}"
        try:
            complete_cell({name: data[name] for name in AXES + ANGLES if name in data}, data.system)
        except ModelError as fault:
            return f"{fault} Name its column with --column, or give --observe {edges[0]}"
    if "density" in data and "V" not in data:
        return "Give the formula (--formula), for a volume from the density"
    if "alpha_L" in data and "alpha" not in data:
        return (
            "A linear expansivity gives that of the volume only in a cubic crystal (--system cubic)"
        )
    return ""
