"""Energy-volume files of DFT codes. Their numbers alone cannot tell which code wrote them."""

import re
from pathlib import PurePath

import attrs

from solideos import DataError, Dataset, Format, Message, Option, Source, read_rows, warn

_GIBBS2_UNITS = {"volume": "bohr3", "energy": "hartree"}
_CUBES_PER_CELL = {"fcc": 0.25, "bcc": 0.5, "sc": 1.0}


def _error(source: Source, *parts: object, code: str) -> DataError:
    return source.error(Message(*parts), code=code)


def _rows(source: Source, separator: str) -> list[tuple[int, list[str]]]:
    stripped = (line.partition("#")[0].strip() for line in source.lines)
    return [(n, re.split(separator, line)) for n, line in enumerate(stripped, 1) if line]


class Phonopy(Format):
    """phonopy's e-v.dat: cell volume in Å³ and energy in eV. Known by its name or its header."""

    name = "phonopy"

    def recognises(self, source: Source) -> bool:
        header = " ".join(line for line in source.head[:5] if line.lstrip().startswith("#"))
        body = [line.partition("#")[0].split() for line in source.head[:20]]
        bare = all(len(row) == 2 and row[0][0].isdigit() for row in body if row)
        named = re.search(r"(?<![a-z])e-v\b", PurePath(source.name).name.lower())
        other_units = re.search(r"(?i)\b(bohr|ry|ha|hartree|a\.?u|atom|nm)\b", header)
        return bare and not other_units and bool(named or "energy of cell" in header)

    def read(self, source: Source) -> Dataset:
        return read_rows(_rows(source, r"\s+"), source, ["V [A3]", "E [eV]"])


class PhonopyThermal(Format):
    """phonopy's fe-v.dat and thermal_properties.yaml, which only `qha` can use."""

    name = "phonopy-thermal"

    def recognises(self, source: Source) -> bool:
        if source.columns:  # the user reads it as a plain table
            return False
        head = "\n".join(source.head[:40])
        electrons = re.search(r"(?m)^#\s*volume:.*\n#\s*T\s*\(K\)\s+Free energies", head)
        return bool(electrons or re.search(r"(?m)^thermal_properties:", head))

    def read(self, source: Source) -> Dataset:
        kind = "electronic" if source.head[0].lstrip("# ").startswith("volume:") else "phonon"
        raise _error(
            source,
            f"this is phonopy's {kind} free energy, not a table to fit. Put it in a folder with "
            "e-v.dat, and give that folder to `solideos qha` or to `quasiharmonic`",
            code="needs-qha",
        )


class QuantumEspresso(Format):
    """Input of ev.x, with energies in Ry. Needs the options `unit` (bohr or angstrom) and
    `lattice` (fcc, bcc or sc if the first column is an edge; volume if it is the volume)."""

    name = "qe"
    options = ("unit", "lattice")

    def recognises(self, source: Source) -> bool:
        return "lattice" in source.options

    def read(self, source: Source) -> Dataset:
        unit, lattice = (source.options.get(key, "").lower() for key in self.options)
        length = {"bohr": "bohr", "au": "bohr", "angstrom": "A", "ang": "A"}.get(unit)
        if not length or lattice not in (*_CUBES_PER_CELL, "volume", "noncubic", "hex"):
            raise _error(
                source,
                "an ev.x file does not say what its first column is. Give, for example, ",
                Option("options", {"unit": "bohr", "lattice": "fcc"}),
                ". The unit is bohr or angstrom, and the lattice is fcc, bcc, sc or volume. The "
                "energies are taken as Ry unless you give ",
                Option("units", {"E": "eV"}),
                code="unknown-first-column",
            )
        rows = [(number, cells[:2]) for number, cells in _rows(source, r"[\s,]+")]
        if lattice not in _CUBES_PER_CELL:
            return read_rows(rows, source, [f"V [{length}3]", "E [Ry]"])
        data = read_rows(rows, source, [f"a [{length}]", "E [Ry]"])
        columns = {"V": _CUBES_PER_CELL[lattice] * data["a"] ** 3, "E": data["E"]}
        note = f"V is that of the primitive {lattice} cell."
        return attrs.evolve(
            data,
            columns=columns,
            volume_unit="A3/cell",
            cells=1 / _CUBES_PER_CELL[lattice],
            notes=(*data.notes, note),
        )


class Gibbs2(Format):
    """The E-V points within an input of Gibbs2. The option `phase` picks one of several."""

    name = "gibbs2"
    options = ("phase",)

    def recognises(self, source: Source) -> bool:
        words = {line.lower().split()[0] for line in source.head if line.strip()}
        return {"mm", "phase"} <= words

    def read(self, source: Source) -> Dataset:
        phases = self._phases(source)
        name = source.options.get("phase", next(iter(phases)) if len(phases) == 1 else "")
        if name.lower() not in phases:
            raise _error(
                source,
                "name one phase with ",
                Option("options", {"phase": "NAME"}),
                f": {', '.join(phases)}",
                code="several-phases",
            )
        words, rows = phases[name.lower()]
        V, E = (_after(words, key, default) for key, default in _GIBBS2_UNITS.items())
        if "file" in words:
            raise _error(
                source,
                f"its points are in {_after(words, 'file', '')}. Read that file itself, with ",
                Option("columns", {"V": 1, "E": 2}),
                " and ",
                Option("units", {"V": V.replace("ang", "A"), "E": E}),
                code="points-elsewhere",
            )
        if unused := set(words) - {"units", *_GIBBS2_UNITS, V, E}:
            warn(f"{source.name}: only V and E are read, and not {' '.join(sorted(unused))}.")
        return read_rows(rows, source, [f"V [{V.replace('ang', 'A')}]", f"E [{E}]"])

    def _phases(self, source: Source) -> dict[str, tuple[list[str], list[tuple[int, list[str]]]]]:
        """Return the options and the rows of each phase."""
        phases: dict[str, tuple[list[str], list[tuple[int, list[str]]]]] = {}
        words, rows, continued = list[str](), list[tuple[int, list[str]]](), False
        for number, cells in _rows(source, r"\s+"):
            lower = [cell.lower() for cell in cells if cell != "\\"]
            if continued:
                words += lower
            elif lower[0] == "phase":
                words, rows = phases[lower[1]] = lower[2:], []
            elif lower[0] == "endphase":
                words, rows = [], []
            else:
                rows.append((number, cells[:2]))
            continued = cells[-1] == "\\"
        return phases


def _after(words: list[str], key: str, default: str) -> str:
    return words[words.index(key) + 1] if key in words else default
