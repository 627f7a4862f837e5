"""The outcome of a fit."""

import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from solideos.cards.sources import save
from solideos.files import PathLike
from solideos.fitting import figures, intervals, saving, summary
from solideos.fitting.cautions import cautions
from solideos.fitting.covariance import Curvature, curvature
from solideos.fitting.fitter import Problem
from solideos.fitting.objective import Objective
from solideos.fitting.setup import Setup
from solideos.frozen import FrozenDict
from solideos.models.model import Model
from solideos.models.parameters import Uncertainty
from solideos.numerics.arrays import Array
from solideos.quantities.substance import AMBIENT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTLIER, _INFLUENTIAL = 3.0, 1.0


@attrs.frozen(slots=False, eq=False, repr=False)
class FitResult:
    """Made by `fit`. Errors are scaled by √χ²ν when that exceeds 1, and always if unweighted."""

    _objective: Objective
    fitter: str

    @functools.cached_property
    def _curvature(self) -> Curvature:
        return curvature(self._objective)

    @functools.cached_property
    def model(self) -> Model:
        """The fitted model, with its covariance. Its range is that of the data."""
        fitted = self._setup.model_at(self._objective.values)
        uncertainty = Uncertainty.from_covariance(self.free, self._curvature.covariance)
        return attrs.evolve(fitted, uncertainty=uncertainty, range=_span(self._setup))

    @property
    def params(self) -> Any:
        """lmfit.Parameters, as a new copy. `stderr` is None where fixed or unknown."""
        params = Problem(self._objective, np.ones(len(self.free), dtype=bool)).params
        correlation = self.model.uncertainty.correlation_matrix
        known = {
            i: name for i, name in enumerate(self.free) if not math.isnan(self.model.errors[name])
        }
        for i, name in known.items():
            params[name].stderr = self.model.errors[name]
            params[name].correl = {k: float(correlation[i, j]) for j, k in known.items() if j != i}
        return params

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that were varied, in the order of `covariance`."""
        return tuple(self._setup.variables)

    @property
    def covariance(self) -> Array:
        return self._curvature.covariance.copy()

    @property
    def redchi(self) -> float:
        """χ²ν. If the data have no errors, the variance of the residuals in their own unit."""
        return self._objective.redchi

    @property
    def n_points(self) -> int:
        return self._setup.n_points

    @property
    def undetermined(self) -> tuple[str, ...]:
        return tuple(np.array(self.free)[self._curvature.undetermined].tolist())

    @property
    def at_bound(self) -> tuple[str, ...]:
        return tuple(np.array(self.free)[self._curvature.at_bound].tolist())

    @functools.cached_property
    def warnings(self) -> tuple[str, ...]:
        """What must be known before the fit is quoted."""
        return tuple(cautions(self))

    @functools.cached_property
    def diagnostics(self) -> Mapping[str, Any]:
        """Arrays with one entry a point: `dataset`, `row`, `quantity`, `residual`, `sigma`,
        `leverage`, `studentized`, `cooks_distance`, `outlier` and `influential`."""
        blocks, leverage = self._setup.blocks, self._curvature.leverage
        counts = [len(block) for block in blocks]
        with np.errstate(all="ignore"):
            left = np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
            studentized = self._objective.residuals / (self._objective.scale * np.sqrt(left))
            cooks = (
                (studentized * self._objective.robust) ** 2 * leverage / left / self._curvature.rank
            )
        return FrozenDict(
            dataset=np.repeat([block.dataset + 1 for block in blocks], counts),
            row=np.concatenate([block.rows for block in blocks]),
            quantity=np.repeat([block.quantity for block in blocks], counts),
            residual=self._objective.residuals * self._objective.sigma,
            sigma=self._objective.sigma.copy(),
            leverage=leverage.copy(),
            studentized=studentized,
            cooks_distance=cooks,
            outlier=np.abs(studentized) > _OUTLIER,
            influential=cooks > _INFLUENTIAL,
        )

    def report(self) -> str:
        return summary.report_text(self)

    def to_dict(self) -> dict[str, Any]:
        """What `solideos fit --json` prints."""
        return summary.as_dict(self)

    def plot(
        self, path: PathLike | None = None, *, kind: str = "fit", overwrite: bool = False
    ) -> "Figure":
        """A matplotlib figure of the "fit", of "f-F" or of the K0-K0' "ellipse".

        It is saved as PNG, PDF or SVG if a path is given.
        """
        return figures.plot_of(self, kind).figure(path, overwrite)

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a card with the model, its covariance, and the data and options that repeat it."""
        return save(saving.card_of(self), path, overwrite=overwrite)

    def profile(self, *, progress: bool = False) -> intervals.Intervals:
        """68 % intervals from where χ² rises by one, with the other parameters refitted."""
        return intervals.profile(self, progress)

    def bootstrap(
        self, samples: int = 1000, *, seed: int = 0, progress: bool = False
    ) -> intervals.Intervals:
        """68 % intervals from refits with the residuals resampled."""
        return intervals.bootstrap(self, samples, seed, progress)

    def mcmc(
        self, steps: int = 2000, *, seed: int = 0, progress: bool = False
    ) -> intervals.Intervals:
        """68 % intervals of the posterior, sampled by emcee (the extra `mcmc`)."""
        return intervals.mcmc(self, steps, seed, progress)

    def __repr__(self) -> str:
        return f"<FitResult of {self.n_points} points, redchi {self.redchi:.4g}: {self.model!r}>"

    def _repr_html_(self) -> str:
        return summary.report_html(self)

    @property
    def _setup(self) -> Setup:
        return self._objective.setup


def _span(setup: Setup) -> dict[str, tuple[float, float]]:
    """The data's range of P and T, and 2 % more, so that a fitted point is not outside it."""
    span = {}
    for name in ("P", "T"):
        values = np.concatenate([block.values.get(name, np.zeros(0)) for block in setup.blocks])
        if values.size and (name == "P" or setup.start.layout.terms):
            margin = max(0.02 * float(np.ptp(values)), AMBIENT)
            low, high = float(values.min()) - margin, float(values.max()) + margin
            span[name] = (float(f"{max(low, 0) if name == 'T' else low:.6g}"), float(f"{high:.6g}"))
    sizes = [
        block.values["V"] for block in setup.blocks if block.quantity == "E" and "V" in block.values
    ]
    return {} if sizes else span
