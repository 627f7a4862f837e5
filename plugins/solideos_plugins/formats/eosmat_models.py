"""The equations of .eosmat records as our plugins. What is not understood whole is refused."""

from collections.abc import Callable
from typing import Any

import attrs

from solideos import ModelError

Table = dict[str, Any]
_BOOKKEEPING = {
    *("type", "model", "parameters", "parameter_errors", "fixed_parameters", "options", "notes"),
    *(
        "configuration",
        "parameter_error_confidence",
        "parameter_constraints",
        "implicit_parameters",
    ),
}


@attrs.frozen
class Equation:
    """Keeps count of what is taken from it, so that nothing is passed over unseen."""

    kind: str
    values: dict[str, Any]
    errors: dict[str, float]
    options: dict[str, Any]
    used: dict[str, str] = attrs.Factory(dict)  # their name to ours, where the value is unchanged
    seen: set[str] = attrs.Factory(set)

    def number(self, name: str) -> float:
        self.seen.add(name)
        if not isinstance(self.values.get(name), int | float):
            raise ModelError(f"its {self.kind} has no value for {name}.")
        return float(self.values[name])

    def take(self, factor: float = 1.0, /, **names: str) -> Table:
        """Parameters by our name, with their errors. Those that are absent are left out."""
        present = {ours: theirs for ours, theirs in names.items() if theirs in self.values}
        self.used.update({theirs: ours for ours, theirs in present.items() if factor == 1})
        return {
            ours: [factor * self.number(theirs), factor * self.errors.get(theirs, 0.0)]
            for ours, theirs in present.items()
        }

    def choice(self, name: str, *understood: Any) -> Any:
        """An option, which defaults to the first of those `understood`."""
        self.seen.add(name)
        value = self.options.get(name, understood[0])
        if value not in understood:
            raise ModelError(f"its {name} '{value}' is not supported.")
        return value

    def finish(self, *harmless: str) -> None:
        left = {*self.values, *self.options} - self.seen - _BOOKKEEPING - set(harmless)
        if left:
            raise ModelError(f"its {self.kind} with {', '.join(sorted(left))} is not supported.")


_ISOTHERMS = {
    **{f"BM{order}": f"bm{order}" for order in (2, 3, 4)},
    **{f"NaturalStrain{order}": f"natural{order}" for order in (2, 3, 4)},
    **{"Vinet": "vinet", "Murnaghan": "murnaghan", "SecondOrderMurnaghan": "murnaghan2"},
    **{"ModifiedTait": "tait", "RydbergStacey": "rydberg-stacey", "Holzapfel": "ap2"},
}


def isotherm_table(given: Equation) -> Table:
    if given.kind not in _ISOTHERMS:
        raise ModelError(f"the isotherm {given.kind} is not supported.")
    table = given.take(
        V0="V0", K0="K0", K0p="K0_prime", K0pp="K0_double_prime", Kinfp="K_infinity_prime"
    )
    if given.kind == "Holzapfel":
        table["effective_electrons"] = given.number("n") * given.number("Z")
    if given.values.get("P0") == 0:
        given.number("P0")
    given.finish()
    return {"plugin": _ISOTHERMS[given.kind], **table}


def _debye(given: Equation, law: str, **names: str) -> Table:
    given.choice("thermal_pressure_reference", "reference_temperature")
    given.choice("gas_constant_j_mol_k", 8.314)  # a note on the source, which peritheos ignores too
    return {"plugin": "debye", "law": law, **given.take(theta0="theta0", gamma0="gamma0", **names)}


def _mie_gruneisen(given: Equation) -> list[Table]:
    law = given.choice("debye_temperature_law", "integrated_gruneisen", "variable_exponent")
    return [_debye(given, "fei" if law == "variable_exponent" else "power", q="q")]


def _quadratic(given: Equation, factor: float, a0: str, m: str, e0: str, g: str) -> list[Table]:
    anharmonic = {"plugin": "anharmonic", **given.take(factor, a0=a0), **given.take(m=m)}
    electronic = {"plugin": "electronic", **given.take(factor, e0=e0), **given.take(g=g)}
    return [table for table, size in ((anharmonic, a0), (electronic, e0)) if given.number(size)]


def _dewaele(given: Equation) -> list[Table]:
    debye = _debye(given, "altshuler", gamma_inf="gamma_inf", beta="beta")
    names = ("anharmonic_a", "anharmonic_m", "electronic_e", "electronic_g")
    return [debye, *_quadratic(given, 1.0, *names)]


def _sokolova(given: Equation) -> list[Table]:
    modes = given.take(theta1="QE1o", w1="mE1", theta2="QE2o", w2="mE2", delta="delta", t="t")
    oscillators = {"plugin": "oscillators", "modes": "EE", "law": "sokolova", **modes}
    return [oscillators, *_quadratic(given, 1e-6, "a_0", "m", "e_0", "g")]


def _expansion(given: Equation) -> list[Table]:
    given.choice("bulk_modulus_law", "linear_temperature")
    alpha = given.choice(
        "thermal_expansion_law", "constant", "linear_temperature", "linear_reference_temperature"
    )
    volume = given.choice(
        "reference_volume_law", "integrated_expansivity", "linear_temperature", "berman"
    )
    table = given.take(alpha0="alpha0", alpha1="alpha1", dKdT="dK_dT")
    slope = given.values.get("alpha1", 0.0)
    if slope and (alpha == "constant" or volume == "linear_temperature"):
        raise ModelError("its alpha1 has no place in its expansion law.")
    if volume != "integrated_expansivity":
        return [{"plugin": "berman", **table}]
    if alpha == "linear_reference_temperature":  # α0 is stated at Tr there, and at 0 K here
        del given.used["alpha0"]
        table["alpha0"] = given.number("alpha0") - slope * given.number("Tr")
    return [{"plugin": "fei", **table}]


_THERMAL: dict[str, Callable[[Equation], list[Table]]] = {
    "MieGruneisenDebye": _mie_gruneisen,
    "MieGruneisenEinstein": lambda e: [_debye(e, "power", q="q") | {"plugin": "einstein"}],
    "AsymptoticPowerLawMieGruneisenDebye": lambda e: [_debye(e, "tange", a="a", b="b")],
    "VariableQMieGruneisenDebye": lambda e: [_debye(e, "speziale", q0="q0", q1="q1")],
    "Dewaele2006": _dewaele,
    "Sokolova2016": _sokolova,
    "AlphaKT": _expansion,
    "LinearThermalPressure": lambda e: [{"plugin": "linear", **e.take(alphaK="alpha_KT")}],
    "LogVolumeThermalPressure": lambda e: [
        {"plugin": "linear", **e.take(alphaK="alpha_KT_ref", dKdT_V="dK_dT_V")}
    ],
    "HollandPowellThermalPressure": lambda e: [
        {"plugin": "holland-powell", **e.take(alpha0="alpha0", theta0="theta")}
    ],
}


def thermal_tables(given: Equation) -> list[Table]:
    if given.kind not in _THERMAL:
        raise ModelError(f"the thermal model {given.kind} is not supported.")
    tables = _THERMAL[given.kind](given)
    given.finish("Tr", "n")
    return tables
