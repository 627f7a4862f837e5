"""One quantity of one dataset, as a response that the model predicts from its inputs."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

from solideos.models.bound_model import BoundModel
from solideos.models.formulas.lattice_parameters import edge_law
from solideos.models.layout import VOLUME
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.paths import hugoniot
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array, Indices, Numbers, evaluate, total
from solideos.physics.solid import Solid
from solideos.physics.transitions import bare_x
from solideos.quantities.quantity import quantities, quantity_of

_MOST_ADJUSTMENTS = 40


@attrs.frozen(eq=False, slots=False)
class Observations:
    """`values` and `sigmas` by quantity, in the model's units. `x` stands for V in V/V0 data.

    `quantity` is what was asked for, and `response` the one in which residuals are taken: P for
    a volume or edge under compression, by EosFit's rule. `rows` count from 1.
    """

    title: str
    quantity: str
    response: str
    values: Mapping[str, Array]
    sigmas: Mapping[str, Array]
    rows: Indices
    dataset: int
    excluded: Mapping[str, Array]
    coupling: Numbers = 0.0
    """How far an error of one input has moved the measured response: that of T has moved a
    calibrant's P, and that of up goes with that of Us."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def observed(self) -> Array:
        return self.values[self.response]

    @functools.cached_property
    def inputs(self) -> dict[str, Array]:
        return {name: values for name, values in self.values.items() if name != self.response}

    @functools.cached_property
    def role(self) -> str:
        return quantities()[self.quantity].role

    @property
    def is_energy(self) -> bool:
        return self.role == "energy"

    @property
    def size(self) -> str:
        """The name under which `values` holds the quantity itself."""
        return "x" if self.role == "volume" and "x" in self.values else self.quantity

    @property
    def predicted(self) -> str:
        """Its name as a property of a state."""
        return self.size.removesuffix("_H")

    @property
    def coupled(self) -> str:
        return "up" if self.role == "shock" else "T"

    def evaluation(self, model: BoundModel, inputs: Mapping[str, Array]) -> Evaluation:
        if self.role != "shock":
            return Evaluation(model, inputs)
        return Evaluation(
            model, {k.removesuffix("_H"): v for k, v in inputs.items()}, solver=hugoniot
        )

    def predict(self, model: BoundModel, inputs: Mapping[str, Array]) -> Array:
        if self.response != "P" and inputs.keys().isdisjoint(("V", "x")):
            return self.evaluation(model, inputs)[self.predicted]
        # Measured sizes are taken as they are, stable or not, so that a trial step cannot fail.
        solid, x, T = self._reduced(model, inputs)
        if self.response != "P":
            return Point(model, x, T)[self.response]
        # An isotherm's temperatures were checked when the fit was set up.
        return solid.pressure(x, T) if solid.terms else solid.eos.pressure(x)

    def _reduced(
        self, model: BoundModel, inputs: Mapping[str, Array]
    ) -> tuple[Solid, Array, Array]:
        if self.role == "edge":
            solid, L0, power = edge_law(model, self.quantity)
            x = (inputs[self.quantity] / L0) ** (1 / power)
        else:
            solid, x = model.solid, inputs["x"] if "x" in inputs else inputs["V"] / model.V0
        T = inputs.get("T", model.default_temperature)
        return solid, bare_x(solid, x, T), T

    def unstable_rows(self, model: BoundModel) -> Indices:
        """The rows whose measured size the model can hold only with a negative modulus."""
        with np.errstate(all="ignore"):
            solid, x, T = self._reduced(model, self.inputs)
        return self.rows[~(solid.sign * evaluate(solid.bulk_modulus, x, T) > 0)]

    def misfit(self, model: BoundModel) -> Array:
        observed = self.observed
        if self.is_energy:  # a total energy can be so large as to swamp its own changes
            observed, model = observed - model.params.get("E0", 0.0), model.varied({"E0": 0.0})
        with np.errstate(all="ignore"):
            return observed - self.predict(model, self.inputs)

    @property
    def signal(self) -> Array:
        """The response without an arbitrary offset, as a measure of rounding."""
        return self.observed - self.observed.min() if self.is_energy else self.observed

    def slopes(self, model: BoundModel, inputs: Mapping[str, Array]) -> dict[str, Array]:
        """d response / d input, for the inputs that have errors."""
        slopes = {}
        for name in sorted(self.sigmas.keys() & inputs.keys()):
            step = 1e-5 * (np.abs(inputs[name]) + (name in ("P", "T", "P0", "up")))
            low = inputs[name] - step if name == "P" else np.maximum(inputs[name] - step, 0.0)
            up, down = (self.predict(model, {**inputs, name: u}) for u in (low + 2 * step, low))
            slopes[name] = (up - down) / (2 * step)
        return slopes

    def _net(self, slopes: Mapping[str, Array]) -> dict[str, Array]:
        """What an error of each input does to the misfit, since that of T may move P as well."""
        return {
            name: g - self.coupling if name == self.coupled else g for name, g in slopes.items()
        }

    def _variance(self, slopes: Mapping[str, Array]) -> Array:
        own = self.sigmas.get(self.response, 0.0) ** 2
        if self.coupled in slopes:
            own = np.maximum(own - (self.coupling * self.sigmas[self.coupled]) ** 2, 0.0)
        return own + total((g * self.sigmas[name]) ** 2 for name, g in self._net(slopes).items())

    def effective_sigma(self, model: BoundModel) -> Array:
        """The errors of all quantities, carried to the response. Ones if there are none."""
        if not self.sigmas:
            return np.ones(len(self))
        variance: Array = self._variance(self.slopes(model, self.inputs))
        return np.sqrt(variance)

    def distance(self, model: BoundModel) -> Array:
        """The signed shortest distance from each point to the model, counted in its errors."""
        measured, distance = self.inputs, np.zeros(len(self))
        adjusted = dict(measured)
        for _ in range(_MOST_ADJUSTMENTS):
            slopes = self.slopes(model, adjusted)
            variance = self._variance(slopes)
            back = sum(slope * (measured[name] - adjusted[name]) for name, slope in slopes.items())
            misfit = self.observed - self.predict(model, adjusted) - back
            previous, distance = distance, misfit / np.sqrt(variance)
            if not (np.abs(distance - previous) > 1e-9 * (1 + np.abs(distance))).any():
                break
            for name, slope in self._net(slopes).items():
                adjusted[name] = measured[name] + slope * self.sigmas[name] ** 2 * misfit / variance
        return distance


def body_of(quantity: str) -> str:
    """The edge that a quantity describes, or else the volume."""
    return quantity[-1] if quantity_of(quantity).role in ("edge", "axial") else VOLUME
