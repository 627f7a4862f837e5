import sys
import types
from importlib.metadata import EntryPoint, entry_points

import attrs
import pytest

import solideos as eos
from solideos.registry import KINDS, Registry
from support import COLD, DEBYE, MGO, synthetic


def power_plugin():
    @attrs.frozen
    class Power(eos.EOSModel):
        name = "power"
        K0: float = eos.param(unit="GPa", min=0)
        n: float = eos.param(default=4.0)

        def pressure(self, x):
            return self.K0 * (x**-self.n - 1) / self.n

    return Power


def test_a_one_method_plugin_fits_and_combines(own_registry):
    eos.register(power_plugin())
    data = synthetic(eos.model("murnaghan", **COLD))
    assert eos.fit(data, "power").params["n"].value == pytest.approx(
        eos.fit(data, "murnaghan").params["K0p"].value
    )
    ours = eos.model("power+debye", V0=74.7, K0=160, n=4.1, **DEBYE, **MGO).state(P=30, T=1500)
    known = eos.model("murnaghan+debye", **COLD, **DEBYE, **MGO).state(P=30, T=1500)
    for name in ("V", "K_T", "K_S", "Kp", "alpha", "C_P", "G"):
        assert ours[name] == pytest.approx(known[name], rel=1e-7)


def test_a_notebook_cell_can_run_again(own_registry):
    eos.register(power_plugin())
    newer = eos.register(power_plugin())
    assert own_registry.offers("eos_models")["power"] is newer


def test_a_taken_name_is_refused_and_named(own_registry):
    impostor = type("Impostor", (power_plugin(),), {"name": "Debye"})
    with pytest.warns(eos.SolideosWarning, match=r"Impostor.*taken \(debye\)"):
        eos.register(impostor)
    assert "debye" not in own_registry.offers("eos_models")


def test_a_forgotten_decorator_is_explained(own_registry):
    class Bare(eos.EOSModel):
        name = "bare"
        K0: float = eos.param()

    with pytest.raises(eos.ModelError, match=r"@attrs\.frozen"):
        eos.register(Bare)


def failing_hook():
    raise RuntimeError("out of order")


@pytest.mark.parametrize(
    ("hooks", "cause"),
    [
        (None, "ModuleNotFoundError"),
        ({"solideos_eos_models": failing_hook}, "out of order"),
        ({"solideos_eos_models": lambda: [42]}, "does not belong"),
        ({"solideos_eos_modles": lambda: []}, "unknown hook"),
        ({}, "hookimpl"),
    ],
)
def test_a_broken_plugin_is_named_once_and_harms_nothing(hooks, cause, monkeypatch):
    if hooks is not None:
        module = types.ModuleType("broken_plugin")
        vars(module).update({name: eos.hookimpl(hook) for name, hook in hooks.items()})
        monkeypatch.setitem(sys.modules, "broken_plugin", module)
    registry = Registry()
    with pytest.warns(eos.SolideosWarning, match=f"broken_plugin.*{cause}") as caught:
        registry.load(
            [EntryPoint("broken", "broken_plugin", "solideos"), *entry_points(group="solideos")]
        )
        offered = {kind: registry.offers(kind) for kind in KINDS}
    assert len(caught) == 1
    assert "bm3" in offered["eos_models"]
