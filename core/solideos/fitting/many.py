"""Any number of datasets, each fitted with the same model, in one vectorised solve."""

import contextlib
import functools
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from solideos.cards.inputs import as_candidate
from solideos.cards.many_inputs import ManyData, as_groups
from solideos.data.groups import Groups, Label
from solideos.errors import (
    FitError,
    SolideosError,
    SolideosWarning,
    listed,
    reason_of,
    suggest,
    warn,
)
from solideos.files import PathLike
from solideos.fitting.fitter import Fitter, choose_fitter
from solideos.fitting.long_table import need_a_look, stack_of
from solideos.fitting.options import FitOptions
from solideos.fitting.result import FitResult
from solideos.fitting.setup import Candidate, Setup, prepare
from solideos.fitting.stacked_solver import Minima, minima_of, solution_from, solve_stack
from solideos.frozen import FrozenDict
from solideos.models.model import Model, as_model
from solideos.numerics.arrays import Array, Indices, scalar
from solideos.report.progress import progress_bar
from solideos.report.tables import Table

OK = "ok"
_AT_A_TIME = 500  # of the fits that are set up one by one
_TRIES = 20  # for a dataset that the others are like


@attrs.frozen(eq=False)
class _Job:
    groups: Groups
    candidate: Candidate
    options: FitOptions
    fitter: Fitter

    def setup(self, index: int) -> Setup:
        data = attrs.evolve(self.groups.dataset(index), title=str(self.groups.labels[index]))
        return prepare([data], self.candidate, self.options)


@attrs.frozen(eq=False, repr=False, slots=False)
class ManyFits:
    """Made by `fit_many`. Arrays have one entry a dataset, and `many[label]` is its FitResult.

    `status` is "ok", or begins "warning:" or "failed:" and gives the reason. A failed fit has NaN
    values, and a fixed or undetermined parameter a NaN error.
    """

    labels: Sequence[Label]
    params: Mapping[str, Array]
    errors: Mapping[str, Array]
    redchi: Array
    n_points: Indices
    """How many were fitted, which leaves out the rows that lack a value."""
    status: NDArray[np.object_]
    units: Mapping[str, str]
    _job: _Job

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        return {str(label): index for index, label in enumerate(self.labels)}

    def __getitem__(self, label: Label) -> FitResult:
        if str(label) not in self._places:
            raise FitError(f"There is no dataset '{label}'. {suggest(str(label), self._places)}")
        index = self._places[str(label)]
        if self.status[index].startswith("failed"):
            raise FitError(f"The fit of {label} {self.status[index]}")
        setup = self._job.setup(index)
        values = np.array([self.params[name][index] for name in setup.variables])
        return FitResult(solution_from(setup, self._job.fitter, values))

    def __iter__(self) -> Iterator[Label]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.labels)

    @functools.cached_property
    def models(self) -> Mapping[Label, Model]:
        """The fitted model of each dataset that did not fail, without its errors."""
        return FrozenDict({k: v for k, v in models_of(self).items() if isinstance(v, Model)})

    def table(self) -> Table:
        """One row a dataset, with every number in full."""
        columns: dict[str, Sequence[object]] = {"label": self.labels}
        for name, values in self.params.items():
            unit = f" [{self.units[name]}]" if self.units[name] else ""
            columns[name + unit] = values.tolist()
            if np.isfinite(self.errors[name]).any():
                columns[f"sigma_{name}{unit}"] = self.errors[name].tolist()
        columns |= {name: getattr(self, name).tolist() for name in ("redchi", "n_points", "status")}
        return Table(list(columns), list(zip(*columns.values(), strict=True)))

    def __repr__(self) -> str:
        return f"<ManyFits: {len(self)} datasets, {int((self.status == OK).sum())} ok>"


def models_of(many: ManyFits) -> dict[Label, Model | str]:
    """For the core: each fitted model, without errors, or the reason why there is none."""
    job, models = many._job, dict[Label, Model | str]()  # noqa: SLF001 (this module's own)
    for index, (label, status) in enumerate(zip(many.labels, many.status, strict=True)):
        if status.startswith("failed"):
            models[label] = status
        else:
            start = job.setup(index).start
            models[label] = as_model(
                start.varied({k: float(many.params[k][index]) for k in start.params})
            )
    return models


@attrs.frozen(eq=False)
class _Record:
    """The results as they come in."""

    redchi: Array
    n_points: Indices
    status: NDArray[np.object_]
    params: dict[str, Array] = attrs.Factory(dict)
    errors: dict[str, Array] = attrs.Factory(dict)
    units: dict[str, str] = attrs.Factory(dict)

    def put(self, where: int | Indices, setup: Setup, found: Minima, said: Sequence[str]) -> None:
        values, errors = (
            dict(zip(setup.variables, each, strict=True)) for each in (found.values, found.errors)
        )
        for name in setup.start.params:
            if self.units.setdefault(name, setup.start.unit(name)) != setup.start.unit(name):
                raise FitError(
                    f"Its {name} is in {setup.start.unit(name)}, and that of the others in "
                    f"{self.units[name]}. Give volume_unit (--volume-unit)."
                )
        for name, value in setup.start.params.items():
            for table, own in (
                (self.params, values.get(name, value)),
                (self.errors, errors.get(name, np.nan)),
            ):
                if name not in table:
                    table[name] = np.full(len(self.redchi), np.nan)
                table[name][where] = own
        self.redchi[where] = found.redchi
        self.status[where] = f"warning: {' '.join(said)}" if said else OK


def fit_many(
    data: ManyData,
    model: Model | PathLike,
    *,
    by: str | int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> ManyFits:
    """Fit `model` to each of many datasets. A bad one gets a status, and spoils no other.

    `data` is a long table (a file, DataFrame or mapping of arrays) whose column `by` tells the
    datasets apart; or a list or dict of datasets or files; or a file of many curves. The `options`
    are those of `fit`. A `progress` bar is shown by default for long runs in a terminal.
    """
    chosen = FitOptions.of(options)
    return fit_groups(as_groups(data, by, **chosen.reading), model, chosen, progress)


def fit_groups(
    groups: Groups, model: Model | PathLike, options: FitOptions, progress: bool | None = None
) -> ManyFits:
    if options.exclude:
        raise FitError("Rows cannot be excluded from many datasets at once. Remove them instead.")
    job, count = (
        _Job(groups, as_candidate(model), options, choose_fitter(options.fitter)),
        len(groups.labels),
    )
    record = _Record(np.full(count, np.nan), np.zeros(count, int), np.full(count, "", dtype=object))
    shown = count > 200 and sys.stderr.isatty() if progress is None else progress
    with progress_bar("fitting", count, shown) as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)  # the statuses have them
        if job.fitter.is_default:
            _fit_alike(job, record, advance)
        left = np.flatnonzero(record.status == "").tolist()
        for first in range(0, len(left), _AT_A_TIME):
            _fit_each(job, left[first : first + _AT_A_TIME], record, advance)
    _report(groups.labels, record)
    tables = (FrozenDict(record.params), FrozenDict(record.errors))
    return ManyFits(
        tuple(groups.labels),
        *tables,
        record.redchi,
        record.n_points,
        record.status,
        FrozenDict(record.units),
        job,
    )


def _fit_alike(job: _Job, record: _Record, advance: Callable[[int], None]) -> None:
    """Those that need neither a setup nor a word of their own."""
    for index in range(min(_TRIES, len(job.groups.labels))):
        try:
            like = job.setup(index)
        except SolideosError:
            continue
        found = stack_of(job.groups, like, isinstance(job.candidate, Model))
        if found is None or not found[0][index]:
            continue
        alike, stack, start = found
        minima = solve_stack(stack, start, advance)
        if np.isfinite(minima.redchi).any():
            with np.errstate(all="ignore"):
                sure = ~need_a_look(stack, minima)
            advance(int(sure.sum() - np.isfinite(minima.redchi).sum()))
            own = Minima(minima.values[:, sure], minima.errors[:, sure], minima.redchi[sure])
            record.put(np.flatnonzero(alike)[sure], like, own, like.warnings)
            record.n_points[np.flatnonzero(alike)[sure]] = stack.sizes[sure]
        return


def _fit_each(
    job: _Job, indices: list[int], record: _Record, advance: Callable[[int], None]
) -> None:
    setups = {}
    for index in indices:
        with _failure_noted(record, index):
            setups[index] = job.setup(index)
    advance(len(indices) - len(setups))
    minima = minima_of(list(setups.values())) if job.fitter.is_default else [None] * len(setups)
    for (index, setup), found in zip(setups.items(), minima, strict=True):
        with _failure_noted(record, index):
            fit = solution_from(setup, job.fitter, found.values if found else None)
            errors = np.sqrt(np.diag(fit.curvature.covariance))
            said = [
                text for text in fit.all_warnings if text.startswith(f"{job.groups.labels[index]}")
            ]
            said = list(dict.fromkeys([*said, *fit.warnings]))
            record.put(index, setup, Minima(fit.values, errors, scalar(fit.redchi)), said)
            record.n_points[index] = setup.n_points
        advance(1)


@contextlib.contextmanager
def _failure_noted(record: _Record, index: int) -> Iterator[None]:
    try:
        yield
    except Exception as fault:
        record.status[index] = f"failed: {reason_of(fault)}"


def _report(labels: Sequence[Label], record: _Record) -> None:
    """If all fail for one reason, the mistake is in the call."""
    others = np.flatnonzero(record.status != OK).tolist()
    if not record.params and len(set(record.status)) == 1:
        raise FitError(record.status[0].removeprefix("failed: "))
    for kind, verb in (("failed", "failed"), ("warning", "have a warning")):
        if own := [index for index in others if record.status[index].startswith(kind)]:
            first = record.status[own[0]].partition(": ")[2]
            warn(
                f"{len(own)} of {len(labels)} fits {verb}: {listed((labels[i] for i in own), 5)}. "
                f"Their status says why. For {labels[own[0]]}: {first}"
            )
