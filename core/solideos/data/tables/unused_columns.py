"""Warnings of the columns that are not used, and yet could change the answer."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from solideos.data.tables.columns import Column
from solideos.data.tables.header_words import ERROR_MARKERS, WEIGHT_MARKERS, Words
from solideos.data.tables.headers import Names, parse_header
from solideos.quantities.quantity import with_role

_OF_A_SAMPLE = ("g", "mg", "kg", "%", "molecular")  # such a weight is no statistical one


def leftovers(
    chosen: Mapping[str, Column], free: Sequence[Column], asked: Collection[str], names: Names
) -> Iterator[str]:
    """`asked` names what the user has settled with --column."""
    used, settled = {column.index for column in chosen.values()}, {*chosen, *asked}
    lacking = [name for name in with_role("condition") if name not in settled]
    lacks_errors = not any(name.startswith("sigma_") for name in settled)
    for column in (column for column in free if column.index not in used):
        yield from _conditions(column, lacking, names)
        if lacks_errors and _holds_weights(column, column.index - 1 in used):
            yield (
                f"{column} may hold weights or errors, and is not used. To weight the points, give "
                "a column of standard errors, such as sigma_V. To go on without, give --column "
                "sigma_V=none."
            )


def _conditions(column: Column, lacking: Sequence[str], names: Names) -> Iterator[str]:
    header = column.header
    for name in lacking:
        if header.function_of == name or (header.is_error and header.quantity == name):
            yield (
                f"{column} holds a function of {name}, and is not used. Add a column of {name} "
                f"itself, or give --column {name}=none."
            )
        elif header.quantity or header.is_error:
            continue
        elif header.strange_unit and _is_named(name, header.text, names):
            yield (
                f"{column} is not used, as '{header.strange_unit}' is not a known unit of {name}. "
                f"If it holds {name}, give --column {name}={column.index + 1} --unit {name}=UNIT; "
                f"if not, --column {name}=none."
            )
        elif _has_unit_of(name, header.text, names):
            yield (
                f"{column} is not understood, and has a unit of {name}. If it holds {name}, "
                f"give --column {name}={column.index + 1}; if not, --column {name}=none."
            )


def _is_named(name: str, text: str, names: Names) -> bool:
    """Whatever its unit. A small t is rather a time."""
    title = re.split(r"[(\[/]", text)[0].strip()
    header = parse_header(title, names)
    return header.quantity == name and not header.unknown and (len(title) > 1 or title == name)


def _has_unit_of(name: str, text: str, names: Names) -> bool:
    may_be_letter = len(text) <= 2 or text.split("_")[-1] in ("c", "f")
    return not may_be_letter and parse_header(text, names, name).unit is not None


def _holds_weights(column: Column, follows_used: bool) -> bool:
    """Weights, variances, or some other function of a neighbour's errors, such as 1/σ."""
    keys = {word.key for word in Words.of(column.header.text, ()).words}
    if keys & WEIGHT_MARKERS:
        return keys.isdisjoint(_OF_A_SAMPLE)
    return follows_used and bool(keys & ERROR_MARKERS)
