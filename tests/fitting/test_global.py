"""Ties, per-dataset parameters and scale factors."""

import json
import pickle
import runpy

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from solideos.parameters.expressions import Expression
from support import COLD, ROOT, recorded, reference_rows, synthetic

LINEAR = {"tie": {"K0": "Ka + Kb * X"}, "start": {"Ka": 160, "Kb": 0}}
CASES = {
    "scale": ("bm3", {"scale_factors": ["2:V"]}),
    "tie": ("bm4", {"tie": {"K0pp": "-K0p / K0"}}),
    "composition": ("bm3", {"per_dataset": ["V0"], **LINEAR}),
}
NAMES = {"scale_2": "scale_V_2", "K0_at_X0": "Ka", "dK0_dX": "Kb"}


def published(case):
    table = np.genfromtxt(
        ROOT / f"tests/check_values/methods/ties_data_{case}.csv", delimiter=",", names=True
    )
    return [
        eos.Dataset(
            {name: rows[name] for name in ("P", "sigma_P", "V", "sigma_V")},
            f"set {number:g}",
            volume_unit="A3/cell",
            others={"X": rows["X"]} if case == "composition" else {},
        )
        for number in np.unique(table["set"])
        for rows in [table[table["set"] == number]]
    ]


def fitted(case, **changes):
    return eos.fit(published(case), CASES[case][0], **CASES[case][1] | changes)


def crystal(seed=0, count=12, **params):
    return synthetic(eos.model("bm3", **COLD | params), seed, count)


@pytest.mark.parametrize("case", CASES)
def test_published_data_give_the_check_values(case):
    fit, exact = fitted(case), fitted(case, fitter="errors-in-variables")
    for row in (row for row in reference_rows("methods/ties_results.csv") if row["case"] == case):
        name, error = NAMES.get(row["parameter"], row["parameter"]), row["prototype_sigma"]
        assert fit.values[name] == approx(row["prototype"], abs=0.02 * error)
        assert fit.errors[name] == approx(error, rel=0.005)
        assert fit.errors[name] == approx(row["odrpack_sigma"], rel=0.02)
        assert fit.redchi == approx(row["prototype_redchi"], rel=1e-3)
        assert exact.values[name] == approx(row["odrpack"], abs=0.02 * error)


def test_a_tied_value_has_the_propagated_error_and_no_degree_of_freedom():
    fit = fitted("tie")
    expected = -fit.uvars["K0p"] / fit.uvars["K0"]
    assert fit.free == ("V0", "K0", "K0p")
    assert (fit.values["K0pp"], fit.errors["K0pp"]) == approx((expected.n, expected.s))
    assert fit.model.errors["K0pp"] == approx(expected.s)
    assert (fit.params["K0pp"].vary, fit.params["K0pp"].stderr) == (False, approx(expected.s))
    assert (fit.uvars["K0pp"] - expected).s < 1e-4 * expected.s


def test_models_at_each_composition():
    fit = fitted("composition")
    between = fit.uvars["Ka"] + 0.4 * fit.uvars["Kb"]
    model = fit.model_at(2, X=0.4)
    assert (model.params["K0"], model.errors["K0"]) == approx((between.n, between.s))
    assert model.params["V0"] == fit.values["V0_2"]
    assert [each.params["K0"] for each in fit.models] == [fit.values[f"K0_{n}"] for n in (1, 2, 3)]
    assert "tied: Ka + Kb * X, at X = 0.27" in fit.report()
    for call in (lambda: fit.model_at(4), lambda: fit.model_at(Y=1)):
        with pytest.raises(eos.FitError):
            call()


def test_with_every_parameter_apart_the_fits_are_separate():
    each = [crystal(1), crystal(2, V0=60, K0=220)]
    joint = eos.fit(each, "bm3", per_dataset=["V0", "K0", "K0'"])
    for data, model in zip(each, joint.models, strict=True):
        assert model.params == approx(eos.fit(data, "bm3").model.params, rel=1e-5)


def test_a_column_may_vary_from_row_to_row():
    each = published("composition")
    columns = {k: np.concatenate([d.column(k)[0] for d in each]) for k in (*each[0], "X")}
    options = {"tie": {"V0": "Va + Vb * X", **LINEAR["tie"]}}
    options["start"] = {"Va": 75, "Vb": 5, **LINEAR["start"]}
    apart, together = (eos.fit(data, "bm3", **options) for data in (each, columns))
    for name in apart.free:
        assert together.values[name] == approx(apart.values[name], abs=0.01 * apart.errors[name])
    assert together.model == together.model_at(X=columns["X"].mean())
    assert "X = 0.27" in [text.get_text() for text in together.plot().axes[0].legend_.texts]
    assert together.bootstrap(20).samples.shape == (20, 5)


@attrs.frozen
class Averaging(eos.EOSModel):
    name = "averaging"
    K0: float = eos.param(min=0)

    def pressure(self, x):
        return np.mean(self.K0) / 4 * (x**-4 - 1)


def test_a_plugin_that_mixes_the_rows_is_refused(own_registry):
    eos.register(Averaging)
    data = dict(crystal().columns) | {"X": np.linspace(0, 1, 12)}
    with pytest.raises(eos.FitError, match="each row.*one value of X"):
        eos.fit(data, "averaging", **LINEAR)


def test_a_factor_on_the_volume_scales_the_lattice_and_one_on_a_modulus_its_value():
    P = np.linspace(0, 40, 8)
    state = eos.model("bm3", **COLD, system="cubic").state(P=P)
    axes = [{"P": P, "a": state.a}, {"P": P, "a": 1.01 * state.a}]
    fit = eos.fit(axes, "bm3", observe="a", scale_factors="2:V", system="cubic")
    assert fit.values["scale_V_2"] == approx(1.01**3)
    data = [{"P": P, "V": state.V, "sigma_V": 0.01}, {"P": P, "K_T": 1.05 * state.K_T}]
    fit = eos.fit(data, "bm3", scale_factors="2:K_T", sigma={"K_T": 1})
    assert (fit.values["scale_K_T_2"], fit.models[1].params["K0"]) == approx((1.05, 160))


def test_options_apply_to_all_datasets_or_to_one():
    each = [crystal(1), crystal(2, V0=75)]
    fit = eos.fit(each, "bm3", per_dataset="V0", fix={"V0_2": 75}, bounds={"V0_1": (70, 80)})
    assert (fit.free, fit.values["V0_2"]) == (("V0_1", "K0", "K0p"), 75)
    fit = eos.fit(each, "bm3", per_dataset="V0", tie={"V0_2": "V0_1 + 0.3"})
    assert fit.models[1].params["V0"] == approx(fit.values["V0_1"] + 0.3)
    assert fit.models[1].errors["V0"] == approx(fit.errors["V0_1"])
    with pytest.warns(eos.SolideosWarning, match="conflicts"):  # the crystals do not share V0
        fit = eos.fit(each, "bm3", per_dataset="K0p", priors={"K0p": (4, 1e-4)})
    assert (fit.errors["K0p_1"], fit.errors["K0p_2"]) == approx((1e-4, 1e-4), rel=0.01)


def test_datasets_may_differ_in_formula(tmp_path):
    each = [
        attrs.evolve(crystal(seed, V0=V0), formula=formula, Z=4)
        for seed, (formula, V0) in enumerate((("MgO", 74.7), ("FeO", 81.0)))
    ]
    with pytest.raises(eos.FitError, match="differ in formula.*per_dataset"):
        eos.fit(each, "bm3")
    fit = eos.fit(each, "bm3", per_dataset="V0")
    for result in (fit, eos.fit(fit.save(tmp_path / "fit.toml"))):
        assert [m.state(P=0).density for m in result.models] == approx([3.584, 5.891], rel=3e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tie": {"K0": "40 * K0p", "K0p": "K0 / 40"}}, "cycle: K0.* needs K0"),
        ({"tie": {"K0": "K0"}}, "cycle"),
        ({"tie": {"K0": "Ka * 2"}}, "Ka, which is neither.*start"),
        ({"tie": {"K9": "K0"}}, "no parameter 'K9'"),
        ({"tie": {"K0p": 4}}, "must be a text"),
        ({"tie": {"K0": "-K0p"}}, "gives -.*impossible"),
        ({"tie": {"K0p": "K0 / 40"}, "fix": {"K0p": 4}}, "K0p is tied"),
        ({"tie": {"K0": "A + B"}, "start": {"A": 80, "B": 80}}, "cannot tell A, B apart"),
        ({"scale_factors": "2:V", "per_dataset": "V0"}, "cannot tell V0_2, scale_V_2 apart"),
        ({"scale_factors": ["1:V", "2:V"]}, "cannot tell V0, scale_V_1, scale_V_2 apart"),
        ({"scale_factors": "3:V"}, "DATASET:QUANTITY"),
        ({"scale_factors": "2:C_P"}, "no scale factor on C_P"),
        ({"scale_factors": "2:V", "fix": {"scale_V_2": -1}}, "impossible"),
        ({"scale_factors": "2:V", "fix": {"scale_V_2": "1.0(1)"}}, "takes no error"),
        ({"per_dataset": "V0", "fix": {"V0_3": 70}}, "no parameter 'V0_3'"),
        ({"per_dataset": "V0", "fitter": "staged"}, "cannot honour per_dataset"),
        ({**LINEAR, "constants": {"X": [0, 1, 2]}}, "each of the 2 datasets"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(eos.SolideosError, match=message):
        eos.fit([crystal(1), crystal(2)], "bm3", **options)


def test_a_dataset_without_the_column_takes_a_constant():
    each = [dict(crystal(1).columns) | {"X": 0.5}, dict(crystal(2).columns)]
    with pytest.raises(eos.FitError, match="column X.*lacks") as caught:
        eos.fit(each, "bm3", **LINEAR)
    remedy = {option.name: option.value for option in caught.value.remedy}
    fit = eos.fit(each, "bm3", **LINEAR, **remedy)
    assert fit.values["K0_2"] == fit.values["Ka"]


@pytest.mark.parametrize(
    "text",
    [
        *("", "K0 +", "(K0", "K0)", "2 K0", "* 2", "1e999", "abs(K0)", "K0[0]", "K0; K0", '"K0"'),
        *("K0 if K0 else 1", "(" * 40 + "1" + ")" * 40, "-" * 40 + "1", "1+" * 300 + "1"),
    ],
)
def test_the_grammar_is_closed(text):
    with pytest.raises(eos.FitError, match="Cannot read the tie"):
        Expression.parse(text)


def test_precedence_and_printed_signs():
    expected = {"-2**2": -4, "2^3^2": 512, "2**-1": 0.5, "8/4/2": 1, "1-2-3": -4, "2×a−1÷4": 5.75}
    assert {text: Expression.parse(text)({"a": 3.0}) for text in expected} == expected
    assert Expression.parse("9**9**9**9")({}) == np.inf


@given(
    st.recursive(
        st.sampled_from([("a", 1.5), ("b", -2.0), ("3", 3.0), (".5e1", 5.0)]),
        lambda inner: st.one_of(
            inner.map(lambda x: (f"-({x[0]})", -x[1])),
            st.builds(lambda x, y: (f"({x[0]}) - ({y[0]})", x[1] - y[1]), inner, inner),
            st.builds(lambda x, y: (f"({x[0]})*({y[0]}) + 1", x[1] * y[1] + 1), inner, inner),
        ),
        max_leaves=8,
    )
)
def test_an_expression_has_the_value_of_its_tree(tree):
    assert Expression.parse(tree[0])({"a": 1.5, "b": -2.0}) == approx(tree[1])


@pytest.mark.parametrize("case", CASES)
def test_saved_repeated_pickled_and_drawn(case, tmp_path):
    fit = fitted(case)
    again = eos.fit(fit.save(tmp_path / "fit.toml"))
    assert again.values == approx(fit.values, rel=1e-5)
    assert again.errors == approx(fit.errors, rel=1e-3)
    assert eos.material(tmp_path / "fit.toml").params == fit.model.params
    assert pickle.loads(pickle.dumps(fit)).report() == fit.report()
    for kind in ("fit", "f-F", "ellipse"):
        assert fit.plot(kind=kind).axes[0].lines


def test_a_repeat_can_drop_a_tie(tmp_path):
    path = fitted("composition").save(tmp_path / "fit.toml")
    assert eos.fit(path, free=["K0"]).free == ("V0_1", "V0_2", "V0_3", "K0", "K0p")
    assert "Kb" not in eos.fit(path, fix={"Kb": 0}).free
    assert eos.fit(path, tie={"V0": "Va + 3 * X"}, start={"Va": 76}).free == (
        "K0p",
        "Ka",
        "Kb",
        "Va",
    )


@pytest.mark.parametrize(
    ("method", "size"), [("profile", ()), ("bootstrap", (300,)), ("mcmc", (500,))]
)
def test_intervals_agree_with_the_covariance(method, size):
    each = [synthetic(eos.model("bm3", **COLD), seed, 25, noise=1.5) for seed in (1, 2)]
    fit = eos.fit(each, "bm3", scale_factors="2:V", tie={"K0p": "K0 / 39"})
    with recorded():
        found = getattr(fit, method)(*size)
    assert found.errors == approx(dict(fit.errors), rel=0.2)
    if size:
        assert found.state(P=70).sigma("V") == approx(fit.model.state(P=70).sigma("V"), rel=0.2)


def test_a_small_trial_of_the_coverage():
    script = runpy.run_path(ROOT / "tests/benchmarks/interval_coverage.py")
    shares = script["coverage"](script["composition"], 50)
    assert 0.55 < np.mean(list(shares.values())) < 0.85


def test_the_command_line_studies_and_comparisons(cli, tmp_path):
    files = [
        eos.save(attrs.evolve(data, others={}), f"set{number}.csv").name
        for number, data in enumerate(published("composition"))
    ]
    X = [float(data.column("X")[0][0]) for data in published("composition")]
    expected = approx(fitted("composition").values["Kb"], rel=1e-4)
    flags = ["--per-dataset", "V0", "--tie", "K0=Ka + Kb*X", "--start", "Ka=160,Kb=0"]
    flags += ["--constant", "X=" + ":".join(map(str, X)), "--json"]
    out, _ = cli("fit", *files, "--model", "bm3", *flags)
    assert json.loads(out)["params"]["Kb"]["value"] == expected
    out, _ = cli("fit", *files[:2], "--model", "bm3", "--scale-factor", "2:V", "--csv")
    assert "scale_V_2" in out
    (tmp_path / "study.toml").write_text(
        f'format = 1\nmodels = ["bm3", "bm2"]\n[data.all]\nfile = {json.dumps(files)}\n'
        f'per_dataset = ["V0"]\ntie = {{ K0 = "Ka + Kb * X" }}\nstart = {{ Ka = 160, Kb = 0 }}\n'
        f"constants = {{ X = {X} }}\n"
    )
    assert eos.study("study.toml").comparisons[0]["bm3"].params["Kb"]["value"] == expected
    ranked = eos.compare(published("tie"), ["bm3", "bm4"], tie={"K0pp": "-K0p / K0"})
    assert [len(entry.fit.free) for entry in ranked.ranking] == [3, 3]


def test_ties_in_many_fits():
    each, options = [crystal(1), crystal(2)], {"tie": {"K0p": "K0 / 39"}}
    many = eos.fit_many(each, "bm3", **options)
    single = eos.fit(each[1], "bm3", **options)
    assert (many.params["K0p"][1], many.errors["K0p"][1]) == approx(
        (single.values["K0p"], single.errors["K0p"]), rel=1e-3
    )
    with pytest.raises(eos.FitError, match="joint fit"):
        eos.fit_many(each, "bm3", per_dataset=["V0"])


def test_a_model_between_datasets_says_what_it_assumes():
    fit = fitted("composition")
    with pytest.warns(
        eos.SolideosWarning, match="its own V0, and this model has that of the first"
    ):
        fit.model_at(X=0.4)
    with pytest.warns(eos.SolideosWarning, match="the data have 0.27 to 0.75"):
        fit.model_at(1, X=0.9)


def test_a_tied_parameter_has_the_profile_of_a_free_one():
    data = crystal(count=6)
    free = eos.fit(data, "bm3").profile().limits["K0"]
    tied = eos.fit(data, "bm3", tie={"K0": "1 / beta"}, start={"beta": 0.006}).profile()
    assert tied.limits["K0"] == approx(free, abs=2e-3 * (free[1] - free[0]))


def test_samples_cover_tied_parameters_and_every_dataset():
    fit = fitted("composition")
    found = fit.bootstrap(40, seed=1)
    Ka, Kb = (found.samples[:, fit.free.index(name)] for name in ("Ka", "Kb"))
    assert found.limits["K0_3"] == approx(np.percentile(Ka + 0.75 * Kb, [15.8655, 84.1345]))
    ambient = found.state(3, P=0)
    assert ambient.V == approx(fit.values["V0_3"])
    assert ambient.sigma("V") == approx(found.errors["V0_3"], rel=0.3)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"tie": {"K0p": "4 + 0.001 * P"}}, "no equation of state"),
        ({"per_dataset": "V0"}, "only one"),
    ],
)
def test_options_that_mislead_are_warned_of(options, text):
    with pytest.warns(eos.SolideosWarning, match=text):
        eos.fit(crystal(), "bm3", **options)


def test_an_option_for_one_value_of_a_tie_is_refused():
    with pytest.raises(eos.FitError, match="K0_1 is tied"):
        fitted("composition", priors={"K0_1": "160(1)"})


def test_the_strain_plot_has_a_line_for_each_composition():
    P, X = np.tile(np.linspace(0, 40, 6), 2), np.repeat([0.0, 1.0], 6)
    V = np.append(*(eos.model("bm2", V0=75, K0=K0).volume(P[:6]) for K0 in (160, 140)))
    figure = eos.fit({"P": P, "V": V, "X": X, "sigma_V": 0.01}, "bm2", **LINEAR).plot(kind="f-F")
    curves = [line.get_ydata() for line in figure.axes[0].lines if len(line.get_ydata()) == 200]
    assert [each.mean() for each in curves] == approx([160, 140], rel=1e-4)


def test_a_global_fit_converges_at_a_bound():
    data = [crystal(0), crystal(1, V0=1.02 * COLD["V0"])]
    highest = 0.98 * COLD["K0"]
    with pytest.warns(eos.SolideosWarning, match="At a bound"):
        bounded = eos.fit(data, "bm3", per_dataset="V0", bounds={"K0": (None, highest)})
    fixed = eos.fit(data, "bm3", per_dataset="V0", fix={"K0": highest})
    assert bounded.values == approx(fixed.values, rel=1e-5)


def test_the_profile_of_a_slope_that_ends_at_zero_is_finite():
    with pytest.warns(eos.SolideosWarning, match="At a bound"):
        fit = fitted("composition", bounds={"Kb": (0, None)})
    # For a parabola, χ² rises by one from the bound at this distance.
    free = fitted("composition")
    best, error = (
        free.values["Kb"],
        free.errors["Kb"] * np.sqrt(max(fit.redchi, 1) / max(free.redchi, 1)),
    )
    assert fit.profile().limits["Kb"] == approx((0, best + np.hypot(best, error)), rel=0.1)
