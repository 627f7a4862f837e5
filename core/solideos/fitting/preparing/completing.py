"""Completes the datasets of a fit with what the user states: constants, errors and covariates."""

import math
from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from solideos.data.dataset import Dataset, title_of
from solideos.data.derived import with_constants, with_derived
from solideos.errors import DataError, FitError
from solideos.fitting.preparing.options import FitOptions
from solideos.messages import Option
from solideos.models.parameters import value_and_error
from solideos.numerics.arrays import Numbers
from solideos.quantities.quantity import column_names


def completed(datasets: Sequence[Dataset], options: FitOptions) -> Sequence[Dataset]:
    """Return the datasets with the constants and the errors that the options state."""
    if options.constants:
        datasets = _with_constants(datasets, options.constants, names_in_ties(options))
    for name, given in options.sigma.items():
        datasets = _with_stated_errors(datasets, name, str(given).strip())
    return datasets


def names_in_ties(options: FitOptions) -> list[str]:
    """Return every name that a tie uses."""
    return list(dict.fromkeys(name for each in options.tie.values() for name in each.names))


def _with_constants(
    datasets: Sequence[Dataset], constants: Mapping[str, object], in_ties: Sequence[str]
) -> list[Dataset]:
    covariates = [name for name in constants if name in in_ties and name not in column_names()]
    changed = []
    for number, data in enumerate(datasets):
        own = {k: _value_for(k, v, number, len(datasets)) for k, v in constants.items()}
        for name in covariates:
            data = _with_covariate(data, name, own.pop(name))
        if "E" in data and any("E" not in other and "T" not in other for other in datasets):
            own.pop("T", None)  # it is meant for the measurements, and the energies stay static
        changed.append(with_derived(with_constants(data, own)))
    for name in constants:
        pairs = zip(datasets, changed, strict=True)
        if all(_has_column(old, name) == _has_column(new, name) for old, new in pairs):
            raise FitError(
                f"A constant {name} is given, but no dataset lacks that column and can use it.",
                code="unused-option",
                option="constants",
                column=name,
            )
    return changed


def _value_for(name: str, given: object, dataset: int, count: int) -> object:
    """Return a constant's value in one dataset. A covariate may have a list, with one for each."""
    if name in column_names() or not isinstance(given, tuple):
        return given
    if len(given) != count:
        raise FitError(
            f"Give one value of {name} for each of the {count} datasets, not {len(given)}.",
            option="constants",
        )
    return given[dataset]


def _with_covariate(data: Dataset, name: str, given: object) -> Dataset:
    if _has_column(data, name):
        return data
    value = value_and_error(given, name)[0]
    others = {**data.others, name: np.full(len(data), value)}
    return attrs.evolve(
        data, others=others, notes=(*data.notes, f"In every row, {name} = {value:g}.")
    )


def _has_column(data: Dataset, name: str) -> bool:
    try:
        data.column(name)
    except DataError:
        return False
    return True


def covariates_of(datasets: Sequence[Dataset], names: Iterable[str]) -> list[dict[str, Numbers]]:
    """Return each dataset's columns among `names`. A column that is constant is one number."""
    present = [name for name in names if any(_has_column(data, name) for data in datasets)]
    found: list[dict[str, Numbers]] = [{} for _ in datasets]
    for own, data in zip(found, datasets, strict=True):
        for name in present:
            if not _has_column(data, name):
                raise FitError(
                    f"A tie uses the column {name}, which {title_of(data)} lacks. Give its value "
                    "there with ",
                    Option("constants", {name: 0}),
                    ".",
                    code="no-column",
                    column=name,
                )
            values = data.column(name)[0]
            own[name] = float(values[0]) if (values == values[0]).all() else values
    return found


def _with_stated_errors(datasets: Sequence[Dataset], name: str, text: str) -> list[Dataset]:
    """Give the rows without an error a number in the dataset's own unit, or a percentage."""
    try:
        size = float(text.removesuffix("%"))
    except ValueError:
        size = math.nan
    if not 0 <= size < math.inf:
        raise FitError(
            f"The sigma of {name} is a number, or a percentage such as 1%, not '{text}'.",
            option="sigma",
        )
    if not any(name in data for data in datasets):
        raise FitError(
            f"A sigma is given for {name}, but no dataset has that column.",
            code="no-column",
            option="sigma",
            column=name,
        )
    return [_filled(data, name, size, text) if name in data else data for data in datasets]


def _filled(data: Dataset, name: str, size: float, text: str) -> Dataset:
    errors = data.sigma(name)
    if not np.isnan(errors).any():
        return data
    fill = size / 100 * np.abs(data[name]) if text.endswith("%") else size
    note = f"Where {name} had no error, it was given {text}."
    return data.changed(note, {f"sigma_{name}": np.where(np.isnan(errors), fill, errors)})
