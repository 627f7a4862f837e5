"""A model at given conditions. Each property is computed on first use."""

import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from solideos.errors import ModelError, StateError, suggest
from solideos.frozen import frozen_dict
from solideos.models.edges import edge_pressure, edge_property
from solideos.models.layout import VOLUME
from solideos.models.parameters import value_and_error
from solideos.models.properties import EDGE_PROPERTIES, FORMULAS, PROPERTY_NAMES
from solideos.numerics.arrays import Numbers, as_numbers, common_shape, evaluate, plain
from solideos.physics.inverse import compression, temperature
from solideos.quantities.cell import ANGLES, AXES, IMPLIED, cell_volume

if TYPE_CHECKING:
    from solideos.models.model import Model

INPUTS = ("P", "T", "V", "x", *AXES, *ANGLES)


class _Property:
    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, state: "State | None", owner: type | None = None) -> Numbers:
        return self if state is None else state[self.name]


@attrs.frozen(slots=False, eq=False, repr=False)
class State:
    """Made by `Model.state`. Molar quantities count formula units; F is zero at V0 and T_ref."""

    _model: "Model"
    _given: Mapping[str, Numbers] = attrs.field(converter=frozen_dict)
    _sigmas: Mapping[str, Numbers] = attrs.field(factory=dict, converter=frozen_dict)
    _computed: dict[str, Numbers] = attrs.field(factory=dict, init=False)

    P = _Property("Pressure, GPa")
    T = _Property("Temperature, K")
    V = _Property("Volume, in the model's volume unit")
    x = _Property("V/V0")
    K_T = _Property("Isothermal bulk modulus, GPa")
    K_S = _Property("Adiabatic bulk modulus, GPa")
    Kp = _Property("dK_T/dP at constant T")
    alpha = _Property("Volume expansivity, 1/K")
    gamma = _Property("Thermodynamic Grüneisen parameter")
    C_V = _Property("Isochoric heat capacity, J/(mol K)")
    C_P = _Property("Isobaric heat capacity, J/(mol K)")
    S = _Property("Entropy, J/(mol K)")
    F = _Property("Helmholtz energy, J/mol")
    G = _Property("Gibbs energy, J/mol")
    H = _Property("Enthalpy, J/mol")
    U = _Property("Internal energy, J/mol")
    E = _Property("E0 + F in eV, for the cell, formula unit or atom that V counts")
    density = _Property("Density, g/cm³")
    a = _Property("Cell edge, Å")
    b = _Property("Cell edge, Å")
    c = _Property("Cell edge, Å")

    def __getitem__(self, name: str) -> Numbers:
        """Any property by name, also an edge's modulus `M_a` and expansivity `alpha_a`."""
        if name not in self._computed:
            value = self._compute(name)
            shape = common_shape(*self._given.values())
            self._computed[name] = np.broadcast_to(value, shape) if shape else float(value)
        return self._computed[name]

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={plain(value)!r}" for name, value in self._given.items())
        return f"<State of {self._model.label}: {given}>"

    def sigma(self, name: str, *, samples: int | None = None, seed: int = 0) -> Numbers:
        """The standard error of a property, from the parameters' covariance and the inputs' errors.

        Linear, or by Monte Carlo if a number of `samples` is given. NaN means unknown.
        """
        sources = self._sources(name)
        return plain(sources.monte_carlo(samples, seed) if samples else sources.linear())

    def budget(self, name: str) -> dict[str, Numbers]:
        """The error that each input and parameter alone gives the property; NaN if unknown."""
        return {key: plain(share) for key, share in self._sources(name).budget().items()}

    def parts(self, name: str) -> dict[str, Numbers]:
        """What each plugin adds to `P`, `K_T`, `C_V` or `S`."""
        methods = {"P": "pressure", "K_T": "bulk_modulus", "C_V": "heat_capacity", "S": "entropy"}
        if name not in methods:
            raise ModelError(f"{name} is not a sum of parts. {suggest(name, methods)}")
        self[name]  # refuses here what the model cannot give
        solid, (_, x, T) = self._model.solid, self._conditions
        formulas = zip(self._model.layout.labels, solid.parts(methods[name]), strict=True)
        return {label: plain(evaluate(formula, x, T)) for label, formula in formulas if formula}

    @functools.cached_property
    def _conditions(self) -> tuple[Numbers, Numbers, Numbers]:
        return _solve(self._model, self._given)

    def _compute(self, name: str) -> Numbers:
        if name not in PROPERTY_NAMES:
            raise ModelError(f"A state has no property '{name}'. {suggest(name, PROPERTY_NAMES)}")
        P, x, T = self._conditions
        if name in self._given:
            return self._given[name]
        if name in EDGE_PROPERTIES:
            return edge_property(self._model, *EDGE_PROPERTIES[name], P, T)
        if name in ("P", "T"):
            return P if name == "P" else T
        if name == "x":
            return x + 0 * self._model.V0  # V0 refuses a model that has no volume
        formula = functools.partial(FORMULAS[name], self._model)
        return evaluate(lambda P, x, T: formula(x + 0 * (P + T), T), P, x, T)

    def _sources(self, name: str) -> propagation.Sources:
        model = self._model

        def predict(changes: Mapping[str, Numbers]) -> Numbers:
            params = {key: value for key, value in changes.items() if key in model.params}
            inputs = {key: changes.get(f"input {key}", v) for key, v in self._given.items()}
            if "input T" in changes:
                inputs["T"] = np.maximum(inputs["T"], 0.0)
            return State(model.varied(params) if params else model, inputs)[name]

        # An isotherm says nothing of temperature, so the effect of its error is unknown.
        blind = [] if model.layout.terms else ["T"]
        inputs = {
            f"input {key}": (self._given[key], math.nan if key in blind else sigma)
            for key, sigma in self._sigmas.items()
        }
        return propagation.Sources(predict, self[name], model.params, model.uncertainty, inputs)


def read_inputs(inputs: Mapping[str, Any]) -> tuple[dict[str, Numbers], dict[str, Numbers]]:
    """The values and the sigmas among keyword arguments, copied so that they cannot change."""
    given: dict[str, Numbers] = {}
    sigmas: dict[str, Numbers] = {}
    for key, value in inputs.items():
        name = key.removeprefix("sigma_")
        if name not in INPUTS:
            raise StateError(f"A state takes no '{key}'. {suggest(key, INPUTS)}")
        if isinstance(value, str) and name == key:
            value, error = value_and_error(value, key)
            sigmas |= {} if math.isnan(error) else {name: np.float64(error)}
        if value is not None:
            (given if name == key else sigmas)[name] = as_numbers(value, key).copy()
    for name, sigma in sigmas.items():
        if name not in given or np.any(sigma < 0):
            raise StateError(f"sigma_{name} must not be negative, and needs {name} beside it.")
    shape = common_shape(*given.values(), *sigmas.values())
    if shape != common_shape(*given.values()):
        given = {name: np.broadcast_to(value, shape) for name, value in given.items()}
    return given, sigmas


def unknown_of(given: Mapping[str, Numbers]) -> str:
    """Which of P, T and x is left to solve for."""
    sizes = [group for group in (["V"], ["x"], AXES + ANGLES) if given.keys() & set(group)]
    if len(sizes) > 1 or (sizes and "P" in given and "T" in given):
        raise StateError("Give at most two of P, T and the size (V, x or the cell edges).")
    return "x" if not sizes else "T" if "P" in given else "P"


def _solve(model: "Model", given: Mapping[str, Numbers]) -> tuple[Numbers, Numbers, Numbers]:
    """(P, x, T). A model of cell edges alone has x of its first edge's cube."""
    unknown, bodies = unknown_of(given), model.layout.bodies
    solid = model.main_solid
    P, T = given.get("P", np.float64(0.0)), given.get("T", np.float64(solid.T_ref))
    edges = [axis for axis in AXES if axis in given]
    alone = len(edges) == 1 and edges[0] in bodies and unknown == "P"
    if alone:
        P = edge_pressure(model, edges[0], given[edges[0]], T)
    if unknown == "x" or alone:
        return P, compression(solid, P, T), T
    x = _relative_volume(model, given)
    if unknown == "T":
        return P, x, temperature(solid, P, x)
    return evaluate(solid.stable_pressure, x, T), x, T


def _relative_volume(model: "Model", given: Mapping[str, Numbers]) -> Numbers:
    if "x" in given and VOLUME in model.layout.bodies:
        return given["x"]
    V0, substance = model.V0, model.substance
    if "V" in given:
        return given["V"] / V0
    if substance.system is None:
        raise ModelError("Cell edges give a volume only with a crystal system. Give V instead.")
    for name in given.keys() & IMPLIED[substance.system].keys():
        raise StateError(
            f"{name} follows from symmetry in a {substance.system} cell. Leave it out."
        )
    factor = substance.factor("A3/cell", substance.volume_unit)
    return cell_volume(given, substance.system) * factor / V0
