"""Decides which column holds which quantity, and asks about all that cannot be decided."""

import collections
import re
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from solideos.data.formats import Source
from solideos.data.tables.ambiguities import Doubts, quoted, which_of
from solideos.data.tables.columns import Column
from solideos.data.tables.duplicate_columns import cell_ratio, contenders, is_own_volume
from solideos.data.tables.error_columns import error_candidates, own_words
from solideos.data.tables.headers import CALIBRANT, Header, Names, parse_header, shared_brackets
from solideos.data.tables.unused_columns import leftovers
from solideos.errors import listed, suggest
from solideos.quantities.chemistry import is_formula
from solideos.quantities.quantity import (
    column_names,
    is_redundant,
    quantities,
    quantity_of,
    with_role,
)
from solideos.quantities.units import find_unit, unit_names

_CAN_BE_SPARED = ("reading", "substitute", "elastic", "shock")


@attrs.frozen
class _Table:
    source: Source
    names: Names
    columns: list[Column]
    asked: dict[str, int | None]
    doubts: Doubts

    @property
    def free(self) -> list[Column]:
        return [c for c in self.columns if c.index not in self.asked.values() and c.holds_numbers]

    def take(self, name: str, column: Column) -> Column:
        written = self.source.units.get(name, "")
        unit = find_unit(name, written)
        if written and unit is None:
            self.doubts.ask(
                f"'{written}' is not a known unit of {name}. Choose from: {unit_names(name)}"
            )
        if name in self.asked or name.startswith("sigma_"):
            return column.holding(name, self.names, unit)
        return attrs.evolve(column, stated_unit=unit) if unit else column


def choose_columns(
    titles: Sequence[str], rows: Sequence[Sequence[object]], source: Source, doubts: Doubts
) -> dict[str, Column]:
    """The column for each quantity, and for each error under the name `sigma_...`."""
    for name in (source.columns.keys() | source.units.keys()) - set(column_names()):
        raise source.error(f"there is no quantity '{name}'. {suggest(name, column_names())}")
    names = Names(source.calibrant, (*filter(None, [source.formula]), *shared_brackets(titles)))
    columns = [
        Column(i, parse_header(t, names), [row[i] for row in rows]) for i, t in enumerate(titles)
    ]
    asked = {name: locate(wish, columns, source) for name, wish in source.columns.items()}
    table = _Table(source, names, _settled(columns, names), asked, doubts)
    chosen = _values(table)
    _weigh_volume_against_edges(chosen, table)
    for name in list(chosen):
        if not _is_usable(name, chosen, table):
            del chosen[name]
    for name, column in list(chosen.items()):
        _warn_of_guesses(name, column, chosen, table)
        if error := _error_column(name, column, table):
            chosen[f"sigma_{name}"] = error
    if not doubts.questions:
        for text in leftovers(chosen, table.free, asked, names):
            doubts.warn(text)
    for name in source.units.keys() - chosen.keys() if not doubts.questions else ():
        doubts.ask(f"a unit is given for {name}, but no column holds {name}")
    return {name: chosen[name] for name in column_names() if name in chosen}


def _settled(columns: list[Column], names: Names) -> list[Column]:
    """What a header alone leaves open: whether alpha is an angle, and whether c_a is c in Å."""
    edges = [c for c in columns if c.header.quantity and c.quantity.role == "edge"]
    unit_is_a = any(re.search(r"(?i)(?<![a-z])a[ _]a$", edge.header.text) for edge in edges)
    settled = []
    for column in columns:
        header = column.header
        angle = f"angle_{header.quantity}"
        if angle in quantities() and edges and not header.unit and (column.values > 10).any():
            column = column.holding(f"sigma_{angle}" if header.is_error else angle, names)
        elif header.quantity and column.quantity.role == "angle" and not header.is_error:
            column = column if column.is_plausible_in(column.unit) else _unused(column)
        elif not unit_is_a and re.search(r"(?i)(?<![a-z])[bc][ _]a$", header.text):
            column = attrs.evolve(
                column, header=attrs.evolve(header, unknown=(*header.unknown, "a"))
            )
        settled.append(column)
    return settled


def _unused(column: Column) -> Column:
    return attrs.evolve(column, header=Header(column.header.text))


def locate(wish: str | int, columns: Sequence[Column], source: Source) -> int | None:
    """The column that the user names by its header or its number; "none" names none."""
    text = " ".join(str(wish).split()).lower()
    matches = [c.index for c in columns if " ".join(c.header.text.split()).lower() == text]
    if len(matches) == 1:
        return matches[0]
    if text == "none":
        return None
    if text.isdecimal() and 1 <= int(text) <= len(columns):
        return int(text) - 1
    problem = "several columns are headed" if matches else "there is no column"
    raise source.error(f"{problem} '{wish}'. Give a header or a number: {listed(columns, 30)}")


def _values(table: _Table) -> dict[str, Column]:
    named: dict[str | None, list[Column]] = collections.defaultdict(list)
    for column in table.free:
        named[None if column.header.is_error else column.header.quantity].append(column)
    has_volume = any(
        named[name] or table.asked.get(name) is not None for name in with_role("volume")
    )
    chosen = {}
    for name in (name for name in quantities() if named.get(name) or name in table.asked):
        role, index = quantity_of(name).role, table.asked.get(name)
        pool = [] if name in table.asked else contenders(named[name])
        if index is not None or len(pool) == 1:
            chosen[name] = table.take(name, pool[0] if index is None else table.columns[index])
        elif pool and role == "elastic":
            table.doubts.warn(f"{name} is not read, since {which_of(name, pool)}")
        elif pool and role != "substitute" and not (role in ("edge", "angle") and has_volume):
            table.doubts.ask(which_of(name, pool))
    return chosen


def _weigh_volume_against_edges(chosen: dict[str, Column], table: _Table) -> None:
    """Unless they are of one crystal, the side whose header has an unknown word loses."""
    edges = [name for name in with_role("edge") if name in chosen]
    if "V" not in chosen or not edges:
        return
    ratio = cell_ratio(chosen["V"], [chosen[name] for name in edges])
    doubtful = [
        name for name in ("V", *edges) if chosen[name].header.unknown and name not in table.asked
    ]
    if ratio is None:
        for name in [name for name in doubtful if name != "V"] or doubtful:
            lost = chosen.pop(name)
            if name == "V":
                table.doubts.warn(
                    f"{lost} does not fit the cell edges, and is not used. To use it, give "
                    f"--column V={lost.index + 1}."
                )
    elif is_own_volume(ratio) and len(doubtful) <= len(edges):
        for name in doubtful:  # the clean ones vouch for them
            header = chosen[name].header
            chosen[name] = attrs.evolve(
                chosen[name], header=attrs.evolve(header, unknown=(), labels=header.marks)
            )


def _is_usable(name: str, chosen: Mapping[str, Column], table: _Table) -> bool:
    """Asks about a column whose unit or values are wrong, unless the table can do without it."""
    column, is_asked = chosen[name], name in table.asked
    role = column.quantity.role
    if (
        role == "substitute"
        and (column.header.unknown or is_redundant(name, chosen))
        and not is_asked
    ):
        return False
    if (
        role in ("elastic", "shock")
        and column.header.unknown
        and not (column.states_unit or is_asked)
    ):
        return False  # their symbols are too short to go by alone
    problem = "" if column.stated_unit else _problem(name, column)
    if not problem:
        return True
    remedy = f"State the unit with --unit {name}=UNIT ({unit_names(name)})"
    beside_volume = role in ("edge", "angle") and "V" in chosen
    others_asked = any(index is not None for index in table.asked.values())
    if is_asked or not (
        role in _CAN_BE_SPARED or beside_volume or (others_asked and not column.header.unit)
    ):
        table.doubts.ask(f"{problem}. {remedy}, or leave the column out with --column {name}=none")
    elif role != "substitute":
        table.doubts.warn(f"{problem}, so it is not used. {remedy}.")
    return False


def _problem(name: str, column: Column) -> str:
    if column.header.strange_unit:
        return f"'{column.header.strange_unit}' is not a known unit of {name}, in {column}"
    is_flag = (
        column.is_flag and column.quantity.plausible[0] >= 0 and column.quantity.role == "condition"
    )
    unsigned = np.nanmin(column.values, initial=1.0) > 0  # others are refused with their row
    if is_flag or (unsigned and not column.is_plausible_in(column.unit)):
        return f"the values in {column} are not those of {name} in {column.unit.standard}"
    return ""


def _warn_of_guesses(
    name: str, column: Column, chosen: Mapping[str, Column], table: _Table
) -> None:
    header, unit = column.header, column.unit
    # Once the calibrant's columns are known by its name, another formula is the sample's.
    told_apart = any(key.startswith(CALIBRANT) for key in chosen) and not name.startswith(CALIBRANT)
    is_shared = column.quantity.role == "condition"  # by every substance in the experiment
    unknown = [w for w in header.unknown if not ((told_apart or is_shared) and is_formula(w))]
    if unknown and name not in table.asked:
        table.doubts.warn(
            f"{name} is taken from {column}, in whose header {quoted(unknown)} is not understood. "
            f"Confirm it with --column {name}={column.index + 1}, or give --column {name}=none."
        )
    if len(column.units) > 1:
        table.doubts.warn(
            f"The values in {column} are multiplied by {unit.factor:g} to give {unit.standard}. "
            f"If the power of ten is meant the other way, state the unit with --unit {name}=UNIT."
        )
    if column.quantity.role == "energy" and not column.states_unit and table.source.content:
        table.doubts.warn(
            f"{column} states no unit, and is taken as {unit.standard}. State it with "
            f"--unit {name}=UNIT ({unit_names(name)})."
        )


def _error_column(name: str, value: Column, table: _Table) -> Column | None:
    """The error beside a column, or else the one that names it."""
    sigma = f"sigma_{name}"
    index = table.asked.get(sigma)
    found = [] if sigma in table.asked else error_candidates(value, table.free, table.columns)
    if len(found) > 1:
        table.doubts.ask(which_of(sigma, found))
    if index is None and len(found) != 1:
        return None
    column = table.take(sigma, found[0] if index is None else table.columns[index])
    header = column.header
    if header.strange_unit and not column.stated_unit:
        table.doubts.ask(
            f"'{header.strange_unit}' is not a known unit of {sigma}, in {column}. State the unit "
            f"with --unit {sigma}=UNIT, or leave the column out with --column {sigma}=none"
        )
    elif index is None and (
        unknown := {word.lower() for word in header.unknown} - own_words(value)
    ):
        table.doubts.warn(
            f"{column} is taken as the standard error of {name}, though {quoted(sorted(unknown))} "
            f"is not understood. Confirm it with --column {sigma}={column.index + 1}, or give "
            f"--column {sigma}=none."
        )
    return column
