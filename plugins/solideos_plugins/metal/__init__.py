"""A metal from one free energy: elastic, vibrational and electronic parts.

Balcerzak, Szałowski and Jaščur (2014), doi:10.1063/1.4891251.
"""

import importlib
from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import EOSModel, ThermalModel

_MODULES = {
    "ElasticSeries": "elastic",
    "ElectronGas": "electrons",
    "AnharmonicDebye": "lattice",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


@hookimpl
def solideos_eos_models() -> "list[type[EOSModel]]":
    from solideos_plugins.metal.elastic import ElasticSeries

    return [ElasticSeries]


@hookimpl
def solideos_thermal_models() -> "list[type[ThermalModel]]":
    from solideos_plugins.metal.electrons import ElectronGas
    from solideos_plugins.metal.lattice import AnharmonicDebye

    return [AnharmonicDebye, ElectronGas]
