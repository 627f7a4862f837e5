"""Phase boundaries and triple points, with their errors."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.cards.lookup import material
from solideos.equilibria.crossings import THROUGH, Phases, three_phases, two_phases
from solideos.errors import ModelError, StateError, suggest, warn
from solideos.files import PathLike
from solideos.models.model import Model, bound_model_of, label_of
from solideos.models.offsets import as_molar, check_offsets
from solideos.models.states.conditions import Solver, read_inputs
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.screening import report_outside
from solideos.models.states.state import State
from solideos.numerics.arrays import Array, Mask, Numbers, plain

Phase: TypeAlias = Model | PathLike
_NO_ENTROPY = "Curves without a thermal term have no entropy, and so no slope."


@attrs.frozen(eq=False, repr=False)
class Boundary:
    """Made by `boundary` or `triple_point`. Jumps go from the first phase to the second, and count
    one formula unit of the first."""

    phases: Sequence[Model]
    """With the offsets that were used, so that they can be saved."""
    _evaluation: Evaluation

    @property
    def P(self) -> Numbers:
        return self._value("P")

    @property
    def T(self) -> Numbers:
        return self._value("T")

    @property
    def slope(self) -> Numbers:
        """dP/dT in MPa/K, by Clapeyron's equation."""
        return self._value("slope")

    @property
    def dV(self) -> Numbers:
        """In cm³/mol."""
        return self._value("dV")

    @property
    def dS(self) -> Numbers:
        """In J/(mol K)."""
        return self._value("dS")

    @property
    def states(self) -> list[State]:
        """Each phase's state on the boundary: for static curves, the ends of the common tangent."""
        at = {name: self._evaluation[name] for name in ("P", "T")}
        return [State(Evaluation(bound_model_of(phase), at)) for phase in self.phases]

    def sigma(self, name: str, *, samples: int | None = None, seed: int = 0) -> Numbers:
        """The error of "P", "T", "slope", "dV" or "dS", from those of all the phases."""
        self._value(name)
        return State(self._evaluation).sigma(name, samples=samples, seed=seed)

    def _value(self, name: str) -> Numbers:
        known = ("P", "T", *self._evaluation.conditions.extras)
        if name not in known:
            raise ModelError(
                _NO_ENTROPY
                if name in ("slope", "dS")
                else f"A boundary has no '{name}'. {suggest(name, known)}"
            )
        return plain(self._evaluation[name])

    def __repr__(self) -> str:
        return f"<Boundary {' = '.join(map(label_of, self.phases))}: P={self.P!r}, T={self.T!r}>"


def boundary(
    first: Phase,
    second: Phase,
    *,
    P: ArrayLike | None = None,
    T: ArrayLike | None = None,
    through: Sequence[float | str] | None = None,
) -> Boundary:
    """Where two phases coexist, at given `T` or at given `P`; static curves need neither.

    The phases need their offsets, unless the boundary is to pass `through` a known (P, T, slope in
    MPa/K). Each of those may have an error, as "14.3(2)". For static curves, give (P,) alone.
    """
    if P is not None and T is not None:
        raise StateError("Give P or T, and the boundary gives the other.")
    models = as_phases(first, second)
    known = _known_point(models, through) if through is not None else {}
    inputs = read_inputs({"P": P, "T": T, **known}, ("P", "T", *THROUGH))
    found = _solved(models, two_phases, *inputs)
    if P is not None:
        evaluation = found._evaluation  # noqa: SLF001 (this module's own)
        phases = Phases.of(evaluation.bound, evaluation.given, evaluation.others)
        if np.any(np.abs(phases.temperature(evaluation["P"], backwards=True) - found.T) > 1):
            warn(
                "The boundary reaches this P at more than one T, and the lowest is given. Ask by "
                "T instead."
            )
    return found


def triple_point(first: Phase, second: Phase, third: Phase) -> Boundary:
    """Where three phases coexist."""
    return _solved(as_phases(first, second, third), three_phases, {}, {})


def as_phases(*phases: Phase) -> list[Model]:
    return [phase if isinstance(phase, Model) else material(phase) for phase in phases]


def _known_point(models: Sequence[Model], through: Sequence[float | str]) -> dict[str, float | str]:
    is_thermal = all(model.layout.terms for model in models)
    if len(through) != (3 if is_thermal else 1):
        wanted = (
            "P, T and the slope in MPa/K"
            if is_thermal
            else "P alone, for curves without a thermal term"
        )
        raise StateError(f"The known point of a boundary is {wanted}.")
    return dict(
        zip(THROUGH, (*through, float(bound_model_of(models[0]).default_temperature)), strict=False)
    )


def _solved(
    models: Sequence[Model], solver: Solver, given: Mapping[str, Array], sigmas: Mapping[str, Array]
) -> Boundary:
    first, *others = as_molar([bound_model_of(model) for model in models])
    phases = Phases.of(first, given, others)
    if THROUGH[0] in given:
        offsets = ({k: p.params[k] for k in ("F0", "S0")} for p in phases.bound_models)
        models = [model.with_params(**own) for model, own in zip(models, offsets, strict=True)]
    else:
        check_offsets([first, *others])
    evaluation = Evaluation(first, given, sigmas, solver=solver, others=others)
    P, T = evaluation["P"], evaluation["T"]
    _report_no_crossing(np.isnan(P + T), " and ".join(phase.label for phase in (first, *others)))
    for state in phases.states(P, T):
        report_outside(state)
    return Boundary(models, evaluation)


def _report_no_crossing(missing: Mask, names: str) -> None:
    problem = f"The Gibbs energies of {names} do not cross where all of them exist"
    if missing.all():
        raise StateError(f"{problem}. Check the offsets, or try other conditions.")
    if missing.any():
        warn(f"{problem}, at {missing.sum()} of {missing.size} points, which are NaN.")
