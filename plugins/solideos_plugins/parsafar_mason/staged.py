"""The staged procedure of section III B: isotherm by isotherm, then across temperature."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import solideos
from solideos import Dataset, FitError, Fitter, Model, Problem

if TYPE_CHECKING:
    from solideos import FitResult

_SAME_ISOTHERM = 5.0  # K


@attrs.frozen
class Stages:
    """The results of each stage of `staged_fit`."""

    reference: "FitResult"
    """The isotherm at T_ref."""
    isotherms: Mapping[float, "FitResult"]
    """Parsafar-Mason at each temperature with three volumes or more."""
    softening: Mapping[float, float]
    """(dK/dT)_V at each temperature but T_ref, in GPa/K."""
    bma: Model
    """The reference isotherm with Anderson's thermal pressure (Eqs. 8, 9)."""
    upm: Model
    """Parsafar-Mason with A_i(T) (Eq. 10)."""


def staged_fit(
    data: Dataset,
    isotherm: str = "bm3",
    *,
    T_ref: float = 300.0,
    fix: Mapping[str, float] | None = None,
) -> Stages:
    """Fit P-V-T data that lie on isotherms, in the paper's stages.

    Parameters
    ----------
    data : Dataset
        P, V and T, with several volumes at each temperature.
    isotherm : str, optional
        The name of the isotherm to fit at `T_ref`.
    T_ref : float, optional
        The temperature of the reference isotherm, in K.
    fix : mapping of str to float, optional
        Parameters of the reference isotherm to hold, such as V0.

    Returns
    -------
    Stages
    """
    data = data.select(np.isfinite(data["P"] + data["V"] + data["T"]))
    groups = _isotherms(data, T_ref)
    if T_ref not in groups or len(groups) < 2:
        raise FitError(f"The staged fit needs an isotherm at T_ref = {T_ref:g} K, and hotter ones.")
    reference = solideos.fit(groups[T_ref], isotherm, fix=fix, T_ref=T_ref)
    V0 = reference.model.params["V0"]
    # A stage may well rest on no more points than it has parameters.
    with _without_warning("no-degrees-of-freedom"):
        fits = _parsafar_mason_fits(groups, V0, T_ref)
        cold = {**reference.model.params, "alphaK": _slope_at_V0(fits), "b1": 0.0, "b2": 0.0}
        softening = {
            T: solideos.fit(group, f"{isotherm}+anderson", fix=cold, T_ref=T_ref).model.params["b0"]
            for T, group in groups.items()
            if T_ref != T
        }
    common: dict[str, Any] = {"V0": V0, "T_ref": T_ref, "volume_unit": data.volume_unit}
    b = _polynomial(list(softening), list(softening.values()), 2)
    anderson: dict[str, Any] = cold | common | {f"b{j}": b[j] for j in range(3)}
    bma = solideos.model(f"{isotherm}+anderson", **anderson)
    heated: dict[str, Any] = common | _heated_series(fits, T_ref)
    upm = solideos.model("parsafar-mason-free+parsafar-mason-heated", **heated)
    return Stages(reference, fits, softening, bma, upm)


def _heated_series(fits: dict[float, "FitResult"], T_ref: float) -> dict[str, float]:
    """Eq. 10, with its constant terms moved to T_ref."""
    series: dict[str, float] = {}
    for i in range(3):
        a0, a1, a2 = _polynomial(list(fits), [f.model.params[f"A{i}"] for f in fits.values()], 2)
        series |= {f"A{i}": a0 + a1 * T_ref + a2 * T_ref**2, f"a{i}1": a1, f"a{i}2": a2}
    return series


@contextlib.contextmanager
def _without_warning(code: str) -> Iterator[None]:
    """Drop the warnings of a block that have this code, and issue the others when it ends."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", solideos.SolideosWarning)
        yield
    for each in caught:
        if getattr(each.message, "code", None) != code:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def _isotherms(data: Dataset, T_ref: float) -> dict[float, Dataset]:
    T, groups = data["T"], {}
    left = np.ones(len(T), dtype=bool)
    while left.any():
        near = left & (np.abs(T - T_ref) <= _SAME_ISOTHERM)
        mask = near if near.any() else left & (T[left].min() + 2 * _SAME_ISOTHERM >= T)
        groups[T_ref if near.any() else float(T[mask].mean())] = data.select(mask)
        left &= ~mask
    return groups


def _parsafar_mason_fits(
    groups: dict[float, Dataset], V0: float, T_ref: float
) -> dict[float, "FitResult"]:
    """Each from the last result, by the pattern search, which stays near where it starts."""
    pinned = solideos.fit(groups[T_ref], "parsafar-mason", fix={"V0": V0})
    start, fits = dict(pinned.model.derived), {}
    for T, group in groups.items():
        if len(np.unique(group["V"])) >= 3:
            fits[T] = solideos.fit(
                group, "parsafar-mason-free", fix={"V0": V0}, start=start, fitter="rosenbrock"
            )
            start = {name: fits[T].model.params[name] for name in start}
    if len(fits) < 2:
        raise FitError("The staged fit needs two isotherms or more with three volumes each.")
    return fits


def _slope_at_V0(fits: dict[float, "FitResult"]) -> float:
    """The line through the isotherms' pressures at v = 1 (inset of Fig. 6)."""
    pressures = [sum(fit.model.params[f"A{i}"] for i in range(3)) for fit in fits.values()]
    return _polynomial(list(fits), pressures, 1)[1]


def _polynomial(T: list[float], values: list[float], degree: int) -> list[float]:
    """Three coefficients, the constant first; of lower degree if the points are too few."""
    fitted = np.polyfit(T, values, min(degree, len(T) - 1))[::-1].tolist()
    return [*fitted, 0.0, 0.0][:3]


class Staged(Fitter):
    """The paper's staged procedure, for an isotherm with the term anderson."""

    name = "staged"
    minimises = False
    refuses = ("bounds", "priors", "loss")

    def fit(self, problem: Problem) -> Mapping[str, float]:
        model, (block, *others) = problem.model, problem.observations
        held = {name: p.value for name, p in problem.params.items() if not p.vary}
        usable = not others and {"P", "V", "T"} == block.values.keys() and model.T_ref != "static"
        if (
            not usable
            or model.plugins[1:] != ["anderson"]
            or held.keys() & {"alphaK", "b0", "b1", "b2"}
        ):
            raise FitError(
                "The staged fitter takes one set of P-V-T data and an isotherm + anderson, with "
                "all of anderson's parameters free. Use the default fitter for anything else."
            )
        columns = {**block.values, **{f"sigma_{k}": sigma for k, sigma in block.sigmas.items()}}
        data = Dataset(columns, volume_unit=model.volume_unit)
        return staged_fit(data, model.plugins[0], T_ref=float(model.T_ref), fix=held).bma.params
