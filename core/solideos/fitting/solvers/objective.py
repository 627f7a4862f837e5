"""The weighted residuals of one cycle of a fit, and their derivatives."""

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.residuals import Weights
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solvers.batches.copies import Copies
from solideos.fitting.solvers.batches.differences import BatchDifferences
from solideos.fitting.solvers.correlated import data_residuals
from solideos.fitting.solvers.error_scale import error_scale, reduced
from solideos.fitting.solvers.losses import LOSSES, robust_inflation
from solideos.fitting.solvers.scatter import balanced, robust_scatter
from solideos.numerics.arrays import Array, Mask
from solideos.parameters.parameter_set import ParameterValues, Trial, lmfit_name

_PENALTY = 1e50
FORWARD_STEP, _CENTRAL_STEP = 1e-7, 1e-5  # relative to the size of a parameter
SAME_JACOBIAN = 1e-4  # likewise; within this distance, errors change by less than 0.1 %


@attrs.frozen(eq=False, slots=False)
class Objective:
    """The residuals of a fit with the weights of one set of `values`, held by EosFit's rule."""

    setup: Setup
    exact: bool
    values: Array
    weights: Sequence[Weights]  # of each block
    residuals: Array  # of the data at `values`, in units of `sigma`
    sigma: Array  # of each point's response; ones if there are no errors
    robust: Array  # the square roots of the robust weights
    spread: float  # the robust scatter of the residuals
    _batch_differences: BatchDifferences | None = None
    _last: dict[str, tuple[Array, Array]] = attrs.field(factory=dict, init=False)

    @classmethod
    def at(cls, setup: Setup, values: Array, exact: bool) -> "Objective":
        """Work out the weights at `values`."""
        differences = None if exact else BatchDifferences(setup)
        return cls._weighted(setup, values, exact, setup.trials(values), differences)

    @classmethod
    def _weighted(
        cls,
        setup: Setup,
        values: Array,
        exact: bool,
        trials: Sequence[Trial],
        differences: BatchDifferences | None,
        misfit: Array | None = None,
    ) -> "Objective":
        weights = [block.weights(trial) for block, trial in zip(setup.blocks, trials, strict=True)]
        if setup.is_mixed:
            weights = balanced(setup, weights, _data_residuals(setup, trials, weights, exact))
        first = cls._with_weights(setup, values, exact, weights, differences, misfit)
        if not (setup.is_mixed and setup.variables and np.isfinite(first.residuals).all()):
            return first
        weights = balanced(setup, weights, first.residuals, first.jacobian(values))
        final = cls._with_weights(setup, values, exact, weights, differences, misfit)
        final.inherit_jacobian(first)
        return final

    @classmethod
    def _with_weights(
        cls,
        setup: Setup,
        values: Array,
        exact: bool,
        weights: Sequence[Weights],
        differences: BatchDifferences | None,
        misfit: Array | None,
    ) -> "Objective":
        sigma = _joined([each.sigma for each in weights])
        if misfit is None:
            residuals = _data_residuals(setup, setup.trials(values), weights, exact)
        else:
            residuals = misfit / sigma
        robust, spread = np.ones(len(sigma)), 1.0
        if setup.options.loss != "linear":
            floor = 1.0 if setup.is_weighted else 1e-150
            spread = max(floor, robust_scatter(residuals, len(values)))
            robust = np.sqrt(LOSSES[setup.options.loss].weight(residuals / spread))
        return cls(setup, exact, values, weights, residuals, sigma, robust, spread, differences)

    def moved_to(self, values: Array) -> "Objective":
        """Return the objective with the weights of other values."""
        setup, trials, misfit = self.setup, self.setup.trials(values), None
        if self._was_just_at(values) and self._is_plain:
            residuals = self(values)[: len(self.sigma)]
            misfit = residuals * self.sigma / self.robust if residuals.max() < _PENALTY else None
        return self._weighted(setup, values, self.exact, trials, self._batch_differences, misfit)

    @property
    def _is_plain(self) -> bool:
        """Whether each residual of the data is a misfit times a weight."""
        return not self.exact and self.setup.has_plain_residuals

    def inherit_jacobian(self, old: "Objective") -> None:
        """Take over the Jacobian of an objective so close by that only the weights differ."""
        jacobian = old.known_jacobian(self.values, SAME_JACOBIAN)
        if jacobian is not None and self._is_plain and not self.setup.priors:
            change = old.sigma / self.sigma * self.robust / old.robust
            self._last["jacobian"] = self.values, jacobian * change[:, None]

    # χ² and the scale of the errors

    def redchi(self, n_free: int, with_priors: bool = True) -> float:
        """Return χ²ν. A prior counts as one more point."""
        residuals = self.here if with_priors else self.residuals * self.robust
        freedom = self.setup.n_points + len(self.setup.priors) - n_free
        return float(reduced(float(residuals @ residuals), freedom))

    def scale(self, n_free: int, with_priors: bool = True) -> float:
        """Return the factor on the standard errors."""
        redchi, loss = self.redchi(n_free, with_priors), self.setup.options.loss
        if loss != "linear":
            redchi *= robust_inflation(LOSSES[loss], self.residuals / self.spread, n_free)
        return float(error_scale(redchi, self.setup.is_weighted))

    @functools.cached_property
    def data_scale(self) -> float:
        """The factor by which the data scatter more than their errors say."""
        return self.scale(len(self.values), with_priors=False)

    @property
    def prior_scale(self) -> float:
        """The factor on the residuals of priors, so that scaled errors do not widen them."""
        return self.data_scale if self.data_scale > 0 else 1.0

    # Residuals

    @functools.cached_property
    def here(self) -> Array:
        """The residuals at the objective's own `values`."""
        return self._completed(self.residuals, self.values)

    def __call__(self, values: Array) -> Array:
        """Return the residuals of the data, then of the priors. They are huge if undefined."""
        if values is self.values:
            return self.here
        # A minimiser asks for the same point several times in a row.
        if not self._was_just_at(values):
            residuals = self._evaluated(values, self.setup.trials(values))
            self._last["residuals"] = values.copy(), residuals
        return self._last["residuals"][1]

    def of_many(self, values: Array) -> Array | None:
        """Return a row of residuals for each column of `values`, if one evaluation can give all."""
        points = self._copies(values, self.weights)
        if points is None:
            return None
        return np.array([self._completed(*each) for each in zip(points, values.T, strict=True)])

    @functools.cached_property
    def _copies(self) -> Copies:
        return Copies(self.setup, self.exact)

    def _was_just_at(self, values: Array) -> bool:
        last = self._last.get("residuals")
        return last is not None and last[0].tobytes() == values.tobytes()

    def residuals_for(self, params: ParameterValues) -> Array:
        """Return the residuals for lmfit.Parameters or numbers, as a new array."""
        return self(self.values_in(params)).copy()

    @functools.cached_property
    def _names(self) -> list[tuple[str, str, float]]:
        names = self.setup.variables
        return list(zip(names, map(lmfit_name, names), self.values.tolist(), strict=True))

    def values_in(self, params: ParameterValues) -> Array:
        """Return the free parameters among lmfit.Parameters or numbers. An absent one is kept."""
        values, are_own = [], True
        for name, alias, own in self._names:
            item = params[alias] if alias in params else params.get(name, own)
            value = item.value if hasattr(item, "value") else item
            values.append(value)
            # lmfit maps each value to an unbounded one and back, which changes its last digit.
            are_own = are_own and abs(value - own) <= 1e-15 * abs(own)
        return self.values if are_own else np.array(values, dtype=float)

    def _evaluated(self, values: Array, trials: Sequence[Trial]) -> Array:
        try:
            points = _data_residuals(self.setup, trials, self.weights, self.exact)
        except (ModelError, ArithmeticError, ValueError):
            points = np.full(len(self.sigma), np.nan)
        return self._completed(points, values)

    def _evaluated_in(self, dataset: int, values: Array, others: Array) -> Array:
        """Return `others` with the residuals of one dataset and of the priors found anew."""
        setup, residuals = self.setup, others.copy()
        named = setup.parameters.named(values.tolist())
        for block, weights, place in zip(setup.blocks, self.weights, setup.places, strict=True):
            if block.dataset == dataset:
                method = block.distances if self.exact else block.residuals
                try:
                    own = method(setup.parameters.trial(named, block), weights)
                except (ModelError, ArithmeticError, ValueError):
                    own = np.full(len(block), np.nan)
                residuals[place] = own * self.robust[place]
        residuals[len(self.sigma) :] = self._prior_residuals(values)
        return _penalised(residuals)

    def _prior_residuals(self, values: Array) -> Array:
        setup = self.setup
        if not setup.priors:
            return np.zeros(0)
        trial = Trial(setup.parameters.shared, setup.parameters.named(values.tolist()))
        parts = [prior.residuals(trial, prior.weights(trial)) for prior in setup.priors]
        return self.prior_scale * np.concatenate(parts)

    def _completed(self, points: Array, values: Array) -> Array:
        residuals = points if self.setup.options.loss == "linear" else points * self.robust
        if self.setup.priors:
            residuals = np.concatenate([residuals, self._prior_residuals(values)])
        return _penalised(residuals)

    # Derivatives

    @functools.cached_property
    def sizes(self) -> Array:
        return self.setup.parameters.sizes(self.values)

    def jacobian(self, values: Array) -> Array:
        """Return the derivatives of the residuals by forward differences."""
        known = self.known_jacobian(values, 10 * FORWARD_STEP)  # it is hardly more accurate anyway
        if known is None:
            known = self._forward_differences(values)
            self._last["jacobian"] = values if values is self.values else values.copy(), known
        return known

    def _forward_differences(self, values: Array) -> Array:
        setup, steps = self.setup, FORWARD_STEP * self.setup.parameters.sizes(values)
        if setup.correlated:
            moves = steps[:, None] * np.eye(len(values), len(values) + 1)  # the last one is zero
            rows = self.of_many(values[:, None] + moves)
            if rows is not None and rows.max() < _PENALTY:
                return np.asarray((rows[:-1] - rows[-1]).T / steps)
        slopes = self._batch_differences(values, steps) if self._batch_differences else None
        if slopes is None:
            return self._differences(values, FORWARD_STEP, central=False)
        jacobian = slopes * (self.robust / self.sigma)[:, None]
        if not setup.priors:
            return jacobian
        centre = self._prior_residuals(values)
        priors = [self._prior_residuals(values + shift) - centre for shift in np.diag(steps)]
        return np.vstack([jacobian, np.transpose(priors) / steps])

    def known_jacobian(self, values: Array, reach: float | Array) -> Array | None:
        """Return the last Jacobian, if it is from within `reach` sizes of `values`."""
        if "jacobian" not in self._last:
            return None
        where, jacobian = self._last["jacobian"]
        if values is where:
            return jacobian
        return jacobian if (np.abs(values - where) <= reach * self.sizes).all() else None

    def fine_jacobian(self) -> Array:
        """Return the derivatives at the objective's own `values`, by central differences."""
        return self._differences(self.values, _CENTRAL_STEP, central=True)

    def insensitive(self, jacobian: Array) -> Mask:
        """Return the free parameters on which no residual depends, beyond rounding."""
        lengths: Array = np.sqrt((jacobian * jacobian).sum(axis=0))
        return lengths <= self._least_slopes

    @functools.cached_property
    def _least_slopes(self) -> Array:
        signal = self.setup.signal / self.sigma
        return 3e-8 * math.sqrt(signal @ signal) / self.sizes

    def _differences(self, values: Array, relative_step: float, central: bool) -> Array:
        setup, centre = self.setup, self(values)
        steps = relative_step * setup.parameters.sizes(values)
        # A parameter of one dataset moves no other dataset, unless a block reaches across them.
        owners = setup.parameters.owners
        if owners and (
            setup.correlated or not all(isinstance(b, Observations) for b in setup.blocks)
        ):
            owners = {}

        def moved(index: int, name: str, sign: int) -> Array | None:
            shifted = values.copy()
            shifted[index] += sign * steps[index]
            if name in owners:
                residuals = self._evaluated_in(owners[name], shifted, centre)
            else:
                residuals = self._evaluated(shifted, setup.trials(shifted))
            return residuals if residuals.max() < _PENALTY else None

        jacobian = np.zeros((len(centre), len(values)))
        for index, name in enumerate(setup.variables):
            # At the limit of the model's domain, only one side has residuals.
            up = moved(index, name, 1)
            down = moved(index, name, -1) if central or up is None else None
            if sides := (up is not None) + (down is not None):
                change = (centre if up is None else up) - (centre if down is None else down)
                jacobian[:, index] = change / (sides * steps[index])
        return jacobian


def _penalised(residuals: Array) -> Array:
    if residuals @ residuals < _PENALTY:
        return residuals
    return np.where(np.abs(residuals) < _PENALTY, residuals, _PENALTY)


def _joined(parts: Sequence[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _data_residuals(
    setup: Setup, trials: Sequence[Trial], weights: Sequence[Weights], exact: bool
) -> Array:
    return data_residuals(setup.blocks, setup.correlated, trials, weights, exact)
