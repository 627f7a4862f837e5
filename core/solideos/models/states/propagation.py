"""Carries the errors of parameters and inputs to a predicted value."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from solideos.errors import ModelError, listed, warn
from solideos.messages import Message, Option
from solideos.models.parameters import Uncertainty
from solideos.models.states.sampling import Sampler
from solideos.numerics.arrays import CHUNK, Array, Numbers, common_shape

_SMALLEST_BATCH = 30  # samples at a time; each batch is checked against a few single ones
CORRELATIONS = "correlations"
"""In a budget, marks that the parameters are correlated, which their shares leave out."""


@attrs.frozen
class Sources:
    """The sources of the error of one predicted `value`.

    `predict` gives the value again when a parameter or an input is changed slightly.
    """

    predict: Callable[[Mapping[str, Numbers]], Array]
    value: Array
    params: Mapping[str, float]
    uncertainty: Uncertainty
    inputs: Mapping[str, tuple[Array, Array]]
    draws: Mapping[str, Array] = attrs.Factory(dict)
    """Samples of the parameters, to use in place of Gaussian ones."""
    without_errors: Sequence[str] = ()
    """Among several models, those of which no error is known."""
    is_relative: bool = False
    """Whether the model counts volumes as V/V0."""
    sampler: Sampler | None = None
    """Predicts for changes of any size, which a Monte Carlo error needs."""

    def _shift(self, name: str, value: Numbers, sigma: Numbers) -> Array:
        """Return the signed change for one sigma. It is NaN if sigma is unknown and matters."""
        size = np.where(value == 0, 1.0, np.abs(value))
        step = np.clip(np.nan_to_num(0.01 * sigma, nan=np.inf), 1e-7 * size, 1e-4 * size)[()]
        change = self.predict({name: value + step}) - self.predict({name: value - step})
        with np.errstate(invalid="ignore"):
            return np.where(
                (abs(change) <= 1e-14 * abs(self.value)) & (name in self.params),
                0.0,
                change / (2 * step) * sigma,
            )

    def _parameter_shifts(self) -> dict[str, Array]:
        errors = self.uncertainty.errors
        return {name: self._shift(name, self.params[name], errors[name]) for name in errors}

    def _input_shifts(self) -> dict[str, Array]:
        return {name: self._shift(name, *pair) for name, pair in self.inputs.items()}

    def budget(self) -> dict[str, Array]:
        shares = {k.removeprefix("input "): abs(v) for k, v in self._input_shifts().items()}
        errors = self.uncertainty.errors
        for name, value in self.params.items():
            share = abs(self._shift(name, value, errors.get(name, math.nan)))
            if np.any(share != 0) or name in errors:
                shares[name] = share
        if self.uncertainty.correlated(errors):
            shares[CORRELATIONS] = self.value * math.nan
        return shares

    def _depends_on(self, name: str) -> bool:
        if name not in self.params:
            return False
        change = self.predict({name: self.params[name] + 1.0}) - self.value
        return bool(np.any(np.abs(change) > 1e-9 * (1 + np.abs(self.value))))

    def _knows_any(self) -> bool:
        known = [name for name, (_, sigma) in self.inputs.items() if not np.isnan(sigma).all()]
        left_out = [name.removeprefix("input ") for name in self.inputs if name not in known]
        left_out += self.without_errors if self.uncertainty.errors else ["the model's parameters"]
        if left_out and (known or self.uncertainty.errors):
            text = f"This sigma leaves out what is unknown: the error from {listed(left_out)}."
            warn(Message(text, code="unknown-error"))
        lost = list(self.uncertainty.lost)
        if self.is_relative and "V0" in lost:
            lost.remove("V0")
            text = (
                "This sigma takes V/V0 as exact, and leaves out the error of V0, which was dropped "
                "with the model's volume unit. Keep that unit if your volumes are absolute."
            )
            warn(Message(text, code="lost-error"))
        # A reference energy or entropy matters only to energies, entropies and boundaries.
        of_energy = [name for name in lost if name.replace(".", " ").split()[-1] in ("F0", "S0")]
        lost = [name for name in lost if name not in of_energy]
        if any(self._depends_on(name) for name in of_energy):
            text = (
                f"The errors and correlations of {listed(of_energy)} were lost when they were "
                "given new values, so this sigma may be too large or too small. If a known point "
                "of a boundary set them, give it again with "
            )
            warn(Message(text, Option("through"), ".", code="lost-correlations"))
        if lost:
            text = (
                f"The correlations of {listed(lost)} were lost with the old value or unit, so this "
                "sigma may be far too large. Refit with the new value fixed instead."
            )
            warn(Message(text, code="lost-correlations"))
        return bool(known or self.uncertainty.errors)

    def linear(self) -> Array:
        return self._linear() if self._knows_any() else self.value * math.nan

    def _linear(self) -> Array:
        variance = sum(np.nan_to_num(shift) ** 2 for shift in self._input_shifts().values())
        shifts = np.array(list(self._parameter_shifts().values()))
        if shifts.size:
            correlation = self.uncertainty.correlation_matrix
            variance = variance + np.einsum("i...,ij,j...->...", shifts, correlation, shifts)
        sigma = np.sqrt(np.maximum(variance, 0.0))
        return self._unknown_if_zero(np.where(np.isfinite(self.value), sigma, np.nan)[()])

    def _unknown_if_zero(self, sigma: Array) -> Array:
        """Replace an error of zero by NaN, where the value depends on parameters without errors."""
        is_zero = sigma <= 1e-7 * np.abs(self.value)
        if not np.any(is_zero):
            return sigma
        others = self.params.keys() - self.uncertainty.errors.keys()
        unknown = sum(self._shift(name, self.params[name], math.nan) for name in others)
        return np.where(is_zero, sigma + unknown, sigma)

    def monte_carlo(self, samples: int, seed: int) -> Array:
        if samples < 2:
            raise ModelError("A Monte Carlo error needs at least 2 samples.")
        if not (self._knows_any() and self.sampler):
            return self.value * math.nan
        count = total = squares = np.zeros_like(self.value)
        for drawn in self._batches(np.random.default_rng(seed), samples):
            change = self.sampler(drawn, self.value) - self.value
            count = count + np.isfinite(change).sum(axis=0)
            change = np.nan_to_num(change, posinf=0, neginf=0)
            total, squares = total + change.sum(axis=0), squares + (change**2).sum(axis=0)
        if np.any((count < samples) & np.isfinite(self.value)):
            warn(f"Up to {samples - int(count.min())} of {samples} samples gave no state.")
        # An undetermined parameter cannot be sampled, and makes the error unknown.
        undetermined = [
            name for name, error in self.uncertainty.errors.items() if math.isnan(error)
        ]
        unknown = sum(self._shift(name, self.params[name], math.nan) for name in undetermined)
        with np.errstate(all="ignore"):
            sigma = np.sqrt(abs(squares - total**2 / count) / (count - 1)) + unknown
        if not self.draws and self.uncertainty.correlated(self.uncertainty.errors):
            self._compare_with_linear(sigma, samples)
        return self._unknown_if_zero(sigma)

    def _compare_with_linear(self, sigma: Array, samples: int) -> None:
        """Warn if Gaussian draws leave a curved valley of χ², and so scatter more than refits."""
        with np.errstate(all="ignore"):
            ratio = np.nan_to_num(sigma / self._linear(), nan=1.0, posinf=1.0).max(initial=1.0)
        if ratio > 1.25 + 3 / math.sqrt(samples):
            warn(
                f"Gaussian draws of the parameters give up to {ratio:.2g} times the linear error, "
                "as they stray from what the data allow. Use fit.bootstrap().state(...) or "
                "fit.mcmc().state(...), or the linear error."
            )

    def _batches(self, random: "np.random.Generator", count: int) -> Iterator[dict[str, Array]]:
        """Yield samples of the parameters and inputs, as many at a time as fill a chunk."""
        params, size = self._parameter_draws(random, count), CHUNK // max(np.size(self.value), 1)
        size = size if size >= _SMALLEST_BATCH else 1
        ends = np.cumsum([0, *(np.size(value) for value, _ in self.inputs.values())])
        for start in range(0, count, size):
            batch = {name: values[start : start + size] for name, values in params.items()}
            noise = random.standard_normal((min(size, count - start), ends[-1]))
            for index, (name, (value, sigma)) in enumerate(self.inputs.items()):
                own = noise[:, ends[index] : ends[index + 1]].reshape(len(noise), *np.shape(value))
                shape = (len(noise), *common_shape(value, sigma))
                own = own.reshape(shape[0], *[1] * (len(shape) - own.ndim), *own.shape[1:])
                batch[name] = value + np.nan_to_num(sigma) * own
            yield batch

    def _parameter_draws(self, random: "np.random.Generator", count: int) -> dict[str, Array]:
        errors = self.uncertainty.errors
        if self.draws:
            return {
                k: v[np.linspace(0, len(v) - 1, count).astype(int)] for k, v in self.draws.items()
            }
        if not errors:
            return {}
        correlation = self.uncertainty.correlation_matrix
        unit = random.multivariate_normal(
            np.zeros(len(errors)), correlation, count, method="eigh", check_valid="ignore"
        )
        draws = [self.params[k] for k in errors] + unit * np.nan_to_num(list(errors.values()))
        return dict(zip(errors, draws.T, strict=True))
