"""The text of an error or warning, with fields, so that no code has to parse it.

A remedy names its options as `Option` objects. Python, the command line and the web page each
spell an option in their own way, and a message is worded for the interface that is in use.
"""

import contextlib
import json
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import Self, TypeAlias

import attrs

# Python takes a mapping under a plural name, where the command line repeats a singular flag.
_SINGULAR = {
    "columns": "column",
    "constants": "constant",
    "materials": "material",
    "options": "option",
    "priors": "prior",
    "scale_factors": "scale-factor",
    "units": "unit",
}


@attrs.frozen
class Option:
    """An option that the user can give, as part of a remedy.

    Parameters
    ----------
    name : str
        The keyword argument in Python.
    value : object, optional
        The value to give it. Without one, the option is only named.
    flag : str, optional
        The spelling on the command line, if it does not follow from `name` and `value`.
    python : str, optional
        The spelling in Python, if it does not follow from `name` and `value`.

    Examples
    --------
    >>> option = Option("fix", {"K0p": 4})
    >>> option.in_python(), option.on_command_line()
    ('fix={"K0p": 4}', '--fix K0p=4')
    """

    name: str
    value: object = None
    flag: str = attrs.field(default="", kw_only=True)
    python: str = attrs.field(default="", kw_only=True)

    def in_python(self) -> str:
        """Return the option as a keyword argument."""
        if self.python:
            return self.python
        return self.name if self.value is None else f"{self.name}={_literal(self.value)}"

    def on_command_line(self) -> str:
        """Return the option as flags that can be pasted into a shell."""
        if self.flag:
            return self.flag
        flag = "--" + _SINGULAR.get(self.name, self.name.replace("_", "-"))
        if self.value is None or self.value is True:
            return flag
        if isinstance(self.value, Mapping):
            values = [f"{key}={_word(value)}" for key, value in self.value.items()]
        else:
            values = [_word(self.value)]
        return " ".join(f"{flag} {shlex.quote(value)}" for value in values)

    def __str__(self) -> str:
        return _SPELLING.get()(self)


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


def _word(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _for_python(option: Option) -> str:
    """Name the flag as well, since released programs look for it in messages."""
    return f"{option.in_python()} ({option.on_command_line()})"


Spelling: TypeAlias = Callable[[Option], str]
_SPELLING: ContextVar[Spelling] = ContextVar("spelling", default=_for_python)


@contextlib.contextmanager
def options_spelled(spelling: Spelling) -> Iterator[None]:
    """Word the options of all messages with `spelling`, within a block."""
    token = _SPELLING.set(spelling)
    try:
        yield
    finally:
        _SPELLING.reset(token)


class Message(str):
    """The text of an error or warning, which also says in fields what it is about.

    Parameters
    ----------
    *parts : str, Option or Message
        The pieces of the text, in order. A message among them passes its fields on, so
        ``Message("file.csv: ", inner)`` adds a place and loses nothing.
    code : str, optional
        A short name for the kind of problem, such as ``"ambiguous-column"``.
    option : str, optional
        The option concerned. By default it is the first one that the remedy names.
    column : str or int, optional
        The column concerned: the name of its quantity, or its number from 1.

    Attributes
    ----------
    remedy : tuple of Option
        The options that the text suggests.
    causes : tuple of Message
        The messages among the parts, for a text that reports several problems.

    Examples
    --------
    >>> text = Message("K0p is not determined. Give ", Option("fix", {"K0p": 4}), ".", code="free")
    >>> text.code, text.option, text.worded(Option.on_command_line)
    ('free', 'fix', 'K0p is not determined. Give --fix K0p=4.')
    """

    parts: tuple[object, ...]
    code: str
    option: str | None
    column: str | int | None
    remedy: tuple[Option, ...]
    causes: tuple["Message", ...]

    def __new__(
        cls,
        *parts: object,
        code: str = "",
        option: str | None = None,
        column: str | int | None = None,
    ) -> Self:
        self = super().__new__(cls, "".join(map(str, parts)))
        self.parts = parts
        self.causes = tuple(part for part in parts if isinstance(part, Message))
        self.remedy = tuple(each for part in parts for each in _options_in(part))
        inner = self.causes[0] if self.causes else None
        first_named = self.remedy[0].name if self.remedy else None
        self.code = code or (inner.code if inner is not None else "")
        self.option = option or (inner.option if inner is not None else None) or first_named
        self.column = inner.column if column is None and inner is not None else column
        return self

    def __getnewargs__(self) -> tuple[object, ...]:  # type: ignore[override]
        return self.parts

    def worded(self, spelling: Spelling) -> str:
        """Return the text with each option written by `spelling`.

        Parameters
        ----------
        spelling : callable
            Turns an `Option` into the text that the reader would type.
        """
        return "".join(_worded(part, spelling) for part in self.parts)


class Place(str):
    """The part at the start of a message that names a file, and perhaps a line of it."""

    __slots__ = ()

    @classmethod
    def of(cls, file: str, line: int | None = None) -> Self:
        return cls(f"{file}, line {line}: " if line else f"{file}: ")


def has_place(message: Message) -> bool:
    """Tell whether a message starts with a `Place`."""
    first = next(iter(message.parts), None)
    return has_place(first) if isinstance(first, Message) else isinstance(first, Place)


def _options_in(part: object) -> tuple[Option, ...]:
    if isinstance(part, Message):
        return part.remedy
    return (part,) if isinstance(part, Option) else ()


def _worded(part: object, spelling: Spelling) -> str:
    if isinstance(part, Message):
        return part.worded(spelling)
    return spelling(part) if isinstance(part, Option) else str(part)
