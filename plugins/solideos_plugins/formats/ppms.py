"""Heat capacities from the calorimeter of a Quantum Design PPMS."""

import csv
import re

from solideos import Dataset, Format, Message, Option, Source, parse_number, read_rows

_MASS = re.compile(r"(?i)INFO,\s*([\d.]+(?:e[+-]?\d+)?)\s*,\s*MASS\s*:")
_OF_WHOLE_SAMPLE = re.compile(r"\(.{1,2}J/K\)")  # µJ/K, in any of the encodings of µ
_COLUMNS = {"sample temp": "T", "samp hc": "C_P", "samp hc err": "sigma_C_P"}


class Ppms(Format):
    """A PPMS heat-capacity file. The option `mass` gives the sample's mass in mg."""

    name = "ppms"
    options = ("mass",)

    def recognises(self, source: Source) -> bool:
        lines = [line.strip().rstrip(",").lower() for line in source.head]
        if source.columns or "[data]" not in lines[:-1]:
            return False  # columns that the user names are read as in any table
        return "samp hc" in lines[lines.index("[data]") + 1]

    def read(self, source: Source) -> Dataset:
        start = [line.strip().rstrip(",").lower() for line in source.lines].index("[data]") + 1
        header, *rows = csv.reader(source.lines[start:])
        names = [_COLUMNS.get(text.partition("(")[0].strip().lower()) for text in header]
        titles, notes = [], []
        for name, text in zip(names, header, strict=True):
            unit = text[text.find("(") :] if "(" in text else ""
            if name != "T" and _OF_WHOLE_SAMPLE.fullmatch(unit):
                unit = "(mJ/(g K))"  # which is µJ/(mg K)
            titles.append(f"{name} {unit}" if name else "")
        is_of_sample = "C_P (mJ/(g K))" in titles and "C_P" not in source.units
        mass = _mass(source) if is_of_sample else 1.0
        if is_of_sample:
            notes.append(f"C_P is that of the sample alone, divided by its mass of {mass:g} mg.")
        numbered = ((n, row) for n, row in enumerate(rows, start + 2) if len(row) >= len(titles))
        data = read_rows(numbered, source, titles)
        heats = {name: data[name] / mass for name in ("C_P", "sigma_C_P") if name in data}
        return data.changed(notes[0], heats) if notes else data


def _mass(source: Source) -> float:
    """Return the sample's mass in mg, from the option or from the file's header."""
    stated = (match[1] for line in source.head if (match := _MASS.match(line)))
    option = Option("options", flag="--option mass=MG", python='options={"mass": MG}')
    try:
        mass = parse_number(source.options.get("mass") or next(stated, "0"))[0]
    except ValueError:
        raise source.error(Message("the mass is a number in mg, as in ", option)) from None
    if not mass > 0:
        problem = "the heat capacity is that of the whole sample, whose mass is not stated."
        raise source.question(problem, [option], code="needs-mass")
    return mass
