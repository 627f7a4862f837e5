"""A model at given inputs: solved once, and each quantity computed on first use."""

import functools
import math
from collections.abc import Mapping, Sequence
from functools import partial

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.models.assembly import Assembly
from solideos.models.conditions import Conditions, Solver, solve
from solideos.models.parameters import Uncertainty
from solideos.models.peaks import peak_formula
from solideos.models.point import Point, formula_of
from solideos.models.propagation import Sources
from solideos.numerics.arrays import Array, Numbers, as_numbers, common_shape, evaluate, scalar
from solideos.quantities.cell import AXES
from solideos.quantities.quantity import quantities

_ON_A_HUGONIOT = ("P", "V", "x", "density", "Us", "up", "rho00", *AXES)


@attrs.frozen(slots=False, eq=False)
class Evaluation:
    """Works in numpy values and warns of nothing. A state that does not exist is NaN."""

    assembly: Assembly
    given: Mapping[str, Array]
    sigmas: Mapping[str, Array] = attrs.Factory(dict)
    draws: Mapping[str, Array] = attrs.Factory(dict)
    """Samples of the parameters, from which errors then come."""
    solver: Solver = solve
    others: Sequence[Assembly] = ()
    """Other phases that take part, whose errors count too."""
    _computed: dict[str, Array] = attrs.field(factory=dict, init=False)

    @functools.cached_property
    def conditions(self) -> Conditions:
        return self.solver(self.assembly, self.given, self.others)

    def __getitem__(self, name: str) -> Array:
        if name not in self._computed:
            value, shape = self._compute(name), common_shape(*self.given.values())
            self._computed[name] = np.broadcast_to(value, shape) if shape else value
        return self._computed[name]

    def _compute(self, name: str) -> Array:
        P, x_bare, T, settled = self.conditions
        known = {**settled, **self.given, "P": P, "T": T}
        if self.assembly.layout.is_hugoniot and name not in _ON_A_HUGONIOT:
            raise ModelError(
                f"A Hugoniot alone gives no {name}. Reduce it to an isotherm with a thermal term."
            )
        if name in known:
            return known[name]
        formula = peak_formula(name) or formula_of(name)
        extras = {key: value for key, value in self.given.items() if key not in quantities()}

        def chunk(P: Array, x_bare: Array, T: Array, *others: Array) -> Array:
            beside = dict(zip(extras, others, strict=True))
            return formula(Point(self.assembly, x_bare + 0 * (P + T), T, P=P, **beside))

        return evaluate(chunk, P, x_bare, T, *extras.values())

    def sigma(self, name: str) -> Array:
        return self.sources(name).linear()

    def sources(self, name: str) -> Sources:
        phases = [self.assembly, *self.others]
        prefixes = [
            "",
            *(f"{other.label} ({number}) " for number, other in enumerate(self.others, 2)),
        ]

        def predict(changes: Mapping[str, Numbers]) -> Array:
            inputs = {k: as_numbers(changes.get(f"input {k}", v), k) for k, v in self.given.items()}
            if "input T" in changes:
                inputs["T"] = np.maximum(inputs["T"], 0.0)
            first, *others = map(partial(_varied, changes), phases, prefixes)
            return Evaluation(first, inputs, solver=self.solver, others=others)[name]

        # An isotherm says nothing of temperature, so the effect of its error is unknown.
        blind = [] if self.assembly.layout.terms else ["T"]
        inputs = {
            f"input {key}": (self.given[key], scalar(math.nan) if key in blind else sigma)
            for key, sigma in self.sigmas.items()
        }
        named = list(zip(prefixes, phases, strict=True))
        params = {prefix + key: v for prefix, phase in named for key, v in phase.params.items()}
        uncertainty = Uncertainty.joined({prefix: phase.uncertainty for prefix, phase in named})
        unknown = [phase.label for phase in phases if self.others and not phase.uncertainty.errors]
        return Sources(predict, self[name], params, uncertainty, inputs, self.draws, unknown)


def _varied(changes: Mapping[str, Numbers], phase: Assembly, prefix: str) -> Assembly:
    own = {name: changes[prefix + name] for name in phase.params if prefix + name in changes}
    return phase.varied(own) if own else phase
