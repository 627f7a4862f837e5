"""Finds wrong rows that a robust loss cannot see, because the fit passes through them.

A row with a high leverage pulls the model to itself. Its own residual is then small, and those of
the good rows are large. The fit is therefore repeated without such rows. Such a result counts if it
is far from the first, and has a smaller median residual over all the rows.
"""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from solideos.errors import SolideosError, listed
from solideos.fitting.fitter import Fitter
from solideos.fitting.observables.observations import Observations
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solvers.covariance import covariance_at
from solideos.fitting.solvers.cycles import Minimum, minimise
from solideos.fitting.solvers.objective import Objective
from solideos.fitting.solvers.scatter import robust_scatter
from solideos.messages import Message, Option
from solideos.numerics.arrays import Array

_SUSPECTS = 3  # the rows with the highest leverage, which are left out singly and together
_FAR = 5.0  # standard errors
_OUTLIER = 3.0  # in units of the robust scatter

_NOT_RESISTED = (
    "In spite of the robust loss, the fit is pulled by more than {far:g} standard errors."
)
_SET_ASIDE = (
    "This fit follows the other rows. The robust loss has a second minimum, more than {far:g} "
    "standard errors away, which fits them less well."
)


@attrs.frozen(eq=False)
class _Refit:
    """A fit without some points."""

    left_out: Sequence[int]
    whole: Objective  # of all the points, at the values of this fit
    errors: Array

    def contradicts(self, other: Objective) -> bool:
        is_far = np.abs(self.whole.values - other.values) > _FAR * self.errors
        return bool(is_far.any()) and _scatter(self.whole) < _scatter(other)


def resisting_dominant_rows(
    setup: Setup, fitter: Fitter, first: Minimum
) -> tuple[Minimum, list[str]]:
    """Return the minimum that fits most of the rows, and a warning if a few rows decide it."""
    if setup.options.loss == "linear" or not (fitter.warm_start and setup.variables):
        return first, []
    with np.errstate(all="ignore"):
        refits = [each for each in _refits(first, fitter) if each.contradicts(first.objective)]
    if not refits:
        return first, []
    closest = min(refits, key=lambda each: _scatter(each.whole))
    try:
        again = minimise(setup, fitter, closest.whole.values)
    except SolideosError:
        again = first
    best = min(first, again, key=lambda each: _scatter(each.objective))
    if closest.contradicts(best.objective):
        return best, [_warning(closest, _NOT_RESISTED)]
    return best, [_warning(closest, _SET_ASIDE)]


def _refits(first: Minimum, fitter: Fitter) -> Iterator[_Refit]:
    setup = first.objective.setup
    suspects = np.argsort(-covariance_at(*first).leverage)[:_SUSPECTS].tolist()
    for points in [*([each] for each in suspects), suspects]:
        rest = _without(setup, points)
        if rest is None or rest.n_points < 2 * len(setup.variables):
            continue  # too few rows are left to contradict the others
        try:
            minimum = minimise(rest, fitter, first.objective.values)
            errors = np.sqrt(covariance_at(*minimum).matrix.diagonal())
            yield _Refit(
                points, Objective.at(setup, minimum.objective.values, fitter.exact), errors
            )
        except SolideosError:
            continue


def _without(setup: Setup, points: Sequence[int]) -> Setup | None:
    """Return the setup without these residuals, or None if a block cannot spare them."""
    is_kept, blocks = ~np.isin(np.arange(setup.n_residuals), points), []
    for block, place in zip(setup.blocks, setup.places, strict=True):
        if is_kept[place].all():
            blocks.append(block)
        elif isinstance(block, Observations) and is_kept[place].any():
            blocks.append(block.taken(np.flatnonzero(is_kept[place])))
        else:
            return None
    return attrs.evolve(setup, blocks=blocks)


def _scatter(objective: Objective) -> float:
    """Return the median misfit. The effective errors count, since they depend on the model."""
    typical_error = math.exp(np.median(np.log(objective.sigma)))
    return robust_scatter(objective.residuals, len(objective.values)) * typical_error


def _warning(refit: _Refit, outcome: str) -> str:
    whole, setup = refit.whole, refit.whole.setup
    names = [
        f"{block.dataset + 1}:{row}" if len(setup.datasets) > 1 else row
        for block in setup.blocks
        for row in block.rows.tolist()
    ]
    outliers = [k for k in refit.left_out if abs(whole.residuals[k]) > _OUTLIER * whole.spread]
    rows = list(dict.fromkeys(names[point] for point in sorted(outliers or refit.left_out)))
    subject = f"Row {rows[0]} disagrees" if len(rows) == 1 else f"Rows {listed(rows)} disagree"
    return Message(
        f"{subject} with the others. {outcome.format(far=_FAR)} Check the data, and whether the "
        "model holds over their whole range. To fit only the others, give ",
        Option("exclude", [*setup.options.exclude, *rows]),
        ".",
        code="dominant-outlier",
    )
