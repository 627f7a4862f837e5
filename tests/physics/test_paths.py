"""Isentropes and Hugoniots, and shots as observations."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from minerals import mass_ratio, mineral
from support import (
    COLD,
    DEBYE,
    MGO,
    assert_fit,
    expected_fit,
    mgo,
    peritheos_data,
    recorded,
    reference_rows,
    to_its_digits,
)

pytestmark = pytest.mark.filterwarnings("ignore::solideos.RangeWarning")


def test_the_reference_paths():
    for row in reference_rows("physics/paths.csv"):
        model, start = mineral(row["model"]), {"P0": row["P0_GPa"], "T0": row["T0_K"]}
        if row["path"] == "isentrope":
            states = [model.isentrope(P=row["P_GPa"], **start)]
            states.append(model.state(P=row["P_GPa"], S=model.state(P=0, T=row["T0_K"]).S))
        else:
            start["porosity"] = 1 - 1 / row["m"]
            start["start"] = mineral(row["starting_phase"]) if "starting_phase" in row else None
            states = [model.hugoniot(P=row["P_GPa"], **start)]
            scale = mass_ratio(row["model"]) ** -0.5
            assert states[0].Us * scale == to_its_digits(row["Us_km_s"]), row
            assert states[0].up * scale == to_its_digits(row["up_km_s"]), row
            states.append(model.hugoniot(up=states[0].up, **start))
        for state in states:
            assert (state.P, state.x, state.T) == tuple(
                to_its_digits(row[key]) for key in ("P_GPa", "x", "T_K")
            ), row


def test_the_linear_hugoniots_of_the_catalogue_and_their_reduction():
    materials = {"mgo": "peritheos:mgo", "iro": "peritheos:iron", "nic": "peritheos:nickel_oxide"}
    for row in reference_rows("physics/linear_hugoniot.csv"):
        model = eos.material(f"{materials[row['record'][:3]]}/{row['record']}")
        state = model.hugoniot(up=row["up_km_s"])
        assert (state.P, state.Us, state.x) == approx(
            (row["P_H_GPa"], row["Us_km_s"], row["x"]), rel=2e-6
        )
        if "T_H_K" in row:
            reduced = eos.model(
                "us-up-isotherm+debye", c0=row["c0_km_s"], s=row["s"], V0=40.304 / 3.562,
                theta0=761, gamma0=1.5, formula="MgO", volume_unit="cm3/mol",
            )  # fmt: skip
            assert reduced.state(x=row["x"]).P == to_its_digits(row["P_isotherm_GPa"])
            assert reduced.hugoniot(P=row["P_H_GPa"]).T == approx(row["T_H_K"], rel=1e-6)
            cool = reduced.isentrope(P=row["P_S_GPa"])
            assert (cool.x, cool.T) == approx((row["x"], row["T_S_K"]), rel=1e-6)


def test_the_looser_printed_checks():
    for row in reference_rows("physics/printed_shock.csv")[:8]:
        state = eos.material(row["computed_with"].split()[0]).hugoniot(P=row["P_GPa"])
        assert state["T" if row["material"] == "MgO" else "Us"] == to_its_digits(row["computed"])


@given(st.floats(1, 200), st.floats(0, 0.4), st.floats(200, 1500), st.floats(0, 10))
def test_a_shock_conserves_mass_momentum_and_energy(jump, porosity, T0, P0):
    model = mgo()
    before = model.state(P=P0, T=T0)
    s = model.hugoniot(P=P0 + jump, P0=P0, T0=T0, porosity=porosity)
    rho00 = before.density * (1 - porosity)
    assert s.density * (s.Us - s.up) == approx(rho00 * s.Us)
    assert rho00 * s.Us * s.up == approx(jump)
    work = (s.P + P0) * (1 / rho00 - 1 / s.density) / 2  # kJ/g
    assert s.U - before.U == approx(1000 * work * 40.304, rel=1e-6)
    assert s.S > before.S


def test_the_weakest_shock_is_a_sound_wave_and_there_is_none_of_release():
    model = mgo()
    assert model.hugoniot(P=[0, 1e-3]).Us == approx(model.state(P=0).V_phi, rel=1e-4)
    with pytest.raises(eos.StateError, match="cannot lower P"):
        model.hugoniot(P=5, P0=10)


def test_paths_say_what_is_missing():
    with pytest.raises(eos.ModelError, match="free energy"):
        eos.material("Au/fei2007").hugoniot(P=50)
    with pytest.raises(eos.ModelError, match="offset F0"):
        mgo().hugoniot(P=50, start=mgo(V0=80))
    with pytest.warns(eos.RangeWarning, match="T "):
        eos.material("Au/dorogokupetsoganov2007").hugoniot(P=200)


def test_errors_are_carried_along_a_path():
    model = mgo(gamma0=(1.5, 0.05))
    ends = [mgo(gamma0=1.5 + step).hugoniot(P=[50, 150]).T for step in (-1e-3, 1e-3)]
    assert model.hugoniot(P=[50, 150]).sigma("T") == approx(25 * abs(ends[1] - ends[0]), rel=1e-3)


def test_duffy_and_ahrens_linear_law():
    data = eos.card("peritheos:mgo").data["mgo_duffy_ahrens_1995_table3_hugoniot"]
    assert_fit(eos.fit(data, "us-up"), expected_fit("shock_fits", slice(0, 2)))


def test_static_and_shock_data_together(cli):
    card = eos.card("peritheos:mgo")
    static = card.data["mgo_dewaele_2000_table2_pvt"]
    static = static.select(np.isfinite(static["sigma_P"]))
    held = {"V0": 74.698, "theta0": 761, "q": 1}
    assert_fit(eos.fit(static, "vinet+debye", fix=held), expected_fit("shock_fits", slice(2, 5)))
    eos.save(static, "static.csv")
    marsh = peritheos_data() / "datasets" / "mgo-marsh-1980-lasl-single-crystal-hugoniot.csv"
    cli(
        "fit", "static.csv", marsh, "--model", "vinet+debye", "--formula", "MgO", "--Z", 4,
        "--fix", "V0=74.698,theta0=761,q=1", "--sigma", "Us=1%", "--save", "joint.toml",
        "--plot", "joint.png",
    )  # fmt: skip
    joint = eos.fit("joint.toml")
    assert_fit(joint, expected_fit("shock_fits", slice(5, 8)))
    assert (joint.n_points, joint.redchi) == (83, approx(0.7641, abs=1e-4))
    assert {axes.get_ylabel()[:2] for axes in joint.plot().axes} >= {"V ", "Us"}


def test_shots_are_fitted_in_any_form():
    true, up = mgo(), np.linspace(0.5, 3.5, 8)
    s = true.hugoniot(up=up, rho00=3.4)
    held = {"V0": 74.7, **DEBYE}
    for columns in ({"Us": s.Us, "up": up}, {"P_H": s.P, "V": s.V}, {"P": s.P, "up": up}):
        fit = eos.fit(columns, "bm3+debye", fix=held, constants={"rho00": 3.4}, **MGO)
        assert fit.model.params["K0p"] == approx(4.1, rel=1e-6)
    del held["gamma0"]
    hot = eos.fit({"P_H": s.P, "T_H": s.T, "rho00": s.rho00}, "bm3+debye", fix=COLD | held, **MGO)
    assert hot.model.params["gamma0"] == approx(1.5, rel=1e-6)


def test_paths_on_the_command_line(cli):
    out, _ = cli("calc", "MgO/tange2009-vinet", "--hugoniot", "--P", "0:100:50", "--json")
    assert json.loads(out)["states"][2]["T"] == approx(1361.902)
    out, _ = cli("calc", "MgO/tange2009-vinet", "--isentrope", "--P", 25, "--T0", 1600, "--json")
    assert json.loads(out)["states"][0]["T"] == approx(1936.707)
    assert "--hugoniot" in cli("calc", "MgO", "--up", 1, status=2)[1]


def test_shots_that_break_the_jump_conditions_are_warned_of():
    shots = {"Us": [8.0, 9, 10], "up": [1.0, 2, 3], "P": [28.0, 63, 120], "rho00": [3.5] * 3}
    with pytest.warns(eos.SolideosWarning, match="row 3, P is not rho00 Us up"):
        eos.fit(shots, "us-up")


@pytest.mark.parametrize(
    ("path", "reference", "start"),
    [
        ("hugoniot", {"T_ref": 1500}, {"T0": 300}),
        ("hugoniot", {"P_ref": 20}, {"P0": 0}),
        ("isentrope", {"P_ref": 20}, {"P0": 0}),
    ],
)
def test_a_path_says_when_it_does_not_start_at_ambient_conditions(path, reference, start):
    states = getattr(mgo(**reference), path)
    with pytest.warns(eos.SolideosWarning, match=f"starts at .* give {next(iter(start))}="):
        states(P=50)
    with recorded() as said:
        states(P=50, **start)
    assert said == []


def test_a_model_that_is_stated_at_one_bar_has_a_shock_at_zero_pressure():
    model = mgo(P_ref=1e-4)
    assert model.hugoniot(P=[0, 10]).Us[0] == approx(model.state(P=0).V_phi)


def test_a_shock_lowers_neither_the_density_nor_the_entropy():
    start = mgo(F0=0, S0=0)
    with pytest.raises(eos.StateError, match="or the density"):
        mgo(V0=90, F0=-20000, S0=0).hugoniot(P=1, start=start)
    with pytest.warns(eos.SolideosWarning, match="Up to 1 GPa.* less entropy"):
        mgo(V0=70, F0=3000, S0=0).hugoniot(P=[1, 60], start=start)


def test_a_hugoniot_that_bends_down_goes_on_past_a_strain_of_one_over_s():
    law = {"c0": 3.86, "s": 1.71, "s2": -0.02}
    up = np.array([5.0, 13.1, 16.0])
    Us = law["c0"] + law["s"] * up + law["s2"] * up**2
    assert (up / Us)[-1] > 1 / law["s"]
    model = eos.model("us-up", **law, rho0=3.222, V0=1, volume_unit="V/V0")
    assert model.hugoniot(up=up).Us == approx(Us)
    up = np.linspace(4, 16, 9)
    Us = law["c0"] + law["s"] * up + law["s2"] * up**2
    fit = eos.fit({"up": up, "Us": Us, "rho00": 3.222}, "us-up", free="s2")
    assert {name: fit.model.params[name] for name in law} == approx(law, rel=1e-5)
