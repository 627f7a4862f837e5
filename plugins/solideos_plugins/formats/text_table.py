"""Tables in text: CSV, TSV, or columns set off by spaces."""

import collections
import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from solideos import Dataset, Format, Source
from solideos_plugins.formats.decimals import is_number, read_with_decimals

Span: TypeAlias = tuple[int, int]

_SPACES = " "
_MOST_COLUMNS = 1000
_WORD = re.compile(r"(?:[^\s(\[]|\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|[(\[])+")
_COMMENT = re.compile(r"\s*(?:[#!%]+|//)")
_PHRASE = re.compile(r"\S+(?: \S+)*")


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
        lines = (line[:2000] for line in source.lines if line.strip())
        sample = list(itertools.islice((x for x in lines if not _COMMENT.match(x)), 300))
        sample = [line for line in sample if _is_mostly_numbers(line)][-60:] or sample[-60:]
        separator = max(("\t", ";", ",", "|", _SPACES), key=lambda each: _merit(sample, each))
        if separator == "\t" and _mixes_tabs_and_spaces(source.head, sample):
            separator = _SPACES
        rows = _spaced(source, sample) if separator == _SPACES else _delimited(source, separator)
        return read_with_decimals(list(rows), source, commas_are_usual=separator == ";")

    def write(self, content: Dataset) -> str:
        return content.table().csv()


def _is_too_wide(line: str) -> bool:
    separator = next((mark for mark in "\t;|," if mark in line), None)
    cells = line.split(separator) if len(line) > _MOST_COLUMNS else []
    return sum(any(map(str.isdigit, cell)) for cell in cells) > _MOST_COLUMNS


def _is_mostly_numbers(line: str) -> bool:
    """Return whether a line looks like data, and not like a title or a list of references."""
    words = re.findall(r"[^\s,;|\"]+", line)
    return 2 * sum(map(is_number, words)) > len(words) > 1


def _merit(sample: list[str], separator: str) -> tuple[bool, bool, int]:
    """Rank a separator. Tabs that give even rows win; otherwise numbers count, less other cells."""
    merit, widths = 0, set()
    for line in sample:
        cells = _split_spaced(line) if separator == _SPACES else line.split(separator)
        verdicts = [is_number(cell.strip(' "\t')) for cell in cells if cell.strip()]
        if sum(verdicts) > 1:
            merit += 3 * sum(verdicts) - len(verdicts)
            widths.add(len(cells))
    return len(widths) == 1 and separator == "\t" and merit > 2 * len(sample), bool(widths), merit


def _mixes_tabs_and_spaces(head: list[str], sample: list[str]) -> bool:
    """Return whether wide gaps part some columns of the header, as spaces do in every row."""
    shapes = {(len(line.split()), len(re.findall(r"[^\t]+", line.strip()))) for line in sample}
    if len(shapes) != 1:
        return False
    ((words, cells),) = shapes
    headers = itertools.takewhile(lambda line: not _is_mostly_numbers(line), head)
    return words > cells and any(
        len(re.split(r"\s*\t\s*| {2,}", x.strip())) == words for x in headers
    )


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


def _spaced(source: Source, sample: list[str]) -> Iterator[tuple[int, Sequence[str]]]:
    """Split lines at spaces. A line of another width is split by where its cells stand."""
    widths = collections.Counter(len(_split_spaced(line)) for line in sample)
    width = widths.most_common(1)[0][0] if widths else 0
    places = _column_places(sample)
    width = len(places) or width
    for number, line in enumerate(source.lines, 1):
        cells = _split_spaced(line)
        if cells and len(cells) != width:
            if 2 * sum(map(is_number, cells)) > len(cells):
                cells = _cells_by_place(line, places) or cells
            elif len(cells) > width:
                cells = _titles_by_gaps(line, width, places) or cells
        elif cells and not (is_number(cells[0]) or is_number(cells[-1])):
            cells = _titles_by_place(line, places) or cells
        yield number, cells


def _column_places(sample: list[str]) -> list[Span]:
    """Return the characters that each column covers, if wide gaps run down through all rows."""
    covered = sorted({match.span() for line in sample for match in re.finditer(r"\S+", line)})
    places: list[Span] = []
    for start, end in covered:
        if places and start < places[-1][1] + 2:
            places[-1] = (places[-1][0], max(end, places[-1][1]))
        else:
            places.append((start, end))
    is_regular = len(places) == max((len(_split_spaced(line)) for line in sample), default=0)
    return places if is_regular and not any("\t" in line for line in sample) else []


def _under(span: Span, places: list[Span]) -> list[int]:
    """Return the columns that a piece of a line overlaps."""
    return [index for index, (start, end) in enumerate(places) if start < span[1] and span[0] < end]


def _cells_by_place(line: str, places: list[Span]) -> list[str]:
    """Return a row with blank cells, if each of its numbers stands in one column."""
    if _COMMENT.match(line):
        return []
    found = [(_under(match.span(), places), match[0]) for match in re.finditer(r"\S+", line)]
    cells = {columns[0]: text for columns, text in found if len(columns) == 1}
    return [cells.get(i, "") for i in range(len(places))] if len(cells) == len(found) else []


def _titles_by_gaps(line: str, width: int, places: list[Span]) -> list[str]:
    """Return headers of several words that wider gaps set off, if there is one for each column."""
    mark = _COMMENT.match(line)
    start = mark.end() if mark else 0
    phrases = list(_PHRASE.finditer(line[:20_000], start))
    if len(phrases) > width:  # a column that is blank in every row has a header too
        phrases = [phrase for phrase in phrases if _under(phrase.span(), places)]
        if [_under(phrase.span(), places) for phrase in phrases] != [[i] for i in range(width)]:
            return []
    if len(phrases) != width:
        return []
    first, *others = (phrase[0] for phrase in phrases)
    return [line[:start].strip() + first, *others]


def _titles_by_place(line: str, places: list[Span]) -> list[str]:
    """Return headers by where they stand, if one has two words and so would shift those after it.

    The words are then as many as the columns only because another column has no header.
    """
    phrases = list(_PHRASE.finditer(line[:20_000]))
    if len(phrases) >= len(places) or _COMMENT.match(line):
        return []
    found = [(_under(phrase.span(), places), phrase) for phrase in phrases]
    titles = {columns[0]: phrase for columns, phrase in found if len(columns) == 1}
    is_flush = any(
        all(phrase.span()[edge] == places[index][edge] for index, phrase in titles.items())
        for edge in (0, 1)
    )
    if len(titles) < len(phrases) or not is_flush or not any(" " in p[0] for p in phrases[:-1]):
        return []
    return [titles[index][0] if index in titles else "" for index in range(len(places))]


def _split_spaced(line: str) -> list[str]:
    """Return the words of a line, with brackets and ± joined to the value or header before them."""
    if not re.search(r"[(\[±+#!%]|//", line):
        return line.split()
    line, mark = line.strip()[:20_000], ""
    if comment := re.match(r"(?i)((?:[#!%]+|//)\s?)\s*(?:columns?\s*:\s*)?", line):
        mark, line = comment[1], line[comment.end() :].removesuffix(".")
    else:
        line = re.split(r"\s[#!](?!\d)", line)[0]
    line = re.sub(r"(?<=[\d)])\s*(±|\+/-|\+-)\s*(?=[\d.])", "±", line)
    words: list[str] = _WORD.findall(line)
    if not all(word[0] in "([-" for word in words):  # in a row of units, each bracket is a cell
        words = _with_brackets_joined(words)
    return [mark + "".join(words[:1]), *words[1:]]


def _with_brackets_joined(words: list[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if word[0] in "([" and joined:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined
