"""A Card from TOML. Nothing in the file is evaluated."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from solideos.cards.card import FORMAT, Card, Check, extended
from solideos.cards.files.fit_keys import FIT_KEYS
from solideos.cards.files.model_reading import SUBSTANCE_KEYS, model_of, read_substance
from solideos.cards.files.sections import NUMBER, REQUIRED, Section
from solideos.data.dataset import Dataset
from solideos.data.formats import Source
from solideos.data.tables.cells import parse_column
from solideos.errors import CardError, suggest
from solideos.frozen import deep_frozen
from solideos.models.model import Model
from solideos.quantities.cell import ANGLES, AXES
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import column_names
from solideos.quantities.substance import Substance

CONFIRMATIONS = {
    "table": "reproduces values printed in the paper",
    "program": "checked only against another program",
    "flagged": "flagged: read the notes before use",
    "fit": "fitted with solideos to the data in this card",
}
_CARD_KEYS = (
    "format",
    "name",
    "aliases",
    "notes",
    "default",
    "recommended",
    "models",
    "data",
    "unavailable",
)


def read_toml_card(source: Source, find_base: Callable[[str], Card]) -> Card:
    """`find_base` looks up the card that this one extends."""
    top = Section.of(source, FORMAT)
    if "extends" not in top.table:
        return _own_card(top, source, None)
    try:
        base = find_base(top.get("extends", str))
    except CardError as fault:
        top.fail(f"it extends a card that cannot be used. {fault}")
    own = _own_card(top, source, base)
    if (
        own.formula
        and base.formula
        and composition(own.formula).counts != composition(base.formula).counts
    ):
        top.fail(f"its formula is {own.formula}, and that of the card it extends {base.formula}")
    if Path(source.name).stem.lower() == base.key.lower():  # it takes that card's place
        own = attrs.evolve(own, aliases=(*own.aliases, *base.aliases))
    return extended(base, own)


def _own_card(top: Section, source: Source, base: Card | None) -> Card:
    top.allow([*_CARD_KEYS, *SUBSTANCE_KEYS, "cell", "reflections", "extends", "catalogue"])
    inherited = base.models if base else {}
    substance = read_substance(top, next((m.substance for m in inherited.values()), Substance()))
    sections = top.named_sections("models")
    if not sections and top.table.keys().isdisjoint(("data", "catalogue")):
        top.fail("a card needs at least one [models.NAME]")
    models, unavailable = _models(sections, substance)
    default = top.get("default", str, "")
    if default and default not in (*sections, *inherited):
        top.fail(f"the default '{default}' is not a model. {suggest(default, sections)}")
    recommended = top.get("recommended", str, "")
    if recommended and recommended not in (*sections, *inherited):
        top.fail(
            f"the recommended '{recommended}' is not a model. {suggest(recommended, sections)}"
        )
    cell, lacking = top.section("cell"), top.section("unavailable")
    cell.allow(AXES + ANGLES)
    catalogue, formulas = (
        top.get("catalogue", str, ""),
        {m.substance.formula for m in models.values()},
    )
    leaves_open = base or catalogue or len(formulas) > 1
    checks = {name: tuple(map(_check, s.sections("checks"))) for name, s in sections.items()}
    return Card(
        catalogue=catalogue,
        name=top.get("name", str, "" if base else Path(source.name).stem),
        models=models,
        default=default or ("" if leaves_open else next(iter(sections), "")),
        recommended=recommended,
        aliases=top.list_of("aliases", str),
        notes=top.get("notes", str, "").strip(),
        data={k: _dataset(k, s, substance, source) for k, s in top.named_sections("data").items()},
        unavailable={name: lacking.get(name, str) for name in lacking.table} | unavailable,
        cell={name: cell.get(name, NUMBER) for name in cell.table},
        reflections=_reflections(top),
        checks={name: each for name, each in checks.items() if each or not catalogue},
        not_scales=[k for k, s in sections.items() if not s.get("pressure_scale", bool, True)],
        confirmed={k: _confirmed(s) for k, s in sections.items() if "confirmed" in s.table},
        fits={k: _fit(s.section("fit")) for k, s in sections.items() if "fit" in s.table},
    )


def _models(
    sections: dict[str, Section], substance: Substance
) -> tuple[dict[str, Model], dict[str, str]]:
    """A model whose plugin is not installed does not take the card's other models with it."""
    results = {name: model_of(section, substance) for name, section in sections.items()}
    models = {name: model for name, model in results.items() if isinstance(model, Model)}
    missing = {name: reason for name, reason in results.items() if isinstance(reason, str)}
    if missing and not models:
        name, reason = next(iter(missing.items()))
        sections[name].fail(reason)
    return models, missing


def _confirmed(section: Section) -> str:
    word: str = section.get("confirmed", str)
    if word not in CONFIRMATIONS:
        section.fail(f"confirmed cannot be '{word}'. {suggest(word, CONFIRMATIONS)}")
    return word


def _fit(section: Section) -> dict[str, Any]:
    section.allow(FIT_KEYS)
    for key in ("data", "fixed", "observe"):
        section.list_of(key, str)
    return {key: section.get(key, FIT_KEYS[key]) for key in section.table}


def _reflections(top: Section) -> list[list[float]]:
    rows = top.list_of("reflections", list)
    if any(len(row) != 5 or any(type(n) not in NUMBER for n in row) for row in rows):
        top.fail("each reflection is five numbers: d, intensity, h, k, l")
    return rows


def _check(section: Section) -> Check:
    section.allow(attrs.fields_dict(Check))
    tables = {key: section.get(key, dict, {}) for key in ("given", "params")}
    tables["expect"] = section.get("expect", dict, REQUIRED)
    tolerance = section.get("tolerance", (*NUMBER, list), 0.0)
    numbers = [*tables["given"].values(), *tables["expect"].values(), tolerance]
    columns = [value if isinstance(value, list) else [value] for value in numbers]
    if any(type(n) not in NUMBER or abs(n) > 1e300 for column in columns for n in column):
        section.fail("given, expect and tolerance hold numbers, or lists of numbers")
    lists = [v for v in (*numbers, *tables["params"].values()) if isinstance(v, list)]
    if len({len(value) for value in lists}) > 1 or [] in lists or not tables["expect"]:
        section.fail("a check expects something, and its lists have one entry for each row")
    return Check(
        source=section.get("source", str, REQUIRED),
        tolerance=deep_frozen(tolerance),
        relative=section.get("relative", NUMBER, 0.0),
        misprint=section.get("misprint", str, ""),
        **{key: {k: deep_frozen(v) for k, v in table.items()} for key, table in tables.items()},
    )


def _dataset(name: str, section: Section, substance: Substance, source: Source) -> Dataset:
    section.allow(
        (
            "title",
            "notes",
            "warnings",
            "columns",
            "rows",
            "V0",
            "volume_unit",
            "checksum",
            "excluded",
        )
    )
    names, rows = section.list_of("columns", str), section.list_of("rows", list)
    if not rows or len(set(names)) < len(names) or any(len(row) != len(names) for row in rows):
        section.fail("`rows` needs one value for each of `columns`, which are named once each")
    columns = {}
    for column, cells in zip(names, zip(*rows, strict=True), strict=True):
        if column not in (*column_names(), "x"):
            section.fail(f"unknown column '{column}'. {suggest(column, column_names())}")
        values, errors, unreadable = parse_column(cells)
        if unreadable:
            section.fail(f"{column} in row {unreadable[0] + 1} is not a number")
        # x is V/V0 as a paper prints it.
        scale = section.get("V0", NUMBER, REQUIRED) if column == "x" else 1.0
        quantity = "V" if column == "x" else column
        with section.blamed(), np.errstate(all="ignore"):
            columns[quantity] = values * scale
            columns |= {} if errors is None else {f"sigma_{quantity}": errors * scale}
    with section.blamed():
        return Dataset(
            columns,
            section.get("title", str, name),
            volume_unit=section.get("volume_unit", str, substance.volume_unit),
            length_unit=substance.length_unit,
            formula=substance.formula,
            Z=substance.Z,
            system=substance.system,
            cells=substance.cells,
            notes=section.list_of("notes", str),
            warnings=section.list_of("warnings", str),
            checksum=section.get("checksum", str) or source.checksum,
            excluded=section.list_of("excluded", int),
        )
