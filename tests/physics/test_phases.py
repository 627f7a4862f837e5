"""Boundaries, triple points and continuous transitions."""

import json
from functools import partial

import attrs
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from minerals import holland_powell, mineral, slb
from support import COLD, DEBYE, MGO, mgo, reference_rows, to_its_digits

pytestmark = pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
STATIC = {"formula": "SiO2", "Z": 1, "T_ref": "static"}
COLUMNS = {
    "G": "gibbs_J_mol", "V": "V_cm3_mol", "S": "S_J_mol_K", "K_T": "K_T_GPa",
    "alpha": "alpha_1_K", "C_P": "C_P_J_mol_K",
}  # fmt: skip


def phases_of(text):
    database, _, names = text.partition(" (")[0].partition("/")
    build = partial(holland_powell, disorder=False) if "(no order" in text else mineral
    return [build(f"{database}/{name}") for name in names.split(" = ")]


@pytest.mark.filterwarnings("ignore:The boundary .* has more than one P")  # quartz = coesite
def test_the_reference_boundaries_and_triple_points():
    for row in reference_rows("physics/boundaries.csv"):
        phases = phases_of(row["phases"])
        found = eos.triple_point(*phases) if phases[2:] else eos.boundary(*phases, T=row["T_K"])
        assert (found.P, found.T) == (to_its_digits(row["P_GPa"]), approx(row["T_K"])), row
        if not phases[2:]:
            assert found.dV == approx(row["dV_cm3_mol"], abs=1e-5)
            assert (found.dS, found.slope) == approx(
                (row["dS_J_mol_K"], row["dP_dT_MPa_K"]), abs=1e-4
            )
            if abs(found.slope) > 1:
                assert eos.boundary(*phases, P=found.P).T == approx(row["T_K"])


def test_the_reference_states_with_transitions():
    for row in reference_rows("physics/gibbs_states.csv"):
        model = mineral(row["model"])
        state = model.state(P=row["P_GPa"], T=row["T_K"])
        for name, column in COLUMNS.items():
            assert state[name] == to_its_digits(row[column]), (name, row)
        assert model.pressure(state.V, row["T_K"]) == approx(row["P_GPa"], abs=1e-8)


def tangent_pair(E0=0.374, **changes):
    return (
        eos.model("bm3", V0=34.30, K0=113.6, K0p=4, E0=0, **STATIC),
        eos.model("bm3", **{"V0": 23.28, "K0": 314.3, "K0p": 3.75, "E0": E0, **STATIC} | changes),
    )


def test_the_common_tangent_of_static_curves():
    found = eos.boundary(*tangent_pair())
    assert [found.P, *(s.V for s in found.states)] == approx([5.748147, 32.75342, 22.87175])
    tripled = tangent_pair(3 * 0.374, V0=3 * 23.28, formula="Si3O6")
    assert eos.boundary(*tripled).P == approx(5.748147)


def test_the_error_of_a_boundary_follows_from_the_jump_of_volume():
    found = eos.boundary(*tangent_pair((0.374, 0.01)))
    with pytest.warns(eos.SolideosWarning, match="leaves out"):
        assert found.sigma("P") == approx(0.01 * 160.2176634 / (32.75342 - 22.87175), rel=1e-5)


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(eos.ModelError, match="offset F0"):
        eos.boundary(mgo(), mgo(V0=70), T=1000)
    with pytest.raises(eos.ModelError, match="one composition"):
        eos.boundary(*tangent_pair(formula="GeO2"))
    with pytest.raises(eos.StateError, match="do not cross"):
        eos.boundary(mgo(F0=0, S0=0), mgo(F0=1000, S0=0), T=1000)
    with pytest.raises(eos.ModelError, match="free energy"):
        eos.boundary(*(mgo(V0=V0, law="fei", F0=0, S0=0) for V0 in (70, 75)), T=1000)


def test_offsets_from_a_known_point_and_slope(tmp_path):
    found = eos.boundary(mgo(), mgo(V0=70), T=[1500, 2000], through=("20.0(5)", 1500, -2.5))
    assert (found.P[0], found.slope[0]) == approx((20, -2.5))
    with pytest.warns(eos.SolideosWarning, match="leaves out"):
        assert found.sigma("P")[0] == approx(0.5, rel=1e-5)
    cards = [eos.save(phase, tmp_path / f"{i}.toml") for i, phase in enumerate(found.phases)]
    assert eos.boundary(*cards, T=2000).P == approx(found.P[1])


def test_the_diagram_leaves_out_crossings_under_a_third_phase(cli):
    names = ("ky", "andalusite", "sill")
    cards = [eos.save(holland_powell(f"ds62/{name}"), f"{name}.toml") for name in names]
    out, _ = cli("phases", *cards, "--P", "0:1", "--T", "500:1100", "--json", "--plot", "d.png")
    points = [(row["low P"], row["high P"], row["T [K]"]) for row in json.loads(out)]
    hottest = max(T for low, high, T in points if "andalusite" in low and "ky" in high)
    assert 809.3429 - 5 < hottest < 809.3429
    assert len({point[:2] for point in points}) == 3


@pytest.mark.parametrize("name", ["ds62/q", "slb2011/quartz", "slb2022/qtz"])
@pytest.mark.parametrize("below", [100, 1, 0.01, -0.01])
def test_derivatives_hold_up_to_the_transition(name, below):
    model, P = mineral(name), 1e-4 * name.startswith("ds62")
    T, step = 847 - below, min(abs(below), 10) / 100
    low, state, high = (model.state(P=P, T=T + k * step) for k in (-1, 0, 1))
    assert (low.G - high.G) / (2 * step) == approx(state.S, rel=1e-5)
    assert T * (high.S - low.S) / (2 * step) == approx(state.C_P, rel=2e-3)
    assert (high.V - low.V) / (2 * step * state.V) == approx(state.alpha, rel=2e-3, abs=1e-7)


def test_a_plugin_states_only_its_gibbs_energy(own_registry):
    @eos.register
    @attrs.frozen
    class Ordering(eos.ThermalModel):
        name = "ordering"

        def transition_distance(self, P, T):
            return T - 847 - 1000 * 1.222 / 5.164 * P

        def gibbs_energy(self, P, T):
            distance = self.transition_distance(P, T)
            order = np.sqrt(np.maximum(-distance, 0) / (T - distance))
            return 5.164 * (distance * order + 847 * order**3 / 3)

    quartz = slb("slb2011/quartz")
    values = {k: v for k, v in quartz.params.items() if k not in ("Tc0", "S_D", "V_D")}
    mine = eos.model(
        "bm3+debye(law=slb)+shear+ordering", **values, formula="SiO2", volume_unit="cm3/mol"
    )
    ours, theirs = (model.state(P=0, T=[300, 846, 846.9, 847.1]) for model in (mine, quartz))
    for name in COLUMNS:
        assert ours[name] == approx(theirs[name], rel=1e-3), name


def test_a_landau_term_is_fitted():
    true = slb("slb2011/quartz")
    P, T = np.resize([0.0, 1.0, 2.0], 45), np.linspace(300, 1400, 45)
    start = true.with_params(Tc0=800, V_D=1.0)
    held = {k: v for k, v in true.params.items() if k not in ("Tc0", "V_D", "K0")}
    data = eos.Dataset({"P": P, "T": T, "V": true.volume(P, T)}, volume_unit="cm3/mol")
    assert dict(eos.fit(data, start, fix=held).model.params) == approx(dict(true.params), rel=1e-5)


def test_the_spontaneous_strain_of_eosfit():
    strain = {"Ttr": 847, "t1": 270, "t2": -10, "aL": -0.005, "betaL": 0.35}
    model = eos.model("bm3+debye+landau-strain", **COLD, **DEBYE, **MGO, **strain)
    P, T = [0, 1], [298, 1000]
    V = model.volume(P, T)
    assert V / mgo().volume(P, T) - 1 == approx([-0.045480, -0.025660], abs=1e-6)
    assert model.pressure(V, T) == approx(P, abs=1e-9)
    with pytest.raises(eos.ModelError, match="no free energy"):
        model.state(P=0)["G"]
