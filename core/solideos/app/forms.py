"""What the page sends, and what it gets: a result or an error by field, and the warnings."""

import contextlib
import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias

import attrs

from solideos.app.fields import button_for, field_of, on_the_page
from solideos.errors import SolideosError, SolideosWarning, reason_of
from solideos.messages import Message, options_spelled
from solideos.notation import parse_number, words
from solideos.report.plots import Panel
from solideos.report.tables import Table, jsonable

MOST_UPLOAD = 2_000_000
_LONGEST_TEXT = 500
Answer: TypeAlias = dict[str, object]


class FieldError(SolideosError):
    """An error that belongs at one field of the page."""

    def __init__(self, field: str, message: str, source: int = 0) -> None:
        super().__init__(message)
        self.field = field
        self.source = source  # the index of the file that it concerns


@contextlib.contextmanager
def blamed(field: str) -> Iterator[None]:
    """Show an error at this field, unless it concerns an option that has a field of its own."""
    try:
        yield
    except FieldError:
        raise
    except SolideosError as fault:
        raise FieldError(field_of(fault.option) or field, fault.message) from None


@attrs.frozen
class Form:
    """The fields of one request."""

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
        """Read a mapping, or a text of NAME=VALUE pairs with commas between them."""
        given = self.fields.get(name)
        if isinstance(given, dict):
            return {_text(key, name): _text(value, name) for key, value in given.items()}
        pairs = [[part.strip() for part in each.split("=", 1)] for each in self.texts(name)]
        if not all(len(pair) == 2 and all(pair) for pair in pairs):
            raise FieldError(name, "Write NAME=VALUE, with commas between several.")
        return {pair[0]: pair[1] for pair in pairs}

    def measured(self, name: str) -> tuple[float, float] | None:
        """Read a value, with the error that is in its brackets or in the field beside it."""
        if not self.text(name):
            return None
        value, error = _number(self.text(name), name)
        if self.text(field := f"sigma_{name}"):
            stated = _number(self.text(field), field)[0]
            if stated < 0 or not math.isnan(error):
                raise FieldError(field, "Give a positive error, either here or in brackets.")
            error = stated
        return value, error

    def typed(self, name: str) -> str | None:
        """Return a value and its error as one text, which Python and the command line both read."""
        if not self.measured(name):
            return None
        error = self.text(f"sigma_{name}")
        return f"{self.text(name)}±{error}" if error else self.text(name)

    def forms(self, name: str) -> list["Form"]:
        """Read a list of groups of fields."""
        given = self.fields.get(name, [])
        if not (isinstance(given, list) and all(isinstance(each, dict) for each in given)):
            raise FieldError("", f"The request has no list of {name}. Reload the page.")
        return [Form(each) for each in given]

    def number(self, name: str) -> float | None:
        found = self.measured(name)
        if found and not math.isnan(found[1]):
            raise FieldError(name, "This field takes a number without an error.")
        return found[0] if found else None


def _text(value: object, field: str) -> str:
    if not isinstance(value, str | int | float) or len(str(value)) > _LONGEST_TEXT:
        raise FieldError(field, f"This field takes a text of {_LONGEST_TEXT} characters at most.")
    return str(value).strip()


def _number(text: str, field: str) -> tuple[float, float]:
    try:
        return parse_number(text)
    except ValueError:
        raise FieldError(
            field, f"Cannot read '{text}'. Write a number, such as 3.921 or 3.921(1)."
        ) from None


def answer(task: Callable[[Form], Answer], fields: Mapping[str, object]) -> str:
    """Run a task, and return its result or its error, with its warnings, as JSON."""
    form = Form(fields)
    with warnings.catch_warnings(record=True) as caught, options_spelled(on_the_page):
        warnings.simplefilter("always", SolideosWarning)
        try:
            with blamed(""):
                result = task(form)
        except Exception as fault:  # a plugin's own fault is shown too
            place = {"field": getattr(fault, "field", ""), "source": getattr(fault, "source", 0)}
            result = {"error": described(reason_of(fault)) | place}
    ours = (each.message for each in caught if isinstance(each.message, SolideosWarning))
    said = dict.fromkeys(each.message.worded(on_the_page) for each in ours)
    return json.dumps(jsonable({**form.shown, **result, "warnings": list(said)}))


def described(text: str) -> Answer:
    """Return a message in the page's words, with a button for each remedy that can be taken."""
    message = Message(text)
    buttons = filter(None, map(button_for, message.remedy))
    return {"text": message.worded(on_the_page), "remedies": list(buttons)}


def table_of(table: Table) -> Answer:
    return {"columns": table.columns, "rows": table.cells}


def charts_of(panels: Iterable[Panel | None]) -> list[Answer]:
    return [attrs.asdict(panel) for panel in panels if panel]
