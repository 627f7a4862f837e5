"""Turns the values that users give, in any spelling and with errors, into a model's parameters."""

import itertools
import math
from collections.abc import Iterable, Mapping
from numbers import Real

import attrs
import numpy as np

from solideos.errors import ModelError, listed, suggest
from solideos.frozen import deep_frozen, frozen_dict
from solideos.models.layout import VOLUME, Layout
from solideos.notation import parse_number
from solideos.numerics.arrays import Array
from solideos.registry import offers

_SYNONYMS = {"B0": "K0", "B0p": "K0p", "B0pp": "K0pp", "ξ": "xi"}


@attrs.frozen
class Uncertainty:
    """Standard errors and their correlations. A parameter that is absent has no known error."""

    errors: Mapping[str, float] = attrs.field(factory=dict, converter=frozen_dict)
    correlation: tuple[tuple[float, ...], ...] = attrs.field(default=(), converter=deep_frozen)
    lost: tuple[str, ...] = attrs.field(default=(), eq=False)
    """The parameters that lost their correlations through a new value or unit."""
    links: Mapping[str, Mapping[str, float]] = attrs.field(
        factory=dict, converter=frozen_dict, eq=False
    )
    """By parameter, its correlations with parameters of other models that were fitted with it."""

    @classmethod
    def from_covariance(cls, names: Iterable[str], covariance: Array) -> "Uncertainty":
        with np.errstate(all="ignore"):
            errors = np.sqrt(covariance.diagonal())
            correlation = covariance / (errors * errors[:, None])
        correlation[np.isnan(correlation)] = 0.0
        np.fill_diagonal(correlation, 1.0)
        return cls(dict(zip(names, errors.tolist(), strict=True)), correlation)

    @classmethod
    def joined(cls, parts: Mapping[str, "Uncertainty"]) -> "Uncertainty":
        """Return the uncertainty of independent models, with a prefix before each one's names."""
        if len(parts) == 1 and "" in parts:
            return parts[""]
        errors = {prefix + k: e for prefix, part in parts.items() for k, e in part.errors.items()}
        correlation, end = np.eye(len(errors)), 0
        for part in parts.values():
            own = slice(end, end := end + len(part.errors))
            correlation[own, own] = part.correlation_matrix
        lost = tuple(prefix + name for prefix, part in parts.items() for name in part.lost)
        is_stated = any(part.correlation for part in parts.values())
        return cls(errors, correlation if is_stated else (), lost)

    @property
    def correlation_matrix(self) -> Array:
        return np.array(self.correlation) if self.correlation else np.eye(len(self.errors))

    @property
    def covariance(self) -> Array:
        errors = np.array(list(self.errors.values()))
        covariance: Array = self.correlation_matrix * np.outer(errors, errors)
        return covariance

    def correlated(self, names: Iterable[str]) -> list[str]:
        """Return those of `names` that are noticeably correlated with another parameter."""
        linked = (np.abs(self.correlation_matrix) > 0.3).sum(axis=1) > 1
        return [name for name in names if name in itertools.compress(self.errors, linked)]

    def noting_losses(
        self, before: "Uncertainty", replaced: Iterable[str], earlier: Iterable[str]
    ) -> "Uncertainty":
        """Return a copy that records which `replaced` parameters have lost their correlations."""
        were_correlated = before.correlated(replaced)
        # A parameter that follows from another spelling may keep its correlations.
        still_correlated = self.correlated(were_correlated)
        lost = (*earlier, *(name for name in were_correlated if name not in still_correlated))
        return attrs.evolve(self, lost=tuple(dict.fromkeys(lost)))

    def renamed(self, names: Mapping[str, str]) -> "Uncertainty":
        """Return the part that concerns the keys of `names`, under the names that they map to."""
        kept = self.updated(self.errors.keys() - names.keys(), {})
        errors = {names[name]: error for name, error in kept.errors.items()}
        lost = tuple(names[name] for name in self.lost if name in names)
        return Uncertainty(errors, kept.correlation, lost)

    def updated(self, dropped: Iterable[str], errors: Mapping[str, float]) -> "Uncertainty":
        """Return a copy without the `dropped` parameters, and with new independent `errors`."""
        gone = {*dropped, *errors}
        kept = {i: name for i, name in enumerate(self.errors) if name not in gone}
        merged = {name: self.errors[name] for name in kept.values()} | dict(errors)
        links = {name: each for name, each in self.links.items() if name not in gone}
        if not self.correlation:
            return Uncertainty(merged, links=links)
        correlation = np.eye(len(merged))
        rows = list(kept)
        correlation[: len(rows), : len(rows)] = self.correlation_matrix[np.ix_(rows, rows)]
        return Uncertainty(merged, correlation, links=links)


def value_and_error(given: object, name: str) -> tuple[float, float]:
    """Read a number, a text such as "5.2(9)" or a pair. An unknown error is NaN."""
    try:
        if isinstance(given, str):
            return parse_number(given)
        value, error = given if isinstance(given, tuple | list) else (given, math.nan)
        real = all(isinstance(n, Real) and not isinstance(n, bool) for n in (value, error))
        if real and math.isfinite(value) and not (error < 0 or math.isinf(error)):
            return float(value), float(error) or math.nan
    except (ValueError, OverflowError):
        pass
    raise ModelError(
        f'{name} must be a finite number, or one with its error as "5.2(9)": {given!r}'
    )


def reference_temperature(T_ref: float | str) -> float | str:
    if (isinstance(T_ref, float) and 0 <= T_ref < math.inf) or T_ref == "static":
        return T_ref
    value = value_and_error(T_ref, 'T_ref (in K, or "static")')[0]
    if value < 0:
        raise ModelError(f"T_ref = {value:g} K is below absolute zero.")
    return value


def reference_pressure(P_ref: float | str) -> float:
    is_plain = isinstance(P_ref, float) and math.isfinite(P_ref)
    return float(P_ref) if is_plain else value_and_error(P_ref, "P_ref")[0]


def spellings(layout: Layout) -> dict[str, tuple[int, str]]:
    """Return each other spelling, with the part that understands it and its name in that part."""
    return {
        key: (index, name)
        for index, part in enumerate(layout.parts)
        for name in part.plugin.spellings
        for key in (name, layout.qualified(index, name))
        if VOLUME in layout.dimensions
    }


def standard_name(layout: Layout, name: str) -> str:
    """Return the name under which the model knows a parameter, or another spelling of one."""
    parameters = layout.parameters
    plain = name.replace("'", "p").replace("′", "p")
    for candidate in (name, plain, _SYNONYMS.get(plain, plain)):
        if candidate in parameters or candidate in spellings(layout):
            return candidate
    for public, parameter in parameters.items():
        if (
            parameter.part is not None
            and layout.qualified(parameter.part, parameter.local_name) == name
        ):
            return public
    sharing = [public for public in parameters if public.endswith((f"_{plain}", f".{plain}"))]
    hint = f"Say which: {listed(sharing)}." if sharing else _hint(layout, plain)
    raise ModelError(f"{layout} has no parameter '{name}'. {hint}")


def _hint(layout: Layout, name: str) -> str:
    """Return the isotherms that have such a parameter, or else the nearest names."""
    isotherms = offers("eos_models") if layout.has_isotherm else {}
    owners = [key for key, each in isotherms.items() if name in attrs.fields_dict(each)]
    if owners and name not in attrs.fields_dict(layout.parts[0].plugin):
        return f"It has {listed(layout.parameters)}. For {name}, use {listed(owners, 5)}."
    return suggest(name, layout.parameters)


def resolve(
    layout: Layout, given: Mapping[str, object], current: Mapping[str, float], known: Uncertainty
) -> tuple[dict[str, float], Uncertainty]:
    """Return the `current` parameters and their `known` uncertainty, with the `given` put in."""
    stated = {standard_name(layout, key): value_and_error(v, key) for key, v in given.items()}
    if len(stated) < len(given):
        raise ModelError(f"One parameter is given twice, in two spellings, among {listed(given)}.")
    defaults = {
        k: s.spec.default for k, s in layout.parameters.items() if s.spec.default is not None
    }
    values = {**defaults, **current, **{key: value for key, (value, _) in stated.items()}}
    errors = {key: error for key, (_, error) in stated.items() if not math.isnan(error)}
    uncertainty = known.updated(stated, errors)
    if stated.keys() - layout.parameters.keys():
        if twice := sorted(_respelled(layout, values).keys() & stated.keys()):
            raise ModelError(
                f"{twice[0]} is given, and also follows from {listed(given)}. Drop one."
            )
        uncertainty = _carried(layout, values, uncertainty)
        values |= _respelled(layout, values)
    return _validated(layout, values), uncertainty


def _respelled(layout: Layout, values: Mapping[str, float]) -> dict[str, float]:
    """Return the parameters that the other spellings among `values` stand for."""
    others = {key: where for key, where in spellings(layout).items() if key in values}
    result: dict[str, float] = {}
    for index in {index for index, _ in others.values()}:
        plugin = layout.parts[index].plugin
        public = {field: name for field, name, _ in layout.parameter_map[VOLUME][index]}
        own = {field: values[name] for field, name in public.items() if name in values}
        own |= {name: values[key] for key, (part, name) in others.items() if part == index}
        try:
            result |= {public[field]: float(v) for field, v in plugin.respell(own).items()}
        except KeyError as missing:
            raise ModelError(
                f"With {listed(others)}, {plugin.name} also needs {missing}."
            ) from None
        except (ValueError, ArithmeticError, TypeError) as fault:
            raise ModelError(f"{plugin.name} cannot use {listed(others)}: {fault}") from None
    return result


def _carried(layout: Layout, values: dict[str, float], known: Uncertainty) -> Uncertainty:
    """Return the uncertainty, carried linearly from other spellings to the parameters."""
    columns = []
    for name in known.errors:
        step = 1e-6 * (abs(values[name]) or 1.0)
        shifted = [values | {name: values[name] + sign * step} for sign in (1, -1)]
        up, down = (each | _respelled(layout, each) for each in shifted)
        columns.append([(up.get(k, 0) - down.get(k, 0)) / (2 * step) for k in layout.parameters])
    jacobian = np.array(columns).reshape(len(columns), len(layout.parameters)).T
    moved = np.abs(jacobian).sum(axis=1) > 0
    names = [name for name, moves in zip(layout.parameters, moved, strict=True) if moves]
    return Uncertainty.from_covariance(
        names, jacobian[moved] @ known.covariance @ jacobian[moved].T
    )


def _validated(layout: Layout, values: Mapping[str, float]) -> dict[str, float]:
    missing = [name for name in layout.parameters if name not in values]
    if missing:
        raise ModelError(f"{layout} needs a value for {listed(missing)}.")
    for name, parameter in layout.parameters.items():
        low, high = parameter.spec.min, parameter.spec.max
        if not low < values[name] < high:
            limit = f"below {high:g}" if values[name] >= high else f"above {low:g}"
            raise ModelError(f"{name} = {values[name]:g} is impossible: it must be {limit}.")
    return {name: float(values[name]) for name in layout.parameters}
