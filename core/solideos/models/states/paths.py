"""States that are defined by a condition, such as those of an isentrope."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.errors import ModelError, StateError, listed, warn
from solideos.frozen import FrozenDict
from solideos.messages import Message, Option
from solideos.models.bound_model import BoundModel
from solideos.models.states.conditions import Conditions, at_entropy, entropy_misfits, read_inputs
from solideos.models.states.evaluation import Evaluation, Results
from solideos.models.states.phase import ModelLike, Phase, bound_model_in
from solideos.models.states.point import Point
from solideos.models.states.screening import screened, warn_if_unphysical
from solideos.models.states.state import State
from solideos.numerics.arrays import Array, Numbers, evaluate_named
from solideos.quantities.quantity import Properties
from solideos.registry import find, offers

_AMBIENT_PRESSURE = 1e-3  # GPa; any pressure up to this one counts as ambient


class _Inputs(dict[str, Array]):
    """The inputs of a condition. To read one that the user left out is to ask for it."""

    def __missing__(self, name: str) -> Array:
        raise StateError("This state needs ", Option(name), ".", code="missing-input")


@attrs.frozen
class Condition:
    """The base class of a state that an equation defines, in one or several materials.

    A subclass names its `inputs`, finds the state in `solve`, and states the defining equations in
    `misfits`. The core tests each state against those equations, and carries the errors of the
    inputs and of all the models to every result.

    `solve` and `misfits` receive numpy scalars or one-dimensional arrays.

    Examples
    --------
    >>> import solideos as eos
    >>> class Stiffened(eos.Condition):
    ...     name, inputs = "stiffened", {"K": "GPa: the bulk modulus to reach"}
    ...
    ...     def solve(self, phases, given):
    ...         (solid,) = phases
    ...         P = eos.find_root(lambda P: solid.at(P, solid.T).K_T - given["K"], 0, 500)
    ...         return solid.at(P, solid.T), {}
    ...
    ...     def misfits(self, phases, given, state, values):
    ...         return [state.K_T / given["K"] - 1]
    >>> model = eos.model("murnaghan", V0=100, K0="160(3)", K0p=4)
    >>> state = Stiffened().state(model, K="200(4)")
    >>> round(state.P, 6), round(state.sigma("P"), 6)
    (10.0, 1.25)
    """

    kind: ClassVar[str] = "conditions"
    name: ClassVar[str]
    title: ClassVar[str] = "path"
    """What the states are called together, for messages."""
    inputs: ClassVar[Mapping[str, str]] = FrozenDict()
    """The name of each input, with its unit and meaning. P and T are those of the state."""
    results: ClassVar[Mapping[str, str]] = FrozenDict()
    """The unit of each input or result that is not a declared quantity."""
    phases: ClassVar[Mapping[str, str]] = FrozenDict()
    """The name and meaning of each material, in order. They prefix the parameters in a budget."""
    optional_phases: ClassVar[int] = 0
    """How many of the last materials in `phases` may be left out."""
    shown: ClassVar[tuple[str, ...]] = ()
    """What a table shows beside P, T and V, in place of the usual properties."""
    failure: ClassVar[str] = "the path does not reach it, or leaves the stable branch"
    """Why a state may be missing, for messages."""
    tolerance: ClassVar[float] = 1e-7
    """The largest misfit that a state may have."""

    def check(self, phases: Sequence[Phase], given: Mapping[str, Array]) -> None:
        """Raise an error if the inputs or the models cannot be used. It is called once.

        Parameters
        ----------
        phases : sequence of Phase
            The materials that take part.
        given : mapping of str to array
            The inputs that the user gave.
        """

    def solve(
        self, phases: Sequence[Phase], given: Mapping[str, Array]
    ) -> tuple[Properties, Mapping[str, Array]]:
        """Find the states.

        Parameters
        ----------
        phases : sequence of Phase
            The materials that take part.
        given : mapping of str to array
            The inputs that the user gave.

        Returns
        -------
        state
            The state of the first phase, from `Phase.at`, `Phase.at_volume` or `Phase.solve`.
        values : mapping of str to array
            Any other results. One whose name begins with _ is for `misfits` and `notices` only.
        """
        raise NotImplementedError

    def misfits(
        self,
        phases: Sequence[Phase],
        given: Mapping[str, Array],
        state: Properties,
        values: Mapping[str, Array],
    ) -> Sequence[Array]:
        """Return how far the state is from each defining equation, as a dimensionless number.

        Parameters
        ----------
        phases : sequence of Phase
            The materials that take part.
        given : mapping of str to array
            The inputs that the user gave.
        state, values
            What `solve` returned.
        """
        raise NotImplementedError

    def notices(self, phases: Sequence[Phase], found: Results) -> Iterable[str]:
        """Yield warnings about the states that a user asks for.

        Parameters
        ----------
        phases : sequence of Phase
            The materials that take part.
        found : mapping of str to array
            Gives any input, result or quantity by name.
        """
        return ()

    def state(self, *models: ModelLike, **inputs: ArrayLike | None) -> State[Numbers]:
        """Return the states that satisfy the condition.

        Parameters
        ----------
        *models : Model
            The materials that take part. The state is that of the first.
        **inputs : float, str or array
            Those that the class names. Give an error as ``sigma_T=100`` or ``T="2000(100)"``.

        Returns
        -------
        State
            It has the results of `solve` beside the usual quantities. In an array, a state that
            does not exist is NaN, with a warning. A single one raises `StateError`.
        """
        found = screened(self.evaluate(models, *read_inputs(inputs, self.inputs)))
        with np.errstate(all="ignore"):
            notices = list(self.notices([Phase.of(model) for model in models], found))
        for notice in notices:
            warn(notice)
        warn_if_unphysical(found)
        return State(found)

    def evaluate(
        self,
        models: Sequence[ModelLike],
        given: Mapping[str, Array],
        sigmas: Mapping[str, Array] = FrozenDict(),
    ) -> Evaluation:
        """Return the states without any warning, for a fit.

        Parameters
        ----------
        models : sequence of Model or Phase
            The materials that take part.
        given, sigmas : mapping of str to array
            The inputs, and any errors of them.

        Returns
        -------
        mapping of str to array
            Gives any result or quantity by name. It is NaN where there is no state.
        """
        phases = [Phase.of(model) for model in models]
        if not phases:
            raise ModelError(f"The {self.title} needs a model.", code="not-a-model")
        most = len(self.phases) or 1
        if not (most - self.optional_phases <= len(phases) <= most):
            wanted = f"the models {listed(self.phases)}" if most > 1 else "one model"
            raise ModelError(
                f"The {self.title} takes {wanted}, and got {len(phases)}.", code="wrong-models"
            )
        self.check(phases, _Inputs(given))
        first, *others = map(bound_model_in, phases)
        return Evaluation(
            first,
            given,
            sigmas,
            solver=self._solve_and_test,
            others=others,
            prefixes=[f"{name}." for name in self.phases] if others else (),
            units=self.results,
            failure=self.failure,
            is_inspected=True,
        )

    def _solve_and_test(
        self, bound: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
    ) -> Conditions:
        phases = [Phase(each) for each in (bound, *others)]

        def chunk(inputs: Mapping[str, Array]) -> dict[str, Array]:
            inputs = _Inputs(inputs)
            state, values = self.solve(phases, inputs)
            point = cast(Point, state)
            holds = np.isfinite(point.P + point.x_bare + point.T)
            for misfit in self.misfits(phases, inputs, state, values):
                holds = holds & (np.abs(misfit) <= self.tolerance)
            found = {**values, "P": inputs.get("P", point.P), "_x": point.x_bare, "T": point.T}
            missing = np.where(holds, 0.0, math.nan)
            return {name: value + missing for name, value in found.items()}

        found = evaluate_named(chunk, given)
        return Conditions(found.pop("P"), found.pop("_x"), found.pop("T"), found)


@attrs.frozen
class Isentrope(Condition):
    """The states that have the entropy of a starting state."""

    name = title = "isentrope"
    inputs = FrozenDict(
        P="GPa",
        P0="GPa, where the path starts; by default P_ref",
        T0="K, where the path starts; by default T_ref",
    )
    results = FrozenDict(P0="GPa", T0="K")

    def check(self, phases: Sequence[Phase], given: Mapping[str, Array]) -> None:
        if "P" not in given:
            raise StateError("An isentrope needs ", Option("P"), ".", code="missing-input")
        if np.any(given.get("T0", phases[0].T) <= 0):
            raise StateError(
                f"A path of {phases[0].label} must start above 0 K. Give ", Option("T0"), "."
            )
        if "P0" not in given and np.any(np.abs(phases[0].P_ref) > _AMBIENT_PRESSURE):
            text = (
                f"The isentrope starts at {np.mean(phases[0].P_ref):g} GPa, at which "
                f"{phases[0].label} is stated. If T0 is a potential temperature, give "
            )
            warn(Message(text, Option("P0", 0), ".", code="start-not-ambient"))

    def solve(
        self, phases: Sequence[Phase], given: Mapping[str, Array]
    ) -> tuple[Properties, Mapping[str, Array]]:
        phase = phases[0]
        start = phase.at(given.get("P0", phase.P_ref), given.get("T0", phase.T))
        return at_entropy(bound_model_in(phase), given["P"], start.S, start.T), {"_S": start.S}

    def misfits(
        self,
        phases: Sequence[Phase],
        given: Mapping[str, Array],
        state: Properties,
        values: Mapping[str, Array],
    ) -> Sequence[Array]:
        return entropy_misfits(cast(Point, state), given["P"], values["_S"])

    def notices(self, phases: Sequence[Phase], found: Results) -> Iterable[str]:
        found["C_V"]  # so that an unphysical heat capacity is warned of
        return ()


def paths() -> dict[str, type[Condition]]:
    """Return the paths of one material, by name: the isentrope, and those that plugins offer."""
    return {**offers("conditions"), Isentrope.name: Isentrope}


def path_named(name: str) -> Condition:
    path: type[Condition] = paths().get(name) or find(name, "conditions", what="path")
    return path()
