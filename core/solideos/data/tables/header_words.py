"""Splits a header into words, and lists the words that belong to no particular quantity."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import attrs

from solideos.quantities.chemistry import is_formula
from solideos.quantities.words import Word, fold, words_of

ERROR_MARKERS = set(
    """sigma sig σ ± error errors err esd sd su std stdev stddev stderr sem ci halfwidth errorbar
    uncertainty uncertainties uncert unc standarderror standarddeviation standarduncertainty
    stderror stddeviation confidenceinterval""".split()
)
DIFFERENCE_MARKERS = {"d", "δ", "delta"}  # dV is an error, but dV/V a compression
RELATIVE_MARKERS = {"relative": 1.0, "rel": 1.0, "fractional": 1.0, "%": 0.01, "ppm": 1e-6}
WEIGHT_MARKERS = {"weight", "weights", "weighting", "wgt", "wt", "w", "var", "variance"}
OPERATORS = {"ln", "log", "log10", "sqrt", "0", "ratio", "slope", "gradient", "derivative"}
"""With one of these, a header holds something else: ln V and V_0 are not V."""
HARMLESS = set(
    """of in the unit cell lattice parameter parameters param constant edge axis length total
    sample samp specimen measured meas observed obs exp expt experimental value val mean
    average avg refined digitized digitization conventional coefficient specific reading""".split()
)
_CALIBRANTS = {name.lower(): name for name in ("Au", "Pt", "MgO", "NaCl", "KCl", "KBr", "ruby")}
_SERIAL = re.compile(r"(?:run|set|series|exp|expt|sample|no)\d*|\d+")
_BRACKET = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_ARGUMENTS = re.compile(r"[PTV](, ?[PTV])?")
_LONGEST = 200
_REWRITES = (
    (r"(?<=[)\]])\s*[a-z0-9,¹²³]{1,2}$|[†‡§ᵃᵇᶜᵈᵉ]|(?<!\*)\*+(?![\s*]*[\d-])", ""),  # footnote marks
    (r"(?i)^([pvt]|pressure|volume|temperature)[¹²³⁴]", r"\1"),
    (r"\d*:\d*:", " "),  # the number of a phase in a refinement
    (r"\+/-|\+-", "±"),
    (r"(?i)(?<![a-z])ci(\d\d)(?!\d)", r"\1 ci"),
    (r"^P_?([GMkT]Pa|[kM]?bar)$", r"P \1"),  # a unit joined to its symbol
    (r"^T(K|degC|degK)\b", r"T \1"),
    (r"^([cC])_([1-6]{2})\b", r"\1\2"),  # an elastic constant, and not the axis c
    (r"\(([^()\d]+)\)\^?([3³])", r"(\1^3)"),  # the power belongs to the unit, as in (a.u.)^3
    (r"^TC$", "T degC TC"),  # it stays an unknown word, as it may mean a thermocouple in K
    (r"^[-−–](?=[A-Z])", "minus "),  # a word, so that the sign is not lost in silence
    (r"(?i)\b(e\.)?s\.[du]\.?", "esd"),
    (r"(?i)\bf\.u\.?", "fu"),
    (r"(?<=[\w)\]])\s*±\s*(\d?\s*(?:σ|sigma|esd|sd|err|error))$", r" (\1)"),
    (r"^(?:[se](?=[PVT]\b)|[su](?=\())", "sigma "),
)


class Span(NamedTuple):
    start: int
    end: int


@attrs.frozen
class Words:
    """The words of a header, each of which can be claimed once.

    `groups` are the text outside brackets, and then each bracket. No phrase runs across two.
    """

    words: tuple[Word, ...]
    groups: tuple[Span, ...]
    brackets: tuple[str, ...]
    claimed: set[int] = attrs.Factory(set)

    @classmethod
    def of(
        cls, text: str, spellings: Collection[str] = (), vocabulary: Collection[str] = ()
    ) -> "Words":
        """Return the words of a header. `vocabulary` has the words that `spellings` are made of."""
        text = " ".join(text.split())[:_LONGEST]
        for pattern, replacement in _REWRITES:
            text = re.sub(pattern, replacement, text)
        text = _without_argument_brackets(text, spellings)
        brackets = [each for pair in _BRACKET.findall(text) if words_of(each := "".join(pair))]
        words: list[Word] = []
        groups = []
        for piece in (_BRACKET.sub(" ", text), *brackets):
            start = len(words)
            words += [
                part
                for word in words_of(piece)
                for part in _parted(_in_full(word, spellings, vocabulary), spellings)
            ]
            groups.append(Span(start, len(words)))
        return cls(tuple(words), tuple(groups), tuple(brackets))

    def copy(self) -> "Words":
        return attrs.evolve(self, claimed=set(self.claimed))

    def __getitem__(self, span: Span) -> tuple[Word, ...]:
        return self.words[span.start : span.end]

    def key(self, span: Span) -> str:
        return "".join(word.key for word in self[span])

    def spans(self, groups: Sequence[Span] = (), longest: int = 7) -> list[Span]:
        """Return every run of unclaimed words, the longest first."""
        return [
            Span(start, start + length)
            for length in range(longest, 0, -1)
            for group in groups or self.groups
            for start in range(group.start, group.end - length + 1)
            if self.claimed.isdisjoint(range(start, start + length))
        ]

    def claim(self, span: Span) -> None:
        self.claimed.update(range(*span))

    def take(self, keys: Collection[str], groups: Sequence[Span] = ()) -> list[str]:
        """Claim each phrase that is among `keys`."""
        taken = []
        for span in self.spans(groups, 3):
            if self.key(span) in keys and self.claimed.isdisjoint(range(*span)):
                self.claim(span)
                taken.append(self.key(span))
        return taken

    def left(self, group: Span | None = None) -> list[Word]:
        indices = range(*group) if group else range(len(self.words))
        return [self.words[index] for index in indices if index not in self.claimed]


def is_label(words: Sequence[Word]) -> bool:
    """Return whether words are a label such as "run 2". A bare number may be a factor."""
    return all(_SERIAL.fullmatch(word.key) for word in words) and not words[0].key.isdecimal()


def _without_argument_brackets(text: str, spellings: Collection[str]) -> str:
    """Rewrite σ(V) as σ V. In "err (A)" the bracket holds a unit, and stays.

    Before a unit, the bracket of V(T) only says what V depends on.
    """
    match = re.match(r"(\d? ?\w+) ?\(([^()]+)\)", text)
    is_function = match and fold(match[1]) in spellings and _ARGUMENTS.fullmatch(match[2])
    if match and is_function and re.match(r" ?[(\[]", text[match.end() :]):
        return f"{match[1]} {text[match.end() :]}"
    marked = match and fold(match[1]).lstrip("123") in ERROR_MARKERS | DIFFERENCE_MARKERS
    if match and marked and fold(match[2]) in spellings and match[2] not in ("A", "C"):
        return f"{match[1]} {match[2]}{text[match.end() :]}"
    return text


def _in_full(word: Word, spellings: Collection[str], vocabulary: Collection[str]) -> Word:
    """Return the word that a plural such as "energies", or an abbreviation such as "vel", means."""
    key = word.key
    if len(key) < 3 or any(
        key in known for known in (vocabulary, spellings, HARMLESS, ERROR_MARKERS)
    ):
        return word
    singular = re.sub("ies$", "y", key).removesuffix("s")
    if singular in vocabulary and len(singular) > 4:
        return word._replace(key=singular)
    longer = [each for each in vocabulary if each.startswith(key) and len(each) > len(key) + 1]
    # Three letters are too few to name a quantity on their own.
    is_clear = len(longer) == 1 and (len(key) > 3 or longer[0] not in spellings)
    return word._replace(key=longer[0]) if is_clear else word


def _is_qualifier(text: str) -> bool:
    """Return whether a text that is joined to a symbol says whose it is, as in PKBr or acell."""
    is_compound = is_formula(text) and not text.isupper()  # VO2 and TOC are single words
    return is_compound or text in _CALIBRANTS or text in ("cell", "axis")


def _parted(word: Word, spellings: Collection[str]) -> list[Word]:
    """Split a word that holds two, such as 2σ, sigP, Verr, 95ci or Psample."""
    key, markers = word.key, ERROR_MARKERS | DIFFERENCE_MARKERS
    if key in spellings or key in markers or key in HARMLESS:
        return [word]
    symbol, rest = word.text[0], word.text[1:]
    if symbol in "PTVabc" and _is_qualifier(rest):
        return [Word(symbol.lower(), symbol), Word(fold(rest), _CALIBRANTS.get(rest, rest))]
    for cut in range(1, len(key)):
        head, tail = key[:cut], key[cut:]
        before = head in markers and (tail in spellings or tail in list("123456789"))
        is_symbol = head in spellings and (len(head) > 2 or word.text[:cut] in ("P", "T", "V"))
        if is_symbol and len(tail) > 2 and tail in HARMLESS:
            return [Word(head, word.text[:cut]), Word(tail, tail)]
        if before or (tail in ERROR_MARKERS and (head in spellings or head.isdecimal())):
            return [
                Word(part, part) for part in (head, tail) if part is head or not part.isdecimal()
            ]
    return [word]
