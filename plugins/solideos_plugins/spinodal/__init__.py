"""The spinodal equation of state.

Francisco, Bermejo, Baonza, Gerward and Recio (2003), doi:10.1103/PhysRevB.67.064110.
"""

import importlib
from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import EOSModel, Fitter, ThermalModel
    from solideos_plugins.spinodal.linearised import Linearised

_MODULES = {
    "Spinodal": "isotherm",
    "Linearised": "linearised",
    "SpinodalShift": "shift",
}

__all__ = ["Linearised"]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


@hookimpl
def solideos_eos_models() -> "list[type[EOSModel]]":
    from solideos_plugins.spinodal.isotherm import Spinodal

    return [Spinodal]


@hookimpl
def solideos_thermal_models() -> "list[type[ThermalModel]]":
    from solideos_plugins.spinodal.shift import SpinodalShift

    return [SpinodalShift]


@hookimpl
def solideos_fitters() -> "list[type[Fitter]]":
    from solideos_plugins.spinodal.linearised import Linearised

    return [Linearised]
