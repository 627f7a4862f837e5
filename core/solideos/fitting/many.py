"""Any number of datasets, each fitted with the same model, as one batch where that is possible."""

from __future__ import annotations

import contextlib
import functools
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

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
from solideos.fitting.preparing.material import Candidate, layout_of
from solideos.fitting.preparing.options import Constants, FitOptions, Limits, Names, Priors, Values
from solideos.fitting.preparing.reading import reading_options
from solideos.fitting.preparing.setup import Setup, prepare
from solideos.fitting.solution import Solution
from solideos.fitting.solvers.batches.batch_fitter import BatchFitter, Minima, batch_fitter_for
from solideos.fitting.solvers.batches.long_table import batch_of, needs_diagnostics
from solideos.fitting.solving import solve
from solideos.frozen import FrozenDict
from solideos.messages import Message, Option
from solideos.models.model import Model, as_model
from solideos.numerics.arrays import Array, Indices, Mask, Numbers
from solideos.report.frames import dataframe
from solideos.report.progress import progress_bar
from solideos.report.tables import Table

if TYPE_CHECKING:
    from pandas import DataFrame

    from solideos.fitting.result import FitResult

OK = "ok"
_AT_A_TIME = 500  # of the fits that are set up one by one
_TRIES = 20  # to find a dataset that can stand for the others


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
    """The result of `fit_many`. ``many[label]`` is the FitResult of one dataset.

    Attributes
    ----------
    labels : sequence
        The label of each dataset. Every array has one entry for each of them.
    params, errors : mapping of arrays
        The values and standard errors by parameter. A failed fit has NaN values, and a fixed or
        undetermined parameter has a NaN error.
    redchi : ndarray
        χ²ν.
    n_points : ndarray
        How many points were fitted, which leaves out the rows that lack a value.
    status : ndarray of str
        "ok", or a text that begins with "warning:" or "failed:" and gives the reason.
    units : mapping
        The unit of each parameter.
    """

    labels: Sequence[Label]
    params: Mapping[str, Array]
    errors: Mapping[str, Array]
    redchi: Array
    n_points: Indices
    status: NDArray[np.object_]
    units: Mapping[str, str]
    _job: _Job
    _failed: Mask
    _in_batch: Mask
    _own_values: Mapping[int, Array]
    """The free parameters of each fit whose units are not those of `params`."""

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        return {str(label): index for index, label in enumerate(self.labels)}

    def _free_values(self, setup: Setup, index: int) -> Array:
        if index in self._own_values:
            return self._own_values[index]
        return np.array([self.params[name][index] for name in setup.variables])

    def __getitem__(self, label: Label) -> FitResult:
        from solideos.fitting.result import FitResult  # a batch alone needs no reports or plots

        if str(label) not in self._places:
            raise FitError(f"There is no dataset '{label}'. {suggest(str(label), self._places)}")
        index = self._places[str(label)]
        if self._failed[index]:
            raise FitError(f"The fit of {label} ", self.status[index])
        setup = self._job.setup(index)
        if not self._in_batch[index]:
            return FitResult(solve(setup, self._job.fitter))
        return FitResult(solve(setup, BatchFitter(), self._free_values(setup, index)))

    @functools.cached_property
    def models(self) -> Mapping[Label, Model]:
        """The fitted model of each dataset that did not fail, without its errors."""
        models = {}
        for index in np.flatnonzero(~self._failed).tolist():
            setup = self._job.setup(index)
            models[self.labels[index]] = as_model(setup.model_at(self._free_values(setup, index)))
        return models

    @property
    def failed(self) -> tuple[Label, ...]:
        """The labels of the fits that failed."""
        return tuple(self.labels[index] for index in np.flatnonzero(self._failed).tolist())

    def __iter__(self) -> Iterator[Label]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.labels)

    def _columns(self, with_units: bool) -> dict[str, list[object]]:
        columns: dict[str, list[object]] = {"label": list(self.labels)}
        for name, values in self.params.items():
            unit = f" [{self.units[name]}]" if with_units and self.units[name] else ""
            columns[name + unit] = values.tolist()
            if np.isfinite(self.errors[name]).any():
                columns[f"sigma_{name}{unit}"] = self.errors[name].tolist()
        return columns | {k: getattr(self, k).tolist() for k in ("redchi", "n_points", "status")}

    def table(self) -> Table:
        """Return one row for each dataset, with every number in full."""
        columns = self._columns(with_units=True)
        return Table(list(columns), list(zip(*columns.values(), strict=True)))

    def to_dataframe(self) -> DataFrame:
        """Return the results as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            It is indexed by label. ``frame.attrs["units"]`` gives the unit of each parameter.
        """
        columns = self._columns(with_units=False)
        frame = dataframe(list(zip(*columns.values(), strict=True)), list(columns))
        frame = frame.set_index("label")
        frame.attrs["units"] = dict(self.units)
        return frame

    def __repr__(self) -> str:
        return f"<ManyFits: {len(self)} datasets, {int((self.status == OK).sum())} ok>"


class _Record:
    """The results as they come in."""

    def __init__(self, count: int) -> None:
        self.redchi, self.n_points = np.full(count, np.nan), np.zeros(count, dtype=np.intp)
        self.status = np.array([OK], dtype=object).repeat(count)
        self.done, self.in_batch = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
        self.params: dict[str, Array] = {}
        self.errors: dict[str, Array] = {}
        self.units: dict[str, str] = {}
        self.failures: dict[int, str] = {}
        self.warnings: dict[int, str] = {}
        self.own_values: dict[int, Array] = {}

    def declare(self, units: Mapping[str, str]) -> None:
        """Make room for parameters. The first fit that has one sets the unit of its column."""
        for name in (name for name in units if name not in self.units):
            self.units[name] = units[name]
            self.params[name], self.errors[name] = np.full((2, len(self.redchi)), np.nan)

    def _put(
        self, where: int | Indices, values: Mapping[str, Numbers], errors: Mapping[str, Numbers]
    ) -> None:
        for name, value in values.items():
            self.params[name][where], self.errors[name][where] = value, errors.get(name, np.nan)
        self.done[where] = True

    def put_batch(self, where: Indices, like: Setup, found: Minima, sizes: Indices) -> None:
        self.declare({name: each.unit for name, each in like.parameters.declarations.items()})
        errors = dict(zip(like.variables, found.errors, strict=True))
        self._put(where, like.parameters.named(found.values), errors)
        self.redchi[where], self.n_points[where], self.in_batch[where] = found.redchi, sizes, True

    def put_solution(self, index: int, fit: Solution, said: Sequence[str]) -> None:
        declared = fit.setup.parameters.declarations
        units = {name: declared[each.parameter].unit for name, each in fit.reported.items()}
        self.declare(units)
        values = {k: each.value for k, each in fit.reported.items() if units[k] == self.units[k]}
        self._put(index, values, fit.uncertainty.errors)
        if left_out := [name for name in units if name not in values]:
            self.own_values[index] = fit.values
            said = [*said, *(_other_unit(name, units[name], self.units[name]) for name in left_out)]
        self.redchi[index], self.n_points[index] = fit.redchi, fit.setup.n_points
        if said:
            self.warnings[index] = Message(*[part for text in said for part in (" ", text)][1:])
            self.status[index] = Message("warning: ", self.warnings[index])

    @contextlib.contextmanager
    def noting_failure(self, index: int) -> Iterator[None]:
        try:
            yield
        except Exception as fault:  # even a plugin's own fault spoils no other dataset
            self.failures[index], self.done[index] = reason_of(fault), True
            self.status[index] = Message("failed: ", self.failures[index])


def _other_unit(name: str, own: str, of_column: str) -> Message:
    return Message(
        f"Its {name} is in {own}, so it is left out of the column of {name}, which is in "
        f"{of_column}. For one unit in all fits, give ",
        Option("volume_unit"),
        ".",
        code="different-units",
    )


def fit_many(
    data: ManyData,
    model: Model | PathLike,
    *,
    by: str | int | None = None,
    progress: bool | None = None,
    fix: Values | None = None,
    free: Names | None = None,
    start: Values | None = None,
    bounds: Limits | None = None,
    priors: Priors | None = None,
    tie: Mapping[str, str] | None = None,
    observe: Names | None = None,
    sigma: Values | None = None,
    constants: Constants | None = None,
    weights: str | None = None,
    loss: str | None = None,
    fitter: Fitter | str | None = None,
    formula: str | None = None,
    Z: float | None = None,
    system: str | None = None,
    volume_unit: str | None = None,
    T_ref: float | str | None = None,
    P_ref: float | None = None,
    **unknown: object,
) -> ManyFits:
    """Fit one model to each of many datasets. A bad dataset gets a status, and spoils no other.

    Parameters
    ----------
    data : table, or list or dict of datasets
        A long table (a file, DataFrame or mapping of arrays), a list or dict of datasets or
        files, or a file of many curves.
    model : str, Model or path
        As for `fit`.
    by : str or int, optional
        The column of a long table that tells the datasets apart.
    progress : bool, optional
        Show a progress bar. By default one is shown for long runs in a terminal.
    fix, free, start, bounds, priors, tie : optional
        As for `fit`.
    observe, sigma, constants, weights, loss, fitter : optional
        As for `fit`.
    formula, Z, system, volume_unit, T_ref, P_ref : optional
        As for `fit`.
    **unknown
        Any other keyword is an error, which names the nearest option.

    Returns
    -------
    ManyFits

    Examples
    --------
    >>> import solideos as eos
    >>> V = [74.7, 70.0, 66.0, 62.0]
    >>> data = {
    ...     K0: {"V": V, "P": eos.model("bm2", V0=74.7, K0=K0).pressure(V)} for K0 in (150, 170)
    ... }
    >>> eos.fit_many(data, "bm2").params["K0"].round(3)
    array([150., 170.])
    """
    options = FitOptions.of(
        {
            "fix": fix,
            "free": free,
            "start": start,
            "bounds": bounds,
            "priors": priors,
            "tie": tie,
            "observe": observe,
            "sigma": sigma,
            "constants": constants,
            "weights": weights,
            "loss": loss,
            "fitter": fitter,
            "formula": formula,
            "Z": Z,
            "system": system,
            "volume_unit": volume_unit,
            "T_ref": T_ref,
            "P_ref": P_ref,
            **unknown,
        }
    )
    candidate = as_candidate(model)
    reading = options.reading if by is None else reading_options(options, candidate, data)
    return fit_groups(as_groups(data, by, **reading), candidate, options, progress)


def fit_groups(
    groups: Groups, model: Candidate | PathLike, options: FitOptions, progress: bool | None = None
) -> ManyFits:
    """Fit datasets that are already told apart."""
    _check_options(options)
    job = _Job(groups, as_candidate(model), options, choose_fitter(options.fitter))
    count, batch_fitter = len(groups.labels), batch_fitter_for(job.fitter)
    record = _Record(count)
    shown = count > 200 and sys.stderr.isatty() if progress is None else progress
    with progress_bar("fitting", count, shown) as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)  # the statuses have them
        if batch_fitter:
            _fit_plain_curves(job, batch_fitter, record, advance)
        left = np.flatnonzero(~record.done).tolist()
        for first in range(0, len(left), _AT_A_TIME):
            _fit_each(job, batch_fitter, left[first : first + _AT_A_TIME], record, advance)
    _report(groups.labels, record)
    if not record.params:
        record.declare({k: v.spec.unit for k, v in layout_of(job.candidate).parameters.items()})
    failed = np.zeros(count, dtype=bool)
    failed[list(record.failures)] = True
    return ManyFits(
        tuple(groups.labels),
        FrozenDict(record.params),
        FrozenDict(record.errors),
        record.redchi,
        record.n_points,
        record.status,
        FrozenDict(record.units),
        job,
        failed,
        record.in_batch,
        record.own_values,
    )


def _check_options(options: FitOptions) -> None:
    if options.exclude:
        raise FitError(
            "Rows cannot be excluded from many datasets at once. Remove them instead.",
            option="exclude",
        )
    if joint := [name for name in ("per_dataset", "scale_factors") if getattr(options, name)]:
        raise FitError(
            Option(joint[0]),
            " is for one joint fit of several datasets. Here each dataset is fitted by itself.",
        )


def _fit_plain_curves(
    job: _Job, fitter: BatchFitter, record: _Record, advance: Callable[[int], None]
) -> None:
    """Fit the datasets that can be solved as one batch, without a setup for each of them."""
    for index in range(min(_TRIES, len(job.groups.labels))):
        try:
            like = job.setup(index)
        except SolideosError:
            continue
        found = batch_of(job.groups, like, isinstance(job.candidate, Model))
        if found is None or not found[0][index]:
            continue
        alike, batch, start = found
        minima = fitter.fit_batch(batch, start, advance)
        if np.isfinite(minima.redchi).any():
            with np.errstate(all="ignore"):
                sure = ~needs_diagnostics(batch, minima)
            advance(int(sure.sum() - np.isfinite(minima.redchi).sum()))
            record.put_batch(
                np.flatnonzero(alike)[sure], like, minima.take(sure), batch.sizes[sure]
            )
        return


def _fit_each(
    job: _Job,
    batch_fitter: BatchFitter | None,
    indices: list[int],
    record: _Record,
    advance: Callable[[int], None],
) -> None:
    """Set up and examine each dataset as `fit` does. Those of one form are solved together."""
    setups = {}
    for index in indices:
        with record.noting_failure(index):
            setups[index] = job.setup(index)
    advance(len(indices) - len(setups))
    known = batch_fitter.fit_setups(list(setups.values())) if batch_fitter else [None] * len(setups)
    of_table = job.groups.long.warnings if job.groups.long else ()  # given once, when it was read
    for (index, setup), values in zip(setups.items(), known, strict=True):
        with record.noting_failure(index):
            fit = solve(setup, job.fitter, values)
            record.put_solution(index, fit, [w for w in fit.all_warnings if w not in of_table])
            record.in_batch[index] = values is not None
        advance(1)


def _report(labels: Sequence[Label], record: _Record) -> None:
    """Warn of the fits that are not ok. If all fail for one reason, the mistake is in the call."""
    if len(record.failures) == len(labels) and len(set(record.failures.values())) == 1:
        raise FitError(record.failures[0])
    for reasons, verb, code in (
        (record.failures, "failed", "some-fits-failed"),
        (record.warnings, "have a warning", "some-fits-warn"),
    ):
        if own := sorted(reasons):
            warn(
                Message(
                    f"{len(own)} of {len(labels)} fits {verb}: "
                    f"{listed((labels[index] for index in own), 5)}. Their status says why. "
                    f"For {labels[own[0]]}: ",
                    reasons[own[0]],
                    code=code,
                )
            )
