"""The catalogue of peritheos: its materials, their published data, and its file format."""

import importlib
from typing import TYPE_CHECKING

import solideos
from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import Catalogue, Command, Format
    from solideos_plugins.catalogue.refitting import refits

__all__ = ["refits"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.refitting"), name)


@hookimpl
def solideos_catalogues() -> "list[type[Catalogue]]":
    from solideos_plugins.catalogue.library import Peritheos

    return [Peritheos]


@hookimpl
def solideos_formats() -> "list[type[Format]]":
    from solideos_plugins.catalogue.eosmat import Eosmat

    return [Eosmat]


@hookimpl
def solideos_commands() -> "list[Command]":
    return [
        solideos.Command.from_module(
            f"{__name__}.refitting",
            name="refits",
            purpose="repeat the catalogue's published fits, and compare the results",
            group="Data and fits",
            example="solideos refits MgGeO3",
        )
    ]
