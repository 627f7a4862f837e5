"""A metal from one free energy: elastic, vibrational and electronic parts.

Balcerzak, Szałowski and Jaščur (2014), doi:10.1063/1.4891251.
"""

from solideos import EOSModel, ThermalModel, hookimpl
from solideos_plugins.metal.elastic import ElasticSeries
from solideos_plugins.metal.electrons import ElectronGas
from solideos_plugins.metal.lattice import AnharmonicDebye


@hookimpl
def solideos_eos_models() -> list[type[EOSModel]]:
    return [ElasticSeries]


@hookimpl
def solideos_thermal_models() -> list[type[ThermalModel]]:
    return [AnharmonicDebye, ElectronGas]
