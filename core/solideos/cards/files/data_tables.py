"""One `[data.NAME]` table of a card, as a Dataset."""

from collections.abc import Sequence
from typing import cast

import attrs
import numpy as np

from solideos.calibration.gauge import Gauge, gauge
from solideos.cards.files.model_reading import model_of, read_substance
from solideos.cards.files.sections import NUMBER, Section
from solideos.data.dataset import Dataset
from solideos.data.tables.cells import parse_column
from solideos.errors import listed, suggest
from solideos.messages import Message
from solideos.models.model import Model
from solideos.numerics.arrays import Array
from solideos.quantities.quantity import column_names
from solideos.quantities.substance import Substance
from solideos.registry import offers

OWN_SUBSTANCE_KEYS = ("formula", "Z", "system", "volume_unit", "length_unit", "cells")
"""What a dataset may state for itself, in place of the card's."""
_KEYS = ("title", "notes", "warnings", "checksum", "columns", "rows", "V0", "others", "excluded")


def read_dataset(
    name: str, section: Section, inherited: Substance, checksum: str, is_saved_fit: bool
) -> Dataset:
    """Return the dataset. Unless it has a checksum of its own, it gets the card's `checksum`.

    A saved fit has no typing mistakes, so an unknown column in it is that of a missing plugin.
    """
    section.allow((*_KEYS, "scale", *OWN_SUBSTANCE_KEYS))
    substance = read_substance(section, inherited)
    columns = _columns(section, is_saved_fit)
    unknown = {key: columns.pop(key) for key in list(columns) if key not in column_names()}
    count = len(section.required("rows", list))
    with section.blamed():
        return Dataset(
            columns,
            section.get("title", str, name),
            **{key: getattr(substance, key) for key in OWN_SUBSTANCE_KEYS},
            notes=section.list_of("notes", str),
            warnings=[*section.list_of("warnings", str), *_on_unknown(list(unknown))],
            checksum=section.get("checksum", str) or checksum,
            scale=read_scale(section),
            others=_others(section.section("others"), count) | unknown,
            excluded=section.list_of("excluded", int),
        )


def _columns(section: Section, allows_unknown: bool) -> dict[str, Array]:
    names, rows = section.list_of("columns", str), section.list_of("rows", list)
    if not rows or len(set(names)) < len(names) or any(len(row) != len(names) for row in rows):
        section.fail("`rows` needs one value for each of `columns`, which are named once each")
    columns: dict[str, Array] = {}
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        if name not in (*column_names(), "x") and not allows_unknown:
            section.fail(f"unknown column '{name}'. {suggest(name, column_names())}")
        if name == "x":  # V/V0, as a paper prints it
            columns |= _parsed(section, "V", cells, section.required("V0", NUMBER))
        else:
            columns |= _parsed(section, name, cells)
    return columns


def _on_unknown(names: Sequence[str]) -> list[str]:
    text = f"No installed plugin defines {listed(names)}. Install it to fit or plot these columns."
    return [Message(text, code="unused-column", column=names[0])] if names else []


def _others(section: Section, count: int) -> dict[str, Array]:
    """Return the columns that hold no known quantity, such as a composition."""
    columns: dict[str, Array] = {}
    for header in section.table:
        cells = section.required(header, list)
        if len(cells) != count:
            section.fail(f"'{header}' needs one value for each of the {count} rows")
        columns |= _parsed(section, header, cells)
    return columns


def _parsed(
    section: Section, name: str, cells: Sequence[object], factor: float = 1.0
) -> dict[str, Array]:
    """Return a column, and the column of its errors if the cells have some in brackets."""
    values, errors, unreadable = parse_column(cells)
    if unreadable:
        section.fail(f"{name} in row {unreadable[0] + 1} is not a number")
    columns = {name: values} if errors is None else {name: values, f"sigma_{name}": errors}
    with section.blamed(), np.errstate(all="ignore"):
        return {key: column * factor for key, column in columns.items()}


def read_scale(holder: Section) -> Model | Gauge | str | None:
    """Return the key `scale`. If its plugin is not installed, only its name is returned."""
    stated = holder.get("scale", (str, dict))
    if stated is None or isinstance(stated, str):
        return stated or None
    section = holder.section("scale")
    if "gauge" in section.table:
        return _gauge(section)
    name = section.get("name", str, "")
    table = {key: value for key, value in section.table.items() if key != "name"}
    model = model_of(attrs.evolve(section, table=table), Substance())
    return attrs.evolve(model, name=name) if isinstance(model, Model) else name or "a model"


def _gauge(section: Section) -> Gauge | str:
    section.allow(("gauge", "zero", "T_zero"))
    name = section.required("gauge", str)
    if name.lower() not in offers("gauges"):
        return name
    zero = cast("float | str | list[float] | None", section.get("zero", (*NUMBER, str, list)))
    T_zero = section.get("T_zero", NUMBER)
    with section.blamed():
        return gauge(name, zero=zero, T_zero=T_zero)
