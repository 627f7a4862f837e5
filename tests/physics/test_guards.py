"""Results that would be silently wrong are warned of, or refused."""

import attrs
import mpmath
import numpy as np
import pytest
from pytest import approx

import solideos as eos
from solideos.registry import offers
from support import COLD, MGO, mgo, recorded, synthetic

pytestmark = pytest.mark.filterwarnings("ignore::solideos.RangeWarning")


def test_a_shock_cannot_start_denser_than_the_crystal():
    copper = eos.material("copper/copper_sokolova_2013_holzapfel_2")
    with pytest.warns(eos.SolideosWarning, match="9.9 g/cm3, is 11% above") as caught:
        copper.hugoniot(up=2, rho00=9.9)
    assert caught[-1].message.option == "rho00"
    copper.hugoniot(up=2, rho00=8.95)


def test_a_shocked_state_that_does_not_exist_has_no_temperature():
    with pytest.warns(eos.SolideosWarning, match="do not exist"):
        state = eos.material("copper/copper_sokolova_2013_holzapfel_2").hugoniot(
            up=[2, 3], porosity=0.75
        )
    missing = np.isnan(state.P)
    assert missing.any()
    for name in ("T", "V", "Us"):
        assert np.isnan(state[name]).tolist() == missing.tolist()


def test_a_third_partys_hugoniot_is_marked_as_it_was_in_the_release(own_registry):
    @eos.register
    @attrs.frozen
    class Straight(eos.EOSModel):
        name, is_hugoniot = "straight", True
        rho0: float = eos.param()

        def pressure(self, x):
            return self.rho0 * 16 * (1 - x) / (1 - 1.5 * (1 - x)) ** 2

    state = eos.model("straight", V0=10, rho0=8).hugoniot(up=2)
    assert (state.Us, state.P) == approx((7, 8 * 7 * 2))
    with pytest.raises(eos.ModelError, match="Hugoniot alone gives no K_T"):
        state["K_T"]
    with pytest.raises(eos.ModelError, match="is a Hugoniot, not an isotherm"):
        eos.model("straight+linear", V0=10, rho0=8, alphaK=0.001)


def test_a_hugoniot_whose_two_densities_disagree_is_warned_of():
    law = {"c0": 6.6, "s": 1.35, "V0": 74.7, **MGO}
    eos.model("us-up", rho0=3.58, **law).hugoniot(P=50)
    with pytest.warns(eos.SolideosWarning, match="rho0 = 3 g/cm3, but .* give 3.584"):
        eos.model("us-up", rho0=3.0, **law).hugoniot(P=50)


def test_heat_capacities_that_no_solid_has_are_warned_of():
    forsterite = eos.model(  # from Holland and Powell's data set 6.2
        "tait+holland-powell-2011", formula="Mg2SiO4", volume_unit="cm3/mol", T_ref=298.15,
        V0=43.66, K0=128.5, K0p=3.84, K0pp=-0.03, alpha0=2.85e-5, theta0=531.117,
        Cp_a=233.3, Cp_b=0.001494, Cp_c=-603800, Cp_d=-1869.7,
    )  # fmt: skip
    assert forsterite.state(P=10, T=2000).C_P > 175
    with pytest.warns(eos.SolideosWarning, match="far below the 174.6 of Dulong") as caught:
        assert forsterite.state(P=130, T=5000).C_P == approx(25, abs=1)
    assert caught[0].message.code == "unphysical-state"
    state = forsterite.state(P=[10, 130], T=[2000, 5500])
    assert state.V.all()  # the volume alone does not depend on them
    with recorded() as texts:
        state["K_S"], state["C_V"], state["gamma"]
    assert sum("At 130 GPa and 5500 K" in text and "C_V = -" in text for text in texts) == 1


def test_an_empirical_C_P_below_C_V_is_warned_of():
    values = {"thetaD": 300, "thetaE": 600, "T_m": 1000, "A0": -1e-3, "formula": "NaF"}
    with pytest.warns(eos.SolideosWarning, match="below C_V"):
        eos.model("einstein-debye", **values).state(T=500)["C_P"]


def test_a_negative_shear_modulus_is_warned_of():
    model = eos.model("bm3+debye+shear", **mgo().params, G0=20, G0p=1.5, eta0=3, **MGO)
    assert model.state(P=0, T=300).V_P > 0
    with pytest.warns(eos.SolideosWarning, match="shear_modulus = -"):
        model.state(P=0, T=2000)["V_P"]


def test_the_parts_of_the_entropy_add_up_with_its_offset():
    state = mgo(F0=0, S0=4.5).state(P=[0, 30], T=1200)
    assert sum(state.parts("S").values()) == approx(state.S)
    assert state.parts("S")["S0"] == approx([4.5, 4.5])


@pytest.fixture(scope="module")
def fitted():
    return eos.fit(synthetic(mgo()), "bm3", **MGO).model


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda model: model.with_params(K0p=4), "correlations of K0p were lost"),
        (lambda model: model.with_params(**{"K0'": 4}), "correlations of K0p were lost"),
        (lambda model: model.with_params(xi=0), "correlations of K0p were lost"),
        (lambda model: model.with_params(K0p=4).in_unit("cm3/mol"), "K0p were lost"),
        (lambda model: model.in_unit("V/V0"), "leaves out the error of V0"),
        (lambda model: model.in_unit("V/V0").in_unit("A3/cell"), "V0 were lost"),
    ],
)
def test_lost_errors_are_warned_of_even_after_saving(fitted, change, warning, tmp_path):
    changed = change(fitted)
    eos.save(changed, tmp_path / "changed.toml")
    for model in (changed, eos.material(tmp_path / "changed.toml")):
        with pytest.warns(eos.SolideosWarning, match=warning):
            model.state(P=40).sigma("V")


def test_a_change_of_unit_keeps_the_errors(fitted):
    relative = [each.state(P=40).sigma("x") for each in (fitted, fitted.in_unit("cm3/mol"))]
    assert relative[0] == approx(relative[1], rel=1e-6)
    assert fitted.in_unit("cm3/mol").V0 == approx(fitted.V0 * 0.602214076 / 4)


@pytest.mark.parametrize("term", ["berman", "fei", "salje", "holland-powell-1998"])
def test_an_isotherm_and_a_term_that_need_each_other_are_refused(term):
    extra = {"theta0": 200} if term == "salje" else {}
    with pytest.raises(eos.ModelError, match=term):
        eos.model(f"elastic-series+{term}", V0=60, K0=170, alpha0=3e-5, **extra)


def test_a_state_has_only_the_attributes_that_its_model_gives():
    state = eos.model("bm3", **COLD).state(P=1)
    assert (hasattr(state, "K_T"), hasattr(state, "C_P")) == (True, False)
    with pytest.raises(eos.ModelError, match="thermal term"):
        state.C_P  # noqa: B018
    with pytest.raises(eos.ModelError, match="not a list"):
        mgo().hugoniot(P=1, start=[mgo()])
    with pytest.raises(eos.ModelError, match="Cannot read the model"):
        eos.model(["bm3", "debye"])


def test_a_transition_reports_what_it_derives(own_registry):
    @eos.register
    @attrs.frozen
    class Step(eos.ThermalModel):
        name = "step"
        Ptr: float = eos.param()

        def volume_strain(self, P, T):
            return np.where(P > self.Ptr, -0.05, 0.0)

        def derived(self, model):
            return {"twice": (2 * self.Ptr, "GPa")}

    model = eos.model("bm3+step", **COLD, Ptr=10)
    assert (model.derived["twice"], model.unit("twice"), Step.title) == (20, "GPa", "step")
    within_the_jump = model.volume(10) * 0.98
    with pytest.raises(eos.StateError, match="jumps across it"):
        model.pressure(within_the_jump)
    assert model.pressure(model.volume(11)) == approx(11)


@pytest.mark.parametrize(("P", "T"), [(0.0, 500.0), (1.0, 1000.0), (0.2, 1200.0)])
def test_the_expansivity_with_a_strain_transition_is_that_of_its_volume(P, T):
    """Murnaghan's form with a linear thermal pressure has V(P, T) in closed form."""
    K0, K0p, slope = 64.0, 5.0, 0.002
    strain = {"Ttr": 847, "t1": 270, "aL": -0.0049, "betaL": 0.39, "aH": 2e-5, "betaH": 1}
    model = eos.model(
        "murnaghan+linear+landau-strain", V0=1, K0=K0, K0p=K0p, alphaK=slope, **strain
    )

    def log_V(P, T):
        d = 847 + 270 * P - T
        bare = (1 + K0p * (P - slope * (T - 300)) / K0) ** (-1 / K0p)
        return mpmath.log(bare * (1 + (-0.0049 * d**0.39 if d > 0 else 2e-5 * -d)))

    state = model.state(P=P, T=T)
    assert state.alpha == approx(float(mpmath.diff(log_V, (P, T), (0, 1))), rel=1e-7)
    assert state.K_T == approx(-1 / float(mpmath.diff(log_V, (P, T), (1, 0))), rel=1e-6)


def test_the_acoustic_debye_temperature():
    """Anderson's form, θ = 251.42 (n ρ/M)^(1/3) v for g/cm³ and km/s, holds the same constants."""
    model = eos.model("bm3+debye+shear", **mgo().params, G0=131, G0p=2.1, eta0=2.8, **MGO)
    state = model.state(P=[0, 50], T=[300, 1500])
    mean_speed = (3 / (1 / state.V_P**3 + 2 / state.V_S**3)) ** (1 / 3)
    expected = 251.42 * (2 * state.density / 40.304) ** (1 / 3) * mean_speed
    assert state.theta_acoustic == approx(expected, rel=5e-5)
    assert state.theta_acoustic[0] == approx(945, abs=10)  # as MgO is known to have


def test_states_become_a_dataframe():
    state = mgo(K0="160(3)").state(P=[[0], [10], [20]], T=[300, 900])
    frame = state.to_dataframe()
    assert list(frame) == "P T V density K_T K_S alpha C_P gamma".split()
    assert frame["P"].tolist() == [0, 0, 10, 10, 20, 20]
    assert frame["K_S"].to_numpy() == approx(state.K_S.ravel())
    assert frame.attrs["units"]["V"] == "A3/cell"
    assert state.to_dataframe(["S"], errors=True)["sigma_V"][3] == approx(state.sigma("V")[1, 1])
    assert list(mgo().hugoniot(P=50).to_dataframe())[:6] == "P T V Us up rho00".split()
    cold = eos.model("bm3", **COLD).state(P=1)
    assert list(cold.to_dataframe()) == ["P", "T", "V", "K_T"]
    with pytest.raises(eos.ModelError, match="thermal"):
        cold.to_dataframe(["C_P"])


def test_every_bundled_isotherm_describes_itself():
    for plugin in offers("eos_models").values():
        assert plugin.title != plugin.name and plugin.equation, plugin
        assert plugin.equation.count("{") == plugin.equation.count("}"), plugin
        specs = [field.metadata["solideos"] for field in attrs.fields(plugin)]
        assert all(spec.doc for spec in specs if hasattr(spec, "doc")), plugin


def test_a_second_temperature_beyond_a_transition_is_warned_of():
    strain = {"Ttr": 800, "t1": 100, "aL": -1e-3, "betaL": 0.5, "aH": -1e-4, "betaH": 1}
    model = eos.model("murnaghan+linear+landau-strain", **COLD, alphaK=0.002, **strain)
    with pytest.warns(eos.SolideosWarning, match="more than one temperature"):
        assert model.temperature(0, model.volume(0, 500)) == approx(500)


def test_a_reflection_with_the_wrong_indices_gets_the_right_ones():
    gold = eos.material("Au/fei2007")
    with pytest.warns(eos.SolideosWarning, match="do not exist.* As 111, it would give 28 GPa"):
        gold.state(d=[2.0, 2.2638], hkl="200")
    with pytest.warns(eos.SolideosWarning, match="-22.* As 111, it would give 2") as caught:
        eos.material("Au/anderson1989").state(d=2.2638, hkl="200")
    assert caught[-1].message.remedy == (eos.Option("hkl", "111"),)
    with pytest.raises(eos.StateError, match="As 111, it would give 28 GPa"):
        gold.state(d=2.2638, hkl="220")
    with pytest.warns(eos.SolideosWarning, match="tension that no sample can hold"):
        gold.state(a=4.2)
    assert -1 < gold.state(a=4.08).P < 0
