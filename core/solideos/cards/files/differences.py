"""Compares what a file gives back with what was written, so that no wrong file is kept."""

import contextlib
from collections.abc import Iterator, Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.calibration.scales import quietly
from solideos.cards.card import Card
from solideos.data.dataset import Dataset
from solideos.errors import SolideosError
from solideos.models.model import Model
from solideos.numerics.arrays import Array
from solideos.quantities.substance import ROOM

_ROUNDING = 1e-12
_OF_A_CARD = ("aliases", "cell", "reflections", "not_scales", "checks", "confirmed")
_OF_A_DATASET = ("volume_unit", "length_unit", "cells", "excluded")


def card_differences(written: Card, read: Card) -> Iterator[str]:
    """Name each part of a TOML card that does not come back as it was."""
    for field in _OF_A_CARD:
        if _stated(getattr(written, field), written) != _stated(getattr(read, field), written):
            yield f"the card's {field}"
    for name, model in written.models.items():
        found = _model_differences(model, read.models[name]) if name in read.models else ["all"]
        yield from (f"{part} of the model {name}" for part in found)
    for name, data in written.data.items():
        found = _dataset_differences(data, read.data[name]) if name in read.data else ["all"]
        yield from (f"{part} of the data {name}" for part in found)
    for name, recipe in written.fits.items():
        if name in written.models and _plain(recipe) != _plain(read.fits.get(name, {})):
            yield f"the fit of the model {name}"


def _stated(value: object, card: Card) -> object:
    """Leave out what is empty, and what belongs to a model that the card could not load."""
    if isinstance(value, Mapping):
        return {k: each for k, each in value.items() if each and k not in card.unavailable}
    assert isinstance(value, tuple)
    return [each for each in value if each not in card.unavailable]


def _plain(value: object) -> object:
    """Return a recipe as TOML holds it, in a form in which NaN equals NaN."""
    if isinstance(value, Mapping):
        pairs = ((key, _plain(each)) for key, each in value.items())
        return {key: each for key, each in pairs if each not in (None, "", [], {})}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return "nan" if value != value else value


def _model_differences(written: Model, read: Model) -> Iterator[str]:
    compared = [field.name for field in attrs.fields(Model) if field.eq]
    for field in sorted(set(compared) - {"name", "notes", "uncertainty", "range"}):
        if getattr(written, field) != getattr(read, field):
            yield field
    if _plain(written.range) != _plain(read.range):
        yield "the range"
    if set(written.uncertainty.lost) != set(read.uncertainty.lost):
        yield "the lost correlations"
    if written.uncertainty.links != read.uncertainty.links:
        yield "the correlations with other models"
    if written.errors.keys() != read.errors.keys():
        yield "the errors"
        return
    order = [list(read.errors).index(name) for name in written.errors]
    covariance = read.covariance[np.ix_(order, order)]
    if not np.allclose(written.covariance, covariance, rtol=_ROUNDING, atol=0, equal_nan=True):
        yield "the covariance"


def _dataset_differences(written: Dataset, read: Dataset) -> Iterator[str]:
    yield from (key for key in _OF_A_DATASET if getattr(written, key) != getattr(read, key))
    if isinstance(written.scale, Model) and isinstance(read.scale, Model):
        yield from (f"the scale's {part}" for part in _model_differences(written.scale, read.scale))
    elif not read.scale_name.startswith(written.scale_name):
        yield "the scale"
    # Data that state no formula, Z or system take the card's.
    for key in ("formula", "Z", "system"):
        if getattr(written, key) not in (None, getattr(read, key)):
            yield key
    for ours, theirs in ((written.columns, read.columns), (written.others, read.others)):
        yield from (
            f"the column {name}"
            for name in ours
            if name not in theirs or not _is_close(ours[name], theirs[name], _ROUNDING)
        )


def table_differences(written: Dataset, read: Dataset, precision: float) -> Iterator[str]:
    """Name each column of a data file that comes back with other values or in another unit."""
    if len(written) != len(read):
        yield "the number of rows"
        return
    for name in (name for name in written if name in read):
        if not _is_close(written[name], read[name], precision):
            yield f"the column {name}"
        elif written.unit(name) != read.unit(name) and read.unit(name) != "data units":
            yield f"the unit of {name}"


def pressure_differences(written: Model, read: Model, precision: float) -> Iterator[str]:
    """Say if two models give different pressures. A foreign format may use other parameters."""
    written, read = (attrs.evolve(each, range={}) for each in (written, read))
    if "V0" not in written.params:
        return
    with contextlib.suppress(SolideosError):  # if the file lacks Z, the numbers must agree as such
        read = read.in_unit(written.volume_unit)
    V = written.params["V0"] * np.linspace(0.8, 1.0, 5)
    cold = ROOM if isinstance(written.T_ref, str) else written.T_ref
    for T in (cold, cold + 500):
        P = _pressures(written, V, T)
        if np.isfinite(P).any() and not _is_close(P, _pressures(read, V, T), precision):
            yield f"the pressures at {T:g} K"


def _pressures(model: Model, V: Array, T: float) -> Array:
    try:
        with quietly():
            return model.pressure(V, T)
    except SolideosError:
        return np.full_like(V, np.nan)


def _is_close(written: ArrayLike, read: ArrayLike, precision: float) -> bool:
    """Compare within `precision` of the largest value. An unknown value must stay unknown."""
    written, read = np.asarray(written), np.asarray(read)
    size = np.max(np.abs(written), where=np.isfinite(written), initial=0.0)
    return written.shape == read.shape and np.allclose(
        written, read, rtol=0, atol=precision * size, equal_nan=True
    )
