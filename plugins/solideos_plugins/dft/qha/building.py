"""From a static E-V curve, with phonons or without, to a full thermal equation of state."""

import contextlib
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from solideos import (
    DataError,
    Dataset,
    Message,
    Model,
    ModelError,
    Option,
    SolideosError,
    SolideosWarning,
    as_datasets,
    composition,
    fit_many,
    listed,
    read_model,
    registered,
    suggest,
    warn,
)
from solideos_plugins.dft.constants import GPA_A3_PER_EV, J_MOL_PER_EV
from solideos_plugins.dft.qha.recipe import Recipe

_DEFAULT_T = 300.0
_COMPARED_QUANTITIES = ("V", "alpha", "K_T", "C_P")
_COMPARED_TEMPERATURES = np.linspace(300, 1000, 8)


def quasiharmonic(
    source: object,
    *,
    formula: str | None = None,
    Z: float | None = None,
    eos: str | None = None,
    degree: int | None = None,
    electrons: bool | None = None,
    poisson: float | None = None,
    gamma: str | None = None,
    **options: float | str | bool,
) -> Model:
    """Make a thermal equation of state from first-principles results.

    Parameters
    ----------
    source : path or data
        A folder with phonopy's ``e-v.dat``, ``thermal_properties.yaml-*`` and optionally
        ``fe-v.dat``. Or E-V data in any form that `fit` takes, which give a Debye model.
    formula : str, optional
        The chemical formula. It is needed unless the data state it.
    Z : float, optional
        The number of formula units in the cell of the E-V data.
    eos : str, optional
        The static isotherm. The default is "vinet" with phonons, and "bm3" without.
    degree : int, optional
        With phonons: the degree of the polynomial in the strain that smooths them (3).
    electrons : bool, optional
        With phonons: False leaves out ``fe-v.dat``.
    poisson : float, optional
        Without phonons: Poisson's ratio, from which the Debye temperature follows (0.25).
    gamma : str, optional
        Without phonons: the form of the Grüneisen parameter ("slater").
    **options
        The options of a `Recipe` from another plugin.

    Returns
    -------
    Model
        Its ``notes`` say how it was made, and how well it fits the calculation.

    Examples
    --------
    >>> import solideos as eos
    >>> platinum = eos.quasiharmonic("docs/examples/platinum-emt", formula="Pt", Z=4)
    >>> round(platinum.state(P=0, T=300).K_T)
    225
    """
    named = {"degree": degree, "electrons": electrons, "poisson": poisson, "gamma": gamma}
    options |= {name: value for name, value in named.items() if value is not None}
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    recipe = _recipe_for(path, options)
    data = _static_curve(recipe.energies(path) if path else source, formula, Z)

    def build(isotherm: str) -> Model:
        static = _fit_isotherm(data, isotherm)
        return _with_thermal_terms(static, data, recipe.complete(path, data, static, options))

    model = build(eos or recipe.isotherms[0])
    _check_density(model, str(data.formula))
    with _quietly():  # each warning has been given once
        others = [name for name in recipe.isotherms if name != model.plugins[0]]
        notes = f"{model.notes} {_sensitivity_note(model, others, build)}"
    return attrs.evolve(model, name=f"{data.formula}-{recipe.name}", notes=notes)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)
        yield


def _recipe_for(path: Path | None, options: Mapping[str, object]) -> Recipe:
    for plugin in sorted(registered("recipes").values(), key=lambda each: each.last_resort):
        recipe: Recipe = plugin()
        if not recipe.accepts(path):
            continue
        if unknown := sorted(options.keys() - set(recipe.options)):
            raise ModelError(
                f"The {recipe.name} calculation takes no '{unknown[0]}'. ",
                suggest(unknown[0], recipe.options),
                code="unknown-option",
                option=unknown[0],
            )
        return recipe
    raise DataError(f"No plugin makes a thermal model from {path or 'these data'}.")


def _static_curve(source: Any, formula: str | None, Z: float | None) -> Dataset:
    """Read the E-V points, and make sure that the content of their cell is known."""
    data, *others = as_datasets(source, formula=formula, Z=Z)
    title = data.title or "The dataset"
    if others or not {"V", "E"} <= data.columns.keys() or "T" in data:
        raise DataError(f"{title} is not one static curve of E against V.", code="not-static")
    data = attrs.evolve(data, formula=formula or data.formula, Z=Z or data.Z)
    if data.volume_unit in ("unknown", "V/V0"):
        raise DataError(
            f"{title} does not say the unit of its volumes. Give a table with a header such as "
            "V [A3].",
            code="unknown-volume-unit",
        )
    missing = [] if data.formula else [Option("formula")]
    if data.volume_unit == "A3/cell" and not data.Z:
        missing.append(Option("Z"))
    if missing:
        remedy = Message(missing[0], " and ", missing[1]) if len(missing) > 1 else missing[0]
        raise DataError(
            f"{title} does not say what its cell holds. Give ", remedy, ".", code="unknown-cell"
        )
    return data


def _fit_isotherm(data: Dataset, isotherm: str) -> Model:
    """Try the batch solver first: importing lmfit would take most of the command's time."""
    with _quietly():
        batch = fit_many([data], isotherm)
    if batch.status[0] == "ok":
        static = batch.models[0]
    else:
        from solideos import fit

        static = fit(data, isotherm).model
    if len(static.plugins) > 1:
        raise ModelError(Option("eos"), f" names an isotherm alone, not {isotherm}.")
    return static


def _with_thermal_terms(static: Model, data: Dataset, table: Mapping[str, Any]) -> Model:
    """Build the model without errors: the scatter of a calculation is not its accuracy."""
    per_formula = static.in_unit("A3/formula").params
    isotherm = {"plugin": static.plugins[0], **static.options, **static.params}
    isotherm |= {"F0": per_formula["E0"] * J_MOL_PER_EV, "S0": 0}
    coldest, hottest = table.get("range", {}).get("T", (0, math.inf))
    notes = (
        f"{static.plugins[0]} meets the static energies within "
        f"{_largest_residual(static, data):.2g} meV. {table['notes']}"
    )
    own = {"T_ref": "static", "T_default": min(max(_DEFAULT_T, coldest), hottest), "notes": notes}
    cell = {"formula": data.formula, "Z": data.Z, "system": data.system, "cells": data.cells}
    cell = {name: value for name, value in cell.items() if value}
    return read_model({**table, **own, "eos": isotherm}, volume_unit=static.volume_unit, **cell)


def _largest_residual(static: Model, data: Dataset) -> float:
    """Return the largest difference between the isotherm and the static energies, in meV."""
    with _quietly():
        return 1000 * float(np.nanmax(np.abs(static.state(V=data["V"]).E - data["E"])))


def _check_density(model: Model, formula: str) -> None:
    volume = model.in_unit("A3/formula").params["V0"]
    density = composition(formula).molar_mass / (volume * J_MOL_PER_EV / GPA_A3_PER_EV / 1000)
    modulus = float(model.isotherm.bulk_modulus(np.asarray(1.0)))
    if not _is_plausible(formula, volume, density, modulus):
        warn(
            Message(
                f"With this Z, {formula} has the unlikely density {density:.3g} g/cm3. ",
                Option("Z"),
                " must count the formula units in the cell of the E-V data, which may not be "
                "the cell of the phonons.",
                code="unlikely-density",
            )
        )


def _is_plausible(formula: str, volume: float, density: float, modulus: float) -> bool:
    """Tell whether a formula unit could fill `volume` Å³, within a factor of about two."""
    import periodictable

    counts = composition(formula).counts
    atoms = {periodictable.elements.symbol(symbol): count for symbol, count in counts.items()}
    element, *others = atoms
    if not others and element.density:
        return bool(0.55 < density / element.density < 1.8)
    cubes = (n * (getattr(atom, "covalent_radius", None) or 1.5) ** 3 for atom, n in atoms.items())
    packing = 4 / 3 * math.pi * sum(cubes) / volume
    is_soft = modulus < 30  # molecular solids are soft, and loosely packed
    return bool(packing < 1.5 and (packing > 0.13 or is_soft))


def _sensitivity_note(model: Model, others: Sequence[str], build: Callable[[str], Model]) -> str:
    """Say how much the results change when another isotherm is fitted."""
    T = _COMPARED_TEMPERATURES[np.asarray(model.covers(P=0, T=_COMPARED_TEMPERATURES))]
    states = {}
    for name in others if T.size else ():
        with contextlib.suppress(SolideosError):
            states[name] = build(name).state(P=0, T=T)
    if not states:
        return "It could not be compared with another isotherm, at 0 GPa and 300 to 1000 K."
    own = model.state(P=0, T=T)

    def largest_change(quantity: str) -> str:
        changes = np.abs([state[quantity] / own[quantity] - 1 for state in states.values()])
        return f"{quantity} by {100 * np.fmax.reduce(changes, axis=None):.2g} %"

    return (
        f"At 0 GPa and {T[0]:g} to {T[-1]:g} K, {' or '.join(states)} in place of "
        f"{model.plugins[0]} changes {listed(map(largest_change, _COMPARED_QUANTITIES))} at most."
    )
