"""The pressures of a dataset, from the readings of a calibrant or gauge, or from another scale."""

from collections.abc import Collection, Sequence

import numpy as np

from solideos.calibration.gauge import Gauge
from solideos.calibration.scales import Conversion, Scale, name_of
from solideos.data.dataset import Dataset, title_of
from solideos.errors import DataError
from solideos.messages import Message, Option
from solideos.models.model import bound_model_of
from solideos.models.states.conditions import PEAK_INPUTS
from solideos.numerics.arrays import Array, Numbers
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.reflections import miller_indices

OLD_SCALE = Option("old", flag="--old-scale", python="old, which a fit calls data_scale")


def pressures_from(
    data: Dataset, scale: Scale, hkl: str | Sequence[int] | None, wavelength: float | str | None
) -> Dataset:
    """Return the data with P and sigma_P from the readings.

    sigma_P holds the errors of the readings and of T. It leaves out the error of the scale itself,
    which moves all rows together and must not count as scatter.
    """
    readings = readings_for(data, scale, prefers_peak=hkl is not None)
    if not readings:
        raise _no_readings(data, scale)
    assumed = _assumed_temperature(data, scale)
    inputs = readings | _columns(data, {"T": "T"})
    P, budget, sign = _pressures(scale, inputs, _peak(data, inputs, hkl, wavelength))
    shares = [np.asarray(budget[name]) for name in readings if f"sigma_{name}" in readings]
    from_T = np.nan_to_num(budget["T"]) if "sigma_T" in inputs else np.zeros(len(data))
    sigma = np.sqrt(sum(share**2 for share in shares) + from_T**2)
    columns = _with_errors(data, np.asarray(P), sigma, sign * from_T)
    replaced = ", in place of the file's" if "P" in data else ""
    if shares:
        errors = "sigma_P is from the readings' errors alone."
    elif from_T.any():
        errors = "The readings have no errors, so sigma_P holds only that of T."
    else:
        errors = "The readings have no errors, so sigma_P is unknown."
    note = f"P is from {name_of(scale)}{assumed}{replaced}. {errors}"
    return data.changed(note, columns, scale=scale).warned(_zero_warnings(data, scale))


def converted(data: Dataset, old: Scale, new: Scale, bridge: Sequence[Scale] = ()) -> Dataset:
    """Return the data with their pressures moved from the `old` scale to the `new` one."""
    assumed = [_assumed_temperature(data, scale) for scale in (old, new)]
    conversion, T = Conversion.between(old, new, bridge), data.columns.get("T")
    P = conversion(data["P"], T)
    by_P, by_T = conversion.slopes(data["P"], T)
    sigma = data.sigma("P") * by_P
    if "rho_PT" in data:
        # The part of the error that comes from T follows dP/dT of the new scale.
        rho = np.nan_to_num(data["rho_PT"])
        from_T = rho * sigma + by_T * np.nan_to_num(data.sigma("T"))
        columns = _with_errors(data, P, np.sqrt((1 - rho**2) * sigma**2 + from_T**2), from_T)
    else:
        columns = {"P": P, "sigma_P": sigma} if "sigma_P" in data else {"P": P}
    note = f"P was converted from {name_of(old)}{assumed[0]} to {name_of(new)}{assumed[1]}."
    if len(conversion.steps) > 1:
        (_, first), (second, _) = conversion.steps
        note += f" {name_of(first)} and {name_of(second)} were taken to agree."
    return data.changed(note, columns, scale=new)


def readings_for(data: Dataset, scale: Scale, prefers_peak: bool = False) -> dict[str, Array]:
    """Return the readings that `scale` can use, with their errors, as the inputs of a state."""
    if isinstance(scale, Gauge):
        return _columns(data, {"gauge": "reading"})
    cells, peaks = [("V",), AXES], [("d",), ("two_theta",)]
    kinds: list[Sequence[str]] = [*peaks, *cells] if prefers_peak else [*cells, *peaks]
    each = (_columns(data, {f"calibrant_{name}": name for name in kind}) for kind in kinds)
    return next(filter(None, each), {})


def _pressures(
    scale: Scale, inputs: dict[str, Array], peak: dict[str, str | float | Sequence[int] | None]
) -> tuple[Numbers, dict[str, Numbers], Numbers]:
    """Return P, the share of each source in its error, and the sign of dP/dT."""
    if isinstance(scale, Gauge):
        # Heat moves a line the way that pressure does, so a higher T means a lower P.
        return scale.pressure(inputs["reading"], inputs.get("T")), scale.budget("P", **inputs), -1.0
    state = scale.in_unit("A3/cell").state(**inputs, **peak)
    feels_T = "sigma_T" in inputs and not bound_model_of(scale).main_solid.is_isothermal
    return state.P, dict(state.budget("P")), np.sign(state.alpha) if feels_T else 0.0


def _with_errors(data: Dataset, P: Array, sigma: Array, from_T: Array) -> dict[str, Array]:
    """Return the new columns. `from_T` is the signed part of sigma that comes from T."""
    sigma = np.where(sigma > 0, sigma, np.nan)  # an error of zero means that none is known
    columns = {"P": P, "sigma_P": sigma}
    if np.nan_to_num(from_T).any() or "rho_PT" in data:
        # The sample feels the same error of T, and most of it cancels in a fit.
        columns["rho_PT"] = np.nan_to_num(from_T / sigma)
    return columns


def _no_readings(data: Dataset, scale: Scale) -> DataError:
    column = "gauge" if isinstance(scale, Gauge) else "calibrant_a"
    conversion = (
        " To convert the pressures that the data have, name their scale with ",
        OLD_SCALE,
        ".",
    )
    return DataError(
        f"{title_of(data)} has no column of readings for {name_of(scale)}. Name it, as in ",
        Option("columns", {column: "HEADER"}),
        ". The volume of a calibrant is calibrant_V, and a peak is calibrant_d.",
        *(conversion if "P" in data else ()),
        code="no-readings",
        column=column,
    )


def _zero_warnings(data: Dataset, scale: Scale) -> list[str]:
    if not (isinstance(scale, Gauge) and scale.assumes_T_zero and "T" in data):
        return []
    if (np.abs(data["T"] - scale.T_zero) <= SAME_TEMPERATURE).any():
        return []
    warning = Message(
        f"the gauge's zero is taken as measured at {scale.T_zero:g} K, far from the data's T. "
        "Give its temperature with ",
        Option("T_zero"),
        ".",
        code="zero-temperature",
    )
    return [warning]


def _peak(
    data: Dataset,
    inputs: Collection[str],
    hkl: str | Sequence[int] | None,
    wavelength: float | str | None,
) -> dict[str, str | float | Sequence[int] | None]:
    """Return the reflection and wavelength that go with a column of peak positions."""
    if set(inputs).isdisjoint(PEAK_INPUTS):
        if hkl is not None or wavelength is not None:
            raise DataError(
                f"{title_of(data)} has no peak of the calibrant for hkl and the wavelength to go "
                "with. Name it with ",
                Option("columns", {"calibrant_d": "HEADER"}),
                " or ",
                Option("columns", {"calibrant_two_theta": "HEADER"}),
                ".",
                code="no-peak",
            )
        return {}
    in_header = data.provenance.hkl or None
    if hkl is not None and in_header and miller_indices(hkl) != miller_indices(in_header):
        raise DataError(
            f"{title_of(data)}: the header names the reflection {in_header}, not {hkl}.",
            code="other-reflection",
            option="hkl",
        )
    return {"hkl": in_header if hkl is None else hkl, "wavelength": wavelength}


def _assumed_temperature(data: Dataset, scale: Scale) -> str:
    """Return, in words, the temperature that is assumed because the data have none."""
    if "T" in data:
        return ""
    T = scale.T_zero if isinstance(scale, Gauge) else scale.T_default or scale.T_ref
    if isinstance(T, str):
        raise DataError(
            f"{title_of(data)} has no T, and {name_of(scale)} would take it as 0 K. Add a column "
            "T, or choose a pressure scale.",
            code="static-scale",
            column="T",
        )
    return f" at {T:g} K"


def _columns(data: Dataset, names: dict[str, str]) -> dict[str, Array]:
    """Return the columns that exist among `names`, and their errors, under their new names."""
    return {
        f"{prefix}{new}": data[f"{prefix}{old}"]
        for old, new in names.items()
        for prefix in ("", "sigma_")
        if f"{prefix}{old}" in data
    }
