"""What gauges and calibrants have in common as pressure scales, and the way from one to another."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from solideos.calibration.gauge import Gauge
from solideos.data.dataset import Dataset
from solideos.errors import DataError, SolideosWarning, listed
from solideos.messages import Option
from solideos.models.model import Model, label_of
from solideos.numerics.arrays import Array
from solideos.quantities.substance import AMBIENT, RELATIVE

Scale: TypeAlias = Model | Gauge

ABSOLUTE = "absolute"
"""The name of the scale of pressures that were found without any gauge or calibrant."""

_PRESSURE_STEP, _TEMPERATURE_STEP = 1e-4, 1e-2  # GPa and K, for the slopes of a conversion


def name_of(scale: Scale) -> str:
    """Return the name of a scale, or the form of a model that has no name."""
    return scale.name if isinstance(scale, Gauge) else label_of(scale)


def common_scale_name(datasets: Sequence[Dataset]) -> str:
    """Return the name of the one scale that the datasets are on, or an empty text.

    Datasets without pressures, and those whose pressures are absolute, fit any scale.
    """
    if all(data.scale is None for data in datasets):
        return ""
    names = {data.scale_name for data in datasets if has_high_pressures(data)}
    gauged = names - {ABSOLUTE} or names
    return gauged.pop() if len(gauged) == 1 else ""


def has_high_pressures(data: Dataset) -> bool:
    """Return whether the data have any pressure other than the ambient one."""
    return "P" in data and bool((np.abs(data["P"]) > AMBIENT).any())


def same_sensor(first: Scale, second: Scale) -> bool:
    """Return whether two scales turn the same reading into a pressure."""
    if isinstance(first, Gauge) or isinstance(second, Gauge):
        return isinstance(first, Gauge) and isinstance(second, Gauge) and first.unit == second.unit
    a, b = first.substance, second.substance
    is_same_solid = (a.formula, a.Z, a.system) == (b.formula, b.Z, b.system)
    return is_same_solid and (a.volume_unit == RELATIVE) == (b.volume_unit == RELATIVE)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Silence the warnings of states that lie next to those which were already warned of."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)
        yield


@attrs.frozen
class Conversion:
    """Turns pressures on one scale into those on another.

    Each step is a pair of scales of the same sensor. The first gives the reading back, and the
    second gives the pressure of that reading.
    """

    steps: Sequence[tuple[Scale, Scale]]

    @classmethod
    def between(cls, old: Scale, new: Scale, bridge: Sequence[Scale] = ()) -> "Conversion":
        """Return the conversion from `old` to `new`.

        The scales of the `bridge` are taken to agree with each other. Two of them connect the
        scales of different sensors.
        """
        if same_sensor(old, new):
            return cls([(old, new)])
        start, end = ([each for each in bridge if same_sensor(each, s)] for s in (old, new))
        if len(start) != 1 or len(end) != 1:
            held = f" The bridge holds {listed(map(name_of, bridge))}." if bridge else ""
            raise DataError(
                f"{name_of(old)} and {name_of(new)} are not scales of the same calibrant or "
                f"gauge.{held} To connect them, name one scale of each that agree with each "
                "other, as ",
                Option("bridge"),
                ".",
                code="bridge-needed",
            )
        return cls([(old, start[0]), (end[0], new)])

    def __call__(self, P: Array, T: Array | None = None) -> Array:
        """Return the new pressures in GPa. Ambient pressure was read from no scale, and stays."""
        converted = P
        for old, new in self.steps:
            converted = _converted(old, new, converted, T)
        return np.where(np.abs(P) <= AMBIENT, P, converted)

    def slopes(self, P: Array, T: Array | None) -> tuple[Array, Array]:
        """Return the derivatives of the new pressure by the old one, and by temperature."""
        P = np.where(np.abs(P) <= 2 * AMBIENT, 2 * AMBIENT, P)
        with quietly():
            by_P = self(P + _PRESSURE_STEP, T) - self(P - _PRESSURE_STEP, T)
            if T is None:
                return by_P / (2 * _PRESSURE_STEP), np.zeros_like(P)
            by_T = self(P, T + _TEMPERATURE_STEP) - self(P, T)
        return by_P / (2 * _PRESSURE_STEP), by_T / _TEMPERATURE_STEP


def _converted(old: Scale, new: Scale, P: Array, T: Array | None) -> Array:
    if isinstance(old, Model) and isinstance(new, Model):
        return np.asarray(new.in_unit(old.volume_unit).pressure(old.volume(P, T), T))
    assert isinstance(old, Gauge)
    assert isinstance(new, Gauge)
    # What was measured is the relative shift, which was already corrected for temperature.
    return np.asarray(new.pressure(old.reading(P) * (new.zero / old.zero)))
