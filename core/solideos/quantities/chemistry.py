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


_SYMBOLS = """
H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm
Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No
Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
""".split()
_NUMBERS = {"D": 1, "T": 1} | {symbol: number for number, symbol in enumerate(_SYMBOLS, 1)}


class Composition(NamedTuple):
    counts: Mapping[str, float]
    atoms: float
    electrons: float

    @property
    def molar_mass(self) -> float:
        return sum(_mass(symbol) * count for symbol, count in self.counts.items())


@functools.cache
def _mass(symbol: str) -> float:
    import periodictable  # only now, since a pressure needs no mass

    return float(periodictable.elements.symbol(symbol).mass)


@functools.lru_cache(maxsize=1024)
def composition(formula: str) -> Composition:
    """Return what a chemical formula holds.

    Parameters
    ----------
    formula : str
        Such as ``"MgO"``, ``"CaMg(CO3)2"``, ``"Mg0.9Fe0.1O"`` or ``"MgSO4·7H2O"``.

    Returns
    -------
    Composition
        The `counts` of each element, the numbers of `atoms` and `electrons`, and the `molar_mass`
        in g/mol.

    Examples
    --------
    >>> composition("Mg2SiO4").atoms
    7.0
    """
    if water := _DOTTED_ADDUCT.search(formula):
        raise ModelError(
            f"The point in '{formula}' may be a decimal point or set off {water[1]}. For the "
            f"second, write {formula[: water.start()]}·{formula[water.start() + 1 :]} or use *; "
            "for the first, put the elements in another order."
        )
    try:
        counts = _counts(formula)
        electrons = sum(_NUMBERS[symbol] * count for symbol, count in counts.items())
    except (ValueError, KeyError):
        raise ModelError(
            f"Cannot read the formula '{formula}'. Write it like MgO, CaMg(CO3)2 or Mg0.9Fe0.1O."
        ) from None
    return Composition(FrozenDict(counts), sum(counts.values()), electrons)


def is_formula(word: str) -> bool:
    """Return whether a word is a chemical formula. A single letter is too often something else."""
    try:
        return len(word) > 1 and word[0].isupper() and bool(composition(word))
    except ModelError:
        return False


def _counts(formula: str) -> dict[str, float]:
    """Return the atoms of each element, in a formula that may have parts, as MgSO4·7H2O has."""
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
