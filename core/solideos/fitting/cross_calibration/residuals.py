"""The residuals of materials that were compressed together, at pressures that nobody measured.

In each row, every material's model turns its volume into a pressure. These pressures should be
equal. Their covariance is diag((K_T σ_V/V)²) + σ_T² b bᵀ, with b = αK_T, because the error of the
row's temperature is common to its materials. A row of M materials gives M - 1 residuals: the
differences from the first material's pressure, made independent by a Cholesky factor.
"""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

import attrs
import numpy as np

from solideos.fitting.observables.residuals import Residuals, Weights
from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array, Indices, Mask
from solideos.parameters.parameter_set import Trial
from solideos.report.plots import Panel, Series

_VOLUME_STEP, _TEMPERATURE_STEP = 1e-5, 0.5  # relative, and in K


class _Fitted(Protocol):
    def trial(self, block: Residuals, /) -> Trial: ...


@attrs.frozen(eq=False, slots=False)
class CoCompression(Residuals):
    """One table of volumes. Its arrays have a row for each row, and a column for each material."""

    names: Sequence[str]
    V: Array
    """In the unit of each material's model. It is NaN where the material was not measured."""
    sigma_V: Array | None
    """It is None if no volume has an error. All pressures then have the same weight."""
    T: Array
    sigma_T: Array
    """One value for each row, and zero where it is unknown."""
    excluded: Mask
    assumptions: Sequence[str] = ()
    dataset: int = 0
    title: str = ""
    follows_weights: bool = False
    """Whether the weights follow the parameters, in place of being held during a cycle.

    With held weights, making every material softer shrinks every residual. Only a held model
    rules that out. Against a prior or a few absolute data, it would bias all moduli low.
    """
    quantity: str = "pressure difference"

    @property
    def response(self) -> str:
        return "P"

    @functools.cached_property
    def measured(self) -> Mask:
        """Which volumes exist."""
        return np.isfinite(self.V + self.T)

    @functools.cached_property
    def _differences(self) -> Array:
        """For each row, the matrix that takes the first pressure from each of the others."""
        count = len(self.names)
        is_first = np.eye(count, dtype=bool)[self.measured.argmax(axis=1)]
        is_other = self.measured & ~is_first & ~self.excluded[:, None]
        matrices: Array = is_other[:, :, None] * (np.eye(count) - is_first[:, None, :])
        return matrices

    @functools.cached_property
    def _used(self) -> Mask:
        """Which of those differences exist."""
        return np.asarray(self._differences.any(axis=2))

    @functools.cached_property
    def rows(self) -> Indices:  # type: ignore[override]
        return np.nonzero(self._used)[0] + 1

    @property
    def has_errors(self) -> bool:
        return self.sigma_V is not None

    def pressures(
        self, models: Mapping[str, BoundModel], dV: float = 0.0, dT: float = 0.0
    ) -> Array:
        """Return each material's pressure in GPa, at the relative change `dV` of its volume."""
        P = np.full(self.V.shape, np.nan)
        for column, name in enumerate(self.names):
            model, rows = models[name], self.measured[:, column]
            x = self.V[rows, column] * ((1 + dV) / model.V0)
            P[rows, column] = model.pressure_at(x, self.T[rows, column] + dT)
        return P

    def covariance(self, models: Mapping[str, BoundModel]) -> Array:
        """Return, for each row, the covariance of its pressures. A missing one has variance 1."""
        identity = np.eye(len(self.names))
        if self.sigma_V is None:
            return np.broadcast_to(identity, (len(self.V), *identity.shape))
        up, down = (self.pressures(models, dV=step) for step in (_VOLUME_STEP, -_VOLUME_STEP))
        from_V = (down - up) / (2 * _VOLUME_STEP) * self.sigma_V / self.V
        covariance: Array = identity * np.where(self.measured, from_V**2, 1.0)[:, None, :]
        if not self.sigma_T.any():
            return covariance
        warmer = self.pressures(models, dT=_TEMPERATURE_STEP) - self.pressures(models)
        from_T = np.where(self.measured, warmer / _TEMPERATURE_STEP, 0.0) * self.sigma_T[:, None]
        return covariance + from_T[:, :, None] * from_T[:, None, :]

    def best_pressures(self, models: Mapping[str, BoundModel]) -> tuple[Array, Array]:
        """Return the generalised mean of each row's pressures, and its standard error."""
        P = np.where(self.measured, self.pressures(models), 0.0)
        weights = np.linalg.solve(self.covariance(models), self.measured[..., None] * 1.0)[..., 0]
        total = np.where(self.measured.any(axis=1), weights.sum(axis=1), np.nan)
        return (weights * P).sum(axis=1) / total, total**-0.5

    def misfit(self, trial: Trial) -> Array:
        misfit: Array = self._all_misfits(trial)[self._used]
        return misfit

    def weights(self, trial: Trial) -> Weights:
        D = self._differences
        covariance = D @ self.covariance(trial.models) @ D.transpose(0, 2, 1)
        covariance = covariance + np.eye(len(self.names)) * ~self._used[:, None, :]
        sigma = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        correlation = covariance / (sigma[:, :, None] * sigma[:, None, :])
        try:
            whitening = np.linalg.inv(np.linalg.cholesky(correlation))
        except np.linalg.LinAlgError:  # these parameters give no state, and the fitter steps back
            whitening = np.full_like(correlation, np.nan)
        return Weights(sigma[self._used], whitening)

    def residuals(self, trial: Trial, weights: Weights) -> Array:
        if self.follows_weights and self.has_errors:
            return self.distances(trial, weights)
        return self._whitened(trial, weights)

    def distances(self, trial: Trial, weights: Weights) -> Array:
        return self._whitened(trial, self.weights(trial) if self.has_errors else weights)

    def describe(self) -> str:
        if not self.has_errors:
            return "volumes compressed together: no errors, so their pressures weigh the same"
        sources = "V and T" if self.sigma_T.any() else "V"
        return f"volumes compressed together: the errors of {sources}, carried to P"

    def notes(self, model: BoundModel) -> Iterable[str]:
        return self.assumptions

    def panels(self, result: _Fitted) -> list[Panel]:
        """Return V/V0 against the best pressures, and how far each material is from those."""
        models = result.trial(self).models
        P, own = self.best_pressures(models)[0], self.pressures(models)
        errors = np.sqrt(np.diagonal(self.covariance(models), axis1=1, axis2=2))
        curves, points, misfits = [], [], []
        for column, name in enumerate(self.names):
            x, used = self.V[:, column] / models[name].V0, self.measured[:, column] & ~self.excluded
            misfit, error = own[:, column] - P, errors[used, column] if self.has_errors else None
            curves.append(
                _coldest_isotherm(models[name], x[used], self.T[used, column], name, column)
            )
            points.append(Series("points", P[used], x[used], name, column))
            misfits.append(Series("points", P[used], misfit[used], colour=column, y_error=error))
            if self.excluded.any():
                points.append(Series("excluded", P[self.excluded], x[self.excluded]))
        return [
            Panel("P (GPa)", "V/V0", curves + points),
            Panel("P (GPa)", "ΔP (GPa)", misfits, is_residual=True),
        ]

    def reached(self, trial: Trial) -> Mapping[str, Array]:
        P = self.best_pressures(trial.models)[0]
        return {"P": P[np.isfinite(P)], "T": self.T[self.measured]}

    def _all_misfits(self, trial: Trial) -> Array:
        P = np.where(self.measured & ~self.excluded[:, None], self.pressures(trial.models), 0.0)
        misfits: Array = np.einsum("rij,rj->ri", self._differences, P)
        return misfits

    def _whitened(self, trial: Trial, weights: Weights) -> Array:
        scaled = np.zeros(self.V.shape)
        scaled[self._used] = self.misfit(trial) / weights.sigma
        residuals: Array = np.einsum("rij,rj->ri", np.asarray(weights.extra), scaled)[self._used]
        return residuals


def _coldest_isotherm(model: BoundModel, x: Array, T: Array, name: str, colour: int) -> Series:
    grid = np.linspace(x.min(), 1.0, 100)
    with np.errstate(all="ignore"):
        P = model.pressure_at(grid, np.full(100, T.min()))
    label = f"{name} at {T.min():.0f} K" if np.ptp(T) else ""
    return Series("line", P, grid, label, colour)


def linked_groups(names: Sequence[str], measured: Mask) -> Iterable[list[str]]:
    """Yield each group of materials that a chain of rows links together."""
    linked = (measured.T @ measured) | np.eye(len(names), dtype=bool)
    for _ in names:
        linked = linked @ linked
    for row in np.unique(linked, axis=0):
        yield [name for name, is_in in zip(names, row, strict=True) if is_in]
