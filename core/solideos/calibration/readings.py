"""Pressures for a whole dataset, from its calibrant or gauge column or from another scale."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from solideos.calibration.gauge import Gauge
from solideos.data.dataset import Dataset, changed, title_of, warned
from solideos.errors import DataError, SolideosWarning
from solideos.models.model import Model
from solideos.models.states.conditions import PEAK_INPUTS
from solideos.numerics.arrays import Array, Numbers
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.reflections import miller_indices
from solideos.quantities.substance import RELATIVE

Scale = Model | Gauge


def pressures_from(
    data: Dataset, scale: Scale, hkl: str | Sequence[int] | None, wavelength: float | str | None
) -> Dataset:
    """P and sigma_P from the readings. sigma_P holds the readings' errors, not the scale's own,
    which moves all rows together and must not count as scatter."""
    inputs, assumed = _readings(data, scale, hkl is not None), _without_temperature(data, scale)
    peak = _peak(data, inputs, hkl, wavelength)
    with_T: Numbers
    if isinstance(scale, Gauge):
        P = scale.pressure(inputs["reading"], inputs.get("T"))
        shares = {key: np.asarray(share) for key, share in scale.budget("P", **inputs).items()}
        with_T = -1.0  # heat moves a line the way pressure does, so a higher T means a lower P
    else:
        state = scale.in_unit("A3/cell").state(**inputs, **peak)
        P, shares = state.P, state.budget("P")
        with_T = np.sign(state.alpha) if len(scale.plugins) > 1 else 0.0
    own = {key: share for key, share in shares.items() if f"sigma_{key}" in inputs}
    from_T = np.nan_to_num(own.pop("T", 0 * P))
    sigma = np.sqrt(sum(share**2 for share in own.values()) + from_T**2)
    columns = {"P": P, "sigma_P": sigma}
    if from_T.any() or "rho_PT" in data:
        # The sample feels the same error of T, and most of it cancels in a fit.
        columns["rho_PT"] = with_T * from_T / np.where(sigma > 0, sigma, np.inf)
    replaced = ", in place of the file's" if "P" in data else ""
    note = f"P is from {scale.name}{assumed}{replaced}. sigma_P is from the readings' errors alone."
    return warned(changed(data, note, columns), list(_on_the_zero(data, scale)))


def _on_the_zero(data: Dataset, scale: Scale) -> Iterator[str]:
    if not (isinstance(scale, Gauge) and scale.assumes_T_zero and "T" in data):
        return
    if not (np.abs(data["T"] - scale.T_zero) <= SAME_TEMPERATURE).any():
        yield (
            f"the gauge's zero is taken as measured at {scale.T_zero:g} K, far from the data's T. "
            "Give its temperature with --T-zero."
        )


def _peak(
    data: Dataset,
    inputs: Collection[str],
    hkl: str | Sequence[int] | None,
    wavelength: float | str | None,
) -> dict[str, Any]:
    """What goes with a column of peak positions. The wavelength's error moves all rows together."""
    if set(inputs).isdisjoint(PEAK_INPUTS):
        if hkl is not None or wavelength is not None:
            raise DataError(
                f"{title_of(data)} has no peak of the calibrant for hkl and the wavelength to go "
                "with. Name it with --column calibrant_d=HEADER or --column "
                "calibrant_two_theta=HEADER."
            )
        return {}
    headed = data.provenance.hkl or None
    if hkl is not None and headed and miller_indices(hkl) != miller_indices(headed):
        raise DataError(f"{title_of(data)}: the header names the reflection {headed}, not {hkl}.")
    return {"hkl": headed if hkl is None else hkl, "wavelength": wavelength}


def _readings(data: Dataset, scale: Scale, prefers_peak: bool) -> dict[str, Array]:
    if isinstance(scale, Gauge):
        found, example = _columns(data, {"gauge": "reading"}), "gauge"
    else:
        cells, peaks = [("V",), AXES], [("d",), ("two_theta",)]
        kinds: list[Sequence[str]] = [*peaks, *cells] if prefers_peak else [*cells, *peaks]
        each = (_columns(data, {f"calibrant_{name}": name for name in kind}) for kind in kinds)
        found = next(filter(None, each), {})
        example = "calibrant_a"
    if not found:
        raise DataError(
            f"{title_of(data)} has no column of readings for {scale.name}. Name it, as in "
            f"--column {example}=HEADER; a calibrant's volume is calibrant_V, and a peak "
            "calibrant_d."
        )
    return found | _columns(data, {"T": "T"})


def _without_temperature(data: Dataset, scale: Scale) -> str:
    """The temperature that is assumed if the data have none, in words."""
    T = scale.T_zero if isinstance(scale, Gauge) else scale.T_default or scale.T_ref
    if "T" not in data and isinstance(T, str):
        raise DataError(
            f"{title_of(data)} has no T, and {scale.name} would take it as 0 K. Add a column T, or "
            "choose a pressure scale."
        )
    return "" if "T" in data else f" at {T:g} K"


def _columns(data: Dataset, names: dict[str, str]) -> dict[str, Array]:
    return {
        f"{prefix}{new}": data[f"{prefix}{old}"]
        for old, new in names.items()
        for prefix in ("", "sigma_")
        if f"{prefix}{old}" in data
    }


def rescaled(data: Dataset, old: Scale, new: Scale) -> Dataset:
    """Undo the `old` scale to get the readings back, and apply the `new` one."""
    T, assumed = data.columns.get("T"), [_without_temperature(data, s) for s in (old, new)]
    if isinstance(old, Gauge) and isinstance(new, Gauge) and old.unit == new.unit:
        # What was measured is the relative shift, already corrected for temperature.
        def convert(P: Array) -> Array:
            return np.asarray(new.pressure(old.reading(P) * (new.zero / old.zero)))
    elif isinstance(old, Model) and isinstance(new, Model) and _same_calibrant(old, new):

        def convert(P: Array) -> Array:
            return np.asarray(new.in_unit(old.volume_unit).pressure(old.volume(P, T), T))
    else:
        raise DataError(f"{old.name} and {new.name} are not scales of the same calibrant or gauge.")
    P = convert(data["P"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)  # said once, just above
        slope = (convert(data["P"] + 1e-4) - P) / 1e-4
    errors = {"sigma_P": data["sigma_P"] * slope} if "sigma_P" in data else {}
    note = f"P was converted from {old.name}{assumed[0]} to {new.name}{assumed[1]}."
    return changed(data, note, {"P": P, **errors})


def _same_calibrant(old: Model, new: Model) -> bool:
    ours, theirs = old.substance, new.substance
    same = (ours.formula, ours.Z, ours.system) == (theirs.formula, theirs.Z, theirs.system)
    return same and (old.volume_unit == RELATIVE) == (new.volume_unit == RELATIVE)
