"""Constants, and the one place where volume units are converted."""

import re

import attrs

from solideos.errors import ModelError, suggest
from solideos.frozen import Value
from solideos.messages import Message, Option
from solideos.quantities.cell import crystal_system
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import Quantity

R = 8.31446261815324
"""The gas constant in J/(mol K)."""
BOHR = 0.529177210544  # Å
RYDBERG = 13.605693122990  # eV
CM3_MOL_PER_A3 = 0.602214076
GPA_A3_PER_EV = 160.2176634
J_MOL_PER_EV = 1000 * CM3_MOL_PER_A3 * GPA_A3_PER_EV
AMBIENT = 1e-3  # GPa; a pressure this small is ambient

ROOM = 296.0  # K

RELATIVE, UNKNOWN = "V/V0", "unknown"
VOLUME_UNITS = ("A3/cell", "A3/formula", "A3/atom", "cm3/mol", "bohr3/formula", RELATIVE, UNKNOWN)
_A3_PER_UNIT = {"cm3/mol": 1 / CM3_MOL_PER_A3, "bohr3/formula": BOHR**3}


def volume_unit_named(name: str) -> str:
    """Return the standard spelling of a volume unit."""
    if name in VOLUME_UNITS:
        return name
    plain = re.sub(r"[\s^]", "", str(name)).replace("Å", "A").replace("³", "3").lower()
    for unit in VOLUME_UNITS:
        if plain == unit.lower():
            return unit
    raise ModelError(f"There is no volume unit '{name}'. {suggest(name, VOLUME_UNITS[:-1])}")


def _positive(_: object, field: "attrs.Attribute[Value]", value: Value) -> None:
    if value is not None and not (isinstance(value, int | float) and 0 < value < float("inf")):
        raise ModelError(f"{field.name} must be a positive number, not {value!r}.")


@attrs.frozen
class Substance:
    """What a volume is the volume of, and in which unit it is counted."""

    formula: str | None = None
    Z: float | None = attrs.field(default=None, validator=_positive)
    system: str | None = attrs.field(default=None, converter=crystal_system)
    volume_unit: str = attrs.field(default="A3/cell", converter=volume_unit_named)
    length_unit: str = "A"
    atoms: float | None = attrs.field(default=None, validator=_positive)
    """Atoms per formula unit, for a source that gives no formula."""
    molar_V0: float | None = attrs.field(default=None, validator=_positive)
    """The volume in cm³/mol that V/V0 = 1 stands for."""

    cells: float = attrs.field(default=1.0, validator=_positive)
    """How many of the cells that A3/cell counts make the conventional cell."""

    cell: tuple[float, ...] = attrs.field(default=(), eq=False, repr=False)
    """The lattice parameters that the card gives, if any: the shape of the cell."""

    phase: str = attrs.field(default="", eq=False, kw_only=True)
    """The name of the phase, where the source states it."""

    structure: str = attrs.field(default="", eq=False, kw_only=True)
    """The structure type or space group, where the source states it."""

    @property
    def conventional(self) -> float:
        """The Å³ of the conventional cell in one volume unit."""
        return self.factor(self.volume_unit, "A3/cell") * self.cells

    def checked(self) -> "Substance":
        if self.formula is not None:
            composition(str(self.formula))
        return self

    def unit_of(self, quantity: Quantity) -> str:
        """Return the unit of a quantity. Volumes and lengths are in the substance's own units."""
        if quantity.model_unit == "volume":
            return self.volume_unit.replace(UNKNOWN, "data units")
        return self.length_unit if quantity.model_unit == "length" else quantity.unit

    @property
    def atom_count(self) -> float | None:
        return self.atoms or (composition(self.formula).atoms if self.formula else None)

    def molar_scale(self, unit: str | None = None) -> float | None:
        """Return the cm³ per mole of formula units in one `unit`, or None if that is unknown."""
        unit = unit or self.volume_unit
        if unit in (RELATIVE, UNKNOWN):
            return self.molar_V0 if unit == RELATIVE else None
        if unit == "A3/cell":
            return CM3_MOL_PER_A3 / self.Z if self.Z else None
        if unit == "A3/atom":
            return CM3_MOL_PER_A3 * self.atom_count if self.atom_count else None
        return CM3_MOL_PER_A3 * _A3_PER_UNIT.get(unit, 1.0)

    def lacks(self, unit: str | None = None) -> str:
        """Return what `molar_scale` is missing, in words that follow "needs"."""
        unit = unit or self.volume_unit
        if unit == "A3/cell":
            return Message(Option("Z"), ", the number of formula units in the cell")
        if unit == "A3/atom":
            return Message(Option("formula"), ", the chemical formula")
        if unit == RELATIVE:
            return Message("a true volume, not V/V0: give ", Option("volume_unit"), " and fix V0")
        return Message(Option("volume_unit"), ", such as A3/cell or cm3/mol")

    def factor(self, source: str, target: str) -> float:
        """Return the number that turns a volume in `source` into one in `target`."""
        if source == target:
            return 1.0
        scales = {unit: self.molar_scale(unit) for unit in (source, target)}
        start, end = scales.values()
        if start is None or end is None:
            missing = self.lacks(source if start is None else target)
            raise ModelError(
                f"Converting volumes from {source} to {target} needs ",
                missing,
                ".",
                code="needs-amount",
            )
        return start / end

    def energy_factor(self, target: str) -> float:
        """Return the factor for an energy, which counts the same amount as the volume unit."""
        factor = self.factor(self.volume_unit, target)
        converted = attrs.evolve(self, volume_unit=target)
        return factor * converted.electronvolts() / self.electronvolts()

    def electronvolts(self) -> float:
        """Return the eV in one GPa times one volume unit, for the amount that the unit counts."""
        if self.volume_unit in (RELATIVE, UNKNOWN):
            raise ModelError("An energy needs ", self.lacks(), ".", code="needs-amount")
        return _A3_PER_UNIT.get(self.volume_unit, 1.0) / GPA_A3_PER_EV
