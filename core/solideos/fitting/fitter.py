"""What a fitter plugin is, and what it receives."""

import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, cast

import attrs

from solideos.errors import FitError
from solideos.fitting.solvers.patience import Patience
from solideos.models.model import Model, as_model
from solideos.numerics.arrays import Array, Mask
from solideos.parameters.parameter_set import ParameterValues, lmfit_name
from solideos.registry import find, offers

if TYPE_CHECKING:
    from lmfit import Parameter, Parameters

    from solideos.fitting.observables.observations import Observations
    from solideos.fitting.solvers.objective import Objective


@attrs.frozen(eq=False, slots=False)
class Problem:
    """One cycle of a fit, with its weights held. A fitter minimises the squares of `residual`."""

    _objective: "Objective"
    _varying: Mask
    _reported: list[Array] = attrs.Factory(list)
    _patience: Patience | None = None

    @functools.cached_property
    def params(self) -> "Parameters":
        """The start, the bounds and `vary` of every parameter that is not tied."""
        import lmfit

        params, varied = lmfit.Parameters(), {each.name: each for each in self.variables}
        values = self._objective.setup.parameters.named(self._objective.values.tolist())
        for name, value in zip(map(lmfit_name, values), values.values(), strict=True):
            params[name] = varied[name] if name in varied else lmfit.Parameter(name, value, False)
        return params

    @property
    def variables(self) -> "list[Parameter]":
        """The parameters that vary, as a new list. It is quicker to make than `params`."""
        import lmfit

        parameters, values = self._objective.setup.parameters, self._objective.values
        limits = parameters.near_bounds(values).tolist()
        each = zip(parameters.variables, values.tolist(), *limits, strict=True)
        return [
            lmfit.Parameter(lmfit_name(name), value, True, low, high)
            for name, value, low, high in itertools.compress(each, self._varying)
        ]

    def residual(self, params: ParameterValues) -> Array:
        """Return the weighted residuals, for lmfit.Parameters or a mapping of numbers.

        Parameters
        ----------
        params : lmfit.Parameters or mapping
            The value of each parameter.
        """
        if self._patience:
            self._patience.step()
        return self._objective.residuals_for(params)

    def jacobian(self, params: ParameterValues) -> Array:
        """Return d residual / d parameter, with one column for each parameter that varies.

        Parameters
        ----------
        params : lmfit.Parameters or mapping
            The value of each parameter.
        """
        return self._objective.jacobian(self._objective.values_in(params))[:, self._varying]

    def report_covariance(self, covariance: Array | None) -> None:
        """Hand over lmfit's unscaled covariance at the result, which saves finding it again.

        Parameters
        ----------
        covariance : array or None
            The covariance of the parameters that vary, or None if the fitter found none.
        """
        self._reported[:] = [] if covariance is None else [covariance]

    # For fitters that serve one particular model, and work from the data themselves:

    @property
    def model(self) -> Model:
        """The model at the start of this cycle."""
        return as_model(self._objective.setup.model_at(self._objective.values))

    @property
    def observations(self) -> "Sequence[Observations]":
        """The blocks of data. Each has `quantity`, `response`, `values` and `sigmas`."""
        return cast("Sequence[Observations]", self._objective.setup.blocks)

    @property
    def weights(self) -> Array:
        """The factor on each point's misfit, in the order of `observations`."""
        return self._objective.robust / self._objective.sigma


class Fitter:
    """A way to minimise. The core repeats it until the weights settle, and finds the errors.

    Attributes
    ----------
    name : str
        The name by which a user chooses it.
    exact : bool
        True asks for each point's exact distance from the model, in place of effective variances.
    warm_start : bool
        True lets the core take Gauss-Newton steps first, which saves most of the cycles, and try
        further starting values where a fit may have several minima.
    minimises : bool
        False for a procedure whose result is not meant to be the minimum of χ². Such a fitter
        works from the data themselves, so it cannot make a global fit.
    refuses : tuple of str
        The options that it cannot honour, among "bounds", "priors" and "loss".
    """

    kind: ClassVar[str] = "fitters"
    name: ClassVar[str]
    is_default: ClassVar[bool] = False
    exact: ClassVar[bool] = False
    warm_start: ClassVar[bool] = False
    minimises: ClassVar[bool] = True
    refuses: ClassVar[tuple[str, ...]] = ()

    def fit(self, problem: Problem) -> ParameterValues:
        """Return the best lmfit.Parameters, or a mapping of numbers. Raise FitError on failure.

        Parameters
        ----------
        problem : Problem
            The residuals to minimise, and the starting values.
        """
        raise NotImplementedError


def choose_fitter(fitter: Fitter | str | None) -> Fitter:
    """Return the fitter of this name, or the default one."""
    if isinstance(fitter, Fitter):
        return fitter
    if fitter is None:
        defaults = [name for name, cls in offers("fitters").items() if cls.is_default]
        fitter = defaults[0] if defaults else "default"
    plugin: type[Fitter] = find(fitter, "fitters", what="fitter", error=FitError)
    return plugin()
