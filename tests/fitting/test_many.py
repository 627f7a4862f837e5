"""Many fits at once, held to single fits and to ACWF's; and the metrics between codes."""

import csv
import io
import json
import math
import pickle
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from solideos.fitting.solving import solve
from support import COLD, MGO, mgo, recorded, reference_rows, shared, synthetic

COLUMNS = ("P", "V", "sigma_P", "sigma_V")


def datasets(count=12, model=None, **how):
    models = [(model or eos.model("bm3", **COLD)).with_params(K0=120 + 8 * i) for i in range(count)]
    return {f"run{i}": synthetic(each, seed=i, count=9 + i, **how) for i, each in enumerate(models)}


def long_table(each):
    first = next(iter(each.values()))
    table = {name: np.concatenate([data[name] for data in each.values()]) for name in first}
    return table | {"id": np.repeat(list(each), list(map(len, each.values())))}


def assert_like_single_fits(many, each, model, **options):
    for index, (label, data) in enumerate(each.items()):
        with recorded():
            single = eos.fit(data, model, **options)
        assert (many.status[index] == "ok") == (not single.warnings), label
        assert many.redchi[index] == approx(single.redchi, rel=1e-3)
        assert many.n_points[index] == single.n_points
        for name, param in single.params.items():
            error = param.stderr or math.nan
            assert many.params[name][index] == approx(
                param.value, abs=0.01 * (param.stderr or 1e-3)
            )
            assert many.errors[name][index] == approx(error, rel=0.01, nan_ok=True), (label, name)


@pytest.fixture
def no_single_fits(monkeypatch):
    def at_known_minimum(setup, fitter, values=None):
        assert values is not None, "this fit was not solved in a batch"
        return solve(setup, fitter, values)

    for module in ("fitting.many", "studies.tasks"):
        monkeypatch.setattr(f"solideos.{module}.solve", at_known_minimum)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("bm3", {}),
        ("vinet", {"fix": {"V0": 74.7}}),
        ("murnaghan", {"priors": {"K0p": "4.0(1)"}}),
        ("bm4", {"volume_unit": "cm3/mol", **MGO}),
        ("bm3", {"bounds": {"K0": (None, 170)}}),
    ],
)
def test_the_results_are_those_of_fit(model, options, no_single_fits):
    each = datasets()
    with recorded():
        many = eos.fit_many(each, model, **options)
    assert_like_single_fits(many, each, model, **options)


@pytest.mark.parametrize("options", [{"loss": "huber"}, {"fitter": "errors-in-variables"}])
def test_other_losses_and_fitters_go_one_by_one(options):
    assert_like_single_fits(
        eos.fit_many(datasets(3), "bm3", **options), datasets(3), "bm3", **options
    )


def test_thermal_fits_from_a_shuffled_table(no_single_fits):
    each, options = datasets(5, mgo(), hot=True), {"fix": {"theta0": 770}, **MGO}
    table = long_table(each)
    order = np.argsort(table["P"], kind="stable")
    many = eos.fit_many({k: v[order] for k, v in table.items()}, "bm3+debye", by="id", **options)
    assert_like_single_fits(many, {k: each[k] for k in many.labels}, "bm3+debye", **options)
    many = pickle.loads(pickle.dumps(many))
    assert many["run2"].params["q"].value == many.params["q"][many.labels.index("run2")]


@given(st.integers(0, 10**6), st.floats(0, 0.4), st.booleans())
@settings(max_examples=15)
def test_gaps_and_missing_errors_are_treated_as_in_fit(seed, share, as_list):
    random, each = np.random.default_rng(seed), {}
    for label, data in datasets(4).items():
        columns = {name: np.array(data[name]) for name in COLUMNS}
        for name in ("sigma_P", "sigma_V") if random.random() < 0.6 else ():
            columns[name][random.random(len(data)) < share] = random.choice([0, np.nan])
        columns["V"][3] = np.nan if random.random() < share else columns["V"][3]
        each[label] = columns
    table = long_table({k: eos.Dataset(v) for k, v in each.items()})
    many = eos.fit_many(each, "bm3") if as_list else eos.fit_many(table, "bm3", by="id")
    assert_like_single_fits(many, each, "bm3")


def test_a_bad_curve_is_named_and_spoils_no_other(cli):
    each = datasets(6)
    table = {name: values.astype(object) for name, values in long_table(each).items()}
    table["V"][[2, 12]], table["sigma_P"][21] = (-70.0, "7O.2"), -0.1
    lines = [",".join(map(str, row)) for row in [list(table), *zip(*table.values(), strict=True)]]
    Path("all.csv").write_text("\n".join([*lines, "1,0.1,70,0.1,=short"]))
    out, err = cli("fit", "all.csv", "--by", "id", "--model", "bm3", "--csv")
    rows = list(csv.DictReader(io.StringIO(out)))
    for row, reason in zip(
        rows, ("impossible", "'7O.2'", "negative", "ok", "ok", "ok", "1 points"), strict=True
    ):
        assert reason in row["status"]
    assert float(rows[4]["K0 [GPa]"]) == approx(
        eos.fit(each["run4"], "bm3").params["K0"].value, rel=1e-5
    )
    assert (rows[0]["K0 [GPa]"], rows[-1]["label"]) == ("", "'=short")
    assert "4 of 7 fits failed" in err


def test_several_files_and_isotherms_by_temperature(cli):
    files = [eos.save(data, f"{label}.csv") for label, data in datasets(2).items()]
    out, _ = cli("fit", *files, "missing.csv", "--by", "file", "--model", "bm3", "--json")
    assert [row["status"][:6] for row in json.loads(out)] == ["ok", "ok", "failed"]
    hot = synthetic(mgo(), hot=True, noise=0)
    many = eos.fit_many(dict(hot.columns), "bm3", by="T")
    assert many.labels == (300, 1000, 1800)
    assert (many[1000].model.T_ref, many.params["K0"][0]) == approx((1000, 160))
    with pytest.raises(eos.FitError, match="no parameter 'K9'"):
        eos.fit_many(datasets(2), "bm3", fix={"K9": 1})
    with pytest.raises(eos.DataError, match="by="):
        eos.fit_many(dict(hot.columns), "bm3")


@attrs.frozen
class Branching(eos.EOSModel):
    name = "branching"
    K0: float = eos.param(min=0)
    K0p: float = eos.param()

    def pressure(self, x):
        return self.K0 / self.K0p * (x**-self.K0p - 1) if self.K0p else -self.K0 * np.log(x)


@attrs.frozen
class Averaging(Branching):
    """Takes arrays of parameters without complaint, and gets them wrong."""

    name = "averaging"

    def pressure(self, x):
        return self.K0 / self.K0p * (x ** -np.mean(self.K0p) - 1)


@pytest.mark.parametrize("plugin", [Branching, Averaging])
def test_a_plugin_that_cannot_take_arrays_is_looped_over(plugin, own_registry):
    eos.register(plugin)
    each = datasets(4)
    assert_like_single_fits(eos.fit_many(each, plugin.name), each, "murnaghan")
    ours, theirs = (eos.fit(each["run3"], name) for name in (plugin.name, "murnaghan"))
    assert ours.bootstrap(20).samples == approx(theirs.bootstrap(20).samples, rel=1e-4)
    sigmas = [fit.model.state(P=40).sigma("V", samples=100) for fit in (ours, theirs)]
    assert sigmas[0] == approx(sigmas[1], rel=1e-3)
    with recorded():
        assert ours.mcmc(100).samples[0] == approx(theirs.mcmc(100).samples[0], rel=1e-3)


def test_the_sampler_agrees_with_emcee():
    import emcee
    import lmfit

    fit = eos.fit(datasets(1)["run0"], "bm3", priors={"K0p": "4.0(3)"})
    minimizer, result = fit.lmfit

    def log_probability(values):
        return -0.5 * np.sum(minimizer.userfcn(dict(zip(fit.free, values, strict=True))) ** 2)

    best = [fit.model.params[name] for name in fit.free]
    sampler = emcee.EnsembleSampler(12, 3, log_probability)
    sampler.random_state = np.random.RandomState(0).get_state()
    start = np.random.default_rng(0).multivariate_normal(best, fit.covariance, 12)
    sampler.run_mcmc(start, 1500)
    expected = sampler.get_chain(flat=True).std(axis=0) * max(1, fit.redchi) ** 0.5
    assert isinstance(result, lmfit.minimizer.MinimizerResult)
    assert fit.mcmc(4000).samples.std(axis=0) == approx(expected, rel=0.1)


def test_a_study_of_many_datasets_is_stacked(tmp_path, no_single_fits):
    each = datasets(50)
    tables = [
        f'[data.{k}]\nfile = "{eos.save(v, tmp_path / f"{k}.csv").name}"' for k, v in each.items()
    ]
    (tmp_path / "s.toml").write_text("\n".join(['format = 1\nmodels = ["bm3", "vinet"]', *tables]))
    found = [c["vinet"].params["K0"]["value"] for c in eos.study(tmp_path / "s.toml").comparisons]
    assert found == approx(eos.fit_many(each, "vinet").params["K0"], rel=1e-5)


def acwf(code, kinds=("unaries", "oxides")):
    return [
        shared(f"dft/samples/acwf/results-{kind}-verification-PBE-v1-{code}.json") for kind in kinds
    ]


@pytest.mark.parametrize("form", ["bm3", "vinet"])
def test_all_of_fleurs_curves(form):
    many = eos.fit_many(acwf("fleur"), form)
    stored = {
        k: v
        for path in acwf("fleur")
        for k, v in json.loads(path.read_text())["BM_fit_data"].items()
    }
    expected = {
        k: (v["min_volume"], v["bulk_modulus_ev_ang3"] * 160.21766, v["bulk_deriv"])
        for k, v in stored.items()
    }
    if form == "vinet":
        rows = reference_rows("dft/samples/checks/acwf-fleur-vinet.csv")
        expected = {row["crystal"]: list(row.values())[1:] for row in rows}
    assert (len(many), set(many.status)) == (960, {"ok"})
    for name, values, tolerance in zip(
        ("V0", "K0", "K0p"),
        np.array([expected[k] for k in many]).T,
        (1e-6, 1e-5, 1e-4),
        strict=True,
    ):
        # The criterion is a hundredth of a standard error, where the reference has those digits.
        allowed = np.maximum(0.01 * many.errors[name], tolerance * np.abs(values))
        assert (np.abs(many.params[name] - values) <= allowed).all(), name


def test_curves_without_a_minimum_or_without_points():
    with recorded():
        cp2k, bigdft = (
            eos.fit_many(acwf(code, ["unaries"]), "bm3") for code in ("cp2k_TZV2P", "bigdft")
        )
    status = dict(zip(cp2k.labels, cp2k.status, strict=True))
    assert "ok" not in (status["Na-X/FCC"], status["Na-X/Diamond"])
    assert "failed: The file has no points for it." in set(bigdft.status)


def test_the_metrics_between_fleur_and_wien2k():
    found = eos.delta(acwf("fleur"), acwf("wien2k-dk_0.06"))
    rows = {
        row["crystal"]: row for row in reference_rows("dft/samples/checks/acwf-fleur-vs-wien2k.csv")
    }
    for name, column in (
        ("delta", "Delta_meV_atom"),
        ("epsilon", "epsilon_by_definition"),
        ("nu", "nu"),
    ):
        assert getattr(found, name) == approx([rows[k][column] for k in found.labels], rel=1e-6)
    assert [row[4] for row in found.summary().rows] == [None, 887, 888]
    refitted = eos.delta(
        eos.fit_many(acwf("fleur", ["unaries"]), "bm3"), acwf("fleur", ["unaries"])
    )
    assert refitted.delta.max() < 1e-3


def test_the_delta_project(cli):
    fleur, wien2k, vasp = (
        shared(f"dft/samples/delta/{n}.txt") for n in ("FLEUR", "WIEN2k", "VASP-history")
    )
    out, _ = cli("delta", fleur, wien2k, "--json", "--plot", "table.png", "--metric", "delta")
    found = {row["crystal"]: row["delta [meV/atom]"] for row in json.loads(out)}
    assert (found["Si"], found["Cd"], np.mean(list(found.values()))) == approx(
        (0.194, 2.600, 0.488), abs=5e-4
    )
    assert "5.2.12" in cli("delta", vasp, wien2k, status=2)[1]
    assert "71 crystals" in cli("delta", f"{vasp}/2", wien2k)[0]


def test_a_dataset_in_another_unit_keeps_its_fit():
    P = np.linspace(0, 30, 8)
    V = eos.model("bm3", V0=80, K0=150, K0p=4).volume(P) + 0.01 * np.sin(P)
    each = {"cell": {"P": P, "V (A3/cell)": V}, "atom": {"P": P, "V (A3/atom)": V / 8}}
    with pytest.warns(eos.SolideosWarning, match="V0 is in A3/atom, so it is left out"):
        many = eos.fit_many(each, "bm3")
    alone = eos.fit(each["atom"], "bm3")
    assert (many.failed, many.units["V0"]) == ((), "A3/cell")
    assert np.isnan([many.params["V0"][1], many.errors["V0"][1]]).all()
    assert many.params["K0"][1] == approx(alone.values["K0"])
    assert many["atom"].values == approx(alone.values)
    assert many.models["atom"].V0 == approx(alone.values["V0"])


def test_delta_takes_two_single_models():
    a = eos.model("bm3", V0=20.45, K0=88.5, K0p=4.31, volume_unit="A3/atom")
    b = a.with_params(V0=20.5)
    assert eos.delta(a, b).delta == approx(eos.delta({"Si": a}, {"Si": b}).delta)
    for other in ({"Si": b}, [b]):
        with pytest.raises(eos.DataError, match="label each model"):
            eos.delta(a, other)
    with pytest.raises(eos.DataError, match="not a Model"):
        eos.delta({"Si": a}, {"Si": 3})


@pytest.mark.parametrize("dtype", ["string", "Int64", "Float64", "object"])
def test_a_label_that_pandas_marks_as_missing_is_refused_with_its_row(dtype):
    table = pd.DataFrame(long_table(datasets(2)))
    table["id"] = pd.Series([1] * 4 + [pd.NA] + [1] * 4 + [2] * 10).astype(dtype)
    with pytest.raises(eos.DataError, match="row 5 has nothing in the column id"):
        eos.fit_many(table, "bm3", by="id")


def test_a_tight_prior_conflicts_in_a_batch_as_it_does_alone():
    each, priors = datasets(6), {"K0": (136, 0.01)}
    with recorded():
        many = eos.fit_many(each, "bm3", priors=priors)
    assert "conflicts" in many.status[5]
    assert many.status[2] == "ok"
    assert_like_single_fits(many, each, "bm3", priors=priors)
