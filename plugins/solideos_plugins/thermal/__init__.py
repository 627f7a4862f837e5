"""The field's standard thermal terms."""

from solideos import ThermalModel, hookimpl
from solideos_plugins.thermal.corrections import Anharmonic, Electronic, Vacancies
from solideos_plugins.thermal.disorder import BraggWilliams
from solideos_plugins.thermal.double_debye import DoubleDebye
from solideos_plugins.thermal.expansion import (
    Berman,
    CompressibilitySeries,
    Fei,
    HollandPowell1998,
    Kroll,
    Salje,
)
from solideos_plugins.thermal.holland_powell import ExtraHeatCapacity, HollandPowell2011
from solideos_plugins.thermal.landau import Landau, LandauStrain
from solideos_plugins.thermal.magnetism import HillertJarl
from solideos_plugins.thermal.mie_gruneisen import Debye, DebyeFromIsentrope, Einstein
from solideos_plugins.thermal.oscillators import AnharmonicOscillators, Oscillators
from solideos_plugins.thermal.pressures import Dioptas, HollandPowell, Linear, QuadraticPressure
from solideos_plugins.thermal.tabulated import PressureTable


@hookimpl(tryfirst=True)  # most cards need no others
def solideos_thermal_models() -> list[type[ThermalModel]]:
    return [
        *(Debye, Einstein, Oscillators, AnharmonicOscillators, DebyeFromIsentrope, DoubleDebye),
        *(Anharmonic, Electronic, Vacancies),
        *(Linear, QuadraticPressure, HollandPowell, Dioptas, PressureTable),
        *(Berman, Fei, CompressibilitySeries, HollandPowell1998, Kroll, Salje),
        *(HollandPowell2011, ExtraHeatCapacity, Landau, LandauStrain, BraggWilliams, HillertJarl),
    ]
