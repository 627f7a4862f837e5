"""What a Dataset keeps: errors, other columns, co-compressed materials and excluded rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from support import recorded

TEXT = """run,T,X (mol %),dX,Y,V(Au),sV(Au),a_Pt (nm),±
A,300,0,0.1,1.5(2),66.1,0.02,0.390,0.001
B,900,10,0.2,2.5(3),,,0.388,0.002
C,1500,20,0.3,3.5(4),62.3,0.04,0.386,0.003
"""


@pytest.fixture
def data(tmp_path):
    (tmp_path / "t.csv").write_text(TEXT, "utf-8")
    return eos.read_data(tmp_path / "t.csv", materials=["Au", "Pt"])


def test_any_other_column_comes_with_its_errors(data):
    assert np.array(data.column("X")).tolist() == [[0, 10, 20], [0.1, 0.2, 0.3]]
    assert data.column("Y")[1] == approx([0.2, 0.3, 0.4])
    assert np.isnan(data.column("T")[1]).all()
    with pytest.raises(eos.DataError, match="no column 'run'.*X \\(mol %\\)"):
        data.column("run")


def test_each_material_keeps_all_rows(data):
    gold, platinum = data.of_material("Au"), data.of_material("Pt")
    np.testing.assert_equal(gold["V"], [66.1, np.nan, 62.3])
    assert (gold["sigma_V"][2], gold["T"][2]) == (0.04, 1500)
    assert (platinum["a"][0], platinum["sigma_a"][0]) == approx((3.9, 0.01))
    with pytest.raises(eos.DataError, match="no column of MgO"):
        data.of_material("MgO")


def test_a_selection_is_a_dataset_of_its_own(data):
    hot = data.with_excluded([3]).select(data["T"] > 500)
    assert (hot.excluded, hot.column("X")[0].tolist()) == ((2,), [10, 20])
    assert hot.of_material("Pt")["a"] == approx([3.88, 3.86])
    assert len({data.checksum, hot.checksum, data.select([0]).checksum}) == 3
    with pytest.raises(eos.DataError, match="rows 1 to 3"):
        data.with_excluded([4])


def test_errors_and_frames():
    data = eos.Dataset({"P": [1, 2], "V": [9, 8], "sigma_V": [0.1, 0.2]}, others={"X": [3, 4]})
    assert data.sigma("V").tolist() == [0.1, 0.2]
    assert np.isnan(data.sigma("P")).all()
    frame = data.to_dataframe()
    assert (list(frame), frame.attrs["units"]["P"]) == (["P", "V", "sigma_V", "X"], "GPa")
    with pytest.raises(eos.DataError, match="no column 'Q'"):
        eos.Dataset({"Q": [1]})


NUMBERS = st.lists(
    st.sampled_from([0.0, 1.0, -0.5, 0.02, 7.0, 300.0, np.nan]), min_size=3, max_size=3
)


@given(
    st.fixed_dictionaries({"V": NUMBERS}, optional=dict.fromkeys(["P", "T", "sigma_V"], NUMBERS))
)
def test_a_dict_of_arrays_reads_as_a_frame_does(columns):
    def outcome(table):
        try:
            with recorded() as said:
                (data,) = eos.as_datasets(table)
        except eos.DataError as error:
            return str(error)
        return dict(data.columns), data.notes, data.volume_unit, said

    arrays = {name: np.array(values) for name, values in columns.items()}
    np.testing.assert_equal(outcome(arrays), outcome(pd.DataFrame(arrays)))


@pytest.mark.parametrize("calibrant", ["Au", ["Au"], ("Au",)])
def test_the_calibrant_of_arrays_is_named_as_for_a_file(calibrant):
    (data,) = eos.as_datasets({"V": [74.7, 70.1], "Au a": [4.078, 4.01]}, calibrant=calibrant)
    assert data["calibrant_a"].tolist() == [4.078, 4.01]


@pytest.mark.parametrize("known", ["Us", "up"])
def test_one_speed_and_the_shocked_density_give_the_other_speed(known):
    up = np.linspace(2, 5, 6)  # synthetic data
    speeds = {"up": up, "Us": 6.8 + 1.25 * up}
    shots = {known: speeds[known], "density": 3.58 / (1 - up / speeds["Us"]), "rho00": 3.58}
    fit = eos.fit(shots | {"T_H": 1000 * up}, "us-up")
    assert (fit.values["c0"], fit.values["s"]) == approx((6.8, 1.25))
    assert "T_H is not used" in fit.report()
