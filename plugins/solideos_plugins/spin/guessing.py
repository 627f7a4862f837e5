"""A model from which a fit of a spin crossover can start."""

import itertools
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
_MIDPOINTS = np.linspace(0.2, 0.9, 6)  # as shares of the range of pressure
_COLLAPSES = (0.015, 0.03, 0.06)  # of the volume, from high to low spin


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
        lowest = slice(max(P.size // 3, 3))
        rough = fitted("bm2", P[lowest], V[lowest])
        curve = rough.volume(P)
        high_spin = fitted(high, P, curve)
        low_spins = [fitted(low, P, curve * (1 - collapse)) for collapse in _COLLAPSES]
        candidates = [
            spin_crossover(high_spin, low_spin, sites=sites, P_half=P[0] + share * np.ptp(P))
            for low_spin, share in itertools.product(low_spins, _MIDPOINTS)
        ]
        return min(candidates, key=lambda model: np.sum((model.volume(P) - V) ** 2))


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
            "These data have several temperatures. Give the two states thermal terms, and start "
            "the fit from that ",
            Option("model"),
            ".",
            code="several-temperatures",
        )
    return P[rows], V[rows], float(np.nanmax(T) + np.nanmin(T)) / 2
