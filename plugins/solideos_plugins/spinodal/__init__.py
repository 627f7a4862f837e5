"""The spinodal equation of state.

Francisco, Bermejo, Baonza, Gerward and Recio (2003), doi:10.1103/PhysRevB.67.064110.
"""

from solideos import EOSModel, Fitter, ThermalModel, hookimpl
from solideos_plugins.spinodal.isotherm import Spinodal
from solideos_plugins.spinodal.linearised import Linearised
from solideos_plugins.spinodal.shift import SpinodalShift

__all__ = ["Linearised"]


@hookimpl
def solideos_eos_models() -> list[type[EOSModel]]:
    return [Spinodal]


@hookimpl
def solideos_thermal_models() -> list[type[ThermalModel]]:
    return [SpinodalShift]


@hookimpl
def solideos_fitters() -> list[type[Fitter]]:
    return [Linearised]
