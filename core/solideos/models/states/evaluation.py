"""A model at given inputs. The state is solved once, and each quantity computed on first use."""

import functools
import math
from collections.abc import Mapping, Sequence, Set
from functools import partial
from typing import Protocol

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.models.bound_model import BoundModel
from solideos.models.formulas.peaks import peak_formula
from solideos.models.parameters import Uncertainty
from solideos.models.states.conditions import Conditions, Solver, solve
from solideos.models.states.point import Point, formula_of
from solideos.models.states.propagation import Sources
from solideos.models.states.sampling import Sampler
from solideos.models.states.unphysical import unphysical
from solideos.numerics.arrays import (
    CHUNK,
    Array,
    Numbers,
    as_numbers,
    common_shape,
    evaluate,
    evaluate_all,
    scalar,
)
from solideos.quantities.cell import AXES
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import RELATIVE

_BLOCK = 10 * CHUNK
_MECHANICAL = ("P", "V", "x", "density", *AXES)


class Results(Protocol):
    """Solved states, which give an input, a result or a quantity as ``found["K_T"]``."""

    def __getitem__(self, name: str, /) -> Array: ...


@attrs.frozen(slots=False, eq=False)
class Evaluation:
    """Computes in numpy values and warns of nothing. A state that does not exist is NaN."""

    bound: BoundModel
    given: Mapping[str, Array]
    sigmas: Mapping[str, Array] = attrs.Factory(dict)
    draws: Mapping[str, Array] = attrs.Factory(dict)
    """Samples of the parameters, from which errors then come."""
    solver: Solver = solve
    others: Sequence[BoundModel] = ()
    """Other phases that take part, whose errors count too."""
    prefixes: Sequence[str] = attrs.field(default=(), kw_only=True)
    """What stands before the names of each phase's parameters, if the solver names the phases."""
    units: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    """The units of the solver's own inputs and results."""
    failure: str = attrs.field(default="", kw_only=True)
    """Why the solver may find no state."""
    is_inspected: bool = attrs.field(default=False, kw_only=True)
    """Whether each computed quantity is tested for values that no solid can have."""
    unphysical: dict[str, str] = attrs.field(factory=dict, init=False)
    """The warnings that those tests gave."""
    _computed: dict[str, Array] = attrs.field(factory=dict, init=False)
    _kept_point: list[Point] = attrs.field(factory=list, init=False)

    @functools.cached_property
    def conditions(self) -> Conditions:
        return self.solver(self.bound, self.given, self.others)

    def __getitem__(self, name: str) -> Array:
        if name not in self._computed:
            value, shape = self._compute(name), common_shape(*self.given.values())
            self._computed[name] = np.broadcast_to(value, shape) if shape else value
        return self._computed[name]

    def _compute(self, name: str) -> Array:
        known = self._known(name)
        return known[name] if name in known else self._by_formulas([name])[0]

    def _known(self, name: str) -> dict[str, Array]:
        P, _, T, settled = self.conditions
        layout = self.bound.layout
        if layout.path and name not in (*_MECHANICAL, *settled, *layout.path_plugin.results):
            raise ModelError(
                f"A {layout.path_title} alone gives no {name}. Reduce it to an isotherm with a "
                "thermal term.",
                code="no-such-property",
            )
        return {**settled, **self.given, "P": P, "T": T}

    def _by_formulas(self, names: Sequence[str]) -> list[Array]:
        """Compute several quantities chunk by chunk, so that they share their common work."""
        formulas = [peak_formula(name) or formula_of(name) for name in names]
        extras = {key: value for key, value in self.given.items() if key not in quantities()}

        def chunk(P: Array, x_bare: Array, T: Array, *others: Array) -> list[Array]:
            point = self._point(P, x_bare, T, dict(zip(extras, others, strict=True)))
            values = [
                point[name] if name in quantities() else formula(point)
                for name, formula in zip(names, formulas, strict=True)
            ]
            for key, warning in unphysical(point) if self.is_inspected else ():
                self.unphysical.setdefault(key, warning)
            return values

        return evaluate_all(chunk, len(names), *self.conditions[:3], *extras.values())

    def _point(self, P: Array, x_bare: Array, T: Array, inputs: Mapping[str, Array]) -> Point:
        """Return the Point of a chunk. If there is only one chunk, its Point is kept."""
        if self._kept_point:
            return self._kept_point[0]
        x_bare = x_bare + 0 * (P + T)  # NaN where either is, and quicker than np.where
        point = Point(self.bound, x_bare, T, P=P, **inputs)
        if math.prod(common_shape(*self.given.values(), *self.conditions[:3])) <= CHUNK:
            self._kept_point.append(point)
        return point

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_kept_point": []}  # a Point holds formulas, which cannot be pickled

    def together(self, names: Sequence[str]) -> Array:
        """Return several quantities, stacked along a first axis."""
        new = [
            name for name in names if name not in self._computed and name not in self._known(name)
        ]
        shape = common_shape(*self.given.values())
        for name, value in zip(new, self._by_formulas(new), strict=True):
            self._computed[name] = np.broadcast_to(value, shape) if shape else value
        return np.array([self[name] for name in names])

    def sigmas_of(self, names: Sequence[str]) -> Array:
        """Return their linear errors likewise. Blocks of states keep the memory bounded."""
        shape = common_shape(*self.given.values())
        blocks = (
            [self]
            if math.prod(shape) <= _BLOCK
            else map(self._block, range(0, math.prod(shape), _BLOCK))
        )
        parts = [block.sources(tuple(names)).linear().reshape(len(names), -1) for block in blocks]
        return np.concatenate(parts, axis=1).reshape(len(names), *shape)

    def _block(self, start: int) -> "Evaluation":
        shape = common_shape(*self.given.values())
        given, sigmas = (
            {
                k: np.broadcast_to(v, shape).flat[start : start + _BLOCK] if np.ndim(v) else v
                for k, v in each.items()
            }
            for each in (self.given, self.sigmas)
        )
        return attrs.evolve(self, given=given, sigmas=sigmas, is_inspected=False)

    def value(self, name: str | tuple[str, ...]) -> Array:
        return self[name] if isinstance(name, str) else self.together(name)

    def sigma(self, name: str) -> Array:
        return self.sources(name).linear()

    @functools.cached_property
    def _slope(self) -> Array:
        """dP/dx of the bare solid."""
        _, x, T, _ = self.conditions
        return -evaluate(self.bound.main_solid.bulk_modulus, x, T) / x

    def _one_step(
        self, bound: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
    ) -> Conditions:
        """Solve for a tiny change by one Newton step, whose error a central difference cancels."""
        P, T = given.get("P", self.conditions.P), given.get("T", self.conditions.T)
        pressure, start = bound.main_solid.pressure, self.conditions.x_bare
        x = evaluate(
            lambda x, P, T, slope: x - (pressure(x, T) - P) / slope, start, P, T, self._slope
        )
        return Conditions(P, x, T)

    @functools.cached_property
    def _phases(self) -> dict[str, BoundModel]:
        """The phases by the prefix of their parameters' names."""
        if self.prefixes:
            return dict(zip(self.prefixes, (self.bound, *self.others), strict=False))
        others = {
            f"{other.label} ({number}) ": other for number, other in enumerate(self.others, 2)
        }
        return {"": self.bound, **others}

    def _changed(
        self, name: str | tuple[str, ...], solver: Solver, changes: Mapping[str, Numbers]
    ) -> Array:
        inputs = {k: as_numbers(changes.get(f"input {k}", v), k) for k, v in self.given.items()}
        if "input T" in changes:
            inputs["T"] = np.maximum(inputs["T"], 0.0)
        first, *others = (_varied(changes, phase, prefix) for prefix, phase in self._phases.items())
        return Evaluation(first, inputs, solver=solver, others=others).value(name)

    def _in_batch(self, name: str | tuple[str, ...], changes: Mapping[str, Array]) -> Array:
        """Evaluate many sets of changes at once. Each has a first axis of samples."""
        shape = (len(next(iter(changes.values()))), *common_shape(*self.given.values()))
        whole = {**{f"input {key}": value for key, value in self.given.items()}, **changes}
        flat = {key: np.broadcast_to(value, shape).ravel() for key, value in whole.items()}
        return self._changed(name, self.solver, flat).reshape(shape)

    def sources(self, name: str | tuple[str, ...]) -> Sources:
        """Return all that adds to the error of a quantity, or of several."""
        # An isotherm says nothing of temperature, so the effect of its error is unknown.
        without_effect = [] if self.bound.layout.terms else ["T"]
        inputs = {
            f"input {key}": (self.given[key], scalar(math.nan) if key in without_effect else sigma)
            for key, sigma in self.sigmas.items()
        }
        named = self._phases.items()
        params = {prefix + key: v for prefix, phase in named for key, v in phase.params.items()}
        uncertainty = Uncertainty.joined({prefix: phase.uncertainty for prefix, phase in named})
        unknown = [
            phase.label for _, phase in named if self.others and not phase.uncertainty.errors
        ]
        unknown += [
            f"the parameters of {name}"
            for _, phase in named
            if phase.uncertainty.errors
            for name in _components_without_errors(phase, phase.uncertainty.errors.keys())
        ]
        is_inverse = self.solver is solve and self.given.keys() <= {"P", "T"}
        quick = self._one_step if is_inverse and self.bound.layout.has_isotherm else self.solver
        return Sources(
            partial(self._changed, name, quick),
            self.value(name),
            params,
            uncertainty,
            inputs,
            self.draws,
            unknown,
            is_relative=self.bound.substance.volume_unit == RELATIVE,
            sampler=Sampler(
                partial(self._changed, name, self.solver), partial(self._in_batch, name)
            ),
        )


def _components_without_errors(bound: BoundModel, known: Set[str], prefix: str = "") -> list[str]:
    """Return the components of a composite that have no parameter among the `known` errors."""
    names = []
    for name, component in bound.components.items():
        own = f"{prefix}{name}."
        if known.isdisjoint(own + parameter for parameter in component.params):
            names.append(prefix + name)
        else:
            names += _components_without_errors(component, known, own)
    return names


def _varied(changes: Mapping[str, Numbers], phase: BoundModel, prefix: str) -> BoundModel:
    own = {name: changes[prefix + name] for name in phase.params if prefix + name in changes}
    return phase.varied(own) if own else phase
