"""A model as the formulas of a plugin see it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeAlias, cast

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.models.bound_model import BoundModel
from solideos.models.energy_scale import check_reference_values
from solideos.models.states.conditions import solve_pair
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.point import Point, point_at, point_at_volume
from solideos.models.states.screening import report_outside
from solideos.numerics.arrays import Array, Numbers, as_numbers
from solideos.quantities.quantity import Properties
from solideos.quantities.substance import Substance


class _HasBoundModel(Protocol):
    @property
    def _bound(self) -> BoundModel: ...


ModelLike: TypeAlias = "_HasBoundModel | BoundModel"
"""A Model, a Phase, or the model of a fit's trial."""


@attrs.frozen(eq=False, repr=False)
class Phase:
    """A model inside the formulas of a `Condition` or a `Composite`.

    A phase checks nothing and warns of nothing, so that a solver may try any state. The values of
    a state that does not exist are NaN. Its methods take numbers or one-dimensional arrays.

    Examples
    --------
    >>> import solideos as eos
    >>> phase = eos.Phase.of(eos.model("murnaghan", V0=100, K0=160, K0p=4))
    >>> float(phase.at(P=10, T=300).K_T.round(6))
    200.0
    """

    _bound: BoundModel

    @classmethod
    def of(cls, model: ModelLike) -> Phase:
        """Return the phase that a model describes.

        Parameters
        ----------
        model : Model
            The model. A `Phase`, or the model of a fit's trial, is accepted too.
        """
        bound = model if isinstance(model, BoundModel) else getattr(model, "_bound", None)
        if not isinstance(bound, BoundModel):
            raise ModelError(
                f"A Model is needed here, not a {type(model).__name__}. "
                "eos.material(name) and eos.model(...) give one.",
                code="not-a-model",
            )
        return cls(bound)

    @staticmethod
    def check_reference_values(phases: Sequence[Phase]) -> None:
        """Raise ModelError unless the energies of several phases can be compared.

        Parameters
        ----------
        phases : sequence of Phase
            They must have one composition, and known reference energies and entropies.
        """
        check_reference_values([bound_model_in(phase) for phase in phases])

    @property
    def label(self) -> str:
        """The model's name, or else its form, for messages."""
        return self._bound.label

    @property
    def params(self) -> Mapping[str, float]:
        """The parameters by name."""
        return self._bound.params

    @property
    def substance(self) -> Substance:
        """Its `formula`, `Z`, `system`, `volume_unit` and `atom_count`."""
        return self._bound.substance

    @property
    def molar_mass(self) -> float:
        """The mass of a mole of formula units, in g."""
        return self._bound.molar_mass

    @property
    def density(self) -> float:
        """The density at V0, in g/cm³."""
        return self._bound.density

    @property
    def stiffness(self) -> tuple[Array, Array]:
        """Rough values of K0 in GPa and of K0', for first guesses and as a scale for misfits."""
        return self._bound.main_solid.stiffness

    @property
    def is_thermal(self) -> bool:
        """Whether the model depends on temperature."""
        return bool(self._bound.layout.terms)

    @property
    def path(self) -> str:
        """The name of the only path on which the model holds, or "" for an equation of state."""
        return self._bound.layout.path

    @property
    def reference_values(self) -> frozenset[str]:
        """Those of the reference energy and entropy, E0, F0 and S0, that are known."""
        return self._bound.reference_values

    @property
    def P_ref(self) -> Array:
        """The pressure at V0, in GPa."""
        return as_numbers(self._bound.P_ref, "P_ref")

    @property
    def T(self) -> Array:
        """The temperature of a state that is given none, in K."""
        return self._bound.default_temperature

    def gives(self, method: str) -> bool:
        """Return whether a term of the model defines a method.

        Parameters
        ----------
        method : str
            Its name, such as "shear_modulus".
        """
        return self._bound.layout.defines(method)

    def at(self, P: Numbers, T: Numbers) -> Properties:
        """Return the stable state at a pressure and a temperature.

        Parameters
        ----------
        P, T : float or array
            The pressure in GPa and the temperature in K.
        """
        return point_at(self._bound, as_numbers(P, "P"), as_numbers(T, "T"))

    def at_volume(self, x: Numbers, T: Numbers) -> Properties:
        """Return the stable state at a volume and a temperature.

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        point = point_at_volume(self._bound, as_numbers(x, "x"), as_numbers(T, "T"))
        with np.errstate(all="ignore"):
            stable = self._bound.main_solid.where_stable(point.x_bare, point.x_bare, point.T)
        return Point(self._bound, stable, point.T)

    def solve(
        self,
        equations: Callable[[Properties], tuple[Array, Array]],
        near: Properties,
        T: Numbers | None = None,
    ) -> Properties:
        """Return the stable state at which two equations hold, by Newton's method.

        Parameters
        ----------
        equations : callable
            Takes a state, and returns the two misfits that must vanish.
        near : state
            A state of this phase, from which the search starts.
        T : float or array, optional
            A better first guess of the temperature than that of `near`, in K.
        """
        start = cast(Point, near)
        guess = start.T if T is None else as_numbers(T, "T")
        return solve_pair(self._bound, equations, start.x_bare, guess)

    def warn_outside_range(self, P: Numbers, T: Numbers) -> None:
        """Issue a `RangeWarning` if a state lies outside the model's stated range.

        Parameters
        ----------
        P, T : float or array
            The pressure in GPa and the temperature in K.
        """
        report_outside(Evaluation(self._bound, {"P": as_numbers(P, "P"), "T": as_numbers(T, "T")}))

    def __repr__(self) -> str:
        return f"<Phase {self.label}>"


def bound_model_in(phase: Phase) -> BoundModel:
    """Return the model behind a phase, for the core."""
    return phase._bound  # noqa: SLF001 (this module's own)
