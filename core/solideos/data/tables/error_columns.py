"""Which columns may hold the error of a value."""

from collections.abc import Sequence

from solideos.data.tables.columns import Column
from solideos.data.tables.headers import parse_header
from solideos.quantities.words import words_of


def own_words(column: Column) -> set[str]:
    return {word.text.lower() for word in words_of(column.header.text)}


def error_candidates(
    value: Column, free: Sequence[Column], columns: Sequence[Column]
) -> list[Column]:
    header, own = value.header, own_words(value)
    meant = {header.quantity, parse_header(header.text).quantity} - {None}
    errors = [c for c in free if c.header.is_error]
    for column in errors:
        fits = (
            column.header.quantity in {None, *meant} and column.header.marks <= header.marks | own
        )
        if column.index == value.index + 1 and fits:
            return [column]
    others = [
        c
        for c in free
        if c.header.quantity in meant and not c.header.is_error and c.index != value.index
    ]
    named = [
        column
        for column in errors
        if column.header.quantity in meant
        and not any(_belongs(column, other, value) for other in others)
    ]
    return [column for column in named if column.header.marks <= header.marks | own] or named


def _belongs(error: Column, rival: Column, value: Column) -> bool:
    """Whether an error is rather that of a rival column: beside it, or with its labels or unit."""
    marks, theirs, ours = error.header.marks, rival.header, value.header
    by_label = bool(marks & theirs.marks - ours.marks) or (marks == theirs.marks != ours.marks)
    by_unit = error.header.unit == theirs.unit != ours.unit and error.header.unit is not None
    return error.index == rival.index + 1 or by_label or by_unit
