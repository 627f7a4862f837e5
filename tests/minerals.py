"""Minerals of the SLB and Holland-Powell databases, built from the reference tables."""

import attrs

import solideos as eos
from support import reference_rows


def _row(table, name):
    return next(row for row in reference_rows(f"physics/{table}.csv") if row["model"] == name)


def _landau(row, form):
    if "Tc0_K" not in row:
        return "", {}
    values = {"Tc0": row["Tc0_K"], "S_D": row["S_D_J_mol_K"], "V_D": row["V_D_cm3_mol"]}
    return f"+landau(form={form})", values


def slb(name, order=3):
    row = _row("parameters_slb", name)
    term, landau = _landau(row, "slb2011" if name.startswith("slb2011") else "slb2022")
    return eos.model(
        f"bm3+debye(law=slb)+shear(order={order}){term}",
        formula=row["formula"], volume_unit="cm3/mol", F0=row["F0_J_mol"], S0=row["S0_J_mol_K"],
        V0=row["V0_cm3_mol"], K0=row["K0_GPa"], K0p=row["K0p"], theta0=row["theta0_K"],
        gamma0=row["gamma0"], q0=row["q0"], G0=row["G0_GPa"], G0p=row["G0p"], eta0=row["eta_S0"],
        **landau,
    )  # fmt: skip


def holland_powell(name, disorder=True):
    row = _row("parameters_hp", name)
    term, extra = _landau(row, "holland-powell")
    if disorder and "order_disorder" in row:
        term, extra = "+bragg-williams", {"dH": 4750, "dV": 0.1, "W": 4750, "W_V": 0.1}
    V0, S0 = row["V0_cm3_mol"], row["S0_J_mol_K"]
    return eos.model(
        f"tait+holland-powell-2011{term}",
        formula=row["formula"], volume_unit="cm3/mol", T_ref=298.15, P_ref=1e-4, V0=V0, S0=S0,
        F0=row["H0_J_mol"] - 0.1 * V0, K0=row["K0_GPa"], K0p=row["K0p"], K0pp=row["K0pp_1_GPa"],
        alpha0=row["alpha0_1_K"], theta0=10636 / (S0 / row["n"] + 6.44),
        **{f"Cp_{k}": row[f"Cp_{k}"] for k in "abcd"}, **extra,
    )  # fmt: skip


def rock_phase(name):
    row = next(row for row in reference_rows("methods/rock_phases.csv") if row["name"] == name)
    values = {key: value for key, value in row.items() if key not in ("name", "molar_mass_g")}
    model = eos.model("bm3+debye(law=slb)+shear", **values, S0=0, volume_unit="cm3/mol")
    return attrs.evolve(model, name=name)


def mineral(name):
    build = {"slb": slb, "ds6": holland_powell}.get(name[:3], eos.material)
    return build(name)


def mass_ratio(name):
    """The table's molar mass over ours. SLB take oxygen as 15.9994, and IUPAC now as 15.999."""
    if not name.startswith("slb"):
        return 1.0
    state = slb(name).state(P=0)
    return _row("parameters_slb", name)["M_g_mol"] / (state.density * state.V)
