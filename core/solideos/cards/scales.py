"""Finds pressure scales by name, and puts data on a scale."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import TypeAlias, Unpack

from solideos.calibration.gauge import Gauge, gauge
from solideos.calibration.readings import OLD_SCALE, converted, pressures_from, readings_for
from solideos.calibration.scales import ABSOLUTE, Scale, name_of, same_sensor
from solideos.cards.card import gauge_model
from solideos.cards.inputs import Data, as_datasets
from solideos.cards.lookup import cards, find_card, split_reference
from solideos.data.dataset import Dataset, title_of
from solideos.data.reading import ReadingOptions
from solideos.errors import DataError, SolideosError, listed
from solideos.files import PathLike
from solideos.messages import Option
from solideos.models.model import Model
from solideos.registry import offers

ScaleLike: TypeAlias = Scale | PathLike
Bridge: TypeAlias = ScaleLike | Sequence[ScaleLike] | None


def calibrate(
    data: Data,
    scale: ScaleLike,
    *,
    old: ScaleLike | None = None,
    hkl: str | Sequence[int] | None = None,
    wavelength: float | str | None = None,
    bridge: Bridge = None,
) -> Dataset:
    """Give a dataset its pressures on a scale.

    The pressures come from the readings in the column ``calibrant_a``, ``calibrant_V``,
    ``calibrant_d``, ``calibrant_two_theta`` or ``gauge``. If the data already have pressures on a
    known scale, those can be converted instead.

    Parameters
    ----------
    data : Dataset, path, mapping of arrays or DataFrame
        One table.
    scale : str, Model or Gauge
        A gauge such as ``"ruby2020"``, or a model of the calibrant such as ``"Au/fei2007"``.
    old : str, Model or Gauge, optional
        The scale that the column P is on. With it, P is converted and no readings are used. By
        default it is the scale that the dataset names.
    hkl : str or sequence of int, optional
        The reflection whose position the calibrant's column holds.
    wavelength : float or str, optional
        The X-ray wavelength in Å, for a column of 2θ.
    bridge : str, Model, Gauge or a list of them, optional
        Scales that are taken to agree with each other. They connect an `old` scale to a `scale`
        of another calibrant or gauge. A model also brings the scale that it was fitted on.

    Returns
    -------
    Dataset
        The data with ``P`` and ``sigma_P`` in GPa. They keep their readings, and hold the scale as
        `Dataset.scale`. ``sigma_P`` comes from the errors of the readings and of T. The error of
        the scale itself appears in a fit, as `FitResult.scale_errors`.

    Examples
    --------
    >>> import solideos as eos
    >>> data = eos.calibrate({"gauge": [700.0, 710.0], "V": [72.0, 64.5]}, "ruby2020")
    >>> data["P"].round(2).tolist(), data.scale_name
    ([16.21, 47.84], 'ruby2020')
    """
    new = as_scale(scale)
    datasets = as_datasets(data, calibrant=() if old else calibrant_names(new))
    if len(datasets) != 1:
        raise DataError("Calibrate one dataset at a time.", code="several-datasets")
    (table,) = datasets
    if old:
        return converted(table, as_scale(old), new, as_bridge(bridge))
    if table.scale and not (hkl or wavelength or _needs_readings(table, new)):
        return converted(table, _own_scale(table), new, as_bridge(bridge))
    return pressures_from(table, new, hkl, wavelength)


def _needs_readings(data: Dataset, new: Scale) -> bool:
    """Decide whether data that are already on a scale get new pressures from their readings."""
    if "P" not in data:
        return True
    if not readings_for(data, new):
        return False
    old = known_scale(data.scale)
    if old is None:
        # A description such as "Pt of Holmes et al." says whose readings these are.
        words = set(re.findall(r"[^\W_]+", data.scale_name.lower()))
        names = {name.lower() for name in calibrant_names(new)}
        return isinstance(new, Gauge) or not names or not words.isdisjoint(names)
    if isinstance(old, Gauge) != isinstance(new, Gauge):
        return True  # these readings belong to a second sensor
    if not same_sensor(old, new):
        return False  # these readings belong to the old calibrant
    # Published pressures rest on the authors' own ambient reading, which a conversion keeps.
    has_own_zero = isinstance(new, Gauge) and new != known_scale(new.name)
    return has_own_zero or not isinstance(data.scale, str)


def _own_scale(data: Dataset) -> Scale:
    if (scale := known_scale(data.scale)) is not None:
        return scale
    if data.scale == ABSOLUTE:
        raise DataError(
            f"The pressures of {title_of(data)} are absolute, so no scale applies to them.",
            code="absolute-scale",
        )
    alike = _by_author_and_year(data.scale_name)
    raise DataError(
        f"The pressures of {title_of(data)} are on the scale '{data.scale_name}', whose formula "
        "is not known here. Name a gauge or a model that stands for it, with ",
        OLD_SCALE,
        ".",
        f" These have the same author and year: {listed(alike)}." if alike else "",
        code="unknown-scale",
    )


def _by_author_and_year(description: str) -> list[str]:
    """Return the bundled models that are named after a paper which a scale's description cites."""
    papers = re.findall(r"([^\W\d]+)(?: et al\.)? \(?(\d{4})", description.lower())
    return [
        model.name
        for card in (cards(catalogues=False) if papers else ())
        for name, model in card.models.items()
        if any(name.startswith(author) and name.endswith(year) for author, year in papers)
    ]


def datasets_on_scale(
    data: Data,
    *,
    scale: ScaleLike | None = None,
    data_scale: ScaleLike | None = None,
    bridge: Bridge = None,
    excludes: bool = True,
    **reading: Unpack[ReadingOptions],
) -> list[Dataset]:
    """Return the datasets of a fit, each with its scale as a Model or Gauge where that is known.

    `data_scale` names the scale that the pressures are on, and `scale` the one to put them on.
    Data whose pressures are absolute, or which have neither pressures nor readings, stay as they
    are. The other arguments are those of `as_datasets`.
    """
    if bridge and scale is None:
        raise DataError("A bridge leads to a scale. Give ", Option("scale"), ".", code="no-scale")
    new = None if scale is None else as_scale(scale)
    if new is not None and data_scale is None:
        reading["calibrant"] = calibrant_names(new)
    datasets = as_datasets(data, excludes, **reading)
    if data_scale is not None:
        named = ABSOLUTE if data_scale == ABSOLUTE else as_scale(data_scale)
        datasets = [each.with_scale(named) if _is_gauged(each) else each for each in datasets]
    if new is not None:
        moves = [_is_gauged(each) or bool(readings_for(each, new)) for each in datasets]
        datasets = [
            calibrate(each, new, old=data_scale, bridge=bridge) if move or not any(moves) else each
            for each, move in zip(datasets, moves, strict=True)
        ]
    return [with_known_scale(each) for each in datasets]


def _is_gauged(data: Dataset) -> bool:
    return "P" in data and data.scale != ABSOLUTE


def with_known_scale(data: Dataset) -> Dataset:
    """Return the data with the gauge or model in place of its name, if there is one."""
    scale = known_scale(data.scale) if isinstance(data.scale, str) else None
    return data if scale is None else data.with_scale(scale)


def as_scale(scale: ScaleLike) -> Scale:
    """Return the gauge or the model that the user has named."""
    if isinstance(scale, Model | Gauge):
        return scale
    if str(scale).lower() in offers("gauges"):
        return gauge(str(scale))
    return gauge_model(*split_reference(scale))


def known_scale(scale: Scale | str | None) -> Scale | None:
    """Return the scale that a dataset or a model names, or None if there is only a description.

    A bare "NaCl" says which calibrant was used, but not which of its scales.
    """
    if not isinstance(scale, str):
        return scale
    if scale.lower() not in offers("gauges") and not re.fullmatch(r"\S+/\S+", scale):
        return None
    try:
        return as_scale(scale)
    except SolideosError:
        return None


def as_bridge(bridge: Bridge) -> list[Scale]:
    """Return the scales of a bridge, with those that its models were fitted on."""
    is_single = isinstance(bridge, Model | Gauge | str | os.PathLike)
    given: Sequence[ScaleLike] = [bridge] if is_single else bridge or []  # type: ignore[assignment,list-item]
    scales = [as_scale(each) for each in given]
    for model in [each for each in scales if isinstance(each, Model)]:
        basis = known_scale(model.scale)
        if basis is not None and not any(same_sensor(basis, each) for each in scales):
            scales.append(basis)
    return scales


def calibrant_names(scale: Scale) -> tuple[str, ...]:
    """Return the words by which a header may mark the columns of this calibrant."""
    if isinstance(scale, Gauge):
        return ()
    key = name_of(scale).partition("/")[0] if scale.name else ""
    card = find_card(key) if key else None
    names = (scale.substance.formula, *((card.name, *card.aliases) if card else ()))
    return tuple(filter(None, names))
