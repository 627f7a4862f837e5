"""The materials and data that the package peritheos ships. It is found, and never imported."""

import functools
import importlib.util
import json
import re
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from solideos import Card, CardError, Catalogue, Dataset, Model, Source
from solideos_plugins.catalogue.documents import Json, phase_of, resolved, structure_of

if TYPE_CHECKING:
    from solideos_plugins.catalogue.datasets import Material

_TOP_FORMULA = re.compile(rb'\{[^{\[]*?"formula": ?"([^"\\]*)"')


class Peritheos(Catalogue):
    """The materials of peritheos (MIT licence), with their published data."""

    name = "peritheos"
    remedy = 'For some 230 more materials, run pip install ".[catalogue]" in the solideos folder.'

    def version(self) -> str:
        return _version()

    def files(self) -> list[Path]:
        spec = importlib.util.find_spec(self.name)
        folders = spec.submodule_search_locations if spec else None
        return [
            path
            for folder in folders or ()
            for path in Path(folder, "data", "materials").glob("*.eosmat")
        ]

    def formula(self, path: Path) -> str:
        with path.open("rb") as file:
            match = _TOP_FORMULA.match(file.read(1024))
        return match[1].decode() if match else super().formula(path)

    def describe(self, path: Path) -> tuple[str, list[str]]:
        summary = _summary(path, path.stat().st_mtime_ns)
        return summary.formula, summary.names

    def structure(self, path: Path) -> str:
        return _summary(path, path.stat().st_mtime_ns).structure

    def keywords(self, path: Path) -> list[str]:
        return _summary(path, path.stat().st_mtime_ns).keywords

    def read(self, path: Path) -> Card:
        from solideos_plugins.catalogue.eosmat import card_of

        source = Source(str(path), path.read_bytes())
        card = card_of(
            json.loads(source.content), source, functools.partial(_full_name, path.parent)
        )
        return attrs.evolve(
            card,
            data=functools.partial(_datasets, path, card.models),
            published_fit=functools.partial(_published_fit, path, card.models),
        )


@attrs.frozen
class _Summary:
    """What a search needs of a file. It is kept in place of the whole document."""

    formula: str
    names: list[str]
    structure: str
    keywords: list[str]


@functools.lru_cache(maxsize=1024)
def _summary(path: Path, modified: int) -> _Summary:
    document = json.loads(path.read_bytes())
    names = [str(name) for name in (document["name"], *(document.get("aliases") or ()))]
    structure = structure_of(document)
    words = [phase_of(document), structure, document.get("symmetry"), document.get("family_id")]
    for record in document["eos_records"]:
        paper = resolved(record.get("reference"), document)
        if isinstance(paper, dict):
            words.append(f"{' '.join(paper.get('authors') or ())} {paper.get('year')}")
    return _Summary(str(document["formula"]), names, structure, [str(w) for w in words if w])


def _material(path: Path, models: Mapping[str, Model]) -> "Material":
    from solideos_plugins.catalogue.datasets import Material

    credit, finder = f"peritheos {_version()}", functools.partial(_card_with, path.parent)
    return Material(json.loads(path.read_bytes()), path.parent.parent, models, credit, finder)


def _datasets(path: Path, models: Mapping[str, Model]) -> dict[str, Dataset | str]:
    from solideos_plugins.catalogue.datasets import datasets_of

    return datasets_of(_material(path, models))


def _published_fit(path: Path, models: Mapping[str, Model], name: str) -> Json:
    from solideos_plugins.catalogue.published import recipe_of

    return recipe_of(_material(path, models), name)


@functools.cache
def _file_with(folder: Path, record: str) -> Path | None:
    """Return the file that holds a record. A record's identifier begins with its material's."""
    parts = record.split("_")
    for count in range(len(parts) - 1, 0, -1):
        path = folder / f"{'_'.join(parts[:count])}.eosmat"
        if record.isidentifier() and path.exists() and f'"{record}"'.encode() in path.read_bytes():
            return path
    return None


def _full_name(folder: Path, record: str) -> str:
    path = _file_with(folder, record)
    return f"{path.stem}/{record}" if path else record


@functools.lru_cache(maxsize=32)
def _card_with(folder: Path, record: str) -> Card:
    path = _file_with(folder, record)
    if path is None:
        raise CardError(f"it needs the record {record}, which is not in the catalogue.")
    return Peritheos().read(path).keyed(path.stem)


@functools.cache
def _version() -> str:
    return metadata.version("peritheos")
