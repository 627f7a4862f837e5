"""The field's standard thermal terms."""

from solideos import ThermalModel, hookimpl
from solideos_plugins.thermal.corrections import Anharmonic, Electronic, Vacancies
from solideos_plugins.thermal.expansion import Berman, Fei, HollandPowell1998, Kroll, Salje
from solideos_plugins.thermal.mie_gruneisen import Debye, Einstein
from solideos_plugins.thermal.oscillators import AnharmonicOscillators, Oscillators
from solideos_plugins.thermal.pressures import Dioptas, HollandPowell, Linear
from solideos_plugins.thermal.tabulated import PressureTable


@hookimpl
def solideos_thermal_models() -> list[type[ThermalModel]]:
    return [
        *(Debye, Einstein, Oscillators, AnharmonicOscillators, Anharmonic, Electronic, Vacancies),
        *(
            Linear,
            HollandPowell,
            Berman,
            Fei,
            HollandPowell1998,
            Kroll,
            Salje,
            Dioptas,
            PressureTable,
        ),
    ]
