import csv
import inspect
import io
import json
import math
import re
import shutil
import subprocess

import attrs
import numpy as np
import pytest
import tomli_w
from matplotlib.figure import Figure
from scipy.stats import norm

import solideos as eos
from support import COLD, synthetic

DATA = synthetic(eos.model("bm3", **COLD))


def test_quartz(quartz):
    result = eos.compare(quartz, ["bm2", "bm3", "vinet", "murnaghan"])
    assert [(e.model, e.verdict) for e in result.ranking] == [
        ("vinet", "best"),
        ("bm3", "indistinguishable"),
        ("murnaghan", "rejected"),
        ("bm2", "rejected"),
    ]
    assert (result["bm3"].delta_aicc, result["murnaghan"].delta_aicc) == pytest.approx(
        (1, 13), abs=0.5
    )
    assert "cannot tell vinet and bm3 apart" in result.conclusion
    assert sum(entry.weight for entry in result.ranking) == pytest.approx(1)


def test_the_likelihood_includes_the_weights():
    data = synthetic(eos.model("murnaghan", **COLD), noise=0.5)
    entry = eos.compare(data, ["murnaghan", "bm3"])["murnaghan"]
    state = attrs.evolve(entry.fit.model, range={}).state(V=data["V"])
    sigma = np.hypot(data["sigma_P"], state.K_T / data["V"] * data["sigma_V"])
    deviance = -2 * norm.logpdf(data["P"], state.P, sigma).sum()
    assert (entry.aicc, entry.bic) == pytest.approx(
        (deviance + 6 + 24 / 26, deviance + 3 * math.log(30))
    )


def test_without_errors_the_scatter_is_a_parameter():
    result = eos.compare({"P": DATA["P"], "V": DATA["V"]}, ["bm2", "murnaghan"])
    squares = [
        np.sum(result[name].fit.diagnostics["residual"] ** 2) for name in ("bm2", "murnaghan")
    ]
    assert result["bm2"].bic - result["murnaghan"].bic == pytest.approx(
        30 * math.log(squares[0] / squares[1]) - math.log(30)
    )


def test_errors_that_are_too_small_do_not_make_a_difference_decisive():
    tight = dict(DATA.columns, sigma_P=DATA["sigma_P"] / 30, sigma_V=DATA["sigma_V"] / 30)
    result = eos.compare(tight, ["bm3", "vinet"])
    assert "cannot tell" in result.conclusion
    assert "No candidate fits within the stated errors" in result.conclusion


def test_leave_one_out_matches_real_refits():
    entry = eos.compare(DATA, ["bm3"]).best
    misses = [
        DATA["P"][i]
        - attrs.evolve(eos.fit(DATA, "bm3", exclude=[i + 1]).model, range={}).pressure(DATA["V"][i])
        for i in range(30)
    ]
    assert entry.loo == pytest.approx(
        np.sqrt(np.mean((misses / entry.fit.diagnostics["sigma"]) ** 2)), rel=2e-3
    )


def test_published_models_failures_and_own_options_share_the_table():
    own = {"model": "vinet", "label": "held", "fix": {"K0": 150}}
    result = eos.compare(
        DATA, ["bm2", "bm3", own, "MgO/tange2009-bm3", "bm3+debye"], fix={"K0p": 4.1}
    )
    assert result["bm3"].params["K0p"]["vary"] is False
    assert result["held"].fit.free == ("V0",)
    assert result["MgO/tange2009-bm3"].params["K0p"]["value"] == 4.221
    assert not result["MgO/tange2009-bm3"].fitted
    assert "needs formula" in result.ranking[-1].failure
    with pytest.raises(eos.FitError, match="No fitted candidate has a parameter K0P"):
        eos.compare(DATA, ["bm3"], fix={"K0P": 4})


def test_the_conclusion_points_to_a_warning_on_the_winner():
    result = eos.compare(DATA, ["parsafar-mason-free"])
    assert "Read the warning" in result.conclusion
    assert "(error unknown)" in result.report()


def test_cards_compare_without_data(tmp_path):
    result = eos.spread(
        ["Pt/dorogokupetsoganov2007", "Pt/dorogokupetsdewaele2007"], P=[0, 237], T=[298.15, 2000]
    )
    assert result.width[0, 1] == pytest.approx(
        6.2, abs=0.4
    )  # the two scales' known gap near x = 0.7
    whole = eos.spread("Au", P=[10, 50], T=[300, 2000])
    assert np.isnan(whole.V["Au/dewaele2004"]).tolist() == [[False, False], [True, True]]
    assert "Au/dewaele2004 has no answer at 2 of 4" in whole.html(tmp_path / "gold.html").read_text(
        "utf-8"
    )


TITLES = ["<script>alert(1)</script>", "=1+1", "$x^$", "[bold]"]


@pytest.mark.parametrize("title", TITLES)
def test_a_title_stays_text(title):
    result = eos.compare(attrs.evolve(DATA, title=title), ["bm2", "bm3"])
    assert title in result.report()
    assert title in result.best.fit.report()
    assert list(csv.reader(io.StringIO(result.csv())))[1][0] == "'" * (title[0] == "=") + title
    assert (
        "<script>"
        not in result.best.fit._repr_html_() + attrs.evolve(DATA, title=title)._repr_html_()
    )
    figure = result.best.fit.plot()
    assert figure._repr_png_()
    assert title in figure.get_suptitle()


def test_a_title_cannot_command_the_terminal():
    assert "\x1b" not in eos.fit(attrs.evolve(DATA, title="\x1b[2J"), "bm3").report()


def test_the_report_in_a_browser(tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("Chromium is not installed")
    title = " ".join(TITLES)
    path = eos.compare(attrs.evolve(DATA, title=title), ["bm2", "bm3", "MgO"]).html(
        tmp_path / "report.html"
    )
    page = path.read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    assert page.index("The data") < page.index("<table") < page.index("<img") < page.index("doi:")
    # The page forbids scripts, so a frame around it does the measuring.
    probe = """const page = this.contentDocument, heading = page.querySelector('h1').innerText;
        const drawn = page.images[0].naturalWidth > 500;
        document.title = [heading, page.scripts.length, drawn].join('|')"""
    (tmp_path / "frame.html").write_text(f'<iframe src="report.html" onload="{probe}"></iframe>')
    flags = ["headless", "no-first-run", "allow-file-access-from-files", "dump-dom"]
    flags += [f"disable-{x}" for x in ("gpu", "quic", "background-networking", "component-update")]
    flags += ["disable-sync", f"user-data-dir={tmp_path}/profile"]
    flags += ["no-sandbox"] * (path.owner() == "root")
    command = [browser, *(f"--{flag}" for flag in flags), (tmp_path / "frame.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True).stdout
    assert title.replace("<", "&lt;").replace(">", "&gt;") + "|0|true" in dom


def test_every_option_of_a_fit_is_a_named_argument():
    of_fit, of_compare = (
        set(inspect.signature(each).parameters) for each in (eos.fit, eos.compare)
    )
    assert of_fit - of_compare == {"model"}
    with pytest.raises(eos.FitError, match="Did you mean 'fix'"):
        eos.compare(DATA, ["bm3"], fixx={"K0p": 4})


def test_results_go_to_a_dataframe_own_axes_and_80_columns():
    result = eos.compare(
        DATA, ["bm2", "bm3", "MgO/tange2009-bm3", "bm3+debye"], data_scale="ruby2020"
    )
    frame = result.to_dataframe().set_index("model")
    assert frame.loc["bm3", "K0 [GPa]"] == result["bm3"].fit.values["K0"]
    assert frame.loc["bm3", "K0_scale_error"] == pytest.approx(result["bm3"].fit.scale_errors["K0"])
    assert "(scale ±" in result.report()
    cards = eos.spread("Pt", P=[50, 100], T=[300, 1500])
    assert cards.to_dataframe()["spread [GPa]"].tolist() == cards.width.ravel().tolist()
    for each in (result, cards):
        axes = Figure().add_subplot()
        assert each.plot(ax=axes) is axes.figure
        assert axes.lines
        assert max(map(len, each.report().splitlines())) <= 80


def test_global_fits_are_ranked(tmp_path, cli):
    other = synthetic(eos.model("bm3", **COLD | {"V0": 75.2}), seed=1)
    candidates = [
        {"model": "bm3", "label": "shared"},
        {"model": "bm3", "label": "own V0", "per_dataset": ["V0"]},
        {"model": "bm3", "label": "factor", "scale_factors": ["2:V"]},
        {"model": "bm4", "label": "tied", "per_dataset": ["V0"], "tie": {"K0pp": "-K0p / K0"}},
    ]
    result = eos.compare([DATA, other], candidates)
    assert result["shared"].verdict == "rejected"
    assert result["own V0"].params["V0_2"]["value"] == pytest.approx(75.2, abs=0.05)
    assert result["factor"].params["scale_V_2"]["value"] == pytest.approx(75.2 / 74.7, abs=3e-4)
    # A factor on V and a V0 of its own are the same model.
    assert result["factor"].aicc == pytest.approx(result["own V0"].aicc, abs=1e-3)
    assert len(result["tied"].fit.free) == 4
    assert result.plot().axes

    eos.save(DATA, "a.csv")
    eos.save(other, "b.csv")
    study = {"format": 1, "models": candidates, "data": {"both": {"file": ["a.csv", "b.csv"]}}}
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study))
    assert [each.aicc for each in eos.study("study.toml").comparisons[0].ranking] == pytest.approx(
        [each.aicc for each in result.ranking]
    )
    flags = ("--models", "bm3,bm4", "--per-dataset", "V0", "--tie", "K0pp=-K0p/K0", "--json")
    ranking = json.loads(cli("compare", "a.csv", "b.csv", *flags)[0])["ranking"]
    assert sorted(each["aicc"] for each in ranking) == pytest.approx(
        sorted(result[label].aicc for label in ("own V0", "tied"))
    )


@pytest.mark.parametrize("is_shared", [False, True])
def test_a_constant_for_the_ties_of_some_candidates(is_shared):
    P = np.linspace(0, 40, 7)
    noise = 0.01 * np.cos(np.arange(7) * 2.0)
    series = [
        {"P": P, "V": eos.model("bm3", V0=75, K0=160, K0p=K0p).volume(P) + noise, "sigma_V": 0.01}
        for K0p in (4.0, 4.5, 5.0)
    ]
    tie = {"tie": {"K0p": "A + B * X"}, "start": {"A": 4, "B": 0}}
    models, shared = (["bm2", "bm3"], tie) if is_shared else (["bm2", {"model": "bm3", **tie}], {})
    result = eos.compare(series, models, constants={"X": [0, 0.5, 1]}, **shared)
    assert [(e.model, e.verdict) for e in result.ranking] == [("bm3", "best"), ("bm2", "rejected")]
