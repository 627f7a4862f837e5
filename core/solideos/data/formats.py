"""The base class of file formats, and what a reader receives."""

import codecs
import functools
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, TypedDict, Unpack

import attrs

from solideos.data.dataset import MOST_ROWS
from solideos.data.questions import Question
from solideos.errors import DataError, SolideosError, suggest, warn
from solideos.files import PathLike
from solideos.frozen import frozen_dict
from solideos.messages import Message, Option, Place, has_place
from solideos.registry import find, offers

MOST_BYTES = {"data": 200_000_000, "card": 10_000_000}
_HEAD = 64_000
_SPARE_LINES = 1000  # for titles and notes


class SourceOptions(TypedDict, total=False):
    """The fields of a `Source` that say how to read it."""

    options: Mapping[str, str]
    columns: Mapping[str, str | int]
    units: Mapping[str, str]
    calibrant: str | Sequence[str]
    formula: str | None
    Z: float | None
    volume_unit: str | None
    by: str | int | None
    materials: Sequence[str]


def _names(given: str | Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@attrs.frozen(slots=False)
class Source:
    """A file's name and content, with the user's options for reading it.

    Parameters
    ----------
    name : str
        The file's name, for messages.
    content : bytes
    options : mapping of str to str, optional
        The options of the format, such as ``{"sheet": "2"}``.
    columns, units, calibrant, formula, Z, volume_unit, materials : optional
        As for `read_data`. `read_rows` follows them.
    """

    name: str
    content: bytes = attrs.field(repr=False)
    options: Mapping[str, str] = attrs.field(factory=dict, converter=frozen_dict)
    columns: Mapping[str, str | int] = attrs.field(factory=dict, converter=frozen_dict)
    units: Mapping[str, str] = attrs.field(factory=dict, converter=frozen_dict)
    calibrant: tuple[str, ...] = attrs.field(default=(), converter=_names)
    formula: str | None = None
    Z: float | None = None
    volume_unit: str | None = None
    by: str | int | None = None
    """The column that says which dataset each row belongs to."""
    materials: tuple[str, ...] = attrs.field(default=(), converter=_names)
    """Names that mark the columns of materials which were compressed together."""
    on_table: Callable[[Sequence[str], Sequence[Sequence[object]]], None] | None = None
    """Receives a table's titles and rows as they were found, before they are understood."""
    on_draft: Callable[..., None] | None = None
    """Receives the `Draft` of a table's reading, which the reader then goes on to fill in."""
    most_rows: int | None = None
    """While an answer is tried on a large binary file, the number of rows that are enough."""
    kept: dict[str, object] = attrs.field(factory=dict, eq=False, repr=False)
    """Where a format can keep what is costly to find, for the readings that try each answer."""

    @functools.cached_property
    def head(self) -> list[str]:
        """The first lines, for recognising a format quickly."""
        return _split(_decode(self.content[:_HEAD], whole=len(self.content) <= _HEAD))

    def beginning(self, size: int, rows: int) -> "Source":
        """Return a source that is quick to read, and begins as this one does.

        Parameters
        ----------
        size : int
            The number of bytes of a text, which is cut at the end of a line.
        rows : int
            The `most_rows` of a file that is no text, and cannot be cut.
        """
        if len(self.content) <= size:
            return self
        text = _decode(self.content[:size], whole=False)
        if "\0" in text:
            return attrs.evolve(self, most_rows=rows)
        return attrs.evolve(self, content=text[: max(map(text.rfind, "\n\r"))].encode())

    @functools.cached_property
    def lines(self) -> list[str]:
        """The text, from any common encoding and with any line ends."""
        text = _decode(self.content, whole=True)
        if "\0" in text.rstrip("\0"):
            raise self.error("it holds NUL bytes, so it is not a text file. Save it as CSV or xlsx")
        if max(text.count("\n"), text.count("\r")) > 2 * MOST_ROWS + _SPARE_LINES:
            raise self.too_many_rows()  # before the lines take up memory
        lines = _split(text.rstrip("\0\x1a"))
        excess = len(lines) - lines.count("") - MOST_ROWS
        if excess > 0 and excess > sum(
            map(_is_wordy, lines[:_SPARE_LINES] + lines[-_SPARE_LINES:])
        ):
            raise self.too_many_rows()
        return lines

    @property
    def checksum(self) -> str:
        """The SHA-256 checksum of the content."""
        import hashlib  # it loads OpenSSL, which a look-up does not need

        return "sha256:" + hashlib.sha256(self.content).hexdigest()

    def error(self, problem: str, line: int | None = None, *, code: str = "") -> DataError:
        """Return an error that names this file, for the caller to raise.

        Parameters
        ----------
        problem : str or Message
            What is wrong, and the remedy.
        line : int, optional
            The line, counted from 1.
        code : str, optional
            A short name for the kind of problem.
        """
        place = Place.of(self.name, line)
        return DataError(place, problem, "" if problem.endswith(".") else ".", code=code)

    def question(self, problem: str, answers: Iterable[Option], *, code: str) -> DataError:
        """Return an error that asks the user to choose an option, for the caller to raise.

        Parameters
        ----------
        problem : str
            What is unclear, as a sentence.
        answers : iterable of Option
            The options that would each settle it. Those that do not work are not shown.
        code : str
            A short name for this kind of question.
        """
        return DataError(Place.of(self.name), Question(problem, answers=answers, code=code))

    def too_many_rows(self) -> DataError:
        """Return the error for a table that is past the limit of rows."""
        return self.error(
            f"a table may have {MOST_ROWS:,} rows at most. Split or thin it", code="too-large"
        )


def _decode(content: bytes, whole: bool) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    for encoding, high_bytes in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[:200:2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return content.decode(encoding, "replace")
    try:
        return codecs.getincrementaldecoder("utf-8-sig")().decode(content, whole)
    except UnicodeDecodeError:
        lenient = content.decode("utf-8-sig", "replace")
        if len(re.findall("[^\\x00-\\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
            return lenient  # UTF-8 with a stray byte
        # Å is a byte that Windows-1252 lacks, in the code pages of the old Mac and of DOS.
        page = "mac_roman" if b"\x81" in content else "cp850" if b"\x8f" in content else "cp1252"
        return content.decode(page, "replace")


def _split(text: str) -> list[str]:
    return re.sub("\r\r?\n?", "\n", text).split("\n")


def _is_wordy(line: str) -> bool:
    """Return whether a line may be a title, a header or a note."""
    return len(re.findall(r"[^\W\d]", line)) * 2 >= max(len(re.findall(r"\d", line)), 1)


class Format:
    """A file format, offered through the hook ``solideos_formats``.

    A subclass sets `name`, and `holds` as "data" (for a Dataset) or "card" (for a Card). It defines
    `recognises` and `read`, and `write` if the format can be written.
    """

    kind: ClassVar[str] = "formats"
    name: ClassVar[str]
    holds: ClassVar[str] = "data"
    suffixes: ClassVar[tuple[str, ...]] = ()
    """The endings of file names that ask for this format when writing."""
    options: ClassVar[tuple[str, ...]] = ()
    """The keys that it understands in `source.options`."""
    last_resort: ClassVar[bool] = False
    """True for a format that is tried only when no other recognises a file."""
    counterpart: ClassVar[str] = ""
    """For files with both data and parameters: the format that reads the other."""

    precision: ClassVar[float | None] = None
    """How closely a written file gives its numbers back, relative to the largest of a column.

    `save` refuses a file that differs by more. A format that states this also promises to keep
    every column of `as_written`. Otherwise 0.1 % is allowed, and a lost column is warned of.
    """

    def recognises(self, source: Source) -> bool:
        """Return whether a file is in this format. It should look at `source.head` only.

        Parameters
        ----------
        source : Source
            The file, with the user's options for reading it.
        """
        raise NotImplementedError

    def read(self, source: Source) -> Any:
        """Return the Dataset or Card that a file holds.

        Data may also be a list of structures, or a dict of Datasets by label. In such a dict, a
        text gives the reason why a dataset is missing.

        Parameters
        ----------
        source : Source
            The file, with the user's options for reading it.
        """
        raise NotImplementedError

    def as_written(self, content: Any) -> Any:
        """Return the Dataset or Card as the format can hold it, and warn of what is lost.

        `save` passes the result to `write`, reads the file back, and compares the two.

        Parameters
        ----------
        content : Dataset or Card
            What the user wants to save.
        """
        return content

    def write(self, content: Any) -> str | bytes:
        """Return the content of a file. Of a card with several models, write the default one.

        Parameters
        ----------
        content : Dataset or Card
            What the user wants to save.
        """
        raise DataError(f"The format {self.name} can be read, but not written.")


def open_source(path: PathLike, holds: str = "data", **options: Unpack[SourceOptions]) -> Source:
    """Return a file, or standard input for "-". One that is past the size limit is refused."""
    limit = MOST_BYTES[holds]
    try:
        if str(path) == "-":
            name, content = "standard input", sys.stdin.buffer.read(limit + 1)
        elif Path(path).stat().st_size > limit:
            raise too_large(str(path), holds)
        else:
            with Path(path).open("rb") as file:
                name, content = str(path), file.read(limit + 1)
    except (OSError, ValueError) as fault:
        reason = getattr(fault, "strerror", fault)
        raise DataError(f"Cannot read {path}: {reason}. Check the path.") from None
    if len(content) > limit:
        raise too_large(name, holds)
    if not content:
        raise DataError(f"{name} is empty. Check that it was saved.")
    return Source(name, content, **options)


def too_large(name: str, holds: str) -> DataError:
    return DataError(f"{name} is past the limit of {MOST_BYTES[holds] // 10**6} MB. Split it.")


def format_named(name: str) -> Format:
    plugin: type[Format] = find(name, "formats", what="format", error=DataError)
    return plugin()


def recognise(source: Source, wanted: str = "data") -> Format | None:
    """Return a file's format. If it holds both data and parameters, `wanted` chooses."""
    for plugin in sorted(offers("formats").values(), key=lambda p: p.last_resort):
        try:
            candidate: Format = plugin()
            if candidate.recognises(source):
                other = candidate.holds != wanted and candidate.counterpart
                return format_named(other) if other else candidate
        except Exception as fault:
            warn(
                f"The format plugin {plugin.name} failed on {source.name}, and was skipped: {fault}"
            )
    return None


def read_with(chosen: Format, source: Source) -> Any:
    """Return what a format reads. Any fault is reported as an error in this file."""
    if unknown := sorted(source.options.keys() - set(chosen.options)):
        problem = (
            f"{chosen.name} has no option '{unknown[0]}'. {suggest(unknown[0], chosen.options)}"
        )
        raise source.error(Message(problem, option="options"), code="unknown-option")
    if len(source.content) > MOST_BYTES[chosen.holds]:
        raise too_large(source.name, chosen.holds)
    try:
        return chosen.read(source)
    except Warning:
        raise
    except SolideosError as fault:
        placed = isinstance(fault, DataError) and has_place(fault.message)
        raise (fault if placed else source.error(fault.message)) from None
    except Exception as fault:
        problem = f"{type(fault).__name__}: {fault}"
        raise source.error(
            f"it is damaged, or not in the format {chosen.name} ({problem})"
        ) from fault
