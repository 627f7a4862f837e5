"""The weighted residuals of one cycle of a fit, and their derivatives."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.fitting.losses import LOSSES
from solideos.fitting.setup import Setup
from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array, Mask

_PENALTY = 1e50
_MAD_TO_SIGMA = 1.4826


@attrs.frozen(eq=False)
class Objective:
    """Weights are worked out at one set of `values`, and then held (EosFit's rule)."""

    setup: Setup
    exact: bool
    values: Array
    residuals: Array  # at `values`, in units of `sigma`
    sigma: Array  # of each point's response; ones if unweighted
    robust: Array  # the square roots of the robust weights
    spread: float  # the robust scatter of the residuals
    _last: dict[str, tuple[bytes, Array]] = attrs.field(factory=dict, init=False)

    @classmethod
    def at(cls, setup: Setup, values: Array, exact: bool) -> "Objective":
        model = setup.model_at(values)
        sigmas = [block.effective_sigma(model) for block in setup.blocks]
        sigma = np.concatenate(_balanced(setup, model, sigmas) if setup.is_mixed else sigmas)
        residuals = _normalised(setup, model, sigma, exact)
        robust, spread = np.ones(setup.n_points), 1.0
        if setup.options.loss != "linear":
            floor = 1.0 if setup.is_weighted else 1e-150
            spread = max(floor, _MAD_TO_SIGMA * float(np.median(np.abs(residuals))))
            robust = np.sqrt(LOSSES[setup.options.loss].weight(residuals / spread))
        return cls(setup, exact, values, residuals, sigma, robust, spread)

    def redchi_for(self, n_free: int) -> float:
        freedom, weighted = (
            self.setup.n_points + self.setup.n_priors - n_free,
            self.residuals * self.robust,
        )
        return float(weighted @ weighted) / freedom if freedom else math.nan

    def scale_for(self, redchi: float) -> float:
        """The factor on the standard errors: EosFit's rule."""
        return 1.0 if self.setup.is_weighted and not redchi > 1 else math.sqrt(redchi)

    @property
    def scale(self) -> float:
        """While it is not yet known which variables the data determine."""
        return self.scale_for(self.redchi_for(len(self.values)))

    def residuals_for(self, params: Mapping[str, Any]) -> Array:
        return self(self.values_in(params)).copy()

    def values_in(self, params: Mapping[str, Any]) -> Array:
        """The variables among lmfit.Parameters or numbers; one that is absent stays as it is."""
        current = zip(self.setup.variables, self.values, strict=True)
        given = (params.get(name, value) for name, value in current)
        return np.array([getattr(item, "value", item) for item in given], dtype=float)

    def __call__(self, values: Array) -> Array:
        """The points' residuals, then the priors'. They are huge off the model's domain."""
        return self._remembered("residuals", self._residuals, values)

    def jacobian(self, values: Array) -> Array:
        """By forward differences, which is enough to steer by."""
        return self._remembered("jacobian", lambda at: self._differences(at, 1e-7, False), values)

    def fine_jacobian(self) -> Array:
        """By central differences at `values`, for the covariance."""
        return self._differences(self.values, 1e-5, True)

    def idle(self, jacobian: Array) -> Mask:
        """The variables on which no residual depends, beyond rounding."""
        effect: Array = np.sqrt((jacobian * jacobian).sum(axis=0)) * self.setup.sizes(self.values)
        signal = np.concatenate([block.signal for block in self.setup.blocks]) / self.sigma
        return effect <= 3e-8 * math.sqrt(signal @ signal)

    def _remembered(self, name: str, compute: Callable[[Array], Array], values: Array) -> Array:
        """Minimisers ask for the same point several times in a row."""
        key = values.tobytes()
        if name not in self._last or self._last[name][0] != key:
            self._last[name] = key, compute(values)
        return self._last[name][1]

    def _residuals(self, values: Array) -> Array:
        setup = self.setup
        try:
            known = values is self.values
            points = (
                self.residuals
                if known
                else _normalised(setup, setup.model_at(values), self.sigma, self.exact)
            )
        except (ModelError, ArithmeticError, ValueError):
            points = np.full(setup.n_points, np.nan)
        residuals = points * self.robust
        if setup.n_priors:
            # Errors are later multiplied by `scale`, which must not widen a prior.
            scale = self.scale if self.scale > 0 else 1.0
            pairs = zip(values, setup.variables.values(), strict=True)
            pulls = [scale * (value - v.prior[0]) / v.prior[1] for value, v in pairs if v.prior]
            residuals = np.concatenate([residuals, pulls])
        if residuals @ residuals < _PENALTY:
            return residuals
        return np.where(np.abs(residuals) < _PENALTY, residuals, _PENALTY)

    def _differences(self, values: Array, relative_step: float, central: bool) -> Array:
        centre, steps = self(values), relative_step * self.setup.sizes(values)
        jacobian = np.zeros((len(centre), len(values)))
        for index, shift in enumerate(np.diag(steps)):
            # At the edge of the model's domain, only one side has residuals.
            ends = [(0, centre)]
            for sign in (1, -1):
                if central or len(ends) == 1:
                    residuals = self._residuals(values + sign * shift)
                    ends += [(sign, residuals)] if residuals.max() < _PENALTY else []
            if len(ends) > 1:
                (start, first), (end, second) = ends[-2:]
                jacobian[:, index] = (second - first) / ((end - start) * steps[index])
        return jacobian


def _normalised(setup: Setup, model: BoundModel, sigma: Array, exact: bool) -> Array:
    """Each point's residual in units of its error.

    Speeds that share one density are always taken at their exact distance. That error outweighs
    their own, and held weights would then bias the moduli's derivatives by a fifth of an error.
    """
    joined = [block for joint in setup.joints for block in joint.blocks]
    parts = [
        block.distance(model) if exact or block in joined else block.misfit(model) / sigma[place]
        for block, place in zip(setup.blocks, setup.places, strict=True)
    ]
    residuals = parts[0] if len(parts) == 1 else np.concatenate(parts)
    for joint in setup.joints:
        residuals = joint.whitened(residuals, model)
    return residuals


def _balanced(setup: Setup, model: BoundModel, sigmas: list[Array]) -> list[Array]:
    """Data without errors get one error each, such that they scatter as the data with errors do."""
    pairs = list(zip(setup.blocks, sigmas, strict=True))
    stated = [block.misfit(model) / sigma for block, sigma in pairs if block.sigmas]
    excess = max(1.0, _rms(np.concatenate(stated))) if stated else 1.0
    return [
        sigma
        if block.sigmas
        else sigma * max(_rms(block.misfit(model)), 1e-9 * _rms(block.signal)) / excess
        for block, sigma in pairs
    ]


def _rms(values: Array) -> float:
    return math.sqrt(float(np.mean(values**2)))
