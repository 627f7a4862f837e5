"""What the options and the model of a fit say about how to read its data."""

import os
from typing import Any

from solideos.cards.inputs import names_card
from solideos.data.dataset import Dataset
from solideos.fitting.preparing.material import Candidate
from solideos.fitting.preparing.options import FitOptions
from solideos.models.model import Model


def reading_options(options: FitOptions, candidate: Candidate, data: object) -> dict[str, Any]:
    """Return how to read the data. A table that is read now may need the model's formula and Z."""
    reading, items = options.reading, data if isinstance(data, list | tuple) else [data]
    if isinstance(candidate, Model) and not options.is_global and all(map(_is_unread, items)):
        for name in ("formula", "Z"):
            reading[name] = reading[name] or getattr(candidate.substance, name)
    return reading


def _is_unread(data: object) -> bool:
    if isinstance(data, str | os.PathLike):
        return not names_card(data)
    return not isinstance(data, Dataset)
