"""Every error and warning that solideos raises, and the helpers that word them."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from types import FrameType


class SolideosError(Exception):
    """A mistake in the input. The message names the cause, the place and the remedy."""


class ModelError(SolideosError):
    """A model cannot be built as asked, or cannot give what is asked of it."""


class StateError(SolideosError):
    """A state does not exist: past the spinodal, V <= 0 or T < 0."""


class DataError(SolideosError):
    """A file or table cannot be read without guessing."""


class CardError(SolideosError):
    """A card or study file is missing or malformed."""


class FitError(SolideosError):
    """A fit cannot be set up, or does not converge."""


class SolideosWarning(UserWarning):
    """A result was computed, and something about it needs a look."""


class RangeWarning(SolideosWarning):
    """A state lies outside the range in which its model is stated to hold."""


def warn(message: str, category: type[SolideosWarning] = SolideosWarning) -> None:
    """Warn at the caller's own line, however deep in solideos the cause was found."""
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("solideos"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, and the choices."""
    choices = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.6)
    hint = f"Did you mean '{choices[nearest[0]]}'? " if nearest else ""
    return f"{hint}Choose from: {listed(choices.values(), 40) or 'none'}."


def listed(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut short after `most`."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def reason_of(fault: Exception) -> str:
    """For a row of a table. A plugin's own fault comes with its kind."""
    return str(fault) if isinstance(fault, SolideosError) else f"{type(fault).__name__}: {fault}"
