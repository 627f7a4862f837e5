"""The two kinds of mineral that thermodynamic databases hold, as models in our units."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

import attrs

from solideos import Card, Model, ModelError, R, Source, read_model

Term: TypeAlias = Mapping[str, str | float]
"""One thermal term, as a card states it."""

ONE_BAR = 1e-4  # GPa
_HOLLAND_POWELL = {
    "citation": "Holland and Powell (2011)",
    "doi": "10.1111/j.1525-1314.2010.00923.x",
}
_STIXRUDE = {
    "citation": "Stixrude and Lithgow-Bertelloni (2005)",
    "doi": "10.1111/j.1365-246X.2005.02642.x",
}
# The files state no range, so these are ours. The heat capacity of Holland and Powell's model goes
# wrong far beyond the upper mantle. The other model is made for the whole mantle. Neither has a
# lower limit of pressure, since a metastable boundary may lie below zero.
_HOLLAND_POWELL_RANGE = {"P": [-math.inf, 30.0], "T": [250.0, 3000.0]}
_STIXRUDE_P_MAX, _STIXRUDE_T_MAX = 140.0, 4500.0


def formula_of(counts: Mapping[str, float]) -> str:
    """Return the formula of these numbers of atoms, with oxygen last."""
    elements = sorted(counts, key=lambda element: element == "O")
    amounts = ((element, round(counts[element], 9)) for element in elements)
    return "".join(f"{name}{n:.9g}" if n != 1 else name for name, n in amounts if n)


def landau(form: str, Tc0: float, S_D: float, V_D: float) -> Term:
    """Return a Landau transition, from K, J/(mol K) and cm³/mol."""
    return {"plugin": "landau", "form": form, "Tc0": Tc0, "S_D": S_D, "V_D": V_D}


def hillert(Tc0: float, S_D: float) -> Term:
    """Return a magnetic transition in Hillert and Jarl's form, from K and J/(mol K)."""
    return {"plugin": "hillert-jarl", "Tc0": Tc0, "S_D": S_D}


def disorder(dH: float, dV: float, W: float, W_V: float, sites: float, factor: float) -> Term:
    """Return a Bragg-Williams term, from J/mol and cm³/mol."""
    energies = {"dH": dH, "dV": dV, "W": W, "W_V": W_V}
    return {"plugin": "bragg-williams", **energies, "sites": sites, "factor": factor}


def electrons(beta: float, gamma: float, atoms: float) -> Term:
    """Return the electronic term F = -β x^γ T²/2, where β is in J/(mol K²)."""
    return {"plugin": "electronic", "e0": beta / (3 * atoms * R), "g": gamma}


@attrs.frozen(kw_only=True)
class HollandPowellMineral:
    """A solid in the model of Holland and Powell (2011). Units are J, mol, K, GPa and cm³."""

    formula: str
    H0: float
    S0: float
    V0: float
    K0: float
    K0p: float
    K0pp: float
    alpha0: float
    theta0: float
    heat_capacity: Sequence[float]
    """The coefficients of 1, T, 1/T² and 1/√T."""
    T_ref: float = 298.15
    P_ref: float = ONE_BAR

    def model(self, terms: Sequence[Term], source: str, notes: Sequence[str] = ()) -> Model:
        """Return the mineral with its further `terms`, as read from the database `source`."""
        F0 = self.H0 - 1000 * self.P_ref * self.V0  # their pressures count from P_ref
        moduli = {"K0": self.K0, "K0p": self.K0p, "K0pp": self.K0pp}
        heat = dict(zip(("Cp_a", "Cp_b", "Cp_c", "Cp_d"), self.heat_capacity, strict=True))
        thermal = {"plugin": "holland-powell-2011", "alpha0": self.alpha0, "theta0": self.theta0}
        table = {
            "reference": _HOLLAND_POWELL | {"via": source},
            "T_ref": self.T_ref,
            "P_ref": self.P_ref,
            "range": _HOLLAND_POWELL_RANGE,
            "eos": {"plugin": "tait", "V0": self.V0, **moduli, "F0": F0, "S0": self.S0},
            "thermal": [thermal | heat, *terms],
            "notes": " ".join(notes),
        }
        return read_model(table, formula=self.formula, volume_unit="cm3/mol")


@attrs.frozen(kw_only=True)
class StixrudeMineral:
    """A solid in the model of Stixrude and Lithgow-Bertelloni (2005), in the same units."""

    formula: str
    T_ref: float
    F0: float
    S0: float
    """The entropy that does not come from the vibrations: that of mixed sites, or of spins."""
    V0: float
    K0: float
    K0p: float
    theta0: float
    gamma0: float
    q0: float
    G0: float
    G0p: float
    eta0: float
    P_max: float = math.inf
    """The pressure above which the database's own program departs from this model."""

    def model(self, terms: Sequence[Term], source: str, notes: Sequence[str] = ()) -> Model:
        """Return the mineral with its further `terms`, as read from the database `source`."""
        isotherm = {"plugin": "bm3", "V0": self.V0, "K0": self.K0, "K0p": self.K0p}
        debye = {"theta0": self.theta0, "gamma0": self.gamma0, "q0": self.q0}
        thermal: list[Term] = [{"plugin": "debye", "law": "slb", **debye}]
        if self.G0:
            thermal.append({"plugin": "shear", "G0": self.G0, "G0p": self.G0p, "eta0": self.eta0})
        P_max = min(self.P_max, _STIXRUDE_P_MAX)
        table = {
            "reference": _STIXRUDE | {"via": source},
            "T_ref": self.T_ref,
            "range": {"P": [-math.inf, P_max], "T": [0.0, _STIXRUDE_T_MAX]},
            "eos": {**isotherm, "F0": self.F0, "S0": self.S0},
            "thermal": [*thermal, *terms],
            "notes": " ".join(notes),
        }
        return read_model(table, formula=self.formula, volume_unit="cm3/mol")


def database(
    entries: Iterable[tuple[str, Callable[[], Model]]], source: Source, notes: str
) -> Card:
    """Build each entry's model, or list the entry with the reason why it has none."""
    models: dict[str, Model] = {}
    unavailable: dict[str, str] = {}
    for name, build in entries:
        if name in models or name in unavailable:
            models.pop(name, None)
            unavailable[name] = "the file has several entries of this name."
            continue
        try:
            models[name] = build()
        except ModelError as fault:
            unavailable[name] = fault.message
        except (ValueError, IndexError, ZeroDivisionError) as fault:
            unavailable[name] = f"its entry is damaged or cut short ({fault})."
    if not (models or unavailable):
        raise source.error("it holds no end-members")
    return Card(name="", models=models, unavailable=unavailable, notes=notes)
