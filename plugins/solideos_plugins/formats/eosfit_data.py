"""EosFit7 data files, and the dialect of Quantas."""

import re
from collections.abc import Iterator

import attrs
import numpy as np

from solideos import Array, DataError, Dataset, Format, Message, Source, read_rows, warn

# Our name, EosFit's, and that of its error.
_COLUMNS = {
    **{name: (name.upper(), f"SIG{name.upper()}") for name in ("P", "T", "V", "a", "b", "c")},
    "angle_alpha": ("ALPHA", "SIGAL"),
    "angle_beta": ("BETA", "SIGBE"),
    "angle_gamma": ("GAMMA", "SIGGA"),
}
_NAMES = {
    **{names[0]: ours for ours, names in _COLUMNS.items()},
    **{names[1]: f"sigma_{ours}" for ours, names in _COLUMNS.items()},
    "SIGL": "sigma_a",
}
_LABELS = {ours: theirs for theirs, ours in _NAMES.items() if theirs != "SIGL"}
_BY_PREFIX = {"PRE": "P", "TEM": "T", "VOL": "V", "LIN": "a"}
_SYSTEMS = (
    "cubic",
    "tetragonal",
    "hexagonal",
    "trigonal",
    "rhombohedral",
    "orthorhombic",
    "monoclinic",
    "triclinic",
)
_AMBIENT = 1e-3  # GPa
_NUMBERS_A_LINE = 10  # of up to 24 characters, where EosFit reads 255
_KEYWORD = re.compile(r"\s*(?:#\s*(?=TITLE ))?([A-Za-z]+)\s*[:=]?\s*(.*)")
_KEYWORDS = ("TITLE", "JOB", "SYSTEM", "TSCALE", "PSCALE", "VSCALE", "LSCALE", "DATATYPE", "FORMAT")


class EosFitData(Format):
    """An EosFit7 data file: keywords, a FORMAT line, then numbers."""

    name = "eosfit"
    suffixes = (".dat",)
    precision = 1e-12

    def recognises(self, source: Source) -> bool:
        words = re.findall(r"[A-Za-z]+", _keywords(source.head)[0].get("FORMAT", ""))
        return 2 * sum(_our_name(word) is not None for word in words) >= max(len(words), 3)

    def read(self, source: Source) -> Dataset:
        keys, line = _keywords(source.lines)
        words = re.findall(r"[^\s,]+", re.split("[#!]", keys.get("FORMAT", ""))[0])
        span = int(words.pop(0)) if words and words[0].isdecimal() else 1
        names = [_our_name(word) for word in words]
        if not words or None in names or len(set(names)) < len(names):
            raise source.error(f"FORMAT names each column once, from: {' '.join(_NAMES)}", line)
        titles = [_title(name or "", keys) for name in names]
        data = read_rows(_observations(source, line, max(span, 1), len(titles)), source, titles)
        system = keys.get("SYSTEM", "?")[:4].lower()
        return attrs.evolve(
            data,
            title=keys.get("TITLE") or keys.get("JOB", ""),
            system=next((name for name in _SYSTEMS if name[:4] == system), None),
        )

    def as_written(self, content: Dataset) -> Dataset:
        names = [name for name in content if name in _LABELS]
        if not {"V", "a", "b", "c"} & set(names) or not {"P", "T"} & set(names):
            raise DataError(
                "An EosFit file needs P or T, and V or a lattice parameter. Write a .csv file."
            )
        if lost := [name for name in content if name not in _LABELS]:
            text = f"An EosFit file has no place for the columns {', '.join(lost)}, which are lost."
            warn(Message(text, code="not-saved"))
        if any(np.isnan(content[name]).any() for name in names if not name.startswith("sigma_")):
            raise DataError("An EosFit file cannot hold a missing value. Write a .csv file.")
        return attrs.evolve(content, columns=_with_known_errors(content, names))

    def write(self, content: Dataset) -> str:
        content = self.as_written(content)
        names = list(content)
        numbers = np.column_stack([content[name] for name in names])
        starts = range(0, len(names), _NUMBERS_A_LINE)
        lines = [*_header(content), f"FORMAT {len(starts)} " + " ".join(_LABELS[k] for k in names)]
        for row in np.nan_to_num(numbers).tolist():
            lines += [" ".join(map(repr, row[i : i + _NUMBERS_A_LINE])) for i in starts]
        return "\n".join([*lines, ""])


def _with_known_errors(data: Dataset, names: list[str]) -> dict[str, Array]:
    """Return the columns without those errors that have gaps. A zero would mean an exact value."""
    columns = {name: data[name] for name in names}
    if "sigma_P" in columns and "P" in columns:  # ambient pressure is indeed exact
        is_exact = np.isnan(data["sigma_P"]) & (np.abs(data["P"]) <= _AMBIENT)
        columns["sigma_P"] = np.where(is_exact, 0.0, data["sigma_P"])
    incomplete = [name for name in names if np.isnan(columns[name]).any()]
    if lost := [name for name in incomplete if not np.isnan(data[name]).all()]:
        warn(
            Message(
                f"An EosFit file cannot mark an error as unknown, so {', '.join(lost)}, which some "
                "rows lack, is left out. Fill the gaps, or write a .csv file.",
                code="not-saved",
            )
        )
    return {name: values for name, values in columns.items() if name not in incomplete}


def _keywords(lines: list[str]) -> tuple[dict[str, str], int]:
    """Return the keywords up to FORMAT, and the number of the line on which that ends."""
    keys: dict[str, str] = {}
    waiting = None  # Quantas puts some values on the next line
    for number, line in enumerate(lines[:5000], 1):
        match = _KEYWORD.match(line)
        key = match[1].upper() if match else ""
        if match and key in _KEYWORDS:
            keys.setdefault(key, match[2].strip(" \t"))
            waiting = None if keys[key] else key
        elif key == "COMMENT":
            waiting = None
        elif waiting and line.strip() and line.lstrip()[0] not in "#!":
            keys[waiting], waiting = line.strip(), None
        if keys.get("FORMAT"):
            return keys, number
    return keys, 0


def _our_name(word: str) -> str | None:
    word = re.sub("^SIGMA_?", "SIG", word.upper())[:5]
    return _NAMES.get(word) or _BY_PREFIX.get(word[:3])


def _title(name: str, keys: dict[str, str]) -> str:
    """Return a header with the unit that the keywords give."""
    quantity, datatype = name.removeprefix("sigma_"), keys.get("DATATYPE", "").upper()
    if "MODUL" in datatype and quantity in ("V", "a", "b", "c"):
        is_adiabatic = "ADIA" in datatype
        if quantity != "V" and is_adiabatic:
            raise DataError("it holds adiabatic linear moduli, and only isothermal ones are read")
        modulus = f"M_{quantity}" if quantity != "V" else "K_S" if is_adiabatic else "K_T"
        name, quantity = name.removesuffix(quantity) + modulus, "P"
    unit = keys.get({"P": "PSCALE", "T": "TSCALE", "V": "VSCALE"}.get(quantity, "LSCALE"), "")
    unit = "deg" if quantity.startswith("angle") else re.split("[#!]", unit)[0].strip()
    unit = unit[:1] if quantity == "T" else unit
    return f"{name} [{unit}]" if unit and not name.startswith("sigma_") else name


def _observations(
    source: Source, start: int, span: int, width: int
) -> Iterator[tuple[int, list[str]]]:
    cells: list[str] = []
    count = 0
    for number, line in enumerate(source.lines[start:], start + 1):
        words = (
            line.partition("#")[0].partition("!")[0].replace(",", " ").replace(" (", "(").split()
        )
        if not words or words[0].upper().rstrip(":") in ("DATA", "COMMENT"):
            continue
        cells, count = cells + words, count + 1
        if count == span:
            if len(cells) != width:
                raise source.error(
                    f"FORMAT names {width} columns, and this row has {len(cells)}", number
                )
            yield number, cells
            cells, count = [], 0
    if cells:
        raise source.error(
            f"the last observation has fewer than the {span} lines that FORMAT states"
        )


def _header(data: Dataset) -> Iterator[str]:
    title = " ".join("".join(c if c.isprintable() else " " for c in data.title).split())[:240]
    if title:
        # EosFit finds a keyword anywhere in a line, as "format" in "information".
        risky = any(key in title.upper() for key in _KEYWORDS[2:])
        yield f"# TITLE {title}" if risky else f"TITLE {title}"
    if data.system:
        yield f"SYSTEM {data.system}"
    yield from ("TSCALE K", "PSCALE GPa")
    if data.volume_unit != "unknown":
        yield f"VSCALE {data.volume_unit.replace('3', '^3')}"
    if data.length_unit != "A":
        yield f"LSCALE {data.length_unit}"
