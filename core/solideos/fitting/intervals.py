"""Uncertainties beyond the covariance. All keep the fit's final weights and its error scale."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.errors import FitError, listed, warn
from solideos.fitting.objective import Objective
from solideos.fitting.resampling import refitted, stacked_cost
from solideos.fitting.solution import Solution
from solideos.models.bound_model import BoundModel
from solideos.models.states.conditions import read_inputs
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.screening import screened
from solideos.models.states.state import State
from solideos.numerics.arrays import CHUNK, Array
from solideos.numerics.ensemble import stretch_chain
from solideos.report.progress import progress_bar
from solideos.report.tables import Table

METHODS = ("profile", "bootstrap", "mcmc")
_ONE_SIGMA = (15.8655, 84.1345)  # percentiles


@attrs.frozen(eq=False)
class Intervals:
    """The 68 % `limits` of each free parameter; an end is infinite where the data set none."""

    method: str
    limits: Mapping[str, tuple[float, float]]
    samples: Array | None = attrs.field(default=None, repr=False)
    """One row a sample and one column a parameter, for the methods that draw them."""
    _bound: BoundModel | None = attrs.field(default=None, repr=False)

    def state(self, **inputs: ArrayLike | None) -> State:
        """A state of the fitted model, whose `sigma` comes from these samples."""
        if self.samples is None or self._bound is None:
            raise FitError("A profile has no samples to predict from. Use bootstrap() or mcmc().")
        draws = dict(zip(self.limits, self.samples.T, strict=True))
        return State(screened(Evaluation(self._bound, *read_inputs(inputs), draws)))

    @property
    def errors(self) -> dict[str, float]:
        """Half the width of each interval, to compare with a standard error."""
        return {name: (high - low) / 2 for name, (low, high) in self.limits.items()}

    def table(self) -> Table:
        rows = [(name, *self.limits[name], float(f"{e:.3g}")) for name, e in self.errors.items()]
        return Table(
            ("parameter", "low", "high", "half width"), rows, f"68 % intervals, {self.method}"
        )

    def __str__(self) -> str:
        return self.table().text()

    def _repr_html_(self) -> str:
        return self.table().html()


@attrs.frozen(eq=False)
class _Surface:
    """The fit's residuals, scaled so that one sigma raises their sum of squares by one."""

    objective: Objective
    best: Array
    steps: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, fit: Solution) -> "_Surface":
        if fit.undetermined or not fit.free or not fit.scale > 0:
            cause = (
                f"Fix {listed(fit.undetermined)}" if fit.undetermined else "Add data or free one"
            )
            raise FitError(
                f"Intervals need free parameters that the data determine. {cause} first."
            )
        errors = np.sqrt(np.diag(fit.curvature.covariance))
        best = fit.values
        steps = np.where(errors > 0, errors, 1e-3 * fit.setup.sizes(best))
        return cls(fit.objective(), best, steps, *fit.setup.near_bounds(best))

    def __call__(self, values: Any) -> Array:
        with np.errstate(all="ignore"):
            return self.objective(np.array(values)) / self.objective.scale

    def minimum(
        self, start: Array, varying: Any, offset: Array | float = 0.0
    ) -> tuple[Array, float]:
        """The best values and their sum of squares, with the residuals moved by `offset`."""
        from scipy.optimize import least_squares

        # The search runs in sigmas from the start, counted from 1 so that its first step is not 0.
        def values_at(u: Array) -> Array:
            values = start.copy()
            values[varying] += (u - 1) * self.steps[varying]
            return values

        def residuals(u: Array) -> Array:
            return self(values_at(u)) + offset

        u = np.ones(int(np.sum(varying)))
        if u.size:
            low, high = (((end - start) / self.steps + 1)[varying] for end in (self.low, self.high))
            u = least_squares(residuals, u, bounds=(low, high), diff_step=1e-5 * u).x
        return values_at(u), float(np.sum(residuals(u) ** 2))


def by_method(fit: Solution, method: str, seed: int, progress: bool = False) -> Intervals:
    """For the command line and studies, which name one of METHODS."""
    if method == "profile":
        return profile(fit, progress)
    return (
        mcmc(fit, 2000, seed, progress)
        if method == "mcmc"
        else bootstrap(fit, 1000, seed, progress)
    )


def profile(fit: Solution, progress: bool) -> Intervals:
    surface, limits = _Surface.of(fit), {}
    with progress_bar("profile", len(fit.free), progress) as advance:
        for index, name in enumerate(fit.free):
            limits[name] = (_profile_end(surface, index, -1), _profile_end(surface, index, 1))
            advance()
    return Intervals("profile", limits)


def _profile_end(surface: _Surface, index: int, sign: int) -> float:
    from scipy.optimize import brentq

    others, best = np.arange(len(surface.best)) != index, surface.best[index]
    least = float(np.sum(surface(surface.best) ** 2))

    def rise(value: float) -> float:
        return surface.minimum(np.where(others, surface.best, value), others)[1] - least - 1

    inner, bound = best, surface.objective.setup.bounds[int(sign > 0), index]
    for sigmas in 1.3 * 2.0 ** np.arange(10):
        outer = best + sign * min(sigmas * surface.steps[index], abs(bound - best) * (1 - 1e-9))
        if rise(outer) > 0:
            return float(brentq(rise, inner, outer, xtol=1e-4 * surface.steps[index]))
        inner = outer
    return float(bound)


def bootstrap(fit: Solution, count: int, seed: int, progress: bool) -> Intervals:
    """Resamples residuals, not rows, so that a lone ambient point stays in every sample."""
    surface, n, random = _Surface.of(fit), fit.setup.n_points, np.random.default_rng(seed)
    fitted, leverage = surface(surface.best), fit.curvature.leverage
    informative = leverage < 0.999
    if count < 10 or informative.sum() < 3:
        raise FitError("A bootstrap needs at least 10 samples, and 3 points more than parameters.")
    pool = fitted[:n][informative] / np.sqrt(1 - leverage[informative])
    samples, size = np.empty((count, len(fit.free))), max(CHUNK // n, 1)
    with progress_bar("bootstrap", count, progress) as advance:
        for batch in np.split(samples, range(size, count, size)):
            points = random.choice(pool - pool.mean(), (len(batch), n))
            offsets = (
                np.hstack([points, random.standard_normal((len(batch), len(fitted) - n))]) - fitted
            )
            batch[:] = refitted(fit, offsets)
            advance(int(np.isfinite(batch[:, 0]).sum()))
            for index in np.flatnonzero(np.isnan(batch[:, 0])):
                every = np.ones(len(fit.free), dtype=bool)
                batch[index] = surface.minimum(surface.best, every, offsets[index])[0]
                advance()
    return _from_samples("bootstrap", fit, samples)


def mcmc(fit: Solution, steps: int, seed: int, progress: bool) -> Intervals:
    """Flat priors within the bounds, but for those given. The first quarter is burn-in."""
    try:
        from emcee.autocorr import integrated_time
    except ImportError:
        raise FitError('MCMC needs emcee. Install it with: pip install "emcee>=3.1.5"') from None
    if steps < 100:
        raise FitError("MCMC needs at least 100 steps.")
    surface, random, walkers = (
        _Surface.of(fit),
        np.random.default_rng(seed),
        max(12, 4 * len(fit.free)),
    )
    scatter = 0.1 * surface.steps * random.standard_normal((walkers, len(fit.free)))
    start = surface.best + scatter
    start = np.where(
        (start > surface.low) & (start < surface.high), start, surface.best - scatter
    ).T
    chain = np.empty((steps, walkers, len(fit.free)))
    with progress_bar("mcmc", steps, progress) as advance, np.errstate(all="ignore"):
        cost = _bounded_cost(fit, surface, np.hstack([start, start[:, : walkers // 2]]))
        for step, places in enumerate(stretch_chain(cost, start, steps, random)):
            chain[step] = places.T
            advance()
        chain = chain[steps // 4 :]
        memory = float(integrated_time(chain, tol=0).max())
    if not len(chain) > 20 * memory:
        needed = math.ceil(30 * np.nan_to_num(memory, nan=steps))
        warn(f"The chain is short for its correlation time. Use at least {needed} steps.")
    return _from_samples("mcmc", fit, chain.reshape(-1, len(fit.free)))


def _bounded_cost(fit: Solution, surface: _Surface, trial: Array) -> Callable[[Array], Array]:
    def one_by_one(values: Array) -> Array:
        return np.array([np.sum(surface(column) ** 2) for column in values.T])

    cost, (low, high) = stacked_cost(fit, trial) or one_by_one, fit.setup.bounds[:, :, None]

    def bounded(values: Array) -> Array:
        inside = (values > low) & (values < high)
        if inside.all():
            return cost(values)
        return np.where(inside.all(axis=0), cost(np.where(inside, values, trial)), np.inf)

    return bounded


def _from_samples(method: str, fit: Solution, samples: Array) -> Intervals:
    lows, highs = np.percentile(samples, _ONE_SIGMA, axis=0).tolist()
    limits = dict(zip(fit.free, zip(lows, highs, strict=True), strict=True))
    return Intervals(method, limits, samples, fit.bound)
