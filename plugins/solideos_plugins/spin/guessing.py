"""A model from which a fit of a spin crossover can start."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

import solideos as eos
from solideos import Array, Option
from solideos_plugins.spin.crossover import Value, spin_crossover

_FEWEST_ROWS = 8
_ONE_ISOTHERM = 20.0  # K
_MIDPOINTS = np.linspace(0.1, 0.9, 7)  # as shares of the range of pressure


def guess_spin_crossover(
    data: eos.Dataset | Mapping[str, ArrayLike] | str | os.PathLike[str],
    *,
    sites: Value,
    high: str = "bm3",
    low: str = "bm2",
    formula: str | None = None,
    Z: float | None = None,
    volume_unit: str | None = None,
) -> eos.Model:
    """Return a rough model of a spin crossover in P-V data, for `solideos.fit` to start from.

    Parameters
    ----------
    data : Dataset, path or mapping
        P and V along one isotherm, on both sides of the crossover.
    sites : float
        The number of atoms in a formula unit that change their spin.
    high, low : str, optional
        The isotherms of the two states. Data seldom determine K0' of the low-spin state, so by
        default that has the second-order form, in which K0' = 4.
    formula, Z, volume_unit : optional
        As for `solideos.model`, if the data do not state them. The entropy of mixing needs a
        molar volume, and so the volume of a cell needs Z.

    Returns
    -------
    Model
        Its free parameters are `P_half` and those of the two states, such as ``"low.V0"``.

    Examples
    --------
    >>> import solideos as eos
    >>> data = eos.read_data("docs/examples/ferropericlase.csv", Z=4)
    >>> fit = eos.fit(data, guess_spin_crossover(data, sites=0.25))
    >>> round(fit.values["P_half"])
    55
    """
    [dataset] = eos.as_datasets(data, formula=formula, Z=Z, volume_unit=volume_unit)
    P, V, T = _isotherm(dataset)
    known = dataset.substance

    def fitted(form: str, P: Array, V: Array) -> eos.Model:
        """Return the isotherm through these points, without the errors and range of its fit."""
        points = eos.Dataset({"P": P, "V": V}, volume_unit=known.volume_unit)
        return eos.model(
            form,
            formula=formula or known.formula,
            Z=Z or known.Z,
            system=known.system,
            atoms=None,
            volume_unit=known.volume_unit,
            T_ref=T,
            P_ref=0.0,
            **eos.fit(points, form).model.params,
        )

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", eos.SolideosWarning)  # these are only first guesses
        plain = fitted("bm2", P, V)
        m = spin_crossover(plain, plain, sites=sites, P_half=P[0]).params["sites"]
        cm3_per_unit = plain.in_unit("cm3/mol").params["V0"] / plain.params["V0"]
        curve, collapse, P_half = _step(P, V, plain, 1000 * cm3_per_unit / (m * eos.R * T))
        states = fitted(high, P, curve), fitted(low, P, curve * (1 - collapse))
    return spin_crossover(*states, sites=sites, P_half=P_half)


def _step(P: Array, V: Array, plain: eos.Model, sharpness: float) -> tuple[Array, float, float]:
    """Return the high-spin volumes, the share of them that is lost, and the midpoint pressure.

    They come from a Murnaghan curve with one smooth step, which is quick enough to be fitted from
    many midpoints. `sharpness` is 1/(mRT), for a work in GPa times the unit of V.
    """
    from scipy.optimize import least_squares
    from scipy.special import expit

    def high_spin(values: Array) -> Array:
        V0, K0, K0p = values[:3]
        volumes: Array = V0 * np.maximum(1 + K0p * P / K0, 1e-3) ** (-1 / K0p)
        return volumes

    def misfit(values: Array) -> Array:
        curve, (collapse, P_half) = high_spin(values), values[3:]
        lost: Array = collapse * curve * expit(sharpness * collapse * curve * (P - P_half))
        return curve - lost - V

    V0, K0 = plain.params["V0"], plain.params["K0"]
    limits = [V0 / 2, K0 / 10, 2.5, 0.002, P[0]], [2 * V0, 10 * K0, 7.0, 0.3, P[-1]]
    starts = ([V0, K0, 3.5, 0.04, P[0] + share * np.ptp(P)] for share in _MIDPOINTS)
    trials = (least_squares(misfit, start, bounds=limits, x_scale="jac") for start in starts)
    best = min(trials, key=lambda trial: trial.cost).x
    return high_spin(best), float(best[3]), float(best[4])


def _isotherm(data: eos.Dataset) -> tuple[Array, Array, float]:
    """Return P and V in order of pressure, and their temperature."""
    if not {"P", "V"} <= set(data.columns):
        raise eos.DataError("A spin crossover is fitted to columns of P and V.", code="no-column")
    P, V = np.asarray(data["P"]), np.asarray(data["V"])
    rows = np.flatnonzero(np.isfinite(P + V))
    rows = rows[np.argsort(P[rows])]
    if np.unique(P[rows]).size < _FEWEST_ROWS:
        raise eos.DataError(
            f"A spin crossover needs at least {_FEWEST_ROWS} pressures, on both sides of it.",
            code="too-few-rows",
        )
    T = np.asarray(data["T"])[rows] if "T" in data.columns else np.array([300.0])
    if np.nanmax(T) - np.nanmin(T) > _ONE_ISOTHERM:
        raise eos.DataError(
            "These data have several temperatures, and a start can be guessed for one isotherm "
            "only. Start the fit from a crossover of two thermal models: ",
            Option(
                "model",
                flag="solideos spin HIGH LOW --sites M --P-half P --fit DATA",
                python="eos.fit(data, spin_crossover(high, low, sites=..., P_half=...))",
            ),
            ".",
            code="several-temperatures",
        )
    return P[rows], V[rows], float(np.nanmax(T) + np.nanmin(T)) / 2
