"""The state of a model at given conditions, as users see it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Generic, cast

import attrs
import numpy as np

from solideos.errors import ModelError, StateError, suggest, warn
from solideos.models.formulas.peaks import INDICES
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.misindexing import reflection_warnings
from solideos.models.states.point import property_names
from solideos.models.states.screening import warn_if_unphysical
from solideos.numerics.arrays import Array, Numbers, as_numbers, evaluate, plain, scalar
from solideos.quantities.quantity import quantities
from solideos.quantities.reflections import PEAK_NAME, bragg_angle, miller_indices, peak_name
from solideos.report.frames import dataframe

if TYPE_CHECKING:
    from pandas import DataFrame
    from typing_extensions import TypeVar

    Value = TypeVar("Value", covariant=True, default=Numbers)
else:
    from typing import TypeVar

    Value = TypeVar("Value", covariant=True)

_MOST_DRAWS = 4000
_USUAL = ("density", "K_T", "K_S", "alpha", "C_P", "gamma")
_SUMS = {"P": "pressure", "K_T": "bulk_modulus", "C_V": "heat_capacity", "S": "entropy"}


class MissingPropertyError(ModelError, AttributeError):
    """The model does not give this property. As an AttributeError, it makes `hasattr` False."""


@attrs.frozen(eq=False, repr=False)
class State(Generic[Value]):
    """The properties of a model at one state, or at an array of states.

    `Model.state` and the paths make one. Every quantity is an attribute, as ``state.K_T``, and an
    item, as ``state["K_T"]``. It is computed on first use. It is a float if the inputs were
    numbers, and otherwise an array. ``solideos list quantities`` names them all.
    """

    _evaluation: Evaluation

    def __getitem__(self, name: str) -> Value:
        value = self._evaluation[name]
        warn_if_unphysical(self._evaluation)
        if peak := PEAK_NAME.fullmatch(name):
            for text in reflection_warnings(self._evaluation.bound, miller_indices(peak["hkl"])):
                warn(text)
        return self._given_back(value)

    def d_spacing(self, hkl: str | Sequence[int]) -> Value:
        """Return the spacing of a reflection.

        It is also ``state["d_111"]``, so its error is ``state.sigma("d_111")``.

        Parameters
        ----------
        hkl : str or sequence of int
            The Miller indices, such as "111" or (1, 1, 10).

        Returns
        -------
        float or array
            d in Å.
        """
        return self[peak_name("d", hkl)]

    def two_theta(self, hkl: str | Sequence[int], wavelength: float) -> Value:
        """Return the Bragg angle of a reflection.

        Parameters
        ----------
        hkl : str or sequence of int
            The Miller indices, such as "111" or (1, 1, 10).
        wavelength : float
            The wavelength in Å.

        Returns
        -------
        float or array
            2θ in degrees.
        """
        d = as_numbers(self.d_spacing(hkl), "d")
        if not (wavelength > 0 and not np.any(wavelength > 2 * d)):
            raise StateError(
                f"The wavelength, in Å, must be positive and below twice the d of {hkl}."
            )
        return self._given_back(bragg_angle(d, scalar(wavelength)))

    def __getattr__(self, name: str) -> Value:
        if name.startswith("_"):
            raise AttributeError(name)
        known = [*property_names(), *self._results]
        if name not in known and name not in quantities():
            raise AttributeError(f"A state has no '{name}'. {suggest(name, known)}")
        try:
            return self[name]
        except ModelError as fault:
            raise MissingPropertyError(fault.message) from None

    def __dir__(self) -> list[str]:
        return sorted({*object.__dir__(self), *property_names(), *self._results})

    @property
    def _results(self) -> list[str]:
        """The names of what a condition has settled besides the state."""
        return [name for name in self._evaluation.conditions.extras if not name.startswith("_")]

    def unit(self, name: str) -> str:
        """Return the unit of a property, or of an input or result of the state's condition.

        Parameters
        ----------
        name : str
            Such as "V" or "Us".

        Returns
        -------
        str
        """
        units = self._evaluation.units
        return units[name] if name in units else self._evaluation.bound.quantity_unit(name)

    def to_dataframe(
        self, properties: Sequence[str] | None = None, *, errors: bool = False
    ) -> "DataFrame":
        """Return the states as a table with one row for each. It needs pandas.

        Parameters
        ----------
        properties : sequence of str, optional
            The columns after the inputs, P, T and V. By default they are the results of a path,
            and those of density, K_T, K_S, alpha, C_P and gamma that the model gives.
        errors : bool, optional
            Whether to add the linear error of each column NAME, as sigma_NAME.

        Returns
        -------
        pandas.DataFrame
            Its ``attrs["units"]`` holds the unit of each column. A grid of states is flattened.
        """
        asked = [properties] if isinstance(properties, str) else list(properties or ())
        inputs = [name for name in self._evaluation.given if name not in INDICES]
        usual = [*self._results, *_USUAL] if properties is None else []
        columns = {}
        for name in dict.fromkeys(["P", "T", *inputs, "V", *usual, *asked]):
            try:
                columns[name] = np.ravel(cast(Numbers, self[name]))
            except ModelError:
                if name in asked:
                    raise
                continue
            if errors:
                columns[f"sigma_{name}"] = np.ravel(cast(Numbers, self.sigma(name)))
        frame = dataframe(columns)
        known = [name for name in columns if name in (*quantities(), *self._evaluation.units)]
        frame.attrs["units"] = {name: self.unit(name) for name in known}
        return frame

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={plain(v)!r}" for name, v in self._evaluation.given.items())
        return f"<State of {self._evaluation.bound.label}: {given}>"

    def sigma(self, name: str, *, samples: int | None = None, seed: int = 0) -> Value:
        """Return the standard error of a property.

        It comes from the covariance of the parameters and the errors of the inputs. The state of a
        bootstrap or of MCMC uses their samples of the parameters.

        Parameters
        ----------
        name : str
            The property, such as "P".
        samples : int, optional
            The number of Monte Carlo samples. Without it, the errors are propagated linearly.
        seed : int, optional
            The seed of the random samples.

        Returns
        -------
        float or array
            The error, in the unit of the property. NaN means that it is unknown.

        Examples
        --------
        >>> import solideos as eos
        >>> model = eos.model("murnaghan", V0=100, K0="160(3)", K0p="4.0(1)")
        >>> round(model.state(P=40).sigma("K_T"), 6)
        5.0
        """
        sources = self._evaluation.sources(name)
        for drawn in sources.draws.values():
            samples = min(samples or _MOST_DRAWS, len(drawn))
        return self._given_back(sources.monte_carlo(samples, seed) if samples else sources.linear())

    def budget(self, name: str) -> dict[str, Value]:
        """Return the error that each input and each parameter alone gives a property.

        Parameters
        ----------
        name : str
            The property, such as "P".

        Returns
        -------
        dict
            The error by source, in the unit of the property. NaN means that it is unknown. There is
            an entry "correlations" if the parameters are correlated, which the shares leave out.
        """
        shares = self._evaluation.sources(name).budget()
        return {key: self._given_back(share) for key, share in shares.items()}

    def parts(self, name: str) -> dict[str, Value]:
        """Return what each plugin adds to a property.

        Parameters
        ----------
        name : {"P", "K_T", "C_V", "S"}
            The property.

        Returns
        -------
        dict
            The parts by the name of the plugin. They add up to the property. The reference entropy
            is the part "S0".
        """
        if name not in _SUMS:
            raise ModelError(f"{name} is not a sum of parts. {suggest(name, _SUMS)}")
        self[name]  # refuses here what the model cannot give
        bound, (_, x, T, _) = self._evaluation.bound, self._evaluation.conditions
        if bound.solid.transitions and name != "P":
            raise ModelError(f"With a transition, {name} is not a sum of parts.")
        formulas = zip(bound.layout.labels, bound.solid.parts(_SUMS[name]), strict=True)
        parts = {label: evaluate(formula, x, T) for label, formula in formulas if formula}
        if name == "S" and "S0" in bound.layout.reference_values:
            parts["S0"] = np.full(np.shape(x + T), bound.params["S0"])
        return {label: self._given_back(part) for label, part in parts.items()}

    def _given_back(self, values: Array) -> Value:
        return cast("Value", plain(values))


def evaluation_of(state: State[Numbers]) -> Evaluation:
    """Return the Evaluation behind a state, for the core."""
    return state._evaluation  # noqa: SLF001 (this module's own)
