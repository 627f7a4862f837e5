"""Shear moduli and sound speeds."""

import attrs
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from minerals import mass_ratio, slb
from support import (
    COLD,
    DEBYE,
    MGO,
    assert_fit,
    expected_fit,
    mgo,
    peritheos_data,
    reference_rows,
    to_its_digits,
)

COLUMNS = {
    "V": "V_cm3_mol", "gamma": "gamma", "K_T": "K_T_GPa", "K_S": "K_S_GPa", "S": "S_J_mol_K",
    "shear_modulus": "G_GPa", "poisson": "poisson", "G": "gibbs_J_mol",
}  # fmt: skip
SHEAR = {"G0": 131.0, "G0p": 2.1, "eta0": 2.8}


def test_the_reference_states():
    for row in reference_rows("physics/shear.csv"):
        at = {"P": row["P_GPa"], "T": row["T_K"]}
        state, mass = slb(row["model"]).state(**at), mass_ratio(row["model"])
        for name, column in COLUMNS.items():
            assert state[name] == to_its_digits(row[column]), (name, row)
        for name in ("V_P", "V_S", "V_phi"):
            assert state[name] / mass**0.5 == to_its_digits(row[f"{name}_km_s"])
        second = slb(row["model"], order=2).state(**at)
        assert second.shear_modulus == to_its_digits(row["G_second_order_GPa"])


def test_speeds_against_density_give_an_absolute_pressure():
    path = peritheos_data() / "datasets" / "mgo-li-2006-table1-elasticity.csv"
    data = eos.read_data(path, formula="MgO", columns={"P": "none"})  # its pressures are results
    held = {"V0": 40.304 / 3.566, "theta0": 767.0977, "gamma0": 1.36127, "q0": 1.7217, "eta0": 2.8}
    expected = expected_fit("velocity_fits", slice(4, 8))
    G0, error = expected.pop("G0")  # printed to 0.01, which is 0.024 errors
    for fitter in ("errors-in-variables", None):
        fit = eos.fit(data, "bm3+debye(law=slb)+shear", fix=held, fitter=fitter)
        assert_fit(fit, expected)
        assert fit.params["G0"].value == approx(G0, abs=0.005 + 0.02 * error)
        assert fit.redchi == approx(1.6032, rel=0.01)
    assert fit.model.state(density=3.786).P == approx(10.99, abs=0.01)


def test_speeds_against_pressure_and_temperature():
    true = eos.model("bm3+debye+shear", **COLD, **DEBYE, **SHEAR, **MGO)
    P, T = np.linspace(0, 40, 12), np.resize([300.0, 900.0, 1500.0], 12)
    s = true.state(P=P, T=T)
    data = {"P": P, "T": T, "V": s.V, "V_P": s.V_P, "V_S": s.V_S}
    sigma = {"P": 0.1, "V_P": "0.2%", "V_S": "0.2%"}
    fit = eos.fit(data, "bm3+debye+shear", fix=DEBYE, sigma=sigma, **MGO)
    assert dict(fit.model.params) == approx(dict(true.params), rel=1e-5)


def test_an_isotherm_gives_the_shear_wave_only():
    state = eos.model("bm3+shear", **COLD, G0=131, G0p=2.1, **MGO).state(P=0)
    assert state.V_S == approx((131 / state.density) ** 0.5)
    with pytest.raises(eos.ModelError):
        state["V_P"]
    with pytest.raises(eos.ModelError, match="no shear modulus"):
        mgo().state(P=0)["V_S"]


def test_a_plugin_adds_to_the_shear_modulus(own_registry):
    @eos.register
    @attrs.frozen
    class Softening(eos.ThermalModel):
        name = "softening"
        rate: float = eos.param(default=0.01)

        def shear_modulus(self, x, T):
            return -self.rate * (T - 300) + 0 * x

    values = COLD | DEBYE | SHEAR | MGO
    plain, soft = (eos.model(f"bm3+debye+shear{k}", **values) for k in ("", "+softening"))
    assert plain.state(T=1300).shear_modulus - soft.state(T=1300).shear_modulus == approx(10)
