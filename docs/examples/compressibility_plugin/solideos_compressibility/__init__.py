"""An example plugin: the isothermal compressibility, to compute, read, fit and plot."""

from solideos import Quantity, hookimpl


@hookimpl
def solideos_quantities() -> list[Quantity]:
    return [
        Quantity(
            name="beta_T",
            unit="1/GPa",
            formula=lambda state: 1 / state.K_T,
            spellings=("compressibility",),
            units={"1/TPa": 1e-3},
        )
    ]
