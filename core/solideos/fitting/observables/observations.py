"""The usual block of residuals: one column that the model predicts from other columns."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import ClassVar, Self

import attrs
import numpy as np

from solideos.errors import listed
from solideos.fitting.observables.residuals import Residuals, Weights
from solideos.models.bound_model import BoundModel
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.point import Point, point_at_volume
from solideos.numerics.arrays import Array, Indices, Numbers, scalar
from solideos.parameters.parameter_set import Trial
from solideos.quantities.cell import AXES

_MOST_ADJUSTMENTS = 40
_SIZES = frozenset(("V", "x"))


@attrs.frozen(eq=False, slots=False)
class Observations(Residuals):
    """One quantity of one dataset, which the model predicts from the dataset's other columns.

    Make one with `Selection.observations`. A subclass overrides `predict`. The errors of all the
    columns are then carried to the residuals, and scale factors, exact distances and plots work.

    Attributes
    ----------
    quantity : str
        The column that is fitted.
    response : str
        The column in which residuals are taken. For a volume under compression it is P.
    values, sigmas : mapping of arrays
        The fitted rows of each column, and of its errors, in the model's units. Relative volumes
        are named ``x``.
    excluded : mapping of arrays
        The rows that were left out on request, with their numbers under ``row``.
    coupling : array
        How far an error of the input `coupled_input` has moved the measured P, or else the
        response.
    """

    coupled_input: ClassVar[str] = "T"
    """The input whose error may be correlated with that of P, or else of the response."""
    has_natural_zero: ClassVar[bool] = True
    """False for a response such as an energy, whose size says nothing of its precision."""

    title: str
    quantity: str
    response: str
    values: Mapping[str, Array]
    sigmas: Mapping[str, Array]
    rows: Indices
    dataset: int
    excluded: Mapping[str, Array]
    coupling: Numbers = 0.0
    material: str = ""
    row_notes: Sequence[str] = ()
    row_warnings: Sequence[str] = ()

    @property
    def observed(self) -> Array:
        """The measured values of the response."""
        return self.values[self.response]

    @functools.cached_property
    def inputs(self) -> dict[str, Array]:
        """The columns from which the response is predicted."""
        return {name: values for name, values in self.values.items() if name != self.response}

    @functools.cached_property
    def has_errors(self) -> bool:
        return bool(self.sigmas)

    @property
    def signal(self) -> Array:
        """The observed values, counted from the lowest if their zero is arbitrary."""
        return self.observed if self.has_natural_zero else self.observed - self.observed.min()

    @property
    def ordinate(self) -> str:
        """The name under which `values` holds the quantity itself."""
        return self.quantity if self.quantity in self.values else "x"

    @property
    def shares_conditions(self) -> bool:
        """Whether the error of a row's P or T is the same one as in the dataset's other blocks.

        The fit then counts the correlation that this error causes. A subclass may set it to False.
        """
        return True

    # Predictions

    def predict(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        """Return the response at `inputs`. By default it is that property of the model's state.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        inputs : mapping of arrays
            The values that give each point's state, such as P in GPa and T in K.
        """
        return self.state(trial, inputs)[self.response]

    def state(self, trial: Trial, inputs: Mapping[str, Array]) -> Evaluation | Point:
        """Return the model's state at `inputs`, which gives each quantity by name.

        Inputs that state neither a pressure nor a volume are at ambient pressure.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        inputs : mapping of arrays
            The values that give each point's state, such as P in GPa and T in K.
        """
        return state_at(trial.model, inputs)

    def expected(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        """Return what the dataset should read: `predict`, with the dataset's scale factors.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        inputs : mapping of arrays
            The values that give each point's state, such as P in GPa and T in K.
        """
        if not trial.scale_factors:
            return self.predict(trial, inputs)
        return scale_factor(trial, self.response) * self.predict(trial, unscaled(trial, inputs))

    def misfit(self, trial: Trial) -> Array:
        return self.observed - self.expected(trial, self.inputs)

    # Errors

    def slopes(self, trial: Trial, inputs: Mapping[str, Array]) -> dict[str, Array]:
        """Return the derivative of the response by each input that has errors.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        inputs : mapping of arrays
            The values that give each point's state, such as P in GPa and T in K.
        """
        slopes = {}
        for name, values in inputs.items():
            if name in self.sigmas:
                step = 1e-5 * (np.abs(values) + (name not in _SIZES and name not in AXES))
                # Most quantities have no values below zero, where a step must therefore not go.
                is_signed = name == "P" or values.min() < 0
                low = values - step if is_signed else np.maximum(values - step, 0.0)
                up = self.expected(trial, {**inputs, name: low + 2 * step})
                slopes[name] = (up - self.expected(trial, {**inputs, name: low})) / (2 * step)
        return slopes

    @functools.cached_property
    def _moved(self) -> str:
        return moved_column(self.coupled_input, self.response, self.values)

    def _effects(self, slopes: Mapping[str, Array]) -> dict[str, tuple[Numbers, Array]]:
        """Return for each independent error its effect on the misfit, and its size.

        The part of a column's error that comes from `coupled_input` counts with that input.
        """
        effects: dict[str, tuple[Numbers, Array]] = {
            name: (-slope, self.sigmas[name]) for name, slope in slopes.items()
        }
        if self.response in self.sigmas:
            effects[self.response] = 1.0, self.sigmas[self.response]
        source, moved = self.coupled_input, self._moved
        if source in effects and moved in effects:
            (direct, sigma), (indirect, whole) = effects[source], effects[moved]
            effects[source] = direct + self.coupling * indirect, sigma
            own = np.maximum(whole**2 - (self.coupling * sigma) ** 2, 0.0)
            effects[moved] = indirect, np.sqrt(own)
        return effects

    def weights(self, trial: Trial) -> Weights:
        """Return the effective errors, to which all columns contribute. They are 1 if none do.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        """
        if not self.sigmas:
            return Weights(np.ones(len(self)))
        return Weights(np.sqrt(_variance(self._effects(self.slopes(trial, self.inputs)))))

    def error_shares(self, trial: Trial) -> dict[str, Array]:
        """Return what one standard error of each column adds to the residuals.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        """
        effects = self._effects(self.slopes(trial, self.inputs))
        total = np.sqrt(_variance(effects))
        return {name: effect * sigma / total for name, (effect, sigma) in effects.items()}

    def distances(self, trial: Trial, weights: Weights) -> Array:
        """Return the signed shortest distance from each point to the model, in its errors.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        weights : Weights
            The errors that are held during this cycle of the fit.
        """
        measured, distance = self.inputs, np.zeros(len(self))
        adjusted, first = dict(measured), None
        for _ in range(_MOST_ADJUSTMENTS):
            slopes = self.slopes(trial, adjusted)
            effects = self._effects(slopes)
            variance = _variance(effects)
            back = sum(slope * (measured[name] - adjusted[name]) for name, slope in slopes.items())
            misfit = self.observed - self.expected(trial, adjusted) - back
            previous, distance = distance, misfit / np.sqrt(variance)
            first = distance if first is None else first
            if not (np.abs(distance - previous) > 1e-9 * (1 + np.abs(distance))).any():
                break
            errors = {
                k: effect * sigma**2 * misfit / variance for k, (effect, sigma) in effects.items()
            }
            if self.coupled_input in errors and self._moved in errors:
                errors[self._moved] += self.coupling * errors[self.coupled_input]
            adjusted |= {name: measured[name] - errors[name] for name in slopes}
        # Far from the model, an adjusted point may have no state. The linear estimate then serves.
        return distance if first is None else np.where(np.isfinite(distance), distance, first)

    # Reports and plots

    def notes(self, model: BoundModel) -> Iterable[str]:
        yield from self.row_notes
        if model.layout.terms and "T" not in self.values:
            T = model.default_temperature
            yield f"Data without T are taken to be at {T:g} K in {model.label}."
        if model.P_ref and _lacks_pressure(self.inputs) and self.response != "P":
            yield "Data without P are taken to be at ambient pressure, not at P_ref."

    def warnings(self, model: BoundModel) -> Iterable[str]:
        return self.row_warnings

    def reached(self, trial: Trial) -> Mapping[str, Array]:
        return {name: self.values[name] for name in ("P", "T") if name in self.values}

    def describe(self) -> str:
        errors = f", with the errors of {listed(self.sigmas)}" if self.sigmas else ""
        return f"{self.quantity}: residuals in {self.response}{errors}"

    def abscissa(self) -> tuple[str, str | None]:
        """Return the column to plot against, and the one that tells the curves apart, if any."""
        others = [name for name in self.values if name != self.ordinate]
        mechanical = next((name for name in ("x", "V", "P") if name in others), None)
        if mechanical is None:
            return "T" if "T" in others else others[0], None
        if "T" not in others:
            return mechanical, None
        varies = np.ptp(self.values[mechanical]) > (1e-3 if mechanical == "P" else 0.0)
        return (mechanical, "T") if varies else ("T", mechanical)

    def curve(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        """Return the quantity along a plotted curve. Other inputs take their median values.

        Parameters
        ----------
        trial : Trial
            The parameter values that the fitter is trying, and their model.
        inputs : mapping of arrays
            The values that give each point's state, such as P in GPa and T in K.
        """
        usual = {name: scalar(np.median(values)) for name, values in self.inputs.items()}
        return self.expected(trial, {**usual, **inputs})

    def far_end(self) -> tuple[float, float]:
        """Return the span of the abscissa from the start of the data to twice their range."""
        along = self.values[self.abscissa()[0]]
        return float(along.min()), float(2 * along.max() - along.min())

    # Batches

    def taken(self, points: Indices | slice) -> Self:
        """Return a block of some of the points.

        Parameters
        ----------
        points : array of int, or slice
            The positions of the points to keep, counted from 0.
        """
        coupling = self.coupling
        return attrs.evolve(
            self,
            values={name: values[points] for name, values in self.values.items()},
            sigmas={name: values[points] for name, values in self.sigmas.items()},
            rows=self.rows[points],
            coupling=coupling[points] if isinstance(coupling, np.ndarray) else coupling,
        )

    def joined(self, others: Sequence[Self]) -> Self:
        """Return a block with the points of `others` after its own.

        Parameters
        ----------
        others : list of Observations
            Blocks of the same kind.
        """
        blocks = [self, *others]
        coupling: Numbers = 0.0
        if any(isinstance(block.coupling, np.ndarray) for block in blocks):
            coupling = np.concatenate([np.broadcast_to(b.coupling, len(b)) for b in blocks])
        return attrs.evolve(
            self,
            values={k: np.concatenate([b.values[k] for b in blocks]) for k in self.values},
            sigmas={k: np.concatenate([b.sigmas[k] for b in blocks]) for k in self.sigmas},
            rows=np.concatenate([block.rows for block in blocks]),
            coupling=coupling,
        )


def moved_column(coupled_input: str, response: str, columns: Collection[str]) -> str:
    """Return the column that an error of `coupled_input` may move. A calibrant's P needs its T."""
    return "P" if coupled_input == "T" and "P" in columns else response


def _variance(effects: Mapping[str, tuple[Numbers, Array]]) -> Array:
    first, *others = [np.square(effect * sigma) for effect, sigma in effects.values()]
    return np.asarray(sum(others, first))


def scale_factor(trial: Trial, column: str) -> Numbers:
    """Return the factor on a column. That on the volume also scales the lattice parameters."""
    factors = trial.scale_factors
    if column in AXES and column not in factors:
        return factors.get("V", 1.0) ** (1 / 3)
    return factors.get("V" if column == "x" else column, 1.0)


def unscaled(trial: Trial, columns: Mapping[str, Array]) -> Mapping[str, Array]:
    """Return the true values of measured columns, without the dataset's scale factors."""
    if not trial.scale_factors:
        return columns
    return {name: values / scale_factor(trial, name) for name, values in columns.items()}


def _lacks_pressure(inputs: Mapping[str, Array]) -> bool:
    return "P" not in inputs and _SIZES.isdisjoint(inputs)


def state_at(model: BoundModel, inputs: Mapping[str, Array]) -> Evaluation | Point:
    """Return the state at measured conditions."""
    if model.P_ref and _lacks_pressure(inputs):
        inputs = {**inputs, "P": scalar(0.0)}
    if _SIZES.isdisjoint(inputs) or "P" in inputs or not model.layout.has_isotherm:
        return Evaluation(model, inputs)
    # A measured volume is taken as it is, stable or not, so that a trial step cannot fail.
    x = inputs["x"] if "x" in inputs else inputs["V"] / model.V0
    T = inputs.get("T", model.default_temperature)
    return point_at_volume(model, x, T)
