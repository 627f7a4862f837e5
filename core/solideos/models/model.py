"""A solid with its numbers: what users evaluate, fit and save."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.frozen import FrozenDict, frozen_dict
from solideos.models.assembly import assemble, molar_volume
from solideos.models.layout import VOLUME, Layout
from solideos.models.parameters import Uncertainty, resolve, value_and_error
from solideos.models.properties import unit_of
from solideos.models.reference import Reference
from solideos.models.screening import covered, screen
from solideos.models.state import State, read_inputs, unknown_of
from solideos.notation import format_number
from solideos.numerics.arrays import Array, Numbers, as_numbers, evaluate, plain
from solideos.physics.inverse import compression, temperature
from solideos.physics.solid import Solid
from solideos.quantities.substance import RELATIVE, UNKNOWN, Substance, volume_unit_named
from solideos.report.tables import Table

DEFAULT_T_REF = 300.0
_NO_ERRORS = Uncertainty()


def reference_temperature(T_ref: float | str) -> float | str:
    if (isinstance(T_ref, float) and 0 <= T_ref < math.inf) or T_ref == "static":
        return T_ref
    value = value_and_error(T_ref, 'T_ref (in K, or "static")')[0]
    if value < 0:
        raise ModelError(f"T_ref = {value:g} K is below absolute zero.")
    return value


@attrs.frozen(slots=False, repr=False)
class Model:
    """Made by `model`, `material` or `fit`. Immutable; `with_params` gives a changed copy."""

    layout: Layout
    params: Mapping[str, float] = attrs.field(converter=frozen_dict)
    substance: Substance = attrs.Factory(Substance)
    T_ref: float | str = attrs.field(default=DEFAULT_T_REF, converter=reference_temperature)
    uncertainty: Uncertainty = _NO_ERRORS
    range: Mapping[str, tuple[float, float]] = attrs.field(factory=dict, converter=frozen_dict)
    name: str = ""
    reference: Reference | None = None
    notes: str = ""

    def pressure(self, V: Numbers, T: Numbers = None) -> Numbers:
        """P in GPa. Scalars give a float, arrays broadcast, and T defaults to T_ref."""
        V0, solid, T = self.V0, self.solid, self._temperature(T)
        V = as_numbers(V, "V")
        P = evaluate(lambda V, T: solid.stable_pressure(V * (1 / V0), T), V, T)
        screen(self, P, "P", P, V, T)
        return plain(P)

    def volume(self, P: Numbers, T: Numbers = None) -> Numbers:
        """V on the stable branch, in the model's volume unit."""
        V0, P, T = self.V0, as_numbers(P, "P"), self._temperature(T)
        V = compression(self.solid, P, T)
        V *= V0
        screen(self, V, "x", P, V, T)
        return plain(V)

    def temperature(self, P: Numbers, V: Numbers) -> Numbers:
        """T in K."""
        P, V = as_numbers(P, "P"), as_numbers(V, "V")
        T = temperature(self.solid, P, V / self.V0)
        screen(self, T, "T", P, V, T)
        return plain(T)

    def state(self, **inputs: Numbers) -> State:
        """The state at two of `P`, `T` and a size: `V`, `x` or cell edges `a`, `b`, `c`.

        P defaults to 0 and T to T_ref. Give errors as `sigma_T=100` or `T="2000(100)"`.
        """
        given, sigmas = read_inputs(inputs)
        state = State(self, given, sigmas)
        P, x, T = state._conditions
        screen(self, P + x + T, unknown_of(given), P, x * self.params.get("V0", 1.0), T)
        return state

    def covers(self, **inputs: Numbers) -> Numbers:
        """Whether the state exists in this model and lies within its stated range."""
        try:
            return covered(self, *State(self, read_inputs(inputs)[0])._conditions)
        except ModelError:
            return False

    def with_params(self, **values: Any) -> "Model":
        """A copy with other parameters or options. A changed parameter loses its old error."""
        layout, values = self.layout.taking_options(values)
        kept = {name: value for name, value in self.params.items() if name in layout.slots}
        known = self.uncertainty.updated(self.params.keys() - kept.keys(), {})
        params, uncertainty = resolve(layout, values, kept, known)
        name = self.name and self.name.removesuffix(" (changed)") + " (changed)"
        changed = attrs.evolve(self, layout=layout, params=params, uncertainty=uncertainty)
        return attrs.evolve(changed, name=name).checked()

    def in_unit(self, volume_unit: str) -> "Model":
        """The same model, taking and giving volumes in another unit."""
        unit, old = volume_unit_named(volume_unit), self.substance
        if unit == old.volume_unit:
            return self
        substance = attrs.evolve(old, volume_unit=unit, molar_V0=None)
        if "V0" not in self.params:
            return attrs.evolve(self, substance=substance)
        if unit == RELATIVE:
            substance = attrs.evolve(substance, molar_V0=molar_volume(old, self.params))
            factors, known = {"V0": 1 / self.V0}, self.uncertainty.updated(["V0"], {})
        else:
            factors, known = {"V0": old.factor(old.volume_unit, unit)}, self.uncertainty
            if "E0" in self.params:
                factors["E0"] = old.energy_factor(unit)
        params = {name: value * factors.get(name, 1.0) for name, value in self.params.items()}
        errors = {name: error * factors.get(name, 1.0) for name, error in known.errors.items()}
        uncertainty = attrs.evolve(known, errors=errors)
        return attrs.evolve(self, params=params, substance=substance, uncertainty=uncertainty)

    @property
    def errors(self) -> Mapping[str, float]:
        """The standard errors that are known. An absent parameter's is unknown, not zero."""
        return self.uncertainty.errors

    @property
    def covariance(self) -> Array:
        """The covariance of the parameters in `errors`, in that order."""
        return self.uncertainty.covariance

    @property
    def volume_unit(self) -> str:
        return self.substance.volume_unit

    @property
    def system(self) -> str | None:
        return self.substance.system

    @property
    def plugins(self) -> list[str]:
        """The names of the isotherm and the thermal terms."""
        return [part.plugin.name for part in self.layout.parts]

    @functools.cached_property
    def derived(self) -> Mapping[str, float]:
        """Other spellings of the parameters, and what else the plugins derive from them."""
        return FrozenDict({name: float(value) for name, (value, _) in self._derived.items()})

    def unit(self, name: str) -> str:
        """The unit of a parameter, a derived value or a property of a state."""
        slot = self.layout.slots.get(name)
        if slot is not None:
            return slot.spec.unit or unit_of(
                slot.field if slot.part is None else "", self.substance
            )
        return unit_of(name, self.substance) or self._derived.get(name, (0.0, ""))[1]

    def __repr__(self) -> str:
        values = (f"{k}={format_number(v, self.errors.get(k))}" for k, v in self.params.items())
        return f"<Model {self.name + ' ' if self.name else ''}{self.layout}: {', '.join(values)}>"

    def _repr_html_(self) -> str:
        return self.parameter_table().html()

    # The rest serves the core, and is not part of the public interface.

    def parameter_table(self) -> Table:
        rows = [
            (name, format_number(value, self.errors.get(name)), self.unit(name))
            for name, value in self.params.items()
        ]
        return Table(("parameter", "value", "unit"), rows, title=self.label)

    @property
    def derived_text(self) -> str:
        return ", ".join(f"{k} = {v:.5g} {unit}".strip() for k, (v, unit) in self._derived.items())

    @property
    def T_ref_text(self) -> str:
        return self.T_ref if isinstance(self.T_ref, str) else f"{self.T_ref:g} K"

    @property
    def label(self) -> str:
        return self.name or str(self.layout)

    @functools.cached_property
    def V0(self) -> float:
        if "V0" not in self.params:
            raise ModelError(f"{self.label} does not describe a volume: it has no V0.")
        return self.params["V0"]

    @functools.cached_property
    def solid(self) -> Solid:
        if VOLUME not in self.layout.bodies:
            raise ModelError(f"{self.label} describes cell edges only, not the volume.")
        return assemble(self.layout, VOLUME, self.params, self.substance, self.T_ref)

    @functools.cached_property
    def _edge_solids(self) -> dict[str, Solid]:
        edges = [] if self.layout.axes_follow_volume else set(self.layout.bodies) - {VOLUME}
        return {e: assemble(self.layout, e, self.params, self.substance, self.T_ref) for e in edges}

    @property
    def main_solid(self) -> Solid:
        """That of the volume, or of the first edge if the model has no volume."""
        return self.solid_of(self.layout.bodies[0])

    def solid_of(self, body: str) -> Solid:
        return self.solid if body == VOLUME else self._edge_solids.get(body) or self.solid

    @functools.cached_property
    def _derived(self) -> dict[str, tuple[float, str]]:
        if VOLUME not in self.layout.bodies:
            return {}
        plugins = [plugin for plugin in (self.solid.isotherm, *self.solid.terms) if plugin]
        with np.errstate(all="ignore"):
            return {name: pair for plugin in plugins for name, pair in plugin.derived(self).items()}

    def told(self, volume_unit: str | None = None, **facts: Any) -> "Model":
        """With the formula, Z or system that its source left out, and then in `volume_unit`."""
        for name, value in facts.items():
            if getattr(self.substance, name) not in (None, value):
                raise ModelError(f"{self.label} has {name} = {getattr(self.substance, name)}.")
        if volume_unit and self.volume_unit == UNKNOWN:
            facts["volume_unit"] = volume_unit
        model = attrs.evolve(self, substance=attrs.evolve(self.substance, **facts).checked())
        return model.in_unit(volume_unit or model.volume_unit)

    def varied(self, values: Mapping[str, float]) -> "Model":
        """A bare copy with other values, unchecked, for the inner loops of fits and errors."""
        return Model(self.layout, {**self.params, **values}, self.substance, self.T_ref)

    def checked(self) -> "Model":
        """This model, once its plugins are known to have all that they need."""
        for body in self.layout.bodies:
            self.solid_of(body)
        return self

    def _temperature(self, T: Numbers) -> Numbers:
        return as_numbers(self.solid.T_ref if T is None else T, "T")


def model(
    name: str,
    /,
    *,
    formula: str | None = None,
    Z: float | None = None,
    system: str | None = None,
    atoms: float | None = None,
    volume_unit: str = "A3/cell",
    T_ref: float | str = DEFAULT_T_REF,
    **values: Any,
) -> Model:
    """A model from plugin names joined by +, with their parameters and options.

    A value is a number, or one with its error: `K0="160(3)"` or `K0=(160, 3)`.
    """
    layout = Layout.parse(name)
    layout, values = attrs.evolve(layout, has_energy="E0" in values).taking_options(values)
    params, uncertainty = resolve(layout, values, {}, _NO_ERRORS)
    substance = Substance(formula, Z, system, volume_unit, atoms=atoms).checked()
    return Model(layout, params, substance, T_ref, uncertainty).checked()
