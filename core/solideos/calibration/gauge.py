"""The base class of optical pressure gauges: a spectral line that moves with pressure."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.errors import ModelError, RangeWarning, StateError, warn
from solideos.frozen import frozen_dict
from solideos.models.parameters import Uncertainty
from solideos.models.reference import Reference
from solideos.models.states.propagation import Sources
from solideos.numerics.arrays import Array, Numbers, Several, as_numbers, plain, scalar
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.substance import ROOM
from solideos.registry import find


@attrs.frozen(kw_only=True)
class Gauge:
    """One calibration. A subclass adds its constants as fields, and states `formula` and `inverse`.

    `zero` is the reading at ambient pressure and `T_zero`; `P_max` the end of the calibration;
    `errors` the published errors of the constants, by field name.
    """

    kind: ClassVar[str] = "gauges"
    name: str
    reference: Reference
    unit: str
    zero: float
    P_max: float
    T_zero: float = ROOM
    assumes_T_zero: bool = attrs.field(default=False, eq=False, repr=False)
    """Whether the user gave a `zero` without its temperature."""
    errors: Mapping[str, float] = attrs.field(factory=dict, converter=frozen_dict)

    def formula(self, shift: Array) -> Array:
        """P in GPa from the relative shift, reading/zero - 1."""
        raise NotImplementedError

    def inverse(self, P: Array) -> Array:
        """The relative shift at P."""
        raise NotImplementedError

    def thermal_shift(self, T: Array) -> Array:
        """How far temperature alone moves the reading. By default, only room temperature is
        allowed."""
        if np.any(np.abs(T - ROOM) > SAME_TEMPERATURE):
            raise ModelError(f"The gauge {self.name} holds at room temperature only. Leave out T.")
        return 0 * T

    def caution(self, P: Array, T: Array) -> str:
        """A warning of the gauge's own about these states, or nothing."""
        return ""

    @overload
    def pressure(self, reading: float, T: float | None = None) -> float: ...
    @overload
    def pressure(self, reading: Several, T: ArrayLike | None = None) -> Array: ...
    @overload
    def pressure(self, reading: ArrayLike, T: ArrayLike | None = None) -> Numbers: ...
    def pressure(self, reading: ArrayLike, T: ArrayLike | None = None) -> Numbers:
        """P in GPa. T defaults to `T_zero`."""
        reading, T = as_numbers(reading, "reading"), self._temperature(T)
        P = self._pressure(reading, T)
        return self._screened(np.where(reading > 0, P, np.nan), P, T)

    @overload
    def reading(self, P: float, T: float | None = None) -> float: ...
    @overload
    def reading(self, P: Several, T: ArrayLike | None = None) -> Array: ...
    @overload
    def reading(self, P: ArrayLike, T: ArrayLike | None = None) -> Numbers: ...
    def reading(self, P: ArrayLike, T: ArrayLike | None = None) -> Numbers:
        """The reading expected at P and T."""
        P, T = as_numbers(P, "P"), self._temperature(T)
        with np.errstate(all="ignore"):
            return self._screened(self.zero * (1 + self.inverse(P)) + self._drift(T), P, T)

    def sigma(self, name: str, T: ArrayLike | None = None, **inputs: ArrayLike) -> Numbers:
        """The error of "P" at a `reading`, or of "reading" at a `P`; NaN if unknown.

        Inputs' errors come as `sigma_reading`, `sigma_P`, `sigma_T` and `sigma_zero`.
        """
        return plain(self._sources(name, T, inputs).linear())

    def budget(
        self, name: str, T: ArrayLike | None = None, **inputs: ArrayLike
    ) -> dict[str, Numbers]:
        """The error that each source alone gives; the arguments are those of `sigma`."""
        return {key: plain(share) for key, share in self._sources(name, T, inputs).budget().items()}

    def _temperature(self, T: ArrayLike | None) -> Array:
        return as_numbers(self.T_zero if T is None else T, "T")

    def _drift(self, T: Array) -> Array:
        drift = self.thermal_shift(T) - self.thermal_shift(self._temperature(None))
        return np.where(T >= 0, drift, np.nan)

    def _pressure(self, reading: Array, T: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.formula((reading - self._drift(T)) / self.zero - 1)

    def _screened(self, result: Array, P: Array, T: Array) -> Numbers:
        missing = ~np.isfinite(result)
        problem = f"the gauge {self.name} needs a positive reading in {self.unit}, and T >= 0 K"
        if missing.any():
            if not missing.ndim:
                raise StateError(f"There is no such state: {problem}.")
            warn(f"{missing.sum()} values are NaN, first at index {missing.argmax()}: {problem}.")
        if np.any((P > self.P_max) | (P < -0.5)):
            warn(f"{self.name} is calibrated from 0 to {self.P_max:g} GPa only.", RangeWarning)
        if caution := self.caution(P, T):
            warn(caution, RangeWarning)
        return plain(result)

    def _sources(self, name: str, T: ArrayLike | None, inputs: Mapping[str, ArrayLike]) -> Sources:
        source = "reading" if name == "P" else "P"
        allowed = {source, f"sigma_{source}", "sigma_T", "sigma_zero"}
        if name not in ("P", "reading") or source not in inputs or inputs.keys() - allowed:
            raise StateError(f"Ask for 'P' or 'reading'. That of {name} takes {sorted(allowed)}.")
        values = {source: as_numbers(inputs[source], source), "T": self._temperature(T)}
        values["zero"] = scalar(self.zero)

        def predict(changes: Mapping[str, Numbers]) -> Array:
            now: dict[str, Any] = values | {
                key.removeprefix("input "): value for key, value in changes.items()
            }
            given, T = now.pop(source), now.pop("T")
            gauge = attrs.evolve(self, **now)
            if name == "P":
                return Gauge._pressure(gauge, given, T)
            return gauge.zero * (1 + gauge.inverse(given)) + Gauge._drift(gauge, T)

        sigmas = {key: as_numbers(inputs.get(f"sigma_{key}", math.nan), key) for key in values}
        known = {f"input {k}": (values[k], s) for k, s in sigmas.items() if not np.isnan(s).all()}
        own = attrs.fields_dict(type(self)).keys() - attrs.fields_dict(Gauge).keys()
        constants = {key: getattr(self, key) for key in sorted(own)}
        return Sources(predict, predict({}), constants, Uncertainty(self.errors), known)


def gauge(name: str, *, zero: float | None = None, T_zero: float | None = None) -> Gauge:
    """A gauge by name, with your own ambient reading `zero`, measured at `T_zero`, if any."""
    found: Gauge = find(name, "gauges", what="gauge")
    assumes_T_zero = zero is not None and T_zero is None
    zero, T_zero = found.zero if zero is None else zero, found.T_zero if T_zero is None else T_zero
    if not (0 < zero < math.inf and 0 <= T_zero < math.inf):
        raise ModelError("The ambient reading and its temperature must be positive numbers.")
    return attrs.evolve(found, zero=zero, T_zero=T_zero, assumes_T_zero=assumes_T_zero)
