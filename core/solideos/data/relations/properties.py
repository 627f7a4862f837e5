"""Relations of the density, expansivity, heat capacity and energy to the other columns."""

import re

import attrs
import numpy as np

from solideos.data.dataset import Dataset
from solideos.data.relations.base import Relation, with_errors
from solideos.data.tables.columns import Column
from solideos.data.tables.draft import Draft
from solideos.messages import Message, Option
from solideos.numerics.arrays import Array
from solideos.quantities.cell import AXES
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import is_redundant
from solideos.quantities.substance import RELATIVE, ROOM, UNKNOWN, R
from solideos.quantities.units import find_unit

_OF_LENGTHS = re.compile(r"(?i)[dδ] ?L ?/ ?L|\blinear (thermal|expansi\w+)|dilatomet\w+")
_OF_ONE_DIRECTION = re.compile(r"(?i)^[^\W\d_]+[_ ]?(xx|yy|zz|11|22|33|[∥⊥]|parallel|perp)")
_DEBYE_LAW, _DEBYE_T_OF_DIAMOND = 4 * np.pi**4 / 5, 2250.0  # C/3R = 4π⁴/5 (T/θ)³, with θ in K
_COLD = 250.0  # K; below it, a heat capacity is judged by the T³ law
_HEAT_UNITS = ("J/(g K)", "J/(kg K)", "kJ/(mol K)", "cal/(mol K)", "R", "kB/atom", "kB/cell")


class Density(Relation):
    """The volume is the molar mass over the density."""

    name = "density"

    def derive(self, data: Dataset) -> Dataset:
        if "density" not in data or data.formula is None or is_redundant("density", data.columns):
            return data
        lacks_errors = "sigma_density" in data and "sigma_V" not in data
        if "V" in data and data.volume_unit not in (RELATIVE, UNKNOWN) and not lacks_errors:
            return data
        V = composition(data.formula).molar_mass / data["density"]
        columns = with_errors("V", V, V * data.sigma("density") / data["density"])
        data = attrs.evolve(data, columns={name: data[name] for name in data if name != "sigma_V"})
        return data.changed("V was computed from the density.", columns, volume_unit="cm3/mol")

    def advice(self, data: Dataset) -> str:
        if "density" not in data or "V" in data:
            return ""
        return Message(
            "For a volume from the density, give the formula with ",
            Option("formula"),
            column="density",
        )


class Expansivity(Relation):
    """The volume expansivity of a cubic crystal is three times the linear one."""

    name = "expansivity"

    def evidence(self, table: Draft) -> None:
        column = table.chosen.get("alpha")
        if column is None or table.is_settled("alpha") or re.search("(?i)vol|[_aα]v", column.title):
            return
        if _OF_ONE_DIRECTION.search(column.title):
            problem = f"{column} is an expansivity in one direction. Name that direction to use it."
            names = ("alpha_L", *(f"alpha_{axis}" for axis in AXES))
            table.leave_out("alpha", "It is not the expansivity of the volume.")
            answers = [Option("columns", {name: column.number}) for name in names]
            table.warn(column, problem, answers, "may-be-linear")
            return
        context = "\n".join([table.remarks, *(each.title for each in table.unused)])
        if sign := _OF_LENGTHS.search(context):
            problem = (
                f"{column} is taken as the expansivity of the volume, but the file has "
                f"'{sign[0]}'. Say whether it is the linear one, alpha_L."
            )
            answers = [Option("columns", {name: column.number}) for name in ("alpha_L", "alpha")]
            table.warn(column, problem, answers, "may-be-linear")

    def derive(self, data: Dataset) -> Dataset:
        if "alpha" in data or "alpha_L" not in data or data.system != "cubic":
            return data
        columns = with_errors("alpha", 3 * data["alpha_L"], 3 * data.sigma("alpha_L"))
        return data.changed("alpha is three times alpha_L, as the crystal is cubic.", columns)

    def advice(self, data: Dataset) -> str:
        if "alpha_L" not in data or "alpha" in data:
            return ""
        return Message(
            "A linear expansivity gives that of the volume only in a cubic crystal. If it is one, "
            "give ",
            Option("system", "cubic"),
        )


class DulongPetit(Relation):
    """At a high temperature, the heat capacity is near 3R for each atom."""

    name = "dulong-petit"

    def evidence(self, table: Draft) -> None:
        for name in ("C_P", "C_V"):
            column = table.chosen.get(name)
            if column is not None and not (column.stated_unit or column.unit.amount):
                _check_heat_capacity(name, column, table)


def _check_heat_capacity(name: str, column: Column, table: Draft) -> None:
    T, C, formula = table.values("T"), column.standard, table.source.formula
    order = C if T is None else T  # without T, the largest value is the one to judge
    T = np.full(len(C), ROOM) if T is None else T
    hottest = np.argmax(np.where(np.isfinite(T + C), order, -1))
    if column.states_unit and T[hottest] < 500:
        return
    least = _least_share(T, C, int(hottest))
    if _is_likely(float(C[hottest]), least, formula):
        return
    is_cold = T[hottest] < _COLD and C[hottest] < 3 * R * least
    verdict = "less than any solid has" if is_cold else "far from 3R for each atom"
    problem = (
        f"{column} gives {name} = {C[hottest]:.3g} J/(mol K) at {T[hottest]:g} K, which is "
        f"{verdict}. It may be in another unit."
    )
    value = float(column.values[hottest])
    units = [unit for unit in _HEAT_UNITS if _may_be_unit(name, unit, value, least, formula)]
    answers = [Option("units", {name: unit}) for unit in (*units, "J/(mol K)")]
    answers.append(Option("columns", {name: "none"}))
    if table.can_do_without(name):
        table.warn(column, f"{problem} It is not used.", answers, "implausible-values")
    else:
        table.ask(column, problem, answers, "implausible-values")
    table.leave_out(name, f"Its values are {verdict}.")


def _least_share(T: Array, C: Array, hottest: int) -> float:
    """Return the least share of 3R for each atom that a solid has at the highest temperature.

    Diamond has the least: 0.17 at 250 K, and 0.8 at 800 K. A curve that has levelled off is near
    its limit at any temperature. Below 250 K, the least is half of what diamond has by the T³ law.
    """
    cooler = np.flatnonzero((0.5 * T[hottest] < T) & (0.8 * T[hottest] > T) & (C > 0))
    is_level = T[hottest] > 100 and cooler.size > 0 and C[hottest] < 1.15 * C[cooler].max()
    if is_level or T[hottest] >= 800:
        return 0.5
    if T[hottest] >= _COLD:
        return 0.15
    return float(0.5 * _DEBYE_LAW * (T[hottest] / _DEBYE_T_OF_DIAMOND) ** 3)


def _is_likely(C: float, least: float, formula: str | None) -> bool:
    share = C / (3 * R * (composition(formula).atoms if formula else 1))
    return not (share < least or (bool(formula) and share > 5))


def _may_be_unit(name: str, text: str, value: float, least: float, formula: str | None) -> bool:
    """Return whether a heat capacity is likely in this unit, for some solid if none is named."""
    unit = find_unit(name, text)
    if unit is None:
        return False
    parts = composition(formula or "MgO")
    sizes = {"mass": [parts.molar_mass], "atom": [parts.atoms], "cell": [1, 1 / 2, 1 / 4, 1 / 8]}
    molar = [value * unit.factor * size for size in sizes.get(unit.amount or "", [1.0])]
    most = 3 * R * (2 * parts.atoms if formula or unit.amount else 50)
    return any(_is_likely(C, least, formula) and C < most for C in molar)


class EnergyCurve(Relation):
    """An energy belongs to a volume, and has a minimum as a function of it."""

    name = "energy-curve"

    def evidence(self, table: Draft) -> None:
        sizes = [name for name in ("V", *AXES) if name in table.chosen or name in table.contested]
        if table.is_settled("E"):
            return
        energies = [*table.contested.get("E", ()), *filter(None, [table.chosen.get("E")])]
        if not sizes and all(column.header.unknown for column in energies):
            table.leave_out("E", "The table has no volume for an energy to go with.")
        elif sizes and not energies and not table.chosen.keys() & {"P", "T"}:
            size = table.values(sizes[0])
            curves = [c for c in table.candidates("E") if size is not None and _is_curve(size, c)]
            if len(curves) == 1:
                table.confirm("E", curves[0], "It has a minimum in the volume, as an energy does.")
            elif curves:
                table.contested["E"] = curves


def _is_curve(size: Array, column: Column) -> bool:
    """Return whether a column that may be an energy is smooth, and lowest inside its range."""
    known = np.isfinite(size + column.standard)
    x, E = size[known], column.standard[known]
    has_sign = column.states_unit or column.title[:1] in ("E", "e", "U", "F")
    may_be_energy = has_sign and len(column.header.unknown) < 3 and not column.header.function_of
    if not may_be_energy or np.unique(x).size < 5 or np.ptp(E) == 0:
        return False
    x = (x - x.mean()) / np.ptp(x)
    powers = np.vander(x, 4)
    misfit = E - powers @ np.linalg.lstsq(powers, E, rcond=None)[0]
    return bool(x.min() < x[E.argmin()] < x.max() and misfit.std() < 0.1 * np.ptp(E))
