"""The catalogue of peritheos: its materials, their published data, and its file format."""

from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import Catalogue, Format


@hookimpl
def solideos_catalogues() -> "list[type[Catalogue]]":
    from solideos_plugins.catalogue.library import Peritheos

    return [Peritheos]


@hookimpl
def solideos_formats() -> "list[type[Format]]":
    from solideos_plugins.catalogue.eosmat import Eosmat

    return [Eosmat]
