"""JCPDS cards, in the keyword, numbered and first layouts."""

import re

import attrs
import numpy as np

from solideos import Card, Format, Model, Source, cell_volume, complete_cell, read_model, warn
from solideos_plugins.formats.jcpds_writing import (
    CELL_KEYS,
    THERMAL_KEYS,
    as_jcpds,
    d_spacing,
    jcpds_text,
)

_BY_CODE = {
    1: ("cubic", "A"),
    2: ("hexagonal", "A C"),
    3: ("tetragonal", "A C"),
    4: ("orthorhombic", "A B C"),
    5: ("monoclinic", "A B C BETA"),
    6: ("triclinic", "A B C ALPHA BETA GAMMA"),
}
_FREE = dict(_BY_CODE.values()) | {"trigonal": "A C", "rhombohedral": "A ALPHA"}
_LABELS = re.compile(r"(?i)^\s*d\b.*\bh[\s,]+k[\s,]+l\b")


@attrs.frozen
class _Content:
    comments: list[str]
    system: str
    numbers: dict[str, float]  # under the keyword layout's names
    reflections: list[list[float]]
    T_ref: float = 298.0


class Jcpds(Format):
    """A JCPDS card of Dioptas or PeakPo: a cell, its reflections and a simple EOS."""

    name = "jcpds"
    holds = "card"
    suffixes = (".jcpds",)
    precision = 1e-9

    def recognises(self, source: Source) -> bool:
        lines = [line.strip() for line in source.head[:400] if line.strip()]
        keyed = any(line.upper().startswith("SYMMETRY:") for line in lines)
        labelled = any(_LABELS.match(line) for line in lines[1:6])
        named = source.name.lower().endswith(".jcpds")
        return named or labelled or (keyed and lines[0].upper().startswith("VERSION:"))

    def read(self, source: Source) -> Card:
        lines = "\n".join(source.lines).lstrip("\n").split("\n")
        if lines[0].strip().upper().startswith("VERSION:"):
            content = _keyword_layout(lines, source)
        elif lines[0].strip() in tuple("01234") and _is_numbered(lines):
            content = _numbered_layout(lines, source)
        else:
            content = _first_layout(lines, source)
        if content.system not in _FREE:
            raise source.error(f"the symmetry '{content.system}' is not one of {', '.join(_FREE)}")
        if content.system == "rhombohedral" and _has_hexagonal_axes(content.numbers):
            content = attrs.evolve(content, system="trigonal")
        angles = {content.numbers.get(key, 90.0) for key in ("ALPHA", "GAMMA")}
        if content.system == "monoclinic" and angles - {0.0, 90.0}:
            warn(
                f"{source.name}: a monoclinic card has only the angle BETA, as in Dioptas. To use "
                "its ALPHA and GAMMA, change its symmetry to TRICLINIC."
            )
        free = {
            CELL_KEYS[key]: content.numbers.get(key, 0.0) for key in _FREE[content.system].split()
        }
        cell = complete_cell(free, content.system)
        V0 = float(cell_volume(cell, content.system))
        if not V0 > 0:
            raise source.error(f"the cell is impossible or incomplete: {free}")
        _check_spacings(cell, content.reflections, source)
        name = content.comments[0] if content.comments else ""
        notes = "\n".join(content.comments[1:])
        card = Card(name=name, notes=notes, cell=cell, reflections=content.reflections, models={})
        if not content.numbers.get("K0"):
            return attrs.evolve(card, unavailable={"jcpds": "K0 is 0, so it has no EOS."})
        return attrs.evolve(card, models={"jcpds": _model(content, V0)})

    def as_written(self, content: Card) -> Card:
        return as_jcpds(content)

    def write(self, content: Card) -> str:
        return jcpds_text(content)


def _has_hexagonal_axes(numbers: dict[str, float]) -> bool:
    own_axes = numbers.get("C", 0.0) in (0.0, numbers.get("A"))
    return numbers.get("GAMMA") == 120 or (not own_axes and numbers.get("ALPHA", 0.0) in (0, 90))


def _model(content: _Content, V0: float) -> Model:
    numbers = content.numbers
    thermal = {ours: numbers.get(key, 0.0) for key, ours in THERMAL_KEYS.items()}
    table = {
        "T_ref": content.T_ref,
        "eos": {"plugin": "bm3", "V0": V0, "K0": numbers["K0"], "K0p": numbers.get("K0P", 0.0)},
        "thermal": [{"plugin": "dioptas", **thermal}],
    }
    if not any(thermal.values()):
        # Dioptas takes the missing expansion as zero; here a hot state is at least flagged.
        table |= {
            "range": {"T": [content.T_ref] * 2},
            "notes": "The card gives no thermal expansion.",
        }
    Z = {"Z": numbers["Z"]} if numbers.get("Z") else {}
    return read_model(table, system=content.system, **Z)


def _numbers(line: str, count: int, number: int, source: Source) -> list[float]:
    words = re.split(r"[\s,]+", line.strip())[:count]
    try:
        values = [float(word.upper().replace("D", "E")) for word in words]
    except ValueError:
        values = []
    if len(values) < count or not np.isfinite(values).all():
        raise source.error(f"{count} numbers are expected here, not '{line.strip()[:60]}'", number)
    return values


def _keyword_layout(lines: list[str], source: Source) -> _Content:
    comments, system, numbers, reflections = [], "", {}, []
    for number, line in enumerate(lines, 1):
        key, _, value = (part.strip() for part in line.partition(":"))
        key = key.upper()
        if key == "COMMENT":
            comments.append(value)
        elif key == "SYMMETRY":
            system = value.lower()
        elif key == "DIHKL":
            reflections.append(_numbers(value, 5, number, source))
        elif key == "EOS":
            warn(f"{source.name}: its EOS line is ignored, as in Dioptas. K0 and K0P are used.")
        elif key in (*CELL_KEYS, *THERMAL_KEYS, "K0", "K0P", "Z"):
            if not re.fullmatch(r"[^\s,]*(\s.*)?,?", value):
                raise source.error(f"cannot read '{value}' as one number", number)
            numbers[key] = _numbers(value or "0", 1, number, source)[0]
    return _Content(comments, system, numbers, reflections)


def _reflections(lines: list[str], start: int, source: Source) -> list[list[float]]:
    numbered = enumerate(lines[start:], start + 1)
    return [_numbers(line, 5, number, source) for number, line in numbered if line.strip()]


def _is_numbered(lines: list[str]) -> bool:
    """Tell the numbered layout from the first, whose comment may also be a digit, by line 3."""
    return len(lines) > 2 and lines[2].strip()[:1].isdigit()


def _numbered_layout(lines: list[str], source: Source) -> _Content:
    lines = lines + [""] * 6
    code, K0, K0p = _numbers(lines[2], 3, 3, source)
    if code not in _BY_CODE:
        raise source.error(f"the symmetry code {code:g} gives no cell", 3)
    system, free = _BY_CODE[int(code)]
    cell = dict(zip(free.split(), _numbers(lines[3], len(free.split()), 4, source), strict=True))
    # A bare 4 is PeakPo's: it has α on line 5, and heats from 300 K.
    peakpo = lines[0].strip() == "4"
    alpha = {"ALPHAT": _numbers(lines[4], 1, 5, source)[0]} if peakpo else {}
    if not peakpo and re.fullmatch(r"\s*[\d.]*[1-9][\d.]*([eEdD][-+]?\d+)?\s*", lines[4]):
        warn(
            f"{source.name}, line 5: {lines[4].strip()} may be a thermal expansion, which Dioptas "
            "does not read from this layout, and nor do we. To use it, change line 1 to 4."
        )
    numbers = {"K0": K0, "K0P": K0p, **cell, **alpha}
    reflections = _reflections(lines, 6, source)
    return _Content([lines[1].strip()], system, numbers, reflections, 300.0 if peakpo else 298.0)


def _first_layout(lines: list[str], source: Source) -> _Content:
    second = lines[1] if len(lines) > 1 else ""
    code, a, K0, K0p = _numbers(second, 4, 2, source)
    if code not in (1, 2):
        raise source.error("this layout knows the symmetry codes 1 (cubic) and 2 (hexagonal)", 2)
    c = a * _numbers(second, 5, 2, source)[4] if code == 2 else a
    numbers = {"A": a, "C": c, "K0": K0, "K0P": K0p}
    return _Content(
        [lines[0].strip()], _BY_CODE[int(code)][0], numbers, _reflections(lines, 3, source)
    )


def _check_spacings(cell: dict[str, float], reflections: list[list[float]], source: Source) -> None:
    """Warn if the first reflection does not belong to the cell."""
    if not reflections:
        return
    listed, _, *indices = reflections[0]
    if any(indices) and abs(listed / d_spacing(cell, indices) - 1) > 0.02:
        warn(
            f"{source.name}: its cell gives d = {d_spacing(cell, indices):.4g} Å for the first "
            f"reflection, listed as {listed:g} Å. The cell, and so V0, may be a dummy."
        )
