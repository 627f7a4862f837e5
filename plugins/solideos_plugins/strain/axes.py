"""The principal values and axes of a tensor, as users see them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import solideos as eos
from solideos import Array, DataError
from solideos_plugins.strain import tensors
from solideos_plugins.strain.cells import UNITS
from solideos_plugins.strain.solving import EQUAL, Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from solideos.plotting import AxesLike


@attrs.frozen
class Kind:
    """A kind of tensor, with the unit of its values and the unit in which they are shown."""

    name: str
    symbol: str
    unit: str
    shown_unit: str
    factor: float
    of_volume: str = ""
    """The property of the volume that equals the sum of the principal values."""

    @property
    def label(self) -> str:
        return f"{self.symbol} ({self.shown_unit})"


COMPRESSIBILITY = Kind("compressibility", "β", "1/GPa", "1/TPa", 1e3, "1/K_T")
EXPANSIVITY = Kind("expansivity", "α", "1/K", "1/MK", 1e6, "α_V")


def strain_kind(measure: str) -> Kind:
    """Return the kind of tensor for a measure of strain, or refuse an unknown measure."""
    if measure not in tensors.MEASURES:
        raise DataError(
            f"There is no measure of strain '{measure}'. {eos.suggest(measure, tensors.MEASURES)}",
            code="unknown-measure",
            option="measure",
        )
    return Kind(f"{measure.capitalize()} strain", "ε", "", "%", 100.0)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class PrincipalAxes:
    """The principal values and axes of strain, compressibility or expansivity.

    For a series of states, every array has one more dimension in front, and ``axes[i]`` is one
    state. An error that is unknown is NaN.

    Attributes
    ----------
    values, errors : array of shape (3,)
        The principal values in `unit`, and their standard errors. The axis that shrinks most
        comes first. Along a series each axis keeps its place, even where the values cross.
    direction_errors : array of shape (3,)
        The root-mean-square angle by which each direction may be wrong, in degrees.
    cell : array of shape (6,)
        The cell to which the directions refer. For a strain it is the reference cell.
    conditions : mapping
        The pressure in GPa and the temperature in K, where they are known.
    sum_error : float
        The standard error of `sum`.
    volume_value : float
        1/K_T or the volume expansivity, from a separate fit of the volume. NaN without one.
    """

    kind: Kind
    values: Array
    errors: Array
    direction_errors: Array
    cell: Array
    conditions: Mapping[str, Array]
    sum_error: Array
    volume_value: Array
    _axes: Array

    @classmethod
    def of(
        cls,
        kind: Kind,
        solution: Solution,
        cell: Array,
        conditions: Mapping[str, Array] | None = None,
        volume_value: Array | None = None,
    ) -> PrincipalAxes:
        """Return the axes of a solution. Users call `principal_strains` and its relatives.

        Parameters
        ----------
        kind : Kind
            Whether the values are strains, compressibilities or expansivities.
        solution : Solution
            The principal values and directions, with their errors.
        cell : array
            The cell to which the directions refer, in Å and degrees.
        conditions : mapping of arrays, optional
            The P in GPa and the T in K of each entry.
        volume_value : array, optional
            The value from a fit of the volume, which the sum of the three is compared with.
        """
        has_direction = tensors.is_distinct(solution.values, EQUAL)
        return cls(
            kind=kind,
            values=solution.values + 0.0,  # turns -0.0 into 0.0
            errors=solution.errors,
            direction_errors=np.where(has_direction, solution.direction_errors, np.nan),
            cell=cell,
            conditions=conditions or {},
            sum_error=solution.sum_error,
            volume_value=np.full(len(cell), np.nan) if volume_value is None else volume_value,
            axes=solution.axes,
        )

    @property
    def unit(self) -> str:
        """The unit of `values`: none for a strain, and otherwise 1/GPa or 1/K."""
        return self.kind.unit

    @property
    def directions(self) -> Array:
        """The lattice direction [uvw] of each axis, in rows, scaled to u² + v² + w² = 1.

        An axis whose value equals another has no direction, and its row is NaN.
        """
        has_direction = tensors.is_distinct(self.values, EQUAL)[..., None]
        return np.where(has_direction, tensors.as_indices(self._axes), np.nan)

    @property
    def angles(self) -> Array:
        """The angles of each axis to a, b and c in degrees, with one axis in each row."""
        cosines = tensors.cosines(self.directions, np.eye(3), tensors.metric(self.cell))
        return np.degrees(np.arccos(cosines))

    @property
    def sum(self) -> Array:
        """The sum of the principal values: 1/K_T, the volume expansivity, or the trace."""
        total: Array = self.values.sum(axis=-1)
        return total

    @property
    def mismatch(self) -> Array:
        """The relative difference of `sum` from `volume_value`."""
        with np.errstate(all="ignore"):
            return self.sum / self.volume_value - 1

    def along(self, direction: ArrayLike) -> Array:
        """Return the component of the tensor along a lattice direction.

        Parameters
        ----------
        direction : array of shape (3,)
            The direction [uvw], of any length. For one state, many may be given in rows.

        Returns
        -------
        float or array
            In `unit`. For a compressibility, this is -d ln L/dP of a line in that direction.
        """
        uvw = np.asarray(direction, dtype=float)
        if uvw.shape[-1:] != (3,) or not np.abs(uvw).sum(axis=-1).all():
            raise DataError("A direction is three indices, such as [1, 0, 1].", code="direction")
        cosines = tensors.cosines(uvw[..., None, :], self._axes, tensors.metric(self.cell))
        component: Array = (cosines[..., 0, :] ** 2 * self.values).sum(axis=-1)
        return component

    def ordered_like(self, other: PrincipalAxes) -> PrincipalAxes:
        """Return a copy whose axes are numbered like the nearest axes of `other`.

        Parameters
        ----------
        other : PrincipalAxes
            Another tensor of the same crystal, such as its strain.

        Returns
        -------
        PrincipalAxes
        """
        own, theirs = self.states(), other.states()
        mine, target = own[_most_anisotropic(own)], theirs[_most_anisotropic(theirs)]
        order = tensors.matching_order(mine._axes, target._axes, tensors.metric(mine.cell))  # noqa: SLF001
        return attrs.evolve(
            self,
            values=self.values[..., order],
            errors=self.errors[..., order],
            direction_errors=self.direction_errors[..., order],
            axes=self._axes[..., order, :],
        )

    def __getitem__(self, rows: int | slice | NDArray[np.intp]) -> PrincipalAxes:
        if self.values.ndim == 1:
            raise TypeError("This is one state, not a series. Its principal values are `.values`.")
        arrays = ("values", "errors", "direction_errors", "cell", "sum_error", "volume_value")
        return attrs.evolve(
            self,
            conditions={name: values[rows] for name, values in self.conditions.items()},
            axes=self._axes[rows],
            **{name: getattr(self, name)[rows] for name in arrays},
        )

    def states(self) -> list[PrincipalAxes]:
        """Return the states of a series one by one, or a list of this single state."""
        return [self] if self.values.ndim == 1 else [self[i] for i in range(len(self.values))]

    @property
    def place(self) -> str:
        """The conditions of a single state in words, such as " at 2 GPa"."""
        words = [f"{value:g} {UNITS[name]}" for name, value in self.conditions.items()]
        return f" at {' and '.join(words)}" if words else ""

    def table(self) -> eos.Table:
        """Return all numbers in full, with one row for each axis of each state."""
        unit = f" [{self.unit}]" if self.unit else ""
        name = self.kind.name.split()[-1]
        header = [f"{key} [{UNITS[key]}]" for key in self.conditions]
        header += ["axis", name + unit, f"sigma_{name}{unit}", "u", "v", "w"]
        header += [f"angle_to_{axis} [deg]" for axis in "abc"] + ["sigma_direction [deg]"]
        rows = []
        for state in self.states():
            parts = (state.values, state.errors, state.directions, state.angles)
            numbers = np.column_stack([*parts, state.direction_errors]).tolist()
            conditions = [float(value) for value in state.conditions.values()]
            rows += [[*conditions, axis, *row] for axis, row in enumerate(numbers, 1)]
        return eos.Table(header, rows, f"Principal {name}")

    def to_dataframe(self) -> DataFrame:
        """Return `table` as a pandas DataFrame."""
        return self.table().to_dataframe()

    def report(self) -> str:
        """Return a text table: the axes of one state, or the values along a series."""
        return _axes_text(self) if self.values.ndim == 1 else _series_text(self)

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        ax: AxesLike = None,
        overwrite: bool = False,
    ) -> Figure:
        """Draw the principal values of a series, or the indicatrix of one state.

        Parameters
        ----------
        path : path, optional
            Also save the figure, as .png, .pdf or .svg.
        ax : matplotlib Axes, optional
            Draw on these axes. The indicatrix needs axes with ``projection="3d"``.
        overwrite : bool, optional
            Replace the file if it exists.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from solideos_plugins.strain import figures

        if self.values.ndim == 1:
            return figures.indicatrix(self, path, ax, overwrite)
        return figures.series_plot(self).figure(path, overwrite, ax=ax)

    def __repr__(self) -> str:
        if self.values.ndim > 1:
            return f"<PrincipalAxes of {self.kind.name}: {len(self.values)} states>"
        values = ", ".join(map(eos.format_number, self.values, self.errors))
        return f"<PrincipalAxes of {self.kind.name}{self.place}: {values} {self.unit}".strip() + ">"


def _most_anisotropic(states: Sequence[PrincipalAxes]) -> int:
    return int(np.argmax([np.ptp(state.values) for state in states]))


def _shown(kind: Kind, value: float | Array, error: float | Array) -> str:
    value, error = kind.factor * float(value), kind.factor * float(error)
    if not error > 0:
        return f"{value:.5g}"
    if max(abs(value), error) < 0.01 and error > 1e-5:  # a power of ten would spoil the column
        places = -math.floor(math.log10(error))
        return f"{round(value, places) + 0.0:.{places}f}({round(error * 10**places)})"
    return eos.format_number(value, error)


def _fixed(numbers: Array, places: int) -> str:
    if np.isnan(numbers).any():
        return "none"
    return ", ".join(f"{round(number, places) + 0.0:.{places}f}" for number in numbers)


def _axes_text(state: PrincipalAxes) -> str:
    kind = state.kind
    columns = {
        "axis": ["X1", "X2", "X3"],
        kind.label: [_shown(kind, *pair) for pair in zip(state.values, state.errors, strict=True)],
        "direction [uvw]": [_fixed(uvw, 3) for uvw in state.directions],
        "angles to a, b, c (°)": [_fixed(row, 1) for row in state.angles],
    }
    if np.isfinite(state.direction_errors).any():
        columns["± (°)"] = [_fixed(error[None], 2) for error in state.direction_errors]
    title = f"Principal axes of {kind.name}{state.place}"
    text = eos.Table(list(columns), list(zip(*columns.values(), strict=True)), title).text(80)
    if kind.of_volume:
        text += f"\nTheir sum is {_shown(kind, state.sum, state.sum_error)}."
    if np.isfinite(state.mismatch):
        percent = round(100 * float(state.mismatch), 1) + 0.0
        text += (
            f"\nA fit of the volume gives {kind.of_volume} = "
            f"{kind.factor * state.volume_value:.4g}, so the mismatch is {percent:+.1f} %."
        )
    return text


def _series_text(series: PrincipalAxes) -> str:
    kind = series.kind
    header = [f"{name} ({UNITS[name]})" for name in series.conditions] + ["X1", "X2", "X3"]
    rows = [
        [
            *map(float, state.conditions.values()),
            *(_shown(kind, *pair) for pair in zip(state.values, state.errors, strict=True)),
        ]
        for state in series.states()
    ]
    title = f"{kind.name[0].upper()}{kind.name[1:]} along the principal axes ({kind.shown_unit})"
    return eos.Table(header, rows, title).text(80)
