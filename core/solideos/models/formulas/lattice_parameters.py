"""Lattice parameters: each is a power of the volume, or its cube has its own equation of state."""

import numpy as np

from solideos.errors import ModelError
from solideos.messages import Option
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array, evaluate
from solideos.physics.inverse import compression
from solideos.physics.solid import Solid
from solideos.quantities.cell import IMPLIED


def axial_law(bound: BoundModel, axis: str) -> tuple[Solid, float, float]:
    """Return (solid, L0, power), such that the length is L0 times the solid's x to that power."""
    dimensions, substance = bound.layout.dimensions, bound.substance
    twin = IMPLIED.get(substance.system or "", {}).get(axis)
    if axis not in dimensions and twin in dimensions:
        axis = str(twin)
    if axis in dimensions:
        prefix = "" if len(dimensions) == 1 else f"{axis}_"
        L0 = bound.params[f"{prefix}L0"]
        if not bound.layout.axes_follow_volume:
            return bound.solid_of(axis), L0, 1 / 3
        K0 = bound.solid.eos.bulk_modulus(np.ones(1))[0]
        return bound.solid, L0, float(K0) / bound.params[f"{prefix}M0"]
    L0 = _cubic_length(bound, axis)
    return bound.solid, L0, 1 / 3


def _cubic_length(bound: BoundModel, axis: str) -> float:
    """Return the lattice parameter of a cubic cell at V0."""
    if bound.substance.system != "cubic" or VOLUME not in bound.layout.dimensions:
        raise ModelError(
            f"This model has no lattice parameter {axis}. If the crystal is cubic, give ",
            Option("system", "cubic"),
            ". Otherwise fit the measured axis, with ",
            Option("observe", axis),
            ".",
            code="no-such-property",
        )
    length: float = (bound.V0 * bound.substance.conventional) ** (1 / 3)
    return length


def pressure_at_length(bound: BoundModel, axis: str, length: Array, T: Array) -> Array:
    solid, L0, power = axial_law(bound, axis)
    return evaluate(lambda L, T: solid.stable_pressure((L / L0) ** (1 / power), T), length, T)


def axial_property(axis: str, kind: str, s: Point) -> Array:
    """Return the "length", the linear "modulus" or the linear expansivity "alpha" of an axis."""
    if s.has_transitions or s.bound.components:  # these describe the volume, so the cell is cubic
        length = _cubic_length(s.bound, axis) * np.cbrt(s.x)
        return {
            "length": lambda: length,
            "modulus": lambda: 3 * s.K_T,
            "alpha": lambda: s.alpha / 3,
        }[kind]()
    solid, L0, power = axial_law(s.bound, axis)
    x = s.x_bare if solid is s.bound.main_solid else compression(solid, s.P, s.T)
    if kind == "modulus":
        return solid.bulk_modulus(x, s.T) / power
    return solid.expansivity(x, s.T) * power if kind == "alpha" else L0 * x**power
