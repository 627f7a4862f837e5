"""A reflection's position at a state, and the state at a reflection's position."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from solideos.errors import ModelError
from solideos.messages import Option
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array, Numbers, evaluate, scalar
from solideos.numerics.roots import secant
from solideos.quantities.cell import ANGLES, AXES, IMPLIED, cell_volume, complete_cell
from solideos.quantities.reflections import (
    PEAK_NAME,
    bragg_angle,
    d_spacing,
    miller_indices,
    spacing_at,
)

INDICES = ("h", "k", "l")


def has_own_shape(bound: BoundModel) -> bool:
    """Return whether the model itself says how the shape of its cell changes."""
    implied = IMPLIED.get(bound.substance.system or "triclinic", {})
    free = {axis for axis in AXES if axis not in implied}
    return bound.substance.system == "cubic" or free <= set(bound.layout.dimensions)


def shape_warning(bound: BoundModel) -> str:
    if has_own_shape(bound):
        return ""
    cell = dict(zip(AXES, bound.substance.cell, strict=False))
    ratios = [
        f"{axis}/a = {cell[axis] / cell['a']:.4g}" for axis in cell if cell[axis] != cell["a"]
    ]
    shape = f"its ambient shape ({', '.join(ratios)})" if ratios else "its ambient shape"
    return (
        f"{bound.label} is not cubic, and its cell is taken to keep {shape}. Where "
        "the axial ratios change, one reflection does not give the volume: refine the cell "
        "instead."
    )


def spacing(s: Point, indices: Sequence[Numbers]) -> Array:
    substance = s.bound.substance
    shape = dict(zip(AXES + ANGLES, map(scalar, substance.cell), strict=False))
    if has_own_shape(s.bound):
        angles = {name: shape[name] for name in ANGLES if name in shape}
        cell = complete_cell(
            {axis: s[axis] for axis in AXES} | angles, substance.system or "triclinic"
        )
        return d_spacing(list(cell.values()), indices)
    if not shape:
        raise ModelError(
            f"A reflection of {s.bound.label} needs the shape of its cell. If it is cubic, give ",
            Option("system", "cubic"),
            ". Otherwise give a `cell` in the card.",
            code="no-cell",
        )
    stretch = np.cbrt(s.V * substance.conventional / cell_volume(shape, "triclinic"))
    return d_spacing(substance.cell, indices) * stretch


def peak_formula(name: str) -> Callable[[Point], Array] | None:
    """Return the formula for a name such as d_111, or None for any other name."""
    peak = PEAK_NAME.fullmatch(name)
    if peak is None:
        return None
    indices = miller_indices(peak["hkl"])
    if peak["kind"] == "d":
        return lambda s: spacing(s, indices)
    return lambda s: bragg_angle(spacing(s, indices), s["wavelength"])


def at_peak(bound: BoundModel, given: Mapping[str, Array], T: Array) -> Array:
    """Return the x at which the reflection is where it was seen."""
    d = given["d"] if "d" in given else spacing_at(given["two_theta"], given["wavelength"])
    indices = [given[name] for name in INDICES]

    def solve(d: Array, T: Array) -> Array:
        def misfit(x: Array) -> Array:
            return spacing(Point(bound, x, T), indices) / d - 1

        start = Point(bound, np.ones_like(d + T)[()], T)
        guess = (d / spacing(start, indices)) ** 3
        is_similar = bound.layout.dimensions == (VOLUME,)  # the cell only changes its size
        return (
            guess * start.x if is_similar else secant(misfit, guess, 1 / (3 * guess), scalar(1.0))
        )

    return evaluate(solve, d, T)
