"""Splits a header or a unit into words, so that all ways of writing one thing look alike."""

import functools
import re
import unicodedata
from typing import NamedTuple

PER, INVERSE = "/", "^-1"
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_LOOK_ALIKES = str.maketrans("⍴⍺", "ρα")  # symbols of APL, which character palettes offer
_WORD = re.compile(
    r"""(?P<times>(?:(?<![a-z])x|[×*·])\s*)?(?<![\d.])
        (?: (?:1e|10\s*(?:\^|\*\*)\s*|10(?=-)) (?P<power>[+-]?\d{1,2})     # 1e6, 10^-6
          | (?(times)1(?P<zeros>0+)|(?!)) ) (?![\d.])                      # x 1000
      | (?P<inverse>(?<=[^\W\d]|\))(?:\^|\*\*)?\s?-1(?!\d))
      | [^\W\d_]+\s?=\s?\d+(?:\.\d+)?                                     # T=300
      | \d+\.\d+ | [^\W_]+(?:\^\d)? | [/%±]""",
    re.IGNORECASE | re.VERBOSE,
)
_SAME = {"per": PER, "over": PER, "mole": "mol", "percent": "%", "pct": "%", "inverse": PER}


class Word(NamedTuple):
    key: str  # folded
    text: str  # as written
    power: int | None = None  # of ten
    times: bool = False  # whether a multiplication sign stands before the power


def fold(text: str) -> str:
    return "".join(word.key for word in words_of(text))


@functools.lru_cache(maxsize=8192)
def words_of(text: str) -> tuple[Word, ...]:
    text = re.sub("(?<=10)[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", " deg ", text)).translate(_LOOK_ALIKES)
    return tuple(map(_word, _WORD.finditer(re.sub("[−–]", "-", text))))


def _word(match: re.Match[str]) -> Word:
    if match["power"] or match["zeros"]:
        power = int(match["power"] or len(match["zeros"]))
        return Word(f"1e{power}", match[0].strip(), power, bool(match["times"]))
    key = INVERSE if match["inverse"] else match[0].lower().replace("^", "")
    key = re.sub(r"å(?!n)|[aå]ngstr[oö]e?ms?|^ang(?![a-z])", "angstrom", key)
    return Word(_SAME.get(key, key), match[0])
