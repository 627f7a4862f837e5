"""The Rankine-Hugoniot conditions, which recognise, check and complete a table of shock data.

P - P0 = ρ00 Us up        1 - V/V00 = up/Us
"""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from solideos import Array, Dataset, Draft, Message, Option, Quantity, Relation, composition, listed
from solideos_plugins.shock.recognising import ONLY_IN_SHOCK_DATA, recognise_shock_data

_TOLERANCE = 0.03
_RENAMED = {"P": "P_H", "density": "density_H"}


def is_shock(data: Dataset) -> bool:
    """Return whether the rows of a dataset are shocked states."""
    return not data.columns.keys().isdisjoint(ONLY_IN_SHOCK_DATA)


class JumpConditions(Relation):
    """Brings shock data to one form, Us and up, from any two quantities of the shocked state."""

    name = "jump-conditions"

    def evidence(self, table: Draft) -> None:
        recognise_shock_data(table)

    def derive(self, data: Dataset) -> Dataset:
        if not is_shock(data):
            return data
        data = _as_shocked_states(data)
        if {"Us", "up"} <= data.columns.keys():
            # This is checked here, since a constant rho00 may arrive after the file was read.
            return data.warned(_inconsistent_rows(data)) if "P_H" in data else data
        return _with_speeds(data) if "rho00" in data else data

    def advice(self, data: Dataset) -> str:
        has_pair = any(pair <= data.columns.keys() for pair in ({"Us", "up"}, {"T_H", "P_H"}))
        if has_pair or not is_shock(data):
            return ""
        if "rho00" not in data:
            return Message(
                "Shock data without both Us and up need their initial density. Give ",
                Option(
                    "constants", flag="--constant rho00=VALUE", python='constants={"rho00": ...}'
                ),
            )
        return Message(
            "Shock data need two of Us, up, P and the density. A volume in place of the density "
            "needs ",
            Option("formula"),
            " and ",
            Option("Z"),
        )

    def takes_constant(self, name: str, data: Dataset) -> bool:
        return (name in Quantity.fitted_by("shock")) == is_shock(data)


def _as_shocked_states(data: Dataset) -> Dataset:
    """In shock data, P and the density are those of the shocked states, and never static data."""
    if "T" in data:
        number = data.provenance.columns.get("T")
        warning = Message(
            "T may be the initial or the shock temperature, and is not used. Say which, with ",
            Option("columns", {"T0": number or "T"}),
            " or ",
            Option("columns", {"T_H": number or "T"}),
            ".",
            code="shock-temperature",
            column=number,
        )
        data = data.warned([warning])
    columns = {_renamed(name): data[name] for name in data if name.removeprefix("sigma_") != "T"}
    return attrs.evolve(data, columns=columns) if columns.keys() != data.columns.keys() else data


def _renamed(column: str) -> str:
    name = column.removeprefix("sigma_")
    return column.removesuffix(name) + _RENAMED.get(name, name)


def _inconsistent_rows(data: Dataset) -> Iterator[Message]:
    """A single wave has P - P0 = ρ00 Us up. If ρ00 is unknown, all rows are taken to share it."""
    with np.errstate(all="ignore"):
        implied = (data["P_H"] - data.columns.get("P0", 0.0)) / (data["Us"] * data["up"])
        known = implied[np.isfinite(implied)]
        stated = data.columns.get("rho00", np.median(known) if known.size else np.nan)
        is_off = np.isfinite(implied) & (np.abs(implied / stated - 1) > _TOLERANCE)
    if is_off.any():
        yield Message(
            f"In row {listed(np.flatnonzero(is_off) + 1)}, P is not rho00 Us up. Such a shot has "
            "two waves or another initial density, which a fit of Us to up does not know. Give "
            "rho00, or exclude the row.",
            code="jump-conditions",
        )


def _compression(data: Dataset) -> tuple[Array, Array] | None:
    """Return 1 - V/V00 and its error, if the data give them."""
    scale = data.substance.molar_scale()
    if "density_H" in data:
        name, x = "density_H", data["rho00"] / data["density_H"]
    elif "V" in data and data.volume_unit == "V/V0":
        name, x = "V", data["V"]
    elif "V" in data and data.formula and scale:
        name, x = "V", data["V"] * scale * data["rho00"] / composition(data.formula).molar_mass
    else:
        return None
    return 1 - x, x * data.sigma(name) / data[name]


def _from_speed_and_compression(data: Dataset, known: str, strain: Array, error: Array) -> Dataset:
    """Add the other speed, from 1 - V/V00 = up/Us."""
    other = "up" if known == "Us" else "Us"
    speed = data[known] * strain if other == "up" else data[known] / strain
    relative = _relative_error_of_other(error / strain, data.sigma(known) / data[known])
    return _with_derived_speeds(data, {other: speed}, relative)


def _relative_error_of_other(whole: Array, own: Array) -> Array:
    """Return one speed's relative error, from that of its product or ratio with the other."""
    return np.sqrt(np.maximum(whole**2 - np.nan_to_num(own) ** 2, whole**2 / 2))


def _with_speeds(data: Dataset) -> Dataset:
    strain, known = _compression(data), next((k for k in ("up", "Us") if k in data), None)
    if "P_H" not in data:
        return _from_speed_and_compression(data, known, *strain) if known and strain else data
    if not (strain or known):
        return data
    jump = data["P_H"] - data.columns.get("P0", 0.0)
    product, relative = jump / data["rho00"], data.sigma("P_H") / jump
    if known:
        other, own = "up" if known == "Us" else "Us", data.sigma(known) / data[known]
        speeds = {other: product / data[known]}
        relative = _relative_error_of_other(relative, own)
    elif strain:
        speeds = {"Us": np.sqrt(product / strain[0]), "up": np.sqrt(product * strain[0])}
        # The errors of P and V both come from those of the speeds, and give only their sum.
        relative = np.where(np.isnan(relative), strain[1] / strain[0], relative) / math.sqrt(2)
    return _with_derived_speeds(data, speeds, relative)


def _with_derived_speeds(data: Dataset, speeds: dict[str, Array], relative: Array) -> Dataset:
    errors = {f"sigma_{k}": v * relative for k, v in speeds.items() if np.isfinite(relative).any()}
    note = (
        f"{' and '.join(speeds)} came from the jump conditions, taking the errors of Us and up as "
        "independent."
    )
    return data.changed(note, speeds | errors)
