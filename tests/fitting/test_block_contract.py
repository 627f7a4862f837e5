"""The mistakes that authors of observables make. All data are synthetic."""

import importlib

import numpy as np
import pytest
from pytest import approx

import solideos as eos
from solideos.testing import check_plugin
from support import COLD, EXAMPLES, recorded, synthetic

BM3 = eos.model("bm3", **COLD)
P = np.linspace(0, 60, 13)
STATES = BM3.state(P=P)
VOLUMES = synthetic(BM3, noise=0)
MODE = {"P": P, "sigma_P": 0.2, "mode": 465 * STATES.x**-1.3, "sigma_mode": 0.5}
SHIFTS = {key.replace("mode", "nu"): values for key, values in MODE.items()}


class ModeRows(eos.Observations):
    def parameters(self):
        return {"w0": eos.param(min=0, start=400.0), "g": eos.param(start=1.0)}

    def predict(self, trial, inputs):
        return trial["w0"] * self.state(trial, inputs)["x"] ** -trial["g"]


class OwnBlock(eos.Residuals):
    """It obeys none of the options of a fit."""

    def __init__(self, selection):
        self.quantity, self.dataset, self.data = "mode", selection.dataset, selection.data
        self.rows = np.arange(len(self.data)) + 1

    parameters = ModeRows.parameters

    def misfit(self, trial):
        x = eos.Phase.of(trial.model).at(self.data["P"], 300.0).x
        return self.data["mode"] - trial["w0"] * x ** -trial["g"]

    def weights(self, trial):
        return eos.Weights(self.data.sigma("mode"))


@pytest.fixture
def observable(own_registry):
    """Register the quantity `mode`, with blocks of a class in which some methods are replaced."""

    def register(base=ModeRows, quantity="mode", blocks=None, **methods):
        kind = type("Rows", (base,), methods) if methods else base

        def usual(self, selection, name):
            is_column = issubclass(kind, eos.Observations)
            return [selection.observations(name, ["P"], kind) if is_column else kind(selection)]

        plugin = type("Mode", (eos.Observable,), {"name": quantity, "blocks": blocks or usual})
        eos.register(eos.Quantity(name=quantity, unit="1/cm", observable=quantity))
        return eos.register(plugin)

    return register


@pytest.fixture
def raman(own_registry, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "raman_plugin")
    eos.register(importlib.import_module("solideos_raman"))


def test_a_wrong_pressure_does_not_spoil_the_grueneisen_parameter(observable):
    observable()
    errors = np.random.default_rng(0).normal(0, 0.2, len(P))
    table = MODE | {"P": P + errors, "V": STATES.V, "sigma_V": 1e-3, "sigma_mode": 1e-2}
    fit = eos.fit(table, "bm3")
    assert fit.values["g"] == approx(1.3, abs=1e-4)  # the exact V and ν of each row give it
    assert fit.errors["g"] < 2e-4


def test_a_temperature_that_a_block_ignores_is_warned_of(observable):
    plugin = observable()
    data = [VOLUMES, MODE | {"T": 900}]
    with pytest.warns(eos.SolideosWarning, match="T is not used for mode.* at 300 K"):
        eos.fit(data, "bm3")
    with pytest.raises(AssertionError, match="T is not used"):
        check_plugin(plugin, data)
    assert not eos.fit([VOLUMES, MODE | {"T": 300}], "bm3").warnings


def test_a_block_of_its_own_kind_is_fitted_without_warnings(observable):
    observable(OwnBlock)
    fit = eos.fit([VOLUMES, MODE], "bm3")
    assert (fit.values["g"], list(fit.warnings)) == (approx(1.3), [])


@pytest.mark.parametrize(
    ("options", "changes", "message"),
    [
        ({"exclude": ["2:3"]}, {}, "keeps the excluded rows 3"),
        ({"weights": "equal"}, {}, "cannot fit mode with equal weights"),
        ({"scale_factors": ["2:P"]}, {}, "Dataset 2 takes no scale factor"),
        ({}, {"sigma_mode": np.where(P == 10, 0, 0.5)}, "row 3: the error of mode is zero"),
    ],
)
def test_an_option_that_a_block_would_ignore_is_refused(observable, options, changes, message):
    observable(OwnBlock)
    with pytest.raises(eos.FitError, match=message):
        eos.fit([VOLUMES, MODE | changes], "bm3", **options)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"blocks": lambda *_: []}, "gives no list of blocks"),
        ({"blocks": lambda _, rows, name: rows.observations(name, ["P"])}, "no list of blocks"),
        ({"predict": lambda *_: None}, "one number for each row from `predict`"),
        ({"predict": lambda *_: np.ones((13, 1))}, "one number for each row from `predict`"),
        ({"predict": lambda *_: np.ones(12)}, "one number for each row from `predict`"),
        ({"weights": lambda *_: np.ones(13)}, r"must return Weights\(sigma\)"),
        ({"parameters": lambda _: ["w0"]}, "must return a dict"),
        ({"parameters": lambda _: {"lambda": eos.param()}}, "cannot name a parameter 'lambda'"),
    ],
)
def test_a_broken_contract_is_named(observable, mistake, message):
    observable(**mistake)
    with pytest.raises(eos.FitError, match=message):
        eos.fit([VOLUMES, MODE], "bm3")


def test_a_mistyped_parameter_gets_a_hint(observable):
    observable(predict=lambda self, trial, inputs: trial["W0"])
    with pytest.raises(KeyError, match="Did you mean"):
        eos.fit([VOLUMES, MODE], "bm3")


def test_one_warning_may_be_given_as_a_text(observable):
    observable(warnings=lambda *_: "Take care.")
    with recorded():
        assert list(eos.fit([VOLUMES, MODE], "bm3").warnings) == ["Take care."]


def test_the_parameters_of_a_block_may_depend_on_the_model(observable):
    is_thermal = lambda options: options["has_thermal"]  # noqa: E731
    declared = {
        "w0": eos.param(start=400.0),
        "g": eos.param(default=1.0, fixed=is_thermal),
        "anharmonicity": eos.param(when=is_thermal),
    }
    observable(parameters=lambda _: declared)
    assert eos.fit([VOLUMES, MODE], "bm3").values == approx(COLD | {"w0": 465, "g": 1.3})


def test_unlike_parameters_cannot_share_a_name(observable):
    observable()
    observable(quantity="gap", parameters=lambda _: {"w0": eos.param(unit="eV")})
    with pytest.raises(eos.FitError, match="mode and gap both have a parameter w0"):
        eos.fit([VOLUMES, MODE, {"P": P, "gap": 7 + P}], "bm3")


def test_each_material_has_its_own_parameters_of_a_block(observable):
    observable()
    data = {"A": MODE, "B": MODE | {"mode": 800 * STATES.x**-0.7}}
    fit = eos.fit_blocks({"A": BM3, "B": BM3}, data=data)
    assert [fit.values[name] for name in fit.free] == approx([465, 1.3, 800, 0.7])
    assert fit.free == ("A.w0", "A.g", "B.w0", "B.g")


def test_a_mistyped_observable_is_named(own_registry):
    eos.register(eos.Quantity(name="mode", unit="1/cm", observable="propperty"))
    with pytest.raises(eos.FitError, match="no observable 'propperty'. Did you mean 'property'"):
        eos.fit([VOLUMES, MODE], "bm3")
    with pytest.warns(eos.SolideosWarning, match="mode is not fitted"):
        eos.fit(MODE | {"V": STATES.V}, "bm3")


def test_a_dataset_that_is_not_observed_gets_a_remedy_that_works(observable):
    observable()
    with pytest.raises(eos.FitError, match="nothing to fit") as refusal:
        eos.fit([VOLUMES, MODE], "bm3", observe=["V"])
    (option,) = refusal.value.remedy
    assert eos.fit([VOLUMES, MODE], "bm3", observe=option.value).values["g"] == approx(1.3)


def test_check_plugin_accepts_a_sound_observable(observable):
    plugin = observable()
    check_plugin(plugin, [VOLUMES, MODE], "vinet")
    with pytest.raises(AssertionError, match="fits no column"):
        check_plugin(plugin, VOLUMES)
    with pytest.raises(TypeError, match="with data"):
        check_plugin(plugin)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (
            {"predict": lambda self, trial, _: ModeRows.predict(self, trial, self.inputs)},
            "must use its argument `inputs`",
        ),
        ({"predict": lambda _, trial, inputs: trial["w0"] + inputs["P"]}, "not depend on its g"),
        ({"held": lambda *_: ["K1"]}, "holds K1"),
        ({"base": OwnBlock}, "keeps the excluded rows 1"),
    ],
)
def test_check_plugin_finds_mistakes_in_an_observable(observable, mistake, message):
    with pytest.raises(AssertionError, match=message):
        check_plugin(observable(**mistake), [VOLUMES, MODE])


@pytest.mark.parametrize(
    ("at", "columns"),
    [({"P": P, "T": 900}, ["P", "T"]), ({"P": 0, "T": 300 + 10 * P}, ["T"]), ({"P": P}, ["V"])],
)
def test_the_raman_example_uses_the_temperature_or_the_volume(raman, at, columns):
    gold = eos.material("Au/fei2007")
    states = gold.state(**at)
    table = {name: states[name] for name in columns} | {"nu": 400 * states.x**-1.5}
    fit = eos.fit(table, gold, fix=gold.params, volume_unit=gold.volume_unit)
    assert (fit.values["nu0"], fit.values["gamma_nu"]) == approx((400, 1.5))


def test_the_raman_example_plots_scaled_data_on_its_line(raman):
    scaled = SHIFTS | {"nu": 1.02 * SHIFTS["nu"]}
    fit = eos.fit([VOLUMES, SHIFTS, scaled], "bm3", scale_factors=["3:nu"])
    line, points = fit.blocks[2].panels(fit)[0].series
    assert line.x == approx(-np.log(STATES.x), abs=1e-6)
    assert points.y == approx(line.y, abs=1e-6)
    assert r"$\gamma_\nu$" in fit.latex()
    assert fit.report().startswith("bm3 fitted to 3 datasets")


def test_a_saved_fit_opens_without_the_plugin_of_its_data(tmp_path):
    path = eos.fit(VOLUMES, "bm3").save(tmp_path / "fit.toml")
    path.write_text(path.read_text().replace('"sigma_V"', '"nu"'))
    assert eos.material(path).params == approx(COLD)
    assert "No installed plugin defines nu" in eos.card(path).data["measured"].warnings[0]
    with recorded(), pytest.raises(eos.FitError, match="Install the plugin"):
        eos.fit(path, observe=["nu"])


def test_a_saved_fit_is_repeated_without_one_of_its_observables(raman, tmp_path):
    both = SHIFTS | {"V": STATES.V, "sigma_V": 0.02}
    path = eos.fit(both, "bm3", fix={"nu0": 465}).save(tmp_path / "fit.toml")
    assert eos.card(path).fits["fit"]["errors"].keys() == {"gamma_nu"}
    assert eos.fit(path, observe=["V"]).values == approx(COLD)
    assert eos.fit(path, observe=["nu", "V"]).free == (*COLD, "gamma_nu")


def test_an_observable_of_energies_without_a_temperature_gets_a_static_model(observable):
    observable().reference_values = ("E0",)
    with recorded():
        assert eos.fit([VOLUMES, MODE], "bm3", fix={"E0": 0}).model.T_ref == "static"
