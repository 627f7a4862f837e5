"""The base class of recipes, by which `quasiharmonic` adds thermal terms to a static curve."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from solideos.data.dataset import Dataset
from solideos.models.model import Model


class Recipe:
    """One kind of first-principles calculation. The first recipe that `accepts` a source is
    used."""

    kind: ClassVar[str] = "recipes"
    name: ClassVar[str]
    isotherms: ClassVar[tuple[str, ...]]
    """The default, and then those that show how much that choice matters."""
    options: ClassVar[tuple[str, ...]] = ()
    """The keyword arguments that `complete` takes."""
    last_resort: ClassVar[bool] = False

    def accepts(self, path: Path | None) -> bool:
        """`path` is None for data that are not a file or folder."""
        raise NotImplementedError

    def energies(self, path: Path) -> Path:
        """The file with the static E-V points."""
        return path

    def complete(
        self, path: Path | None, data: Dataset, static: Model, options: Mapping[str, Any]
    ) -> Mapping[str, Any]:
        """The `thermal`, `range` and `notes` of a card's model, given the fit of the static
        data."""
        raise NotImplementedError
