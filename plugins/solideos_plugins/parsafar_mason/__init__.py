"""The equations and fitting methods of the paper on SnI4.

Fuchizaki and Hamaya (2011), doi:10.1103/PhysRevB.84.144105.
"""

from solideos import EOSModel, Fitter, PrintedValue, ThermalModel, hookimpl
from solideos_plugins.parsafar_mason.anderson import Anderson
from solideos_plugins.parsafar_mason.density_series import Constrained, Heated, Unconstrained
from solideos_plugins.parsafar_mason.lid import lid_pressure
from solideos_plugins.parsafar_mason.murnaghan2 import Murnaghan2
from solideos_plugins.parsafar_mason.printed import printed_values
from solideos_plugins.parsafar_mason.searches import QuasiNewton, Rosenbrock
from solideos_plugins.parsafar_mason.staged import Staged, Stages, staged_fit

__all__ = ["Stages", "lid_pressure", "staged_fit"]


@hookimpl
def solideos_eos_models() -> list[type[EOSModel]]:
    return [Constrained, Unconstrained, Murnaghan2]


@hookimpl
def solideos_thermal_models() -> list[type[ThermalModel]]:
    return [Anderson, Heated]


@hookimpl
def solideos_fitters() -> list[type[Fitter]]:
    return [QuasiNewton, Rosenbrock, Staged]


@hookimpl
def solideos_printed_values() -> list[PrintedValue]:
    return printed_values()
