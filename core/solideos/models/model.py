"""A solid with its numbers: what users evaluate, fit and save."""

import functools
from collections.abc import Mapping, Sequence
from typing import TypeAlias, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from solideos.errors import ModelError
from solideos.frozen import FrozenDict, frozen_dict
from solideos.models.bound_composite import BoundComposite, bound_class
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME, Layout
from solideos.models.listing import parameter_table
from solideos.models.parameter_map import molar_volume
from solideos.models.parameters import (
    Uncertainty,
    reference_pressure,
    reference_temperature,
    resolve,
    standard_name,
)
from solideos.models.reference import Reference
from solideos.models.states.conditions import read_inputs
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.paths import Isentrope, path_named
from solideos.models.states.screening import covered, screen, screened
from solideos.models.states.state import State
from solideos.notation import format_number
from solideos.numerics.arrays import (
    Array,
    Mask,
    Numbers,
    Several,
    as_numbers,
    evaluate,
    plain,
)
from solideos.physics.base import EOSModel, Formula
from solideos.physics.inverse import compression, temperature
from solideos.physics.solid import Solid
from solideos.quantities.quantity import quantities
from solideos.quantities.reflections import PEAK_NAME
from solideos.quantities.substance import RELATIVE, Substance, volume_unit_named

DEFAULT_T_REF = 300.0
Stated: TypeAlias = float | str | Sequence[object] | NDArray[np.generic] | None
"""A parameter, with its error as "5.2(9)" or (5.2, 0.9), or the value of an option."""


def _is_same(given: Stated, value: float | None) -> bool:
    return isinstance(given, int | float) and given == value


@attrs.frozen(slots=False, repr=False)
class Model:
    """Made by `model`, `material` or `fit`. Immutable; `with_params` gives a changed copy."""

    layout: Layout
    params: Mapping[str, float] = attrs.field(converter=frozen_dict)
    substance: Substance = attrs.Factory(Substance)
    T_ref: float | str = attrs.field(default=DEFAULT_T_REF, converter=reference_temperature)
    uncertainty: Uncertainty = attrs.Factory(Uncertainty)
    range: Mapping[str, tuple[float, float]] = attrs.field(factory=dict, converter=frozen_dict)
    name: str = ""
    reference: Reference | None = None
    notes: str = ""
    P_ref: float = attrs.field(default=0.0, converter=reference_pressure, kw_only=True)
    T_default: float | None = attrs.field(default=None, kw_only=True)
    scale: str = attrs.field(default="", kw_only=True)
    """The name of the pressure scale that the model was fitted on. It is empty if unknown."""
    _gauge_warning: str = attrs.field(default="", eq=False, kw_only=True)

    @overload
    def pressure(self, V: float, T: float | None = None) -> float: ...
    @overload
    def pressure(self, V: Several, T: ArrayLike | None = None) -> Array: ...
    @overload
    def pressure(self, V: float, T: Several) -> Array: ...
    @overload
    def pressure(self, V: ArrayLike, T: ArrayLike | None = None) -> Numbers: ...
    def pressure(self, V: ArrayLike, T: ArrayLike | None = None) -> Numbers:
        """P in GPa. Scalars give a float, arrays broadcast, and T defaults to T_ref."""
        bound = self._bound
        V0, solid, V, T = bound.V0, bound.main_solid, as_numbers(V, "V"), self._temperature(T)
        if not bound.is_simple:
            return plain(np.array(self.state(V=V, T=T).P))
        P = evaluate(lambda V, T: solid.stable_pressure(V * (1 / V0), T), V, T)
        screen(bound, P, "P", P, V, T)
        return plain(P)

    @overload
    def volume(self, P: float, T: float | None = None) -> float: ...
    @overload
    def volume(self, P: Several, T: ArrayLike | None = None) -> Array: ...
    @overload
    def volume(self, P: float, T: Several) -> Array: ...
    @overload
    def volume(self, P: ArrayLike, T: ArrayLike | None = None) -> Numbers: ...
    def volume(self, P: ArrayLike, T: ArrayLike | None = None) -> Numbers:
        """V on the stable branch, in the model's volume unit."""
        bound = self._bound
        V0, P, T = bound.V0, as_numbers(P, "P"), self._temperature(T)
        if not bound.is_simple:
            return plain(np.array(self.state(P=P, T=T).V))
        V = compression(bound.solid, P, T)
        V *= V0
        screen(bound, V, "x", P, V, T)
        return plain(V)

    @overload
    def temperature(self, P: float, V: float) -> float: ...
    @overload
    def temperature(self, P: Several, V: ArrayLike) -> Array: ...
    @overload
    def temperature(self, P: float, V: Several) -> Array: ...
    @overload
    def temperature(self, P: ArrayLike, V: ArrayLike) -> Numbers: ...
    def temperature(self, P: ArrayLike, V: ArrayLike) -> Numbers:
        """T in K."""
        bound, P, V = self._bound, as_numbers(P, "P"), as_numbers(V, "V")
        if not bound.is_simple:
            return plain(np.array(self.state(P=P, V=V).T))
        T = temperature(bound.solid, P, V / bound.V0)
        screen(bound, T, "T", P, V, T)
        return plain(T)

    @overload
    def state(self, **inputs: float | str | None) -> State[float]: ...  # type: ignore[overload-overlap]
    @overload
    def state(self, **inputs: ArrayLike | None) -> State[Array]: ...
    def state(self, **inputs: ArrayLike | None) -> State[Numbers]:
        """The state at two of `P`, `T` and a size.

        P and the entropy `S` also settle a state. A size is `V`, `x`, `density`,
        cell edges `a`, `b`, `c`, or a reflection: `hkl` with its `d`, or with
        `two_theta` and the `wavelength`. P defaults to P_ref and T to T_ref.
        Give errors as `sigma_T=100` or `T="2000(100)"`.
        """
        return State(screened(Evaluation(self._bound, *read_inputs(inputs), is_inspected=True)))

    def isentrope(self, **inputs: ArrayLike | None) -> State:
        """The states at `P` that have the entropy of `P0` and `T0`, by default P_ref and T_ref."""
        return Isentrope().state(self, **inputs)

    def hugoniot(self, *, start: "Model | None" = None, **inputs: ArrayLike | None) -> State:
        """The shocked states at `P`, or at the particle velocity `up`; they have `Us` and `up`.

        The sample starts at `P0` and `T0`, with a `porosity` or the density `rho00`, and in the
        phase `start` if that is another.
        """
        models = (self,) if start is None else (self, start)
        return path_named("hugoniot").state(*models, **inputs)

    def covers(self, **inputs: ArrayLike | None) -> bool | Mask:
        """Whether the state exists in this model and lies within its stated range."""
        try:
            inside = covered(Evaluation(self._bound, read_inputs(inputs)[0]))
        except ModelError:
            return False
        return inside if inside.ndim else bool(inside)

    def with_params(self, **values: Stated) -> "Model":
        """A copy with other parameters or options. A changed parameter loses its old error."""
        layout, values = self.layout.with_offsets(values).taking_options(values)
        kept = {name: value for name, value in self.params.items() if name in layout.parameters}
        known = self.uncertainty.updated(self.params.keys() - kept.keys(), {})
        changes = {name: v for name, v in values.items() if not _is_same(v, kept.get(name))}
        params, uncertainty = resolve(layout, changes, kept, known)
        stated = {standard_name(layout, name) for name in changes}
        replaced = [name for name in kept if name in stated or params[name] != kept[name]]
        # A parameter that follows from another spelling may keep its correlations.
        unlinked = set(known.correlated(replaced)) - set(uncertainty.correlated(replaced))
        lost = (*self.uncertainty.lost, *(name for name in replaced if name in unlinked))
        uncertainty = attrs.evolve(uncertainty, lost=tuple(dict.fromkeys(lost)))
        name = self.name and self.name.removesuffix(" (changed)") + " (changed)"
        changed = attrs.evolve(self, layout=layout, params=params, uncertainty=uncertainty)
        bound = bound_model_of(changed)
        if isinstance(bound, BoundComposite):  # its formula may depend on its parameters
            formula = bound.stated_substance().formula or self.substance.formula
            changed = attrs.evolve(changed, substance=attrs.evolve(self.substance, formula=formula))
        return checked(attrs.evolve(changed, name=name))

    def in_unit(self, volume_unit: str) -> "Model":
        """The same model, taking and giving volumes in another unit."""
        unit, old = volume_unit_named(volume_unit), self.substance
        if unit == old.volume_unit:
            return self
        substance = attrs.evolve(old, volume_unit=unit, molar_V0=None)
        if self.layout.components:
            if unit == RELATIVE:
                substance = attrs.evolve(substance, molar_V0=self._bound.joules_per_GPa / 1000)
            return checked(attrs.evolve(self, substance=substance))
        if "V0" not in self.params:
            return attrs.evolve(self, substance=substance)
        if unit == RELATIVE:
            substance = attrs.evolve(substance, molar_V0=molar_volume(old, self.params))
            factors, known = {"V0": 1 / self.params["V0"]}, self.uncertainty.updated(["V0"], {})
        else:
            factors, known = {"V0": old.factor(old.volume_unit, unit)}, self.uncertainty
            if "E0" in self.params:
                factors["E0"] = old.energy_factor(unit)
        params = {name: value * factors.get(name, 1.0) for name, value in self.params.items()}
        errors = {name: error * factors.get(name, 1.0) for name, error in known.errors.items()}
        lost = (*self.uncertainty.lost, *(self.errors.keys() - errors.keys()))
        uncertainty = attrs.evolve(known, errors=errors, lost=lost)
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
    def V0(self) -> float:
        """The volume at the reference pressure and temperature, in `volume_unit`."""
        return float(self._bound.V0)

    @property
    def isotherm(self) -> EOSModel:
        """The isotherm's plugin with its parameters, as a function of x = V/V0."""
        return self._bound.solid.eos

    @property
    def options(self) -> Mapping[str, Stated]:
        """The options that were given to the plugins, by the names that `with_params` takes."""
        layout = self.layout
        declared = [name for part in layout.parts for name in part.option_specs]
        return {
            name if declared.count(name) == 1 else layout.qualified(index, name): value
            for index, part in enumerate(layout.parts)
            for name, value in part.options.items()
        }

    @property
    def components(self) -> Mapping[str, "Model"]:
        """The materials of which a composite is made, by name. Any other model has none."""
        return {
            each.name: Model(
                each.layout,
                self._bound.components[each.name].params,
                each.substance,
                each.T_ref,
                self.uncertainty.renamed(
                    {f"{each.name}.{name}": name for name in each.layout.parameters}
                ),
                each.range,
                each.label,
                each.reference,
                P_ref=each.P_ref,
                T_default=each.T_default,
            )
            for each in self.layout.components
        }

    @property
    def volume_unit(self) -> str:
        return self.substance.volume_unit

    @property
    def system(self) -> str | None:
        return self.substance.system

    @property
    def phase(self) -> str:
        """The name of the phase, such as "ringwoodite". It is empty if the card does not say."""
        return self.substance.phase

    @property
    def structure(self) -> str:
        """The structure type or space group, such as "hcp". It is empty if it is not stated."""
        return self.substance.structure

    @property
    def plugins(self) -> list[str]:
        """The names of the isotherm and the thermal terms."""
        return [part.plugin.name for part in self.layout.parts]

    @functools.cached_property
    def derived(self) -> Mapping[str, float]:
        """Other spellings of the parameters, and what else the plugins derive from them."""
        return FrozenDict({name: float(value) for name, (value, _) in self._derived.items()})

    @property
    def solid(self) -> Solid:
        """The plugins added up, in x = V/V0 and unchecked. Like `layout`, it may change."""
        return self._bound.solid

    def unit(self, name: str) -> str:
        """The unit of a parameter, a derived value or a property of a state."""
        known = name in self.layout.parameters or name in quantities() or PEAK_NAME.fullmatch(name)
        return self._bound.unit(name) if known else self._derived.get(name, (0.0, ""))[1]

    def __repr__(self) -> str:
        values = (f"{k}={format_number(v, self.errors.get(k))}" for k, v in self.params.items())
        return f"<Model {self.name + ' ' if self.name else ''}{self.layout}: {', '.join(values)}>"

    def __getstate__(self) -> dict[str, object]:
        return attrs.asdict(self, recurse=False)  # without what is cached

    def _repr_html_(self) -> str:
        return parameter_table(self._bound).html()

    @functools.cached_property
    def _bound(self) -> BoundModel:
        physical = (self.layout, self.params, self.substance, self.T_ref)
        return bound_class(self.layout)(
            *physical,
            self.uncertainty,
            self.range,
            self.name,
            self._gauge_warning,
            self.P_ref,
            self.T_default,
            self.reference.via if self.reference else "",
        )

    @functools.cached_property
    def _derived(self) -> dict[str, tuple[float, str]]:
        if VOLUME not in self.layout.bodies:
            return {}
        plugins: list[Formula]
        if isinstance(self._bound, BoundComposite):
            plugins = [self._bound.plugin]
        else:
            plugins = [plugin for plugin in (self.solid.isotherm, *self.solid.all_terms) if plugin]
        with np.errstate(all="ignore"):
            return {name: pair for plugin in plugins for name, pair in plugin.derived(self).items()}

    def _temperature(self, T: ArrayLike | None) -> Array:
        return self._bound.default_temperature if T is None else as_numbers(T, "T")


def bound_model_of(model: Model) -> BoundModel:
    """For the core: what lies behind a model."""
    return model._bound  # noqa: SLF001 (this module's own)


def as_model(bound: BoundModel) -> Model:
    physical = (bound.layout, bound.params, bound.substance, bound.T_ref)
    return Model(
        *physical,
        bound.uncertainty,
        bound.range,
        bound.name,
        P_ref=bound.P_ref,
        T_default=bound.T_default,
    )


def label_of(model: Model) -> str:
    return bound_model_of(model).label


def checked(model: Model) -> Model:
    """The model, once its plugins are known to have all that they need."""
    bound_model_of(model).checked()
    return model
