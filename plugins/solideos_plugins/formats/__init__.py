"""The file formats of the field."""

from solideos import Format, hookimpl
from solideos_plugins.formats.energy_volume import Phonopy, QuantumEspresso
from solideos_plugins.formats.eosfit_data import EosFitData
from solideos_plugins.formats.eosfit_parameters import EosFitParameters
from solideos_plugins.formats.eosmat import Eosmat
from solideos_plugins.formats.jcpds import Jcpds
from solideos_plugins.formats.text_table import TextTable
from solideos_plugins.formats.workbook import Workbook


@hookimpl
def solideos_formats() -> list[type[Format]]:
    return [Workbook, Eosmat, EosFitParameters, EosFitData, Jcpds, Phonopy, QuantumEspresso, TextTable]
