"""Balances reactions, and adds up their changes of Gibbs energy, volume and entropy."""

import functools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import attrs
import numpy as np

from solideos.errors import ModelError, listed
from solideos.models.bound_model import BoundModel
from solideos.models.energy_scale import amounts, check_formulas, energy_zero, molar_E0
from solideos.models.states.evaluation import Evaluation
from solideos.numerics.arrays import Array, Mask, total
from solideos.quantities.chemistry import composition

Coefficients: TypeAlias = Sequence[float]
"""The formula units of each phase in a reaction. Those of the reactants are negative."""

KNOWN_POINT = ("known P", "known T", "known slope")
"""The inputs that stand in for the offsets of the last phase."""

_SAME_COMPOSITION = 1e-6
_JOULE_TOLERANCE, _ROUNDING = 1e-3, 1e-13


def balance(reactants: Sequence[BoundModel], products: Sequence[BoundModel]) -> list[float]:
    """Return the coefficients that conserve each element, with -1 for the first reactant."""
    phases = [*reactants, *products]
    if not (reactants and products):
        raise ModelError("A reaction needs at least one phase on each side.", code="unbalanced")
    if len(phases) == 2:
        return [-1.0, amounts(phases)[1]]
    check_formulas(phases)
    sides = (" + ".join(phase.label for phase in side) for side in (reactants, products))
    reaction = " = ".join(sides)
    coefficients = _null_vector(phases, reaction)
    signs = np.array([-1] * len(reactants) + [1] * len(products))
    _check_sides(phases, coefficients * signs, reaction)
    return [_as_fraction(each) for each in -coefficients / coefficients[0]]


def _null_vector(phases: Sequence[BoundModel], reaction: str) -> Array:
    """Return the one combination of the phases in which every element cancels."""
    formulas = [phase.substance.formula or "" for phase in phases]
    counts = [composition(formula).counts for formula in formulas]
    elements = sorted({element for each in counts for element in each})
    matrix = np.array([[each.get(element, 0.0) for each in counts] for element in elements])
    atoms = matrix.sum(axis=0)
    _, singular_values, vectors = np.linalg.svd(matrix / atoms)
    solutions = len(phases) - int(np.sum(singular_values > _SAME_COMPOSITION))
    if solutions == 0:
        raise ModelError(
            f"The reaction {reaction} cannot be balanced: no amounts of {listed(formulas)} "
            "conserve every element. Check the formulas, or add the phase that is missing.",
            code="unbalanced",
        )
    if solutions > 1:
        raise ModelError(
            f"The reaction {reaction} cannot be balanced uniquely: these phases allow "
            f"{solutions} independent reactions. Leave out {solutions - 1} of the phases.",
            code="not-unique",
        )
    vector: Array = np.where(np.abs(vectors[-1]) > _SAME_COMPOSITION, vectors[-1], 0.0) / atoms
    return vector


def _check_sides(phases: Sequence[BoundModel], amounts: Array, reaction: str) -> None:
    """Refuse a balance in which the `amounts` on the stated sides do not all have one sign."""
    absent = [phase.label for phase, n in zip(phases, amounts, strict=True) if n == 0]
    if absent:
        raise ModelError(
            f"The reaction {reaction} can be balanced only without {listed(absent)}. "
            "Check the formulas, or leave that out.",
            code="unbalanced",
        )
    usual_sign = np.sign(np.sign(amounts).sum() or amounts[0])
    misplaced = [p.label for p, n in zip(phases, amounts, strict=True) if n * usual_sign < 0]
    if misplaced:
        raise ModelError(
            f"The reaction {reaction} cannot be balanced as it is written. "
            f"Move {listed(misplaced)} to the other side.",
            code="unbalanced",
        )


def _as_fraction(value: float) -> float:
    """Remove rounding from a coefficient, since it multiplies a large energy."""
    fraction = float(Fraction(value).limit_denominator(10_000))
    return fraction if abs(fraction - value) < 1e-11 * abs(value) else float(value)


def is_thermal(phases: Sequence[BoundModel]) -> bool:
    """Return whether every phase has an entropy."""
    return all(phase.layout.terms for phase in phases)


@attrs.frozen(slots=False, eq=False)
class PhaseStates:
    """Several phases at the same P and T. Molar values count each phase's own formula unit."""

    phases: Sequence[BoundModel]
    P: Array
    T: Array

    @functools.cached_property
    def _is_given(self) -> Mask:
        return np.isfinite(self.P + self.T)

    @functools.cached_property
    def evaluations(self) -> list[Evaluation]:
        """The state of each phase. Where P or T is NaN, it is that of some other point."""
        P, T = np.broadcast_arrays(self.P, self.T) if np.ndim(self._is_given) else (self.P, self.T)
        if np.any(self._is_given) and not np.all(self._is_given):
            # The search for a state that does not exist is slow, so it is not started.
            P, T = (np.where(self._is_given, each, each[self._is_given][0]) for each in (P, T))
        return [Evaluation(phase, {"P": P, "T": T}) for phase in self.phases]

    def _values(self, name: str) -> list[Array]:
        return [np.where(self._is_given, each[name], np.nan)[()] for each in self.evaluations]

    @functools.cached_property
    def G(self) -> list[Array]:
        """The Gibbs energies in J/mol, on the scale that the phases share."""
        zeros = map(energy_zero, self.phases)
        return [G + zero for G, zero in zip(self._values("G"), zeros, strict=True)]

    @functools.cached_property
    def V(self) -> list[Array]:
        """The volumes in cm³/mol."""
        pairs = zip(self._values("x"), self.phases, strict=True)
        return [x * phase.joules_per_GPa / 1000 for x, phase in pairs]

    @functools.cached_property
    def S(self) -> list[Array]:
        """The entropies in J/(mol K). Curves without a thermal term count as having none."""
        if is_thermal(self.phases):
            return self._values("S")
        return [np.zeros_like(V) for V in self.V]

    def change(self, coefficients: Coefficients) -> "Change":
        return Change(self, coefficients)


@attrs.frozen(eq=False)
class Change:
    """What one reaction changes, at given P and T."""

    states: PhaseStates
    coefficients: Coefficients

    def _sum(self, values: Sequence[Array]) -> Array:
        return total(n * value for n, value in zip(self.coefficients, values, strict=True) if n)

    @property
    def G(self) -> Array:
        return self._sum(self.states.G)

    @property
    def V(self) -> Array:
        return self._sum(self.states.V)

    @property
    def S(self) -> Array:
        return self._sum(self.states.S)

    def derivative(self, variable: str) -> Array:
        """Return the derivative of ΔG by "P", in J/(mol GPa), or by "T", in J/(mol K)."""
        return 1000 * self.V if variable == "P" else -self.S

    @property
    def tolerance(self) -> Array:
        """The largest ΔG that counts as zero, in J/mol."""
        pairs = zip(self.coefficients, self.states.G, strict=True)
        return _JOULE_TOLERANCE + _ROUNDING * total(np.abs(n * G) for n, G in pairs if n)

    @property
    def is_equilibrium(self) -> Mask:
        """Whether the defining equation, ΔG = 0, holds."""
        return np.abs(self.G) <= self.tolerance

    @property
    def jumps(self) -> dict[str, Array]:
        """ΔV in cm³/mol; and with thermal terms, ΔS and Clapeyron's slope in MPa/K."""
        dV = self.V
        if not is_thermal(self.states.phases):
            return {"dV": dV}
        with np.errstate(all="ignore"):
            return {"dV": dV, "dS": self.S, "slope": self.S / dV}


def anchored(
    phases: Sequence[BoundModel], coefficients: Coefficients, given: Mapping[str, Array]
) -> Sequence[BoundModel]:
    """Return the phases, with the last one's offsets set by the known point, if one is given."""
    if KNOWN_POINT[0] not in given:
        return phases
    *others, last = (_with_reference_values(phase, {}) for phase in phases)
    P, T = given[KNOWN_POINT[0]], given[KNOWN_POINT[1]]
    without = _with_reference_values(last, {"F0": 0.0, "S0": 0.0})
    change, n = PhaseStates([*others, without], P, T).change(coefficients), coefficients[-1]
    S0 = float(given[KNOWN_POINT[2]] * change.V - change.S) / n if is_thermal(phases) else 0.0
    return [*others, _with_reference_values(last, {"F0": float(T * S0 - change.G / n), "S0": S0})]


def _with_reference_values(phase: BoundModel, reference_values: Mapping[str, float]) -> BoundModel:
    """Return the phase with F0 and S0: those given, or else its own, or else zero."""
    own = {"F0": molar_E0(phase), "S0": 0.0}
    params = {**own, **phase.params, **reference_values}
    return attrs.evolve(phase, layout=phase.layout.with_reference_values(own), params=params)
