"""Cell angles as an observable of a fit. All data here are synthetic."""

import numpy as np
import pytest
from pytest import approx

import solideos as eos
from solideos_plugins.strain import fit_cell
from support import EXAMPLES

EXAMPLE = EXAMPLES / "monoclinic.csv"
CELL = ["a", "b", "c", "angle_beta"]
BETA = ["angle_beta0", "angle_beta_P", "angle_beta_PP"]


@pytest.fixture(scope="module")
def joint():
    return eos.fit(EXAMPLE, "bm3", observe=CELL)


def test_an_angle_is_the_weighted_quadratic_of_numpy(joint):
    data = eos.read_data(EXAMPLE)
    P, found = data["P"], [joint.params[name].value for name in BETA]
    slope = found[1] + 2 * found[2] * P
    sigma = np.hypot(data["sigma_angle_beta"], slope * np.nan_to_num(data["sigma_P"]))
    expected, covariance = np.polyfit(P, data["angle_beta"], 2, w=1 / sigma, cov="unscaled")
    assert found == approx(expected[::-1], rel=1e-4)
    errors = np.sqrt(np.diag(covariance)[::-1] * max(joint.redchi, 1))
    assert [joint.params[name].stderr for name in BETA] == approx(errors, rel=1e-3)
    assert "angle_beta_PP" in joint.report() and "deg/GPa2" in joint.report()


def test_angles_are_fitted_on_request_only_and_leave_the_lengths_alone(joint):
    assert list(eos.fit(EXAMPLE, "bm3").params) == ["V0", "K0", "K0p"]
    lengths = eos.fit(EXAMPLE, "bm3", observe=["a", "b", "c"])
    assert {name: joint.values[name] for name in lengths.params} == approx(lengths.values, rel=1e-4)


def test_a_joint_fit_gives_the_tensor_of_separate_fits(joint):
    separate, found = (fit_cell(EXAMPLE, model).compressibility(3) for model in (None, joint))
    assert found.values == approx(separate.values, rel=1e-4)
    assert found.directions == approx(separate.directions, abs=1e-4)
    modulus = joint.params["b_M0"]
    at_zero = fit_cell(EXAMPLE, joint).compressibility(0, samples=5000)
    assert at_zero.errors[1] == approx(modulus.stderr / modulus.value**2, rel=0.04)
    with pytest.raises(eos.DataError, match="does not describe angle_beta"):
        fit_cell(EXAMPLE, eos.fit(EXAMPLE, "bm3", observe=CELL[:3]))
    with pytest.raises(eos.DataError, match="finished fit"):
        fit_cell(EXAMPLE, joint.model)


def test_the_terms_follow_the_data():
    P, T = (each.ravel() for each in np.meshgrid([0.0, 2, 4, 6], [300.0, 900]))
    hot = eos.model("murnaghan+linear", V0=100, K0=100, K0p=4, alphaK=2e-3)
    gamma = 95 - 0.1 * P + 0.004 * P**2 + (T - 300) * (1e-3 - 2e-5 * P)
    data = {"P": P, "T": T, "V": hot.volume(P, T), "angle_gamma": gamma}
    data |= {"sigma_V": np.full(8, 0.01), "sigma_angle_gamma": np.full(8, 0.01)}
    fit = eos.fit(data, "murnaghan+linear", observe=["V", "angle_gamma"])
    own = {k.removeprefix("angle_gamma"): v for k, v in fit.values.items() if "angle" in k}
    assert own == approx({"0": 95, "_P": -0.1, "_PP": 0.004, "_T": 1e-3, "_PT": -2e-5}, rel=1e-5)


def test_such_a_fit_is_fixed_plotted_saved_and_repeated(cli):
    flags = ("--model", "bm3", "--observe", "b,angle_beta", "--fix", "angle_beta_PP=0.004")
    out, _ = cli("fit", EXAMPLE, *flags, "--save", "cell.toml", "--plot", "cell.svg")
    first = eos.fit(EXAMPLE, "bm3", observe=["b", "angle_beta"], fix={"angle_beta_PP": 0.004})
    assert "angle_beta_P " in out
    assert eos.fit("cell.toml").values == approx(first.values, rel=1e-5)


@pytest.mark.parametrize(
    ("P", "beta", "code"),
    [([0, 1, 2, 3], 90, "constant-angle"), (1, [99, 98, 97, 96], "no-series")],
)
def test_an_angle_that_cannot_be_fitted_is_refused(P, beta, code):
    data = {"P": P, "a": [5, 4.99, 4.98, 4.975], "angle_beta": beta}
    with pytest.raises(eos.FitError) as caught:
        eos.fit(data, "bm2", observe=["a", "angle_beta"])
    assert caught.value.code == code


def test_an_angle_alone_is_refused():
    with pytest.raises(eos.FitError) as caught:
        eos.fit(EXAMPLE, "bm3", observe="angle_beta")
    assert caught.value.remedy == (eos.Option("observe", CELL),)
