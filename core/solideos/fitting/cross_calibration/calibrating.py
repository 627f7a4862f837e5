"""The call that fits materials which were compressed together."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from solideos.cards.card import Card
from solideos.cards.inputs import Data, card_data
from solideos.cards.lookup import material
from solideos.cards.scales import datasets_on_scale
from solideos.data.dataset import Dataset
from solideos.errors import FitError, ModelError, listed, suggest, warn
from solideos.files import PathLike
from solideos.fitting.cross_calibration.anchors import (
    HELD,
    AnchoredSolution,
    anchor_sentence,
    anchors_of,
    gauge_warnings,
    range_warnings,
)
from solideos.fitting.cross_calibration.result import CrossCalibration
from solideos.fitting.cross_calibration.volumes import co_compression, read_volumes, with_errors
from solideos.fitting.fitter import Fitter, choose_fitter
from solideos.fitting.preparing.options import FitOptions, Limits, Names, Priors, Values
from solideos.fitting.preparing.setup import prepare_blocks
from solideos.fitting.solving import solve
from solideos.messages import Message, Option
from solideos.models.model import Model, bound_model_of
from solideos.quantities.chemistry import composition

OPTIONS = ("free", "fix", "start", "bounds", "priors", "tie", "exclude", "loss", "fitter")
"""The options of a fit that a cross-calibration also takes."""


def cross_calibrate(
    table: Data,
    materials: Mapping[str, Model | PathLike],
    *,
    free: Names | None = None,
    fix: Values | None = None,
    start: Values | None = None,
    bounds: Limits | None = None,
    priors: Priors | None = None,
    tie: Mapping[str, str] | None = None,
    data: Mapping[str, Data] | None = None,
    sigma: Mapping[str, float | str] | None = None,
    exclude: Sequence[int | str] | None = None,
    loss: str = "linear",
    fitter: Fitter | str | None = None,
    volume_unit: str | None = None,
) -> CrossCalibration:
    """Fit materials that were compressed together, so that they become consistent scales.

    The volumes in one row share a pressure, which need not be known. Something else must fix how
    large the pressures are. This anchor is a material whose isotherm is held, or one whose moduli
    have `priors`, or one that has `data` of its own.

    Parameters
    ----------
    table : path, Dataset, mapping of arrays or DataFrame, or a list of these
        It has the columns ``V(Au)`` and ``sV(Au)``, or ``a(Au)``, for each material, and may have
        ``T`` in K with its error. A row needs two materials or more. A column P is not used.
        The rows of several tables follow each other, and are numbered through.
    materials : mapping of str to Model or str
        The starting model of each material, by the name that its columns have.
    free : list of str
        The parameters to fit, such as ``"Pt.K0p"``. All others are held.
    fix, start, bounds, priors, tie, loss, fitter : optional
        As for `fit`, with names such as ``"Pt.K0p"``. Bounds and priors also free a parameter.
    data : mapping, optional
        By material, data that are fitted at the same time, such as sound speeds.
    sigma : mapping, optional
        By material, the error of the volumes that have none: a number, or a text like ``"0.1%"``.
    exclude : list of int, optional
        Rows of the table to leave out, counted from 1. They still get a pressure.
    volume_unit : str, optional
        The unit of the table's volumes, if it is not Å³ per cell and the headers do not say.

    Returns
    -------
    CrossCalibration
        It has the `models`, their joint `covariance`, and the best pressure `P` of each row.

    Examples
    --------
    >>> import solideos as eos
    >>> table = {"V(Au)": [61.48, 57.47, 54.50], "V(MgO)": [66.94, 61.75, 57.77]}
    >>> gold = eos.model("vinet", V0=67.85, K0=167, K0p=5.897)
    >>> mgo = eos.model("vinet", V0=74.71, K0=160.3, K0p=4)
    >>> result = eos.cross_calibrate(table, {"Au": gold, "MgO": mgo}, free=["MgO.K0p"])
    >>> round(result.values["MgO.K0p"], 1), result.P.round().tolist()
    (4.1, [22.0, 45.0, 69.0])
    """
    models = _starting_models(materials)
    for option, given in (("sigma", sigma), ("data", data)):
        _check_names(option, given or {}, models)
    volumes = read_volumes(table, models, volume_unit)
    volumes = {name: with_errors(each, (sigma or {}).get(name)) for name, each in volumes.items()}
    anchor_data = {name: _own_data(each, models[name]) for name, each in (data or {}).items()}
    options = {"free": free, "fix": fix, "start": start, "bounds": bounds, "priors": priors}
    others = {"tie": tie, "exclude": exclude, "loss": loss, "fitter": fitter}
    return _calibrated(volumes, models, anchor_data, FitOptions.of({**options, **others}))


def _starting_models(materials: Mapping[str, Model | PathLike]) -> dict[str, Model]:
    if not isinstance(materials, Mapping) or len(materials) < 2:
        raise FitError(
            "A cross-calibration needs two materials or more, as in ",
            Option("materials", {"Au": "Au/fei2007", "Pt": "Pt/fei2007"}),
            ".",
            code="too-few-materials",
        )
    if wrong := [name for name in materials if not re.fullmatch(r"[A-Za-z][\w-]*", str(name))]:
        raise FitError(f"'{wrong[0]}' cannot name a material. Use letters, digits, _ and -.")
    models = {
        k: each if isinstance(each, Model) else material(each) for k, each in materials.items()
    }
    for name, model in models.items():
        if (
            not bound_model_of(model).has_volume
            or model.layout.path
            or not model.layout.has_isotherm
        ):
            raise FitError(
                f"The model of {name} has no isotherm of the volume.", code="no-isotherm"
            )
    return models


def _check_names(option: str, given: Mapping[str, object], models: Mapping[str, Model]) -> None:
    if unknown := [name for name in given if name not in models]:
        raise FitError(
            Option(option),
            f" names {unknown[0]}, which is no material. {suggest(unknown[0], models)}",
        )


def _own_data(data: Data, model: Model) -> list[Dataset]:
    return datasets_on_scale(data, formula=model.substance.formula, Z=model.substance.Z)


def _calibrated(
    volumes: Mapping[str, Dataset],
    models: Mapping[str, Model],
    data: Mapping[str, Sequence[Dataset]],
    options: FitOptions,
) -> CrossCalibration:
    volumes = {name: _without_rows(each, options.exclude) for name, each in volumes.items()}
    title = f"Cross-calibration of {listed(models)}"
    block = attrs.evolve(
        co_compression(volumes, models), dataset=sum(map(len, data.values())), title=title
    )
    if not len(block):
        raise FitError("No row of the table has the volumes of two materials.", code="no-rows")
    if not (options.free or options.bounds or options.priors or options.start):
        raise FitError(
            "Name the parameters to fit, as in ",
            Option("free", [f"{list(models)[-1]}.K0p"]),
            ".",
            code="nothing-free",
        )
    setup = prepare_blocks(models, [block], data, attrs.evolve(options, exclude=()), title)
    anchors = anchors_of(setup, block)
    weighted = attrs.evolve(block, follows_weights=set(anchors.values()) != {HELD})
    setup = attrs.evolve(
        setup,
        blocks=[*setup.blocks[:-1], weighted],
        notes=[anchor_sentence(anchors, models), *setup.notes],
        warnings=[
            *setup.warnings,
            *_substance_warnings(models),
            *gauge_warnings(setup),
            *range_warnings(anchors, models, block),
        ],
    )
    fields = attrs.asdict(solve(setup, choose_fitter(options.fitter)), recurse=False)
    solution = AnchoredSolution(**fields, starts=models, anchors=anchors)
    for message in solution.warnings:
        warn(message)
    return CrossCalibration(solution, volumes)


def _substance_warnings(models: Mapping[str, Model]) -> Iterator[str]:
    """Yield a warning for each material that is named by a formula other than its model's."""
    for name, model in models.items():
        formula = model.substance.formula
        if not (formula and name.isalpha() and len(name) > 1):  # B and B2 are mere labels
            continue
        try:
            elements = composition(name).counts.keys()
        except ModelError:
            continue
        if elements.isdisjoint(composition(formula).counts):
            yield Message(
                f"The volumes of {name} are given a model of {formula}. Check ",
                Option("materials"),
                ".",
                code="other-substance",
            )


def _without_rows(data: Dataset, rows: Sequence[int | str]) -> Dataset:
    if not all(str(row).isdecimal() for row in rows):
        raise FitError(Option("exclude"), " takes the numbers of rows of the table, from 1.")
    return data.with_excluded([*data.excluded, *map(int, rows)])


def saved_recipe(card: Card) -> Mapping[str, Any] | None:
    """Return the recipe of the cross-calibration that a card holds, if it holds one."""
    return next((recipe for recipe in card.fits.values() if "co_compressed" in recipe), None)


def repeated(card: Card, recipe: Mapping[str, Any], changes: Mapping[str, Any]) -> CrossCalibration:
    """Repeat a saved cross-calibration, with the user's `changes` to its options."""
    if unused := [name for name in changes if name not in OPTIONS]:
        raise FitError(
            f"{card.key} holds a cross-calibration, which takes no ", Option(unused[0]), "."
        )
    models = {name: card.model(name) for name in recipe["co_compressed"]}
    for name, published in recipe.get("held_names", {}).items():
        if name in models:
            models[name] = attrs.evolve(models[name], name=str(published))
    volumes = {name: card_data(card, str(key))[0] for name, key in recipe["co_compressed"].items()}
    if len(models) < 2 or len({len(each) for each in volumes.values()}) > 1:
        raise FitError(f"{card.key} needs the volumes of two materials or more, in the same rows.")
    data = {
        name: _own_data([card_data(card, str(key))[0] for key in keys], card.model(name))
        for name, keys in recipe.get("anchor_data", {}).items()
    }
    return _calibrated(volumes, models, data, _changed_options(recipe, changes))


def _changed_options(recipe: Mapping[str, Any], changes: Mapping[str, Any]) -> FitOptions:
    """Return the saved options, less what they say of a parameter that the user fixes or ties."""
    wanted, free, values = FitOptions.of(changes), recipe.get("free", ()), recipe.get("values", {})
    saved = {key: recipe.get(key, {}) for key in ("bounds", "priors", "tie")}
    saved["start"] = {name: value for name, value in values.items() if name in free}
    saved["fix"] = {name: value for name, value in values.items() if name not in free}
    replaced = {*wanted.fix, *wanted.tie}
    options: dict[str, Any] = {key: recipe[key] for key in ("loss", "fitter") if key in recipe}
    options |= changes
    for key, entries in saved.items():
        cancelled = replaced | set(wanted.free) if key in ("fix", "tie") else replaced
        kept = {name: value for name, value in entries.items() if name not in cancelled}
        options[key] = kept | dict(changes.get(key, {}))
    options["free"] = list(dict.fromkeys([*(k for k in free if k not in replaced), *wanted.free]))
    return FitOptions.of(options)
