"""Finds the models of an inclusion and its host."""

from os import PathLike
from typing import TypeAlias

import solideos as eos

Mineral: TypeAlias = eos.Model | str | PathLike[str]

BUNDLED = ("quartz", "zircon", "diamond", "almandine", "pyrope", "grossular")
"""The models of the card `inclusions`."""


def mineral(given: Mineral, role: str) -> eos.Model:
    """Return the model of an inclusion or a host, which must depend on temperature.

    The bare name of a bundled mineral means its model here, unless the user has a card with that
    key. Elsewhere such a name leads to a catalogue, whose model may be only an isotherm.
    """
    name = given.strip().lower() if isinstance(given, str) else ""
    if name in BUNDLED and name not in (card.key.lower() for card in eos.cards(catalogues=False)):
        given = f"inclusions/{name}"
    model = eos.material(given) if isinstance(given, str | PathLike) else given
    phase = eos.Phase.of(model)
    if not phase.is_thermal:
        raise eos.ModelError(
            f"The {role} {phase.label} has no thermal term, so it has no isomeke. Give a P-V-T "
            f"model, or one of {eos.listed(BUNDLED)}.",
            code="not-thermal",
            option=role,
        )
    return model
