"""Builds the parameter set of a fit from its models, its blocks and the user's options."""

import graphlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import attrs

from solideos.errors import FitError, ModelError, listed, suggest
from solideos.messages import Option
from solideos.models.bound_model import BoundModel
from solideos.models.layout import Layout
from solideos.models.parameters import Uncertainty, resolve, standard_name, value_and_error
from solideos.numerics.arrays import Numbers
from solideos.parameters.expressions import Expression
from solideos.parameters.parameter_set import (
    Declaration,
    ParameterSet,
    Scope,
    Variable,
    prefix_of,
)
from solideos.physics.fields import ParamSpec

Value = TypeVar("Value")
_SCALE_FACTOR = Declaration(low=0.0)


class Choices(Protocol):
    """The options of a fit that concern its parameters."""

    @property
    def fix(self) -> Mapping[str, object]: ...
    @property
    def start(self) -> Mapping[str, object]: ...
    @property
    def bounds(self) -> Mapping[str, object]: ...
    @property
    def priors(self) -> Mapping[str, object]: ...
    @property
    def free(self) -> Sequence[str]: ...
    @property
    def tie(self) -> Mapping[str, Expression]: ...
    @property
    def per_dataset(self) -> Sequence[str]: ...


@attrs.frozen(eq=False)
class DatasetFacts:
    """What one dataset brings to the parameter set."""

    models: Mapping[str, BoundModel] = attrs.Factory(dict)
    """Replacements for the shared models, if its substance is another."""
    estimates: Mapping[str, float] = attrs.Factory(dict)
    """Starting values from this dataset alone."""
    covariates: Mapping[str, Numbers] = attrs.Factory(dict)
    scaled_columns: Sequence[str] = ()
    lacking: frozenset[str] = frozenset()
    """The parameters that only the blocks of other datasets have."""


def declaration_of(spec: ParamSpec, unit: str | None = None) -> Declaration:
    """Return what a fit keeps of a plugin's declaration."""
    return Declaration(spec.unit if unit is None else unit, spec.min, spec.max, spec.plausible)


def scale_factor_name(column: str, dataset: int) -> str:
    """Return the name of the factor on a column of a dataset, which is counted from 0."""
    return f"scale_{column}_{dataset + 1}"


class ParameterSetBuilder:
    """Collects the parameters of models and blocks. `build` then applies the user's options."""

    def __init__(self, models: Mapping[str, BoundModel]) -> None:
        self.models = models
        self.declarations: dict[str, Declaration] = {}
        self.values: dict[str, float] = {}
        self.held: set[str] = set()
        self.estimated: set[str] = set()
        self._of_models: set[str] = set()
        self._introduced: set[str] = set()
        self._owners: dict[str, int] = {}
        self._copies: dict[str, list[str]] = {}  # the per-dataset names of a parameter
        for material, model in models.items():
            for name, parameter in model.layout.parameters.items():
                declaration = declaration_of(parameter.spec, model.unit(name))
                full_name = prefix_of(material) + name
                self.add(full_name, declaration, model.params[name], bool(parameter.spec.fixed))
        self._of_models.update(self.declarations)

    def add(self, name: str, declaration: Declaration, start: float, held: bool = False) -> None:
        """Declare one parameter."""
        if name in self.declarations:
            raise FitError(f"Two parameters of this fit are named {name}.", code="name-taken")
        self.declarations[name], self.values[name] = declaration, start
        if held:
            self.held.add(name)

    def build(self, choices: Choices, datasets: Sequence[DatasetFacts] = ()) -> ParameterSet:
        """Return the parameter set. `datasets` is needed only for a global fit."""
        self._add_copies(choices.per_dataset, datasets)
        self._add_scale_factors(datasets)
        self._check_numbered_ties(choices)
        ties = self._ties(choices, {name for each in datasets for name in each.covariates})
        declarations = self._declarations_in_order()
        variables = self._variables(choices, declarations, ties)
        # The values have the order of the variables, which is that of a Jacobian's columns.
        untied = {k: self.values[k] for k in declarations if k not in ties}
        in_ties = {name for expression in ties.values() for name in expression.names}
        scopes = [self._scope(ties, each, number) for number, each in enumerate(datasets)]
        return ParameterSet(
            declarations,
            untied,
            variables,
            ties,
            scopes[0] if scopes else Scope(self.models, _in_order(ties)),
            scopes,
            {name: owner for name, owner in self._owners.items() if name not in in_ties},
            frozenset(self._introduced),
            frozenset(self.estimated),
            tuple(self._copies),
        )

    def _declarations_in_order(self) -> dict[str, Declaration]:
        copies = {name for names in self._copies.values() for name in names}
        return {
            each: declaration
            for name, declaration in self.declarations.items()
            if name not in copies
            for each in self._copies.get(name, [name])
        }

    # Names

    def _material_of(self, name: str) -> str:
        """Return the material whose prefix `name` has."""
        for material in self.models:
            if name.startswith(prefix_of(material)):
                return material
        hint = suggest(name, self.declarations)
        raise ModelError(f"This fit has no parameter '{name}'. {hint}", code="unknown-parameter")

    def _standard(self, name: str) -> str:
        """Return the name under which the fit knows a parameter, or another spelling of one."""
        if name in self.declarations:
            return name
        material = self._material_of(name)
        prefix = prefix_of(material)
        try:
            return prefix + standard_name(self.models[material].layout, name.removeprefix(prefix))
        except ModelError:
            if not prefix and len(self.declarations) == len(self._of_models):
                raise
        hint = suggest(name, self.declarations)
        raise ModelError(f"This fit has no parameter '{name}'. {hint}", code="unknown-parameter")

    def _parameter(self, name: str, option: str) -> str:
        """Return the standard name of a parameter itself, and refuse another spelling."""
        standard = self._standard(name)
        if standard not in self.declarations:
            raise FitError(
                f"The option {option} takes the model's own parameters "
                f"({listed(self.declarations)}), not {name}.",
                code="derived-parameter",
                option=option,
            )
        return standard

    # Parameters that the options create

    def _introduce(self, name: str, declaration: Declaration, start: float, held: bool) -> None:
        self.add(name, declaration, start, held)
        self._introduced.add(name)
        self.estimated.add(name)

    def _add_copies(self, per_dataset: Sequence[str], datasets: Sequence[DatasetFacts]) -> None:
        for name in dict.fromkeys(self._parameter(each, "per_dataset") for each in per_dataset):
            copies = {n: f"{name}_{n + 1}" for n, d in enumerate(datasets) if name not in d.lacking}
            # A dataset that does not depend on the parameter gets no value of its own.
            self._copies[name] = [copies.get(n, copies[min(copies)]) for n in range(len(datasets))]
            for number, copy in copies.items():
                start = datasets[number].estimates.get(name, self.values[name])
                self._introduce(copy, self.declarations[name], start, held=False)
                self._owners[copy] = number

    def _add_scale_factors(self, datasets: Sequence[DatasetFacts]) -> None:
        for number, facts in enumerate(datasets):
            for column in facts.scaled_columns:
                self._introduce(scale_factor_name(column, number), _SCALE_FACTOR, 1.0, held=False)
                self._owners[scale_factor_name(column, number)] = number

    def _ties(self, choices: Choices, covariates: set[str]) -> dict[str, Expression]:
        """Return the ties in standard names, after declaring the new parameters that they use."""
        given_a_value = {*choices.start, *choices.fix, *choices.priors, *choices.tie}

        def known_as(name: str) -> str:
            if name in covariates and name not in self.declarations:
                return name
            try:
                return self._parameter(name, "tie")
            except ModelError:
                if name not in given_a_value:
                    raise self._unknown_in_tie(name) from None
            self._introduce(name, Declaration(), 0.0, held=False)
            return name

        expressions = {name: each.renamed(known_as) for name, each in choices.tie.items()}
        return {self._parameter(name, "tie"): each for name, each in expressions.items()}

    def _check_numbered_ties(self, choices: Choices) -> None:
        """Refuse an option for K0_2 if K0 is tied, although reports show that name."""
        for name in (*choices.fix, *choices.start, *choices.bounds, *choices.priors):
            whole, _, number = name.rpartition("_")
            is_new = any(name in each.names for each in choices.tie.values())
            is_known = is_new or name in self.declarations
            if whole in choices.tie and number.isdecimal() and not is_known:
                raise _is_tied(name)

    def _unknown_in_tie(self, name: str) -> FitError:
        return FitError(
            f"A tie uses {name}, which is neither a parameter ({listed(self.declarations)}) nor a "
            "column of the data. If it is a new parameter, give it a starting value with ",
            Option("start", {name: 1}),
            ". If it describes the data, add that column, or give it with ",
            Option("constants"),
            ".",
            code="unknown-name-in-tie",
        )

    def _scope(self, ties: Mapping[str, Expression], facts: DatasetFacts, number: int) -> Scope:
        own = {name: Expression.of_name(copies[number]) for name, copies in self._copies.items()}
        factors = {column: scale_factor_name(column, number) for column in facts.scaled_columns}
        models = {**self.models, **facts.models}
        return Scope(models, _in_order({**own, **ties}), facts.covariates, factors)

    # Fixed values, starts, bounds and priors

    def _variables(
        self,
        choices: Choices,
        declarations: Mapping[str, Declaration],
        ties: Mapping[str, Expression],
    ) -> dict[str, Variable]:
        """Return the free parameters, and put every fixed or starting value into `values`."""
        bounds = self._spread({self._parameter(k, "bounds"): v for k, v in choices.bounds.items()})
        priors = self._spread(
            {self._parameter(k, "priors"): _prior(k, v) for k, v in choices.priors.items()}
        )
        freed = self._spread({self._parameter(name, "free"): True for name in choices.free})
        self.values |= {name: mean for name, (mean, _) in priors.items()}
        started = self._spread(self._settled(choices.start, must_settle=False))
        self.values |= started
        fixed = self._spread(self._settled(choices.fix, must_settle=True))
        self.values |= fixed
        asked = self._spread({self._standard(name): True for name in choices.start}).keys()
        self.estimated |= {*asked, *priors}
        varied = {*freed, *priors, *bounds}
        self._check_conflicts(fixed.keys(), varied, asked, ties)
        constant = {*fixed, *ties, *(self.held - varied)}
        variables = {}
        for name, declared in declarations.items():
            if name not in constant:
                low, high = limits_of(name, bounds.get(name))
                low, high = max(low, declared.low), min(high, declared.high)
                self.values[name] = _inside(name, self.values[name], low, high, name in asked)
                variables[name] = Variable(self.values[name], low, high, priors.get(name))
        return variables

    def _spread(self, given: Mapping[str, Value]) -> dict[str, Value]:
        """Give each dataset's copy what is stated for a per-dataset parameter as a whole."""
        if not self._copies:
            return dict(given)
        common = {copy: v for name, v in given.items() for copy in self._copies.get(name, ())}
        return common | {name: v for name, v in given.items() if name not in self._copies}

    def _settled(self, given: Mapping[str, object], must_settle: bool) -> dict[str, float]:
        """Return the parameters that `given` sets, directly or through another spelling."""
        settled: dict[str, float] = {}
        by_material: dict[str, dict[str, object]] = {}
        for key, value in given.items():
            name = self._standard(key)
            if name in self.declarations and name not in self._of_models:
                settled[name] = self._possible(name, value)
            else:
                material = self._material_of(name)
                by_material.setdefault(material, {})[key.removeprefix(prefix_of(material))] = value
        for material, own in by_material.items():
            prefix, model = prefix_of(material), self.models[material]
            values = {name: self.values[prefix + name] for name in model.params}
            found = (_fixed if must_settle else _changed)(model.layout, values, own)
            settled |= {prefix + name: value for name, value in found.items()}
        return settled

    def _possible(self, name: str, given: object) -> float:
        (value, error), declared = value_and_error(given, name), self.declarations[name]
        if not math.isnan(error):
            raise _takes_no_error()
        if not declared.low < value < declared.high:
            raise FitError(
                f"{name} = {value:g} is impossible: it must lie between {declared.low:g} and "
                f"{declared.high:g}.",
                code="impossible-value",
            )
        return value

    def _check_conflicts(
        self, fixed: Iterable[str], varied: set[str], started: Iterable[str], ties: Iterable[str]
    ) -> None:
        fixed, started = set(fixed), set(started)
        if both := sorted(fixed & (varied | started)):
            raise FitError(
                f"{both[0]} is fixed, so it takes no start, bounds, prior or freeing.",
                code="conflicting-options",
                option="fix",
            )
        if both := sorted((fixed | varied | started | self._copies.keys()).intersection(ties)):
            raise _is_tied(both[0])
        if held := sorted((self.held & started) - varied):
            raise FitError(
                f"{held[0]} is held unless you free it, with ",
                Option("free", [held[0]]),
                ". To hold it at another value, fix it.",
                code="conflicting-options",
            )


def _in_order(ties: Mapping[str, Expression]) -> dict[str, Expression]:
    """Return the ties such that each comes after those that it uses."""
    if not ties:
        return {}
    sorter = graphlib.TopologicalSorter({name: each.names for name, each in ties.items()})
    try:
        return {name: ties[name] for name in sorter.static_order() if name in ties}
    except graphlib.CycleError as cycle:
        raise FitError(
            f"The ties form a cycle: {' needs '.join(reversed(cycle.args[1]))}. Remove one tie.",
            code="cycle-of-ties",
            option="tie",
        ) from None


def _is_tied(name: str) -> FitError:
    return FitError(
        f"{name} is tied, so no other option applies to it. Give the option for a parameter of "
        "its tie.",
        code="conflicting-options",
        option="tie",
    )


def _takes_no_error() -> FitError:
    return FitError(
        "A fixed or starting value takes no error. For that, give a prior, with ",
        Option("priors"),
        ".",
        code="value-with-error",
    )


def _put(layout: Layout, values: dict[str, float], given: Mapping[str, object]) -> dict[str, float]:
    values, uncertainty = resolve(layout, given, values, Uncertainty())
    if uncertainty.errors:
        raise _takes_no_error()
    return values


def _changed(
    layout: Layout, values: dict[str, float], given: Mapping[str, object]
) -> dict[str, float]:
    named = {standard_name(layout, key) for key in given}
    return {k: v for k, v in _put(layout, values, given).items() if k in named or v != values[k]}


def _fixed(layout: Layout, values: dict[str, float], fix: Mapping[str, object]) -> dict[str, float]:
    """Return the parameters that `fix` settles. Another spelling must settle one outright."""
    once, named = _put(layout, values, fix), {standard_name(layout, key) for key in fix}
    if named <= values.keys():
        return {name: once[name] for name in named}
    twice = _put(layout, {name: value * (1 - 1e-6) for name, value in values.items()}, fix)
    fixed = {k: v for k, v in once.items() if k in named or (v == twice[k] and v != 0)}
    if len(fixed) < len(fix):
        raise FitError(
            f"Fixing {listed(fix)} ties free parameters together. Fix one of {listed(values)}, or "
            "state the relation with ",
            Option("tie"),
            ".",
            code="derived-parameter",
            option="fix",
        )
    return fixed


def _prior(name: str, given: object) -> tuple[float, float]:
    mean, width = value_and_error(given, f"The prior of {name}")
    if math.isnan(width):
        raise FitError(
            f'The prior of {name} needs a width, as in "4.0(5)".', code="no-width", option="priors"
        )
    return mean, width


def limits_of(name: str, given: Any) -> tuple[float, float]:
    """Return the bounds that a user gave, with an infinite one for each None."""
    try:
        low, high = (None, None) if given is None else given
        return -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise FitError(
            f"The bounds of {name} must be a pair (low, high), not {given!r}.", option="bounds"
        ) from None


def _inside(name: str, value: float, low: float, high: float, is_asked: bool) -> float:
    """Return a start strictly within the bounds, since a minimiser cannot leave one."""
    if low < value < high:
        return value
    if not low < high:
        raise FitError(
            f"The bounds of {name} leave it no room: {low:g} to {high:g}.", option="bounds"
        )
    if is_asked and not low <= value <= high:
        raise FitError(f"The start of {name}, {value:g}, is outside its bounds.", option="start")
    bound = low if value <= low else high
    margin = 0.05 * min(high - low, abs(bound) or 1.0)
    return bound + margin if value <= low else bound - margin
