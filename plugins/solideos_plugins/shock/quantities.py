"""The declarations of the quantities of a shock experiment."""

from functools import partial

from solideos import Array, ModelError, Option, Properties, Quantity, Unit

_PRESSURE_UNITS = {"kbar": 0.1, "kb": 0.1, "kbars": 0.1, "Mbar": 100.0, "bar": 1e-4, "bars": 1e-4}
_PRESSURE_UNITS |= {"TPa": 1e3, "MPa": 1e-3, "kPa": 1e-6, "Pa": 1e-9}
_PRESSURE_UNITS |= {"atm": 1.01325e-4, "psi": 6.894757293168e-6}
_TEMPERATURE_UNITS = {
    **dict.fromkeys(("kelvin", "°K"), Unit("K")),
    **dict.fromkeys(("°C", "C", "oC", "celsius"), Unit("K", 1, 273.15)),
    **dict.fromkeys(("°F", "F", "fahrenheit"), Unit("K", 5 / 9, 459.67)),
}


def _only_on_a_hugoniot(state: Properties) -> Array:
    """Refuse a state that is not shocked. The states of a Hugoniot bring these values along."""
    raise ModelError(
        "Us, up and rho00 belong to a shocked state. Use ",
        Option("hugoniot", python="hugoniot()"),
        ".",
        code="not-shocked",
    )


def _speed_names(*kinds: str) -> list[str]:
    return [f"{kind} {noun}" for kind in kinds for noun in ("velocity", "speed")]


def _shocked_names(noun: str) -> list[str]:
    return [f"{kind} {noun}" for kind in ("shock", "shocked", "Hugoniot")]


_shock = partial(Quantity, role="shock")
_speed = partial(
    _shock,
    unit="km/s",
    formula=_only_on_a_hugoniot,
    units={"m/s": 1e-3, "mm/µs": 1.0, "mm/us": 1.0},
    plausible=(0.0, 200.0),
    likely_units="m/s",
)
_density = partial(
    _shock,
    unit="g/cm3",
    units={"g/cc": 1.0, "kg/m3": 1e-3, "Mg/m3": 1.0},
    plausible=(0.01, 200.0),
    likely_units="kg/m3",
)
_pressure = partial(_shock, unit="GPa", units=_PRESSURE_UNITS)
_temperature = partial(_shock, unit="K", units=_TEMPERATURE_UNITS)

QUANTITIES = [
    _speed(
        name="Us",
        doc="shock velocity",
        spellings=_speed_names("shock", "shock wave", "shock front"),
    ),
    _speed(name="up", doc="particle velocity", spellings=_speed_names("particle", "mass")),
    _density(
        name="rho00",
        formula=_only_on_a_hugoniot,
        doc="density before the shock, pores included",
        spellings=("initial density", "ρ00", "rho0", "ρ0"),
    ),
    _pressure(name="P0", doc="pressure before the shock", spellings="initial pressure"),
    _pressure(
        name="P_H", doc="pressure of a shot", spellings=[*_shocked_names("pressure"), "P-P0"]
    ),
    _temperature(name="T0", doc="temperature before the shock", spellings="initial temperature"),
    _temperature(name="T_H", doc="temperature of a shot", spellings=_shocked_names("temperature")),
    _density(name="density_H", doc="density of a shot", spellings=_shocked_names("density")),
    _shock(name="rho_Usup", doc="correlation of the errors of Us and up"),
]
