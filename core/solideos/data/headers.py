"""Understands one column header, written as people write them."""

import functools
import re

import attrs

from solideos.quantities.quantity import column_names, quantities, quantity_of
from solideos.quantities.units import find_unit, fold, is_unit
from solideos.registry import registry

_ERROR_WORDS = "sigma|sig|σ|errors?|err|esd|sd|stdev|stddev|stderr|std|uncertainty|uncert|unc|±"
_ERROR = re.compile(rf"(?:{_ERROR_WORDS})\d?|d|δ|delta|su")
_JOINED_ERROR = re.compile(rf"(?:{_ERROR_WORDS}|delta|δ|d)(.+)|(.+?)(?:{_ERROR_WORDS})")
_MULTIPLE = re.compile(r"(?<![\w^.-])([123])[\s_-]*(?=σ|sig|sd\b|esd)")
_NEUTRAL = {"unit", "cell", "lattice", "parameter", "edge", "axis", "length", "of", "in", "total"}
_BRACKET = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_LONGEST = 200
_DERIVED = {"ln", "log", "log10", "0", "ratio"}  # ln V and V_0 are not V
_PER = {
    "atom": "atom",
    "formula": "formula",
    "fu": "formula",
    "z": "formula",
    "molecule": "formula",
}
_REWRITES = (
    (r"(?<=[)\]])\s*[a-z0-9,¹²³]{1,2}$|[*†‡§ᵃᵇᶜᵈᵉ]", ""),  # footnote marks
    (r"(?i)^([pvt]|pressure|volume|temperature)[¹²³⁴]", r"\1"),
    (r"\+/-|\+-", "±"),
    (r"(?i)\b(e\.)?s\.[du]\.?", "esd"),
    (rf"(?i)(?<=[\w)\]])\s*±\s*(?:{_ERROR_WORDS})$", ""),  # "V ± σ" heads values with errors
    (r"(?i)^(σ|sigma|sig|esd|sd|su|err|u|s)\s*\((\w)\)", r"sigma \2"),
    (r"^[se](?=[PVT]\b)", "sigma "),
    (r"^± *([^\s(\[]+)$", r"± (\1)"),
)


@attrs.frozen
class Header:
    text: str
    quantity: str | None = None  # None for a column we have no use for, or a bare error
    errors: int = 0  # how many standard errors it holds; 0 for a column of values
    unit: str = ""  # as written
    qualifiers: frozenset[str] = frozenset()


@functools.lru_cache(maxsize=4)
def _spellings(revision: int) -> dict[str, str]:
    names = [name for name in column_names()[::2] if not name.startswith("calibrant_")]
    names.sort(key=lambda name: quantity_of(name).role != "angle")  # the values settle an alpha
    return {
        fold(word).replace("_", ""): name
        for name in names
        for word in (name, *quantity_of(name).spellings)
    }


def _named() -> dict[str, str]:
    return _spellings(registry().revision)


def parse_header(text: str, calibrant: tuple[str, ...] = (), force: str | None = None) -> Header:
    """`calibrant` are names that mark a calibrant's column; `force` says what it holds."""
    return _parsed(text, calibrant, force, registry().revision)


@functools.lru_cache(maxsize=4096)
def _parsed(text: str, calibrant: tuple[str, ...], force: str | None, revision: int) -> Header:
    name, brackets = _split_brackets(" ".join(text.split())[:_LONGEST])
    multiple = _MULTIPLE.search(fold(name))
    words, is_error = _words(_MULTIPLE.sub("", name))
    errors = (int(multiple[1]) if multiple else 1) if is_error else 0
    first = next((_named()[word] for word in words if word in _named()), None)
    quantity = force or ("gauge" if words == ["ruby"] else first)
    if quantity is None:
        is_bare = not words and "/" not in name
        return Header(text, errors=errors if is_bare else 0, unit=next(iter(brackets), ""))
    unit, rest, remarks = _unit_and_rest(quantity, name, words, brackets)
    foreign = not unit and any(map(is_unit, remarks))  # as in "t (GPa)"
    if not force and (foreign or rest & {*_named(), *_DERIVED} or _is_ratio(quantity, name)):
        return Header(text)
    marks = {word for each in (*calibrant, "calibrant") for word in _words(each)[0][:1]}
    marking = [remark for remark in remarks if marks & set(_words(remark)[0])]
    if not force and (rest & marks or marking) and f"calibrant_{quantity}" in quantities():
        quantity = f"calibrant_{quantity}"
    # A bracket that is no known unit may be an unknown one, which must not pass for the default.
    unit = unit or next((remark for remark in remarks if remark not in marking), "")
    qualifiers = rest | {fold(remark).strip() for remark in remarks if remark != unit}
    return Header(text, quantity, errors, _per_amount(unit, qualifiers), frozenset(qualifiers))


def _unit_and_rest(
    quantity: str, name: str, words: list[str], brackets: list[str]
) -> tuple[str, set[str], list[str]]:
    """The quantity's unit, the other words of its name, and the other brackets."""
    words, unit = _trailing_unit(quantity, words)
    before, slash, after = name.partition("/")
    if slash and not unit:
        words, brackets = _words(before)[0], [after, *brackets]
    units = [text for text in brackets if _is_unit_of(quantity, text)]
    rest = {word for word in words if _named().get(word) != quantity} - _NEUTRAL
    return units[0] if units else unit, rest, [text for text in brackets if text not in units]


def _is_ratio(quantity: str, name: str) -> bool:
    """Such as c/a or dP/dT; but T/C, c/Å and V/V0 give units."""
    below = _BRACKET.sub("", name.partition("/")[2]).strip()
    if quantity in ("b", "c") and below in ("a", "A"):
        return True
    return not _is_unit_of(quantity, below) and bool(_named().keys() & _words(below)[0])


def _per_amount(unit: str, qualifiers: set[str]) -> str:
    """The unit of a header such as "V per atom (Å3)" is Å3/atom."""
    amount = next((_PER[word] for word in sorted(qualifiers) if word in _PER), None)
    return f"{unit}/{amount}" if unit and amount and "/" not in unit else unit


def _is_unit_of(quantity: str, text: str) -> bool:
    kinds = ("alpha", "angle_alpha") if quantity == "alpha" else (quantity,)
    return any(find_unit(kind, text) for kind in kinds)


def _split_brackets(text: str) -> tuple[str, list[str]]:
    """The text outside brackets, without footnote marks, and what the brackets hold."""
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    brackets = [square or round_ for square, round_ in _BRACKET.findall(text)]
    errors = [b for b in brackets if _ERROR.fullmatch(_MULTIPLE.sub("", fold(b))) and len(b) > 1]
    name = _BRACKET.sub(" ", text)
    # "V (esd)" heads values with their errors in brackets; "err (2σ)" says what the errors are.
    name += "".join(f" {b}" for b in errors) if _words(name)[1] else ""
    return name, [b for b in brackets if b.strip() and b not in errors]


def _words(name: str) -> tuple[list[str], bool]:
    """The words of a name, apart from those that mark an error, and whether there were any."""
    name = fold(name)
    for own in (fold(q) for q in column_names()[::2] if "_" in q and "calibrant" not in q):
        name = re.sub(rf"(?<![^\W_]){own}(?![^\W_])", own.replace("_", ""), name)
    words, is_error = [], False
    for word in re.findall(r"±|[^\W_]+", re.sub(r"\^|-1(?!\d)", "", name)):
        joined = _JOINED_ERROR.fullmatch(word)
        stem = (joined[1] or joined[2]) if joined else None
        if _ERROR.fullmatch(word) or (stem in _named() and word not in _named()):
            is_error = True
            words += [stem] if stem and stem in _named() and not _ERROR.fullmatch(word) else []
        else:
            words.append(word)
    return words, is_error


def _trailing_unit(quantity: str, words: list[str]) -> tuple[list[str], str]:
    """From "pressure gpa": the words before the unit, and the unit."""
    named = next((i for i, word in enumerate(words) if _named().get(word) == quantity), 0)
    for start in range(named + 1, len(words)):
        unit = " ".join(words[start:])
        if _is_unit_of(quantity, unit) and not (quantity in ("b", "c") and unit == "a"):
            return words[:start], unit
    return words, ""
