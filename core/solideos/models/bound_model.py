"""A model as the core computes with it: its numbers, and the solids that they make."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Never, cast

import attrs

from solideos.errors import ModelError
from solideos.frozen import FrozenDict
from solideos.messages import Message, Option
from solideos.models.layout import VOLUME, Layout
from solideos.models.parameter_map import assemble, molar_volume
from solideos.models.parameters import Uncertainty
from solideos.numerics.arrays import Array, Numbers, scalar
from solideos.physics.solid import Solid
from solideos.physics.transitions import bare_x, whole_x
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import quantities
from solideos.quantities.reflections import PEAK_NAME
from solideos.quantities.substance import Substance

_J_PER_GPA_CM3 = 1000.0
_SAME_DENSITY = 0.02
_NOTHING: Mapping[str, Never] = FrozenDict()
_OWN_UNITS = {"V0": "V", "L0": "a"}


@attrs.frozen(slots=False, eq=False)
class BoundModel:
    """A model as a fit evaluates it: a `Layout` with its numbers.

    Unlike a Model, it checks nothing and is quick to copy. Its parameters may be arrays, with one
    value for each row of the data. ``Phase.of(model)`` gives its states.
    """

    layout: Layout
    params: Mapping[str, float]
    substance: Substance
    T_ref: float | str
    uncertainty: Uncertainty = attrs.field(default=Uncertainty())
    range: Mapping[str, tuple[float, float]] = attrs.Factory(dict)
    name: str = ""
    gauge_warning: str = ""
    P_ref: float = 0.0
    T_default: float | None = None
    source: str = ""
    """The database or catalogue that it is from."""

    def __getstate__(self) -> dict[str, object]:
        return attrs.asdict(self, recurse=False)  # the solids are built again

    @property
    def label(self) -> str:
        """The model's name, or else its form, for messages."""
        return self.name or str(self.layout)

    @property
    def V0(self) -> float:
        """The volume at the reference state, in the model's volume unit."""
        if "V0" not in self.params:
            raise ModelError(f"{self.label} does not describe a volume: it has no V0.")
        return self.params["V0"]

    @property
    def is_energy_curve(self) -> bool:
        """Whether it is an E(V) with no thermal term, whose enthalpy is in eV like its energy."""
        return "E0" in self.params and not self.layout.terms

    @property
    def joules_per_GPa(self) -> float:
        """V0 of a mole of formula units, in J/GPa."""
        V0 = molar_volume(self.substance, self.params)
        if V0 is None:
            raise ModelError("A molar quantity needs ", self.substance.lacks(), ".")
        return _J_PER_GPA_CM3 * V0

    @property
    def molar_mass(self) -> float:
        """The mass of a mole of formula units, in g."""
        if self.substance.formula is None:
            raise ModelError("A density needs ", Option("formula"), ".", code="no-formula")
        return composition(self.substance.formula).molar_mass

    @property
    def density(self) -> float:
        """The density at V0, in g/cm³."""
        if self.layout.path and "rho0" in self.params:
            return self.params["rho0"]
        return self.molar_mass * _J_PER_GPA_CM3 / self.joules_per_GPa

    @property
    def has_volume(self) -> bool:
        """Whether the model describes a volume, and not only axes or a heat capacity."""
        return "V0" in self.params

    @property
    def is_static(self) -> bool:
        """Whether the isotherm is that of a lattice without any vibration."""
        return isinstance(self.T_ref, str)

    @property
    def reference_values(self) -> frozenset[str]:
        """Those of the reference energy and entropy, E0, F0 and S0, that are known."""
        return frozenset(self.layout.reference_values)

    @property
    def components(self) -> Mapping[str, BoundModel]:
        """The materials of which a composite is made."""
        return _NOTHING

    @property
    def formulas(self) -> Mapping[str, Callable[..., Array]]:
        """The formulas that take the place of those of the declared quantities."""
        return _NOTHING

    def notices(self, found: object) -> Iterable[str]:
        """Yield the model's own warnings about the states that a user asks for.

        Parameters
        ----------
        found : mapping of str to array
            Gives any quantity of those states by name.
        """
        V0 = molar_volume(self.substance, self.params) if self.layout.path else None
        if V0 and self.substance.formula:
            implied = self.molar_mass / V0
            if abs(implied / self.density - 1) > _SAME_DENSITY:
                yield Message(
                    f"{self.label} has rho0 = {self.density:.4g} g/cm3, but its V0 and formula "
                    f"give {implied:.4g} g/cm3. Its volumes and densities disagree. Correct V0, Z "
                    "or rho0.",
                    code="density-mismatch",
                )

    @functools.cached_property
    def is_simple(self) -> bool:
        """Whether V/V0 is the x at which `main_solid` is evaluated."""
        return not self.main_solid.transitions

    def whole_x(self, x_bare: Array, P: Array, T: Array) -> Array:
        """Return V/V0 of the whole model at a state of `main_solid`.

        Parameters
        ----------
        x_bare, P, T : float or array
            The x of that solid, its pressure in GPa, and the temperature in K.
        """
        return whole_x(self.main_solid, x_bare, P, T)

    def bare_x(self, x: Array, T: Array) -> Array:
        """Return the x of `main_solid` at a state of the whole model.

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        return x if self.is_simple else bare_x(self.main_solid, x, T, self.whole_x)

    def pressure_at(self, x: Array, T: Array) -> Array:
        """Return the pressure in GPa, whether the state is stable or not.

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        return self.main_solid.pressure(self.bare_x(x, T), T)

    @functools.cached_property
    def solid(self) -> Solid:
        if VOLUME not in self.layout.dimensions:
            raise ModelError(f"{self.label} describes lattice parameters only, not the volume.")
        return self._assemble(VOLUME)

    @functools.cached_property
    def _axial_solids(self) -> dict[str, Solid]:
        axes = [] if self.layout.axes_follow_volume else set(self.layout.dimensions) - {VOLUME}
        return {axis: self._assemble(axis) for axis in axes}

    def _assemble(self, dimension: str) -> Solid:
        return assemble(self.layout, dimension, self.params, self.substance, self.T_ref, self.P_ref)

    @functools.cached_property
    def default_temperature(self) -> Array:
        """The temperature of a state that is given none."""
        return scalar(self.main_solid.T_ref if self.T_default is None else self.T_default)

    @functools.cached_property
    def main_solid(self) -> Solid:
        """The solid of the volume, or of the first axis if the model has no volume."""
        return self.solid_of(self.layout.dimensions[0])

    def solid_of(self, dimension: str) -> Solid:
        """Return the solid that describes the volume or an axis.

        Parameters
        ----------
        dimension : {"V", "a", "b", "c"}
            One of the layout's `dimensions`.
        """
        return (
            self.solid if dimension == VOLUME else self._axial_solids.get(dimension) or self.solid
        )

    def varied(self, values: Mapping[str, Numbers]) -> BoundModel:
        """Return an unchecked copy with other parameters, for the inner loops of fits and errors.

        Parameters
        ----------
        values : mapping of str to float or array
            The parameters that differ.
        """
        params = cast("dict[str, float]", {**self.params, **values})

        return type(self)(
            self.layout,
            params,
            self.substance,
            self.T_ref,
            P_ref=self.P_ref,
            T_default=self.T_default,
        )

    def checked(self) -> BoundModel:
        """Return itself, after checking that its plugins have all that they need."""
        for dimension in self.layout.dimensions:
            self.solid_of(dimension)
        return self

    def unit(self, name: str) -> str:
        """Return the unit of a parameter, or else of a quantity.

        Parameters
        ----------
        name : str
            Such as "K0" or "alpha".
        """
        parameter = self.layout.parameters.get(name)
        if parameter is not None and (
            parameter.part is not None or parameter.field not in _OWN_UNITS
        ):
            return parameter.spec.unit
        return self.quantity_unit(_OWN_UNITS[parameter.field] if parameter else name)

    def quantity_unit(self, name: str) -> str:
        """Return the unit of a quantity, even if a parameter has the same name.

        Parameters
        ----------
        name : str
            Such as "V" or "d_111".
        """
        if peak := PEAK_NAME.fullmatch(name):
            return self.substance.length_unit if peak["kind"] == "d" else "deg"
        return self.substance.unit_of(
            quantities()["E" if name == "H" and self.is_energy_curve else name]
        )
