"""Reads a Card from TOML. Nothing in the file is evaluated."""

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import cast

import attrs

from solideos.cards.card import FORMAT, Card, Check, extended
from solideos.cards.files.fit_keys import FIT_KEYS
from solideos.cards.files.model_reading import SUBSTANCE_KEYS, model_of, read_substance
from solideos.cards.files.sections import NUMBER, Section
from solideos.data.dataset import Dataset
from solideos.data.formats import Source
from solideos.errors import CardError, listed, suggest
from solideos.frozen import deep_frozen
from solideos.messages import Message
from solideos.models.model import Model
from solideos.quantities.cell import ANGLES, AXES
from solideos.quantities.chemistry import composition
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
    """Return the card in a TOML file. `find_base` looks up the card that it extends, if any."""
    top = Section.of(source, FORMAT)
    if "extends" not in top.table:
        return _own_card(top, source, None, find_base)
    try:
        base = find_base(top.required("extends", str))
    except CardError as fault:
        top.fail(Message("it extends a card that cannot be used. ", fault.message))
    own = _own_card(top, source, base, find_base)
    if own.formula and base.formula and _elements(own.formula) != _elements(base.formula):
        top.fail(f"its formula is {own.formula}, and that of the card it extends {base.formula}")
    if Path(source.name).stem.lower() == base.key.lower():  # it takes that card's place
        own = attrs.evolve(own, aliases=(*own.aliases, *base.aliases))
    return extended(base, own)


def _elements(formula: str) -> Mapping[str, float]:
    return composition(formula).counts


def _own_card(
    top: Section, source: Source, base: Card | None, find_card: Callable[[str], Card]
) -> Card:
    """Return what the file itself states, without the models and data of its base."""
    top.allow([*_CARD_KEYS, *SUBSTANCE_KEYS, "cell", "reflections", "extends", "catalogue"])
    inherited = base.models if base else {}
    substance = read_substance(top, next((m.substance for m in inherited.values()), Substance()))
    sections = top.named_sections("models")
    if not sections and top.table.keys().isdisjoint(("data", "catalogue")):
        top.fail("a card needs at least one [models.NAME]")
    models, unavailable = _models(sections, substance, inherited, find_card)
    default = _chosen_model(top, "default", [*sections, *inherited])
    cell, lacking = top.section("cell"), top.section("unavailable")
    cell.allow(AXES + ANGLES)
    catalogue = top.get("catalogue", str, "")
    has_many_formulas = len({model.substance.formula for model in models.values()}) > 1
    if not (default or base or catalogue or has_many_formulas):
        default = next(iter(sections), "")
    checks = {name: tuple(map(_check, s.sections("checks"))) for name, s in sections.items()}
    fits = {k: _fit(s.section("fit")) for k, s in sections.items() if "fit" in s.table}
    is_saved_fit = any("version" in each for each in fits.values())
    return Card(
        catalogue=catalogue,
        name=top.get("name", str, "" if base else Path(source.name).stem),
        models=models,
        default=default,
        recommended=_chosen_model(top, "recommended", [*sections, *inherited]),
        aliases=top.list_of("aliases", str),
        notes=top.get("notes", str, "").strip(),
        data=_datasets(top.named_sections("data"), substance, source, is_saved_fit),
        unavailable={name: lacking.required(name, str) for name in lacking.table} | unavailable,
        cell={name: cell.required(name, NUMBER) for name in cell.table},
        reflections=_reflections(top),
        checks={name: each for name, each in checks.items() if each or not catalogue},
        not_scales=[k for k, s in sections.items() if not s.get("pressure_scale", bool, True)],
        confirmed={k: _confirmed(s) for k, s in sections.items() if "confirmed" in s.table},
        fits=fits,
    )


def _datasets(
    sections: Mapping[str, Section], substance: Substance, source: Source, is_saved_fit: bool
) -> dict[str, Dataset]:
    if not sections:
        return {}  # most cards have no data, and need not wait for the readers of tables
    from solideos.cards.files.data_tables import read_dataset

    return {
        name: read_dataset(name, section, substance, source.checksum, is_saved_fit)
        for name, section in sections.items()
    }


def _chosen_model(top: Section, key: str, known: Sequence[str]) -> str:
    name = top.get(key, str, "")
    if name and name not in known:
        top.fail(f"the {key} '{name}' is not a model. {suggest(name, known)}")
    return name


def _models(
    sections: dict[str, Section],
    substance: Substance,
    inherited: Mapping[str, Model],
    find_card: Callable[[str], Card],
) -> tuple[dict[str, Model], dict[str, str]]:
    """Return the models, and the reason for each one whose plugin is not installed."""
    being_read: list[str] = []

    @functools.cache
    def find_model(name: str) -> Model | str:
        """Look for a model in this card first. A composite names its components so."""
        if name not in sections:
            return inherited.get(name) or _model_of_other_card(name, find_card)
        if name in being_read:
            raise CardError(f"It would be a component of itself, through {listed(being_read)}.")
        being_read.append(name)
        model = model_of(sections[name], substance, find_model)
        being_read.pop()
        return model

    results = {name: find_model(name) for name in sections}
    models = {name: model for name, model in results.items() if isinstance(model, Model)}
    missing = {name: reason for name, reason in results.items() if isinstance(reason, str)}
    if missing and not models:
        name, reason = next(iter(missing.items()))
        sections[name].fail(reason)
    return models, missing


def _model_of_other_card(name: str, find_card: Callable[[str], Card]) -> Model:
    """Return the model that "card/model" names, or the default of the card that `name` names."""
    card, _, member = name.rpartition("/")
    if not card or member.endswith(".toml"):
        return find_card(name).model()
    return find_card(card).model(member)


def _confirmed(section: Section) -> str:
    word = section.required("confirmed", str)
    if word not in CONFIRMATIONS:
        section.fail(f"confirmed cannot be '{word}'. {suggest(word, CONFIRMATIONS)}")
    return word


def _fit(section: Section) -> dict[str, object]:
    section.allow(FIT_KEYS)
    for key in ("data", "fixed", "observe"):
        section.list_of(key, str)
    return {key: section.required(key, FIT_KEYS[key]) for key in section.table}


def _reflections(top: Section) -> list[list[float]]:
    rows = top.list_of("reflections", list)
    if any(len(row) != 5 or any(type(n) not in NUMBER for n in row) for row in rows):
        top.fail("each reflection is five numbers: d, intensity, h, k, l")
    return rows


def _check(section: Section) -> Check:
    section.allow(attrs.fields_dict(Check))
    tables = {key: section.get(key, dict, {}) for key in ("given", "params")}
    tables["expect"] = section.required("expect", dict)
    tolerance = cast("float | list[float]", section.get("tolerance", (*NUMBER, list), 0.0))
    numbers = [*tables["given"].values(), *tables["expect"].values(), tolerance]
    columns = [value if isinstance(value, list) else [value] for value in numbers]
    if any(type(n) not in NUMBER or abs(n) > 1e300 for column in columns for n in column):
        section.fail("given, expect and tolerance hold numbers, or lists of numbers")
    lists = [v for v in (*numbers, *tables["params"].values()) if isinstance(v, list)]
    if len({len(value) for value in lists}) > 1 or [] in lists or not tables["expect"]:
        section.fail("a check expects something, and its lists have one entry for each row")
    return Check(
        source=section.required("source", str),
        tolerance=tuple(tolerance) if isinstance(tolerance, list) else tolerance,
        relative=section.get("relative", NUMBER, 0.0),
        misprint=section.get("misprint", str, ""),
        **{key: {k: deep_frozen(v) for k, v in table.items()} for key, table in tables.items()},
    )
