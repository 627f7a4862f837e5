"""Reads phonopy's thermal_properties.yaml and fe-v.dat."""

import bz2
import gzip
import io
import itertools
import lzma
import math
import re
import zlib
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from solideos import Array, DataError, Message, Source, warn

_OPENERS: dict[str, Callable[[Path], io.BufferedIOBase]] = {
    ".gz": gzip.GzipFile,
    ".bz2": bz2.BZ2File,
    ".xz": lzma.LZMAFile,
    ".lzma": lzma.LZMAFile,
}
_MOST_BYTES = 50_000_000
_STEM = "thermal_properties.yaml"
_NUMBERED = re.compile(rf"{_STEM}[-_.](-?\d+(?:\.\d+)?)(?:\.gz|\.bz2|\.xz|\.lzma)?")
_UNITS = {
    "temperature": "K",
    "free_energy": "kJ/mol",
    "entropy": "J/K/mol",
    "heat_capacity": "J/K/mol",
}
_ACOUSTIC = 3  # these modes at Γ may be left out of the sums


@attrs.frozen(eq=False)
class Phonons:
    """The phonons at one volume. Everything counts one atom, or a mole of atoms, in J and Å³."""

    name: str
    natom: int
    volume: float | None
    cutoff: float
    """phonopy leaves the modes below this frequency, in THz, out of its sums."""
    modes: int
    omitted: int
    """The number of modes that are imaginary or below the cutoff."""
    T: Array
    F: Array
    S: Array
    C_V: Array

    def has_imaginary_modes(self, volume: float, speed: float) -> bool:
        """Tell whether more modes are omitted than a stable crystal can have below the cutoff.

        `volume` is that of one atom, and `speed` a lower limit of the sound speeds, in km/s.
        """
        wavenumber = 2 * math.pi * self.cutoff / (10 * speed)  # in 1/Å
        share = volume * wavenumber**3 / (6 * math.pi**2)  # of a Debye spectrum
        return self.omitted > _ACOUSTIC + share * self.modes


@attrs.frozen(eq=False)
class Electrons:
    """The table of fe-v.dat. `F` has one row for each temperature, in eV for one cell."""

    volumes: Array | None
    T: Array
    F: Array
    resolution: float
    """The value of the last printed digit of F."""


def numbered_files(folder: Path) -> list[tuple[float, Path]]:
    """Return the files of phonons with their signed numbers, in the order of those."""
    found = []
    for path in sorted(folder.glob(f"{_STEM}*")):
        if match := _NUMBERED.fullmatch(path.name):
            found.append((float(match[1]), path))
        else:
            warn(f"{path} is not used, since its name does not end in a number.")
    if not found:
        raise DataError(
            f"{folder} has no {_STEM}-NUMBER files. For Debye's model instead, name its e-v.dat."
        )
    for (number, path), (following, other) in itertools.pairwise(found := sorted(found)):
        if number == following:
            raise DataError(f"{path} and {other.name} have the same number. Remove one.")
    return found


def _text(path: Path) -> str:
    try:
        with _OPENERS.get(path.suffix, lambda path: path.open("rb"))(path) as file:
            content = file.read(_MOST_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as fault:
        raise DataError(f"Cannot read {path}: {fault}. Write it again.") from None
    if len(content) > _MOST_BYTES:
        raise DataError(f"{path} is past the limit of {_MOST_BYTES // 10**6} MB. Thin its grid.")
    return "\n".join(Source(str(path), content).lines)


def read_phonons(path: Path) -> Phonons:
    """Read one thermal_properties.yaml.

    The keys are matched line by line, which is a hundred times quicker than a YAML parser.
    """
    head, _, body = _text(path).partition("\nthermal_properties:")
    facts = dict(re.findall(r"^ *(\w+): +(\S+)", head, re.M))
    for key, unit in _UNITS.items():
        if facts.get(key, unit) != unit:
            raise DataError(f"{path}: {key} is in {facts[key]}, and phonopy's is in {unit}.")
    try:
        natom, (T, F, S, C_V) = int(facts["natom"]), _columns(body, path)
        volume = float(facts["volume"]) / natom if "volume" in facts else None
        modes = int(facts.get("num_modes", 0))
        omitted = modes - int(facts.get("num_integrated_modes", modes))
        cutoff = float(facts.get("cutoff_frequency", 0))
    except (KeyError, ValueError, ZeroDivisionError) as fault:
        why = f"it lacks {fault}" if isinstance(fault, KeyError) else fault
        raise DataError(f"{path} is damaged or cut off: {why}. Run phonopy again.") from None
    if "band_index" in facts:
        text = f"{path} sums only the bands of its band_index, so the other modes are missing."
        warn(Message(text, code="some-bands-only"))
    F = _without_rounding(T, 1000 * F, S, C_V, 1000 * _resolution(body, "free_energy:"))
    per_atom = (F / natom, S / natom, C_V / natom)
    return Phonons(path.name, natom, volume, cutoff, modes, omitted, T, *per_atom)


def _resolution(text: str, before: str) -> float:
    """Return the value of the last printed digit of the first few numbers that follow `before`."""
    decimals = itertools.islice(re.finditer(rf"{before} +-?\d*\.(\d+)", text), 20)
    return 10.0 ** -max((len(match[1]) for match in decimals), default=0)


def _without_rounding(T: Array, F: Array, S: Array, C_V: Array, resolution: float) -> Array:
    """Return F with the rounding of its printed digits removed.

    Between close temperatures, a curve through the rounded F bends sharply, which spoils C_V.
    S and C_V give each step of F far more precisely there. So each step is their integral, moved
    only as far as is needed to lie within the rounding of the printed step.
    """
    h, dS_dT = np.diff(T), C_V / np.where(T > 0, T, np.inf)
    integrated = -h * (S[:-1] + S[1:]) / 2 + h**2 * np.diff(dS_dT) / 12
    allowed = 1.2 * resolution  # T and S are rounded too
    steps = np.clip(integrated, np.diff(F) - allowed, np.diff(F) + allowed)
    return np.append(F[0], F[0] + np.cumsum(steps))


def _columns(body: str, path: Path) -> Array:
    body = re.split(r"\n\w", body)[0]  # projected properties may follow
    columns = [re.findall(rf" {key}: +(\S+) *\n", body) for key in _UNITS]
    count = min(map(len, columns))
    if count < 3 or max(map(len, columns)) > count + 1:
        raise ValueError("temperatures are missing, or lack some of their values")
    if max(map(len, columns)) > count:
        warn(f"{path} is cut off after {float(columns[0][count - 1]):g} K.")
    table = np.array([column[:count] for column in columns], dtype=float)
    table[2:, table[0] == 0] = 0.0  # old versions write nan there
    if not (np.isfinite(table).all() and (np.diff(table[0]) > 0).all()):
        raise ValueError("a value is not a number, or the temperatures do not rise")
    # Classical statistics have no zero-point energy, and no finite entropy at 0 K.
    is_classical = table[0, 0] == 0 and table[1, 0] == 0
    return table[:, 1:] if is_classical else table


def read_electrons(path: Path) -> Electrons:
    """Read fe-v.dat, whose volumes are stated in a comment or not at all."""
    text = _text(path)
    stated = re.search(r"^#\s*volume:(.*)", text, re.M)
    rows = [line.split() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
    if len(rows) > 1 and (
        len(rows[-1]) < len(rows[0]) or len(rows[-1][-1]) < len(rows[-2][-1]) - 1
    ):
        warn(f"{path} is cut off after {rows[-2][0]} K.")
        rows.pop()
    try:
        table = np.array(rows, dtype=float)
        volumes = np.array(stated[1].split(), dtype=float) if stated else None
        if len(table) < 4 or not (np.isfinite(table).all() and (np.diff(table[:, 0]) > 0).all()):
            raise ValueError("it needs four rising temperatures or more")
    except ValueError as fault:
        raise DataError(f"{path} is damaged ({fault}). Write it again, or remove it.") from None
    return Electrons(volumes, table[:, 0], table[:, 1:], _resolution(" ".join(rows[-1]), ""))
