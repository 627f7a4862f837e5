"""THERMOCALC's datasets, from ds6 on. Their units are kJ and kbar, and J/bar for volumes.

An entry has four lines: its name and composition; H0, S0 and V0; four coefficients of C_P; and
α0, K0 and K0', followed by the numbers of any transition. There are two layouts. In the first
(ds62), K0'' and a flag for the kind of entry follow K0'. In the second (ds636), a full name follows
the short one, the flag comes before H0, and K0'' is -K0'/K0.
"""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

from solideos import Card, Format, Model, ModelError, Source
from solideos_plugins.databases.end_members import (
    HollandPowellMineral,
    Term,
    database,
    disorder,
    formula_of,
    landau,
)

_ELEMENTS = dict(enumerate("Si Ti Al Fe Mg Mn Ca Na K O H C Cl charge Ni Zr S Cu Cr".split(), 1))
_FIRST_LINE = re.compile(
    r"\s*(?P<name>[A-Za-z]\S*)\s+(?:(?P<title>\S.{0,60}?)\s+)??\d+"
    r"(?P<elements>(?:\s+\d+\s+-?\d+\.\d+)+)\s+0\s*"
)
_PLAIN, _LANDAU, _DISORDER, _GAS, _LIQUID, _SOLUTE = 0, 1, 2, 6, 7, 8
_NOT_SOLID = {_GAS: "a gas", _LIQUID: "a liquid", _SOLUTE: "an ion or a solute"}
_J, _CM3, _GPA = 1000.0, 10.0, 0.1  # in one kJ, one J/bar and one kbar
_NOTES = (
    "Solid end-members only. The covariance of the enthalpies is not read, so errors are unknown."
)


class Thermocalc(Format):
    """A THERMOCALC dataset, such as tc-ds62.txt. Each solid end-member is one model."""

    name = "thermocalc"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        """Look for an entry at the start of the file, or after the number of entries."""
        lines = [line for line in source.head[:12] if line.strip()]
        if _stated_count(lines) is not None:
            return any(map(_FIRST_LINE.fullmatch, lines[1:8]))
        return len(lines) > 3 and bool(_FIRST_LINE.fullmatch(lines[0]))

    def read(self, source: Source) -> Card:
        """Return a card with each solid, and with the reason for each entry that is left out."""
        lines, file = [line for line in source.lines if line.strip()], Path(source.name).name
        entries = [
            (match["name"], functools.partial(_model, match, lines[index + 1 : index + 4], file))
            for index, line in enumerate(lines)
            if (match := _FIRST_LINE.fullmatch(line))
        ]
        notes, stated = _NOTES, _stated_count(lines)
        if stated not in (None, len(entries)):
            notes += f" The file says that it has {stated} entries, and {len(entries)} were found."
        return database(entries, source, notes)


def _stated_count(lines: Sequence[str]) -> int | None:
    first = lines[0].split()[0] if lines else ""
    return int(first) if first.isdecimal() else None


def _model(first_line: re.Match[str], lines: Sequence[str], file: str) -> Model:
    reference, heat_capacity, (alpha0, K0, K0p, *rest) = (
        [float(word) for word in line.split()] for line in lines
    )
    counts = _counts(first_line["elements"].split())
    if len(reference) == 4:
        (flag, H0, S0, V0), K0pp, transition = reference, None, rest
    else:
        (H0, S0, V0), (K0pp, *rest) = reference, rest
        flag, transition = _flag_of_first_layout(K0, rest), rest[1:]
    if flag in _NOT_SOLID:
        raise ModelError(f"it is {_NOT_SOLID[int(flag)]}, not a solid.")
    terms = _transition(flag, transition)
    mineral = HollandPowellMineral(
        formula=formula_of(counts),
        H0=_J * H0,
        S0=_J * S0,
        V0=_CM3 * V0,
        K0=_GPA * K0,
        K0p=K0p,
        K0pp=(-K0p / K0 if K0pp is None else K0pp) / _GPA,
        alpha0=alpha0,
        theta0=10636 / (_J * S0 / sum(counts.values()) + 6.44),  # Holland and Powell (2011)
        heat_capacity=[_J * value for value in heat_capacity],
    )
    title = first_line["title"]
    return mineral.model(terms, file, [f"The file calls it {title}."] if title else [])


def _counts(words: Sequence[str]) -> dict[str, float]:
    """Read pairs of an element's number and its amount."""
    pairs = [(int(number), float(n)) for number, n in zip(words[::2], words[1::2], strict=True)]
    if unknown := [number for number, _ in pairs if number not in _ELEMENTS]:
        raise ModelError(f"its element number {unknown[0]} is not known.")
    return {_ELEMENTS[number]: amount for number, amount in pairs}


def _flag_of_first_layout(K0: float, numbers: Sequence[float]) -> float:
    """Return the flag that the second layout would have, from the numbers after K0''."""
    if numbers[0] == -1:
        return _SOLUTE
    if not K0:
        return _GAS
    has_dK_dT = len(numbers) == 2 and numbers[1] == 0  # only a liquid has one, before its flag
    return _LIQUID if has_dK_dT else numbers[0]


def _transition(flag: float, numbers: Sequence[float]) -> list[Term]:
    if flag == _LANDAU and len(numbers) == 3:
        Tc0, S_D, V_D = numbers
        return [landau("holland-powell", Tc0, _J * S_D, _CM3 * V_D)]
    if flag == _DISORDER and len(numbers) == 6:
        dH, dV, W, W_V, sites, factor = numbers
        return [disorder(_J * dH, _CM3 * dV, _J * W, _CM3 * W_V, sites, factor)]
    if flag != _PLAIN or numbers:
        raise ModelError(f"its flag {flag:g} with {len(numbers)} numbers is not understood.")
    return []
