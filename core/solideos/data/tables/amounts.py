"""Brings what is stated for an atom, a cell or a gram to the amount that its quantity counts."""

from solideos.data.formats import Source
from solideos.errors import DataError
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import Unit
from solideos.quantities.substance import CM3_MOL_PER_A3, RELATIVE, UNKNOWN

_PHRASES = {"cell": "cell", "formula": "formula unit", "atom": "atom", "mass": "mass"}


def volume_unit_of(unit: Unit) -> tuple[str, float]:
    """Our name for the unit of a column of volumes, and the factor that is still to apply."""
    if unit.standard == "A3/cell":
        return f"A3/{unit.amount or 'cell'}", 1.0
    if unit.standard == "cm3/mol" and unit.amount == "atom":
        return "A3/atom", 1 / CM3_MOL_PER_A3
    return unit.standard, 1.0


def amount_of(volume_unit: str) -> str:
    return {"A3/atom": "atom", "A3/cell": "cell", UNKNOWN: "cell", RELATIVE: "cell"}.get(
        volume_unit, "formula"
    )


def recounted(name: str, stated: str, wanted: str, source: Source) -> float:
    """The factor on a value that counts the `stated` amount, for it to count the `wanted` one."""
    if stated == wanted:
        return 1.0
    parts = composition(source.formula) if source.formula else None
    in_formula_unit = {
        "formula": 1.0,
        "cell": source.Z and 1 / source.Z,
        "atom": parts and parts.atoms,
        "mass": parts and parts.molar_mass,
    }
    have, want = in_formula_unit[stated], in_formula_unit[wanted]
    if not have or not want:
        flags = (
            "--Z" if k == "cell" else "--formula"
            for k in (stated, wanted)
            if not in_formula_unit[k]
        )
        raise DataError(
            f"{name} is per {_PHRASES[stated]}, and is needed per {_PHRASES[wanted]}. "
            f"Give {' and '.join(dict.fromkeys(flags))} to convert it"
        )
    return have / want
