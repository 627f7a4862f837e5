"""Profiles, the bootstrap and MCMC. All keep the fit's final weights and its error scale."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.errors import FitError, listed, warn
from solideos.fitting.intervals.refits import batch_cost, refitted
from solideos.fitting.solution import Reported, Solution
from solideos.fitting.solvers.objective import Objective
from solideos.messages import Message
from solideos.models.model import bound_model_of
from solideos.models.states.conditions import read_inputs
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.screening import screened
from solideos.models.states.state import State
from solideos.numerics.arrays import CHUNK, Array, Mask, Numbers
from solideos.parameters.parameter_set import prefix_of
from solideos.report.progress import progress_bar
from solideos.report.tables import Table

if TYPE_CHECKING:
    from pandas import DataFrame

_ONE_SIGMA = (15.8655, 84.1345)  # percentiles
_STIFFNESS = 10.0  # of the pull on a tied parameter, relative to that of the data


@attrs.frozen(eq=False)
class Intervals:
    """The 68 % intervals of the free and tied parameters of a fit.

    Attributes
    ----------
    method : str
        "profile", "bootstrap" or "mcmc".
    limits : mapping
        The two ends of each parameter's interval. An end is infinite where the data set none.
    samples : ndarray or None
        One row for each sample and one column for each free parameter. A profile has none.
    """

    method: str
    limits: Mapping[str, tuple[float, float]]
    samples: Array | None = attrs.field(default=None, repr=False)
    _fit: Solution | None = attrs.field(default=None, repr=False)

    def state(self, of: int | str | None = None, /, **inputs: ArrayLike | None) -> State:
        """Return a state of the fitted model, whose `sigma` comes from these samples.

        Parameters
        ----------
        of : int or str, optional
            In a global fit, the dataset whose model is meant, counted from 1. The default is the
            first. A fit of several materials needs the name of one.
        **inputs
            As for `Model.state`.

        Returns
        -------
        State
        """
        if self._fit is None or self.samples is None:
            raise FitError("A profile has no samples to predict from. Use bootstrap() or mcmc().")
        fit, materials = self._fit, self._fit.setup.materials
        if (len(materials) > 1 or isinstance(of, str)) and of not in materials:
            remedy = f"Name one of the materials {listed(materials)}, as the first argument."
            raise FitError(remedy if materials[0] else "Give the number of a dataset, from 1.")
        material = of if isinstance(of, str) else materials[0]
        dataset = fit.dataset_index(of) if isinstance(of, int) else 0
        model = fit.materials[material] if material else fit.model_of(dataset, "", {})
        values = _resolved(fit, self.samples.T, dataset)
        sampled = {name: values[prefix_of(material) + name] for name in model.params}
        draws = {name: each for name, each in sampled.items() if isinstance(each, np.ndarray)}
        return State(screened(Evaluation(bound_model_of(model), *read_inputs(inputs), draws)))

    @property
    def errors(self) -> dict[str, float]:
        """Half the width of each interval, to compare with a standard error."""
        return {name: (high - low) / 2 for name, (low, high) in self.limits.items()}

    def table(self) -> Table:
        """Return the ends and the half width of each interval."""
        rows = [(name, *self.limits[name], float(f"{e:.3g}")) for name, e in self.errors.items()]
        return Table(
            ("parameter", "low", "high", "half width"), rows, f"68 % intervals, {self.method}"
        )

    def to_dataframe(self) -> "DataFrame":
        """Return `table` as a pandas DataFrame, indexed by parameter."""
        return self.table().to_dataframe().set_index("parameter")

    def __str__(self) -> str:
        return self.table().text()

    def _repr_html_(self) -> str:
        return self.table().html()


@attrs.frozen(eq=False)
class _Surface:
    """The fit's residuals, in units of the data's own errors as the fit scaled them."""

    objective: Objective
    best: Array
    steps: Array
    low: Array
    high: Array
    rise: float
    """How much one standard error raises the sum of squares. It exceeds 1 if priors add to χ²."""

    @classmethod
    def of(cls, fit: Solution) -> "_Surface":
        if fit.undetermined or not fit.free or not fit.data_scale > 0:
            remedy = (
                f"Fix {listed(fit.undetermined)}" if fit.undetermined else "Add data or free one"
            )
            raise FitError(
                f"Intervals need free parameters that the data determine. {remedy} first.",
                code="undetermined",
            )
        errors, best, parameters = fit.standard_errors, fit.values, fit.setup.parameters
        # A parameter at a bound has no error, so it takes the one with all others held.
        slopes = np.linalg.norm(fit.jacobian, axis=0)
        alone = np.divide(fit.scale, slopes, out=1e-3 * parameters.sizes(best), where=slopes > 0)
        steps = np.where(errors > 0, errors, alone)
        low, high = parameters.near_bounds(best)
        return cls(fit.objective(), best, steps, low, high, (fit.scale / fit.data_scale) ** 2)

    def __call__(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.objective(np.array(values)) / self.objective.data_scale

    def minimum(
        self, start: Array, varying: Mask, shift: Array | float = 0.0
    ) -> tuple[Array, float]:
        """Return the best values and their sum of squares, with `shift` added to the residuals."""
        from scipy.optimize import least_squares

        # The search runs in sigmas from the start, counted from 1 so that its first step is not 0.
        def values_at(u: Array) -> Array:
            values = start.copy()
            values[varying] += (u - 1) * self.steps[varying]
            return values

        def residuals(u: Array) -> Array:
            return self(values_at(u)) + shift

        def jacobian(u: Array) -> Array:
            with np.errstate(all="ignore"):
                slopes = self.objective.jacobian(values_at(u)) / self.objective.data_scale
            return (slopes * self.steps)[:, varying]

        u = np.ones(int(np.sum(varying)))
        if u.size:
            low, high = (((end - start) / self.steps + 1)[varying] for end in (self.low, self.high))
            u = least_squares(residuals, u, jacobian, bounds=(low, high)).x
        return values_at(u), float(np.sum(residuals(u) ** 2))


def by_method(fit: Solution, method: str, seed: int, progress: bool = False) -> Intervals:
    """Return the intervals of the method of this name, with its usual number of samples."""
    if method == "profile":
        return profile(fit, progress)
    if method == "mcmc":
        return mcmc(fit, 2000, seed, progress, most_steps=10_000)
    return bootstrap(fit, 1000, seed, progress)


def profile(fit: Solution, progress: bool) -> Intervals:
    surface, limits = _Surface.of(fit), {}
    tied = _varying_ties(fit)
    with progress_bar("profile", len(fit.free) + len(tied), progress) as advance:
        for index, name in enumerate(fit.free):
            limits[name] = (_profile_end(surface, index, -1), _profile_end(surface, index, 1))
            advance()
        for name in tied:
            limits[name] = (_tied_end(fit, surface, name, -1), _tied_end(fit, surface, name, 1))
            advance()
    return Intervals("profile", limits)


def _varying_ties(fit: Solution) -> dict[str, Reported]:
    return {k: each for k, each in fit.tied.items() if fit.uncertainty.errors.get(k, 0) > 0}


def _resolved(fit: Solution, free: Array, dataset: int) -> Mapping[str, Numbers]:
    """Return all parameters as one dataset sees them. `free` has a row for each free one."""
    parameters = fit.setup.parameters
    return parameters.typical(parameters.named(free), dataset).values


def _tied_end(fit: Solution, surface: _Surface, name: str, sign: int) -> float:
    """Return one end of the profile of a tied parameter.

    One more residual pulls the parameter towards a target. Wherever the parameter then settles,
    the sum of squares of the data is the least that its value allows.
    """
    from scipy.optimize import brentq, least_squares

    tied, error = fit.tied[name], fit.uncertainty.errors[name]
    level = float(np.sum(surface(surface.best) ** 2)) + surface.rise
    low, high = ((end - surface.best) / surface.steps + 1 for end in (surface.low, surface.high))

    def value_at(values: Array) -> float:
        return float(_resolved(fit, values, tied.dataset)[tied.parameter])

    @functools.cache
    def pulled(sigmas: float) -> Array:
        def residuals(u: Array) -> Array:
            values = surface.best + (u - 1) * surface.steps
            pull = (value_at(values) - tied.value) / error - sign * sigmas
            return np.append(surface(values), _STIFFNESS * pull)

        u = least_squares(residuals, np.ones(len(surface.best)), bounds=(low, high)).x
        values: Array = surface.best + (u - 1) * surface.steps
        return values

    def excess(sigmas: float) -> float:
        # The root of the rise is almost linear in the distance, so the search is short.
        rise = float(np.sum(surface(pulled(sigmas)) ** 2)) - level + surface.rise
        return math.sqrt(max(rise, 0.0) / surface.rise) - 1

    inner = 0.0
    for outer in (1.3 * 2.0 ** np.arange(10)).tolist():
        if excess(outer) > 0:
            return value_at(pulled(brentq(excess, inner, outer, xtol=1e-4)))
        inner = outer
    end, before = value_at(pulled(inner)), value_at(pulled(inner / 2))
    is_at_bound = abs(end - before) < 1e-3 * error
    return end if is_at_bound else sign * math.inf


def _profile_end(surface: _Surface, index: int, sign: int) -> float:
    from scipy.optimize import brentq

    others, best = np.arange(len(surface.best)) != index, surface.best[index]
    level = float(np.sum(surface(surface.best) ** 2)) + surface.rise

    def excess(value: float) -> float:
        return surface.minimum(np.where(others, surface.best, value), others)[1] - level

    inner, bound = best, surface.objective.setup.parameters.bounds[int(sign > 0), index]
    for sigmas in 1.3 * 2.0 ** np.arange(10):
        outer = best + sign * min(sigmas * surface.steps[index], abs(bound - best) * (1 - 1e-9))
        if excess(outer) > 0:
            return float(brentq(excess, inner, outer, xtol=1e-4 * surface.steps[index]))
        inner = outer
    return float(bound)


def bootstrap(fit: Solution, count: int, seed: int, progress: bool) -> Intervals:
    """Resample residuals and not rows, so that a lone ambient point stays in every sample."""
    surface, n, random = _Surface.of(fit), fit.setup.n_residuals, np.random.default_rng(seed)
    fitted, leverage = surface(surface.best), fit.covariance.leverage
    informative = leverage < 0.999
    if count < 10 or informative.sum() < 3:
        raise FitError("A bootstrap needs at least 10 samples, and 3 points more than parameters.")
    # A residual is smaller than its error by √(1 - leverage), since the fit moved towards it.
    pool = fitted[:n][informative] / np.sqrt(1 - leverage[informative])
    samples, size = np.empty((count, len(fit.free))), max(CHUNK // n, 1)
    every = np.ones(len(fit.free), dtype=bool)
    with progress_bar("bootstrap", count, progress) as advance:
        for batch in np.split(samples, range(size, count, size)):
            points = random.choice(pool - pool.mean(), (len(batch), n))
            priors = random.standard_normal((len(batch), len(fitted) - n))
            shifts = np.hstack([points, priors]) - fitted
            batch[:] = refitted(fit, shifts)
            advance(int(np.isfinite(batch[:, 0]).sum()))
            for index in np.flatnonzero(np.isnan(batch[:, 0])):
                batch[index] = surface.minimum(surface.best, every, shifts[index])[0]
                advance()
    return _from_samples("bootstrap", fit, samples)


def mcmc(fit: Solution, steps: int, seed: int, progress: bool, most_steps: int = 0) -> Intervals:
    """Sample the posterior. A parameter without a prior has a flat one, within its bounds.

    A chain that proves too short is drawn again, if it needs no more than `most_steps`.
    """
    try:
        import emcee
    except ImportError:
        raise FitError(
            'MCMC needs emcee. Install it with: pip install "emcee>=3.1.5"', code="missing-package"
        ) from None
    if steps < 100:
        raise FitError("MCMC needs at least 100 steps.")
    surface, random, count = _Surface.of(fit), np.random.default_rng(seed), len(fit.free)
    walkers = max(12, 4 * count)
    scatter = 0.1 * surface.steps * random.standard_normal((walkers, count))
    start = surface.best + scatter
    start = np.where((start > surface.low) & (start < surface.high), start, surface.best - scatter)
    with progress_bar("mcmc", steps, progress) as advance, np.errstate(all="ignore"):
        log_probability = _log_probability(fit, surface, start.T)
        sampler = emcee.EnsembleSampler(walkers, count, log_probability, vectorize=True)
        state = emcee.State(start, random_state=np.random.RandomState(seed).get_state())
        for _ in sampler.sample(state, iterations=steps):
            advance()
        chain = sampler.get_chain(discard=steps // 4)
        autocorrelation_time = float(emcee.autocorr.integrated_time(chain, tol=0).max())
    if not len(chain) > 20 * autocorrelation_time:
        needed = math.ceil(30 * np.nan_to_num(autocorrelation_time, nan=steps))
        if steps < needed <= most_steps:
            return mcmc(fit, needed, seed, progress, most_steps)
        text = (
            f"The chain is short for its correlation time. Use at least {needed} steps, with "
            f"mcmc(steps={needed}) in Python, or choose another kind of interval."
        )
        warn(Message(text, code="short-chain"))
    return _from_samples("mcmc", fit, chain.reshape(-1, count))


def _log_probability(fit: Solution, surface: _Surface, trial: Array) -> Callable[[Array], Array]:
    """Return the logarithm of the posterior, as a function of rows of values."""

    def from_residuals(values: Array) -> Array:
        rows = surface.objective.of_many(values)
        if rows is None:
            return np.array([np.sum(surface(column) ** 2) for column in values.T])
        return np.asarray(np.square(rows / surface.objective.data_scale).sum(axis=1))

    cost, (low, high) = batch_cost(fit, trial) or from_residuals, fit.setup.parameters.bounds

    def log_probability(rows: Array) -> Array:
        inside = ((rows > low) & (rows < high)).all(axis=1)
        found = cost(np.where(inside[:, None], rows, trial[:, 0]).T)
        return np.where(inside & np.isfinite(found), -0.5 * found / surface.rise, -np.inf)

    return log_probability


def _from_samples(method: str, fit: Solution, samples: Array) -> Intervals:
    lows, highs = np.percentile(samples, _ONE_SIGMA, axis=0).tolist()
    limits = dict(zip(fit.free, zip(lows, highs, strict=True), strict=True))
    for name, tied in _varying_ties(fit).items():
        values = _resolved(fit, samples.T, tied.dataset)[tied.parameter]
        limits[name] = tuple(np.percentile(values, _ONE_SIGMA).tolist())
    return Intervals(method, limits, samples, fit)
