"""The one call that fits a model to data."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from solideos.calibration.scales import ABSOLUTE, has_high_pressures
from solideos.calibration.uncertainty import are_consistent
from solideos.cards.inputs import Data, as_candidate, names_card
from solideos.cards.lookup import split_reference
from solideos.cards.saved_fits import SavedFit, published_fit, saved_fit
from solideos.cards.scales import Bridge, ScaleLike, datasets_on_scale
from solideos.data.dataset import Dataset
from solideos.errors import FitError, warn
from solideos.files import PathLike
from solideos.fitting.cross_calibration.calibrating import repeated, saved_recipe
from solideos.fitting.fitter import Fitter
from solideos.fitting.preparing.material import Candidate
from solideos.fitting.preparing.options import Constants, FitOptions, Limits, Names, Priors, Values
from solideos.fitting.preparing.reading import reading_options
from solideos.fitting.preparing.setup import prepare
from solideos.fitting.published import Published
from solideos.fitting.repeating import repeated_options, warn_if_moved
from solideos.fitting.result import FitResult, result_of
from solideos.messages import Message, Option
from solideos.models.model import Model


def fit(
    data: Data,
    model: Model | PathLike | None = None,
    *,
    fix: Values | None = None,
    free: Names | None = None,
    start: Values | None = None,
    bounds: Limits | None = None,
    priors: Priors | None = None,
    tie: Mapping[str, str] | None = None,
    per_dataset: Names | None = None,
    scale_factors: Names | None = None,
    observe: Names | None = None,
    exclude: int | str | Sequence[int | str] | None = None,
    sigma: Values | None = None,
    constants: Constants | None = None,
    weights: str | None = None,
    loss: str | None = None,
    fitter: Fitter | str | None = None,
    formula: str | None = None,
    Z: float | None = None,
    system: str | None = None,
    volume_unit: str | None = None,
    T_ref: float | str | None = None,
    P_ref: float | None = None,
    scale: ScaleLike | None = None,
    data_scale: ScaleLike | None = None,
    bridge: Bridge = None,
    **unknown: object,
) -> FitResult:
    """Fit a model to data. No starting values are needed.

    Parameters
    ----------
    data : Dataset, path, mapping of arrays or DataFrame, or a list of these
        The measurements. A list makes a joint fit. A name such as ``"card/data"`` is looked up.
    model : str, Model or path, optional
        Plugin names joined by ``+``, or a model or card to start from. Without a model, `data`
        names a saved or published fit, which is repeated with any options given here.
    fix : mapping, optional
        Parameters to hold, with their values.
    free : list of str, optional
        Parameters to vary that are held by default.
    start : mapping, optional
        Starting values.
    bounds : mapping, optional
        ``(low, high)`` by parameter. One of the two may be None.
    priors : mapping, optional
        Gaussian priors, each as ``"4.0(5)"`` or ``(4.0, 0.5)``.
    tie : mapping, optional
        Parameters that follow from others, such as ``{"K0pp": "-K0p / K0"}``. A tie may also use
        columns of the data, and new parameters that have a value in `start`.
    per_dataset : list of str, optional
        Parameters of which each dataset has its own, named ``V0_1``, ``V0_2`` and so on.
    scale_factors : list of str, optional
        Columns that are a free factor times the model. ``"2:V"`` gives V of the second dataset
        the factor ``scale_V_2``.
    observe : list of str, optional
        The quantities to fit. By default, all that the data have except the lattice parameters.
    exclude : list of int or str, optional
        Rows to leave out, counted from 1. ``"7-9"`` is a range, and ``"2:5"`` is row 5 of the
        second dataset.
    sigma : mapping, optional
        By quantity, the error of the rows that have none: a number, or a percentage like ``"1%"``.
    constants : mapping, optional
        By quantity, the value for datasets that lack that column, such as ``{"T": 300}``. A column
        that only a tie uses may have a list, with one value for each dataset.
    weights : {"errors", "equal"}, optional
        With ``"equal"`` the errors of the data are ignored.
    loss : {"linear", "huber", "cauchy"}, optional
        The last two reduce the influence of outliers.
    fitter : str or Fitter, optional
        The minimiser. ``solideos list fitters`` shows them.
    formula : str, optional
        The chemical formula.
    Z : float, optional
        The number of formula units in the cell.
    system : str, optional
        The crystal system.
    volume_unit : str, optional
        The unit of data that state none, and of the result.
    T_ref : float or "static", optional
        The temperature of the isotherm, in K.
    P_ref : float, optional
        The pressure at which V0 and K0 hold, in GPa.
    scale : str, Model or Gauge, optional
        The pressure scale to put the data on, as `calibrate` does.
    data_scale : str, Model or Gauge, optional
        The scale that the pressures of the data are on.
    bridge : list, optional
        The scales that lead from one calibrant to another, as for `calibrate`.
    **unknown
        Any other keyword is an error, which names the nearest option.

    Returns
    -------
    FitResult

    Examples
    --------
    >>> import solideos as eos
    >>> data = {"P": [0, 10, 20, 40, 60], "V": [74.70, 70.68, 67.60, 62.95, 59.55]}  # synthetic
    >>> fit = eos.fit(data, "bm3", fix={"K0p": 4})
    >>> round(fit.values["K0"]), fit.free
    (169,  ('V0', 'K0'))
    """
    options = {
        "fix": fix,
        "free": free,
        "start": start,
        "bounds": bounds,
        "priors": priors,
        "tie": tie,
        "per_dataset": per_dataset,
        "scale_factors": scale_factors,
        "observe": observe,
        "exclude": exclude,
        "sigma": sigma,
        "constants": constants,
        "weights": weights,
        "loss": loss,
        "fitter": fitter,
        "formula": formula,
        "Z": Z,
        "system": system,
        "volume_unit": volume_unit,
        "T_ref": T_ref,
        "P_ref": P_ref,
    }
    given = {name: value for name, value in options.items() if value is not None} | unknown
    for text in dict.fromkeys(_warnings_of(data)):
        warn(text)
    return fit_with(
        data, model, given, {"scale": scale, "data_scale": data_scale, "bridge": bridge}
    )


def _warnings_of(data: Data) -> list[str]:
    """Return the warnings of datasets that were read earlier. A file warns as it is read."""
    items = data if isinstance(data, list | tuple) else [data]
    return [text for each in items if isinstance(each, Dataset) for text in each.warnings]


def fit_with(
    data: Data,
    model: Model | PathLike | None,
    options: Mapping[str, object],
    scales: Mapping[str, Any],
) -> FitResult:
    """Make a fit, from the options of `fit` that were given and those about pressure scales."""
    is_card = isinstance(data, str | os.PathLike) and names_card(data)
    if model is None and not is_card:
        raise FitError(
            "Name the model to fit, as in ",
            Option("model", "bm3"),
            ". `solideos list models` shows them all.",
            code="no-model",
        )
    if isinstance(data, str | os.PathLike) and is_card:
        if model is None and (recipe := saved_recipe(card := split_reference(data)[0])):
            return repeated(card, recipe, {**options, **{k: v for k, v in scales.items() if v}})
        saved = saved_fit(data) if model is None else published_fit(data)
        if saved is not None:
            return _repeat(saved, model, options, scales)
    chosen, candidate = FitOptions.of(options), as_candidate(model or "")
    return result_of(prepare(_datasets(data, candidate, chosen, scales), candidate, chosen))


def _datasets(
    data: Data, candidate: Candidate, options: FitOptions, scales: Mapping[str, Any]
) -> list[Dataset]:
    reading = reading_options(options, candidate, data)
    datasets = datasets_on_scale(data, **scales, excludes=bool(options.exclude), **reading)
    if len(datasets) > 1 and not options.scale_factors:
        _warn_of_mixed_scales(datasets)
    return datasets


def _warn_of_mixed_scales(datasets: Sequence[Dataset]) -> None:
    """Warn if the datasets are known to be on different pressure scales. Absolute ones fit any."""
    names = dict.fromkeys(data.scale_name for data in datasets if has_high_pressures(data))
    known = [name for name in names if name not in ("", ABSOLUTE)]
    if len(known) < 2 or are_consistent(d.scale for d in datasets if d.scale_name in known):
        return
    text = Message(
        f"The datasets are on different pressure scales ({'; '.join(known)}), and the result "
        "mixes them. To put them on one, give ",
        Option("scale"),
        ".",
        code="mixed-scales",
    )
    warn(text)


def _repeat(
    saved: SavedFit,
    model: Model | PathLike | None,
    changes: Mapping[str, object],
    scales: Mapping[str, Any],
) -> FitResult:
    candidate = saved.model if model is None else as_candidate(model)
    options = repeated_options(saved, candidate, changes)
    is_unchanged = model is None and not changes and not any(scales.values())
    datasets = datasets_on_scale(saved.datasets, **scales, **options.reading)
    setup = prepare(datasets, candidate, options)
    published = Published(saved.model, saved.reason, is_unchanged) if saved.is_published else None
    warnings = [*saved.warnings, *setup.warnings]
    result = result_of(attrs.evolve(setup, is_repeat=True, published=published, warnings=warnings))
    if is_unchanged and not published:
        warn_if_moved(result.model, saved.model)
    return result
