"""Reads a study file: datasets × models × sets of fit options. Paths are relative to the file."""

import itertools
from pathlib import Path
from typing import Any

import attrs

from solideos.cards.files.sections import NUMBER, Section, as_card_error
from solideos.cards.folders import is_file
from solideos.cards.inputs import as_datasets
from solideos.data.dataset import Dataset
from solideos.data.formats import open_source
from solideos.files import PathLike
from solideos.studies.candidates import OWN_OPTIONS, merged, tasks_for
from solideos.studies.tasks import Task

FORMAT = 1
_FIT_KEYS: dict[str, Any] = {
    **dict.fromkeys(("fix", "start", "bounds", "priors", "sigma", "constants"), dict),
    **dict.fromkeys(("loss", "fitter", "formula", "system", "volume_unit"), str),
    **{
        "free": list,
        "exclude": list,
        "observe": (list, str),
        "Z": NUMBER,
        "P_ref": NUMBER,
        "T_ref": (*NUMBER, str),
    },
}
_READING_KEYS: dict[str, Any] = {
    **dict.fromkeys(("columns", "units", "options"), dict),
    **dict.fromkeys(("format", "volume_unit", "system", "formula"), str),
    "Z": NUMBER,
}


@attrs.frozen
class Plan:
    title: str
    checksum: str
    groups: list[tuple[str, list[Task]]]
    """The title and tasks of each comparison."""


def read_plan(path: PathLike) -> Plan:
    with as_card_error():
        source = open_source(path, "card")
        top = Section.of(source, FORMAT)
    top.allow(("format", "title", "seed", "intervals", "models", "data", "options"))
    folder, seed = Path(path).parent, top.get("seed", int, 0)
    data, variants = top.named_sections("data"), top.named_sections("options")
    if not data or seed < 0:
        top.fail("a study needs at least one [data.NAME], and a seed that is not negative")
    for variant in variants.values():
        variant.allow(_FIT_KEYS)
    options = {name: _taken(variant, _FIT_KEYS) for name, variant in variants.items()} or {"": {}}
    groups = []
    for name, section in data.items():
        section.allow(("file", "card", "title", "models", *_READING_KEYS, *_FIT_KEYS))
        models = _models(section if "models" in section.table else top, folder)
        each = _datasets(section, folder, section.get("title", str, name)).items()
        for (title, datasets), (variant_name, own) in itertools.product(each, options.items()):
            with section.blamed():
                shared = merged(_taken(section, _FIT_KEYS), own)
                tasks = tasks_for(datasets, models, shared, top.get("intervals", str), seed)
            groups.append((f"{title}, {variant_name}" if len(options) > 1 else title, tasks))
    return Plan(top.get("title", str, Path(path).stem), source.checksum, groups)


def _taken(section: Section, keys: dict[str, Any]) -> dict[str, Any]:
    return {key: section.get(key, kinds) for key, kinds in keys.items() if key in section.table}


def _located(name: str, folder: Path) -> str:
    """A file beside the study, or a member of one, by its path; any other name as it is."""
    is_path = is_file(folder / name) or is_file((folder / name).parent) or "." in Path(name).suffix
    return str(folder / name) if is_path and "(" not in name else name


def _datasets(section: Section, folder: Path, title: str) -> dict[str, list[Dataset]]:
    """By the title of their ranking. A list makes a joint fit, and CARD/* one ranking for each."""
    names = []
    for key in ("file", "card"):
        value = section.get(key, (str, list), [])
        for name in [value] if isinstance(value, str) else section.list_of(key, str):
            names.append(str(folder.absolute() / name) if key == "file" else _located(name, folder))
    if not names:
        section.fail("give `file`, a path from the study's folder, or `card`, as in CARD/DATA")
    with section.blamed():
        datasets = as_datasets(names, **_taken(section, _READING_KEYS))
    if len(names) == 1 and names[0].endswith("/*"):
        return {data.title: [data] for data in datasets}
    renamed = len(datasets) == 1 and "title" in section.table
    return {title: [attrs.evolve(datasets[0], title=title)] if renamed else datasets}


def _models(holder: Section, folder: Path) -> list[dict[str, Any]]:
    models = []
    for number, entry in enumerate(holder.list_of("models", (str, dict)), 1):
        table = entry if isinstance(entry, dict) else {"model": entry}
        section = Section(table, holder.file, f"models[{number}]")
        section.allow(("model", "label", *OWN_OPTIONS))
        name = section.get("model", str, "")
        own = _taken(section, {key: _FIT_KEYS[key] for key in OWN_OPTIONS})
        models.append(
            {"model": _located(name, folder), "label": section.get("label", str, name), **own}
        )
    return models
