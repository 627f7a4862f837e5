"""Perple_X's thermodynamic data files. Their units are J and bar, and a missing key is zero.

The meaning of each key follows Perple_X 7.2.2: the routines indata, conver, gcpd and mtrans.
"""

import collections
import contextlib
import functools
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import attrs

from solideos import Card, Format, Model, ModelError, Source, composition
from solideos_plugins.databases.end_members import (
    HollandPowellMineral,
    StixrudeMineral,
    Term,
    database,
    disorder,
    electrons,
    formula_of,
    hillert,
    landau,
)

_FIRST_LINE = re.compile(r"(\S+)\s+EoS\s*=\s*(\d+)\s*")
_PAIR = re.compile(r"\b(\w+)\s*=\s*(\S+)")
_COMPONENT = re.compile(r"\b(\w+)\s*\(([^()]*)\)")
_GPA, _CM3 = 1e-4, 10.0  # in one bar, and in one J/bar
_NEGLIGIBLE_ENTROPY = 1e-4  # J/(mol K); stishovite of 2021 has 4e-5

_STIXRUDE, _HOLLAND_POWELL = 6, 8
_OTHER_EOS = {
    0: "a substance without a volume",
    1: "a polynomial in P and T for the volume",
    2: "Murnaghan's equation with a polynomial expansivity",
    3: "the melt of Ghiorso and others",
    4: "Birch-Murnaghan with a polynomial expansivity",
    5: "the model of Stixrude and Bukowinski",
    9: "a melt",
    10: "an ideal gas",
    11: "a melt",
    **dict.fromkeys((12, 14, 17), "a CALPHAD model"),
    **dict.fromkeys((15, 16), "an aqueous species"),
    **dict.fromkeys(range(101, 203), "a fluid"),
}
_OTHER_TRANSITIONS = {
    1: "Berman's lambda transition",
    2: "Helgeson's first-order transition",
    3: "SUPCRT's transition of quartz",
    6: "a change of CALPHAD coefficients",
    8: "the magnetic term of CALPHAD",
    10: "a Landau term that counts from ambient conditions",
}
_EXTRA_HEAT_CAPACITY = {"c4": "Cp_T2", "c6": "Cp_inverse", "c7": "Cp_inverse3"}
# The keys that have no effect on G, and what the user loses because they are not used.
_UNUSED = {
    ("dH",): "The error of its enthalpy (dH) is not used, since its correlations are unknown.",
    ("m0", "m1", "m2"): "Its linear shear modulus (m0, m1, m2) is not used, so it has no V_S.",
    ("k0", "k1", "k2"): (
        "Its linear bulk modulus (k0, k1, k2) is not used: K_S follows from the equation of state."
    ),
}


class PerpleX(Format):
    """A Perple_X data file. Each solid of EoS 6 or 8 is one model."""

    name = "perple_x"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        """Look for the section of the header that every such file has."""
        return any(line.lstrip().startswith("begin_standard_variables") for line in source.head)

    def read(self, source: Source) -> Card:
        """Return a card with each solid, and with the reason for each entry that is left out."""
        lines = [text for line in source.lines if (text := line.partition("|")[0].strip())]
        header = _read_header(lines, source)
        entries = (
            (name, functools.partial(_model, code, body, header))
            for name, code, body in _entries(lines)
        )
        notes = "Solid end-members only. The definitions under begin_makes are not read."
        if header.element_entropies is not None:
            notes += (
                " G is H - TS. Because of HSC_conversion, Perple_X adds to it "
                f"{header.T_ref:g} K times the entropy of the elements, which cancels in reactions."
            )
        return database(entries, source, notes)


@attrs.frozen
class _Header:
    file: str
    P_ref: float
    T_ref: float
    molar_masses: Mapping[str, float]
    element_entropies: Mapping[str, float] | None
    """The entropy of the elements in each component, if the file asks for HSC_conversion."""


def _read_header(lines: Sequence[str], source: Source) -> _Header:
    converts = any(line.split()[0] == "HSC_conversion" for line in lines)
    try:
        P_ref, T_ref = (_number(row[1]) for row in _section(lines, "standard_variables")[:2])
        components = _section(lines, "components")
        masses = {row[0]: _number(row[1]) for row in components}
        entropies = {row[0]: _number(row[2]) for row in components} if converts else None
    except (ValueError, IndexError):
        raise source.error("its standard variables or its components are incomplete") from None
    return _Header(Path(source.name).name, _GPA * P_ref, T_ref, masses, entropies)


def _section(lines: Sequence[str], name: str) -> list[list[str]]:
    """Return the words of each line between begin_NAME and end_NAME."""
    rest = itertools.dropwhile(lambda line: not line.startswith(f"begin_{name}"), lines)
    inside = itertools.takewhile(lambda line: not line.startswith(f"end_{name}"), rest)
    return [line.split() for line in inside][1:]


def _entries(lines: Sequence[str]) -> Iterator[tuple[str, int, Sequence[str]]]:
    """Yield each entry's name, its EoS, and its lines up to the next entry."""
    starts = [(i, match) for i, line in enumerate(lines) if (match := _FIRST_LINE.fullmatch(line))]
    ends = [*(index for index, _ in starts), len(lines)][1:]
    for (start, match), end in zip(starts, ends, strict=True):
        yield match[1], int(match[2]), lines[start + 1 : end]


def _number(text: str) -> float:
    return float(text.upper().replace("D", "E"))


@attrs.define
class _Keys:
    """The numbers of an entry. Each is taken once, so that none can be overlooked."""

    values: dict[str, float]

    @classmethod
    def of(cls, text: str) -> "_Keys":
        if stray := _PAIR.sub("", text).split():
            raise ValueError(f"'{stray[0]}' is not of the form key = value")
        return cls({key: _number(value) for key, value in _PAIR.findall(text)})

    def take(self, key: str) -> float:
        return self.values.pop(key, 0.0)

    def check_all_taken(self) -> None:
        left = [key for key, value in self.values.items() if value]
        if any(re.fullmatch(r"d\d", key) for key in left):
            raise ModelError("it has Berman's disorder term (d1 to d9), which is not supported.")
        if left:
            raise ModelError(f"its term {', '.join(left)} is not supported.")


def _model(code: int, lines: Sequence[str], header: _Header) -> Model:
    if code not in (_STIXRUDE, _HOLLAND_POWELL):
        kind = f", {_OTHER_EOS[code]}," if code in _OTHER_EOS else ""
        raise ModelError(f"its EoS = {code}{kind} is not supported; only 6 and 8 are.")
    ends = [index for index, line in enumerate(lines) if line.split()[0] == "end"]
    if not ends:
        raise ValueError("it has no end")
    formula, *rest = lines[: ends[0]]
    text = " ".join(rest)
    if len(re.findall(r"\btransition\b", text)) > 1:
        raise ModelError("it has several transitions, which is not supported.")
    keys = _Keys.of(text)
    amounts = _amounts(formula)
    energy, counts = _reference_energy(keys, amounts, header), _counts(amounts, header)
    build = _stixrude if code == _STIXRUDE else _holland_powell
    mineral, terms = build(keys, energy, counts, header)
    notes = []
    if keys.take("transition"):
        term, note = _transition(keys, code)
        terms += [term] if term else []
        notes += [note] if note else []
    for group, note in _UNUSED.items():
        values = [keys.take(key) for key in group]
        notes += [note] if any(values) else []
    keys.check_all_taken()
    return mineral.model(terms, header.file, notes)


def _reference_energy(keys: _Keys, amounts: Mapping[str, float], header: _Header) -> float:
    """Return G = H - TS at the reference state, which the key GH states directly.

    G0 means the same, unless the file asks for HSC_conversion. Then G0 is a Gibbs energy of
    formation, which also holds the entropy of the elements.
    """
    if "GH" in keys.values:
        return keys.take("GH")
    if header.element_entropies is None:
        return keys.take("G0")
    if unknown := amounts.keys() - header.element_entropies.keys():
        raise ModelError(f"its component {min(unknown)} is not in the file's list of components.")
    entropy = sum(n * header.element_entropies[name] for name, n in amounts.items())
    return keys.take("G0") - header.T_ref * entropy


def _holland_powell(
    keys: _Keys, energy: float, counts: Mapping[str, float], header: _Header
) -> tuple[HollandPowellMineral, list[Term]]:
    S0 = keys.take("S0")
    mineral = HollandPowellMineral(
        formula=formula_of(counts),
        H0=energy + header.T_ref * S0,
        S0=S0,
        V0=_CM3 * keys.take("V0"),
        K0=_GPA * keys.take("b6"),
        K0p=keys.take("b8"),
        K0pp=keys.take("b7") / _GPA,
        alpha0=keys.take("b1"),
        theta0=keys.take("b5"),
        heat_capacity=[keys.take(key) for key in ("c1", "c2", "c3", "c5")],
        T_ref=header.T_ref,
        P_ref=header.P_ref,
    )
    extra = {name: keys.take(key) for key, name in _EXTRA_HEAT_CAPACITY.items()}
    return mineral, [{"plugin": "extra-heat-capacity", **extra}] if any(extra.values()) else []


def _stixrude(
    keys: _Keys, energy: float, counts: Mapping[str, float], header: _Header
) -> tuple[StixrudeMineral, list[Term]]:
    """In these entries S0 is minus the number of atoms, and V0 is negative."""
    atoms = -keys.take("S0")
    if not math.isclose(atoms, sum(counts.values())):
        raise ModelError(f"its formula does not have the {atoms:g} atoms that it states.")
    mineral = StixrudeMineral(
        formula=formula_of(counts),
        T_ref=header.T_ref,
        F0=energy,
        S0=keys.take("c7"),
        V0=-_CM3 * keys.take("V0"),
        K0=_GPA * keys.take("c1"),
        K0p=keys.take("c2"),
        theta0=keys.take("c3"),
        gamma0=keys.take("c4"),
        q0=keys.take("c5"),
        eta0=keys.take("c6"),
        G0=_GPA * keys.take("m0"),
        G0p=keys.take("m1"),
    )
    keys.take("m2")  # Perple_X ignores it in this EoS, where η_S gives the effect of T
    beta, gamma = keys.take("b1"), keys.take("b2")
    return mineral, [electrons(beta, gamma, atoms)] if beta else []


def _transition(keys: _Keys, code: int) -> tuple[Term | None, str]:
    """Return the term that Perple_X applies for a transition, if any, and a note for the user."""
    kind = int(keys.take("type"))
    t1, t2, t3, t4, t5, t6 = (keys.take(f"t{number}") for number in range(1, 7))
    if kind not in (4, 5, 7, 9):
        name = f", {_OTHER_TRANSITIONS[kind]}," if kind in _OTHER_TRANSITIONS else ""
        raise ModelError(f"its transition of type {kind}{name} is not supported.")
    if kind == 7 and t1 <= 0:
        # The phase is then always disordered, and the term adds t2 (2 t1/3 - T) to G.
        if t3 or abs(t2) > _NEGLIGIBLE_ENTROPY:
            raise ModelError("its Landau term with a negative Tc0 is not supported.")
        return None, "Its Landau term has a negative Tc0 and adds under 1 J/mol. It is left out."
    if kind == 5:
        return disorder(t1, _CM3 * t2, t3, _CM3 * t4, t5, t6), ""
    if kind == 7:
        return landau("slb2022", t1, t2, _CM3 * t3), ""
    if kind == 9:
        return hillert(t1, t2), ""
    if code == _STIXRUDE:
        return None, "Its Landau term (type 4) is not applied, as Perple_X does not apply it."
    note = "Its Landau volume is constant, while Perple_X scales it with compression."
    return landau("holland-powell", t1, t2, _CM3 * t3), note if t3 else ""


def _amounts(formula: str) -> dict[str, float]:
    """Read a formula such as MGO(2)SIO2(1). An amount may be a fraction."""
    if _COMPONENT.sub("", formula).strip():
        raise ValueError(f"'{formula}' is not a formula")
    amounts = {}
    for component, amount in _COMPONENT.findall(formula):
        numerator, _, denominator = amount.partition("/")
        amounts[component] = _number(numerator) / _number(denominator or "1")
    return amounts


def _counts(amounts: Mapping[str, float], header: _Header) -> dict[str, float]:
    counts: dict[str, float] = collections.defaultdict(float)
    for component, amount in amounts.items():
        for element, count in _elements(component, header.molar_masses.get(component)).items():
            counts[element] += amount * count
    return counts


@functools.lru_cache(maxsize=256)
def _elements(component: str, molar_mass: float | None) -> Mapping[str, float]:
    """Read an element or an oxide whose letter case may say nothing, such as SIO2.

    The molar mass in the header decides between two readings, such as cobalt and CO.
    """
    spellings = [] if component.isupper() else [component]
    for letters in (1, 2):
        spelling = component[:letters].capitalize() + component[letters:].upper()
        spellings += [spelling] if re.fullmatch(r"[A-Z][a-z]?\d*(O\d*)?", spelling) else []
    for spelling in spellings:
        with contextlib.suppress(ModelError):
            found = composition(spelling)
            if molar_mass is None or math.isclose(found.molar_mass, molar_mass, rel_tol=0.01):
                return found.counts
    raise ModelError(f"its component {component} is not understood.")
