"""The outcome of a fit as plain values, which reports, plots and studies read."""

import functools
import itertools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.fitting.cautions import cautions, check_scatter
from solideos.fitting.covariance import Curvature, curvature
from solideos.fitting.fitter import Fitter
from solideos.fitting.objective import Objective
from solideos.fitting.observations import Observations
from solideos.fitting.setup import Setup
from solideos.frozen import FrozenDict
from solideos.models.bound_model import BoundModel
from solideos.models.model import Model, as_model, bound_model_of
from solideos.models.parameters import Uncertainty
from solideos.numerics.arrays import Array
from solideos.quantities.substance import AMBIENT

_OUTLIER, _INFLUENTIAL = 3.0, 1.0


@attrs.frozen(slots=False, eq=False)
class Solution:
    setup: Setup
    fitter: str
    exact: bool
    minimises: bool
    model: Model
    values: Array  # of the variables
    residuals: Array  # in units of `sigma`
    sigma: Array
    robust: Array  # the square roots of the robust weights
    spread: float  # the robust scatter of the residuals
    curvature: Curvature

    @property
    def redchi(self) -> float:
        return self.curvature.redchi

    @property
    def scale(self) -> float:
        """The factor on the standard errors."""
        return self.curvature.scale

    @property
    def bound(self) -> BoundModel:
        return bound_model_of(self.model)

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(self.setup.variables)

    @property
    def undetermined(self) -> tuple[str, ...]:
        return tuple(itertools.compress(self.free, self.curvature.undetermined))

    @property
    def at_bound(self) -> tuple[str, ...]:
        return tuple(itertools.compress(self.free, self.curvature.at_bound))

    @functools.cached_property
    def warnings(self) -> tuple[str, ...]:
        """Those of the fit itself. The data gave theirs when they were read."""
        found = cautions(self.setup, self.bound, self.curvature, self.minimises)
        return (*self.setup.warnings, *found)

    @property
    def all_warnings(self) -> tuple[str, ...]:
        return (*(text for data in self.setup.datasets for text in data.warnings), *self.warnings)

    @functools.cached_property
    def diagnostics(self) -> Mapping[str, NDArray[Any]]:
        blocks, leverage = self.setup.blocks, self.curvature.leverage
        counts = [len(block) for block in blocks]
        with np.errstate(all="ignore"):
            left = np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
            studentized = self.residuals / (self.scale * np.sqrt(left))
            cooks = (studentized * self.robust) ** 2 * leverage / left / self.curvature.rank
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
    def _misfits(self) -> Array:
        if self.setup.joints:  # their residuals are mixed
            return np.concatenate([block.misfit(self.bound) for block in self.setup.blocks])
        return self.residuals * self.sigma

    def objective(self) -> Objective:
        """The residuals with the fit's final weights, for whatever goes on from the solution."""
        with np.errstate(all="ignore"):
            return Objective.at(self.setup, self.values, self.exact)


def solution_at(objective: Objective, fitter: Fitter) -> Solution:
    setup, found = objective.setup, curvature(objective)
    check_scatter(setup, found.leverage)
    inside = ~found.at_bound  # in predictions, one at a bound counts as fixed there
    names = itertools.compress(setup.variables, inside)
    uncertainty = Uncertainty.from_covariance(names, found.covariance[np.ix_(inside, inside)])
    bare = setup.model_at(objective.values)
    fitted = attrs.evolve(bare, uncertainty=uncertainty, range=_span(setup, bare))
    same = ("values", "residuals", "sigma", "robust", "spread", "exact")
    numbers = {name: getattr(objective, name) for name in same}
    return Solution(
        setup,
        fitter.name,
        minimises=fitter.minimises,
        model=as_model(fitted),
        curvature=found,
        **numbers,
    )


def _reached(block: Observations, model: BoundModel, name: str) -> Array:
    """The pressures or temperatures of a block's states."""
    if block.role == "shock" and not (name == "T" and model.layout.is_hugoniot):
        start = model.P_ref if name == "P" else model.default_temperature
        return np.append(block.evaluation(model, block.inputs)[name], start)
    if name == "P" and block.role == "elastic" and "P" not in block.values:
        return np.ravel(np.nan_to_num(block.evaluation(model, block.inputs)[name]))
    return block.values.get(name, np.zeros(0))


def _span(setup: Setup, model: BoundModel) -> dict[str, tuple[float, float]]:
    """The data's range of P and T, and 2 % more, so that a fitted point is not outside it."""
    span = {}
    for name in ("P", "T"):
        values = np.concatenate([_reached(block, model, name) for block in setup.blocks])
        if values.size and (name == "P" or setup.start.layout.terms):
            margin = max(0.02 * float(np.ptp(values)), AMBIENT)
            low, high = float(values.min()) - margin, float(values.max()) + margin
            span[name] = (float(f"{max(low, 0) if name == 'T' else low:.6g}"), float(f"{high:.6g}"))
    return {} if any(block.is_energy and "V" in block.values for block in setup.blocks) else span
