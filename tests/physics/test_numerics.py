"""Details of the numerical code, each against a closed form or an independent calculation."""

import attrs
import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import solideos as eos
from solideos.models.building import with_ambient_volume
from solideos.models.parameters import Uncertainty
from solideos.models.states import conditions
from solideos.numerics import calculus, roots
from support import COLD, DEBYE, MGO, mgo

MOLAR = {"formula": "MgO", "volume_unit": "cm3/mol"}


@pytest.fixture
def slipping(monkeypatch):
    """Make the solver of two equations return a temperature that is 0.1 % off."""

    def newton_pair(*arguments):
        x, T = roots.newton_pair(*arguments)
        return x, T * 1.001

    monkeypatch.setattr(conditions, "newton_pair", newton_pair)


@pytest.mark.parametrize(
    "ask",
    [
        lambda model: model.state(P=50, S=100),
        lambda model: model.isentrope(P=50),
        lambda model: model.hugoniot(P=50),
        lambda model: model.hugoniot(up=2),
    ],
)
def test_a_solvers_slip_is_caught_by_the_equations(slipping, ask):
    with pytest.raises(eos.StateError, match="no such state"):
        ask(mgo(gamma0=1e-9))  # the pressure then hides the slip, and only S or the energy shows it


def test_a_slip_along_a_stated_hugoniot_is_caught(monkeypatch):
    from solideos_plugins.shock import hugoniot

    monkeypatch.setattr(hugoniot, "root_near", lambda *given: eos.root_near(*given) * 0.999)
    with pytest.raises(eos.StateError, match="no such state"):
        eos.model("us-up", V0=10, rho0=8, c0=4, s=1.5).hugoniot(up=2)


def test_a_stated_hugoniot_follows_its_quadratic_law_from_one_start_only():
    law, up = eos.model("us-up", V0=10, rho0=8, c0=4, s=1.6, s2=-0.04), np.array([0, 1.0, 3])
    assert law.hugoniot(up=up).Us == approx(4 + 1.6 * up - 0.04 * up**2)
    for start in ({"rho00": 7}, {"P0": 1}, {"T0": 900}):
        with pytest.raises(eos.ModelError, match="Hugoniot of one start"):
            law.hugoniot(up=1, **start)


def test_a_very_weak_shock_has_the_acoustic_impedance():
    rest = mgo().state(P=0)
    assert mgo().hugoniot(up=5e-6).P == approx(rest.density * rest.V_phi * 5e-6, rel=1e-5)


def test_a_shock_between_phases_counts_their_static_energies():
    def phase(**values):
        return mgo(T_ref="static", **values)

    start = {"P": 100, "T0": 300}
    by_E0 = phase(V0=72, E0=-47).hugoniot(start=phase(E0=-48), **start)
    joules = 96485.33212 / 4  # 1 eV a cell of four formula units
    by_F0 = phase(V0=72, F0=joules, S0=0).hugoniot(start=phase(F0=0, S0=0), **start)
    assert by_E0.T == approx(by_F0.T, rel=1e-7)


def test_the_solvers_give_nan_where_they_do_not_converge():
    with np.errstate(all="ignore"):
        one = np.float64(1.0)
        assert np.isnan(roots.newton_pair(lambda u, v: (1 / u, v - 2), one, one)).all()
    assert np.isnan(eos.root_near(lambda x: x - 2, 1.9, -1))  # the root slopes the other way


def test_mixed_derivatives_and_integrals():
    def surface(P, T):
        return np.sin(P / 3) * T**1.5

    P, T = np.array([2.0]), np.array([400.0])
    ours = calculus.surface_derivatives(surface, lambda P, T: T - 2000 - P, P, T, 0.01)
    orders = (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)
    for value, order in zip(ours, orders, strict=True):
        exact = mpmath.diff(lambda P, T: mpmath.sin(P / 3) * T**1.5, (2, 400), order)
        assert value == approx(float(exact), rel=1e-7)
    assert calculus.integral_from_zero(lambda t: t**3, np.float64(2.0)) == approx(8 / 3, rel=1e-12)


def test_the_properties_of_a_solid_with_an_excess_volume_obey_the_identities():
    landau = {"Tc0": 900, "S_D": 5.0, "V_D": 0.4, "system": "cubic"}
    model = eos.model("bm3+debye+landau", **COLD | DEBYE | MGO | landau)
    state, warm, cool = (model.state(P=3, T=T) for T in (600, 600.01, 599.99))
    at_V = [model.state(V=state.V, T=T) for T in (600.01, 599.99)]
    assert state.C_V == approx(600 * (at_V[0].S - at_V[1].S) / 0.02, rel=1e-6)
    along = model.isentrope(P=[2.999, 3.001], P0=3, T0=600)
    assert state.gamma == approx(-np.diff(np.log(along.T)) / np.diff(np.log(along.V)), rel=1e-6)
    assert state.alpha_a == approx(np.log(warm.a / cool.a) / 0.02, rel=1e-6)
    assert state.M_a == approx(-0.002 / np.diff(np.log(model.state(P=along.P, T=600).a)), rel=1e-6)


def test_gamma_has_its_limit_at_absolute_zero():
    model = eos.model("bm3+debye+electronic", **COLD | DEBYE | MGO, e0=1e-5, g=0.7)
    assert model.state(x=1, T=[0, 300]).gamma[0] == approx(0.7, rel=1e-3)


def test_energies_follow_the_reference_pressure_and_the_volume_unit():
    curve = eos.model("bm3", **COLD, **MGO, E0=-48, P_ref=20)
    state = curve.state(V=66)
    work = quad(curve.pressure, 66, 74.7)[0] / 160.2176634
    assert state.E == approx(-48 + work, abs=1e-9)
    assert state.H == approx(state.E + state.P * 66 / 160.2176634)
    assert curve.in_unit("A3/atom").state(V=66 / 8).E == approx(state.E / 8)


def test_an_ambient_volume_is_carried_to_the_reference_state_with_its_error():
    model = with_ambient_volume(mgo(T_ref=1500), "74.70(5)")
    assert model.volume(0, 300) == approx(74.7, rel=1e-9)
    assert model.errors["V0"] / model.V0 == approx(0.05 / 74.7, rel=1e-9)


def correlated(coefficient):
    """K = K0 + K0' P, with errors of 3 and 0.1."""
    model = eos.model("murnaghan", V0=11, K0=160, K0p=4, **MOLAR)
    matrix = [[1, coefficient], [coefficient, 1]]
    return attrs.evolve(model, uncertainty=Uncertainty({"K0": 3.0, "K0p": 0.1}, matrix))


def test_correlations_count_in_both_kinds_of_error():
    state, expected = correlated(-0.8).state(P=40), np.sqrt(9 + 16 - 2 * 0.8 * 12)
    assert state.sigma("K_T") == approx(expected, rel=1e-6)
    assert state.sigma("K_T", samples=4000) == approx(expected, rel=0.04)
    joined = Uncertainty.joined(
        {"a.": correlated(-0.8).uncertainty, "b.": correlated(0).uncertainty}
    )
    assert joined.covariance[0].tolist() == approx([9, -0.24, 0, 0])
    with pytest.warns(eos.SolideosWarning, match="correlations of K0 were lost"):
        correlated(0.5).with_params(K0=150).state(P=40).sigma("K_T")


def test_a_monte_carlo_error_is_the_standard_deviation_of_its_samples():
    state = mgo().state(P="50(2)")
    with pytest.warns(eos.SolideosWarning, match="leaves out"):
        ours = state.sigma("V", samples=5, seed=3)
    drawn = 50 + 2 * np.random.default_rng(3).standard_normal(5)
    assert ours == approx(np.std(mgo().volume(drawn), ddof=1), rel=1e-9)


def test_softening_is_the_same_for_a_term_that_does_not_state_its_gamma(own_registry):
    @eos.register
    @attrs.frozen
    class Plain(eos.ThermalModel):
        name = "plain"

        def free_energy(self, x, T):
            return 6 * eos.R * eos.DebyeMode().free_energy(770 * np.exp(1.5 * (1 - x)), T)

    values = COLD | MGO | {"G0": 131, "G0p": 2.1, "eta0": 2.8}
    stated = eos.model("bm3+debye+shear", **values, theta0=770, gamma0=1.5, q=1)
    found = eos.model("bm3+plain+shear", **values)
    assert found.state(x=0.7, T=3000).V_S == approx(stated.state(x=0.7, T=3000).V_S, rel=1e-8)


def test_isotherms_against_their_printed_formulas():
    x, y = 0.7, 0.7 ** (1 / 3)
    series = eos.model("vinet-series", V0=1, K0=160, eta=4.5, beta=2, psi=-7)
    u = 1 - y
    assert series.pressure(x) == approx(480 * u / y**2 * np.exp(4.5 * u + 2 * u**2 - 7 * u**3))
    # The pressure of the Fermi gas of MgO's 20 electrons, from the fundamental constants.
    density = 20 * 6.02214076e23 / 11.25e-6
    fermi = (3 * np.pi**2) ** (2 / 3) / 5 * 1.054571817e-34**2 / 9.1093837e-31 * density ** (5 / 3)
    c0 = -np.log(3 * 160e9 / fermi)
    expected = 480 * u / y**5 * np.exp(c0 * u) * (1 + (1.5 - c0) * y * u)
    ap2 = eos.model("ap2", V0=11.25, K0=160, K0p=4, **MOLAR)
    assert ap2.pressure(11.25 * x) == approx(expected, rel=3e-6)
    vinet = eos.model("vinet", V0=1, K0=160, K0p=1.005).isotherm  # its energy is then a series
    assert vinet.energy(np.float64(x)) == approx(quad(vinet.pressure, x, 1)[0], rel=1e-11)
