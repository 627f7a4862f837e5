"""An example plugin: the shift of a Raman mode, ν = ν0 (V/V0)^-γ, fitted with the volumes.

This module is imported whenever solideos starts, so it leaves the work to the other two.
"""

from solideos import Command, Quantity, hookimpl


@hookimpl
def solideos_quantities():
    return [
        Quantity(
            name="nu",
            unit="1/cm",
            observable="raman",
            spellings=("ν", "wavenumber"),
            units={"THz": 33.35641},
            plausible=(1.0, 5000.0),
            symbol="ν",
            doc="wavenumber of a Raman mode of the sample",
        )
    ]


@hookimpl
def solideos_observables():
    from solideos_raman.observable import Raman

    return [Raman]


@hookimpl
def solideos_commands():
    return [
        Command.from_module(
            "solideos_raman.command",
            name="raman",
            purpose="find the Grüneisen parameter of a Raman mode",
            example="solideos raman volumes.csv shifts.csv --plot mode.pdf",
        )
    ]
