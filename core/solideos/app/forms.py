"""What the page sends, and what it gets: a result or an error by field, and the warnings."""

import contextlib
import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias

import attrs

from solideos.errors import SolideosError, SolideosWarning, reason_of
from solideos.notation import parse_number, words
from solideos.report.plots import COLOURS, Panel
from solideos.report.tables import Table, jsonable

MOST_UPLOAD = 2_000_000
_LONGEST_TEXT = 500
Answer: TypeAlias = dict[str, object]


class FieldError(SolideosError):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


@contextlib.contextmanager
def blamed(field: str) -> Iterator[None]:
    """An error is shown beside this field, unless it names its own."""
    try:
        yield
    except FieldError:
        raise
    except SolideosError as fault:
        raise FieldError(field, str(fault)) from None


@attrs.frozen
class Form:
    fields: Mapping[str, object]
    shown: Answer = attrs.Factory(dict)
    """What goes to the page even if a later step fails."""

    def text(self, name: str) -> str:
        return _text(self.fields.get(name, ""), name)

    def texts(self, name: str) -> list[str]:
        given = self.fields.get(name, [])
        return (
            [_text(each, name) for each in given]
            if isinstance(given, list)
            else words([self.text(name)])
        )

    def pairs(self, name: str) -> dict[str, str]:
        """From a mapping, or from NAME=VALUE with commas."""
        given = self.fields.get(name)
        if isinstance(given, dict):
            return {_text(key, name): _text(value, name) for key, value in given.items()}
        pairs = [[part.strip() for part in each.split("=", 1)] for each in self.texts(name)]
        if not all(len(pair) == 2 and all(pair) for pair in pairs):
            raise FieldError(name, "Write NAME=VALUE, with commas between several.")
        return dict(map(tuple, pairs))  # type: ignore[arg-type]

    def measured(self, name: str) -> tuple[float, float] | None:
        """A value, with the error that is in its brackets or in the field for it."""
        if not self.text(name):
            return None
        value, error = _number(self.text(name), name)
        if self.text(field := f"sigma_{name}"):
            stated = _number(self.text(field), field)[0]
            if stated < 0 or not math.isnan(error):
                raise FieldError(field, "Give one error, not below zero: here or in brackets.")
            error = stated
        return value, error

    def number(self, name: str) -> float | None:
        found = self.measured(name)
        if found and not math.isnan(found[1]):
            raise FieldError(name, "This takes no error.")
        return found[0] if found else None


def _text(value: object, field: str) -> str:
    if not isinstance(value, str | int | float) or len(str(value)) > _LONGEST_TEXT:
        raise FieldError(field, f"This takes a text of {_LONGEST_TEXT} characters at most.")
    return str(value).strip()


def _number(text: str, field: str) -> tuple[float, float]:
    try:
        return parse_number(text)
    except ValueError:
        raise FieldError(
            field, f"Cannot read '{text}'. Write a number, such as 3.921 or 3.921(1)."
        ) from None


def answer(task: Callable[[Form], Answer], fields: Mapping[str, object]) -> str:
    form = Form(fields)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SolideosWarning)
        try:
            result = task(form)
        except Exception as fault:  # a plugin's own fault is shown too
            result = {"error": reason_of(fault), "field": getattr(fault, "field", "")}
    said = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, SolideosWarning))
    return json.dumps(jsonable({**form.shown, **result, "warnings": list(said)}))


def table_of(table: Table) -> Answer:
    return {"columns": table.columns, "rows": table.cells}


def charts_of(panels: Iterable[Panel | None]) -> list[Answer]:
    return [attrs.asdict(panel) | {"colours": COLOURS} for panel in panels if panel]
