"""The columns of a Dataset, read from a table of the catalogue as a view describes them."""

import contextlib
import re
import warnings
from collections.abc import Callable, Mapping
from typing import TypeAlias

import attrs
import numpy as np

from solideos import (
    Array,
    DataError,
    Model,
    RangeWarning,
    SolideosError,
    cell_volume,
    composition,
    gauge,
)
from solideos_plugins.catalogue.documents import RUBY_GAUGES, Json
from solideos_plugins.catalogue.source_table import SourceTable
from solideos_plugins.catalogue.views import TEMPERATURES, own_columns

ModelFinder: TypeAlias = Callable[[str], Model]
"""A function that returns the model of a record, given its identifier."""

_CM3_MOL_PER_A3 = 0.602214076
_VOLUME_UNITS = {
    "angstrom^3": "A3/cell",
    "angstrom^3/conventional_unit_cell": "A3/cell",
    "angstrom^3/formula_unit": "A3/formula",
    "angstrom^3/atom": "A3/atom",
    "cm^3/mol": "cm3/mol",
    "1": "V/V0",
    "dimensionless": "V/V0",
}
# For each quantity of ours: its unit, and the catalogue's names for it, with the best one first.
_STATIC = {
    **{
        axis: ("A", (f"lattice_parameter_{axis}", f"lattice_{axis}", f"parameter_{axis}", axis))
        for axis in "abc"
    },
    "angle_beta": ("degree", ("monoclinic_beta_angle",)),
    "density": ("g/cm3", ("density",)),
    "V_P": ("km/s", ("p_wave_velocity", "compressional_wave_velocity", "compressional_velocity")),
    "V_S": ("km/s", ("s_wave_velocity", "shear_wave_velocity", "shear_velocity")),
}
_SHOCK = {
    "Us": ("km/s", ("shock_velocity",)),
    "up": ("km/s", ("particle_velocity", "mass_velocity", "impedance_matched_particle_velocity")),
    "rho00": ("g/cm3", ("initial_density", "initial_sample_density")),
    "T0": ("K", ("initial_temperature",)),
    "P_H": (
        "GPa",
        (
            "shock_pressure",
            "hugoniot_pressure",
            "hugoniot_axial_stress",
            "impedance_matched_shock_pressure",
            "pressure",
        ),
    ),
    "density_H": (
        "g/cm3",
        (
            "hugoniot_density",
            "shocked_density",
            "shock_density",
            "impedance_matched_shock_density",
            "density",
        ),
    ),
}
_CALIBRANT = {
    "calibrant_a": ("A", ("lattice_parameter_a", "lattice_parameter")),
    "calibrant_V": (
        "A3",
        ("conventional_unit_cell_volume", "conventional_cell_volume", "unit_cell_volume"),
    ),
}
# The catalogue puts the calibration of a column in the name of its quantity, where it knows it.
_GAUGE_IN_QUANTITY = {"dorogokupets_oganov_ruby": "dorogokupetsoganov2007", "mao_1986": "mao1986"}


@attrs.define
class Observations:
    """Columns in the units of solideos, with an entry for every row of their table."""

    table: SourceTable
    columns: dict[str, Array] = attrs.Factory(dict)
    origins: dict[str, str] = attrs.Factory(dict)
    """For each quantity, the column of the table that it came from."""
    volume_unit: str = "A3/cell"
    scale: str = ""
    """The pressure scale of P, where the table or the view states it."""

    def put(self, name: str, values: Array, errors: Array | None, origin: str) -> None:
        """Add a quantity, with its errors if any is known."""
        self.columns[name], self.origins[name] = values, origin
        self.columns.pop(f"sigma_{name}", None)
        if errors is not None and (errors > 0).any():
            self.columns[f"sigma_{name}"] = errors

    def take(self, name: str, column: str, unit: str | None, errors: str | None = None) -> None:
        """Add a column of the table as a quantity."""
        values = self.table.numbers(column, unit)
        self.put(name, values, self.table.errors(column, unit, errors), column)

    def convert_volumes(self, unit: str, factor: float) -> None:
        """Put V in another unit, by multiplying it by `factor`."""
        for name in self.columns.keys() & {"V", "sigma_V"}:
            self.columns[name] = self.columns[name] * factor
        self.volume_unit = unit

    def convert_ruby(self, new: str) -> None:
        """Put the pressures on another ruby gauge."""
        old, P = self.scale, self.columns["P"]
        converted = on_other_ruby(P, old, new)
        slope = (on_other_ruby(P + 0.01, old, new) - converted) / 0.01
        errors = self.columns.get("sigma_P", np.full(P.shape, np.nan)) * slope
        self.put("P", converted, errors, f"{self.origins['P']}, converted from {old}")
        self.scale = new


def on_other_ruby(P: Array, old: str, new: str) -> Array:
    """Convert pressures between two ruby gauges, through the relative shift of the line."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RangeWarning)  # the authors went that far themselves
        ratio = gauge(old).reading(P) / gauge(old).zero
        return gauge(new).pressure(ratio * gauge(new).zero)


def is_shock(table: SourceTable, view: Json) -> bool:
    """Tell whether the catalogue declares that a table holds shock data."""
    words = [table.entry["kind"], *(column["quantity"] for column in table.entry["columns"])]
    if "evidence_kind" in view and not re.search("shock|hugoniot", table.entry["kind"]):
        return bool(view["evidence_kind"] == "shock")
    return bool(re.search("shock|hugoniot", " ".join([table.name, *words])))


def observations_of(
    table: SourceTable, view: Json, document: Json, find_model: ModelFinder
) -> Observations:
    """Read the coordinates of a view, and the other columns whose declared meaning is clear."""
    found, coordinates = Observations(table), view["coordinates"]
    errors = view.get("uncertainties") or {}
    if is_shock(table, view):
        _take_declared(found, _SHOCK, document)
        if "density_H" not in found.columns and "volume" in coordinates:
            _take_volume(found, coordinates["volume"], errors.get("volume"), document)
        return found
    if "pressure" in coordinates:
        _take_pressure(found, coordinates["pressure"], errors.get("pressure"), find_model)
    temperatures = own_columns(table, document, TEMPERATURES, "K")
    if "temperature" in coordinates or len(temperatures) == 1:
        column = coordinates["temperature"]["column"] if "temperature" in coordinates else None
        found.take("T", column or temperatures[0], "K")
    if "volume" in coordinates:
        _take_volume(found, coordinates["volume"], errors.get("volume"), document)
    if coordinates.get("volume", {}).get("kind") != "lattice":
        _take_declared(found, _STATIC, document)
    return found


def take_readings(found: Observations, calibrant_names: list[str]) -> None:
    """Add the readings of the gauge that the pressures came from, if the table has them.

    `calibrant_names` is empty for a ruby gauge. A column must name the calibrant, or call itself
    the calibrant's.
    """
    table = found.table
    if not calibrant_names:
        if len(columns := table.declared_as(["ruby_r1_wavelength"], "nm")) == 1:
            found.take("gauge", columns[0], "nm")
        return
    owners = [*calibrant_names, *(f"{name}_calibrant" for name in calibrant_names), "calibrant"]
    for name, (unit, quantities) in _CALIBRANT.items():
        columns = table.declared_as([f"{o}_{q}" for o in owners for q in quantities], unit)
        if len(columns) == 1 and found.columns.keys().isdisjoint(_CALIBRANT):
            found.take(name, columns[0], unit)


def _take_declared(
    found: Observations, kinds: Mapping[str, tuple[str, tuple[str, ...]]], document: Json
) -> None:
    for name, (unit, quantities) in kinds.items():
        columns = own_columns(found.table, document, quantities, unit)
        if len(columns) == 1 and name not in found.columns:
            found.take(name, columns[0], unit)


def _take_pressure(
    found: Observations, stated: Json, errors: str | None, find_model: ModelFinder
) -> None:
    table = found.table
    if stated["kind"] == "constant":
        found.put("P", np.full(table.every_row.shape, float(stated["value"])), None, "a constant")
    elif stated["kind"] == "calibrant_eos":
        _take_calibrant(found, stated, find_model(stated["eos_record"]))
    elif stated["kind"] == "ruby_scale":
        found.take("P", stated["column"], "GPa", errors)
        found.scale = _ruby_gauge(stated["source_calibration"])
        found.convert_ruby(_ruby_gauge(stated["target_calibration"]))
    elif stated["kind"] == "column":
        found.take("P", stated["column"], "GPa", errors)
        found.scale = _scale_of_column(table.column(stated["column"]))
    else:
        raise DataError(f"its pressures are of the kind '{stated['kind']}', which is not known.")


def _ruby_gauge(calibration: str) -> str:
    if calibration not in RUBY_GAUGES:
        raise DataError(f"its pressures need the gauge {calibration}, which solideos lacks.")
    return RUBY_GAUGES[calibration]


def _scale_of_column(column: Json) -> str:
    calibration = (column.get("pressure_scale") or {}).get("calibration_record")
    named = (name for words, name in _GAUGE_IN_QUANTITY.items() if words in column["quantity"])
    return RUBY_GAUGES.get(str(calibration)) or next(named, "")


def _take_calibrant(found: Observations, stated: Json, calibrant: Model) -> None:
    """Give each row the volume and pressure of the one calibrant row that was measured with it."""
    table, column = found.table, stated["volume_column"]
    keys = list(zip(*(table.cells[name] for name in stated["pair_by"]), strict=True))
    rows: dict[tuple[object, ...], list[int]] = {}
    for row in np.flatnonzero(table.rows_matching(stated["row_selection"])).tolist():
        if all(str(part).strip() for part in keys[row]):
            rows.setdefault(keys[row], []).append(row)
    partners = np.array([rows[k][0] if len(rows.get(k, ())) == 1 else -1 for k in keys])
    V, sigma = (
        np.where(partners >= 0, values[partners], np.nan)
        for values in (table.numbers(column, "A3"), table.errors(column, "A3"))
    )
    known = np.isfinite(V)
    P, K_T = np.full((2, len(V)), np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RangeWarning)  # the authors went that far themselves
        state = calibrant.state(V=V[known], T=np.full(known.sum(), stated["temperature_k"]))
        P[known], K_T[known] = state["P"], state["K_T"]
    found.put("calibrant_V", V, sigma, column)
    found.put("P", P, K_T * sigma / V, f"{column}, through {calibrant.name}")
    found.scale = calibrant.name


def _take_volume(found: Observations, stated: Json, errors: str | None, document: Json) -> None:
    """Add V. It is in Å³ a cell, unless the view is ours and knows only the column's own unit."""
    if stated["kind"] == "lattice":
        _take_lattice(found, stated)
        return
    if stated["kind"] != "column":
        raise DataError(f"its volumes are of the kind '{stated['kind']}', which is not known.")
    column, factor = stated["column"], stated.get("factor", 1.0)
    values, sigma = found.table.numbers(column), found.table.errors(column, stated=errors)
    if "unit" not in stated:
        if unit := source_unit(found.table.column(column)):
            found.put("V", values, sigma, column)
            found.volume_unit = unit
        return
    if stated.get("reciprocal"):
        values, sigma, factor = 1 / values, sigma / values**2, _checked_cell_mass(factor, document)
    found.put("V", values * factor, sigma * factor, column)


def _checked_cell_mass(stated: float, document: Json) -> float:
    """Return the volume of a cell at 1 g/cm³. The formula and Z overrule a view with another Z."""
    with contextlib.suppress(SolideosError, KeyError):
        own = composition(document["formula"]).molar_mass * cell_factors(document)["cm3/mol"]
        return stated if abs(stated / own - 1) < 0.05 else own
    return stated


def source_unit(column: Json) -> str | None:
    """Return our name for the unit of a column of volumes, or None if we have none."""
    if column["unit"] == "angstrom^3" and column["quantity"].endswith("atomic_volume"):
        return "A3/atom"
    return _VOLUME_UNITS.get(column["unit"])


def cell_factors(document: Json) -> dict[str, float]:
    """Return the Å³ a cell that one of each volume unit stands for."""
    factors = {"A3/cell": 1.0}
    if Z := document.get("formula_units_per_cell"):
        factors |= {"A3/formula": Z, "cm3/mol": Z / _CM3_MOL_PER_A3}
        with contextlib.suppress(SolideosError):
            factors["A3/atom"] = Z * composition(document["formula"]).atoms
    return factors


def _take_lattice(found: Observations, stated: Json) -> None:
    """Add the lattice parameters, and the volume that they give under the view's constraints."""
    names = {key: key if len(key) == 1 else f"angle_{key}" for key in stated["columns"]}
    for key, name in names.items():
        found.take(name, stated["columns"][key], "A" if len(key) == 1 else "degree")

    def volume(changed: Mapping[str, Array]) -> Array:
        cell = {key: changed.get(name, found.columns[name]) for key, name in names.items()}
        for key in ("a", "b", "c", "alpha", "beta", "gamma"):
            rule = stated["constraints"].get(key)
            if key not in cell:
                cell[key] = cell[rule] if isinstance(rule, str) else np.asarray(float(rule))
        return cell_volume(
            {k if len(k) == 1 else f"angle_{k}": v for k, v in cell.items()}, "triclinic"
        )

    variance = np.zeros(found.table.every_row.shape)
    for name in names.values():
        unknown = np.nan if len(name) == 1 else 0.0
        step = 0.01 * found.columns.get(f"sigma_{name}", np.asarray(unknown))
        up, down = (volume({name: found.columns[name] + sign * step}) for sign in (1, -1))
        variance += ((up - down) / 0.02) ** 2
    found.put("V", volume({}), np.sqrt(variance), "the lattice parameters")
