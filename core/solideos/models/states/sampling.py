"""Predicts for many sets of parameters and inputs, all at once where the plugins allow it."""

import math
from collections.abc import Callable, Mapping

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.numerics.arrays import Array, Numbers, agree, extremes, plain


@attrs.frozen
class Sampler:
    """`one` predicts for a single sample, and `batch` for arrays of samples."""

    one: Callable[[Mapping[str, Numbers]], Array]
    batch: Callable[[Mapping[str, Array]], Array]

    def __call__(self, samples: Mapping[str, Array], value: Array) -> Array:
        """Return a prediction for each sample. `value` is the one without any change."""
        count = len(next(iter(samples.values())))
        results = self._together(samples, value) if count > 1 else None
        if results is None:
            return np.array([self._alone(samples, index, value) for index in range(count)])
        lost = (np.isnan(results) & np.isfinite(value)).reshape(count, -1).any(axis=1)
        for index in np.flatnonzero(lost).tolist():
            results[index] = self._alone(samples, index, value)
        return results

    def _alone(self, samples: Mapping[str, Array], index: int, value: Array) -> Array:
        try:
            result = self.one({name: plain(each[index]) for name, each in samples.items()})
            return np.where(np.isfinite(value), result, np.nan)
        except ModelError:
            return value * math.nan

    def _together(self, samples: Mapping[str, Array], value: Array) -> Array | None:
        """Return None if a plugin refuses arrays of parameters, or answers them wrongly."""
        padded = {
            name: each.reshape(len(each), *[1] * (np.ndim(value) + 1 - each.ndim), *each.shape[1:])
            for name, each in samples.items()
        }
        try:
            results = np.array(self.batch(padded))
        except Exception:
            return None
        for index in extremes([each for each in samples.values() if each.ndim == 1]):
            if not agree(results[index], self._alone(samples, index, value), np.abs(value)):
                return None
        return results
