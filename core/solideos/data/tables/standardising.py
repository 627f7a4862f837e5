"""From the numbers in the chosen columns to standard units and standard errors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solideos.data.formats import Source
from solideos.data.tables.ambiguities import Doubts
from solideos.data.tables.amounts import amount_of, recounted, volume_unit_of
from solideos.data.tables.cells import Parsed
from solideos.data.tables.columns import Column
from solideos.errors import DataError
from solideos.numerics.arrays import Array
from solideos.quantities.quantity import Unit, quantities, quantity_of, with_role
from solideos.quantities.substance import UNKNOWN, volume_unit_named


class Volumes(NamedTuple):
    unit: str
    factor: float = 1.0
    is_bare: bool = False  # an Å³ that does not say of what


def volumes_of(chosen: Mapping[str, Column], source: Source, doubts: Doubts) -> Volumes:
    column = chosen.get("V")
    if column is None:
        return Volumes(UNKNOWN)
    unit = column.unit
    if not column.states_unit:
        if unit.amount != "atom":
            return Volumes(UNKNOWN)
        doubts.warn(
            f"{column} states no unit, and is taken as A3/atom. State it with --unit V=UNIT."
        )
    is_bare = unit.standard == "A3/cell" and unit.amount is None
    if is_bare and source.volume_unit:
        return Volumes(f"A3/{counted_by(source.volume_unit)}")
    return Volumes(*volume_unit_of(unit), is_bare)


def counted_by(volume_unit: str) -> str:
    """What an Å³ counts, if the user gives this volume unit. A molar one does not say."""
    unit = volume_unit_named(volume_unit)
    return "cell" if unit == "cm3/mol" else amount_of(unit)


def amount_factors(
    chosen: dict[str, Column], volumes: Volumes, source: Source, doubts: Doubts
) -> dict[str, float]:
    """By quantity. One that cannot be converted is asked about, or dropped if others remain."""
    factors, failed = {}, {}
    for name in chosen.keys() & quantities().keys():
        try:
            factors[name] = _amount_factor(chosen[name], volumes, source)
        except DataError as fault:
            failed[name] = str(fault)
    others_remain = not factors.keys().isdisjoint(with_role("volume", "edge", "observed"))
    for name, problem in sorted(failed.items()):
        if others_remain and quantity_of(name).role != "energy":
            doubts.warn(f"{problem}; it is left out.")
        else:
            doubts.ask(problem)
        chosen.pop(name), chosen.pop(f"sigma_{name}", None)
    return factors


def _amount_factor(column: Column, volumes: Volumes, source: Source) -> float:
    quantity, stated = column.quantity, column.unit.amount
    if quantity.role == "volume":
        return (
            recounted(quantity.name, stated, "formula", source)
            if stated == "mass"
            else volumes.factor
        )
    if quantity.unit == "A3/cell" and volume_unit_of(column.unit)[0] != quantity.unit:
        raise DataError(f"{quantity.name} must be in A3/cell. Give it so, or give the cell edge")
    if not (quantity.amount and stated) or quantity.role == "reading":
        return 1.0
    unit = source.volume_unit or UNKNOWN if volumes.unit == UNKNOWN else volumes.unit
    wanted = amount_of(volume_unit_named(unit)) if quantity.amount == "cell" else quantity.amount
    return recounted(quantity.name, stated, wanted, source)


def check_error_units(chosen: Mapping[str, Column], doubts: Doubts) -> None:
    """Units that are each known, but do not go together."""
    for name, error in chosen.items():
        value = chosen[error.quantity.name]
        if error is value or not error.states_unit or error.header.relative:
            continue
        ours, theirs = error.unit, value.unit
        same = ours.standard == theirs.standard or {ours.standard, theirs.standard} == {
            "A3/cell",
            "bohr3/formula",
        }
        unstated = not value.states_unit and ours.factor != 1
        if not same or unstated or ours.amount not in (None, theirs.amount or "cell"):
            doubts.ask(
                f"{error.name} is not in the unit of its values. State both with --unit "
                f"{value.quantity.name}=UNIT --unit {name}=UNIT"
            )


def standardised(
    parsed: Mapping[str, Parsed], chosen: Mapping[str, Column], factors: Mapping[str, float]
) -> dict[str, Array]:
    columns = {}
    for name, column in chosen.items():
        quantity, header = column.quantity.name, column.header
        unit, counted = chosen[quantity].unit, factors.get(quantity, 1.0)
        values, errors, _ = parsed[name]
        if name == quantity:
            columns[name] = (values + unit.offset) * unit.factor * counted
            if errors is not None:
                columns[f"sigma_{name}"] = errors * abs(unit.factor) * counted / header.sigmas
        elif name in columns:
            raise DataError(f"{quantity} has errors in its cells and in a column. Keep one")
        elif header.relative and not column.stated_unit:
            columns[name] = values * header.relative * np.abs(columns[quantity]) / header.sigmas
        else:
            factor = abs(_error_factor(column, chosen[quantity]))
            columns[name] = values * factor * counted / header.sigmas
    return columns


def _error_factor(error: Column, value: Column) -> float:
    """An error is in the unit of its values, power of ten included, unless it states its own."""
    if error.stated_unit:
        return error.stated_unit.factor
    own, power = error.header.unit, error.header.power
    is_other = own and (own.factor != (value.header.unit or own._replace(factor=1.0)).factor)
    if power and (is_other or power != value.header.power):
        # In its values' own unit, an error is scaled only because it is small.
        exponent = power.exponent if is_other and power.is_of_unit else -abs(power.exponent)
        return (own or value.header.unit or Unit("")).factor * 10.0**exponent
    is_unscaled = own and value.header.power and not power
    return own.factor if own and (is_other or is_unscaled) else value.unit.factor
