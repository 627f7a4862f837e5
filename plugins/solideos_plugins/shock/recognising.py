"""Recognises shock data by their values, whatever their headers are.

The particle velocity up and the shock velocity Us of a single wave satisfy

    P = ρ00 Us up        ρ00 = ρ (1 - up/Us)

so two columns are these speeds if they give one ρ00 in all rows, or the same ρ00 by both formulas.
"""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solideos import Array, Column, Draft, Option

ONLY_IN_SHOCK_DATA = ("Us", "up", "P_H", "T_H", "density_H")
_LOOK_ALIKES = {"up": "V_P", "Us": "V_S"}  # some authors write Vp and Vs for these
_TOLERANCE, _MOST_CANDIDATES, _FEWEST_ROWS = 0.02, 30, 3
_DENSITIES = (0.005, 100.0)  # g/cm3, from an aerogel to shocked osmium
_SHOCK_WORD = re.compile(r"(?i)hugoniot|shock")


class _Match(NamedTuple):
    misfit: float
    up: Column
    Us: Column


def recognise_shock_data(table: Draft) -> None:
    """Assign the speeds of a table that obeys the jump conditions, and doubt one that cannot."""
    if not {"Us", "up"} <= table.chosen.keys():
        _find_speeds(table)
    if {"Us", "up"} <= table.chosen.keys():
        _check_order(table)
        _find_densities(table)
        _find_compression(table)
    elif table.chosen.keys() & set(ONLY_IN_SHOCK_DATA) == {"up"}:
        _warn_of_ramp(table)
    elif table.chosen.keys().isdisjoint(ONLY_IN_SHOCK_DATA):
        _warn_of_mention(table)


def _first_values(table: Draft, *names: str) -> Array | None:
    return next((table.values(name) for name in names if name in table.chosen), None)


def _find_speeds(table: Draft) -> None:
    speeds = [table.chosen[k] for k in (*_LOOK_ALIKES, *_LOOK_ALIKES.values()) if k in table.chosen]
    free = [each for each in table.unused if each.error_of is None and each.typical > 0]
    if len(speeds) + len(free) < 2:
        return
    matches = sorted(_matches(table), key=lambda match: match.misfit)
    if not matches:
        return
    best = matches[0]
    close = [each for each in matches if each.misfit <= 1.5 * best.misfit + 1e-6]
    if len(close) > 1:
        answers = [Option("columns", {"up": m.up.number, "Us": m.Us.number}) for m in close]
        problem = (
            "the values obey the jump conditions of a shock with several choices of up and Us."
        )
        table.ask(best.up, problem, answers, "ambiguous-column")
        return
    for name, column in (("up", best.up), ("Us", best.Us)):
        if not table.is_settled(name):
            table.confirm(name, column, "Its values obey the jump conditions of a shock.")


def _matches(table: Draft) -> Iterator[_Match]:
    P, density = _first_values(table, "P_H", "P"), _first_values(table, "density_H", "density")
    slow, fast = (
        table.candidates(name, [other])[:_MOST_CANDIDATES] for name, other in _LOOK_ALIKES.items()
    )
    for up, Us in itertools.product(slow, fast):
        if Us.inferred_unit:
            up = table.read_as("up", up, "m/s")
        u, D = up.standard, Us.standard
        rows = (u > 0) & (D > u)
        if rows.sum() < max(_FEWEST_ROWS, 0.9 * np.isfinite(u + D).sum() - 1):
            continue
        if u[rows].max() < 1.2 * u[rows].min():
            continue  # over so narrow a range, any two columns might seem to agree
        by_pressure = None if P is None else (P / (u * D))[rows]
        by_density = None if density is None else (density * (1 - u / D))[rows]
        misfit = _disagreement(by_pressure, by_density)
        if misfit >= _TOLERANCE and _is_hugoniot_line(u[rows], D[rows]):
            if by_pressure is not None:
                misfit = _scatter(by_pressure)
            elif density is not None and _scatter(by_density) < 0.1 * _scatter(density[rows]):
                misfit = _scatter(by_density)
            if (_symbol(up), _symbol(Us)) == ("u", "d"):  # as in the Russian literature
                misfit = min(misfit, _TOLERANCE / 2)
        if misfit < _TOLERANCE:
            yield _Match(misfit, up, Us)


def _symbol(column: Column) -> str:
    return re.split(r"[\s,(\[]", column.title)[0].lower()


def _is_hugoniot_line(up: Array, Us: Array) -> bool:
    """Return whether Us rises with up as it does in any material, with a slope near 1.5."""
    return bool(0.5 < np.polyfit(up, Us, 1)[0] < 3.5)


def _disagreement(first: Array | None, second: Array | float | None) -> float:
    """Return how far two estimates of a density differ, in all rows but a few."""
    if first is None or second is None:
        return np.inf
    is_density = (_DENSITIES[0] < first) & (first < _DENSITIES[1])
    misfits = np.where(is_density, np.abs(first / second - 1), 1.0)[np.isfinite(first + second)]
    return float(np.quantile(misfits, 0.7)) if misfits.size >= _FEWEST_ROWS else np.inf


def _scatter(densities: Array | None) -> float:
    """Return how far densities are from being the same in all rows."""
    if densities is None or not np.isfinite(densities).any():
        return np.inf
    return _disagreement(densities, float(np.nanmedian(densities)))


def _check_order(table: Draft) -> None:
    """The material behind a shock moves more slowly than the shock."""
    up, Us = table.chosen["up"], table.chosen["Us"]
    if Us.inferred_unit and not (up.states_unit or up.inferred_unit):
        up = table.read_as("up", up, "m/s")
        table.assign("up", up, "The header names it. Its unit is that of Us.")
    is_faster = up.standard > Us.standard
    if 2 * is_faster.sum() > np.isfinite(up.standard + Us.standard).sum():
        answers = [
            Option("columns", {"up": Us.number, "Us": up.number}),
            Option("units", {"up": "m/s"}),
        ]
        problem = f"up in {up} is above Us in {Us}. The columns may be swapped, or differ in unit."
        table.ask(up, problem, answers, "speeds-swapped")


def _find_densities(table: Draft) -> None:
    """Recognise the densities before and behind the shock, which P, Us and up determine."""
    P, u, D = _first_values(table, "P_H", "P"), table.values("up"), table.values("Us")
    if P is None or u is None or D is None:
        return
    expected = {"rho00": P / (u * D), "density_H": P / (u * (D - u))}
    for name, values in expected.items():
        if name in table.chosen or table.is_settled(name):
            continue
        # A column that was taken for the shocked density may prove to be the initial one.
        also = ["density"] if name == "rho00" else []
        if not also and ("density" in table.chosen or table.is_settled("density")):
            continue
        matching = [
            column
            for column in table.candidates(name, also)
            if _disagreement(column.standard, values) < _TOLERANCE / 4
        ]
        if matching:
            table.confirm(name, matching[0], "Its values obey the jump conditions of a shock.")
            table.contested.pop("density", None)


def _find_compression(table: Draft) -> None:
    """The compression ρ/ρ00 is often headed σ, which elsewhere marks an error."""
    u, D = table.chosen["up"].standard, table.chosen["Us"].standard
    for column in table.unused:
        if _disagreement(column.values, D / (D - u)) < _TOLERANCE:
            table.set_aside(column, "It holds the compression, which follows from Us and up.")


def _warn_of_ramp(table: Draft) -> None:
    """A ramp wave also has a particle velocity, but follows an isentrope and has no Us."""
    is_clear = table.is_settled("up") or _SHOCK_WORD.search(table.remarks)
    # Arrays in Python use the names of our own quantities, so their up is that of a shock.
    if table.source.content and "P" in table.chosen and not is_clear:
        column = table.chosen["up"]
        problem = (
            f"The table has {column} and no Us, and its rows are taken as shocked states. If they "
            "come from ramp compression, leave that column out."
        )
        answers = [Option("columns", {"up": each}) for each in (column.number, "none")]
        table.warn(column, problem, answers, "may-be-ramp-data")


def _warn_of_mention(table: Draft) -> None:
    """P and the density alone do not show whether they lie on an isotherm or on a Hugoniot."""
    word = _SHOCK_WORD.search(table.remarks)
    if word and "P" in table.chosen and not table.is_settled("P"):
        column = table.chosen["P"]
        problem = (
            f"The file has the word '{word[0]}', but {column} is taken as a static pressure. Say "
            "whether it is the pressure P_H behind a shock."
        )
        answers = [Option("columns", {name: column.number}) for name in ("P_H", "P")]
        table.warn(column, problem, answers, "may-be-shock-data")
