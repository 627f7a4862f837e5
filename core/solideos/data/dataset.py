"""Measurements in standard units, with a record of where they came from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from solideos.errors import DataError, StateError, suggest, warn
from solideos.frozen import FrozenDict, frozen_dict
from solideos.messages import Message, Option
from solideos.numerics.arrays import Array, Indices, Mask, as_numbers
from solideos.quantities.cell import crystal_system
from solideos.quantities.quantity import column_order, quantities, quantity_of
from solideos.quantities.substance import UNKNOWN, Substance, volume_unit_named
from solideos.report.frames import dataframe
from solideos.report.tables import Table

if TYPE_CHECKING:
    from pandas import DataFrame

    from solideos.calibration.gauge import Gauge
    from solideos.models.model import Model

MOST_ROWS, MOST_COLUMNS = 1_000_000, 1000
Rows: TypeAlias = Mask | Indices | Sequence[int] | slice


class _Checked(FrozenDict[Array]):
    """Columns that were checked and copied once, and that later datasets can share."""


def _read_only(given: Mapping[str, ArrayLike]) -> dict[str, Array]:
    try:
        columns = {name: np.array(as_numbers(values, name)) for name, values in given.items()}
    except StateError as fault:
        raise DataError(fault.message) from None
    shapes = {values.shape for values in columns.values()}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise DataError("A dataset needs one-dimensional columns, all of the same length.")
    for values in columns.values():
        values.flags.writeable = False
    return columns


def _columns(given: Mapping[str, ArrayLike]) -> Mapping[str, Array]:
    if isinstance(given, _Checked):
        return given
    order = column_order()
    if unknown := [name for name in given if name not in order]:
        raise DataError(
            f"A dataset has no column '{unknown[0]}'. {suggest(unknown[0], order)}",
            code="no-column",
        )
    columns = _read_only({name: given[name] for name in sorted(given, key=order.__getitem__)})
    errors = {name: values for name, values in columns.items() if name.startswith("sigma_")}
    if not all(values.all() for values in errors.values()):
        # No measurement is exact in everything, so a row of zeros means unknown errors.
        has_error = np.logical_or.reduce([values > 0 for values in errors.values()])
        columns |= _read_only(
            {
                name: np.where((each == 0) & ~has_error, np.nan, each)
                for name, each in errors.items()
            }
        )
    return _Checked(columns)


def _others(given: Mapping[str, ArrayLike]) -> Mapping[str, Array]:
    return given if isinstance(given, _Checked) else _Checked(_read_only(given))


def _row_numbers(rows: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted({int(row) for row in rows}))


@attrs.frozen
class Provenance:
    """What the core remembers of how a table was read."""

    bare_volume: bool = False
    """Whether V came in an Å³ that did not say of what, and was taken per cell."""
    columns: Mapping[str, int] = attrs.field(factory=dict, converter=frozen_dict)
    """For each quantity, the number of its column in the table."""
    hkl: str = ""
    """The reflection that the header of the calibrant's peak names."""
    units: Mapping[str, str] = attrs.field(factory=dict, converter=frozen_dict)
    """The unit that each column was taken to have, in words."""
    labels: NDArray[np.generic] | None = attrs.field(default=None, eq=False)
    """In a table of many datasets, the dataset that each row belongs to."""
    faults: Mapping[int, str] = attrs.field(factory=dict, hash=False)
    """In such a table, what is wrong with a row, by its index. It affects its own dataset only."""


@attrs.frozen(eq=False, repr=False)
class Dataset:
    """Columns of measurements in standard units.

    ``data["P"]`` and ``data["sigma_P"]`` are read-only arrays, in which NaN is a missing value or
    an unknown error.

    Parameters
    ----------
    columns : mapping of str to array
        The values of each quantity, and its standard errors under the name ``sigma_...``.
    title : str, optional
        The name of the dataset in messages and plots.
    volume_unit, length_unit : str, optional
        The units of V and of the lattice parameters.
    formula : str, optional
        The chemical formula.
    Z : float, optional
        The number of formula units in the cell.
    system : str, optional
        The crystal system.
    cells : float, optional
        How many of the cells that V counts make the conventional cell: 4 for a primitive fcc cell.
    notes, warnings : sequence of str, optional
        Which columns and units were used and what was left out; and what had to be guessed.
    checksum : str, optional
        The checksum of the file.
    provenance : Provenance, optional
        How the table was read.
    scale : str, Model or Gauge, optional
        The pressure scale that the column P is on. It is None if the scale is unknown.
    others : mapping of str to array, optional
        The numeric columns that hold no known quantity, by header. See `column`.
    texts : mapping of str to sequence of str, optional
        The columns of a table that hold text or name its rows, such as the sample, by header.
    materials : mapping of str to Dataset, optional
        The columns of each of several materials that were compressed together. See `of_material`.
    excluded : sequence of int, optional
        The rows, counted from 1, that the source left out. They stay visible and are not fitted.

    Examples
    --------
    >>> data = Dataset({"P": [1.0, 5.0, 9.0], "V": [99.0, 97.0, 95.0]}, volume_unit="A3/cell")
    >>> len(data.select(data["P"] > 2))
    2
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
    provenance: Provenance = attrs.field(default=Provenance(), kw_only=True)
    scale: Model | Gauge | str | None = attrs.field(default=None, kw_only=True)
    others: Mapping[str, Array] = attrs.field(default=_Checked(), converter=_others, kw_only=True)
    texts: Mapping[str, Sequence[str]] = attrs.field(
        default=FrozenDict(), converter=frozen_dict, kw_only=True
    )
    materials: Mapping[str, Dataset] = attrs.field(default=FrozenDict(), kw_only=True)
    excluded: Sequence[int] = attrs.field(default=(), converter=_row_numbers, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not (self.columns or self.others):
            raise DataError("A dataset needs one-dimensional columns, all of the same length.")
        if self.excluded and not 1 <= self.excluded[0] <= self.excluded[-1] <= len(self):
            raise DataError(f"{title_of(self)} can exclude only its rows 1 to {len(self)}.")

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise self._no_column(name, self.columns)
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(next(iter((self.columns or self.others).values())))

    def __repr__(self) -> str:
        return f"<Dataset {self.title!r}: {len(self)} rows of {', '.join(self.columns)}>"

    def _repr_html_(self) -> str:
        return self.with_rows(slice(30)).table().html()

    def _no_column(self, name: str, known: Iterable[str]) -> DataError:
        text = f"{title_of(self)} has no column '{name}'. {suggest(name, known)}"
        return DataError(text, code="no-column", column=name)

    @property
    def substance(self) -> Substance:
        """The formula, Z, crystal system and units, with the conversions between units."""
        return Substance(
            self.formula, self.Z, self.system, self.volume_unit, self.length_unit, cells=self.cells
        )

    @property
    def scale_name(self) -> str:
        """The name of the pressure scale, or an empty text if the scale is unknown."""
        if self.scale is None or isinstance(self.scale, str):
            return self.scale or ""
        return self.scale.name or "an unnamed model"

    def with_scale(self, scale: Model | Gauge | str | None) -> Dataset:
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

    def sigma(self, name: str) -> Array:
        """Return the standard errors of the quantity `name`. An unknown error is NaN.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        """
        errors = self.columns.get(f"sigma_{name}")
        return np.full(len(self), np.nan) if errors is None else errors

    def unit(self, name: str) -> str:
        """Return the unit of the column `name`.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        """
        quantity = quantities().get(name.removeprefix("sigma_"))
        return self.substance.unit_of(quantity) if quantity else ""

    def column(self, header: str) -> tuple[Array, Array]:
        """Return any numeric column of the table, and its errors.

        Parameters
        ----------
        header : str
            The name of a quantity, or the header of another column, with or without its unit.

        Returns
        -------
        values, errors : ndarray
            A quantity is in its standard unit, and any other column is as the table wrote it.
            An unknown error is NaN.

        Examples
        --------
        >>> Dataset({"V": [74.7, 75.3]}, others={"X (mol %)": [0, 10]}).column("X")[0].tolist()
        [0.0, 10.0]
        """
        if header in self.columns:
            return self.columns[header], self.sigma(header)
        bare = [key for key in self.others if re.split(r"\s*[(\[]", key)[0] == header]
        key = bare[0] if len(bare) == 1 and header not in self.others else header
        if key not in self.others or len(self.others[key]) != len(self):
            known = (name for name in (*self.columns, *self.others) if "sigma_" not in name)
            raise self._no_column(header, known)
        return self.others[key], self.others.get(f"sigma_{key}", np.full(len(self), np.nan))

    def of_material(self, name: str) -> Dataset:
        """Return the data of one of several materials that were compressed together.

        Parameters
        ----------
        name : str
            The word that marks its columns, as "Au" does in ``V(Au)`` and ``sV(Au)``. Read the
            table with ``read_data(path, materials=[...])``, so that these columns are kept.

        Returns
        -------
        Dataset
            The same rows, with the material's own columns, and P and T if the table has them.
        """
        if name not in self.materials:
            raise DataError(
                f"{title_of(self)} has no column of {name}. Give it a header such as V({name}), "
                "and read the table with ",
                Option("materials", [name]),
                ".",
                code="no-column",
            )
        own = self.materials[name]
        shared = {key: self[key] for key in self if quantity_of(key).is_condition}
        columns = {**shared, **own.columns}
        return attrs.evolve(own, columns=columns, excluded=self.excluded, scale=self.scale)

    def select(self, keep: Rows) -> Dataset:
        """Return some of the rows.

        Parameters
        ----------
        keep : array of bool, array of int or slice
            A mask, as in ``data.select(data["T"] < 310)``, or indices that count from 0.

        Returns
        -------
        Dataset
            It has a checksum of its own, and a note of the selection.
        """
        chosen = self.with_rows(keep)
        note = f"{len(chosen)} of {len(self)} rows were selected."
        # The checksum of the file would also stand for the rows that were left out.
        checksum = f"sha256 of the values:{digest(chosen)}" if self.checksum else ""
        return attrs.evolve(chosen, notes=(*self.notes, note), checksum=checksum)

    def with_rows(self, keep: Rows) -> Dataset:
        """Return these rows, as `select` does, but with the same notes and checksum.

        Parameters
        ----------
        keep : slice, mask or list of int
            The rows to keep, as in `select`.
        """
        if isinstance(keep, slice):
            rows = np.arange(*keep.indices(len(self)))
        else:
            rows = np.arange(len(self))[keep]
        return attrs.evolve(
            self,
            columns={name: values[rows] for name, values in self.columns.items()},
            others={name: values[rows] for name, values in self.others.items()},
            texts={name: tuple(own[int(row)] for row in rows) for name, own in self.texts.items()},
            materials={name: own.with_rows(rows) for name, own in self.materials.items()},
            excluded=np.flatnonzero(np.isin(rows + 1, self.excluded)) + 1 if self.excluded else (),
        )

    def with_excluded(self, rows: Iterable[int]) -> Dataset:
        """Return a copy in which these rows, counted from 1, are the ones that are not fitted.

        Parameters
        ----------
        rows : list of int
            The rows to exclude. An empty list makes all rows count.
        """
        return attrs.evolve(self, excluded=_row_numbers(rows))

    def changed(self, note: str, columns: Mapping[str, Array], **fields: Any) -> Dataset:
        """Return a copy with columns added or replaced.

        Parameters
        ----------
        note : str
            A sentence for the notes, which says where the columns came from.
        columns : mapping of str to ndarray
            The new columns.
        **fields
            Other fields to change, such as `volume_unit`.
        """
        merged = {**self.columns, **columns}
        return attrs.evolve(self, columns=merged, notes=(*self.notes, note), **fields)

    def warned(self, warnings: Iterable[str], place: str = "") -> Dataset:
        """Issue warnings now, and return a copy that keeps them for every report.

        Parameters
        ----------
        warnings : iterable of str or Message
            Those that the dataset already has are not issued again.
        place : str, optional
            What each warning begins with. By default it is the title.
        """
        placed = [Message(f"{place or title_of(self)}: ", text) for text in warnings]
        new = [text for text in placed if text not in self.warnings]
        for text in new:
            warn(text)
        return attrs.evolve(self, warnings=(*self.warnings, *new)) if new else self

    def table(self) -> Table:
        """Return the data as a table, under headers that `read_data` reads back unchanged."""
        units = {name: self.unit(name).replace("data units", "") for name in self.columns}
        headers = [f"{name} [{unit}]" if unit else name for name, unit in units.items()]
        rows = np.column_stack(list(self.columns.values())).tolist() if self.columns else []
        return Table(headers, rows, self.title)

    def to_dataframe(self) -> DataFrame:
        """Return the columns as a pandas DataFrame, followed by the table's other columns.

        Returns
        -------
        pandas.DataFrame
            ``frame.attrs["units"]`` gives the unit of each quantity.
        """
        others = {key: values for key, values in self.others.items() if key not in self.columns}
        frame = dataframe({key: np.array(each) for key, each in {**self.columns, **others}.items()})
        frame.attrs["units"] = {name: self.unit(name) for name in self.columns}
        return frame


def title_of(data: Dataset) -> str:
    """Return the words by which a message names a dataset."""
    return data.title or "The dataset"


def digest(data: Dataset) -> str:
    """Return a checksum of the numbers themselves, and of which rows are excluded."""
    import hashlib  # it loads OpenSSL, which a look-up does not need

    columns = (*data.columns.items(), *data.others.items())
    content = b"".join(name.encode(errors="replace") + values.tobytes() for name, values in columns)
    return hashlib.sha256(content + np.array(data.excluded, dtype="<i8").tobytes()).hexdigest()
