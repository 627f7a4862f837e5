"""The three kinds of field that a model plugin declares: parameters, options and context."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import attrs

from solideos.frozen import deep_frozen

OptionTest = Callable[[Mapping[str, Any]], bool]
"""A test of a plugin's options, which also has the keys `has_isotherm` and `has_thermal`."""
SPEC_KEY = "solideos"


@attrs.frozen
class ParamSpec:
    unit: str = ""
    min: float = -math.inf
    max: float = math.inf
    default: float | None = None
    start: float | None = None
    fixed: bool | OptionTest = attrs.field(default=False, eq=False)
    doc: str = ""
    when: OptionTest | None = attrs.field(default=None, eq=False)
    plausible: tuple[float, float] = (-math.inf, math.inf)


@attrs.frozen
class OptionSpec:
    default: object
    choices: tuple[object, ...]
    doc: str


@attrs.frozen
class ContextSpec:
    optional: bool


Spec = TypeVar("Spec", ParamSpec, OptionSpec, ContextSpec)


def param(
    *,
    unit: str = "",
    min: float = -math.inf,
    max: float = math.inf,
    default: float | None = None,
    start: float | None = None,
    fixed: bool | OptionTest = False,
    doc: str = "",
    when: OptionTest | None = None,
    plausible: tuple[float, float] = (-math.inf, math.inf),
) -> Any:
    """Declare a number that can be fitted, as a field of a plugin.

    Parameters
    ----------
    unit : str, optional
        Its unit, for reports.
    min, max : float, optional
        The value must lie strictly between them.
    default : float, optional
        The value if a model states none. Without it, every model must state one.
    start : float, optional
        Where a fit begins. By default that is `default`.
    fixed : bool or callable, optional
        Whether a fit holds it unless the user frees it. It may be a function like `when`.
    doc : str, optional
        Its meaning, in a few words.
    when : callable, optional
        Says whether the parameter exists at all. It receives a mapping of the plugin's options,
        with `has_isotherm` and `has_thermal`.
    plausible : (float, float), optional
        A fitted value outside this range makes the fit try other starts, and warn.

    Returns
    -------
    attrs field
        Assign it to a name in the body of the class.
    """
    spec = ParamSpec(unit, min, max, default, start, fixed, doc, when, plausible)
    absent = attrs.NOTHING if when is None else math.nan
    value = absent if default is None else default
    return attrs.field(default=value, kw_only=True, metadata={SPEC_KEY: spec})


def option(default: object = None, *, choices: Sequence[object] = (), doc: str = "") -> Any:
    """Declare a choice that is never fitted, as a field of a plugin.

    Parameters
    ----------
    default : str, int or tuple, optional
        The value if a model states none. Any other value must be of the same type.
    choices : sequence, optional
        The only values that are allowed.
    doc : str, optional
        Its meaning, in a few words.

    Returns
    -------
    attrs field
        Assign it to a name in the body of the class.
    """
    spec = OptionSpec(default, tuple(choices), doc)
    return attrs.field(
        default=default, converter=deep_frozen, kw_only=True, metadata={SPEC_KEY: spec}
    )


def context(*, optional: bool = False) -> Any:
    """Declare a field that the core fills. The name of the field says with what.

    The names are `molar_V0` (cm³/mol), `atoms` and `electrons` (per formula unit), `T_ref` (K, and
    0 if static), `static`, `P_ref` (GPa), `density` (g/cm³ at V0), `isotherm`, and `terms` (the
    thermal terms that do not themselves ask for `terms`).

    Parameters
    ----------
    optional : bool, optional
        If the model cannot supply the value, the field is None. Otherwise that is an error, which
        says how to supply it.

    Returns
    -------
    attrs field
        Assign it to a name in the body of the class.
    """
    return attrs.field(default=None, kw_only=True, metadata={SPEC_KEY: ContextSpec(optional)})


def spec_of(field: object) -> ParamSpec:
    """Return what `param` declared, for a parameter that belongs to no class."""
    spec = getattr(field, "metadata", {}).get(SPEC_KEY)
    if not isinstance(spec, ParamSpec):
        raise TypeError(f"Declare a parameter with solideos.param(), not as {field!r}.")
    return spec


def applicable(
    declared: Mapping[str, ParamSpec], options: Mapping[str, object]
) -> dict[str, ParamSpec]:
    """Return the parameters that exist under these options, each either fixed or not."""
    return {
        name: attrs.evolve(spec, fixed=spec.fixed(options)) if callable(spec.fixed) else spec
        for name, spec in declared.items()
        if spec.when is None or spec.when(options)
    }


def fields_of(plugin: type, kind: type[Spec]) -> dict[str, Spec]:
    """Return the plugin's fields of one kind by name, in the order of their declaration."""
    specs = {field.name: field.metadata.get(SPEC_KEY) for field in attrs.fields(plugin)}
    return {name: spec for name, spec in specs.items() if isinstance(spec, kind)}
