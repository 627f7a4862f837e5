"""Every property of a state, as a formula in (model, x, T), and the unit of each."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from solideos.errors import ModelError
from solideos.models.assembly import molar_volume
from solideos.numerics.arrays import Array, Numbers
from solideos.quantities.cell import AXES
from solideos.quantities.chemistry import composition
from solideos.quantities.substance import UNKNOWN, Substance

if TYPE_CHECKING:
    from solideos.models.model import Model

_J_PER_GPA_CM3 = 1000.0


def _molar(model: "Model", x: Array) -> Array:
    """The molar volume in J/(mol GPa)."""
    V0 = molar_volume(model.substance, model.params)
    if V0 is None:
        raise ModelError(f"A molar quantity needs {model.substance.lacks()}.")
    return _J_PER_GPA_CM3 * V0 * x


def _gamma(model: "Model", x: Array, T: Array) -> Numbers:
    # Both factors vanish at T = 0, while their ratio has a limit.
    T = T + (T == 0) * 0.01
    solid = model.solid
    return solid.pressure_slope(x, T) * _molar(model, x) / solid.heat_capacity(x, T)


def _isobaric_excess(model: "Model", x: Array, T: Array) -> Numbers:
    solid = model.solid
    if solid.is_isothermal:
        terms = solid.terms_giving("isobaric_excess")
        return sum(term.isobaric_excess(solid.heat_capacity(x, T), T) for term in terms)
    return T * _molar(model, x) * solid.pressure_slope(x, T) ** 2 / solid.bulk_modulus(x, T)


def _C_P(model: "Model", x: Array, T: Array) -> Numbers:
    return model.solid.heat_capacity(x, T) + _isobaric_excess(model, x, T)


def _K_S(model: "Model", x: Array, T: Array) -> Numbers:
    C_V = model.solid.heat_capacity(x, T)
    ratio = _isobaric_excess(model, x, T) / (C_V + (C_V == 0))
    return model.solid.bulk_modulus(x, T) * (1 + ratio)


def _F(model: "Model", x: Array, T: Array) -> Numbers:
    cold = model.solid.eos.energy(x) * _molar(model, x) / x
    return cold + model.solid.thermal_free_energy(x, T)


def _U(model: "Model", x: Array, T: Array) -> Numbers:
    return _F(model, x, T) + T * model.solid.entropy(x, T)


def _PV(model: "Model", x: Array, T: Array) -> Numbers:
    return model.solid.pressure(x, T) * _molar(model, x)


def _E(model: "Model", x: Array, T: Array) -> Numbers:
    per_GPa = model.V0 * model.substance.electronvolts()
    energy = model.solid.eos.energy(x)
    if model.solid.terms or not model.solid.on_isotherm(T):
        energy = _F(model, x, T) * x / _molar(model, x)
    return model.params.get("E0", 0.0) + per_GPa * energy


def _density(model: "Model", x: Array, T: Array) -> Numbers:
    if model.substance.formula is None:
        raise ModelError("A density needs formula (--formula).")
    return composition(model.substance.formula).molar_mass * _J_PER_GPA_CM3 / _molar(model, x)


FORMULAS: dict[str, Callable[["Model", Array, Array], Numbers]] = {
    "V": lambda model, x, T: model.V0 * x,
    "K_T": lambda model, x, T: model.solid.bulk_modulus(x, T),
    "K_S": _K_S,
    "Kp": lambda model, x, T: model.solid.bulk_modulus_derivative(x, T),
    "alpha": lambda model, x, T: model.solid.expansivity(x, T),
    "gamma": _gamma,
    "C_V": lambda model, x, T: model.solid.heat_capacity(x, T),
    "C_P": _C_P,
    "S": lambda model, x, T: model.solid.entropy(x, T),
    "F": _F,
    "G": lambda model, x, T: _F(model, x, T) + _PV(model, x, T),
    "U": _U,
    "H": lambda model, x, T: _U(model, x, T) + _PV(model, x, T),
    "E": _E,
    "density": _density,
}
EDGE_PROPERTIES = {
    f"{prefix}{axis}": (axis, kind)
    for axis in AXES
    for prefix, kind in (("", "length"), ("M_", "modulus"), ("alpha_", "alpha"))
}
PROPERTY_NAMES = ("P", "T", "x", *FORMULAS, *EDGE_PROPERTIES)

_UNITS = {
    **dict.fromkeys(("P", "K_T", "K_S", "modulus"), "GPa"),
    **dict.fromkeys(("C_V", "C_P", "S"), "J/(mol K)"),
    **dict.fromkeys("FGUH", "J/mol"),
    **{"T": "K", "alpha": "1/K", "E": "eV", "density": "g/cm3"},
}


def unit_of(name: str, substance: Substance) -> str:
    """The unit of a property, or of V0 or L0."""
    kind = EDGE_PROPERTIES[name][1] if name in EDGE_PROPERTIES else name
    if kind in ("V", "V0"):
        return substance.volume_unit.replace(UNKNOWN, "data units")
    return substance.length_unit if kind in ("length", "L0") else _UNITS.get(kind, "")
