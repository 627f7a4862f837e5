"""Finds the column that holds the errors of each value, by its name, its place and its size."""

import collections
import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from solideos.data.questions import typed
from solideos.data.tables.choosing import which_of
from solideos.data.tables.columns import Column
from solideos.data.tables.draft import Draft
from solideos.data.tables.header_words import DIFFERENCE_MARKERS, ERROR_MARKERS, Words
from solideos.data.tables.headers import Header, parse_header
from solideos.errors import listed
from solideos.messages import Option
from solideos.quantities.units import find_unit, is_unit
from solideos.quantities.words import fold, words_of

# Beside the name of another column, these mark its errors if the values are small enough.
_WEAK_MARKERS = {"s", "d", "e", "u", "δ", "se", "er", "sg", "del", "delta", "dev", "pm", "stde"}
_MARKERS = _WEAK_MARKERS | ERROR_MARKERS
_LONGEST_MARKER = max(map(len, _MARKERS))


def looks_like_errors(column: Column, value: Column, share: float = 0.3) -> bool:
    """Return whether a column is never negative, and is below this share of another's values."""
    errors, values = column.finite, value.finite
    if not (errors.size and values.size) or errors.min() < 0:
        return False
    return bool(column.typical < share * max(abs(value.typical), np.ptp(values) / 3))


def paired(columns: Sequence[Column]) -> list[Column]:
    """Return the columns, in which each that is named after another knows that it is its error.

    Examples are `sv` beside `v`, `Pe` beside `P (GPa)`, and `GPa` beside `K_S`.
    """
    by_name = collections.defaultdict(list)
    for column in columns:
        if column.holds_numbers and not column.header.is_error:
            for name in _names(column.title):
                by_name[name].append(column)
    found = {c.index: match for c in columns if (match := _nearest_value(c, by_name))}
    uses = collections.Counter(marker for marker, _ in found.values())
    have_errors = {value.index for _, value in found.values()}
    result = list(columns)
    for column in columns:
        marker, value = found.get(column.index, ("", None))
        header = column.header
        names_quantity = header.quantity and not (header.is_error or header.unknown)
        # Vs is no error of V, and Up none of P, unless the table marks its other errors so too.
        stands_alone = uses[marker] < 2 or column.index in have_errors or header.unit is not None
        if value and not (names_quantity and stands_alone):
            result[column.index] = _as_error_of(value, column)
        elif column.index and _is_headed_by_unit(column, result[column.index - 1]):
            result[column.index] = _as_error_of(result[column.index - 1], column)
    return result


def _names(title: str) -> list[str]:
    """Return the folded header, and the same without the brackets that end it."""
    return list(filter(None, dict.fromkeys([fold(title), fold(re.split(r"[(\[]", title)[0])])))


def _nearest_value(column: Column, by_name: dict[str, list[Column]]) -> tuple[str, Column] | None:
    """`Upe` may be the e of `Up` or the u of `Pe`, and the neighbour is the one that is meant."""
    matches = _values_of(column, by_name)
    return min(matches, key=lambda match: match[1].index != column.index - 1, default=None)


def _values_of(column: Column, by_name: dict[str, list[Column]]) -> Iterator[tuple[str, Column]]:
    """Yield each marker and column whose name with that marker is this column's name."""
    for name in _names(column.title):
        for cut in range(1, min(len(name), _LONGEST_MARKER + 1)):
            for marker, rest in ((name[:cut], name[cut:]), (name[-cut:], name[:-cut])):
                values = by_name.get(rest, []) if marker in _MARKERS else []
                # Of several columns with that name, only the neighbour can be meant.
                for value in (v for v in values if len(values) == 1 or v.index == column.index - 1):
                    if marker in ERROR_MARKERS or looks_like_errors(column, value):
                        yield marker, value


def _is_headed_by_unit(column: Column, before: Column) -> bool:
    """Return whether the header is nothing but a unit, as when it runs on from the one before."""
    names_quantity = column.header.quantity and not column.header.strange_unit  # g/cm3 is no G
    if len(column.title) < 3 or before.header.is_error or names_quantity:
        return False
    name = before.header.quantity
    suits = find_unit(name, column.title) if name else is_unit(column.title)
    return bool(suits) and not is_unit(before.title) and looks_like_errors(column, before, 0.1)


def _as_error_of(value: Column, column: Column) -> Column:
    header = column.header
    if not header.is_error:
        header = Header(column.title, value.header.quantity, is_error=True)
    return attrs.evolve(column, header=header, error_of=value.index)


def choose_errors(table: Draft) -> None:
    """Add the column of errors of each chosen quantity to `table.chosen`, as ``sigma_...``."""
    unused, values = table.unused, dict(table.chosen)
    for name, value in values.items():
        sigma = f"sigma_{name}"
        if table.is_settled(sigma):
            index = table.requested[sigma]
            found = [] if index is None else [table.columns[index]]
        else:
            # An error that stands just after another chosen column belongs to that one.
            after_others = {each.index + 1 for each in values.values() if each is not value}
            free = [c for c in unused if c.index not in after_others or _is_of(c, name, value)]
            found = _candidates(value, free) or _qualified_neighbour(value, free, table)
        if len(found) == 1:
            _take(sigma, value, table.read_as(sigma, found[0]), table)
        elif found:
            problem, answers = which_of(sigma, found)
            report = table.warn if table.can_do_without(name) else table.ask
            report(found[0], problem, answers, "ambiguous-column")


def _is_of(error: Column, name: str, value: Column) -> bool:
    return error.error_of == value.index or (
        error.error_of is None and error.header.quantity == name
    )


def _own_words(column: Column) -> set[str]:
    return {word.text.lower() for word in words_of(column.title)}


def _candidates(value: Column, unused: Sequence[Column]) -> list[Column]:
    """Return the error column beside a value, or else those that name it."""
    header, own = value.header, _own_words(value)
    meant = {header.quantity, parse_header(header.text).quantity} - {None}
    errors = [c for c in unused if c.header.is_error and c.error_of in (None, value.index)]
    for column in errors:
        suits = (
            column.header.quantity in {None, *meant} and column.header.marks <= header.marks | own
        )
        if column.index == value.index + 1 and (suits or column.error_of == value.index):
            return [column]
    if own_errors := [column for column in errors if column.error_of == value.index]:
        return own_errors
    duplicates = [c for c in unused if c.header.quantity in meant and not c.header.is_error]
    named = [
        column
        for column in errors
        if column.header.quantity in meant
        and not any(_belongs_to(other, column, value) for other in duplicates)
    ]
    return [column for column in named if column.header.marks <= header.marks | own] or named


def _qualified_neighbour(value: Column, unused: Sequence[Column], table: Draft) -> list[Column]:
    """Return a next column such as `err_tot`, if its other words point to no other column."""
    for column in unused:
        header = column.header
        is_next = column.index == value.index + 1 and column.error_of is None
        if is_next and header.is_error and not header.quantity and looks_like_errors(column, value):
            others = (_own_words(each) for each in table.columns if not each.header.is_error)
            return [column] if header.marks.isdisjoint(set().union(*others)) else []
    return []


def _belongs_to(other: Column, error: Column, value: Column) -> bool:
    """Return whether an error stands beside another column, or shares its labels or unit."""
    marks, theirs, ours = error.header.marks, other.header, value.header
    by_label = bool(marks & theirs.marks - ours.marks) or (marks == theirs.marks != ours.marks)
    by_unit = error.header.unit == theirs.unit != ours.unit and error.header.unit is not None
    return error.index == other.index + 1 or by_label or by_unit


def _take(sigma: str, value: Column, column: Column, table: Draft) -> None:
    header, name = column.header, value.quantity.name
    none = Option("columns", {sigma: "none"})
    of_value = parse_header(value.title, table.names, name).strange_unit
    is_shared = header.strange_unit in value.title or header.strange_unit == of_value
    if header.strange_unit and not (column.stated_unit or is_shared):
        problem = f"'{header.strange_unit}' is not a known unit of {sigma}, in {column}."
        report = (
            table.warn if table.can_do_without(name) and not table.is_settled(sigma) else table.ask
        )
        report(column, problem, [typed("units", sigma, "UNIT"), none], "unknown-unit")
        return
    table.chosen[sigma], table.reasons[column.index] = column, _reason(sigma, value, column, table)
    if header.exponent != 1:
        form = {0.5: "variances, σ²", -0.5: "weights, taken as 1/σ²", -1.0: "weights, 1/σ"}
        table.notes.append(f"{column.name} holds {form[header.exponent]}, which give {sigma}.")
    if table.is_settled(sigma):
        return
    answers = [Option("columns", {sigma: column.number}), none]
    unknown = sorted({word.lower() for word in header.unknown} - _own_words(value))
    start = f"{column} is taken as the standard error of {name}, though"
    if unknown and column.error_of is None:
        words = listed(f"'{word}'" for word in unknown)
        table.warn(column, f"{start} {words} is not understood.", answers, "unknown-word")
    elif _is_too_large(column, value):
        table.warn(column, f"{start} it may be a difference, by its size.", answers, "large-errors")


def _is_too_large(column: Column, value: Column) -> bool:
    """The header dV or ΔT may also mean a difference, which is as large as the values' range."""
    header, keys = (
        column.header,
        {word.key for word in Words.of(column.title, [fold(value.quantity.name)]).words},
    )
    is_plain = not (header.unit or header.power or header.relative or header.exponent != 1)
    if not is_plain or keys.isdisjoint(DIFFERENCE_MARKERS) or column.finite.size < 4:
        return False
    both = np.isfinite(column.values + value.values)
    errors, values = column.values[both], value.values[both]
    follows = both.sum() > 3 and min(
        np.ptp(errors - values), np.ptp(errors + values)
    ) < 0.02 * np.ptp(values)
    return bool(follows) or not looks_like_errors(column, value, 0.5)


def _reason(sigma: str, value: Column, column: Column, table: Draft) -> str:
    if table.is_settled(sigma):
        return "You named it."
    if parse_header(column.title, table.names).is_error:
        return f"The header marks it as the error of {value.name}."
    return f"It is small and positive, and is named after {value.name}."
