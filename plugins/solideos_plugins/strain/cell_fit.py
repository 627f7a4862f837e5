"""Compressibility and expansivity from a table of cells, through a fit of each parameter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

import solideos as eos
from solideos import Array, DataError, Message, Option
from solideos_plugins.strain import tensors
from solideos_plugins.strain.axes import COMPRESSIBILITY, EXPANSIVITY, Kind, PrincipalAxes
from solideos_plugins.strain.cells import (
    ANGLES,
    NAMES,
    UNITS,
    CellTable,
    Data,
    read_table,
)
from solideos_plugins.strain.curves import (
    Conditions,
    Curve,
    curve_of,
    effective_sigma,
    error_parts,
    fit_equation,
    fit_polynomial,
)
from solideos_plugins.strain.solving import SAMPLES, rate_problem, solve

POLYNOMIAL = "polynomial"
_DEFAULT_MODELS: Mapping[tuple[str, ...], Sequence[str]] = {
    ("P",): ("bm3", "murnaghan"),
    ("T",): (),
    ("P", "T"): ("bm3+berman", "murnaghan+berman"),
}
_HIGHEST_DEGREE = 8
_LARGE_MISMATCH = 0.05


@attrs.frozen(eq=False, repr=False)
class CellFit:
    """The lattice parameters as smooth functions of P or T. It is made by `fit_cell`."""

    _table: CellTable
    _curves: Mapping[str, Curve]
    _volume: Curve
    _is_joint: bool = False

    @property
    def models(self) -> dict[str, str]:
        """What was fitted to each independent lattice parameter, and to the volume."""
        return {name: curve.description for name, curve in self._all_curves.items()}

    @property
    def fits(self) -> dict[str, eos.FitResult]:
        """The whole result for each length, and for the volume, that got an equation of state."""
        return {name: curve.fit for name, curve in self._all_curves.items() if curve.fit}

    @property
    def _all_curves(self) -> dict[str, Curve]:
        return {**self._curves, "V": self._volume}

    def compressibility(
        self, P: ArrayLike | None = None, T: ArrayLike | None = None, *, samples: int = SAMPLES
    ) -> PrincipalAxes:
        """Return the principal compressibilities in 1/GPa.

        Parameters
        ----------
        P, T : float or array, optional
            The pressure in GPa and the temperature in K. Each defaults to the lowest in the data.
        samples : int, optional
            The number of random cells from which the errors are found.

        Returns
        -------
        PrincipalAxes
            One state, or a series. The values descend in the first state.
        """
        return self._rates(COMPRESSIBILITY, "P", {"P": P, "T": T}, samples)

    def expansivity(
        self, P: ArrayLike | None = None, T: ArrayLike | None = None, *, samples: int = SAMPLES
    ) -> PrincipalAxes:
        """Return the principal expansivities in 1/K.

        Parameters
        ----------
        P, T : float or array, optional
            The pressure in GPa and the temperature in K. Each defaults to the lowest in the data.
        samples : int, optional
            The number of random cells from which the errors are found.

        Returns
        -------
        PrincipalAxes
            One state, or a series. The values ascend in the first state.
        """
        return self._rates(EXPANSIVITY, "T", {"P": P, "T": T}, samples)

    def __repr__(self) -> str:
        return f"<CellFit of {', '.join(f'{k}: {v}' for k, v in self.models.items())}>"

    def _rates(
        self, kind: Kind, along: str, given: Mapping[str, ArrayLike | None], samples: int
    ) -> PrincipalAxes:
        if along not in self._table.varying:
            raise DataError(
                f"The {kind.name} needs cells at several values of {along}.", code="no-series"
            )
        conditions, is_single = self._conditions(given)
        sign, symmetry = -1.0 if along == "P" else 1.0, self._table.symmetry
        # A parameter that symmetry fixes keeps its value, and has no slope.
        free = np.stack([curve.at(conditions, along) for curve in self._curves.values()], axis=-1)
        cells, slopes = free @ symmetry.expansion.T
        cells += np.where(symmetry.expansion.any(axis=1), 0.0, self._table.cells[0])
        if not (tensors.is_possible(cells).all() and np.isfinite(slopes).all()):
            raise eos.StateError(
                "The fitted curves give no cell at that state. Choose a state among the data, or ",
                Option("model", POLYNOMIAL),
                ".",
                code="no-cell",
            )
        covariance = self._covariance(conditions, along)
        solution = solve(rate_problem(sign), np.hstack([cells, slopes]), covariance, samples)
        V, V_slope = self._volume.at(conditions, along)
        result = PrincipalAxes.of(kind, solution, cells, conditions, sign * V_slope / V)
        _warn_of_mismatch(result)
        return result[0] if is_single else result

    def _conditions(self, given: Mapping[str, ArrayLike | None]) -> tuple[Conditions, bool]:
        """Return the conditions as arrays of one length, and whether they are a single state."""
        measured = self._table.conditions
        for name, values in given.items():
            if values is not None and name not in measured:
                raise DataError(
                    f"{name} does not change in the data, so leave out ",
                    Option(name),
                    ".",
                    code="no-series",
                )
        chosen = [v.min() if given[k] is None else given[k] for k, v in measured.items()]
        try:
            arrays = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in chosen))
        except (TypeError, ValueError):
            arrays = (np.array(np.nan),)
        if not (arrays[0].size and np.isfinite(arrays).all()):
            raise eos.StateError("P and T must be numbers, or arrays of one shape.")
        conditions = {name: values.ravel() for name, values in zip(measured, arrays, strict=True)}
        for name, values in conditions.items():
            low, high = measured[name].min(), measured[name].max()
            margin = 0.01 * (high - low)
            if values.min() < low - margin or values.max() > high + margin:
                text = f"The cells were measured from {low:g} to {high:g} {UNITS[name]}. Beyond "
                eos.warn(Message(text, "that, the curves are extrapolated."), eos.RangeWarning)
        return conditions, arrays[0].ndim == 0

    def _covariance(self, conditions: Conditions, along: str) -> Array:
        """Return the 12 × 12 covariance of the cell and its slopes at each state."""
        table, curves, count = self._table, self._curves, len(conditions[along])
        if not all(curve.covers(table) for curve in curves.values()):
            return np.full((count, 12, 12), np.nan)
        if self._is_joint:
            shifts = np.array([curve.shifts(conditions, along) for curve in curves.values()])
            free = np.einsum("ipsk,jqsk->spiqj", shifts, shifts)
        else:  # separate fits are not independent, as an error in one row's P moves them all
            responses = np.array(
                [_response(curve, table, name, conditions, along) for name, curve in curves.items()]
            )
            correlation = _row_correlations(curves, table)
            free = np.einsum(
                "ipsr,ijr,jqsr->spiqj", responses, correlation, responses, optimize=True
            )
        expansion = np.kron(np.eye(2), table.symmetry.expansion)
        size = expansion.shape[1]
        covariance: Array = expansion @ free.reshape(count, size, size) @ expansion.T
        return covariance


def _response(
    curve: Curve, table: CellTable, name: str, conditions: Conditions, along: str
) -> Array:
    """Return how the value and slope at each state follow one sigma in each row of the data."""
    sigma = effective_sigma(error_parts(curve, table, name))
    design = curve.shifts(table.conditions, along)[0]
    left, _, right = np.linalg.svd(design if sigma is None else design / sigma[:, None], False)
    # The orthonormal factor shares the error among the rows, and leaves its total as it is.
    response: Array = curve.shifts(conditions, along) @ (left @ right).T
    return response


def _row_correlations(curves: Mapping[str, Curve], table: CellTable) -> Array:
    """Return the correlation between the residuals of each two parameters, in each row."""
    parts = np.array([error_parts(curve, table, name) for name, curve in curves.items()])
    if parts.any():
        total = np.linalg.norm(parts, axis=1, keepdims=True)
        shared = parts[:, 1:] / np.where(total > 0, total, 1.0)
    else:  # without stated errors, only the residuals themselves can tell
        fitted = [curve.at(table.conditions, table.varying[0])[0] for curve in curves.values()]
        residuals = table.cells.T[table.symmetry.free] - fitted
        total = np.linalg.norm(residuals, axis=1, keepdims=True)
        shared = (residuals / np.where(total > 0, total, 1.0))[..., None]
    correlation: Array = np.einsum("ikr,jkr->ijr", shared, shared)
    correlation[np.diag_indices(len(curves))] = 1.0
    return np.broadcast_to(correlation, (len(curves), len(curves), len(table.rows)))


def _warn_of_mismatch(series: PrincipalAxes) -> None:
    # The sum may pass through zero, so the scale is that of the principal values.
    with np.errstate(all="ignore"):
        excess = np.abs(series.sum - series.volume_value) / np.abs(series.values).sum(axis=-1)
    if np.any(excess > _LARGE_MISMATCH):
        worst = series[int(np.nanargmax(excess))]
        text = (
            f"The principal values{worst.place} add up to {worst.sum / worst.volume_value:.2f} "
            f"times the {worst.kind.of_volume} from the fit of the volume, so the result there "
            "depends on the curves that were chosen. Compare it with another "
        )
        eos.warn(Message(text, Option("model"), " or ", Option("degree"), ".", code="mismatch"))


def fit_cell(
    data: Data,
    model: str | eos.FitResult | None = None,
    *,
    degree: int = 2,
    fix: Mapping[str, float] | None = None,
    system: str | None = None,
    exclude: Sequence[int] = (),
) -> CellFit:
    """Fit each lattice parameter against P or T, to find compressibilities or expansivities.

    Parameters
    ----------
    data : Dataset, path, mapping of arrays or DataFrame
        Lattice parameters against P, T or both.
    model : str or FitResult, optional
        The equation of state of the lengths and the volume, such as ``"vinet"``, or
        ``"polynomial"``. Against P, the default is the first of ``"bm3"``, ``"murnaghan"`` and a
        polynomial that can be fitted; ``berman`` is added if T changes too. Against T alone, the
        default is a polynomial. Or give your own fit of these data, which must observe every
        independent length and angle. Its curves and its covariance are then used as they are.
    degree : int, optional
        The degree of the polynomials. The angles always get one.
    fix : mapping, optional
        Parameters of `model` to hold for every length, such as ``{"Mp": 12}``.
    system : str, optional
        The crystal system, if the table gives only the independent lattice parameters.
    exclude : sequence of int, optional
        Rows to leave out, counted from 1.

    Returns
    -------
    CellFit

    Examples
    --------
    >>> cells = {"T": [100, 200, 300], "a": [4, 4.004, 4.008], "c": [6, 5.997, 5.994]}
    >>> fit = fit_cell(cells, system="tetragonal", degree=1)
    >>> (1e6 * fit.expansivity(T=100).values).round(3)
    array([-5., 10., 10.])
    """
    table = read_table(data, system, exclude)
    if model is None or isinstance(model, str):
        return fit_table(table, model, degree, fix or {})
    if fix or not isinstance(model, eos.FitResult):
        raise DataError(
            "Give ", Option("model"), " as a name, or as a finished fit without ", Option("fix"),
            ".", code="bad-model",
        )  # fmt: skip
    return _from_fit(table, model, degree)


def _from_fit(table: CellTable, fit: eos.FitResult, degree: int) -> CellFit:
    """Take the curves from one fit of all the independent lattice parameters."""
    names = [NAMES[place] for place in table.symmetry.free]
    fitted = {block.quantity for block in fit.blocks}
    if missing := [name for name in names if name not in fitted]:
        raise DataError(
            f"The fit does not describe {eos.listed(missing)}. Repeat it with ",
            Option("observe", names),
            ".",
            code="incomplete-fit",
        )
    form = "+".join(fit.model.plugins)
    curves = {k: curve_of(fit, k, POLYNOMIAL if k in ANGLES else form) for k in names}
    volume = curve_of(fit, "V", form) if "V" in fitted else _fit_volume(table, None, degree)
    return CellFit(table, curves, volume, is_joint=True)


def fit_table(
    table: CellTable, model: str | None, degree: int, fix: Mapping[str, float]
) -> CellFit:
    """Fit a table that is already read. See `fit_cell`."""
    if degree not in range(1, _HIGHEST_DEGREE + 1):
        raise DataError(
            Option("degree"), f" must be a whole number from 1 to {_HIGHEST_DEGREE}.", code="degree"
        )
    if fix and model in (None, POLYNOMIAL):
        raise DataError(
            Option("fix"),
            " needs an equation of state, such as ",
            Option("model", "bm3"),
            ".",
            code="fix-without-model",
        )
    curves = {
        NAMES[place]: _fit_one(table, NAMES[place], table.cells[:, place], model, degree, fix)
        for place in table.symmetry.free
    }
    for name, curve in curves.items():
        for text in curve.warnings:
            eos.warn(Message(f"The fit of {name}: ", text))
    return CellFit(table, curves, _fit_volume(table, model, degree))


def _fit_volume(table: CellTable, model: str | None, degree: int) -> Curve:
    """Fit the table's own volumes if it has them all, and otherwise those of its cells."""
    volumes = np.sqrt(np.linalg.det(tensors.metric(table.cells)))
    if "V" in table.data and np.isfinite(table.data["V"][table.rows]).all():
        volumes = table.data["V"][table.rows]
    try:
        return _fit_one(table, "V", volumes, model, degree, {})
    except eos.FitError:  # the volume serves only as a check
        return fit_polynomial(table, "V", volumes, degree)


def _fit_one(
    table: CellTable,
    name: str,
    values: Array,
    model: str | None,
    degree: int,
    fix: Mapping[str, float],
) -> Curve:
    if name in ANGLES or model == POLYNOMIAL:
        return fit_polynomial(table, name, values, degree)
    if model is not None:
        try:
            return fit_equation(table, name, values, model, fix)
        except eos.FitError as fault:
            remedy = Message(" Or give ", Option("model", POLYNOMIAL), ".")
            raise eos.FitError(f"The fit of {name}: ", fault.message, remedy) from None
    for candidate in _DEFAULT_MODELS[table.varying]:
        try:
            curve = fit_equation(table, name, values, candidate, {})
            if curve.fit and not curve.fit.undetermined and curve.covers(table):
                return curve
        except (eos.FitError, eos.ModelError):
            continue
    return fit_polynomial(table, name, values, degree)
