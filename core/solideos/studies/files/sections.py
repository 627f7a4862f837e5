"""The keys that several kinds of table in a study file share, and the files that they name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from solideos.cards.files.sections import NUMBER, Section
from solideos.cards.folders import is_file
from solideos.cards.scales import datasets_on_scale
from solideos.data.dataset import Dataset

Kinds: TypeAlias = Mapping[str, type | tuple[type, ...]]

READING_KEYS: Kinds = {
    **dict.fromkeys(("columns", "units", "options"), dict),
    **dict.fromkeys(("format", "volume_unit", "system", "formula"), str),
    "Z": NUMBER,
}
SCALE_KEYS: Kinds = {"scale": str, "data_scale": str, "bridge": (str, list)}


class ScaleOptions(TypedDict, total=False):
    """The values of the SCALE_KEYS."""

    scale: str | None
    data_scale: str | None
    bridge: Sequence[str]


def names_in(section: Section, key: str) -> list[str]:
    """Return the value of a key that takes one name, or a list of names."""
    value = section.get(key, (str, list), [])
    return [value] if isinstance(value, str) else section.list_of(key, str)


def located(name: str, folder: Path) -> str:
    """Return a file beside the study, or a member of one, by its path, and any other name as is."""
    is_path = is_file(folder / name) or is_file((folder / name).parent) or "." in Path(name).suffix
    return str(folder / name) if is_path and "(" not in name else name


def scale_options(section: Section, folder: Path) -> dict[str, Any]:
    """Return the keys that name pressure scales. A scale may be a card beside the study."""
    options: dict[str, Any] = {
        key: located(section.required(key, str), folder)
        for key in ("scale", "data_scale")
        if key in section.table
    }
    if "bridge" in section.table:
        options["bridge"] = [located(name, folder) for name in names_in(section, "bridge")]
    return options


def data_names(section: Section, folder: Path) -> list[str]:
    """Return what the keys `file` and `card` name."""
    files = [str(folder.absolute() / name) for name in names_in(section, "file")]
    return files + [located(name, folder) for name in names_in(section, "card")]


def datasets_of(section: Section, folder: Path, **scales: Unpack[ScaleOptions]) -> list[Dataset]:
    """Read the data that a table names, with its reading options."""
    names = data_names(section, folder)
    if not names:
        section.fail("give `file`, a path from the study's folder, or `card`, as in CARD/DATA")
    with section.blamed():
        return datasets_on_scale(names, **scales, **section.stated(READING_KEYS))
