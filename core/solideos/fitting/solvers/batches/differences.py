"""All the forward differences of a small fit in one evaluation of its model.

With few points, the time goes into calling the formulas and not into the arithmetic. One call on
a batch with a copy of the points for each parameter is then much quicker than one call for each.
"""

import numpy as np

from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solvers.batches.batch import Batch
from solideos.numerics.arrays import Array, agree

_MOST_POINTS = 1500  # in the batch; beyond this, the arithmetic takes the time
_FAR_STEPS = (1e3, 3e3)  # far enough that a plugin which mixes the copies gives itself away


class BatchDifferences:
    """The derivatives of the misfits, for plugins that take arrays of parameters."""

    def __init__(self, setup: Setup) -> None:
        self._setup, count = setup, len(setup.variables)
        is_small = count > 1 and setup.n_residuals * (count + 3) <= _MOST_POINTS
        self._is_usable = is_small and not setup.parameters.owners and setup.has_plain_residuals
        self._batch: Batch | None = None
        # The copies are the values themselves, a step in each parameter, and two far ones. The
        # nearer of these is tested, so it is not the first, last, least, greatest or typical one.
        self._moves = np.eye(count, count + 3, 1)
        self._moves[:, -2:] = _FAR_STEPS

    def __call__(self, values: Array, steps: Array) -> Array | None:
        """Return d misfit / d parameter, or None if that must be found one parameter at a time."""
        if not self._is_usable:
            return None
        setup, copies = self._setup, values[:, None] + steps[:, None] * self._moves
        try:
            batch = self._batch or Batch.repeated(setup, copies.shape[1])
            parts = [misfit.reshape(len(batch), -1) for misfit in batch.misfits(copies)]
            if self._batch is None:
                self._is_usable, self._batch = self._is_right(parts, copies[:, -2]), batch
        except Exception:  # a plugin that takes no arrays of parameters may fail in any way
            self._is_usable = False
        if not self._is_usable:
            return None
        misfits = parts[0] if len(parts) == 1 else np.hstack(parts)
        slopes = (misfits[1:-2] - misfits[0]).T / steps
        return slopes if np.isfinite(slopes).all() else None

    def _is_right(self, parts: list[Array], values: Array) -> bool:
        each = zip(parts, self._setup.blocks, self._setup.trials(values), strict=True)
        return all(
            np.isfinite(part[-2]).all()
            and agree(part[-2], block.misfit(trial), np.abs(block.signal).max() / 100)
            for part, block, trial in each
        )
