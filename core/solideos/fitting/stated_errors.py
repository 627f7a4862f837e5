"""Errors that the user states for all rows that have none."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from solideos.data.dataset import Dataset, changed, errors_of
from solideos.errors import FitError


def with_stated_errors(datasets: Sequence[Dataset], stated: Mapping[str, object]) -> list[Dataset]:
    """Each is a number in the dataset's own unit, or a percentage such as "1%"."""
    datasets = list(datasets)
    for name, given in stated.items():
        text = str(given).strip()
        try:
            size = float(text.removesuffix("%"))
        except ValueError:
            size = math.nan
        if not 0 <= size < math.inf:
            raise FitError(
                f"The sigma of {name} is a number, or a percentage such as 1%, not '{text}'."
            )
        if not any(name in data for data in datasets):
            raise FitError(f"A sigma is given for {name}, but no dataset has that column.")
        datasets = [_filled(data, name, size, text) if name in data else data for data in datasets]
    return datasets


def _filled(data: Dataset, name: str, size: float, text: str) -> Dataset:
    errors = errors_of(data, name)
    if not np.isnan(errors).any():
        return data
    fill = size / 100 * np.abs(data[name]) if text.endswith("%") else size
    note = f"Where {name} had no error, it was given {text}."
    return changed(data, note, {f"sigma_{name}": np.where(np.isnan(errors), fill, errors)})
