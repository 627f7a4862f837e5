"""Synthetic models made of every bundled isotherm and term, reference state and volume unit."""

import attrs
import numpy as np
from hypothesis import strategies as st

import solideos as eos
from solideos.models.layout import Layout
from solideos.registry import offers

ISOTHERMS, TERMS = list(offers("eos_models")), list(offers("thermal_models"))
P_REFS, T_REFS = [0.0, 12.0], [300.0, 700.0, "static"]
CELL = 74.7  # Å³ for four formula units of MgO
CELL_IN = {
    "A3/cell": CELL,
    "A3/formula": CELL / 4,
    "A3/atom": CELL / 8,
    "cm3/mol": CELL / 4 * 0.602214076,
    "bohr3/formula": CELL / 4 / 0.529177210544**3,
}

_X = np.linspace(0.6, 1.2, 13)
_QUADRATIC_IN_T = {
    "T": [0, 3000],
    "c": [[0, 0], [-9e3, 9e3]],
    "dc_dT": [[0, 0], [-6, 6]],
    "d2c_dT2": [[-2e-3, 2e-3]] * 2,
}
_OWN_VALUES = {
    "table": {"x": _X, "P": 40 * (_X**-4 - 1)},
    "pressure-table": {"T": [0, 400, 1000, 2000], "P": [0, 0.4, 1, 2]},
    "parsafar-mason-free": {"A0": -200, "A1": 240, "A2": -40},
    "us-up": {"rho0": 40.304 / CELL_IN["cm3/mol"]},
    "phonon-table": _QUADRATIC_IN_T,
    "electron-table": _QUADRATIC_IN_T,
}
_TYPICAL = {"K0": 160.0, "K0p": 4.5, "K0pp": -0.02}


@attrs.frozen
class Combination:
    isotherm: str
    terms: tuple[str, ...]
    P_ref: float = 0.0
    T_ref: float | str = 300.0
    unit: str = "A3/cell"
    has_offsets: bool = False

    def model(self):
        """Raise ModelError if these cannot be combined."""
        names = (self.isotherm, *self.terms)
        values = {}
        for name, parameter in Layout.parse("+".join(names)).parameters.items():
            typical = _TYPICAL.get(parameter.field, parameter.spec.start or parameter.spec.default)
            values[name] = typical or 0.0
        for name in names:
            values |= _OWN_VALUES.get(name, {})
        values |= {"F0": -5.7e5, "S0": 3.0} if self.has_offsets else {}
        values["V0"] = (CELL_IN[self.unit], 1e-4 * CELL_IN[self.unit])
        conditions = {"P_ref": self.P_ref, "T_ref": self.T_ref, "volume_unit": self.unit}
        crystal = {"formula": "MgO", "Z": 4, "system": "cubic"}
        return eos.model("+".join(names), **crystal, **conditions, **values)


def _in_turn(pairs):
    """Give each pair the next reference state and unit, so that all of them occur."""
    units = list(CELL_IN)
    return [
        Combination(isotherm, terms, P_REFS[i % 2], T_REFS[i % 3], units[i % 5], i % 7 < 3)
        for i, (isotherm, terms) in enumerate(pairs)
    ]


EACH_PLUGIN = _in_turn(
    [(name, ()) for name in ISOTHERMS]
    + [(name, ("debye",)) for name in ISOTHERMS]
    + [("bm3", (name,)) for name in TERMS]
    + [("vinet", ("einstein", name)) for name in TERMS]
)
ANY_COMBINATION = st.builds(
    Combination,
    st.sampled_from(ISOTHERMS),
    st.lists(st.sampled_from(TERMS), max_size=3).map(tuple),
    st.sampled_from(P_REFS),
    st.sampled_from(T_REFS),
    st.sampled_from(list(CELL_IN)),
    st.booleans(),
)
