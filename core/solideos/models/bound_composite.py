"""The layout and the bound model of a material that is made of other materials.

Its parameters form one flat set, in which those of a component have its name as a prefix:
``high.K0``. So errors, fits and `with_params` treat it like any other model.
"""

import functools
import math
from collections.abc import Iterable, Mapping
from typing import cast

import attrs
import numpy as np

from solideos.errors import ModelError, listed
from solideos.models.bound_model import BoundModel
from solideos.models.composite import Composite, PointFormula, formulas_of
from solideos.models.layout import REFERENCE_VALUES, VOLUME, Component, Layout, Parameter, Part
from solideos.models.states.evaluation import Results
from solideos.models.states.phase import Phase
from solideos.models.states.point import Point, point_at
from solideos.numerics.arrays import Array, scalar
from solideos.physics.solid import Solid
from solideos.quantities.substance import RELATIVE, Substance


@attrs.frozen(slots=False)
class CompositeLayout(Layout):
    """`parts` holds the composite's plugin alone."""

    def __attrs_post_init__(self) -> None:
        plugin, names = self.plugin, [component.name for component in self.components]
        if not names or (plugin.component_names and tuple(names) != plugin.component_names):
            wanted = listed(plugin.component_names) or "at least one"
            raise ModelError(f"{plugin.name} needs these components: {wanted}.")
        if self.dimensions != (VOLUME,):
            raise ModelError(f"{plugin.name} describes the volume, and no lattice parameter.")
        for component in self.components:
            if not (component.layout.has_isotherm and VOLUME in component.layout.dimensions):
                raise ModelError(f"The component {component.name} needs an isotherm of its volume.")
            if component.layout.path:
                raise ModelError(
                    f"The component {component.name} holds on the {component.layout.path} only. "
                    "Give it an isotherm with a thermal term."
                )
            if clash := component.layout.parameters.keys() & plugin.per_component:
                raise ModelError(f"{component.name} and {plugin.name} both have {listed(clash)}.")

    def __str__(self) -> str:
        inside = ", ".join(f"{each.name}: {each.layout}" for each in self.components)
        return f"{self.parts[0]}[{inside}]"

    @property
    def plugin(self) -> type[Composite]:
        return cast("type[Composite]", self.parts[0].plugin)

    @functools.cached_property
    def has_isotherm(self) -> bool:
        return True

    @functools.cached_property
    def terms(self) -> tuple[Part, ...]:
        """Those of all the components; none if one of them holds at one temperature only."""
        each = [component.layout.terms for component in self.components]
        return sum(each, ()) if all(each) else ()

    def defines(self, *methods: str) -> bool:
        """Return whether every component has a term that defines one of the methods."""
        return all(component.layout.defines(*methods) for component in self.components)

    def with_reference_values(self, names: Iterable[str]) -> Layout:
        return super().with_reference_values(name for name in names if name != "E0")

    @functools.cached_property
    def parameters(self) -> dict[str, Parameter]:
        own = self.parts[0].parameters(has_isotherm=True, has_thermal=bool(self.terms))
        repeated = {field: own.pop(field) for field in self.plugin.per_component if field in own}
        found = {field: Parameter(VOLUME, 0, field, field, spec) for field, spec in own.items()}
        found |= {
            name: Parameter(VOLUME, None, name, name, REFERENCE_VALUES[name])
            for name in self.reference_values
        }
        for component in self.components:
            specs = dict(repeated)
            for name, parameter in component.layout.parameters.items():
                is_held = (
                    name == "E0" or parameter.dimension != VOLUME or not self.plugin.fit_components
                )
                specs[name] = attrs.evolve(parameter.spec, fixed=is_held or parameter.spec.fixed)
            for name, spec in specs.items():
                full = f"{component.name}.{name}"
                found[full] = Parameter(VOLUME, None, full, full, spec)
        return found


@attrs.frozen(slots=False, eq=False)
class BoundComposite(BoundModel):
    """Its states are solved along the volume of its first component, which gives the pressure."""

    @functools.cached_property
    def components(self) -> Mapping[str, BoundModel]:
        return {each.name: self._bound_component(each) for each in self.layout.components}

    def _bound_component(self, component: Component) -> BoundModel:
        params = {
            name: self.params[f"{component.name}.{name}"] for name in component.layout.parameters
        }
        return bound_class(component.layout)(
            component.layout,
            params,
            component.substance,
            component.T_ref,
            range=component.range,
            name=component.label or component.name,
            P_ref=component.P_ref,
            T_default=component.T_default,
        )

    @functools.cached_property
    def plugin(self) -> Composite:
        layout = cast(CompositeLayout, self.layout)
        fields: dict[str, object] = {
            field: self.params[name] for field, name, _ in layout.parameter_map[VOLUME][0]
        }
        for field in layout.plugin.per_component:
            if f"{layout.components[0].name}.{field}" in self.params:
                fields[field] = tuple(self.params[f"{name}.{field}"] for name in self.components)
        phases = {name: Phase(bound) for name, bound in self.components.items()}
        try:
            return layout.plugin(components=phases, **fields, **layout.parts[0].options)
        except (ValueError, ArithmeticError) as fault:
            raise ModelError(f"{layout.plugin.name}: {fault}") from fault

    @functools.cached_property
    def formulas(self) -> Mapping[str, PointFormula]:
        F0, S0 = (
            self.params[k] if k in self.layout.reference_values else 0.0 for k in ("F0", "S0")
        )
        return formulas_of(self.plugin, F0, S0)

    @property
    def solid(self) -> Solid:
        raise ModelError(
            f"{self.label} is made of several materials, and has no isotherm or thermal terms of "
            "its own. Use one of its components.",
            code="composite",
        )

    @functools.cached_property
    def main_solid(self) -> Solid:
        solid = next(iter(self.components.values())).main_solid
        # A solver that retries single states would separate them from their own parameters.
        is_batch = np.ndarray in map(type, self.params.values())
        return attrs.evolve(solid, is_batch=True) if is_batch else solid

    @functools.cached_property
    def is_simple(self) -> bool:
        return False

    @property
    def has_volume(self) -> bool:
        return True

    @property
    def is_static(self) -> bool:
        return all(component.is_static for component in self.components.values())

    @property
    def reference_values(self) -> frozenset[str]:
        shared = frozenset.intersection(
            *(each.reference_values for each in self.components.values())
        )
        return shared.union(self.layout.reference_values)

    @functools.cached_property
    def default_temperature(self) -> Array:
        T_ref = 0.0 if isinstance(self.T_ref, str) else self.T_ref
        return scalar(T_ref if self.T_default is None else self.T_default)

    @functools.cached_property
    def joules_per_GPa(self) -> float:
        with np.errstate(all="ignore"):
            reference = point_at(self, scalar(self.P_ref), self.default_temperature)
            return cast(float, 1000 * reference.molar_volume)

    @functools.cached_property
    def V0(self) -> float:
        """The volume at the reference pressure and the default temperature."""
        if self.substance.volume_unit == RELATIVE:
            return 1.0
        scale = self.substance.molar_scale()
        if scale is None:
            raise ModelError(f"The volume of {self.label} needs ", self.substance.lacks(), ".")
        return self.joules_per_GPa / (1000 * scale)

    @functools.cached_property
    def molar_mass(self) -> float:
        stated = self.plugin.molar_mass()
        return super().molar_mass if stated is None else stated

    def whole_x(self, x_bare: Array, P: Array, T: Array) -> Array:
        return Point(self, x_bare, T, P=P).x

    def notices(self, found: object) -> Iterable[str]:
        return self.plugin.notices(cast(Results, found))

    def unit(self, name: str) -> str:
        component, _, inner = name.partition(".")
        if component in self.components and inner in self.components[component].params:
            return self.components[component].unit(inner)
        return super().unit(name)

    def stated_substance(self) -> Substance:
        """Return the substance that the plugin states, or else that of the first component."""
        stated = self.plugin.substance()
        first = self.layout.components[0].substance
        return Substance(**stated).checked() if stated else first  # type: ignore[arg-type]

    def checked(self) -> BoundModel:
        for component in self.components.values():
            component.checked()
        self.plugin.check()
        if not math.isfinite(self.V0):
            raise ModelError(
                f"{self.label} has no state at {self.P_ref:g} GPa and "
                f"{self.default_temperature:g} K, where its V0 is taken. Give another P_ref or "
                "T_ref."
            )
        return self


def bound_class(layout: Layout) -> type[BoundModel]:
    """Return the class that binds a layout to its numbers."""
    return BoundComposite if layout.components else BoundModel


def common_range(components: Iterable[Component]) -> dict[str, tuple[float, float]]:
    """Return the limits of P and T within which all the components hold."""
    ranges = [each.range for each in components]
    limits = {name: [each[name] for each in ranges if name in each] for name in ("P", "T")}
    common = {
        name: (max(low for low, _ in pairs), min(high for _, high in pairs))
        for name, pairs in limits.items()
        if pairs
    }
    # Ranges that do not overlap leave a single point, so that every other state is warned of.
    return {name: (min(low, high), high) for name, (low, high) in common.items()}
