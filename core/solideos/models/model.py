"""The model of a solid with its numbers, which users evaluate, fit and save."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.errors import ModelError
from solideos.frozen import FrozenDict, frozen_dict
from solideos.models.bound_composite import BoundComposite, bound_class, common_range
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME, Layout, Stated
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


def _is_same(given: Stated, value: float | None) -> bool:
    return isinstance(given, int | float) and given == value


@attrs.frozen(slots=False, repr=False)
class Model:
    """An equation of state with its parameters, their errors and its range.

    `model`, `material`, `composite` and `fit` make one. It cannot be changed: `with_params` and
    `in_unit` return a changed copy.

    Attributes
    ----------
    params : mapping of str to float
        The parameters by name.
    T_ref : float or "static"
        The temperature in K at which the isotherm holds.
    P_ref : float
        The pressure in GPa at which the volume is V0.
    T_default : float or None
        The temperature in K of a state that is given none, if it is not `T_ref`.
    range : mapping of str to (float, float)
        The limits of P, T and x = V/V0 within which the model is stated to hold.
    name, notes : str
        Its name as "card/model", and any remarks on it.
    reference : Reference or None
        Where it was published.
    """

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
        """Return the pressure at which the solid has volume `V` and temperature `T`.

        Parameters
        ----------
        V : float or array
            The volume, in the model's `volume_unit`.
        T : float or array, optional
            The temperature in K. By default it is the model's reference temperature.

        Returns
        -------
        float or array
            P in GPa. Numbers give a float, and arrays broadcast. In an array,
            a state that does not exist is NaN, with a warning. A single one raises an error.

        Examples
        --------
        >>> import solideos as eos
        >>> round(eos.material("Au/fei2007").pressure(V=60.0, T=2000), 2)
        42.4
        """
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
        """Return the volume of the stable solid at pressure `P` and temperature `T`.

        Parameters
        ----------
        P : float or array
            The pressure in GPa.
        T : float or array, optional
            The temperature in K. By default it is the model's reference temperature.

        Returns
        -------
        float or array
            V in `volume_unit`. Numbers give a float, and arrays broadcast. In an array,
            a state that does not exist is NaN, with a warning. A single one raises an error.

        Examples
        --------
        >>> import solideos as eos
        >>> eos.material("Au/fei2007").volume(P=[10, 50], T=2000).round(2)
        array([68.8 , 58.71])
        """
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
        """Return the temperature at which the solid has pressure `P` and volume `V`.

        Parameters
        ----------
        P : float or array
            The pressure in GPa.
        V : float or array
            The volume, in the model's `volume_unit`.

        Returns
        -------
        float or array
            T in K. Numbers give a float, and arrays broadcast. In an array,
            a state that does not exist is NaN, with a warning. A single one raises an error.

        Examples
        --------
        >>> import solideos as eos
        >>> round(eos.material("Au/fei2007").temperature(P=50, V=58.0))
        1407
        """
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
        """Return the state at given conditions, with all its properties and their errors.

        Parameters
        ----------
        **inputs : float, str or array
            At most two of the pressure `P` in GPa, the temperature `T` in K, and a size. By default
            P and T are the model's reference values. A size is one of these:

            - the volume `V` in `volume_unit`, `x` = V/V0, or the `density` in g/cm³;
            - the lattice parameters `a`, `b`, `c` in Å, and `angle_alpha` ... in degrees;
            - a reflection `hkl`, with its `d` in Å, or `two_theta` and the `wavelength` in Å.

            `P` with the entropy `S` in J/(mol K) also defines a state. Give the error of an input
            as ``sigma_T=100`` or ``T="2000(100)"``.

        Returns
        -------
        State

        Examples
        --------
        >>> import solideos as eos
        >>> state = eos.material("Au/fei2007").state(a="3.920(1)", T="2000(100)")
        >>> round(state.P, 1), round(state.sigma("P"), 1)
        (41.1, 0.9)
        """
        return State(screened(Evaluation(self._bound, *read_inputs(inputs), is_inspected=True)))

    def isentrope(self, **inputs: ArrayLike | None) -> State:
        """Return the states that compression reaches without any exchange of heat.

        Parameters
        ----------
        **inputs : float, str or array
            The pressures `P` in GPa, and the start, `P0` in GPa and `T0` in K. By default the path
            starts at the model's reference state. Errors are given as for `state`.

        Returns
        -------
        State

        Examples
        --------
        >>> import solideos as eos
        >>> eos.material("MgO/tange2009-vinet").isentrope(P=[25, 135], T0=1600).T.round()
        array([1937., 2766.])
        """
        return Isentrope().state(self, **inputs)

    def hugoniot(self, *, start: Model | None = None, **inputs: ArrayLike | None) -> State:
        """Return the states that a single shock reaches. It forwards to the shock plugin.

        Parameters
        ----------
        start : Model, optional
            The phase before the shock, if it is another. Both phases then need their offsets.
        **inputs : float, str or array
            The pressure `P` in GPa, or the particle velocity `up` in km/s. The sample starts at
            `P0` in GPa and `T0` in K, with a `porosity` or the density `rho00` in g/cm³. Errors are
            given as for `state`.

        Returns
        -------
        State
            It also has `Us`, `up` and `rho00`.

        Examples
        --------
        >>> import solideos as eos
        >>> state = eos.material("MgO/tange2009-vinet").hugoniot(P=100)
        >>> round(state.T), round(state.Us, 3)
        (1362, 10.306)
        """
        models = (self,) if start is None else (self, start)
        return path_named("hugoniot").state(*models, **inputs)

    def covers(self, **inputs: ArrayLike | None) -> bool | Mask:
        """Return whether a state exists in this model and lies within its stated range.

        Parameters
        ----------
        **inputs : float or array
            The conditions, as for `state`.

        Returns
        -------
        bool or array of bool
        """
        try:
            inside = covered(Evaluation(self._bound, read_inputs(inputs)[0]))
        except ModelError:
            return False
        return inside if inside.ndim else bool(inside)

    def with_params(self, **values: Stated) -> Model:
        """Return a copy of the model with other parameters or options.

        Parameters
        ----------
        **values : float, str or tuple
            The new values by name. Give an error as ``K0="160(3)"`` or ``K0=(160, 3)``. A changed
            parameter loses its old error. If it also loses correlations, `State.sigma` warns of it.

        Returns
        -------
        Model

        Examples
        --------
        >>> import solideos as eos
        >>> eos.material("Au/fei2007").with_params(V0="67.83(1)").errors["V0"]
        0.01
        """
        layout, values = self.layout.with_reference_values(values).taking_options(values)
        kept = {name: value for name, value in self.params.items() if name in layout.parameters}
        known = self.uncertainty.updated(self.params.keys() - kept.keys(), {})
        changes = {name: v for name, v in values.items() if not _is_same(v, kept.get(name))}
        params, uncertainty = resolve(layout, changes, kept, known)
        stated = {standard_name(layout, name) for name in changes}
        replaced = [name for name in kept if name in stated or params[name] != kept[name]]
        uncertainty = uncertainty.noting_losses(known, replaced, earlier=self.uncertainty.lost)
        name = self.name and self.name.removesuffix(" (changed)") + " (changed)"
        changed = attrs.evolve(self, layout=layout, params=params, uncertainty=uncertainty)
        substance = _current_substance(bound_model_of(changed))
        return checked(attrs.evolve(changed, substance=substance, name=name))

    def in_unit(self, volume_unit: str) -> Model:
        """Return the same model, taking and giving volumes in another unit.

        Parameters
        ----------
        volume_unit : str
            "A3/cell", "A3/formula", "A3/atom", "cm3/mol", "bohr3/formula" or "V/V0". In "V/V0" the
            model has no error of V0, and `State.sigma` warns if one was dropped.

        Returns
        -------
        Model
        """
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
        """The known standard errors. The error of an absent parameter is unknown, not zero."""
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
    def components(self) -> Mapping[str, Model]:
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
        """The unit of all its volumes, such as "A3/cell" or "cm3/mol"."""
        return self.substance.volume_unit

    @property
    def system(self) -> str | None:
        """The crystal system, or None if it is not stated."""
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
        """The sum of the plugins, as unchecked functions of x = V/V0. It is not public."""
        return self._bound.solid

    def unit(self, name: str) -> str:
        """Return the unit of a parameter, of a derived value or of a property of a state.

        Parameters
        ----------
        name : str
            Such as "K0" or "alpha".

        Returns
        -------
        str
            It is empty for a pure number.
        """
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
        if VOLUME not in self.layout.dimensions:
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
    """Return the form of a model that the core computes with."""
    return model._bound  # noqa: SLF001 (this module's own)


def _current_substance(bound: BoundModel) -> Substance:
    """Return the substance. The formula of a composite may depend on its parameters."""
    if not isinstance(bound, BoundComposite):
        return bound.substance
    formula = bound.stated_substance().formula or bound.substance.formula
    return attrs.evolve(bound.substance, formula=formula)


def as_model(bound: BoundModel) -> Model:
    """Return the Model that has the same layout and numbers."""
    physical = (bound.layout, bound.params, _current_substance(bound), bound.T_ref)
    return Model(
        *physical,
        bound.uncertainty,
        {**common_range(bound.layout.components), **bound.range},
        bound.name,
        P_ref=bound.P_ref,
        T_default=bound.T_default,
    )


def label_of(model: Model) -> str:
    return bound_model_of(model).label


def checked(model: Model) -> Model:
    """Return the model, after checking that its plugins have all that they need."""
    bound_model_of(model).checked()
    return model
