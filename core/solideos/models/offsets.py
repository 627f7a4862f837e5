"""Puts phases on one scale of energy, and one amount of matter. An unknown offset is refused."""

from collections.abc import Sequence

import attrs

from solideos.errors import ModelError, listed, warn
from solideos.models.bound_model import BoundModel
from solideos.quantities.chemistry import composition


def molar_E0(bound: BoundModel) -> float:
    """E0 in J per mole of formula units."""
    return bound.params["E0"] * bound.joules_per_GPa / (bound.V0 * bound.substance.electronvolts())


def check_offsets(phases: Sequence[BoundModel]) -> None:
    amounts(phases)  # no offset would help phases of different compositions
    remedy = "Give it (in the card's eos table), or one known point of the boundary (--through)."
    name = "F0" if any("F0" in phase.layout.offsets for phase in phases) else "E0"
    if not any(phase.layout.offsets for phase in phases):
        name = "F0" if any(phase.layout.terms for phase in phases) else "E0 or F0"
    for phase in phases:
        # Entropy counts from absolute zero in a model that is built on a static energy.
        knows_entropy = not phase.layout.terms or (name == "E0" and phase.solid.static)
        for needed in (name, *([] if knows_entropy else ["S0"])):
            if needed not in phase.layout.offsets:
                raise ModelError(f"The offset {needed} of {phase.label} is unknown. {remedy}")
    sources = {phase.source for phase in phases} - {""}
    if len(sources) > 1:
        warn(f"These phases are from {listed(sorted(sources))}, whose zeros of energy may differ.")


def amounts(phases: Sequence[BoundModel]) -> list[float]:
    """How many formula units of each hold as much as one of the first."""
    formulas = [phase.substance.formula for phase in phases]
    if not any(formulas):
        return [1.0] * len(phases)
    if not all(formulas):
        lacking = listed(phase.label for phase in phases if not phase.substance.formula)
        raise ModelError(f"{lacking} has no formula, so its amount cannot be compared. Give it.")
    first, *rest = (composition(formula or "") for formula in formulas)
    for phase, other in zip(phases[1:], rest, strict=True):
        shares = {k: n * first.atoms / other.atoms for k, n in other.counts.items() if n}
        if shares.keys() != {k for k, n in first.counts.items() if n} or any(
            abs(n / first.counts[k] - 1) > 1e-6 for k, n in shares.items()
        ):
            raise ModelError(
                f"{phases[0].label} is {formulas[0]} and {phase.label} is "
                f"{phase.substance.formula}. Only phases of one composition can be compared."
            )
    return [1.0, *(first.atoms / other.atoms for other in rest)]


def as_molar(phases: Sequence[BoundModel]) -> list[BoundModel]:
    """Curves that say nothing of their cells are taken to count the same amount."""
    units = {phase.substance.volume_unit for phase in phases}
    if any(phase.substance.formula or phase.substance.Z for phase in phases):
        return list(phases)
    if units == {"A3/atom"}:
        return [attrs.evolve(p, substance=attrs.evolve(p.substance, atoms=1.0)) for p in phases]
    if units == {"A3/cell"}:
        warn("The phases have no formula or Z, so their cells are taken to hold the same atoms.")
        return [attrs.evolve(p, substance=attrs.evolve(p.substance, Z=1.0)) for p in phases]
    return list(phases)
