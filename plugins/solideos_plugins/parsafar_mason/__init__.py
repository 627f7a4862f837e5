"""The equations and fitting methods of the paper on SnI4.

Fuchizaki and Hamaya (2011), doi:10.1103/PhysRevB.84.144105.
"""

import importlib
from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import EOSModel, Fitter, PrintedValue, ThermalModel
    from solideos_plugins.parsafar_mason.lid import lid_pressure
    from solideos_plugins.parsafar_mason.staged import Stages, staged_fit

_MODULES = {
    "Anderson": "anderson",
    "Constrained": "density_series",
    "Heated": "density_series",
    "Unconstrained": "density_series",
    "lid_pressure": "lid",
    "Murnaghan2": "murnaghan2",
    "printed_values": "printed",
    "QuasiNewton": "searches",
    "Rosenbrock": "searches",
    "Staged": "staged",
    "Stages": "staged",
    "staged_fit": "staged",
}

__all__ = ["Stages", "lid_pressure", "staged_fit"]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


@hookimpl
def solideos_eos_models() -> "list[type[EOSModel]]":
    from solideos_plugins.parsafar_mason.density_series import Constrained, Unconstrained
    from solideos_plugins.parsafar_mason.murnaghan2 import Murnaghan2

    return [Constrained, Unconstrained, Murnaghan2]


@hookimpl
def solideos_thermal_models() -> "list[type[ThermalModel]]":
    from solideos_plugins.parsafar_mason.anderson import Anderson
    from solideos_plugins.parsafar_mason.density_series import Heated

    return [Anderson, Heated]


@hookimpl
def solideos_fitters() -> "list[type[Fitter]]":
    from solideos_plugins.parsafar_mason.searches import QuasiNewton, Rosenbrock
    from solideos_plugins.parsafar_mason.staged import Staged

    return [QuasiNewton, Rosenbrock, Staged]


@hookimpl
def solideos_printed_values() -> "list[PrintedValue]":
    from solideos_plugins.parsafar_mason.printed import printed_values

    return printed_values()
