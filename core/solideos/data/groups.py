"""Many datasets by label, from one long table or from a list of datasets."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.data.dataset import Dataset
from solideos.data.derived import with_derived
from solideos.data.formats import Source
from solideos.data.reading import finished, with_facts
from solideos.errors import DataError
from solideos.numerics.arrays import Indices
from solideos.quantities.cell import AXES

Label: TypeAlias = str | int | float


@attrs.frozen(eq=False)
class Groups:
    """Labelled datasets, each of which is read and checked only when it is asked for."""

    labels: Sequence[Label]
    dataset: Callable[[int], Dataset]
    """Returns one dataset by its index. It may raise, which does not affect the others."""
    long: Dataset | None = None
    """All their rows in order, unchecked, if they have the same columns."""
    counts: Indices = attrs.Factory(lambda: np.zeros(0, dtype=np.intp))
    """How many rows of `long` each has."""
    doubtful: Collection[int] = ()
    """The indices of datasets that have a fault, and so must be read through `dataset`."""
    is_one_substance: bool = True


@attrs.frozen(eq=False)
class _Cut:
    """Cuts one dataset out of a long table."""

    data: Dataset
    labels: Sequence[Label]
    starts: Indices
    faults: Mapping[int, str]
    source: Source
    system: str | None

    def __call__(self, index: int) -> Dataset:
        if index in self.faults:
            raise DataError(self.faults[index])
        own = self.data.with_rows(slice(self.starts[index], self.starts[index + 1]))
        data = attrs.evolve(own, title=str(self.labels[index]))
        return finished(data, self.source, self.system)


def split(data: Dataset, source: Source, system: str | None) -> Groups:
    """Return the datasets of a table whose rows have labels, in the order of their first rows."""
    if data.provenance.labels is None:
        raise source.error("this format has no column of labels. Give one file for each dataset")
    labels, owners = _owners(data.provenance.labels, source)
    faults = {int(owners[row]): text for row, text in sorted(data.provenance.faults.items())[::-1]}
    order, counts = np.argsort(owners, kind="stable"), np.bincount(owners)
    provenance = attrs.evolve(data.provenance, labels=None, faults={})
    data, ends = attrs.evolve(data.with_rows(order), provenance=provenance), np.cumsum(counts)

    one = _Cut(data, labels, np.append(0, ends), faults, attrs.evolve(source, content=b""), system)

    needs_check = "V" in data and not set(AXES).isdisjoint(data)  # of V against the axes
    with np.errstate(all="ignore"):
        long = None if needs_check else with_derived(with_facts(data, source, system))
    return Groups(labels, one, long, counts, tuple(faults))


def _owners(cells: NDArray[np.generic], source: Source) -> tuple[list[Label], Indices]:
    """Return the labels, and each row's index among them. Only the first of each run is read."""
    starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
    labels = cells[starts].tolist()
    if not np.issubdtype(cells.dtype, np.integer):  # whole numbers are labels as they are
        firsts = zip(labels, starts.tolist(), strict=True)
        labels = [_label(cell, row, source) for cell, row in firsts]
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    runs = np.array([numbers[label] for label in labels])
    return list(numbers), runs.repeat(np.diff(np.append(starts, len(cells))))


def _label(cell: Label | None, row: int, source: Source) -> Label:
    if cell is None or cell == "" or cell != cell:
        raise source.error(f"data row {row + 1} has nothing in the column {source.by}. Fill it in")
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def gathered(members: Mapping[Label, Dataset | str]) -> Groups:
    """Return these datasets as groups. A text gives the reason why one could not be read."""
    each = list(members.values())
    read, one = [data for data in each if isinstance(data, Dataset)], partial(_member, each)

    kinds = {(*data.columns, data.volume_unit, data.length_unit, data.cells) for data in read}
    if len(kinds) != 1 or any(data.excluded for data in read):
        return Groups(list(members), one)
    columns = {name: np.concatenate([data.columns[name] for data in read]) for name in read[0]}
    return Groups(
        list(members),
        one,
        attrs.evolve(read[0], columns=columns, others={}, texts={}, excluded=()),
        np.array([len(data) if isinstance(data, Dataset) else 0 for data in each]),
        is_one_substance=len({(data.formula, data.Z, data.system) for data in read}) == 1,
    )


def _member(each: Sequence[Dataset | str], index: int) -> Dataset:
    if isinstance(data := each[index], str):
        raise DataError(data)
    return data
