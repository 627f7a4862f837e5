"""Finds cards, models and data by path, name, alias or formula."""

import functools
import os
from pathlib import Path
from typing import Any

import attrs

from solideos.cards.card import Card
from solideos.cards.reading import read_toml_card
from solideos.cards.sections import as_card_error
from solideos.data.formats import Source, open_source, read_with, recognise
from solideos.errors import CardError, SolideosError, listed, suggest, warn
from solideos.files import PathLike
from solideos.models.model import Model, completed
from solideos.quantities.chemistry import composition
from solideos.registry import offers, registry


def card(name: PathLike) -> Card:
    """A card by its key, name, alias or formula, in any case, or from any parameter file."""
    found = find_card(name)
    if found is None:
        names = [word for each in cards() for word in (each.key, *each.aliases)]
        raise CardError(f"There is no card or file '{name}'. {suggest(str(name), names)}")
    return found


def material(name: PathLike, *, volume_unit: str | None = None, **params: Any) -> Model:
    """The model "card/model", or a card's default. `params` replace its own, as `V0=67.85`."""
    found, member = split_reference(name)
    model = completed(found.model(member), volume_unit) if volume_unit else found.model(member)
    return model.with_params(**params) if params else model


def cards(search: str = "", *, P: float | None = None, T: float | None = None) -> list[Card]:
    """All cards, or those that match: by formula, element or name, and by the states covered."""
    matching = [each for each in _all_cards() if _matches(each, search)]
    state = {name: value for name, value in (("P", P), ("T", T)) if value is not None}
    return [c for c in matching if not state or any(m.covers(**state) for m in c.models.values())]


def split_reference(name: PathLike) -> tuple[Card, str | None]:
    """The card, and what follows it in "card/member"."""
    head, _, member = str(name).rpartition("/")
    if head and not is_file(name) and (found := find_card(head)):
        return found, member
    return card(name), None


def find_card(name: PathLike) -> Card | None:
    text, files = str(name).strip().lower(), _card_files()
    # A stray file that happens to be called Au must not hide the card.
    if is_file(name) and text not in files:
        return read_card(card_source(name))
    if text in files:
        return _load(files[text][0], files[text][1:])
    named = [c for c in _all_cards() if text in map(str.lower, (c.name, *c.aliases))]
    named = named or [c for c in _all_cards() if text == (c.formula or "?").lower()]
    if len(named) > 1:
        raise CardError(f"Several cards match '{name}': {listed(c.key for c in named)}. Name one.")
    return named[0] if named else None


def is_file(name: PathLike) -> bool:
    return os.path.exists(name) and not os.path.isdir(name)  # noqa: PTH110, PTH112 (never raise)


def card_source(path: PathLike) -> Source:
    with as_card_error():
        return open_source(path, "card")


def is_toml(source: Source) -> bool:
    return source.name.lower().endswith(".toml") or any(
        line.startswith(("[models", "[data.")) for line in source.head
    )


def read_card(source: Source) -> Card:
    chosen = None if is_toml(source) else recognise(source)
    with as_card_error():
        if chosen is not None and chosen.holds != "card":
            raise source.error("this is not a card or parameter file. To fit data, use `fit`")
        found: Card = read_with(chosen, source) if chosen else read_toml_card(source)
    key = Path(source.name).stem
    return attrs.evolve(found, name=found.name or key).keyed(key)


def _card_files() -> dict[str, list[Path]]:
    """The files for each key: the user's own folders first, then the plugins'."""
    own = filter(None, os.environ.get("SOLIDEOS_PATH", "").split(os.pathsep))
    files: dict[str, list[Path]] = {}
    for folder in dict.fromkeys(map(Path, (*own, *offers("card_folders").values()))):
        for path in sorted(folder.glob("*.toml")):
            files.setdefault(path.stem.lower(), []).append(path)
    return files


def _load(path: Path, hidden: list[Path]) -> Card:
    if hidden:
        warn(f"The card {path} is used in place of {hidden[0]}. Rename it to have both.")
    source = card_source(path)
    return _parsed(source.name, source.content, registry().revision)


@functools.lru_cache(maxsize=256)
def _parsed(name: str, content: bytes, plugins_revision: int) -> Card:
    return read_card(Source(name, content))


def _all_cards() -> list[Card]:
    found = []
    for _, (path, *hidden) in sorted(_card_files().items()):
        try:
            found.append(_load(path, hidden))
        except SolideosError as fault:
            warn(f"A card was skipped. {fault}")
    return found


def _matches(each: Card, search: str) -> bool:
    text = search.strip().lower()
    elements = composition(each.formula).counts if each.formula else {}
    if text in map(str.lower, (each.key, each.formula or "", *elements, "")):
        return True
    # Two letters are an element, which "Ne" in "spinel" is not.
    return len(text) > 2 and any(text in w.lower() for w in (each.key, each.name, *each.aliases))
