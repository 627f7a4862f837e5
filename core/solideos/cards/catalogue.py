"""The base class of catalogues: other people's collections of materials, offered as cards."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from solideos.cards.card import Card


class Catalogue:
    """One file a material. A card of ours keeps its name; `name:key` always reaches this one's."""

    kind: ClassVar[str] = "catalogues"
    name: ClassVar[str]
    remedy: ClassVar[str] = ""
    """How to get it, for a user who lacks it and asks for an unknown material."""

    def version(self) -> str:
        raise NotImplementedError

    def files(self) -> Sequence[Path]:
        """Empty if it is not installed. A file's name without its ending is the card's key."""
        raise NotImplementedError

    def describe(self, path: Path) -> tuple[str, Sequence[str]]:
        """The formula, and the name with any aliases, found more quickly than by `read`."""
        card = self.read(path)
        return card.formula or "", [card.name, *card.aliases]

    def read(self, path: Path) -> Card:
        """Its `data` may be a function that gives them, which is called when they are needed."""
        raise NotImplementedError
