"""Perple_X's thermodynamic data files. Their units are J and bar, and a missing key is zero."""

import collections
import functools
import math
import re
from collections.abc import Mapping
from pathlib import Path

from solideos import Card, Format, Model, ModelError, Source
from solideos_plugins.databases.end_members import (
    Term,
    database,
    disorder,
    formula_of,
    holland_powell,
    landau,
    stixrude,
)

_HEAD = re.compile(r"(\S+)\s+EoS\s*=\s*(\d+)\s*")
_PAIR = re.compile(r"(\w+)\s*=\s*(\S+)")
_GPA, _CM3 = 1e-4, 10.0  # in a bar, and in a J/bar
# Our name, their key, and the factor on their value.
_HOLLAND_POWELL = {
    **{
        "H0": ("GH", 1),
        "S0": ("S0", 1),
        "V0": ("V0", _CM3),
        "alpha0": ("b1", 1),
        "theta0": ("b5", 1),
    },
    **{"Cp_a": ("c1", 1), "Cp_b": ("c2", 1), "Cp_c": ("c3", 1), "Cp_d": ("c5", 1)},
    **{"K0": ("b6", _GPA), "K0pp": ("b7", 1 / _GPA), "K0p": ("b8", 1)},
}
_STIXRUDE = {
    **{
        "F0": ("G0", 1),
        "atoms": ("S0", -1),
        "V0": ("V0", -_CM3),
        "K0": ("c1", _GPA),
        "K0p": ("c2", 1),
    },
    **{
        "theta0": ("c3", 1),
        "gamma0": ("c4", 1),
        "q0": ("c5", 1),
        "eta0": ("c6", 1),
        "S0": ("c7", 1),
    },
    **{"G0": ("m0", _GPA), "G0p": ("m1", 1)},
}
_WITHOUT_EFFECT_ON_G = {"dH", "m0", "m1", "m2"}  # an error, and a linear shear modulus


class PerpleX(Format):
    """A Perple_X data file. Each solid of EoS 6 or 8 is one model."""

    name = "perple_x"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        return any(line.startswith("begin_standard_variables") for line in source.head)

    def read(self, source: Source) -> Card:
        lines = [text for line in source.lines if (text := line.partition("|")[0].strip())]
        entries = []
        for index, line in enumerate(lines):
            if head := _HEAD.fullmatch(line):
                body = lines[index + 1 : index + 20]
                entries.append(
                    (head[1], functools.partial(_model, int(head[2]), body, Path(source.name).name))
                )
        return database(entries, source, "Solid end-members only; made definitions are not read.")


def _model(code: int, lines: list[str], file: str) -> Model:
    if code not in (6, 8):
        raise ModelError(f"its EoS = {code} is not supported; only the solids of 6 and 8 are.")
    formula, *rest = lines[: lines.index("end")]
    own, *transitions = (
        dict(_PAIR.findall(part)) for part in re.split(r"(?=\btransition\b)", " ".join(rest))
    )
    keys = _HOLLAND_POWELL if code == 8 else _STIXRUDE
    values = {ours: _number(own.pop(key, "0")) * factor for ours, (key, factor) in keys.items()}
    if unknown := [
        key for key, text in own.items() if key not in _WITHOUT_EFFECT_ON_G and _number(text)
    ]:
        raise ModelError(f"its {', '.join(unknown)} is not supported.")
    counts, extra = _elements(formula), [_transition(each) for each in transitions]
    if code == 8:
        values["H0"] += 298.15 * values["S0"]
        return holland_powell(
            formula_of(counts), values, extra, file, f"Not read: {', '.join(own)}." * bool(own)
        )
    if not math.isclose(values["atoms"], sum(counts.values())):
        raise ModelError(f"its formula does not have the {values['atoms']:g} atoms that it states.")
    notes = "Its Landau term is taken in Holland and Powell's form." * bool(extra)
    return stixrude(formula_of(counts), values | {"T_ref": 300.0}, extra, file, notes)


def _number(text: str) -> float:
    return float(text.upper().replace("D", "E"))


def _transition(pairs: Mapping[str, str]) -> Term:
    t1, t2, t3, t4, t5, t6 = (_number(pairs.get(f"t{i}", "0")) for i in range(1, 7))
    if pairs.get("type") == "4":
        return landau("holland-powell", t1, t2, _CM3 * t3)
    if pairs.get("type") == "5":
        return disorder([t1, _CM3 * t2, t3, _CM3 * t4, t5, t6])
    raise ModelError(f"its transition of type {pairs.get('type')} is not supported.")


def _elements(formula: str) -> dict[str, float]:
    """From components such as MGO(2)SIO2(1), whose letter case says nothing."""
    counts: dict[str, float] = collections.defaultdict(float)
    for component, amount in re.findall(r"(\w+)\s*\(([^)]*)\)", formula):
        match = re.fullmatch(r"(?i)([a-z]{1,2}?)(\d*)(?:(O)(\d*))?", component)
        if match is None:
            raise ModelError(f"its component {component} is not understood.")
        top, _, bottom = amount.partition("/")
        share = _number(top) / _number(bottom or "1")
        counts[match[1].capitalize()] += share * int(match[2] or 1)
        counts["O"] += share * int(match[4] or 1) * bool(match[3])
    return counts
