"""Accounts for every word of a column header, written as people write them.

A word is the quantity, an error marker, a unit, a factor, an amount, a harmless label, or unknown.
"""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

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
from solideos.quantities.quantity import Quantity, Unit, quantities, quantity_of
from solideos.quantities.units import AMOUNT_WORDS, is_unit, unit_in
from solideos.quantities.words import INVERSE, PER, fold, words_of
from solideos.registry import registry

_SIGMAS = {"1": 1.0, "2": 2.0, "3": 3.0, "68": 1.0, "90": 1.645, "95": 1.96, "99": 2.576}
CALIBRANT = "calibrant_"
_HKL = re.compile(r"[(\[]?(?<![\d.])(\d{3})(?![\d.])[)\]]?")


class Power(NamedTuple):
    """Of ten, by which the values are likeliest to be multiplied."""

    exponent: int
    is_of_unit: bool  # as in "V (10^-30 m3)"; elsewhere, people mean it either way


@attrs.frozen
class Header:
    text: str
    quantity: str | None = None  # None for a column that we have no use for, or a bare error
    is_error: bool = False
    sigmas: float = 1.0  # how many standard errors its errors are, also those in its cells
    relative: float = 0.0  # for an error that is a share of its value: what 1 stands for
    unit: Unit | None = None
    strange_unit: str = ""  # what stands in the place of a unit, and is none that we know
    amount: str | None = None
    power: Power | None = None
    labels: frozenset[str] = frozenset()  # harmless, but they tell like columns apart
    unknown: tuple[str, ...] = ()
    hkl: str = ""
    function_of: str | None = None  # T, for 1000/T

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
    """`force` says what the column holds, whatever its words."""
    return _parsed(text, names, force, registry().revision)


@functools.lru_cache(maxsize=4)
def _spellings(revision: int) -> dict[str, list[str]]:
    """The quantities that each spelling may mean. A computed one's mean that it is no other."""
    found: dict[str, list[str]] = {}
    for name, quantity in quantities().items():
        own = () if quantity.role == "computed" or name.startswith(CALIBRANT) else (name,)
        for spelling in (*own, *quantity.spellings):
            found.setdefault(fold(spelling), []).append(name)
    return found


@functools.lru_cache(maxsize=4096)
def _parsed(text: str, names: Names, force: str | None, revision: int) -> Header:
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
    words = Words.of(text, spellings)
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
    header = min(readings, key=lambda reading: reading[0])[1]
    own = f"{CALIBRANT}{header.quantity}"
    if force or (is_calibrant and own in quantities()):
        return attrs.evolve(header, quantity=force or own)
    foreign = header.strange_unit and (header.unknown or is_unit(header.strange_unit))
    if header.quantity is None or foreign or quantity_of(header.quantity).role == "computed":
        return Header(text, strange_unit=header.strange_unit, function_of=header.function_of)
    return header


def _reading(
    text: str, words: Words, name: str | None, span: Span | None, names: Names
) -> tuple[tuple[int, ...], Header]:
    """The header, if these words name this quantity; and how poor a reading that is."""
    quantity = quantity_of(name) if name else None
    if span:
        words.claim(span)
    errors = _errors(words, span)
    implied = (
        unit_in(quantity, words[span]) if quantity and span and span.end - span.start > 1 else None
    )
    unit = implied or (_unit(words, quantity, span) if quantity else None)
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
    is_angle = quantity is not None and quantity.role == "angle"  # only its values can show that
    return (len(left), -len(words.key(span)) if span else 0, is_angle), header


def _errors(words: Words, named: Span | None) -> dict[str, Any]:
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
    """The 2 of 2σ, or a level of confidence."""
    for index, word in enumerate(words.words):
        after = "".join(each.key for each in words.words[index + 1 : index + 2])
        counts = len(word.key) > 1 or after in ERROR_MARKERS or after == "standard"
        if word.key in _SIGMAS and index not in words.claimed and counts:
            words.claim(Span(index, index + 1 + (after == "%")))
            yield word.key


def _unit(words: Words, quantity: Quantity, named: Span | None) -> Unit | None:
    """A whole bracket, after any factor; or else a run of words after the name."""
    whole = [Span(a + (words.words[a].power is not None), b) for a, b in words.groups[1:]]
    for span in (*whole, *words.spans()):
        free = words.claimed.isdisjoint(range(*span)) and (not named or span.start >= named.end)
        if free and _stands_apart(words, span) and (unit := unit_in(quantity, words[span])):
            if words.key(span).removeprefix(PER) == "a" and _is_axial_ratio(words, span, named):
                return None
            words.claim(span)
            return unit
    return None


def _is_axial_ratio(words: Words, span: Span, named: Span | None) -> bool:
    """b/a is a ratio, while a/A is in ångströms."""
    before = words.words[named.end : span.end] if named and span.end <= words.groups[0].end else ()
    return named is not None and words.key(named) != "a" and PER in [w.key for w in before]


def _stands_apart(words: Words, span: Span) -> bool:
    """Whether the span is all of a unit: the K of "K/min" and the GPa of "1/GPa" are not."""
    group = next(group for group in words.groups if group.start <= span.start <= group.end)
    before = [word.key for word in words.words[group.start : span.start]][-2:]
    after = [word.key for word in words.words[span.end : group.end]][:1]
    first = words.words[span.start].key if span.start < span.end else ""
    inverted = before == ["1", PER] or (before[-1:] == ["1"] and first == PER)
    return not inverted and after not in ([PER], [INVERSE])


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
    """What the unit says it counts; or else what the other words say."""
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
    """Such as ln V, 1/T or dP/dT."""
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
    """An unknown unit must not pass for the default one."""
    for group, text in zip(words.groups[1:], words.brackets, strict=True):
        if words.left(group):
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
    """A bracket that follows two different quantities, and is no unit, is a label."""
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
