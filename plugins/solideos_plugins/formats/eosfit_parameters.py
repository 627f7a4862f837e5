"""EosFit7 parameter files (.eos), with their covariance."""

import math
import re
from typing import NamedTuple

import attrs
import numpy as np

from solideos import Array, Card, Format, Model, ModelError, R, Source, read_model, warn

_MARKER = "eosfit parameter file"
_PARAM = re.compile(r"(?i)\s*Param\s*=\s*(\d\d?)(.{0,13})")
_KEY = re.compile(r"\s*(\w+)\s*=(.*)")
_ISOTHERMS = {
    **{(1, order): "murnaghan" for order in (2, 3)},
    **{(2, order): f"bm{order}" for order in (2, 3, 4)},
    **{(3, order): "vinet" for order in (2, 3)},
    **{(4, order): f"natural{order}" for order in (2, 3, 4)},
    **{(5, 2): "tait3", (5, 3): "tait3", (5, 4): "tait"},
}
_IMPLIED_K0P = {(3, 2): 1.0, (5, 2): 4.0}


class Param(NamedTuple):
    """The number of a `Param` line, and the factor that turns its value into ours."""

    number: int
    factor: float = 1.0


_ALPHA0 = {"alpha0": Param(10, 1e-5)}
_VIBRATION = {"theta0": Param(11), "gamma0": Param(18), "q": Param(19)}
_TERMS = {
    1: ("berman", {**_ALPHA0, "alpha1": Param(11, 1e-8)}),
    2: ("fei", {**_ALPHA0, "alpha1": Param(11, 1e-8), "alpha2": Param(12)}),
    3: ("holland-powell-1998", {**_ALPHA0, "alpha1": Param(11, 1e-4)}),
    4: ("kroll", {**_ALPHA0, "theta0": Param(11)}),
    5: ("salje", {"theta0": Param(11)}),
    6: ("holland-powell", {**_ALPHA0, "theta0": Param(11)}),
    7: ("debye", _VIBRATION),
    8: ("einstein", _VIBRATION),
}
_LINEAR_NAMES = {"V0": "L0", "K0": "M0", "K0p": "Mp", "K0pp": "Mpp", "dKdT": "dMdT"}


class EosFitParameters(Format):
    """An EosFit7 parameter file. Each equation of state in it is one model."""

    name = "eosfit-eos"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        return sum(bool(_PARAM.match(line)) for line in source.head) > 3

    def read(self, source: Source) -> Card:
        blocks = re.split(f"(?i){_MARKER}", "\n".join(source.lines))
        entries = [_Entry.parse(block.split("\n")) for block in blocks]
        entries = [entry for entry in entries if entry.values]
        models, unavailable = {}, {}
        for number, entry in enumerate(entries, 1):
            name = f"eos{number}" if len(entries) > 1 else "eos"
            try:
                models[name] = _model(entry)
            except ModelError as fault:
                unavailable[name] = str(fault)
        if not models:
            raise source.error(next(iter(unavailable.values()), "it has no Param lines"))
        return Card(name=entries[0].keys.get("title", ""), models=models, unavailable=unavailable)


@attrs.frozen
class _Entry:
    """One equation of state in the file: its keywords, its values by number, and its matrix."""

    keys: dict[str, str]
    values: dict[int, float]
    matrix_lines: list[str]

    @classmethod
    def parse(cls, lines: list[str]) -> "_Entry":
        end = next(
            (i for i, line in enumerate(lines) if "variance-covariance" in line.lower()), len(lines)
        )
        params = [match for match in map(_PARAM.match, lines[:end]) if match]
        values = {int(match[1]): float(match[2].partition("(")[0]) for match in params}
        keys = {m[1].lower(): m[2].strip() for m in map(_KEY.match, lines[:end]) if m}
        return cls(
            keys,
            values,
            [line for line in lines[end + 1 :] if line.strip()][: max(values, default=0)],
        )

    def code(self, key: str) -> int:
        """Return the number by which a keyword chooses an equation, or 0 if it is absent."""
        return int(self.keys.get(key, "").partition(",")[0] or 0)

    def covariance(self, params: list[Param]) -> Array:
        """Return the covariance of these parameters, in our units."""
        # The fields are 12 wide with nothing between them, so a minus sign touches its neighbour.
        rows = [re.findall(r"-?\d?\.\d+[EeDd][-+]\d\d|NaN", line) for line in self.matrix_lines]
        if not rows:
            return np.zeros((len(params), len(params)))
        if len(rows) != max(self.values) or any(len(row) != len(rows) for row in rows):
            raise ModelError("its covariance matrix is cut short.")
        picked = [[float(rows[i - 1][j - 1]) * f * g for j, g in params] for i, f in params]
        return np.array(picked)


def _model(entry: _Entry) -> Model:
    _refuse_what_we_lack(entry)
    GPa = _pressure_unit(entry)
    linear = entry.keys.get("type", "").lower().startswith("lin")
    eos, params = _isotherm(entry, GPa, linear)
    term, own = _term(entry, GPa)
    if linear and term.get("plugin") in ("debye", "einstein", "salje"):
        raise ModelError(f"the term {term['plugin']} for a lattice parameter is not supported.")
    transition, strains = _transition(entry, GPa)
    if linear and transition:
        raise ModelError("a phase transition of a lattice parameter is not supported.")
    named = {
        _LINEAR_NAMES.get(k, k) if linear else k: param
        for k, param in (params | own | strains).items()
    }
    values = {name: entry.values.get(index, 0.0) * f for name, (index, f) in named.items()}
    T_ref = 0.0 if entry.code("thermal") == 5 else float(entry.keys.get("tref") or 298.0)
    table: dict[str, object] = {"T_ref": T_ref}
    if linear:
        axis = entry.keys.get("direction", "")[:1].lower()
        K0p = eos.pop("K0p", None)
        implied = {"Mp": 3 * K0p} if isinstance(K0p, float) else {}
        table["axes"] = {axis if axis in ("b", "c") else "a": values | implied}
    else:
        eos |= {name: values[name] for name in params}
        term |= {name: values[name] for name in own}
    transition |= {name: values[name] for name in strains}
    table |= {"eos": eos, "thermal": list(filter(None, (term, transition)))}
    matrix = entry.covariance(list(named.values()))
    refined = np.diag(matrix) > 0
    if refined.any():
        names = np.array(list(named))[refined].tolist()
        table["covariance"] = {"params": names, "matrix": matrix[np.ix_(refined, refined)].tolist()}
    atoms = {"atoms": entry.values.get(13, 0.0)} if entry.code("thermal") in (7, 8) else {}
    return read_model(table, volume_unit=_volume_unit(entry), **atoms)


def _refuse_what_we_lack(entry: _Entry) -> None:
    lacking = {
        "angles": "cell angles",
        "osc2": "an extra oscillator",
        "osc3": "an extra oscillator",
    }
    if found := [what for key, what in lacking.items() if entry.code(key)]:
        raise ModelError(f"it describes {found[0]}, which is not supported.")
    if float(entry.keys.get("pref") or 0):
        raise ModelError(
            "a reference pressure is not read, since EosFit's use of it is not known here."
        )


def _pressure_unit(entry: _Entry) -> float:
    """Return the file's unit of pressure in GPa."""
    label = entry.keys.get("pscale", "")
    if not label:
        warn("This EosFit file states no pressure unit (Pscale), so GPa is assumed.")
    elif label.lower() not in ("gpa", "kbar"):
        raise ModelError(f"the pressure unit '{label}' is not known. Write GPa or kbar.")
    return 0.1 if label.lower() == "kbar" else 1.0


def _volume_unit(entry: _Entry) -> str:
    label = re.sub(r"[\s^*]", "", entry.keys.get("vscale", "").upper().replace("Å", "A"))
    if all(part in label for part in ("CM", "3", "MOL")):
        return "cm3/mol"
    return {"A3": "A3/cell", "A3/CELL": "A3/cell", "V/V0": "V/V0"}.get(label, "unknown")


def _isotherm(
    entry: _Entry, GPa: float, linear: bool
) -> tuple[dict[str, object], dict[str, Param]]:
    """Return the isotherm's table without its values, and where in the file those are."""
    model, order = key = entry.code("model"), entry.code("order")
    if model == 0:
        return {}, {"V0": Param(1)}
    if key not in _ISOTHERMS:
        raise ModelError(f"EosFit's Model {model} of Order {order} is not supported.")
    params = [
        ("V0", Param(1)),
        ("K0", Param(2, GPa)),
        ("K0p", Param(3)),
        ("K0pp", Param(4, 1 / GPa)),
    ]
    implied = {"K0p": _IMPLIED_K0P[key]} if key in _IMPLIED_K0P else {}
    return {"plugin": _ISOTHERMS[key], **implied}, dict(params[: 3 if model == 1 else order])


def _term(entry: _Entry, GPa: float) -> tuple[dict[str, object], dict[str, Param]]:
    """Return the thermal term's table without its values, and where in the file those are."""
    code, values = entry.code("thermal"), entry.values
    if code == 0:
        return {}, {}
    if code not in _TERMS:
        raise ModelError(f"EosFit's Thermal {code} is not supported.")
    term: dict[str, object] = {"plugin": _TERMS[code][0]}
    params = dict(_TERMS[code][1])
    if code == 5:  # its p1 is a length per kelvin
        params["alpha0"] = Param(10, 3e-5 / values[1] ** (1 / 3))
    if code in (7, 8):
        term["weight"] = 8.314 / R  # EosFit's gas constant
        if values.get(14, 0.0) > 0.5:
            term["law"] = "q-compromise"
            del params["q"]
    elif code < 6 and entry.code("model"):
        cross = entry.code("cross") if "cross" in entry.keys else int(bool(values.get(8)))
        first = (
            8 if values.get(8) or max(values) >= 59 else 5
        )  # older files use the numbers 5 and 6
        if cross == 2 and not math.isclose(values.get(first + 1, 0.0), 0.0):
            raise ModelError("a K' that changes with temperature (δ') is not supported.")
        term |= {"softening": "anderson-gruneisen"} if cross == 2 else {}
        params |= {1: {"dKdT": Param(first, GPa)}, 2: {"delta": Param(first)}}.get(cross, {})
    elif code == 4:
        raise ModelError("Kroll's expansion without an isotherm is not supported.")
    return term, params


def _transition(entry: _Entry, GPa: float) -> tuple[dict[str, object], dict[str, Param]]:
    """Return the transition's table without its values, and where in the file those are."""
    code, values = entry.code("trans"), entry.values
    if code == 0:
        return {}, {}
    places = {
        1: {"Ptr": Param(21, GPa)},
        2: {"Ttr": Param(21)},
        3: {"Ttr": Param(21), "t1": Param(22, 1 / GPa), "t2": Param(23, GPa**-2)},
    }
    if code not in places:
        raise ModelError(f"EosFit's phase transition {code} is not supported.")
    if not values.get(25, 0.0) > 0:
        raise ModelError("Its phase transition has no exponent β. Refine or set it in EosFit.")
    params = places[code]
    for side, number in (("L", 24), ("H", 26)):
        if values.get(number) or side == "L":
            unit = GPa ** -values.get(number + 1, 0.0) if code == 1 else 1.0
            params |= {f"a{side}": Param(number, 1e-3 * unit), f"beta{side}": Param(number + 1)}
    side = "above" if values.get(20, 0.0) > 0.5 else "below"
    return {
        "plugin": "landau-strain",
        "along": ("P", "T", "PT")[code - 1],
        "low_symmetry": side,
    }, params
