"""One column of a table: what its header proposes, and whether its values agree."""

from __future__ import annotations

import functools
import re

import attrs
import numpy as np

from solideos.data.tables.cells import Cells, parse_column
from solideos.data.tables.headers import Header, Names, parse_header
from solideos.errors import listed
from solideos.numerics.arrays import Array
from solideos.quantities.quantity import Quantity, Unit, quantity_of
from solideos.quantities.units import RATIOS, scaled

_SHOWN, _LONGEST_SHOWN = 3, 14


@attrs.frozen(eq=False, slots=False)
class Column:
    """A column of a table, with a sample of its cells."""

    index: int
    header: Header
    cells: Cells
    values: Array
    """The sample as written. NaN is text or nothing, and infinity is a damaged number."""
    stated_unit: Unit | None = None
    """The unit that the user gave, which settles every doubt about it."""
    inferred_unit: Unit | None = None
    """The unit that the values show, where the header gives none."""
    error_of: int | None = None
    """The index of the column whose errors this one holds, if its name and values show that."""

    @classmethod
    def of(cls, index: int, header: Header, cells: Cells) -> Column:
        """Return the column with these cells.

        Parameters
        ----------
        index : int
            Its position in the table, counted from 0.
        header : Header
            What its header says.
        cells : sequence
            Its cells, from top to bottom.
        """
        values, _, unreadable = parse_column(cells)
        # A column of damaged numbers must end in an error, and must not pass for text.
        values[[i for i in unreadable if re.match(r"=|[\W_]*\d", str(cells[i]))]] = np.inf
        return cls(index, header, cells, values)

    @property
    def number(self) -> int:
        """The place in the table, from 1."""
        return self.index + 1

    @property
    def title(self) -> str:
        """The header as it was written."""
        return self.header.text

    @property
    def name(self) -> str:
        """The words by which a message names the column."""
        return f"'{self.title}'" if self.title else f"column {self.number}"

    @property
    def first_values(self) -> list[str]:
        """The first cells that are not empty, with long numbers rounded."""
        pairs = zip(self.cells[:50], self.values[:50].tolist(), strict=True)
        texts = [
            (str(cell), value)
            for cell, value in pairs
            if str(cell).lower() not in ("", "none", "nan")
        ]
        return [
            text
            if len(text) <= _LONGEST_SHOWN
            else f"{value:.7g}"
            if np.isfinite(value)
            else text[:20]
            for text, value in texts[:_SHOWN]
        ]

    def __str__(self) -> str:
        title = f" '{self.title}'" if self.title else ""
        return f"column {self.number}{title} ({listed(self.first_values)}, ...)"

    @functools.cached_property
    def finite(self) -> Array:
        """The values that could be read."""
        return self.values[np.isfinite(self.values)]

    @functools.cached_property
    def typical(self) -> float:
        """The median of the values other than zero, which is the same in every unit."""
        nonzero = np.sort(self.finite[self.finite != 0])
        return float(nonzero[len(nonzero) // 2]) if nonzero.size else 0.0

    @functools.cached_property
    def holds_numbers(self) -> bool:
        return not np.isnan(self.values).all()

    @property
    def is_flag(self) -> bool:
        """Whether it holds only 0 and 1, like a column that says which rows were fitted."""
        return set(self.finite.tolist()) in ({1.0}, {0.0, 1.0})

    @property
    def quantity(self) -> Quantity:
        """The quantity that the column holds."""
        return quantity_of(self.header.quantity or "")

    @property
    def states_unit(self) -> bool:
        """Whether the header or the user gave a unit."""
        return bool(self.stated_unit or self.header.unit)

    @functools.cached_property
    def units(self) -> list[Unit]:
        """The units that the header may mean, the likelier first."""
        header = self.header
        if given := self.stated_unit or self.inferred_unit:
            amount = given.amount or (header.amount if header.amount != "mass" else None)
            return [given._replace(amount=amount)]
        unit = (header.unit or Unit(self.quantity.unit))._replace(amount=header.amount)
        if header.power is None:
            return [unit]
        # People write a power of ten both ways, so the values decide.
        power, is_of_unit = header.power
        both = [scaled(unit, 10.0**power), scaled(unit, 10.0**-power)]
        fitting = [each for each in both if self.is_plausible_in(each)]
        is_literal = is_of_unit and fitting[:1] == both[:1] and header.unit is not None
        return both[:1] if is_literal else fitting or both[:1]

    @property
    def unit(self) -> Unit:
        """The unit in which the column is read."""
        return self.units[0]

    @property
    def standard(self) -> Array:
        """The sample in the standard unit, with NaN for what could not be read."""
        values = np.where(np.isfinite(self.values), self.values, np.nan)
        return (values + self.unit.offset) * self.unit.factor

    def is_plausible_in(self, unit: Unit) -> bool:
        """Return whether the quantity could have these values in this unit.

        Parameters
        ----------
        unit : Unit
            The unit in which to take the values.
        """
        return self._lies_in(self.quantity.plausible, unit)

    def is_usual_in(self, unit: Unit) -> bool:
        """Return whether the quantity commonly has these values in this unit.

        Parameters
        ----------
        unit : Unit
            The unit in which to take the values.
        """
        return self._lies_in(self.quantity.usual or self.quantity.plausible, unit)

    def _lies_in(self, limits: tuple[float, float], unit: Unit) -> bool:
        if not self.typical or unit.standard in RATIOS or self.header.is_error:
            return True
        return limits[0] <= (self.typical + unit.offset) * unit.factor <= limits[1]

    def holding(self, name: str, names: Names) -> Column:
        """Return the column, read as this quantity or as its error.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        names : Names
            The words that a header may use.
        """
        header = parse_header(self.title, names, name.removeprefix("sigma_"))
        header = attrs.evolve(header, is_error=name.startswith("sigma_"))
        return attrs.evolve(self, header=header, stated_unit=None, inferred_unit=None)


def constant_ratio(top: Array, bottom: Array, tolerance: float) -> float | None:
    """Return the ratio of two columns, if it is the same in all rows but for a few misprints."""
    with np.errstate(all="ignore"):
        ratios = top / bottom
    ratios = ratios[np.isfinite(ratios)]
    if ratios.size < 2:
        return None
    usual = float(np.median(ratios))
    return usual if np.quantile(np.abs(ratios - usual), 0.8) < tolerance * abs(usual) else None
