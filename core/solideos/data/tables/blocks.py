"""Warns of blocks of rows that do not lie on one curve, such as those of two phases."""

from collections.abc import Mapping, Sequence

import numpy as np

from solideos.messages import Message
from solideos.numerics.arrays import Array, Mask

_MOST_BLOCKS = 50
_LEAST_STEP = 0.02  # in ln V; different runs on one phase agree better than this
_MARGIN = 2.0  # the steepest part of a curve may be this much steeper than it is on average
_ONE_TEMPERATURE = 50.0  # K


def steps_between_blocks(
    columns: Mapping[str, Array], lines: Sequence[int], is_data: Mask, remarks: Sequence[int]
) -> list[Message]:
    """Return a warning if the volume jumps where a line of text separates the rows.

    `lines` has the line of each row, of which `is_data` marks those in `columns`. `remarks` has the
    lines that hold text.
    """
    size = columns.get("V", columns.get("density"))
    inside = sorted(line for line in remarks if lines[0] < line < lines[-1])
    if size is None or "P" not in columns or not inside:
        return []
    P, T = columns["P"], columns.get("T", np.zeros_like(size))
    known = np.isfinite(P + T) & (size > 0)
    block = np.searchsorted(inside, np.asarray(lines)[is_data][known])
    labels = np.unique(block)
    if not 1 < len(labels) <= _MOST_BLOCKS or np.ptp(T[known]) > _ONE_TEMPERATURE:
        return []
    curves = [(P[known][block == each], np.log(size[known][block == each])) for each in labels]
    for label, before, after in zip(labels[1:], curves, curves[1:], strict=False):
        if step := _step(before, after):
            text = (
                f"The volume jumps by about {100 * step:.0f} % between the rows above and below "
                f"line {inside[label - 1]}. They may be of different phases or temperatures, but "
                "are read as one dataset. Keep one block to a file, or exclude the other rows."
            )
            return [Message(text, code="step-between-blocks")]
    return []


def _step(first: tuple[Array, Array], second: tuple[Array, Array]) -> float:
    """Return the step in ln V where two curves are nearest in P, or 0 if P can explain it."""
    slopes = [np.ptp(strain) / np.ptp(P) for P, strain in (first, second) if np.ptp(P) > 0]
    if len(slopes) < 2:
        return 0.0
    P, strain = map(np.concatenate, zip(first, second, strict=True))
    order = np.argsort(P, kind="stable")
    crossings = np.flatnonzero(np.diff(order < len(first[0])))
    gaps, steps = np.diff(P[order])[crossings], np.abs(np.diff(strain[order]))[crossings]
    unexplained = steps - _MARGIN * max(slopes) * gaps
    return float(np.median(steps)) if np.median(unexplained) > _LEAST_STEP else 0.0
