"""An unmeasured equation of state, estimated from related solids.

van Straaten and Silvera (1987), Phys. Rev. B 36.
"""

import importlib
from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import PrintedValue
    from solideos_plugins.hydrogen_halide.family import Estimate, Member, estimate, xi_from_gamma
    from solideos_plugins.hydrogen_halide.hydride import crossing, hydride_volume

_MODULES = {
    "Estimate": "family",
    "Member": "family",
    "estimate": "family",
    "xi_from_gamma": "family",
    "crossing": "hydride",
    "hydride_volume": "hydride",
    "printed_values": "printed",
}

__all__ = ["Estimate", "Member", "crossing", "estimate", "hydride_volume", "xi_from_gamma"]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


@hookimpl
def solideos_printed_values() -> "list[PrintedValue]":
    from solideos_plugins.hydrogen_halide.printed import printed_values

    return printed_values()
