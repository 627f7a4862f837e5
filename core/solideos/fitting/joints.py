"""Quantities of one row that share the errors of its conditions, as two sound speeds do."""

import collections
from collections.abc import Sequence

import attrs
import numpy as np

from solideos.fitting.observations import Observations
from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array, Indices


@attrs.frozen(eq=False)
class Joint:
    blocks: Sequence[Observations]
    places: Indices
    """By row and block, where that residual is among all; -1 if the row lacks it."""

    def _whitener(self, model: BoundModel) -> Array:
        """For each row, the matrix that makes its residuals independent."""
        names = sorted(
            {name for block in self.blocks for name in block.sigmas if name in block.inputs}
        )
        shares = np.zeros((*self.places.shape, len(names)))
        for column, block in enumerate(self.blocks):
            rows, sigma = self.places[:, column] >= 0, block.effective_sigma(model)
            for name, slope in block.slopes(model, block.inputs).items():
                shares[rows, column, names.index(name)] = slope * block.sigmas[name] / sigma
        correlation = np.nan_to_num(shares @ shares.transpose(0, 2, 1)) * (1 - 1e-12)
        diagonal = np.arange(len(self.blocks))
        correlation[:, diagonal, diagonal] = 1.0
        return np.asarray(np.linalg.inv(np.linalg.cholesky(correlation)), dtype=float)

    def whitened(self, residuals: Array, model: BoundModel) -> Array:
        present, result, whitener = self.places >= 0, residuals.copy(), self._whitener(model)
        mixed = np.einsum("rij,rj->ri", whitener, np.where(present, residuals[self.places], 0.0))
        result[self.places[present]] = mixed[present]
        return result


def joints_of(blocks: Sequence[Observations]) -> list[Joint]:
    starts = np.cumsum([0, *map(len, blocks)])
    groups: dict[int, list[int]] = collections.defaultdict(list)
    for index, block in enumerate(blocks):
        if block.role == "elastic" and block.sigmas.keys() & block.inputs.keys():
            groups[block.dataset].append(index)
    joints = []
    for members in (group for group in groups.values() if len(group) > 1):
        rows = np.unique(np.concatenate([blocks[index].rows for index in members]))
        places = np.full((len(rows), len(members)), -1)
        for column, index in enumerate(members):
            places[np.searchsorted(rows, blocks[index].rows), column] = np.arange(
                starts[index], starts[index + 1]
            )
        joints.append(Joint([blocks[index] for index in members], places))
    return joints
