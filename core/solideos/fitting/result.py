"""The outcome of a fit, as users see it."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.cards.files.saving import save
from solideos.errors import FitError, listed, suggest, warn
from solideos.files import PathLike
from solideos.fitting.fitter import choose_fitter
from solideos.fitting.intervals import methods as intervals
from solideos.fitting.observables.residuals import Residuals, Weights
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.reporting import figures, lmfit_view, paper, saving, summary
from solideos.fitting.solution import Solution
from solideos.fitting.solving import solve
from solideos.frozen import FrozenDict
from solideos.messages import Message
from solideos.models.model import Model
from solideos.numerics.arrays import Array
from solideos.parameters.parameter_set import Trial
from solideos.report.frames import dataframe
from solideos.report.plots import AxesLike

if TYPE_CHECKING:
    from lmfit import Minimizer, MinimizerResult, Parameters
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from uncertainties import UFloat


@attrs.frozen(slots=False, eq=False, repr=False)
class FitResult:
    """The result of `fit`.

    Standard errors are multiplied by √χ²ν when that exceeds 1, and always if the data have no
    errors. `report` shows all that matters, and `model` predicts.
    """

    _solution: Solution

    # Models

    @property
    def model(self) -> Model:
        """The fitted model, with its covariance and the range of the data.

        In a global fit it is the model of the first dataset.
        """
        return self._solution.model

    @property
    def models(self) -> tuple[Model, ...]:
        """The fitted model of each dataset. None of them includes a scale factor."""
        return self._solution.models

    @property
    def materials(self) -> Mapping[str, Model]:
        """The fitted model of each material of `fit_blocks`, by name."""
        return FrozenDict(self._solution.materials)

    def model_at(self, dataset: int | None = None, /, **covariates: float) -> Model:
        """Return the fitted model at other values of the columns that its ties use.

        Parameters
        ----------
        dataset : int, optional
            The dataset, counted from 1, whose own parameters the model takes. Without it, those
            of the first are taken, with a warning if the datasets differ in any.
        **covariates : float
            The values, such as ``X=0.3``. Any other column keeps its mean in that dataset.

        Returns
        -------
        Model
        """
        setup = self._solution.setup
        index = self._solution.dataset_index(1 if dataset is None else dataset)
        known = setup.parameters.scope(index).covariates
        if unknown := [name for name in covariates if name not in known]:
            raise FitError(f"No tie uses a column {unknown[0]}. {suggest(unknown[0], known)}")
        if dataset is None and len(setup.datasets) > 1 and setup.parameters.per_dataset:
            text = (
                f"Each dataset has its own {listed(setup.parameters.per_dataset)}, and this model "
                "has that of the first. Give the number of the dataset, as in model_at(1, ...)."
            )
            warn(Message(text, code="first-dataset"))
        for name, value in covariates.items():
            column = np.hstack([scope.covariates[name] for scope in setup.parameters.scopes])
            low, high = np.nanmin(column), np.nanmax(column)
            if not low <= value <= high:
                text = f"{name} = {value:g} is an extrapolation: the data have {low:g} to {high:g}."
                warn(Message(text, code="out-of-range"))
        return self._solution.model_of(index, setup.materials[0], covariates)

    # Parameters

    @property
    def values(self) -> Mapping[str, float]:
        """The value of every parameter: free, fixed or tied."""
        return FrozenDict({name: each.value for name, each in self._solution.reported.items()})

    @property
    def errors(self) -> Mapping[str, float]:
        """The standard errors. A parameter that is fixed or at a bound has none."""
        return self._solution.uncertainty.errors

    @property
    def scale_errors(self) -> Mapping[str, float]:
        """What the pressure scale adds to each error: NaN if unknown, and empty with no scale."""
        return FrozenDict(self._solution.scale_errors)

    @property
    def total_errors(self) -> Mapping[str, float]:
        """`errors` and `scale_errors`, added in quadrature."""
        return FrozenDict(self._solution.total_errors)

    @property
    def params(self) -> "Parameters":
        """A new lmfit.Parameters, in which `stderr` is None where it is fixed or unknown.

        If the names hold dots, which lmfit does not allow, it is a dict of lmfit.Parameter.
        """
        return lmfit_view.parameters(self._solution)

    @property
    def lmfit(self) -> "tuple[Minimizer, MinimizerResult]":
        """The objects for ``lmfit.fit_report(result)`` and ``lmfit.conf_interval(*fit.lmfit)``."""
        return lmfit_view.as_lmfit(self._solution)

    @property
    def uvars(self) -> "Mapping[str, UFloat]":
        """The parameters as correlated numbers of the package `uncertainties`."""
        return self._uvars

    @functools.cached_property
    def _uvars(self) -> "Mapping[str, UFloat]":
        # They are kept, since a second set would be independent of the first.
        return FrozenDict(lmfit_view.uvars(self._solution))

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that were varied, in the order of `covariance`."""
        return self._solution.free

    @property
    def covariance(self) -> Array:
        """The covariance of the free parameters, with NaN where it is unknown."""
        return self._solution.covariance.matrix.copy()

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The free parameters that the data do not determine."""
        return self._solution.undetermined

    @property
    def at_bound(self) -> tuple[str, ...]:
        """The free parameters that ended at a bound."""
        return self._solution.at_bound

    @property
    def published(self) -> Model | None:
        """The published model, if this fit repeats a published one."""
        published = self._solution.setup.published
        return published.model if published else None

    @property
    def differences(self) -> Mapping[str, float]:
        """For a published fit, our value minus the published one, in their combined error."""
        published = self._solution.setup.published
        return FrozenDict(published.differences(self.model) if published else {})

    # The quality of the fit

    @property
    def fitter(self) -> str:
        """The name of the fitter."""
        return self._solution.fitter

    @property
    def redchi(self) -> float:
        """χ²ν, priors included. For data without errors, it is the variance of the residuals."""
        return self._solution.redchi

    @property
    def n_points(self) -> int:
        """The number of measurements that were fitted."""
        return self._solution.setup.n_points

    @property
    def warnings(self) -> tuple[str, ...]:
        """What must be known before the fit is quoted."""
        return self._solution.all_warnings

    @property
    def diagnostics(self) -> Mapping[str, NDArray[Any]]:
        """Arrays with one entry for each point.

        They are `dataset`, `row`, `quantity`, `residual`, `sigma`, `leverage`, `studentized`,
        `cooks_distance`, `outlier` and `influential`.
        """
        return self._solution.diagnostics

    # For plugins

    @property
    def blocks(self) -> Sequence[Residuals]:
        """The blocks of residuals that were fitted, without the priors."""
        return tuple(self._solution.setup.blocks)

    def trial(self, block: Residuals, /, **changes: float) -> Trial:
        """Return the best values as one block sees them.

        Parameters
        ----------
        block : Residuals
            One of `blocks`.
        **changes : float
            Other values for parameters that are not tied.

        Returns
        -------
        Trial
        """
        values = self._solution.estimate.values
        if unknown := [name for name in changes if name not in values]:
            raise FitError(f"This fit has no parameter {unknown[0]}. {suggest(unknown[0], values)}")
        return self._solution.setup.parameters.trial({**values, **changes}, block)

    def weights(self, block: Residuals) -> Weights:
        """Return the final weights of one block.

        Parameters
        ----------
        block : Residuals
            One of `blocks`.

        Returns
        -------
        Weights
        """
        return self._solution.weights[self.blocks.index(block)]

    # Outputs

    def report(self) -> str:
        """Return the parameters, the statistics, the notes and the warnings as text."""
        return summary.report_text(self._solution)

    def to_dict(self) -> dict[str, Any]:
        """Return what ``solideos fit --json`` prints. An unknown number is None."""
        return summary.as_dict(self._solution)

    def to_dataframe(self) -> "DataFrame":
        """Return the parameters as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            It is indexed by parameter, and has the columns `value`, `stderr`, `unit` and `vary`.
            For data on a known pressure scale it also has `scale_error` and `total_error`.
        """
        return dataframe(summary.parameter_columns(self._solution)).set_index("parameter")

    def latex(self) -> str:
        r"""Return the table of parameters as a LaTeX ``tabular``, which needs no package.

        Examples
        --------
        >>> import solideos as eos
        >>> print(eos.fit("SnI4", "bm3+linear", fix={"V0": 1848.6}).latex())
        \begin{tabular}{llll}
        ...
        $K_0$ & 5.6(5) & GPa &  \\
        ...
        """
        return paper.latex_table(self._solution)

    def methods(self) -> str:
        """Return a paragraph for the methods section of a paper, followed by its references.

        It states the model, the data, the weights, the fixed and tied parameters and the pressure
        scale.
        """
        return paper.methods_text(self._solution)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        kind: str = "fit",
        overwrite: bool = False,
        ax: AxesLike = None,
    ) -> "Figure":
        """Draw the fit.

        Parameters
        ----------
        path : path, optional
            A PNG, PDF or SVG file to save the figure in.
        kind : {"fit", "f-F", "ellipse"}, optional
            The data with the model and the residuals; normalised pressure against Eulerian strain;
            or the joint confidence regions of K0 and K0'.
        overwrite : bool, optional
            Replace the file if it exists.
        ax : matplotlib Axes or sequence of Axes, optional
            Draw on these axes. They receive the first panels, so a second one gets the residuals.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return figures.plot_of(self._solution, kind, self).figure(path, overwrite, ax=ax)

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a card with the model, its covariance, and the data and options of the fit.

        Parameters
        ----------
        path : path
            The file. ``fit(path)`` repeats the fit from a TOML card.
        overwrite : bool, optional
            Replace the file if it exists.

        Returns
        -------
        pathlib.Path
        """
        return save(saving.card_of(self._solution), path, overwrite=overwrite)

    # Intervals

    def profile(self, *, progress: bool = False) -> intervals.Intervals:
        """Return 68 % intervals from where χ² rises by one, with the other parameters refitted.

        Parameters
        ----------
        progress : bool, optional
            Show a progress bar.

        Returns
        -------
        Intervals
        """
        return intervals.profile(self._solution, progress)

    def bootstrap(
        self, samples: int = 1000, *, seed: int = 0, progress: bool = False
    ) -> intervals.Intervals:
        """Return 68 % intervals from refits with the residuals resampled.

        Parameters
        ----------
        samples : int, optional
            The number of refits.
        seed : int, optional
            The seed of the random numbers.
        progress : bool, optional
            Show a progress bar.

        Returns
        -------
        Intervals
        """
        return intervals.bootstrap(self._solution, samples, seed, progress)

    def mcmc(
        self, steps: int = 2000, *, seed: int = 0, progress: bool = False
    ) -> intervals.Intervals:
        """Return 68 % intervals of the posterior, sampled by emcee (the extra ``mcmc``).

        Parameters
        ----------
        steps : int, optional
            The length of each walker's chain. The first quarter is discarded.
        seed : int, optional
            The seed of the random numbers.
        progress : bool, optional
            Show a progress bar.

        Returns
        -------
        Intervals
        """
        return intervals.mcmc(self._solution, steps, seed, progress)

    def __repr__(self) -> str:
        return f"<FitResult of {self.n_points} points, redchi {self.redchi:.4g}: {self.model!r}>"

    def _repr_html_(self) -> str:
        return summary.report_html(self._solution)


def result_of(setup: Setup) -> FitResult:
    """Make the fit that `setup` describes, and issue its warnings."""
    solution = solve(setup, choose_fitter(setup.options.fitter))
    for message in solution.warnings:
        warn(message)
    return FitResult(solution)


def solution_of(fit: FitResult) -> Solution:
    """Return the record behind a result. This is for the core."""
    return fit._solution  # noqa: SLF001 (this module's own)
