"""The weighted residuals of one cycle of a fit, and their derivatives."""

import math
from typing import Any

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.fitting.losses import LOSSES
from solideos.fitting.setup import Setup
from solideos.physics.arrays import Array
from solideos.physics.model import Model

_PENALTY = 1e50
_MAD_TO_SIGMA = 1.4826


@attrs.frozen(eq=False)
class Objective:
    """Weights are worked out at one set of values, and then held (EosFit's rule)."""

    setup: Setup
    exact: bool
    sigma: Array  # of each point's response; ones if unweighted
    robust: Array  # the square roots of the robust weights
    spread: float  # the robust scatter of the residuals
    scale: float = 1.0  # by which standard errors are multiplied

    @classmethod
    def at(cls, setup: Setup, values: Array, exact: bool) -> "Objective":
        model = setup.model_at(values.tolist())
        sigmas = [block.effective_sigma(model) for block in setup.blocks]
        for block, sigma in zip(setup.blocks, sigmas, strict=True):
            if setup.is_mixed and not block.sigmas:
                sigma *= max(_rms(block.misfit(model)), 1e-9 * _rms(block.observed))
        objective = cls(setup, exact, np.concatenate(sigmas), np.ones(setup.n_points), 1.0)
        residuals = objective.normalised(model)
        if setup.options.loss != "linear":
            floor = 1.0 if setup.is_weighted else 1e-300
            spread = max(floor, _MAD_TO_SIGMA * float(np.median(np.abs(residuals))))
            robust = np.sqrt(LOSSES[setup.options.loss].weight(residuals / spread))
            objective = attrs.evolve(objective, robust=robust, spread=spread)
        scatter = math.sqrt(objective.redchi(residuals))
        if setup.is_weighted:
            scatter = scatter if scatter > 1 else 1.0
        return attrs.evolve(objective, scale=scatter)

    @property
    def degrees_of_freedom(self) -> int:
        return self.setup.n_points + self.setup.n_priors - len(self.setup.variables)

    def redchi(self, normalised: Array) -> float:
        chisqr = float(np.sum((normalised * self.robust) ** 2))
        return chisqr / self.degrees_of_freedom if self.degrees_of_freedom else math.nan

    def normalised(self, model: Model) -> Array:
        """Each point's residual in units of its error."""
        blocks = self.setup.blocks
        if self.exact:
            return np.concatenate([block.distance(model) for block in blocks])
        return np.concatenate([block.misfit(model) for block in blocks]) / self.sigma

    def __call__(self, values: Any) -> Array:
        """The residuals of the points, then of the priors. A trial off the model's domain is large."""
        values = list(map(float, values))
        try:
            residuals = self.normalised(self.setup.model_at(values)) * self.robust
        except (ModelError, ArithmeticError, ValueError):
            residuals = np.full(self.setup.n_points, np.nan)
        if self.setup.n_priors:
            # Errors are later multiplied by `scale`, which must not widen a prior.
            scale = self.scale if self.scale > 0 else 1.0
            pairs = zip(values, self.setup.variables.values(), strict=True)
            pulls = [scale * (value - v.prior[0]) / v.prior[1] for value, v in pairs if v.prior]
            residuals = np.concatenate([residuals, pulls])
        return np.where(np.abs(residuals) < _PENALTY, residuals, _PENALTY)

    def sizes(self, values: Array) -> Array:
        pairs = zip(self.setup.variables.values(), values.tolist(), strict=True)
        return np.array([variable.size(value) for variable, value in pairs])

    def jacobian(self, values: Array, centre: Array | None = None) -> Array:
        """By central differences, or by quicker forward ones from the residuals at the `centre`."""
        steps = self.sizes(values) * (1e-5 if centre is None else 1e-7)
        columns = []
        for shift, step in zip(np.diag(steps), steps, strict=True):
            up = self(values + shift)
            if centre is not None and up.max() < _PENALTY:
                columns.append((up - centre) / step)
                continue
            down = self(values - shift)
            if max(up.max(), down.max()) < _PENALTY:
                columns.append((up - down) / (2 * step))
            else:  # at the edge of the domain
                side = up if up.max() < _PENALTY else down
                columns.append((side - self(values)) / (step if side is up else -step))
        return np.array(columns).reshape(len(values), self.setup.n_points + self.setup.n_priors).T

    def idle(self, values: Array, jacobian: Array) -> Any:
        """The variables on which no residual depends, beyond rounding."""
        effect = np.linalg.norm(jacobian, axis=0) * self.sizes(values)
        observed = np.concatenate([block.observed for block in self.setup.blocks])
        return effect <= 1e-9 * np.linalg.norm(observed / self.sigma)


def _rms(values: Array) -> float:
    return math.sqrt(float(np.mean(values**2)))
