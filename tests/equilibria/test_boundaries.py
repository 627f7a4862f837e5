"""Boundaries satisfy ΔG = 0, follow one branch, and do not depend on any order."""

import itertools
import json
import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from minerals import holland_powell, rock_phase
from support import EXAMPLES, mgo, recorded, reference_rows

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
quiet = pytest.mark.filterwarnings("ignore::solideos.SolideosWarning")


def invented(name):
    return list(eos.card(HERE / f"{name}.toml").models.values())


def silica(H0, S0, V0, K0, K0p, K0pp, a, b, c, d):
    """A polymorph of data set 6.2 of Holland and Powell (2011), which gives it no expansivity."""
    return eos.model(
        "tait+holland-powell-2011",
        formula="SiO2", volume_unit="cm3/mol", T_ref=298.15, P_ref=1e-4, V0=V0, S0=S0,
        F0=H0 - 0.1 * V0, K0=K0, K0p=K0p, K0pp=K0pp, alpha0=0, theta0=10636 / (S0 / 3 + 6.44),
        Cp_a=a, Cp_b=b, Cp_c=c, Cp_d=d,
    )  # fmt: skip


def tridymite():
    return silica(-907110, 44.1, 28.0, 15, 4.36, -0.291, 74.9, 0.0031, -1174000, -236.7)


def cristobalite():
    return silica(-904270, 50.86, 27.45, 16, 4.35, -0.272, 72.7, 0.001304, -4129000, 0)


def gibbs_change(found):
    return sum(n * state.G for n, state in zip(found.coefficients, found.states, strict=True))


def test_one_branch_is_followed_and_the_others_are_named():
    pair, T = (holland_powell("ds62/q"), tridymite()), [900, 940, 1000, 1100, 1200]
    with pytest.warns(eos.SolideosWarning, match=r"also cross at 56\.29 GPa") as caught:
        found = eos.boundary(*pair, T=T)
    assert found.P == approx([-0.128, -0.107, -0.076, -0.022, 0.034], abs=6e-4)
    [remedy] = next(w.message for w in caught if w.message.code == "other-crossings").remedy
    other = eos.boundary(*pair, T=T, **{remedy.name: remedy.value})
    assert other.P[2:4] == approx([67.9, 61.4], abs=0.05)
    assert [*gibbs_change(found), *gibbs_change(other)] == approx([0] * 10, abs=1e-3)


@quiet
def test_a_triple_point_is_the_same_in_all_six_orders():
    for order in itertools.permutations([holland_powell("ds62/q"), tridymite(), cristobalite()]):
        point = eos.triple_point(*order)
        assert (point.P, point.T) == (approx(0.1569, abs=5e-5), approx(1413.9, abs=0.05))
    points = [
        eos.triple_point(*order) for order in itertools.permutations(invented("triple_order"))
    ]
    assert np.ptp([(point.P, point.T) for point in points], axis=0) == approx([0, 0], abs=1e-6)
    assert np.ptp([state.G for state in points[0].states]) < 1e-3


def test_near_chooses_among_triple_points():
    phases = holland_powell("ds62/q"), tridymite(), cristobalite()
    with pytest.warns(eos.SolideosWarning, match=r"also coexist at 1\.838 GPa and 3466 K"):
        eos.triple_point(*phases)
    for near in (2, (2, 3400)):
        point = eos.triple_point(*phases, near=near)
        assert point.P == approx(1.838, abs=1e-3)
        assert np.ptp([state.G for state in point.states]) < 1e-3


@quiet
@settings(max_examples=12)
@given(
    V0=st.floats(10.6, 11.6),
    K0=st.floats(120, 260),
    F0=st.floats(1000, 9000),
    S0=st.floats(-4, 4),
    T=st.lists(st.floats(300, 2000), min_size=1, max_size=14).flatmap(
        lambda T: st.tuples(st.just(T), st.permutations(range(len(T))))
    ),
)
def test_no_result_depends_on_the_order_of_phases_or_temperatures(V0, K0, F0, S0, T):
    soft, stiff = invented("crosses_twice")
    stiff, (T, order) = stiff.with_params(V0=V0, K0=K0, F0=F0, S0=S0), map(np.array, T)
    try:
        found = eos.boundary(soft, stiff, T=T)
    except eos.StateError:
        with pytest.raises(eos.StateError):
            eos.boundary(stiff, soft, T=T[order])
        return
    assert eos.boundary(stiff, soft, T=T[order]).P == approx(found.P[order], nan_ok=True, abs=1e-6)
    assert np.nanmax(np.abs(gibbs_change(found))) < 1e-3
    assert len(set(np.sign(found.dV[np.isfinite(found.P)]))) == 1  # it changes between branches


@quiet
def test_a_branch_is_followed_up_to_its_turning_point():
    soft, stiff = invented("crosses_twice")
    stiff, T = stiff.with_params(S0=-12), np.linspace(300, 2500, 221)
    low, high = (eos.boundary(soft, stiff, T=T, near=near) for near in (0, 100))
    P = np.linspace(0, 100, 501)
    crosses = (stiff.state(P=P, T=T[:, None]).G < soft.state(P=P, T=T[:, None]).G).any(axis=1)
    assert 20 < crosses.sum() < 200
    assert list(np.isfinite(low.P)) == list(np.isfinite(high.P)) == list(crosses)
    assert np.all(np.diff(low.P[crosses]) > 0) and np.all(np.diff(high.P[crosses]) < 0)
    assert eos.boundary(soft, stiff, P=low.P[crosses], near=300).T == approx(T[crosses])


def test_points_without_a_crossing_are_nan_and_say_so():
    aki, _, bdg = eos.card(EXAMPLES / "mgsio3.toml").models.values()
    with pytest.warns(eos.SolideosWarning, match="2 of 4 points"):
        found = eos.boundary(aki, bdg, T=[[1600, np.nan], [-5, 1600]])
    assert np.ravel(found.P) == approx([23.31895, np.nan, np.nan, 23.31895], nan_ok=True)
    assert np.isnan(found.dV[0, 1])


def test_a_boundary_at_unphysical_states_gives_a_warning():
    low = tridymite().with_params(Cp_b=-0.04)  # C_P is negative above 1700 K
    high = low.with_params(V0=26, F0=low.params["F0"] + 2000)
    eos.boundary(low, high, T=[500, 1000], near=1)
    with pytest.warns(eos.SolideosWarning, match="2500 K.*No stable solid"):
        eos.boundary(low, high, T=[500, 2500, 1000], near=1)


def test_a_jump_of_the_gibbs_energy_is_not_a_root(own_registry):
    @eos.register
    @attrs.frozen
    class Jump(eos.ThermalModel):
        name = "jump"

        def gibbs_energy(self, P, T):
            return np.where(P > 5.3, -900.0, 900.0) - 10 * P

    plain = mgo(F0=0, S0=0)
    broken = eos.model("bm3+debye+jump", **plain.params, formula="MgO", Z=4)
    with pytest.raises(eos.StateError, match="do not cross"):
        eos.boundary(plain, broken, T=1000)


def test_two_descriptions_of_one_phase_have_no_boundary():
    with pytest.raises(eos.StateError, match="do not cross"):
        eos.boundary(mgo(F0=-6e5, S0=0), mgo(F0=-1.8e6, S0=0, formula="Mg3O3", Z=4 / 3), T=1000)


def test_a_crossing_beyond_the_search_is_found_with_near():
    static = {"formula": "C", "Z": 1, "T_ref": "static", "K0": 400, "K0p": 4}
    pair = eos.model("bm3", V0=5.7, E0=0, **static), eos.model("bm3", V0=5.6, E0=1.2, **static)
    with pytest.raises(eos.StateError, match="do not cross"):
        eos.boundary(*pair)
    first, second = eos.boundary(*pair, near=4000).states
    assert first.P > 2000 and first.H == approx(second.H)


def diagram_rows(cli, name, *flags):
    out, err = cli("phases", f"{HERE / name}.toml/*", *flags, "--json")
    return json.loads(out), err


def test_the_diagram_finds_both_crossings(cli):
    for span, expected in (("0:100", [6.040, 71.513]), ("20:100", [71.513])):
        rows, _ = diagram_rows(cli, "crosses_twice", "--P", span, "--T", "300:2000")
        cold = [row for row in rows if row["T [K]"] == 300]
        assert [row["P [GPa]"] for row in cold] == approx(expected, abs=5e-4)
        assert (cold[-1]["low P"], cold[-1]["high P"]) == ("stiff", "soft")


def test_the_diagram_finds_a_flat_boundary(cli):
    rows, err = diagram_rows(cli, "flat_boundary", "--P", "0:10", "--T", "300:2000")
    assert "no boundary" not in err
    assert (rows[0]["P [GPa]"], rows[0]["T [K]"]) == (0, approx(1004, abs=0.5))
    out, _ = cli("phases", f"{HERE}/flat_boundary.toml/*", "--P", "0:10", "--T", "300:2000")
    assert len(out.splitlines()) == 2 + 7 and max(map(len, out.splitlines())) <= 80


def test_the_flat_boundaries_of_silica():
    phases = [holland_powell("ds62/q"), tridymite(), cristobalite()]
    lines = eos.phase_diagram(phases, P=(0, 0.01), T=(300, 2000)).lines
    assert sorted(line.T[line.P == 0][0] for line in lines) == approx([1139, 1736], abs=0.6)


def test_phases_of_equal_volume_have_one_line():
    [line] = eos.phase_diagram([mgo(F0=0, S0=0), mgo(F0=1001, S0=1)], P=(0, 9), T=(300, 2e3)).lines
    assert (line.T, line.P) == (approx(1001), approx(np.linspace(0, 9, 121)))


def test_a_field_narrower_than_the_grid_is_found():
    low, high = mgo(F0=0, S0=0), mgo(V0=70, F0=5000, S0=0)
    P = eos.boundary(low, high, T=300).P
    middle = eos.boundary(low, mgo(V0=72), T=300, through=(P - 1e-3, 300, 0)).phases[1]
    diagram = eos.phase_diagram([low, high, middle], P=(0, 50), T=300)
    first, second = (line.P[0] for line in diagram.lines)
    assert (first, second) == (approx(P - 1e-3), approx(eos.boundary(middle, high, T=300).P))
    assert diagram.never_stable == []


def test_a_diagram_does_not_depend_on_the_order_of_its_phases():
    phases = list(eos.card(EXAMPLES / "mgsio3.toml").models.values())
    one, other = (
        eos.phase_diagram(order, P=(15, 28), T=(1400, 2600)).to_dataframe()
        for order in (phases, phases[::-1])
    )
    assert one.iloc[:, :2].equals(other.iloc[:, :2])
    assert one.iloc[:, 2:].to_numpy() == approx(other.iloc[:, 2:].to_numpy(), nan_ok=True)


def test_a_diagram_carries_the_error_of_a_known_point(tmp_path):
    with recorded():
        diagram = eos.phase_diagram([mgo(), mgo(V0=70)], P=(0, 40), through=("20.0(5)", 300, 2))
    [line] = diagram.lines
    assert [*line.P, *line.sigma_P, *line.sigma_T] == approx([20, 0.5, 250], rel=1e-5)
    assert len(diagram.plot().axes[0].lines) == 2


def test_a_field_that_ends_with_its_model_is_reported():
    phases = [mgo(K0=20, F0=0, S0=0), mgo(F0=1e5, S0=0)]
    with pytest.warns(eos.SolideosWarning) as caught:
        assert eos.phase_diagram(phases, P=(-40, 1), T=300).lines == []
    assert {warning.message.code for warning in caught} == {"no-state", "model-ends"}


def sides(text):
    terms = [term.split(":") for term in text.split()]
    return tuple([rock_phase(k) for k, n in terms if int(n) * sign > 0] for sign in (-1, 1))


def test_reactions_agree_with_burnman():
    *reactions, invariant, _ = reference_rows("methods/reaction_results.csv")
    for row in reactions:
        found = eos.boundary(*sides(row["coefficients"]), T=row["T"])
        assert (found.P, found.slope) == approx((row["P"], row["slope_MPa_K"]), rel=1e-6)
        assert found.coefficients == [-1, 1, 1]
    pairs = [sides(text) for text in invariant["coefficients"].split("&")]
    third = sides(reactions[1]["coefficients"])
    for order in (pairs, pairs[::-1], [pairs[0], pairs[0][::-1], third, pairs[1]]):
        point = eos.invariant_point(*order)
        assert (point.P, point.T) == approx((invariant["P"], invariant["T"]), rel=1e-7)


@quiet
def test_a_reaction_is_balanced_from_its_formulas():
    aki, di, capv = map(rock_phase, ("aki", "di", "capv"))
    fo, per, bdg = map(rock_phase, ("fo", "per", "bdg"))
    dimer = per.with_params(V0=2 * 11.244, F0=2 * -569444.6)
    dimer = attrs.evolve(dimer, substance=attrs.evolve(per.substance, formula="Mg2O2"))
    found = eos.boundary(fo, [dimer, bdg], T=1900)
    assert found.coefficients == [-1, 0.5, 1]
    assert found.P == approx(eos.boundary([bdg, per], [fo], T=1900).P)
    assert eos.boundary(di, [aki, capv], T=1500).reaction == "di = aki + capv"


@pytest.mark.parametrize(
    ("left", "right", "code", "text"),
    [
        ("rw", "bdg capv", "unbalanced", "cannot be balanced: no amounts"),
        ("rw", "bdg", "unbalanced", "cannot be balanced"),
        ("rw", "bdg aki per", "not-unique", "2 independent reactions"),
        ("rw per", "bdg", "unbalanced", "Move per to the other side"),
        ("rw", "bdg per capv", "unbalanced", "only without capv"),
        ("rw", "", "unbalanced", "each side"),
    ],
)
def test_a_reaction_that_cannot_be_balanced_says_why(left, right, code, text):
    with pytest.raises(eos.ModelError, match=text) as caught:
        eos.boundary(*([rock_phase(k) for k in side.split()] for side in (left, right)), T=1900)
    assert caught.value.code == code


def test_questions_without_an_answer_are_refused():
    rw, wad, aki, bdg, di, capv = map(rock_phase, ("rw", "wad", "aki", "bdg", "di", "capv"))
    static = [eos.model("bm3", V0=V0, K0=99, K0p=4, E0=0, formula="C", Z=1) for V0 in (5, 6, 7)]
    for text, ask in {
        "These phases give 1": lambda: eos.invariant_point((aki, bdg), (bdg, aki)),
        "give 3": lambda: eos.invariant_point((aki, bdg), (rw, wad), (di, [bdg, capv])),
        "as a pair": lambda: eos.invariant_point(aki, bdg),
        "needs a thermal term": lambda: eos.triple_point(*static),
        "at a given P needs": lambda: eos.boundary(*static[:2], P=1),
        "do not cross": lambda: eos.triple_point(*(mgo(F0=F0, S0=0) for F0 in (0, 1, 2))),
        "takes one number": lambda: eos.boundary(aki, bdg, T=1000, near=[1, 2]),
        "P or T": lambda: eos.boundary(aki, bdg, T=1000, P=1),
        "P alone": lambda: eos.boundary(*static[:2], through=(1, 2, 3)),
        "no slope": lambda: eos.boundary(*static[:2], through=(1,)).slope,
        "has no 'K'": lambda: eos.boundary(aki, bdg, T=1000).sigma("K"),
        "has no formula": lambda: eos.boundary(rw, [bdg, eos.model("bm2", V0=9, K0=9)]),
        "at least two": lambda: eos.phase_diagram([aki], P=(0, 1)),
        "two phases only": lambda: eos.phase_diagram(static, P=(0, 1), through=(1,)),
        "lowest and highest": lambda: eos.phase_diagram([aki, bdg], P=(1, 0)),
        "range of P": lambda: eos.phase_diagram([aki, bdg], P=(1, 1)),
    }.items():
        with pytest.raises(eos.SolideosError, match=text):
            ask()


def uncertain_reaction():
    rw, bdg, per = map(rock_phase, ("rw", "bdg", "per"))
    return (
        [rw.with_params(F0=(-2017557, 400), K0=(184.9009, 1))],
        [bdg.with_params(F0=(-1368283, 300)), per.with_params(theta0=(767.0977, 3))],
    )


def test_the_errors_of_a_reaction_agree_with_monte_carlo():
    found = eos.boundary(*uncertain_reaction(), T=[1500, 1900])
    assert found.sigma("P") == approx(found.sigma("P", samples=3000), rel=0.05)
    by_P = eos.boundary(*uncertain_reaction(), P=found.P)
    assert by_P.sigma("T") == approx(1000 * found.sigma("P") / abs(found.slope), rel=1e-4)
    aki = rock_phase("aki").with_params(F0=(-1410850, 100))
    reactants, products = uncertain_reaction()
    point = eos.invariant_point((reactants, products), (aki, products[0]))
    assert point.sigma("T") == approx(point.sigma("T", samples=1000), rel=0.08)
    assert list(point.to_dataframe())[:4] == ["P", "T", "sigma_P", "sigma_T"]


def test_a_known_point_sets_the_offsets_of_a_reaction():
    found = eos.boundary(*sides("rw:-1 bdg:1 per:1"), T=1900, through=(23.4, 1900, -2.5))
    assert (found.P, found.slope) == approx((23.4, -2.5))
    assert eos.boundary(found.phases[0], found.phases[1:], T=1900).P == approx(23.4)


def test_a_boundary_gives_a_table_and_draws_on_given_axes():
    from matplotlib.figure import Figure

    found = pickle.loads(pickle.dumps(eos.boundary(*uncertain_reaction(), T=[1900, 1500, 1700])))
    table = found.to_dataframe()
    assert list(table) == ["P", "T", "sigma_P", "dV", "dS", "slope"]
    assert list(table["sigma_P"]) == list(found.sigma("P"))
    ax = Figure().add_subplot()
    assert found.plot(ax=ax) is ax.figure
    assert list(ax.lines[0].get_ydata()) == [1500, 1700, 1900]


def test_a_diagram_gives_its_triple_point_and_its_lines_meet_there(cli):
    phases = list(eos.card(EXAMPLES / "mgsio3.toml").models.values())
    diagram = eos.phase_diagram(phases, P=(15, 28), T=(1400, 2600))
    (point,) = diagram.triple_points
    G = [state.G / units for state, units in zip(point.states, (1, 4, 1), strict=True)]
    assert np.ptp(G) < 1e-3
    for line in diagram.lines:
        assert approx(point.T) in line.T[[0, -1]].tolist()
    assert not eos.phase_diagram(phases, P=(15, 28), T=(1400, 2160)).triple_points
    out, _ = cli("phases", f"{EXAMPLES}/mgsio3.toml/*", "--P", "15:28", "--T", "1400:2600")
    assert "Triple point of akimotoite, majorite, bridgmanite: 21.31" in out


def test_a_diagram_leaves_out_a_metastable_triple_point():
    phases = list(eos.card(EXAMPLES / "mgsio3.toml").models.values())
    lower = phases[0].with_params(F0=phases[0].params["F0"] - 5)
    (point,) = eos.phase_diagram([*phases, lower], P=(20, 23), T=(2000, 2300)).triple_points
    assert lower in point.phases


def test_saved_offsets_of_a_known_point_say_that_their_errors_are_lost(tmp_path):
    low, high = mgo(K0="160(3)"), mgo(V0=70, K0="170(3)")
    line = eos.boundary(low, high, T=1000, through=("20.0(2)", 1000, "2.0(5)"))
    eos.save(line.phases[1], tmp_path / "high.toml")
    again = eos.boundary(line.phases[0], tmp_path / "high.toml", T=1000, near=20)
    with pytest.warns(eos.SolideosWarning, match="F0.*give it again with through"):
        again.sigma("P")
    with recorded() as said:
        assert line.sigma("P") == approx(0.2, rel=1e-4)
        again.phases[1].state(P=30).sigma("V")
    assert said == []


@pytest.mark.parametrize(
    "call",
    [
        lambda: eos.material(["Au"]),
        lambda: eos.card(["Au"]),
        lambda: eos.fit("SnI4", ["bm3", "bm2"]),
        lambda: eos.boundary([[mgo()]], [mgo()]),
        lambda: eos.triple_point([mgo()], [mgo()], [mgo()]),
        lambda: eos.phase_diagram([[mgo()], [mgo()]], P=(0, 1)),
    ],
)
def test_a_list_is_not_a_model_or_a_phase(call):
    with pytest.raises(eos.SolideosError, match="not a list"):
        call()
