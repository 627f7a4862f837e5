"""A model at given inputs: solved once, and each quantity computed on first use."""

import functools
import math
from collections.abc import Mapping

import attrs
import numpy as np

from solideos.models.assembly import Assembly
from solideos.models.conditions import Conditions, solve
from solideos.models.peaks import peak_formula
from solideos.models.point import Point, formula_of
from solideos.models.propagation import Sources
from solideos.numerics.arrays import Array, Numbers, as_numbers, common_shape, evaluate, scalar
from solideos.quantities.quantity import quantities


@attrs.frozen(slots=False, eq=False)
class Evaluation:
    """Works in numpy values and warns of nothing. A state that does not exist is NaN."""

    assembly: Assembly
    given: Mapping[str, Array]
    sigmas: Mapping[str, Array] = attrs.Factory(dict)
    draws: Mapping[str, Array] = attrs.Factory(dict)
    """Samples of the parameters, from which errors then come."""
    _computed: dict[str, Array] = attrs.field(factory=dict, init=False)

    @functools.cached_property
    def conditions(self) -> Conditions:
        return solve(self.assembly, self.given)

    def __getitem__(self, name: str) -> Array:
        if name not in self._computed:
            value, shape = self._compute(name), common_shape(*self.given.values())
            self._computed[name] = np.broadcast_to(value, shape) if shape else value
        return self._computed[name]

    def _compute(self, name: str) -> Array:
        known = {**self.given, "P": self.conditions.P, "T": self.conditions.T}
        if name in known:
            return known[name]
        formula = peak_formula(name) or formula_of(name)
        extras = {key: value for key, value in self.given.items() if key not in quantities()}

        def chunk(P: Array, x_bare: Array, T: Array, *others: Array) -> Array:
            beside = dict(zip(extras, others, strict=True))
            return formula(Point(self.assembly, x_bare + 0 * (P + T), T, P=P, **beside))

        return evaluate(chunk, *self.conditions, *extras.values())

    def sigma(self, name: str) -> Array:
        return self.sources(name).linear()

    def sources(self, name: str) -> Sources:
        assembly = self.assembly

        def predict(changes: Mapping[str, Numbers]) -> Array:
            params = {key: value for key, value in changes.items() if key in assembly.params}
            inputs = {k: as_numbers(changes.get(f"input {k}", v), k) for k, v in self.given.items()}
            if "input T" in changes:
                inputs["T"] = np.maximum(inputs["T"], 0.0)
            return Evaluation(assembly.varied(params) if params else assembly, inputs)[name]

        # An isotherm says nothing of temperature, so the effect of its error is unknown.
        blind = [] if assembly.layout.terms else ["T"]
        inputs = {
            f"input {key}": (self.given[key], scalar(math.nan) if key in blind else sigma)
            for key, sigma in self.sigmas.items()
        }
        return Sources(
            predict, self[name], assembly.params, assembly.uncertainty, inputs, self.draws
        )
