"""Thermodynamic databases of minerals: the files of THERMOCALC, Perple_X and HeFESTo."""

from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import Format


@hookimpl
def solideos_formats() -> "list[type[Format]]":
    from solideos_plugins.databases.hefesto import Hefesto
    from solideos_plugins.databases.perple_x import PerpleX
    from solideos_plugins.databases.thermocalc import Thermocalc

    return [Thermocalc, PerpleX, Hefesto]
