"""What must hold for every combination of plugins, reference state and volume unit.

A combination may be refused, but only by one of our own errors. The expected values are
thermodynamic identities, with derivatives taken by finite differences of other quantities.
"""

import contextlib

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solideos as eos
from combinations import ANY_COMBINATION, CELL_IN, EACH_PLUGIN, Combination

pytestmark = pytest.mark.filterwarnings("ignore::solideos.SolideosWarning")

MOLAR_MASS = 40.304  # g/mol, of MgO
NAMES = "V K_T K_S Kp alpha gamma C_V C_P S F G U H density a shear_modulus V_P".split()
DP, DT = 2e-3, 0.2
# The state itself, then one step up and down in P, and likewise in T.
STEPS = {"P": np.array([0, DP, -DP, 0, 0]), "T": np.array([0, 0, 0, DT, -DT])}


def built(combination):
    with contextlib.suppress(eos.ModelError):
        return combination.model()
    return None


def available(model, names=NAMES, **conditions):
    """The quantities that the model gives at these conditions."""
    found = {}
    with contextlib.suppress(eos.ModelError, eos.StateError):
        state = model.state(**conditions)
        for name in names:
            with contextlib.suppress(eos.ModelError):
                found[name] = state[name]
    return {name: values for name, values in found.items() if np.isfinite(values).all()}


def conditions_for(model, P, T):
    """A model without thermal pressure holds at its own temperature only."""
    return {"P": P, "T": T} if available(model, ["V"], P=P, T=T) else {"P": P}


def identities(model, P, T):
    """Yield the name and both sides of each identity whose quantities the model gives."""
    at = {name: value + STEPS[name] for name, value in conditions_for(model, P, T).items()}
    around = available(model, **at)
    s = {name: values[0] for name, values in around.items()}
    by_P = {name: (v[1] - v[2]) / (2 * DP) for name, v in around.items()}
    by_T = {name: (v[3] - v[4]) / (2 * DT) for name, v in around.items() if "T" in at}
    if "V" not in s:
        return
    molar = 1000 * model.in_unit("cm3/mol").params["V0"] * s["V"] / model.params["V0"]  # J/GPa
    is_hot = {"T": T} if "T" in at else {}
    sides = {
        "P(V)": lambda: (model.pressure(s["V"], at.get("T", [None])[0]), P),
        "density": lambda: (s["density"], 1000 * MOLAR_MASS / molar),
        "a": lambda: (s["a"] ** 3, molar / 1000 / 0.602214076 * 4),
        "K_T": lambda: (s["K_T"], -s["V"] / by_P["V"]),
        "Kp": lambda: (s["Kp"], by_P["K_T"]),
        "alpha": lambda: (s["alpha"], by_T["V"] / s["V"]),
        "dG/dP": lambda: (by_P["G"], molar),
        "dG/dT": lambda: (-by_T["G"], s["S"]),
        "C_P": lambda: (s["C_P"], by_T["S"] * T),
        "Maxwell": lambda: (by_P["S"], -molar * by_T["V"] / s["V"]),
        "C_V": lambda: (s["C_P"], s["C_V"] + is_hot["T"] * molar * s["alpha"] ** 2 * s["K_T"]),
        "K_S": lambda: (s["K_S"] * s["C_V"], s["K_T"] * s["C_P"]),
        "gamma": lambda: (s["gamma"] * s["C_V"], s["alpha"] * s["K_T"] * molar),
        "F": lambda: (s["G"] - s["F"], P * molar),
        "H": lambda: (s["H"] - s["G"], is_hot["T"] * s["S"]),
        "U": lambda: (s["H"] - s["U"], P * molar),
    }
    for name, both in sides.items():
        with contextlib.suppress(KeyError):
            yield name, *both()


def check_identities(model, P, T):
    checked = list(identities(model, P, T))
    # Central differences with these steps are good to about 1e-6, and plugins without closed
    # forms are differentiated numerically up to three times.
    wrong = [each for each in checked if each[1] != pytest.approx(each[2], rel=1e-4, abs=1e-9)]
    assert wrong == []
    return len(checked)


def check_parts(model, P, T):
    at = conditions_for(model, P, T)
    for name, value in available(model, ["P", "K_T", "C_V", "S"], **at).items():
        with contextlib.suppress(eos.ModelError):
            assert sum(model.state(**at).parts(name).values()) == pytest.approx(value), name


def check_saving(model, path):
    eos.save(model, path, overwrite=True)
    again, at = eos.material(path), conditions_for(model, 20.0, 1100.0)
    assert (again.params, again.errors) == (model.params, model.errors)
    assert available(again, **at) == available(model, **at)


def test_most_plugins_combine_and_a_full_model_has_every_identity():
    """So that the tests below cannot pass by refusing everything."""
    assert sum(built(each) is not None for each in EACH_PLUGIN) > 0.9 * len(EACH_PLUGIN)
    assert check_identities(Combination("bm3", ("debye",)).model(), 20.0, 1100.0) == 16


@pytest.mark.parametrize("combination", EACH_PLUGIN, ids=lambda c: "+".join((c.isotherm, *c.terms)))
def test_each_plugin_obeys_thermodynamics_and_survives_saving(combination, tmp_path):
    if model := built(combination):
        check_identities(model, 20.0, 1100.0)
        check_parts(model, 20.0, 1100.0)
        check_saving(model, tmp_path / "model.toml")


@given(ANY_COMBINATION, st.floats(13, 40), st.floats(500, 1500))
def test_any_combination_obeys_thermodynamics_and_survives_saving(
    tmp_path_factory, combination, P, T
):
    if model := built(combination):
        check_identities(model, P, T)
        check_parts(model, P, T)
        check_saving(model, tmp_path_factory.mktemp("saved") / "model.toml")


@settings(max_examples=30)
@given(ANY_COMBINATION, st.sampled_from([*CELL_IN, "V/V0"]))
def test_the_volume_unit_and_the_order_of_terms_change_nothing(combination, unit):
    model = built(combination)
    reordered = built(attrs.evolve(combination, terms=combination.terms[::-1], unit="cm3/mol"))
    assert (model is None) == (reordered is None)
    if model:
        at, names = conditions_for(model, 20.0, 1100.0), ["x", *NAMES[1:]]
        expected = pytest.approx(available(model, names, **at), rel=1e-5)
        assert available(reordered, names, **at) == expected
        assert available(model.in_unit(unit), names, **at) == expected


@pytest.mark.parametrize("suffix", ["toml", "jcpds", "eos"])
@given(combination=ANY_COMBINATION.map(lambda each: attrs.evolve(each, terms=each.terms[:1])))
@settings(max_examples=15)
def test_a_saved_file_gives_the_same_volumes_or_is_refused(combination, suffix, tmp_path_factory):
    model, path = built(combination), tmp_path_factory.mktemp("saved") / f"model.{suffix}"
    if model is None:
        return
    try:
        eos.save(model, path)
    except eos.SolideosError:
        assert suffix != "toml"
        assert not path.exists()
        return
    # Where another program lacks our form, the file holds a refit of its own form.
    at = {"P": 20.0, "T": 300.0 if model.T_ref == "static" else model.T_ref}
    if expected := available(model, ["a"], **at):
        assert available(eos.material(path), ["a"], **at) == pytest.approx(expected, rel=1e-3)
