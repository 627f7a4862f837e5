"""Shock data in a fit: each row is one shocked state on the model's Hugoniot."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from solideos import (
    Array,
    BoundModel,
    Dataset,
    FitError,
    Layout,
    ModelError,
    Observable,
    Observations,
    Option,
    Residuals,
    Selection,
    Trial,
    composition,
)
from solideos_plugins.shock.hugoniot import Hugoniot
from solideos_plugins.shock.relations import JumpConditions, is_shock

_STRENGTHS = {"Us": ("up",), "T_H": ("up", "P_H")}
"""The fitted quantities, each with the columns that may say how strong the shock is."""
_START = ("rho00", "P0", "T0")
_ROOM, _SAME_TEMPERATURE = 300.0, 10.0  # K


def _ambient_start(model: BoundModel) -> dict[str, float]:
    """Return where a shot starts if its table does not say. That never depends on the model."""
    if model.layout.path:  # the model is itself the Hugoniot of one start
        return {}
    T = float(model.default_temperature)
    return {"P0": 0.0, "T0": T if abs(T - _ROOM) <= _SAME_TEMPERATURE else _ROOM}


@attrs.frozen(eq=False, slots=False)
class ShockedStates(Observations):
    """Shock velocities or shock temperatures."""

    coupled_input = "up"

    def _shocked(self, trial: Trial, inputs: Mapping[str, Array], name: str) -> Array:
        given = {key: np.asarray(value)[()] for key, value in _ambient_start(trial.model).items()}
        given |= {key.removesuffix("_H"): values for key, values in inputs.items()}
        return Hugoniot().evaluate([trial.model], given)[name]

    def predict(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        return self._shocked(trial, inputs, self.quantity.removesuffix("_H"))

    def guess(self, model: BoundModel) -> Mapping[str, float]:
        if self.quantity != "Us":
            return {}
        s, c0 = np.linalg.lstsq(np.vander(self.values["up"], 2), self.observed)[0].tolist()
        found = {"c0": c0, "s": s, "K0p": min(max(4 * s - 1, 3.0), 6.0)}
        if "rho00" in self.values:
            density, substance = float(self.values["rho00"].mean()), model.substance
            found |= {"rho0": density, "K0": density * c0**2}
            if substance.formula and (scale := substance.molar_scale()):
                found["V0"] = composition(substance.formula).molar_mass / density / scale
        return found

    def held(self, model: BoundModel) -> Iterable[str]:
        return ["V0"] if model.layout.path else []  # a law of velocities does not depend on it

    def notes(self, model: BoundModel) -> Iterator[str]:
        yield from self.row_notes
        start = _ambient_start(model)
        if start and "T0" not in self.values:
            yield f"Shots without T0 are taken to start at {start['T0']:g} K."
        if start and "P0" not in self.values and model.P_ref:
            yield "Shots without P0 are taken to start at ambient pressure, not at P_ref."
        if start and "rho00" not in self.values:
            yield "Shots without rho00 are taken to start from the model's own dense crystal."

    def reached(self, trial: Trial) -> Mapping[str, Array]:
        model = trial.model
        start: dict[str, float | Array] = {
            "P0": model.P_ref,
            **_ambient_start(model),
            **self.inputs,
        }
        names = ("P",) if model.layout.path else ("P", "T")
        return {k: np.append(self._shocked(trial, self.inputs, k), start[f"{k}0"]) for k in names}

    def abscissa(self) -> tuple[str, str | None]:
        return "up" if "up" in self.values else "P_H", None


class ShockData(Observable):
    """Shock velocities against particle velocities, and shock temperatures."""

    name = "shock"
    quantities = tuple(_STRENGTHS)

    def claims(self, data: Dataset) -> bool:
        return is_shock(data)

    def by_default(self, data: Dataset, layout: Layout) -> Sequence[str]:
        able = ["Us"] if layout.path else _STRENGTHS
        return [name for name in able if name in data and any(k in data for k in _STRENGTHS[name])]

    def proposed_model(self, data: Dataset, usual: str) -> str:
        return "us-up" if is_shock(data) and "Us" in data else usual

    def check(self, selection: Selection) -> None:
        layout, data = selection.layout, selection.data
        if is_shock(data) and not (layout.path or layout.terms):
            raise ModelError(
                f"{layout} cannot predict the column {selection.quantities[0]}: shocked states are "
                "hot, and it has no thermal term. Add one, such as debye. Or fit the Hugoniot "
                "itself, with ",
                Option("model", "us-up"),
                *(() if "rho00" in data else (" and ", _density_option(data))),
                ".",
                code="unpredictable-column",
                column=selection.quantities[0],
            )
        if layout.path != Hugoniot.name:
            return
        if not is_shock(data):
            raise FitError(
                f"{layout} is a Hugoniot, and {data.title or 'The dataset'} holds no shots. If it "
                "does, name its pressure with ",
                Option("columns", flag="--column P_H=NUMBER", python='columns={"P_H": NUMBER}'),
                ".",
                code="no-shock-data",
            )
        if "rho0" not in selection.stated and not any("rho00" in d for d in selection.datasets):
            raise FitError(
                f"{layout} needs the density before the shock. Give ",
                _density_option(data),
                ".",
                code="no-column",
                column="rho00",
            )

    def blocks(self, selection: Selection, quantity: str) -> Sequence[Residuals]:
        data = selection.data
        strength = next((name for name in _STRENGTHS[quantity] if name in data), None)
        if strength is None:
            raise FitError(
                f"{data.title or 'The dataset'} has {quantity}, but no up. ",
                JumpConditions().advice(data),
                ".",
                code="no-column",
                column="up",
            )
        inputs = [strength, *(name for name in _START if name in data)]
        block = selection.observations(quantity, inputs, ShockedStates)
        if "T_H" in data and selection.layout.path:
            note = f"T_H is not used, since {selection.layout} gives no temperature."
            block = attrs.evolve(block, row_notes=[*block.row_notes, note])
        return [block]


def _density_option(data: Dataset) -> Option:
    """Return the option that gives ρ00, with its value from P = ρ00 Us up if that is known."""
    if all(name in data for name in ("P_H", "Us", "up")):
        with np.errstate(all="ignore"):
            implied = data["P_H"] / (data["Us"] * data["up"])
        if np.isfinite(implied).any():
            median = float(np.median(implied[np.isfinite(implied)]))
            return Option("constants", {"rho00": float(f"{median:.4g}")})
    return Option("constants", flag="--constant rho00=VALUE", python='constants={"rho00": VALUE}')
