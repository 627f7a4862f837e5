"""Fits and errors that an earlier release had silently wrong."""

import math

import attrs
import lmfit
import numpy as np
import pint
import pytest
from pytest import approx

import solideos as eos
from solideos.testing import check_plugin
from support import COLD, DEBYE, MGO, mgo, recorded, synthetic

BM3 = eos.model("bm3", **COLD)
DATA = synthetic(BM3)
SNI4 = {"fix": {"V0": 1848.6}}


def test_a_volume_sets_the_state_where_there_is_no_pressure():
    V, T = np.linspace(60, 74, 9), np.resize([300.0, 1200, 2000], 9)
    held = {k: v for k, v in (COLD | DEBYE).items() if k not in ("K0", "theta0")}
    fit = eos.fit(
        {"V": V, "T": T, "K_S": mgo().state(V=V, T=T).K_S},
        "bm3+debye",
        fix=held | {"theta0": 770},
        **MGO,
    )
    assert fit.params["K0"].value == approx(160)
    T = np.linspace(100, 900, 9)
    fit = eos.fit(
        {"V": 65, "T": T, "C_V": mgo().state(V=65, T=T).C_V},
        "bm3+debye",
        fix=held | {"K0": 160},
        **MGO,
    )
    assert fit.params["theta0"].value == approx(770)
    assert fit.plot().axes[0].lines


def test_an_expansion_beside_a_heat_capacity_is_taken_as_ambient_with_a_warning():
    state = mgo().state(T=np.linspace(100, 1500, 9))
    with pytest.warns(eos.SolideosWarning, match="ambient pressure.*--observe C_P"):
        data = {"T": state.T, "V": state.V, "C_P": state.C_P, "sigma_V": 0.01, "sigma_C_P": 0.1}
        fit = eos.fit(data, "bm3+debye", fix={"K0": 160, "K0p": 4.1, "q": 1.2}, **MGO)
    assert fit.model.params == approx(mgo().params)


def test_one_point_has_no_scatter():
    both = [DATA, {"P": [0.0], "V": [74.75]}]
    with pytest.raises(eos.FitError, match="too few points.*--sigma V="):
        eos.fit(both, "bm3")
    assert 0.005 < eos.fit(both, "bm3", sigma={"V": 0.02}).params["V0"].stderr < 0.02


def test_a_typed_zero_beside_another_error_is_zero():
    fit = eos.fit(dict(DATA.columns, sigma_P=np.where(np.arange(30) == 5, 0, 2.3)), "bm3")
    state = fit.model.state(V=DATA["V"][5])
    assert fit.diagnostics["sigma"][5] == approx(state.K_T / state.V * DATA["sigma_V"][5])


@pytest.mark.parametrize("fitter", ["least-squares", "quasi-newton"])
@pytest.mark.parametrize(
    "bounds",
    [{"K0p": (None, 1e20)}, {"alphaK": (-1e12, 1e12)}, {"K0": (1e-300, 1e9)}, {"K0p": (2, 900)}],
)
def test_a_bound_that_is_not_reached_changes_nothing(bounds, fitter):
    free, bounded = (
        eos.fit("SnI4", "bm3+linear", bounds=b, fitter=fitter, **SNI4).model for b in (None, bounds)
    )
    assert bounded.params == approx(free.params, rel=1e-3)
    assert bounded.errors == approx(free.errors, rel=1e-3)


def test_a_bound_that_is_reached_is_a_fixed_value():
    with pytest.warns(eos.SolideosWarning, match="At a bound.*K0p"):
        bounded = eos.fit("SnI4", "vinet+linear", bounds={"K0p": (3, 5)}, **SNI4)
    fixed = eos.fit("SnI4", "vinet+linear", fix={"V0": 1848.6, "K0p": 5})
    assert bounded.redchi == approx(fixed.redchi, rel=1e-4)
    assert bounded.model.params == approx(fixed.model.params, rel=1e-4)
    assert bounded.model.state(P=2).sigma("V") == approx(
        fixed.model.state(P=2).sigma("V"), rel=1e-3
    )


def test_undetermined_parameters_use_up_no_freedom():
    with pytest.warns(eos.SolideosWarning, match="do not determine"):
        fit = eos.fit(dict(DATA.columns, T=300), "bm3+debye", **MGO)
    plain = eos.fit(DATA, "bm3")
    assert fit.redchi == approx(plain.redchi)
    assert fit.model.state(P=9).sigma("V") == approx(plain.model.state(P=9).sigma("V"), rel=1e-4)


def test_predictions_far_from_the_origin_of_the_parameters():
    true, P = eos.model("bm3", V0=163, K0=230, K0p=4.1), np.linspace(80, 150, 25)
    V = true.volume(P)
    fit = eos.fit(
        {
            "P": P,
            "V": V * (1 + 5e-4 * np.random.default_rng(2).standard_normal(25)),
            "sigma_V": 5e-4 * V,
        },
        "bm3",
    )
    linear = fit.model.state(P=120).sigma("V")
    assert linear == approx(0.0177, rel=0.2)
    assert fit.bootstrap(300).state(P=120).sigma("V") == approx(linear, rel=0.2)
    with pytest.warns(eos.SolideosWarning, match="Gaussian draws.*bootstrap"):
        fit.model.state(P=120).sigma("V", samples=300)
    assert fit.model.with_params(K0=fit.model.params["K0"]).state(P=120).sigma("V") == linear
    with pytest.warns(eos.SolideosWarning, match="correlations of K0 were lost"):
        fit.model.with_params(K0=231).state(P=120).sigma("V")
    assert "correlations" in fit.model.state(P=120).budget("V")


def test_mcmc_predicts_too(quartz):
    fit = eos.fit(quartz, "bm3")
    assert fit.mcmc(1500).state(P=5).sigma("V") == approx(fit.model.state(P=5).sigma("V"), rel=0.2)


def test_masks_and_units_of_arrays_are_honoured():
    units, wrong = pint.UnitRegistry(), np.where(np.arange(30) == 4, 1.0, DATA["V"])
    given = {"P": 10 * DATA["P"] * units.kbar, "V": np.ma.masked_less(wrong, 2)}
    expected = eos.fit({"P": DATA["P"], "V": DATA["V"]}, "bm3", exclude=[5])
    assert eos.fit(given, "bm3").model.params == approx(expected.model.params)
    with pytest.raises(eos.StateError, match="carries a unit"):
        BM3.volume(100 * units.kbar)


def test_a_missing_temperature_is_warned_of():
    with pytest.warns(eos.SolideosWarning, match="no T.*2000 K"):
        eos.fit([DATA, dict(DATA.columns, T=2000)], "bm3")
    with pytest.warns(eos.SolideosWarning, match="no T.* 0 K"):
        eos.fit(DATA, "bm3+debye", T_ref="static", fix=DEBYE, **MGO)


def test_pressures_beside_energies():
    state = BM3.state(V=np.linspace(60, 80, 9))
    data = {"P": state.P, "V": state.V, "E": state.E, "sigma_P": 0.1, "sigma_E": 1e-3}
    with pytest.warns(eos.SolideosWarning, match="P is not used.*--observe E,V"):
        assert eos.fit(data, "bm3").n_points == 9
    assert eos.fit(data, "bm3", observe=["E", "P"]).n_points == 18


def test_the_excluded_rows_of_a_saved_fit_do_not_return_in_silence(tmp_path):
    path = eos.fit(DATA, "bm3", exclude=[4]).save(tmp_path / "fit.toml")
    with pytest.warns(eos.SolideosWarning, match="--exclude 4"):
        eos.fit(path, "vinet")
    assert eos.fit(path, "vinet", exclude=[4]).n_points == 29


def test_a_fitter_that_does_nothing_is_found_out():
    class Idle(eos.Fitter):
        name = "idle"

        def fit(self, problem):
            return problem.params

    class Simplex(eos.Fitter):
        name = "simplex"

        def fit(self, problem):
            return lmfit.minimize(problem.residual, problem.params, method="nelder").params

    with pytest.warns(eos.SolideosWarning, match="short of the minimum"):
        eos.fit(DATA, "bm3", start={"K0p": 4}, fitter=Idle())
    with pytest.raises(AssertionError, match="does not find"):
        check_plugin(Idle)
    check_plugin(Simplex)


def test_two_temperatures_for_one_state():
    model = eos.model("bm3+kroll", **COLD, alpha0=3e-5, theta0=500, dKdT=-0.025)
    with pytest.warns(eos.SolideosWarning, match="more than one temperature"):
        model.temperature(100, model.volume(100, 500))


def test_an_edge_that_grows_under_pressure():
    P = np.linspace(0, 8, 9)
    a = 7 * (1 + 6 * P / -900) ** (-1 / 6)  # Murnaghan, with M0 = -900 GPa and M' = 6
    fit = eos.fit({"P": P, "a": a}, "murnaghan", observe="a")
    assert fit.model.params == approx({"L0": 7, "M0": -900, "Mp": 6}, rel=1e-4)
    assert fit.model.state(P=P).a == approx(a)
    assert fit.model.state(a=a[3]).P == approx(3)


def test_a_kink_in_a_free_energy_is_found():
    @attrs.frozen
    class Kinked(eos.ThermalModel):
        name = "kinked"

        def free_energy(self, x, T):
            return -(np.maximum(800 - T, 0) ** 1.5) * T**4 / 800**4 * 0.3

    with pytest.raises(AssertionError, match="kink near (79|80)"):
        check_plugin(Kinked)


def test_the_tools_of_lmfit_agree_with_us():
    fit = eos.fit(synthetic(BM3, noise=2), "bm3", bounds={"K0": (1, 1e20)})
    minimizer, result = fit.lmfit
    assert result.covar == approx(fit.covariance, rel=1e-6)
    assert (result.redchi, result.params["K0"].value) == approx(
        (fit.redchi, fit.params["K0"].value)
    )
    assert f"{fit.params['K0'].stderr:.4f}"[:-1] in lmfit.fit_report(result)
    (_, low), _, (_, high) = lmfit.conf_interval(minimizer, result, sigmas=[1])["K0"]
    assert (high - low) / 2 == approx(fit.profile().errors["K0"], rel=0.03)
    K = fit.uvars["K0"] + 10 * fit.uvars["K0p"]
    assert K.std_dev**2 == approx([0, 1, 10] @ fit.covariance @ [0, 1, 10])


def test_a_temperature_that_is_stated_once_for_many_rows_is_warned_of():
    with pytest.warns(eos.SolideosWarning, match="24 of 30 values of V lack"):
        eos.fit(dict(DATA.columns, T=np.where(np.arange(30) % 5, np.nan, 300)), "bm3")


def test_a_range_of_rows_is_excluded():
    by_range, by_rows = (
        eos.fit(DATA, "bm3", exclude=rows).model.params for rows in (["2-4", 7], [2, 3, 4, 7])
    )
    assert by_range == by_rows != eos.fit(DATA, "bm3").model.params
    with pytest.raises(eos.FitError, match="no row 4-2"):
        eos.fit(DATA, "bm3", exclude="4-2")


def test_an_ambient_row_that_cannot_be_exact_is_warned_of():
    data = {"P": [0, *DATA["P"][1:]], "V": DATA["V"], "sigma_P": [0, *DATA["sigma_P"][1:]]}
    with pytest.warns(eos.SolideosWarning, match="ambient in row 1, but cannot be taken as exact"):
        eos.fit(data, "bm3")
    assert eos.fit(data, "bm3", sigma={"V": 0.01}).errors["V0"] < 0.015


def repeated(pressures):
    """Five synthetic volumes at each pressure."""
    P = np.repeat(pressures, 5)
    V = BM3.volume(P) + np.random.default_rng(2).normal(0, 0.02, len(P))
    return {"P": P, "V": V, "sigma_V": np.full(len(P), 0.02)}


def test_repeated_rows_at_two_pressures_do_not_determine_three_parameters():
    with recorded():
        fit = eos.fit(repeated([0.0, 20.0]), "bm3")
        many = eos.fit_many([repeated([0.0, 20.0]), repeated([0.0, 20.0, 60.0])], "bm3")
    assert "too-few-conditions" in [text.code for text in fit.warnings]
    assert "only 2 different conditions" in many.status[0]
    assert many.status[1] == "ok"
    assert not eos.fit(repeated([0.0, 20.0]), "bm3", fix={"K0p": 4}).warnings
    assert not eos.fit(repeated([0.0, 20.0]), "bm3", priors={"K0p": "4.0(2)"}).warnings


def test_a_plugin_that_takes_no_arrays_is_told_what_to_write(own_registry):
    @attrs.frozen
    class Scalar(eos.EOSModel):
        name = "scalar"
        K0: float = eos.param(unit="GPa", min=0, start=100.0)

        def pressure(self, x):
            return -self.K0 * math.log(x)

    with pytest.raises(AssertionError, match="fails on an array.*np.exp"):
        check_plugin(Scalar)
    eos.register(Scalar)
    with pytest.raises(TypeError) as caught:
        eos.fit(DATA, "scalar")
    assert "must take numpy arrays" in caught.value.__notes__[0]


def test_a_parameter_of_another_isotherm_points_to_it():
    with pytest.raises(eos.ModelError, match="no parameter 'K0p'.*For K0p, use .*bm3"):
        eos.fit(DATA, "bm2", fix={"K0p": 4.5})


def test_a_table_with_nothing_to_fit_names_the_columns_that_are_not_used():
    with pytest.raises(eos.FitError, match="also has shift, which is not used"):
        eos.fit({"P": [0.0, 1, 2, 3], "shift": [464.0, 472, 480, 487]}, "bm3")
