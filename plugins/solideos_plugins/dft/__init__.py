"""First-principles results: quasi-harmonic models, the files of DFT codes, and Δ, ε and ν.

Each hook imports what it offers, so that a look-up does not wait for the rest.
"""

from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import Command, Format, ThermalModel
    from solideos_plugins.dft.qha.recipe import Recipe


@hookimpl
def solideos_thermal_models() -> "list[type[ThermalModel]]":
    from solideos_plugins.dft.qha.tables import ElectronTable, PhononTable

    return [PhononTable, ElectronTable]


@hookimpl
def solideos_recipes() -> "list[type[Recipe]]":
    from solideos_plugins.dft.qha.debye import DebyeRecipe
    from solideos_plugins.dft.qha.phonons import PhonopyRecipe

    return [PhonopyRecipe, DebyeRecipe]


@hookimpl
def solideos_formats() -> "list[type[Format]]":
    from solideos_plugins.dft.formats.energy_volume import (
        Gibbs2,
        Phonopy,
        PhonopyThermal,
        QuantumEspresso,
    )
    from solideos_plugins.dft.formats.structures import Structures
    from solideos_plugins.dft.formats.verification import AcwfFits, AcwfPoints, DeltaProject

    return [
        Structures,
        Gibbs2,
        AcwfFits,
        AcwfPoints,
        DeltaProject,
        Phonopy,
        PhonopyThermal,
        QuantumEspresso,
    ]


@hookimpl
def solideos_commands() -> "list[Command]":
    from solideos import Command

    return [
        Command.from_module(
            f"{__name__}.commands.qha",
            name="qha",
            purpose="make a thermal model from phonopy's files or an E-V curve",
            group="First principles",
            example="solideos qha docs/examples/platinum-emt --formula Pt --Z 4",
        ),
        Command.from_module(
            f"{__name__}.commands.delta",
            name="delta",
            purpose="compare two sets of E-V curves by Δ, ε and ν",
            group="First principles",
            example="solideos delta first.json second.json",
        ),
    ]
