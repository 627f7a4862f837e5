"""A block of residuals, which is all that a fit knows of a measurement."""

import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array, Indices
from solideos.parameters.parameter_set import Trial

if TYPE_CHECKING:
    from solideos.report.plots import Panel


class Weights(NamedTuple):
    """What a block holds constant during one cycle of a fit.

    Attributes
    ----------
    sigma : array
        The error of each misfit.
    extra : object, optional
        Anything else that the block's `residuals` needs, such as a correlation matrix.
    """

    sigma: Array
    extra: object = None


class Residuals:
    """One block of a fit's residuals, such as one quantity of one dataset.

    A subclass sets `quantity`, `rows` and `dataset`, and defines `misfit` and `weights`. For a
    column that is predicted from other columns, derive from `Observations`, which does all that.

    Attributes
    ----------
    quantity : str
        The name of what was measured.
    rows : array of int
        The row of the data, counted from 1, to which each residual belongs.
    dataset : int
        The dataset, counted from 0.
    title : str
        The title of that dataset.
    material : str
        The material whose model is ``trial.model``. It is empty in a fit of one material.
    """

    quantity: str
    rows: Indices
    dataset: int
    title: str = ""
    material: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    # These defaults are cached properties, so that a subclass can replace one by a plain field.

    @functools.cached_property
    def has_errors(self) -> bool:
        """Whether `weights` are real errors. If not, the block is weighted by its own scatter."""
        return True

    @functools.cached_property
    def freedom(self) -> int:
        """The number of independent residuals."""
        return len(self)

    @functools.cached_property
    def key(self) -> Hashable:
        """What two fits must share, block by block, to be ranked against each other."""
        return self.dataset, self.quantity, tuple(self.rows.tolist())

    @functools.cached_property
    def response(self) -> str:
        """The quantity in whose unit the misfit is."""
        return self.quantity

    @property
    def signal(self) -> Array:
        """The size of what is measured, from which the fit judges rounding errors."""
        return np.zeros(len(self))

    @property
    def guess_priority(self) -> int:
        """Where blocks estimate the same parameter, that of the highest priority is taken."""
        return 0

    @property
    def ignores_zero_of_pressure(self) -> bool:
        """Whether the data hardly say at which volume the pressure is zero."""
        return False

    def parameters(self) -> Mapping[str, object]:
        """Return the block's own parameters by name, each declared with `param`.

        Blocks that declare the same name share that parameter.
        """
        return {}

    def guess(self, model: BoundModel) -> Mapping[str, float]:
        """Return starting values for the block's own parameters, and estimates of V0, K0, K0p.

        Parameters
        ----------
        model : BoundModel
            The model of this block.
        """
        return {}

    def held(self, model: BoundModel) -> Iterable[str]:
        """Return the parameters of the model that have no meaning for these data.

        Parameters
        ----------
        model : BoundModel
            The model of this block.
        """
        return ()

    def misfit(self, trial: Trial) -> Array:
        """Return the observed values minus the predicted ones.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        """
        raise NotImplementedError

    def weights(self, trial: Trial) -> Weights:
        """Return the error of each misfit. The fit holds it during a cycle, then asks again.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        """
        raise NotImplementedError

    def residuals(self, trial: Trial, weights: Weights) -> Array:
        """Return the misfits in units of their errors.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        weights : Weights
            The errors that are held during this cycle of the fit.
        """
        return self.misfit(trial) / weights.sigma

    def distances(self, trial: Trial, weights: Weights) -> Array:
        """Return the residuals for a fitter that asks for each point's exact distance.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        weights : Weights
            The errors that are held during this cycle of the fit.
        """
        return self.residuals(trial, weights)

    def notes(self, model: BoundModel) -> Iterable[str]:
        """Return the assumptions that the report should state.

        Parameters
        ----------
        model : BoundModel
            The model of this block.
        """
        return ()

    def warnings(self, model: BoundModel) -> Iterable[str]:
        """Return the warnings that hold whatever the result of the fit is.

        Parameters
        ----------
        model : BoundModel
            The model of this block.
        """
        return ()

    def notices(self, trial: Trial) -> Iterable[str]:
        """Return the warnings about the fitted values.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        """
        return ()

    def reached(self, trial: Trial) -> Mapping[str, Array]:
        """Return the pressures "P" and temperatures "T" that make the fitted model's range.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        """
        return {}

    def describe(self) -> str:
        """Return how the block is weighted, for the report."""
        return f"{self.quantity}: with its errors" if self.has_errors else self.quantity

    def panels(self, result: Any) -> "Sequence[Panel] | None":
        """Return the block's part of the plot of a FitResult, or None for the standard panels.

        Parameters
        ----------
        result : FitResult
            The finished fit.
        """
        return None


@attrs.frozen(eq=False, slots=False)
class Prior(Residuals):
    """A Gaussian prior: one observation of the parameter that `quantity` names."""

    quantity: str
    mean: float
    width: float
    dataset: int = -1
    rows: Indices = attrs.Factory(lambda: np.ones(1, dtype=np.intp))

    def misfit(self, trial: Trial) -> Array:
        return np.array([self.mean - trial[self.quantity]])

    def weights(self, trial: Trial) -> Weights:
        return Weights(np.array([self.width]))
