"""Tables in text: CSV, TSV, or columns set off by spaces."""

import collections
import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from solideos import Dataset, Format, Source, read_rows
from solideos_plugins.formats.decimals import is_number, with_points

_SPACES = " "
_MOST_COLUMNS = 1000
_WORD = re.compile(r"(?:[^\s(\[]|\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|[(\[])+")


class TextTable(Format):
    """CSV, TSV or spaced text, with a header that names the columns."""

    name = "table"
    suffixes = (".csv",)
    precision = 1e-12
    options = ("decimal",)
    last_resort = True

    def recognises(self, source: Source) -> bool:
        return True

    def read(self, source: Source) -> Dataset:
        for number, line in enumerate(source.head, 1):  # before a huge file is split up
            if _is_too_wide(line):
                raise source.error(f"a table may have {_MOST_COLUMNS:,} columns at most", number)
        lines = source.lines
        sample = [
            line[:2000] for line in lines[:300] if line.strip() and line.lstrip()[0] not in "#!"
        ]
        separator = max(("\t", ";", ",", "|", _SPACES), key=lambda s: _merit(sample[-60:], s))
        rows = list(
            _spaced(lines, sample) if separator == _SPACES else _delimited(source, separator)
        )
        return read_rows(with_points(rows, source, commas_are_usual=separator == ";"), source)

    def write(self, content: Dataset) -> str:
        return content.table().csv()


def _is_too_wide(line: str) -> bool:
    separator = next((mark for mark in "\t;|," if mark in line), None)
    cells = line.split(separator) if len(line) > _MOST_COLUMNS else []
    return sum(any(map(str.isdigit, cell)) for cell in cells) > _MOST_COLUMNS


def _merit(sample: list[str], separator: str) -> tuple[bool, int]:
    """Tabs that give even rows win. Otherwise numbers count for it, and scraps of text against."""
    merit, widths = 0, set()
    for line in sample:
        cells = _split_spaced(line) if separator == _SPACES else line.split(separator)
        verdicts = [is_number(cell.strip(' "\t')) for cell in cells if cell.strip()]
        if sum(verdicts) > 1:
            merit += 3 * sum(verdicts) - len(verdicts)
            widths.add(len(cells))
    return len(widths) == 1 and separator == "\t" and merit > 2 * len(sample), merit


def _delimited(source: Source, separator: str) -> Iterator[tuple[int, Sequence[str]]]:
    reader = csv.reader(
        (f"{line}\n" for line in source.lines), delimiter=separator, skipinitialspace=True
    )
    previous = width = 0
    for cells in reader:
        if reader.line_num - previous > 4:
            raise source.error("a quotation mark opens here and is not closed", previous + 1)
        cells = [cell.strip() for cell in cells]
        if separator == "\t" and len(cells) == 1:
            cells = _split_spaced(cells[0])  # a header typed with spaces
        elif separator == "\t" and len(cells) > 1:
            width = len(cells) if not is_number(cells[1]) else width
            cells += [""] * (width - len(cells))  # editors trim trailing tabs
        yield previous + 1, cells
        previous = reader.line_num


def _spaced(lines: Iterable[str], sample: list[str]) -> Iterator[tuple[int, Sequence[str]]]:
    widths = collections.Counter(len(_split_spaced(line)) for line in sample[-60:])
    width = widths.most_common(1)[0][0] if widths else 0
    for number, line in enumerate(lines, 1):
        cells = _split_spaced(line)
        if len(cells) > width:  # headers of several words may be set off by wider gaps
            wide = re.split(r"\s{2,}|\t", line.strip(" #"))
            cells = (
                wide
                if len(wide) == width
                and not line.lstrip()[0].isdigit()
                and line.lstrip()[0] not in "#!"
                else cells
            )
        yield number, cells


def _split_spaced(line: str) -> list[str]:
    """Words, with brackets and ± kept with the value or header before them."""
    if not re.search(r"[(\[±+#!]", line):
        return line.split()
    line = line.strip()[:20_000]
    if line[0] in "#!":
        line = re.sub(r"(?i)^([#!]+)\s*(?:columns?\s*:\s*)?", r"\1", line).removesuffix(".")
    else:
        line = re.split(r"\s[#!](?!\d)", line)[0]
    line = re.sub(r"(?<=[\d)])\s*(±|\+/-|\+-)\s*(?=[\d.])", "±", line)
    words: list[str] = _WORD.findall(line)
    if all(word[0] in "([-" for word in words):
        return words  # a row of units
    joined: list[str] = []
    for word in words:
        if word[0] in "([" and joined:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined
