"""The sum of an isotherm and its thermal terms, in x = V/V0, without units or errors."""

import functools
import math
from collections.abc import Callable

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.numerics.arrays import Array, Mask, scalar, select, total
from solideos.numerics.calculus import log_derivative, temperature_derivative
from solideos.numerics.roots import WALK
from solideos.physics.base import HELMHOLTZ, TRANSITION, EOSModel, ThermalModel
from solideos.physics.shifted import Shifted

SAME_TEMPERATURE = 10.0
"""An isotherm holds within this many K of its T_ref, so 293 K and 303 K are both room T."""

_GRID = np.exp(np.concatenate([-WALK[::-1], [0.0], WALK]))


@attrs.frozen(slots=False)
class Solid:
    isotherm: EOSModel | None
    all_terms: tuple[ThermalModel, ...]
    T_ref: float
    static: bool
    sign: float = 1.0
    """The sign of the modulus on the stable branch: -1 for an axis that grows under pressure."""
    P_ref: float = 0.0
    is_batch: bool = False
    """Whether some parameters are arrays, with one value for each x: many solids at once."""
    terms: tuple[ThermalModel, ...] = attrs.field(init=False)
    """The terms that are stated at given x and T, which the methods here add up."""
    transitions: tuple[ThermalModel, ...] = attrs.field(init=False)
    """The terms that are stated at given P and T, and act on the sum of the others."""
    is_isothermal: bool = attrs.field(init=False)

    @terms.default
    def _stated_at_given_x(self) -> tuple[ThermalModel, ...]:
        return tuple(term for term in self.all_terms if term.defines_any(HELMHOLTZ))

    @transitions.default
    def _stated_at_given_P(self) -> tuple[ThermalModel, ...]:
        return tuple(term for term in self.all_terms if term.defines_any(TRANSITION))

    @functools.cached_property
    def eos(self) -> EOSModel:
        if self.isotherm is None:
            raise ModelError(
                "This model has no isotherm, so it holds at ambient pressure only and has no "
                "moduli. Put an isotherm before its thermal terms."
            )
        return Shifted(self.isotherm, self.P_ref) if self.P_ref else self.isotherm

    def terms_giving(self, method: str) -> tuple[ThermalModel, ...]:
        """Return the terms to add up for `method`. One that cannot give it is never taken as 0."""
        able = tuple(term for term in self.terms if term.gives(method))
        unable = [term for term in self.terms if not term.gives(method)]
        # A pressure-only and a heat-capacity-only term each state the whole of their quantity.
        paired = any(not term.gives("free_energy") for term in able)
        if able and (paired or not unable):
            return able
        quantity = method.replace("_", " ")
        if not unable:
            raise ModelError(f"This model has no thermal term, so no thermal {quantity}. Add one.")
        names = " and ".join(term.name for term in unable)
        raise ModelError(f"{names} gives no {quantity}, which this needs. {unable[0].remedy()}")

    @functools.cached_property
    def pressure_terms(self) -> tuple[ThermalModel, ...]:
        return self.terms_giving("pressure")

    @is_isothermal.default
    def _gives_no_thermal_pressure(self) -> bool:
        return not any(term.gives("pressure") for term in self.terms)

    def on_isotherm(self, T: Array) -> bool:
        """Return whether the isotherm alone gives the pressure at all of these temperatures."""
        if not self.is_isothermal:
            return not self.static and not isinstance(T, np.ndarray) and T == self.T_ref
        away = (abs(T - self.T_ref) > SAME_TEMPERATURE) & (T >= 0)
        if away.any() if isinstance(away, np.ndarray) else away:
            raise ModelError(
                f"This model has no thermal pressure and holds at {self.T_ref:g} K only, not at "
                f"{select(T, away)[0]:g} K. Choose a model with a thermal term that gives one."
            )
        return True

    def thermal_part(self, term: ThermalModel, method: str, x: Array, T: Array) -> Array:
        """Return a term's value, less what the isotherm already holds of it."""
        if method == "pressure" and not self.static:
            return term.pressure_above(x, T, scalar(self.T_ref))
        if method == "bulk_modulus" and not (self.static or term.defines(method)):
            return -log_derivative(lambda s: term.pressure_above(s, T, scalar(self.T_ref)), x)
        formula = getattr(term, method)
        value: Array = formula(x, T)
        return value if self.static else value - formula(x, np.float64(self.T_ref))

    def _total(self, method: str, x: Array, T: Array) -> Array:
        value: Array = getattr(self.eos, method)(x)
        if not self.on_isotherm(T):
            for term in self.pressure_terms:
                value = value + self.thermal_part(term, method, x, T)
        return value

    def pressure(self, x: Array, T: Array) -> Array:
        return self._total("pressure", x, T)

    def stable_pressure(self, x: Array, T: Array) -> Array:
        return self.where_stable(self.pressure(x, T), x, T)

    def bulk_modulus(self, x: Array, T: Array) -> Array:
        return self._total("bulk_modulus", x, T)

    def is_stable(self, x: Array, T: Array) -> Mask:
        return self.sign * self.bulk_modulus(x, T) > 0

    def bulk_modulus_derivative(self, x: Array, T: Array) -> Array:
        return -log_derivative(lambda s: self.bulk_modulus(s, T), x) / self.bulk_modulus(x, T)

    def pressure_slope(self, x: Array, T: Array) -> Array:
        return total(term.pressure_slope(x, T) for term in self.pressure_terms)

    def expansivity(self, x: Array, T: Array) -> Array:
        if self.isotherm is None:
            return temperature_derivative(self.expansion, T) / self.expansion(T)
        return self.pressure_slope(x, T) / self.bulk_modulus(x, T)

    def heat_capacity(self, x: Array, T: Array) -> Array:
        return total(term.heat_capacity(x, T) for term in self.terms_giving("heat_capacity"))

    def sum_of_terms(self, method: str, x: Array, T: Array) -> Array:
        """Return the sum of `method(x, T)` over the terms that give it, with nothing subtracted."""
        terms = [term for term in self.all_terms if term.gives(method)]
        if not terms:
            quantity = method.replace("_", " ")
            raise ModelError(f"This model has no {quantity}. Add a term that gives one.")
        return total(getattr(term, method)(x, T) for term in terms)

    def entropy(self, x: Array, T: Array) -> Array:
        # Where nothing depends on the volume, a heat capacity alone gives the entropy.
        source = "heat_capacity" if self.isotherm is None and self.is_isothermal else "free_energy"
        return total(term.entropy(x, T) for term in self.terms_giving(source))

    def isobaric_excess(self, x: Array, T: Array) -> Array:
        """Return C_P - C_V as the terms state it. With no isotherm and no such term, it is 0."""
        if self.isotherm is None and not any(t.gives("isobaric_excess") for t in self.terms):
            return np.zeros_like(T)
        C_V = self.heat_capacity(x, T)
        return total(term.isobaric_excess(C_V, T) for term in self.terms_giving("isobaric_excess"))

    def thermal_free_energy(self, x: Array, T: Array) -> Array:
        if not self.terms and self.on_isotherm(T):
            return np.zeros_like(x)
        terms = self.terms_giving("free_energy")
        return total(self.thermal_part(term, "free_energy", x, T) for term in terms)

    def expansion(self, T: Array) -> Array:
        """Return x at ambient pressure, for a model with no isotherm."""
        factors = (term.expansion(T) for term in self.terms_giving("expansion"))
        return math.prod(factors, start=scalar(1.0))

    def parts(self, method: str) -> list[Callable[[Array, Array], Array] | None]:
        """Return what each plugin adds to `method`, the isotherm first; None if it adds nothing."""
        mechanical = method in ("pressure", "bulk_modulus")
        adds = "pressure" if mechanical else "heat_capacity"

        def thermal(term: ThermalModel) -> Callable[[Array, Array], Array]:
            if mechanical:
                return functools.partial(self.thermal_part, term, method)
            return lambda x, T: getattr(term, method)(x, T)

        cold = (lambda x, T: getattr(self.eos, method)(x)) if mechanical else None
        first = [cold] if self.isotherm else []
        return [*first, *(thermal(term) if term.gives(adds) else None for term in self.all_terms)]

    @functools.cached_property
    def stiffness(self) -> tuple[Array, Array]:
        """Rough K0 and K0' of the isotherm, for first guesses."""
        with np.errstate(all="ignore"):
            near, far = (self.sign * self.eos.bulk_modulus(scalar(x)) for x in (1.0, 0.95))
            slope = np.where((near > 0) & (far > 0), np.log(far / near) / -math.log(0.95), 4.0)
        return self.sign * np.where(near > 0, near, 100.0)[()], np.maximum(slope, 1.0)

    @functools.cached_property
    def _surely_stable(self) -> tuple[float, float]:
        """A span of x around 1 in which the isotherm is known to be stable."""
        unstable = _GRID[~(self.sign * self.eos.bulk_modulus(_GRID) > 0)]
        low = _GRID[_GRID > unstable[unstable <= 1].max(initial=0.0)][0]
        high = _GRID[_GRID < unstable[unstable >= 1].min(initial=np.inf)][-1]
        return float(low), float(high if self.is_isothermal else 1.0)

    def where_stable(self, values: Array, x: Array, T: Array) -> Array:
        """Return `values`, with NaN where (x, T) is off the stable branch through x = 1."""
        if self.is_batch:  # the caller tries each NaN again, with one set of parameters
            K = self.bulk_modulus(x, T) if np.any(x > 1) else self.eos.bulk_modulus(x)
            return np.where((self.sign * K > 0) & (x > 0) & (T >= 0), values, np.nan)
        low, high = self._surely_stable
        exists = (x >= low) & (x <= high) & (T >= 0)
        if exists.all() if isinstance(exists, np.ndarray) else exists:
            return values
        exists = np.array(exists)
        untested = ~exists & (x > 0) & (T >= 0)
        if untested.any():
            exists[untested] = self._stable_from_one(select(x, untested), select(T, untested))
        return np.where(exists, values, np.nan)[()]

    def _stable_from_one(self, x: Array, T: Array) -> Mask:
        steps = int(min(np.abs(np.log(x)).max() / 0.06 + 1, 12))
        path = (self.is_stable(x ** (k / steps), T) for k in range(1, steps + 1))
        return functools.reduce(np.logical_and, path)
