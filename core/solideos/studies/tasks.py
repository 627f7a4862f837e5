"""One fit of a study: what goes to a worker, and the plain numbers that come back."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import attrs
import numpy as np

from solideos.data.dataset import Dataset, digest
from solideos.errors import SolideosError, reason_of
from solideos.fitting.fitter import Fitter
from solideos.fitting.intervals.methods import by_method
from solideos.fitting.intervals.refits import left_out_residuals
from solideos.fitting.preparing.material import Candidate
from solideos.fitting.preparing.options import FitOptions
from solideos.fitting.preparing.setup import Setup, prepare
from solideos.fitting.reporting import summary
from solideos.fitting.solution import Solution
from solideos.fitting.solvers.batches.batch_fitter import BatchFitter
from solideos.fitting.solvers.losses import LOSSES
from solideos.fitting.solving import solve
from solideos.models.layout import Layout
from solideos.models.model import Model
from solideos.numerics.arrays import Array
from solideos.version import __version__

Outcome = TypeVar("Outcome")


@attrs.frozen(eq=False)
class Task:
    """One candidate on one set of data. It carries its plugins, so a worker need not find them."""

    label: str
    datasets: Sequence[Dataset]
    candidate: Candidate
    options: FitOptions
    fitter: Fitter
    intervals: str | None = None
    seed: int = 0

    @property
    def is_fitted(self) -> bool:
        """Whether the candidate is fitted. A Model is scored as it stands."""
        return not isinstance(self.candidate, Model)

    def setup(self) -> Setup:
        return prepare(self.datasets, self.candidate, self.options, frozen=not self.is_fitted)

    @property
    def layout(self) -> Layout:
        return self.candidate.layout if isinstance(self.candidate, Model) else self.candidate

    def fingerprint(self) -> str:
        """Return a digest of every input that could change the result."""
        inputs: list[object] = [
            __version__,
            self.label,
            self.intervals,
            self.seed,
            self.fitter.name,
        ]
        inputs += [attrs.evolve(self.options, fitter=None), self.layout.parts]
        if isinstance(self.candidate, Model):
            inputs += [self.candidate.params, self.candidate.substance, self.candidate.T_ref]
            inputs += [self.candidate.P_ref, self.candidate.T_default]
        inputs += [(data.substance, digest(data), _scale_facts(data)) for data in self.datasets]
        return hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]


def _scale_facts(data: Dataset) -> object:
    """Return what the scale's part of the errors depends on. The repr of a Model is rounded."""
    scale = data.scale
    return (
        (scale.layout.parts, scale.params, scale.uncertainty) if isinstance(scale, Model) else scale
    )


@attrs.frozen
class Score:
    """The result of a task, as plain values.

    -2 ln L is `cost` + `log_variance`. The second term holds the weights.
    """

    failure: str = ""
    params: Mapping[str, Any] = attrs.Factory(dict)
    free: Sequence[str] = attrs.field(default=(), converter=tuple[str, ...])
    n_points: int = 0
    n_spare: int = 0  # free parameters that the data do not determine, or at a bound
    n_scales: int = 0  # error scales that had to be estimated from the residuals
    redchi: float = math.nan
    cost: float = math.nan
    log_variance: float = math.nan
    loo: float = math.nan
    warnings: Sequence[str] = attrs.field(default=(), converter=tuple[str, ...])
    observed: Sequence[str] = attrs.field(default=(), converter=tuple[str, ...])
    covariance: Sequence[float] = ()  # of the free parameters, row after row
    key: str = ""  # a digest of the datasets, quantities and rows that were fitted


def run(task: Task) -> Score:
    """Run one task. If the fit fails, even by a plugin's own fault, the score gives the reason."""
    return _scores([task], [_attempt(lambda: solve(task.setup(), task.fitter))])[0]


def run_batch(tasks: Sequence[Task]) -> list[Score]:
    """Run tasks as `run` does, but solve those of one form together."""
    setups = [_attempt(task.setup) for task in tasks]
    minima = BatchFitter().fit_setups(
        [each if isinstance(each, Setup) else None for each in setups]
    )
    fits = [
        _attempt(partial(solve, setup, task.fitter, found)) if isinstance(setup, Setup) else setup
        for task, setup, found in zip(tasks, setups, minima, strict=True)
    ]
    return _scores(tasks, fits)


def _scores(tasks: Sequence[Task], fits: Sequence[Solution | Score]) -> list[Score]:
    left_out = iter(left_out_residuals([fit for fit in fits if isinstance(fit, Solution)]))
    return [
        _attempt(partial(_score, fit, task, next(left_out))) if isinstance(fit, Solution) else fit
        for task, fit in zip(tasks, fits, strict=True)
    ]


def _attempt(work: Callable[[], Outcome]) -> Outcome | Score:
    try:
        return work()
    except Exception as fault:
        return Score(failure=reason_of(fault))


def _score(fit: Solution, task: Task, left_out: Array) -> Score:
    setup, residuals = fit.setup, fit.residuals
    is_robust = setup.options.loss != "linear"
    unweighted = sum(not block.has_errors for block in setup.blocks)
    n_scales = (
        unweighted + setup.is_weighted if setup.is_mixed else int(is_robust or unweighted > 0)
    )
    spread = fit.spread
    if unweighted and not is_robust:
        spread = max(float(np.sqrt(np.mean(residuals**2))), 1.0 if setup.is_weighted else 1e-150)
    params, warnings = summary.parameter_records(fit), list(fit.warnings)
    if task.intervals and fit.free:
        try:
            for name, limits in by_method(fit, task.intervals, task.seed).limits.items():
                params[name]["interval"] = list(limits)
        except SolideosError as fault:
            warnings.append(fault.message)
    return Score(
        params=params,
        free=fit.free,
        n_points=fit.setup.n_points,
        n_spare=len(fit.free) - fit.covariance.rank,
        n_scales=n_scales,
        redchi=fit.redchi,
        cost=float(LOSSES[setup.options.loss].cost(residuals / spread).sum()),
        log_variance=float(np.log(2 * np.pi * (fit.sigma * spread) ** 2).sum()),
        loo=float(np.sqrt(np.mean(left_out**2))),
        warnings=warnings,
        covariance=fit.covariance.matrix.ravel().tolist(),
        observed=dict.fromkeys(block.quantity for block in setup.blocks),
        key=hashlib.sha256(repr(sorted(repr(b.key) for b in setup.blocks)).encode()).hexdigest(),
    )
