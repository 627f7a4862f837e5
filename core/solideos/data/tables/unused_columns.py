"""Warns of the columns that are not used, and that could change a fit."""

import re

import attrs
import numpy as np

from solideos.data.questions import typed
from solideos.data.tables.columns import Column
from solideos.data.tables.draft import Draft
from solideos.data.tables.error_columns import looks_like_errors
from solideos.data.tables.header_words import ERROR_MARKERS, WEIGHT_MARKERS, Words
from solideos.data.tables.headers import Names, parse_header
from solideos.messages import Option
from solideos.quantities.quantity import quantities, quantity_of
from solideos.quantities.units import find_unit

_OF_A_SAMPLE = ("g", "mg", "kg", "%", "molecular")  # such a weight is not a statistical one
_SERIAL = re.compile(r"(?i)(?<![a-z])(index|id|number|no|run)(?![a-z])")
_SELECTS_ROWS = re.compile(
    r"(?i)(?<![a-z])(used?|(in|ex)cluded?|rejected|omit(ted)?|outlier)(?![a-z])"
)
# For each condition: the other one, its own usual range, and the sign of its effect on the volume.
_EFFECTS = {"T": ("P", (100.0, 1e4), 1), "P": ("T", (0.0, np.inf), -1)}


def review_unused(table: Draft) -> None:
    """Warn of each unused column that may hold a missing condition, or missing errors."""
    reported = {warning.column for warning in table.warnings}
    lacking = [
        name
        for name, quantity in quantities().items()
        if quantity.is_condition and name not in table.chosen and not table.is_settled(name)
    ]
    for column in (column for column in table.unused if column.number not in reported):
        if _review_by_unit(column, table):
            continue
        for name in lacking:
            _review_as_condition(name, column, table)
        _review_as_errors(column, table)
        _review_as_misnamed(column, table)
    if "P" in lacking and not table.warnings and _lacks_pressures(table):
        problem = (
            "V is not a function of T alone, and no column is taken for P. Name the column of the "
            "pressure or of the calibrant, or go on without one."
        )
        answers = [typed("columns", "P", "NUMBER"), Option("columns", {"P": "none"})]
        table.warn(table.chosen["V"], problem, answers, "unused-condition")
    if not table.warnings and table.unused and _has_only_conditions(table):
        problem = f"Only {' and '.join(table.chosen)} is read, and nothing that can be fitted."
        table.warn(table.unused[0], problem, [typed("columns", "NAME", "NUMBER")], "nothing-to-fit")
    for column in table.columns:
        if _SELECTS_ROWS.search(column.title) and len(set(map(str, column.cells)) - {""}) == 2:
            table.notes.append(f"{column.name} may say which rows to fit. All rows were read.")


def _has_only_conditions(table: Draft) -> bool:
    """Return whether nothing but P and T was found in a file of one material."""
    is_plain = bool(table.source.content) and not table.source.materials
    return is_plain and all(column.quantity.is_condition for column in table.chosen.values())


def _review_by_unit(column: Column, table: Draft) -> bool:
    """If there is nothing else to fit, offer a column for each quantity that has its unit."""
    if len(column.title) < 3 or not _has_only_conditions(table):
        return False
    header = parse_header(column.title, table.names)
    # A name such as Cp is better evidence than a unit. A lone B or beta is not.
    named = quantity_of(header.resembles) if header.resembles else None
    if header.is_error or (named and named.observable and not named.stands_for):
        return False
    read = (
        table.read_as(name, column)
        for name, quantity in quantities().items()
        if quantity.readable and quantity.of_sample and not table.is_settled(name)
        if name not in table.chosen and (quantity.essential or quantity.stands_for)
    )
    # Only a unit that stands by itself counts. The pm of C_p,m is no picometre.
    pieces = [column.title, *Words.of(column.title).brackets, column.title.partition("/")[2]]
    names = [
        each.quantity.name
        for each in read
        if each.header.unit and each.is_plausible_in(each.unit)
        if any(find_unit(each.quantity.name, piece) for piece in pieces)
    ]
    if all(quantity_of(name).is_condition for name in names):
        return False
    problem = f"{column} is not used, since its header does not say which quantity it holds."
    answers = [Option("columns", {name: column.number}) for name in names]
    table.warn(column, problem, answers, "unused-quantity")
    return True


def _naming(name: str, column: Column, table: Draft) -> Option:
    """Return the option that takes a column for a quantity, with its unit if that is unknown."""
    option = Option("columns", {name: column.number})
    if (
        quantity_of(name).model_unit == "volume"
        or not table.read_as(name, column).header.strange_unit
    ):
        return option
    unit = typed("units", name, "UNIT")
    flag, python = f"{option.on_command_line()} {unit.flag}", f"{option.in_python()}, {unit.python}"
    return attrs.evolve(option, flag=flag, python=python)


def _review_as_misnamed(column: Column, table: Draft) -> None:
    """Warn of a column that was passed over for its unit, if nothing can be fitted without it."""
    name = column.header.resembles
    if name is None or name in table.chosen or table.is_settled(name):
        return
    quantity, read = quantity_of(name), [each.quantity for each in table.chosen.values()]
    has_size = any(each.model_unit or each.stands_for == "V" for each in read)
    has_more = any(not (each.is_condition or each.needs_unit) for each in read)
    if not (quantity.observable and quantity.readable) or has_size or has_more:
        return
    problem = (
        f"{column} is not used, since '{column.header.strange_unit}' is not a known unit of {name}."
    )
    answers = [_naming(name, column, table), Option("columns", {name: "none"})]
    table.warn(column, problem, answers, "unused-quantity")


def _lacks_pressures(table: Draft) -> bool:
    """Return whether a table that seems to be one of thermal expansion was taken under pressure."""
    T, V = table.values("T"), table.values("V")
    quantities_read = {column.quantity for column in table.chosen.values()}
    has_more = any(not (each.is_condition or each.model_unit) for each in quantities_read)
    if T is None or V is None or has_more or not table.unused or table.source.by is not None:
        return False
    known = np.isfinite(T) & (V > 0)
    if known.sum() < 8:
        return False
    curve, strain = np.vander(T[known] / (T[known].max() or 1), 4), np.log(V[known])
    return bool((strain - curve @ np.linalg.lstsq(curve, strain, rcond=None)[0]).std() > 0.01)


def _review_as_condition(name: str, column: Column, table: Draft) -> None:
    header, none = column.header, Option("columns", {name: "none"})
    is_difference = header.is_error and header.quantity == name and column.error_of is None
    is_difference &= not _is_followed_by_errors(name, table.columns[column.index - 1], table)
    if header.function_of == name or is_difference:
        problem = (
            f"{column} holds a function of {name}, and is not used. Add a column of {name} itself, "
            "or go on without it."
        )
        table.warn(column, problem, [none], "unused-condition")
    elif not (header.quantity or header.is_error) and (sign := _sign_of(name, column, table)):
        problem = f"{column} is not used, but may hold {name}, since {sign}."
        answers = [_naming(name, column, table), none]
        table.warn(column, problem, answers, "unused-condition")


def _sign_of(name: str, column: Column, table: Draft) -> str:
    """Return what suggests that a column holds this condition, or an empty text."""
    title, unit = column.title, column.header.strange_unit
    if unit and _is_named(name, title, table.names):
        return f"its header names {name}, in the unknown unit '{unit}'"
    may_be_letter = len(title) <= 2 or not {"c", "f"}.isdisjoint(title.split("_"))
    if not may_be_letter and parse_header(title, table.names, name).unit is not None:
        return f"it has a unit of {name}"
    symbol = re.split(r"\s*[(\[]", title)[0]
    if re.fullmatch(rf"{name}_?[A-Za-z0-9]{{1,2}}", symbol) and not column.is_flag:
        return f"its header begins with {name}"
    if _is_followed_by_errors(name, column, table):
        return f"the next column holds errors of {name}"
    if not _SERIAL.search(title) and _explains_volume(name, column, table):
        return f"the volume changes with it as it does with {name}"
    return ""


def _is_followed_by_errors(name: str, column: Column, table: Draft) -> bool:
    if column.header.quantity or column.header.is_error or not column.holds_numbers:
        return False
    following = table.columns[column.index + 1 : column.index + 2]
    return any(
        each.header.is_error and each.header.quantity == name and looks_like_errors(each, column)
        for each in following
    )


def _is_named(name: str, text: str, names: Names) -> bool:
    """Return whether a header names the quantity, whatever its unit. A small t is a time."""
    title = re.split(r"[(\[/]", text)[0].strip()
    header = parse_header(title, names)
    return header.quantity == name and not header.unknown and (len(title) > 1 or title == name)


def _explains_volume(name: str, column: Column, table: Draft) -> bool:
    """Return whether a column explains the scatter of V about a curve in the other condition."""
    if name not in _EFFECTS:
        return False
    other, (low, high), sign = _EFFECTS[name]
    given, V = table.values(other), table.values("V")
    if given is None or V is None or not low < column.typical < high:
        return False
    known = np.isfinite(given + column.values) & (V > 0)
    given, strain, values = given[known], np.log(V[known]), column.values[known]
    if given.size < 8:
        return False
    curve = np.vander(given / (np.abs(given).max() or 1), 4)
    both = np.column_stack([strain, values])
    strain, values = (both - curve @ np.linalg.lstsq(curve, both, rcond=None)[0]).T
    if values.std() < 0.05 * column.typical or strain.std() < 2e-4:
        return False
    return bool(sign * np.corrcoef(strain, values)[0, 1] > 0.9)


def _review_as_errors(column: Column, table: Draft) -> None:
    """Warn of weights that do not say what they weight, and of errors that have no header."""
    fitted = [name for name, each in table.chosen.items() if each.quantity.observable]
    values = {each.index: name for name, each in table.chosen.items() if not each.header.is_error}
    before = values.get(column.index - 1)
    name = before or next(iter(fitted), "")
    if (
        not name
        or f"sigma_{name}" in {*table.chosen, *table.requested}
        or column.error_of is not None
    ):
        return
    keys = {word.key for word in Words.of(column.title).words}
    has_errors = any(key.startswith("sigma_") for key in (*table.chosen, *table.requested))
    if keys & WEIGHT_MARKERS:
        is_suspect = keys.isdisjoint(_OF_A_SAMPLE) and not has_errors
    elif keys & ERROR_MARKERS:
        is_suspect = bool(before) and not has_errors
    else:
        is_suspect = bool(before) and _may_be_unnamed_errors(column, table.chosen[name])
    if is_suspect:
        answers = [Option("columns", {f"sigma_{name}": each}) for each in (column.number, "none")]
        problem = f"{column} may hold weights or errors, and is not used."
        table.warn(column, problem, answers, "unused-errors")


def _may_be_unnamed_errors(column: Column, value: Column) -> bool:
    """Return whether a small positive neighbour has no header, or one much like the value's."""
    own, theirs = (re.split(r"[ (\[]", each.title)[0].lower() for each in (column, value))
    is_related = not own or (bool(theirs) and theirs in own and len(own) <= len(theirs) + 3)
    is_other = column.header.quantity not in (None, value.header.quantity)
    return (
        is_related
        and not is_other
        and column.typical > 0
        and looks_like_errors(column, value, 0.05)
    )
