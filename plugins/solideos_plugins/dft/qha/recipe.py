"""The base class of recipes, by which `quasiharmonic` adds thermal terms to a static curve."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from solideos import Dataset, Model


class Recipe:
    """One kind of first-principles calculation, offered through the hook ``solideos_recipes``.

    `quasiharmonic` uses the first recipe that accepts its source.

    Attributes
    ----------
    name : str
        A short name, which ends the name of the model.
    isotherms : tuple of str
        The default isotherm, and then those that show how much that choice matters.
    options : tuple of str
        The names of the options that `complete` understands.
    last_resort : bool
        True for a recipe that is tried only after all the others.
    """

    kind: ClassVar[str] = "recipes"
    name: ClassVar[str]
    isotherms: ClassVar[tuple[str, ...]]
    options: ClassVar[tuple[str, ...]] = ()
    last_resort: ClassVar[bool] = False

    def accepts(self, path: Path | None) -> bool:
        """Tell whether this recipe can use a source.

        Parameters
        ----------
        path : Path or None
            The file or folder that the user gave, or None for data in memory.

        Returns
        -------
        bool
        """
        raise NotImplementedError

    def energies(self, path: Path) -> Path:
        """Return the file that holds the static E-V points.

        Parameters
        ----------
        path : Path
            The file or folder that the user gave.

        Returns
        -------
        Path
        """
        return path

    def complete(
        self, path: Path | None, data: Dataset, static: Model, options: Mapping[str, object]
    ) -> Mapping[str, object]:
        """Compute the thermal terms that complete a static isotherm.

        Parameters
        ----------
        path : Path or None
            As for `accepts`.
        data : Dataset
            The static E-V points.
        static : Model
            The isotherm that was fitted to them.
        options : mapping
            The options that the user gave, among those that the recipe declares.

        Returns
        -------
        mapping
            The keys ``thermal``, ``range`` and ``notes``, as in a card's model.
        """
        raise NotImplementedError
