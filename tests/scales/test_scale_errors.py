"""What the error of the pressure scale adds to a fit."""

import json

import attrs
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from support import COLD, EXAMPLES, reference_rows, synthetic

MGO_SCALE = eos.model("vinet", V0="74.71(3)", K0="161(1)", K0p="4.01(5)")
BM3 = eos.model("bm3", **COLD)


@pytest.fixture(scope="module")
def gold():
    rows = [row for row in reference_rows("methods/ye2017_data.csv") if row["metal"] == "Au"]
    table = {"V": [row["V_metal"] for row in rows], "calibrant_V": [row["V_MgO"] for row in rows]}
    return eos.fit(eos.calibrate(table, MGO_SCALE), "vinet", fix={"V0": 67.85})


def test_gold_against_mgo(gold):
    for row in reference_rows("methods/scale_error_results.csv"):
        name = row["parameter"]
        assert gold.values[name] == approx(row["peritheos_value"], rel=1e-6)
        assert gold.errors[name] == approx(row["prototype_sigma_stat"], rel=1e-4)
        assert gold.scale_errors[name] == approx(row["peritheos_mc_sigma_scale"], rel=1e-3)
        assert gold.total_errors[name] == approx(
            np.hypot(gold.errors[name], gold.scale_errors[name])
        )
    assert "1.2    1.3      1.8" in gold.report()


def test_a_saved_fit_keeps_its_scale(gold, tmp_path):
    again = eos.fit(gold.save(tmp_path / "gold.toml"))
    assert dict(again.scale_errors) == approx(dict(gold.scale_errors), rel=1e-5)


def test_a_weighted_hot_fit_moves_as_its_refits_do():
    scale = eos.material("Au/fei2007")
    options = {"formula": "MgO", "Z": 4, "fix": {"theta0": 770}, "system": "cubic"}

    def fitted(**changes):
        data = eos.calibrate(
            EXAMPLES / "beamline.csv", scale.with_params(**changes) if changes else scale
        )
        return eos.fit(data, "bm3+debye", **options)

    def values(name, sign):
        moved = fitted(**{name: scale.params[name] + sign * scale.errors[name]})
        return np.array([moved.values[key] for key in fit.free])

    fit = fitted()
    shifts = [(values(name, 1) - values(name, -1)) / 2 for name in scale.errors]
    expected = np.linalg.norm(shifts, axis=0)
    assert [fit.scale_errors[name] for name in fit.free] == approx(expected, rel=0.03)
    assert fit.model.scale == "Au/fei2007"
    assert "lower bound" in " ".join(fit.report().split())  # K0 of this scale has no error


def test_it_does_not_fall_with_more_points_nor_grow_with_the_scatter():
    few = eos.fit(synthetic(BM3, count=20), "bm3", data_scale="ruby2020")
    many = eos.fit(synthetic(BM3, count=500, noise=3), "bm3", data_scale="ruby2020")
    # An error in A stretches all pressures, and so K0, by the same factor.
    assert [each.scale_errors["K0"] for each in (few, many)] == approx(
        [160 * 10 / 1870] * 2, rel=0.03
    )


def test_datasets_on_one_scale_move_together_and_those_on_two_do_not():
    a, b = (synthetic(BM3, noise=0.01).with_scale("ruby2020") for _ in range(2))
    twin = attrs.evolve(eos.gauge("ruby2020"), name="twin")
    one = eos.fit([a, b], "bm3", per_dataset=["V0"]).scale_errors
    with pytest.warns(eos.SolideosWarning, match="different pressure scales"):
        two = eos.fit([a, b.with_scale(twin)], "bm3").scale_errors
    assert one["K0"] == approx(two["K0"] * np.sqrt(2), rel=0.01)


def test_the_error_of_the_ambient_reading_counts():
    data = synthetic(BM3, noise=0.01).select(slice(1, None))
    plain, own = (eos.gauge("ruby2020", zero=zero) for zero in (694.3, "694.30(5)"))
    errors = [eos.fit(data, "bm3", data_scale=each).scale_errors["V0"] for each in (plain, own)]
    assert errors[0] < 0.001
    assert errors[1] == approx(74.7 / 160 * 1870 * 0.05 / 694.3, rel=0.05)


def test_a_tied_parameter_has_its_part():
    fit = eos.fit(synthetic(BM3), "bm4", tie={"K0pp": "-4 / K0"}, data_scale="ruby2020")
    relative = [fit.scale_errors[name] / abs(fit.values[name]) for name in ("K0", "K0pp")]
    assert relative[0] == approx(relative[1], rel=1e-4)


@pytest.mark.parametrize("scale", ["mao1986", "NaCl, as in some paper"])
def test_a_scale_without_errors_gives_an_unknown_part(scale):
    fit = eos.fit(synthetic(BM3).with_scale(scale), "bm3")
    assert np.isnan([fit.scale_errors["K0"], fit.total_errors["K0"]]).all()
    assert "The scale's part of the errors is unknown" in fit.report()
    assert fit.to_dict()["params"]["K0"]["scale_error"] is None


def test_data_of_unknown_scale_make_it_a_lower_bound():
    fit = eos.fit([synthetic(BM3).with_scale("ruby2020"), synthetic(BM3, seed=1)], "bm3")
    assert fit.to_dict()["scale"]["is_lower_bound"]
    assert fit.model.scale == ""


@pytest.mark.parametrize("scale", [None, "absolute"])
def test_without_a_scale_there_is_no_such_part(scale):
    assert not eos.fit(synthetic(BM3).with_scale(scale), "bm3").scale_errors


def test_the_command_line_and_a_comparison(cli):
    eos.save(synthetic(BM3), "data.csv")
    flags = ("data.csv", "--data-scale", "ruby2020", "--json")
    K0 = json.loads(cli("fit", *flags, "--model", "bm3")[0])["params"]["K0"]
    assert K0["scale_error"] == approx(0.86, abs=0.03)
    (entry,) = json.loads(cli("compare", *flags, "--models", "bm3")[0])["ranking"]
    assert entry["params"]["K0"]["scale_error"] == approx(K0["scale_error"])
