"""The equations of .eosmat records as our plugins. One that is not wholly understood is refused."""

from collections.abc import Callable

from solideos import ModelError, R
from solideos_plugins.catalogue.documents import Json
from solideos_plugins.catalogue.equation import Equation

_ISOTHERMS = {
    **{f"BM{order}": f"bm{order}" for order in (2, 3, 4)},
    **{f"NaturalStrain{order}": f"natural{order}" for order in (2, 3, 4)},
    **{"Vinet": "vinet", "Murnaghan": "murnaghan", "SecondOrderMurnaghan": "murnaghan2"},
    "BM2Reference": "bm2",
    **{"ModifiedTait": "tait", "RydbergStacey": "rydberg-stacey", "Holzapfel": "ap2"},
}


def isotherm_table(given: Equation) -> Json:
    """Return the `eos` table of a card for the isotherm of a record."""
    if given.kind in _SPECIAL_ISOTHERMS:
        table = {**given.take(V0="V0"), **_SPECIAL_ISOTHERMS[given.kind](given)}
    elif given.kind in _ISOTHERMS:
        moduli = {"K0p": "K0_prime", "K0pp": "K0_double_prime", "Kinfp": "K_infinity_prime"}
        table = {"plugin": _ISOTHERMS[given.kind], **given.take(V0="V0", K0="K0", **moduli)}
    else:
        raise ModelError(f"the isotherm {given.kind} is not supported.")
    if given.kind == "Holzapfel":
        table["effective_electrons"] = given.number("n") * given.number("Z")
    if "P0" in given.values:
        given.settings["P_ref"] = given.number("P0")
    given.finish(*(name for name, value in given.values.items() if value is None))
    return table


def _density_polynomial(given: Equation) -> Json:
    series = {f"c{k}": given.number(f"c{k}") * given.number("rho0") ** k for k in range(4)}
    return {"plugin": "power-series", "powers": [0, 1, 2, 3], **series}


_SPECIAL_ISOTHERMS: dict[str, Callable[[Equation], Json]] = {
    "LinearUsUpHugoniot": lambda e: {"plugin": "us-up", **e.take(rho0="rho0", c0="c0", s="s")},
    "DensityPolynomial3": _density_polynomial,
    "OddInversePower": lambda e: {
        "plugin": "power-series",
        **e.take(**{f"c{k}": f"C{k}" for k in (3, 5, 7, 9)}),
    },
    "Vinet3": lambda e: {
        "plugin": "vinet-series",
        **e.take(K0="K0", eta="eta", beta="beta", psi="psi"),
    },
}


def _debye(given: Equation, law: str, **names: str) -> Json:
    table = {"plugin": "debye", "law": law, **given.take(theta0="theta0", gamma0="gamma0", **names)}
    origins = ("reference_temperature", "absolute_zero", "reference_isentrope")
    origin = given.choice("thermal_pressure_reference", *origins)
    if origin == "absolute_zero":
        has_zero_point = given.choice("zero_point_pressure", "excluded", "included") == "included"
        given.settings["T_ref"] = "static" if has_zero_point else 0.0
    elif origin == "reference_isentrope":
        given.settings["T_ref"] = "static"
        table |= {"plugin": "debye-isentrope", "T_foot": given.number("Tr")}
    if "Cvmax" in given.values:
        table["weight"] = given.number("Cvmax") / (3 * given.number("n") * R)
    given.choice("gas_constant_j_mol_k", 8.314)  # a note on the source, which peritheos ignores too
    return table


def _mie_gruneisen(given: Equation) -> list[Json]:
    law = given.choice("debye_temperature_law", "integrated_gruneisen", "variable_exponent")
    return [_debye(given, "fei" if law == "variable_exponent" else "power", q="q")]


def _quadratic(given: Equation, factor: float, a0: str, m: str, e0: str, g: str) -> list[Json]:
    anharmonic = {"plugin": "anharmonic", **given.take(factor, a0=a0), **given.take(m=m)}
    electronic = {"plugin": "electronic", **given.take(factor, e0=e0), **given.take(g=g)}
    return [table for table, size in ((anharmonic, a0), (electronic, e0)) if given.number(size)]


def _dewaele(given: Equation) -> list[Json]:
    debye = _debye(given, "altshuler", gamma_inf="gamma_inf", beta="beta")
    names = ("anharmonic_a", "anharmonic_m", "electronic_e", "electronic_g")
    return [debye, *_quadratic(given, 1.0, *names)]


def _sokolova(given: Equation) -> list[Json]:
    modes = given.take(theta1="QE1o", w1="mE1", theta2="QE2o", w2="mE2", delta="delta", t="t")
    oscillators = {"plugin": "oscillators", "modes": "EE", "law": "sokolova", **modes}
    return [oscillators, *_quadratic(given, 1e-6, "a_0", "m", "e_0", "g")]


def _with_excess(given: Equation) -> list[Json]:
    """Add the excess term F = -β0 x^m T²/2 to a Debye model."""
    excess = {**given.take(1 / (3 * given.number("n") * R), e0="beta0"), **given.take(g="m")}
    return [_debye(given, "tange", a="a", b="b"), {"plugin": "electronic", **excess}]


def _with_table(given: Equation) -> list[Json]:
    given.choice("interpolation", "linear")
    T, P = (given.table(f"electronic_{name}") for name in ("temperature_k", "pressure_gpa"))
    return [_debye(given, "power", q="q"), {"plugin": "pressure-table", "T": T, "P": P}]


def _dorogokupets(given: Equation) -> list[Json]:
    modes: Json = {"plugin": "anharmonic-oscillators", "modes": "BBEE", "law": "altshuler"}
    for number, name in enumerate(("B1", "B2", "E1", "E2"), 1):
        modes |= given.take(
            **{
                f"{ours}{number}": f"{theirs}_{name}"
                for ours, theirs in (("theta", "theta"), ("w", "m"), ("d", "d"))
            }
        )
    modes |= given.take(gamma0="gamma0", gamma_inf="gamma_inf", beta="beta", m="anharmonic_m")
    return [
        modes | given.take(1e-6, a0="anharmonic_a"),
        {
            "plugin": "electronic",
            **given.take(1e-6, e0="electronic_e"),
            **given.take(g="electronic_g"),
        },
        {"plugin": "vacancies", **given.take(H_vac="defect_H", S_vac="defect_S")},
    ]


def _double_debye(given: Equation, moment: str, mean: str) -> list[Json]:
    V0 = given.settings.pop("molar_V0")  # in J/bar, like its own volumes
    table: Json = {"plugin": "double-debye", "moment": moment, "x_p": given.number("Vp") / V0}
    for ours, theirs in (("A", "a"), ("B", "b"), ("M", mean)):
        theta = f"theta_{theirs}0" if ours != "M" else f"theta_{theirs}_0"
        table |= given.take(**{f"theta_{ours}": theta, f"b_{ours}": f"b_{theirs}"})
        table |= given.take(V0, **{f"a_{ours}": f"a_{theirs}"})
    if given.values.get("kappa"):
        raise ModelError("an anharmonicity that depends on the volume is not supported here.")
    given.seen.update(("phi0", "Ve", "kappa"))  # none has an effect on P while kappa is 0
    # F = -n R a T² for the logarithmic moment, and -n R alpha0 T²/2 for the first.
    anharmonic = given.take(1 / 1.5, a0="anharmonic_a") | given.take(1 / 3, a0="alpha0")
    return [table, {"plugin": "anharmonic", "m": 0.0, **anharmonic}]


def _expansion(given: Equation) -> list[Json]:
    softening = given.choice("bulk_modulus_law", "linear_temperature", "reciprocal_cubic")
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
    if softening == "reciprocal_cubic":
        if given.number("dK_dT") or volume != "integrated_expansivity" or "reference" in alpha:
            raise ModelError("its laws of expansion and softening do not go together here.")
        del table["dKdT"]
        betas = given.take(
            beta1="beta1", beta2="beta2", beta3="beta3", dKp="kprime_log_coefficient"
        )
        return [{"plugin": "compressibility-series", **table, **betas}]
    if volume != "integrated_expansivity":
        return [{"plugin": "berman", **table}]
    if alpha == "linear_reference_temperature":  # α0 is stated at Tr there, and at 0 K here
        T_ref = given.number("Tr")
        given.terms["alpha0"] = {"alpha0": 1.0, "alpha1": -T_ref}
        # The covariance supplies the error, which depends on the correlation of the two.
        table["alpha0"] = given.number("alpha0") - slope * T_ref
    return [{"plugin": "fei", **table}]


_THERMAL: dict[str, Callable[[Equation], list[Json]]] = {
    "MieGruneisenDebye": _mie_gruneisen,
    "MieGruneisenEinstein": lambda e: [_debye(e, "power", q="q") | {"plugin": "einstein"}],
    "AsymptoticPowerLawMieGruneisenDebye": lambda e: [_debye(e, "tange", a="a", b="b")],
    "VariableQMieGruneisenDebye": lambda e: [_debye(e, "speziale", q0="q0", q1="q1")],
    "AsymptoticPowerLawMieGruneisenDebyeExcess": _with_excess,
    "DebyeQuadraticThermalPressure": lambda e: [
        _debye(e, "power", q="q"),
        {"plugin": "quadratic-pressure", **e.take(A="A", m="m")},
    ],
    "DebyeTabulatedThermalPressure": _with_table,
    "DorogokupetsOganov2007": _dorogokupets,
    "DoubleDebyeHelmholtz": lambda e: _double_debye(e, "first", "1"),
    "DoubleDebyeLogMomentHelmholtz": lambda e: _double_debye(e, "log", "0"),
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


def thermal_tables(given: Equation) -> list[Json]:
    """Return the `thermal` tables of a card for the thermal part of a record."""
    if given.kind not in _THERMAL:
        raise ModelError(f"the thermal model {given.kind} is not supported.")
    tables = _THERMAL[given.kind](given)
    given.finish("Tr", "n")
    return tables
