"""Synthetic tables whose layout or headers could lead the reader astray."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

import solideos as eos

P = np.linspace(1.0, 30.0, 10)
V = 100 * (1 + 4 * P / 150) ** -0.25
T = np.linspace(20.0, 900.0, 10)
E = 0.002 * (V - 92) ** 2 - 8


def lines(*columns, separator=","):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    return [separator.join(f"{value:.8g}" for value in row) for row in rows]


@pytest.fixture
def explain(tmp_path):
    def run(*text, encoding="utf-8", **options):
        (tmp_path / "t.txt").write_text("\n".join(text), encoding)
        return eos.explain_data(tmp_path / "t.txt", **options)

    return run


def codes(explanation):
    return [warning.code for warning in explanation.warnings]


def offered(message):
    return [option.value for option in message.remedy if option.value is not None]


def test_a_comment_that_gives_a_value_is_no_header(explain):
    found = explain("# Temperature: 300", *lines(V, E, separator=" "))
    assert (found.data, found.error.code) == (None, "no-header")


def test_blocks_at_several_temperatures_get_a_warning(explain):
    text = ("P,V", "# T = 300 K", *lines(P, V), "# T = 900 K", *lines(P, 1.01 * V))
    (warning,) = explain(*text).warnings
    assert "Line 2, 13 gives T" in warning
    assert codes(explain("# T = 300 K", "P,V", *lines(P, V), "# T: 2 runs")) == []


def test_a_unit_per_kelvin_is_no_energy_and_no_temperature(explain):
    found = explain("V (A3),Sx (eV/K)", *lines(V, E + 9))
    assert (list(found.data), codes(found)) == (["V"], [])
    assert explain("V (A3),Sx (eV)", *lines(V, E + 9)).data["E"] == approx(E + 9)


def test_a_header_of_two_words_does_not_shift_the_others(explain):
    header = "".join(f"{title:>14}" for title in ("P", "Run time", "V"))
    rows = [f"{p:14.5f}{60:14.5f}{v:14.5f}{7:14.5f}" for p, v in zip(P, V, strict=True)]
    assert explain(header, *rows).data["V"] == approx(V)


def test_a_g_far_below_the_bulk_modulus_is_not_the_shear_modulus(explain):
    found = explain("P,KS,g", *lines(P, 150 + 4 * P, 1.5 - P / 100))
    assert ("shear_modulus" in found.data, codes(found)) == (False, ["implausible-values"])
    assert "shear_modulus" in explain("P,KS,g", *lines(P, 150 + 4 * P, 80 + P)).data


def test_a_subscript_does_not_join_the_next_word_as_a_unit(explain):
    found = explain('T (K),"C_p,m (J/mol/K)"', *lines(T, 50 * T / (T + 100)))
    assert set(found.data) == {"T", "C_P"}
    found = explain('T (K),"C_p,m (form I)"', *lines(T, 50 * T / (T + 100)))
    assert (list(found.data), codes(found)) == (["T"], ["unused-quantity"])


def test_an_error_with_another_word_belongs_to_the_column_before_it(explain):
    found = explain("P,err_tot,V", *lines(P, 0.1, V))
    assert found.data.sigma("P") == approx(0.1)
    assert "'tot' is not understood" in found.warnings[0]
    assert "sigma_P" not in explain("P,err_xrd,V,xrd", *lines(P, 0.1, V, 5)).data


def test_up_is_not_the_error_of_the_pressure(explain):
    up = P / 10
    Us = 4 + 1.5 * up
    found = explain("P,Pe,Us,Use,Up,Upe,Flyer V", *lines(8 * Us * up, 1, Us, 0.1, up, 0.02, 2 * up))
    assert (found.data["up"], found.data.sigma("up")) == (approx(up), approx(0.02))
    assert ("V" in found.data.provenance.columns, codes(found)) == (False, [])


def test_a_volume_with_a_wrong_unit_is_pointed_out(explain):
    (warning,) = explain("V (A),E (eV)", *lines(V, E)).warnings
    assert offered(warning) == [{"V": 1}, {"V": "none"}]
    assert codes(explain("a (A),V (mV),P", *lines(V ** (1 / 3), 3, P))) == []


def test_negative_columns_are_not_offered_as_an_axis(explain):
    assert set(explain("P,V,a',a'", *lines(P, V, -1, -2)).data) == {"P", "V"}


def test_one_answer_picks_among_tables_side_by_side(explain):
    rows = [f"{a},,{b}" for a, b in zip(lines(P, V), lines(2 * P, V - 9), strict=True)]
    assert explain("P,V,,P,V", *rows, columns={"P": 4}).data["V"] == approx(V - 9)


def test_rows_that_are_mostly_text_are_data(explain):
    rows = [f"x,new,{row},Smith,DAC" for row in lines(P, V)]
    assert len(explain("a title", *rows, columns={"P": 3, "V": 4}).data) == 10
    rows[4] += ",with,commas"
    assert explain("id,kind,P,V,who,how", *rows).data["V"] == approx(V)


def test_first_rows_with_one_number_are_not_taken_for_titles(explain):
    found = explain("P,T,V,note", "0.5,,,weak peaks", *(f"{row},fine" for row in lines(P, 300, V)))
    assert found.data["P"] == approx([0.5, *P])


def test_a_few_rows_of_another_width_are_left_out_with_a_warning(explain):
    rows = lines(P, V, 0.1)
    rows[3] = "5,0.1"
    found = explain("P,V,sigV", *rows)
    assert found.data["P"] == approx(np.delete(P, 3))
    assert "Line 5 " in found.warnings[0]
    assert explain("P,V,sigV", *rows[:5]).error.code == "row-width"


def test_a_letter_after_a_number_is_a_footnote_if_the_table_has_that_footnote(explain):
    rows = ["P,V,T", *lines(P, V, 300), "31,86,298a"]
    found = explain(*rows, "a. 298 K after quenching")
    assert (found.data["T"][-1], codes(found)) == (298, ["footnote"])
    assert explain(*rows, "b. After quenching").error.code == "unreadable-cell"


@pytest.mark.parametrize(
    ("columns", "readings"),
    [
        ((P, 0.1 + P / 500, V), [{"P": 1, "V": 3}]),
        ((E, V), [{"V": 2, "E": 1}]),
        ((T, 4 + 4e-5 * T), [{"T": 1, "V": 2}, {"T": 1, "a": 2}]),
        ((T, 50 * T / (T + 100)), [{"T": 1, "C_P": 2}]),
        ((T, 4e-5 * T / (T + 100)), [{"T": 1, "alpha": 2}]),
        ((P, np.cos(P)), []),
        ((np.arange(1, 21), 200 + np.arange(20.0) ** 1.2 * 4), []),
    ],
)
def test_a_table_with_no_header_is_offered_the_readings_that_suit_it(explain, columns, readings):
    (question,) = explain(*lines(*columns)).questions
    assert offered(question) == readings


def long_table():
    """The second volume has a negative value near the top, so it is no answer."""
    pressures, volumes, other = np.random.default_rng(1).uniform(50, 60, (3, 4000))
    other[5] = -1
    return pressures, volumes, other


def test_answers_are_tried_on_a_large_utf16_file(explain):
    (question,) = explain("P,V,volume", *lines(*long_table()), encoding="utf-16").questions
    assert offered(question) == [{"V": 2}]


def test_answers_are_tried_on_a_large_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("P", "V", "volume"), *np.transpose(long_table()).tolist()]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert (tmp_path / "t.xlsx").stat().st_size > 100_000
    (question,) = eos.explain_data(tmp_path / "t.xlsx").questions
    assert offered(question) == [{"V": 2}]
    assert len(eos.read_data(tmp_path / "t.xlsx", columns={"V": 2})) == 4000


def test_arrays_in_place_of_a_file_get_advice_that_works():
    arrays = {"P": [0, 5], "V": [100, 97]}
    with pytest.raises(eos.DataError, match="as_datasets"):
        eos.read_data(arrays)
    assert len(eos.as_datasets(arrays)[0]) == 2
