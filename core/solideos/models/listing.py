"""A model's numbers as they are shown."""

import re

from solideos.models.assembly import Assembly
from solideos.notation import format_number
from solideos.quantities.quantity import quantities
from solideos.quantities.substance import RELATIVE
from solideos.report.tables import Table


def parameter_table(assembly: Assembly) -> Table:
    rows = [
        (name, format_number(value, assembly.uncertainty.errors.get(name)), assembly.unit(name))
        for name, value in assembly.params.items()
    ]
    return Table(("parameter", "value", "unit"), rows, title=assembly.label)


def T_ref_text(T_ref: float | str) -> str:
    return T_ref if isinstance(T_ref, str) else f"{T_ref:g} K"


def axis_label(assembly: Assembly, name: str) -> str:
    unit = assembly.unit(name)
    if unit in (RELATIVE, "L/L0"):
        return f"{name}/{name}₀"
    symbol = quantities()[name].symbol if name in quantities() else _PARAMETER_SYMBOLS.get(name)
    pretty = re.sub(r"\bA(?![a-z])", "Å", unit).replace("(mol K)", "mol/K")
    return (symbol or name) + (f" ({re.sub('(?<=[Åmr])3', '³', pretty)})" if unit else "")


_PARAMETER_SYMBOLS = {"K0": "K₀", "K0p": "K₀′", "M0": "M₀", "Mp": "M₀′"}
