"""Information criteria and Akaike weights from the scores of candidates on the same data."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from solideos.errors import listed
from solideos.fitting.result import FitResult
from solideos.fitting.solving import solve
from solideos.messages import Message, Option
from solideos.models.model import Model
from solideos.studies.tasks import Score, Task

ALIKE, REJECTED = 4.0, 10.0  # ΔAICc: odds of 7 to 1, and of 150 to 1
_PLAIN_FIELDS = (
    "model",
    "fitted",
    "verdict",
    "redchi",
    "aicc",
    "delta_aicc",
    "bic",
    "weight",
    "loo",
)


@attrs.frozen(slots=False, eq=False)
class Entry:
    """One row of a ranking. If the fit failed, its numbers are NaN.

    Attributes
    ----------
    model : str
        The label of the candidate.
    aicc, bic : float
        The corrected Akaike criterion, and the Bayesian information criterion.
    delta_aicc : float
        AICc, less that of the best candidate.
    weight : float
        The Akaike weight.
    """

    model: str
    _task: Task = attrs.field(repr=False)
    _score: Score = attrs.field(repr=False)
    aicc: float = math.nan
    bic: float = math.nan
    delta_aicc: float = math.nan
    weight: float = math.nan

    @property
    def failure(self) -> str:
        """Why the fit failed. It is empty if it did not."""
        return self._score.failure

    @property
    def fitted(self) -> bool:
        """Whether it was fitted. A published model is scored as it stands."""
        return self._task.is_fitted

    @property
    def redchi(self) -> float:
        """The reduced χ²."""
        return self._score.redchi

    @property
    def loo(self) -> float:
        """The rms leave-one-out residual, in errors of the data or else in their own unit."""
        return self._score.loo

    @property
    def params(self) -> Mapping[str, Any]:
        """The `value`, `stderr`, `unit`, `vary` and any `interval` of each parameter."""
        return self._score.params

    @property
    def verdict(self) -> str:
        """What its ΔAICc means, in a word or two."""
        if self.failure or math.isnan(self.delta_aicc):
            return "failed" if self.failure else "too few points"
        if self.delta_aicc < ALIKE:
            return "indistinguishable" if self.delta_aicc else "best"
        return "less supported" if self.delta_aicc < REJECTED else "rejected"

    @functools.cached_property
    def fit(self) -> FitResult | None:
        """The whole result, or None if the fit failed."""
        if self.failure:
            return None
        values = np.array([self.params[name]["value"] for name in self._score.free])
        matrix = np.reshape(self._score.covariance, (len(values), len(values)))
        return FitResult(solve(self._task.setup(), self._task.fitter, values, matrix))

    @property
    def published(self) -> Model | None:
        """The model, if it was scored as it stands."""
        return self._task.candidate if isinstance(self._task.candidate, Model) else None

    def to_dict(self) -> dict[str, Any]:
        """Return the row as plain values."""
        return {
            **{name: getattr(self, name) for name in _PLAIN_FIELDS},
            "n_points": self._score.n_points,
            "n_free": len(self._score.free),
            "params": self.params,
            "warnings": list(self._score.warnings),
            "failure": self.failure or None,
        }


def task_of(entry: Entry) -> Task:
    return entry._task  # noqa: SLF001 (this module's own)


def score_of(entry: Entry) -> Score:
    return entry._score  # noqa: SLF001 (this module's own)


def inflation(scores: Sequence[Score]) -> float:
    """Return the factor on the variances at which the best candidate fits. It is at least 1.

    Without it, errors that are too small would make every difference look decisive.
    """
    misfits = [
        s.redchi for s in scores if not s.failure and not s.n_scales and math.isfinite(s.redchi)
    ]
    return max(1.0, min(misfits, default=1.0))


def rank(tasks: Sequence[Task], scores: Sequence[Score]) -> list[Entry]:
    """Return the entries in the order of their AICc. Those that cannot be ranked come last."""
    scores = _on_the_same_observations(scores)
    factor = inflation(scores)
    criteria = [_criteria(score, 1.0 if score.n_scales else factor) for score in scores]
    best = min((aicc for aicc, _ in criteria if math.isfinite(aicc)), default=math.nan)
    odds = [math.exp((best - aicc) / 2) for aicc, _ in criteria]
    total = sum(each for each in odds if math.isfinite(each))
    entries = [
        Entry(task.label, task, score, aicc, bic, aicc - best, each / total if total else math.nan)
        for task, score, (aicc, bic), each in zip(tasks, scores, criteria, odds, strict=True)
    ]
    return sorted(
        entries, key=lambda e: (bool(e.failure), math.isnan(e.aicc), np.nan_to_num(e.aicc))
    )


def _on_the_same_observations(scores: Sequence[Score]) -> list[Score]:
    """Keep the first candidate with the fewest points, and those fitted to just the same ones."""
    fitted = [score for score in scores if not score.failure]
    if not fitted:
        return list(scores)
    common = min(fitted, key=lambda score: score.n_points)
    return [
        score
        if score.failure or (score.n_points, score.key) == (common.n_points, common.key)
        else _unlike(score, common)
        for score in scores
    ]


def _unlike(score: Score, common: Score) -> Score:
    return Score(
        failure=Message(
            f"It is fitted to other observations ({listed(score.observed)}) than the rest "
            f"({listed(common.observed)}), so it cannot be ranked with them. Observe the same in "
            "all, with ",
            Option("observe", list(common.observed)),
            ".",
            code="other-observations",
        )
    )


def _criteria(score: Score, factor: float) -> tuple[float, float]:
    if score.failure:
        return math.nan, math.nan
    n, k = score.n_points, len(score.free) - score.n_spare + score.n_scales + (factor > 1)
    deviance = score.cost / factor + score.log_variance + n * math.log(factor)
    penalty = 2 * k * n / (n - k - 1) if n > k + 1 else math.nan
    return deviance + penalty, deviance + k * math.log(n)
