"""A model as a JCPDS card. What the format cannot hold is refitted, and the loss is measured."""

import warnings
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

import solideos
from solideos import (
    Array,
    Card,
    DataError,
    Message,
    Model,
    ModelError,
    SolideosWarning,
    cell_volume,
    complete_cell,
    warn,
)

CELL_KEYS = {
    "A": "a",
    "B": "b",
    "C": "c",
    "ALPHA": "angle_alpha",
    "BETA": "angle_beta",
    "GAMMA": "angle_gamma",
}
THERMAL_KEYS = {"ALPHAT": "alphaT", "DALPHADT": "dalphadT", "DK0DT": "dK0dT", "DK0PDT": "dK0pdT"}
_T_CARD = 298.0
_SAME_TEMPERATURE = 2.0  # K; an isotherm at 300 K passes for one at 298 K


def d_spacing(cell: Mapping[str, float], indices: Sequence[float]) -> float:
    """Return the spacing in Å of the reflection with these Miller indices."""
    a, b, c, *angles = (cell[name] for name in CELL_KEYS.values())
    p, q, r = np.cos(np.radians(angles))
    metric = np.outer([a, b, c], [a, b, c]) * np.array([[1, r, q], [r, 1, p], [q, p, 1]])
    return float(np.dot(indices, np.linalg.solve(metric, np.array(indices))) ** -0.5)


def as_jcpds(card: Card) -> Card:
    """Return the card as a JCPDS file can hold it, and warn of what is lost."""
    model = card.model().in_unit("A3/cell")
    _check_volume(model)
    _cell(card, model, model.params["V0"])  # a missing cell is refused before the slow refit
    params = dict(model.params) if _is_exact(model) else _refitted(model)
    cell = _cell(card, model, params["V0"])
    held = {"the errors of the parameters": model.errors, "the range": model.range.get("P")}
    if lost := [what for what, present in held.items() if present]:
        warn(Message(f"A JCPDS card has no place for {' and '.join(lost)}.", code="not-saved"))
    kept = attrs.evolve(_card_model(params, _symmetry(model, cell)), reference=model.reference)
    return Card(
        name=card.name,
        notes=card.notes,
        cell=cell,
        reflections=card.reflections,
        models={"jcpds": kept},
    )


def jcpds_text(card: Card) -> str:
    """Return the text of a JCPDS file in the keyword layout."""
    card = as_jcpds(card)
    model = card.model()
    if not card.reflections:
        text = "The card has no reflections, so add DIHKL lines before Dioptas can show its peaks."
        warn(Message(text, code="no-reflections"))
    comments = [card.name, *card.notes.splitlines(), str(model.reference or "")]
    numbers = {key: card.cell[name] for key, name in CELL_KEYS.items()}
    numbers["VOLUME"] = model.params["V0"]
    numbers |= {key: model.params[ours] for key, ours in THERMAL_KEYS.items()}
    lines = [
        "VERSION: 4",
        *(f"COMMENT: {_one_line(comment)}" for comment in comments if comment.strip()),
        f"K0: {model.params['K0']!r}",
        f"K0P: {model.params['K0p']!r}",
        f"SYMMETRY: {str(model.system).upper()}",
        *(f"{key}: {float(value)!r}" for key, value in numbers.items()),
    ]
    for _, intensity, *indices in card.reflections:
        spacing = d_spacing(card.cell, indices) if any(indices) else 0.0
        lines.append(f"DIHKL: {spacing:.6f} {intensity:g} " + " ".join(f"{i:g}" for i in indices))
    return "\n".join([*lines, ""])


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _check_volume(model: Model) -> None:
    label = model.name or "this model"
    if "V0" not in model.params:
        raise DataError(
            f"A JCPDS card needs a V0, and {label} has none. Write a .toml file.", code="no-volume"
        )
    state = attrs.evolve(model, range={}).state()
    if not hasattr(state, "K_T"):  # a Hugoniot, or a thermal expansion alone
        raise DataError(
            f"A JCPDS card needs an isotherm, and {label} has none. Write a .toml file.",
            code="no-isotherm",
        )
    if model.system == "cubic" and not np.isclose(state.a**3, state.V):
        raise DataError(
            f"A JCPDS card needs the conventional cell, and {label} has a primitive one.",
            code="primitive-cell",
        )


def _is_exact(model: Model) -> bool:
    """Return whether the model is the card's own formula, with the card's reference state."""
    if model.P_ref:
        return False
    offset = abs(_T_ref(model) - _T_CARD)
    if model.plugins == ["bm3"]:
        return offset <= _SAME_TEMPERATURE
    return model.plugins == ["bm3", "dioptas"] and offset == 0


def _symmetry(model: Model, cell: Mapping[str, float]) -> str:
    """Return the crystal system. Readers take a monoclinic cell to have only β unlike 90°."""
    has_usual_axis = cell["angle_alpha"] == cell["angle_gamma"] == 90
    if model.system == "monoclinic" and not has_usual_axis:
        return "triclinic"
    return model.system or "triclinic"


def _T_ref(model: Model) -> float:
    return 0.0 if isinstance(model.T_ref, str) else model.T_ref


def _card_model(params: Mapping[str, float], system: str | None = None) -> Model:
    values = {name: params.get(name, 0.0) for name in ("V0", "K0", "K0p", *THERMAL_KEYS.values())}
    return solideos.model("bm3+dioptas", system=system, T_ref=_T_CARD, **values)  # type: ignore[arg-type]


def _cell(card: Card, model: Model, V0: float) -> dict[str, float]:
    """Return the card's or the model's cell, scaled to V0, since readers take V0 from the cell."""
    try:
        state = attrs.evolve(model, range={}).state()
        lengths = card.cell or {axis: state[axis] for axis in "abc"}
        cell = complete_cell(lengths, model.system or "triclinic")
    except ModelError:
        raise DataError(
            f"A JCPDS card needs a unit cell, and {card.name} has none. Give the card a `system`, "
            "and a `cell` table unless it is cubic.",
            code="no-cell",
        ) from None
    factor = (V0 / float(cell_volume(cell, "triclinic"))) ** (1 / 3)
    factor = 1.0 if abs(factor - 1) < 1e-14 else factor
    return {name: value * factor if name in "abc" else value for name, value in cell.items()}


def _refitted(model: Model) -> dict[str, float]:
    """Fit the formula of Dioptas to the model over its range, and warn of the misfit."""
    unlimited = attrs.evolve(model, range={})
    is_thermal = bool(unlimited.covers(T=_T_ref(model) + 50))
    P, T = _grid(model, is_thermal)
    V = unlimited.volume(P, T)
    is_heated = T.max() > T.min()
    data = {"P": P, "V": V, "T": T} if is_thermal else {"P": P, "V": V}
    # With a reference pressure, the ambient volume is only an extrapolation, and is fitted too.
    held = {} if model.P_ref else {"V0": unlimited.volume(0.0, float(T.min()))}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolideosWarning)  # the misfit below says what matters
        fit = solideos.fit(
            data,
            "bm3+dioptas" if is_heated else "bm3",
            fix=held,
            free=["dK0dT", "dalphadT"] if is_heated else [],
            T_ref=_T_CARD,
        )
        worst = np.abs(_card_model(fit.model.params).pressure(V, T) - P).max()
    form = "+".join(model.plugins) + (f" with P_ref = {model.P_ref:g} GPa" if model.P_ref else "")
    span = f"{T.min():g} to {T.max():g} K"
    if not is_thermal:
        span = f"{T.min():g} K, which the card takes for {_T_CARD:g} K"
    warn(
        Message(
            f"A JCPDS card cannot hold {form}, so its own formula was fitted. It differs by up to "
            f"{worst:.2g} GPa from {P.min():g} to {P.max():g} GPa at {span}.",
            code="refitted",
        )
    )
    return dict(fit.model.params)


def _grid(model: Model, is_thermal: bool) -> tuple[Array, Array]:
    """Return the states of the model's range. Without one, they start at P_ref."""
    unlimited = attrs.evolve(model, range={})
    T_low = _T_CARD if is_thermal else _T_ref(model)
    T_high = min(model.range.get("T", (0, 2000))[1], 3000) if is_thermal else T_low
    P_low, P_high = model.range.get("P", (model.P_ref, np.inf))
    P_low = max(P_low, 0.0)
    if (smallest := model.range.get("x", (0,))[0]) > 0:
        limit = float(f"{unlimited.state(x=smallest, T=T_low).P:.3g}")
        P_high = min(P_high, limit) if limit > P_low else P_high
    if not np.isfinite(P_high):
        start = max(P_low, model.P_ref)
        # A model is given at a reference pressure in order to describe the states near it.
        reach = 0.3 if model.P_ref else 0.6  # in units of the bulk modulus
        P_high = start + float(f"{reach * unlimited.state(P=start, T=T_low).K_T:.2g}")
    temperatures = np.unique(np.linspace(T_low, max(T_high, T_low), 8))
    P, T = np.meshgrid(np.linspace(P_low, P_high, 30), temperatures)
    exists = unlimited.covers(P=P, T=T)
    return P[exists], T[exists]
