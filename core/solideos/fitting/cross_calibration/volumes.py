"""Reads the table of a cross-calibration: for each material, its volume in each row."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from solideos.calibration.scales import quietly
from solideos.cards.inputs import Data, as_datasets
from solideos.data.dataset import Dataset, title_of
from solideos.data.derived import with_derived
from solideos.data.reading import in_unit
from solideos.errors import DataError, ModelError, listed, warn
from solideos.fitting.cross_calibration.residuals import CoCompression
from solideos.messages import Message, Option
from solideos.models.model import DEFAULT_T_REF, Model, bound_model_of
from solideos.numerics.arrays import Array
from solideos.quantities.substance import RELATIVE, UNKNOWN

_NEAR_ROOM = 15.0  # K
_PLAUSIBLE_X = (0.2, 1.5)
_KEPT_COLUMNS = ("V", "sigma_V", "T", "sigma_T")  # a printed P was derived from these volumes


def read_volumes(
    table: Data, models: Mapping[str, Model], volume_unit: str | None, **reading: Any
) -> dict[str, Dataset]:
    """Return one dataset for each material. All have the same rows, and V in the model's unit.

    The rows of several tables follow each other.
    """
    with quietly():
        tables = as_datasets(table, materials=list(models), **reading)
    for text in dict.fromkeys(text for data in tables for text in _reading_warnings(data)):
        warn(text)
    volumes = {}
    for name, model in models.items():
        if not any(name in data.materials for data in tables):
            raise DataError(
                f"The data have no column of {name}. Give it a header such as V({name}).",
                code="no-column",
            )
        parts = {
            index: _in_model_unit(name, data.of_material(name), model, volume_unit)
            for index, data in enumerate(tables)
            if name in data.materials
        }
        volumes[name] = parts[0] if len(tables) == 1 else _stacked(tables, parts)
    return volumes


def _reading_warnings(data: Dataset) -> Iterator[str]:
    """Yield the warnings of a table. The reader takes any other volume for that of a sample."""
    for text in data.warnings:
        if not any(option.name == "columns" and _names_volume(option) for option in _remedy(text)):
            yield text
    if "V" in data:
        yield Message(
            f"{title_of(data)} has a column of volumes that belongs to none of "
            f"{listed(data.materials)}, and is not used. To use it, add its material to ",
            Option("materials"),
            ".",
            code="unused-column",
        )


def _remedy(text: str) -> Sequence[Option]:
    return text.remedy if isinstance(text, Message) else ()


def _names_volume(option: Option) -> bool:
    return isinstance(option.value, Mapping) and "V" in option.value


def _stacked(tables: Sequence[Dataset], parts: Mapping[int, Dataset]) -> Dataset:
    """Return one material in the rows of all tables. `parts` has the tables that hold it."""

    def column(key: str, index: int) -> Array:
        is_shared = key in ("T", "sigma_T")
        own = tables[index].columns if is_shared else parts[index].columns if index in parts else {}
        return own.get(key, np.full(len(tables[index]), DEFAULT_T_REF if key == "T" else np.nan))

    keys = [k for k in ("V", "sigma_V") if any(k in each for each in parts.values())]
    keys += [k for k in ("T", "sigma_T") if any(k in each for each in tables)]
    columns = {k: np.concatenate([column(k, i) for i in range(len(tables))]) for k in keys}
    notes, excluded, start = [], list[int](), 0
    for data in tables:
        assumed = f", at {DEFAULT_T_REF:g} K" if "T" in keys and "T" not in data else ""
        notes.append(f"Rows {start + 1} to {start + len(data)} are from {title_of(data)}{assumed}.")
        excluded += [start + row for row in data.excluded]
        start += len(data)
    title = listed(map(title_of, tables))
    first = next(iter(parts.values()))
    return attrs.evolve(
        first, columns=columns, others={}, title=title, notes=notes, excluded=excluded
    )


def _in_model_unit(name: str, data: Dataset, model: Model, volume_unit: str | None) -> Dataset:
    facts = {key: getattr(model.substance, key) for key in ("formula", "Z", "system", "cells")}
    data = with_derived(attrs.evolve(data, **facts))
    if "V" not in data:
        raise DataError(
            f"The table has no volume of {name}. Give it a column V({name}), or give the model of "
            f"{name} a crystal system, so that its lattice parameters make a volume.",
            code="no-column",
        )
    columns = {key: data[key] for key in _KEPT_COLUMNS if key in data}
    unit = volume_unit or data.volume_unit
    if UNKNOWN in (unit, model.volume_unit) or model.volume_unit == RELATIVE:
        unit = model.volume_unit
    data = attrs.evolve(data, columns=columns, volume_unit=unit, notes=())
    if unit == RELATIVE != model.volume_unit:
        volumes = {key: columns[key] * model.V0 for key in ("V", "sigma_V") if key in columns}
        data = attrs.evolve(data, columns=columns | volumes, volume_unit=model.volume_unit)
    return in_unit(data, model.volume_unit)


def with_errors(data: Dataset, stated: float | str | None) -> Dataset:
    """Return the data with the `stated` error of V, a number or a percentage, in rows with none."""
    if stated is None:
        return data
    try:
        is_relative = isinstance(stated, str) and stated.strip().endswith("%")
        error = float(str(stated).strip().removesuffix("%"))
    except ValueError:
        error = np.nan
    if not 0 < error < np.inf:
        raise DataError(
            f'The error of a volume is a positive number or a text like "0.1%", not {stated!r}.',
            option="sigma",
        )
    filled = data["V"] * error / 100 if is_relative else error
    sigma = np.where(data.sigma("V") > 0, data.sigma("V"), filled)
    return attrs.evolve(data, columns={**data.columns, "sigma_V": sigma})


def co_compression(volumes: Mapping[str, Dataset], models: Mapping[str, Model]) -> CoCompression:
    """Return the block of residuals for these volumes."""
    names, first = list(models), next(iter(volumes.values()))
    V = np.column_stack([volumes[name]["V"] for name in names])
    T = np.column_stack([_temperatures(volumes[name], models[name]) for name in names])
    for column, name in enumerate(names):
        _check_states(name, models[name], V[:, column], T[:, column])
    sigma_V, notes = _volume_errors(volumes, V)
    notes += first.notes
    if "T" not in first:
        notes.append("The table has no T, so all rows are taken to be at room temperature.")
    elif np.isnan(first["T"]).any():
        notes.append(
            f"Rows {listed(np.flatnonzero(np.isnan(first['T'])) + 1)} have no T, and are left out."
        )
    if first.excluded:
        notes.append(f"Excluded rows: {listed(first.excluded)}.")
    excluded = np.isin(np.arange(len(first)) + 1, first.excluded)
    return CoCompression(names, V, sigma_V, T, np.nan_to_num(first.sigma("T")), excluded, notes)


def _temperatures(data: Dataset, model: Model) -> Array:
    if "T" in data:
        return data["T"]
    T_ref = float(bound_model_of(model).default_temperature)
    is_near = abs(T_ref - DEFAULT_T_REF) < _NEAR_ROOM
    return np.full(len(data), T_ref if is_near else DEFAULT_T_REF)


def _check_states(name: str, model: Model, V: Array, T: Array) -> None:
    measured = np.isfinite(V + T)
    x = V[measured] / model.V0
    if not measured.any():
        raise DataError(f"No row has a volume of {name}.", code="no-column")
    if not _PLAUSIBLE_X[0] < x.min() <= x.max() < _PLAUSIBLE_X[1]:
        raise DataError(
            f"The volumes of {name} are {x.min():.3g} to {x.max():.3g} times the V0 of its model, "
            f"which is {model.V0:.5g} {model.volume_unit}. Correct them, or give their unit as ",
            Option("volume_unit"),
            ".",
            code="implausible-volume",
        )
    try:
        with quietly():
            model.pressure(V[measured], T[measured])
    except ModelError as fault:
        raise ModelError(f"{name}: ", fault.message) from None


def _volume_errors(volumes: Mapping[str, Dataset], V: Array) -> tuple[Array | None, list[str]]:
    """Return the errors of V with their gaps filled, or None if there are none; and notes."""
    sigma = np.column_stack([data.sigma("V") for data in volumes.values()])
    is_known = (sigma > 0) & np.isfinite(V)
    if not is_known.any():
        return None, []
    _check_all_have_errors(
        [n for n, has in zip(volumes, map(np.any, is_known.T), strict=True) if not has]
    )
    typical = np.nanmedian(np.where(is_known, sigma / V, np.nan), axis=0)
    gaps = (np.isfinite(V) & ~is_known).T
    notes = [
        f"V({name}) has no error in rows {listed(np.flatnonzero(rows) + 1)}, which get its median "
        "relative error."
        for name, rows in zip(volumes, gaps, strict=True)
        if rows.any()
    ]
    return np.where(is_known, sigma, typical * V), notes


def _check_all_have_errors(lacking: Sequence[str]) -> None:
    if lacking:
        raise DataError(
            f"The volumes of {listed(lacking)} have no errors, and the others have. Add a column "
            f"sV({lacking[0]}), or give ",
            Option("sigma", dict.fromkeys(lacking, "0.1%")),
            ".",
            code="no-errors",
        )
