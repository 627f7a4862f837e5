"""What a fitter plugin is, and what it receives."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from solideos.errors import FitError
from solideos.models.model import Model, as_model
from solideos.numerics.arrays import Array, Mask
from solideos.registry import find, offers

if TYPE_CHECKING:
    from solideos.fitting.objective import Objective
    from solideos.fitting.observations import Observations


@attrs.frozen(eq=False, slots=False)
class Problem:
    """One cycle of a fit, with its weights held. Minimise the sum of squares of `residual`."""

    _objective: "Objective"
    _varying: Mask

    @functools.cached_property
    def params(self) -> Any:
        """lmfit.Parameters: start, bounds and `vary` of every parameter."""
        import lmfit

        params, varied = lmfit.Parameters(), {each.name: each for each in self.variables}
        for name, value in self.model.params.items():
            params[name] = varied[name] if name in varied else lmfit.Parameter(name, value, False)
        return params

    @property
    def variables(self) -> list[Any]:
        """Only those that vary, as a new list of lmfit.Parameter, which is quicker to make."""
        import lmfit

        setup, values = self._objective.setup, self._objective.values
        each = zip(
            setup.variables, values.tolist(), *setup.near_bounds(values).tolist(), strict=True
        )
        varying = itertools.compress(each, self._varying)
        return [lmfit.Parameter(name, value, True, low, high) for name, value, low, high in varying]

    def residual(self, params: Mapping[str, Any]) -> Array:
        """The weighted residuals, for lmfit.Parameters or a mapping of numbers."""
        return self._objective.residuals_for(params)

    def jacobian(self, params: Mapping[str, Any]) -> Array:
        """d residual / d parameter, with one column for each parameter that varies."""
        return self._objective.jacobian(self._values(params))[:, self._varying]

    # For fitters that serve one particular model, and work from the data themselves:

    @property
    def model(self) -> Model:
        """The model at the start of this cycle."""
        return as_model(self._objective.setup.model_at(self._objective.values))

    @property
    def observations(self) -> "Sequence[Observations]":
        return self._objective.setup.blocks

    @property
    def weights(self) -> Array:
        """The factor on each point's misfit, in the order of `observations`."""
        return self._objective.robust / self._objective.sigma

    def _values(self, params: Mapping[str, Any]) -> Array:
        return self._objective.values_in(params)


class Fitter:
    """A way to minimise. The core repeats it until the weights settle, and finds the errors."""

    kind: ClassVar[str] = "fitters"
    name: ClassVar[str]
    is_default: ClassVar[bool] = False
    exact: ClassVar[bool] = False
    """True asks for each point's exact distance from the model, in place of effective variances."""
    warm_start: ClassVar[bool] = False
    """True lets the core take Gauss-Newton steps first, which saves most of the cycles."""
    minimises: ClassVar[bool] = True
    """False for a procedure whose result is not meant to be the minimum of χ²."""
    refuses: ClassVar[tuple[str, ...]] = ()
    """The fit options that it cannot honour, among "bounds", "priors" and "loss"."""

    def fit(self, problem: Problem) -> Mapping[str, Any]:
        """The best lmfit.Parameters, or a mapping of numbers. Raise FitError on failure."""
        raise NotImplementedError


def choose_fitter(fitter: Fitter | str | None) -> Fitter:
    if isinstance(fitter, Fitter):
        return fitter
    if fitter is None:
        defaults = [name for name, cls in offers("fitters").items() if cls.is_default]
        fitter = defaults[0] if defaults else "default"
    plugin: type[Fitter] = find(fitter, "fitters", what="fitter", error=FitError)
    return plugin()
