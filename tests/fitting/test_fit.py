import itertools

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

import solideos as eos
from support import COLD, DEBYE, MGO, mgo, synthetic

BM3 = eos.model("bm3", **COLD)
DATA = synthetic(BM3)


@given(
    st.sampled_from(["bm3", "vinet", "murnaghan", "tait3", "spinodal"]),
    st.floats(0.01, 1e4),
    st.floats(1, 450),
    st.floats(3.5, 9),
    st.floats(0.7, 0.99),
)
def test_no_starting_values_are_needed(form, V0, K0, K0p, first):
    V = V0 * first * np.linspace(1, 0.8, 12)
    true = eos.model(form, V0=V0, K0=K0, K0p=K0p)
    assert eos.fit({"P": true.pressure(V), "V": V}, form).model.params == pytest.approx(
        true.params, rel=1e-4
    )


def test_every_kind_of_input_gives_the_same_fit(tmp_path):
    frame = pd.DataFrame(
        {"P (GPa)": DATA["P"], "dP": 0.2, "V": DATA["V"], "sigma_V": DATA["sigma_V"], "run": "a"}
    )
    halves = [DATA.select(DATA["P"] < 40), DATA.select(DATA["P"] >= 40)]
    for data in (dict(DATA.columns), frame, halves, eos.save(DATA, tmp_path / "data.csv")):
        assert eos.fit(data, "bm3").model.params == pytest.approx(eos.fit(DATA, "bm3").model.params)


def test_results_do_not_depend_on_the_unit():
    data = synthetic(mgo(), hot=True)
    cell, molar = (
        eos.fit(data, "bm3+debye", fix={"theta0": 770}, volume_unit=unit, **MGO)
        for unit in ("A3/cell", "cm3/mol")
    )
    assert molar.model.in_unit("A3/cell").params == pytest.approx(cell.model.params, rel=1e-6)
    assert molar.model.in_unit("A3/cell").errors == pytest.approx(cell.model.errors, rel=1e-5)


def test_undetermined_parameters_are_named():
    with pytest.warns(eos.SolideosWarning, match="do not determine gamma0, q, theta0.*--fix"):
        fit = eos.fit(dict(DATA.columns, T=300), "bm3+debye", **MGO)
    assert fit.params["gamma0"].stderr is None
    assert fit.params["K0"].stderr == pytest.approx(
        eos.fit(DATA, "bm3").params["K0"].stderr, rel=0.07
    )
    assert "not determined" in fit.report()
    assert np.isnan(attrs.evolve(fit.model, range={}).state(P=10, T=1000).sigma("V"))
    with pytest.warns(eos.SolideosWarning):  # V0 only rescales the three coefficients
        assert eos.fit(DATA, "parsafar-mason-free").undetermined == ("V0", "A0", "A1", "A2")
    with pytest.raises(eos.FitError, match="2 points cannot determine the 3"):
        eos.fit({"P": [0, 5], "V": [100, 97]}, "bm3")
    with pytest.warns(eos.SolideosWarning, match="as many points"):
        assert eos.fit({"P": [0, 5], "V": [100, 97]}, "bm2").params["K0"].stderr is None


@pytest.mark.parametrize(
    "fitter", ["least-squares", "errors-in-variables", "quasi-newton", "rosenbrock"]
)
def test_a_parameter_at_its_bound_is_reported(fitter):
    with pytest.warns(eos.SolideosWarning, match="At a bound.*K0p"):
        fit = eos.fit(DATA, "bm3", bounds={"K0p": (4.5, None)}, fitter=fitter)
    fixed = eos.fit(DATA, "bm3", fix={"K0p": 4.5}, fitter=fitter)
    assert fit.params["K0p"].stderr is None
    assert fit.params["K0"].value == pytest.approx(fixed.params["K0"].value, rel=1e-5)


def test_a_prior_combines_as_gaussians_do():
    data = synthetic(BM3, noise=3)
    free = eos.fit(data, "bm3").params["K0p"]
    pulled = eos.fit(data, "bm3", priors={"K0p": (free.value + free.stderr, free.stderr)}).params[
        "K0p"
    ]
    assert pulled.value == pytest.approx(free.value + free.stderr / 2, abs=0.03 * free.stderr)
    assert pulled.stderr == pytest.approx(free.stderr / 2**0.5, rel=0.03)


@pytest.fixture
def spoiled():
    return dict(DATA.columns, P=DATA["P"] + 8 * (np.arange(30) == 27))


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_a_robust_loss_resists_an_outlier(spoiled, loss):
    clean, plain = eos.fit(spoiled, "bm3", exclude=[28]), eos.fit(spoiled, "bm3")
    robust, K0p = eos.fit(spoiled, "bm3", loss=loss), clean.params["K0p"]
    assert (
        abs(robust.params["K0p"].value - K0p.value)
        < K0p.stderr
        < abs(plain.params["K0p"].value - K0p.value) / 3
    )
    assert plain.diagnostics["row"][plain.diagnostics["outlier"]].tolist() == [28]
    assert "on request: 28" in clean.report()


@pytest.mark.parametrize(
    ("fitter", "loss"),
    list(
        itertools.product(
            ["least-squares", "errors-in-variables", "quasi-newton"], ["linear", "huber"]
        )
    ),
)
def test_options_work_together_and_survive_saving(spoiled, fitter, loss, tmp_path):
    options = {
        "fix": {"V0": 74.7},
        "priors": {"K0p": "4.00(1)"},
        "bounds": {"K0": (100, None)},
        "exclude": [3],
    }
    fit = eos.fit(spoiled, "bm3", fitter=fitter, loss=loss, **options)
    assert (fit.n_points, fit.params["V0"].value) == (29, 74.7)
    assert fit.params["K0p"].value == pytest.approx(4, abs=0.02)
    again = eos.fit(fit.save(tmp_path / "fit.toml"))
    assert again.model.params == pytest.approx(fit.model.params, rel=1e-5)
    assert again.model.errors == pytest.approx(fit.model.errors, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": {"K0": 1}, "priors": {"K0": "1(1)"}}, "is fixed"),
        ({"fix": {"K0p": "4.0(1)"}}, "prior"),
        ({"priors": {"K0": 160}}, "width"),
        ({"start": {"K0": 5}, "bounds": {"K0": (10, 20)}}, "outside its bounds"),
        ({"exclude": [0]}, "count from 1"),
        ({"fixed": {}}, "Did you mean 'fix'"),
        ({"fitter": "linearised", "bounds": {"K0": (1, 999)}}, "cannot honour bounds"),
        ({"observe": "a"}, "No dataset has a column a"),
        ({"fix": {"p_sp": -30}}, "ties free parameters"),
    ],
)
def test_an_option_is_applied_or_refused(options, message):
    with pytest.raises(eos.FitError, match=message):
        eos.fit(DATA, "spinodal", **options)


def test_another_spelling_can_be_fixed():
    assert eos.fit(DATA, "bm3", fix={"xi": -0.75}).params["K0p"].value == 5
    assert eos.fit(DATA, "bm3", fix={"B0'": 4}).free == ("V0", "K0")


def test_hot_data_need_a_thermal_term():
    with pytest.raises(eos.ModelError, match="Add a thermal term"):
        eos.fit(synthetic(mgo(), hot=True), "bm3")
    assert eos.fit(dict(DATA.columns, T=77), "bm3").model.T_ref == 77


def test_errors_in_variables_is_the_full_problem_solved_directly():
    data = synthetic(BM3, count=12, noise=1)
    data = eos.Dataset(
        dict(data.columns, sigma_V=20 * data["sigma_V"], V=data["V"] + np.sin(np.arange(12)) / 2)
    )

    def residuals(unknowns):
        (V0, K0, K0p), V = unknowns[:3], unknowns[3:]
        P = K0 / K0p * ((V0 / V) ** K0p - 1)
        return np.concatenate(
            [(P - data["P"]) / data["sigma_P"], (V - data["V"]) / data["sigma_V"]]
        )

    direct = least_squares(
        residuals, [74.7, 160, 4, *data["V"]], xtol=1e-14, ftol=1e-14, gtol=1e-14
    )
    fit = eos.fit(data, "murnaghan", fitter="errors-in-variables")
    assert list(fit.model.params.values()) == pytest.approx(direct.x[:3], rel=1e-5)
    assert fit.redchi * 9 == pytest.approx(2 * direct.cost)


def test_a_joint_fit_of_every_kind():
    true, T = mgo(E0=-40.0, T_ref="static"), np.linspace(100, 1500, 8)
    state, V = true.state(P=0, T=T), np.linspace(60, 85, 7)
    energies = {"V": V, "T": 0, "E": true.state(V=V).E, "sigma_E": 1e-3}  # not static ones
    data = [synthetic(true, hot=True, noise=0), energies]
    data += [
        {"T": T, name: state[name], f"sigma_{name}": 0.01 * state[name]}
        for name in ("V", "C_P", "alpha", "K_S")
    ]
    fit = eos.fit(data, "bm3+debye", T_ref="static", **MGO)
    assert fit.model.params == pytest.approx(true.params, rel=1e-5)
    assert len(fit.plot().axes) == 12


def test_a_missing_error_is_unknown_and_not_exact():
    sigma_P, sigma_V = np.linspace(0.1, 0.3, 30), DATA["sigma_V"].copy()
    sigma_P[5] = sigma_V[5] = 0
    fit = eos.fit(
        dict(
            DATA.columns,
            sigma_P=sigma_P,
            sigma_V=sigma_V,
            P=np.where(np.arange(30) == 9, np.nan, DATA["P"]),
        ),
        "bm3",
    )
    assert fit.diagnostics["sigma"][5] > 0.3
    assert "unknown in row 6" in fit.report()
    assert "for a missing value: 10" in fit.report()


def test_an_energy_minimum_outside_the_data_is_a_warning():
    V = np.linspace(50, 65, 8)
    with pytest.warns(eos.SolideosWarning, match="outside the data"):
        fit = eos.fit({"V": V, "E": BM3.state(V=V).E - 10}, "bm3")
    assert fit.params["V0"].value == pytest.approx(74.7)


def test_data_past_the_models_spinodal_are_a_warning():
    V = np.array([1.0, 0.9, 0.8, 0.7, 0.5])
    with pytest.warns(eos.SolideosWarning, match="past its spinodal at row 5"):
        eos.fit({"P": [0, 12, 27, 45, 50], "V": V}, "bm3", fix={"V0": 1, "K0p": 2})


def test_an_all_electron_total_energy_loses_no_precision():
    V = np.linspace(68, 82, 9)
    fit = eos.fit({"V": V, "E": BM3.state(V=V).E - 5e5}, "bm3")
    assert fit.model.params == pytest.approx(COLD | {"E0": -5e5}, rel=1e-6)


def test_expansion_at_one_atmosphere_says_nothing_of_the_moduli():
    T = np.linspace(100, 1000, 12)
    data = {"T": T, "P": 1e-4, "V": 70 * (1 + 3e-5 * (T - 300)) + 1e-3 * np.sin(T)}
    with pytest.warns(eos.SolideosWarning, match="do not determine K0, K0p, dKdT"):
        fit = eos.fit(data, "bm3+berman")
    assert fit.params["alpha0"].value == pytest.approx(3e-5, rel=0.01)


def test_a_saved_fit_predicts_the_same_with_the_same_sigmas(tmp_path):
    fit = eos.fit(synthetic(mgo(), hot=True), "bm3+debye", fix={"theta0": DEBYE["theta0"]}, **MGO)
    ours, loaded = (
        m.state(P=[1, 40], T=1500) for m in (fit.model, eos.material(fit.save(tmp_path / "f.toml")))
    )
    assert loaded.V.tolist() == ours.V.tolist()
    assert loaded.sigma("V") == pytest.approx(ours.sigma("V"), rel=1e-9)
    # Without its correlations the band would be several times wider.
    assert (
        np.hypot.reduce([share[1] for share in ours.budget("V").values() if np.isfinite(share[1])])
        > 5 * ours.sigma("V")[1]
    )
    with pytest.warns(eos.RangeWarning):
        fit.model.volume(200)


def test_plots_show_what_they_claim(tmp_path):
    fit = eos.fit(synthetic(eos.model("bm2", V0=74.7, K0=160), noise=0), "bm3")
    points = fit.plot(tmp_path / "f.svg", kind="f-F").axes[0].containers[0][0]
    assert points.get_ydata() == pytest.approx(160)  # BM2 is level in this plot
    x, y = fit.plot(tmp_path / "e.pdf", kind="ellipse").axes[0].lines[0].get_data()
    offsets = np.array([x - 160, y - 4])
    assert np.diag(offsets.T @ np.linalg.inv(fit.covariance[1:, 1:]) @ offsets) == pytest.approx(
        2.2957, rel=1e-3
    )
    assert all(axes.collections for axes in fit.plot(tmp_path / "p.png").axes)
    assert [path.read_bytes()[:4] for path in sorted(tmp_path.iterdir())] == [
        b"%PDF",
        b"<?xm",
        b"\x89PNG",
    ]
