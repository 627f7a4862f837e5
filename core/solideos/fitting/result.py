"""The outcome of a fit, as users see it."""

import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
from numpy.typing import NDArray

from solideos.cards.files.saving import save
from solideos.files import PathLike
from solideos.fitting import figures, intervals, saving, summary
from solideos.fitting.lmfit_view import as_lmfit, uvars
from solideos.fitting.solution import Solution
from solideos.fitting.variables import as_parameters
from solideos.frozen import FrozenDict
from solideos.models.model import Model
from solideos.numerics.arrays import Array

if TYPE_CHECKING:
    from lmfit import Minimizer, MinimizerResult, Parameters
    from matplotlib.figure import Figure
    from uncertainties import UFloat


@attrs.frozen(slots=False, eq=False, repr=False)
class FitResult:
    """Made by `fit`. Errors are scaled by √χ²ν when that exceeds 1, and always if unweighted."""

    _solution: Solution

    @property
    def model(self) -> Model:
        """The fitted model, with its covariance. Its range is that of the data."""
        return self._solution.model

    @property
    def fitter(self) -> str:
        return self._solution.fitter

    @property
    def params(self) -> "Parameters":
        """As a new copy. `stderr` is None where fixed or unknown."""
        params = as_parameters(self.model.params, self._solution.setup.variables)
        errors, correlation = self.model.errors, self.model.uncertainty.correlation_matrix
        known = {i: name for i, name in enumerate(errors) if not math.isnan(errors[name])}
        for i, name in known.items():
            params[name].stderr = errors[name]
            params[name].correl = {k: float(correlation[i, j]) for j, k in known.items() if j != i}
        return params

    @property
    def lmfit(self) -> "tuple[Minimizer, MinimizerResult]":
        """For `lmfit.fit_report(result)` and `lmfit.conf_interval(minimizer, result)`."""
        return as_lmfit(self._solution)

    @property
    def uvars(self) -> "Mapping[str, UFloat]":
        """The parameters as correlated numbers of the package `uncertainties`."""
        return self._uvars

    @functools.cached_property
    def _uvars(self) -> "Mapping[str, UFloat]":
        return FrozenDict(uvars(self.model))  # kept, since a second set would be independent

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that were varied, in the order of `covariance`."""
        return self._solution.free

    @property
    def covariance(self) -> Array:
        return self._solution.curvature.covariance.copy()

    @property
    def redchi(self) -> float:
        """χ²ν. If the data have no errors, the variance of the residuals in their own unit."""
        return self._solution.redchi

    @property
    def n_points(self) -> int:
        return self._solution.setup.n_points

    @property
    def undetermined(self) -> tuple[str, ...]:
        return self._solution.undetermined

    @property
    def at_bound(self) -> tuple[str, ...]:
        return self._solution.at_bound

    @property
    def warnings(self) -> tuple[str, ...]:
        """What must be known before the fit is quoted."""
        return self._solution.all_warnings

    @property
    def diagnostics(self) -> Mapping[str, NDArray[Any]]:
        """Arrays with one entry a point: `dataset`, `row`, `quantity`, `residual`, `sigma`,
        `leverage`, `studentized`, `cooks_distance`, `outlier` and `influential`."""
        return self._solution.diagnostics

    def report(self) -> str:
        return summary.report_text(self._solution)

    def to_dict(self) -> dict[str, Any]:
        """What `solideos fit --json` prints."""
        return summary.as_dict(self._solution)

    def plot(
        self, path: PathLike | None = None, *, kind: str = "fit", overwrite: bool = False
    ) -> "Figure":
        """A matplotlib figure of the "fit", of "f-F" or of the K0-K0' "ellipse".

        It is saved as PNG, PDF or SVG if a path is given.
        """
        return figures.plot_of(self._solution, kind).figure(path, overwrite)

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a card with the model, its covariance, and the data and options that repeat it."""
        return save(saving.card_of(self._solution), path, overwrite=overwrite)

    def profile(self, *, progress: bool = False) -> intervals.Intervals:
        """68 % intervals from where χ² rises by one, with the other parameters refitted."""
        return intervals.profile(self._solution, progress)

    def bootstrap(
        self, samples: int = 1000, *, seed: int = 0, progress: bool = False
    ) -> intervals.Intervals:
        """68 % intervals from refits with the residuals resampled."""
        return intervals.bootstrap(self._solution, samples, seed, progress)

    def mcmc(
        self, steps: int = 2000, *, seed: int = 0, progress: bool = False
    ) -> intervals.Intervals:
        """68 % intervals of the posterior, sampled by emcee (the extra `mcmc`)."""
        return intervals.mcmc(self._solution, steps, seed, progress)

    def __repr__(self) -> str:
        return f"<FitResult of {self.n_points} points, redchi {self.redchi:.4g}: {self.model!r}>"

    def _repr_html_(self) -> str:
        return summary.report_html(self._solution)


def solution_of(fit: FitResult) -> Solution:
    """For the core: the record behind a result."""
    return fit._solution  # noqa: SLF001 (this module's own)
