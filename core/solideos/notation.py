"""Numbers with their errors, as people write them: 112.981(2), 1.23 ± 0.04, 1.5(2)e-5."""

import math
import re
from collections.abc import Sequence

_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_POWER = r"(?:\s*(?:[eEdD]|[x×*·]\s*10\^?)(?P<{}>[+-]?[0-9]{{1,3}}))?"
_BRACKETED = re.compile(
    rf"(?P<value>[+-]?{_DIGITS}){_POWER.format('before')}"
    rf"(?:\s*\(\s*(?P<error>{_DIGITS})\s*\))?{_POWER.format('after')}"
)
_PLUS_MINUS = re.compile(r"±|\+/-|\+-")
_GROUPED = re.compile(rf"\((?P<pair>[^()]*±[^()]*)\){_POWER.format('power')}")
_PLAIN = str.maketrans("−–‐‑⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-----+0123456789")
_FOOTNOTE = re.compile(r"[*†‡§ᵃᵇᶜᵈ]+$|(?<![x×]10)(?<!⁻)(?<![⁰¹²³⁴⁵⁶⁷⁸⁹])[⁰¹²³⁴⁵⁶⁷⁸⁹]+$")
_LONGEST = 100


def parse_number(text: str) -> tuple[float, float]:
    """Return the value and the standard error that a text such as ``0.60(2)`` states.

    An error that is absent or zero is unknown, and is returned as NaN. A text that is not a number
    raises ValueError.

    Parameters
    ----------
    text : str
        A number, with or without its error.
    """
    if len(text) > _LONGEST:
        raise ValueError("too long for a number")
    # Footnote marks go first, or 12.3² would become 12.32.
    plain = _PLUS_MINUS.sub("±", _FOOTNOTE.sub("", text.strip()).translate(_PLAIN)).strip()
    value, error = _plus_minus(plain) if "±" in plain else _bracketed(plain)
    if not math.isfinite(value) or error < 0 or math.isinf(error):
        raise ValueError(f"'{text}' is not a finite number with a positive error")
    return value, error or math.nan


def _plus_minus(text: str) -> tuple[float, float]:
    grouped = _GROUPED.fullmatch(text)
    pair, power = (grouped["pair"], grouped["power"] or "0") if grouped else (text, "0")
    halves = [_bracketed(half.strip()) for half in pair.split("±")]
    if len(halves) != 2 or halves[0][1] or halves[1][1]:
        raise ValueError(f"'{text}' has more than one error")
    (value, _), (error, _) = halves
    if re.fullmatch(r"[^eEx×]*±.*[eEx×].*", pair):
        raise ValueError(f"in '{text}', the power of ten may belong to one number or to both")
    scale = float(f"1e{power}")
    return value * scale, error * scale


def _bracketed(text: str) -> tuple[float, float]:
    match = _BRACKETED.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        raise ValueError(f"'{text}' is not a number")
    power = int(match["before"] or match["after"] or 0)
    error = match["error"] or "0"
    # A point inside the bracket makes the error absolute; otherwise it counts in the last place.
    places = 0 if "." in error else len(match["value"].partition(".")[2])
    return float(f"{match['value']}e{power}"), float(f"{error}e{power - places}")


def format_number(value: float, error: float | None = None) -> str:
    """Return a number with its error in brackets, such as ``37.13(9)``.

    The error has one digit, or two if it begins with 1 or 2.

    Parameters
    ----------
    value : float
        The number.
    error : float, optional
        Its standard error, in the same unit. An unknown error is left out.
    """
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else str(value)
    if error is None or not (math.isfinite(error) and error > 1e-14 * abs(value)):
        return f"{value + 0.0:.7g}"
    if error > 20 * abs(value) > 0:
        return f"{value:.4g} ± {error:.1e}"  # brackets would round the value away
    magnitude = math.floor(math.log10(max(abs(value), error)))
    power = magnitude if not -3 < magnitude < 6 else 0
    value, error = value / 10.0**power, error / 10.0**power
    leading = math.floor(math.log10(error))
    places = max(0, -leading + (error / 10.0**leading < 2.95))
    text = f"{round(value, places) + 0.0:.{places}f}({round(error * 10**places)})"
    return f"{text}e{power}" if power else text


def words(items: Sequence[str] | None) -> list[str]:
    """Return the words of lists that were typed with commas. Commas within brackets stay.

    Parameters
    ----------
    items : list of str, or None
        The values of a flag that may be given several times.
    """
    pieces = (piece for item in items or () for piece in re.split(r",(?![^(]*\))", item))
    return [piece.strip() for piece in pieces if piece.strip()]


def single_rows(word: str) -> list[str]:
    """Return the rows that a range such as "7-9" or "2:7-9" stands for, or else the word itself.

    Parameters
    ----------
    word : str
        A row or a range of rows, perhaps after the number of its dataset.
    """
    match = re.fullmatch(r"(\d+:)?(\d{1,6})[-–](\d{1,6})", word)
    rows = range(int(match[2]), int(match[3]) + 1) if match else ()
    return [f"{match[1] or ''}{row}" for row in rows] if match and rows else [word]
