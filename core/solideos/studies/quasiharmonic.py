"""From a static E-V curve, with phonons or without, to a full thermal equation of state."""

import contextlib
import math
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from solideos.cards.files.model_reading import SUBSTANCE_KEYS, read_model
from solideos.cards.inputs import Data, as_datasets
from solideos.cards.recipe import Recipe
from solideos.data.dataset import Dataset, substance_of, title_of
from solideos.errors import (
    DataError,
    ModelError,
    SolideosError,
    SolideosWarning,
    listed,
    suggest,
    warn,
)
from solideos.fitting.fit import fit
from solideos.fitting.many import OK, fit_many, models_of
from solideos.models.model import DEFAULT_T_REF, Model, bound_model_of
from solideos.models.offsets import molar_E0
from solideos.models.states.point import Point
from solideos.quantities.chemistry import is_likely_volume
from solideos.quantities.substance import CM3_MOL_PER_A3
from solideos.registry import offers

_COMPARED = ("V", "alpha", "K_T", "C_P")
_WARM = np.linspace(300, 1000, 8)


def quasiharmonic(
    source: Data,
    *,
    formula: str | None = None,
    Z: float | None = None,
    eos: str | None = None,
    **options: float | str | bool,
) -> Model:
    """A Model from first-principles results. Its `notes` say how it was made, and how well.

    `source` is a folder with phonopy's `e-v.dat`, `thermal_properties.yaml-*` and any `fe-v.dat`;
    its options are the `degree` in the strain, and `electrons=False`. Or it is E-V data as for
    `fit`, which give a Debye model; its options are `poisson` and `gamma`.
    `Z` counts the formula units in the cell of the E-V data. `eos` names the isotherm.
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    recipe = _recipe_for(path, options)
    data = _energies(recipe.energies(path) if path else source, formula, Z)

    def built(isotherm: str) -> Model:
        static = _static(data, isotherm)
        return _completed(static, data, recipe.complete(path, data, static, options))

    chosen = eos or recipe.isotherms[0]
    model = built(chosen)
    _check_cell(model)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)  # each has been said once
        others = [name for name in recipe.isotherms if name != model.plugins[0]]
        notes = [model.notes, _sensitivity(model, others, built)]
    return attrs.evolve(model, name=f"{data.formula}-{recipe.name}", notes=" ".join(notes).strip())


def _recipe_for(path: Path | None, options: Mapping[str, object]) -> Recipe:
    for plugin in sorted(offers("recipes").values(), key=lambda each: each.last_resort):
        recipe: Recipe = plugin()
        if recipe.accepts(path):
            for key in options.keys() - set(recipe.options):
                hint = suggest(key, recipe.options)
                raise ModelError(f"The {recipe.name} calculation takes no '{key}'. {hint}")
            return recipe
    raise DataError(f"No plugin makes a thermal model from {path or 'these data'}.")


def _energies(source: Data, formula: str | None, Z: float | None) -> Dataset:
    data, *others = as_datasets(source, formula=formula, Z=Z)
    if others or not {"V", "E"} <= data.columns.keys() or "T" in data:
        raise DataError(f"{title_of(data)} is not one static curve of E against V.")
    data = attrs.evolve(data, formula=formula or data.formula, Z=Z or data.Z)
    if not (data.formula and substance_of(data).molar_scale()):
        lacking = substance_of(data).lacks() if data.formula else "formula (--formula) and Z (--Z)"
        raise DataError(f"{title_of(data)} does not say what its cell holds. Give {lacking}.")
    return data


def _static(data: Dataset, isotherm: str) -> Model:
    """The stacked solver needs no lmfit, whose import would take most of the command's time."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)
        quick = fit_many([data], isotherm)
    found = models_of(quick)[0]
    return (
        found if quick.status[0] == OK and isinstance(found, Model) else fit(data, isotherm).model
    )


def _completed(static: Model, data: Dataset, table: Mapping[str, Any]) -> Model:
    """Without errors, since the scatter of a smooth calculation says nothing of its accuracy."""
    cold, part = bound_model_of(static), static.layout.parts[0]
    if len(cold.layout.parts) > 1:
        raise ModelError(f"eos (--eos) names an isotherm alone, not {cold.layout}.")
    eos = {"plugin": part.plugin.name, **part.options, **cold.params, "F0": molar_E0(cold), "S0": 0}
    facts = {k: v for k, v in attrs.asdict(cold.substance).items() if k in SUBSTANCE_KEYS and v}
    low, high = table.get("range", {}).get("T", (0, math.inf))
    with np.errstate(all="ignore"):
        energies = Point(cold, data["V"] / cold.V0, cold.default_temperature).E
    misfit = 1000 * np.nanmax(np.abs(energies - data["E"]))
    notes = f"{cold.layout} meets the static energies within {misfit:.2g} meV. {table['notes']}"
    usual = {"T_ref": "static", "T_default": min(max(DEFAULT_T_REF, low), high), "notes": notes}
    return read_model({**table, **usual, "eos": eos}, **facts)


def _check_cell(model: Model) -> None:
    bound = bound_model_of(model)
    formula, volume = bound.substance.formula or "", bound.joules_per_GPa / 1000
    if not is_likely_volume(formula, volume / CM3_MOL_PER_A3, float(bound.solid.stiffness[0])):
        warn(
            f"With this Z, {formula} has the unlikely density {bound.density:.3g} g/cm3. Z "
            "must count the formula units in the cell of the E-V data, which may not be that of "
            "the phonons."
        )


def _sensitivity(model: Model, others: Sequence[str], built: Callable[[str], Model]) -> str:
    T = _WARM[np.asarray(model.covers(P=0, T=_WARM))]
    ours, theirs = model.state(P=0, T=T), {}
    for name in others if T.size else ():
        with contextlib.suppress(SolideosError):
            theirs[name] = built(name).state(P=0, T=T)
    if not theirs:
        return "It could not be compared with another isotherm, at 0 GPa and 300 to 1000 K."
    changes = {
        name: np.fmax.reduce(
            np.abs([each[name] / ours[name] - 1 for each in theirs.values()]), None
        )
        for name in _COMPARED
    }
    each = listed(f"{name} by {100 * change:.2g} %" for name, change in changes.items())
    rivals = f"{' or '.join(theirs)} in place of {model.plugins[0]}"
    return f"At 0 GPa and {T[0]:g} to {T[-1]:g} K, {rivals} changes {each} at most."
