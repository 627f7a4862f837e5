"""Einstein-Debye heat capacities, and the Debye function of real order.

Mehmetoglu (2018), doi:10.12693/APhysPolA.133.126.
"""

import importlib
from typing import TYPE_CHECKING

from solideos import hookimpl
from solideos_plugins.einstein_debye.debye_function import debye_function

if TYPE_CHECKING:
    from solideos import ThermalModel

_MODULES = {
    "DebyeTwoEinstein": "heat_capacity",
    "EinsteinDebye": "heat_capacity",
}

__all__ = ["debye_function"]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


@hookimpl
def solideos_thermal_models() -> "list[type[ThermalModel]]":
    from solideos_plugins.einstein_debye.heat_capacity import DebyeTwoEinstein, EinsteinDebye

    return [EinsteinDebye, DebyeTwoEinstein]
