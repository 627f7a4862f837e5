"""Cards in files: by path, and in the user's and the plugins' folders."""

import functools
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

import attrs

from solideos.cards.card import Card
from solideos.cards.files.reading import read_toml_card
from solideos.cards.files.sections import as_card_error
from solideos.data.formats import Source, open_source, read_with, recognise
from solideos.errors import CardError, SolideosError, listed, warn
from solideos.files import PathLike
from solideos.registry import offers, registry

FindBase: TypeAlias = Callable[[str, tuple[str, ...]], Card]
"""Looks a card up by name, passing over the files that are on their way to extend it."""


def is_file(name: PathLike) -> bool:
    return os.path.exists(name) and not os.path.isdir(name)  # noqa: PTH110, PTH112 (never raise)


def card_source(path: PathLike) -> Source:
    with as_card_error():
        return open_source(path, "card")


def is_toml(source: Source) -> bool:
    return source.name.lower().endswith(".toml") or any(
        line.startswith(("[models", "[data.")) for line in source.head
    )


def read_card(source: Source, find_base: Callable[[str], Card]) -> Card:
    chosen = None if is_toml(source) else recognise(source, "card")
    with as_card_error():
        if chosen is not None and chosen.holds != "card":
            raise source.error("this is not a card or parameter file. To fit data, use `fit`")
        found: Card = read_with(chosen, source) if chosen else read_toml_card(source, find_base)
    key = Path(source.name).stem
    return attrs.evolve(found, name=found.name or key).keyed(key)


@attrs.frozen
class Folders:
    find_base: FindBase
    passed: tuple[str, ...] = ()

    def files(self) -> dict[str, list[Path]]:
        """The files for each key: the user's own folders first, then the plugins'."""
        own = filter(None, os.environ.get("SOLIDEOS_PATH", "").split(os.pathsep))
        files: dict[str, list[Path]] = {}
        for folder in dict.fromkeys(map(Path, (*own, *offers("card_folders").values()))):
            for path in sorted(folder.glob("*.toml")):
                if not self.passed or os.path.realpath(path) not in self.passed:
                    files.setdefault(path.stem.lower(), []).append(path)
        return files

    def load(self, path: PathLike, hidden: Sequence[Path] = ()) -> Card:
        source, passed = card_source(path), (*self.passed, os.path.realpath(path))
        if passed[-1] in self.passed:
            raise CardError(f"{path} extends itself, through other cards or directly.")
        if not is_toml(source) or re.search(rb"(?m)^\W*extends\W*=", source.content):
            return read_card(source, lambda name: self.find_base(_beside(name, path), passed))
        if hidden:
            warn(
                f"The card {path} is used in place of {hidden[0]}. To add to that one instead, "
                "give "
                f'it the line extends = "{hidden[0].stem}"; or rename it.'
            )
        return _parsed(source.name, source.content, registry().revision)

    def all_cards(self) -> list[Card]:
        found = []
        for _, (path, *hidden) in sorted(self.files().items()):
            try:
                found.append(self.load(path, hidden))
            except SolideosError as fault:
                warn(f"A card was skipped. {fault}")
        return found

    def find(self, name: PathLike) -> Card | None:
        """By path, key, name, alias or formula."""
        text, files = str(name).strip().lower(), self.files()
        if text in files:  # a stray file that happens to be called Au must not hide the card
            return self.load(files[text][0], files[text][1:])
        if is_file(name):
            return self.load(name)
        every = self.all_cards()
        named = [c for c in every if text in map(str.lower, (c.name, *c.aliases))]
        named = named or [c for c in every if text == (c.formula or "?").lower()]
        # A card that extends another shares its name and formula, and answers to its own key only.
        named = [c for c in named if not c.extends or c.extends == c.key.lower()]
        if len(named) > 1:
            raise CardError(
                f"Several cards match '{name}': {listed(c.key for c in named)}. Name one."
            )
        return named[0] if named else None


def _beside(name: str, path: PathLike) -> str:
    """A file that a card names lies beside it."""
    return str(Path(path).parent / name) if "." in name else name


def _no_base(name: str) -> Card:
    raise CardError("Put the key `extends` on a line of its own.")


@functools.lru_cache(maxsize=256)
def _parsed(name: str, content: bytes, plugins_revision: int) -> Card:
    return read_card(Source(name, content), _no_base)
