"""Smooth curves through one lattice parameter: an equation of state, or a polynomial."""

import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

import solideos as eos
from solideos import Array, Message
from solideos_plugins.strain.angles import AngleRows
from solideos_plugins.strain.cells import CellTable
from solideos_plugins.strain.solving import square_root

Conditions: TypeAlias = Mapping[str, Array]
Predictor: TypeAlias = Callable[[Array, Conditions, str], Array]
"""From parameters, conditions and the name of one condition, gives the values and their slopes."""


@attrs.frozen(eq=False)
class Curve:
    """A fitted function of P and T, with the covariance of its parameters."""

    description: str
    predictor: Predictor
    params: Array
    covariance: Array
    fit: "eos.FitResult | None" = None
    warnings: Sequence[str] = ()
    is_linear: bool = False
    """Whether the predictor is a matrix product with the parameters, as a polynomial is."""

    def at(self, conditions: Conditions, along: str) -> Array:
        """Return the values, and their derivatives along P or T, in two rows."""
        return self.predictor(self.params, conditions, along)

    def shifts(self, conditions: Conditions, along: str) -> Array:
        """Return the change of `at` for each independent part of the error, in the last axis."""
        if not np.isfinite(self.covariance).all():
            return np.full((2, len(conditions[along]), len(self.params)), np.nan)
        if self.is_linear:
            return self.predictor(square_root(self.covariance), conditions, along)
        changes = [
            self.predictor(self.params + step, conditions, along)
            - self.predictor(self.params - step, conditions, along)
            for step in 1e-3 * square_root(self.covariance).T
        ]
        return np.stack(changes, axis=-1) / 2e-3

    def covers(self, table: CellTable) -> bool:
        """Return whether the curve has a value, a slope and their errors at every row."""
        return bool(np.isfinite(self.shifts(table.conditions, table.varying[0])).all())


def error_parts(curve: Curve, table: CellTable, name: str) -> Array:
    """Return the signed errors of the residuals: from the value, then from each condition."""
    slopes = [curve.at(table.conditions, along)[1] for along in table.varying]
    shared = [-slope * table.sigma(k) for slope, k in zip(slopes, table.varying, strict=True)]
    return np.array([table.sigma(name), *shared])


def effective_sigma(parts: Array) -> Array | None:
    """Return the error of each residual, or None if the data have no errors.

    A row without errors gets the largest error of the others.
    """
    sigma = np.linalg.norm(parts, axis=0)
    return np.where(sigma > 0, sigma, sigma.max()) if sigma.any() else None


def fit_polynomial(table: CellTable, name: str, values: Array, degree: int) -> Curve:
    """Fit a polynomial in the conditions that vary, weighted by effective variance."""
    basis = _Monomials.determined_by(table.conditions, degree)
    design, count = basis.at(table.conditions), len(basis.powers)
    description = f"polynomial of degree {max(map(sum, basis.powers))}"

    def predictor(params: Array, conditions: Conditions, along: str) -> Array:
        return np.stack([basis.at(conditions) @ params, basis.at(conditions, along) @ params])

    sigma = None
    for _ in range(4):  # the weights depend on the slopes, and settle within a few cycles
        weights = np.ones(len(values)) if sigma is None else 1 / sigma
        inverse = np.linalg.pinv(design * weights[:, None])
        params, covariance = inverse @ (values * weights), inverse @ inverse.T
        curve = Curve(description, predictor, params, covariance, is_linear=True)
        sigma = effective_sigma(error_parts(curve, table, name))
        if sigma is None:
            break
    freedom = len(values) - count
    squares = float(np.sum(((values - design @ curve.params) * weights) ** 2))
    redchi = squares / freedom if freedom else np.nan
    scale = redchi if sigma is None else np.fmax(redchi, 1.0)
    curve = attrs.evolve(curve, covariance=scale * curve.covariance)
    if sigma is None or not _is_poor(redchi, freedom):
        return curve
    advice = Message("If the curve misses the data, try ", eos.Option("degree", degree + 1))
    return attrs.evolve(curve, warnings=[_poor_fit(redchi, advice)])


@attrs.frozen
class _Monomials:
    """Products of powers of the conditions, each scaled to run from -1 to 1 over the data."""

    spans: Mapping[str, tuple[float, float]]
    powers: Sequence[tuple[int, ...]]

    @classmethod
    def determined_by(cls, conditions: Conditions, degree: int) -> "_Monomials":
        """Keep the terms up to `degree` that the rows can tell from those of lower degree."""
        spans = {
            k: (float(v.max() + v.min()) / 2, float(np.ptp(v)) / 2) for k, v in conditions.items()
        }
        candidates = itertools.product(range(degree + 1), repeat=len(conditions))
        kept: list[tuple[int, ...]] = []
        for powers in sorted((each for each in candidates if sum(each) <= degree), key=sum):
            design = cls(spans, [*kept, powers]).at(conditions)
            if np.linalg.matrix_rank(design, rtol=1e-6) > len(kept):
                kept.append(powers)
        return cls(spans, kept)

    def at(self, conditions: Conditions, along: str | None = None) -> Array:
        """Return each term, or its derivative along one condition, in columns."""
        terms: Array = np.ones(1)
        for (name, (middle, half)), n in zip(
            self.spans.items(), np.array(self.powers).T, strict=True
        ):
            x = (conditions[name][:, None] - middle) / half
            terms = terms * (n * x ** np.maximum(n - 1, 0) / half if name == along else x**n)
        return terms


def fit_equation(
    table: CellTable, name: str, values: Array, model: str, fix: Mapping[str, float]
) -> Curve:
    """Fit an equation of state to a cell length, or to the volume, with `solideos.fit`."""
    data, column = table.data, np.full(len(table.data), values.mean())
    column[table.rows] = values
    wanted = [*table.varying, *(f"sigma_{each}" for each in (*table.varying, name))]
    columns = {key: data[key] for key in wanted if key in data} | {name: column}
    left_out = np.setdiff1d(np.arange(len(data)), table.rows) + 1
    own = attrs.evolve(data, columns=columns, system=None, warnings=(), excluded=())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", eos.SolideosWarning)  # they are given once it is chosen
        fit = eos.fit(own, model, observe=name, fix=dict(fix), exclude=left_out.tolist())
    curve = curve_of(fit, name, model)
    has_errors = effective_sigma(error_parts(curve, table, name)) is not None
    if not (has_errors and _is_poor(fit.redchi, fit.n_points - len(fit.free))):
        return curve
    if row := _dominant_row(fit):
        remedy = eos.Option("exclude", sorted([*left_out.tolist(), row]))
        advice = Message(f"Check row {row}, or leave it out with ", remedy)
    else:
        advice = Message("If the curve misses the data, try another ", eos.Option("model"))
    return attrs.evolve(curve, warnings=[*fit.warnings, _poor_fit(fit.redchi, advice)])


def _dominant_row(fit: "eos.FitResult") -> int | None:
    """Return the row without which χ² would fall by more than 80 %, if there is one."""
    points = fit.diagnostics
    squares = (points["residual"] / points["sigma"]) ** 2
    gains = squares / np.maximum(1 - points["leverage"], 1e-9)
    is_dominant = fit.n_points > len(fit.free) + 2 and gains.max() > 0.8 * squares.sum()
    return int(points["row"][gains.argmax()]) if is_dominant else None


def _is_poor(redchi: float, freedom: int) -> bool:
    """Return whether χ²ν is so high that the errors double, and not by chance."""
    return freedom > 0 and redchi > max(4.0, 1 + 5 * (2 / freedom) ** 0.5)


def _poor_fit(redchi: float, advice: Message) -> Message:
    text = f"χ²ν is {redchi:.4g}, so the errors were scaled up. "
    return Message(text, advice, ".", code="poor-fit")


def curve_of(fit: "eos.FitResult", name: str, description: str) -> Curve:
    """Return a lattice parameter, or the volume, as a function of all free parameters of a fit."""
    block = next(each for each in fit.blocks if each.quantity == name)

    def predictor(params: Array, conditions: Conditions, along: str) -> Array:
        trial = fit.trial(block, **dict(zip(fit.free, params.tolist(), strict=True)))
        if isinstance(block, AngleRows):
            return block.with_slope(trial, conditions, along)
        phase = eos.Phase.of(trial.model)
        modulus, alpha = ("K_T", "alpha") if name == "V" else (f"M_{name}", f"alpha_{name}")
        with np.errstate(all="ignore"):
            state = phase.at(conditions.get("P", phase.P_ref), conditions.get("T", phase.T))
            rate = -1 / state[modulus] if along == "P" else state[alpha]
            return np.stack([state[name], state[name] * rate])

    params = np.array([fit.values[key] for key in fit.free])
    return Curve(description, predictor, params, fit.covariance, fit, fit.warnings)
