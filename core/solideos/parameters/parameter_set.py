"""All the parameters of one fit, and the values that each block of residuals sees."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, TypeAlias

import attrs
import numpy as np

from solideos.errors import suggest
from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array, Indices, Numbers
from solideos.parameters.expressions import Expression


class HasValue(Protocol):
    """What a fit needs of an lmfit.Parameter."""

    @property
    def value(self) -> float: ...


ParameterValues: TypeAlias = Mapping[str, float | HasValue]
"""lmfit.Parameters, or plain numbers by name."""

_FAR = 1e3  # in units of a parameter's size


@attrs.frozen
class Declaration:
    """What is known of a parameter before any fit: its unit and its possible values."""

    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    plausible: tuple[float, float] = (-math.inf, math.inf)


@attrs.frozen
class Variable:
    """A free parameter. `prior` is the mean and the width of a Gaussian."""

    start: float
    low: float
    high: float
    prior: tuple[float, float] | None


@attrs.frozen(eq=False)
class Scope:
    """How the parameters apply to one dataset."""

    models: Mapping[str, BoundModel]
    """The starting model of each material."""
    ties: Mapping[str, Expression] = attrs.Factory(dict)
    """In the order of evaluation. A per-dataset parameter is a tie too, such as V0 = V0_2."""
    covariates: Mapping[str, Numbers] = attrs.Factory(dict)
    """The columns that ties use. Each is one number, or has a value for every row."""
    scale_factors: Mapping[str, str] = attrs.Factory(dict)
    """The name of the parameter that multiplies each scaled column."""

    @property
    def varies_by_row(self) -> bool:
        return any(isinstance(column, np.ndarray) for column in self.covariates.values())

    def resolved(
        self, values: Mapping[str, Numbers], rows: Indices | None = None
    ) -> Mapping[str, Numbers]:
        """Return `values` with the tied ones. Without `rows`, a covariate takes its mean."""
        if not self.ties:
            return values
        known = {name: _at_rows(column, rows) for name, column in self.covariates.items()}
        known |= values
        for name, expression in self.ties.items():
            known[name] = expression(known)
        return known

    def sources(self, name: str) -> set[str]:
        """Return the untied parameters and the covariates from which `name` follows."""
        sources = {name}
        for tied in reversed(list(self.ties)):
            if tied in sources:
                sources = (sources - {tied}) | set(self.ties[tied].names)
        return sources


def _at_rows(column: Numbers, rows: Indices | None) -> Numbers:
    if not isinstance(column, np.ndarray):
        return column
    return float(np.nanmean(column)) if rows is None else column[rows - 1]


def lmfit_name(name: str) -> str:
    """Return a parameter's name as lmfit accepts it, with two underscores for a dot or a dash."""
    return name.replace(".", "__").replace("-", "__")


def prefix_of(material: str) -> str:
    """Return what stands before the names of a material's parameters."""
    return f"{material}." if material else ""


class Trial:
    """One set of parameter values, as one block of residuals sees it.

    ``trial[name]`` is the value of any parameter, with the ties and the values of the block's own
    dataset put in. It is a number, or an array with one value for each row of the block. In a fit
    of several materials, ``trial["K0"]`` is that of the block's own, and ``trial["Pt.K0"]`` any.

    Attributes
    ----------
    values : mapping
        All the values, by name.
    scale_factors : mapping
        The factor on each scaled column of the dataset: observed = factor × model.
    """

    __slots__ = ("_material", "_models", "_scope", "scale_factors", "values")

    def __init__(self, scope: Scope, values: Mapping[str, Numbers], material: str = "") -> None:
        self.values, self._scope, self._material = values, scope, material
        self._models: dict[str, BoundModel] = {}
        self.scale_factors = {column: values[name] for column, name in scope.scale_factors.items()}

    def __getitem__(self, name: str) -> Numbers:
        own = prefix_of(self._material) + name
        try:
            return self.values[own if own in self.values else name]
        except KeyError as fault:
            fault.add_note(f"The fit has no parameter '{name}'. {suggest(name, self.values)}")
            raise

    @property
    def model(self) -> BoundModel:
        """The model of the block's own material. ``Phase.of(trial.model)`` gives its states."""
        return self._models.get(self._material) or self._build(self._material)

    @property
    def models(self) -> Mapping[str, BoundModel]:
        """The model of each material of the fit, by name."""
        return {name: self._models.get(name) or self._build(name) for name in self._scope.models}

    def _build(self, material: str) -> BoundModel:
        start, prefix, values = self._scope.models[material], prefix_of(material), self.values
        model = start.varied({name: values[prefix + name] for name in start.params})
        self._models[material] = model
        return model


class Block(Protocol):
    """What a parameter set needs to know of a block of residuals."""

    @property
    def dataset(self) -> int: ...
    @property
    def rows(self) -> Indices: ...
    @property
    def material(self) -> str: ...


@attrs.frozen(eq=False, slots=False)
class ParameterSet:
    """The named values of one or more materials and datasets: free, fixed, bounded or tied.

    `fit` and `fit_blocks` build one from their options.

    Attributes
    ----------
    declarations : mapping
        The unit and possible values of every parameter, in the order of reports.
    values : mapping
        The fixed or starting value of each parameter that is not tied.
    variables : mapping
        The start, bounds and prior of each free parameter.
    ties : mapping
        The expression that gives each tied parameter.
    """

    declarations: Mapping[str, Declaration]
    values: Mapping[str, float]
    variables: Mapping[str, Variable]
    ties: Mapping[str, Expression]
    shared: Scope
    """For the blocks of every dataset that has no scope of its own."""
    scopes: Sequence[Scope] = ()
    owners: Mapping[str, int] = attrs.Factory(dict)
    """The dataset of each parameter that affects no other dataset."""
    introduced: frozenset[str] = frozenset()
    """The parameters that the options of the fit created."""
    estimated: frozenset[str] = frozenset()
    """The parameters whose start came from the data or from the user."""
    per_dataset: Sequence[str] = ()
    """The parameters of which each dataset has its own."""

    def scope(self, dataset: int) -> Scope:
        """Return how the parameters apply to a dataset, counted from 0.

        Parameters
        ----------
        dataset : int
            The number of the dataset, counted from 0.
        """
        return self.scopes[dataset] if 0 <= dataset < len(self.scopes) else self.shared

    def named(self, free: Iterable[Numbers]) -> dict[str, Numbers]:
        """Return all untied values, given those of the free parameters in order.

        Parameters
        ----------
        free : array
            The values of the free parameters, in their order.
        """
        return {**self.values, **dict(zip(self.variables, free, strict=True))}

    def trial(self, values: Mapping[str, Numbers], block: Block) -> Trial:
        """Return the untied `values` as `block` sees them.

        Parameters
        ----------
        values : mapping
            The value of each parameter that is not tied.
        block : Residuals
            The block whose dataset and material are meant.
        """
        scope = self.scope(block.dataset)
        return Trial(scope, scope.resolved(values, block.rows), block.material)

    def trials(self, free: Array, blocks: Sequence[Block]) -> list[Trial]:
        """Return a trial for each block. Blocks that see the same values share one.

        Parameters
        ----------
        free : array
            The values of the free parameters, in their order.
        blocks : list of Residuals
            The blocks of the fit.
        """
        values = self.named(free.tolist())
        made: dict[object, Trial] = {}
        trials = []
        for block in blocks:
            scope = self.scope(block.dataset)
            key = id(block) if scope.covariates else (id(scope), block.material)
            if key not in made:
                made[key] = Trial(scope, scope.resolved(values, block.rows), block.material)
            trials.append(made[key])
        return trials

    def typical(self, values: Mapping[str, Numbers], dataset: int = 0, material: str = "") -> Trial:
        """Return the trial of a whole dataset. `values` may give covariates other than the mean.

        Parameters
        ----------
        values : mapping
            The value of each parameter that is not tied.
        dataset : int
            The number of the dataset, counted from 0.
        material : str, optional
            The name of the material, in a fit of several.
        """
        scope = self.scope(dataset)
        return Trial(scope, scope.resolved(values), material)

    @functools.cached_property
    def start(self) -> Array:
        """The starting values of the free parameters."""
        return np.array([variable.start for variable in self.variables.values()])

    @functools.cached_property
    def bounds(self) -> Array:
        """The lower bounds of the free parameters, and their upper bounds."""
        return np.array([(v.low, v.high) for v in self.variables.values()]).reshape(-1, 2).T

    @functools.cached_property
    def _start_sizes(self) -> Array:
        return np.array([abs(variable.start) or 1.0 for variable in self.variables.values()])

    def sizes(self, free: Array) -> Array:
        """Return typical magnitudes, which keep steps sensible in any unit and near zero.

        Parameters
        ----------
        free : array
            The values of the free parameters, in their order.
        """
        return np.maximum(np.abs(free), self._start_sizes)

    def near_bounds(self, free: Array) -> Array:
        """Return the bounds, without those so far away that a minimiser would lose digits.

        Parameters
        ----------
        free : array
            The values of the free parameters, in their order.
        """
        is_far = np.abs(self.bounds - free) > _FAR * self.sizes(free)
        return np.where(is_far, [[-np.inf], [np.inf]], self.bounds)
