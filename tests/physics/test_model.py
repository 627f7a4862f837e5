import math
import pickle

import attrs
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solideos as eos
from support import COLD, DEBYE, MGO, mgo

R = 8.31446261815324


def bm3_energy(x, K0, K0p):
    """Birch's energy over V0, as textbooks print it."""
    u = x ** (-mpmath.mpf(2) / 3)
    return 9 * K0 / 16 * ((u - 1) ** 3 * K0p + (u - 1) ** 2 * (6 - 4 * u))


def debye_free_energy(x, T):
    theta = 770 * mpmath.exp(1.5 * (1 - x**1.2) / 1.2)
    integral = mpmath.quad(lambda t: t**2 * mpmath.log(1 - mpmath.exp(-t)), [0, theta / T])
    return 2 * R * (9 * theta / 8 + 9 * T * (T / theta) ** 3 * integral)


@pytest.mark.parametrize("T_ref", [300, "static"])
def test_every_property_follows_from_the_free_energy(T_ref):
    molar = 74.7 * 602.214076 / 4  # J/(mol GPa)
    x, T = mpmath.mpf("0.85"), mpmath.mpf(1400)

    def F(x, T):
        held = 0 if T_ref == "static" else debye_free_energy(x, 300)
        return molar * bm3_energy(x, 160, 4.1) + debye_free_energy(x, T) - held

    def d(i, j):
        return float(mpmath.diff(F, (x, T), (i, j)))

    with mpmath.workdps(20):
        P, K, S, C_V, slope = (
            -d(1, 0) / molar,
            0.85 * d(2, 0) / molar,
            -d(0, 1),
            -1400 * d(0, 2),
            -d(1, 1) / molar,
        )
        Kp, free = -1 - 0.85 * d(3, 0) / d(2, 0), float(F(x, T))
    V = molar * 0.85
    C_P = C_V + 1400 * V * slope**2 / K
    expected = {
        "P": P,
        "K_T": K,
        "Kp": Kp,
        "S": S,
        "C_V": C_V,
        "C_P": C_P,
        "alpha": slope / K,
        "F": free,
    }
    expected |= {
        "gamma": slope * V / C_V,
        "K_S": K * C_P / C_V,
        "G": free + P * V,
        "U": free + 1400 * S,
    }
    expected |= {"H": free + 1400 * S + P * V, "a": (74.7 * 0.85) ** (1 / 3)}
    state = mgo(T_ref=T_ref, system="cubic").state(x=0.85, T=1400)
    assert {name: state[name] for name in expected} == pytest.approx(expected, rel=1e-8)
    assert state.density == pytest.approx(40.304 * 1000 / V, rel=1e-4)


@pytest.mark.parametrize("y", np.geomspace(1e-3, 700, 15))
def test_the_fast_debye_function(y):
    exact = (
        3 * mpmath.quad(lambda t: t**3 / mpmath.expm1(t), mpmath.linspace(0, min(y, 80), 9)) / y**3
    )
    mode = eos.DebyeMode()
    heat = float(4 * exact - 3 * y / mpmath.expm1(y))
    assert mode.heat_capacity(y, np.array([1.0]))[0] == pytest.approx(heat, rel=1e-12)
    assert mode.heat_capacity(y, np.float64(1.0)) == pytest.approx(heat, rel=1e-12)


@given(
    st.sampled_from(["bm3", "vinet", "murnaghan", "tait3", "spinodal", "natural3"]),
    st.floats(0.5, 1.03),
    st.floats(4, 8),
    st.floats(0, 2500),
)
def test_round_trips(form, x, K0p, T):
    model = eos.model(f"{form}+debye", **COLD | {"K0p": K0p}, **DEBYE, **MGO)
    P = model.pressure(74.7 * x, T)
    assert model.volume(P, T) == pytest.approx(74.7 * x, rel=1e-12)
    assert model.pressure(74.7 * x, model.temperature(P, 74.7 * x)) == pytest.approx(
        P, rel=1e-11, abs=1e-10
    )


@pytest.mark.parametrize(
    "name", ["SnI4/bm3", "Ne/fei2007", "Au/balcerzak2014", "Au/tsuchiya2003", "rutile"]
)
def test_the_table_for_many_pressures_keeps_full_precision(name):
    model = attrs.evolve(eos.material(name), range={})
    V = model.params["V0"] * np.random.default_rng(0).uniform(0.66, 1.03, 40_000)
    np.testing.assert_allclose(model.volume(model.pressure(V, 300), 300), V, rtol=1e-12)


def bm3_spinodal(K0p, near):
    x = mpmath.findroot(
        lambda x: mpmath.diff(lambda s: bm3_energy(s, 160, K0p), x, 2),
        (0.8 * near, 1.2 * near),
        solver="anderson",
    )
    return float(x), float(-mpmath.diff(lambda s: bm3_energy(s, 160, K0p), x))


@pytest.mark.parametrize(("K0p", "near"), [(4.1, 1.6), (9, 1.2), (2, 0.56)])
def test_the_inverse_works_right_up_to_the_spinodal(K0p, near):
    x, limit = bm3_spinodal(K0p, near)
    model = eos.model("bm3", V0=1, K0=160, K0p=K0p)
    V = model.volume(limit * (1 - 1e-10))
    assert 0 < (x - V) / (x - 1) < 1e-4  # on the stable side
    with pytest.raises(eos.StateError, match=f"spinodal.*{limit:.4g}"[:-1]):
        model.volume(limit * (1 + 1e-8))
    with pytest.raises(eos.StateError, match="spinodal"):
        model.pressure(1 + (x - 1) * 1.01)


def test_a_second_stable_branch_is_never_taken():
    model = eos.model("bm4", V0=1, K0=100, K0p=0.5, K0pp=-0.085)  # softens, then stiffens again
    x = np.linspace(0.2, 1, 400)
    stiffness = model.solid.bulk_modulus(x, 300.0)
    assert stiffness[0] > 0 > stiffness.min()
    with pytest.raises(eos.StateError):
        model.volume(model.solid.pressure(x, 300.0)[0])


def test_one_bad_state_does_not_end_a_batch():
    with pytest.warns(
        eos.SolideosWarning, match=r"2 of 4 states.*index 1.*spinodal.*GPa"
    ) as caught:
        V = mgo().volume([10, -500, 20, np.nan], 1000)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert np.isnan(V).tolist() == [False, True, False, True]


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"V": 0}, "positive"),
        ({"V": -3}, "positive"),
        ({"P": 1, "T": -1}, "absolute zero"),
        ({"P": 0, "T": 1e5}, "spinodal"),
        ({"P": -50, "V": 70}, "no temperature"),
        ({"P": 1, "V": 70, "T": 300}, "two of"),
        ({"P": [1, 2], "T": [1, 2, 3]}, "pair up"),
    ],
)
def test_impossible_states_are_errors(inputs, cause):
    with pytest.raises(eos.StateError, match=cause):
        mgo().state(**inputs)


def test_limits_just_work():
    cold = mgo().state(P=0, T=0)
    assert (cold.C_V, cold.C_P, cold.S, cold.alpha) == pytest.approx((0, 0, 0, 0), abs=1e-12)
    assert cold.K_S == pytest.approx(cold.K_T)
    assert cold.gamma == pytest.approx(1.5 * cold.x**1.2)
    assert mgo(q=0).volume(40, 2000) == pytest.approx(mgo(q=1e-9).volume(40, 2000), rel=1e-9)
    assert (mgo().pressure(74.7), mgo().volume(0)) == pytest.approx((0, 74.7), abs=1e-12)
    assert mgo().volume(-5) > 74.7
    assert mgo().volume([]).shape == (0,)


def test_scalars_give_floats_and_arrays_broadcast():
    model = mgo(V0=75)
    assert type(model.volume(10)) is type(model.state(P=1, T=500).C_P) is float
    grid = model.volume(np.array([[10], [20]]), [300, 1000, 2000])
    assert grid.dtype == float
    assert grid[1, 2] == pytest.approx(model.volume(20.0, 2000.0), rel=1e-13)
    assert model.state(P=[1, 2], T=500).T.tolist() == [500, 500]


def test_models_and_states_cannot_go_stale():
    model, P = mgo(), np.array([10.0])
    with pytest.raises(TypeError):
        model.params["K0"] = 1
    with pytest.raises(AttributeError):
        model.T_ref = 0
    state = model.state(P=P)
    P[0] = 99
    assert state.P[0] == 10
    assert model.with_params(K0=320).pressure(70) == pytest.approx(2 * model.pressure(70))
    assert pickle.loads(pickle.dumps(model)).volume(5, 900) == model.volume(5, 900)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("A3/formula", 1 / 4),
        ("A3/atom", 1 / 8),
        ("cm3/mol", 0.602214076 / 4),
        ("bohr3/formula", 6.7483345 / 4),
        ("V/V0", 1 / 74.7),
    ],
)
def test_the_volume_unit_changes_no_physics(unit, factor):
    other = mgo().in_unit(unit)
    assert other.pressure(65 * factor, 2000) == pytest.approx(mgo().pressure(65, 2000), rel=1e-6)
    assert other.state(P=9, T=900).G == pytest.approx(mgo().state(P=9, T=900).G, rel=1e-10)
    assert other.in_unit("A3/cell").params["V0"] == pytest.approx(74.7)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: eos.model("bm3+debye", **COLD, **DEBYE), "debye needs formula.*Z"),
        (
            lambda: eos.model("bm3+debye", **COLD, **DEBYE, formula="MgO", volume_unit="V/V0"),
            "true volume",
        ),
        (lambda: eos.model("bm3", **COLD).pressure(70, 1000), "300 K only"),
        (lambda: eos.model("bm3", **COLD).state(P=1).alpha, "no thermal term"),
        (
            lambda: eos.model("bm3+linear", **COLD, alphaK=0.006).state(P=1).C_V,
            "linear gives no heat capacity",
        ),
        (lambda: eos.material("Au/fei2007").state(P=1).G, "no free energy"),
        (lambda: eos.material("Pt/matsui2009").state(P=1).C_P, "pressure-table gives no heat"),
        (lambda: eos.material("anatase").state(P=5, T=200), "no isotherm"),
        (lambda: mgo().state(P=1).a, "cubic"),
        (lambda: eos.model("bm3", V0=1, K0=-1, K0p=4), "K0 = -1 is impossible"),
        (lambda: eos.model("bm3", V0=1, K0=1), "needs a value for K0p"),
        (lambda: eos.model("bm3", **COLD, K0P=4), "Did you mean 'K0p'"),
        (lambda: eos.model("bm3", **COLD, xi=1), "also follows"),
        (lambda: eos.model("vinnet"), "Did you mean 'vinet'"),
        (lambda: eos.model("bm3+vinet"), "one isotherm"),
        (lambda: mgo(law="tanje"), "Did you mean 'tange'"),
        (lambda: mgo(formula="MGO"), "Cannot read the formula"),
    ],
)
def test_what_is_missing_is_said_and_never_zero(build, message):
    with pytest.raises(eos.ModelError, match=message):
        build()


def test_a_name_that_occurs_twice_is_qualified():
    own = {
        f"{term}_{k}": v
        for term in ("debye", "einstein")
        for k, v in (DEBYE | {"weight": 0.5}).items()
    }
    both = eos.model("bm3+debye+einstein", **COLD, **own, **MGO).state(x=0.9, T=500)
    alone = [
        eos.model(f"bm3+{term}", **COLD, **DEBYE, **MGO).state(x=0.9, T=500)
        for term in ("debye", "einstein")
    ]
    assert both.C_V == pytest.approx((alone[0].C_V + alone[1].C_V) / 2)
    assert sum(both.parts("P").values()) == pytest.approx(both.P)
    with pytest.raises(eos.ModelError, match="debye_theta0, einstein_theta0"):
        eos.model("bm3+debye+einstein", theta0=1)


def test_other_spellings_carry_their_errors():
    model = eos.model("bm3", V0=25.3, B0=2.78, xi="-2.8(3)")
    assert (model.params["K0p"], model.errors["K0p"]) == pytest.approx((4 + 4 * 2.8 / 3, 0.4))
    assert model.derived["xi"] == pytest.approx(-2.8)


def test_a_state_outside_the_range_is_computed_with_a_warning():
    gold = eos.material("Au/fei2007")
    with pytest.warns(eos.RangeWarning, match="1 of 2 states.*0 to 118 GPa"):
        assert np.isfinite(gold.volume([50, 200])).all()
    assert gold.covers(P=[50, 200], T=295).tolist() == [True, False]


def test_sigmas_match_the_closed_form():
    model = eos.model("murnaghan+linear", V0="100.0(1)", K0="150(3)", K0p=4, alphaK=(0.005, 2e-4))
    state = model.state(V="90.00(5)", T=1300, sigma_T=50)
    K = 150 / 0.9**4
    shares = {
        "V": K / 90 * 0.05,
        "T": 0.25,
        "V0": K / 100 * 0.1,
        "K0": 3 * (0.9**-4 - 1) / 4,
        "alphaK": 0.2,
    }
    budget = state.budget("P")
    assert {name: budget[name] for name in shares} == pytest.approx(shares, rel=1e-6)
    assert math.isnan(budget["K0p"])
    assert state.sigma("P") == pytest.approx(math.hypot(*shares.values()), rel=1e-6)
    assert state.sigma("P", samples=2000) == pytest.approx(state.sigma("P"), rel=0.05)
    assert state.sigma("P", samples=50, seed=1) == state.sigma("P", samples=50, seed=1)


def test_an_unpublished_error_is_unknown_and_not_zero():
    assert math.isnan(mgo().state(P=10).sigma("V"))
    assert math.isnan(eos.material("Au/fei2007").state(P=0).sigma("K_T"))
    with pytest.warns(eos.SolideosWarning, match="leaves out.*parameters"):
        assert mgo().state(P="10(1)").sigma("V") > 0


def test_atomic_numbers_are_those_of_the_periodic_table():
    import periodictable

    from solideos.quantities.chemistry import composition

    for element in filter(lambda each: each.number, periodictable.elements):
        assert composition(element.symbol).electrons == element.number


@pytest.mark.parametrize("name", ["MgO", "Au/dorogokupetsoganov2007", "Au/sokolova2013"])
@pytest.mark.filterwarnings("ignore::solideos.SolideosWarning")
def test_the_shortcuts_for_many_states_change_nothing(name):
    random, model = np.random.default_rng(0), eos.material(name)
    P, T = random.uniform(-15, 200, 31_000), random.uniform(0, 3500, 31_000)
    pieces = [model.volume(P[i : i + 500], T[i : i + 500]) for i in range(0, 2000, 500)]
    assert model.volume(P, T)[:2000] == pytest.approx(
        np.concatenate(pieces), rel=1e-11, nan_ok=True
    )


def test_the_quick_power_has_full_precision(monkeypatch):
    from solideos_plugins.isotherms import powers

    monkeypatch.setattr(powers, "_has_quick_logarithm", lambda: False)
    x = np.geomspace(0.01, 10, 2000)
    exact = [float(mpmath.mpf(each) ** (mpmath.mpf(-2) / 3)) for each in x]
    assert powers.stretch(x) == pytest.approx(exact, rel=5e-16, abs=0)
