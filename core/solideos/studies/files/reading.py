"""Reads a study file: datasets × models × sets of fit options. Paths are relative to the file."""

import functools
from pathlib import Path
from typing import Unpack

import attrs

from solideos.cards.files.sections import NUMBER, Section, as_card_error
from solideos.data.dataset import Dataset
from solideos.data.formats import open_source
from solideos.errors import listed
from solideos.files import PathLike
from solideos.frozen import deep_frozen
from solideos.studies.candidates import OWN_OPTIONS, merged, tasks_for
from solideos.studies.files.scale_tables import KINDS, Result, scale_results
from solideos.studies.files.sections import (
    READING_KEYS,
    SCALE_KEYS,
    Kinds,
    ScaleOptions,
    data_names,
    datasets_of,
    located,
    scale_options,
)
from solideos.studies.tasks import Task

FORMAT = 1
_FIT_KEYS: Kinds = {
    **dict.fromkeys(("fix", "start", "bounds", "priors", "tie", "sigma", "constants"), dict),
    **dict.fromkeys(("weights", "loss", "fitter", "formula", "system", "volume_unit"), str),
    **dict.fromkeys(("free", "exclude", "per_dataset", "scale_factors"), list),
    **dict.fromkeys(("Z", "P_ref"), NUMBER),
    "observe": (list, str),
    "T_ref": (*NUMBER, str),
}


@attrs.frozen
class Plan:
    """A study file as it was read. Its rankings are still to be run."""

    title: str
    checksum: str
    groups: list[tuple[str, list[Task]]]
    """The title and the tasks of each comparison."""
    results: dict[str, Result]
    """The work on pressure scales, which is quick, and is done as it is read."""


def read_plan(path: PathLike) -> Plan:
    """Read a study file. A mistake in it raises a CardError that names its place."""
    with as_card_error():
        source = open_source(path, "card")
        top = Section.of(source, FORMAT)
    top.allow(("format", "title", "seed", "intervals", "models", "data", "options", *KINDS))
    if not any(top.named_sections(key) for key in ("data", *KINDS)):
        top.fail(f"a study needs at least one [data.NAME], or a table of {listed(KINDS)}")
    if top.get("seed", int, 0) < 0:
        top.fail("the seed cannot be negative")
    for variant in top.named_sections("options").values():
        variant.allow((*_FIT_KEYS, *SCALE_KEYS))
    folder = Path(path).parent
    groups = [group for name in top.named_sections("data") for group in _groups(top, name, folder)]
    title = top.get("title", str, Path(path).stem)
    return Plan(title, source.checksum, groups, scale_results(top, folder))


def _groups(top: Section, name: str, folder: Path) -> list[tuple[str, list[Task]]]:
    """Return the comparisons of one [data.NAME]: one for each dataset and set of options."""
    section = top.named_sections("data")[name]
    section.allow(("file", "card", "title", "models", *READING_KEYS, *SCALE_KEYS, *_FIT_KEYS))
    models = _models(section if "models" in section.table else top, folder)
    variants = top.named_sections("options") or {"": Section({}, top.file)}
    read = functools.cache(functools.partial(_datasets, section, folder, name))
    groups: dict[str, list[tuple[str, list[Task]]]] = {}
    for variant_name, variant in variants.items():
        scales = scale_options(section, folder) | scale_options(variant, folder)
        options = merged(section.stated(_FIT_KEYS), variant.stated(_FIT_KEYS))
        for title, datasets in read(**{k: deep_frozen(v) for k, v in scales.items()}).items():
            with section.blamed():
                tasks = tasks_for(
                    datasets, models, options, top.get("intervals", str), top.get("seed", int, 0)
                )
            whole_title = f"{title}, {variant_name}" if len(variants) > 1 else title
            groups.setdefault(title, []).append((whole_title, tasks))
    return [group for of_dataset in groups.values() for group in of_dataset]


def _datasets(
    section: Section, folder: Path, name: str, **scales: Unpack[ScaleOptions]
) -> dict[str, list[Dataset]]:
    """Return the data by the title of their ranking.

    A list of names makes one joint fit, and CARD/* one ranking for each dataset of the card.
    """
    names, datasets = data_names(section, folder), datasets_of(section, folder, **scales)
    if len(names) == 1 and names[0].endswith("/*"):
        return {data.title: [data] for data in datasets}
    title = section.get("title", str, name)
    is_renamed = len(datasets) == 1 and "title" in section.table
    return {title: [attrs.evolve(datasets[0], title=title)] if is_renamed else datasets}


def _models(holder: Section, folder: Path) -> list[dict[str, object]]:
    models = []
    for number, entry in enumerate(holder.list_of("models", (str, dict)), 1):
        table = entry if isinstance(entry, dict) else {"model": entry}
        section = Section(table, holder.file, f"models[{number}]")
        section.allow(("model", "label", *OWN_OPTIONS))
        name = section.get("model", str, "")
        own = section.stated({key: _FIT_KEYS[key] for key in OWN_OPTIONS})
        models.append(
            {"model": located(name, folder), "label": section.get("label", str, name), **own}
        )
    return models
