"""The shape of a model: which plugins it combines, and what its parameters are called."""

import collections
import functools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.errors import ModelError, suggest
from solideos.frozen import Value, deep_frozen, frozen_dict
from solideos.models.reference import Reference
from solideos.physics.base import HELMHOLTZ, TRANSITION, EOSModel, Formula, ThermalModel
from solideos.physics.fields import ContextSpec, OptionSpec, ParamSpec, applicable, fields_of
from solideos.quantities.substance import Substance
from solideos.registry import find, registry

if TYPE_CHECKING:
    from solideos import Condition

Stated: TypeAlias = float | str | Sequence[object] | NDArray[np.generic] | None
"""A parameter, with its error as "5.2(9)" or (5.2, 0.9), or the value of an option."""

VOLUME = "V"
# EosFit's convention for a lattice parameter, whose cube is treated as a volume: the name that each
# conventional parameter takes, and the factor from the cube's value to that of the axis.
_AXIAL = {
    "K0": ("M0", 3.0),
    "K0p": ("Mp", 3.0),
    "K0pp": ("Mpp", 3.0),
    "dKdT": ("dMdT", 3.0),
    **{f"alpha{i}": (f"alpha{i}", 1 / 3) for i in range(3)},
}
REFERENCE_VALUES = {
    "E0": ParamSpec("eV", doc="energy at V0"),
    "F0": ParamSpec("J/mol", fixed=True, doc="reference energy, added to F"),
    "S0": ParamSpec("J/(mol K)", fixed=True, doc="reference entropy, added to S"),
}
_SIZES = {
    "V0": ParamSpec(min=0.0, doc="volume at P_ref and T_ref"),
    "L0": ParamSpec(min=0.0, doc="lattice parameter at P_ref and T_ref"),
}
_PART = re.compile(r"\s*([\w.-]+)\s*(?:\(([^()]*)\))?\s*")


@attrs.frozen(slots=False)
class Part:
    """One plugin with its options."""

    plugin: type[Formula]
    options: Mapping[str, Stated] = attrs.field(factory=dict, converter=frozen_dict)

    @functools.cached_property
    def option_specs(self) -> dict[str, OptionSpec]:
        return fields_of(self.plugin, OptionSpec)

    @property
    def is_thermal(self) -> bool:
        return issubclass(self.plugin, ThermalModel) and self.plugin.defines_any(
            HELMHOLTZ + TRANSITION
        )

    def needs(self, has_isotherm: bool) -> dict[str, bool]:
        """Return the context that the plugin declares, and whether it must have each item."""
        needs = {k: not spec.optional for k, spec in fields_of(self.plugin, ContextSpec).items()}
        if (
            has_isotherm
            and issubclass(self.plugin, ThermalModel)
            and self.plugin.defines_any(("free_energy", "gibbs_energy"))
        ):
            needs["molar_V0"] = True  # a free energy becomes a pressure only through it
        return needs

    def with_options(self, options: Mapping[str, object]) -> "Part":
        for key, value in options.items():
            spec = self.option_specs.get(key)
            if spec is None:
                hint = suggest(key, self.option_specs)
                raise ModelError(f"{self.plugin.name} has no option '{key}'. {hint}")
            if spec.choices and value not in spec.choices:
                hint = suggest(str(value), map(str, spec.choices))
                raise ModelError(f"{key} of {self.plugin.name} cannot be {value!r}. {hint}")
            if spec.default is not None and not isinstance(deep_frozen(value), type(spec.default)):
                raise ModelError(f"{key} of {self.plugin.name} must be like {spec.default!r}.")
        return Part(
            self.plugin, {**self.options, **{k: deep_frozen(v) for k, v in options.items()}}
        )

    def parameters(self, has_isotherm: bool, has_thermal: bool = True) -> dict[str, ParamSpec]:
        options = {name: spec.default for name, spec in self.option_specs.items()}
        options |= {**self.options, "has_isotherm": has_isotherm, "has_thermal": has_thermal}
        return applicable(fields_of(self.plugin, ParamSpec), options)

    def __reduce__(self) -> tuple[object, ...]:
        return Part, (self.plugin, self.options)

    def __str__(self) -> str:
        shown = [f"{k}={v}" for k, v in self.options.items() if not isinstance(v, tuple)]
        return self.plugin.name + (f"({','.join(shown)})" if shown else "")


@attrs.frozen
class Parameter:
    """One parameter of a model, and the plugin field that it fills."""

    dimension: str  # the volume, or an axis of the cell
    part: int | None  # None for the core's own: V0, E0, L0
    field: str
    local_name: str  # within its dimension
    spec: ParamSpec
    scale: float = 1.0  # parameter / field


@attrs.frozen
class Component:
    """One of the materials that make a composite: all of its model but the parameters."""

    name: str
    layout: "Layout"
    substance: Substance
    T_ref: float | str
    P_ref: float
    T_default: float | None
    range: Mapping[str, tuple[float, float]] = attrs.field(converter=frozen_dict)
    label: str = ""
    reference: Reference | None = None


@attrs.frozen(slots=False)
class Layout:
    """The form of a model: its plugins and the names of its parameters, without their values.

    `parts` has the isotherm first, if there is one. `dimensions` names what has an equation of
    state of its own: "V" for the volume, and any axes of the cell.
    """

    parts: tuple[Part, ...]
    dimensions: tuple[str, ...] = (VOLUME,)
    reference_values: tuple[str, ...] = ()
    """Which of the core's REFERENCE_VALUES the model has."""
    components: tuple[Component, ...] = ()
    """The materials of which a composite is made."""

    def __attrs_post_init__(self) -> None:
        if not self.parts or any(issubclass(part.plugin, EOSModel) for part in self.parts[1:]):
            raise ModelError("A model is one isotherm followed by any thermal terms, joined by +.")
        if self.path and len(self.parts) > 1:
            raise ModelError(
                f"{self.parts[0]} is a {self.path_title}, not an isotherm, so it takes no terms."
            )
        if self.dimensions != (VOLUME,) and self.defines(*TRANSITION):
            raise ModelError("A transition describes the volume. Fit the axes without it.")

    @classmethod
    def parse(cls, text: str) -> "Layout":
        """Return the layout that a model's name describes.

        Parameters
        ----------
        text : str
            Such as "isotherm+term(option=value)+term".
        """
        return _parsed(str(text), registry().revision)

    def __str__(self) -> str:
        return "+".join(map(str, self.parts))

    def taking_options(self, values: Mapping[str, Value]) -> tuple["Layout", dict[str, Value]]:
        """Return the layout with other options, and the values that are not options.

        Parameters
        ----------
        values : mapping
            Options and parameters, by name.
        """
        parts, used = list(self.parts), set[str]()
        for index, part in enumerate(self.parts):
            keys = {key: n for n in part.option_specs for key in (n, self.qualified(index, n))}
            own = {key: name for key, name in keys.items() if key in values}
            parts[index] = part.with_options({name: values[key] for key, name in own.items()})
            used |= own.keys()
        layout = attrs.evolve(self, parts=tuple(parts)) if used else self
        return layout, {key: value for key, value in values.items() if key not in used}

    def __reduce__(self) -> tuple[object, ...]:
        # The cached parameters hold lambdas, which cannot be pickled.
        return type(self), (self.parts, self.dimensions, self.reference_values, self.components)

    @functools.cached_property
    def has_isotherm(self) -> bool:
        return issubclass(self.parts[0].plugin, EOSModel)

    @functools.cached_property
    def terms(self) -> tuple[Part, ...]:
        """The parts that depend on temperature, which a shear modulus alone does not."""
        return tuple(part for part in self.parts if part.is_thermal)

    @property
    def path(self) -> str:
        """The name of the only path on which the model holds, or "" for an equation of state."""
        return getattr(self.parts[0].plugin, "path", "")

    @property
    def path_plugin(self) -> "type[Condition]":
        """The `Condition` that `path` names."""
        path: type[Condition] = find(self.path, "conditions", what="path")
        return path

    @property
    def path_title(self) -> str:
        """What messages call that path."""
        return self.path_plugin.title

    def defines(self, *methods: str) -> bool:
        """Return whether any term defines one of several methods.

        Parameters
        ----------
        *methods : str
            Their names, such as "shear_modulus".
        """
        plugins = (part.plugin for part in self.parts)
        return any(issubclass(p, ThermalModel) and p.defines_any(methods) for p in plugins)

    def with_reference_values(self, names: Iterable[str]) -> "Layout":
        """Return the layout with a reference energy or entropy.

        Parameters
        ----------
        names : iterable of str
            Those of E0, F0 and S0 among them are added, unless a plugin owns that name.
        """
        wanted = {*self.reference_values, *names}
        if not wanted:
            return self
        wanted -= {name for part in self.parts for name in attrs.fields_dict(part.plugin)} - {"E0"}
        reference_values = tuple(name for name in REFERENCE_VALUES if name in wanted)
        return (
            self
            if reference_values == self.reference_values
            else shared(attrs.evolve(self, reference_values=reference_values))
        )

    @property
    def axes_follow_volume(self) -> bool:
        """Whether each lattice parameter is a power of the volume."""
        return getattr(self.parts[0].plugin, "axes_follow_volume", False)

    @functools.cached_property
    def labels(self) -> list[str]:
        """The parts' names, numbered where a plugin occurs twice."""
        names = [part.plugin.name for part in self.parts]
        return [
            f"{name}{names[: i + 1].count(name)}" if names.count(name) > 1 else name
            for i, name in enumerate(names)
        ]

    def qualified(self, part: int, name: str) -> str:
        """Return a name with the label of a plugin before it, such as debye_theta0.

        Parameters
        ----------
        part : int
            The index of the plugin in `parts`.
        name : str
            The name of its parameter or option.
        """
        return re.sub(r"\W", "_", self.labels[part]) + "_" + name

    @functools.cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every parameter by its public name. An axis gives a prefix, unless it is alone."""
        alone = len(self.dimensions) == 1
        return {
            parameter.local_name
            if alone or dimension == VOLUME
            else f"{dimension}_{parameter.local_name}": parameter
            for dimension in self.dimensions
            for parameter in self._parameters_of(dimension)
        }

    @functools.cached_property
    def needs(self) -> list[dict[str, bool]]:
        return [part.needs(self.has_isotherm) for part in self.parts]

    @functools.cached_property
    def parameter_map(self) -> dict[str, list[list[tuple[str, str, float]]]]:
        """For each dimension and part: the field, the parameter that fills it, and their ratio."""
        return {
            dimension: [
                [
                    (s.field, name, s.scale)
                    for name, s in self.parameters.items()
                    if (s.dimension, s.part) == (dimension, i)
                ]
                for i in range(len(self.parts))
            ]
            for dimension in self.dimensions
        }

    def _parameters_of(self, dimension: str) -> Iterator[Parameter]:
        axial = dimension != VOLUME
        size = "L0" if axial else "V0"
        if self.has_isotherm or self.defines("expansion"):
            yield Parameter(dimension, None, size, size, _SIZES[size])
        if axial and self.axes_follow_volume:
            yield Parameter(
                dimension, None, "M0", "M0", ParamSpec("GPa", min=0.0, doc="linear modulus")
            )
            return
        yield from (
            Parameter(dimension, None, k, k, REFERENCE_VALUES[k])
            for k in self.reference_values
            if not axial
        )
        declared = [part.parameters(self.has_isotherm, bool(self.terms)) for part in self.parts]
        count = collections.Counter(name for names in declared for name in names)
        count.update(["V0", "E0", "L0"])
        for index, specs in enumerate(declared):
            for field, spec in specs.items():
                name, scale = _AXIAL.get(field, (field, 1.0)) if axial else (field, 1.0)
                name = self.qualified(index, name) if count[field] > 1 else name
                yield Parameter(
                    dimension,
                    index,
                    field,
                    name,
                    spec if scale == 1 else _scaled(spec, scale),
                    scale,
                )


@functools.lru_cache(maxsize=256)
def shared(layout: Layout) -> Layout:
    """Return an equal layout whose parameters may have been worked out already."""
    return layout


def _scaled(spec: ParamSpec, scale: float) -> ParamSpec:
    numbers = {key: getattr(spec, key) for key in ("min", "max", "default", "start")}
    if spec.unit == "GPa":  # an axis may grow under pressure
        numbers["min"] = -math.inf
    spec = attrs.evolve(spec, plausible=(-math.inf, math.inf))  # that range is the volume's
    return attrs.evolve(spec, **{k: v * scale for k, v in numbers.items() if v is not None})


@functools.lru_cache(maxsize=256)
def _parsed(text: str, revision: int) -> Layout:
    """Return the layout of a name, for one `revision` of the registered plugins."""
    parts = [_parse_part(piece, text) for piece in re.split(r"\+(?![^(]*\))", text)]
    return shared(Layout(tuple(sorted(parts, key=lambda p: not issubclass(p.plugin, EOSModel)))))


def _parse_part(piece: str, whole: str) -> Part:
    match = _PART.fullmatch(piece)
    options = match[2] if match and match[2] else ""
    pairs = [item.partition("=") for item in options.split(",") if item.strip()]
    if not match or not all(equals for _, equals, _ in pairs):
        raise ModelError(f"Cannot read the model '{whole}'. Write isotherm+term(option=value).")
    plugin = find(match[1], "eos_models", "thermal_models", what="isotherm or thermal term")
    words = {key.strip(): value.strip() for key, _, value in pairs}
    return Part(plugin).with_options({k: int(v) if v.isdecimal() else v for k, v in words.items()})
