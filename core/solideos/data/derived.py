"""What follows from a table's other columns: c from c/a, V from the cell or the density."""

from collections.abc import Collection, Mapping

import attrs
import numpy as np

from solideos.data.dataset import Dataset, changed, errors_of
from solideos.data.shots import as_shots, is_shock, what_shots_lack
from solideos.data.volumes import with_volume
from solideos.errors import DataError, ModelError, listed, suggest
from solideos.models.parameters import value_and_error
from solideos.numerics.arrays import Array
from solideos.quantities.cell import ANGLES, AXES, complete_cell
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import column_names, quantity_of, with_role
from solideos.quantities.substance import RELATIVE, UNKNOWN

_STANDS_FOR = {"c_over_a": "c", "density": "V", "alpha_L": "alpha"}


def is_spare(substitute: str, names: Collection[str]) -> bool:
    """Whether a table has the quantity itself. Speeds keep the density that they were taken at."""
    has_speeds = any(name in names for name in with_role("elastic"))
    return _STANDS_FOR.get(substitute) in names and not (substitute == "density" and has_speeds)


def with_derived(data: Dataset) -> Dataset:
    for step in (as_shots, _with_c, with_volume, _from_density, _with_expansivity):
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
    if "density" not in data or data.formula is None or is_spare("density", data.columns):
        return data
    lacks_errors = "sigma_density" in data and "sigma_V" not in data
    if "V" in data and data.volume_unit not in (RELATIVE, UNKNOWN) and not lacks_errors:
        return data
    V = composition(data.formula).molar_mass / data["density"]
    columns = _with_errors("V", V, V * errors_of(data, "density") / data["density"])
    others = {name: values for name, values in data.columns.items() if name != "sigma_V"}
    data = attrs.evolve(data, columns=others)
    return changed(data, "V was computed from the density.", columns, volume_unit="cm3/mol")


def _with_expansivity(data: Dataset) -> Dataset:
    if "alpha" in data or "alpha_L" not in data or data.system != "cubic":
        return data
    columns = _with_errors("alpha", 3 * data["alpha_L"], 3 * errors_of(data, "alpha_L"))
    return changed(data, "alpha is three times alpha_L, as the crystal is cubic.", columns)


def what_would_help(data: Dataset) -> str:
    """What the user can give, for a column that is of no use yet to become so."""
    edges = [axis for axis in AXES if axis in data]
    if is_shock(data):
        return what_shots_lack(data)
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


def with_constants(data: Dataset, constants: Mapping[str, object]) -> Dataset:
    """A column for each value that all rows share. Shots take those of shots, and others the
    rest."""
    columns: dict[str, Array] = {}
    for name, given in constants.items():
        if name not in column_names()[::2]:
            raise DataError(f"There is no quantity '{name}'. {suggest(name, column_names()[::2])}")
        if name not in data and (quantity_of(name).role == "shock") == is_shock(data):
            value, error = value_and_error(given, name)
            columns |= _with_errors(name, np.full(len(data), value), np.full(len(data), error))
    note = f"In every row, {listed(f'{k} = {constants[k]}' for k in columns if k in constants)}."
    return changed(data, note, columns) if columns else data
