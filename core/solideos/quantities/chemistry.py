"""What a chemical formula holds."""

import collections
import functools
import re
from collections.abc import Mapping
from typing import NamedTuple

from solideos.errors import ModelError
from solideos.frozen import FrozenDict

# periodictable has a parser of its own, which takes longer to load than all of solideos.
_TOKEN = re.compile(r"([A-Z][a-z]?|\))(\d{0,6}(?:\.\d{1,9})?)|\(")


_DOTTED_ADDUCT = re.compile(r"(?<![A-Za-z)]0)\.[\d.]*(H2O|D2O|NH3)")


class Composition(NamedTuple):
    counts: Mapping[str, float]
    atoms: float
    electrons: float
    molar_mass: float


@functools.lru_cache(maxsize=1024)
def composition(formula: str) -> Composition:
    import periodictable

    if water := _DOTTED_ADDUCT.search(formula):
        raise ModelError(
            f"The point in '{formula}' may be a decimal point or set off {water[1]}. For the "
            f"second, write {formula[: water.start()]}·{formula[water.start() + 1 :]} or use *; "
            "for the first, put the elements in another order."
        )
    try:
        counts = {periodictable.elements.symbol(k): n for k, n in _counts(formula).items()}
    except ValueError:
        raise ModelError(
            f"Cannot read the formula '{formula}'. Write it like MgO, CaMg(CO3)2 or Mg0.9Fe0.1O."
        ) from None
    return Composition(
        FrozenDict({element.symbol: count for element, count in counts.items()}),
        sum(counts.values()),
        sum(element.number * count for element, count in counts.items()),
        sum(element.mass * count for element, count in counts.items()),
    )


def is_formula(word: str) -> bool:
    """A single letter is too often something else."""
    try:
        return len(word) > 1 and word[0].isupper() and bool(composition(word))
    except ModelError:
        return False


def _counts(formula: str) -> dict[str, float]:
    """Of a formula in one part, or in several, as MgSO4·7H2O."""
    first, *adducts = re.split("[·•⋅*]", formula)
    parts = (re.sub(r"^([\d.]*)(.*)", r"(\2)\1", part.strip()) for part in adducts)
    return _nested_counts(first.strip() + "".join(parts))


def _nested_counts(formula: str) -> dict[str, float]:
    groups: list[dict[str, float]] = [collections.defaultdict(float)]
    for symbol, number in _TOKEN.findall(formula):
        if not symbol:
            groups.append(collections.defaultdict(float))
            continue
        inner = groups.pop() if symbol == ")" and len(groups) > 1 else {symbol: 1.0}
        for element, count in inner.items():
            groups[-1][element] += count * float(number or 1)
    if _TOKEN.sub("", formula) or len(groups) > 1 or not sum(groups[0].values()):
        raise ValueError(formula)
    return groups[0]


def is_likely_volume(formula: str, volume: float, modulus: float) -> bool:
    """Whether a formula unit could fill this many Å³, within a factor of about two."""
    import periodictable

    atoms = {periodictable.elements.symbol(k): n for k, n in composition(formula).counts.items()}
    (element, count), *others = atoms.items()
    if not others and element.density:
        return bool(0.55 < count * element.mass / (0.602 * volume * element.density) < 1.8)
    radii = [n * (getattr(atom, "covalent_radius", None) or 1.5) ** 3 for atom, n in atoms.items()]
    packing = 4.19 * sum(radii) / volume
    return bool(
        packing < 1.5 and (packing > 0.13 or modulus < 30)
    )  # soft molecular solids are open
