"""Checks the units of pressures and temperatures whose headers give none."""

import numpy as np

from solideos.data.relations.base import Relation
from solideos.data.tables.draft import Draft
from solideos.messages import Option
from solideos.numerics.arrays import Array

_STIFFEST = 600.0  # GPa; the bulk modulus of diamond is 445 GPa
_MOST_STIFFENING = 8.0  # the largest dK/dP
_SMALLER_UNITS = {"kbar": 0.1, "MPa": 1e-3, "bar": 1e-4, "Pa": 1e-9}
_ROOM_IN_CELSIUS = (18.0, 27.0)


class Conditions(Relation):
    """No solid is much stiffer than diamond, and none is colder than 0 K."""

    name = "conditions"

    def evidence(self, table: Draft) -> None:
        _leave_out_growing_volume(table)
        # Arrays in Python are in standard units, unless their names say otherwise.
        for name, check in (("P", _check_pressures), ("T", _check_temperatures)):
            column = table.chosen.get(name)
            if table.source.content and column and not (column.states_unit or column.header.power):
                check(table)


def _leave_out_growing_volume(table: Draft) -> None:
    """A doubtful header such as "Flyer V" is no volume if its values grow with the pressure."""
    P, V = table.values("P"), table.values("V")
    if P is None or V is None or table.is_settled("V"):
        return
    column, known = table.chosen["V"], np.isfinite(P + V)
    P, V = P[known], V[known]
    is_doubtful = bool(column.header.unknown) and not column.states_unit
    varies = V.size > 3 and np.ptp(P) > 0 and np.ptp(V) > 0.2 * abs(V.min())
    if is_doubtful and varies and np.corrcoef(P, V)[0, 1] > 0.9:
        table.leave_out("V", "It grows with the pressure, as no volume does.")


def _check_pressures(table: Draft) -> None:
    column = table.chosen["P"]
    modulus, highest = _bulk_modulus(table), float(column.finite.max(initial=0.0))
    if modulus <= _STIFFEST + _MOST_STIFFENING * highest / 2:
        return
    problem = (
        f"{column} states no unit, and is taken as GPa. The bulk modulus is then about "
        f"{modulus:.2g} GPa, which is far above that of diamond."
    )
    limit = _STIFFEST / (modulus - _MOST_STIFFENING * highest / 2)
    units = [unit for unit, size in _SMALLER_UNITS.items() if 1 / modulus < size < limit]
    answers = [Option("units", {"P": unit}) for unit in (*units, "GPa")]
    table.warn(column, problem, answers, "assumed-unit")


def _bulk_modulus(table: Draft) -> float:
    """Return the mean of -dP/dlnV at one temperature, or 0 if the table does not show it."""
    P, T, strain = table.chosen["P"].standard, table.values("T"), _volume_strain(table)
    T = np.zeros_like(P) if T is None else T
    known = np.isfinite(P + T + strain)
    if known.sum() < 5:
        return 0.0
    line = np.column_stack([np.ones(known.sum()), T[known]])
    both = np.column_stack([P[known], strain[known]])
    P, strain = (both - line @ np.linalg.lstsq(line, both, rcond=None)[0]).T
    if strain.std() < 1e-5 or P.std() < 1e-9 or np.corrcoef(P, strain)[0, 1] > -0.9:
        return 0.0
    return float(-(P @ strain) / (strain @ strain))


def _volume_strain(table: Draft) -> Array:
    """Return ln V, or NaN. A single axis does not give it, since one axis can be very stiff."""
    for name, power in (("V", 1), ("density", -1)):
        if (values := table.values(name)) is not None:
            return power * np.log(np.where(values > 0, values, np.nan))
    return np.full(len(table.chosen["P"].values), np.nan)


def _check_temperatures(table: Draft) -> None:
    column = table.chosen["T"]
    T, celsius = column.finite, Option("units", {"T": "°C"})
    if not T.size:
        return
    if -273.15 <= T.min() < 0:
        problem = f"{column} states no unit, and has values below 0, so it is not in K."
        table.ask(column, problem, [celsius], "implausible-values")
        return
    # A cold experiment may also begin near 20 K, but it seldom stays there or goes on past 450 K.
    is_at_room = _ROOM_IN_CELSIUS[0] <= T.min() <= _ROOM_IN_CELSIUS[1]
    stays = 4 * np.count_nonzero(T <= _ROOM_IN_CELSIUS[1]) > T.size
    is_even_grid = np.isclose(np.diff(np.unique(T)), T.min()).all() and np.ptp(T) > 0
    if is_at_room and (stays or T.max() > 450) and not is_even_grid:
        problem = (
            f"{column} states no unit, and is taken as K. Its lowest value, {T.min():g}, looks "
            "like room temperature in °C."
        )
        table.warn(column, problem, [celsius, Option("units", {"T": "K"})], "assumed-unit")
