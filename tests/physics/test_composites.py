"""A material made of other materials, written as a third party would write it."""

import pickle

import attrs
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from solideos.testing import check_plugin
from support import mgo, synthetic


@attrs.frozen
class Heap(eos.Composite):
    """Moles of each component, side by side. It leaves the derivatives to the core."""

    name = "heap"
    per_component = ("moles",)
    moles: tuple = eos.param(min=0, default=1.0, fixed=True)
    excess: float = eos.param(unit="cm3/mol", default=0.0, fixed=True)
    label: str = eos.option("plain", choices=("plain", "fancy"))

    def substance(self):
        counts = {}
        for n, phase in zip(self.moles, self.components.values(), strict=True):
            for element, count in eos.composition(phase.substance.formula).counts.items():
                counts[element] = counts.get(element, 0) + n * count
        formula = "".join(f"{element}{count:g}" for element, count in counts.items())
        return {"formula": formula, "volume_unit": "cm3/mol"}

    def molar_mass(self):
        return sum(
            n * p.molar_mass for n, p in zip(self.moles, self.components.values(), strict=True)
        )

    def _sum(self, state, name):
        parts = state.components.values()
        return sum(n * getattr(each, name) for n, each in zip(self.moles, parts, strict=True))

    def molar_volume(self, state):
        return self._sum(state, "molar_volume") + self.excess

    def G(self, state):
        return self._sum(state, "G") + 1000 * state.P * self.excess

    def S(self, state):
        return self._sum(state, "S")

    def notices(self, found):
        if np.any(found["T"] > 4000):
            yield "It would melt."


A = mgo(K0="160(3)", F0=0, S0=0).in_unit("cm3/mol")
B = mgo(V0="111.3(2)", K0=110, theta0=600, formula="CaO", F0=-500, S0=1)
HEAP = eos.composite(Heap, {"a": A, "b": B}, **{"b.moles": "0.50(2)"})
P, T = np.array([0.0, 20, 90]), np.array([300.0, 1500, 2500])


def test_a_heap_of_one_material_is_that_material():
    heap = eos.composite(Heap, {"a": A, "b": A}, **{"a.moles": 0.25, "b.moles": 0.75})
    ours, theirs = heap.state(P=P, T=T), A.state(P=P, T=T)
    names = "V x density K_T K_S Kp alpha gamma C_P C_V S F G U H V_phi"
    for name in names.split():
        assert ours[name] == approx(theirs[name], rel=2e-5 if name == "Kp" else 1e-7, abs=1e-8), (
            name
        )
    for path in ("isentrope", "hugoniot"):
        assert getattr(heap, path)(P=[40, 90]).T == approx(getattr(A, path)(P=[40, 90]).T)


def test_every_way_to_a_state_agrees():
    state = HEAP.state(P=P, T=T)
    assert state.V == approx(A.volume(P, T) + B.in_unit("cm3/mol").volume(P, T) / 2)
    assert HEAP.volume(P, T) == approx(state.V)
    assert HEAP.pressure(state.V, T) == approx(P, abs=1e-8)
    assert HEAP.temperature(P, state.V) == approx(T)
    assert HEAP.state(P=P, S=state.S).T == approx(T)
    assert HEAP.state(density=state.density, T=T).P == approx(P, abs=1e-8)
    assert HEAP.V0 == approx(state.V[0])
    assert HEAP.in_unit("V/V0").volume(P, T) == approx(state.x)


def test_errors_come_from_the_components_and_from_its_own_parameters():
    state, a, b = (each.state(P=20, T=1500) for each in (HEAP, A, B.in_unit("cm3/mol")))
    expected = np.linalg.norm([a.sigma("V"), b.sigma("V") / 2, 0.02 * b.V])
    assert state.sigma("V") == approx(expected, rel=1e-6)
    assert state.budget("V")["b.moles"] == approx(0.02 * b.V)
    for name in ("V", "density"):
        assert state.sigma(name, samples=3000) == approx(state.sigma(name), rel=0.05)
    at_volume = HEAP.state(V=state.V, T=1500)
    assert at_volume.sigma("P", samples=2000) == approx(at_volume.sigma("P"), rel=0.06)


def test_its_parameters_are_those_of_any_model():
    changed = HEAP.with_params(**{"a.K0'": 5, "b.moles": 2}, label="fancy")
    assert changed.components["a"].params["K0p"] == 5
    assert (changed.substance.formula, changed.options) == ("Mg1O3Ca2", {"label": "fancy"})
    assert HEAP.components["b"].params == B.params
    assert HEAP.components["b"].errors == B.errors
    assert [HEAP.unit(name) for name in ("a.V0", "b.V0", "excess")] == [
        "cm3/mol",
        "A3/cell",
        "cm3/mol",
    ]
    assert pickle.loads(pickle.dumps(HEAP)) == HEAP
    with pytest.raises(eos.ModelError, match="Say which: a.K0, b.K0"):
        HEAP.with_params(K0=100)


def test_composites_nest_and_have_boundaries():
    nested = eos.composite(Heap, {"inner": HEAP, "c": A})
    assert nested.volume(P, T) == approx(HEAP.volume(P, T) + A.volume(P, T))
    assert nested.errors["inner.a.K0"] == 3
    denser = HEAP.with_params(excess=-0.5, F0=5000)
    assert eos.boundary(HEAP, denser, T=1000).P == approx(10)


def test_what_a_composite_cannot_do_is_said():
    with pytest.raises(eos.StateError, match="past the spinodal"):
        HEAP.state(P=-24)  # only the second component has ended there
    with pytest.raises(eos.ModelError, match="several materials"):
        HEAP.state(P=1).parts("P")
    assert not hasattr(HEAP.state(P=1), "V_S")
    with pytest.warns(eos.SolideosWarning, match="melt"):
        HEAP.state(P=100, T=4500)
    for components, message in (
        ({}, "at least one"),
        ({"a b": A}, "cannot name"),
        ({"a": "MgO"}, "not a str"),
        ({"a": eos.model("debye", theta0=500, gamma0=1, formula="Cu")}, "needs an isotherm"),
    ):
        with pytest.raises(eos.ModelError, match=message):
            eos.composite(Heap, components)


@pytest.mark.parametrize("limit", [{"P": (0, 30)}, {"x": (0.9, 1)}])
def test_the_range_of_a_component_holds_for_the_whole(limit):
    heap = eos.composite(Heap, {"a": A, "b": attrs.evolve(B, range=limit)})
    heap.volume(5)
    with pytest.warns(eos.RangeWarning):
        heap.volume(50)


def test_a_component_without_errors_is_named():
    heap = eos.composite(Heap, {"a": A, "b": mgo()})
    with pytest.warns(eos.SolideosWarning, match="leaves out .* the parameters of b"):
        heap.state(P=10).sigma("V")


def test_a_state_can_be_pickled_after_use():
    state = HEAP.state(P=P, T=T)
    assert state.K_S == approx(pickle.loads(pickle.dumps(state)).K_S)
    assert state.alpha == approx(pickle.loads(pickle.dumps(state)).alpha)


CARD = """
format = 1
default = "mix"
formula = "MgO"
Z = 4

[models.mix.composite]
plugin = "heap"
excess = "0.10(1)"
[models.mix.components.own]
model = "cold"
moles = 2
[models.mix.components.found]
model = "MgO/tange2009-vinet"
[models.mix.components.written]
formula = "CaO"
eos = {plugin = "bm2", V0 = 111.3, K0 = "110(2)"}

[models.cold.eos]
plugin = "bm2"
V0 = 74.7
K0 = "160(1)"
"""


def card_file(folder, text=CARD):
    (folder / "mix.toml").write_text(text)
    return folder / "mix.toml"


@pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
def test_a_card_declares_a_composite(own_registry, tmp_path, cli):
    eos.register(Heap)
    mix = eos.material(card_file(tmp_path))
    found = eos.material("MgO/tange2009-vinet").volume(0)
    assert mix.volume(0) == approx(0.1 + (2 * 74.7 + found + 111.3) * 0.602214076 / 4)
    assert {"excess", "own.K0", "written.K0"} <= mix.errors.keys()
    assert mix.substance.formula == "Mg3O4Ca1"
    assert repr(mix.volume(20))[:9] in cli("calc", tmp_path / "mix.toml", "--P", 20, "--csv")[0]
    assert "own.K0" in cli("show", tmp_path / "mix.toml")[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"cold"', '"mix"', "component of itself"),
        ('"cold"', '"nowhere"', "components.own: the model 'nowhere' cannot be used"),
        ("moles = 2", "moles = 2\nK0 = 1", "unknown key 'K0'"),
        ("moles = 2", "moles = -2", "own.moles = -2 is impossible"),
        ("excess", "exces", "Did you mean 'excess'"),
        ("excess", "T_ref", "does not belong"),
    ],
)
def test_mistakes_in_such_a_card_are_named(own_registry, tmp_path, old, new, message):
    eos.register(Heap)
    with pytest.raises(eos.CardError, match=message):
        eos.card(card_file(tmp_path, CARD.replace(old, new)))


def test_the_other_models_of_a_card_open_without_the_composites_plugin(tmp_path):
    card = eos.card(card_file(tmp_path))
    assert list(card.models) == ["cold"]
    assert "Install the plugin" in card.unavailable["mix"]


def test_a_saved_composite_comes_back_the_same(own_registry, tmp_path):
    eos.register(Heap)
    fitted = eos.fit(synthetic(mgo()), "bm3", formula="MgO", Z=4).model
    nested = eos.composite("heap", {"inner": HEAP, "fitted": fitted}, label="fancy", F0=3, S0=0)
    for index, model in enumerate((HEAP, nested, HEAP.in_unit("A3/atom"))):
        eos.save(model, tmp_path / f"{index}.toml")
        back = eos.material(tmp_path / f"{index}.toml")
        assert (back.layout, back.params) == (model.layout, model.params)
        assert back.state(P=9).sigma("V") == approx(model.state(P=9).sigma("V"))


def test_a_composites_own_offsets_add_to_those_of_its_components():
    plain, shifted = (each.state(P=5, T=800) for each in (HEAP, HEAP.with_params(F0=700, S0=2)))
    assert (shifted.G - plain.G, shifted.S - plain.S) == approx((700 - 1600, 2))


def test_its_range_is_the_one_that_all_components_share():
    a, b = (attrs.evolve(A, range={"P": limits}) for limits in ((0, 30), (10, 90)))
    assert eos.composite(Heap, {"a": a, "b": b}).range == {"P": (10, 30)}


@attrs.frozen
class WrongHeap(Heap):
    def K_T(self, state):
        return state.components["a"].K_T


def test_check_plugin_compares_a_composites_derivatives():
    check_plugin(HEAP)
    with pytest.raises(AssertionError, match="K_T of .* is not the derivative"):
        check_plugin(eos.composite(WrongHeap, {"a": A, "b": B}))
    with pytest.raises(TypeError, match="give a Model"):
        check_plugin(Heap)


def test_a_composite_is_fitted_saved_and_repeated_like_any_model(own_registry, tmp_path):
    eos.register(Heap)
    pressures = np.linspace(0, 60, 12)
    data = eos.Dataset({"P": pressures, "V": HEAP.volume(pressures)}, volume_unit="cm3/mol")
    start = {"b.K0": 90, "b.moles": 0.6}
    held = {name: value for name, value in HEAP.params.items() if name not in start}
    fit = eos.fit(data, HEAP.with_params(**start), fix=held, free=["b.moles"])
    fit.save(tmp_path / "fit.toml")
    for model in (fit.model, eos.fit(tmp_path / "fit.toml").model):
        assert model.components["b"].params["K0"] == approx(110)
        assert model.substance.formula == "Mg1O1.5Ca0.5"


def test_components_without_names_are_refused():
    with pytest.raises(eos.ModelError, match="by name"):
        eos.composite(Heap, [mgo(), mgo()])


def test_a_state_says_why_it_lacks_a_column_of_data():
    with pytest.raises(AttributeError, match="column of data"):
        mgo().state(P=1).calibrant_V  # noqa: B018


def test_delta_does_not_take_a_composite_for_its_first_component():
    heap = eos.composite(Heap, {"a": mgo(), "b": mgo().with_params(K0=100)})
    with pytest.raises(eos.DataError, match="no single isotherm"):
        eos.delta(heap, mgo())


def test_a_fit_to_one_isotherm_keeps_the_temperatures_of_the_components(own_registry, tmp_path):
    eos.register(Heap)
    heap = eos.composite(Heap, {"a": attrs.evolve(A, range={"T": (200, 900)}), "b": A})
    P = np.linspace(0, 30, 5)
    data = eos.Dataset({"P": P, "V": heap.volume(P)}, volume_unit="cm3/mol")
    fit = eos.fit(data, heap, fix={k: v for k, v in heap.params.items() if k != "b.K0"})
    fit.save(tmp_path / "fit.toml")
    assert eos.material(tmp_path / "fit.toml").range["T"] == (200, 900)
