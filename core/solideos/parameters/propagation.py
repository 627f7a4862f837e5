"""Carries the covariance of the free parameters to whatever follows from them."""

from collections.abc import Callable, Iterable, Mapping

import attrs
import numpy as np

from solideos.models.parameters import Uncertainty
from solideos.numerics.arrays import Array, Mask, Numbers
from solideos.parameters.parameter_set import ParameterSet, prefix_of

_STEP = 1e-6  # relative to the size of a parameter


@attrs.frozen(eq=False)
class Estimate:
    """The best values of the free parameters, and their covariance.

    NaN in the covariance marks a parameter that is undetermined or at a bound. One at a bound
    counts as fixed there, and an undetermined one makes every error that depends on it unknown.
    """

    parameters: ParameterSet
    free: Array
    covariance: Array
    at_bound: Mask

    @property
    def values(self) -> dict[str, Numbers]:
        return self.parameters.named(self.free.tolist())

    def slopes(
        self, function: Callable[[Mapping[str, Numbers]], Numbers], names: Iterable[str]
    ) -> Array:
        """Return the derivative of `function` by each free parameter, along a last axis.

        Only the parameters in `names` are varied. The others have no effect.
        """
        values, wanted = self.values, set(names)
        steps = _STEP * self.parameters.sizes(self.free)
        slopes = np.zeros((*np.shape(function(values)), len(self.free)))
        for index, name in enumerate(self.parameters.variables):
            if name in wanted and not self.at_bound[index]:
                up, down = (
                    function({**values, name: values[name] + sign * steps[index]})
                    for sign in (1, -1)
                )
                slopes[..., index] = (up - down) / (2 * steps[index])
        return slopes

    def error_of(self, function: Callable[[Mapping[str, Numbers]], Numbers], dataset: int) -> Array:
        """Return the linear error of a prediction for one dataset, from the known errors."""
        owners = self.parameters.owners
        names = [name for name in self.parameters.variables if owners.get(name, dataset) == dataset]
        slopes = self.slopes(function, names)
        variance = ((slopes @ np.nan_to_num(self.covariance)) * slopes).sum(axis=-1)
        return np.asarray(np.sqrt(np.abs(variance)))

    def gradient(self, name: str, dataset: int, covariates: Mapping[str, float]) -> Array:
        """Return the derivative of one parameter, which may be tied, by the free parameters."""
        scope = self.parameters.scope(dataset)
        if name not in scope.ties:
            is_itself = np.array([each == name for each in self.parameters.variables], dtype=bool)
            return np.where(is_itself & ~self.at_bound, 1.0, 0.0)
        if scope.ties[name].steps == tuple(scope.ties[name].names):  # another name for one value
            return self.gradient(scope.ties[name].names[0], dataset, covariates)
        return self.slopes(lambda v: scope.resolved({**v, **covariates})[name], scope.sources(name))

    def uncertainty(self, gradients: Mapping[str, Array]) -> Uncertainty:
        """Return the errors and correlations, H C Hᵀ, of the values that have these gradients."""
        names = [name for name, gradient in gradients.items() if gradient.any()]
        H = np.array([gradients[name] for name in names]).reshape(len(names), len(self.free))
        is_known = np.isfinite(self.covariance)
        covariance = H @ np.where(is_known, self.covariance, 0.0) @ H.T
        unknown = H[:, ~is_known.diagonal()].any(axis=1)
        covariance[unknown, :] = covariance[:, unknown] = np.nan
        return Uncertainty.from_covariance(names, covariance)

    def model_uncertainty(
        self, dataset: int, material: str, covariates: Mapping[str, float]
    ) -> Uncertainty:
        """Return the uncertainty of one material's parameters, as one dataset sees them."""
        names, prefix = self.parameters.scope(dataset).models[material].params, prefix_of(material)
        return self.uncertainty({k: self.gradient(prefix + k, dataset, covariates) for k in names})
