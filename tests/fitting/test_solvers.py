"""The starting values and the derivatives with which a fit begins."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from solideos.fitting.observables.starting_values import from_isotherm
from solideos.numerics.segments import Segments

REDUCTIONS = {
    "first": lambda values: np.ravel(values)[0],
    "last": lambda values: np.ravel(values)[-1],
    "least": np.min,
    "greatest": np.max,
    "mean": np.mean,
    "median": np.median,
}


def birch_murnaghan(V, V0, K0, K0p):
    """Birch (1947), in powers of V0/V."""
    y = V0 / V
    return 1.5 * K0 * (y ** (7 / 3) - y ** (5 / 3)) * (1 + 0.75 * (K0p - 4) * (y ** (2 / 3) - 1))


@given(
    V0=st.floats(5, 2000),
    K0=st.floats(2, 500),
    K0p=st.floats(3.5, 9),
    largest=st.floats(0.9, 1.02),
    span=st.floats(0.05, 0.3),
)
def test_the_start_of_an_isotherm_is_exact_for_birch_murnaghan(V0, K0, K0p, largest, span):
    V = V0 * np.linspace(largest - span, largest, 9)
    P = birch_murnaghan(V, V0, K0, K0p)
    for errors in (None, (0.1, 0.0), (0.0, 1e-3), (0.1, 1e-3)):
        found = from_isotherm(Segments.one(9), V, P, errors)
        assert [found[name][0] for name in ("V0", "K0", "K0p")] == approx([V0, K0, K0p], rel=1e-4)


def test_a_point_with_a_large_error_hardly_moves_the_start():
    V, sigma = np.linspace(60, 75, 10), np.full(10, 0.01)
    P = birch_murnaghan(V, 75, 160, 4.5)
    P[4], sigma[4] = P[4] + 2, 100
    assert from_isotherm(Segments.one(10), V, P, (sigma, 0.0))["K0"] == approx(160, rel=1e-5)


def test_a_curve_that_gives_no_sound_start_spoils_no_other():
    V = np.linspace(60, 75, 8)
    curves = [
        (V, birch_murnaghan(V, 75, 160, 4.5)),
        (np.repeat([60.0, 75.0], 5000), np.repeat([50.0, 0.0], 5000)),
        (np.full(5, 70.0), np.arange(5.0)),
        (V, V),
    ]
    segments = Segments(np.array([len(V) for V, _ in curves]))
    with np.errstate(all="ignore"):
        found = from_isotherm(segments, *np.hstack(curves), (0.0, 1e-3))
    assert found["K0"][0] == approx(160)
    assert all((values > 0).all() for values in found.values())


@pytest.fixture(params=REDUCTIONS)
def reducing(request, own_registry):
    """Registers Murnaghan's form, written so that it is wrong for an array of K0p."""

    @attrs.frozen
    class Reducing(eos.EOSModel):
        name = "reducing"
        K0: float = eos.param(unit="GPa", min=0)
        K0p: float = eos.param(min=0)

        def pressure(self, x):
            return self.K0 / self.K0p * (x ** -REDUCTIONS[request.param](self.K0p) - 1)

    eos.register(Reducing)
    return Reducing.name


def compression():
    V = np.linspace(55, 75, 15)
    P = birch_murnaghan(V, 75, 160, 5) + np.random.default_rng(1).normal(0, 0.2, 15)
    return {"V": V, "P": P, "sigma_P": 0.2}


def test_a_plugin_that_takes_one_value_from_an_array_gets_the_right_fit(reducing):
    fit, expected = eos.fit(compression(), reducing), eos.fit(compression(), "murnaghan")
    assert not fit.warnings
    assert dict(fit.values) == approx(dict(expected.values), rel=1e-6)
    assert dict(fit.errors) == approx(dict(expected.errors), rel=1e-3)


def test_such_a_plugin_is_refused_where_each_row_has_its_own_value(reducing):
    data = compression() | {"X": np.linspace(0, 1, 15)}
    with pytest.raises(eos.FitError, match="each row.*one value of X"):
        eos.fit(data, reducing, tie={"K0p": "slope + 0.2 * X"}, start={"slope": 4})


@given(counts=st.lists(st.integers(1, 3), min_size=1, max_size=4))
def test_the_sums_of_curves_of_equal_or_unequal_length(counts):
    values = np.arange(2.0 * sum(counts)).reshape(2, -1)
    values[1, 0] = np.nan
    expected = [part.sum(axis=1) for part in np.split(values, np.cumsum(counts)[:-1], axis=1)]
    np.testing.assert_array_equal(Segments(np.array(counts)).sum(values).T, expected)


def test_that_refusal_holds_if_the_extreme_rows_are_at_ambient_pressure(reducing):
    """K0p has no effect on those rows, so they cannot show the fault."""
    data, X = compression(), np.linspace(0.2, 0.8, 15)
    data["V"][-2:], data["P"][-2:], X[-2:] = 75, 0, [0, 1]
    with pytest.raises(eos.FitError, match="each row.*one value of X"):
        eos.fit(
            data | {"X": X},
            reducing,
            fix={"V0": 75},
            tie={"K0p": "slope + 0.2 * X"},
            start={"slope": 4},
        )
