"""An unmeasured equation of state, estimated from related solids.

van Straaten and Silvera (1987), Phys. Rev. B 36.
"""

from solideos import PrintedValue, hookimpl
from solideos_plugins.hydrogen_halide.family import Estimate, Member, estimate, xi_from_gamma
from solideos_plugins.hydrogen_halide.hydride import crossing, hydride_volume
from solideos_plugins.hydrogen_halide.printed import printed_values

__all__ = ["Estimate", "Member", "crossing", "estimate", "hydride_volume", "xi_from_gamma"]


@hookimpl
def solideos_printed_values() -> list[PrintedValue]:
    return printed_values()
