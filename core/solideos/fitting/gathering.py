"""Picks from each dataset what is fitted, row by row, and notes all that is left out."""

from collections.abc import Sequence

import attrs
import numpy as np

from solideos.data.dataset import Dataset, errors_of, title_of
from solideos.data.derived import what_would_help
from solideos.errors import FitError, listed, suggest
from solideos.fitting.observations import Observations
from solideos.numerics.arrays import Array, Mask, Numbers
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.quantity import quantity_of, with_role
from solideos.quantities.substance import AMBIENT, RELATIVE, ROOM, Substance

_BY_DEFAULT = ("volume", "energy", "observed")


def observable() -> list[str]:
    return [*with_role(*_BY_DEFAULT), *with_role("edge")]


def quantities_of(datasets: Sequence[Dataset], observe: Sequence[str]) -> list[list[str]]:
    """What is fitted in each dataset."""
    for name in observe:
        if name not in observable():
            raise FitError(f"'{name}' cannot be fitted. {suggest(name, observable())}")
        if not any(name in data for data in datasets):
            raise FitError(f"No dataset has a column {name} to fit.")
    chosen = [
        [q for q in dict.fromkeys(observe) if q in d] if observe else _default(d) for d in datasets
    ]
    for data, quantities in zip(datasets, chosen, strict=True):
        if not quantities:
            remedy = what_would_help(data) or "Say which column is which, as in --column V=2"
            raise FitError(f"{title_of(data)} has {listed(data)}, and nothing to fit. {remedy}.")
    return chosen


def _default(data: Dataset) -> list[str]:
    roles = {name: quantity_of(name).role for name in with_role(*_BY_DEFAULT) if name in data}
    # Beside an energy, the volume is the input.
    return [
        name for name, role in roles.items() if role != "volume" or "energy" not in roles.values()
    ]


def _excluded_rows(exclude: Sequence[int | str], datasets: Sequence[Dataset]) -> list[Mask]:
    masks = [np.zeros(len(data), dtype=bool) for data in datasets]
    for item in exclude:
        which, _, row = str(item).rpartition(":")
        which = which or ("1" if len(datasets) == 1 else "")
        known = which.isdecimal() and row.isdecimal() and 1 <= int(which) <= len(datasets)
        if not (known and 1 <= int(row) <= len(masks[int(which) - 1])):
            raise FitError(
                f"There is no row {item} to exclude. Data rows count from 1, and with several "
                "datasets a row is written DATASET:ROW, as in 2:5."
            )
        masks[int(which) - 1][int(row) - 1] = True
    return masks


def gather(
    datasets: Sequence[Dataset],
    quantities: Sequence[Sequence[str]],
    exclude: Sequence[int | str],
    substance: Substance,
    idle: set[str],
) -> tuple[list[Observations], list[str]]:
    """The observations, and notes on them. The model does not depend on the `idle` inputs."""
    blocks, notes = [], []
    for number, excluded in enumerate(_excluded_rows(exclude, datasets)):
        data = datasets[number]
        for quantity in quantities[number]:
            block, left_out = _points(data, number, quantity, excluded, substance)
            block, assumed = _with_errors(block, data, idle)
            blocks.append(block)
            prefix = f"{title_of(data)}: " if len(datasets) > 1 else ""
            notes += [prefix + note for note in left_out + assumed]
    return blocks, notes


def _points(
    data: Dataset, number: int, quantity: str, excluded: Mask, substance: Substance
) -> tuple[Observations, list[str]]:
    if quantity in AXES and data.length_unit != substance.length_unit:
        raise FitError(f"{title_of(data)} has lengths in {data.length_unit}, unlike the rest.")
    response, names = _roles(data, quantity)
    complete = np.logical_and.reduce([np.isfinite(data[name]) for name in names])
    used, dropped = complete & ~excluded, complete & excluded
    if not used.any():
        raise FitError(f"{title_of(data)} has no row left with all of {listed(names)}.")
    notes = [
        f"Rows left out of {quantity}, {why}: {listed(np.flatnonzero(rows) + 1)}."
        for rows, why in ((~complete, "for a missing value"), (dropped, "on request"))
        if rows.any()
    ]
    relative = data.volume_unit == RELATIVE and substance.volume_unit != RELATIVE
    keys = {name: "x" if name == "V" and relative else name for name in names}
    values, others = ({keys[k]: data[k][rows] for k in names} for rows in (used, dropped))
    rows = np.flatnonzero(used) + 1
    block = Observations(data.title, quantity, keys[response], values, {}, rows, number, others)
    return block, notes


def _with_errors(
    block: Observations, data: Dataset, idle: set[str]
) -> tuple[Observations, list[str]]:
    index, names = block.rows - 1, [name for name in block.values if name not in idle]
    errors = {name: errors_of(data, "V" if name == "x" else name)[index] for name in names}
    sigmas, notes = _filled(errors, block)
    coupling: Numbers = 0.0
    if block.response == "P" and "rho_PT" in data and {"P", "T"} <= sigmas.keys():
        shared = np.clip(np.nan_to_num(data["rho_PT"][index]), -1, 1) * sigmas["P"]
        coupling = shared / np.where(sigmas["T"] > 0, sigmas["T"], np.inf)
    return attrs.evolve(block, sigmas=sigmas, coupling=coupling), notes


def _roles(data: Dataset, quantity: str) -> tuple[str, list[str]]:
    """The response, and every column that takes part."""
    role = quantity_of(quantity).role
    conditions = [name for name in ("V" if role == "energy" else "P", "T") if name in data]
    if not conditions or (role == "energy" and "V" not in data):
        needed = "V" if role == "energy" else "P or T"
        raise FitError(f"{title_of(data)} has {quantity}, but no {needed}. Name it with --column.")
    pressures = data["P"][np.isfinite(data["P"])] if "P" in data else np.zeros(0)
    if "T" in data and role != "energy" and (np.abs(pressures) <= AMBIENT).all():
        return quantity, [quantity, "T"]  # one atmosphere says nothing of a modulus
    compressed = pressures.size > 0 and np.ptp(pressures) > AMBIENT
    return "P" if role in ("volume", "edge") and compressed else quantity, [quantity, *conditions]


def _filled(errors: dict[str, Array], block: Observations) -> tuple[dict[str, Array], list[str]]:
    """Errors for every row. One that is unknown becomes the largest of its column, never zero."""
    response, values, rows = block.response, block.values, block.rows
    known = {name: sigma for name, sigma in errors.items() if np.isfinite(sigma).any()}
    main = known.keys() - {"T"} if response == "P" else known.keys() & {response, "x"}
    if not main:
        idle = [f"The errors of {listed(known)} are not used, since {response} has none."]
        return {}, idle if known else []
    filled, notes = {}, []
    for name, sigma in known.items():
        exact = np.isnan(sigma) & _is_ambient(name, values[name]) & bool(main - {name})
        unknown = np.isnan(sigma) & ~exact
        filled[name] = np.where(exact, 0.0, np.where(unknown, np.nanmax(sigma), sigma))
        if unknown.any():
            notes.append(
                f"The error of {name} is unknown in row {listed(rows[unknown])}, which gets the "
                f"column's largest, {np.nanmax(sigma):.3g}."
            )
        if exact.any():
            notes.append(f"{name} is the room's in row {listed(rows[exact])}, and taken as known.")
    return filled, notes


def _is_ambient(name: str, values: Array) -> Mask:
    """The room's pressure and temperature are known far better than any other error in a row."""
    centre, reach = {"P": (0.0, AMBIENT), "T": (ROOM, SAME_TEMPERATURE)}.get(name, (0.0, -1.0))
    return np.abs(values - centre) <= reach
