"""Rocks made of several minerals, and commands for rocks and for reactions among minerals."""

import importlib
from typing import TYPE_CHECKING, NoReturn

import solideos

if TYPE_CHECKING:
    from solideos_plugins.assemblages.figures import plot_profile
    from solideos_plugins.assemblages.rock import assemblage

_MODULES = {"assemblage": "rock", "plot_profile": "figures"}

__all__ = ["assemblage", "plot_profile"]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def _only_for_rocks(state: "solideos.Properties") -> NoReturn:
    raise solideos.ModelError(
        "K_elastic belongs to an assemblage. For one material, use K_S.", code="no-such-property"
    )


@solideos.hookimpl
def solideos_composites() -> "list[type[solideos.Composite]]":
    from solideos_plugins.assemblages.rock import Assemblage

    return [Assemblage]


@solideos.hookimpl
def solideos_quantities() -> "list[solideos.Quantity]":
    return [
        solideos.Quantity(
            name="K_elastic",
            unit="GPa",
            formula=_only_for_rocks,
            role="computed",
            symbol="Elastic bulk modulus",
            doc="bulk modulus that waves feel in a rock",
        )
    ]


@solideos.hookimpl
def solideos_commands() -> "list[solideos.Command]":
    return [
        solideos.Command.from_module(
            f"{__name__}.rocks_command",
            name="rocks",
            purpose="find the density, moduli and sound speeds of a rock",
            group="Materials and pressures",
            example="solideos rocks bdg=0.8 per=0.2 --from docs/examples/mantle.toml --P 25",
        ),
        solideos.Command.from_module(
            f"{__name__}.reactions_command",
            name="reactions",
            purpose="balance reactions, and find their boundaries",
            group="Materials and pressures",
            example='solideos reactions "rw = bdg + per" --from docs/examples/mantle.toml --T 1900',
        ),
    ]
