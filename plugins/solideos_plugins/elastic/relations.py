"""What elasticity says about the columns of a table."""

import numpy as np

from solideos import Draft, Option, Relation

_HIGHEST_DENSITY = 10.0  # g/cm3, for a table that gives none
_LEAST_SHEAR = 0.03  # G/K; gold and lead have over 0.1


class SpeedOrder(Relation):
    """In any stable solid the shear wave is slower than the compressional wave."""

    name = "speed-order"

    def evidence(self, table: Draft) -> None:
        V_P, V_S = table.values("V_P"), table.values("V_S")
        if V_P is None or V_S is None or not (V_S >= V_P).any():
            return
        fast, slow = table.chosen["V_P"], table.chosen["V_S"]
        problem = f"V_S in {slow} is not below V_P in {fast}"
        is_usual = 2 * (V_S >= V_P).sum() > np.isfinite(V_P + V_S).sum()
        if not is_usual or (table.is_settled("V_P") and table.is_settled("V_S")):
            first = int((V_S >= V_P).argmax())
            problem += f" where V_P = {V_P[first]:g} km/s. Look for a misprint."
            table.warn(slow, problem, [], "speeds-swapped")
            return
        answers = [
            Option("columns", {"V_P": slow.number, "V_S": fast.number}),
            Option("columns", {"V_P": "none", "V_S": "none"}),
        ]
        table.ask(slow, f"{problem}. The two columns may be swapped.", answers, "speeds-swapped")


class SpeedsAtPressure(Relation):
    """The longitudinal modulus ρ V_P² of a solid is well above the pressure that it is under."""

    name = "speeds-at-pressure"

    def evidence(self, table: Draft) -> None:
        P, V_P, density = (table.values(name) for name in ("P", "V_P", "density"))
        if P is None or V_P is None or table.chosen["P"].states_unit:
            return
        modulus = (_HIGHEST_DENSITY if density is None else density) * V_P**2
        if 4 * (P > modulus).sum() > np.isfinite(P + modulus).sum():
            column = table.chosen["P"]
            problem = (
                f"{column} states no unit, and is taken as GPa. At such pressures the sound speeds "
                "would be much higher."
            )
            answers = [Option("units", {"P": unit}) for unit in ("MPa", "kbar", "bar", "GPa")]
            table.warn(column, problem, answers, "assumed-unit")


class ShearAndBulk(Relation):
    """The shear modulus of a solid is not far below its bulk modulus."""

    name = "shear-and-bulk"

    def evidence(self, table: Draft) -> None:
        G, bulk = table.values("shear_modulus"), map(table.values, ("K_S", "K_T"))
        K = next((values for values in bulk if values is not None), None)
        if G is None or K is None or table.is_settled("shear_modulus"):
            return
        column = table.chosen["shear_modulus"]
        if not column.states_unit and 2 * (G < _LEAST_SHEAR * K).sum() > np.isfinite(G + K).sum():
            table.leave_out("shear_modulus", "It is too far below the bulk modulus.")
            problem = f"{column} is too far below K to be a solid's shear modulus, and is not used."
            answers = [
                Option("columns", {"shear_modulus": each}) for each in (column.number, "none")
            ]
            table.warn(column, problem, answers, "implausible-values")
