"""States that a plugin defines by a condition, and the root finders that it may use."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from support import mgo


def murnaghan(**changes):
    return eos.model("murnaghan", **{"V0": 100, "K0": 160, "K0p": 4} | changes)


@attrs.frozen
class EqualModuli(eos.Condition):
    """Where one solid is `ratio` times as stiff as another. For Murnaghan's form P is rational."""

    name = title = "equal-moduli"
    inputs = {"ratio": "of the two moduli"}  # noqa: RUF012
    results = {"gap": "A3/cell"}  # noqa: RUF012
    phases = {"soft": "", "hard": ""}  # noqa: RUF012
    failure = "the moduli never meet"
    slip: float = 0.0

    def solve(self, phases, given):
        soft, hard = phases

        def excess(P):
            return soft.at(P, 300).K_T - given["ratio"] * hard.at(P, 300).K_T

        P = eos.find_root(excess, 0, 500) + self.slip
        other = hard.at(P, 300)
        return soft.at(P, 300), {"gap": other.V - soft.at(P, 300).V, "_K": other.K_T}

    def misfits(self, phases, given, state, values):
        return [state.K_T / values["_K"] - given["ratio"]]

    def notices(self, phases, found):
        if np.any(found["P"] > 100):
            yield "That is deep."


SOFT, HARD = murnaghan(K0="100(2)", K0p=6), murnaghan(K0="160(3)")


def test_errors_of_inputs_and_of_all_models_reach_the_result():
    state = EqualModuli().state(SOFT, HARD, ratio="1.00(1)")
    assert state.P == approx(30)  # (160 - 100) / (6 - 4)
    shares = {"ratio": 0.01 * 280 / 2, "soft.K0": 1.0, "hard.K0": 1.5}
    budget = state.budget("P")
    assert {name: budget[name] for name in shares} == approx(shares, rel=1e-5)
    assert state.sigma("P") == approx(np.linalg.norm(list(shares.values())), rel=1e-5)
    assert state.sigma("P", samples=4000) == approx(state.sigma("P"), rel=0.04)
    assert state.gap == approx(HARD.volume(30) - SOFT.volume(30))
    assert state.unit("gap") == "A3/cell"
    assert not hasattr(state, "_K")


def test_a_state_that_misses_its_equation_is_never_returned():
    with pytest.raises(eos.StateError, match="the moduli never meet"):
        EqualModuli(slip=1e-3).state(SOFT, HARD, ratio=1)
    with pytest.warns(eos.SolideosWarning, match="1 of 2 states do not exist"):
        state = EqualModuli().state(SOFT, HARD, ratio=[1, 9])
    assert np.isnan([state.P[1], state.T[1], state.gap[1], state.V[1]]).all()


def test_a_condition_warns_once_and_keeps_the_shape_of_its_inputs():
    with pytest.warns(eos.SolideosWarning, match="deep") as caught:
        state = EqualModuli().state(SOFT, HARD, ratio=[[1.0, 1.1], [1.2, 1.3]])
        assert state.sigma("gap").shape == (2, 2)
    assert len(caught) == 1
    assert EqualModuli().state(SOFT, HARD, ratio=[]).gap.shape == (0,)
    assert list(state.to_dataframe())[:5] == ["P", "T", "ratio", "V", "gap"]


def test_a_condition_needs_models_and_its_own_inputs():
    with pytest.raises(eos.ModelError, match="not a list"):
        EqualModuli().state([SOFT, HARD], ratio=1)
    with pytest.raises(eos.ModelError, match="needs a model"):
        EqualModuli().state(ratio=1)
    with pytest.raises(eos.StateError, match="Did you mean 'ratio'"):
        EqualModuli().state(SOFT, HARD, ration=1)


def test_a_registered_condition_is_a_flag_of_calc(own_registry, cli):
    @eos.register
    class Squeezed(eos.Condition):
        name, inputs, results = "squeezed", {"loss": "of volume, in %"}, {"loss": "%"}

        def solve(self, phases, given):
            return phases[0].at_volume(1 - given["loss"] / 100, phases[0].T), {}

        def misfits(self, phases, given, state, values):
            return [state.x - 1 + given["loss"] / 100]

    out, _ = cli("calc", "Au/fei2007", "--squeezed", "--loss", "10,20", "--csv")
    assert repr(eos.material("Au/fei2007").state(x=0.8).P)[:8] in out
    assert "loss [%]" in out


def test_a_phase_is_quiet_until_asked():
    model = attrs.evolve(mgo(), range={"P": (0, 10)})
    phase = eos.Phase.of(model)
    assert np.isnan(phase.at(np.array([-90.0, 50.0]), 300).V).tolist() == [True, False]
    assert np.isnan(phase.at_volume(3.0, 300).P)
    assert (phase.is_thermal, phase.gives("shear_modulus"), phase.reference_values) == (
        True,
        False,
        set(),
    )
    with pytest.warns(eos.RangeWarning):
        phase.warn_outside_range(50, 300)


@given(st.floats(-3, 3), st.floats(0.1, 30))
def test_a_bracketed_root_is_found_to_full_precision(root, steepness):
    assert eos.find_root(lambda x: np.tanh(steepness * (x - root)), -4, 5) == approx(
        root, abs=1e-11
    )


def test_a_jump_or_a_pole_is_not_a_root():
    assert np.isnan(eos.find_root(lambda x: np.where(x < 1, x - 2, x), 0, 3))
    assert np.isnan(eos.find_root(lambda x: 1 / (x - 1.1), 0, 3))
    assert eos.find_roots(np.tan, np.linspace(1, 7, 25)) == approx([np.pi, 2 * np.pi])


def test_all_roots_are_found_once_each():
    shifts = np.array([0.0, 2.0, 100.0])
    roots = eos.find_roots(lambda x: x**3 - x - 3 * shifts, np.linspace(-2, 3, 11))
    assert roots[:, 0] == approx([-1, 0, 1])
    assert roots[:, 1] == approx([2, np.nan, np.nan], nan_ok=True)
    assert np.isnan(roots[:, 2]).all()


@pytest.mark.parametrize("side", [1, -1])
def test_a_root_near_the_end_of_the_domain_is_found(side):
    targets = np.array([0.1, 1.2, -1.0])
    roots = eos.find_roots(lambda x: np.sqrt(side * x + 0.3) - targets, np.arange(-3.0, 4))
    assert roots[0] == approx(side * np.array([-0.29, 1.14, np.nan]), nan_ok=True)


def test_a_root_near_a_guess():
    assert eos.root_near(np.cos, 1.4, -1) == approx(np.pi / 2, rel=1e-14)
    assert np.isnan(eos.root_near(lambda x: x**2 + 1, 1.0, 2))


def test_a_condition_asks_for_what_is_missing_and_ignores_no_model():
    soft, hard = (eos.model("murnaghan", V0=100, K0=K0, K0p=4) for K0 in (100, 200))
    with pytest.raises(eos.StateError, match="needs ratio") as caught:
        EqualModuli().state(soft, hard)
    assert (caught.value.code, caught.value.option) == ("missing-input", "ratio")
    for models in ([soft], [soft, hard, hard]):
        with pytest.raises(eos.ModelError, match="takes the models soft, hard"):
            EqualModuli().state(*models, ratio=0.8)
