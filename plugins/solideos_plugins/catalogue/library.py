"""The materials and data that the package peritheos ships. It is found, and never imported."""

import functools
import importlib.util
import json
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

import attrs

from solideos import Card, Catalogue, Dataset, Model, Source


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

    def describe(self, path: Path) -> tuple[str, list[str]]:
        document = json.loads(path.read_bytes())
        return str(document["formula"]), [
            *map(str, [document["name"], *(document.get("aliases") or ())])
        ]

    def read(self, path: Path) -> Card:
        from solideos_plugins.catalogue.eosmat import Eosmat

        source = Source(str(path), path.read_bytes())
        card = Eosmat().card(json.loads(source.content), source)
        return attrs.evolve(card, data=functools.partial(_datasets, path, card.models))


def _datasets(path: Path, models: Mapping[str, Model]) -> dict[str, Dataset | str]:
    from solideos_plugins.catalogue.datasets import datasets_of

    credit = f"peritheos {Peritheos().version()}"
    return datasets_of(json.loads(path.read_bytes()), path.parent.parent, models, credit)


@functools.cache
def _version() -> str:
    return metadata.version("peritheos")
