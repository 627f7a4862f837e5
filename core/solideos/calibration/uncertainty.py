"""How the errors of a scale's own parameters move the pressures that were found with it."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from solideos.calibration.gauge import Gauge
from solideos.calibration.scales import Scale, name_of, quietly
from solideos.data.dataset import Dataset
from solideos.models.model import Model
from solideos.models.parameters import Uncertainty
from solideos.numerics.arrays import Array
from solideos.quantities.substance import AMBIENT

_STEP = 0.01  # of a standard error, for the derivatives
_Source: TypeAlias = tuple[str, str, float]
"""A scale, one of its parameters, and the value: what two datasets share if they share an error."""


def known_errors(scale: Scale) -> dict[str, float]:
    """Return the standard errors that are known of the scale's parameters."""
    return {name: error for name, error in scale.errors.items() if 0 < error < math.inf}


def parameters_without_errors(data: Dataset, scale: Scale) -> list[str]:
    """Return the parameters that matter for these pressures, and whose errors are unknown.

    A parameter matters if 1 % of it moves some pressure by 0.1 % of the highest. The ambient
    reading or volume is left aside, since users measure their own. So is a parameter at its
    default, such as a weight of one, which nobody measured.
    """
    values = _values(scale)
    unknown = values.keys() - known_errors(scale).keys() - {"V0", "zero"}
    if isinstance(scale, Model):
        declared = scale.layout.parameters
        unknown = {name for name in unknown if values[name] != declared[name].spec.default}
    steps = {name: 0.01 * abs(value) for name, value in values.items() if name in unknown and value}
    limit = 1e-3 * np.nanmax(np.abs(data["P"]))
    slopes = _slopes(data, scale, steps)
    return [name for (_, name, _), slope in slopes.items() if np.any(np.abs(slope) > limit)]


def pressure_shifts(datasets: Mapping[int, tuple[Dataset, Scale]]) -> list[dict[int, Array]]:
    """Return independent shifts of all pressures, each as likely as one standard error.

    The outer products of the shifts add up to the covariance that the scales give the pressures.
    Datasets on one scale move together. Each shift holds an array in GPa for each dataset.
    """
    slopes = {
        index: _slopes(data, scale, known_errors(scale))
        for index, (data, scale) in datasets.items()
    }
    sources = list(dict.fromkeys(source for own in slopes.values() for source in own))
    correlation = np.eye(len(sources))
    for _, scale in datasets.values():
        places = [sources.index(_source(scale, name)) for name in known_errors(scale)]
        correlation[np.ix_(places, places)] = _correlation(scale)
    models = {id(scale): scale for _, scale in datasets.values() if isinstance(scale, Model)}
    for first, second in itertools.permutations(models.values(), 2):
        for (own, other), value in correlations_between(first, second).items():
            i, j = sources.index(_source(first, own)), sources.index(_source(second, other))
            correlation[i, j] = correlation[j, i] = value
    return [
        {
            index: sum(
                (factor[sources.index(source)] * slope for source, slope in own.items()),
                np.zeros(len(datasets[index][0])),
            )
            for index, own in slopes.items()
        }
        for factor in square_root(correlation).T
    ]


def link_name(model: Model, name: str) -> str:
    """Return the text by which another model refers to this parameter, as in `Uncertainty.links`.

    It holds the value and the error, so that it fits the same result in any file, and no other.
    """
    number = f"{model.params[name]:.8g} +- {model.errors[name]:.6g}"
    return f"{model.substance.formula or ''} {name} = {number}".strip()


def correlations_between(first: Model, second: Model) -> dict[tuple[str, str], float]:
    """Return the correlations that `first` states between its parameters and those of `second`."""
    others = {link_name(second, name): name for name in known_errors(second)}
    return {
        (own, others[key]): value
        for own in known_errors(first)
        for key, value in first.uncertainty.links.get(own, {}).items()
        if key in others
    }


def are_consistent(scales: Iterable[Scale | str | None]) -> bool:
    """Return whether the scales are models that one cross-calibration made to agree."""

    def rests_on(first: Scale | str | None, second: Scale | str | None) -> bool:
        if not (isinstance(first, Model) and isinstance(second, Model)):
            return False
        is_based = bool(first.scale) and first.scale == second.name
        return first == second or is_based or bool(correlations_between(first, second))

    return all(rests_on(a, b) or rests_on(b, a) for a, b in itertools.combinations(scales, 2))


def square_root(covariance: Array) -> Array:
    """Return L with L Lᵀ = `covariance`. Unlike Cholesky's, it exists for a singular matrix."""
    eigenvalues, vectors = np.linalg.eigh(covariance)
    root: Array = vectors * np.sqrt(np.maximum(eigenvalues, 0.0))
    return root


def _values(scale: Scale) -> Mapping[str, float]:
    return {**scale.constants, "zero": scale.zero} if isinstance(scale, Gauge) else scale.params


def _source(scale: Scale, name: str) -> _Source:
    if isinstance(scale, Model) and scale.substance.formula and name in scale.errors:
        # One published value is one source of error, also in a copy under another name.
        return link_name(scale, name), name, scale.params[name]
    # A user's own ambient volume changes a model's name, and leaves its other parameters shared.
    return name_of(scale).removesuffix(" (changed)"), name, _values(scale)[name]


def _correlation(scale: Scale) -> Array:
    known = known_errors(scale)
    if isinstance(scale, Gauge):
        return np.eye(len(known))
    unknown = scale.errors.keys() - known.keys()
    return scale.uncertainty.updated(unknown, {}).correlation_matrix


def with_values(model: Model, values: Mapping[str, float]) -> Model:
    """Return the model with other values of some parameters, and with no errors."""
    return attrs.evolve(model, params={**model.params, **values}, uncertainty=Uncertainty())


def _slopes(data: Dataset, scale: Scale, errors: Mapping[str, float]) -> dict[_Source, Array]:
    """Return the change of each row's P for one standard error of each parameter."""
    P, T = data["P"], data.columns.get("T")
    slopes = {}
    with quietly():
        # A gauge's temperature correction does not depend on its constants.
        reading = scale.reading(P) if isinstance(scale, Gauge) else scale.volume(P, T)
        for name, error in errors.items():
            values = [_values(scale)[name] + sign * _STEP * error for sign in (1, -1)]
            up, down = _pressures(scale, name, values, np.asarray(reading), T)
            # Ambient pressure was not read from the scale.
            slope = np.where(np.abs(P) <= AMBIENT, 0.0, (up - down) / (2 * _STEP))
            slopes[_source(scale, name)] = np.where(np.isnan(P), 0.0, slope)
    return slopes


def _pressures(
    scale: Scale, name: str, values: Sequence[float], reading: Array, T: Array | None
) -> list[Array]:
    """Return the pressures of the readings, for each of some values of one parameter."""
    if isinstance(scale, Gauge):
        return [attrs.evolve(scale, **{name: value}).pressure(reading) for value in values]  # type: ignore[arg-type]
    return [with_values(scale, {name: value}).pressure(reading, T) for value in values]
