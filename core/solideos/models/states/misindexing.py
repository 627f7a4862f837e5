"""Recognises a peak that has the wrong indices, and suggests other indices for it."""

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from solideos.errors import ModelError
from solideos.messages import Message, Option
from solideos.models.bound_model import BoundModel
from solideos.models.formulas.peaks import INDICES, shape_warning
from solideos.models.states.evaluation import Evaluation
from solideos.numerics.arrays import scalar, select
from solideos.quantities.cell import AXES
from solideos.quantities.substance import Substance

_LOWEST_PRESSURE = -1.0  # GPa; errors of a reading can give this much tension, but no sample can
_FACE_CENTRED = re.compile(r"\b(fcc|B1|F[md]-?3m?|F-43m)\b")
_BODY_CENTRED = re.compile(r"\b(bcc|I[ma]-?3[md]?|I-43m)\b")


def tension_warning(evaluation: Evaluation) -> Message | None:
    """Return a warning if a measured cell or reflection gives a clearly negative pressure."""
    given, P = evaluation.given, evaluation.conditions.P
    if "P" in given or given.keys().isdisjoint(("h", *AXES)) or not np.any(P < _LOWEST_PRESSURE):
        return None
    return Message(
        f"The measured cell gives {np.nanmin(P):.3g} GPa, a tension that no sample can hold. Check "
        "the reading and the temperature.",
        other_reflection(evaluation),
        code="negative-pressure",
    )


def other_reflection(evaluation: Evaluation) -> str:
    """Return a sentence that names the low-index reflection with the least possible pressure."""
    given, P = evaluation.given, evaluation.conditions.P
    wrong = ~(P >= _LOWEST_PRESSURE)
    if "h" not in given or "P" in given or not wrong.any():
        return ""
    first = {name: scalar(select(values, wrong)[0]) for name, values in given.items()}
    pressures = {}
    for indices in _low_indices(evaluation.bound.substance):
        inputs = first | dict(zip(INDICES, map(scalar, indices), strict=True))
        try:
            pressure = float(Evaluation(evaluation.bound, inputs).conditions.P)
        except ModelError:
            continue
        if pressure >= _LOWEST_PRESSURE:
            pressures["".join(map(str, indices))] = pressure
    if not pressures:
        return ""
    hkl = min(pressures, key=pressures.__getitem__)
    return Message(
        f" The reflection may have other indices. "
        f"As {hkl}, it would give {pressures[hkl]:.3g} GPa. To try that, give ",
        Option("hkl", hkl),
        ".",
    )


def _low_indices(substance: Substance) -> Iterator[tuple[int, ...]]:
    """Yield the indices up to 3, without those that a known centring of the lattice forbids."""
    for indices in itertools.product(range(3, -1, -1), repeat=3):
        is_repeated = substance.system == "cubic" and list(indices) != sorted(indices, reverse=True)
        if any(indices) and not (is_repeated or _broken_rule(substance, indices)):
            yield indices


def reflection_warnings(bound: BoundModel, indices: Sequence[int]) -> Iterator[str]:
    """Yield a warning if the cell's shape is assumed, and if the lattice forbids the reflection."""
    if text := shape_warning(bound):
        yield text
    if rule := _broken_rule(bound.substance, indices):
        yield Message(
            f"The structure {bound.substance.structure} has no reflection "
            f"{' '.join(map(str, indices))}, since {rule}. Check the indices.",
            code="forbidden-reflection",
            option="hkl",
        )


def _broken_rule(substance: Substance, indices: Sequence[int]) -> str:
    if _FACE_CENTRED.search(substance.structure) and len({n % 2 for n in indices}) > 1:
        return "h, k and l must be all even or all odd"
    if _BODY_CENTRED.search(substance.structure) and sum(indices) % 2:
        return "h + k + l must be even"
    return ""
