"""Every error and warning that solideos raises, and the helpers that word them."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import ClassVar

from solideos.messages import Message, Option


class _WithFields(Exception):  # noqa: N818 (warnings derive from it too)
    """The fields that errors and warnings share. They are those of their `Message`."""

    default_code: ClassVar[str]

    def __init__(
        self,
        *parts: object,
        code: str = "",
        option: str | None = None,
        column: str | int | None = None,
    ) -> None:
        self.message = Message(*parts, code=code, option=option, column=column)
        super().__init__(self.message)

    @property
    def code(self) -> str:
        """A short name for the kind of problem, such as ``"ambiguous-column"``."""
        return self.message.code or self.default_code

    @property
    def option(self) -> str | None:
        """The option concerned, by its name in Python."""
        return self.message.option

    @property
    def column(self) -> str | int | None:
        """The column concerned: the name of its quantity, or its number from 1."""
        return self.message.column

    @property
    def remedy(self) -> tuple[Option, ...]:
        """The options that the message suggests."""
        return self.message.remedy


class SolideosError(_WithFields):
    """A mistake in the input. The message names the cause, the place and the remedy.

    Parameters
    ----------
    *parts : str, Option or Message
        The pieces of the message, in order.
    code, option, column : optional
        As for `Message`.
    """

    default_code = "input"


class ModelError(SolideosError):
    """A model cannot be built as asked, or cannot give what is asked of it."""

    default_code = "model"


class StateError(SolideosError):
    """A state does not exist: it is past the spinodal, or has V <= 0 or T < 0."""

    default_code = "state"


class DataError(SolideosError):
    """A file or table cannot be read without guessing."""

    default_code = "data"


class CardError(SolideosError):
    """A card or study file is missing or malformed."""

    default_code = "card"


class FitError(SolideosError):
    """A fit cannot be set up, or does not converge."""

    default_code = "fit"


class SolideosWarning(_WithFields, UserWarning):
    """A result was computed, but it may be wrong. The fields are those of `SolideosError`."""

    default_code = "warning"


class RangeWarning(SolideosWarning):
    """A state lies outside the range in which its model is stated to hold."""

    default_code = "out-of-range"


def warn(message: str, category: type[SolideosWarning] = SolideosWarning) -> None:
    """Issue a warning that points at the user's own line, wherever the cause was found.

    Parameters
    ----------
    message : str or Message
        The text. A `Message` gives the warning its code, option, column and remedy.
    category : type, optional
        `SolideosWarning`, or a subclass of it.
    """
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("solideos"):
        frame, level = frame.f_back, level + 1
    warnings.warn(category(message), stacklevel=level)


def suggest(name: str, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown name: the nearest name, and the choices.

    Parameters
    ----------
    name : str
        The name that the user gave.
    known : iterable of str
        The names that exist.
    """
    choices = {choice.lower(): choice for choice in known}
    hint = nearest(name, choices.values())
    return f"{hint}Choose from: {listed(choices.values(), 40) or 'none'}."


def nearest(name: str, known: Iterable[str]) -> str:
    """Return the question "Did you mean 'x'? ", or an empty text if no known name is near."""
    choices = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.6)
    return f"Did you mean '{choices[close[0]]}'? " if close else ""


def listed(items: Iterable[object], most: int = 12) -> str:
    """Return the items joined by commas, with a count in place of the end of a long list.

    Parameters
    ----------
    items : iterable
        What to list.
    most : int, optional
        The largest number of items to show.
    """
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def reason_of(fault: Exception) -> str:
    """Return the message of an error. One that is not ours comes with its type."""
    if isinstance(fault, SolideosError):
        return fault.message
    return ". ".join([f"{type(fault).__name__}: {fault}", *getattr(fault, "__notes__", ())])
