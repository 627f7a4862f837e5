"""The residuals of a fit with correlated quantities, for many sets of values in one evaluation.

Each such residual is an exact distance, which takes dozens of calls of the model. With few points
the time goes into those calls, so one call on many copies of the points is much quicker.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from solideos.fitting.observables.residuals import Weights
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solvers.batches.batch import Batch
from solideos.fitting.solvers.correlated import (
    CorrelatedResiduals,
    correlated_groups,
    data_residuals,
)
from solideos.numerics.arrays import Array, agree

_MOST_POINTS = 5000  # in all the copies; beyond this, the arithmetic takes the time
_TEST_STEPS = (0.0, 1e-4, 3e-4)  # the middle copy is not the first, last, least or greatest


class Copies:
    """Evaluates copies of one fit, if its plugins take arrays of parameters."""

    def __init__(self, setup: Setup, exact: bool) -> None:
        self._setup, self._exact = setup, exact
        self._made: dict[int, tuple[Batch, list[CorrelatedResiduals]]] = {}
        self._is_tested = False
        self._is_usable = (
            bool(setup.correlated)
            and not any(scope.covariates for scope in setup.parameters.scopes)
            and setup.has_standard_blocks
        )

    def __call__(self, values: Array, weights: Sequence[Weights]) -> Array | None:
        """Return a row of residuals for each column of `values`, or None if that fails."""
        if not self._is_usable or values.shape[1] * self._setup.n_residuals > _MOST_POINTS:
            return None
        try:
            if not self._is_tested:
                self._is_tested, self._is_usable = True, self._is_right(values[:, 0], weights)
            return self._residuals(values, weights) if self._is_usable else None
        except Exception:  # a plugin that takes no arrays of parameters may fail in any way
            self._is_usable = False
            return None

    def _residuals(self, values: Array, weights: Sequence[Weights]) -> Array:
        count = values.shape[1]
        batch, groups = self._batch(count)
        tiled = [Weights(np.tile(own.sigma, count), own.extra) for own in weights]
        long = data_residuals(batch.blocks, groups, batch.trials(values), tiled, self._exact)
        parts = np.split(long, [count * place.start for place in self._setup.places[1:]])
        return np.hstack([part.reshape(count, -1) for part in parts])

    def _batch(self, count: int) -> tuple[Batch, list[CorrelatedResiduals]]:
        if count not in self._made:
            batch = Batch.repeated(self._setup, count)
            # Each copy gets rows of its own, since only the residuals of one row are correlated.
            last_row = max(int(block.rows.max()) for block in batch.blocks)
            blocks = [
                attrs.evolve(block, rows=block.rows + last_row * np.arange(count).repeat(sizes))
                for block, sizes in zip(batch.blocks, batch.counts, strict=True)
            ]
            self._made[count] = batch, correlated_groups(blocks)
        return self._made[count]

    def _is_right(self, values: Array, weights: Sequence[Weights]) -> bool:
        setup = self._setup
        copies = values[:, None] + np.outer(setup.parameters.sizes(values), _TEST_STEPS)
        trials = setup.trials(copies[:, 1].copy())
        alone = data_residuals(setup.blocks, setup.correlated, trials, weights, self._exact)
        together = self._residuals(copies, weights)[1]
        return bool(np.isfinite(together).all()) and agree(together, alone, 10 + np.abs(alone))
