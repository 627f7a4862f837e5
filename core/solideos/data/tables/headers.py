"""Accounts for every word of a column header, written as people write them.

A word is the quantity, an error marker, a unit, a factor, an amount, a harmless label, or unknown.
"""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypedDict

import attrs

from solideos.data.tables.header_words import (
    DIFFERENCE_MARKERS,
    ERROR_MARKERS,
    HARMLESS,
    OPERATORS,
    RELATIVE_MARKERS,
    Span,
    Words,
    is_label,
)
from solideos.quantities.cell import ANGLES
from solideos.quantities.chemistry import is_formula
from solideos.quantities.quantity import Quantity, Unit, quantities, quantity_of
from solideos.quantities.units import AMOUNT_WORDS, RATIOS, is_unit, scaled, unit_in
from solideos.quantities.words import INVERSE, PER, fold, words_of
from solideos.registry import registry

_SIGMAS = {"1": 1.0, "2": 2.0, "3": 3.0, "68": 1.0, "90": 1.645, "95": 1.96, "99": 2.576}
CALIBRANT = "calibrant_"
_LONGEST = 200
_HKL = re.compile(r"[(\[]?(?<![\d.])(\d{3})(?![\d.])[)\]]?")
_SIGMA = r"(?<![a-z])(?:σ|sigma|sig|esd|sd|error|err)(?P<of>\w*?|\([^()]*\))"
_SQUARED = r"\s*(?:²|\^\s?2|\*\*2)"
_WEIGHT = r"(?<![^\W_])(?:weights?|wgt)(?![^\W_])(?P<of>)|^w(?=[_(])"
# Each way to write a function of an error, and the power that leads back to the error.
_FUNCTIONS_OF_ERRORS = (
    (rf"1\s*/\s*{_SIGMA}{_SQUARED}", -0.5),
    (rf"1\s*/\s*{_SIGMA}(?=[\s)\]]|$)", -1.0),
    (rf"{_SIGMA}{_SQUARED}", 0.5),
    (r"(?<![^\W_])var(?:iance)?(?![^\W_])(?P<of>)", 0.5),
    (_WEIGHT, -0.5),
)
_SQUARED_UNIT = re.compile(r"(?:\^?-?2|⁻?²)(?=[)\]]$)")


class Power(NamedTuple):
    """The power of ten by which the values are most likely to be multiplied."""

    exponent: int
    is_of_unit: bool  # as in "V (10^-30 m3)"; elsewhere, people mean it either way


@attrs.frozen
class Header:
    """What the words of a header propose."""

    text: str
    quantity: str | None = None
    """None for a column that holds no known quantity, or an error that does not say of what."""
    is_error: bool = False
    sigmas: float = 1.0
    """How many standard errors its errors are. This also holds for errors in its cells."""
    relative: float = 0.0
    """For an error that is a share of its value, the share that 1 stands for."""
    exponent: float = 1.0
    """The power that turns a variance or a weight into a standard error."""
    unit: Unit | None = None
    strange_unit: str = ""
    """Text that stands in the place of a unit, and is not a known one."""
    amount: str | None = None
    power: Power | None = None
    labels: frozenset[str] = frozenset()
    """Harmless words, which may still tell similar columns apart."""
    unknown: tuple[str, ...] = ()
    hkl: str = ""
    function_of: str | None = None
    """The quantity that the column is computed from, such as T for 1000/T."""
    resembles: str | None = None
    """The quantity that the header names, if its unit cannot be one of that quantity."""

    @property
    def marks(self) -> frozenset[str]:
        return self.labels | {word.lower() for word in self.unknown}


@attrs.frozen(cache_hash=True)
class Names:
    """Words that the user has explained: those of the calibrant, of the sample, and labels."""

    calibrant: tuple[str, ...] = ()
    harmless: tuple[str, ...] = ()


_NO_NAMES = Names()


def parse_header(text: str, names: Names = _NO_NAMES, force: str | None = None) -> Header:
    """Return what a header proposes. `force` names the quantity, whatever the words say."""
    return _parsed(text, names, force, registry().revision)


@functools.lru_cache(maxsize=4)
def _spellings(revision: int) -> dict[str, list[str]]:
    """Return the quantities that each spelling may mean.

    The spellings of a quantity that cannot be read keep its column from being taken for another.
    """
    found: dict[str, list[str]] = {}
    for name, quantity in quantities().items():
        own = (name,) if quantity.readable and not name.startswith(CALIBRANT) else ()
        for spelling in (*own, *quantity.spellings):
            found.setdefault(fold(spelling), []).append(name)
    return found


@functools.lru_cache(maxsize=4)
def _vocabulary(revision: int) -> frozenset[str]:
    """Return the words of which the spellings and the names of columns are made."""
    spellings = [text for quantity in quantities().values() for text in quantity.spellings]
    names = [name for name, quantity in quantities().items() if quantity.readable]
    return frozenset(word.key for text in (*spellings, *names) for word in words_of(text))


def _as_standard_error(text: str, is_known_error: bool) -> tuple[str, float]:
    """Rewrite the header of a variance or a weight as that of an error, and give the exponent."""
    for pattern, exponent in _FUNCTIONS_OF_ERRORS:
        rest, count = re.subn(pattern, r" \g<of> ", text[:_LONGEST], count=1, flags=re.IGNORECASE)
        if not count:
            continue
        rest = re.sub(_WEIGHT, " ", rest, flags=re.IGNORECASE)
        rest = _SQUARED_UNIT.sub("", re.sub(r"(?<=[AÅ])\^?[6⁶]", "3", rest))
        rest = re.sub(r"^\(\s*(\w+)\s*\)", r"\1", re.sub(r"\(\s*\)|=", "", rest).strip(" _"))
        named = parse_header(rest) if rest else Header("")
        # A bare "weight" does not say of what it is the weight, or how it was computed.
        is_bare = not rest and (is_known_error or pattern != _WEIGHT)
        if is_bare or (named.quantity and not named.unknown):
            return f"sigma {rest}", exponent
    return text, 1.0


@functools.lru_cache(maxsize=4096)
def _parsed(text: str, names: Names, force: str | None, revision: int) -> Header:
    plain, exponent = _as_standard_error(text, is_known_error=force is not None)
    if exponent != 1:
        return attrs.evolve(_parsed(plain, names, force, revision), text=text, exponent=exponent)
    marks = {fold(name) for name in (*names.calibrant, "calibrant")}
    may_be_peak = CALIBRANT in (force or "") or not marks.isdisjoint(w.key for w in words_of(text))
    peak = _HKL.search(text) if may_be_peak else None
    header = _understood(
        text.replace(peak[0], " ") if peak else text, names, marks, force, revision
    )
    if peak and header.quantity not in ("calibrant_d", "calibrant_two_theta"):
        return _understood(text, names, marks, force, revision)
    return attrs.evolve(header, text=text, hkl=peak[1] if peak else "")


def _understood(
    text: str, names: Names, marks: set[str], force: str | None, revision: int
) -> Header:
    spellings = _spellings(revision)
    words = Words.of(text, spellings, _vocabulary(revision))
    is_calibrant = bool(words.take(marks))
    named = [
        (name, span)
        for span in words.spans(words.groups[:1])
        for name in spellings.get(words.key(span), ())
        if (
            name in (force, force.removeprefix(CALIBRANT))
            if force
            else is_calibrant or CALIBRANT not in name
        )
    ]
    readings = [_reading(text, words.copy(), name, span, names) for name, span in named]
    if not readings:
        return _reading(text, words, force, None, names)[1]
    whole = [
        reading
        for reading, (_, span) in zip(readings, named, strict=True)
        if not any(_is_fragment(reading[1], span, words, other) for _, other in named)
    ]
    header = min(whole, key=lambda reading: reading[0])[1]
    own = f"{CALIBRANT}{header.quantity}"
    if force or (is_calibrant and own in quantities()):
        return attrs.evolve(header, quantity=force or own)
    foreign = header.strange_unit and (header.unknown or is_unit(header.strange_unit))
    if header.quantity is None or foreign or not quantity_of(header.quantity).readable:
        return Header(
            text,
            strange_unit=header.strange_unit,
            function_of=header.function_of,
            resembles=header.quantity if foreign and not header.is_error else None,
        )
    return header


def _is_fragment(header: Header, span: Span, words: Words, longer: Span) -> bool:
    """Return whether a reading cuts a longer name in two, as "c in pm" does with C_p,m."""
    if span == longer or not (longer.start <= span.start and span.end <= longer.end):
        return False
    rest = (*words[Span(longer.start, span.start)], *words[Span(span.end, longer.end)])
    is_subscript = span.start == longer.start and len(rest) == len(rest[0].key) == 1
    if is_subscript and header.quantity and header.unit:
        return unit_in(quantity_of(header.quantity), rest) is None
    return any(word.text in header.unknown for word in rest)


def _reading(
    text: str, words: Words, name: str | None, span: Span | None, names: Names
) -> tuple[tuple[int, ...], Header]:
    """Return how poorly the words are explained if `span` names this quantity, and the header."""
    quantity = quantity_of(name) if name else None
    if span:
        words.claim(span)
    errors = _errors(words, span)
    implied = (
        unit_in(quantity, words[span]) if quantity and span and span.end - span.start > 1 else None
    )
    unit = implied or (_unit(words, quantity, span) if quantity else None)
    unit = unit and _in_percent_or_ppm(words, unit)
    power = _power(words, span)
    amount = _amount(words, quantity, unit)
    labels = _labels(words, names)
    left, function_of = words.left(), name if span and _is_derived(words, span) else None
    strange = "" if unit else _strange_unit(words)
    unknown = tuple(word.text for word in words.left() if word.key != PER)
    header = Header(
        text, None if function_of else name, unit=unit, strange_unit=strange, amount=amount,
        power=power, labels=labels, unknown=unknown, function_of=function_of, **errors,
    )  # fmt: skip
    is_angle = name in ANGLES  # only the values can show that alpha is an angle
    return (len(left), -len(words.key(span)) if span else 0, is_angle), header


class _Errors(TypedDict, total=False):
    """The fields of a `Header` that describe errors."""

    is_error: bool
    sigmas: float
    relative: float


def _errors(words: Words, named: Span | None) -> _Errors:
    """ "V (2σ)" heads values with errors in their cells, and "V 2σ" heads the errors."""
    outside = words.groups[:1]
    sure = words.take(ERROR_MARKERS, outside)
    is_error = bool(sure + words.take(DIFFERENCE_MARKERS, outside))
    if not (words.take(ERROR_MARKERS) or is_error):
        return {}
    sigmas = [_SIGMAS[key] for key in _multiples(words)]
    shares = [RELATIVE_MARKERS[key] for key in words.take(RELATIVE_MARKERS)] if is_error else []
    if sure and named and words.take({PER + words.key(named)}):
        shares.append(1.0)
    return {
        "is_error": is_error,
        "sigmas": max(sigmas, default=1.0),
        "relative": min(shares, default=0.0),
    }


def _multiples(words: Words) -> Iterator[str]:
    """Yield the 2 of 2σ, or a level of confidence."""
    for index, word in enumerate(words.words):
        after = "".join(each.key for each in words.words[index + 1 : index + 2])
        counts = len(word.key) > 1 or after in ERROR_MARKERS or after == "standard"
        if word.key in _SIGMAS and index not in words.claimed and counts:
            words.claim(Span(index, index + 1 + (after == "%")))
            yield word.key


def _unit(words: Words, quantity: Quantity, named: Span | None) -> Unit | None:
    """Claim the unit: a whole bracket after any factor, or else a run of words after the name."""
    whole = [Span(a + (words.words[a].power is not None), b) for a, b in words.groups[1:]]
    for span in (*whole, *words.spans()):
        free = words.claimed.isdisjoint(range(*span)) and (not named or span.start >= named.end)
        if free and _stands_apart(words, span) and (unit := unit_in(quantity, words[span])):
            if words.key(span).removeprefix(PER) == "a" and _is_axial_ratio(words, span, named):
                return None
            words.claim(span)
            return unit
    return None


def _in_percent_or_ppm(words: Words, unit: Unit) -> Unit:
    """Return the unit of a relative change such as dL/L0, scaled by any % or ppm beside it."""
    is_change = unit.standard in RATIOS and unit.offset
    shares = words.take(("%", "ppm")) if is_change else []
    return scaled(unit, RELATIVE_MARKERS[shares[0]]) if shares else unit


def _is_axial_ratio(words: Words, span: Span, named: Span | None) -> bool:
    """b/a is a ratio, while a/A is in ångströms."""
    before = words.words[named.end : span.end] if named and span.end <= words.groups[0].end else ()
    return named is not None and words.key(named) != "a" and PER in [w.key for w in before]


def _stands_apart(words: Words, span: Span) -> bool:
    """Whether the span is all of a unit: neither part of "eV/K" is, nor the GPa of "1/GPa"."""
    group = next(group for group in reversed(words.groups) if group.start <= span.start)
    keys = [word.key for word in words.words]
    start = span.start + (keys[span.start : span.start + 1] == [PER])
    is_below = start > 1 and keys[start - 1] == PER
    is_inverted = is_below and keys[start - 2] == "1"
    numerator = words.left(Span(start - 2, start - 1)) if start - 2 >= group.start > 0 else []
    is_denominator = is_below and any(is_unit(word.text) for word in numerator)
    goes_on = span.start < span.end < group.end and (
        keys[span.end - 1] == PER or keys[span.end] in (PER, INVERSE)
    )
    return not (is_inverted or is_denominator or goes_on)


def _power(words: Words, named: Span | None) -> Power | None:
    for index, word in enumerate(words.words):
        if word.power is None or index in words.claimed:
            continue
        words.claim(Span(index, index + 1))
        if word.times:
            return Power(-abs(word.power), False)
        if named and index < named.start:  # 10^3 V is a thousand times V
            return Power(-word.power, False)
        rest = words.words[index + 1 : words.groups[0].end]
        is_apart = index < words.groups[0].end and (not rest or rest[0].key == PER)
        return Power(word.power, not is_apart)
    return None


def _amount(words: Words, quantity: Quantity | None, unit: Unit | None) -> str | None:
    """Return the amount that the unit counts, or else the one that the other words name."""
    if quantity is None or quantity.amount is None:
        return None
    stated = unit.amount if unit else None
    agreeing = {key for key, amount in AMOUNT_WORDS.items() if stated in (None, amount)}
    taken = words.take({*agreeing, *(PER + key for key in agreeing)})
    amounts = sorted({AMOUNT_WORDS[key.removeprefix(PER)] for key in taken}, key="cell".__eq__)
    return stated or next(iter(amounts), None)


def _labels(words: Words, names: Names) -> frozenset[str]:
    labels = words.take({fold(name) for name in names.harmless})
    for span in words.spans(longest=2):
        if words.claimed.isdisjoint(range(*span)) and is_label(words[span]):
            words.claim(span)
            labels.append(words.key(span))
    words.take(HARMLESS)
    return frozenset(labels)


def _is_derived(words: Words, named: Span | None) -> bool:
    """Return whether the header is a function of its quantity, such as ln V, 1/T or dP/dT."""
    left = [word.key for word in words.left(words.groups[0])]
    if OPERATORS.intersection(left):
        return True
    if PER not in left or named is None:
        return False
    slash = next(
        i for i, word in enumerate(words.words) if word.key == PER and i not in words.claimed
    )
    below = words.words[slash + 1 : words.groups[0].end]
    spellings = _spellings(registry().revision)
    return slash < named.start or any(word.key.rstrip("0") in spellings for word in below)


def _strange_unit(words: Words) -> str:
    """Claim and return an unknown unit, which must not pass for the standard one."""
    for group, text in zip(words.groups[1:], words.brackets, strict=True):
        if words.left(group) and (is_unit(text) or not is_formula(text.strip())):  # as in V(CaO)
            words.claim(group)
            return text.strip()
    left = words.left(words.groups[0])
    keys = [word.key for word in left]
    after_slash = left[keys.index(PER) + 1 :] if PER in keys else []
    last = [word for word in left[-1:] if len(word.key) > 1 and is_unit(word.text)]
    strange = after_slash or last
    words.take({word.key for word in strange})
    return " ".join(word.text for word in strange)


def shared_brackets(titles: Sequence[str]) -> tuple[str, ...]:
    """Return the brackets that follow two different quantities, and so are labels and not units."""
    holders: dict[str, set[str]] = {}
    for header in map(parse_header, titles):
        if header.quantity and header.strange_unit:
            holders.setdefault(header.strange_unit, set()).add(quantity_of(header.quantity).unit)
    return tuple(text for text, units in holders.items() if len(units) > 1)


def names_material(text: str, materials: Sequence[str]) -> bool:
    """Return whether a header holds the name of one of these materials, as V(Au) does."""
    return any(
        re.search(rf"(?i)(?<![^\W_]){re.escape(name)}(?![^\W_])", text) for name in materials
    )
