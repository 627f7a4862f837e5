"""The built-in quantities, offered through the same hook as anyone else's."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, cast

from solideos.hookspecs import hookimpl
from solideos.models.formulas import properties as of
from solideos.models.formulas import transition_properties
from solideos.models.formulas.lattice_parameters import axial_property
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array
from solideos.quantities.cell import ANGLES, AXES
from solideos.quantities.quantity import Properties, Quantity, Unit
from solideos.quantities.substance import BOHR, J_MOL_PER_EV, RELATIVE, RYDBERG, R

_PRESSURES = {"kbar": 0.1, "kb": 0.1, "kbars": 0.1, "Mbar": 100.0, "bar": 1e-4, "bars": 1e-4}
_PRESSURES |= {"TPa": 1e3, "MPa": 1e-3, "kPa": 1e-6, "Pa": 1e-9}
_PRESSURES |= {"atm": 1.01325e-4, "psi": 6.894757293168e-6}
_TEMPERATURES = {
    **dict.fromkeys(("kelvin", "°K"), Unit("K")),
    **dict.fromkeys(("°C", "C", "oC", "celsius"), Unit("K", 1, 273.15)),
    **dict.fromkeys(("°F", "F", "fahrenheit"), Unit("K", 5 / 9, 459.67)),
}
_RATIOS = ("V/V0", "V/Vo", "volume ratio", "relative volume", "normalized volume", "V V0")
_VOLUMES = {
    "A3/cell": Unit("A3/cell", amount="cell"),
    **{name: Unit("A3/cell", size) for name, size in (("A3", 1), ("nm3", 1e3), ("pm3", 1e-6))},
    **dict.fromkeys(("cm3/mol", "cc/mol", "ml/mol"), Unit("cm3/mol")),
    **{"bohr3": Unit("A3/cell", BOHR**3), "bohr3/formula": Unit("bohr3/formula", amount="formula")},
    "a.u.^3": Unit("A3/cell", BOHR**3),
    **dict.fromkeys(("J/bar", "J/(bar mol)"), Unit("cm3/mol", 10)),
    **dict.fromkeys((*_RATIOS, "V0", "Vo"), Unit(RELATIVE)),
    **{
        "m3": Unit("A3/cell", 1e30),
        "m3/mol": Unit("cm3/mol", 1e6),
        "1-V/V0": Unit(RELATIVE, -1, -1),
    },
}
_LENGTHS = {"nm": 10.0, "pm": 0.01, "bohr": BOHR}
_ELONGATIONS = dict.fromkeys(("dL/L0", "dL/Lo", "ΔL/L0"), Unit("L/L0", 1, 1))
_ENERGIES: dict[str, float | Unit] = {
    **{"Ry": RYDBERG, "hartree": 2 * RYDBERG, "meV": 1e-3, "mRy": 1e-3 * RYDBERG},
    **{"rydberg": RYDBERG, "Ha": 2 * RYDBERG, "Eh": 2 * RYDBERG},
    **{
        f"{name}/mol": Unit("eV", joules / J_MOL_PER_EV, amount="formula")
        for name, joules in (("kJ", 1e3), ("J", 1.0), ("kcal", 4184.0))
    },
    "MJ/kg": Unit("eV", 1e3 / J_MOL_PER_EV, amount="mass"),
}
_JOULES = {"kJ": 1e3, "mJ": 1e-3, "µJ": 1e-6, "uJ": 1e-6, "cal": 4.184}
_HEATS = {f"{name}/(mol K)": joules for name, joules in _JOULES.items()} | {"R": R, "kB": R}
_DEGREES = dict.fromkeys(("degree", "degrees", "o"), 1.0) | {"rad": 180 / math.pi}
_CUBIC_RATIOS = ("normalized lattice parameter", "relative lattice parameter")
_CUBIC_NAMES = ("lattice constant", "lattice parameter", "alat", *_CUBIC_RATIOS)
_POSITIVE = (0.0, math.inf)
_RUBY_LINES = ("ruby wavelength", "ruby R1", "ruby line")
_EXPANSIVITY = {
    "units": {"K": 1.0, "1/°C": 1.0, "ppm/K": 1e-6},
    "plausible": (-0.01, 0.01),
    "usual": (1e-6, 1e-3),
}


def _declare(
    name: str, unit: str, formula: Callable[[Point], Array] | None, doc: str, **fields: Any
) -> Quantity:
    if formula and name in transition_properties.FORMULAS:
        formula = partial(_either, formula, transition_properties.FORMULAS[name])
    # The built-in formulas reach below the quantities, to the solid that a Point also holds.
    general = cast(Callable[[Properties], Array] | None, formula)
    return Quantity(name=name, unit=unit, formula=general, doc=doc, **fields)


def _either(plain: Callable[[Point], Array], other: Callable[[Point], Array], s: Point) -> Array:
    return other(s) if s.has_transitions else plain(s)


def _conditions() -> Iterator[Quantity]:
    yield _declare(
        "P", "GPa", of.P, "pressure", role="condition", units=_PRESSURES,
        spellings=("pressure", "pressures", "press", "pres"), plausible=(-1e4, 1e7),
        usual=(-100.0, 5000.0),
    )  # fmt: skip
    yield _declare(
        "T", "K", lambda s: s.T, "temperature", role="condition", units=_TEMPERATURES,
        spellings=("temperature", "temp"), plausible=(0.0, 1e6),
    )  # fmt: skip


def _cell() -> Iterator[Quantity]:
    yield _declare(
        "V", "A3/cell", of.V, "volume, in the model's volume unit", role="volume", amount="cell",
        units=_VOLUMES, spellings=("volume", "volumes", "vol", "Vcell", "Vm", *_RATIOS, "1-V/V0"),
        plausible=_POSITIVE,
    )  # fmt: skip
    yield _declare("x", "", of.x, "V/V0", role="computed", symbol="V/V₀")
    for axis in AXES:
        relative = dict.fromkeys(
            ("L/L0", f"{axis}/{axis}0", f"{axis}0", *_CUBIC_RATIOS), Unit("L/L0")
        )
        yield _declare(
            axis, "A", partial(axial_property, axis, "length"), "lattice parameter", role="edge",
            spellings=(f"{axis}/{axis}0", *(_CUBIC_NAMES if axis == "a" else ())),
            units=_LENGTHS | relative | _ELONGATIONS, plausible=_POSITIVE,
        )  # fmt: skip
    for name, letter in zip(ANGLES, "αβγ", strict=True):
        yield _declare(
            name, "deg", None, "cell angle", role="angle", units=_DEGREES,
            spellings=(name.removeprefix("angle_"), letter), plausible=(10.0, 180.0),
        )  # fmt: skip


def _responses() -> Iterator[Quantity]:
    yield _declare(
        "E", "eV", of.E, "E0 + F, for the cell, formula unit or atom that V counts", role="energy",
        amount="cell", units=_ENERGIES, spellings=("energy", "Etot"),
    )  # fmt: skip
    heat = partial(_declare, amount="formula", units=_HEATS)
    yield heat(
        "C_P", "J/(mol K)", of.C_P, "isobaric heat capacity", symbol="Cₚ",
        spellings=("heat capacity", "isobaric heat capacity", "specific heat", "HC", "C"),
    )  # fmt: skip
    yield heat(
        "C_V", "J/(mol K)", of.C_V, "isochoric heat capacity", symbol="Cᵥ",
        spellings=("isochoric heat capacity",),
    )  # fmt: skip
    yield _declare(
        "alpha", "1/K", of.alpha, "volume expansivity", symbol="α", **_EXPANSIVITY,
        spellings=("α", "alphaV", "αV", *_expansivities("", "volume", "volumetric")),
    )  # fmt: skip
    for name, kind, formula in (("K_S", "adiabatic", of.K_S), ("K_T", "isothermal", of.K_T)):
        doc = f"{kind} bulk modulus"
        spellings = (doc, name.replace("K", "B"))
        yield _declare(
            name, "GPa", formula, doc, units=_PRESSURES, spellings=spellings, usual=(0.01, 1e4)
        )


def _expansivities(*kinds: str) -> list[str]:
    nouns = ("expansivity", "thermal expansivity", "thermal expansion coefficient", "CTE")
    return [f"{kind} {noun}".strip() for kind in kinds for noun in nouns]


def _substitutes() -> Iterator[Quantity]:
    substitute = partial(_declare, role="substitute")
    yield substitute(
        "density", "g/cm3", of.density, "density", spellings=("rho", "ρ"), symbol="ρ",
        units={"g/cc": 1.0, "kg/m3": 1e-3, "Mg/m3": 1.0}, plausible=(0.01, 200.0),
        likely_units="kg/m3", stands_for="V",
    )  # fmt: skip
    yield substitute(
        "c_over_a", "", lambda s: s.c / s.a, "c/a", spellings=("axial ratio c/a", "c/a ratio"),
        plausible=(0.01, 100.0), stands_for="c",
    )  # fmt: skip
    yield substitute(
        "alpha_L", "1/K", None, "linear expansivity", **_EXPANSIVITY, stands_for="alpha",
        spellings=("αL", "linear alpha", "alpha linear", *_expansivities("linear")),
    )  # fmt: skip


def _computed() -> Iterator[Quantity]:
    computed = partial(_declare, role="computed")
    yield computed("Kp", "", of.Kp, "dK_T/dP at constant T")
    yield computed("gamma", "", of.gamma, "thermodynamic Grüneisen parameter", symbol="γ")
    yield computed("S", "J/(mol K)", of.S, "entropy", amount="formula")
    yield computed(
        "F",
        "J/mol",
        of.F,
        "Helmholtz energy",
        amount="formula",
        spellings=("Helmholtz energy", "Helmholtz free energy"),
    )
    yield computed(
        "G",
        "J/mol",
        of.G,
        "Gibbs energy",
        amount="formula",
        spellings=("Gibbs energy", "Gibbs free energy"),
    )
    yield computed("U", "J/mol", of.U, "internal energy", amount="formula")
    yield computed(
        "H", "J/mol", of.H, "enthalpy; for a static curve with E0, E + PV in eV", amount="formula"
    )


def _axial() -> Iterator[Quantity]:
    axial = partial(_declare, role="axial")
    for axis in AXES:
        modulus, alpha = (partial(axial_property, axis, kind) for kind in ("modulus", "alpha"))
        yield axial(f"M_{axis}", "GPa", modulus, f"linear modulus along {axis}", units=_PRESSURES)
        yield axial(
            f"alpha_{axis}",
            "1/K",
            alpha,
            f"linear expansivity along {axis}",
            spellings=(f"α{axis}",),
            **_EXPANSIVITY,
        )


def _readings() -> Iterator[Quantity]:
    reading = partial(_declare, role="reading")
    sized = {"plausible": _POSITIVE}
    yield reading(
        "calibrant_V", "A3/cell", None, "calibrant's volume", units=_VOLUMES, amount="cell", **sized
    )
    for axis in AXES:
        yield reading(
            f"calibrant_{axis}", "A", None, "calibrant's lattice parameter", units=_LENGTHS, **sized
        )
    yield reading(
        "calibrant_d", "A", None, "spacing of a calibrant's reflection", units=_LENGTHS, **sized,
        spellings=("d", "d spacing", "spacing"),
    )  # fmt: skip
    yield reading(
        "calibrant_two_theta", "deg", None, "2θ of a calibrant's reflection", units=_DEGREES,
        spellings=("two theta", "2theta", "2θ", "tth", "2th"), plausible=(0.0, 180.0),
    )  # fmt: skip
    yield reading(
        "gauge", "", None, "line of a ruby (nm) or diamond (1/cm) gauge",
        units={"nm": Unit("nm"), "1/cm": Unit("1/cm"), "cm": Unit("1/cm"), "A": Unit("nm", 0.1)},
        spellings=("λ", "lambda", "wavelength", "R1", "raman", "ruby", "raman shift", *_RUBY_LINES),
        usual=(100.0, 1e4),
    )  # fmt: skip
    yield reading("rho_PT", "", None, "correlation of the errors of P and T")


@hookimpl
def solideos_quantities() -> list[Quantity]:
    return [
        *_conditions(),
        *_cell(),
        *_responses(),
        *_axial(),
        *_substitutes(),
        *_computed(),
        *_readings(),
    ]
