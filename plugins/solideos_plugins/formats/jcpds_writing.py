"""A model as a JCPDS card. What the format cannot hold is refitted, and the loss measured."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

import solideos
from solideos import Card, DataError, Model, ModelError, cell_volume, complete_cell, warn

CELL_KEYS = {"A": "a", "B": "b", "C": "c"} | {
    k: f"angle_{k.lower()}" for k in ("ALPHA", "BETA", "GAMMA")
}
THERMAL_KEYS = {"ALPHAT": "alphaT", "DALPHADT": "dalphadT", "DK0DT": "dK0dT", "DK0PDT": "dK0pdT"}
_T_CARD = 298.0


def d_spacing(cell: Mapping[str, float], indices: Sequence[float]) -> float:
    a, b, c, *angles = (cell[name] for name in CELL_KEYS.values())
    p, q, r = np.cos(np.radians(angles))
    metric = np.outer([a, b, c], [a, b, c]) * np.array([[1, r, q], [r, 1, p], [q, p, 1]])
    return float(np.dot(indices, np.linalg.solve(metric, np.array(indices))) ** -0.5)


def jcpds_text(card: Card) -> str:
    model = card.model().in_unit("A3/cell")
    if "V0" in model.params and model.system == "cubic":  # V may count a primitive cell
        state = attrs.evolve(model, range={}).state(x=1.0)
        if not np.isclose(state.a**3, state.V):
            raise DataError(
                f"A JCPDS card needs the conventional cell, and {model.name} has a primitive one."
            )
    if "V0" not in model.params:
        raise DataError(f"A JCPDS card needs a volume, and {model.name} has none. Write .toml.")
    offset = abs(_T_ref(model) - _T_CARD)
    exact = (
        offset <= 2
        if model.plugins == ["bm3"]
        else (model.plugins, offset) == (["bm3", "dioptas"], 0)
    )
    params = dict(model.params) if exact else _refitted(model)
    system, cell = _cell(card, model, params["V0"])
    held = {"the errors of the parameters": model.errors, "the range": model.range.get("P")}
    lost = [what for what, present in held.items() if present]
    if lost:
        warn(f"A JCPDS card has no place for {' and '.join(lost)}.")
    if not card.reflections:
        warn("The card has no reflections, so add DIHKL lines before Dioptas can show its peaks.")
    comments = [card.name, *card.notes.splitlines(), str(model.reference or "")]
    numbers = {key: cell[name] for key, name in CELL_KEYS.items()} | {"VOLUME": params["V0"]}
    numbers |= {key: params.get(ours, 0.0) for key, ours in THERMAL_KEYS.items()}
    lines = [
        "VERSION: 4",
        *(f"COMMENT: {_one_line(comment)}" for comment in comments if comment.strip()),
        f"K0: {params['K0']!r}",
        f"K0P: {params['K0p']!r}",
        f"SYMMETRY: {system.upper()}",
        *(f"{key}: {float(value)!r}" for key, value in numbers.items()),
    ]
    for _, intensity, *indices in card.reflections:
        spacing = d_spacing(cell, indices) if any(indices) else 0.0
        lines.append(f"DIHKL: {spacing:.6f} {intensity:g} " + " ".join(f"{i:g}" for i in indices))
    return "\n".join([*lines, ""])


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _T_ref(model: Model) -> float:
    return 0.0 if isinstance(model.T_ref, str) else model.T_ref


def _cell(card: Card, model: Model, V0: float) -> tuple[str, dict[str, float]]:
    """The card's or the model's cell, scaled to V0, since readers take V0 from the cell."""
    system = model.system
    try:
        state = attrs.evolve(model, range={}).state()
        cell = complete_cell(
            card.cell or {axis: state[axis] for axis in "abc"}, system or "triclinic"
        )
    except ModelError:
        raise DataError(
            f"A JCPDS card needs a unit cell, and {card.name} has none. Give the card a `system`, "
            "and a `cell` table unless it is cubic."
        ) from None
    scale = (V0 / float(cell_volume(cell, "triclinic"))) ** (1 / 3)
    scale = 1.0 if abs(scale - 1) < 1e-14 else scale
    return system or "triclinic", {k: v * scale if len(k) == 1 else v for k, v in cell.items()}


def _refitted(model: Model) -> dict[str, float]:
    """Dioptas's formula fitted to the model over its range."""
    free = attrs.evolve(model, range={})
    heats = bool(free.covers(T=_T_ref(model) + 50))
    T_low = _T_CARD if heats else _T_ref(model)
    T_high = min(model.range.get("T", (0, 2000))[1], 3000) if heats else T_low
    ambient = free.state(P=0, T=T_low)
    P_low, P_high = model.range.get("P", (0.0, np.inf))
    P_high = P_high if np.isfinite(P_high) else float(f"{0.6 * ambient.K_T:.2g}")
    grid = np.meshgrid(
        np.linspace(max(P_low, 0), P_high, 30), np.unique(np.linspace(T_low, T_high, 8))
    )
    P, T = (values[free.covers(P=grid[0], T=grid[1])] for values in grid)
    data = {"P": P, "V": free.volume(P, T)} | ({"T": T} if heats else {})
    form, extra = ("bm3+dioptas", ["dK0dT", "dalphadT"]) if T_high > T_low else ("bm3", [])
    fit = solideos.fit(data, form, fix={"V0": ambient.V}, free=extra, T_ref=_T_CARD)
    worst = np.abs(fit.diagnostics["residual"]).max()
    span = f"{T_low:g} to {T_high:g} K" if heats else f"{T_low:g} K, which the card takes for 298 K"
    warn(
        f"A JCPDS card cannot hold {'+'.join(model.plugins)}, so its own formula was fitted. It "
        f"differs by up to {worst:.2g} GPa from {P.min():g} to {P.max():g} GPa at {span}."
    )
    return dict(fit.model.params)
