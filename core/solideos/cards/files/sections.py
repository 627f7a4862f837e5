"""Reads a TOML file table by table, so that every mistake is reported with its place."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NoReturn, TypeAlias, TypeVar, cast, overload

import attrs

from solideos.data.formats import Source
from solideos.errors import CardError, DataError, SolideosError, suggest
from solideos.messages import Message

Kind = TypeVar("Kind")
OneOf: TypeAlias = type[Kind] | tuple[type[Kind], ...]
"""The type that a value must have, or several types to choose from."""

NUMBER = (int, float)
NUMBER_OR_TEXT: OneOf[float | str] = (int, float, str)
_KIND_NAMES = {str: "text", int: "a number", float: "a number", list: "a list", dict: "a table"}
_DEEPEST = 12


@attrs.frozen
class Section:
    """One table of a TOML file, which knows its file and its dotted `path` within that file."""

    table: Mapping[str, object]
    file: str
    path: str = ""

    @classmethod
    def of(cls, source: Source, newest_format: int) -> "Section":
        """Parse a file, and return its top table."""
        import tomli

        try:
            top = cls(tomli.loads("\n".join(source.lines)), source.name)
        except (ValueError, RecursionError) as fault:
            raise CardError(f"{source.name} is not valid TOML: {fault}.") from None
        if _too_deep(top.table, _DEEPEST):
            top.fail(f"it is nested more than {_DEEPEST} deep")
        if "format" not in top.table:
            top.fail(f"it needs the line `format = {newest_format}` at its top")
        if top.get("format", int) not in range(1, newest_format + 1):
            top.fail(f"format {top.table['format']} is not known here. Upgrade solideos")
        return top

    def fail(self, problem: str) -> NoReturn:
        """Raise a CardError that names this place. A `Message` keeps its fields."""
        place = f"{self.file}, in {self.path}" if self.path else self.file
        raise CardError(
            f"{place}: " if place else "", problem, "" if problem.endswith(".") else "."
        )

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse any key that is not among `keys`."""
        known = list(keys)
        if unknown := [key for key in self.table if key not in known]:
            text = f"unknown key '{unknown[0]}'. {suggest(unknown[0], known)}"
            self.fail(Message(text, code="unknown-key"))

    @overload
    def get(self, key: str, kinds: OneOf[Kind], default: Kind) -> Kind: ...
    @overload
    def get(self, key: str, kinds: OneOf[Kind], default: Kind | None = None) -> Kind | None: ...
    def get(self, key: str, kinds: OneOf[Kind], default: Kind | None = None) -> Kind | None:
        """Return a value of one of the `kinds`, or the `default` if the key is absent."""
        return self.required(key, kinds) if key in self.table else default

    def required(self, key: str, kinds: OneOf[Kind]) -> Kind:
        """Return a value of one of the `kinds`. The key must exist."""
        if key not in self.table:
            self.fail(f"'{key}' is missing")
        return self._typed(self.table[key], kinds, f"'{key}'")

    def stated(self, keys: Mapping[str, type | tuple[type, ...]]) -> dict[str, Any]:
        """Return those of `keys` that the table has, once their types are checked."""
        return {key: self.required(key, kinds) for key, kinds in keys.items() if key in self.table}

    def list_of(self, key: str, kinds: OneOf[Kind]) -> list[Kind]:
        """Return a list whose items are of the `kinds`. It is empty if the key is absent."""
        return [self._typed(item, kinds, f"each of '{key}'") for item in self.get(key, list, [])]

    def section(self, key: str) -> "Section":
        """Return the table under `key`. It is empty if the key is absent."""
        return self._child(self.get(key, dict, {}), key)

    def named_sections(self, key: str) -> dict[str, "Section"]:
        """Return the tables ``[key.NAME]`` by name."""
        parent = self.section(key)
        return {name: parent.section(name) for name in parent.table}

    def sections(self, key: str) -> list["Section"]:
        """Return the tables in the list under `key`."""
        return [self._child(t, f"{key}[{i}]") for i, t in enumerate(self.list_of(key, dict), 1)]

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Report what goes wrong inside as a mistake at this place."""
        try:
            yield
        except CardError:
            raise
        except SolideosError as fault:
            self.fail(fault.message)
        except (ValueError, TypeError, OverflowError) as fault:
            self.fail(str(fault))

    def _child(self, table: Mapping[str, object], key: str) -> "Section":
        return Section(table, self.file, f"{self.path}.{key}" if self.path else key)

    def _typed(self, value: object, kinds: OneOf[Kind], subject: str) -> Kind:
        kinds = kinds if isinstance(kinds, tuple) else (kinds,)
        if type(value) not in kinds:
            wanted = dict.fromkeys(_KIND_NAMES.get(kind, "true or false") for kind in kinds)
            self.fail(f"{subject} must be {' or '.join(wanted)}, not {str(value)[:60]!r}")
        return cast(Kind, value)


@contextlib.contextmanager
def as_card_error() -> Iterator[None]:
    """Report a card or study that cannot be read as a file with a CardError."""
    try:
        yield
    except DataError as fault:
        raise CardError(fault.message) from None


def _too_deep(value: object, allowed: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    children = value.values() if isinstance(value, dict) else value
    return allowed == 0 or any(_too_deep(child, allowed - 1) for child in children)
