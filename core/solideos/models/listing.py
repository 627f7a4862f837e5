"""Tables and labels that show a model's numbers."""

import re
from collections.abc import Mapping

import numpy as np

from solideos.models.bound_model import BoundModel
from solideos.models.states.propagation import CORRELATIONS
from solideos.notation import format_number
from solideos.numerics.arrays import Numbers
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import RELATIVE
from solideos.report.tables import Table


def parameter_table(bound: BoundModel) -> Table:
    rows = [
        (name, format_number(value, bound.uncertainty.errors.get(name)), bound.unit(name))
        for name, value in bound.params.items()
    ]
    return Table(("parameter", "value", "unit"), rows, title=bound.label)


def T_ref_text(T_ref: float | str) -> str:
    return T_ref if isinstance(T_ref, str) else f"{T_ref:g} K"


def axis_label(bound: BoundModel, name: str) -> str:
    unit = bound.unit(name)
    if unit in (RELATIVE, "L/L0"):
        return f"{name}/{name}₀"
    symbol = quantities()[name].symbol if name in quantities() else _PARAMETER_SYMBOLS.get(name)
    return (symbol or name) + (f" ({pretty_unit(unit)})" if unit else "")


def pretty_unit(unit: str) -> str:
    """Return a unit as it is printed in a figure or a paper."""
    with_symbols = re.sub(r"\bA(?![a-z])", "Å", unit).replace("(mol K)", "mol/K")
    return re.sub("(?<=[Åmr])3", "³", with_symbols)


_PARAMETER_SYMBOLS = {"K0": "K₀", "K0p": "K₀′", "M0": "M₀", "Mp": "M₀′"}


def budget_table(budget: Mapping[str, Numbers], unit: str) -> tuple[Table, list[str]]:
    """Return the shares of one state's error, the largest first, and remarks on what they omit."""
    known = {source: float(share) for source, share in budget.items() if np.isfinite(share)}
    unknown = ", ".join(source for source in budget if source not in (*known, CORRELATIONS))
    variance = sum(share**2 for share in known.values())
    ordered = sorted(known.items(), key=lambda item: -item[1]) if variance > 0 else []
    rows = [(k, f"{share:.2g}", f"{100 * share**2 / variance:.0f} %") for k, share in ordered]
    remarks = {
        "The parameters are correlated. The total counts that; the shares leave it out.": (
            CORRELATIONS in budget
        ),
        f"No error is known for {unknown}, so none is counted.": bool(unknown),
    }
    table = Table(("source", f"error [{unit}]", "share of variance"), rows)
    return table, [text for text, holds in remarks.items() if holds]
