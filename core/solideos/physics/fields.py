"""The three kinds of field that a model plugin declares: parameters, options and context."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from solideos.frozen import deep_frozen

Condition = Callable[[Mapping[str, Any]], bool]
ROLE = "solideos"


@attrs.frozen
class ParamSpec:
    unit: str = ""
    min: float = -math.inf
    max: float = math.inf
    default: float | None = None
    start: float | None = None
    fixed: bool | Condition = attrs.field(default=False, eq=False)
    doc: str = ""
    when: Condition | None = attrs.field(default=None, eq=False)
    plausible: tuple[float, float] = (-math.inf, math.inf)


@attrs.frozen
class OptionSpec:
    default: Any
    choices: tuple[Any, ...]
    doc: str


@attrs.frozen
class ContextSpec:
    optional: bool


def param(
    *,
    unit: str = "",
    min: float = -math.inf,
    max: float = math.inf,
    default: float | None = None,
    start: float | None = None,
    fixed: bool | Condition = False,
    doc: str = "",
    when: Condition | None = None,
    plausible: tuple[float, float] = (-math.inf, math.inf),
) -> Any:
    """A number that can be fitted. It must lie strictly between `min` and `max`.

    Without a `default` a model must state it. A fit begins at `start` (or the default) and varies
    it unless it is `fixed`. `when(options)` says whether the parameter exists at all; `options`
    holds the plugin's options, `has_isotherm` and `has_thermal`. `fixed` may be such a function
    too. A fitted value outside the range `plausible` makes the fit try other starts, and warn.
    """
    spec = ParamSpec(unit, min, max, default, start, fixed, doc, when, plausible)
    absent = attrs.NOTHING if when is None else math.nan
    value = absent if default is None else default
    return attrs.field(default=value, kw_only=True, metadata={ROLE: spec})


def option(default: Any = None, *, choices: Sequence[Any] = (), doc: str = "") -> Any:
    """A choice that is never fitted: a word, a count or a table."""
    spec = OptionSpec(default, tuple(choices), doc)
    return attrs.field(default=default, converter=deep_frozen, kw_only=True, metadata={ROLE: spec})


def context(*, optional: bool = False) -> Any:
    """A field that the core fills. Its name says with what.

    `molar_V0` (cm³/mol), `atoms` and `electrons` (per formula unit), `T_ref` (K; 0 if static),
    `static`, `P_ref`, `density` (g/cm³ at V0), `isotherm`, or `terms` (the thermal terms that do
    not themselves ask for them). What the model cannot
    supply is an error that says how to supply it, or None if `optional`.
    """
    return attrs.field(default=None, kw_only=True, metadata={ROLE: ContextSpec(optional)})


def spec_of(field: object) -> ParamSpec:
    """Return what `param` declared, for a parameter that belongs to no class."""
    spec = getattr(field, "metadata", {}).get(ROLE)
    if not isinstance(spec, ParamSpec):
        raise TypeError(f"Declare a parameter with solideos.param(), not as {field!r}.")
    return spec


def fields_of(plugin: type, role: type) -> dict[str, Any]:
    """The plugin's fields of one role, by name, in the order declared."""
    specs = {field.name: field.metadata.get(ROLE) for field in attrs.fields(plugin)}
    return {name: spec for name, spec in specs.items() if isinstance(spec, role)}
