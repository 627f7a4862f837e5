"""Principal strains, compressibilities and expansivities of any unit cell."""

import importlib
from typing import TYPE_CHECKING

import solideos

if TYPE_CHECKING:
    from solideos_plugins.strain.axes import PrincipalAxes
    from solideos_plugins.strain.cell_fit import CellFit, fit_cell
    from solideos_plugins.strain.principal import (
        principal_compressibilities,
        principal_expansivities,
        principal_strains,
        strain_series,
    )

_MODULES = {
    "CellFit": "cell_fit",
    "PrincipalAxes": "axes",
    "fit_cell": "cell_fit",
    "principal_compressibilities": "principal",
    "principal_expansivities": "principal",
    "principal_strains": "principal",
    "strain_series": "principal",
}

__all__ = [
    "CellFit",
    "PrincipalAxes",
    "fit_cell",
    "principal_compressibilities",
    "principal_expansivities",
    "principal_strains",
    "strain_series",
]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


@solideos.hookimpl
def solideos_observables() -> "list[type[solideos.Observable]]":
    from solideos_plugins.strain.angles import CellAngles

    return [CellAngles]


@solideos.hookimpl
def solideos_commands() -> "list[solideos.Command]":
    return [
        solideos.Command.from_module(
            f"{__name__}.command",
            name="strain",
            purpose="find the principal axes of compression or expansion of a cell",
            group="Data and fits",
            example="solideos strain docs/examples/monoclinic.csv --P 0,5",
        )
    ]
