"""The paper's two minimisers, which search the sum of squares itself."""

from collections.abc import Callable, Mapping

import numpy as np

from solideos import Array, FitError, Fitter, Problem

Cost = Callable[[Array], float]
_MOST_RESTARTS, _MOST_SWEEPS = 60, 3000


class Search(Fitter):
    """Works in units of each parameter's own sensitivity, and restarts until nothing is gained."""

    def descend(self, cost: Cost, gradient: Callable[[Array], Array], bounds: Array) -> Array:
        """The point of least cost, from the origin."""
        raise NotImplementedError

    def fit(self, problem: Problem) -> Mapping[str, float]:
        values = {name: p.value for name, p in problem.params.items() if p.vary}
        for _ in range(_MOST_RESTARTS):
            before = np.sum(problem.residual(values) ** 2)
            values = self._run(problem, values) if before > 0 else values
            if np.sum(problem.residual(values) ** 2) >= before * (1 - 1e-9):
                return values
        raise FitError(
            f"The fitter {self.name} did not converge. Give a start, or fix a parameter."
        )

    def _run(self, problem: Problem, start: dict[str, float]) -> dict[str, float]:
        origin, scatter = np.array(list(start.values())), np.linalg.norm(problem.residual(start))
        norms = np.linalg.norm(problem.jacobian(start), axis=0)
        units = np.minimum(scatter / np.maximum(norms, 1e-300), np.abs(origin) + (origin == 0))
        limits = np.array([(problem.params[k].min, problem.params[k].max) for k in start])

        def at(u: Array) -> dict[str, float]:
            return dict(zip(start, (origin + u * units).tolist(), strict=True))

        def cost(u: Array) -> float:
            # Capped, so that a step off the model's domain does not wreck a line search.
            return min(float(np.sum((problem.residual(at(u)) / scatter) ** 2)), 1e3)

        def gradient(u: Array) -> Array:
            slope: Array = 2 * problem.residual(at(u)) @ problem.jacobian(at(u))
            return slope * units / scatter**2 if cost(u) < 1e3 else 0 * u

        return at(self.descend(cost, gradient, (limits - origin[:, None]) / units[:, None]))


class QuasiNewton(Search):
    """Quasi-Newton (BFGS, with bounds)."""

    name = "quasi-newton"

    def descend(self, cost: Cost, gradient: Callable[[Array], Array], bounds: Array) -> Array:
        from scipy.optimize import fmin_l_bfgs_b

        start = np.zeros(len(bounds))
        best: Array = fmin_l_bfgs_b(
            cost, start, gradient, bounds=bounds.tolist(), m=30, factr=100, pgtol=1e-9
        )[0]
        return best


class Rosenbrock(Search):
    """Rosenbrock's pattern search, whose axes turn to follow the valley. Needs no derivatives."""

    name = "rosenbrock"

    def descend(self, cost: Cost, gradient: Callable[[Array], Array], bounds: Array) -> Array:
        size = len(bounds)
        point, axes, steps = np.zeros(size), np.eye(size), np.full(size, 0.1)
        least, moved, bracketed = cost(point), np.zeros(size), np.zeros(size, dtype=bool)
        for _ in range(_MOST_SWEEPS):
            for i in range(size):
                trial = point + steps[i] * axes[i]
                allowed = ((bounds[:, 0] < trial) & (trial < bounds[:, 1])).all()
                if allowed and (value := cost(trial)) < least:
                    point, least, moved[i] = trial, value, moved[i] + steps[i]
                    steps[i] *= 3
                else:
                    bracketed[i] = moved[i] != 0 or abs(steps[i]) < 1e-8
                    steps[i] *= -0.5
            if np.abs(steps).max() < 1e-7:
                break
            if bracketed.all():  # every axis has gained and then failed
                axes, steps = _turned(axes, moved), np.full(size, np.linalg.norm(moved) / 3)
                moved, bracketed = np.zeros(size), np.zeros(size, dtype=bool)
        return point


def _turned(axes: Array, moved: Array) -> Array:
    """New orthonormal axes, the first along the whole of the last stage's progress."""
    progress = np.cumsum((moved[:, None] * axes)[::-1], axis=0)[::-1]
    basis, triangle = np.linalg.qr(progress.T)
    turned: Array = (basis * np.where(np.diag(triangle) < 0, -1, 1)).T
    return turned
