"""The base class of catalogues: other people's collections of materials, offered as cards."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from solideos.cards.card import Card
from solideos.cards.search import keywords_of


class Catalogue:
    """A collection with one file for each material, offered by the hook ``solideos_catalogues``.

    A subclass states `version`, `files` and `read`. The other methods answer a search, and by
    default they read the whole card; a large catalogue overrides them to be quick. A card in one
    of the user's folders keeps its name, and ``name:key`` always reaches the catalogue's card.

    Attributes
    ----------
    name : str
        The name of the catalogue.
    remedy : str
        How to get the catalogue, for a user who lacks it and asks for an unknown material.
    """

    kind: ClassVar[str] = "catalogues"
    name: ClassVar[str]
    remedy: ClassVar[str] = ""

    def version(self) -> str:
        """Return the version of the collection, which every answer credits."""
        raise NotImplementedError

    def files(self) -> Sequence[Path]:
        """Return the files, or none if the collection is not installed.

        The name of a file without its ending is the key of its card.
        """
        raise NotImplementedError

    def read(self, path: Path) -> Card:
        """Return the card of a file.

        Parameters
        ----------
        path : Path
            One of `files`.

        Returns
        -------
        Card
            Its `data` may be a function, which is called when the data are first needed.
        """
        raise NotImplementedError

    def describe(self, path: Path) -> tuple[str, Sequence[str]]:
        """Return the formula of a material, and its name followed by any aliases.

        Parameters
        ----------
        path : Path
            One of `files`.

        Returns
        -------
        formula : str
        names : sequence of str
        """
        card = self.read(path)
        return card.formula or "", [card.name, *card.aliases]

    def formula(self, path: Path) -> str:
        """Return the formula alone. It is asked of every file to find the phases of a material.

        Parameters
        ----------
        path : Path
            One of `files`.

        Returns
        -------
        str
        """
        return self.describe(path)[0]

    def structure(self, path: Path) -> str:
        """Return the structure type or space group, as `Model.structure` gives it.

        Parameters
        ----------
        path : Path
            One of `files`.

        Returns
        -------
        str
        """
        return next((model.structure for model in self.read(path).models.values()), "")

    def keywords(self, path: Path) -> Sequence[str]:
        """Return further phrases that a search may match.

        Parameters
        ----------
        path : Path
            One of `files`.

        Returns
        -------
        sequence of str
            The phase, the crystal system, the mineral group, and one phrase for each paper with
            its authors and year.
        """
        return keywords_of(self.read(path))
