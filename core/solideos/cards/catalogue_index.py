"""Finds and loads the cards of the catalogues. A damaged file is skipped with a warning."""

import contextlib
import functools
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs

from solideos.cards.card import Card
from solideos.cards.catalogue import Catalogue
from solideos.cards.search import Profile
from solideos.errors import CardError, reason_of, warn
from solideos.messages import Message
from solideos.models.reference import Reference
from solideos.registry import offers, registry


@attrs.frozen
class Entry:
    """One file of a catalogue, which is read no further than each question needs."""

    catalogue: type[Catalogue]
    path: Path
    modified: int
    """The time of the file's last change, so that a changed file is read anew."""

    @property
    def key(self) -> str:
        """The key of the card."""
        return self.path.stem

    @property
    def full_key(self) -> str:
        """The key that finds the card whatever else has its name."""
        return f"{self.catalogue.name}:{self.key}"

    def formula(self) -> str:
        """Return the formula, or an empty text if the file is damaged."""
        with contextlib.suppress(Exception):  # whoever asks for the card itself is told
            return self.catalogue().formula(self.path)
        return ""

    def description(self) -> tuple[str, Sequence[str]]:
        """Return the formula and the names. They are empty if the file is damaged."""
        try:
            return _described(self)
        except Exception as fault:
            warn(Message(f"A card was skipped. {self._damage(fault)}", code="card-skipped"))
            return "", ()

    def structure(self) -> str:
        """Return the structure, or an empty text if the file is damaged."""
        with contextlib.suppress(Exception):
            return self.catalogue().structure(self.path)
        return ""

    def profile(self) -> Profile | None:
        """Return what a search needs, or None if the file is damaged."""
        formula, names = self.description()
        keywords: Sequence[str] = ()
        with contextlib.suppress(Exception):
            keywords = _keywords(self)
        return Profile(self.key, formula, names, keywords) if names else None

    def card(self, key: str) -> Card:
        """Return the card, under `key`."""
        try:
            return _loaded(self, key, registry().revision)
        except Warning:
            raise
        except Exception as fault:
            raise CardError(self._damage(fault), code="damaged-card") from None

    def _damage(self, fault: Exception) -> str:
        cause = reason_of(fault).rstrip(".")
        remedy = f"Reinstall {self.catalogue.name}, or upgrade solideos."
        return f"{self.full_key} is damaged, or newer than this solideos: {cause}. {remedy}"


@functools.lru_cache(maxsize=4096)
def _described(entry: Entry) -> tuple[str, Sequence[str]]:
    return entry.catalogue().describe(entry.path)


@functools.lru_cache(maxsize=4096)
def _keywords(entry: Entry) -> Sequence[str]:
    return entry.catalogue().keywords(entry.path)


@functools.lru_cache(maxsize=1024)
def _loaded(entry: Entry, key: str, plugins_revision: int) -> Card:
    catalogue = entry.catalogue()
    card, credit = catalogue.read(entry.path), f"{catalogue.name} {catalogue.version()}"
    models = {}
    for name, model in card.models.items():
        reference = attrs.evolve(model.reference or Reference("No source"), via=credit)
        models[name] = attrs.evolve(model, reference=reference)
    default = card.default or (next(iter(models)) if len(models) == 1 else "")
    return attrs.evolve(card, models=models, catalogue=credit, default=default).keyed(key)


def entries() -> list[Entry]:
    """Return the files of all installed catalogues."""
    found = []
    for catalogue in offers("catalogues").values():
        try:
            paths = sorted(catalogue().files(), key=str)
            found += [Entry(catalogue, path, path.stat().st_mtime_ns) for path in paths]
        except Exception as fault:
            text = f"The catalogue {catalogue.name} failed, and was skipped: {fault}"
            warn(Message(text, code="catalogue-skipped"))
    return found


def matching_entries(name: str) -> list[Entry]:
    """Return the entries that a name stands for.

    A name that is written exactly as a formula means that formula, in all its phases. Otherwise
    a key goes first, then a name or alias, then a formula in any case, then one word of a name.
    """
    text, every = name.lower(), entries()
    keyed = [entry for entry in every if text in (entry.key.lower(), entry.full_key.lower())]
    if ":" in name or (keyed and not name[0].isupper()):
        return keyed
    if by_formula := [entry for entry in every if name and entry.formula() == name]:
        return by_formula
    if keyed:
        return keyed
    described = {entry: entry.description() for entry in every}
    tests: Sequence[Callable[[str, Sequence[str]], bool]] = (
        lambda _, names: text in map(str.lower, names),
        lambda formula, _: text == formula.lower(),
        lambda _, names: len(text) > 3 and text in re.findall(r"[\w-]+", " ".join(names).lower()),
    )
    found = ([entry for entry, about in described.items() if test(*about)] for test in tests)
    return next(filter(None, found), [])


def missing_remedies() -> list[str]:
    """Return how to get each catalogue that is not installed."""
    present = {entry.catalogue for entry in entries()}
    return [
        each.remedy for each in offers("catalogues").values() if each not in present and each.remedy
    ]
