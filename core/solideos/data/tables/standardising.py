"""Converts the numbers in the chosen columns to standard units and standard errors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solideos.data.formats import Source
from solideos.data.questions import typed
from solideos.data.tables.cells import Parsed
from solideos.data.tables.columns import Column
from solideos.data.tables.draft import Draft
from solideos.errors import DataError
from solideos.messages import Option
from solideos.numerics.arrays import Array
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import Unit, quantities, quantity_of
from solideos.quantities.substance import CM3_MOL_PER_A3, RELATIVE, UNKNOWN, volume_unit_named

_PHRASES = {"cell": "cell", "formula": "formula unit", "atom": "atom", "mass": "mass"}


class Volumes(NamedTuple):
    """The unit of the dataset's volumes, and the factor that leads to it."""

    unit: str
    factor: float = 1.0
    is_bare: bool = False
    """Whether the header gives Å³ and does not say of what."""


def volumes_of(table: Draft) -> Volumes:
    """Return the unit of the table's volumes."""
    column = table.chosen.get("V")
    if column is None or not (column.states_unit or column.unit.amount == "atom"):
        return Volumes(UNKNOWN)
    unit = column.unit
    if not column.states_unit:
        answers = [Option("units", {"V": "A3/atom"}), typed("units", "V", "UNIT")]
        table.warn(
            column, f"{column} states no unit, and is taken as A3/atom.", answers, "assumed-unit"
        )
    is_bare = unit.standard == "A3/cell" and unit.amount is None
    if is_bare and table.source.volume_unit:
        return Volumes(f"A3/{counted_by(table.source.volume_unit)}")
    return _volumes_in(unit)._replace(is_bare=is_bare)


def _volumes_in(unit: Unit) -> Volumes:
    if unit.standard == "A3/cell":
        return Volumes(f"A3/{unit.amount or 'cell'}")
    if unit.standard == "cm3/mol" and unit.amount == "atom":
        return Volumes("A3/atom", 1 / CM3_MOL_PER_A3)
    return Volumes(unit.standard)


def counted_by(volume_unit: str) -> str:
    """Return what a bare Å³ counts, if the user gives this unit. A molar unit does not say."""
    unit = volume_unit_named(volume_unit)
    return "cell" if unit == "cm3/mol" else _amount_of(unit)


def _amount_of(volume_unit: str) -> str:
    if volume_unit in ("A3/cell", UNKNOWN, RELATIVE):
        return "cell"
    return "atom" if volume_unit == "A3/atom" else "formula"


def amount_factors(table: Draft, volumes: Volumes) -> dict[str, float]:
    """Return the factor that makes each quantity count its own amount, such as a formula unit.

    A quantity that cannot be converted is asked about, or left out if others remain to be fitted.
    """
    factors, failed = {}, {}
    for name in [name for name in table.chosen if name in quantities()]:
        try:
            factors[name] = _amount_factor(table.chosen[name], volumes, table.source)
        except DataError as fault:
            failed[name] = fault.message
    remaining = map(quantity_of, factors)
    others_remain = any(q.essential and q.observable and not q.needs_unit for q in remaining)
    for name, message in failed.items():
        column, problem = table.chosen[name], str(message.parts[0])
        table.leave_out(name, problem)
        if column.quantity.needs_unit:
            is_spare = table.can_do_without(name) and (others_remain or len(failed) == 1)
        else:
            is_spare = others_remain and name not in table.source.units
        if is_spare:
            table.warn(column, f"{problem} It is left out.", message.remedy, "needs-amount")
        else:
            table.ask(column, problem, message.remedy, "needs-amount")
    return factors


def _amount_factor(column: Column, volumes: Volumes, source: Source) -> float:
    """Return the factor of one column, or raise an error whose parts are a problem and a remedy."""
    quantity, name = column.quantity, column.quantity.name
    is_volume = quantity.model_unit == "volume"
    if not is_volume and quantity.unit == "A3/cell" != _volumes_in(column.unit).unit:
        problem = f"{name} must be in A3/cell. Convert it, or give the lattice parameter."
        raise DataError(problem, Option("columns", {name: "none"}))
    stated, wanted = _amounts(column, volumes, source)
    if stated == wanted:
        return volumes.factor if is_volume else 1.0
    counts = _in_formula_unit(source)
    if stated in counts and wanted in counts:
        return counts[stated] / counts[wanted]
    needed = sorted(
        {"Z" if each == "cell" else "formula" for each in {stated, wanted} - set(counts)}
    )
    flags = " and ".join(f"--{option}" for option in needed)
    raise DataError(
        f"{name} is per {_PHRASES[stated]}, and is needed per {_PHRASES[wanted]}.",
        Option(needed[0], flag=flags, python=" and ".join(needed)),
    )


def _amounts(column: Column, volumes: Volumes, source: Source) -> tuple[str, str]:
    """Return the amount that the column's values count, and the amount that they must count."""
    quantity, stated = column.quantity, column.unit.amount
    if quantity.model_unit == "volume":
        return "mass" if stated == "mass" else "formula", "formula"
    if not (quantity.amount and stated and quantity.of_sample):
        return "formula", "formula"
    unit = source.volume_unit or UNKNOWN if volumes.unit == UNKNOWN else volumes.unit
    return stated, _amount_of(
        volume_unit_named(unit)
    ) if quantity.amount == "cell" else quantity.amount


def _in_formula_unit(source: Source) -> dict[str, float]:
    """Return how much of each amount is in one formula unit, as far as that is known."""
    counts = {"formula": 1.0} | ({"cell": 1 / source.Z} if source.Z else {})
    if source.formula:
        parts = composition(source.formula)
        counts |= {"atom": parts.atoms, "mass": parts.molar_mass}
    return counts


def check_error_units(table: Draft) -> None:
    """Ask about errors whose unit is known, but does not go with the unit of their values."""
    for name, error in list(table.chosen.items()):
        value = table.chosen[error.quantity.name]
        if error is value or not error.states_unit or error.header.relative:
            continue
        ours, theirs = error.unit, value.unit
        standards = {ours.standard, theirs.standard}
        is_same = len(standards) == 1 or standards == {"A3/cell", "bohr3/formula"}
        is_unstated = not (value.states_unit or value.inferred_unit) and ours.factor != 1
        if not is_same or is_unstated or ours.amount not in (None, theirs.amount or "cell"):
            unclear = value.quantity.name if is_unstated else name
            answers = [typed("units", unclear, "UNIT"), Option("columns", {name: "none"})]
            table.ask(
                error, f"{error.name} is not in the unit of its values.", answers, "error-unit"
            )


def standardised(
    parsed: Mapping[str, Parsed], chosen: Mapping[str, Column], factors: Mapping[str, float]
) -> dict[str, Array]:
    """Return the values and standard errors of the chosen columns, in standard units."""
    columns = {}
    for name, column in chosen.items():
        quantity, header = column.quantity.name, column.header
        unit, counted = chosen[quantity].unit, factors.get(quantity, 1.0)
        values, errors, _ = parsed[name]
        if name == quantity:
            columns[name] = (values + unit.offset) * unit.factor * counted
            if errors is not None:
                columns[f"sigma_{name}"] = errors * abs(unit.factor) * counted / header.sigmas
            continue
        if name in columns:
            raise DataError(
                f"{quantity} has errors in its cells and in a column. Leave out the column with ",
                Option("columns", {name: "none"}),
                code="two-errors",
                column=column.number,
            )
        if header.exponent != 1:
            values = np.where(values > 0, values, np.nan) ** header.exponent
        if header.relative and not column.stated_unit:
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
    theirs = value.header.unit or value.inferred_unit
    is_other = own and own.factor != (theirs.factor if theirs else 1.0)
    if power and (is_other or power != value.header.power):
        # In the unit of its values, an error is scaled only because it is small.
        exponent = power.exponent if is_other and power.is_of_unit else -abs(power.exponent)
        return (own or theirs or Unit("")).factor * 10.0**exponent
    is_unscaled = own and value.header.power and not power
    return own.factor if own and (is_other or is_unscaled) else value.unit.factor
