import csv
import io
import json
import sys

import pytest

import solideos as eos
from support import COLD, EXAMPLES, sample, synthetic


def test_fit(cli, tmp_path):
    path = sample("eosfit-dat/PV_quartz.dat")
    report, _ = cli(
        "fit", path, "--model", "bm3", "--save", "q.toml", "--plot", "q.png", "--residuals", "r.csv"
    )
    assert "37.13(9)" in report and "K0/K0p -0.969" in report
    out, err = cli("fit", path, "--model", "bm3", "--json", "--intervals", "profile")
    result = json.loads(out)
    assert (result["params"]["K0"]["stderr"], result["n_points"]) == (
        pytest.approx(0.091, abs=1e-4),
        22,
    )
    assert result["params"]["K0"]["interval"] == pytest.approx([37.035, 37.217], abs=1e-3)
    assert "Columns" in err
    assert json.loads(cli("calc", "q.toml", "--P", 0, "--json")[0])["states"][0][
        "sigma_V"
    ] == pytest.approx(0.00199, abs=1e-5)
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 23
    assert "overwrite" in cli("fit", path, "--model", "bm2", "--save", "q.toml", status=2)[1]


def test_fit_flags_mean_the_python_options(cli, monkeypatch):
    data = synthetic(eos.model("bm3", **COLD))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data.table().csv().encode())))
    flags = [
        "--prior",
        "K0p=4.0(1)",
        "--bounds",
        "K0=100:",
        "--exclude",
        "2,3",
        "--loss",
        "huber",
        "--T-ref",
        295,
    ]
    result = json.loads(cli("fit", "-", "--model", "vinet", *flags, "--json")[0])
    options = {
        "priors": {"K0p": "4.0(1)"},
        "bounds": {"K0": (100, None)},
        "exclude": [2, 3],
        "loss": "huber",
    }
    assert result["params"] == eos.fit(data, "vinet", T_ref=295, **options).to_dict()["params"]


def test_compare(cli):
    out, _ = cli(
        "compare",
        sample("eosfit-dat/PV_quartz.dat"),
        "--models",
        "bm2,bm3,vinet,murnaghan",
        "--json",
    )
    assert [entry["model"] for entry in json.loads(out)["ranking"]] == [
        "vinet",
        "bm3",
        "murnaghan",
        "bm2",
    ]
    out, _ = cli("compare", "--models", "Pt", "--P", "0:100:50", "--T", "300,2000", "--csv")
    assert len(out.splitlines()) == 7


def test_calc_gives_each_sources_share(cli):
    result = json.loads(
        cli("calc", "Au/fei2007", "--a", "3.921(1)", "--T", "2000(100)", "--json")[0]
    )
    state = eos.material("Au/fei2007").state(V=3.921**3, T=2000)
    assert result["states"][0]["P"] == pytest.approx(state.P)
    assert result["budget"]["a"] == pytest.approx(3 * state.K_T * 0.001 / 3.921)
    assert result["budget"]["T"] == pytest.approx(100 * state.alpha * state.K_T)
    assert result["budget"]["K0"] is None
    own = json.loads(cli("calc", "Au/fei2007", "--V", 68, "--V0", "68.00(1)", "--json")[0])
    assert (own["states"][0]["P"], own["budget"]["V0"]) == pytest.approx((0, 167 * 0.01 / 68))


def test_calc_grids_ranges_and_all_models(cli):
    out, err = cli(
        "calc",
        "Au/fei2007",
        "--P",
        "-10:130:70",
        "--T",
        "300,2000",
        "--csv",
        "--properties",
        "density",
    )
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [(row["P [GPa]"], row["in_range"]) for row in rows[:3]] == [
        ("-10.0", "False"),
        ("60.0", "True"),
        ("130.0", "False"),
    ]
    assert "outside the range" in err
    assert "Au/sokolova2013" in cli("calc", "Au/fei2007", "--P", 200)[1]
    result = json.loads(cli("calc", "Au", "--a", 3.921, "--T", 2000, "--all", "--json")[0])
    pressures = [state["P"] for state in result["states"] if state["in_range"]]
    assert result["spread"]["in_range"] == [pytest.approx(max(pressures) - min(pressures))]
    assert sorted(result["refused"]) == ["dewaele2004", "fratanduono2021", "takemura2008"]


def test_gauge(cli):
    assert "P = 138.977" in cli("gauge", "akahama2006", 1600)[0]
    states = json.loads(cli("gauge", "mao1986", "--P", 50, "--zero", 694, "--all", "--json")[0])[
        "states"
    ]
    assert [state["reading"] for state in states][1] == pytest.approx(
        694 * (1 + 7.665 * 50 / 1904) ** (1 / 7.665)
    )


def test_convert(cli, tmp_path):
    cli(
        "convert",
        EXAMPLES / "beamline.csv",
        "raw.csv",
        "--scale",
        "Au/fei2007",
        "--system",
        "cubic",
    )
    cli("convert", "raw.csv", "other.csv", "--scale", "Au/shim2002", "--old-scale", "Au/fei2007")
    direct = eos.calibrate(EXAMPLES / "beamline.csv", "Au/shim2002")
    assert eos.read_data(tmp_path / "other.csv")["P"] == pytest.approx(direct["P"])
    cli("convert", "SnI4/measured", "sni4.dat")
    assert (
        eos.read_data(tmp_path / "sni4.dat")["V"].tolist()
        == eos.card("SnI4").data["measured"]["V"].tolist()
    )
    assert "differs by up to" in cli("convert", "Pt/holmes1989", "pt.jcpds")[1]
    assert "bm3+dioptas" in cli("show", "pt.jcpds")[0]


def test_convert_takes_what_the_file_does_not_say(cli):
    source = sample("eosfit-eos/FeS6.eos")
    assert "--Z" in cli("convert", source, "FeS.jcpds", status=2)[1]
    cli("convert", source, "FeS.jcpds", "--Z", 4, "--system", "cubic")
    assert eos.material("FeS.jcpds").volume(0) == pytest.approx(15.37 * 4 / 0.602214076)


def test_a_static_model_is_not_silently_at_zero_kelvin(cli):
    assert "at 0 K" in cli("calc", "Au", "--P", 5)[1]
    states = json.loads(cli("calc", "Au", "--P", 5, "--all", "--json")[0])["states"]
    assert {state["T"] for state in states} == {300}
    with pytest.raises(eos.DataError, match="0 K"):
        eos.calibrate({"calibrant_a": [4.0], "V": [1.0]}, "Au")


def test_list_show_and_verify(cli, tmp_path):
    assert {"materials", "models", "fitters", "plugins"} <= json.loads(
        cli("list", "--json")[0]
    ).keys()
    assert "67.850(4) A3/cell" in cli("show", "gold")[0]
    assert cli("show", "Re", "--bibtex")[0].startswith("@article")
    assert "altshuler" in cli("show", "debye")[0]
    assert "1870(10)" in cli("show", "ruby2020")[0]
    assert "Known misprints\n" in cli("verify", "rutile")[0]
    cli("convert", "Ne", "Ne.toml")
    (tmp_path / "Ne.toml").write_text(
        (tmp_path / "Ne.toml").read_text("utf-8").replace("K0 = 1.16", "K0 = 1.2"), "utf-8"
    )
    assert "FAILED" in cli("verify", "Ne.toml", status=1)[0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit nowhere.csv --model bm3", "Check the path"),
        ("fit SnI4 --model bm3", "thermal term"),
        ("fit SnI4", "--model"),
        ("fit SnI4 --model bm3+linear --fix K0", "NAME=VALUE"),
        ("fit SnI4 --model bm3+linear --plot a.gif", ".png"),
        ("fit rutile --model einstein-debye", "rutile/heat-capacity"),
        ("calc Au/dewaele2004 --a 3.9 --T 2000", "cover the state: Au/"),
        ("calc Au --P 0:1e6:0.001", "10,000,000"),
        ("calc Au --P 0:9999:1 --T 0:9999:1", "10,000,000"),
        ("calc Au --P ten", "cannot read 'ten'"),
        ("calc Re --a 2.7", "also needs c"),
        ("calc Au --P 1 --properties speed", "no property"),
        ("calc rutile --P -40", "-26.22"),
        ("gauge ruby2020", "reading or --P"),
        ("show Xx", "no card"),
        ("convert Au out.xyz", ".jcpds"),
        ("study nowhere.toml", "Check the path"),
    ],
)
def test_a_mistake_gives_status_2_and_one_message(cli, words, message):
    out, err = cli(*words.split(), status=2)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
