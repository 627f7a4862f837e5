"""The field's standard isotherms, thermal terms and gauges."""

import attrs
import numpy as np
import pytest

import solideos as eos
from solideos.registry import offers
from solideos.testing import check_plugin
from support import COLD, DEBYE, MGO

X = np.linspace(0.7, 1.1, 9)
QUADRATIC_IN_T = {
    "T": [0, 3000],
    "c": [[0, 0], [-9e3, 9e3]],
    "dc_dT": [[0, 0], [-6, 6]],
    "d2c_dT2": [[-2e-3, 2e-3]] * 2,
}

TABLES = {
    "table": {"x": X, "P": 40 * (X**-4 - 1)},
    "pressure-table": {"T": [0, 400, 1000, 2000], "P": [0, 0.4, 1, 2]},
    "parsafar-mason-free": {"A0": -200, "A1": 240, "A2": -40},
    "elastic-series": {"C_plus": -500},
    **dict.fromkeys(("phonon-table", "electron-table"), QUADRATIC_IN_T),
}
BUNDLED = {**offers("eos_models"), **offers("thermal_models")}


@pytest.mark.parametrize("name", sorted(BUNDLED.keys() - {"dioptas"}))
def test_every_bundled_plugin_conforms(name):
    check_plugin(BUNDLED[name], **TABLES.get(name, {}))


@pytest.mark.parametrize(
    "law", ["fei", "speziale", "tange", "altshuler", "sokolova", "q-compromise"]
)
@pytest.mark.parametrize("name", ["debye", "einstein"])
def test_every_gruneisen_law_conforms(name, law):
    check_plugin(BUNDLED[name], law=law)


def test_other_options_conform():
    check_plugin(BUNDLED["oscillators"], modes="BDE")
    check_plugin(BUNDLED["anharmonic-debye"], r=0.01, q=0.0, theta0=170)
    check_plugin(BUNDLED["electron-gas"], exchange=-17000)
    check_plugin(eos.model("bm3+dioptas", **COLD, alphaT=3e-5, dK0dT=-0.02, dK0pdT=1e-4))
    check_plugin(eos.material("MgO/dorogokupetsdewaele2007"))


@pytest.mark.parametrize(
    ("base", "method", "fault", "message"),
    [
        ("bm3", "energy", lambda right, x: right(1 / x), "energy does not follow"),
        ("bm3", "pressure", lambda right, x: -right(x), "does not follow"),
        ("natural3", "pressure", lambda right, x: 1.1 * right(x), "not K0"),
        (
            "debye",
            "pressure",
            lambda right, x, T: right(x, T) / 10,
            "is not the derivative",
        ),
        ("linear", "pressure", lambda right, x, T: right(x, T) / T, "T = 0"),
    ],
)
def test_the_conformance_check_catches_a_wrong_formula(base, method, fault, message):
    def wrong(self, *inputs):
        return fault(getattr(BUNDLED[base], method).__get__(self), *inputs)

    with pytest.raises(AssertionError, match=message):
        check_plugin(attrs.frozen(type("Faulty", (BUNDLED[base],), {method: wrong})))


@pytest.mark.parametrize(
    ("form", "extra", "K0p", "product"),
    [
        ("bm2", None, 4, -35 / 9),
        ("bm3", {}, 5, -(2 + 35 / 9)),
        ("natural2", None, 2, -1),
        ("natural3", {}, 5, -13),
        ("vinet", {}, 5, -(25 / 4 + 5 / 2 - 19 / 36)),
        ("kunc", {}, 5, -(25 / 4 + 5 / 2 - 5 / 3 + 5 / 36)),
        ("tait3", {}, 5, -5),
        ("murnaghan", {}, 5, 0),
        *[(form, {"K0pp": -0.05}, 5, -5) for form in ("bm4", "natural4", "tait", "murnaghan2")],
    ],
)
def test_the_derivatives_that_each_form_implies(form, extra, K0p, product):
    model = eos.model(form, V0=1, K0=100, **({} if extra is None else {"K0p": K0p, **extra}))
    low, middle, high = model.state(P=[-0.05, 0, 0.05]).Kp
    assert (middle, 100 * (high - low) / 0.1) == pytest.approx((K0p, product), abs=1e-3)


@pytest.mark.parametrize(
    ("term", "values", "expansion"),
    [
        ("berman", {"alpha1": 1e-8}, 1 + 3e-5 * 700 + 1e-8 * 700**2 / 2),
        (
            "fei",
            {"alpha1": 1e-8, "alpha2": -0.5},
            np.exp(3e-5 * 700 + 1e-8 * 91e4 / 2 + 0.5 * (1e-3 - 1 / 300)),
        ),
        ("holland-powell-1998", {}, 1 + 3e-5 * 700 - 6e-4 * (1000**0.5 - 300**0.5)),
    ],
)
def test_expansion_forms_rescale_the_isotherm(term, values, expansion):
    model = eos.model(f"vinet+{term}", **COLD, alpha0=3e-5, dKdT=-0.02, **values)
    hot = eos.model("vinet", V0=74.7 * expansion, K0=146, K0p=4.1)
    assert model.volume([0, 30], 1000) == pytest.approx(hot.volume([0, 30]), rel=1e-12)
    assert eos.model(term, V0=1, alpha0=3e-5, **values).volume(0, 1000) == pytest.approx(expansion)


def test_kroll_is_the_expansion_of_holland_powell_on_tait():
    values = COLD | {"alpha0": 3e-5, "theta0": 500}
    kroll, pressure = eos.model("bm3+kroll", **values), eos.model("tait3+holland-powell", **values)
    assert kroll.volume(0, [10, 1500]) == pytest.approx(pressure.volume(0, [10, 1500]), rel=1e-8)
    assert pressure.state(P=0).alpha == pytest.approx(3e-5)


def test_einstein_pressure_in_closed_form():
    gamma = 1.5 * 0.8**1.2
    theta = 770 * np.exp((1.5 - gamma) / 1.2)
    energy = 6 * 8.314462618 * theta * (1 / np.expm1(theta / 2000) - 1 / np.expm1(theta / 300))
    state = eos.model("bm3+einstein", **COLD, **DEBYE, **MGO).state(x=0.8, T=2000)
    assert state.parts("P")["einstein"] == pytest.approx(
        gamma * energy / (0.8 * 74.7 * 602.214076 / 4)
    )


@pytest.mark.parametrize("name", offers("gauges"))
def test_gauges_invert(name):
    gauge, P = eos.gauge(name, zero=1.0001 * eos.gauge(name).zero), np.array([0, 0.5, 19])
    T = 450 if gauge.unit == "nm" else None
    assert gauge.pressure(gauge.reading(P, T), T) == pytest.approx(P, abs=1e-10)


def test_gauge_errors_and_limits():
    ruby, r = eos.gauge("ruby2020"), 700 / 694.25 - 1
    slope = 1870 * (1 + 2 * 5.63 * r) / 694.25
    expected = np.linalg.norm([10 * r * (1 + 5.63 * r), 0.03 * 1870 * r**2, 0.05 * slope])
    assert ruby.sigma("P", reading=700, sigma_reading=0.05) == pytest.approx(expected)
    assert np.isnan(eos.gauge("mao1986").sigma("P", reading=700))
    assert eos.gauge("ruby2020", T_zero=400).pressure(694.25, 296) == pytest.approx(2.04, abs=0.01)
    with pytest.warns(eos.RangeWarning, match="600 K"):
        ruby.pressure(700, 700)
    with pytest.warns(eos.RangeWarning, match="150 GPa"):
        ruby.pressure(750)
    with pytest.raises(eos.StateError):
        ruby.pressure(5.8)  # a shift, mistaken for a wavelength
    with pytest.raises(eos.ModelError, match="room temperature"):
        eos.gauge("akahama2006").pressure(1500, 1000)
