"""Finds cards, models and data by name: in files and folders first, and then in the catalogues."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from solideos.cards.card import Card, unread_data
from solideos.cards.catalogue_index import Entry, entries, matching_entries, missing_remedies
from solideos.cards.folders import Folders, check_name, is_file, read_folder, words_for
from solideos.cards.search import Match, Profile, has_word, match
from solideos.errors import CardError, nearest, suggest, warn
from solideos.files import PathLike
from solideos.messages import Message
from solideos.models.building import completed
from solideos.models.layout import Stated
from solideos.models.model import Model
from solideos.models.states.screening import describe_range
from solideos.report.text import wrapped

_MOST_SUGGESTED = 8


def card(name: PathLike) -> Card:
    """Find a material card.

    Parameters
    ----------
    name : str or path
        The card's key, name, alias or formula, in any letter case, or the path of a card, of
        another program's parameter file, or of a folder of such files.

    Returns
    -------
    Card

    Raises
    ------
    CardError
        If the name fits no card, or several. The message lists the nearest matches.

    Examples
    --------
    >>> import solideos as eos
    >>> eos.card("periclase").key
    'MgO'
    """
    return _required(name, ())


def material(name: PathLike, *, volume_unit: str | None = None, **params: Stated) -> Model:
    """Find a published model of a material.

    Parameters
    ----------
    name : str or path
        "card/model", or the name of a card for its default model.
    volume_unit : str, optional
        The unit in which the model takes and gives volumes, such as "cm3/mol". By default it is
        the card's.
    **params
        Parameters that replace the model's own, such as ``V0=67.85`` or ``K0="167(2)"``.

    Returns
    -------
    Model

    Examples
    --------
    >>> import solideos as eos
    >>> gold = eos.material("Au/fei2007")
    >>> gold.structure, round(gold.pressure(V=60, T=2000), 1)
    ('fcc', 42.4)
    """
    found, member = split_reference(name)
    model = completed(found.model(member), volume_unit) if volume_unit else found.model(member)
    if found.catalogue and found.confirmed.get(found.model_name(member)) == "flagged":
        warn(Message(f"{model.name} is flagged. {model.notes}", code="flagged"))
    return model.with_params(**params) if params else model


def cards(
    search: str = "", *, P: float | None = None, T: float | None = None, catalogues: bool = True
) -> list[Card]:
    """Return all cards, or those that match a search, with the best match first.

    Parameters
    ----------
    search : str, optional
        Mineral names, formulas with their elements in any order, elements, authors and years,
        such as "olivine", "Mg Si O" or "Dewaele 2004". A card must match every word.
    P : float, optional
        Keep only the cards with a model that covers this pressure, in GPa.
    T : float, optional
        Keep only the cards with a model that covers this temperature, in K.
    catalogues : bool, optional
        Whether to search the installed catalogues too.

    Returns
    -------
    list of Card

    Examples
    --------
    >>> import solideos as eos
    >>> [card.key for card in eos.cards("Cl Na", P=50, catalogues=False)]
    ['NaCl-B2']
    """
    found = [each for _, each in _ranked(search, catalogues)]
    state = {name: value for name, value in (("P", P), ("T", T)) if value is not None}
    return [c for c in found if not state or any(m.covers(**state) for m in c.models.values())]


def split_reference(name: PathLike) -> tuple[Card, str | None]:
    """Return the card that "card/member" names, and the member, which is None if there is none."""
    check_name(name)
    head, _, member = str(name).rpartition("/")
    if not (head and member) or is_file(name):
        return _card_or_member(name)
    if not is_file(head) and is_file(file := head.rpartition("/")[0]):  # the member has a slash
        return card(file), str(name)[len(file) + 1 :]
    own = _FOLDERS.find(head)
    if own and (is_file(head) or _has(own, member) or member == "*"):
        return own, member
    # What one of our cards lacks, a catalogue's card of the same name or formula may have.
    names = dict.fromkeys([head, *([own.key, *own.aliases, own.formula or head] if own else [])])
    others = []
    for entry in (entry for each in names for entry in matching_entries(each)):
        if _has(found := _catalogue_card(entry), member):
            return found, member
        others.append(found)
    for found in others:  # a catalogue's names begin with the key, so this one is mistyped
        if member.lower().startswith(f"{found.key.rpartition(':')[2].lower()}_"):
            return found, member
    # A folder is opened for all its models only, since each of its files has a path of its own.
    named = own or find_card(head) or (_folder_card(head) if member == "*" else None)
    return (named, member) if named else (card(name), None)


def _card_or_member(name: PathLike) -> tuple[Card, str | None]:
    """Return the card of this name, or else the one collection that has a model of this name."""
    try:
        return card(name), None
    except CardError as fault:
        word = str(name).strip().lower()
        is_free = fault.code in ("unknown-card", "several-cards") and not matching_entries(word)
        found = _FOLDERS.all_cards() if is_free else []
        owners = [each for each in found if each.formula is None and word in each.models]
        if len(owners) != 1 or not owners[0].models[word].substance.formula:
            raise
        return owners[0], word


def find_card(name: PathLike, passed: tuple[str, ...] = ()) -> Card | None:
    """Return the card that a name stands for, or None. The files in `passed` are passed over."""
    check_name(name)
    if own := Folders(_required, passed).find(name):
        return own
    found = [_catalogue_card(entry, passed) for entry in matching_entries(str(name).strip())]
    usable = [each for each in found if each.models] or found
    if len(usable) > 1:
        raise CardError(
            f"Several cards match '{name}'. Name one:{_listing(usable)}", code="several-cards"
        )
    return usable[0] if usable else None


def own_card(name: PathLike) -> Card | None:
    """Return the card that a name stands for, without looking in the catalogues."""
    return _FOLDERS.find(name)


def same_substance(found: Card) -> list[Card]:
    """Return the other cards that have the formula of this one, in any phase."""
    formula, others = found.formula or "", []
    for entry in _entries_of(formula):
        with contextlib.suppress(CardError):
            others.append(_catalogue_card(entry))
    return [each for each in (*_FOLDERS.with_formula(formula), *others) if each.key != found.key]


def other_phases(name: str, found: Card) -> dict[str, str]:
    """Return the structure of each other phase that `name` fits as well, by the key of its card."""
    formula, own = found.formula or "", _structure_type(structure_of(found))
    if not (formula and own):
        return {}

    def fits(names: Sequence[str]) -> bool:
        return name.lower() == formula.lower() or has_word(name, names)

    # Our own cards come first, so they stand for a structure that a catalogue has too.
    keys = {own: found.key, "": ""}
    for each in _FOLDERS.with_formula(formula):
        if fits((each.name, *each.aliases)):
            keys.setdefault(_structure_type(structure_of(each)), each.key)
    for entry in _entries_of(formula):
        structure = _structure_type(entry.structure())
        if structure not in keys and fits(entry.description()[1]):
            keys[structure] = _key_of(entry)
    return {key: structure for structure, key in keys.items() if structure not in (own, "")}


def structure_of(found: Card) -> str:
    """Return the structure that the models of a card share, or an empty text."""
    structures = {model.structure for model in found.models.values()}
    return structures.pop() if len(structures) == 1 else ""


def span_of(found: Card) -> str:
    """Describe the pressures and temperatures that a card's models cover between them."""
    spans = []
    for name in ("P", "T"):
        if limits := [end for model in found.models.values() for end in model.range.get(name, ())]:
            spans.append(describe_range(name, *(float(f"{end(limits):.4g}") for end in (min, max))))
    return ", ".join(spans) or "no stated range"


def _structure_type(structure: str) -> str:
    """Return "hcp" for "hcp, P63/mmc"."""
    return structure.partition(",")[0]


def _entries_of(formula: str) -> list[Entry]:
    return [entry for entry in entries() if formula and entry.formula() == formula]


def _ranked(search: str, catalogues: bool) -> list[tuple[Match, Card]]:
    """Return the matching cards. Among equal matches ours go first, and then simpler formulas."""
    own = [(Profile.of(each), each) for each in _FOLDERS.all_cards()]
    taken = {word for _, each in own for word in words_for(each)}
    sources: list[tuple[Profile | None, Card | Entry]] = [*own]
    sources += [(entry.profile(), entry) for entry in entries()] if catalogues else []
    ranked: list[tuple[tuple[Match, bool, int], Card]] = []
    for profile, source in sources:
        quality = profile and (match(search, profile) if search.strip() else Match.NAME)
        if not (profile and quality):
            continue
        order = (quality, isinstance(source, Entry), len(profile.elements) if search else 0)
        try:
            if isinstance(source, Entry):
                source = source.card(source.full_key if source.key.lower() in taken else source.key)
            ranked.append((order, source))
        except CardError as fault:
            warn(Message("A card was skipped. ", fault.message, code="card-skipped"))
    return [(order[0], each) for order, each in sorted(ranked, key=lambda pair: pair[0])]


def _required(name: PathLike, passed: tuple[str, ...]) -> Card:
    # A folder comes last, so that one which happens to be called iron does not hide that card.
    if found := find_card(name, passed) or _folder_card(name):
        return found
    if (parent := os.path.dirname(name)) and os.path.isdir(parent):  # noqa: PTH112, PTH120
        raise _not_in_folder(Path(name))
    ranked = [] if passed or not str(name).strip() else _ranked(str(name), catalogues=True)
    by_formula = [each for quality, each in ranked if quality <= Match.FORMULA]
    if len(by_formula) == 1:  # such as cBN, or a formula in another order
        return by_formula[0]
    if ranked and ranked[0][0] < Match.PART_OF_NAME:
        best = [each for _, each in ranked[:_MOST_SUGGESTED]]
        more = f"\nFor all {len(ranked)}, run `solideos list materials '{name}'`."
        raise CardError(
            f"No card is called '{name}'. Name one of the best matches:{_listing(best)}",
            more if len(ranked) > len(best) else "",
            *(f"\n{remedy}" for remedy in missing_remedies()),
            code="several-cards",
        )
    own = Folders(_required, passed).all_cards()
    words = [word for each in own for word in (each.key, *each.aliases)]
    hint = nearest(str(name), [*words, *(entry.key for entry in entries())])
    hint += "`solideos list materials` shows the cards, and can search them."
    sentences = [f"There is no card or file '{name}'.", hint, *missing_remedies()]
    raise CardError(" ".join(sentences), code="unknown-card")


_FOLDERS = Folders(_required)


def _folder_card(name: PathLike) -> Card | None:
    return read_folder(name) if os.path.isdir(name) else None  # noqa: PTH112 (never raise)


def _not_in_folder(path: Path) -> CardError:
    if os.path.isdir(path):  # noqa: PTH112 (never raise)
        text = f"The folder {path} has no parameter files of another program. Name one file."
    else:
        files = sorted(each.name for each in path.parent.glob("[!.]*"))
        text = f"There is no card or file '{path}'. {suggest(path.name, files)}"
    return CardError(text, code="unknown-card")


def _listing(found: Sequence[Card]) -> str:
    lines = []
    for each in found:
        structure = _structure_type(structure_of(each))
        shown = f" ({structure})" if structure and structure not in each.name else ""
        line = wrapped(f"  {each.key}: {each.name}{shown}, {span_of(each)}", indent="    ")
        lines.append(f"\n{line}")
    return "".join(lines)


def _key_of(entry: Entry, passed: tuple[str, ...] = ()) -> str:
    """Return the entry's own key, unless that finds one of our cards."""
    return entry.full_key if Folders(_required, passed).knows(entry.key) else entry.key


def _catalogue_card(entry: Entry, passed: tuple[str, ...] = ()) -> Card:
    return entry.card(_key_of(entry, passed))


def _has(found: Card, member: str) -> bool:
    groups: tuple[Iterable[str], ...] = (found.models, found.unavailable, found.data)
    is_named = any(member.lower() in map(str.lower, group) for group in groups)
    return is_named or member in unread_data(found)
