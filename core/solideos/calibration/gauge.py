"""The base class of optical pressure gauges: a spectral line that moves with pressure."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.errors import ModelError, RangeWarning, StateError, warn
from solideos.frozen import frozen_dict
from solideos.models.parameters import Uncertainty, value_and_error
from solideos.models.reference import Reference
from solideos.models.states.propagation import Sources
from solideos.numerics.arrays import Array, Numbers, Several, as_numbers, plain, scalar
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.substance import ROOM
from solideos.registry import find

_ROUNDING = 1e-9  # GPa


@attrs.frozen(kw_only=True)
class Gauge:
    """One calibration of an optical pressure gauge. `gauge` returns one by name.

    A plugin makes a subclass, adds its constants as fields, and states `formula` and `inverse`.

    Attributes
    ----------
    name : str
    reference : Reference
    unit : str
        The unit of a reading. Gauges of one unit are taken to share their sensor.
    zero : float
        The reading at ambient pressure and `T_zero`.
    P_max : float
        The highest pressure of the calibration, in GPa.
    T_zero : float
        The temperature at which `zero` was measured, in K.
    errors : mapping
        The known standard errors of the constants and of `zero`, by name.
    recommended : bool
        Whether this is the calibration to offer first, among those of its sensor.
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
    recommended: bool = False

    def formula(self, shift: Array) -> Array:
        """Return P in GPa at the relative `shift`, which is reading/zero - 1.

        Parameters
        ----------
        shift : array
            The relative change of the reading. It has no unit.
        """
        raise NotImplementedError

    def inverse(self, P: Array) -> Array:
        """Return the relative shift at the pressure `P` in GPa.

        Parameters
        ----------
        P : array
            The pressure, in GPa.
        """
        raise NotImplementedError

    def thermal_shift(self, T: Array) -> Array:
        """Return how far the temperature `T` in K moves the reading, at constant pressure.

        By default a gauge holds at room temperature only.

        Parameters
        ----------
        T : array
            The temperature, in K.
        """
        if np.any(np.abs(T - ROOM) > SAME_TEMPERATURE):
            raise ModelError(
                f"The gauge {self.name} holds at room temperature only. Leave out T.",
                code="room-temperature-only",
                option="T",
            )
        return np.zeros_like(T)

    def caution(self, P: Array, T: Array) -> str:
        """Return the gauge's own warning about these states, or an empty text.

        Parameters
        ----------
        P : array
            The pressure, in GPa.
        T : array
            The temperature, in K.
        """
        return ""

    @overload
    def pressure(self, reading: float, T: float | None = None) -> float: ...
    @overload
    def pressure(self, reading: Several, T: ArrayLike | None = None) -> Array: ...
    @overload
    def pressure(self, reading: ArrayLike, T: ArrayLike | None = None) -> Numbers: ...
    def pressure(self, reading: ArrayLike, T: ArrayLike | None = None) -> Numbers:
        """Return the pressure at which the gauge gives a reading.

        Parameters
        ----------
        reading : float or array
            The position of the line, in the gauge's `unit`.
        T : float or array, optional
            The temperature of the gauge in K. The default is `T_zero`.

        Returns
        -------
        float or ndarray
            The pressure in GPa.
        """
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
        """Return the reading to expect at a pressure.

        Parameters
        ----------
        P : float or array
            The pressure in GPa.
        T : float or array, optional
            The temperature of the gauge in K. The default is `T_zero`.

        Returns
        -------
        float or ndarray
            The position of the line, in the gauge's `unit`.
        """
        P, T = as_numbers(P, "P"), self._temperature(T)
        with np.errstate(all="ignore"):
            return self._screened(self.zero * (1 + self.inverse(P)) + self._drift(T), P, T)

    def sigma(self, name: str, T: ArrayLike | None = None, **inputs: ArrayLike) -> Numbers:
        """Return the standard error of a pressure or of an expected reading.

        Parameters
        ----------
        name : {"P", "reading"}
            The quantity whose error is wanted.
        T : float or array, optional
            The temperature of the gauge in K.
        **inputs : float or array
            The other quantity, as `reading` or `P`. Errors are given as `sigma_reading`,
            `sigma_P`, `sigma_T` and `sigma_zero`.

        Returns
        -------
        float or ndarray
            The error from the inputs and the calibration together, or NaN if it is unknown.
        """
        return plain(self._sources(name, T, inputs).linear())

    def budget(
        self, name: str, T: ArrayLike | None = None, **inputs: ArrayLike
    ) -> dict[str, Numbers]:
        """Return the error that each source alone gives.

        Parameters
        ----------
        name, T, **inputs
            As for `sigma`.

        Returns
        -------
        dict
            The error from each input and each constant, by name. It is NaN where unknown.
        """
        return {key: plain(share) for key, share in self._sources(name, T, inputs).budget().items()}

    @property
    def constants(self) -> dict[str, float]:
        """The constants of the calibration, which are the fields that the subclass adds."""
        own = attrs.fields_dict(type(self)).keys() - attrs.fields_dict(Gauge).keys()
        return {name: getattr(self, name) for name in sorted(own)}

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
        if np.any((P > self.P_max + _ROUNDING) | (P < -0.5)):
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

        errors = dict(self.errors)
        stated = {"sigma_zero": errors.pop("zero", math.nan), **inputs}
        sigmas = {key: as_numbers(stated.get(f"sigma_{key}", math.nan), key) for key in values}
        known = {f"input {k}": (values[k], s) for k, s in sigmas.items() if not np.isnan(s).all()}
        return Sources(predict, predict({}), self.constants, Uncertainty(errors), known)


def gauge(
    name: str, *, zero: float | str | Sequence[float] | None = None, T_zero: float | None = None
) -> Gauge:
    """Return an optical pressure gauge by name.

    Parameters
    ----------
    name : str
        A calibration, such as ``"ruby2020"``. ``solideos list gauges`` shows them all.
    zero : float or str, optional
        Your own reading at ambient pressure. It may have an error, as in ``"694.30(2)"``.
    T_zero : float, optional
        The temperature at which you measured `zero`, in K. The default is 296 K.

    Returns
    -------
    Gauge

    Examples
    --------
    >>> import solideos as eos
    >>> round(eos.gauge("ruby2020", zero=694.30).pressure(700.5), 2)
    17.54
    """
    found: Gauge = find(name, "gauges", what="gauge")
    own, error = value_and_error(found.zero if zero is None else zero, "The ambient reading")
    temperature = found.T_zero if T_zero is None else T_zero
    if not (own > 0 and 0 <= temperature < math.inf):
        raise ModelError(
            "The ambient reading and its temperature must be positive numbers.", option="zero"
        )
    return attrs.evolve(
        found,
        zero=own,
        T_zero=temperature,
        assumes_T_zero=zero is not None and T_zero is None,
        errors=found.errors if math.isnan(error) else {**found.errors, "zero": error},
    )
