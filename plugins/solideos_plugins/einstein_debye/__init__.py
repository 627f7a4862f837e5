"""Einstein-Debye heat capacities, and the Debye function of real order.

Mehmetoglu (2018), doi:10.12693/APhysPolA.133.126.
"""

from solideos import ThermalModel, hookimpl
from solideos_plugins.einstein_debye.debye_function import debye_function
from solideos_plugins.einstein_debye.heat_capacity import DebyeTwoEinstein, EinsteinDebye

__all__ = ["debye_function"]


@hookimpl
def solideos_thermal_models() -> list[type[ThermalModel]]:
    return [EinsteinDebye, DebyeTwoEinstein]
