"""The spin crossover: against BurnMan, against its own Gibbs energy, and fitted to data."""

import json

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from minerals import rock_phase
from solideos_plugins.assemblages import assemblage
from solideos_plugins.spin import guess_spin_crossover, plot_crossover, spin_crossover
from solideos_plugins.spin.crossover import equilibrium_logit
from support import EXAMPLES, recorded, reference_rows

CARD, DATA = EXAMPLES / "ferropericlase.toml", EXAMPLES / "ferropericlase.csv"
FORMULA = "Mg0.75Fe0.25O"


def thermal_states(form="bm3+debye(law=slb)", **extra):
    names = ("formula", "F0", "S0", "V0", "K0", "K0p", "theta0", "gamma0", "q0")
    return [
        eos.model(form, **{k: row[k] for k in names}, **extra, volume_unit="cm3/mol")
        for row in reference_rows("methods/spin_states.csv")
    ]


def isotherms(**low):
    cell = {"formula": FORMULA, "Z": 4}
    return (
        eos.model("bm3", V0=76.3, K0=160, K0p=4.1, **cell),
        eos.model("bm2", **{"V0": 73.5, "K0": 172, **cell, **low}),
    )


def test_the_crossover_agrees_with_burnman():
    model = spin_crossover(*thermal_states(), sites=0.25, W=-4000)
    for row in reference_rows("methods/spin_results.csv"):
        state = model.state(P=row["P"], T=row["T"])
        assert state["low_spin"] == approx(row["n_low"], abs=3e-5)
        for name in ("V", "G", "S", "K_T", "K_T_frozen", "alpha", "C_P", "K_S"):
            assert state[name] == approx(row[name], rel=1e-4), (name, row)


@pytest.mark.parametrize("P_half", [None, 50])
def test_every_property_is_a_derivative_of_the_gibbs_energy(P_half):
    model = spin_crossover(*thermal_states(), sites=0.25, W=-3000, W_V=0.04, P_half=P_half)
    P, T = np.array([20.0, 55, 70, 110]), np.array([300.0, 400, 1500, 3000])
    state = model.state(P=P, T=T)

    def slope(name, dP=0, dT=0):
        above, below = (model.state(P=P + k * dP, T=T + k * dT)[name] for k in (1, -1))
        return (above - below) / (2 * (dP + dT))

    assert slope("G", dP=1e-3) / 1000 == approx(state.V)
    assert -slope("G", dT=0.05) == approx(state.S)
    assert -state.V / slope("V", dP=1e-3) == approx(state.K_T)
    assert slope("V", dT=0.05) / state.V == approx(state.alpha)
    assert T * slope("S", dT=0.05) == approx(state.C_P)
    assert model.pressure(state.V, T) == approx(P)


@given(gap=st.floats(-3e4, 3e4), w=st.floats(-2e4, 2e4), mRT=st.floats(1, 1e4))
def test_the_fraction_has_the_least_gibbs_energy(gap, w, mRT):
    def gibbs(y):
        n = (1 + np.tanh(y / 2)) / 2
        return n * gap + w * n * (1 - n) + mRT * (n * y - np.logaddexp(0, y))

    found = gibbs(equilibrium_logit(np.float64(gap), w, np.float64(mRT)))
    assert found <= gibbs(np.linspace(-40, 40, 4001)).min() + 1e-6


def test_far_from_the_crossover_the_solid_is_one_state_even_at_zero_kelvin():
    high, low = thermal_states()
    model = spin_crossover(high, low, sites=0.25)
    for P, pure, fraction in ((0, high, 0), (200, low, 1)):
        state, expected = (each.state(P=P, T=[0, 20]) for each in (model, pure))
        assert state["low_spin"] == approx([fraction] * 2)
        for name in ("V", "K_T", "K_S", "G", "alpha", "C_P"):
            assert state[name] == approx(expected[name]), name
            if name not in ("V", "G"):
                assert state[f"{name}_frozen"] == approx(expected[name]), name


def test_the_midpoint_is_the_boundary_of_the_two_states():
    states = thermal_states()
    model = spin_crossover(*states, sites=0.25, W=-4000)
    line = eos.boundary(*states, T=[300, 2000], near=70)
    assert model.state(P=line.P, T=line.T)["low_spin"] == approx([0.5, 0.5])
    assert model.derived["P_half"] == approx(line.P[0])
    same = spin_crossover(*states, sites=0.25, W=-4000, P_half=line.P[0])
    assert same.state(P=90, T=2000).G == approx(model.state(P=90, T=2000).G)


@pytest.mark.filterwarnings("ignore:This sigma leaves out")
def test_monte_carlo_confirms_the_errors():
    model = spin_crossover(*isotherms(V0="73.50(5)"), sites=0.25, W="-900(100)", P_half="55.0(5)")
    state = model.state(P=[48, 58])
    for name in ("low_spin", "V", "K_T"):
        assert state.sigma(name) == approx(state.sigma(name, samples=3000), rel=0.06), name


def test_a_crossover_can_be_part_of_a_rock():
    states = thermal_states("bm3+debye(law=slb)+shear", G0=110, G0p=2, eta0=2)
    mixed = spin_crossover(*states, sites=0.25)
    at = {"P": 90, "T": 2000}
    inside, alone = (
        assemblage([rock_phase("bdg"), mixed], moles=[0, 1]).state(**at),
        mixed.state(**at),
    )
    assert (inside.V_P, inside.V_S) == approx((alone.V_P, alone.V_S))
    moduli = sorted(each.state(**at).shear_modulus for each in states)
    assert moduli[0] < alone.shear_modulus < moduli[1]


@pytest.mark.parametrize(
    ("states", "options", "code"),
    [
        (isotherms(), {"W": 2000}, "spin-jump"),
        (isotherms()[::-1], {}, "spin-states-swapped"),
        (isotherms(), {"sites": 1}, "too-many-sites"),
    ],
)
def test_doubtful_models_give_a_warning(states, options, code):
    with pytest.warns(eos.SolideosWarning) as caught:
        spin_crossover(*states, **{"sites": 0.25, "P_half": 55, **options}).state(P=50)
    assert [warning.message.code for warning in caught] == [code]


def test_no_volume_lies_within_a_jump():
    model = spin_crossover(*isotherms(), sites=0.25, W=4000, P_half=55)
    with recorded():
        before, after = model.volume([54.999, 55.001])
        assert before - after > 1
        with pytest.raises(eos.StateError):
            model.pressure((before + after) / 2)


def test_impossible_models_are_refused():
    hot = thermal_states()
    same = {"K0": 160, "theta0": 700, "gamma0": 1, "q": 1, "formula": "FeO", "Z": 4}
    no_entropy = [eos.model("bm2+debye", V0=V0, **same) for V0 in (80, 75)]
    for text, (states, options) in {
        "same formula": (isotherms(formula="MgO"), {"P_half": 50}),
        "Or give the pressure of the crossover": (isotherms(), {}),
        "thermal term, or neither": ((hot[0], isotherms()[1]), {"P_half": 50}),
        "magnetic entropy": (no_entropy, {"P_half": 50}),
        "fewer atoms": (hot, {"sites": 25}),
        "does not exist at P_half": (isotherms(), {"P_half": -80}),
    }.items():
        with pytest.raises(eos.ModelError, match=text):
            spin_crossover(*states, **{"sites": 0.25, **options})
    with pytest.raises(eos.ModelError, match="belongs to a spin crossover"):
        hot[0].state(P=1)["low_spin"]


@pytest.mark.filterwarnings("ignore:This sigma leaves out")
def test_a_card_declares_a_crossover_and_a_saved_one_reads_back(tmp_path):
    row = reference_rows("methods/spin_results.csv")[2]
    assert eos.material(CARD).state(P=row["P"], T=row["T"]).K_T == approx(row["K_T"], rel=1e-4)
    model = spin_crossover(*isotherms(), sites=0.25, P_half="55(2)")
    read = eos.material(eos.save(model, tmp_path / "spin.toml"))
    assert read.state(P=50).sigma("V") == approx(model.state(P=50).sigma("V"))


@pytest.mark.parametrize("P_half", [25, 95])
def test_a_fit_finds_the_crossover_without_starting_values(P_half):
    true, P = spin_crossover(*isotherms(), sites=0.25, P_half=P_half), np.linspace(0, 120, 41)
    data = eos.Dataset({"P": P, "V": true.volume(P)}, volume_unit="A3/cell")
    with recorded():
        fit = eos.fit(data, guess_spin_crossover(data, sites=0.25, formula=FORMULA, Z=4))
    assert dict(fit.model.params) == approx(dict(true.params), rel=1e-5)


def test_the_data_of_solomatova():
    pytest.importorskip("peritheos")
    with recorded():
        card = eos.card("mg0490fe0483ti0027o")
        data = next(each for each in card.data.values() if len(each) == 45)
        fit = eos.fit(
            data,
            guess_spin_crossover(data, sites=0.483),
            fix={"high.V0": 77.29},
            priors={"high.K0": "160(5)", "high.K0p": "4.0(5)", "low.K0": "170(20)"},
        )
    # Solomatova et al. (2016), doi:10.2138/am-2016-5510, whose model has three levels.
    published = {"high.K0": (160, 2), "high.K0p": (4.12, 0.14), "low.V0": (73.6, 0.9)}
    for name, (value, error) in (published | {"low.K0": (173, 13)}).items():
        assert fit.values[name] == approx(value, abs=error), name
    # An independent prototype of the same two-state model gives 66.5(23).
    assert (fit.values["P_half"], fit.errors["P_half"]) == approx((66.5, 2.3), abs=0.15)


def test_data_that_cannot_show_a_crossover_are_refused():
    P = np.linspace(0, 90, 10)
    for text, columns in {
        "columns of P and V": {"P": P, "a": 4 - P / 300},
        "at least 8": {"P": P[:5], "V": 70 - P[:5] / 9},
        "several temperatures": {"P": P, "V": 70 - P / 9, "T": 300 + 10 * P},
    }.items():
        with pytest.raises(eos.DataError, match=text):
            guess_spin_crossover(eos.Dataset(columns), sites=0.25, Z=4)


def test_the_figure_shows_the_fraction_and_both_moduli():
    model = eos.material(CARD)
    figure = plot_crossover(model.state(P=np.linspace(0, 140, 8), T=[[300], [2000]]))
    assert [len(axes.lines) for axes in figure.axes] == [2, 4]
    with pytest.raises(eos.StateError, match="several values of P"):
        plot_crossover(model.state(P=3))


def test_the_command_computes_states(cli):
    states = (f"{CARD}/high", f"{CARD}/low")
    for words in ([CARD], [*states, "--sites", 0.25, "--W", -4000, "--save", "s.toml"], ["s.toml"]):
        out, _ = cli("spin", *words, "--P", 65, "--json")
        assert json.loads(out)["states"][0]["low_spin"] == approx(0.394625, abs=3e-5)
    out, _ = cli("spin", CARD, "--P-half", 40, "--P", 40, "--json")
    assert json.loads(out)["states"][0]["low_spin"] == approx(0.5)
    for words, text in (
        ([CARD], "either"),
        ([*states, "--P", 1], "--sites 0.25"),
        ([states[0], "--P", 1], "not a spin crossover"),
        (["--P", 1], "Name a saved crossover"),
        ([CARD, "--P", 1, "--fix", "W=0"], "--fix applies only with --fit"),
        ([CARD, "--P", 1, "--intervals", "profile"], "--intervals applies only with --fit"),
    ):
        assert text in cli("spin", *words, status=2)[1]


def test_the_command_gives_intervals(cli):
    fixed = "high.V0=76.333,high.K0=160.4,high.K0p=4.02,low.V0=73.52,low.K0=171.9"
    flags = ("--sites", 0.25, "--Z", 4, "--fix", fixed, "--intervals", "profile", "--json")
    found = json.loads(cli("spin", "--fit", DATA, *flags)[0])["params"]["P_half"]
    assert np.ptp(found["interval"]) == approx(2 * found["stderr"], rel=0.05)


def test_the_command_fits_data_and_the_saved_fit_repeats(cli):
    out, _ = cli("spin", "--fit", DATA, "--sites", 0.25, "--Z", 4, "--save", "f.toml", "--json")
    found = json.loads(out)["params"]["P_half"]
    assert found["value"] == approx(55, abs=2 * found["stderr"])
    with recorded():
        assert eos.fit("f.toml").values["P_half"] == approx(found["value"], abs=1e-3)


def test_ranges_that_do_not_overlap_are_each_named():
    high, low = isotherms()
    states = attrs.evolve(high, range={"P": (0, 55)}), attrs.evolve(low, range={"P": (60, 148)})
    with pytest.warns(eos.RangeWarning, match="P 0 to 55 GPa for high and P 60 to 148 GPa for low"):
        spin_crossover(*states, sites=0.25, P_half=57).state(P=40)


def test_the_methods_paragraph_names_the_model_of_each_state():
    truth, P = spin_crossover(*isotherms(), sites=0.25, P_half=57), np.linspace(0, 130, 30)
    data = {"P": P, "V": truth.volume(P) + 0.01 * np.sin(P), "sigma_V": 0.01}
    text = eos.fit(data, truth).methods()
    assert "'high' has the model bm3" in text
    assert "'low' has the model bm2" in text
