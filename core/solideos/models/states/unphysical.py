"""Recognises states that a model can compute, but that no stable solid can have."""

import functools
from collections.abc import Iterator

import numpy as np

from solideos.messages import Message
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array, Mask, select
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import R
from solideos.registry import registry

_NOISE = 1e-5  # what numerical derivatives may leave of a value that is zero, in its own unit
_HOT = 2000.0  # K; above it even diamond has 90 % of the classical heat capacity
_LEAST_SHARE = 0.4  # of 3R an atom. A Debye solid at 2000 K has less only if θ is above 9400 K.


def unphysical(point: Point) -> Iterator[tuple[str, Message]]:
    """Yield a key and a warning for each rule that the values computed so far break.

    Only what the point has already computed is tested, so the tests cost almost nothing.
    """
    for component in point.computed_components:
        yield from unphysical(component)
    known = point.known
    for name in _never_negative(registry().revision).intersection(known):
        if (wrong := known[name] < -_NOISE).any():
            yield _report(point, wrong, name, "which is negative")
    if "C_V" not in known:
        return
    C_V, atoms = known["C_V"], point.bound.substance.atom_count
    if "C_P" in known and (wrong := (known["C_P"] < C_V * (1 - _NOISE) - _NOISE) & (C_V > 0)).any():
        yield _report(point, wrong, "C_P", "which is below C_V")
    if (
        atoms
        and (wrong := (point.T >= _HOT) & (C_V >= 0) & (C_V < _LEAST_SHARE * 3 * R * atoms)).any()
    ):
        classical = f"which is far below the {3 * R * atoms:.4g} of Dulong and Petit"
        yield _report(point, wrong, "C_V", classical)


@functools.lru_cache(maxsize=4)
def _never_negative(revision: int) -> frozenset[str]:
    """Return the heat capacities, the bulk moduli, and what a plugin declares to be positive."""
    declared = (
        name
        for name, each in quantities().items()
        if each.plausible[0] == 0 and not (each.model_unit or each.is_condition)
    )
    return frozenset(("C_V", "C_P", "K_T", "K_S", *declared))


def _report(point: Point, wrong: Mask, name: str, fault: str) -> tuple[str, Message]:
    def first(values: Array) -> float:
        everywhere = np.broadcast_to(wrong, np.broadcast_shapes(np.shape(wrong), np.shape(values)))
        return float(select(values, everywhere)[0])

    label, value = point.bound.label, f"{first(point[name]):.4g} {quantities()[name].unit}".strip()
    return f"{label} {name}", Message(
        f"At {first(point.P):.4g} GPa and {first(point.T):.5g} K, {label} has {name} = {value}, "
        f"{fault}. No stable solid has such a state, so the model does not hold there.",
        code="unphysical-state",
    )
