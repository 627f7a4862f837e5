"""Brings shock data to one form: Us and up, from whichever two quantities of a shot are given."""

import math

import attrs
import numpy as np

from solideos.data.dataset import Dataset, changed, errors_of, substance_of, warned
from solideos.errors import listed
from solideos.numerics.arrays import Array
from solideos.quantities.chemistry import composition
from solideos.quantities.substance import RELATIVE

_MARKS = ("Us", "up", "P_H", "T_H", "density_H")
_JUMP_TOLERANCE = 0.03
_RENAMED = {"P": "P_H", "density": "density_H"}


def is_shock(data: Dataset) -> bool:
    return any(name in data for name in _MARKS)


def as_shots(data: Dataset) -> Dataset:
    """In a table of shots, P and V are those of the shocked states, and never static data."""
    if not is_shock(data):
        return data
    if "T" in data:
        data = warned(
            data,
            [
                "T may be the initial or the shock temperature, and is not used. Say which, with "
                "--column T0=NUMBER or --column T_H=NUMBER."
            ],
        )
    columns = {_renamed(k): v for k, v in data.columns.items() if k.removeprefix("sigma_") != "T"}
    data = attrs.evolve(data, columns=columns) if columns.keys() != data.columns.keys() else data
    if {"Us", "up"} <= columns.keys():
        return _checked(data) if "P_H" in data else data
    return _with_speeds(data) if "rho00" in data else data


def _checked(data: Dataset) -> Dataset:
    """One wave has P - P0 = ρ00 Us up. Without ρ00, all shots are taken to share it."""
    with np.errstate(all="ignore"):
        implied = (data["P_H"] - data.columns.get("P0", 0.0)) / (data["Us"] * data["up"])
    known = implied[np.isfinite(implied)]
    stated = data.columns.get("rho00", np.median(known) if known.size else np.nan)
    rows = np.flatnonzero(np.abs(implied / stated - 1) > _JUMP_TOLERANCE) + 1
    text = (
        f"In row {listed(rows)}, P is not rho00 Us up. Such a shot has two waves or another "
        "initial density, which a fit of Us to up does not know. Give rho00, or exclude the row."
    )
    return warned(data, [text]) if rows.size else data


def _renamed(column: str) -> str:
    name = column.removeprefix("sigma_")
    return column.removesuffix(name) + _RENAMED.get(name, name)


def _compression(data: Dataset) -> tuple[Array, Array] | None:
    """1 - V/V00, and its error."""
    scale = substance_of(data).molar_scale()
    if "density_H" in data:
        name, x = "density_H", data["rho00"] / data["density_H"]
    elif "V" in data and data.volume_unit == RELATIVE:
        name, x = "V", data["V"]
    elif "V" in data and data.formula and scale:
        name, x = "V", data["V"] * scale * data["rho00"] / composition(data.formula).molar_mass
    else:
        return None
    return 1 - x, x * errors_of(data, name) / data[name]


def _with_speeds(data: Dataset) -> Dataset:
    """The jump conditions: P - P0 = ρ00 Us up, and 1 - V/V00 = up/Us."""
    strain = _compression(data)
    if "P_H" not in data or not (strain or "Us" in data or "up" in data):
        return data
    jump = data["P_H"] - data.columns.get("P0", 0.0)
    product, relative = jump / data["rho00"], errors_of(data, "P_H") / jump
    if known := next((name for name in ("up", "Us") if name in data), None):
        other, own = "up" if known == "Us" else "Us", errors_of(data, known) / data[known]
        speeds = {other: product / data[known]}
        relative = np.sqrt(np.maximum(relative**2 - np.nan_to_num(own) ** 2, relative**2 / 2))
    elif strain:
        speeds = {"Us": np.sqrt(product / strain[0]), "up": np.sqrt(product * strain[0])}
        # The errors of P and V both come from those of the speeds, and give only their sum.
        relative = np.where(np.isnan(relative), strain[1] / strain[0], relative) / math.sqrt(2)
    errors = {f"sigma_{k}": v * relative for k, v in speeds.items() if np.isfinite(relative).any()}
    note = (
        f"{' and '.join(speeds)} came from the jump conditions, taking the errors of Us and up as "
        "independent."
    )
    return changed(data, note, speeds | errors)


def what_shots_lack(data: Dataset) -> str:
    if (
        not is_shock(data)
        or {"Us", "up"} <= data.columns.keys()
        or {"T_H", "P_H"} <= data.columns.keys()
    ):
        return ""
    if "rho00" not in data:
        return "Shots without both Us and up need their initial density (--constant rho00=VALUE)"
    return "A shot needs two of Us, up, P and its density; a volume needs --formula and --Z"
