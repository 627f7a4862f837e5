"""Published models and datasets on another scale."""

import json

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.optimize import curve_fit

import solideos as eos
from support import COLD, mgo, recorded, reference_rows

GOLD = eos.model("vinet", V0="67.848(4)", K0="172.5(14)", K0p="5.40(8)", formula="Au", Z=4)
PUBLISHED = attrs.evolve(GOLD, name="old", scale="mao1986", range={"P": (0, 80)})


def vinet(V, K0, K0p, V0=67.848):
    y = (V / V0) ** (1 / 3)
    return 3 * K0 * (1 - y) / y**2 * np.exp(1.5 * (K0p - 1) * (1 - y))


def on_ruby2020(P, A=1870):
    r = (1 + 7.665 * P / 1904) ** (1 / 7.665) - 1
    return A * r * (1 + 5.63 * r)


def test_the_values_of_peritheos():
    (row,) = reference_rows("methods/rescale_results.csv")
    moved = eos.rescale(GOLD, old="mao1986", new="ruby2020", P_max=80)
    assert dict(moved.params) == approx(
        {"V0": 67.848, "K0": row["peritheos_K0"], "K0p": row["peritheos_K0p"]}, rel=1e-6
    )
    assert moved.range["P"] == approx((0, row["peritheos_P_max_new"]), abs=1e-4)
    assert moved.scale == "ruby2020"
    assert "41 equally spaced" in moved.notes
    assert f"misfit is {row['prototype_max_misfit_GPa']:.2g} GPa" in moved.notes
    assert eos.rescale(PUBLISHED, new="ruby2020").params == moved.params


def test_the_errors_are_those_of_rescaled_samples():
    correlation = np.array([[1, -0.5, 0.3], [-0.5, 1, -0.9], [0.3, -0.9, 1]])
    errors = np.array([0.02, 1.4, 0.08])
    covariance = correlation * np.outer(errors, errors)
    table = {"eos": {"plugin": "vinet", **GOLD.params}}
    table["covariance"] = {"params": ["V0", "K0", "K0p"], "matrix": covariance.tolist()}
    moved = eos.rescale(eos.read_model(table), "mao1986", "ruby2020", P_max=80)

    def by_scipy(V0, K0, K0p):
        V = GOLD.volume(np.linspace(0, 80, 41))
        P = on_ruby2020(vinet(V, K0, K0p, V0))
        return V0, *curve_fit(lambda V, K, Kp: vinet(V, K, Kp, V0), V, P, (170, 6))[0]

    centre = np.array(list(GOLD.params.values()))
    steps = np.linalg.cholesky(covariance).T
    shifts = np.array(
        [np.subtract(by_scipy(*centre + s), by_scipy(*centre - s)) / 2 for s in steps]
    )
    assert moved.covariance == approx(shifts.T @ shifts, rel=0.01)


def test_an_unknown_error_stays_unknown():
    moved = eos.rescale(GOLD.with_params(K0p=5.5), "mao1986", "ruby2020", P_max=80)
    assert moved.errors.keys() == {"V0", "K0"}
    assert not eos.rescale(eos.model("bm3", **COLD), "mao1986", "ruby2020", P_max=80).errors


def test_a_thermal_model_follows_two_thermal_scales():
    old, new = eos.material("Au/shim2002"), eos.material("Au/fei2007")
    model = attrs.evolve(mgo(), range={"P": (0, 60), "T": (300, 2000)})
    with recorded():
        moved = eos.rescale(model, old, new)
    V, T = model.volume(40, 1500), 1500
    expected = new.pressure(old.volume(40, T), T)
    assert abs(moved.pressure(V, T) - expected) < 0.1 * abs(40 - expected)
    assert moved.params["theta0"] == 770
    cold = eos.rescale(model, "mao1986", "ruby2020")
    assert cold.params["gamma0"] == 1.5
    assert "were not rescaled" in cold.notes


def test_a_reference_pressure_moves_with_the_scale():
    model = eos.model("bm3", V0=60, K0=300, K0p=4, P_ref=50)
    moved = eos.rescale(model, "mao1986", "ruby2020", P_max=80)
    assert moved.pressure(57) == approx(on_ruby2020(model.pressure(57)), abs=0.005)


def test_a_form_that_cannot_follow_is_warned_of():
    with pytest.warns(eos.SolideosWarning, match="misses the converted pressures"):
        eos.rescale(attrs.evolve(PUBLISHED, scale=""), "mao1978", "ruby2020", free=["K0"])


def test_lattice_parameters_are_not_left_on_the_old_scale():
    table = {"eos": {"plugin": "bm3", **COLD}, "axes": {"a": {"L0": 4.2, "M0": 480, "Mp": 12}}}
    with pytest.warns(eos.SolideosWarning, match="lattice parameters are left out"):
        moved = eos.rescale(eos.read_model(table), "mao1986", "ruby2020", P_max=50)
    assert moved.params.keys() == COLD.keys()


@pytest.mark.parametrize(
    ("model", "arguments", "option"),
    [
        (GOLD, {"new": "ruby2020", "P_max": 80}, "old"),
        (GOLD, {"old": "mao1986", "new": "ruby2020"}, "P_max"),
        (PUBLISHED, {}, "new"),
        (PUBLISHED, {"new": "Pt/fei2007"}, "bridge"),
        (attrs.evolve(PUBLISHED, scale="absolute"), {"new": "ruby2020"}, None),
    ],
)
def test_what_is_missing_is_named(model, arguments, option):
    with pytest.raises(eos.SolideosError) as caught:
        eos.rescale(model, **arguments)
    assert caught.value.option == option


def test_the_command_saves_a_card(cli):
    eos.save(PUBLISHED, "old.toml")
    command = ("rescale", "old.toml", "--new", "ruby2020")
    out, _ = cli(*command, "--save", "new.toml")
    assert "172.5(14)  168.4(14)" in out
    assert max(map(len, out.splitlines())) <= 80
    assert eos.material("new.toml").scale == "ruby2020"
    K0 = json.loads(cli(*command, "--json")[0])["params"]["K0"]
    assert K0["scale_error"] == approx(168.42 * 10 / 1870, rel=0.01)  # all pressures follow A


@pytest.fixture(scope="module")
def common():
    """Synthetic results that agree on ruby2020, and were published on other scales."""
    V = GOLD.volume(np.linspace(0, 80, 9))
    true = eos.rescale(PUBLISHED, new="ruby2020")
    absolute = attrs.evolve(true, name="acoustic", scale="absolute")
    columns = {"P": GOLD.pressure(V), "V": V}
    data = eos.Dataset(columns, "points", volume_unit="A3/cell", scale="mao1986")
    others = [
        attrs.evolve(GOLD, name="vague", scale="NaCl"),
        attrs.evolve(PUBLISHED, name="on platinum", scale="Pt/fei2007"),
    ]
    bare = attrs.evolve(data, title="bare", scale=None)
    return eos.common_scale([PUBLISHED, absolute, *others], "ruby2020", data=[data, bare])


def test_results_that_differ_only_by_their_scale_agree_on_a_common_one(common):
    rows = common.to_dataframe().set_index("name")
    assert rows.loc["old", "rms before [GPa]"] > 1
    assert rows.loc["old", "rms after [GPa]"] == approx(0, abs=1e-9)
    assert rows.loc["points", "rms after [GPa]"] < 0.03
    assert rows.loc["points", "largest shift [GPa]"] == approx(on_ruby2020(80) - 80)
    assert common.data["points"].scale_name == "ruby2020"
    assert rows.loc["acoustic", "status"] == "as published"


def test_those_of_unknown_scale_are_listed(common):
    assert dict(common.unknown) == {"vague": "NaCl", "bare": ""}
    assert "bridge" in common.left_out["on platinum"]
    assert "unknown for: vague (NaCl), bare" in common.report()
    assert max(map(len, common.report().splitlines())) <= 80
    axes = Figure().add_subplot()
    common.plot(ax=axes)
    assert [text.get_text() for text in axes.get_legend().texts] == ["old", "acoustic"]


def test_data_alone_are_compared_with_their_own_fit(common):
    result = eos.common_scale([], "mao1986", data=common.data["points"])
    assert result.reference.params["K0"] == approx(172.5)


def test_a_common_scale_needs_one_material_and_one_known_scale():
    with pytest.raises(eos.ModelError, match="one material"):
        eos.common_scale([PUBLISHED, mgo()], "ruby2020")
    with pytest.raises(eos.DataError, match="unknown for vinet"):
        eos.common_scale([GOLD], "ruby2020")


def test_the_command_compares_cards_on_a_common_scale(cli, tmp_path):
    command = ("compare", "--models", "Au", "--scale", "ruby2020")
    content = json.loads(cli(*command, "--json", "--report", "gold.html")[0])
    (row,) = (each for each in content["compared"] if each["name"] == "Au/dewaele2004")
    assert row["K0 [GPa]"] == approx(eos.rescale("Au/dewaele2004", new="ruby2020").params["K0"])
    assert "heinz1984" in (tmp_path / "gold.html").read_text("utf-8")
    assert "goes only with --bridge" in " ".join(cli(*command, "--P", 5, status=2)[1].split())


def test_a_saved_rescaling_is_repeated(tmp_path):
    own = attrs.evolve(GOLD, name="mine/gold")  # a scale that is in no file
    sample = attrs.evolve(PUBLISHED, name="sample")
    result = eos.rescaling(sample, new=own, P_max=40, bridge=["ruby2020", GOLD], free=["K0"])
    path = result.save(tmp_path / "moved.toml")
    assert eos.material(path).params == result.model.params
    again = eos.rescaling(path)
    assert again.model.params == approx(result.model.params)
    assert again.scale_errors == approx(result.scale_errors)
    assert again.report() == result.report()
    assert eos.rescale(path, P_max=30).range["P"][1] < 31
    with pytest.raises(eos.FitError, match="give this card to `rescale`"):
        eos.fit(path)
    assert again.to_dataframe().loc["K0", "published"] == 172.5


def test_a_saved_fit_brings_the_scale_of_its_data(tmp_path):
    own, P = attrs.evolve(GOLD, name="mine/gold"), np.linspace(0, 50, 6)
    data = {"P": P, "V": eos.model("bm2", V0=74.7, K0=160).volume(P), "sigma_V": 0.01}
    path = eos.fit(data, "bm2", data_scale=own).save(tmp_path / "fit.toml")
    stiffer = GOLD.with_params(K0=1.01 * 172.5)
    assert eos.rescale(path, new=stiffer).params["K0"] == approx(161.6)


@pytest.mark.parametrize(
    ("options", "text"),
    [({"old": "dewaele2004"}, "states the scale mao1986"), ({"P_max": 60}, "up to 50 GPa only")],
)
def test_what_contradicts_the_model_is_warned_of(options, text):
    with pytest.warns(eos.SolideosWarning, match=text):
        eos.rescale(attrs.evolve(PUBLISHED, range={"P": (0, 50)}), new="ruby2020", **options)
