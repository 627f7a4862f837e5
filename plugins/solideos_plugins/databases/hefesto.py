"""HeFESTo's parameter files, one a species. Lines go by position, as some labels are wrong."""

import re
from collections.abc import Mapping
from pathlib import Path

from solideos import Card, Format, Model, Source, warn
from solideos_plugins.databases.end_members import landau, stixrude

_LINES = {
    **{"T_ref": 5, "F0": 6, "V0": 7, "K0": 8, "K0p": 9, "theta0": 11},
    **{"gamma0": 27, "q0": 28, "G0": 36, "G0p": 37, "eta0": 38},
}
_MUST_BE_ZERO = (10, *range(12, 27), 29, 31, 32, 33, 35)
_IS_DEBYE, _LANDAU = 34, (39, 40, 41)


class Hefesto(Format):
    """The file of one species of HeFESTo."""

    name = "hefesto"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        return len(source.head) > 38 and "atoms in formula unit" in source.head[1].lower()

    def read(self, source: Source) -> Card:
        formula, _, name = source.lines[0].strip().partition(" ")
        numbers = {}
        for number, line in enumerate(source.lines[1:41], 2):
            try:
                numbers[number] = float(line.split()[0])
            except (ValueError, IndexError):
                raise source.error(
                    "a number is expected at the start of this line", number
                ) from None
        for number in _MUST_BE_ZERO if numbers[_IS_DEBYE] == 1 else [_IS_DEBYE]:
            if numbers[number] or number == _IS_DEBYE:
                raise source.error(
                    "only third-order Birch-Murnaghan with one Debye term is supported", number
                )
        return Card(
            name=name.strip(),
            models={"hefesto": _model(re.sub(r"_1(?![\d.])|_", "", formula), numbers, source)},
        )


def _model(formula: str, numbers: Mapping[int, float], source: Source) -> Model:
    values = {name: numbers[line] for name, line in _LINES.items()}
    values["F0"] *= 1000
    has_iron, (Tc0, S_D, V_D) = "Fe" in formula, (numbers.get(line, 0.0) for line in _LANDAU)
    notes = "The file lacks the magnetic entropy of iron, so S0 is unknown." * has_iron
    if S_D:
        warn(
            f"{source.name}: its Landau term is taken in the form of 2011. For a later set of "
            "parameters, give form='slb2022'."
        )
    extra = [landau("slb2011", Tc0, S_D, V_D)] if S_D else []
    folder = Path(source.name).resolve().parent.name
    return stixrude(formula, values | ({} if has_iron else {"S0": 0.0}), extra, folder, notes)
