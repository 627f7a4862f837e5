"""Errors that come from the scatter of the data, and other hard cases. All data are synthetic."""

import itertools

import numpy as np
import pytest
from pytest import approx

import solideos as eos
from solideos.fitting.solvers import cycles, patience
from support import COLD, recorded

BM3 = eos.model("bm3", **COLD)
COPPER = {"V0": 45.4, "K0": 167.0, "K0p": 4.9}
VIBRATIONS = {"theta0": 335, "gamma0": 2, "q": 1}
CELL = {"formula": "Cu", "Z": 4}


def compression(P, seed, noise=0.1):
    return {"P": P + np.random.default_rng(seed).normal(0, noise, len(P)), "V": BM3.volume(P)}


def energies(noise=1e-4):
    """Return the static Birch-Murnaghan curve, from its closed form."""
    V = np.linspace(41, 50, 11)
    f = ((COPPER["V0"] / V) ** (2 / 3) - 1) / 2
    in_GPa = 4.5 * COPPER["V0"] * COPPER["K0"] * f**2 * (1 + (COPPER["K0p"] - 4) * f)
    E = -17 + in_GPa / 160.21766 + np.random.default_rng(0).normal(0, noise, len(V))
    return eos.Dataset({"V": V, "E": E}, volume_unit="A3/cell")


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
@pytest.mark.parametrize("count", [5, 6, 7])
def test_a_robust_fit_of_few_points_does_not_pass_through_most_of_them(loss, count):
    for seed in range(6):
        data = compression(np.linspace(0, 40, count), seed)
        with recorded():
            robust, plain = eos.fit(data, "bm3", loss=loss), eos.fit(data, "bm3")
        assert robust.errors["K0"] > 0.3 * plain.errors["K0"]


def test_unrelated_data_leave_the_errors_of_a_dataset_without_errors_as_they_are():
    T = np.linspace(20, 600, 40)
    C_V = eos.model("debye", **VIBRATIONS, formula="Cu").state(T=T).C_V
    heat = {"T": T, "C_V": C_V + np.random.default_rng(1).normal(0, 0.1, len(T))}
    alone = eos.fit(energies(), "bm3")
    with pytest.warns(eos.SolideosWarning, match="taken as static"):
        joint = eos.fit([energies(), heat], "bm3+debye", fix={"gamma0": 1e-6, "q": 1}, **CELL)
    for name in alone.free:
        assert joint.errors[name] == approx(alone.errors[name], rel=1e-3)
    assert f"{alone.redchi**0.5:.2g} eV for E of dataset 1" in joint.report()
    assert (joint.model.T_ref, len(joint.warnings)) == ("static", 1)


def test_a_conflict_that_the_own_scatter_hides_is_warned_of():
    P = np.array([0, 10, 20, 40, 60])
    V = eos.model("bm3", **COPPER).volume(P)

    def joint(factor, **options):
        volumes = {"P": P, "T": 300, "V": factor * V, "sigma_V": 0.05}
        return eos.fit([energies(), volumes], "bm3", volume_unit="A3/cell", **options)

    assert not joint(1.0).warnings
    with pytest.warns(eos.SolideosWarning, match="misses E at least .* times as far"):
        assert joint(1.04).redchi < 2
    assert joint(1.04, sigma={"E": 1e-4}).redchi > 100


def test_static_energies_have_no_zero_point_energy():
    with pytest.warns(eos.SolideosWarning, match="no zero-point energy"):
        fit = eos.fit(energies(1e-9), "bm3+debye", fix=VIBRATIONS, **CELL)
    assert {name: fit.values[name] for name in COPPER} == approx(COPPER, rel=1e-6)
    assert fit.values["E0"] == approx(-17)
    # With a temperature, they are the free energies at 0 K, which hold 9/8 k θ for each atom.
    cold = eos.fit(
        energies(1e-9), "bm3+debye", fix=VIBRATIONS, constants={"T": 0}, T_ref="static", **CELL
    )
    assert cold.values["E0"] == approx(-17 - 4 * 9 / 8 * 8.617333e-5 * 335, abs=2e-3)


def test_a_percentage_of_one_atmosphere_does_not_pin_the_ambient_volume():
    P = np.linspace(0, 40, 12)
    errors = []
    for ambient in (0.0, 1e-4):
        data = compression(P, 0)
        data["P"][0] = ambient
        with pytest.warns(eos.SolideosWarning, match="P is ambient in row 1"):
            errors.append(eos.fit(data, "bm3", sigma={"P": "1%"}).errors["V0"])
    assert errors[1] == approx(errors[0], rel=1e-3)


def test_an_error_that_no_row_needs_is_warned_of():
    data = compression(np.linspace(1, 40, 8), 0) | {"sigma_P": 0.1}
    with pytest.warns(eos.SolideosWarning, match="Every row has its own error of P"):
        eos.fit(data, "bm3", sigma={"P": 0.5})


def test_speeds_far_from_the_start_are_fitted():
    """The start G0 = 0.6 K0 is four times too large, so no adjusted pressure reaches V_S."""
    true = eos.model("bm3+shear", V0=55, K0=305, K0p=3.3, G0=42, G0p=0.8, formula="Fe7C3",
                     volume_unit="cm3/mol")  # fmt: skip
    at = true.state(P=np.linspace(66, 154, 6))
    table = {"P": at.P, "V": at.V, "V_S": at.V_S}
    table["V_P"] = np.sqrt((at.K_T + 4 / 3 * at.shear_modulus) / at.density)
    errors = {"sigma_P": 4, "sigma_V": 0.2, "sigma_V_P": 0.1, "sigma_V_S": 0.015}
    with recorded():
        fit = eos.fit(table | errors, "bm3+shear", formula="Fe7C3", volume_unit="cm3/mol")
    assert fit.values["G0"] == approx(42, rel=1e-3)


def test_many_slow_steps_are_warned_of_once(monkeypatch):
    monkeypatch.setattr(patience.time, "monotonic", itertools.count(0, 30).__next__)
    watch = patience.Patience(["K0", "q"])
    for _ in range(99):
        watch.step()
    with pytest.warns(eos.SolideosWarning, match="cannot determine all of K0, q"):
        watch.step()
    watch.step()


def test_weights_that_do_not_settle_name_an_undetermined_parameter(monkeypatch):
    monkeypatch.setattr(cycles, "_MOST_CYCLES", 0)
    T = np.linspace(300, 1500, 9)
    expansion = {"P": 0, "T": T, "V": 60 * np.exp(3e-5 * (T - 300))}  # it gives only alphaK / K0
    with pytest.raises(eos.FitError, match="did not settle.*do not determine .*K0"):
        eos.fit(expansion, "bm3+linear", loss="huber")


def test_a_constant_temperature_leaves_static_energies_static():
    solid = eos.model("bm3+debye", **COPPER, **VIBRATIONS, **CELL, T_ref="static")
    P = np.linspace(0, 30, 6)
    data = [energies(1e-7), {"P": P, "V": solid.volume(P, 300), "sigma_V": 0.01}]
    options = {"fix": VIBRATIONS, "constants": {"T": 300}, "volume_unit": "A3/cell", **CELL}
    with pytest.warns(eos.SolideosWarning, match="taken as static"):
        assert eos.fit(data, "bm3+debye", **options).values["V0"] == approx(COPPER["V0"])
    with pytest.warns(eos.SolideosWarning, match="energies have no T, and are taken to be at 300"):
        eos.fit(energies(), "bm3+debye", fix=VIBRATIONS, T_ref=300, **CELL)


def test_an_error_of_a_column_that_the_fit_does_not_read_is_warned_of():
    P = np.linspace(0, 40, 8)
    data = {"P": P, "sigma_P": 0.1, "density": 267.7 / BM3.volume(P)}
    with pytest.warns(eos.SolideosWarning, match="error of density .* is not used.* only P, V"):
        eos.fit(data, "bm3", formula="MgO", sigma={"density": 0.02})
