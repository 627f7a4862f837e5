"""Finds cards in files: by their path, and in the folders of the user and of the plugins."""

import functools
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import attrs

from solideos.cards.card import Card
from solideos.cards.files.reading import read_toml_card
from solideos.cards.files.sections import as_card_error
from solideos.data.formats import Source, open_source, read_with, recognise
from solideos.errors import CardError, SolideosError, listed, warn
from solideos.files import PathLike
from solideos.messages import Message
from solideos.registry import offers, registry

_LONGEST_SCANNED = 1_000_000  # characters

FindBase: TypeAlias = Callable[[str, tuple[str, ...]], Card]
"""A function that finds a card by name. It passes over the files that are extending it."""


def is_file(name: PathLike) -> bool:
    """Tell whether a name is the path of something that can be read, such as a file or a pipe."""
    return os.path.exists(name) and not os.path.isdir(name)  # noqa: PTH110, PTH112 (never raise)


def check_name(name: object) -> None:
    """Refuse anything that cannot be the name or the path of a card."""
    if not isinstance(name, str | os.PathLike):
        advice = " Give one at a time." if isinstance(name, list | tuple) else ""
        raise CardError(
            f"The name or path of one material or model is needed here, not a "
            f"{type(name).__name__}.{advice}",
            code="not-a-name",
        )


def card_source(path: PathLike) -> Source:
    """Open a file as a card, within the size limit for cards."""
    with as_card_error():
        return open_source(path, "card")


def is_toml(source: Source) -> bool:
    """Tell whether a file is a card in our own format."""
    return source.name.lower().endswith(".toml") or any(
        line.startswith(("[models", "[data.")) for line in source.head
    )


def read_card(source: Source, find_base: Callable[[str], Card]) -> Card:
    """Read a card in any format. `find_base` looks up the card that it extends."""
    chosen = None if is_toml(source) else recognise(source, "card")
    with as_card_error():
        if chosen is not None and chosen.holds != "card":
            raise source.error("this is not a card or parameter file. To fit data, use `fit`")
        found: Card = read_with(chosen, source) if chosen else read_toml_card(source, find_base)
    key = Path(source.name).stem
    return attrs.evolve(found, name=found.name or key).keyed(key)


def read_folder(folder: PathLike) -> Card | None:
    """Return a folder of parameter files as one card, with a model for each file, or None.

    This is how some programs keep a database. Other files in the folder are passed over.
    """
    key, models, unavailable = Path(folder).resolve().name, {}, {}
    for source in _parameter_files(folder):
        name = Path(source.name).name
        try:
            found = read_card(source, _no_base)
            model = found.model() if len(found.models) < 2 else None
        except CardError as fault:
            unavailable[name] = str(fault)
            continue
        if model is None:
            unavailable[name] = "the file has several models, so open it by its own path."
        else:
            models[name] = attrs.evolve(model, name=f"{key}/{name}")
    if not (models or unavailable):
        return None
    return Card(name=key, key=key, models=models, unavailable=unavailable, path=str(folder))


def _parameter_files(folder: PathLike) -> Iterator[Source]:
    """Yield the files of a folder that are in another program's format for parameters."""
    for path in sorted(Path(folder).glob("[!.]*")):
        try:
            source = card_source(path) if path.is_file() else None
        except CardError:  # it is empty, unreadable or far too large
            continue
        chosen = recognise(source, "card") if source and not is_toml(source) else None
        if source and chosen and chosen.holds == "card":
            yield source


def words_for(card: Card) -> set[str]:
    """Return the words that find a card, in lower case."""
    return {word.lower() for word in (card.key, card.name, *card.aliases, card.formula) if word}


@attrs.frozen
class Folders:
    """The cards in the folders of SOLIDEOS_PATH and of the plugins."""

    find_base: FindBase
    passed: tuple[str, ...] = ()
    """The files to pass over, because they are being read and extend the card that is sought."""

    def files(self) -> dict[str, list[Path]]:
        """Return the files for each key, with the user's own before those of the plugins."""
        own = filter(None, os.environ.get("SOLIDEOS_PATH", "").split(os.pathsep))
        files: dict[str, list[Path]] = {}
        for folder in dict.fromkeys(map(Path, (*own, *offers("card_folders").values()))):
            for path in sorted(folder.glob("*.toml")):
                if not self.passed or os.path.realpath(path) not in self.passed:
                    files.setdefault(path.stem.lower(), []).append(path)
        return files

    def load(self, path: PathLike, hidden: Sequence[Path] = ()) -> Card:
        """Read a card, with a warning if it hides other files of the same name."""
        source, passed = card_source(path), (*self.passed, os.path.realpath(path))
        if passed[-1] in self.passed:
            raise CardError(f"{path} extends itself, through other cards or directly.")

        def read_afresh() -> Card:
            return read_card(source, lambda name: self.find_base(_beside(name, path), passed))

        if not is_toml(source) or re.search(rb"(?m)^\W*extends\W*=", source.content):
            return read_afresh()
        if hidden:
            text = (
                f"The card {path} is used in place of {hidden[0]}. To add to that one instead, "
                f'give it the line extends = "{hidden[0].stem}". Otherwise, rename it.'
            )
            warn(Message(text, code="card-hidden"))
        try:
            return _parsed(source.name, source.content, registry().revision)
        except _NeedsOtherCardError:
            return read_afresh()

    def all_cards(self, mentioning: str = "") -> list[Card]:
        """Return all cards, or only those that may have `mentioning` as a name or a formula."""
        found = []
        for _, (path, *hidden) in sorted(self.files().items()):
            try:
                if not mentioning or _may_mention(path, mentioning):
                    found.append(self.load(path, hidden))
            except SolideosError as fault:
                warn(Message("A card was skipped. ", fault.message, code="card-skipped"))
        return found

    def with_formula(self, formula: str) -> list[Card]:
        """Return the cards that have this formula."""
        return [card for card in self.all_cards(formula or "?") if card.formula == formula]

    def knows(self, word: str) -> bool:
        """Tell whether a word is the key, name, alias or formula of a card."""
        is_key = word.lower() in self.files()
        return is_key or any(word.lower() in words_for(card) for card in self.all_cards(word))

    def find(self, name: PathLike) -> Card | None:
        """Return the card with this key, path, name, alias or formula, or None."""
        text, files = str(name).strip().lower(), self.files()
        if text in files:  # a stray file that happens to be called Au must not hide the card
            return self.load(files[text][0], files[text][1:])
        if is_file(name):
            return attrs.evolve(self.load(name), path=str(name))
        every = self.all_cards(mentioning=text)
        named = [c for c in every if text in map(str.lower, (c.name, *c.aliases))]
        named = named or [c for c in every if text == (c.formula or "?").lower()]
        # A card that extends another shares its name and formula, and answers to its own key only.
        named = [c for c in named if not c.extends or c.extends == c.key.lower()]
        if len(named) > 1:
            raise CardError(
                f"Several cards match '{name}': {listed(c.key for c in named)}. Name one.",
                code="several-cards",
            )
        return named[0] if named else None


def _may_mention(path: Path, word: str) -> bool:
    """Tell from the text of a card, which is quicker than parsing it, whether it may have a name.

    A card that extends another may inherit the name, and an escape may hide it.
    """
    try:
        with path.open(encoding="utf-8") as file:
            text = file.read(_LONGEST_SCANNED).lower()
    except (OSError, ValueError):
        return True  # reading it as a card says what is wrong
    clues = (f'"{word.lower()}"', f"'{word.lower()}'", "extends", "\\u")
    return '"' in word or len(text) >= _LONGEST_SCANNED or any(clue in text for clue in clues)


def _beside(name: str, path: PathLike) -> str:
    """Return the name of a card's base. If it is a file, it lies beside the card at `path`."""
    return str(Path(path).parent / name) if "." in name else name


class _NeedsOtherCardError(Exception):
    """The card depends on another file, so it cannot be cached by its own text."""


def _no_base(name: str) -> Card:
    raise _NeedsOtherCardError(name)


@functools.lru_cache(maxsize=256)
def _parsed(name: str, content: bytes, plugins_revision: int) -> Card:
    return read_card(Source(name, content), _no_base)
