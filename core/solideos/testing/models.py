"""The checks of isotherms, thermal terms and composites."""

from __future__ import annotations

import contextlib
import pickle
import warnings
from collections.abc import Callable

import attrs
import numpy as np

from solideos.errors import ModelError, SolideosWarning
from solideos.models.composite import Composite
from solideos.models.layout import Layout, Part, Stated
from solideos.models.model import Model, label_of
from solideos.models.parameters import Uncertainty, resolve
from solideos.models.states.phase import Phase
from solideos.numerics.arrays import Array, evaluate
from solideos.physics.base import TAKE_ARRAYS, EOSModel, ThermalModel
from solideos.physics.fields import param
from solideos.physics.modes import Mode
from solideos.quantities.substance import R, Substance
from solideos.testing.assertions import require, require_close

_X = np.array([0.75, 0.83, 0.91, 0.98, 1.02])
_T = np.array([700.0, 60.0, 1500.0, 300.0, 450.0])
_TYPICAL = {"V0": 75.0, "K0": 160.0, "K0p": 4.5, "K0pp": -0.02}


@attrs.frozen
class Host(EOSModel):
    """The isotherm on which a thermal term or a fitter is tried."""

    name = "host"
    K0: float = param()

    def pressure(self, x: Array) -> Array:
        return self.K0 / 4 * (x**-4 - 1)


@attrs.frozen
class _Heat(ThermalModel):
    """The term for an isotherm that needs one."""

    name = "heat"

    def free_energy(self, x: Array, T: Array) -> Array:
        return 6 * R * Mode().free_energy(500 * x**-1.5, T)


def check_model(plugin: type[EOSModel | ThermalModel] | Model, values: dict[str, Stated]) -> None:
    """Check a whole model, or one plugin in a typical model."""
    if isinstance(plugin, type) and issubclass(plugin, Composite):
        raise TypeError("To check a composite, give a Model that solideos.composite made from it.")
    model = (
        plugin.with_params(**values) if isinstance(plugin, Model) else _trial_model(plugin, values)
    )
    model = attrs.evolve(model, range={})
    if model.components:
        _check_composite(model)
    else:
        _check_plugins_of(model)
    require(pickle.loads(pickle.dumps(model)) == model, f"{label_of(model)} changes when pickled")


def _check_plugins_of(model: Model) -> None:
    if model.solid.isotherm is not None:
        _check_isotherm(model.solid.isotherm)
    for term in model.solid.all_terms:
        _check_term(term)
        _check_additions(term)
    if model.solid.isotherm is not None:
        _check_whole(model)


def _trial_model(plugin: type[EOSModel] | type[ThermalModel], values: dict[str, Stated]) -> Model:
    plugin.check_definition()
    parts: tuple[Part, ...] = (
        (Part(plugin),) if issubclass(plugin, EOSModel) else (Part(Host), Part(plugin))
    )
    if parts[0].needs(has_isotherm=True).get("terms"):
        parts = (*parts, Part(_Heat))
    layout, values = Layout(parts).taking_options(values)
    starts = {
        k: _TYPICAL.get(k, s.spec.start or s.spec.default) for k, s in layout.parameters.items()
    }
    typical = {name: value for name, value in starts.items() if value is not None}
    return Model(layout, resolve(layout, values, typical, Uncertainty())[0], Substance("MgO", 4))


def _check_composite(model: Model) -> None:
    """Compare the derivatives that a composite states with differences of its V, G and S."""
    phase, P = Phase.of(model), model.P_ref + np.array([1.0, 4.0, 15.0, 40.0])
    T = np.array([400.0, 900.0, 600.0, 1500.0]) if phase.is_thermal else np.full(4, phase.T)

    def slope(name: str, dP: float = 0.0, dT: float = 0.0) -> Array:
        high, low = (getattr(phase.at(P + k * dP, T + k * dT), name) for k in (1, -1))
        difference: Array = (high - low) / (2 * (dP + dT))
        return difference

    state = phase.at(P, T)
    identities: dict[str, Callable[[], Array]] = {
        "K_T": lambda: -state.molar_volume / slope("molar_volume", dP=1e-3),
        "molar_volume": lambda: slope("G", dP=1e-3) / 1000,
    }
    if phase.is_thermal:
        identities |= {
            "alpha": lambda: slope("molar_volume", dT=0.1) / state.molar_volume,
            "S": lambda: -slope("G", dT=0.1),
            "C_P": lambda: T * slope("S", dT=0.1),
        }
    for name, numerical in identities.items():
        with np.errstate(all="ignore"), contextlib.suppress(ModelError):  # it need not give G or S
            what = f"{name} of {label_of(model)} is not the derivative that it should be"
            require_close(what, getattr(state, name), numerical(), 1e-5)


def _check_arrays(what: str, formula: Callable[..., Array], *inputs: Array) -> None:
    copies = [values.copy() for values in inputs]
    singly = [evaluate(formula, *point) for point in zip(*inputs, strict=True)]
    try:
        together = evaluate(formula, *copies)
    except (TypeError, ValueError) as fault:
        raise AssertionError(f"{what} fails on an array ({fault}). {TAKE_ARRAYS}") from fault
    require(all(map(np.array_equal, copies, inputs)), f"{what} changes its input")
    require(np.isfinite(together).all(), f"{what} is not finite: {together}")
    require_close(f"{what} differs between scalars and arrays", np.array(singly), together, 1e-9)


def _check_isotherm(eos: EOSModel) -> None:
    _check_arrays(f"{eos.name}.pressure", eos.pressure, _X)
    for method in ("bulk_modulus", "energy"):
        ours, numerical = (
            evaluate(f, _X) for f in (getattr(eos, method), getattr(EOSModel, method).__get__(eos))
        )
        require_close(f"{eos.name}.{method} does not follow from its pressure", ours, numerical)
    require((eos.bulk_modulus(_X) > 0).all(), f"{eos.name}: pressure must fall as x rises")
    guess = eos.inverse(eos.pressure(_X))
    if guess is not None:
        require_close(f"{eos.name}.inverse is too far off even for a first guess", guess, _X, 0.1)
    if "K0" in attrs.fields_dict(type(eos)) and not getattr(eos, "terms", ()):
        one = np.ones(1)
        K0 = attrs.asdict(eos, recurse=False)["K0"]
        require_close(f"{eos.name}: K at x = 1 is not K0", eos.bulk_modulus(one), K0)
        require(abs(eos.pressure(one)[0]) < 1e-9 * K0, f"{eos.name}: P at x = 1 is not 0")


def _check_term(term: ThermalModel) -> None:
    given = [
        method for method in ("free_energy", "pressure", "heat_capacity") if term.gives(method)
    ]
    derived = ["bulk_modulus", "pressure_slope"] if "pressure" in given else []
    derived += ["pressure", "entropy", "heat_capacity"] if "free_energy" in given else []
    for method in given:
        _check_arrays(f"{term.name}.{method}", getattr(term, method), _X, _T + term.coldest)
        if term.coldest:
            continue
        cold = evaluate(getattr(term, method), _X, np.zeros_like(_T))
        require(np.isfinite(cold).all(), f"{term.name}.{method} is not finite at T = 0")
        require(
            method != "heat_capacity" or np.abs(cold).max() < 1e-9, f"{term.name}: C_V(0) is not 0"
        )
    if "free_energy" in given and not term.defines("heat_capacity"):
        _check_smooth(term)
    for method in derived:
        ours, numerical = (
            evaluate(f, _X, _T + term.coldest)
            for f in (getattr(term, method), getattr(ThermalModel, method).__get__(term))
        )
        require_close(
            f"{term.name}.{method} is not the derivative that it should be", ours, numerical
        )


def _check_additions(term: ThermalModel) -> None:
    if term.gives("pressure"):
        T = _T + term.coldest
        require_close(
            f"{term.name}.pressure_above is not the difference of its pressures",
            evaluate(term.pressure_above, _X, T, T[0]),
            evaluate(term.pressure, _X, T) - evaluate(term.pressure, _X, T[0]),
        )
    P = np.array([0.0, 0.4, 1.0, 3.0, 9.0])
    for method, first in (("shear_modulus", _X), ("gibbs_energy", P), ("volume_strain", P)):
        if term.gives(method):
            _check_arrays(f"{term.name}.{method}", getattr(term, method), first, _T)
    if term.gives("gibbs_energy"):
        with np.errstate(all="ignore"):
            pairs = zip(
                term.gibbs_derivatives(P, _T),
                ThermalModel.gibbs_derivatives(term, P, _T),
                strict=True,
            )
        for ours, numerical in pairs:
            require_close(
                f"{term.name}.gibbs_derivatives do not follow from its gibbs_energy",
                ours,
                numerical,
                1e-4,
            )


def _check_smooth(term: ThermalModel) -> None:
    """Look for a kink, across which a numerical derivative gives a spike."""
    T = np.geomspace(2.0 + 1.1 * term.coldest, 3000.0, 8000)
    for x in _X[[0, 3]]:
        C_V = np.nan_to_num(evaluate(term.heat_capacity, x, T))
        roughness = np.abs(np.diff(C_V, 4))
        require(
            roughness.max() <= 1e-3 * np.abs(C_V).max() + 1e-3,
            f"{term.name}.free_energy has a kink near {T[roughness.argmax() + 2]:.4g} K, where "
            "numerical derivatives fail. Give entropy, heat_capacity and pressure in closed form.",
        )


def _check_whole(model: Model) -> None:
    T = None if model.solid.is_isothermal else _T + max(term.coldest for term in model.solid.terms)
    V = model.params["V0"] * _X
    P = model.pressure(V, T)
    require_close(f"{label_of(model)}: V(P(V)) is not V", model.volume(P, T), V, 1e-10)
    if T is not None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SolideosWarning)  # any root will do
            found = model.temperature(P, V)
        require_close(
            f"{label_of(model)}: P(V, T(P, V)) is not P",
            model.pressure(V, found),
            P,
            1e-9,
        )
