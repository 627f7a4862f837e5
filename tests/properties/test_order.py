"""A fit does not depend on the order of its rows or datasets, or on its units and reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solideos as eos
from support import DEBYE, MGO, mgo, synthetic

pytestmark = pytest.mark.filterwarnings("ignore::solideos.RangeWarning")

DATA = synthetic(mgo(), count=18, hot=True)
FORMS = st.sampled_from(["bm3", "vinet", "murnaghan"])
HELD = {"fix": {"theta0": DEBYE["theta0"], "q": DEBYE["q"]}, **MGO}


def assert_same_fit(first, second):
    """They agree to a hundredth of a standard error, which is the precision of a fit."""
    for name, error in first.model.errors.items():
        expected = pytest.approx(first.model.params[name], abs=0.01 * error)
        assert second.model.params[name] == expected
    assert second.model.errors == pytest.approx(first.model.errors, rel=0.01)
    assert second.redchi == pytest.approx(first.redchi, rel=1e-3)


@settings(max_examples=10)
@given(FORMS, st.permutations(range(18)), st.integers(3, 15), st.sampled_from(["linear", "huber"]))
def test_rows_may_be_shuffled_and_split_between_datasets(form, order, cut, loss):
    whole = eos.fit(DATA, f"{form}+debye", loss=loss, **HELD)
    pieces = [DATA.select(order[cut:]), DATA.select(order[:cut])]
    assert_same_fit(whole, eos.fit(pieces, f"{form}+debye", loss=loss, **HELD))


@settings(max_examples=8)
@given(FORMS, st.sampled_from(["A3/atom", "cm3/mol", "bohr3/formula"]))
def test_the_volume_unit_of_a_fit_changes_no_prediction(form, unit):
    plain, other = (eos.fit(DATA, f"{form}+debye", volume_unit=u, **HELD) for u in (None, unit))
    first, second = (fit.model.state(P=50, T=1500) for fit in (plain, other))
    assert second.density == pytest.approx(first.density, abs=0.01 * first.sigma("density"))
    assert second.sigma("density") == pytest.approx(first.sigma("density"), rel=0.01)


@settings(max_examples=5)
@given(st.floats(5, 60))
def test_murnaghans_form_is_the_same_curve_from_any_reference_pressure(P_ref):
    """Its modulus is linear in P, so moving the reference only renames its parameters."""
    data = synthetic(mgo())
    at_zero, moved = eos.fit(data, "murnaghan").model, eos.fit(data, "murnaghan", P_ref=P_ref).model
    K = at_zero.state(P=P_ref)
    assert moved.params["K0"] == pytest.approx(K.K_T, abs=0.01 * K.sigma("K_T"))
    assert moved.errors["K0"] == pytest.approx(K.sigma("K_T"), rel=0.01)
    P = np.linspace(0, 80, 5)
    assert moved.volume(P) == pytest.approx(at_zero.volume(P), rel=1e-5)
