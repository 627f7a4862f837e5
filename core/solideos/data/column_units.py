"""The units that column headers state, and how each converts to ours."""

import functools
import re
import unicodedata
from typing import NamedTuple

from solideos.quantities.cell import ANGLES, AXES
from solideos.quantities.substance import BOHR, RELATIVE, RYDBERG


class Unit(NamedTuple):
    """standard value = (value + offset) * factor, in the unit named `standard`."""

    standard: str
    factor: float = 1.0
    offset: float = 0.0


def _units(standard: str, factors: dict[str, float]) -> dict[str, Unit]:
    return {key: Unit(standard, f) for keys, f in factors.items() for key in keys.split()}


_PRESSURE = _units(
    "GPa",
    {"gpa": 1, "kbar kb kbars": 0.1, "mpa": 1e-3, "bar bars": 1e-4, "kpa": 1e-6, "pa": 1e-9}
    | {"tpa": 1e3, "mbar": 100, "atm": 1.01325e-4, "psi": 6.894757293168e-6},
)
_TEMPERATURE = {
    **_units("K", {"k kelvin degk": 1}),
    **dict.fromkeys(["c", "degc", "oc", "celsius"], Unit("K", 1, 273.15)),
    **dict.fromkeys(["f", "degf", "fahrenheit"], Unit("K", 5 / 9, 459.67)),
}
_VOLUME = {
    **_units("A3/cell", {"a3 a3cell a3unitcell a3uc a3conventionalcell": 1, "nm3": 1e3}),
    **_units("A3/cell", {"pm3": 1e-6, "m3": 1e30, "bohr3 bohr3cell": BOHR**3}),
    **_units("A3/formula", {"a3formula a3fu a3formulaunit a3pfu": 1}),
    **_units("A3/atom", {"a3atom a3at": 1, "bohr3atom": BOHR**3}),
    **_units("cm3/mol", {"cm3mol ccmol mlmol": 1, "m3mol": 1e6, "jbar jbarmol": 10}),
    **_units("bohr3/formula", {"bohr3formula bohr3fu": 1}),
    **_units(RELATIVE, {"v0 vv0 vo vvo": 1}),
}
_LENGTH = {
    **_units("A", {"a": 1, "nm": 10, "pm": 0.01, "bohr": BOHR}),
    **_units("L/L0", {"ll0 a0 b0 c0 aa0 bb0 cc0": 1}),
}
_ENERGY = {
    **_units("eV", {"ev evcell": 1, "ry rydberg": RYDBERG, "ha hartree": 2 * RYDBERG}),
    **_units("eV/atom", {"evatom": 1, "ryatom": RYDBERG}),
    **_units("eV/formula", {"evformula evfu": 1}),
}
_HEAT = _units("J/(mol K)", {"jmolk jkmol": 1, "kjmolk kjkmol": 1e3, "calmolk calkmol": 4.184})
_BY_QUANTITY: dict[str, dict[str, Unit]] = {
    **dict.fromkeys(("P", "K_S", "K_T"), _PRESSURE),
    **dict.fromkeys(("C_P", "C_V"), _HEAT),
    **dict.fromkeys(AXES, _LENGTH),
    **dict.fromkeys(ANGLES, _units("deg", {"deg degree degrees o": 1})),
    "T": _TEMPERATURE,
    "rho_PT": {},
    "V": _VOLUME,
    "E": _ENERGY,
    "alpha": _units("1/K", {"k 1k": 1}),
    "gauge": {"nm": Unit("nm"), "cm": Unit("1/cm"), "1cm": Unit("1/cm")},
}
_FOREIGN = {"s", "sec", "min", "h", "ms", "w", "v", "mv", "ma", "um", "μm", "mm", "kev", "gcm3"}
_SCALE = re.compile(r"\s*[x×]?\s*(?:1e|10\^?)\s*(-\d{1,2})(?!\d)")


def fold(text: str) -> str:
    """Lower case, with plain letters and digits for Å, superscripts and degree signs."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", "deg", text)).lower()
    return text.replace("å", "a").replace("−", "-").replace("–", "-").replace("degdeg", "deg")


def _key(text: str) -> str:
    words = re.sub(r"\b(?:in|per)\b|\^?-1(?!\d)", "", text.replace("_", " "))
    words = re.sub(r"[\W_]", "", re.sub(r"angstr[oö]e?ms?|\bang(?![a-z])", "a", words))
    return words.replace("mole", "mol")


def find_unit(quantity: str, text: str) -> Unit | None:
    """The unit that `text` names for this quantity, a leading power of ten included."""
    folded = fold(text)
    scale = _SCALE.match(folded)
    key = _key(folded[scale.end() :] if scale else folded)
    if key == "mbar" and "mbar" in text:
        return None  # millibar by the letter, and most likely megabar by intent
    unit = _BY_QUANTITY[quantity.removeprefix("calibrant_")].get(key)
    return unit._replace(factor=unit.factor * 10.0 ** int(scale[1])) if unit and scale else unit


@functools.lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether `text` names a unit of anything at all."""
    return _key(fold(text)) in _FOREIGN or any(find_unit(q, text) for q in _BY_QUANTITY)
