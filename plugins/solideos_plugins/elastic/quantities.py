"""The declarations of the elastic quantities."""

from functools import partial

from solideos import Quantity
from solideos_plugins.elastic import formulas

_MODULUS_UNITS = {"kbar": 0.1, "kb": 0.1, "kbars": 0.1, "Mbar": 100.0, "bar": 1e-4, "bars": 1e-4}
_MODULUS_UNITS |= {"TPa": 1e3, "MPa": 1e-3, "kPa": 1e-6, "Pa": 1e-9}
_MODULUS_UNITS |= {"atm": 1.01325e-4, "psi": 6.894757293168e-6}


def _speed_names(*kinds: str) -> list[str]:
    return [f"{kind} {noun}" for kind in kinds for noun in ("velocity", "speed")]


_speed = partial(
    Quantity,
    unit="km/s",
    role="elastic",
    units={"m/s": 1e-3, "mm/µs": 1.0, "mm/us": 1.0},
    plausible=(0.0, 200.0),
    likely_units="m/s",
)

QUANTITIES = [
    _speed(
        name="V_P",
        formula=formulas.V_P,
        doc="compressional wave speed",
        spellings=_speed_names("P wave", "compressional wave", "compressional", "longitudinal"),
    ),
    _speed(
        name="V_S",
        formula=formulas.V_S,
        doc="shear wave speed",
        spellings=_speed_names("S wave", "shear wave", "shear", "transverse"),
    ),
    _speed(
        name="V_phi",
        formula=formulas.V_phi,
        doc="bulk sound speed",
        spellings=(*_speed_names("bulk sound", "bulk"), "Vφ"),
    ),
    Quantity(
        name="shear_modulus",
        unit="GPa",
        formula=formulas.shear_modulus,
        doc="shear modulus",
        role="elastic",
        units=_MODULUS_UNITS,
        spellings=("G", "μ", "mu", "rigidity"),
        symbol="Shear modulus",
        plausible=(0.0, 1e4),
    ),
    Quantity(
        name="poisson",
        formula=formulas.poisson,
        doc="Poisson's ratio",
        role="elastic",
        symbol="Poisson's ratio",
        spellings=("Poisson's ratio", "Poisson ratio"),
        plausible=(-1.0, 0.5),
    ),
    Quantity(
        name="theta_acoustic",
        unit="K",
        formula=formulas.theta_acoustic,
        doc="acoustic Debye temperature, from the sound speeds",
        role="computed",
        symbol="Acoustic Debye temperature",
    ),
]
