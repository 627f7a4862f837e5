"""Reads many datasets from a long table, a file of curves, or a list or dict of any data."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, Unpack, cast

import attrs
import numpy as np

from solideos.cards.folders import is_file
from solideos.cards.inputs import Data, as_datasets, names_card
from solideos.data.dataset import Dataset
from solideos.data.formats import Source, open_source, recognise
from solideos.data.groups import Groups, Label, gathered, split
from solideos.data.reading import ReadingOptions, read_arrays, read_content
from solideos.errors import DataError, SolideosError
from solideos.files import PathLike
from solideos.messages import Message, Option

ManyData: TypeAlias = Data | Sequence[Data] | Mapping[str, Data] | Mapping[int, Data]
_LABEL = "dataset label"
_BY = Option("by", flag="--by COLUMN", python="by=COLUMN")
_PLAIN = {f"{prefix}{name}" for name in "PVTE" for prefix in ("", "sigma_")}
"""The columns from which no other column follows."""


def as_groups(data: ManyData, by: str | int | None, **reading: Unpack[ReadingOptions]) -> Groups:
    """Return the datasets with their labels. `by` is the column of labels of a long table."""
    if isinstance(data, str | os.PathLike) and not names_card(data):
        return _of_file(data, by, reading)
    if by is not None and not isinstance(data, list | tuple):
        if not (isinstance(data, Mapping) or hasattr(data, "columns")) or isinstance(data, Dataset):
            raise DataError(Option("by"), " names a column of a file, DataFrame or dict of arrays.")
        source = _source_of_arrays(by, reading)
        return split(read_arrays(data, source), source, reading.get("system"))
    if by is not None:
        return _merged([as_groups(each, by, **reading) for each in cast("Sequence[Data]", data)])
    members = _members(data, reading)
    if all(map(_holds_many, members.values())):
        return _merged([_of_file(path, None, reading) for path in members.values()])
    return _of_like_arrays(members, reading) or _gathered(
        {label: _one(each, reading) for label, each in members.items()}
    )


def _gathered(members: Mapping[Label, Dataset | str]) -> Groups:
    """Return datasets that were read apart. One with warnings or excluded rows is fitted alone."""
    groups = gathered(members)
    if groups.long is None:
        return groups
    apart = [
        index
        for index, data in enumerate(members.values())
        if isinstance(data, Dataset) and (data.warnings or data.excluded)
    ]
    long = attrs.evolve(groups.long, warnings=(), excluded=())
    return attrs.evolve(groups, long=long, doubtful=apart)


def _holds_many(data: object) -> bool:
    """Return whether `data` is a file whose format holds many curves with their parameters."""
    with contextlib.suppress(SolideosError):
        if isinstance(data, str | os.PathLike) and is_file(data):
            return bool(getattr(recognise(open_source(data)), "counterpart", ""))
    return False


def _source_of_arrays(by: str | int, reading: ReadingOptions) -> Source:
    formula, Z, volume_unit = reading.get("formula"), reading.get("Z"), reading.get("volume_unit")
    return Source("The data", b"", by=by, formula=formula, Z=Z, volume_unit=volume_unit)


def _of_file(path: PathLike, by: str | int | None, reading: ReadingOptions) -> Groups:
    own: dict[str, Any] = {k: v for k, v in reading.items() if v and k not in ("format", "system")}
    source = open_source(path, by=by, **own)
    content = read_content(source, reading.get("format"))
    if not isinstance(content, Dataset):
        return _gathered(
            {
                label: _one(each, reading) if isinstance(each, Dataset) else each
                for label, each in content.items()
            }
        )
    if by is None:
        raise source.error(Message("say which column tells its datasets apart, with ", _BY))
    return split(content, source, reading.get("system"))


def _members(data: ManyData, reading: ReadingOptions) -> dict[Label, Any]:
    """Return the members by label. Those of a list go by their file names, or else their places."""
    if isinstance(data, str):
        return {each.title: each for each in as_datasets(data, **reading)}
    if isinstance(data, Mapping) and not any(
        isinstance(v, np.ndarray) or _are_numbers(v) for v in data.values()
    ):
        members: dict[Label, Any] = dict(data.items())
    elif isinstance(data, list | tuple):
        names = [str(each) for each in data if isinstance(each, str | os.PathLike)]
        members = dict(
            zip(names if len(set(names)) == len(data) else range(len(data)), data, strict=True)
        )
    else:
        raise DataError(
            "Give a list or dict of datasets, or a table and its column of labels, with ", _BY, "."
        )
    if not members:
        raise DataError("There are no datasets to fit.")
    return members


def _are_numbers(value: object) -> bool:
    return isinstance(value, list | tuple) and any(
        isinstance(each, int | float) for each in value[:1]
    )


def _one(data: Data, reading: ReadingOptions) -> Dataset | str:
    """Return one dataset, or the reason why it cannot be read."""
    if isinstance(data, Dataset) and not any(reading.values()) and data.columns.keys() <= _PLAIN:
        return data
    try:
        found = as_datasets(data, **reading)
    except SolideosError as fault:
        return fault.message
    return found[0] if len(found) == 1 else "It is several datasets. For a joint fit, use fit."


def _of_like_arrays(members: Mapping[Label, Any], reading: ReadingOptions) -> Groups | None:
    """Join dicts with the same keys into one long table, so that its header is read once."""
    tables = list(members.values())
    if not all(
        type(table) is dict and table and table.keys() == tables[0].keys() for table in tables
    ):
        return None
    columns = {key: [table[key] for table in tables] for key in tables[0]}
    if not all(type(each) in (np.ndarray, list) for column in columns.values() for each in column):
        return None
    try:
        lengths = {tuple(map(len, column)) for column in columns.values()}
        long = {key: np.concatenate(column) for key, column in columns.items()}
    except (TypeError, ValueError):
        return None
    counts = lengths.pop()
    if (
        lengths
        or min(counts) == 0
        or any(values.dtype.kind not in "fiu" for values in long.values())
    ):
        return None
    long[_LABEL] = np.repeat(np.arange(len(tables)), counts)
    source = _source_of_arrays(_LABEL, reading)
    return attrs.evolve(
        split(read_arrays(long, source), source, reading.get("system")), labels=list(members)
    )


def _merged(parts: Sequence[Groups]) -> Groups:
    """Return the datasets of several files together."""
    if len(parts) == 1:
        return parts[0]
    members: dict[Label, Dataset | str] = {}
    for groups in parts:
        for index, label in enumerate(groups.labels):
            if label in members:
                raise DataError(f"The label {label} is in two of the files. Fit them separately.")
            try:
                members[label] = groups.dataset(index)
            except SolideosError as fault:
                members[label] = fault.message
    return _gathered(members)
