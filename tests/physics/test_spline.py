"""Our splines against those of scipy, inside and outside their tables."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline

import solideos as eos


@pytest.mark.parametrize("count", [4, 5, 30])
def test_one_variable(count):
    random = np.random.default_rng(count)
    x, y = np.cumsum(random.uniform(0.1, 2, count)), random.normal(size=count)
    at = np.linspace(x[0] - 1, x[-1] + 1, 101)
    cubic, lines = eos.Spline.through([x[::-1]], y[::-1]), eos.Spline.through([x], y, linear=True)
    assert cubic(at) == pytest.approx(CubicSpline(x, y)(at), rel=1e-11, abs=1e-12)
    assert lines(at) == pytest.approx(make_interp_spline(x, y, k=1)(at), rel=1e-11, abs=1e-12)
    assert np.isnan(cubic(np.nan))


def test_two_variables():
    random = np.random.default_rng(1)
    x, T = np.cumsum(random.uniform(0.1, 2, 7)), np.cumsum(random.uniform(100, 500, 5))
    table = random.normal(size=(7, 5))
    at_x, at_T = np.linspace(0, x[-1] + 1, 9), np.linspace(0, T[-1] + 100, 11)
    expected = CubicSpline(T, CubicSpline(x, table)(at_x), axis=1)(at_T)
    spline = eos.Spline.through([x, T], table)
    assert spline(at_x[:, None], at_T) == pytest.approx(expected, rel=1e-10, abs=1e-12)
    assert spline(x[2], T[3]) == pytest.approx(table[2, 3])


@pytest.mark.parametrize("x", [[0, 1, 2], [0, 1, 1, 2]])
def test_too_few_distinct_values(x):
    with pytest.raises(ValueError, match="4 or more distinct"):
        eos.Spline.through([x], x)
