"""Quantities of one row that share the errors of its conditions."""

import collections
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.residuals import Residuals, Weights
from solideos.numerics.arrays import Array, Indices
from solideos.parameters.parameter_set import Trial


@attrs.frozen(eq=False)
class CorrelatedResiduals:
    """Blocks of one dataset whose residuals are correlated within each row."""

    blocks: Sequence[Observations]
    members: Sequence[int]
    """Where these blocks are among all the blocks."""
    places: Indices
    """By row and block, where that residual is among all; -1 if the row lacks it."""

    def _whitener(self, trials: Sequence[Trial]) -> Array:
        """Return for each row the matrix that makes its residuals independent."""
        names = sorted({name for block in self.blocks for name in block.sigmas})
        shares = np.zeros((*self.places.shape, len(names)))
        for column, (block, member) in enumerate(zip(self.blocks, self.members, strict=True)):
            for name, share in block.error_shares(trials[member]).items():
                shares[self.places[:, column] >= 0, column, names.index(name)] = share
        correlation = np.nan_to_num(shares @ shares.transpose(0, 2, 1)) * (1 - 1e-12)
        diagonal = np.arange(len(self.blocks))
        correlation[:, diagonal, diagonal] = 1.0
        return np.asarray(np.linalg.inv(np.linalg.cholesky(correlation)), dtype=float)

    def whiten(self, residuals: Array, trials: Sequence[Trial]) -> None:
        """Replace these blocks' entries of `residuals` by independent ones."""
        present = self.places >= 0
        own = np.where(present, residuals[self.places], 0.0)
        mixed = np.einsum("rij,rj->ri", self._whitener(trials), own)
        residuals[self.places[present]] = mixed[present]

    def singled_out(self, whitened: Array, trials: Sequence[Trial]) -> Array:
        """Return each residual given the others of its row, for columns of whitened residuals.

        Whitened residuals depend on the order of the blocks, and these do not.
        """
        present, whitener = self.places >= 0, self._whitener(trials)
        own = np.where(present[..., None], whitened[self.places], 0.0)
        lengths = np.linalg.norm(whitener, axis=1)[..., None]
        found = whitened.copy()
        found[self.places[present]] = (whitener.transpose(0, 2, 1) @ own / lengths)[present]
        return found


def data_residuals(
    blocks: Sequence[Residuals],
    groups: Sequence[CorrelatedResiduals],
    trials: Sequence[Trial],
    weights: Sequence[Weights],
    exact: bool,
) -> Array:
    """Return each point's residual in units of its error, independent of all the others.

    Blocks that share their conditions are always taken at their exact distance. The error of the
    conditions outweighs their own, and held weights would bias a fit by a fifth of an error.
    """
    shared = [index for group in groups for index in group.members]
    parts = [
        block.distances(trials[index], weights[index])
        if exact or index in shared
        else block.residuals(trials[index], weights[index])
        for index, block in enumerate(blocks)
    ]
    residuals = parts[0] if len(parts) == 1 else np.concatenate(parts)
    for group in groups:
        group.whiten(residuals, trials)
    return residuals


def correlated_groups(blocks: Sequence[Residuals]) -> list[CorrelatedResiduals]:
    """Return for each dataset the blocks that have the errors of a column in common."""
    if len(blocks) < 2:
        return []
    by_dataset: dict[int, dict[int, Observations]] = collections.defaultdict(dict)
    for index, block in enumerate(blocks):
        if isinstance(block, Observations) and block.shares_conditions:
            by_dataset[block.dataset][index] = block
    groups = [_with_common_errors(own) for own in by_dataset.values() if len(own) > 1]
    return [_group(blocks, members) for members in groups if members]


def _with_common_errors(blocks: Mapping[int, Observations]) -> dict[int, Observations]:
    users = collections.Counter(name for block in blocks.values() for name in block.sigmas)
    return {k: block for k, block in blocks.items() if any(users[n] > 1 for n in block.sigmas)}


def _group(blocks: Sequence[Residuals], members: Mapping[int, Observations]) -> CorrelatedResiduals:
    starts = np.cumsum([0, *map(len, blocks)])
    rows = np.unique(np.concatenate([block.rows for block in members.values()]))
    places = np.full((len(rows), len(members)), -1)
    for column, (index, block) in enumerate(members.items()):
        places[np.searchsorted(rows, block.rows), column] = np.arange(*starts[index : index + 2])
    return CorrelatedResiduals(list(members.values()), list(members), places)
