"""Finds and loads the cards of the installed catalogues. A damaged file costs that file only."""

import functools
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs

from solideos.cards.card import Card
from solideos.cards.catalogue import Catalogue
from solideos.errors import CardError, SolideosError, warn
from solideos.models.reference import Reference
from solideos.registry import offers, registry


@attrs.frozen
class Entry:
    catalogue: type[Catalogue]
    path: Path
    stamp: int  # changes with the file

    @property
    def key(self) -> str:
        return self.path.stem

    @property
    def full_key(self) -> str:
        return f"{self.catalogue.name}:{self.key}"

    def description(self) -> tuple[str, Sequence[str]]:
        """The formula and names; none if the file is damaged."""
        try:
            return _described(self)
        except Exception as fault:
            warn(f"A card was skipped. {self.fault(fault)}")
            return "", ()

    def card(self, key: str) -> Card:
        try:
            return _loaded(self, key, registry().revision)
        except Warning:
            raise
        except Exception as fault:
            raise CardError(self.fault(fault)) from None

    def fault(self, fault: Exception) -> str:
        cause = (
            str(fault) if isinstance(fault, SolideosError) else f"{type(fault).__name__}: {fault}."
        )
        remedy = f"Reinstall {self.catalogue.name}, or upgrade solideos."
        return f"{self.full_key} is damaged, or newer than this solideos: {cause} {remedy}"


@functools.lru_cache(maxsize=4096)
def _described(entry: Entry) -> tuple[str, Sequence[str]]:
    return entry.catalogue().describe(entry.path)


@functools.lru_cache(maxsize=1024)
def _loaded(entry: Entry, key: str, plugins_revision: int) -> Card:
    catalogue = entry.catalogue()
    card, credit = catalogue.read(entry.path), f"{catalogue.name} {catalogue.version()}"
    models = {
        name: attrs.evolve(
            m, reference=attrs.evolve(m.reference or Reference("No source"), via=credit)
        )
        for name, m in card.models.items()
    }
    only = next(iter(models)) if len(models) == 1 else ""
    return attrs.evolve(card, models=models, catalogue=credit, default=card.default or only).keyed(
        key
    )


def entries() -> list[Entry]:
    found = []
    for catalogue in offers("catalogues").values():
        try:
            found += [
                Entry(catalogue, p, p.stat().st_mtime_ns) for p in sorted(catalogue().files())
            ]
        except Exception as fault:
            warn(f"The catalogue {catalogue.name} failed, and was skipped: {fault}")
    return found


def matching_entries(name: str) -> list[Entry]:
    """By key, then by name or alias, then by formula, then by one word of a name.

    A name that is written exactly as a formula means that formula, in all its phases.
    """
    text, every = name.lower(), entries()
    keyed = [entry for entry in every if text in (entry.key.lower(), entry.full_key.lower())]
    if ":" in name or (keyed and not name[0].isupper()):
        return keyed
    described = {entry: entry.description() for entry in every}
    tests: Sequence[Callable[[Entry, str, Sequence[str]], bool]] = (
        lambda _, formula, __: name == formula,
        lambda entry, *_: entry in keyed,
        lambda _, __, names: text in map(str.lower, names),
        lambda _, formula, __: text == formula.lower(),
        lambda _, __, names: (
            len(text) > 3 and text in re.findall(r"[\w-]+", " ".join(names).lower())
        ),
    )
    found = ([e for e, about in described.items() if test(e, *about)] for test in tests)
    return next(filter(None, found), [])


def missing_remedies() -> list[str]:
    present = {entry.catalogue for entry in entries()}
    return [
        each.remedy for each in offers("catalogues").values() if each not in present and each.remedy
    ]
