"""The units that column headers state, and how each converts to a quantity's own."""

import functools
import re
import unicodedata

from solideos.quantities.quantity import Quantity, Unit, column_names, quantity_of

_FOREIGN = {"s", "sec", "min", "h", "ms", "w", "v", "mv", "ma", "um", "μm", "mm", "kev", "gcm3"}
_SCALE = re.compile(r"\s*[x×]?\s*(?:1e|10\^?)\s*(-\d{1,2})(?!\d)")


def fold(text: str) -> str:
    """Lower case, with plain letters and digits for Å, superscripts and degree signs."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", "deg", text)).lower()
    return text.replace("å", "a").replace("−", "-").replace("–", "-").replace("degdeg", "deg")


def _key(text: str) -> str:
    words = re.sub(r"\b(?:in|per)\b|\^?-1(?!\d)|^1/", "", text.replace("_", " "))
    words = re.sub(r"[\W_]", "", re.sub(r"angstr[oö]e?ms?|\bang(?![a-z])", "a", words))
    return words.replace("mole", "mol").replace("kmol", "molk")


@functools.lru_cache(maxsize=256)
def _units(quantity: Quantity) -> dict[str, Unit]:
    declared = {quantity.unit: 1.0, **quantity.units}
    return {
        _key(fold(name)): unit if isinstance(unit, Unit) else Unit(quantity.unit, unit)
        for name, unit in declared.items()
        if name
    }


def find_unit(quantity: str, text: str) -> Unit | None:
    """The unit that `text` names for this quantity, a leading power of ten included."""
    folded = fold(text)
    scale = _SCALE.match(folded)
    key = _key(folded[scale.end() :] if scale else folded)
    if key == "mbar" and "mbar" in text:
        return None  # millibar by the letter, and most likely megabar by intent
    unit = _units(quantity_of(quantity)).get(key)
    return unit._replace(factor=unit.factor * 10.0 ** int(scale[1])) if unit and scale else unit


def is_unit(text: str) -> bool:
    """Whether `text` names a unit of anything at all."""
    return _key(fold(text)) in _FOREIGN or any(find_unit(q, text) for q in column_names()[::2])
