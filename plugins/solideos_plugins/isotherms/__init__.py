"""The field's standard isotherms."""

from solideos import EOSModel, hookimpl
from solideos_plugins.isotherms.birch_murnaghan import BM2, BM3, BM4
from solideos_plugins.isotherms.first_principles import AntonSchmidt, StabilisedJellium
from solideos_plugins.isotherms.holzapfel import AP2
from solideos_plugins.isotherms.k_prime import Keane, ReciprocalKPrime
from solideos_plugins.isotherms.murnaghan import Murnaghan, Tait, Tait3
from solideos_plugins.isotherms.natural_strain import Natural2, Natural3, Natural4
from solideos_plugins.isotherms.series import LinearModulus, PowerSeries, VinetSeries
from solideos_plugins.isotherms.tabulated import Tabulated
from solideos_plugins.isotherms.vinet import Kunc, RydbergStacey, Vinet


@hookimpl(tryfirst=True)  # most cards need no others
def solideos_eos_models() -> list[type[EOSModel]]:
    return [
        *(BM2, BM3, BM4, Vinet, Kunc, RydbergStacey, Murnaghan, Tait3, Tait),
        *(Natural2, Natural3, Natural4, AP2, Tabulated, PowerSeries, VinetSeries),
        LinearModulus,
        *(StabilisedJellium, AntonSchmidt, Keane, ReciprocalKPrime),
    ]
