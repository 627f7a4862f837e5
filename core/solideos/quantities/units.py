"""Reads a unit as people write it, and says how it converts to a quantity's own."""

import functools
import re
from collections.abc import Sequence

from solideos.errors import listed
from solideos.quantities.quantity import Quantity, Unit, column_names, quantity_of
from solideos.quantities.substance import RELATIVE
from solideos.quantities.words import INVERSE, PER, Word, words_of
from solideos.registry import registry

RATIOS = (RELATIVE, "L/L0")
AMOUNT_WORDS = {
    **dict.fromkeys(("atom", "atoms", "atomic"), "atom"),
    **dict.fromkeys(("formula", "formulaunit", "fu", "pfu", "z", "molecule", "molar"), "formula"),
    **dict.fromkeys(("cell", "unitcell", "uc", "conventionalcell", "conventionalunitcell"), "cell"),
}
_AMOUNT = re.compile(
    f"(?P<unit>.*?)(?P<amount>{'|'.join(sorted(AMOUNT_WORDS, key=len)[::-1])}|at)(?P<rest>k?)"
)
_FOREIGN = {"s", "sec", "min", "h", "ms", "w", "v", "mv", "ma", "um", "μm", "mm", "kev", "gcm3"}
_FOREIGN |= {"n", "kn", "t", "ton", "tons", "hz", "mhz", "kms", "ms", "ohm", "seconds"}
_NUMBER = re.compile(r"\s*(\d*\.\d+(?:e[+-]?\d+)?|[2-9]\d*(?:e[+-]?\d+)?)\s+", re.IGNORECASE)


def _key(words: Sequence[Word]) -> str:
    """Return a key that is the same for J/(mol K), J K-1 mol-1 and j_per_mol_k."""
    keys = [word.key for word in words if word.key not in (PER, INVERSE, "in")]
    inverted = len(keys) == 1 and words[-1].key == INVERSE
    key = re.sub("deg(?:rees?)?(?=[ckf])|degdeg", "deg", "".join(keys)).replace("angstrom", "a")
    key = key.replace("mole", "mol")
    if keys[1:] != ["kg"]:  # the k of J/kg is not a kelvin
        key = re.sub("^(.*j|.*cal)(?:degk|k)(mol|g|kg)$", r"\1\2k", key)
    return "1" * inverted + re.sub("g(?:ram)?at(?:om)?", "molatom", key)


def declared_units(quantity: Quantity) -> dict[str, Unit]:
    """Return the units that a quantity declares, by name, its standard unit first."""
    return {
        name: unit if isinstance(unit, Unit) else Unit(quantity.unit, unit)
        for name, unit in {quantity.unit: 1.0, **quantity.units}.items()
        if name
    }


def named_units(quantity: Quantity) -> dict[str, Unit]:
    """Return the declared units by name. An extensive quantity may also be given per gram."""
    declared = declared_units(quantity)
    for name, unit in list(declared.items()) if quantity.amount else []:
        for mass, factor in (("g", 1.0), ("kg", 1e-3)) if "mol" in name else ():
            by_mass = unit._replace(factor=unit.factor * factor, amount="mass")
            declared.setdefault(name.replace("mol", mass), by_mass)
    return declared


@functools.lru_cache(maxsize=256)
def _units(quantity: Quantity) -> dict[str, Unit]:
    return {_key(words_of(name)): unit for name, unit in named_units(quantity).items()}


def unit_in(quantity: Quantity, words: Sequence[Word]) -> Unit | None:
    """Return the unit that exactly these words name, with any amount that they end in."""
    if not words or any(word.text == "mbar" and word.text != word.text.title() for word in words):
        return None  # it says millibar, and most likely means megabar
    units, key = _units(quantity), _key(words)
    if key == "mjkg" and words[0].text == "mJ":
        return None  # keys have no letter case, and this must not pass for MJ/kg
    found = units.get(key) or (units.get(f"1{key}") if words[0].key == PER else None)
    counted = _AMOUNT.fullmatch(key) if quantity.amount and not found else None
    if counted and (unit := units.get(counted["unit"] + counted["rest"])):
        amount = AMOUNT_WORDS.get(counted["amount"], "atom")
        return None if unit.amount == "mass" else unit._replace(amount=amount)
    return found


def find_unit(quantity: str, text: str) -> Unit | None:
    """Return the unit of this quantity that `text` names. A factor may come first."""
    number = _NUMBER.match(text)
    words, factor = words_of(text[number.end() :] if number else text), 1.0
    if words and (power := words[0].power) is not None:
        words, factor = words[1:], 10.0**power
    unit = unit_in(quantity_of(quantity), words)
    return unit and scaled(unit, factor * float(number[1] if number else 1))


def scaled(unit: Unit, factor: float) -> Unit:
    """Return a unit that is `factor` times as large."""
    return unit._replace(factor=unit.factor * factor, offset=unit.offset / factor)


def is_unit(text: str) -> bool:
    """Return whether `text` names a unit of any quantity."""
    return _is_unit(text, registry().revision)


@functools.lru_cache(maxsize=4096)
def _is_unit(text: str, revision: int) -> bool:
    return _key(words_of(text)) in _FOREIGN or any(find_unit(q, text) for q in column_names()[::2])


def unit_names(quantity: str) -> str:
    """Return a short list of the units of a quantity, for a message."""
    declared = quantity_of(quantity)
    return listed(filter(None, dict.fromkeys([declared.unit, *declared.units])), 9)
