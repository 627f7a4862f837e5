"""Synthetic tables in which the values, and not only the header, show what a column holds."""

import json
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from support import ROOT, recorded

FAULTS = ROOT / "tests" / "data" / "faults"
UP = np.linspace(0.3, 2.4, 8)
US = 4 + 1.5 * UP
SHOCK_P, SHOCK_DENSITY = 8 * US * UP, 8 / (1 - UP / US)
P = np.linspace(1.0, 30.0, 10)
V = 100 * (1 + 4 * P / 150) ** -0.25


def read(name, **options):
    return eos.read_data(FAULTS / name, **options)


def params(name, model="bm3", **options):
    return eos.fit(FAULTS / name, model, **options).model.params


@pytest.fixture
def written(tmp_path):
    """Writes columns as a CSV file, below any comments."""

    def write(columns, above=""):
        rows = np.column_stack(np.broadcast_arrays(*columns.values())).tolist()
        lines = [",".join(columns), *(",".join(f"{x:.8g}" for x in row) for row in rows)]
        (tmp_path / "t.csv").write_text(above + "\n".join(lines), "utf-8")
        return tmp_path / "t.csv"

    return write


def offered(message):
    return [option.value for option in message.remedy if option.value is not None]


def the_question(path, **options):
    (question,) = eos.explain_data(path, **options).questions
    return question


def the_warning(path, **options):
    reading = eos.explain_data(path, **options)
    assert reading.error is None
    (warning,) = reading.warnings
    return warning


@pytest.mark.parametrize("name", ["hash_first_row.dat", "commented_rows_wide.csv"])
def test_a_row_that_was_commented_out_is_not_fitted(name):
    assert params(name)["K0"] == approx(150, abs=0.1)
    assert "commented out: 2" in " ".join(read(name).notes)


def test_a_run_may_be_labelled_with_a_hash(tmp_path):
    (tmp_path / "t.csv").write_text("run,P,V\n#1,1,99\n#2,5,97\nlast,9,95")
    assert eos.read_data(tmp_path / "t.csv")["P"].tolist() == [1, 5, 9]


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("shock_abbrev.csv", {}),
        ("shock_DU.csv", {}),
        ("shock_units_row.txt", {}),
        ("shock_units_row.txt", {"up": 3, "Us": 5}),
        ("empty_remark.txt", {}),
        ("empty_remark.txt", {"up": 1, "Us": 2}),
    ],
)
def test_shock_data(name, columns):
    data = read(name, columns=columns)
    found = eos.fit(data, "us-up", constants={"rho00": 8}).model.params
    assert (found["c0"], found["s"]) == approx((4, 1.5), abs=1e-6)
    assert "P" not in data


@settings(max_examples=25)
@given(
    st.permutations(range(6)),
    st.sampled_from([1.0, 1000.0]),
    st.sampled_from([("x", "y"), ("Vp", "Vs"), ("W1", "W2")]),
    st.booleans(),
)
def test_the_jump_conditions_find_the_speeds_under_any_header(written, order, scale, names, porous):
    initial = np.resize([8.0, 6.0, 7.0], 8) if porous else 8.0
    columns = [
        (names[0], scale * UP),
        (names[1], scale * US),
        ("P", initial * US * UP),
        ("density", initial / (1 - UP / US)),
        ("shot", np.arange(11.0, 19.0)),
        ("sound", 5 + 1.9 * UP),
    ]
    with recorded():
        data = eos.read_data(written(dict(columns[i] for i in order)))
    assert data["up"] == approx(UP)
    assert data["Us"] == approx(US)


def test_sound_speeds_are_not_taken_for_a_shock(written):
    columns = {"P": P, "density": 330 / V, "Vp": 8.8 + 0.05 * P, "Vs": 5 + 0.02 * P, "z": 30 * P}
    assert set(eos.read_data(written(columns))) == {"P", "density", "V_P", "V_S"}


def test_the_densities_of_a_shock_are_found_by_their_values(written):
    columns = {"Us": US, "up": UP, "P": SHOCK_P, "R": SHOCK_DENSITY, "sample density": 8.0}
    data = eos.read_data(written(columns))
    assert (data["rho00"][0], data["density_H"][0]) == approx((8, SHOCK_DENSITY[0]))


def test_two_columns_that_both_obey_the_jump_conditions_are_asked_about(written):
    question = the_question(written({"x": UP, "y": UP / 2, "Us": US, "P": SHOCK_P}))
    assert sorted(answer["up"] for answer in offered(question)) == [1, 2]


def test_swapped_shock_speeds_are_asked_about(written):
    assert {"up": 2, "Us": 1} in offered(the_question(written({"up": US, "Us": UP})))


def test_a_hugoniot_without_speeds_is_known_by_its_title(written):
    path = written({"P": SHOCK_P, "density": SHOCK_DENSITY}, "# Hugoniot of a toy metal\n")
    assert offered(the_warning(path)) == [{"P_H": 1}, {"P": 1}]
    assert "density_H" in eos.read_data(path, columns={"P_H": 1})


@pytest.mark.parametrize("name", ["errors_lower_case.csv", "suffix_e_errors.csv"])
def test_a_small_column_with_a_related_name_is_an_error(name):
    K0 = eos.fit(FAULTS / name, "bm3").params["K0"]
    assert (K0.value, K0.stderr) == approx((149.5, 0.9), abs=0.06)


def test_a_related_name_needs_small_values(written):
    data = eos.read_data(written({"P": P, "V": V, "Ve": V + 1, "Vs": 4.5}))
    assert set(data) == {"P", "V", "V_S"}
    data = eos.read_data(written({"P": P, "uP": 0.1, "V": V, "uV": 0.02}))
    assert set(data) == {"P", "sigma_P", "V", "sigma_V"}


def test_a_difference_is_not_taken_for_an_error_in_silence(written):
    assert the_warning(written({"P": P, "V": V, "dV": 100 - V})).code == "large-errors"


def test_errors_without_a_header_are_warned_of(written):
    warning = the_warning(written({"P": P, "V": V, "": 0.02}))
    assert (warning.column, offered(warning)[0]) == (3, {"sigma_V": 3})


def test_a_weight_of_zero_excludes_its_row(written):
    data = eos.read_data(written({"P": P, "V": V, "V weight": np.append(0, np.full(9, 400))}))
    assert (data.excluded, data["sigma_V"][1]) == ((1,), approx(0.05))


def test_a_zero_does_not_hide_a_scaled_expansivity():
    question = the_question(FAULTS / "alpha_scaled_from_zero.txt")
    assert question.column == 2
    assert {"alpha": "1e-5/K"} in offered(question)
    assert read("alpha_scaled_from_zero.txt", units={"alpha": "1e-5/K"})["alpha"][1] == approx(
        2.5e-5
    )


def test_an_expansivity_beside_lengths_may_be_linear(written):
    path = written({"T": 50 * P + 300, "dL/L0": P * 4e-4, "alpha": 8e-6})
    assert offered(the_warning(path)) == [{"alpha_L": 3}, {"alpha": 3}]


def test_swapped_sound_speeds_are_asked_about():
    swap = offered(the_question(FAULTS / "speeds_swapped.csv"))[0]
    data = read("speeds_swapped.csv", columns=swap, formula="MgSiO3")
    fixed = {"theta0": 800, "gamma0": 1, "q": 1, "eta0": 2}
    with recorded():
        fit = eos.fit(data, "bm3+debye+shear", fix=fixed)
    assert fit.params["G0"].value == approx(79.4, abs=0.05)


def test_one_swapped_row_is_warned_of(written):
    path = written({"P": P, "Vp": np.append(4.0, np.full(9, 9.0)), "Vs": 5.0})
    assert "V_P = 4 km/s" in the_warning(path)


def test_the_size_of_a_value_tells_its_unit(written):
    data = eos.read_data(written({"P": P, "rho": 8000, "drho": 20, "vP": 6000, "dvP": 50}))
    assert [data[name][0] for name in ("density", "sigma_density")] == approx([8, 0.02])
    assert [data[name][0] for name in ("V_P", "sigma_V_P")] == approx([6, 0.05])
    assert "those of m/s" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("header", "T", "C", "unit"),
    [
        ("Cp", [300, 600, 900], [0.92, 1.17, 1.25], "J/(g K)"),
        ("Cp (J/mol/K)", [300, 600, 900], [0.92, 1.17, 1.25], "J/(g K)"),
        ("C", [50, 140, 200], [1.4, 2.7, 2.85], "R"),
    ],
)
def test_a_heat_capacity_far_below_3R_is_asked_about(written, header, T, C, unit):
    assert {"C_P": unit} in offered(the_question(written({"T": T, header: C})))


def test_the_heat_capacity_of_diamond_is_not_doubted(written):
    assert "C_P" in eos.read_data(written({"T": [100, 200, 300], "Cp": [0.25, 2.3, 6.1]}))


@pytest.mark.parametrize(("factor", "unit"), [(10, "kbar"), (1000, "MPa")])
def test_pressures_that_would_make_a_solid_stiffer_than_diamond(written, factor, unit):
    path = written({"P": factor * P / 10, "V": 100 * (1 + 0.4 * P / 150) ** -0.25})
    assert {"P": unit} in offered(the_warning(path))


def test_pressures_that_are_too_high_for_the_sound_speeds(written):
    path = written({"P": 30 * P, "rho": 2.7, "Vp": 6 + 0.01 * P})
    assert {"P": "MPa"} in offered(the_warning(path))


def test_a_unit_in_a_comment_is_not_ignored(written):
    assert {"P": "kbar"} in offered(the_warning(written({"P": P, "V": V}, "# P is in kbar\n")))
    assert "P" in eos.read_data(written({"P": P, "V": V}, "# V0 was measured at 1 bar\n"))


def test_temperatures_in_celsius(written):
    path = written({"T": [25, 200, 500, 800], "V": [100, 100.5, 101.4, 102.4]})
    assert {"T": "°C"} in offered(the_warning(path))
    assert offered(the_question(written({"T": [-100, 0, 100], "V": 100}))) == [{"T": "°C"}]
    assert "T" in eos.read_data(written({"T": np.arange(20, 600, 20), "V": 100}))


@pytest.mark.parametrize(("name", "number"), [("P", 1), ("T", 2)])
def test_an_unnamed_condition_is_found_by_its_effect_on_the_volume(written, name, number):
    T = np.array([300.0, 1500, 900, 300, 2000, 600, 1200, 300, 1800, 700])
    columns = {"P": P, "T": T, "V": V * (1 + 3e-5 * T)}
    path = written({"load" if key == name else key: values for key, values in columns.items()})
    assert offered(the_warning(path))[0] == {name: number}


def test_an_energy_is_found_by_its_minimum(written):
    data = eos.read_data(written({"V (A3)": V, "step": P, "TOTEN (eV)": (V - 92) ** 2 / 100 - 8}))
    assert data.provenance.columns["E"] == 3


def test_strains_are_not_taken_for_lattice_parameters(written):
    assert the_question(written({"T": 50 * P, "a": P})).column == 2


def test_the_lattice_parameters_choose_among_volumes(written):
    a = (V / 1.5) ** (1 / 3)
    data = eos.read_data(written({"P": P, "a": a, "c": 1.5 * a, "V": V / 4 + 1, "vol": V}))
    assert data["V"] == approx(V)


def test_a_phase_in_brackets_is_no_unit():
    assert offered(the_question(FAULTS / "bracket_phase.csv")) == [{"V": 2}, {"V": 4}]
    for options in ({"columns": {"V": 4}}, {"formula": "CaO"}):
        data = read("bracket_phase.csv", **options)
        assert data["sigma_V"][0] == 0.03
        assert eos.fit(data, "bm3").params["K0"].value == approx(150, abs=0.1)


def test_a_calibrant_with_its_own_pressure_column_is_not_preferred(written):
    path = written({"P(quartz)": P, "V(quartz)": V, "V(MgO)": 0.7 * V})
    assert offered(the_question(path)) == [{"V": 2}, {"V": 3}]


def test_a_later_comment_is_not_the_header():
    assert params("header_then_comments.dat")["K0"] == approx(100, abs=0.1)


def test_headers_of_several_words():
    reading = eos.explain_data(FAULTS / "multiword_header.dat", formula="Cu", Z=1)
    assert [column.quantity for column in reading.columns] == ["T", "", "", "C_V"]
    assert reading.data["C_V"][0] == approx(2.85 * eos.R)
    assert the_question(FAULTS / "multiword_header.dat", formula="Cu").option == "Z"


@pytest.mark.parametrize(
    "above",
    [
        "% P V\n",
        "// P V\n",
        "%PMgO Vcell\n",
        "Table\n1\nP V\n",
        "# column 1: pressure (GPa)\n# column 2: volume\n",
        "# 1. Pressures\n# 2. Volumes\n",
    ],
)
def test_other_ways_to_head_a_table(tmp_path, above):
    (tmp_path / "t.dat").write_text(above + "1.5 99.0\n4.9 97.0\n8.5 95.0\n")
    data = eos.read_data(tmp_path / "t.dat")
    assert (data["P"][0], data["V"][0]) == (1.5, 99)


def test_units_that_do_not_line_up_matter_only_if_they_convert(tmp_path):
    text = "run P V T\n{} K\n1 1.5 99 300\n(0.1) (0.2)\n2 4.9 97 300\n"
    (tmp_path / "t.dat").write_text(text.format("kbar"))
    assert eos.explain_data(tmp_path / "t.dat").error.code == "units-row"
    (tmp_path / "t.dat").write_text(text.format("GPa"))
    codes = [each.code for each in eos.explain_data(tmp_path / "t.dat").warnings]
    assert codes == ["units-row", "unused-errors"]


def test_a_stray_header_is_ruled_out():
    assert params("t_equals_zero.csv")["K0"] == approx(150, abs=0.1)
    data = eos.calibrate(read("xray_wavelength_ruby.csv"), "ruby2020")
    assert data["gauge"][0] == 694.804


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Vs", "~5"), ("Vs", "0"), ("a (furlong)", "4"), ("cycles", "1,200"), ("note", "1.2.3")],
)
def test_a_column_that_nobody_asked_for_causes_no_refusal(tmp_path, header, cell):
    rows = [f"P\tV\t{header}", f"1.5\t99.0\t{cell}", "4.9\t97.0\t4.5", "8.5\t95.0\t4.4"]
    (tmp_path / "t.tsv").write_text("\n".join(rows))
    assert eos.explain_data(tmp_path / "t.tsv").data["V"].tolist() == [99, 97, 95]


def test_a_calorimeters_file(tmp_path):
    molar = 0.486e-6 / 10e-3 * 63.546
    data = read("ppms_like.dat", formula="Cu")
    assert (data["T"][0], data["C_P"][0]) == approx((4, molar))
    assert data["sigma_C_P"][0] == approx(molar * 0.1 / 0.486)
    text = (FAULTS / "ppms_like.dat").read_text("utf-8")
    (tmp_path / "t.dat").write_text(re.sub("INFO.*", "", text), "utf-8")
    assert the_question(tmp_path / "t.dat", formula="Cu").code == "needs-mass"
    data = eos.read_data(tmp_path / "t.dat", formula="Cu", options={"mass": 5})
    assert data["C_P"][0] == approx(2 * molar)


def test_a_failed_formula_in_a_workbook_is_warned_of(tmp_path):
    book = openpyxl.Workbook()
    for row in (["P", "V"], [1, 99], [5, "#DIV/0!"], [9, 95]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert "row 3 of column 2 (#DIV/0!)" in the_warning(tmp_path / "t.xlsx")


def test_plurals_and_long_numbers(tmp_path):
    (tmp_path / "t.csv").write_text("volumes (A3),energies\n20,3.100000000000000000e+03\n21,3000")
    assert "'energies' (3100, 3000, ...)" in the_warning(tmp_path / "t.csv")


def test_a_heat_capacity_per_mass_uses_the_formula_of_the_model():
    model = eos.model("debye", theta0=700, gamma0=1.5, formula="MgO")
    T = np.linspace(100, 900, 9)
    fit = eos.fit({"T": T, "Cv (J/(g K))": model.state(T=T).C_V / 40.304}, model)
    assert fit.params["theta0"].value == approx(700, rel=1e-3)


def test_a_plugins_quantity_takes_part_through_its_declaration(own_registry, written):
    class Doubling(eos.Relation):
        name = "doubling"

        def derive(self, data):
            has_new = "nu" in data and "gauge" not in data
            return data.changed("Doubled.", {"gauge": 2 * data["nu"]}) if has_new else data

        def check(self, data):
            yield eos.Message("It was checked.", code="checked")

    units = {"units": {"GHz": 1e-3}, "plausible": (0.1, 200), "likely_units": "GHz"}
    eos.register(eos.Quantity(name="nu", unit="THz", observable="raman", **units))
    eos.register(Doubling)
    reading = eos.explain_data(written({"P": P, "nu": 14000, "nue": 20}))
    assert [reading.data[name][0] for name in ("nu", "sigma_nu", "gauge")] == approx([14, 0.02, 28])
    assert [each.code for each in reading.warnings] == ["checked"]


def test_the_command_shows_the_reading(cli):
    out, _ = cli("read", FAULTS / "shock_DU.csv")
    assert re.search(r"2 +D \(km/s\) +Us +km/s +4.450, 4.900", out)
    assert "jump conditions" in out
    assert max(map(len, out.splitlines()[1:])) <= 80
    out, error = cli("read", FAULTS / "bracket_phase.csv", "--json", status=2)
    (question,) = json.loads(out)["questions"]
    assert (question["column"], question["answers"]) == (2, ["--column V=2", "--column V=4"])
    assert "--column V=4" in error
    frame = eos.explain_data(FAULTS / "shock_DU.csv").to_dataframe()
    assert frame["quantity"].tolist() == ["up", "Us", "P_H", "density_H"]


def test_an_energy_that_cannot_be_converted_does_not_stop_a_fit_of_pressures(written):
    warning = the_warning(written({"P": P, "V (A3/atom)": V, "E (kJ/mol)": -P}))
    assert (warning.code, warning.option) == ("needs-amount", "formula")


def test_alpha_beside_lattice_parameters_is_an_angle(written):
    cell = {"a": 5.0, "b": 6.0, "c": 7.0, "alpha": 80.0, "beta": 90.0, "gamma": 90.0}
    data = eos.read_data(written({"P": P, **cell}))
    assert data["V"][0] == approx(210 * np.sin(np.radians(80)))
    assert "angle_gamma" not in eos.read_data(written({"P": P, "V": V, "gamma": 1.5}))


def test_a_header_that_may_be_an_axial_ratio(written):
    assert the_warning(written({"P": P, "a": 2.7, "c_a": 1.61})).code == "unknown-word"


def test_errors_that_are_unclear(written):
    question = the_question(written({"V": V, "P": P, "V_err": 0.01, "sigV": 0.02}))
    assert offered(question) == [{"sigma_V": 3}, {"sigma_V": 4}]
    assert the_question(written({"P": P, "V": V, "V_err (pints)": 0.01})).code == "unknown-unit"


def test_errors_under_the_unit_that_runs_on_from_the_header_before(written):
    data = eos.read_data(written({"TK": 300, "PGPa": P, "Density": 3.3, "g/cm3": 0.002}))
    assert (data["sigma_density"][0], data["P"][0], data["T"][0]) == (0.002, 1, 300)


def test_a_bracket_after_a_volume_may_be_a_label(written):
    path = written({"P": P, "V (phase two)": V, "err": 0.01})
    assert {"V": 2} in offered(the_question(path))
    data = eos.read_data(path, columns={"V": 2})
    assert (data.volume_unit, data["sigma_V"][0]) == ("unknown", 0.01)


def test_a_short_or_odd_header_of_a_pressure_is_warned_of(written):
    for header in ("Pi", "load"):
        assert offered(the_warning(written({header: P, "Perr": 0.1, "V": V})))[0] == {"P": 1}


def test_a_column_that_is_blank_in_every_row(tmp_path):
    rows = [
        f"  {u:.3f}   {D:.3f}   {p:7.2f}           2"
        for u, D, p in zip(UP, US, SHOCK_P, strict=True)
    ]
    (tmp_path / "t.txt").write_text("\n".join(["    U       D         P    Rem    Ref", *rows]))
    assert eos.read_data(tmp_path / "t.txt")["Us"] == approx(US)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"columns": {"Q": 1}}, "unknown-quantity"),
        ({"columns": {"V": 7}}, "no-column"),
        ({"units": {"P": "pints"}}, "unknown-unit"),
        ({"units": {"T": "K"}}, "unit-without-column"),
        ({"options": {"sheet": 1}}, "unknown-option"),
    ],
)
def test_a_wrong_option_is_named(written, options, code):
    assert eos.explain_data(written({"P": P, "V": V}), **options).error.code == code


def test_volumes_that_cannot_be_thermal_expansion_are_warned_of(written):
    path = written({"T": np.resize([300, 1000], 10), "V": V, "marker": 0.3 * V})
    assert offered(the_warning(path)) == [{"P": "none"}]


def test_the_compression_headed_sigma_is_not_the_error_of_the_density(written):
    columns = {"D": US, "U": UP, "ρ": SHOCK_DENSITY, "σ": SHOCK_DENSITY / 8, "P": SHOCK_P}
    reading = eos.explain_data(written(columns))
    assert not reading.warnings
    assert "sigma_density_H" not in eos.read_data(written(columns))
    assert "compression" in reading.columns[3].reason
    with_errors = eos.read_data(written(columns | {"σ": 0.01 * SHOCK_DENSITY}))
    assert with_errors["sigma_density_H"] == approx(0.01 * SHOCK_DENSITY)


def test_a_particle_velocity_without_a_shock_velocity_may_be_of_a_ramp(written):
    columns = {"up (km/s)": UP, "P (GPa)": SHOCK_P, "rho (g/cc)": SHOCK_DENSITY}
    warning = the_warning(written(columns))
    assert warning.code == "may-be-ramp-data"
    as_shock, as_ramp = (eos.read_data(written(columns), columns=each) for each in offered(warning))
    assert ("P_H" in as_shock, "P" in as_ramp, "P_H" in as_ramp) == (True, True, False)
    assert not eos.explain_data(written(columns, "# The principal Hugoniot\n")).warnings


def test_a_bulk_modulus_and_elastic_constants_are_not_axes(written):
    path = written({"T": 100 * P, "B": 914 - P, "C_11": 1570 - P, "C_12": 586 - P})
    assert offered(the_warning(path)) == [{"K_T": 2}, {"K_S": 2}, {"b": 2}]
    data = eos.read_data(path, columns={"K_T": 2}, units={"K_T": "kbar"})
    assert list(data) == ["T", "K_T"]
    assert "b" in eos.read_data(written({"P": P, "A": V / 20, "B": V / 19, "C": V / 18}))


@pytest.mark.parametrize(
    ("header", "values", "name", "factor"),
    [
        ("V(T) (a.u.)^3", V, "V", 0.529177210903**3),
        ("B_T(T) (kbar)", 10 * V, "K_T", 0.1),
        ("Bs(GPa)", V, "K_S", 1),
        ("⍴ [g/cc]", V / 20, "density", 1),
    ],
)
def test_headers_as_programs_write_them(written, header, values, name, factor):
    assert eos.read_data(written({"T (K)": 100 * P, header: values}))[name] == approx(
        values * factor
    )


def test_an_energy_per_kilogram_is_converted(written):
    path = written({"V (A3/formula)": V, "e (MJ/kg)": P})
    # 1 MJ/kg of MgO is 40.304 kJ/mol, and 1 eV is 96.485 kJ/mol.
    assert eos.read_data(path, formula="MgO")["E"] == approx(P * 40.304 / 96.485, rel=1e-4)


def test_with_nothing_else_to_fit_a_column_is_offered_by_its_unit(written):
    path = written({"T (K)": 100 * P, "Beta=1/V dV/dT (1/K)": P * 1e-6})
    assert {"alpha": 2} in offered(the_warning(path))
    path = written({"Temp./°C": 100 * P, "Time/min": P, "dL/Lo": P * 1e-4})
    data = eos.read_data(path, columns=offered(the_warning(path))[0])
    assert (data["a"], data.length_unit) == (approx(1 + P * 1e-4), "L/L0")
    assert the_warning(written({"T (K)": 100 * P, "signal": P})).code == "nothing-to-fit"


def test_an_expansivity_in_one_direction_is_never_that_of_the_volume(written):
    warning = the_warning(written({"T (K)": 100 * P, "alpha_xx (1/K)": P * 1e-6}))
    assert {"alpha_L": 2} in offered(warning)
    assert {"alpha": 2} not in offered(warning)


def test_the_unit_of_an_expansivity_that_starts_from_zero_is_offered(written):
    path = written({"T": 100 * P, "alpha": 3 * (P / 30) ** 4})
    assert {"alpha": "1e-6/K"} in offered(the_question(path))


def test_a_remedy_names_the_unit_too_if_that_is_unknown(written):
    warning = the_warning(written({"V": V, "Ppt(J82)": P}))
    assert warning.remedy[0].on_command_line() == "--column P=2 --unit P=UNIT"


def test_an_error_shares_the_unknown_unit_of_its_values(written):
    path = written({"p/GPa": P, "v/A^3/mol": V, "dv/A^3/mol": V / 1000})
    assert eos.read_data(path, units={"V": "A3/cell"})["sigma_V"] == approx(V / 1000)


@pytest.mark.parametrize(("step", "codes"), [(0.9, ["step-between-blocks"]), (1.0, [])])
@pytest.mark.parametrize("second_block", [P > 15, np.arange(10) % 2 == 1])
def test_a_jump_in_the_volume_between_blocks_is_warned_of(tmp_path, second_block, step, codes):
    first = [f"{p} {v}" for p, v in zip(P[~second_block], V[~second_block], strict=True)]
    second = [f"{p} {v * step}" for p, v in zip(P[second_block], V[second_block], strict=True)]
    (tmp_path / "t.txt").write_text("\n".join(["P V", *first, "# another run", *second]), "utf-8")
    assert [each.code for each in eos.explain_data(tmp_path / "t.txt").warnings] == codes


def test_the_exponent_of_a_number_does_not_make_its_row_a_header(tmp_path):
    rows = [f"shot{i} {p:.3e} {v:.3e}" for i, (p, v) in enumerate(zip(P, V, strict=True))]
    (tmp_path / "t.txt").write_text("\n".join(rows), "utf-8")
    assert eos.read_data(tmp_path / "t.txt", columns={"P": 2, "V": 3})["P"] == approx(P, 1e-3)


def test_a_wider_table_below_a_short_one_is_named_as_the_cause(tmp_path):
    rows = [f"{v} 1 2 3 4" for v in V]
    text = "\n".join(["V_0 N mass", "100 9 80", "V c11 c22 c33 c44", *rows])
    (tmp_path / "t.txt").write_text(text, "utf-8")
    with pytest.raises(eos.DataError, match="line 3: a second table"):
        eos.read_data(tmp_path / "t.txt")


def test_a_unit_per_mass_is_shown_as_it_is_written(written):
    path = written({"T (K)": 100 * P, "Cp (J/(kg K))": 900 + P})
    assert eos.explain_data(path, formula="MgO").columns[1].unit == "J/(kg K)"


def test_a_cold_heat_capacity_below_that_of_diamond_is_asked_about(written):
    # By Debye's law, 1944 (T/θ)³ J/(mol K), with the θ of silver and of diamond.
    silver, diamond = (1944 * (P / theta) ** 3 for theta in (225, 2250))
    assert "less than any solid" in the_question(written({"T(K)": P, "C": silver * 1e-5}))
    assert eos.read_data(written({"T(K)": P, "C": diamond}))["C_P"] == approx(diamond)


def test_a_subscript_is_not_offered_as_a_unit(tmp_path):
    rows = [f"{240 + p}\t{245 + p}" for p in P]
    (tmp_path / "t.tsv").write_text("\n".join(["T / K\tC_p,m (form I)", *rows]), "utf-8")
    assert {"a": 2} not in offered(the_warning(tmp_path / "t.tsv"))


@pytest.mark.parametrize("shock_speed", ["Us(km/s)", "d (km/s)"])
def test_a_hugoniot_is_read_without_its_energy(written, shock_speed):
    columns = {"R(g/cm3)": SHOCK_DENSITY, "P-P0(Mbar)": SHOCK_P / 100, "E(kJ/g)": UP**2 / 2}
    with recorded() as texts:
        data = eos.read_data(written(columns | {shock_speed: US, "Up(km/s)": UP}))
    assert (data["Us"], data["P_H"]) == (approx(US), approx(SHOCK_P))
    assert data["density_H"] == approx(SHOCK_DENSITY)
    assert ["E is per mass" in text for text in texts] == [True]


def test_a_level_of_confidence_may_follow_ci(written):
    data = eos.read_data(written({"P": P, "V": V, "V_ci95": 0.196}))
    assert data["sigma_V"] == approx(0.1)


def test_a_header_of_temperatures_is_not_read_as_data_in_silence(tmp_path):
    rows = ["name,200,250,300,350", *(f"solid {p:.0f},{p},{p + 1},{p + 2},{p + 3}" for p in P[1:])]
    (tmp_path / "t.csv").write_text("\n".join(rows), "utf-8")
    reading = eos.explain_data(tmp_path / "t.csv", columns={"V": 4})
    assert "header-of-numbers" in [each.code for each in reading.warnings]


@pytest.mark.parametrize(
    ("header", "share"), [("dL/L0 (%)", 0.01), ("dL/Lo %", 0.01), ("dL/L0 (ppm)", 1e-6)]
)
def test_a_change_of_length_in_percent_or_ppm_is_scaled(written, header, share):
    data = eos.read_data(written({"T (K)": 100 * P, header: P / 100}), columns={"a": 2})
    assert data["a"] - 1 == approx(share * P / 100, rel=1e-6)


def test_millijoules_are_not_taken_for_megajoules(written):
    with pytest.raises(eos.DataError, match="not a known unit of E"):
        eos.read_data(written({"V (A3)": V, "E (mJ/kg)": P}), columns={"E": 2}, formula="MgO")


def test_a_unit_per_gram_that_the_user_gives_asks_for_the_formula(written):
    path = written({"P": P, "V": V, "T": 100 * P, "Cp": 1 + P / 100})
    assert the_question(path, units={"C_P": "J/(g K)"}).code == "needs-amount"


def test_joules_per_kilogram_are_not_joules_per_kelvin_and_gram(written):
    path = written({"T (K)": 100 * P, "Cp (J/kg)": 900 + P})
    assert offered(the_warning(path)) == [{"C_P": 2}, {"C_P": "none"}]
    with pytest.raises(eos.DataError, match="not a known unit of C_P"):
        eos.read_data(path, columns={"C_P": 2}, formula="MgO")
