"""Decides which column holds which quantity, or says why that cannot be decided."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from solideos.data.formats import Source
from solideos.data.headers import Header, parse_header
from solideos.errors import listed, suggest
from solideos.numerics.arrays import Array
from solideos.quantities.cell import ANGLES, AXES
from solideos.quantities.quantity import Unit, column_names
from solideos.quantities.units import find_unit

Sample = Callable[[int], Array]
"""Some cells of a column, by its index: NaN for text or nothing, and infinity for what is meant as
a number but cannot be read. A column of those must end in an error, not pass for text."""


@attrs.frozen
class Choice:
    index: int
    header: Header
    unit: Unit | None  # None if the table states none

    def describe(self) -> str:
        return f"'{self.header.text}'" if self.header.text else f"column {self.index + 1}"


def choose_columns(titles: Sequence[str], sample: Sample, source: Source) -> dict[str, Choice]:
    """The column for each quantity, and for each error under the name `sigma_...`."""
    for name in (source.columns.keys() | source.units.keys()) - set(column_names()):
        raise source.error(f"there is no quantity '{name}'. {suggest(name, column_names())}")
    headers = [
        _settle_angle(parse_header(t, source.calibrant), sample(i)) for i, t in enumerate(titles)
    ]
    asked = {name: _locate(wish, titles, source) for name, wish in source.columns.items()}
    free = [i for i in range(len(titles)) if i not in asked.values() and _holds_numbers(sample(i))]
    chosen: dict[str, Choice] = {}
    for quantity in column_names()[::2]:
        found = [i for i in free if headers[i].quantity == quantity and not headers[i].errors]
        index = (
            asked[quantity]
            if quantity in asked
            else _only(quantity, found, headers, sample, source)
        )
        if index is None:
            continue
        header = (
            parse_header(titles[index], force=quantity) if quantity in asked else headers[index]
        )
        chosen[quantity] = Choice(index, header, _unit(quantity, header, source))
        sigma = f"sigma_{quantity}"
        partner = asked[sigma] if sigma in asked else _error_column(index, free, headers, source)
        if partner is not None:
            header = (
                parse_header(titles[partner], force=quantity)
                if sigma in asked
                else headers[partner]
            )
            chosen[sigma] = Choice(partner, header, _unit(sigma, header, source))
    for name in source.units.keys() - chosen.keys():
        raise source.error(f"a unit is given for {name}, but no column holds {name}")
    return chosen


def _holds_numbers(values: Array) -> bool:
    return not np.isnan(values).all()


def _settle_angle(header: Header, values: Array) -> Header:
    """An alpha of 90 is an angle and one of 3e-5 an expansivity; a gamma of 1.5 is neither."""
    in_degrees = bool(find_unit("angle_alpha", header.unit)) or (
        not header.unit and (values > 10).any()
    )
    if header.quantity == "alpha" and (in_degrees or "angle" in header.qualifiers):
        return attrs.evolve(header, quantity="angle_alpha")
    if header.quantity in ANGLES and not (in_degrees or header.errors):
        return Header(header.text)
    return header


def _locate(wish: str | int, titles: Sequence[str], source: Source) -> int | None:
    """The column that the user names by its header or its number; "none" names none."""
    text = " ".join(str(wish).split()).lower()
    matches = [i for i, title in enumerate(titles) if " ".join(title.split()).lower() == text]
    if len(matches) == 1:
        return matches[0]
    if text == "none":
        return None
    if text.isdecimal() and 1 <= int(text) <= len(titles):
        return int(text) - 1
    problem = "several columns are headed" if matches else "there is no column"
    everything = _numbered(range(len(titles)), titles)
    raise source.error(f"{problem} '{wish}'. Give a header or a number: {everything}")


def _numbered(indices: Sequence[int], titles: Sequence[str]) -> str:
    return listed((f"{i + 1} '{titles[i]}'" for i in indices), 30)


def _only(
    quantity: str, found: list[int], headers: list[Header], sample: Sample, source: Source
) -> int | None:
    if len(found) < 2 or _same_in_other_units(quantity, found, headers, sample):
        # A cell's volume is what was measured, and the other units follow from it.
        return min(found, key=lambda i: "mol" in headers[i].unit.lower(), default=None)
    has_volume = "V" in source.columns or any(header.quantity == "V" for header in headers)
    if quantity in AXES + ANGLES and has_volume:
        return None  # listed among the columns not used
    raise source.error(
        f"{len(found)} columns could be {quantity}: {_numbered(found, [h.text for h in headers])}. "
        f"Choose by header or number with --column {quantity}={found[-1] + 1}, or in Python "
        f"columns={{'{quantity}': {found[-1] + 1}}}"
    )


def _same_in_other_units(
    quantity: str, found: list[int], headers: list[Header], sample: Sample
) -> bool:
    """Such as a volume in Å³ beside the same volume in cm³/mol."""
    units = [find_unit(quantity, headers[i].unit) for i in found]
    if len({*units} - {None}) < len(found) or len({headers[i].qualifiers for i in found}) > 1:
        return False
    first, *others = (sample(i) + unit.offset for i, unit in zip(found, units, strict=True) if unit)
    with np.errstate(all="ignore"):
        ratios = [ratio[np.isfinite(ratio)] for ratio in (other / first for other in others)]
        return all(r.size > 1 and np.ptp(r) < 2e-3 * abs(r.mean()) for r in ratios)


def _error_column(index: int, free: list[int], headers: list[Header], source: Source) -> int | None:
    """The error beside a column, or else the one that names it."""
    value, errors = headers[index], [i for i in free if headers[i].errors]
    names = (None, value.quantity, "alpha" if value.quantity == "angle_alpha" else None)
    beside = index + 1 in errors and headers[index + 1].quantity in names
    if beside and headers[index + 1].qualifiers <= value.qualifiers:
        return index + 1
    named = [
        i
        for i in errors
        if value.quantity and headers[i].quantity in names[1:] and headers[i].quantity
    ]
    rivals = sum(h.quantity == value.quantity and not h.errors for h in headers) > 1
    named = [i for i in named if not rivals or headers[i].qualifiers == value.qualifiers]
    # One that sits beside a rival column belongs to the rival.
    named = [i for i in named if headers[i - 1].errors or headers[i - 1].quantity != value.quantity]
    if len(named) > 1:
        raise source.error(
            f"{len(named)} columns could be the error of '{value.text}': "
            f"{_numbered(named, [h.text for h in headers])}. Choose with "
            f"--column sigma_{value.quantity}={named[0] + 1}"
        )
    return named[0] if named else None


def _unit(name: str, header: Header, source: Source) -> Unit | None:
    written = source.units.get(name, header.unit)
    unit = find_unit(name.removeprefix("sigma_"), written)
    if written and unit is None:
        raise source.error(
            f"'{written}' is not a known unit of {name}, in the column '{header.text}'. State the "
            f"unit with --unit {name}=..., or leave the column out with --column {name}=none"
        )
    return unit
