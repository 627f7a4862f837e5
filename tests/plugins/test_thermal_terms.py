"""Each thermal term against its equation, written out here with plain numbers."""

import attrs
import mpmath
import numpy as np
import pytest
from numpy import exp, log, sqrt, tanh
from pytest import approx

import solideos as eos
from solideos_plugins import dft, thermal
from solideos_plugins.thermal.disorder import BraggWilliams
from support import COLD

R, X, T, T0 = 8.314462618, 0.9, 1300.0, 300.0
CELL = {"formula": "MgO", "volume_unit": "cm3/mol", "V0": 11.25}


@pytest.mark.parametrize("term", thermal.solideos_thermal_models() + dft.solideos_thermal_models())
def test_every_term_describes_itself(term):
    assert {"title", "equation"} <= vars(term).keys()
    assert term.equation.count("{") == term.equation.count("}")
    specs = {field.name: field.metadata["solideos"] for field in attrs.fields(term)}
    assert [name for name, spec in specs.items() if not getattr(spec, "doc", True)] == []


def einstein(theta, T):
    """The energy and heat capacity of one mode, over R."""
    u = theta / T
    return theta / (exp(u) - 1), u**2 * exp(u) / (exp(u) - 1) ** 2


def salje(T):
    return (1 + 3e-5 * 250 / 3 * (1 / tanh(250 / T) - 1)) ** 3


HEAT = 3e-5 * (einstein(500, T)[0] - einstein(500, T0)[0]) / einstein(500, T0)[1]
FEI = exp(3e-5 * 1000 + 4e-9 * (T**2 - T0**2) + 0.5 * (1 / T - 1 / T0))


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("berman", {"alpha1": 8e-9}, 1 + 3e-5 * 1000 + 4e-9 * 1000**2),
        ("fei", {"alpha1": 8e-9, "alpha2": -0.5}, FEI),
        ("holland-powell-1998", {"alpha1": 1e-4}, 1.03 - 8e-4 * (sqrt(T) - sqrt(T0))),
        ("salje", {"theta0": 250}, salje(T) / salje(T0)),
        ("kroll", {"theta0": 500}, 5.1 * (1 - 25.01 / 5.1 * HEAT) ** (-1 / 25.01) - 4.1),
    ],
)
def test_the_expansion_and_the_softening(name, values, expected):
    state = eos.model(f"bm3+{name}", **COLD, alpha0=3e-5, dKdT=-0.02, **values).state(P=0, T=T)
    assert (state.x, state.K_T) == approx((expected, 140), rel=1e-6)


def test_the_series_for_the_compressibility():
    betas = {"beta1": 1e-6, "beta2": 2e-10, "beta3": 1e-13}
    model = eos.model("bm3+compressibility-series", **COLD, **betas, alpha0=3e-5, dKp=1e-4)
    state = model.state(P=0, T=T)
    assert 1 / state.K_T == approx(1 / 160 + 1e-3 + 2e-10 * 1.6e6 + 1e-13 * 2.17e9, rel=1e-6)
    assert state.Kp == approx(4.1 + 0.1 * log(T / T0), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("linear", {"alphaK": 6e-3, "dKdT_V": -2e-3}, 6 + 2 * log(X)),
        ("quadratic-pressure", {"A": 1e-7, "m": 2}, 0.16 * X**2),
        ("holland-powell", {"alpha0": 3e-5, "theta0": 500}, 160 * HEAT),
        ("electronic", {"e0": 1e-4, "g": 1.5}, 3 * R * 1e-4 * 1.5 * X**0.5 * 1.6e6 / 11250),
        ("anharmonic", {"a0": 1e-5, "m": 4}, 3 * R * 1e-5 * 4 * X**3 * 1.6e6 / 11250),
    ],
)
def test_the_thermal_pressure(name, values, expected):
    model = eos.model(f"bm3+{name}", **COLD | CELL, **values)
    assert model.pressure(X * 11.25, T) - model.pressure(X * 11.25, T0) == approx(expected)


def test_the_pressure_of_vacancies_follows_from_their_free_energy():
    def F(x, T):
        return -3 * R * T * exp(1.5 / x - 9000 / (x**2 * T))

    def P(T):
        return -F(X + 1e-20j, T).imag / 1e-20 / 11250

    model = eos.model("bm3+vacancies", **COLD | CELL, H_vac=9000, S_vac=1.5)
    assert np.diff(model.pressure(X * 11.25, [T0, T])) == approx(P(T) - P(T0))


@pytest.mark.parametrize(
    ("law", "values", "expected"),
    [
        ("power", {"q": 0}, 1.5),
        ("power", {"q": 0.2}, 1.5 * X**0.2),
        ("power", {"q": 1.4}, 1.5 * X**1.4),
        ("tange", {"a": 0.3, "b": 4}, 1.5 * (1 + 0.3 * (X**4 - 1))),
        ("altshuler", {"gamma_inf": 0.8, "beta": 3}, 0.8 + 0.7 * X**3),
        ("speziale", {"q0": 1.6, "q1": 11}, 1.5 * exp(1.6 / 11 * (X**11 - 1))),
    ],
)
def test_each_gruneisen_law_and_its_characteristic_temperature(law, values, expected):
    model = eos.model(f"bm3+einstein(law={law})", **COLD | CELL, theta0=500, gamma0=1.5, **values)
    assert model.state(x=X, T=T).gamma == approx(expected)
    S = model.state(x=[X - 1e-4, X + 1e-4], T=T).S  # Maxwell: dS/dlnV = γ C_V
    assert X * np.diff(S) / 2e-4 == approx(expected * model.state(x=X, T=T).C_V, rel=1e-6)


def test_the_order_parameter_of_2022_stops_at_its_limit():
    values = {**COLD, **CELL, "theta0": 700, "gamma0": 1.4}
    bare = eos.model("bm3+debye", **values)
    model = eos.model("bm3+debye+landau(form=slb2022)", **values, Tc0=100, S_D=5, V_D=0.5)
    assert model.state(P=40, T=300).S - bare.state(P=40, T=300).S == approx(-5 * (4 - 1))


def debye(theta, T):
    """The heat capacity of one mode, over R."""
    integral = mpmath.quad(lambda u: u**4 * mpmath.exp(u) / mpmath.expm1(u) ** 2, [0, theta / T])
    return 3 * float(integral) * (T / theta) ** 3


@pytest.mark.parametrize("moment", ["first", "log"])
def test_double_debye(moment):
    thetas = {"A": 500, "B": 900, "M": 780}
    values = {f"theta_{k}": theta for k, theta in thetas.items()}
    values |= {f"{name}_{k}": value for name, value in (("a", 0.4), ("b", 1.1)) for k in thetas}
    model = eos.model(f"bm3+double-debye(moment={moment})", **COLD | CELL, **values, x_p=0.8)
    scale = (X / 0.8) ** -1.1 * exp(0.4 * (0.8 - X))
    weight = 0.3 if moment == "first" else log(900 / 780) / log(900 / 500)
    expected = weight * debye(500 * scale, 200) + (1 - weight) * debye(900 * scale, 200)
    assert model.state(x=X, T=200).C_V == approx(6 * R * expected)


def test_the_cold_curve_of_debye_isentrope_is_its_isentrope():
    values = {"theta0": 700, "gamma0": 1.4, "q": 0, "T_ref": "static"}
    model = eos.model("bm3+debye-isentrope", **COLD | CELL, **values)
    assert model.state(x=X, T=300 * X**-1.4).P == approx(eos.model("bm3", **COLD).state(x=X).P)


def test_the_formula_of_dioptas():
    slopes = {"alphaT": 3e-5, "dalphadT": 1e-8, "dK0dT": -0.02, "dK0pdT": 1e-4}
    hot = eos.model("bm3", V0=74.7, K0=140, K0p=4.2).state(x=X).P
    assert eos.model("bm3+dioptas", **COLD, **slopes).state(x=X, T=T).P == approx(hot + 5.6)


def test_a_table_is_continued_only_a_little():
    model = eos.model("bm3+pressure-table", **COLD, T=[300, 1300], P=[0, 6])
    assert model.pressure(74.7, 1440) == approx(6.84)
    with pytest.raises(eos.StateError):
        model.pressure(74.7, 1460)


@pytest.mark.parametrize(
    ("P", "T", "W", "sites", "factor"),
    [(1, 1300, 4750, 1, 0.25), (5, 900, 3000, 3, -0.8), (0, 3000, 4750, 1, 0.25)],
)
def test_bragg_williams_has_the_derivatives_of_its_energy(P, T, W, sites, factor):
    W_V = 0.3 * W / 4750
    term = BraggWilliams(dH=4750, dV=0.3, W=W, W_V=W_V, sites=sites, factor=factor)
    G = term.gibbs_energy(*np.meshgrid(P + np.array([-0.01, 0, 0.01]), T + np.array([-1.0, 0, 1])))
    first = [(G[1, 2] - G[1, 0]) / 0.02, (G[2, 1] - G[0, 1]) / 2]
    mixed = (G[2, 2] - G[2, 0] - G[0, 2] + G[0, 0]) / 0.04
    second = [np.diff(G[1], 2)[0] / 1e-4, mixed, np.diff(G[:, 1], 2)[0]]
    assert term.gibbs_derivatives(P, T) == approx([*first, *second], rel=1e-4, abs=1e-7)
