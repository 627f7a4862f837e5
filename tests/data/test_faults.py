"""Synthetic files on which an earlier release was silently wrong, or refused needlessly."""

import json
import re

import numpy as np
import pytest
from pytest import approx

import solideos as eos
from support import ROOT

FAULTS = ROOT / "tests" / "data" / "faults"
GOLD = {"formula": "Au", "Z": 4, "fix": {"theta0": 170}}


def read(name, **options):
    return eos.read_data(FAULTS / name, **options)


def params(name, model="bm3", **options):
    return eos.fit(FAULTS / name, model, **options).model.params


@pytest.fixture
def fitted(cli):
    """The parameters from a command line, and its warnings."""

    def run(name, *flags):
        model = [] if "--model" in flags else ["--model", "bm3"]
        result = json.loads(cli("fit", FAULTS / name, *model, *flags, "--json")[0])
        return {k: p["value"] for k, p in result["params"].items()}, " ".join(result["warnings"])

    return run


def test_a_calibrants_volume_loses_to_the_samples_edge(cli, fitted):
    assert "--system" in cli("fit", FAULTS / "calibrant-volume.csv", "--model", "bm3", status=2)[1]
    values, said = fitted("calibrant-volume.csv", "--system", "cubic")
    assert values["K0"] == approx(160, abs=0.5)
    assert "V quartz" in said


def test_a_volume_that_contradicts_the_edge_is_a_question(tmp_path):
    (tmp_path / "t.csv").write_text(
        (FAULTS / "calibrant-volume.csv").read_text().replace(" quartz", "")
    )
    with pytest.raises(eos.DataError, match="different crystals.*--column V=none"):
        eos.read_data(tmp_path / "t.csv")


def test_flags_and_accuracies_are_not_data():
    assert "T" not in read("flag-as-T.csv")
    data = read("accuracy-as-V.csv")
    assert (data.volume_unit, data["V"][1]) == ("V/V0", 0.98788)


@pytest.mark.parametrize("header", ["Atomic volume (A3)", "V (A3)"])
def test_an_atomic_volume(tmp_path, header):
    path = tmp_path / "t.csv"
    path.write_text(
        (FAULTS / "atomic-volume.csv").read_text().replace("Atomic volume (A3)", header)
    )
    for data in (path, eos.read_data(path)):
        found = eos.fit(data, "vinet+debye", volume_unit="A3/atom", **GOLD).model.params
        assert (found["gamma0"], found["V0"]) == approx((2.97, 16.96), abs=0.005)


def test_energies_are_brought_to_the_cell_and_to_eV(fitted):
    values, said = fitted(
        "energy-per-atom.csv", "--volume-unit", "A3/cell", "--formula", "Si", "--Z", 2
    )
    assert values["K0"] == approx(89.0, abs=0.05)
    assert "states no unit" in said
    assert "states no unit" in fitted("hartree.dat", "--volume-unit", "A3/cell")[1]
    values, said = fitted("hartree.dat", "--volume-unit", "A3/cell", "--unit", "E=hartree")
    assert (values["K0"], said) == (approx(77, abs=0.5), "")


def test_an_edge_beside_a_primitive_cells_energy(cli, fitted):
    assert (
        "--unit E=eV/formula --Z 4"
        in cli("fit", FAULTS / "edge-and-energy.dat", "--model", "bm3", status=2)[1]
    )
    columns = ("edge-and-energy.dat", "--column", "a=1", "--column", "E=2", "--system", "cubic")
    assert "primitive" in fitted(*columns)[1]
    assert fitted(*columns, "--unit", "E=eV/formula", "--Z", 4)[0]["K0"] == approx(83, abs=0.5)
    qe = ("edge-and-energy.dat", "--option", "unit=angstrom", "--option", "lattice=fcc")
    assert "--unit E=eV" in fitted(*qe)[1]
    assert fitted(*qe, "--unit", "E=eV")[0]["K0"] == approx(83, abs=0.5)


def test_the_edge_of_a_primitive_cell_survives_saving(tmp_path):
    data = read(
        "fcc.in", format="qe", options={"unit": "angstrom", "lattice": "fcc"}, system="cubic"
    )
    model = eos.material(eos.fit(data, "bm3").save(tmp_path / "fit.toml"))
    assert model.state().a == approx(5.46479, abs=1e-5)
    assert model.state(a=5.46479).P == approx(0, abs=1e-3)


def test_units_and_factors_within_a_name():
    data = read("unit-in-name.csv", formula="MgO")
    assert (data["C_P"][0], data["alpha"][1]) == approx((0.92 * 40.304, 38.4e-6), rel=1e-4)
    with pytest.warns(eos.SolideosWarning, match="C_P is per mass.*--formula"):
        assert "C_P" not in read("unit-in-name.csv")
    assert read("alpha-scaled.csv")["alpha"][0] == approx(3.1e-5)
    assert read("cp-mJ.csv")["C_V"][0] == approx(1.7753e-3)


def test_a_linear_expansivity():
    with pytest.raises(eos.FitError, match="--system cubic"):
        params("alpha-linear.csv", "fei", fix={"V0": 74.7})
    fit = eos.fit(FAULTS / "alpha-linear.csv", "fei", fix={"V0": 74.7}, system="cubic")
    assert fit.model.state(T=800).V == approx(75.962, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("relative-error.csv", "sigma_V", [0.02255, 0.0228, 0.0234]),
        ("standard-error.csv", "sigma_P", [0.05] * 6),
        ("two-sigma.csv", "sigma_P", [0.05] * 6),
        ("label-in-brackets.csv", "sigma_V", [0.02] * 6),
        ("error-without-amount.csv", "sigma_V", [0.01] * 6),
        ("spaces-and-tabs.dat", "sigma_P", [0.05] * 6),
        ("short-header.tsv", "P", [0, 2, 4, 6, 8, 10]),
        ("load-and-velocity.csv", "P", [0, 2, 4, 6, 8, 10]),
        ("degrees-C.csv", "T", [298.15, 573.15, 873.15]),
        ("linear-moduli.dat", "M_a", [480, 540, 600, 660]),
        ("empty-keyword.dat", "V", [10, 9.9]),
        ("refinement-export.csv", "sigma_a", [1e-4] * 4),
        ("refinement-export.csv", "sigma_V", [5e-3] * 4),
    ],
)
def test_what_a_column_holds(name, column, expected):
    assert read(name)[column] == approx(expected)


def test_headers_that_are_split_otherwise_than_their_rows():
    assert params("bars-in-header.dat")["K0"] == approx(89.0, abs=0.05)
    with pytest.warns(eos.SolideosWarning, match="Torr"):
        data = read(
            "calorimeter.dat",
            columns={"T": 4, "C_P": 5, "sigma_C_P": "none"},
            units={"C_P": "0.008 J/(mol K)"},
        )
    assert (data["T"][0], data["C_P"][0]) == approx((50, 3.92))


def test_thousands_beside_decimal_commas():
    with pytest.raises(eos.DataError, match=r"'1\.200'.*decimal=comma"):
        read("thousands-points.csv")
    assert read("thousands-points.csv", options={"decimal": "comma"})["T"].tolist() == [
        300,
        1200,
        1500,
    ]


def test_workbooks():
    assert np.isfinite(read("merged.xlsx")["T"]).sum() == 16
    assert np.isfinite(read("comma-text.xlsx")["V"]).all()
    for name, cause in (("formulas-unsaved.xlsx", "not saved"), ("far-cell.ods", "far apart")):
        with pytest.raises(eos.DataError, match=cause):
            read(name)


def test_each_hint_works_when_pasted_and_none_is_favoured(cli, fitted):
    message = cli("fit", FAULTS / "two-volumes.csv", "--model", "bm3", status=2)[1]
    hints = re.findall(r"--column (V=\d)", message)
    assert [fitted("two-volumes.csv", "--column", h)[0]["K0"] for h in hints] == approx(
        [310, 24], abs=0.5
    )
    assert "46.5, 46.205" in message


def test_one_message_asks_about_everything():
    table = {
        "P": [1, 2],
        "pressure": [2, 3],
        "T (K)": [0, 1],
        "alpha (1/K)": [38, 39],
        "V (pints)": [1, 2],
    }
    with pytest.raises(
        eos.DataError, match=r"(?s)could be P.*--column T=none.*'pints'.*--unit alpha="
    ):
        eos.fit(table, "bm3")


def test_cells_in_other_settings():
    assert read("edges-in-a.csv", system="hexagonal")["V"][0] == approx(4.76**2 * 12.99 * 0.75**0.5)
    assert read("c-over-a.csv", system="hexagonal")["c"][0] == approx(2.762 * 1.614)
    assert read("corundum.csv", system="rhombohedral")["V"][0] == approx(254.78, abs=0.005)
    assert eos.material(FAULTS / "corundum.jcpds").volume(0) == approx(254.78, abs=0.005)


def test_numbered_jcpds_cards():
    assert eos.material(FAULTS / "version0.jcpds").params["V0"] == approx(64)
    with pytest.warns(eos.SolideosWarning, match="2.5e-5 may be a thermal expansion"):
        eos.card(FAULTS / "version3-alpha.jcpds")


@pytest.mark.parametrize(
    ("header", "name", "expected"),
    [
        ("1-V/V0", "V", 0.75),
        ("ruby_wavelength_angstrom", "gauge", 0.025),
        ("Cp (J/(kg K))", "C_P", 0.25 * 0.040304),
        ("C/R", "C_P", 0.25 * 8.3144626),
        ("Cv (kB/atom)", "C_V", 0.5 * 8.3144626),
        ("Cp (J/(g-atom K))", "C_P", 0.5),
        ("E (meV)", "E", 0.25e-3),
        ("E (kJ/mol)", "E", 4 * 0.25 / 96.485332),
        ("α (×10⁻⁵ K⁻¹)", "alpha", 0.25e-5),
        ("specific volume (cm3/g)", "V", 0.25 * 40.304),
    ],
)
def test_other_spellings(tmp_path, header, name, expected):
    (tmp_path / "t.csv").write_text(f"T (K),{header}\n300,0.25\n400,0.26", "utf-8")
    assert eos.read_data(tmp_path / "t.csv", formula="MgO", Z=4)[name][0] == approx(
        expected, rel=1e-4
    )


def table(tmp_path, header, **options):
    (tmp_path / "t.csv").write_text(f"{header}\n1,74.7,0.2\n10,70,0.3\n20,67,0.4", "utf-8")
    return eos.read_data(tmp_path / "t.csv", **options)


@pytest.mark.parametrize("header", ["10^3 V/nm^3", "10³V (nm³)", "V×10³ (nm3)"])
def test_a_power_of_ten_outside_the_unit_multiplies_the_quantity(tmp_path, header):
    with pytest.warns(eos.SolideosWarning, match="meant the other way"):
        assert table(tmp_path, f"P,{header},run")["V"][0] == approx(74.7)


@pytest.mark.parametrize(
    ("header", "name", "expected"),
    [
        ("P (GPa),V (A3),σP (10^3 bar)", "sigma_P", 0.02),
        ("P (GPa),V (A3),10^3 σV (A3)", "sigma_V", 0.2e-3),
    ],
)
def test_an_error_with_its_own_power_of_ten(tmp_path, header, name, expected):
    assert table(tmp_path, header)[name][0] == approx(expected)


def test_a_weight_that_does_not_say_what_it_is_is_warned_of(tmp_path):
    with pytest.warns(eos.SolideosWarning, match="weights or errors"):
        assert "sigma_V" not in table(tmp_path, "P,V,weight")
    assert "sigma_V" not in table(tmp_path, "P,V,weight", columns={"sigma_V": "none"})
    assert table(tmp_path, "P,V,weight", columns={"sigma_V": 3})["sigma_V"][0] == approx(0.2**-0.5)


@pytest.mark.parametrize(
    ("header", "exponent"),
    [
        *((text, 0.5) for text in ("var(V)", "σ(V)²", "V_err^2", "variance", "V variance (Å^6)")),
        *((text, -0.5) for text in ("1/σ²", "weight (1/sigma^2)", "weight_V", "w(V)")),
        *((text, -1) for text in ("1/sigma", "1/σ(V)")),
    ],
)
def test_weights_and_variances_become_errors(tmp_path, header, exponent):
    data = table(tmp_path, f"P,V (A3),{header}")
    assert data["sigma_V"] == approx(np.array([0.2, 0.3, 0.4]) ** exponent)
    assert "which give sigma_V" in data.notes[-1]
    assert "sigma_V" not in table(tmp_path, f"P,V,{header}", columns={"sigma_V": "none"})


@pytest.mark.parametrize("header", ["1000/T", "ΔT (K)", "T (eV)", "Temperature/eV"])
def test_a_column_that_may_give_a_missing_condition_is_not_ignored(tmp_path, header):
    with pytest.warns(eos.SolideosWarning, match="--column T=none"):
        assert "T" not in table(tmp_path, f"P,V,{header}")
    assert "T" not in table(tmp_path, f"P,V,{header}", columns={"T": "none"})


def test_a_minus_sign_in_a_header_is_not_ignored(tmp_path):
    with pytest.warns(eos.SolideosWarning, match="'minus' is not understood"):
        table(tmp_path, "-P (GPa),V,run")


def test_a_hydrate():
    with pytest.raises(eos.ModelError, match="MgSO4·7H2O"):
        eos.model("bm2", V0=975, K0=20, formula="MgSO4.7H2O")
    epsomite = eos.model("bm2", V0=975, K0=20, formula="MgSO4·7H2O", Z=4)
    assert epsomite.state().density == approx(1.68, abs=0.005)
    assert epsomite.in_unit("A3/atom").params["V0"] == approx(975 / 4 / 27)


def test_the_default_of_gold_is_no_pressure_scale(cli, fitted):
    assert "Au/fei2007" in cli("calc", "Au", "--a", 3.93, "--T", 300)[1]
    assert (
        "not a pressure scale" in cli("convert", FAULTS / "gold.csv", "o.csv", "--scale", "Au")[1]
    )
    with pytest.warns(eos.SolideosWarning, match="not a pressure scale"):
        eos.material("Au").pressure(62, 300)
    out, _ = cli("calc", "Au", "--V0", 67.85, "--V", 67.85, "--T", 300, "--json")
    assert json.loads(out)["states"][0]["P"] == approx(0, abs=1e-8)
    assert "10.9 GPa" in eos.spread("Au", P=[100], T=[300]).conclusion


def test_a_ruby_zero_that_was_measured_cold(fitted):
    flags = ("cold-ruby.csv", "--model", "bm2", "--scale", "ruby2020", "--zero", 693.37)
    assert "--T-zero" in fitted(*flags)[1]
    assert fitted(*flags, "--T-zero", 15)[0] == approx({"V0": 100, "K0": 120}, rel=1e-3)


def test_what_needs_no_isotherm_or_no_thermal_term():
    fit = eos.fit(FAULTS / "cp.csv", "debye", formula="MgO")
    assert fit.params["theta0"].value == approx(750, abs=0.05)
    assert "C_P is taken as C_V" in fit.report()
    static = eos.fit(FAULTS / "e-v.dat", "birchmurnaghan").model
    assert (static.state(P=10).H, static.unit("H")) == (approx(-8.41431, abs=1e-5), "eV")
    assert eos.material("rutile/debye-einstein").state(T=298.15).S == approx(49.99, abs=0.01)


def test_messages_name_the_real_cause(cli):
    assert "law=power" in cli("calc", "Ne", "--P", 20, "--properties", "K_S", status=2)[1]
    cli("calc", "Ne", "--P", 20, "--properties", "K_S", "--set", "law=power")
    assert "no minimum" in cli("fit", FAULTS / "concave.csv", "--model", "bm3", status=2)[1]
    cli("fit", FAULTS / "e-v.dat", "--model", "bm3", "--save", "si.toml")
    assert "--Z" in cli("calc", "si.toml", "--P", 1, "--properties", "G", status=2)[1]
    cli("calc", "si.toml", "--P", 1, "--properties", "G", "--Z", 2)
