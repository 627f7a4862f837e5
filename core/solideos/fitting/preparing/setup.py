"""Turns data, models and options into a fit that is ready to run, or refuses them."""

import functools
import itertools
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from solideos.data.dataset import Dataset, title_of
from solideos.errors import FitError, ModelError, SolideosError, listed
from solideos.fitting.observables.choosing import quantities_of
from solideos.fitting.observables.contract import texts
from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.remedies import value_option
from solideos.fitting.observables.residuals import Prior, Residuals
from solideos.fitting.preparing.assumptions import covariate_notes, global_warnings, unused_sigmas
from solideos.fitting.preparing.block_parameters import add_block_parameters, parameters_of
from solideos.fitting.preparing.completing import completed
from solideos.fitting.preparing.material import (
    Candidate,
    Material,
    converted,
    observed_layout,
    prepare_material,
)
from solideos.fitting.preparing.options import FitOptions
from solideos.fitting.published import Published
from solideos.fitting.solvers.correlated import CorrelatedResiduals, correlated_groups
from solideos.messages import Option
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME, Layout
from solideos.models.model import Model, bound_model_of
from solideos.models.parameters import Uncertainty
from solideos.numerics.arrays import Array, Indices, agree, extremes, plain
from solideos.parameters.declaring import DatasetFacts, ParameterSetBuilder
from solideos.parameters.parameter_set import ParameterSet, Trial, Variable
from solideos.quantities.cell import AXES

_RECENT_TRIALS = 3


@attrs.frozen(eq=False, slots=False)
class Setup:
    """A fit before its minimisation: a set of parameters, and a list of blocks of residuals."""

    parameters: ParameterSet
    blocks: Sequence[Residuals]
    datasets: Sequence[Dataset]
    options: FitOptions
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    title: str = ""
    is_repeat: bool = False
    """Whether it repeats a saved fit, which then runs as it was saved."""
    published: Published | None = None

    @property
    def variables(self) -> Mapping[str, Variable]:
        return self.parameters.variables

    @property
    def materials(self) -> list[str]:
        return list(self.parameters.shared.models)

    @functools.cached_property
    def start(self) -> BoundModel:
        """The starting model of the first dataset and material."""
        return self.model_at(self.parameters.start)

    def model_at(self, values: Array) -> BoundModel:
        """Return the model of the first dataset and material, at these free parameters."""
        named = self.parameters.named(values.tolist())
        return self.parameters.typical(named, 0, self.materials[0]).model

    @functools.cached_property
    def priors(self) -> list[Prior]:
        return [Prior(name, *each.prior) for name, each in self.variables.items() if each.prior]

    @functools.cached_property
    def n_points(self) -> int:
        """The number of independent measurements."""
        return sum(block.freedom for block in self.blocks)

    @functools.cached_property
    def n_residuals(self) -> int:
        """The number of residuals of the data. Those of the priors follow them."""
        return sum(map(len, self.blocks))

    @functools.cached_property
    def places(self) -> list[slice]:
        """Where each block's residuals are among all."""
        ends = itertools.accumulate(map(len, self.blocks), initial=0)
        return [slice(start, end) for start, end in itertools.pairwise(ends)]

    @functools.cached_property
    def is_weighted(self) -> bool:
        return any(block.has_errors for block in self.blocks)

    @functools.cached_property
    def is_mixed(self) -> bool:
        """Whether some data have no errors, and are weighted against others by their scatter."""
        if all(block.has_errors for block in self.blocks):
            return False
        return self.is_weighted or len({(b.quantity, b.response) for b in self.blocks}) > 1

    @functools.cached_property
    def correlated(self) -> list[CorrelatedResiduals]:
        return correlated_groups(self.blocks)

    @functools.cached_property
    def has_plain_residuals(self) -> bool:
        """Whether each residual is one point's misfit over its error, as a batch requires."""
        return not self.correlated and self.has_standard_blocks

    @property
    def has_standard_blocks(self) -> bool:
        """Whether every block is an `Observations` that keeps the usual rule for its residuals."""
        return all(
            isinstance(block, Observations) and type(block).residuals is Observations.residuals
            for block in self.blocks
        )

    @functools.cached_property
    def signal(self) -> Array:
        return np.concatenate([block.signal for block in self.blocks])

    def trials(self, values: Array) -> list[Trial]:
        """Return these values of the free parameters as each block sees them."""
        # The steps of a fit return to the same values, whose models need not be built again.
        key, recent = values.tobytes(), self._recent_trials
        if key not in recent:
            if len(recent) == _RECENT_TRIALS:
                del recent[next(iter(recent))]
            recent[key] = self.parameters.trials(values, self.blocks)
        return recent[key]

    @functools.cached_property
    def _recent_trials(self) -> dict[bytes, list[Trial]]:
        return {}

    def __getstate__(self) -> dict[str, object]:
        return attrs.asdict(self, recurse=False)  # without what is cached


def prepare(
    datasets: Sequence[Dataset], candidate: Candidate, options: FitOptions, frozen: bool = False
) -> Setup:
    """Set up the fit of one material. A `frozen` model is scored without being fitted."""
    material = prepare_material(datasets, candidate, options, frozen)
    builder = ParameterSetBuilder({"": material.start})
    builder.held |= material.held
    builder.estimated |= material.estimated
    add_block_parameters(builder, material.guesses)
    facts = _dataset_facts(material, options) if options.is_global else ()
    parameters = builder.build(options, facts)
    notes = [*material.notes, *covariate_notes(material.covariates)]
    warnings = [*material.warnings, *global_warnings(material.covariates, options)]
    warnings += unused_sigmas(datasets, material.blocks, options)
    return _checked(Setup(parameters, material.blocks, material.datasets, options, notes, warnings))


def prepare_blocks(
    models: Mapping[str, Model],
    blocks: Sequence[Residuals],
    data: Mapping[str, Sequence[Dataset]],
    options: FitOptions,
    title: str = "",
) -> Setup:
    """Set up a fit of several materials, whose parameters are held unless the options free them."""
    starts = {
        name: attrs.evolve(bound_model_of(model), uncertainty=Uncertainty())
        for name, model in models.items()
    }
    materials: list[Material] = []
    for name, datasets in data.items():
        if name not in models:
            raise FitError(f"There are data for {name}, which is not one of {listed(models)}.")
        own, first = FitOptions(volume_unit=models[name].volume_unit), _count(materials)
        materials += [prepare_material(datasets, models[name], own, True, name, first)]
    builder = ParameterSetBuilder(starts)
    builder.held |= builder.declarations.keys()
    builder.estimated |= builder.declarations.keys()
    first_model = next(iter(starts.values()))
    with_models = [(block, starts.get(block.material, first_model)) for block in blocks]
    guesses = [(block, block.guess(model) or {}) for block, model in with_models]
    add_block_parameters(builder, [*(pair for m in materials for pair in m.guesses), *guesses])
    setup = Setup(
        builder.build(options),
        [*(block for material in materials for block in material.blocks), *blocks],
        [each for material in materials for each in material.datasets],
        options,
        [text for material in materials for text in material.notes]
        + [text for block, model in with_models for text in texts(block.notes(model))],
        [text for material in materials for text in material.warnings]
        + [text for block, model in with_models for text in texts(block.warnings(model))],
        title,
    )
    if not setup.blocks:
        raise FitError("There is nothing to fit. Give blocks of residuals, or data.")
    return _checked(setup)


def _count(materials: Sequence[Material]) -> int:
    return sum(len(material.datasets) for material in materials)


def _dataset_facts(material: Material, options: FitOptions) -> list[DatasetFacts]:
    scaled = _scaled_columns(material, options)
    own: list[set[str]] = [set() for _ in material.datasets]
    for block in material.blocks:
        own[block.dataset].update(parameters_of(block, material.start.layout))
    return [
        DatasetFacts(
            {"": attrs.evolve(material.start, substance=substance)},
            material.starts_from(number) if options.per_dataset else {},
            material.covariates[number],
            scaled[number],
            frozenset().union(*own) - own[number],
        )
        for number, substance in enumerate(material.substances)
    ]


def _scaled_columns(material: Material, options: FitOptions) -> list[list[str]]:
    """Return for each dataset the columns that get a scale factor."""
    scaled: list[list[str]] = [[] for _ in material.datasets]
    for item in dict.fromkeys(map(str, options.scale_factors)):
        which, _, column = (part.strip() for part in item.rpartition(":"))
        which = which or ("1" if len(scaled) == 1 else "")
        if not (which.isdecimal() and 1 <= int(which) <= len(scaled)):
            raise FitError(
                f"A scale factor is written DATASET:QUANTITY, with a dataset from 1 to "
                f"{len(scaled)}, not '{item}'. An example is ",
                Option("scale_factors", [f"{len(scaled)}:V"]),
                ".",
                code="no-such-dataset",
            )
        number = int(which) - 1
        own = [_scalable(block) for block in material.blocks if block.dataset == number]
        used = {VOLUME if name == "x" else name for block in own for name in block.values}
        if column not in used and not (column == VOLUME and used.intersection(AXES)):
            raise FitError(
                f"{title_of(material.datasets[number])} takes no scale factor on {column}: the "
                f"fit uses only its {listed(sorted(used))}.",
                code="no-column",
                option="scale_factors",
                column=column,
            )
        scaled[number] += [] if column in scaled[number] else [column]
    return scaled


def _scalable(block: Residuals) -> Observations:
    if not isinstance(block, Observations):
        raise FitError(
            f"Dataset {block.dataset + 1} takes no scale factor, since the plugin that fits its "
            f"{block.quantity} would not apply it. Give {block.quantity} a table of its own.",
            code="unsuitable-observable",
            option="scale_factors",
            column=block.quantity,
        )
    return block


def _checked(setup: Setup) -> Setup:
    """Return the setup, once its models are known to have all that they need."""
    parameters = setup.parameters
    values = parameters.named(parameters.start.tolist())
    own = [parameters.typical(values, dataset) for dataset in range(len(parameters.scopes))]
    for trial in own or setup.trials(parameters.start)[:1]:
        _check_ties(parameters, trial)
        for model in trial.models.values():
            model.checked()
    if parameters.scopes:
        # Every value is moved a little, since a slope that starts at zero would hide a fault.
        check_rows_together(setup, parameters.start + 1e-3 * parameters.sizes(parameters.start))
    if setup.n_points + len(setup.priors) < len(setup.variables):
        raise FitError(
            f"{setup.n_points} points cannot determine the {len(setup.variables)} parameters "
            f"{listed(setup.variables)}. Give more data, or fix some, as in ",
            value_option("fix", list(setup.variables)[-1]),
            ".",
            code="too-few-points",
        )
    return setup


def _check_ties(parameters: ParameterSet, trial: Trial) -> None:
    for name, expression in parameters.ties.items():
        value, declared = float(trial[name]), parameters.declarations[name]
        if not declared.low < value < declared.high:
            raise FitError(
                f"At the starting values, the tie {name} = {expression.text} gives {value:g}, "
                "which is impossible. Give other starting values, with ",
                Option("start"),
                ".",
                code="impossible-value",
            )


def check_rows_together(setup: Setup, free: Array) -> None:
    """Refuse a plugin that cannot take a different value of a parameter in each row."""
    for block in setup.blocks:
        scope = setup.parameters.scope(block.dataset)
        if not (scope.varies_by_row and isinstance(block, Observations)):
            continue
        with np.errstate(all="ignore"):
            if _keeps_rows_apart(setup.parameters, block, free):
                continue
        raise FitError(
            f"{scope.models[block.material].layout} cannot take another value of a parameter in "
            "each row. Split the data into datasets that each have one value of "
            f"{listed(scope.covariates)}.",
            code="no-parameter-arrays",
            option="tie",
        )


def _keeps_rows_apart(parameters: ParameterSet, block: Observations, free: Array) -> bool:
    """Give the rows the extreme covariates in turn, and compare with each extreme by itself.

    The rows that really have them might be at ambient pressure, where a fault has no effect.
    """
    values, scope = parameters.named(free.tolist()), parameters.scope(block.dataset)
    known = scope.resolved(values, block.rows)
    covariates = {name: np.broadcast_to(known[name], len(block)) for name in scope.covariates}
    rows = sorted(extremes(covariates.values()))
    turns = np.resize(rows, len(block))

    def misfit(like: int | Indices) -> Array:
        own = {name: plain(column[like]) for name, column in covariates.items()}
        return block.misfit(parameters.typical(values | own, block.dataset, block.material))

    try:
        alone = np.select([turns == row for row in rows], [misfit(row) for row in rows])
    except ModelError:
        return True  # the fit itself reports this, with the column that is concerned
    try:
        return agree(misfit(turns), alone, np.abs(block.observed).max())
    except (ValueError, TypeError, IndexError):
        return False


def as_fitted(data: Dataset, setup: Setup) -> Dataset:
    """Return more rows like those of a setup, with its stated errors, constants and unit."""
    return converted(completed([data], setup.options)[0], setup.start.substance)


def fitted_layout(datasets: Sequence[Dataset], layout: Layout, options: FitOptions) -> Layout:
    """Return the form that a fit of `layout` to these data would have."""
    chosen = quantities_of(completed(datasets, options), options.observe, layout)
    return observed_layout(layout, datasets, chosen, frozen=False)[0]


def own_parameters(datasets: Sequence[Dataset], layout: Layout, options: FitOptions) -> set[str]:
    """Return the names of the parameters that the blocks of such a fit would have themselves."""
    try:
        blocks = prepare_material(datasets, layout, options).blocks
    except SolideosError:
        return set()  # the fit itself reports this
    return {name for block in blocks for name in parameters_of(block, layout)}
