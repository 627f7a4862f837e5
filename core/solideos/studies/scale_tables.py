"""The tables of a study file that work on pressure scales, each named after its function."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol, TypeAlias, runtime_checkable

from solideos.cards.card import Card
from solideos.cards.files.sections import NUMBER, REQUIRED, Section
from solideos.report import page
from solideos.studies.common_scale import common_scale
from solideos.studies.rescaling import rescaling
from solideos.studies.study_sections import (
    READING_KEYS,
    SCALE_KEYS,
    data_names,
    datasets_of,
    located,
    names_in,
    scale_options,
)


class Result(Protocol):
    """What a study needs of a result, in order to report it."""

    @property
    def conclusion(self) -> str: ...
    def report(self) -> str: ...
    def csv(self) -> str: ...
    def to_dict(self) -> Mapping[str, object]: ...
    def section(self, with_plot: bool = True) -> page.Section: ...


@runtime_checkable
class MakesModels(Protocol):
    """A result whose new models a study also saves."""

    def card(self) -> Card: ...


def _rescale(section: Section, folder: Path) -> Result:
    section.allow(("model", "old", "new", "P_max", "bridge", "free"))
    model, new = (located(section.get(key, str, REQUIRED), folder) for key in ("model", "new"))
    old = located(section.get("old", str), folder) if "old" in section.table else None
    P_max, free = section.get("P_max", NUMBER), names_in(section, "free")
    return rescaling(model, old, new, P_max=P_max, free=free, **scale_options(section, folder))


def _common_scale(section: Section, folder: Path) -> Result:
    section.allow(("models", "file", "card", *SCALE_KEYS, *READING_KEYS))
    section.get("scale", str, REQUIRED)
    scales = scale_options(section, folder)
    old = scales.pop("data_scale", None)
    data = datasets_of(section, folder, data_scale=old) if data_names(section, folder) else None
    models = [located(name, folder) for name in names_in(section, "models")]
    return common_scale(models, data=data, **scales)


_Work: TypeAlias = Callable[[Section, Path], Result]
KINDS: Mapping[str, _Work] = {"rescale": _rescale, "common_scale": _common_scale}


def scale_results(top: Section, folder: Path) -> dict[str, Result]:
    """Do the work of each such table, and return the results by the names of their tables."""
    results: dict[str, Result] = {}
    for kind, work in KINDS.items():
        for name, section in top.named_sections(kind).items():
            is_taken = name.lower() in ("results", *map(str.lower, results))
            if is_taken or not re.fullmatch(r"\w[\w-]{0,99}", name):
                section.fail(
                    "this name also names files. Use letters, digits, _ and -, and give each "
                    "table its own name, other than 'results'"
                )
            with section.blamed():
                results[name] = work(section, folder)
    return results
