"""Understands one column header, written as people write them."""

import re
from collections.abc import Sequence

import attrs

from solideos.data.column_units import find_unit, fold, is_unit

_WORDS = {
    "P": "p press pres pressure pressures",
    "T": "t temp temperature",
    "V": "v vol volume volumes vcell vm",
    "a": "a",
    "b": "b",
    "c": "c",
    "alpha": "alpha α expansivity alphav αv",
    "angle_beta": "beta β",
    "angle_gamma": "gamma γ",
    "E": "e energy etot",
    "C_P": "cp",
    "C_V": "cv",
    "K_S": "ks",
    "K_T": "kt",
    "gauge": "gauge λ lambda wavelength r1 raman",
    "rho_PT": "rhopt",
}
_QUANTITY = {word: quantity for quantity, words in _WORDS.items() for word in words.split()}
_ERROR_WORDS = "sigma|sig|σ|errors?|err|esd|sd|stdev|stddev|stderr|std|uncertainty|uncert|unc|±"
_ERROR = re.compile(rf"(?:{_ERROR_WORDS})\d?|d|δ|delta|su")
_JOINED_ERROR = re.compile(rf"(?:{_ERROR_WORDS}|delta|δ|d)(.+)|(.+?)(?:{_ERROR_WORDS})")
_MULTIPLE = re.compile(r"(?<![\w^.-])([123])[\s_-]*(?=σ|sig|sd\b|esd)")
_NEUTRAL = {"unit", "cell", "lattice", "parameter", "edge", "axis", "length", "of", "in", "total"}
_BRACKET = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_LONGEST = 200


@attrs.frozen
class Header:
    text: str
    quantity: str | None = None  # None for a column we have no use for, or a bare error
    errors: int = 0  # how many standard errors it holds; 0 for a column of values
    unit: str = ""  # as written
    qualifiers: frozenset[str] = frozenset()


def parse_header(text: str, calibrant: Sequence[str] = (), force: str | None = None) -> Header:
    """`calibrant` are names that mark a calibrant's column; `force` says what it holds."""
    name, brackets = _split_brackets(" ".join(text.split())[:_LONGEST])
    multiple = _MULTIPLE.search(fold(name))
    words, is_error = _words(_MULTIPLE.sub("", name))
    errors = (int(multiple[1]) if multiple else 1) if is_error else 0
    name_part, slash, after = name.partition("/")
    first = next((_QUANTITY[word] for word in words if word in _QUANTITY), None)
    quantity = force or ("gauge" if words == ["ruby"] else first)
    if quantity is None:
        bare = errors and not words and not slash
        return Header(text, errors=errors if bare else 0, unit=next(iter(brackets), ""))
    words, unit = _trailing_unit(quantity, words)
    if slash and not force and after.strip() in ("a", "A") and quantity != "a":
        return Header(text)  # c/a is a ratio; c/Å is not
    if slash and not unit:
        words, brackets = _words(name_part)[0], [after, *brackets]
    notes = [b for b in brackets if not _is_unit_of(quantity, b)]
    unit = next((b for b in brackets if b not in notes), unit)
    rest = {w for w in words if _QUANTITY.get(w) != quantity} - _NEUTRAL
    marks = {word for name in (*calibrant, "calibrant") for word in _words(name)[0][:1]}
    ours = [note for note in notes if marks & set(_words(note)[0])]
    if not force and (rest & _QUANTITY.keys() or (not unit and _is_foreign(notes, bool(slash)))):
        return Header(text)
    if not force and (rest & marks or ours) and quantity in ("V", "a", "b", "c"):
        quantity = f"calibrant_{quantity}"
    unit = unit or next((note for note in notes if note not in ours), "")
    return Header(
        text, quantity, errors, unit, frozenset(rest | set(map(fold, notes)) - {fold(unit)})
    )


def _is_foreign(notes: list[str], has_slash: bool) -> bool:
    """A unit of another quantity, as in "t (GPa)", or a ratio such as "c/a"."""
    return any(is_unit(note) or (has_slash and fold(note).strip() in _QUANTITY) for note in notes)


def _is_unit_of(quantity: str, text: str) -> bool:
    kinds = ("alpha", "angle_alpha") if quantity == "alpha" else (quantity,)
    return any(find_unit(kind, text) for kind in kinds)


def _split_brackets(text: str) -> tuple[str, list[str]]:
    """The text outside brackets, without footnote marks, and what the brackets hold."""
    text = re.sub(r"(?<=[)\]])\s*[a-z0-9,¹²³]{1,2}$|[*†‡§ᵃᵇᶜᵈᵉ]", "", text)
    text = re.sub(r"\+/-|\+-", "±", text)
    text = re.sub(r"(?i)^(σ|sigma|sig|esd|sd|su|err|u|s)\s*\((\w)\)", r"sigma \2", text)
    brackets = [square or round_ for square, round_ in _BRACKET.findall(text)]
    errors = [b for b in brackets if _ERROR.fullmatch(_MULTIPLE.sub("", fold(b))) and len(b) > 1]
    name = _BRACKET.sub(" ", text)
    # "V (esd)" heads values with their errors in brackets; "err (2σ)" says what the errors are.
    name += "".join(f" {b}" for b in errors) if _words(name)[1] else ""
    return name, [b for b in brackets if b.strip() and b not in errors]


def _words(name: str) -> tuple[list[str], bool]:
    """The words of a name, apart from those that mark an error, and whether there were any."""
    name = re.sub(r"\bs(?=[PVT]\b)", "sigma ", name)
    name = re.sub(r"(?<![^\W_])(?:(c)_([pv])|(k)_([st]))(?![^\W_])", r"\1\2\3\4", fold(name))
    name = name.replace("rho_pt", "rhopt")
    words, is_error = [], False
    for word in re.findall(r"±|[^\W_]+", re.sub(r"\^|-1(?!\d)", "", name)):
        joined = _JOINED_ERROR.fullmatch(word)
        stem = (joined[1] or joined[2]) if joined else None
        if _ERROR.fullmatch(word) or (stem in _QUANTITY and word not in _QUANTITY):
            is_error = True
            words += [stem] if stem and stem in _QUANTITY and not _ERROR.fullmatch(word) else []
        else:
            words.append(word)
    return words, is_error


def _trailing_unit(quantity: str, words: list[str]) -> tuple[list[str], str]:
    """From "pressure gpa": the words before the unit, and the unit."""
    named = next((i for i, word in enumerate(words) if _QUANTITY.get(word) == quantity), 0)
    for start in range(named + 1, len(words)):
        unit = " ".join(words[start:])
        if _is_unit_of(quantity, unit) and not (quantity in "bc" and unit == "a"):
            return words[:start], unit
    return words, ""
