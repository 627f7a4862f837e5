"""Ranks materials by how well they match what a person typed.

A query may hold names, formulas with their elements in any order, single elements, authors and
years. A material matches if it accounts for every word.
"""

import enum
import re
import unicodedata
from collections.abc import Mapping, Sequence

import attrs

from solideos.cards.card import Card
from solideos.errors import ModelError
from solideos.quantities.chemistry import composition

_SYSTEM_LETTERS = {"c": "cubic", "h": "hexagonal", "t": "tetragonal", "o": "orthorhombic"}
_LETTER_AND_FORMULA = re.compile(r"([chto])-?([A-Z]\S*)")  # as in cBN
_ELEMENT = re.compile("[A-Z][a-z]?")
_YEAR = re.compile(r"(19|20)\d\d")
_FILLERS = re.compile(r"\s(et\.? al\b\.?|and\b|&)")  # as in a citation
_SHORTEST_PART = 3  # two letters are an element, which "Ne" in "spinel" is not


class Match(enum.IntEnum):
    """The ways in which a query can match, with the best one first."""

    NAME = enum.auto()
    FORMULA = enum.auto()
    ALL_ELEMENTS = enum.auto()
    FORMULA_AND_KEYWORD = enum.auto()
    WORD_OF_NAME = enum.auto()
    SOME_ELEMENTS = enum.auto()
    KEYWORD = enum.auto()
    PART_OF_NAME = enum.auto()


@attrs.frozen
class Profile:
    """What a search knows of a material."""

    key: str
    formula: str
    names: Sequence[str]
    keywords: Sequence[str]

    @classmethod
    def of(cls, card: Card) -> "Profile":
        """Return the profile of a card."""
        return cls(card.key, card.formula or "", (card.name, *card.aliases), keywords_of(card))

    @property
    def elements(self) -> set[str]:
        """The elements of the formula, even of one with ranges such as (Mg,Fe)O."""
        return set(_ELEMENT.findall(self.formula))


def keywords_of(card: Card) -> list[str]:
    """Return the names, phases and structures of a card's models, and the authors of its papers."""
    phrases = []
    for name, model in card.models.items():
        phrases.append(name)
        citation = model.reference.citation if model.reference else ""
        phrases += [model.phase, model.structure, model.system or "", citation.partition(")")[0]]
    return list(dict.fromkeys(filter(None, phrases)))


def match(query: str, profile: Profile) -> Match | None:
    """Return how well a material matches a query, or None if it does not."""
    query = query.strip()
    if same_formula(query, profile.formula):
        return Match.FORMULA if len(profile.elements) > 1 else Match.NAME
    if _plain(query) in map(_plain, (profile.key, *profile.names)):
        return Match.NAME
    if query.lower() == profile.formula.lower():
        return Match.ALL_ELEMENTS
    if prefixed := _LETTER_AND_FORMULA.fullmatch(query):
        system = _SYSTEM_LETTERS[prefixed[1]]
        if same_formula(prefixed[2], profile.formula) and system in _words(*profile.keywords):
            return Match.FORMULA
    by_words = _match_words(re.split(r"[\s,]+|-(?=[A-Z])", _FILLERS.sub(" ", query)), profile)
    is_part = len(query) >= _SHORTEST_PART and not _counts(query) and _is_part(query, profile)
    return by_words or (Match.PART_OF_NAME if is_part else None)


def same_formula(first: str, second: str) -> bool:
    """Tell whether two formulas hold the same atoms, in any order."""
    if not (first and second):
        return False
    return first == second or (_counts(first) is not None and _counts(first) == _counts(second))


def has_word(query: str, names: Sequence[str]) -> bool:
    """Tell whether every word of `query` is a whole word of one of the names."""
    return any(_words(query) <= _words(name) for name in names)


def _match_words(tokens: Sequence[str], profile: Profile) -> Match | None:
    """Match each word in the best way that it can. The query is as good as its worst word."""
    elements, matches, others = set(), [], set()
    for token in filter(None, tokens):
        symbols = _elements_in(token, is_alone=len(tokens) == 1)
        if same_formula(token, profile.formula):
            matches.append(Match.FORMULA)
        elif symbols and symbols <= profile.elements:
            elements |= symbols
        elif symbols and len(token) <= 2:
            return None
        elif _words(token) and has_word(token, (profile.key, *profile.names)):
            matches.append(Match.WORD_OF_NAME)
        else:
            others |= _words(token) or {token}
    if elements:
        matches.append(Match.ALL_ELEMENTS if elements == profile.elements else Match.SOME_ELEMENTS)
    if others:
        # An author and a year must belong to the same paper.
        has_year = any(map(_YEAR.fullmatch, others))
        phrases = profile.keywords if has_year else [" ".join(profile.keywords)]
        if not any(others <= _words(phrase) for phrase in phrases):
            return None
        matches.append(Match.KEYWORD)
    if matches and min(matches) <= Match.ALL_ELEMENTS:  # "hcp Fe" is iron before its alloys
        return min(max(matches), Match.FORMULA_AND_KEYWORD)
    return max(matches, default=None)


def _elements_in(token: str, is_alone: bool) -> set[str]:
    """Return the elements of a word such as "Fe" or "MgSiO". On its own, "fe" counts too."""
    word = token.capitalize() if is_alone and len(token) <= 2 else token
    return set(_counts(word) or ()) if word.isalpha() else set()


def _is_part(query: str, profile: Profile) -> bool:
    return any(_plain(query) in _plain(name) for name in (profile.key, *profile.names))


def _counts(formula: str) -> Mapping[str, float] | None:
    try:
        return composition(formula).counts
    except ModelError:
        return None


def _plain(text: str) -> str:
    """Return a text in lower case and without accents, so that wüstite is wustite."""
    letters = unicodedata.normalize("NFKD", text.lower())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _words(*texts: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", _plain(" ".join(texts))))
