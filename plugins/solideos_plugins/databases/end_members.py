"""The two kinds of mineral that thermodynamic databases hold, as models. Units are ours."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from solideos import Card, Model, ModelError, Source, read_model

Term = dict[str, Any]
_T_REF, _ONE_BAR = 298.15, 1e-4
_HOLLAND_POWELL = {
    "citation": "Holland and Powell (2011)",
    "doi": "10.1111/j.1525-1314.2010.00923.x",
}
_STIXRUDE = {
    "citation": "Stixrude and Lithgow-Bertelloni (2005)",
    "doi": "10.1111/j.1365-246X.2005.02642.x",
}


def formula_of(counts: Mapping[str, float]) -> str:
    """With oxygen last."""
    ordered = sorted(counts.items(), key=lambda item: item[0] == "O")
    return "".join(element + f"{count:.9g}" * (count != 1) for element, count in ordered if count)


def landau(form: str, Tc0: float, S_D: float, V_D: float) -> Term:
    return {"plugin": "landau", "form": form, "Tc0": Tc0, "S_D": S_D, "V_D": V_D}


def disorder(numbers: Sequence[float]) -> Term:
    return {
        "plugin": "bragg-williams",
        **dict(zip(("dH", "dV", "W", "W_V", "sites", "factor"), numbers, strict=True)),
    }


def holland_powell(
    formula: str, values: Mapping[str, float], extra: Sequence[Term], source: str, notes: str = ""
) -> Model:
    """`values` has H0, S0, V0, K0, K0p, K0pp, alpha0, theta0 and Cp_a to Cp_d."""
    eos = {name: values[name] for name in ("V0", "K0", "K0p", "K0pp", "S0")}
    eos["F0"] = values["H0"] - 1000 * _ONE_BAR * values["V0"]  # their pressures count from one bar
    heat = {name: value for name, value in values.items() if name not in (*eos, "H0")}
    table = {
        "reference": _HOLLAND_POWELL | {"via": source},
        "T_ref": _T_REF,
        "P_ref": _ONE_BAR,
        "range": {"T": [250.0, math.inf]},
        "eos": {"plugin": "tait", **eos},
        "thermal": [{"plugin": "holland-powell-2011", **heat}, *extra],
        "notes": notes,
    }
    return read_model(table, formula=formula, volume_unit="cm3/mol")


def stixrude(
    formula: str, values: Mapping[str, float], extra: Sequence[Term], source: str, notes: str = ""
) -> Model:
    """`values` has T_ref, F0, V0, K0, K0p, theta0, gamma0, q0, G0, G0p, eta0, and S0 if it is
    known."""

    def part(plugin: str, *names: str) -> Term:
        return {"plugin": plugin, **{name: values[name] for name in names if name in values}}

    terms = [part("debye", "theta0", "gamma0", "q0") | {"law": "slb"}]
    terms += [part("shear", "G0", "G0p", "eta0")] if values["G0"] else []
    table = {"reference": _STIXRUDE | {"via": source}, "T_ref": values["T_ref"], "notes": notes}
    table |= {"eos": part("bm3", "V0", "K0", "K0p", "F0", "S0"), "thermal": [*terms, *extra]}
    return read_model(table, formula=formula, volume_unit="cm3/mol")


def database(
    entries: Iterable[tuple[str, Callable[[], Model]]], source: Source, notes: str
) -> Card:
    """An entry that cannot be represented is listed with its reason."""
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
            unavailable[name] = str(fault)
        except (ValueError, IndexError, KeyError) as fault:
            unavailable[name] = f"its entry is damaged or cut short ({fault})."
    if not (models or unavailable):
        raise source.error("it holds no end-members")
    return Card(name="", models=models, unavailable=unavailable, notes=notes)
