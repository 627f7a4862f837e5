"""A third party's kind of measurement, blocks over several materials, and outputs for papers."""

import importlib
import json

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import solideos as eos
from support import COLD, EXAMPLES, recorded, synthetic

BM3 = eos.model("bm3", **COLD)
P = np.linspace(0, 60, 13)
SHIFTS = {"P": P, "nu": 465 * BM3.state(P=P).x ** -1.3, "sigma_nu": 0.5, "sigma_P": 0.2}


@pytest.fixture
def raman(own_registry, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "raman_plugin")
    eos.register(importlib.import_module("solideos_raman"))


def test_raman_shifts_are_fitted_with_the_volumes(raman, tmp_path):
    fit = eos.fit([synthetic(BM3, noise=0), SHIFTS], "bm3")
    assert fit.values == approx(COLD | {"nu0": 465, "gamma_nu": 1.3})
    # dν/dP = γ ν / K carries the error of P to the shift.
    slope = 1.3 * SHIFTS["nu"] / BM3.state(P=P).K_T
    assert fit.weights(fit.blocks[1]).sigma == approx(np.hypot(0.5, 0.2 * slope), rel=1e-5)
    assert fit.trial(fit.blocks[1], nu0=400)["nu0"] == 400
    assert fit.profile().errors["gamma_nu"] == approx(fit.errors["gamma_nu"], rel=0.01)
    assert list(fit.model.params) == list(COLD)
    assert fit.plot().axes[2].get_ylabel() == "ln(ν/ν₀)"
    again = eos.fit(fit.save(tmp_path / "fit.toml"), fix={"nu0": 465})
    assert (again.free[-1], again.values["gamma_nu"]) == ("gamma_nu", approx(1.3))


def test_own_parameters_take_every_option(raman):
    other = SHIFTS | {"nu": SHIFTS["nu"] / 2}
    data = [synthetic(BM3, noise=0), SHIFTS, other]
    fit = eos.fit(data, "bm3", per_dataset="nu0", tie={"gamma_nu": "K0p - 2.8"})
    assert (fit.values["nu0_2"], fit.values["nu0_3"]) == approx((465, 232.5))
    ranked = eos.compare(data[:2], ["bm3", "vinet"], fix={"nu0": 465})
    assert ranked.best.params["nu0"]["vary"] is False


def test_the_plugin_has_a_column_and_a_command(raman, cli, tmp_path):
    eos.save(synthetic(BM3, noise=0), "volumes.csv")
    rows = [f"{p},{nu / 33.35641},0.02" for p, nu in zip(P, SHIFTS["nu"], strict=True)]
    (tmp_path / "shifts.csv").write_text("\n".join(["P (GPa),ν (THz),sigma_nu (THz)", *rows]))
    out, _ = cli("raman", "volumes.csv", "shifts.csv", "--json", "--plot", "mode.png")
    assert [row["value"] for row in json.loads(out)] == approx([465, 1.3])
    assert (tmp_path / "mode.png").exists()
    assert "No table has Raman shifts" in cli("raman", "volumes.csv", status=2)[1]


@attrs.frozen(eq=False, slots=False)
class ModulusRatio(eos.Residuals):
    """One measurement of the ratio of two materials' K0."""

    ratio: float
    quantity = "ratio"
    rows = np.array([1])
    dataset = 1

    def misfit(self, trial):
        return np.array([self.ratio - trial.models["B"].params["K0"] / trial["A.K0"]])

    def weights(self, trial):
        return eos.Weights(np.array([0.01]))


def test_a_block_links_two_materials():
    data, free = synthetic(BM3), ["A.V0", "A.K0", "A.K0'", "B.K0"]
    fit = eos.fit_blocks({"A": BM3, "B": BM3}, [ModulusRatio(1.5)], data={"A": data}, free=free)
    alone = eos.fit(data, "bm3")
    K0, error = alone.values["K0"], alone.errors["K0"]
    assert fit.materials["A"].errors == approx(alone.model.errors, rel=1e-3)
    assert fit.params["B.K0"].value == approx(1.5 * K0, rel=1e-5)
    assert fit.materials["B"].errors == approx({"K0": np.hypot(1.5 * error, 0.01 * K0)}, rel=1e-3)
    assert fit.bootstrap(10).samples.shape == (10, 4)
    assert fit.lmfit[1].params["B__K0"].stderr == approx(fit.errors["B.K0"], rel=1e-3)
    assert fit.plot().axes[-1].get_xlabel() == "Row"
    assert ",," not in fit.methods()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"models": {}}, "at least one material"),
        ({"models": {"A": BM3}}, "nothing to fit"),
        ({"models": {"A": BM3}, "data": {"C": synthetic(BM3)}}, "not one of A"),
        (
            {"models": {"A": BM3}, "data": {"A": synthetic(BM3)}, "free": "K0"},
            "Did you mean 'A.K0'",
        ),
    ],
)
def test_mistakes_with_several_materials(arguments, message):
    with pytest.raises(eos.SolideosError, match=message):
        eos.fit_blocks(**arguments)


def test_tables_for_pandas_and_latex():
    data = attrs.evolve(synthetic(BM3), others={"X_Fe": np.full(30, 0.5)})
    fit = eos.fit(data, "bm4", fix={"V0": 74.7}, tie={"K0pp": "-K0p / K0^1 + 0 * X_Fe"})
    frame = fit.to_dataframe()
    assert frame.loc["K0", "stderr"] == fit.errors["K0"]
    assert frame["vary"].tolist() == [False, True, True, False]
    assert r"$V_0$ & 74.7 & \AA{}$^3$/cell & fixed \\" in fit.latex()
    assert r"$K_0''$ & $-$0.02" in fit.latex()
    assert r"K0\textasciicircum{}1 + 0 {*} X\_Fe" in fit.latex()
    many = eos.fit_many({"a": data, "b": data}, "bm3").to_dataframe()
    assert many.loc["b", "sigma_K0"] == approx(eos.fit(data, "bm3").errors["K0"], rel=1e-3)
    assert many.attrs["units"]["K0"] == "GPa"


def test_the_methods_paragraph_states_what_was_done(cli):
    options = {"fix": {"V0": 74.7}, "priors": {"K0p": "4.1(2)"}, "exclude": [2], "loss": "huber"}
    with recorded():
        text = eos.fit(synthetic(BM3), "bm3", data_scale="ruby2020", **options).methods()
    for words in (
        *("Birch-Murnaghan", "29 measurements of V", "effective-variance", "errors of V, P"),
        *("Huber", "fixed V0 = 74.7 Å³/cell", "K0p = 4.1", "scale of ruby2020 [2]"),
        *("[1] Birch (1947)", "[2] Shen"),
    ):
        assert words in text
    eos.save(synthetic(BM3), "data.csv")
    out, _ = cli("fit", "data.csv", "--model", "bm3", "--latex", "--methods")
    assert out.startswith(r"\begin{tabular}")
    assert "do not include that of the pressure scale" in " ".join(out.split())
    assert "no --json" in cli("fit", "data.csv", "--model", "bm3", "--latex", "--json", status=2)[1]


def test_a_fit_draws_on_given_axes():
    figure = Figure()
    top, bottom = figure.subplots(2)
    assert eos.fit(synthetic(BM3), "bm3").plot(ax=[top, bottom]) is figure
    assert (top.get_ylabel()[0], bottom.get_ylabel()[:2]) == ("V", "ΔP")
