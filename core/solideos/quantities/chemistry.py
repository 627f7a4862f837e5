"""What a chemical formula holds."""

import collections
import functools
import re
from typing import NamedTuple

from solideos.errors import ModelError

# periodictable has a parser of its own, which takes longer to load than all of solideos.
_TOKEN = re.compile(r"([A-Z][a-z]?|\))(\d{0,6}(?:\.\d{1,9})?)|\(")


class Composition(NamedTuple):
    elements: frozenset[str]
    atoms: float
    electrons: float
    molar_mass: float


@functools.lru_cache(maxsize=1024)
def composition(formula: str) -> Composition:
    import periodictable

    try:
        counts = {periodictable.elements.symbol(k): n for k, n in _counts(formula).items()}
    except ValueError:
        raise ModelError(
            f"Cannot read the formula '{formula}'. Write it like MgO, CaMg(CO3)2 or Mg0.9Fe0.1O."
        ) from None
    return Composition(
        frozenset(element.symbol for element in counts),
        sum(counts.values()),
        sum(element.number * count for element, count in counts.items()),
        sum(element.mass * count for element, count in counts.items()),
    )


def _counts(formula: str) -> dict[str, float]:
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
