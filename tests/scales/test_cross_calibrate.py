"""Materials that were compressed together. Only the table of Ye et al. is not synthetic."""

import json

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.optimize import least_squares

import solideos as eos
from support import EXAMPLES, mgo, recorded, reference_rows

YE = EXAMPLES / "ye2017.csv"
FREE = ["Pt.K0p", "MgO.K0p"]
CUBIC = {"Z": 4, "system": "cubic"}
MODELS = {
    "Au": eos.model("vinet", V0=67.85, K0=167, K0p=5.897, formula="Au", **CUBIC),
    "Pt": eos.model("vinet", V0=60.38, K0=277.3, K0p=5, formula="Pt", **CUBIC),
    "MgO": eos.model("vinet", V0=74.71, K0=160.3, K0p=4, formula="MgO", **CUBIC),
}
UNCERTAIN = MODELS | {"Au": MODELS["Au"].with_params(K0="167(2)", K0p="5.897(50)")}


@pytest.fixture(scope="module")
def ye():
    return eos.cross_calibrate(YE, UNCERTAIN, free=FREE)


def together(models, seed=0, count=30, noise=4e-4, T=None, sigma_T=0.0):
    """Synthetic volumes of all `models` in every row, and the true pressures."""
    random, P, table = np.random.default_rng(seed), np.linspace(5, 100, count), {}
    for name, model in models.items():
        V = model.volume(P, T)
        table[f"V({name})"] = V * (1 + noise * random.standard_normal(count))
        table[f"sV({name})"] = V * noise
    if T is not None:
        table |= {"T": T + sigma_T * random.standard_normal(count), "sigma_T": sigma_T + 0 * T}
    return table, P


def test_the_values_of_odrpack(ye):
    rows = reference_rows("methods/cocompression_results.csv")
    for name, row in zip(FREE, rows, strict=True):
        value, error = ye.params[name].value, ye.params[name].stderr
        assert value == approx(row["odrpack"], abs=0.13 * error)
        assert value == approx(row["prototype"], abs=0.02 * error)
        assert error == approx(row["odrpack_sigma"], rel=0.02)
    correlation = ye.covariance[0, 1] / np.sqrt(ye.covariance.diagonal().prod())
    assert (correlation, ye.redchi) == approx((0.7354906, rows[0]["prototype_redchi"]), rel=1e-3)
    assert ye.n_points == 67


def test_the_best_pressure_is_the_weighted_mean(ye):
    row = reference_rows("methods/ye2017_data.csv")[0]
    states = [
        ye.models[name].state(V=row[f"V_{column}"])
        for name, column in (("Au", "metal"), ("MgO",) * 2)
    ]
    sigmas = (row["sigma_V_metal"], row["sigma_V_MgO"])
    weights = [
        (state.V / state.K_T / sigma) ** 2 for state, sigma in zip(states, sigmas, strict=True)
    ]
    assert ye.P[0] == approx(np.average([state.P for state in states], weights=weights))
    assert ye.sigma_P[0] == approx(sum(weights) ** -0.5, rel=1e-6)
    assert ye.pressures().to_dataframe()["P(Au) [GPa]"][0] == approx(states[0].P)


def test_the_anchors_error_is_that_of_refits(ye):
    def refit(**changes):
        gold = MODELS["Au"].with_params(**changes)
        values = eos.cross_calibrate(YE, MODELS | {"Au": gold}, free=FREE).values
        return np.array([values[name] for name in FREE])

    shifts = [(refit(K0=169) - refit(K0=165)) / 2, (refit(K0p=5.947) - refit(K0p=5.847)) / 2]
    assert [ye.scale_errors[name] for name in FREE] == approx(np.hypot(*shifts), rel=0.01)
    assert ye.models["Pt"].errors == approx({"K0p": ye.total_errors["Pt.K0p"]})
    assert ye.models["Au"] == UNCERTAIN["Au"]
    assert "± scale" in ye.report()


def test_an_anchor_without_errors_leaves_that_part_unknown():
    result = eos.cross_calibrate(YE, MODELS, free=FREE)
    assert np.isnan(result.scale_errors["Pt.K0p"])
    assert "anchor's part of the errors is unknown" in result.report()


def test_three_hot_materials_against_a_fit_of_every_pressure_and_temperature():
    models = {
        "A": mgo(),
        "B": mgo(V0=60, K0=270, K0p=5, gamma0=2.7, q=0.8, theta0=230),
        "C": mgo(V0=68, K0=170, K0p=5.8, gamma0=3, q=1, theta0=170),
    }
    table, P = together(models, count=12, T=np.resize([400.0, 1200, 2000], 12), sigma_T=60)
    table["V(A)"][3] = table["V(C)"][7] = np.nan
    result = eos.cross_calibrate(
        table, models, free=["B.K0p", "B.gamma0", "C.K0"], fitter="errors-in-variables"
    )

    def residuals(x):
        trial = dict(models, B=models["B"].with_params(K0p=x[0], gamma0=x[1]))
        trial["C"] = models["C"].with_params(K0=x[2])
        P, T = x[3:15], 1000 * x[15:]
        each = [(table[f"V({k})"] - m.volume(P, T)) / table[f"sV({k})"] for k, m in trial.items()]
        return np.nan_to_num(np.concatenate([*each, (table["T"] - T) / 60]))

    exact = least_squares(residuals, [5, 2.7, 170, *P, *table["T"] / 1000], x_scale="jac")
    errors = np.sqrt(np.linalg.inv(exact.jac.T @ exact.jac).diagonal())
    assert result.n_points == 2 * 12 - 2
    assert ([result.values[k] for k in result.free] - exact.x[:3]) / errors[:3] == approx(
        0, abs=0.05
    )
    scale = max(1, result.redchi) ** 0.5
    assert np.sqrt(result.covariance.diagonal()) == approx(scale * errors[:3], rel=0.02)
    assert (result.P - exact.x[3:15]) / result.sigma_P == approx(0, abs=0.1)


def test_the_order_of_materials_and_rows_does_not_matter():
    table, _ = together(MODELS)
    first = eos.cross_calibrate(table, MODELS, free=FREE)
    backwards = {header: column[::-1] for header, column in table.items()}
    second = eos.cross_calibrate(backwards, dict(reversed(MODELS.items())), free=FREE)
    assert dict(second.values) == approx(dict(first.values), rel=1e-6)
    assert second.P[::-1] == approx(first.P, rel=1e-6)


def test_priors_anchor_without_biasing_the_moduli():
    table, _ = together(MODELS, count=200)
    priors = {"Au.K0": "167(5)", "Au.K0p": "5.897(20)"}
    result = eos.cross_calibrate(table, MODELS, free=[*FREE, "Pt.K0", "MgO.K0"], priors=priors)
    # The rows say nothing of the common factor, so the prior comes back as it was.
    assert (result.values["Au.K0"], result.errors["Au.K0"]) == approx((167, 5), abs=0.1)
    assert result.errors["Pt.K0"] / result.values["Pt.K0"] == approx(5 / 167, rel=0.05)


def test_shock_data_anchor_and_the_saved_card_repeats_it(tmp_path):
    true = {"MgO": mgo(), "Pt": MODELS["Pt"]}
    up = np.linspace(0.5, 3, 8)
    shock = {"up": up, "Us": true["MgO"].hugoniot(up=up).Us, "sigma_Us": np.full(8, 0.02)}
    shock["rho00"] = np.full(8, true["MgO"].state(P=0).density)
    starts = {"MgO": mgo(K0=150, K0p=4.4), "Pt": MODELS["Pt"].with_params(K0=250)}
    free = ["MgO.K0", "MgO.K0p", "Pt.K0", "Pt.K0p"]
    result = eos.cross_calibrate(together(true)[0], starts, free=free, data={"MgO": shock})
    for name, value in {"MgO.K0": 160, "MgO.K0p": 4.1, "Pt.K0": 277.3, "Pt.K0p": 5}.items():
        assert result.values[name] == approx(value, abs=2 * result.errors[name])
    assert result.errors["Pt.K0"] < 6
    assert result.models["Pt"].scale == "absolute"
    again = eos.fit(result.save(tmp_path / "set.toml"))
    assert dict(again.values) == approx(dict(result.values), rel=1e-5)


def test_moduli_against_volume_anchor_it():
    V = MODELS["MgO"].volume(np.linspace(0, 50, 10))
    acoustic = {"V": V, "K_T": MODELS["MgO"].state(V=V).K_T, "sigma_K_T": np.full(10, 1.0)}
    starts = {name: model.with_params(K0=200) for name, model in MODELS.items()}
    free = [f"{name}.{each}" for name in MODELS for each in ("K0", "K0p")]
    result = eos.cross_calibrate(together(MODELS)[0], starts, free=free, data={"MgO": acoustic})
    assert result.values["Pt.K0"] == approx(277.3, abs=2 * result.errors["Pt.K0"])
    assert result.errors["Pt.K0"] < 3


def test_data_on_a_gauge_anchor_it_and_bring_the_gauges_error():
    P = np.linspace(5, 80, 12)
    columns = {"P": P, "sigma_P": np.full(12, 0.05), "V": MODELS["Au"].volume(P)}
    on_ruby = eos.Dataset(columns, volume_unit="A3/cell", scale="ruby2020")
    free = [f"{name}.{each}" for name in MODELS for each in ("K0", "K0p")]
    result = eos.cross_calibrate(together(MODELS)[0], MODELS, free=free, data={"Au": on_ruby})
    assert result.scale_errors["Pt.K0"] == approx(277.3 * 10 / 1870, rel=0.03)
    assert result.models["Pt"].errors["K0"] == approx(result.total_errors["Pt.K0"])
    assert result.models["Pt"].scale == "ruby2020"


def test_a_tie_is_saved_and_repeated(tmp_path):
    tied = {"tie": {"Pt.K0p": "MgO.K0p + gap"}, "start": {"gap": 1}, "free": ["MgO.K0p"]}
    result = eos.cross_calibrate(YE, UNCERTAIN, **tied)
    assert result.values["Pt.K0p"] == approx(5.2077, abs=1e-3)  # the same model as without the tie
    assert result.models["Pt"].errors["K0p"] == approx(result.total_errors["Pt.K0p"], rel=1e-4)
    assert eos.fit(result.save(tmp_path / "set.toml")).values["gap"] == approx(result.values["gap"])


@pytest.mark.parametrize(
    "options",
    [
        {"free": ["Au.K0p", *FREE]},
        {"free": ["Au.K0", "Pt.K0", "MgO.K0"], "priors": {"Au.K0p": "5.9(1)"}},
        {"free": FREE, "tie": {"Au.K0p": "Pt.K0p + 0.7"}},
    ],
)
def test_without_an_anchor_it_refuses_and_says_why(options):
    with pytest.raises(eos.FitError, match="every K0 is multiplied") as caught:
        eos.cross_calibrate(YE, MODELS, **options)
    assert [each.name for each in caught.value.remedy] == ["free", "priors", "data"]


def test_a_material_that_no_row_links_to_the_anchor_is_refused():
    models = MODELS | {"W": MODELS["Pt"]}
    table, _ = together(models, count=10)
    table["V(Au)"][5:] = table["V(MgO)"][5:] = table["V(Pt)"][:5] = table["V(W)"][:5] = np.nan
    with pytest.raises(eos.FitError, match="links Pt, W to an anchor"):
        eos.cross_calibrate(table, models, free=[*FREE, "W.K0p"])


def test_lattice_parameters_gaps_in_the_errors_and_a_printed_pressure():
    table, P = together(MODELS, noise=1e-5)
    table["a(Au)"] = table.pop("V(Au)") ** (1 / 3)
    del table["sV(Au)"]
    table["sV(Pt)"][2], table["P"] = np.nan, 2 * P
    with pytest.raises(eos.DataError, match="volumes of Au have no errors"):
        eos.cross_calibrate(table, MODELS, free=FREE)
    result = eos.cross_calibrate(table, MODELS, free=FREE, sigma={"Au": "0.001%"}, exclude=[5])
    assert result.P == approx(P, abs=0.02)
    assert result.n_points == 2 * 29
    assert "V(Pt) has no error in rows 3" in result.report()


def test_volumes_without_errors_and_in_another_unit():
    table, P = together(MODELS, noise=1e-5)
    molar = {k: V * 0.602214076 / 4 for k, V in table.items() if k.startswith("V")}
    with pytest.raises(eos.DataError) as caught:
        eos.cross_calibrate(molar, MODELS, free=FREE)
    assert caught.value.option == "volume_unit"
    result = eos.cross_calibrate(molar, MODELS, free=FREE, volume_unit="cm3/mol")
    assert result.P == approx(P, abs=0.02)
    assert 0.3 < np.std(result.P - P) / result.sigma_P.mean() < 3


@pytest.mark.parametrize(
    ("materials", "options", "message"),
    [
        ({"Au": MODELS["Au"]}, {"free": FREE}, "two materials"),
        (MODELS | {"a.b": MODELS["Au"]}, {"free": FREE}, "cannot name a material"),
        (MODELS | {"W": MODELS["Au"]}, {"free": FREE}, "no column of W"),
        (MODELS, {}, "Name the parameters"),
        (MODELS, {"free": ["Pt.Kp0"]}, "Pt.K0p"),
        (MODELS, {"free": FREE, "sigma": {"Ag": 1}}, "no material"),
        (MODELS, {"free": FREE, "sigma": {"Au": "-1%"}}, "positive number"),
        (MODELS, {"free": FREE, "exclude": ["2:5"]}, "numbers of rows"),
    ],
)
def test_a_mistake_is_named(materials, options, message):
    with pytest.raises(eos.SolideosError, match=message):
        eos.cross_calibrate(YE, materials, **options)


def test_an_isotherm_is_not_used_for_hot_rows():
    with pytest.raises(eos.ModelError, match="^Au: "):
        eos.cross_calibrate(together(MODELS)[0] | {"T": np.full(30, 1500)}, MODELS, free=FREE)


@pytest.mark.filterwarnings("ignore:The chain is short")
@pytest.mark.parametrize("method", ["profile", "bootstrap", "mcmc"])
def test_intervals(ye, method):
    size = {"profile": (), "bootstrap": (80,), "mcmc": (120,)}[method]
    low, high = getattr(ye, method)(*size).limits["Pt.K0p"]
    assert (high - low) / 2 == approx(
        ye.errors["Pt.K0p"], rel=0.02 if method == "profile" else 0.25
    )


def test_the_saved_cards_are_scales_and_repeat_the_fit(ye, tmp_path):
    path = ye.save(tmp_path / "set.toml")
    sample = {"calibrant_V": [55.0, 52.0, 50.0, 49.0], "V": [90.0, 81.0, 76.0, 73.5]}
    data = eos.calibrate(sample, f"{path}/Pt")
    assert data["P"] == approx(ye.models["Pt"].pressure(sample["calibrant_V"]))
    assert eos.fit(data, "bm2").scale_errors["K0"] > 0
    again = eos.fit(path)
    assert (again.P, again.covariance) == (approx(ye.P, rel=1e-6), approx(ye.covariance, rel=1e-4))
    assert dict(again.scale_errors) == approx(dict(ye.scale_errors), rel=1e-4)
    assert eos.fit(path, fix={"MgO.K0p": 4.1}).free == ("Pt.K0p",)
    with pytest.raises(eos.FitError, match="takes no"):
        eos.fit(path, per_dataset=["V0"])
    ye.save(tmp_path / "cards")
    assert eos.material(tmp_path / "cards" / "MgO.toml").params == ye.models["MgO"].params


def test_an_anchor_that_is_extrapolated_is_warned_of():
    gold = attrs.evolve(MODELS["Au"], range={"P": (0, 120)})
    with pytest.warns(eos.SolideosWarning, match="extrapolated beyond its range in row"):
        eos.cross_calibrate(YE, MODELS | {"Au": gold}, free=FREE)


def test_the_plot(ye):
    axes = Figure().subplots(2)
    ye.plot(ax=axes)
    assert [text.get_text() for text in axes[0].get_legend().texts] == list(MODELS)


def test_the_command_and_a_study_file(ye, cli, tmp_path):
    named = {name: attrs.evolve(model, name="") for name, model in UNCERTAIN.items()}
    eos.save(eos.Card(name="start", models=named), "start.toml")
    materials = [word for name in MODELS for word in ("--material", f"{name}=start.toml/{name}")]
    command = ("cross-calibrate", YE, *materials, "--free", ",".join(FREE))
    out, _ = cli(*command, "--save", "set.toml", "--pressures", "P.csv")
    assert max(map(len, out.splitlines())) <= 80
    assert "5.21(3)" in out
    assert json.loads(cli("fit", "set.toml", "--json")[0])["P"] == approx(ye.P, rel=1e-6)
    assert len((tmp_path / "P.csv").read_text().splitlines()) == 68
    (tmp_path / "study.toml").write_text(
        f'format = 1\nintervals = "profile"\n[cross_calibrate.set]\nfile = "{YE}"\nfree = {FREE}\n'
        + "".join(f'materials.{name} = "start.toml/{name}"\n' for name in MODELS)
    )
    assert "profile" in cli("study", "study.toml")[0]
    assert eos.material("study-results/set.toml/Pt").params == approx(dict(ye.models["Pt"].params))


def on_two_scales(first, second):
    """The scale's error of K0 from two equal datasets, the second on another scale."""
    P = np.linspace(0, 100, 8)
    data = eos.Dataset({"P": P, "V": MODELS["MgO"].volume(P), "sigma_V": 0.01 + 0 * P})
    datasets = [data.with_scale(first), data.with_scale(second)]
    return eos.fit(datasets, "vinet", fix={"V0": 74.71, "K0p": 4}).scale_errors["K0"]


def test_saved_materials_keep_their_correlations(ye, tmp_path):
    ye.save(tmp_path / "set")
    gold, platinum, periclase = (eos.material(tmp_path / "set" / f"{k}.toml") for k in MODELS)
    # Linear propagation by whole refits: each error of the anchor moves both K0' together.
    shifts = []
    for name, error in UNCERTAIN["Au"].errors.items():
        moved = MODELS["Au"].with_params(**{name: MODELS["Au"].params[name] + 0.1 * error})
        refit = eos.cross_calibrate(YE, MODELS | {"Au": moved}, free=FREE)
        shifts.append([10 * (refit.values[k] - ye.values[k]) for k in FREE])
    total = ye.covariance + np.transpose(shifts) @ shifts
    rho = total[0, 1] / np.sqrt(total.diagonal().prod())
    a, b = on_two_scales(platinum, platinum), on_two_scales(periclase, periclase)
    expected = np.sqrt(a**2 + b**2 + 2 * rho * a * b) / 2
    assert on_two_scales(platinum, periclase) == approx(expected, rel=0.005)
    # Platinum follows the anchor, so data on both do not average its error out.
    independent = np.hypot(a, on_two_scales(gold, gold)) / 2
    assert on_two_scales(UNCERTAIN["Au"], platinum) > 1.3 * independent
    assert on_two_scales(gold, platinum) == approx(on_two_scales(UNCERTAIN["Au"], platinum))


def test_two_held_models_of_one_set_share_their_errors(ye):
    table = together({**ye.models, "X": MODELS["MgO"]}, count=8)[0]

    def error(*held):
        models = {name: ye.models[name] for name in held} | {"X": MODELS["MgO"]}
        own = {k: v for k, v in table.items() if k.split("(")[1][:-1] in models}
        with recorded():
            return eos.cross_calibrate(own, models, free=["X.K0p"]).scale_errors["X.K0p"]

    assert error("Pt", "MgO") > 0.95 * min(error("Pt"), error("MgO"))


def test_several_tables_are_one(tmp_path):
    cold = together({k: MODELS[k] for k in ("Au", "MgO")}, count=6)[0]
    other = together({k: MODELS[k] for k in ("Pt", "MgO")}, seed=1, count=6)[0]
    other["T"] = np.full(6, 300.0)
    gap = np.full(6, np.nan)
    whole = {k: np.append(cold.get(k, gap), other.get(k, gap)) for k in cold | other if k != "T"}
    result = eos.cross_calibrate([cold, other], MODELS, free=FREE, exclude=[8])
    assert result.values == approx(
        eos.cross_calibrate(whole, MODELS, free=FREE, exclude=[8]).values
    )
    again = eos.fit(result.save(tmp_path / "set.toml"))
    assert again.values == approx(result.values)
    assert "Rows 1 to 6 are from The dataset, at 300 K." in again.report()


def test_a_column_of_another_material_is_named_as_unused():
    with pytest.warns(eos.SolideosWarning, match="belongs to none of Au, MgO") as caught:
        eos.cross_calibrate(YE, {k: MODELS[k] for k in ("Au", "MgO")}, free=["MgO.K0p"])
    assert len(caught) == 1


def test_a_model_of_another_substance_is_warned_of():
    wrong = MODELS | {"Au": eos.model("vinet", V0=67.85, K0=167, K0p=5.9, formula="Ag", Z=4)}
    with pytest.warns(eos.SolideosWarning, match="volumes of Au are given a model of Ag"):
        eos.cross_calibrate(YE, wrong, free=FREE)


def test_a_repeat_keeps_the_name_of_its_anchor(tmp_path):
    models = MODELS | {"Au": attrs.evolve(MODELS["Au"], name="gold/mine")}
    saved = eos.cross_calibrate(YE, models, free=FREE).save(tmp_path / "set.toml")
    assert eos.fit(saved).models["Pt"].scale == "gold/mine"


def test_samples_predict_for_the_material_that_is_named(ye):
    samples = ye.bootstrap(10, seed=1)
    state = samples.state("Pt", V=52.0)
    each = [MODELS["Pt"].with_params(K0p=K0p).pressure(52.0) for K0p in samples.samples[:, 0]]
    assert state.P == approx(ye.models["Pt"].pressure(52.0))
    assert state.sigma("P") == approx(np.std(each), rel=0.3)
    with pytest.raises(eos.FitError, match="Name one of the materials Au, Pt, MgO"):
        samples.state(V=52.0)


def test_the_methods_name_the_anchor_and_the_starting_models():
    models = UNCERTAIN | {"MgO": eos.material("MgO/tange2009-vinet")}
    priors = {"Au.K0": "167(1)", "Au.K0p": "5.9(1)"}
    result = eos.cross_calibrate(YE, models, free=FREE, priors=priors, exclude=[2])
    for text in ("The anchor is the priors on Au.", "1 of the 67 rows", "Tange"):
        assert text in result.methods()
    assert "$K_0'$ (Pt) &" in result.latex()


def test_an_anchor_on_an_unnamed_scale_is_warned_of():
    P = np.linspace(0, 60, 5)
    columns = {"P": P, "V": MODELS["MgO"].volume(P), "sigma_V": np.full(5, 0.02)}
    data = eos.Dataset(columns, volume_unit="A3/cell")
    with pytest.warns(eos.SolideosWarning, match="names no scale"):
        eos.cross_calibrate(YE, MODELS, free=[*FREE, "Au.K0p"], data={"MgO": data})
