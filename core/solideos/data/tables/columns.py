"""One column of a table, with its header understood: its unit, and whether its values can be so."""

import functools
import re
from collections.abc import Sequence

import attrs
import numpy as np

from solideos.data.tables.cells import parse_column
from solideos.data.tables.headers import Header, Names, parse_header
from solideos.errors import listed
from solideos.numerics.arrays import Array
from solideos.quantities.quantity import Quantity, Unit, quantity_of
from solideos.quantities.substance import RELATIVE
from solideos.quantities.units import scaled

_SHOWN = 3


@attrs.frozen(eq=False, slots=False)
class Column:
    index: int
    header: Header
    cells: Sequence[object]
    """A sample of them."""
    stated_unit: Unit | None = None  # by the user, which settles every doubt about it

    @functools.cached_property
    def values(self) -> Array:
        """NaN for text or nothing, and infinity for what is meant as a number but cannot be read.
        A column of those must end in an error, not pass for text."""
        values, _, unreadable = parse_column(self.cells)
        values[[i for i in unreadable if re.match(r"=|[\W_]*\d", str(self.cells[i]))]] = np.inf
        return values

    @property
    def holds_numbers(self) -> bool:
        return not np.isnan(self.values).all()

    @property
    def name(self) -> str:
        return f"'{self.header.text}'" if self.header.text else f"column {self.index + 1}"

    def __str__(self) -> str:
        first = [cell for cell in self.cells[:50] if cell not in (None, "")][:_SHOWN]
        title = f" '{self.header.text}'" * bool(self.header.text)
        return f"column {self.index + 1}{title} ({listed(str(cell)[:20] for cell in first)}, ...)"

    @property
    def quantity(self) -> Quantity:
        return quantity_of(self.header.quantity or "")

    @property
    def states_unit(self) -> bool:
        return bool(self.stated_unit or self.header.unit)

    @functools.cached_property
    def units(self) -> list[Unit]:
        """What the header may mean, the likelier first. A power of ten is written both ways."""
        header = self.header
        if self.stated_unit:
            amount = self.stated_unit.amount or (header.amount if header.amount != "mass" else None)
            return [self.stated_unit._replace(amount=amount)]
        unit = (header.unit or Unit(self.quantity.unit))._replace(amount=header.amount)
        if header.power is None:
            return [unit]
        power, is_of_unit = header.power
        both = [scaled(unit, 10.0**power), scaled(unit, 10.0**-power)]
        fitting = [each for each in both if self.is_plausible_in(each)]
        is_literal = is_of_unit and fitting[:1] == both[:1] and header.unit is not None
        return both[:1] if is_literal else fitting or both[:1]

    @property
    def unit(self) -> Unit:
        return self.units[0]

    def is_plausible_in(self, unit: Unit) -> bool:
        finite = self.values[np.isfinite(self.values)]
        if not finite.size or unit.standard in (RELATIVE, "L/L0") or self.header.is_error:
            return True
        low, high = self.quantity.plausible
        return bool(low <= (np.median(finite) + unit.offset) * unit.factor <= high)

    @property
    def is_flag(self) -> bool:
        """Nothing but 0 and 1, as in a column that says which rows were fitted."""
        return set(self.values[np.isfinite(self.values)].tolist()) in ({1.0}, {0.0, 1.0})

    def holding(self, name: str, names: Names, unit: Unit | None = None) -> "Column":
        """The column, read as this quantity or its error."""
        header = parse_header(self.header.text, names, name.removeprefix("sigma_"))
        header = attrs.evolve(header, is_error=name.startswith("sigma_"))
        return Column(self.index, header, self.cells, unit)
