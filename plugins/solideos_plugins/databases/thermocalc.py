"""THERMOCALC's dataset files, from ds6 on. Their units are kJ and kbar."""

import functools
import re
from pathlib import Path

from solideos import Card, Format, Model, ModelError, Source
from solideos_plugins.databases.end_members import (
    Term,
    database,
    disorder,
    formula_of,
    holland_powell,
    landau,
)

_ELEMENTS = "Si Ti Al Fe Mg Mn Ca Na K O H C Cl charge Ni Zr S Cu Cr".split()
_ENTRY = re.compile(r"\s*([A-Za-z]\S*)\s+\d+((?:\s+\d+\s+-?\d+\.\d+)+)\s+0\s*")
_NOTES = (
    "Solid end-members only. The covariance of the enthalpies is not read, so errors are unknown."
)


class Thermocalc(Format):
    """A THERMOCALC dataset, such as tc-ds62.txt. Each solid end-member is one model."""

    name = "thermocalc"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        first = source.head[0].split()[:1]
        return bool(first) and first[0].isdecimal() and any(map(_ENTRY.fullmatch, source.head[1:8]))

    def read(self, source: Source) -> Card:
        lines, file = [line for line in source.lines if line.strip()], Path(source.name).name
        entries = [
            (match[1], functools.partial(_model, match[1], match[2], lines[i + 1 : i + 4], file))
            for i, line in enumerate(lines)
            if (match := _ENTRY.fullmatch(line))
        ]
        stated = int(lines[0].split()[0])
        short = f" The file says that it has {stated} entries, and {len(entries)} were found."
        return database(entries, source, _NOTES + short * (stated != len(entries)))


def _model(name: str, elements: str, lines: list[str], file: str) -> Model:
    pairs = elements.split()
    counts = {_ELEMENTS[int(k) - 1]: float(n) for k, n in zip(pairs[::2], pairs[1::2], strict=True)}
    (H0, S0, V0), heat, (alpha0, K0, K0p, K0pp, *rest) = (
        [*map(float, line.split())] for line in lines
    )
    if "charge" in counts or rest[0] == -1:
        raise ModelError("it is an ion or a solute, not a solid.")
    if name.endswith("L") or not K0:
        raise ModelError(f"it is a {'liquid' if K0 else 'gas'}, not a solid.")
    values = {"H0": 1e3 * H0, "S0": 1e3 * S0, "V0": 10 * V0, "alpha0": alpha0}
    values |= {"K0": K0 / 10, "K0p": K0p, "K0pp": 10 * K0pp}
    values |= {f"Cp_{letter}": 1e3 * value for letter, value in zip("abcd", heat, strict=True)}
    values["theta0"] = 10636 / (values["S0"] / sum(counts.values()) + 6.44)
    return holland_powell(formula_of(counts), values, _transitions(rest[0], rest[1:]), file)


def _transitions(flag: float, numbers: list[float]) -> list[Term]:
    if (flag, len(numbers)) == (1, 3):
        return [landau("holland-powell", numbers[0], 1e3 * numbers[1], 10 * numbers[2])]
    if (flag, len(numbers)) == (2, 6):
        return [
            disorder([n * unit for n, unit in zip(numbers, (1e3, 10, 1e3, 10, 1, 1), strict=True)])
        ]
    if flag or numbers:
        raise ModelError(f"its flag {flag:g} with {len(numbers)} numbers is not understood.")
    return []
