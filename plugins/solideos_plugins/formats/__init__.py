"""The file formats of the field."""

from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import Format


@hookimpl
def solideos_formats() -> "list[type[Format]]":
    # Imported here, since a look-up reads no file and should not wait for the readers.
    from solideos_plugins.formats.energy_volume import Gibbs2, Phonopy, QuantumEspresso
    from solideos_plugins.formats.eosfit_data import EosFitData
    from solideos_plugins.formats.eosfit_parameters import EosFitParameters
    from solideos_plugins.formats.hefesto import Hefesto
    from solideos_plugins.formats.jcpds import Jcpds
    from solideos_plugins.formats.perple_x import PerpleX
    from solideos_plugins.formats.structures import Structures
    from solideos_plugins.formats.text_table import TextTable
    from solideos_plugins.formats.thermocalc import Thermocalc
    from solideos_plugins.formats.verification import AcwfFits, AcwfPoints, DeltaProject
    from solideos_plugins.formats.workbook import Workbook

    return [
        Workbook,
        Structures,
        Gibbs2,
        AcwfFits,
        AcwfPoints,
        DeltaProject,
        EosFitParameters,
        EosFitData,
        Jcpds,
        Thermocalc,
        PerpleX,
        Hefesto,
        Phonopy,
        QuantumEspresso,
        TextTable,
    ]
