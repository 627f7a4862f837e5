"""Fits that once went wrong in silence. The files in faults/ are synthetic."""

import json
from pathlib import Path

import attrs
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from solideos_plugins.fitters import LeastSquares
from support import COLD, MGO, mgo, recorded, synthetic

FILES = Path(__file__).parent / "faults"
BM3 = eos.model("bm3", **COLD)


def codes(fit):
    return [getattr(text, "code", "") for text in fit.warnings]


def test_further_starts_leave_a_false_minimum():
    options = {"formula": "Mg2SiO4", "fix": {"V0": 44, "theta0": 800}}
    fit = eos.fit(FILES / "v_t_ks.csv", "bm3+debye(law=slb)", **options)
    assert (fit.values["gamma0"], fit.values["q0"]) == approx((1.0, 2.1), abs=0.01)


def test_an_implausible_value_is_warned_of():
    with pytest.warns(eos.SolideosWarning, match="gamma0 = -0.5.*usual range"):
        data = synthetic(mgo(gamma0=-0.5), hot=True, noise=0)
        eos.fit(data, "bm3+debye", fix={"theta0": 770, "q": 1.2}, **MGO)


@attrs.frozen
class TwoMinima(eos.EOSModel):
    """It fits equally well with u = 1 and with u = 1.4."""

    name = "two-minima"
    u: float = eos.param(start=0.9)
    n: float = eos.param(start=4.0)

    def pressure(self, x):
        return (160 + 500 * (self.u - 1) * (self.u - 1.4)) / self.n * (x**-self.n - 1)


def test_a_rival_minimum_is_warned_of(own_registry):
    eos.register(TwoMinima)
    P = np.linspace(0, 50, 8)
    with pytest.warns(eos.SolideosWarning, match="Another minimum") as caught:
        data = {"P": P, "K_T": 160 + 4 * P, "sigma_K_T": 0.5}
        fit = eos.fit(data, "two-minima", fix={"V0": 70})
    assert sorted([fit.values["u"], caught[0].message.remedy[0].value["u"]]) == approx([1, 1.4])


def test_candidates_are_ranked_on_the_same_observations():
    shear = {"G0": 130, "G0p": 2.1, "eta0": 2.3}
    state = eos.model("bm3+debye+shear", **mgo().params, **shear, **MGO).state(P=np.arange(9) * 5)
    data = {name: state[name] for name in ("P", "V", "K_S", "V_P")}
    options = {"sigma": {"V": 0.02, "K_S": 1, "V_P": 0.02}, **MGO}
    options["fix"] = {"theta0": 770, "gamma0": 1.5, "q": 1.2, "eta0": 2.3}
    ranked = eos.compare(data, ["bm3+debye", "bm3+debye+shear"], **options)
    other = ranked["bm3+debye+shear"]
    assert "other observations (V, V_P)" in other.failure
    assert np.isnan(other.delta_aicc)
    ranked = eos.compare(data, ["bm3+debye", "bm3+debye+shear"], observe=["V", "K_S"], **options)
    assert not any(entry.failure for entry in ranked.ranking)


@pytest.mark.parametrize("column", [{}, {"P": 0.0}])
def test_ambient_heat_capacities_are_not_at_P_ref(column):
    T = np.linspace(300, 1500, 10)
    heat = {"T": T, "C_P": mgo().state(P=0, T=T).C_P, "sigma_C_P": 0.1} | column
    static = dict(synthetic(mgo(), count=12, noise=0).columns) | {"T": 300}
    fit = eos.fit([static, heat], "bm3+debye", P_ref=20, fix={"q": 1.2}, **MGO)
    at_20 = mgo().state(P=20)
    assert fit.values["gamma0"] == approx(1.5 * at_20.x**1.2, rel=0.02)


@pytest.mark.parametrize("reference", [{"P_ref": 20}, {"T_ref": 1000}])
def test_shots_start_at_ambient_conditions(reference):
    up = np.linspace(0.5, 3, 6)
    shots = {"up": up, "Us": mgo().hugoniot(up=up).Us, "sigma_Us": 0.03}
    state = mgo().state(P=reference.get("P_ref", 0), T=reference.get("T_ref", 300))
    gamma0 = 1.5 * state.x**1.2
    fix = {"V0": state.V, "q": 1.2, "gamma0": gamma0, "theta0": 770 * np.exp((1.5 - gamma0) / 1.2)}
    fit = eos.fit(shots, "bm3+debye", start={"K0": 200}, fix=fix, **reference, **MGO)
    assert fit.values["K0"] == approx(state.K_T, rel=0.01)
    assert "start at 300 K" in fit.report()


def test_a_given_V0_does_not_change_its_unit_in_silence():
    start = eos.model("bm3", **COLD, **MGO)
    data = synthetic(start.in_unit("A3/atom"), noise=0)
    for V0, unit in ((74.7, "A3/cell"), (74.7 / 8, "A3/atom")):
        fit = eos.fit(data, start, fix={"V0": V0})
        assert (fit.model.volume_unit, fit.values["K0"]) == (unit, approx(160))
        assert "has the size of one in" in " ".join(fit.report().split())
    close = eos.model("bm3", **COLD, formula="NaCl", Z=1).in_unit("A3/atom")  # 0.83 of cm3/mol
    with pytest.raises(eos.FitError, match="which of them V0"):
        eos.fit(synthetic(close.in_unit("cm3/mol")), close, fix={"V0": 40})


def test_a_prior_counts_in_chi_square_and_a_conflict_is_warned_of():
    data = synthetic(BM3)
    alone = eos.fit(data, "bm3")
    with pytest.warns(eos.SolideosWarning, match="prior of K0p.*conflicts"):
        fit = eos.fit(data, "bm3", priors={"K0p": "6.0(3)"})
    # For a linear model, χ² rises by the square of the difference over its combined error.
    rise = (6 - alone.values["K0p"]) ** 2 / (0.3**2 + alone.errors["K0p"] ** 2)
    assert fit.redchi == approx((27 * alone.redchi + rise) / 28, rel=0.02)
    assert fit.redchi == approx(fit.lmfit[1].redchi)
    assert fit.profile().errors == approx(fit.errors, rel=0.02)
    with recorded():
        many = eos.fit_many([data, data], "bm3", priors={"K0p": "6.0(3)"})
    assert (many.redchi[0], many.status[0]) == (
        approx(fit.redchi, 1e-4),
        f"warning: {fit.warnings[0]}",
    )


@pytest.mark.parametrize("place", [0, 1])
def test_each_of_many_datasets_keeps_its_own_warnings(place):
    each = [synthetic(BM3, seed) for seed in range(2)]
    each[place] = attrs.evolve(each[place], warnings=["The unit of P was guessed."])
    with pytest.warns(eos.SolideosWarning, match="1 of 2 fits have a warning"):
        many = eos.fit_many(each, "bm3")
    assert many.status[place] == "warning: The unit of P was guessed."
    assert (many.status[1 - place], many[1 - place].warnings) == ("ok", ())
    with pytest.warns(eos.SolideosWarning, match="was guessed"):
        eos.fit(each[place], "bm3")


def test_a_warning_of_the_fit_names_its_own_dataset():
    each = {label: synthetic(BM3) for label in "ab"}
    with recorded():
        many = eos.fit_many(each, "bm3+linear", T_ref=900, fix={"alphaK": 0.005})
    assert [status[:19] for status in many.status] == ["warning: a has no T", "warning: b has no T"]


def test_when_all_of_many_fits_fail(cli):
    Path("all.csv").write_text("id,P,V\na,0,70\nb,0,70\nb,5,68\n")
    with pytest.warns(eos.SolideosWarning, match="2 of 2 fits failed"):
        many = eos.fit_many("all.csv", "bm3", by="id")
    assert np.isnan(many.params["K0"]).all()
    assert (many.failed, many.models) == (("a", "b"), {})
    with pytest.raises(eos.FitError, match="fit of a failed"):
        many["a"]
    cli("fit", "all.csv", "--by", "id", "--model", "bm3", status=1)


def test_a_subclass_of_the_default_fitter_is_called():
    calls = []

    class Counting(LeastSquares):
        name = "counting"

        def fit(self, problem):
            calls.append(problem)
            return super().fit(problem)

    each = [synthetic(BM3, seed) for seed in range(3)]
    many = eos.fit_many(each, "bm3", fitter=Counting())
    assert len(calls) >= 3
    assert (many[0].fitter, eos.fit_many(each, "bm3")[0].fitter) == ("counting", "batch")
    assert eos.fit(each[0], "bm3", fitter="batch").values == approx(many[0].values)


def test_a_saved_fit_repeats_with_changes(tmp_path):
    data = synthetic(BM3)
    path = eos.fit(data, "bm3", fix={"V0": 74.7}, priors={"K0p": "4.1(2)"}).save(
        tmp_path / "f.toml"
    )
    for changes, direct in (
        ({"fix": {"K0'": 4}}, {"fix": {"V0": 74.7, "K0p": 4}}),
        ({"fix": {"xi": 0}}, None),
        ({"free": ["V0"]}, {"priors": {"K0p": "4.1(2)"}}),
        ({"fix": {"V0": 74.6}}, {"fix": {"V0": 74.6}, "priors": {"K0p": "4.1(2)"}}),
    ):
        if direct is None:  # another spelling, in a fit without a prior on what it fixes
            plain = eos.fit(data, "bm3").save(tmp_path / "plain.toml")
            assert eos.fit(plain, **changes).values["K0p"] == 4
        else:
            expected = eos.fit(data, "bm3", **direct).values
            assert eos.fit(path, **changes).values == approx(expected, rel=1e-5)


def test_a_plugin_keeps_its_declared_starts(own_registry):
    starts = {"G0": 0.01, "s": 0.02, "c0": 0.03, "rho0": 0.04}
    fields = {name: eos.param(start=value, fixed=True) for name, value in starts.items()}
    plugin = attrs.make_class("Own", fields, (eos.ThermalModel,), frozen=True)
    plugin.name, plugin.pressure = "own", lambda self, x, T: self.G0 * T * np.ones_like(x)
    eos.register(plugin)
    up = np.linspace(0.5, 3, 6)
    shots = {"up": up, "Us": 6.6 + 1.3 * up, "rho00": 3.58}
    assert eos.fit(shots, "us-up").values["rho0"] == approx(3.58)
    fit = eos.fit(synthetic(BM3), "bm3+own")
    assert {name: fit.values[name] for name in starts} == starts


def test_oscillating_weights_are_damped():
    name = "goethite/goethite_gleason_2008_deposit_table1_pvt"
    with recorded():
        fit = eos.fit(name, "bm3+debye", fix={"theta0": 740, "q": 1})
    assert "not-converged" not in codes(fit)
    assert "implausible-value" in codes(fit)  # a misprinted row pulls K0p below zero
    assert np.isfinite(fit.covariance).all()


def test_a_repeated_lattice_parameter_counts_once():
    P = np.linspace(0, 30, 8)
    a = np.cbrt(BM3.volume(P) / (1.6 * np.sqrt(0.75)))
    alone = {"P": P, "a": a, "c": 1.6 * a, "sigma_a": 0.001, "sigma_c": 0.001}
    both = alone | {"b": a, "sigma_b": 0.001}
    fits = [eos.fit(data, "bm3", system="hexagonal") for data in (alone, both)]
    assert fits[1].errors == approx(fits[0].errors, rel=1e-3)


@pytest.mark.parametrize(
    ("file", "model", "column", "expected"),
    [
        ("shock_words.csv", "bm3", "Us", {"c0": 4.0, "s": 1.5}),
        ("pvt_with_energy.csv", "bm3+linear", "E", {}),
    ],
)
def test_a_column_that_the_model_cannot_predict_comes_with_a_remedy(file, model, column, expected):
    with recorded(), pytest.raises(eos.ModelError, match=f"the column {column}") as caught:
        eos.fit(FILES / file, model)
    assert caught.value.column == column
    remedy = {option.name: option.value for option in caught.value.remedy if option.value}
    fit = eos.fit(FILES / file, **{"model": model} | remedy)
    assert {name: fit.values[name] for name in expected} == approx(expected, rel=1e-3)


@pytest.mark.parametrize("options", [{}, {"formula": "MgO", "observe": ["V_P", "V_S", "V"]}])
def test_speeds_at_one_temperature_give_adiabatic_moduli(options):
    with recorded():
        fit = eos.fit(FILES / "speeds_room_T.csv", "bm3+shear", **options)
    assert (fit.values["K0"], fit.values["G0"]) == approx((150, 80), rel=1e-3)
    assert codes(fit) == ["adiabatic-moduli"]
    curve, points = fit.plot().axes[0].lines[:2]
    assert np.interp(points.get_xdata(), *curve.get_data()) == approx(points.get_ydata(), rel=1e-3)


def test_an_error_at_a_bound_is_unknown_and_not_zero():
    with pytest.warns(eos.SolideosWarning, match="At a bound"):
        fit = eos.fit(synthetic(BM3), "bm3", bounds={"K0p": (5, 6)}, fix={"V0": 74.7})
    result = fit.lmfit[1]
    assert np.isnan([fit.uvars["K0p"].s, result.uvars["K0p"].s]).all()
    assert (result.params["K0p"].stderr, fit.uvars["V0"].s) == (None, 0)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["covariance"][1] == [None, None]


@pytest.mark.parametrize("system", [None, "hexagonal"])
def test_equal_lattice_parameters_are_one_measurement_whatever_the_system(system):
    a, c = np.array([3.0, 2.9, 2.8]), np.array([5.0, 4.9, 4.8])
    cell = {"P": [0, 5, 10], "a": a, "b": a, "c": c, "angle_gamma": [120] * 3}
    errors = {f"sigma_{axis}": [0.001] * 3 for axis in "abc"}
    (data,) = eos.as_datasets(cell | errors, system=system)
    assert data["V"] == approx(0.75**0.5 * a * a * c)
    assert data.sigma("V") == approx(data["V"] * 0.001 * np.hypot(2 / a, 1 / c))
