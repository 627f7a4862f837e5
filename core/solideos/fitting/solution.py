"""The outcome of a fit as plain values, which reports, plots and studies read."""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.calibration.scales import common_scale_name
from solideos.errors import FitError
from solideos.fitting.intervals.scale_errors import ScalePart, scale_part
from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.residuals import Weights
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solvers.covariance import Covariance
from solideos.fitting.solvers.objective import Objective
from solideos.fitting.solvers.scatter import column_space
from solideos.frozen import FrozenDict
from solideos.models.bound_model import BoundModel
from solideos.models.model import Model, as_model, bound_model_of
from solideos.models.parameters import Uncertainty
from solideos.numerics.arrays import Array
from solideos.parameters.parameter_set import Trial
from solideos.parameters.propagation import Estimate
from solideos.quantities.substance import AMBIENT

_OUTLIER, _INFLUENTIAL = 3.0, 1.0
_SMALL_SHIFT = 1e-3  # of a change in the data, for its linear effect


class Reported(NamedTuple):
    """One line of a fit's table of parameters. A tied parameter may have one for each dataset."""

    parameter: str
    dataset: int
    value: float


@attrs.frozen(slots=False, eq=False)
class Solution:
    setup: Setup
    fitter: str
    exact: bool
    minimises: bool
    values: Array  # of the free parameters
    weights: Sequence[Weights]  # of each block
    residuals: Array  # in units of `sigma`
    sigma: Array
    robust: Array  # the square roots of the robust weights
    spread: float  # the robust scatter of the residuals
    data_scale: float  # the factor by which the data scatter more than their errors say
    covariance: Covariance
    rival: Array | None = None
    """The values at another minimum that fits about as well."""
    warnings: list[str] = attrs.Factory(list)
    """Those of the fit itself, without those that the data gave when they were read."""

    def __getstate__(self) -> dict[str, object]:
        return attrs.asdict(self, recurse=False)  # without what is cached

    @property
    def redchi(self) -> float:
        return self.covariance.redchi

    @property
    def scale(self) -> float:
        """The factor on the standard errors."""
        return self.covariance.scale

    @property
    def jacobian(self) -> Array:
        """The derivatives of the weighted residuals by the free parameters."""
        return self.covariance.jacobian

    @functools.cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(self.setup.variables)

    @functools.cached_property
    def undetermined(self) -> tuple[str, ...]:
        return tuple(itertools.compress(self.free, self.covariance.undetermined.tolist()))

    @functools.cached_property
    def at_bound(self) -> tuple[str, ...]:
        return tuple(itertools.compress(self.free, self.covariance.at_bound.tolist()))

    @property
    def standard_errors(self) -> Array:
        """Those of the free parameters."""
        return np.sqrt(self.covariance.matrix.diagonal())

    @functools.cached_property
    def estimate(self) -> Estimate:
        found = self.covariance
        return Estimate(self.setup.parameters, self.values, found.matrix, found.at_bound)

    @functools.cached_property
    def trials(self) -> list[Trial]:
        """The best values as each block sees them."""
        return self.setup.trials(self.values)

    def objective(self) -> Objective:
        """Return the residuals with the final weights, for whatever goes on from the solution."""
        numbers = (self.weights, self.residuals, self.sigma, self.robust, self.spread)
        return Objective(self.setup, self.exact, self.values, *numbers)

    # Parameters

    @functools.cached_property
    def tied(self) -> dict[str, Reported]:
        """The tied parameters. One that differs between datasets is numbered like V0_2."""
        parameters, found = self.setup.parameters, {}
        for name in parameters.ties:
            scopes = parameters.scopes or [parameters.shared]
            differs = len(scopes) > 1 and any(
                not scope.sources(name).isdisjoint(scope.covariates)
                or scope.sources(name) != scopes[0].sources(name)
                for scope in scopes
            )
            for dataset in range(len(scopes) if differs else 1):
                value = float(parameters.typical(self.estimate.values, dataset)[name])
                found[f"{name}_{dataset + 1}" if differs else name] = Reported(name, dataset, value)
        return found

    @functools.cached_property
    def reported(self) -> dict[str, Reported]:
        """Every parameter, in the order of reports."""
        return dict(self._reported())

    def _reported(self) -> Iterator[tuple[str, Reported]]:
        values = self.estimate.values
        for name in self.setup.parameters.declarations:
            if name in values:
                yield name, Reported(name, 0, float(values[name]))
            else:
                yield from (item for item in self.tied.items() if item[1].parameter == name)

    def uncertainty_from(self, covariance: Array) -> Uncertainty:
        """Return the errors of the reported parameters, for a covariance of the free ones."""
        estimate = attrs.evolve(self.estimate, covariance=covariance)
        gradients = {
            name: estimate.gradient(each.parameter, each.dataset, {})
            for name, each in self.reported.items()
        }
        return estimate.uncertainty(gradients)

    @functools.cached_property
    def uncertainty(self) -> Uncertainty:
        """That of the reported parameters. It leaves out the fixed ones and those at a bound."""
        if self.tied or self.at_bound:
            return self.uncertainty_from(self.covariance.matrix)
        return Uncertainty.from_covariance(self.free, self.covariance.matrix)

    @functools.cached_property
    def scale_part(self) -> ScalePart | None:
        """What the pressure scale adds to the covariance, if the data name a scale."""
        return scale_part(self) if self.free else None

    @functools.cached_property
    def scale_errors(self) -> dict[str, float]:
        """The error that the pressure scale adds to each parameter, or NaN if it is unknown."""
        if self.scale_part is None:
            return {}
        if self.scale_part.covariance is None:
            return dict.fromkeys(self.uncertainty.errors, math.nan)
        return dict(self.uncertainty_from(self.scale_part.covariance).errors)

    @property
    def total_errors(self) -> dict[str, float]:
        """The errors of the fit and of the scale, added in quadrature."""
        return {k: math.hypot(self.uncertainty.errors[k], e) for k, e in self.scale_errors.items()}

    # Models

    @functools.cached_property
    def model(self) -> Model:
        """The fitted model of the first dataset and material."""
        return self.model_of(0, self.setup.materials[0], {})

    @property
    def bound(self) -> BoundModel:
        return bound_model_of(self.model)

    @functools.cached_property
    def models(self) -> tuple[Model, ...]:
        """The fitted model of each dataset."""
        setup = self.setup
        if len(setup.materials) > 1:
            owners = {block.dataset: block.material for block in setup.blocks}
            return tuple(self.materials[owners[number]] for number in range(len(setup.datasets)))
        if not setup.parameters.scopes:
            return (self.model,) * len(setup.datasets)
        others = range(1, len(setup.datasets))
        return (self.model, *(self.model_of(number, setup.materials[0], {}) for number in others))

    @functools.cached_property
    def materials(self) -> dict[str, Model]:
        first, *others = self.setup.materials
        return {first: self.model, **{name: self.model_of(0, name, {}) for name in others}}

    def dataset_index(self, number: int) -> int:
        """Return the index of the dataset that a user counts from 1."""
        count = max(len(self.setup.datasets), 1)
        if number not in range(1, count + 1):
            raise FitError(f"The datasets of this fit count from 1 to {count}.")
        return number - 1

    def model_of(self, dataset: int, material: str, covariates: Mapping[str, float]) -> Model:
        """Return a fitted model, with its share of the covariance and the range of the data."""
        parameters = self.setup.parameters
        bare = parameters.typical({**self.estimate.values, **covariates}, dataset, material).model
        if (
            not material
            and not parameters.scopes
            and parameters.values.keys() == bare.params.keys()
        ):
            uncertainty = self.uncertainty
        else:
            uncertainty = self.estimate.model_uncertainty(dataset, material, covariates)
        params = {name: float(value) for name, value in bare.params.items()}
        span = self._range if bare.layout.terms else _without(self._range, "T")
        model = as_model(attrs.evolve(bare, params=params, uncertainty=uncertainty, range=span))
        scale = common_scale_name(self.setup.datasets)
        return attrs.evolve(model, scale=scale) if scale else model

    @functools.cached_property
    def _range(self) -> dict[str, tuple[float, float]]:
        """The data's range of P and T, and 2 % more, so that no fitted point is outside it."""
        pairs = zip(self.setup.blocks, self.trials, strict=True)
        reached, span = [block.reached(trial) for block, trial in pairs], {}
        for name in ("P", "T"):
            if parts := [each[name] for each in reached if name in each and np.size(each[name])]:
                values = np.concatenate(parts, axis=None)
                low, high = float(values.min()), float(values.max())
                if math.isnan(low):
                    return {}
                margin = max(0.02 * (high - low), AMBIENT)
                low = max(low - margin, 0.0) if name == "T" else low - margin
                span[name] = (float(f"{low:.6g}"), float(f"{high + margin:.6g}"))
        return span

    # Warnings and diagnostics

    @property
    def all_warnings(self) -> tuple[str, ...]:
        return (*(text for data in self.setup.datasets for text in data.warnings), *self.warnings)

    @functools.cached_property
    def diagnostics(self) -> Mapping[str, NDArray[Any]]:
        blocks, (residuals, leverage) = self.setup.blocks, self._singled_out
        counts = [len(block) for block in blocks]
        with np.errstate(all="ignore"):
            left = np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
            studentized = residuals / (self.scale * np.sqrt(left))
            cooks = (studentized * self.robust) ** 2 * leverage / left / self.covariance.rank
        return FrozenDict(
            dataset=np.repeat([block.dataset + 1 for block in blocks], counts),
            row=np.concatenate([block.rows for block in blocks]),
            quantity=np.repeat([block.quantity for block in blocks], counts),
            residual=self._misfits,
            sigma=self.sigma.copy(),
            leverage=leverage.copy(),
            studentized=studentized,
            cooks_distance=cooks,
            outlier=np.abs(studentized) > _OUTLIER,
            influential=cooks > _INFLUENTIAL,
        )

    @property
    def _singled_out(self) -> tuple[Array, Array]:
        """Each point's residual and leverage. A correlated one is judged beside its whole row."""
        if not self.setup.correlated:
            return self.residuals, self.covariance.leverage
        changes = column_space(self.jacobian[:, self.covariance.independent])
        columns = np.column_stack([self.residuals, changes[: len(self.residuals)]])
        for group in self.setup.correlated:
            columns = group.singled_out(columns, self.trials)
        return columns[:, 0], np.square(columns[:, 1:]).sum(axis=1)

    @property
    def _misfits(self) -> Array:
        if not self.setup.correlated:
            return self.residuals * self.sigma
        pairs = zip(self.setup.blocks, self.trials, strict=True)  # the residuals are mixed
        return np.concatenate([block.misfit(trial) for block, trial in pairs])

    def shifts(self, changes: Sequence[Mapping[int, Mapping[str, Array]]]) -> Array:
        """Return the linear change of the free parameters for each change of the data.

        A change gives, by dataset and column, what is added to every row. The weights are held.
        """
        found = [
            self.response(*(_shifted(self.setup, change, s) for s in (_SMALL_SHIFT, -_SMALL_SHIFT)))
            for change in changes
        ]
        return np.reshape(found, (len(changes), len(self.free))) / (2 * _SMALL_SHIFT)

    def response(self, after: Setup, before: Setup) -> Array:
        """Return how the free parameters differ between two nearly equal setups, to first order."""
        objective, found = self.objective(), np.zeros(len(self.free))
        with np.errstate(all="ignore"):
            up, down = (
                attrs.evolve(objective, setup=each)(self.values.copy()) for each in (after, before)
            )
        found[self.covariance.independent] = -self._inverse_jacobian @ (up - down)
        found[self.covariance.undetermined] = np.nan
        return found

    @functools.cached_property
    def _inverse_jacobian(self) -> Array:
        jacobian = self.jacobian[:, self.covariance.independent]
        norms = np.linalg.norm(jacobian, axis=0)
        inverse: Array = np.linalg.pinv(jacobian / norms) / norms[:, None]
        return inverse


def _without(span: dict[str, tuple[float, float]], name: str) -> dict[str, tuple[float, float]]:
    return {key: limits for key, limits in span.items() if key != name}


def _shifted(setup: Setup, change: Mapping[int, Mapping[str, Array]], factor: float) -> Setup:
    blocks = list(setup.blocks)
    for index, block in enumerate(blocks):
        if isinstance(block, Observations) and block.dataset in change:
            moved = {
                name: block.values[name] + factor * shift[block.rows - 1]
                for name, shift in change[block.dataset].items()
                if name in block.values
            }
            blocks[index] = attrs.evolve(block, values={**block.values, **moved})
    return attrs.evolve(setup, blocks=blocks)
