"""Many fits of one form as one long array, in which each point has its own fit's parameters."""

import collections
import functools
from collections.abc import Hashable, Iterator, Sequence
from typing import cast

import attrs
import numpy as np

from solideos.fitting.observables.observations import Observations
from solideos.fitting.preparing.setup import Setup
from solideos.numerics.arrays import CHUNK, Array, Indices, Mask, agree, extremes
from solideos.numerics.segments import Segments
from solideos.parameters.parameter_set import Trial


@attrs.frozen(eq=False, slots=False)
class Batch:
    """Values have a row for each free parameter, and a column for each fit.

    Within each block, the points of one fit stand together.
    """

    setup: Setup
    """That of any one fit, for the model and its parameters."""
    blocks: Sequence[Observations]
    counts: Sequence[Indices]
    """For each block, how many points each fit has in it."""
    weights: Array | None = None
    """Held weights. Without them, the weights follow the model, by EosFit's rule."""
    factors: Array | None = None
    """Factors on the weights. A zero leaves a point out."""
    shifts: Array | None = None
    """What is added to the weighted residuals."""
    centres: Array | None = None
    """The means of the priors, where they differ from fit to fit."""

    @classmethod
    def of(cls, setups: Sequence[Setup]) -> "Batch":
        """Return the batch of setups that have the same `form_of`."""
        each = list(zip(*map(_observations, setups), strict=True))
        counts = [np.array(list(map(len, blocks))) for blocks in each]
        return cls(setups[0], [first.joined(others) for first, *others in each], counts)

    @classmethod
    def repeated(cls, setup: Setup, count: int, **rows: Array) -> "Batch":
        """Return copies of one fit. `rows` are other fields, by point or by copy and point."""
        blocks = [b.taken(np.arange(count * len(b)) % len(b)) for b in _observations(setup)]
        tables = {k: np.broadcast_to(v, (count, setup.n_residuals)) for k, v in rows.items()}
        long = {
            k: np.concatenate([v[:, p].ravel() for p in setup.places]) for k, v in tables.items()
        }
        return cls(setup, blocks, [np.full(count, len(b)) for b in setup.blocks], **long)

    def __len__(self) -> int:
        return len(self.counts[0])

    @functools.cached_property
    def sizes(self) -> Indices:
        """How many points each fit has."""
        return np.asarray(np.sum(self.counts, axis=0))

    @functools.cached_property
    def owners(self) -> Indices:
        """The fit that each point belongs to."""
        return np.concatenate([np.repeat(np.arange(len(self)), each) for each in self.counts])

    @functools.cached_property
    def _segments(self) -> Segments:
        """The points of each fit in the first block, then those in the second, and so on."""
        return Segments(np.concatenate(self.counts))

    def sums(self, values: Array) -> Array:
        """Return the sums over each fit's points, along the last axis."""
        parts = self._segments.sum(values)
        if len(self.blocks) > 1:
            parts = parts.reshape(*parts.shape[:-1], -1, len(self)).sum(axis=-2)
        return parts

    def take(self, fits: Mask) -> "Batch":
        """Return the batch of some of the fits."""
        if fits.all():
            return self
        parts = [self._points(block, np.flatnonzero(fits)) for block in range(len(self.blocks))]
        starts = np.cumsum([0, *map(len, self.blocks)])
        points = np.concatenate([start + part for start, part in zip(starts, parts, strict=False)])
        by_point = {name: getattr(self, name) for name in ("weights", "factors", "shifts")}
        return Batch(
            self.setup,
            [block.taken(part) for block, part in zip(self.blocks, parts, strict=True)],
            [each[fits] for each in self.counts],
            centres=None if self.centres is None else self.centres[:, fits],
            **{name: values[points] for name, values in by_point.items() if values is not None},
        )

    def _points(self, block: int, fits: Indices) -> Indices:
        """Return the points of these fits, within a block."""
        counts, starts = self.counts[block][fits], self._segments.starts[block * len(self) :]
        moves = starts[fits] - starts[0] - (np.cumsum(counts) - counts)
        points: Indices = np.arange(counts.sum()) + np.repeat(moves, counts)
        return points

    def chunks(self) -> Iterator[Mask]:
        """Yield as many fits at a time as fit in the processor's cache. A larger fit is skipped."""
        ends, places, first = np.cumsum(self.sizes), np.arange(len(self)), 0
        while first < len(self):
            last = int(np.searchsorted(ends, (ends[first - 1] if first else 0) + CHUNK, "right"))
            if last > first:
                yield (places >= first) & (places < last)
            first = max(last, first + 1)

    def trials(self, values: Array) -> list[Trial]:
        """Return for each block the values of each of its points."""
        parameters = self.setup.parameters
        return [
            parameters.trial(parameters.named(values.repeat(counts, axis=1)), block)
            for block, counts in zip(self.blocks, self.counts, strict=True)
        ]

    def misfits(self, values: Array) -> list[Array]:
        """Return those of each block."""
        return [b.misfit(trial) for b, trial in zip(self.blocks, self.trials(values), strict=True)]

    def misfit(self, values: Array) -> Array:
        parts = self.misfits(values)
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def residuals(self, misfit: Array, weights: Array) -> Array:
        return misfit * weights if self.shifts is None else misfit * weights + self.shifts

    def weights_at(self, values: Array) -> Array:
        if self.weights is not None:
            return self.weights
        pairs = zip(self.blocks, self.trials(values), strict=True)
        sigma = np.concatenate([block.weights(trial).sigma for block, trial in pairs])
        weights: Array = (1.0 if self.factors is None else self.factors) / sigma
        return weights

    @functools.cached_property
    def prior_weights(self) -> Array:
        """A column with 1/width for each free parameter, or 0 if it has no prior."""
        return np.array(
            [[1 / v.prior[1] if v.prior else 0.0] for v in self.setup.variables.values()]
        )

    @functools.cached_property
    def prior_centres(self) -> Array:
        if self.centres is not None:
            return self.centres
        return np.array([[v.prior[0] if v.prior else 0.0] for v in self.setup.variables.values()])

    def is_right(self, values: Array) -> bool:
        """Return whether arrays of parameters give the same result as each value alone."""
        together, parameters = self.misfits(values), self.setup.parameters
        for fit in extremes(values):
            named = parameters.named(values[:, fit].tolist())
            for index, block in enumerate(self.blocks):
                starts = self._segments.starts[index * len(self) :]
                start = starts[fit] - starts[0]
                points = slice(start, start + self.counts[index][fit])
                alone = block.taken(points)
                misfit = alone.misfit(parameters.trial(named, alone))
                if not agree(together[index][points], misfit, np.abs(alone.signal).max()):
                    return False
        return True


def _observations(setup: Setup) -> Sequence[Observations]:
    return cast("Sequence[Observations]", setup.blocks)


def form_of(setup: Setup) -> Hashable | None:
    """Return what fits must share to be in one batch, or None for a fit that cannot be."""
    parameters, start = setup.parameters, setup.start
    is_simple = setup.has_plain_residuals and not setup.is_mixed and setup.options.loss == "linear"
    if not is_simple or not setup.variables or any(each.covariates for each in parameters.scopes):
        return None
    return (
        (start.layout, start.T_ref, start.P_ref, start.T_default),
        tuple(
            m.substance for s in (parameters.shared, *parameters.scopes) for m in s.models.values()
        ),
        tuple(item for item in parameters.values.items() if item[0] not in setup.variables),
        tuple((name, v.low, v.high, v.prior) for name, v in setup.variables.items()),
        tuple(parameters.ties.items()),
        tuple(
            (id(type(b)), b.dataset, b.quantity, b.response, tuple(b.values), tuple(b.sigmas))
            for b in _observations(setup)
        ),
    )


def by_form(setups: Sequence[Setup | None]) -> list[list[int]]:
    """Return for each form the indices of the setups that have it."""
    forms = collections.defaultdict(list)
    for index, setup in enumerate(setups):
        forms[setup and form_of(setup)].append(index)
    return [members for form, members in forms.items() if form]
