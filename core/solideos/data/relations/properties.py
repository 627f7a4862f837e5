"""Relations of the density, expansivity, heat capacity and energy to the other columns."""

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
        return Message("For a volume from the density, give the formula with ", Option("formula"))


class Expansivity(Relation):
    """The volume expansivity of a cubic crystal is three times the linear one."""

    name = "expansivity"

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
        T, formula = table.values("T"), table.source.formula
        for name in ("C_P", "C_V"):
            column = table.chosen.get(name)
            if column is None or column.stated_unit or column.unit.amount:
                continue
            T = np.full(len(column.values), ROOM) if T is None else T
            hottest = np.argmax(np.where(np.isfinite(T + column.standard), T, -1))
            C, warmth = float(column.standard[hottest]), float(T[hottest])
            if warmth < (500 if column.states_unit else 250) or _is_likely(C, warmth, formula):
                continue
            problem = (
                f"{column} gives {name} = {C:.3g} J/(mol K) at {warmth:g} K, which is far from 3R "
                "for each atom. Its unit may be another."
            )
            value = float(column.values[hottest])
            units = [
                each for each in _HEAT_UNITS if _may_be_unit(name, each, value, warmth, formula)
            ]
            answers = [Option("units", {name: unit}) for unit in (*units, "J/(mol K)")]
            report = table.warn if table.can_do_without(name) else table.ask
            table.leave_out(name, "Its values are far from 3R for each atom.")
            left_out = " It is not used." if report == table.warn else ""
            report(
                column,
                problem + left_out,
                [*answers, Option("columns", {name: "none"})],
                "implausible-values",
            )


def _is_likely(C: float, T: float, formula: str | None) -> bool:
    """Diamond has the least of all solids: 0.17 of 3R at 250 K, and 0.8 at 800 K."""
    share = C / (3 * R * (composition(formula).atoms if formula else 1))
    return not np.isfinite(share) or (
        share > (0.15 if T < 800 else 0.5) and (share < 5 or not formula)
    )


def _may_be_unit(name: str, text: str, value: float, T: float, formula: str | None) -> bool:
    """Return whether a heat capacity is likely in this unit, for some solid if none is named."""
    unit = find_unit(name, text)
    if unit is None:
        return False
    parts = composition(formula or "MgO")
    sizes = {"mass": [parts.molar_mass], "atom": [parts.atoms], "cell": [1, 1 / 2, 1 / 4, 1 / 8]}
    molar = [value * unit.factor * size for size in sizes.get(unit.amount or "", [1.0])]
    most = 3 * R * (2 * parts.atoms if formula or unit.amount else 50)
    return any(_is_likely(C, T, formula) and C < most for C in molar)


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
