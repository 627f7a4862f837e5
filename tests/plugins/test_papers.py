"""The tools of the five papers, beyond what their cards check."""

import math

import mpmath
import numpy as np
import pytest

import solideos as eos
from solideos_plugins.einstein_debye import debye_function
from solideos_plugins.hydrogen_halide.family import Member, estimate, xi_from_gamma
from solideos_plugins.hydrogen_halide.hydride import crossing, hydride_volume
from solideos_plugins.parsafar_mason.lid import lid_pressure
from solideos_plugins.parsafar_mason.staged import staged_fit
from solideos_plugins.spinodal.linearised import Linearised
from support import COLD, MGO, assert_fit, sample


def test_the_linearised_fitter_agrees_with_least_squares(quartz):
    expected = {"V0": (112.98080, 0.00202), "K0": (37.2563, 0.0873), "K0p": (5.8209, 0.0391)}
    assert_fit(eos.fit(quartz, "spinodal"), expected)
    assert_fit(eos.fit(quartz, "spinodal", fitter="linearised"), expected, sigmas=0.03)
    with pytest.raises(eos.FitError, match="takes the model spinodal"):
        eos.fit(quartz, "spinodal", fitter="linearised", free="exponent")


def test_the_papers_unweighted_procedure_recovers_exact_data():
    P = np.linspace(0, 30, 12)
    V = np.exp(0.85 / (0.15 * 6) * (1 - (1 + 6 * P / (0.85 * 210)) ** 0.15))  # Eqs. 5-7
    fit = eos.fit({"P": P, "V": V}, "spinodal", fix={"V0": 1}, fitter=Linearised(uniform=True))
    assert (fit.params["K0"].value, fit.params["K0p"].value) == pytest.approx((210, 6), rel=1e-6)


def test_spinodal_spellings_and_energy():
    for given in ({"p_sp": -26.0, "K_star": 26**0.85 / 210}, {"K0": 210, "p_sp": -26.0}):
        model = eos.model("spinodal", V0=62.4, **given)
        assert (model.params["K0"], model.params["K0p"]) == pytest.approx((210, 0.85 * 210 / 26))
    M = model.derived["M"]
    work = mpmath.quad(lambda x: 26 * ((1 - mpmath.log(x) / M) ** (1 / 0.15) - 1), [1, 2])
    assert model.state(x=2).E == pytest.approx(-float(work) * 62.4 / 160.2176634)
    assert model.pressure(model.volume(-26 + 1e-9)) == pytest.approx(-26 + 1e-9, abs=1e-12)


def test_spinodal_edges_share_the_volumes_spinodal_pressure():
    topaz = sample("eosfit-dat/PV_topaz.dat")
    volume = eos.fit(topaz, "spinodal", volume_unit="A3/cell").model
    edges = eos.fit(topaz, volume, observe=["a", "b", "c"], volume_unit="A3/cell")
    derived = edges.model.derived
    assert edges.free == ("a_L0", "a_M0", "b_L0", "b_M0", "c_L0", "c_M0")
    assert derived["p_sp"] == volume.derived["p_sp"]
    for name in ("M", "K_star", "V_sp"):
        assert derived[f"{name}_sum"] == pytest.approx(derived[name], rel=0.01)


def test_rutile_expansion_is_predicted_with_nothing_fitted():
    data = eos.read_data(sample("eosfit-dat/VT_rutile.dat"))
    state = eos.material("rutile", volume_unit="V/V0").state(P=0, T=data["T"])
    assert np.sqrt(np.mean((state.V - data["V"]) ** 2)) == pytest.approx(0.0008, abs=0.00005)
    assert np.polyfit(data["T"], state.c / state.a, 1)[0] < 0  # the paper's known failure


def test_parts_of_the_papers_combine_with_other_plugins():
    shifted = eos.model("vinet+spinodal-shift", **COLD, theta0=567, gamma0=1.5, **MGO)
    heat = 6 * 8.314462618 * 567 * (1 / math.expm1(567 / 1000) - 1 / math.expm1(567 / 300))
    assert shifted.pressure(60, 1000) - shifted.pressure(60) == pytest.approx(
        1.5 * heat / (74.7 * 602.214076 / 4)
    )
    # Sommerfeld's γ of free electrons in copper is 0.505 mJ/(mol K²) (Kittel, ch. 6).
    copper = eos.model("bm3+electron-gas", V0=47.24, K0=137, K0p=5, formula="Cu", Z=4)
    assert copper.state(x=1, T=100).C_V == pytest.approx(0.0505, rel=0.01)


@pytest.mark.parametrize("n", [0.3, 0.77, 1.5, 3, 5])
@pytest.mark.parametrize("beta", [0.5, 1, 1.2])
def test_debye_functions_agree_with_mpmath(n, beta):
    def exact(x):
        # t = u^k takes away the singularity at zero.
        k, ends = 1 / (mpmath.mpf(n) - beta + 1), [0, *(t for t in (1, 10, 60, 200) if t < x), x]
        integral = mpmath.quad(
            lambda u: k * (u**k / mpmath.expm1(u**k)) ** beta, [t ** (1 / k) for t in ends]
        )
        return float(n * integral / mpmath.mpf(x) ** n)

    x = [1e-6, 1e-2, 1, 7, 45, 1e3]
    with mpmath.workdps(20):
        np.testing.assert_allclose(debye_function(x, n, beta), list(map(exact, x)), rtol=1e-12)


@pytest.mark.parametrize(
    ("n", "beta", "x", "value"),
    [
        (3, 1, 1, 0.674415564077815),
        (3, 1, 10, 0.0192957656903455),
        (0.4, 1, 7.6, 0.48948470660035),
        (1.5, 1, 2.5, 0.459856283485078),
        (2.5, 2, 3, 0.109434721103576),
        (3, 0.5, 5, 0.573784289667403),
    ],
)
def test_debye_reference_values(n, beta, x, value):
    assert debye_function(x, n, beta) == pytest.approx(value, rel=1e-12)
    assert value > debye_function(x, n, beta, terms=200) > 0.85 * value


@pytest.mark.parametrize(("name", "papers_rms"), [("rutile", 1.33), ("anatase", 0.52)])
def test_constant_parameters_beat_the_paper(name, papers_rms):
    model, data = eos.material(f"{name}/debye-einstein"), eos.card(name).data["heat-capacity"]
    state = model.state(T=data["T"])
    assert np.sqrt(np.mean((state.C_P - data["C_P"]) ** 2)) < papers_rms / 2
    again = eos.fit(f"{name}/debye-einstein").model
    assert again.state(T=data["T"]).sigma("C_P") == pytest.approx(state.sigma("C_P"), rel=1e-3)


@pytest.mark.parametrize("fitter", ["least-squares", "quasi-newton", "rosenbrock"])
def test_every_search_reaches_the_same_minimum(fitter):
    fit = eos.fit(
        "SnI4", "bm3+linear", fix={"V0": 1848.6}, fitter=fitter, start={"K0": 12, "K0p": 4}
    )
    assert_fit(fit, {"K0": (5.585, 0.514), "K0p": (7.41, 1.23), "alphaK": (1.021e-3, 0.097e-3)})
    assert (fit.n_points, fit.redchi) == pytest.approx((23, 14.9), abs=0.05)


@pytest.mark.parametrize("K0pp", [-1, 0, 1, 8 / 7, 3])
def test_every_branch_of_second_order_murnaghan(K0pp):
    x = mpmath.exp(-mpmath.quad(lambda P: 1 / (7 + 4 * P + K0pp * P**2 / 2), [0, 3]))
    assert eos.model("murnaghan2", V0=1, K0=7, K0p=4, K0pp=K0pp).pressure(
        float(x)
    ) == pytest.approx(3)


def test_sni4_values():
    state = eos.material("SnI4/murnaghan2").state(x=[0.909, 0.876, 0.821, 0.769])
    assert state.P == pytest.approx([0.824, 1.255, 2.256, 3.782], abs=5e-4)
    assert eos.material("SnI4/upm").state(x=1).P == pytest.approx(0.0585)
    assert eos.model("parsafar-mason", V0=1, A0=2.5, A1=-10).params == pytest.approx(
        {"V0": 1, "K0": 5, "K0p": 8}
    )


def isotherms(model):
    x, T = (
        grid.ravel()
        for grid in np.meshgrid(np.linspace(0.8, 1, 12), [300, 500, 600, 700, 800, 900])
    )
    return eos.Dataset(
        {"V": 1848.6 * x, "T": T, "P": model.state(x=x, T=T).P}, volume_unit="A3/cell"
    )


def test_the_staged_fit_recovers_synthetic_isotherms():
    upm, bma = eos.material("SnI4/upm"), eos.material("SnI4/bma")
    found = staged_fit(isotherms(upm), fix={"V0": 1848.6}).upm
    assert found.params == pytest.approx(upm.params, rel=1e-4)
    # The slope at v = 1 comes through Parsafar-Mason, which only nearly fits these isotherms.
    found = eos.fit(isotherms(bma), "bm3+anderson", fix={"V0": 1848.6}, fitter="staged").model
    assert found.params == pytest.approx(bma.params, rel=0.03)


def test_the_lid():
    assert lid_pressure(4, [300, 1000]) == pytest.approx([1, 2.52])
    with pytest.raises(eos.StateError, match="550 K"):
        lid_pressure(4, 550)


def test_gold_is_smooth_and_physical():
    P, T = np.linspace(0, 30, 61), np.linspace(0, 1337, 400)[:, None]
    state = eos.material("Au").state(P=P, T=T)
    assert (np.diff(state.V, axis=0) > 0).all()
    assert (np.diff(state.V, axis=1) < 0).all()
    assert (np.diff(state.S, axis=0) > 0).all()
    assert (state.C_P >= state.C_V).all() and (state.C_V >= 0).all() and (state.alpha > 0).all()
    assert (state.K_S >= state.K_T).all() and (state.K_T > 100).all()
    assert np.abs(np.diff(np.log(state.K_T), axis=0)).max() < 0.003
    assert (state.x[0, 0], state.K_T[0, 0]) == pytest.approx((1, 1 / 5.546e-3))


def test_golds_two_expansions():
    def heat(series, T):
        return eos.material("Au", series=series).state(x=1, T=T).C_V

    assert heat("low", 8) == pytest.approx(heat("exact", 8), rel=1e-4)
    assert heat("high", 300) == pytest.approx(heat("exact", 300), rel=1e-5)
    with pytest.warns(eos.SolideosWarning, match="C_V = -25.* negative"):
        assert heat("high", 30) < 0
    state = eos.material("Au").state(P=0, T=16)
    assert state.parts("C_V")["electron-gas"] / state.C_V == pytest.approx(0.00573, abs=5e-6)
    assert eos.material("Au").derived["B"] == pytest.approx(1109.0, abs=0.05)


HALIDES = [
    Member("HCl", 36.5, 144.2, 25.3, 2.78, 6.42e-4, 24, -2.8),
    Member("HBr", 80.9, 101.5, 31.7, 2.74, 6.17e-4, 24, -2.4),
]
HI = Member("HI", 127.9, 82.5, 37.1, alpha=5e-4, C_V=24)


def test_the_estimate_for_hydrogen_iodide():
    found = estimate(HI, HALIDES)
    assert (*found.K0_from.values(), found.K0) == pytest.approx((2.807, 2.716, 2.761), abs=5e-4)
    assert found.xi == pytest.approx(-0.96, abs=0.01)
    assert estimate(HI, HALIDES, "dugdale-macdonald-printed").xi == pytest.approx(-2.96, abs=0.01)
    assert found.model().errors["K0"] == pytest.approx((2.807 - 2.716) / 2, abs=1e-3)
    soft, stiff = found.bounds(xi=(-3, -2.4), V0=36.0)
    for ours, name in ((soft, "lower"), (stiff, "upper")):
        assert ours.pressure(20) == pytest.approx(
            eos.material(f"HI/vanstraaten1987-{name}").pressure(20), rel=2e-3
        )
    assert math.isnan(estimate(HI, HALIDES[:1]).K0_error)


def test_the_exact_relations_give_the_textbook_gruneisen_parameters():
    K0p = 4 - 4 * xi_from_gamma(2.0, "slater") / 3
    assert K0p / 2 - 1 / 6 == pytest.approx(2.0)
    assert (4 - 4 * xi_from_gamma(2.0) / 3 - 1) / 2 == pytest.approx(2.0)


def test_the_hydride_model_takes_any_host():
    host = eos.model("murnaghan", V0=20, K0=30, K0p=5, volume_unit="cm3/mol")
    assert hydride_volume(host, 42, delta=0.2) == pytest.approx(20 * 8**-0.2 + 1.9)
    assert crossing(eos.material("HI"), 16.02, (1, 60)) == pytest.approx(20, abs=0.05)
    with pytest.raises(eos.ModelError, match="do not cross"):
        crossing(eos.material("HI"), 12.2, (20, 50), delta=0.19)
