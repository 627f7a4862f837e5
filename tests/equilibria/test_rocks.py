"""Rocks: their averages against BurnMan, their errors, cards and commands."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx

import solideos as eos
from minerals import rock_phase
from solideos_plugins.assemblages import assemblage, plot_profile
from support import EXAMPLES, mgo, reference_rows

MANTLE = EXAMPLES / "mantle.toml"
OXYGEN = 3e-5  # BurnMan takes its mass as 15.9994, and IUPAC now as 15.999


def rock_of(text, **options):
    names, moles = zip(*(term.split(":") for term in text.split()), strict=True)
    return assemblage([rock_phase(name) for name in names], moles=moles, **options)


def test_rocks_agree_with_burnman():
    for row in reference_rows("methods/rock_results.csv"):
        at = {"P": row["P"], "T": row["T"]}
        state = rock_of(row["moles"]).state(**at)
        columns = {"K_T": "K_T_reuss", "K_S": "K_S_equilibrium"}
        for name in ("V", "S", "alpha", "C_P", "K_T", "K_S"):
            assert state[name] == approx(row[columns.get(name, name)], rel=2e-7), name
        assert [state.density, state.V_P, state.V_S] == approx(
            [row["density"], row["V_P_hill"], row["V_S_hill"]], rel=OXYGEN
        )
        for average in ("voigt", "reuss", "hs_lower", "hs_upper"):
            state = rock_of(row["moles"], average=average.replace("_", "-")).state(**at)
            assert [state["K_elastic"], state.shear_modulus] == approx(
                [row[f"K_{average}"], row[f"G_{average}"]], rel=2e-7
            )
        state = rock_of(row["moles"], average="hashin-shtrikman").state(**at)
        K, shear = ((row[f"{M}_hs_lower"] + row[f"{M}_hs_upper"]) / 2 for M in "KG")
        assert state.V_phi == approx(np.sqrt(K / row["density"]), rel=OXYGEN)
        assert state.poisson == approx((3 * K - 2 * shear) / (6 * K + 2 * shear))


def test_the_adiabat_agrees_with_burnman():
    row = reference_rows("methods/reaction_results.csv")[-1]
    found = rock_of(row["coefficients"]).isentrope(P=row["P"], P0=25, T0=1900)
    assert found.T == approx(row["T"], rel=1e-7)


def test_mass_and_volume_fractions_give_the_same_rock_as_moles():
    phases, moles = [rock_phase("bdg"), rock_phase("per")], np.array([0.7, 0.3])
    states = [phase.state(P=30, T=1500) for phase in phases]
    volumes = moles * [state.V for state in states]
    masses = volumes * [state.density for state in states]
    expected = assemblage(phases, moles=moles).state(P=80, T=2400)
    for rock in (
        assemblage(phases, mass=100 * masses / masses.sum()),
        assemblage(phases, volume=volumes, at=(30, 1500)),
        assemblage(phases[::-1], moles={"bdg": 0.7, "per": 0.3}),
    ):
        state = rock.state(P=80, T=2400)
        assert [state.V, state.V_P, state.G] == approx([expected.V, expected.V_P, expected.G])
        assert eos.composition(rock.substance.formula).counts == approx(
            {"Mg": 1, "Si": 0.7, "O": 2.4}
        )


def test_a_phase_of_zero_amount_does_not_widen_the_bounds():
    with_it, without = (
        rock_of(text, average="hs-lower").state(P=25, T=1900)
        for text in ("bdg:0.5 per:0.5 fo:0", "bdg:0.5 per:0.5")
    )
    assert with_it.V_S == without.V_S


def test_a_rock_works_as_a_material():
    rock = pickle.loads(pickle.dumps(rock_of("bdg:1 per:1")))
    V = rock.volume([25, 60], 2000)
    assert rock.pressure(V, 2000) == approx([25, 60])
    assert rock.temperature([25, 60], V) == approx([2000, 2000])
    row = reference_rows("methods/reaction_results.csv")[0]
    assert eos.boundary(rock_phase("rw"), rock, T=row["T"]).P == approx(row["P"])


def test_phases_may_have_any_volume_unit_and_no_offsets():
    cell = mgo()
    state = assemblage([cell, cell.in_unit("cm3/mol")], mass=[1, 3]).state(P=40, T=1500)
    alone = cell.in_unit("cm3/mol").state(P=40, T=1500)
    assert [state.V, state.K_S, state["K_elastic"]] == approx([alone.V, alone.K_S, alone.K_S])
    with pytest.raises(eos.ModelError, match="belongs to an assemblage"):
        alone["K_elastic"]


def uncertain_rock():
    bdg = rock_phase("bdg").with_params(K0=(250.5, 3), G0=(172.9, 2))
    per = rock_phase("per").with_params(V0=(11.244, 0.01), G0p=(2.14, 0.1))
    return assemblage([bdg, per], mass=[0.8, "0.20(2)"], average="hashin-shtrikman")


def test_monte_carlo_confirms_the_errors():
    state = uncertain_rock().state(P=[30, 100], T="2200(100)")
    for name in ("density", "V_P", "V_S"):
        assert state.sigma(name) == approx(state.sigma(name, samples=3000), rel=0.05), name
    assert {"per.amount", "bdg.K0", "T"} <= state.budget("V_P").keys()


def test_an_amount_is_fitted_and_the_formula_follows():
    P, T = np.linspace(25, 120, 6), np.full(6, 2000.0)
    data = {"P": P, "T": T, "V_S": rock_of("bdg:1 per:0.4").state(P=P, T=T).V_S}
    fit = eos.fit(data, rock_of("bdg:1 per:0.2"), free=["per.amount"])
    assert eos.composition(fit.model.substance.formula).counts["Mg"] == approx(1.4)


def test_very_unlike_phases_give_a_warning():
    soft = rock_phase("per").with_params(G0=10, G0p=1)
    with pytest.warns(eos.SolideosWarning, match="Hashin-Shtrikman") as caught:
        assemblage([rock_phase("bdg"), soft], moles=[1, 1]).state(P=[0, 5], T=300)
    assert [option.value for option in caught[0].message.remedy] == ["hs-lower", "hs-upper"]


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({}, "one of moles, mass and volume"),
        ({"moles": [1, 1], "mass": [1, 1]}, "one of moles, mass and volume"),
        ({"moles": [1]}, "one amount for each of the phases bdg, per"),
        ({"moles": {"bdg": 1, "MgO": 1}}, "one amount for each"),
        ({"moles": [1, -1]}, "must not be negative"),
        ({"moles": [0, 0]}, "more than zero"),
        ({"moles": [1, 1], "at": (1, 300)}, "volume fractions"),
        ({"volume": [1, 1], "at": (-90, 300)}, "Not all phases have a state"),
        ({"moles": [1, 1], "average": "mean"}, "hill"),
    ],
)
def test_unclear_amounts_are_refused(options, text):
    with pytest.raises(eos.ModelError, match=text):
        assemblage([rock_phase("bdg"), rock_phase("per")], **options)


def test_a_rock_is_saved_and_read_back(tmp_path):
    rock = uncertain_rock()
    read = eos.material(eos.save(rock, tmp_path / "rock.toml"))
    ours, theirs = (each.state(P=50, T=2000) for each in (rock, read))
    assert (theirs.V_P, theirs.sigma("V_P")) == approx((ours.V_P, ours.sigma("V_P")))


def test_the_profile_has_a_curve_for_each_quantity_and_temperature():
    figure = plot_profile(rock_of("bdg:1 per:1").state(P=[60, 30, 90], T=[[1000], [2000]]))
    assert [list(line.get_xdata()) for line in figure.axes[0].lines] == [[30, 60, 90]] * 8
    with pytest.raises(eos.StateError, match="several values of P"):
        plot_profile(rock_of("bdg:1 per:1").state(P=30))


def test_the_rocks_command(cli):
    phases = ("bdg=0.62", "per=0.32", "capv=0.06", "--from", MANTLE)
    out, _ = cli("rocks", *phases, "--P", "25,120", "--T", 1900, "--adiabat", "--save", "r.toml")
    assert "2507.88" in out and max(map(len, out.splitlines())) <= 80
    out, _ = cli("rocks", "r.toml", "--P", 60, "--T", 2200, "--average", "voigt", "--json")
    assert json.loads(out)["states"][0]["K_elastic"] == approx(433.10139)
    out, _ = cli("calc", "r.toml", "--P", 60, "--T", 2200, "--properties", "V_S", "--json")
    assert json.loads(out)["states"][0]["V_S"] == approx(6.8019978, rel=OXYGEN)
    out, _ = cli("rocks", *phases, "--basis", "volume", "--at", "25,1900", "--P", 25, "--json")
    assert json.loads(out)["formula"].startswith("Mg0.9")
    assert "PHASE=AMOUNT" in cli("rocks", "bdg", "--from", MANTLE, "--P", 1, status=2)[1]
    assert "takes P,T" in cli("rocks", *phases, "--at", "3", "--P", 1, status=2)[1]


def test_percentages_need_a_basis(cli):
    flags = ("--from", MANTLE, "--P", 25)
    assert "--basis volume" in cli("rocks", "bdg=80%", "per=20%", *flags, status=2)[1]
    flags += ("--basis", "mass")
    assert "or none" in cli("rocks", "bdg=80%", "per=0.2", *flags, status=2)[1]
    assert cli("rocks", "bdg=80%", "per=20%", *flags) == cli("rocks", "bdg=4", "per=1", *flags)


def test_a_rock_without_shear_moduli_prints_what_it_has(cli):
    out, err = cli("rocks", eos.save(mgo(), "a.toml").name + "=1", "--P", "0,10", "--csv")
    assert "K_T" in out and "sound speeds need" in err


def test_the_reactions_command(cli):
    reactions = ("rw = bdg + per", "rw=aki+per", "aki = bdg", "--from", MANTLE)
    out, _ = cli("reactions", *reactions, "--T", "1200:2000:100", "--json", "--plot", "r.svg")
    content = json.loads(out)
    [point] = content["invariant_points"]
    assert (point["P"], point["T"]) == approx((23.500686, 1531.9866))
    row = next(row for row in content["states"] if row["T"] == 1900)
    assert (row["model"], row["P"]) == ("rw = bdg + per", approx(23.143872))
    assert (
        "23.1438" in cli("reactions", "1/2 rw -> 0.5 bdg + .5 per", *reactions[3:], "--T", 1900)[0]
    )
    out, _ = cli("reactions", *reactions[2:], "--P", 23.31895)
    assert "1599.99" in out or "1600" in out
    for words, text in (
        (["rw = bdg + 2 per"], "require rw = bdg + per"),
        (["rw + bdg"], "Cannot read"),
        (["rw = bdg + capv"], "cannot be balanced"),
        (["aki = bdg", "--T", "1500(9)"], "without errors"),
        (["aki = bdg", "aki = bdg", "--through", "1,2,3"], "one reaction"),
    ):
        assert text in cli("reactions", *words, "--from", MANTLE, status=2)[1]


def test_the_rocks_command_says_what_the_amounts_count(cli):
    _, err = cli("rocks", "bdg=0.8", "per=0.2", "--from", MANTLE, "--P", 60)
    assert "by moles, the rock has 0.8 of bdg (MgSiO3), 0.2 of per (MgO)" in err
