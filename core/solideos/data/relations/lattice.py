"""The volume of a cell follows from its lattice parameters."""

import contextlib
import math
import re
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from solideos.data.dataset import Dataset, title_of
from solideos.data.questions import Question
from solideos.data.relations.base import Relation, with_errors
from solideos.data.tables.columns import Column, constant_ratio
from solideos.data.tables.draft import Draft
from solideos.errors import DataError, ModelError, listed
from solideos.messages import Message, Option, Place
from solideos.numerics.arrays import Array, scalar
from solideos.quantities.cell import ANGLES, AXES, cell_volume, complete_cell
from solideos.quantities.substance import RELATIVE

_SIGMAS, _ROUNDING = 5.0, 1e-3
_STRAIN_RATIOS = (1.0, 6.0)  # dlnV/dlna, which is 3 in a cubic crystal
_CELL_SHAPES = (1.0, 0.75**0.5)  # V/abc with right angles, and of a hexagonal cell


class Lattice(Relation):
    """Derives V from the lattice parameters, or checks it against them."""

    name = "lattice"

    def evidence(self, table: Draft) -> None:
        _tell_c_from_heat_capacity(table)
        _tell_b_from_bulk_modulus(table)
        _tell_angles_from_expansivities(table)
        _distrust_axial_ratios(table)
        _weigh_volume_against_axes(table)
        _check_for_strains(table)

    def derive(self, data: Dataset) -> Dataset:
        return _with_volume(_with_c(data)) if _axes(data) else data

    def check(self, data: Dataset) -> Iterator[str]:
        axes = _axes(data)
        if not axes or "V" not in data:
            return
        if len(axes) == 1 and not data.system:
            _check_against_one_axis(data, axes[0])
        elif problem := _disagreement(data, axes):
            yield Message(
                f"{problem} Look for a misprint; V is used as given.",
                code="volume-and-cell-disagree",
                column=data.provenance.columns.get("V"),
            )

    def advice(self, data: Dataset) -> str:
        axes = _axes(data)
        if not axes or "V" in data:
            return ""
        fit_axis = (", or give ", Option("observe", [axes[0]]))
        if data.system is None:
            return Message(
                "For a volume, name the crystal system with ", Option("system"), *fit_axis
            )
        try:
            complete_cell(_cell(data), data.system)
        except ModelError as fault:
            return Message(fault.message, " Name its column with ", Option("columns"), *fit_axis)
        return ""


def _tell_c_from_heat_capacity(table: Draft) -> None:
    """A capital C, in a table that has no other axis and no volume, is a heat capacity."""
    column = table.chosen.get("c")
    if column is None or table.is_settled("c") or column.states_unit or column.title[:1] != "C":
        return
    if {*table.chosen, *table.contested, *table.requested}.isdisjoint(("a", "b", "V", "P", "C_P")):
        table.assign("C_P", table.read_as("C_P", column), "C is the symbol of the heat capacity.")


def _tell_b_from_bulk_modulus(table: Draft) -> None:
    """A capital B, in a table that has no other axis, is more likely a bulk modulus."""
    column = table.chosen.get("b")
    if column is None or table.is_settled("b") or column.states_unit or column.title[:1] != "B":
        return
    if {*table.chosen, *table.contested, *table.requested}.isdisjoint(("a", "c")):
        table.leave_out("b", "B may be a bulk modulus, as the table has no other axis.")
        problem = f"{column} may be a bulk modulus or the axis b, and is not used."
        answers = [Option("columns", {name: column.number}) for name in ("K_T", "K_S", "b")]
        table.warn(column, problem, answers, "ambiguous-column")


def _tell_angles_from_expansivities(table: Draft) -> None:
    """Beside lattice parameters, an alpha of 90 is an angle."""
    if table.chosen.keys().isdisjoint(AXES) and table.contested.keys().isdisjoint(AXES):
        for angle in (angle for angle in ANGLES if angle in table.chosen):
            if table.chosen[angle].typical < 0 and not table.is_settled(angle):
                table.leave_out(angle, "Its values are not those of an angle.")
        return
    name = ANGLES[0]
    for column in (*table.unused, *filter(None, [table.chosen.get("alpha")])):
        header = column.header
        may_be_angle = header.quantity == "alpha" and not (header.unit or header.is_error)
        is_open = name not in table.chosen and not (
            table.is_settled(name) or table.is_settled("alpha")
        )
        if may_be_angle and is_open and 30 < column.typical < 180 and not header.power:
            table.assign(name, table.read_as(name, column), "Its values are those of an angle.")


def _distrust_axial_ratios(table: Draft) -> None:
    """The header c_a is c in Å only if a has such a header too. Otherwise it may be c/a."""
    if "a" in table.chosen and re.search(r"(?i)(?<![a-z])a[ _]a$", table.chosen["a"].title):
        return
    for axis in (axis for axis in AXES[1:] if axis in table.chosen):
        column = table.chosen[axis]
        if re.search(r"(?i)(?<![a-z])[bc][ _]a$", column.title):
            header = attrs.evolve(column.header, unknown=(*column.header.unknown, "a"))
            table.assign(axis, attrs.evolve(column, header=header), table.reasons[column.index])


def _weigh_volume_against_axes(table: Draft) -> None:
    """If V is the product of the axes, each confirms the other. If not, an unknown word loses."""
    axes = [axis for axis in AXES if axis in table.chosen]
    if not axes:
        return
    columns = [table.chosen[axis] for axis in axes]
    if len(axes) > 1 and not any(column.header.unknown for column in columns):
        own = [each for each in table.contested.get("V", ()) if _is_own_volume(each, columns)]
        if len(own) == 1:
            table.confirm("V", own[0], "It is the product of the lattice parameters.")
    if "V" not in table.chosen:
        return
    volume = table.chosen["V"]
    unsure = [k for k in ("V", *axes) if table.chosen[k].header.unknown and not table.is_settled(k)]
    if _volume_ratio(volume, columns) is None:
        for axis in (name for name in unsure if name != "V"):
            table.leave_out(axis, "It does not agree with V, and its header has an unknown word.")
        if unsure == ["V"]:
            table.leave_out("V", "It does not agree with the lattice parameters.")
            problem = f"{volume} does not fit the lattice parameters, and is not used."
            choices = (volume.number, "none") if np.all(volume.finite > 0) else ("none",)
            answers = [Option("columns", {"V": each}) for each in choices]
            table.warn(volume, problem, answers, "volume-and-cell-disagree")
    elif _is_own_volume(volume, columns) and len(unsure) <= len(axes):
        for name in unsure:
            table.confirm(name, table.chosen[name], "V is the volume of the cell with these axes.")


def _volume_ratio(volume: Column, axes: list[Column]) -> float | None:
    """Return V over the product of the axes, if that is constant as it is in one crystal."""
    lengths = [axis.standard for axis in axes]
    product = math.prod([*lengths[:1] * (3 - len(lengths)), *lengths], start=scalar(1.0))
    return constant_ratio(volume.standard, product, 3e-3 if len(axes) < 3 else 0.01)


def _is_own_volume(volume: Column, axes: list[Column]) -> bool:
    ratio = _volume_ratio(volume, axes)
    return ratio is not None and any(abs(ratio / shape - 1) < 0.005 for shape in _CELL_SHAPES)


def _check_for_strains(table: Draft) -> None:
    """No crystal doubles its length, so such a column holds strains or something else."""
    for axis in (axis for axis in AXES if axis in table.chosen and not table.is_settled(axis)):
        column = table.chosen[axis]
        lengths = np.abs(column.finite)
        if not (lengths.size > 2 and np.quantile(lengths, 0.9) > 2.5 * np.quantile(lengths, 0.1)):
            continue
        report = table.warn if table.can_do_without(axis) else table.ask
        problem = (
            f"{column} changes too much to be a lattice parameter, and is not used as one. If it "
            f"holds strains, convert them to {axis}/{axis}0."
        )
        table.leave_out(axis, "It changes too much to be a lattice parameter.")
        answers = [Option("columns", {axis: each}) for each in ("none", column.number)]
        report(column, problem, answers, "implausible-values")


def _axes(data: Dataset) -> list[str]:
    return [axis for axis in AXES if axis in data]


def _cell(data: Dataset) -> dict[str, Array]:
    return {name: data[name] for name in AXES + ANGLES if name in data}


def _with_c(data: Dataset) -> Dataset:
    if "c" in data or not {"a", "c_over_a"} <= data.columns.keys():
        return data
    a, ratio = data["a"], data["c_over_a"]
    errors = np.hypot(data.sigma("a") * ratio, np.nan_to_num(data.sigma("c_over_a")) * a)
    return data.changed("c was computed from c/a.", with_errors("c", a * ratio, errors))


def _with_volume(data: Dataset) -> Dataset:
    system = None if "V" in data else data.system or _evident_system(data)
    if system is None:
        return data
    with contextlib.suppress(ModelError):  # `advice` says what is missing
        columns = with_errors("V", *_volume_of_cell(data, system))
        unit = RELATIVE if data.length_unit != "A" else "A3/cell"
        note = f"V was computed from the cell, taken as {system}."
        data = data.changed(note, columns, volume_unit=unit)
        if data.Z is None and "E" in data:
            return data.warned([_primitive_cell_warning()])
    return data


def _primitive_cell_warning() -> Message:
    """Codes that take the lattice parameter of a centred cell give the primitive cell's energy."""
    return Message(
        "E is taken as that of the whole cell with these lattice parameters. If it is that of a "
        "primitive cell, give ",
        Option("units", {"E": "eV/formula"}),
        " and ",
        Option("Z"),
        ", which is 4 for fcc and 2 for bcc.",
        code="primitive-cell",
    )


def _evident_system(data: Dataset) -> str | None:
    """Return the system, unless fewer than three axes, or a = b with no angle, leave it open."""
    angles = [angle for angle in ANGLES if angle in data]
    if len(_axes(data)) < 3 or (not angles and np.allclose(data["a"], data["b"], equal_nan=True)):
        return None
    return ("orthorhombic", "monoclinic", "triclinic", "triclinic")[len(angles)]


def _volume_of_cell(data: Dataset, system: str) -> tuple[Array, Array]:
    if data.length_unit != "A" and system in ("hexagonal", "trigonal"):
        system = "tetragonal"  # the angle cancels in a ratio
    cell = _cell(data)
    V = cell_volume(cell, system)
    variance = np.zeros(len(data))
    for names in _measurements(cell):
        sigma = data.sigma(names[0]) if names[0] in AXES else np.nan_to_num(data.sigma(names[0]))
        up, down = (
            cell_volume(cell | {name: cell[name] + step * sigma for name in names}, system)
            for step in (0.01, -0.01)
        )
        variance += ((up - down) / 0.02) ** 2
    return V, np.sqrt(variance)


def _measurements(cell: Mapping[str, Array]) -> list[list[str]]:
    """Group the columns of a cell. One that only repeats another is no second measurement."""
    groups: dict[bytes, list[str]] = {}
    for name, values in cell.items():
        groups.setdefault(np.nan_to_num(values).tobytes(), []).append(name)
    return list(groups.values())


def _disagreement(data: Dataset, axes: list[str]) -> str:
    """V must be the same multiple of the cell's volume in all rows, in any system and unit."""
    guess = {1: "cubic", 2: "tetragonal", 3: "monoclinic" if ANGLES[1] in data else "orthorhombic"}
    system = data.system or _evident_system(data) or guess[len(axes)]
    try:
        V, sigma = _volume_of_cell(data, system)
    except ModelError:
        return ""
    ratio = data["V"] / V
    if not np.isfinite(ratio).any():
        return ""
    usual = float(np.median(ratio[np.isfinite(ratio)]))
    shapes = _CELL_SHAPES[:1] if data.system else _CELL_SHAPES
    is_absolute = data.volume_unit == "A3/cell" and data.length_unit == "A"
    if is_absolute and all(abs(usual / shape - 1) > 0.005 for shape in shapes):
        return f"V is {usual:.4g} times the volume of the {system} cell with these axes."
    scatter = np.hypot(np.nan_to_num(sigma / V), np.nan_to_num(data.sigma("V") / data["V"]))
    off = np.flatnonzero(np.abs(ratio / usual - 1) > np.maximum(_SIGMAS * scatter, _ROUNDING))
    if not off.size:
        return ""
    worst = 100 * np.abs(ratio[off] / usual - 1).max()
    return f"V and the lattice parameters disagree by up to {worst:.2g} % in row {listed(off + 1)}."


def _check_against_one_axis(data: Dataset, axis: str) -> None:
    """One axis leaves the shape of the cell open, but it must shrink much as the volume does."""
    both = np.isfinite(data[axis] + data["V"])
    length, volume = np.log(data[axis][both]), np.log(data["V"][both])
    if length.size < 3 or np.ptp(volume) < 0.01 or np.ptp(length) == 0:
        return
    ratio = float(np.polyfit(length, volume, 1)[0])
    if not _STRAIN_RATIOS[0] < ratio < _STRAIN_RATIOS[1]:
        problem = (
            f"V changes {ratio:.2g} times as fast as {axis}, so they may be of different crystals. "
            "Leave one of them out or, if the crystal is that anisotropic, name its system."
        )
        answers = [*(Option("columns", {name: "none"}) for name in ("V", axis)), Option("system")]
        column = data.provenance.columns.get("V")
        question = Question(problem, answers=answers, code="different-crystals", column=column)
        raise DataError(Place.of(title_of(data)), question)
