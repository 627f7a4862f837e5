"""Thermal models from first principles: phonopy's free energies, or Debye's model."""

from typing import TYPE_CHECKING

from solideos import ThermalModel, hookimpl
from solideos_plugins.quasiharmonic.tables import ElectronTable, PhononTable

if TYPE_CHECKING:
    from solideos import Recipe


@hookimpl
def solideos_thermal_models() -> list[type[ThermalModel]]:
    return [PhononTable, ElectronTable]


@hookimpl
def solideos_recipes() -> "list[type[Recipe]]":
    # Imported here, since a look-up should not wait for them.
    from solideos_plugins.quasiharmonic.debye import DebyeRecipe
    from solideos_plugins.quasiharmonic.phonons import PhonopyRecipe

    return [PhonopyRecipe, DebyeRecipe]
