"""Finds cards, models and data by name: in files and folders first, then in the catalogues."""

import re
from collections.abc import Iterable, Sequence

from solideos.cards.card import Card, unread_data
from solideos.cards.catalogue_index import Entry, entries, matching_entries, missing_remedies
from solideos.cards.folders import Folders, is_file
from solideos.errors import CardError, suggest, warn
from solideos.files import PathLike
from solideos.models.building import completed
from solideos.models.model import Model, Stated
from solideos.models.states.screening import describe_range


def card(name: PathLike) -> Card:
    """A card by its key, name, alias or formula, in any case, or from any parameter file."""
    return _required(name, ())


def material(name: PathLike, *, volume_unit: str | None = None, **params: Stated) -> Model:
    """The model "card/model", or a card's default. `params` replace its own, as `V0=67.85`."""
    found, member = split_reference(name)
    model = completed(found.model(member), volume_unit) if volume_unit else found.model(member)
    if found.catalogue and found.confirmed.get(found.model_name(member)) == "flagged":
        warn(f"{model.name} is flagged. {model.notes}")
    return model.with_params(**params) if params else model


def cards(
    search: str = "", *, P: float | None = None, T: float | None = None, catalogues: bool = True
) -> list[Card]:
    """All cards, or those that match: by formula, element or name, and by the states covered."""
    own = _FOLDERS.all_cards()
    matching = [c for c in own if _matches(search, c.formula, (c.key, c.name, *c.aliases))]
    for entry in entries() if catalogues else ():
        formula, names = entry.description()
        if names and _matches(search, formula, (entry.key, *names)):
            try:
                matching.append(_catalogue_card(entry, own))
            except CardError as fault:
                warn(f"A card was skipped. {fault}")
    state = {name: value for name, value in (("P", P), ("T", T)) if value is not None}
    return [c for c in matching if not state or any(m.covers(**state) for m in c.models.values())]


def split_reference(name: PathLike) -> tuple[Card, str | None]:
    """The card, and what follows it in "card/member"."""
    head, _, member = str(name).rpartition("/")
    if not head or is_file(name):
        return card(name), None
    if not is_file(head) and is_file(file := head.rpartition("/")[0]):  # a name with a slash in it
        return card(file), str(name)[len(file) + 1 :]
    own = _FOLDERS.find(head)
    if own and (is_file(head) or _has(own, member) or member == "*"):
        return own, member
    # What one of our cards lacks, a catalogue's card of the same name or formula may have.
    names = dict.fromkeys([head, *([own.key, *own.aliases, own.formula or head] if own else [])])
    for entry in (entry for each in names for entry in matching_entries(each)):
        if _has(found := _catalogue_card(entry), member):
            return found, member
    named = own or find_card(head)
    return (named, member) if named else (card(name), None)


def find_card(name: PathLike, passed: tuple[str, ...] = ()) -> Card | None:
    if own := Folders(_required, passed).find(name):
        return own
    found = [_catalogue_card(entry, passed=passed) for entry in matching_entries(str(name).strip())]
    usable = [each for each in found if each.models] or found
    if len(usable) > 1:
        phases = "".join(f"\n  {each.key}: {each.name}, {span_of(each)}" for each in usable)
        raise CardError(f"Several cards match '{name}'. Name one:{phases}")
    return usable[0] if usable else None


def own_card(name: PathLike) -> Card | None:
    """Without looking in the catalogues."""
    return _FOLDERS.find(name)


def span_of(each: Card) -> str:
    """The pressures and temperatures that a card's models cover between them."""
    spans = []
    for name in ("P", "T"):
        if limits := [end for model in each.models.values() for end in model.range.get(name, ())]:
            spans.append(describe_range(name, min(limits), max(limits)))
    return ", ".join(spans) or "no stated range"


def _required(name: PathLike, passed: tuple[str, ...]) -> Card:
    if found := find_card(name, passed):
        return found
    own = [
        word
        for each in Folders(_required, passed).all_cards()
        for word in (each.key, *each.aliases)
    ]
    hint = suggest(str(name), [*own, *(entry.key for entry in entries())])
    raise CardError(" ".join([f"There is no card or file '{name}'.", hint, *missing_remedies()]))


_FOLDERS = Folders(_required)


def _catalogue_card(
    entry: Entry, own: Sequence[Card] | None = None, passed: tuple[str, ...] = ()
) -> Card:
    """Under its own key, unless that finds one of our cards."""
    own = Folders(_required, passed).all_cards() if own is None else own
    taken = {word.lower() for c in own for word in (c.key, c.name, *c.aliases, c.formula or "")}
    return entry.card(entry.full_key if entry.key.lower() in taken else entry.key)


def _has(each: Card, member: str) -> bool:
    groups: tuple[Iterable[str], ...] = (each.models, each.unavailable, each.data)
    return any(
        member.lower() in map(str.lower, group) for group in groups
    ) or member in unread_data(each)


def _matches(search: str, formula: str | None, names: Sequence[str]) -> bool:
    text = search.strip().lower()
    elements = re.findall("[A-Z][a-z]?", formula or "")
    if text in map(str.lower, (names[0], formula or "", *elements, "")):
        return True
    # Two letters are an element, which "Ne" in "spinel" is not.
    return len(text) > 2 and any(text in name.lower() for name in names)
