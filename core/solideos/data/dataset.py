"""Measurements in standard units, with a record of where they came from."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from solideos.errors import DataError, StateError, suggest, warn
from solideos.frozen import FrozenDict, frozen_dict
from solideos.numerics.arrays import Array, Indices, Mask, as_numbers
from solideos.quantities.cell import crystal_system
from solideos.quantities.quantity import column_names, quantities
from solideos.quantities.substance import UNKNOWN, Substance, volume_unit_named
from solideos.report.tables import Table

if TYPE_CHECKING:
    from solideos.calibration.gauge import Gauge
    from solideos.models.model import Model

MOST_ROWS, MOST_COLUMNS = 1_000_000, 1000


def _columns(given: Mapping[str, ArrayLike]) -> Mapping[str, Array]:
    known = column_names()
    for name in given.keys() - set(known):
        raise DataError(f"A dataset has no column '{name}'. {suggest(name, known)}")
    try:
        columns = {k: np.array(as_numbers(given[k], k)) for k in known if k in given}
    except StateError as fault:
        raise DataError(str(fault)) from None
    shapes = {values.shape for values in columns.values()}
    if len(shapes) != 1 or len(shapes.pop()) != 1:
        raise DataError("A dataset needs one-dimensional columns, all of the same length.")
    errors = [values for name, values in columns.items() if name.startswith("sigma_")]
    has_error = np.logical_or.reduce([values > 0 for values in errors])
    for values in errors:
        values[(values == 0) & ~has_error] = np.nan  # no measurement is exact in everything
    for values in columns.values():
        values.flags.writeable = False
    return FrozenDict(columns)


@attrs.frozen
class Provenance:
    """What the core remembers of how a table was read."""

    bare_volume: bool = False
    """Whether V came in an Å³ that did not say of what, and was taken per cell."""
    columns: Mapping[str, int] = attrs.field(factory=dict, converter=frozen_dict)
    """The number of each one's column in the table."""
    hkl: str = ""
    """The reflection that the header of the calibrant's peak names."""
    units: Mapping[str, str] = attrs.field(factory=dict, converter=frozen_dict)
    """The unit that each column was taken to have, in words."""
    labels: NDArray[np.generic] | None = attrs.field(default=None, eq=False)
    """In a table of many datasets, the one that each row belongs to."""
    faults: Mapping[int, str] = attrs.field(factory=dict, converter=frozen_dict)
    """Likewise, what is wrong with a row, by its index. It spoils its own dataset only."""


@attrs.frozen(eq=False, repr=False)
class Dataset:
    """`data["P"]`, `data["sigma_P"]`... are read-only arrays; NaN is a missing value or error.

    `notes` say which columns and units were used, and what was left out; `warnings` what had to
    be guessed. `cells` of those that V counts make the conventional cell: 4 for a primitive fcc.

    `scale` is the pressure scale that the column P is on: a gauge, a model of a calibrant, or a
    name. It is None if the scale is unknown.
    """

    columns: Mapping[str, Array] = attrs.field(converter=_columns)
    title: str = ""
    volume_unit: str = attrs.field(default=UNKNOWN, converter=volume_unit_named, kw_only=True)
    length_unit: str = attrs.field(default="A", kw_only=True)
    formula: str | None = attrs.field(default=None, kw_only=True)
    Z: float | None = attrs.field(default=None, kw_only=True)
    system: str | None = attrs.field(default=None, converter=crystal_system, kw_only=True)
    cells: float = attrs.field(default=1.0, kw_only=True)
    notes: Sequence[str] = attrs.field(default=(), converter=tuple[str, ...], kw_only=True)
    warnings: Sequence[str] = attrs.field(default=(), converter=tuple[str, ...], kw_only=True)
    checksum: str = attrs.field(default="", kw_only=True)
    provenance: Provenance = attrs.field(factory=Provenance, kw_only=True)
    scale: "Model | Gauge | str | None" = attrs.field(default=None, kw_only=True)

    @property
    def scale_name(self) -> str:
        """The name of the pressure scale, or an empty text if the scale is unknown."""
        if self.scale is None or isinstance(self.scale, str):
            return self.scale or ""
        return self.scale.name or "an unnamed model"

    def with_scale(self, scale: "Model | Gauge | str | None") -> "Dataset":
        """Return a copy that names the scale which its pressures are on. No number changes.

        Parameters
        ----------
        scale : str, Model, Gauge or None
            A gauge such as ``"ruby2020"``, or a model of a calibrant such as ``"Au/fei2007"``.

        Returns
        -------
        Dataset
        """
        return attrs.evolve(self, scale=scale)

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise DataError(
                f"{title_of(self)} has no column '{name}'. {suggest(name, self.columns)}"
            )
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __repr__(self) -> str:
        return f"<Dataset {self.title!r}: {len(self)} rows of {', '.join(self.columns)}>"

    def _repr_html_(self) -> str:
        return self.select(np.arange(len(self)) < 30).table().html()

    def select(self, keep: Mask | Indices | Sequence[int] | slice) -> "Dataset":
        """The rows picked by a mask, as in `data.select(data["T"] < 310)`."""
        columns = {
            name: values[np.arange(len(self))[keep]] for name, values in self.columns.items()
        }
        note = f"{len(next(iter(columns.values())))} of {len(self)} rows were selected."
        selected = attrs.evolve(self, columns=columns, notes=(*self.notes, note))
        if not self.checksum:
            return selected
        # The checksum of the file would also stand for the rows that were left out.
        return attrs.evolve(selected, checksum=f"sha256 of the values:{digest(selected)}")

    def unit(self, name: str) -> str:
        quantity = quantities().get(name.removeprefix("sigma_"))
        return substance_of(self).unit_of(quantity) if quantity else ""

    def table(self) -> Table:
        """The data under headers that read back as they are."""
        units = {name: self.unit(name).replace("data units", "") for name in self.columns}
        headers = [f"{name} [{unit}]" if unit else name for name, unit in units.items()]
        rows = np.column_stack(list(self.columns.values())).tolist()
        return Table(headers, rows, self.title)


def title_of(data: Dataset) -> str:
    return data.title or "The dataset"


def substance_of(data: Dataset) -> Substance:
    return Substance(
        data.formula, data.Z, data.system, data.volume_unit, data.length_unit, cells=data.cells
    )


def digest(data: Dataset) -> str:
    """A checksum of the numbers themselves."""
    content = b"".join(name.encode() + column.tobytes() for name, column in data.columns.items())
    return hashlib.sha256(content).hexdigest()


def errors_of(data: Dataset, name: str) -> Array:
    return data.columns.get(f"sigma_{name}", np.full(len(data), np.nan))


def changed(data: Dataset, note: str, columns: Mapping[str, Array], **fields: Any) -> Dataset:
    """With these columns put in, and a note that says why."""
    merged = {**data.columns, **columns}
    return attrs.evolve(data, columns=merged, notes=(*data.notes, note), **fields)


def warned(data: Dataset, warnings: Sequence[str], name: str = "") -> Dataset:
    """Warns now, and keeps the warnings for every report on these data."""
    placed = [f"{name or title_of(data)}: {text}" for text in warnings]
    new = [text for text in placed if text not in data.warnings]
    for text in new:
        warn(text)
    return attrs.evolve(data, warnings=(*data.warnings, *new)) if new else data
