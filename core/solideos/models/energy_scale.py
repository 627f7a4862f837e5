"""Puts phases on one scale of energy and one amount of matter. An unknown offset is refused."""

from collections.abc import Sequence

import attrs

from solideos.errors import ModelError, listed, warn
from solideos.messages import Message
from solideos.models.bound_model import BoundModel
from solideos.quantities.chemistry import composition


def molar_E0(bound: BoundModel) -> float:
    """Return E0 in J per mole of formula units."""
    if "E0" not in bound.params:  # a composite's G already holds those of its components
        return 0.0
    return bound.params["E0"] * bound.joules_per_GPa / (bound.V0 * bound.substance.electronvolts())


def energy_zero(bound: BoundModel) -> float:
    """Return what G lacks of the energy scale that several phases share, in J/mol."""
    return 0.0 if "F0" in bound.layout.reference_values else molar_E0(bound)


def check_reference_values(phases: Sequence[BoundModel]) -> None:
    """Refuse polymorphs whose compositions differ, or whose energies cannot be compared."""
    amounts(phases)
    check_energy_scale(phases)


def check_energy_scale(phases: Sequence[BoundModel], other_remedy: str = "") -> None:
    """Refuse phases whose energy or entropy has an unknown zero, and warn of mixed sources."""
    name = "F0" if any("F0" in phase.reference_values for phase in phases) else "E0"
    if not any(phase.reference_values for phase in phases):
        name = "F0" if any(phase.layout.terms for phase in phases) else "E0 or F0"
    for phase in phases:
        # Entropy counts from absolute zero in a model that is built on a static energy.
        knows_entropy = not phase.layout.terms or (name == "E0" and phase.is_static)
        for needed in [name] if knows_entropy else [name, "S0"]:
            if needed not in phase.reference_values:
                raise ModelError(
                    f"The offset {needed} of {phase.label} is unknown. State it in the card's eos "
                    "table",
                    other_remedy,
                    ".",
                    code="unknown-offset",
                )
    sources = {phase.source for phase in phases} - {""}
    if len(sources) > 1:
        text = f"These phases are from {listed(sorted(sources))}, whose zeros of energy may differ."
        warn(Message(text, code="mixed-sources"))


def check_formulas(phases: Sequence[BoundModel]) -> None:
    """Refuse phases that have no chemical formula."""
    lacking = [phase.label for phase in phases if not phase.substance.formula]
    if lacking:
        raise ModelError(
            f"{listed(lacking)} has no formula, so its amount cannot be compared. Give it.",
            code="no-formula",
        )


def amounts(phases: Sequence[BoundModel]) -> list[float]:
    """Return how many formula units of each polymorph hold the atoms of one of the first."""
    formulas = [phase.substance.formula for phase in phases]
    if not any(formulas):
        return [1.0] * len(phases)
    check_formulas(phases)
    first, *rest = (composition(formula or "") for formula in formulas)
    for phase, other in zip(phases[1:], rest, strict=True):
        shares = {k: n * first.atoms / other.atoms for k, n in other.counts.items() if n}
        if shares.keys() != {k for k, n in first.counts.items() if n} or any(
            abs(n / first.counts[k] - 1) > 1e-6 for k, n in shares.items()
        ):
            raise ModelError(
                f"{phases[0].label} is {formulas[0]} and {phase.label} is "
                f"{phase.substance.formula}, so their reaction cannot be balanced. Two phases "
                "can be compared only if they have one composition.",
                code="unbalanced",
            )
    return [1.0, *(first.atoms / other.atoms for other in rest)]


def as_molar(phases: Sequence[BoundModel]) -> list[BoundModel]:
    """Return the phases with molar volumes. Cells of unknown content are taken to be alike."""
    units = {phase.substance.volume_unit for phase in phases}
    if any(phase.substance.formula or phase.substance.Z for phase in phases):
        return list(phases)
    if units == {"A3/atom"}:
        return [attrs.evolve(p, substance=attrs.evolve(p.substance, atoms=1.0)) for p in phases]
    if units == {"A3/cell"}:
        text = "The phases have no formula or Z, so their cells are taken to hold the same atoms."
        warn(Message(text, code="same-cells"))
        return [attrs.evolve(p, substance=attrs.evolve(p.substance, Z=1.0)) for p in phases]
    return list(phases)
