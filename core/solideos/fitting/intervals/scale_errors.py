"""What the error of the pressure scale adds to the errors of a fit's parameters.

The scale moves all pressures together. Its part therefore does not fall with more points, and it
is never multiplied by the reduced χ². It is A C Aᵀ, where C is the covariance of the scale's
parameters and A is the linear response of the fitted parameters to them.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

import attrs
import numpy as np

from solideos.calibration.gauge import Gauge
from solideos.calibration.scales import ABSOLUTE, Scale, has_high_pressures, name_of
from solideos.calibration.uncertainty import (
    known_errors,
    parameters_without_errors,
    pressure_shifts,
)
from solideos.data.dataset import Dataset, title_of
from solideos.errors import listed
from solideos.models.model import Model
from solideos.numerics.arrays import Array


class _Setup(Protocol):
    @property
    def datasets(self) -> Sequence[Dataset]: ...


class Solved(Protocol):
    """The part of a fit's solution that is needed here."""

    @property
    def setup(self) -> _Setup: ...
    def shifts(self, changes: Sequence[Mapping[int, Mapping[str, Array]]]) -> Array: ...


@attrs.frozen(eq=False)
class ScalePart:
    """The part of a fit's errors that comes from the pressure scale."""

    covariance: Array | None
    """Of the free parameters. It is None if no error of any scale is known."""
    note: str
    """Says what the part holds, and what it leaves out."""
    names: tuple[str, ...]
    citations: tuple[str, ...]
    is_lower_bound: bool = False


def scale_part(solution: Solved) -> ScalePart | None:
    """Return the scale's part of the errors, or None if no dataset names a scale."""
    gauged = {
        index: data
        for index, data in enumerate(solution.setup.datasets)
        if has_high_pressures(data) and data.scale != ABSOLUTE
    }
    names = tuple(dict.fromkeys(data.scale_name for data in gauged.values() if data.scale))
    if not names:
        return None
    scales = {i: d.scale for i, d in gauged.items() if isinstance(d.scale, Model | Gauge)}
    citations = tuple(dict.fromkeys(str(s.reference) for s in scales.values() if s.reference))
    uncertain = {i: (gauged[i], scale) for i, scale in scales.items() if known_errors(scale)}
    gaps = " ".join(dict.fromkeys(filter(None, map(_gap, gauged.values()))))
    if not uncertain:
        return ScalePart(
            None, f"The scale's part of the errors is unknown. {gaps}", names, citations
        )
    changes = [{i: {"P": dP} for i, dP in each.items()} for each in pressure_shifts(uncertain)]
    shifts = solution.shifts(changes)
    if not np.isfinite(shifts).any():
        note = f"The scale's part of the errors is unknown, as {listed(names)} misses some rows."
        return ScalePart(None, note, names, citations)
    note = _sources(scale for _, scale in uncertain.values())
    note += f" It is a lower bound. {gaps}" if gaps else ""
    return ScalePart(shifts.T @ shifts, note, names, citations, is_lower_bound=bool(gaps))


def _sources(scales: Iterable[Scale]) -> str:
    parts = dict.fromkeys(_described(scale) for scale in scales)
    return f"The scale's part is from the errors of {'; and of '.join(parts)}."


def _described(scale: Scale) -> str:
    errors = known_errors(scale)
    has_correlations = isinstance(scale, Model) and bool(scale.uncertainty.correlation)
    assumed = "" if has_correlations or len(errors) == 1 else ", taken as uncorrelated"
    return f"{listed(errors)} of {name_of(scale)}{assumed}"


def _gap(data: Dataset) -> str:
    """Return a sentence on what is unknown of the error of this dataset's scale, if anything."""
    scale = data.scale
    if not scale:
        return f"{title_of(data)} names no scale."
    if isinstance(scale, str):
        return f"The errors of the scale '{scale}' are not known."
    if not known_errors(scale):
        return f"{name_of(scale)} has no published errors."
    missing = parameters_without_errors(data, scale)
    return f"{name_of(scale)} has no error for {listed(missing)}." if missing else ""
