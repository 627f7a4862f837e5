"""Picks from each dataset what is fitted, row by row, and notes all that is left out."""

from collections.abc import Sequence

import attrs
import numpy as np

from solideos.data.dataset import Dataset, errors_of, title_of
from solideos.errors import FitError, listed
from solideos.fitting.choosing import columns_for
from solideos.fitting.observations import Observations
from solideos.numerics.arrays import Array, Mask, Numbers
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.substance import AMBIENT, RELATIVE, ROOM, Substance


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
) -> tuple[list[Observations], list[str], list[str]]:
    """The observations, with notes and warnings. The model does not depend on `idle` inputs."""
    blocks, notes, warnings = [], [], []
    for number, excluded in enumerate(_excluded_rows(exclude, datasets)):
        data = datasets[number]
        for quantity in quantities[number]:
            columns = columns_for(data, quantity, quantities[number], "P" not in idle)
            block, left_out = _points(data, number, columns, excluded, substance)
            block, assumed = _with_errors(block, data, idle)
            blocks.append(block)
            prefix = f"{title_of(data)}: " if len(datasets) > 1 else ""
            notes += [prefix + note for note in left_out + (assumed if block.sigmas else [])]
            warnings += [] if block.sigmas else [prefix + text for text in assumed]
    return blocks, notes, warnings


def _points(
    data: Dataset, number: int, columns: tuple[str, list[str]], excluded: Mask, substance: Substance
) -> tuple[Observations, list[str]]:
    response, names = columns
    quantity = names[0]
    if quantity in AXES and data.length_unit != substance.length_unit:
        raise FitError(f"{title_of(data)} has lengths in {data.length_unit}, unlike the rest.")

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
    rows, others["row"] = np.flatnonzero(used) + 1, np.flatnonzero(dropped) + 1.0
    block = Observations(data.title, quantity, keys[response], values, {}, rows, number, others)
    return block, notes


def _with_errors(
    block: Observations, data: Dataset, idle: set[str]
) -> tuple[Observations, list[str]]:
    index, names = block.rows - 1, [name for name in block.values if name not in idle]
    errors = {name: errors_of(data, "V" if name == "x" else name)[index] for name in names}
    sigmas, notes = _filled(errors, block)
    coupling: Numbers = 0.0
    response, other = block.response, block.coupled
    if (correlation := f"rho_{response}{other}") in data and {response, other} <= sigmas.keys():
        shared = np.clip(np.nan_to_num(data[correlation][index]), -1, 1) * sigmas[response]
        coupling = shared / np.where(sigmas[other] > 0, sigmas[other], np.inf)
    return attrs.evolve(block, sigmas=sigmas, coupling=coupling), notes


def _filled(errors: dict[str, Array], block: Observations) -> tuple[dict[str, Array], list[str]]:
    """Errors for every row. One that is unknown becomes the largest of its column, never zero."""
    response, values, rows = block.response, block.values, block.rows
    leading = errors.keys() - {"T"} if response == "P" else errors.keys() & {response, "x"}
    # A zero is taken at its word only beside another error.
    has_error = np.logical_or.reduce([errors[name] > 0 for name in leading])
    errors = {k: np.where((s == 0) & ~has_error, np.nan, s) for k, s in errors.items()}
    known = {name: sigma for name, sigma in errors.items() if (sigma > 0).any()}
    main = known.keys() & leading
    if not main:
        idle = [
            f"The errors of {listed(known)} are not used, since {response} has none. Give one with "
            f"--sigma {response}=VALUE."
        ]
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
            notes.append(f"{name} is ambient in row {listed(rows[exact])}, and taken as exact.")
    return filled, notes


def _is_ambient(name: str, values: Array) -> Mask:
    """Ambient pressure and temperature are known far better than any other error in a row."""
    centre, reach = {"P": (0.0, AMBIENT), "T": (ROOM, SAME_TEMPERATURE)}.get(name, (0.0, -1.0))
    return np.abs(values - centre) <= reach
