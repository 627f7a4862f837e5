"""The built-in quantities, offered through the same hook as anyone else's."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, cast

from solideos.hookspecs import hookimpl
from solideos.models import properties as of
from solideos.models.edges import edge_property
from solideos.models.point import Point
from solideos.numerics.arrays import Array
from solideos.quantities.cell import ANGLES, AXES
from solideos.quantities.quantity import Properties, Quantity, Unit
from solideos.quantities.substance import BOHR, RELATIVE, RYDBERG

_PRESSURES = {"kbar": 0.1, "kb": 0.1, "kbars": 0.1, "Mbar": 100.0, "bar": 1e-4, "bars": 1e-4}
_PRESSURES |= {"TPa": 1e3, "MPa": 1e-3, "kPa": 1e-6, "Pa": 1e-9}
_PRESSURES |= {"atm": 1.01325e-4, "psi": 6.894757293168e-6}
_TEMPERATURES = {
    **dict.fromkeys(("kelvin", "°K"), Unit("K")),
    **dict.fromkeys(("°C", "C", "oC", "celsius"), Unit("K", 1, 273.15)),
    **dict.fromkeys(("°F", "F", "fahrenheit"), Unit("K", 5 / 9, 459.67)),
}
_VOLUMES = {
    **{name: Unit("A3/cell", size) for name, size in (("A3", 1), ("nm3", 1e3), ("pm3", 1e-6))},
    **{"m3": Unit("A3/cell", 1e30), "bohr3": Unit("A3/cell", BOHR**3)},
    **dict.fromkeys(("A3/unit cell", "A3/uc", "A3/conventional cell"), Unit("A3/cell")),
    **dict.fromkeys(("A3/formula", "A3/fu", "A3/formula unit", "A3/pfu"), Unit("A3/formula")),
    **dict.fromkeys(("A3/atom", "A3/at"), Unit("A3/atom")),
    **{"bohr3/cell": Unit("A3/cell", BOHR**3), "bohr3/atom": Unit("A3/atom", BOHR**3)},
    **dict.fromkeys(("bohr3/formula", "bohr3/fu"), Unit("bohr3/formula")),
    **dict.fromkeys(("cm3/mol", "cc/mol", "ml/mol"), Unit("cm3/mol")),
    **dict.fromkeys(("J/bar", "J/(bar mol)"), Unit("cm3/mol", 10)),
    **dict.fromkeys(("V/V0", "V0", "V/Vo", "Vo"), Unit(RELATIVE)),
    "m3/mol": Unit("cm3/mol", 1e6),
}
_LENGTHS = {"nm": 10.0, "pm": 0.01, "bohr": BOHR}
_ENERGIES = {"Ry": RYDBERG, "rydberg": RYDBERG, "Ha": 2 * RYDBERG, "hartree": 2 * RYDBERG}
_HEATS = {"kJ/(mol K)": 1e3, "cal/(mol K)": 4.184}
_DEGREES = dict.fromkeys(("degree", "degrees", "o"), 1.0)
_POSITIVE = (0.0, math.inf)


def _declare(
    name: str, unit: str, formula: Callable[[Point], Array] | None, doc: str, **fields: Any
) -> Quantity:
    # The built-in formulas reach below the quantities, to the solid that a Point also holds.
    general = cast(Callable[[Properties], Array] | None, formula)
    return Quantity(name=name, unit=unit, formula=general, doc=doc, **fields)


def _conditions() -> Iterator[Quantity]:
    yield _declare(
        "P", "GPa", of.P, "pressure", role="condition", units=_PRESSURES,
        spellings=("pressure", "pressures", "press", "pres"),
    )  # fmt: skip
    yield _declare(
        "T", "K", lambda s: s.T, "temperature", role="condition", units=_TEMPERATURES,
        spellings=("temperature", "temp"), plausible=(0.0, 1e6),
    )  # fmt: skip


def _cell() -> Iterator[Quantity]:
    yield _declare(
        "V", "A3/cell", of.V, "volume, in the model's volume unit", role="volume", amount="cell",
        units=_VOLUMES, spellings=("volume", "volumes", "vol", "Vcell", "Vm"), plausible=_POSITIVE,
    )  # fmt: skip
    yield _declare("x", "", of.x, "V/V0", role="computed", symbol="V/V₀")
    for axis in AXES:
        relative = dict.fromkeys(("L/L0", f"{axis}/{axis}0", f"{axis}0"), Unit("L/L0"))
        yield _declare(
            axis, "A", partial(edge_property, axis, "length"), "cell edge", role="edge",
            units=_LENGTHS | relative, plausible=_POSITIVE,
        )  # fmt: skip
    for name, letter in zip(ANGLES, "αβγ", strict=True):
        yield _declare(
            name, "deg", None, "cell angle", role="angle", units=_DEGREES,
            spellings=(name.removeprefix("angle_"), letter), plausible=(10.0, 180.0),
        )  # fmt: skip


def _responses() -> Iterator[Quantity]:
    amounts = {
        "eV/cell": Unit("eV"),
        "eV/atom": Unit("eV/atom"),
        "Ry/atom": Unit("eV/atom", RYDBERG),
    }
    amounts |= dict.fromkeys(("eV/formula", "eV/fu"), Unit("eV/formula"))
    yield _declare(
        "E", "eV", of.E, "E0 + F, for the cell, formula unit or atom that V counts", role="energy",
        amount="cell", units=_ENERGIES | amounts, spellings=("energy", "Etot"),
    )  # fmt: skip
    heat = {"amount": "formula", "units": _HEATS}
    yield _declare("C_P", "J/(mol K)", of.C_P, "isobaric heat capacity", symbol="Cₚ", **heat)
    yield _declare("C_V", "J/(mol K)", of.C_V, "isochoric heat capacity", symbol="Cᵥ", **heat)
    yield _declare(
        "alpha", "1/K", of.alpha, "volume expansivity", symbol="α", units={"K": 1.0},
        spellings=("α", "expansivity", "alphaV", "αV"), plausible=(-0.01, 0.01),
    )  # fmt: skip
    yield _declare("K_S", "GPa", of.K_S, "adiabatic bulk modulus", symbol="Kₛ", units=_PRESSURES)
    yield _declare("K_T", "GPa", of.K_T, "isothermal bulk modulus", units=_PRESSURES)


def _computed() -> Iterator[Quantity]:
    computed = partial(_declare, role="computed")
    yield computed("Kp", "", of.Kp, "dK_T/dP at constant T")
    yield computed("gamma", "", of.gamma, "thermodynamic Grüneisen parameter", symbol="γ")
    yield computed("S", "J/(mol K)", of.S, "entropy", amount="formula")
    yield computed("F", "J/mol", of.F, "Helmholtz energy", amount="formula")
    yield computed("G", "J/mol", of.G, "Gibbs energy", amount="formula")
    yield computed("U", "J/mol", of.U, "internal energy", amount="formula")
    yield computed("H", "J/mol", of.H, "enthalpy", amount="formula")
    yield computed("density", "g/cm3", of.density, "density")
    for axis in AXES:
        modulus, alpha = (partial(edge_property, axis, kind) for kind in ("modulus", "alpha"))
        yield computed(f"M_{axis}", "GPa", modulus, f"linear modulus of the edge {axis}")
        yield computed(f"alpha_{axis}", "1/K", alpha, f"linear expansivity of the edge {axis}")


def _readings() -> Iterator[Quantity]:
    reading = partial(_declare, role="reading")
    sized = {"plausible": _POSITIVE}
    yield reading("calibrant_V", "A3/cell", None, "calibrant's volume", units=_VOLUMES, **sized)
    for axis in AXES:
        yield reading(f"calibrant_{axis}", "A", None, "calibrant's edge", units=_LENGTHS, **sized)
    yield reading(
        "gauge", "", None, "line of a ruby (nm) or diamond (1/cm) gauge",
        units={"nm": Unit("nm"), "1/cm": Unit("1/cm"), "cm": Unit("1/cm")},
        spellings=("λ", "lambda", "wavelength", "R1", "raman"),
    )  # fmt: skip
    yield reading("rho_PT", "", None, "correlation of the errors of P and T")


@hookimpl
def solideos_quantities() -> list[Quantity]:
    return [*_conditions(), *_cell(), *_responses(), *_computed(), *_readings()]
