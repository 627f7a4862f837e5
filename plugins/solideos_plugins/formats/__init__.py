"""The file formats of the field."""

from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import Format


@hookimpl
def solideos_formats() -> "list[type[Format]]":
    # Imported here, since a look-up reads no file and should not wait for the readers.
    from solideos_plugins.formats.eosfit_data import EosFitData
    from solideos_plugins.formats.eosfit_parameters import EosFitParameters
    from solideos_plugins.formats.jcpds import Jcpds
    from solideos_plugins.formats.ppms import Ppms
    from solideos_plugins.formats.text_table import TextTable
    from solideos_plugins.formats.workbook import Workbook

    return [Workbook, EosFitParameters, EosFitData, Jcpds, Ppms, TextTable]
