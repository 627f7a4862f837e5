"""Pressures from readings, and from another scale."""

import attrs
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from support import COLD, EXAMPLES

BEAMLINE = EXAMPLES / "beamline.csv"


def ruby(P, A, B):
    """λ/λ0 on a scale of Mao's form."""
    return (1 + B * np.asarray(P) / A) ** (1 / B)


def test_calibrated_data_keep_their_scale_and_readings():
    data = eos.calibrate(BEAMLINE, "Au/fei2007")
    assert (data.scale, data.scale_name) == (eos.material("Au/fei2007"), "Au/fei2007")
    assert "calibrant_a" in data
    assert data.select(data["T"] < 400).scale == data.scale


def test_a_conversion_gives_the_errors_of_a_direct_calibration():
    on_old = eos.calibrate(BEAMLINE, "Au/anderson1989")
    direct = eos.calibrate(BEAMLINE, "Au/fei2007")
    converted = eos.calibrate(on_old, "Au/fei2007", old="Au/anderson1989")
    assert converted["P"] == approx(direct["P"], rel=1e-9)
    assert converted["sigma_P"] == approx(direct["sigma_P"], rel=1e-4)
    assert converted["rho_PT"] == approx(direct["rho_PT"], abs=1e-4)


def test_readings_without_errors_give_an_unknown_error():
    table = {"calibrant_a": [4.0, 3.9], "V": [70, 65], "sigma_V": [0.1, 0.1]}
    data = eos.calibrate(table | {"P": [1, 2], "sigma_P": [9, 9]}, "Au/fei2007")
    assert np.isnan(data["sigma_P"]).all()
    assert "sigma_P is unknown" in data.notes[-1]


def test_a_calibrant_may_have_a_shear_modulus():
    facts = {**COLD, "formula": "MgO", "Z": 4, "system": "cubic"}
    table = {
        "calibrant_V": [70.0],
        "sigma_calibrant_V": [0.1],
        "T": [300],
        "sigma_T": [1],
        "V": [1],
    }
    elastic = eos.calibrate(table, eos.model("bm3+shear", G0=130, G0p=2, **facts))
    plain = eos.model("bm3", **facts).state(V=70.0)
    assert (elastic["P"][0], elastic["sigma_P"][0]) == approx((plain.P, plain.K_T * 0.1 / 70), 1e-5)


def test_data_that_name_their_scale_are_converted_and_ambient_pressure_stays():
    data = eos.Dataset({"P": [0, 20, 60], "V": [70, 65, 60]}, scale="mao1986")
    r = ruby([0, 20, 60], 1904, 7.665) - 1
    assert eos.calibrate(data, "ruby2020")["P"] == approx(1870 * r * (1 + 5.63 * r))
    gold = eos.calibrate(data.with_scale("Au/anderson1989"), eos.material("Au/fei2007", V0=68))
    assert gold["P"][0] == 0


def test_published_pressures_keep_the_ambient_reading_of_their_authors():
    reading = 694.5 * ruby([20, 60], 1904, 7.665)
    data = eos.Dataset({"P": [20, 60], "gauge": reading, "V": [65, 60]}, scale="mao1986")
    own = eos.gauge("ruby2020", zero=694.5)
    assert eos.calibrate(data, "ruby2020")["P"] == approx(own.pressure(reading))
    other = eos.gauge("ruby2020", zero=694.0)
    assert eos.calibrate(data, other)["P"] == approx(other.pressure(reading))


@pytest.mark.parametrize("scale", ["Au/fei2007", "Au, as in some paper"])
def test_the_readings_of_gold_are_not_taken_for_platinum(scale):
    data = eos.calibrate(BEAMLINE, "Au/fei2007").with_scale(scale)
    with pytest.raises(eos.DataError) as caught:
        eos.calibrate(data, "Pt/fei2007")
    assert caught.value.option in ("bridge", "old")
    assert eos.calibrate(data, "Au/fei2007")["P"] == approx(data["P"])


def test_a_bridge_connects_two_sensors():
    gold, fei = eos.material("Au/dewaele2004"), eos.material("Au/fei2007")
    data = eos.Dataset({"P": [20.0, 60.0], "T": [300, 300], "V": [65, 60]}, scale="mao1986")
    on_dewaele = 1904 / 9.5 * (ruby(data["P"], 1904, 7.665) ** 9.5 - 1)
    expected = fei.pressure(gold.volume(on_dewaele, 300), 300)
    for bridge in (["dewaele2004", gold], attrs.evolve(gold, scale="dewaele2004")):
        assert eos.calibrate(data, fei, bridge=bridge)["P"] == approx(expected)


@pytest.mark.parametrize(
    ("scale", "code"),
    [("absolute", "absolute-scale"), ("Au", "unknown-scale"), (None, "no-readings")],
)
def test_a_scale_that_is_not_known_is_not_guessed(scale, code):
    with pytest.raises(eos.DataError) as caught:
        eos.calibrate(eos.Dataset({"P": [20.0], "V": [65.0]}, scale=scale), "Au/fei2007")
    assert caught.value.code == code


def test_the_ambient_reading_may_have_an_error():
    own = eos.gauge("ruby2020", zero="694.30(2)")
    assert own.budget("P", reading=694.3)["zero"] == approx(1870 * 0.02 / 694.3, rel=1e-4)
    with pytest.raises(eos.ModelError, match="positive"):
        eos.gauge("ruby2020", zero=-1)


def test_flags_that_need_a_scale_say_so(cli):
    convert = ("convert", BEAMLINE, "out.csv", "--system", "cubic")
    assert "--data-scale mao1986" in cli(*convert, "--old-scale", "mao1986", status=2)[1]
    assert "need --scale" in cli(*convert, "--zero", 694, status=2)[1]
    assert "--scale" in cli(*convert, "--bridge", "mao1986", status=2)[1]


def test_a_selection_has_its_own_checksum():
    data = eos.calibrate(BEAMLINE, "Au/fei2007")
    cold, hot = (data.select(mask) for mask in (data["T"] < 400, data["T"] > 400))
    assert len({data.checksum, cold.checksum, hot.checksum}) == 3


def test_a_decimal_comma_in_a_reading_is_named(cli):
    assert cli("gauge", "ruby2020", "700,5")[1].count("decimal comma, write 700.5") == 1
    assert not cli("gauge", "ruby2020", "700,710")[1]
