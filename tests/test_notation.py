import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solideos.notation import format_number, parse_number


@pytest.mark.parametrize(
    ("text", "value", "error"),
    [
        ("438.63(3)", 438.63, 0.03),
        ("16.83(236)", 16.83, 2.36),
        ("24(1)", 24, 1),
        ("152.720 (53)", 152.72, 0.053),
        ("32.75 (1.15)", 32.75, 1.15),
        ("1.23 ± 0.04", 1.23, 0.04),
        ("1.23+/-0.04", 1.23, 0.04),
        ("1.5(2)e-5", 1.5e-5, 2e-6),
        ("1.5e-5(2)", 1.5e-5, 2e-6),
        ("1.5(2)×10−5", 1.5e-5, 2e-6),
        ("1.5(2)×10⁻⁵", 1.5e-5, 2e-6),
        ("(1.5 ± 0.2)e-5", 1.5e-5, 2e-6),
        ("−0.10(5)", -0.1, 0.05),
        ("0.25D+03", 250, math.nan),
        ("32.82*", 32.82, math.nan),
        ("12.3²", 12.3, math.nan),
        ("5.0(0)", 5, math.nan),
    ],
)
def test_numbers_as_people_write_them(text, value, error):
    assert parse_number(text) == pytest.approx((value, error), rel=1e-12, nan_ok=True)


@pytest.mark.parametrize(
    "text", ["", "1.2.3", "1O.5", "1e999", "1 ± -2", "1.5 ± 0.2e-5", "3(1)(2)", "1_0"]
)
def test_nothing_is_invented(text):
    with pytest.raises(ValueError, match=r"."):
        parse_number(text)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (37.126, 0.091, "37.13(9)"),
        (112.98088, 0.00199, "112.9809(20)"),
        (1.021e-5, 9.7e-7, "1.02(10)e-5"),
        (1756.2, 532.0, "1756(532)"),
        (631.13, 4e6, "631.1 ± 4.0e+06"),
        (4.0, None, "4"),
    ],
)
def test_errors_are_shown_in_brackets(value, error, text):
    assert format_number(value, error) == text


@given(st.floats(1e-9, 1e9), st.floats(1e-6, 1))
def test_what_is_printed_reads_back(value, relative):
    read, error = parse_number(format_number(value, value * relative))
    assert abs(read - value) <= 0.2 * value * relative
    assert error == pytest.approx(value * relative, rel=0.2)
