"""Many fits of one form as one long array, in which each point has its own fit's parameters."""

import collections
import functools
from collections.abc import Hashable, Sequence

import attrs
import numpy as np

from solideos.fitting.observations import Observations
from solideos.fitting.setup import Setup
from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array, Indices, Mask, agree, extremes


@attrs.frozen(eq=False, slots=False)
class Stack:
    """Values have a row for each variable and a column for each fit. A block's points go by fit."""

    setup: Setup
    """That of any one fit, for the model and its variables."""
    blocks: Sequence[Observations]
    counts: Sequence[Indices]
    """For each block, how many points each fit has in it."""
    weights: Array | None = None
    """Held ones. Otherwise they follow the model, by EosFit's rule."""
    factors: Array | None = None
    """On the weights; a zero leaves a point out."""
    offsets: Array | None = None
    """Added to the weighted residuals."""
    centres: Array | None = None
    """The means of the priors, where they differ from fit to fit."""

    @classmethod
    def of(cls, setups: Sequence[Setup]) -> "Stack":
        """Of setups that have the same `form_of`."""
        each = list(zip(*(setup.blocks for setup in setups), strict=True))
        counts = [np.array(list(map(len, blocks))) for blocks in each]
        return cls(setups[0], list(map(_joined, each)), counts)

    @classmethod
    def repeated(cls, setup: Setup, count: int, **rows: Array) -> "Stack":
        """Copies of one fit. `rows` are the other fields, by point or by copy and point."""
        blocks = [_taken(b, np.tile(np.arange(len(b)), count)) for b in setup.blocks]
        tables = {k: np.broadcast_to(v, (count, setup.n_points)) for k, v in rows.items()}
        long = {
            k: np.concatenate([v[:, p].ravel() for p in setup.places]) for k, v in tables.items()
        }
        return cls(setup, blocks, [np.full(count, len(b)) for b in setup.blocks], **long)

    def __len__(self) -> int:
        return len(self.counts[0])

    @property
    def sizes(self) -> Indices:
        """How many points each fit has."""
        return np.asarray(np.sum(self.counts, axis=0))

    @functools.cached_property
    def owners(self) -> Indices:
        """The fit that each point belongs to."""
        return np.concatenate([np.repeat(np.arange(len(self)), each) for each in self.counts])

    @functools.cached_property
    def _starts(self) -> Indices:
        counts = np.concatenate(self.counts)
        return np.cumsum(counts) - counts

    def sums(self, values: Array) -> Array:
        """Over each fit's points, along the last axis."""
        return self.reduced(np.add, values)

    def reduced(self, operation: np.ufunc, values: Array) -> Array:
        parts: Array = operation.reduceat(values, self._starts, axis=-1)
        if len(self.blocks) > 1:
            parts = operation.reduce(parts.reshape(*parts.shape[:-1], -1, len(self)), axis=-2)
        return parts

    def take(self, fits: Mask) -> "Stack":
        parts = [self._points(block, np.flatnonzero(fits)) for block in range(len(self.blocks))]
        starts = np.cumsum([0, *map(len, self.blocks)])
        points = np.concatenate([start + part for start, part in zip(starts, parts, strict=False)])
        by_point = {k: getattr(self, k) for k in ("weights", "factors", "offsets")}
        return Stack(
            self.setup,
            list(map(_taken, self.blocks, parts)),
            [each[fits] for each in self.counts],
            centres=None if self.centres is None else self.centres[:, fits],
            **{name: values[points] for name, values in by_point.items() if values is not None},
        )

    def _points(self, block: int, fits: Indices) -> Indices:
        """Those of these fits, within a block."""
        counts, starts = self.counts[block][fits], self._starts[block * len(self) :]
        shifts = starts[fits] - starts[0] - (np.cumsum(counts) - counts)
        points: Indices = np.arange(counts.sum()) + np.repeat(shifts, counts)
        return points

    def models(self, values: Array) -> list[BoundModel]:
        """One for each block."""
        names = self.setup.variables
        return [
            self.setup.start.varied(dict(zip(names, values.repeat(each, axis=1), strict=True)))
            for each in self.counts
        ]

    def misfit(self, values: Array) -> Array:
        parts = list(map(Observations.misfit, self.blocks, self.models(values)))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def weights_at(self, values: Array) -> Array:
        if self.weights is not None:
            return self.weights
        sigma = np.concatenate(
            list(map(Observations.effective_sigma, self.blocks, self.models(values)))
        )
        weights: Array = (1.0 if self.factors is None else self.factors) / sigma
        return weights

    def is_right(self, values: Array) -> bool:
        """Whether the plugins give for arrays of parameters what they give for each alone."""
        together = list(map(Observations.misfit, self.blocks, self.models(values)))
        for fit in extremes(values):
            model = self.setup.model_at(values[:, fit])
            for index, block in enumerate(self.blocks):
                start = self._starts[index * len(self) + fit] - self._starts[index * len(self)]
                points = slice(start, start + self.counts[index][fit])
                alone = _taken(block, points)
                if not agree(
                    together[index][points], alone.misfit(model), np.abs(alone.signal).max()
                ):
                    return False
        return True


def form_of(setup: Setup) -> Hashable | None:
    """What fits must share to be stacked; None for one that needs more than weighted squares."""
    if setup.is_mixed or setup.joints or setup.options.loss != "linear" or not setup.variables:
        return None
    start = setup.start
    return (
        (start.layout, start.substance, start.T_ref, start.P_ref, start.T_default),
        tuple((name, value) for name, value in start.params.items() if name not in setup.variables),
        tuple((name, v.low, v.high, v.prior) for name, v in setup.variables.items()),
        tuple((b.quantity, b.response, *b.values, "±", *b.sigmas) for b in setup.blocks),
    )


def by_form(setups: Sequence[Setup | None]) -> list[list[int]]:
    """The indices of those that can be stacked together, for each form."""
    forms = collections.defaultdict(list)
    for index, setup in enumerate(setups):
        forms[setup and form_of(setup)].append(index)
    return [members for form, members in forms.items() if form]


def _joined(blocks: Sequence[Observations]) -> Observations:
    first, is_coupled = blocks[0], any(isinstance(b.coupling, np.ndarray) for b in blocks)
    return attrs.evolve(
        first,
        values={name: np.concatenate([b.values[name] for b in blocks]) for name in first.values},
        sigmas={name: np.concatenate([b.sigmas[name] for b in blocks]) for name in first.sigmas},
        rows=np.concatenate([block.rows for block in blocks]),
        coupling=np.concatenate([b.coupling + np.zeros(len(b)) for b in blocks])
        if is_coupled
        else 0.0,
    )


def _taken(block: Observations, points: Indices | slice) -> Observations:
    coupling = block.coupling
    return attrs.evolve(
        block,
        values={name: values[points] for name, values in block.values.items()},
        sigmas={name: values[points] for name, values in block.sigmas.items()},
        rows=block.rows[points],
        coupling=coupling[points] if isinstance(coupling, np.ndarray) else coupling,
    )
