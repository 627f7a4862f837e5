"""Which of several columns that name one quantity is meant, where the table itself tells."""

import math
from collections.abc import Sequence

import numpy as np

from solideos.data.tables.columns import Column
from solideos.numerics.arrays import Array, scalar

_CELL_SHAPES = (1.0, 0.75**0.5)  # V/abc with right angles, and of a hexagonal cell


def contenders(columns: Sequence[Column]) -> list[Column]:
    """A header with an unknown word loses to a clean one, and must have fitting values."""
    clean = [column for column in columns if not column.header.unknown]
    pool = clean or [c for c in columns if not c.is_flag and c.is_plausible_in(c.unit)]
    if len(pool) > 1 and _same_in_other_units(pool):
        return [min(pool, key=_distance_from_standard)]
    return pool


def _distance_from_standard(column: Column) -> tuple[bool, ...]:
    """A cell's volume is what was measured, and the other units follow from it."""
    unit = column.unit
    is_other = unit.standard != column.quantity.unit
    return is_other, unit.amount not in (None, "cell"), (unit.factor, unit.offset) != (1, 0)


def _same_in_other_units(columns: Sequence[Column]) -> bool:
    """Such as a volume in Å³ beside the same volume in cm³/mol."""
    units = {column.unit for column in columns if column.states_unit}
    if len(units) < len(columns) or len({column.header.marks for column in columns}) > 1:
        return False
    first, *others = (column.values + column.unit.offset for column in columns)
    return all(_ratio(other, first, 2e-3) is not None for other in others)


def _ratio(top: Array, bottom: Array, tolerance: float) -> float | None:
    """Their ratio, if it is the same in all rows but for a few misprints."""
    with np.errstate(all="ignore"):
        ratios = top / bottom
    ratios = ratios[np.isfinite(ratios)]
    if ratios.size < 2:
        return None
    usual = float(np.median(ratios))
    return usual if np.quantile(np.abs(ratios - usual), 0.8) < tolerance * abs(usual) else None


def cell_ratio(volume: Column, edges: Sequence[Column]) -> float | None:
    """V over the product of the edges, if that is constant and they are thus of one crystal."""
    lengths = [edge.values * edge.unit.factor for edge in edges]
    product = math.prod([*lengths[:1] * (3 - len(lengths)), *lengths], start=scalar(1.0))
    return _ratio(volume.values * volume.unit.factor, product, 3e-3 if len(edges) < 3 else 0.01)


def is_own_volume(ratio: float | None) -> bool:
    return ratio is not None and any(abs(ratio / shape - 1) < 0.005 for shape in _CELL_SHAPES)
