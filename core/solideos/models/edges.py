"""Cell edges: each is a power of the volume, or its cube has an equation of state of its own."""

from typing import TYPE_CHECKING

import numpy as np

from solideos.errors import ModelError
from solideos.models.layout import VOLUME
from solideos.numerics.arrays import Numbers, evaluate
from solideos.physics.inverse import compression
from solideos.physics.solid import Solid
from solideos.quantities.cell import IMPLIED

if TYPE_CHECKING:
    from solideos.models.model import Model


def edge_law(model: "Model", axis: str) -> tuple[Solid, float, float]:
    """(solid, L0, power), such that the edge is L0 times the solid's x to that power."""
    bodies, substance = model.layout.bodies, model.substance
    twin = IMPLIED.get(substance.system or "", {}).get(axis)
    if axis not in bodies and twin in bodies:
        axis = str(twin)
    if axis in bodies:
        prefix = "" if len(bodies) == 1 else f"{axis}_"
        L0 = model.params[f"{prefix}L0"]
        if not model.layout.axes_follow_volume:
            return model.solid_of(axis), L0, 1 / 3
        K0 = model.solid.eos.bulk_modulus(np.ones(1))[0]
        return model.solid, L0, float(K0) / model.params[f"{prefix}M0"]
    if substance.system != "cubic" or VOLUME not in bodies:
        raise ModelError(
            f"This model has no cell edge {axis}. That needs a cubic crystal system, or a fit of "
            f"the edge with observe='{axis}' (--observe {axis})."
        )
    cell = model.V0 * substance.factor(substance.volume_unit, "A3/cell")
    return model.solid, cell ** (1 / 3), 1 / 3


def edge_pressure(model: "Model", axis: str, length: Numbers, T: Numbers) -> Numbers:
    solid, L0, power = edge_law(model, axis)
    return evaluate(lambda L, T: solid.stable_pressure((L / L0) ** (1 / power), T), length, T)


def edge_property(model: "Model", axis: str, kind: str, P: Numbers, T: Numbers) -> Numbers:
    """The edge's `length`, linear `modulus` or linear expansivity `alpha`."""
    solid, L0, power = edge_law(model, axis)
    x = compression(solid, P, T)
    if kind == "modulus":
        return evaluate(solid.bulk_modulus, x, T) / power
    return evaluate(solid.expansivity, x, T) * power if kind == "alpha" else L0 * x**power
