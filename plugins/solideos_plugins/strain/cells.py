"""Reads one cell or a table of cells, and finds which lattice parameters are independent."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import solideos as eos
from solideos import Array, DataError, Message, Option
from solideos_plugins.strain.tensors import is_possible, metric, principal

if TYPE_CHECKING:
    from os import PathLike


class Frame(Protocol):
    """A DataFrame of pandas, or anything like it."""

    @property
    def columns(self) -> Sequence[object]: ...


Cell: TypeAlias = Sequence[float | str] | Array
Data: TypeAlias = "eos.Dataset | str | PathLike[str] | Mapping[str, ArrayLike] | Frame"

LENGTHS = ("a", "b", "c")
ANGLES = ("angle_alpha", "angle_beta", "angle_gamma")
NAMES = LENGTHS + ANGLES
UNITS = {"P": "GPa", "T": "K"}
_SCATTER = {"P": 0.1, "T": 10.0}  # beside a real change of the other one, this much is constant
_FEWEST_SYMMETRIC = 3  # in fewer rows, two parameters may be equal by chance
_LARGEST_STEP = 0.15  # in natural strain, between neighbouring rows of one phase


def read_six(given: Cell, what: str) -> tuple[Array, Array]:
    """Return six numbers and their errors, from numbers or from texts such as "8.137(2)"."""
    try:
        pairs = [
            eos.parse_number(item) if isinstance(item, str) else (float(item), np.nan)
            for item in given
        ]
    except (TypeError, ValueError):
        pairs = []
    if isinstance(given, str) or len(pairs) != 6 or not np.isfinite([v for v, _ in pairs]).all():
        raise DataError(
            f"{what} must be six numbers, for a, b, c, α, β and γ, with the angles in degrees.",
            code="bad-cell",
        )
    values, errors = np.array(pairs).T
    return values, errors


def check_possible(cell: Array, what: str) -> None:
    """Refuse lattice parameters that enclose no volume."""
    if not is_possible(cell):
        raise DataError(
            f"{what} ({', '.join(f'{value:g}' for value in cell)}) encloses no volume. Give "
            "a, b, c, α, β and γ in this order, with the angles in degrees.",
            code="bad-cell",
        )
    if cell[3:].max() < np.pi:
        raise DataError(f"{what} has its angles in radians. Give degrees.", code="bad-cell")


@attrs.frozen(eq=False)
class Symmetry:
    """The constraints that a set of cells shows: fixed angles, and parameters that are equal."""

    source: Mapping[int, int]
    """For each parameter that is not fixed, the place of the independent one that it equals."""

    @classmethod
    def of(cls, cells: Array, errors: Array) -> "Symmetry":
        """Find the constraints from cells and their errors, with one cell in each row."""
        source = {}
        for place, column in enumerate(cells.T):
            is_special = place >= 3 and (column == column[0]).all() and column[0] in (60, 90, 120)
            if not is_special or (errors[:, place] > 0).any():
                same_kind = range(place - place % 3, place + 1)
                source[place] = next(k for k in same_kind if (cells[:, k] == column).all())
        return cls({place: k if k in source else place for place, k in source.items()})

    @property
    def free(self) -> list[int]:
        """The places of the independent parameters."""
        return sorted(set(self.source.values()))

    @property
    def expansion(self) -> Array:
        """The matrix that turns changes of the independent parameters into changes of all six."""
        return np.array([[self.source.get(i) == k for k in self.free] for i in range(6)], float)

    def covariance(self, errors: Array) -> Array:
        """Return the covariance of all six parameters. An unknown error counts as zero."""
        shifts = self.expansion * np.nan_to_num(errors[..., None, self.free])
        return shifts @ shifts.mT


@attrs.frozen(eq=False)
class CellTable:
    """Whole cells against P, T or both."""

    data: eos.Dataset
    rows: NDArray[np.intp]
    """The rows of `data` that are used, counted from 0."""
    cells: Array
    errors: Array
    symmetry: Symmetry
    varying: tuple[str, ...]
    """Those of P and T that change from row to row."""
    notes: tuple[str, ...]

    @property
    def conditions(self) -> dict[str, Array]:
        """The values of the conditions that vary."""
        return {name: self.data[name][self.rows] for name in self.varying}

    @property
    def ascending(self) -> NDArray[np.intp]:
        """The order by pressure, then temperature. It does not depend on the order of rows."""
        return np.lexsort([*self.cells.T, *reversed(self.conditions.values())])

    def sigma(self, name: str) -> Array:
        """Return the errors of a column, with zero where there is none."""
        if f"sigma_{name}" not in self.data:
            return np.zeros(len(self.rows))
        return np.nan_to_num(self.data[f"sigma_{name}"][self.rows])


def read_table(given: Data, system: str | None, exclude: Sequence[int]) -> CellTable:
    """Read a table, complete its cells by symmetry, and check that they form one series."""
    data, *more = eos.as_datasets(given, system=system)
    if more:
        raise DataError("Give one table of cells at a time.", code="several-tables")
    system, notes = _system_of(data)
    columns = {name: data[name] for name in NAMES if name in data}
    try:
        whole = eos.complete_cell(columns, system)
    except eos.ModelError as fault:
        raise DataError(
            f"{_title(data)} does not give whole cells. ", fault.message, code="incomplete-cell"
        ) from None
    cells = np.column_stack(np.broadcast_arrays(*whole.values()))
    unknown = np.full(len(data), np.nan)
    errors = np.column_stack([data.columns.get(f"sigma_{name}", unknown) for name in NAMES])
    changing = _varying(data, np.arange(len(data)), notes)
    rows = _usable_rows(data, np.column_stack([cells, *(data[k] for k in changing)]), exclude)
    varying = _varying(data, rows, notes, changing)
    suspect = rows[is_possible(cells[rows]).argmin()]  # the first impossible cell, if any
    check_possible(cells[suspect], f"{_title(data)}: the cell in row {suspect + 1}")
    cells, errors = cells[rows], errors[rows]
    table = CellTable(data, rows, cells, errors, Symmetry.of(cells, errors), varying, tuple(notes))
    _warn_of_jumps(table)
    _warn_of_changed_symmetry(table)
    return table


def _title(data: eos.Dataset) -> str:
    return data.title or "The table"


def _system_of(data: eos.Dataset) -> tuple[str, list[str]]:
    """Return the crystal system that completes the cells, with a note if it is assumed."""
    if not any(name in data for name in LENGTHS):
        raise DataError(
            f"{_title(data)} has no lattice parameters. If it has such columns, name them, as in ",
            Option("columns", {"a": 3}),
            ".",
            code="no-cell",
        )
    if data.length_unit != "A":
        raise DataError(
            f"{_title(data)} gives ratios such as a/a0. Directions need the lattice parameters "
            "themselves.",
            code="relative-cell",
        )
    if data.system:
        return data.system, []
    angles = sum(name in data for name in ANGLES)
    has_lengths = all(name in data for name in LENGTHS)
    if not has_lengths or (not angles and np.array_equal(data["a"], data["b"], equal_nan=True)):
        raise DataError(
            f"{_title(data)} does not give whole cells. Name the crystal system, as in ",
            Option("system", "hexagonal" if "c" in data else "cubic"),
            ".",
            code="no-system",
        )
    system = ("orthorhombic", "monoclinic", "triclinic", "triclinic")[angles]
    return system, [f"The cell is taken as {system}."] if angles < 3 else []


def _spans(conditions: Mapping[str, Array]) -> dict[str, float]:
    """Return the range of each condition that changes at all."""
    known = {name: values[np.isfinite(values)] for name, values in conditions.items()}
    return {name: float(np.ptp(v)) for name, v in known.items() if v.size and np.ptp(v) > 0}


def changing_conditions(conditions: Mapping[str, Array]) -> tuple[str, ...]:
    """Return those of P and T that change. Beside a real change, mere scatter does not count."""
    spans = _spans(conditions)
    return tuple(name for name, span in spans.items() if span > _SCATTER[name]) or tuple(spans)


def _varying(
    data: eos.Dataset, rows: NDArray[np.intp], notes: list[str], names: Sequence[str] = ("P", "T")
) -> tuple[str, ...]:
    """Return the conditions that change in these rows, and note one that is taken as constant."""
    conditions = {name: data[name][rows] for name in names if name in data}
    varying = changing_conditions(conditions)
    if not varying:
        raise DataError(
            f"{_title(data)} needs cells at several pressures or temperatures. If it has such a "
            "column, name it, as in ",
            Option("columns", {"P": 1}),
            ".",
            code="no-series",
        )
    notes += [
        f"{name} changes by only {span:.2g} {UNITS[name]}, and is taken as constant."
        for name, span in _spans(conditions).items()
        if name not in varying
    ]
    return varying


def _usable_rows(data: eos.Dataset, numbers: Array, exclude: Sequence[int]) -> NDArray[np.intp]:
    numbered = np.arange(1, len(data) + 1)
    if unknown := sorted(set(exclude) - set(numbered.tolist())):
        raise DataError(
            f"{_title(data)} has rows 1 to {len(data)}, so ",
            Option("exclude"),
            f" cannot name row {eos.listed(unknown)}.",
            code="no-such-row",
        )
    wanted = ~np.isin(numbered, [*exclude, *data.excluded])
    complete = np.isfinite(numbers).all(axis=1)
    if (wanted & ~complete).any():
        gaps = eos.listed(numbered[wanted & ~complete])
        text = f"{_title(data)}: row {gaps} lacks a value, and is left out."
        eos.warn(Message(text, code="incomplete-row"))
    rows = np.flatnonzero(wanted & complete)
    if len(rows) < 2:
        raise DataError(f"{_title(data)} needs at least two whole cells.", code="no-series")
    return rows


def _warn_of_jumps(table: CellTable) -> None:
    order = table.ascending
    g = metric(table.cells[order])
    steps = np.abs(np.log(principal(g[1:], g[:-1])[0])).max(axis=1) / 2
    if steps.max() > _LARGEST_STEP:
        first, second = table.rows[order][[steps.argmax(), steps.argmax() + 1]] + 1
        text = (
            f"{_title(table.data)}: the cell changes by {100 * steps.max():.0f} % between the "
            f"neighbouring rows {first} and {second}. All cells must be of one phase, in one "
            "setting. Leave out the others with "
        )
        eos.warn(Message(text, Option("exclude"), ".", code="cell-jump"))


def _warn_of_changed_symmetry(table: CellTable) -> None:
    """Warn if a constraint holds exactly at one end of the series, and nowhere else."""
    cells, rows = table.cells[table.ascending], table.rows[table.ascending] + 1
    pairs = ((0, 1), (0, 2), (1, 2))
    constraints = {f"{NAMES[i]} = {NAMES[k]}": cells[:, i] == cells[:, k] for i, k in pairs}
    constraints |= {f"{NAMES[i]} = 90°": cells[:, i] == 90 for i in range(3, 6)}
    for constraint, holds in constraints.items():
        if holds.sum() >= _FEWEST_SYMMETRIC and np.count_nonzero(np.diff(holds)) == 1:
            text = (
                f"{_title(table.data)}: {constraint} only in rows "
                f"{eos.listed(np.sort(rows[holds]), 40)}, so the crystal seems to change its "
                "symmetry. One curve cannot describe both phases. Leave out one of them with "
            )
            eos.warn(Message(text, Option("exclude"), ".", code="symmetry-changes"))
            return
