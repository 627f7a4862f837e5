"""Cell edges: each is a power of the volume, or its cube has an equation of state of its own."""

import numpy as np

from solideos.errors import ModelError
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array, evaluate
from solideos.physics.inverse import compression
from solideos.physics.solid import Solid
from solideos.quantities.cell import IMPLIED


def edge_law(bound: BoundModel, axis: str) -> tuple[Solid, float, float]:
    """(solid, L0, power), such that the edge is L0 times the solid's x to that power."""
    bodies, substance = bound.layout.bodies, bound.substance
    twin = IMPLIED.get(substance.system or "", {}).get(axis)
    if axis not in bodies and twin in bodies:
        axis = str(twin)
    if axis in bodies:
        prefix = "" if len(bodies) == 1 else f"{axis}_"
        L0 = bound.params[f"{prefix}L0"]
        if not bound.layout.axes_follow_volume:
            return bound.solid_of(axis), L0, 1 / 3
        K0 = bound.solid.eos.bulk_modulus(np.ones(1))[0]
        return bound.solid, L0, float(K0) / bound.params[f"{prefix}M0"]
    if substance.system != "cubic" or VOLUME not in bodies:
        raise ModelError(
            f"This model has no cell edge {axis}. That needs a cubic crystal system, or a fit of "
            f"the edge with observe='{axis}' (--observe {axis})."
        )
    cell = bound.V0 * substance.conventional
    return bound.solid, cell ** (1 / 3), 1 / 3


def edge_pressure(bound: BoundModel, axis: str, length: Array, T: Array) -> Array:
    solid, L0, power = edge_law(bound, axis)
    return evaluate(lambda L, T: solid.stable_pressure((L / L0) ** (1 / power), T), length, T)


def edge_property(axis: str, kind: str, s: Point) -> Array:
    """The edge's `length`, linear `modulus` or linear expansivity `alpha`."""
    solid, L0, power = edge_law(s.bound, axis)
    if s.has_transitions:  # the cell is cubic, as a transition describes no edge of its own
        return {
            "length": lambda: L0 * s.x**power,
            "modulus": lambda: 3 * s.K_T,
            "alpha": lambda: s.alpha / 3,
        }[kind]()
    x = s.x_bare if solid is s.bound.main_solid else compression(solid, s.P, s.T)
    if kind == "modulus":
        return solid.bulk_modulus(x, s.T) / power
    return solid.expansivity(x, s.T) * power if kind == "alpha" else L0 * x**power
