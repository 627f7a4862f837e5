"""Sound speeds and elastic moduli in a fit."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from solideos import (
    Array,
    BoundModel,
    Dataset,
    Layout,
    Message,
    Observations,
    Option,
    Residuals,
    Selection,
    StateProperties,
    Trial,
)
from solideos_plugins.elastic import formulas

_SPEEDS = ("V_P", "V_S")
_NEED_DENSITY = (*_SPEEDS, "V_phi")
_NEED_K_S = ("V_P", "V_phi", "poisson")


@attrs.frozen
class _AlongAdiabat:
    """A state whose isotherm stands for an adiabat, and whose density may be a measured one."""

    state: Callable[[str], Array]
    measured_density: Array | None

    @property
    def K_S(self) -> Array:
        return self.state("K_T")

    @property
    def shear_modulus(self) -> Array:
        return self.state("shear_modulus")

    @property
    def density(self) -> Array:
        return self.state("density") if self.measured_density is None else self.measured_density


@attrs.frozen(eq=False, slots=False)
class ElasticRows(Observations):
    """One elastic quantity. Those of one row share the errors of its pressure or density."""

    @property
    def guess_priority(self) -> int:
        return 1

    @property
    def ignores_zero_of_pressure(self) -> bool:
        return "V" in self.inputs

    def guess(self, model: BoundModel) -> Mapping[str, float]:
        return {"V0": float(self.values["V"].max())} if "V" in self.values else {}

    def reached(self, trial: Trial) -> Mapping[str, Array]:
        if "P" in self.values:
            return super().reached(trial)
        at = {name: values for name, values in self.inputs.items() if name != "density"}
        return {**super().reached(trial), "P": np.nan_to_num(self.state(trial, at)["P"])}


@attrs.frozen(eq=False, slots=False)
class AtOneTemperature(ElasticRows):
    """Speeds for a model without thermal terms. Its bulk modulus is then the adiabatic one."""

    def predict(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        state = self.state(trial, {k: v for k, v in inputs.items() if k != "density"})
        found: Array = getattr(formulas, self.quantity)(
            _AlongAdiabat(state.__getitem__, inputs.get("density"))
        )
        return found

    def curve(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        if "density" not in self.values or "P" not in inputs:
            return super().curve(trial, inputs)
        # The model has no density of its own, so it takes the one that the rows imply at V0.
        at_rest = self.values["density"] * self.state(trial, {"P": self.values["P"]})["x"]
        density = at_rest.mean() / self.state(trial, {"P": inputs["P"]})["x"]
        return super().curve(trial, {**inputs, "density": density})

    def held(self, model: BoundModel) -> Iterable[str]:
        return ["V0"] if "density" in self.values and "V" not in self.values else []

    def warnings(self, model: BoundModel) -> Iterator[str]:
        yield from super().warnings(model)
        if self.quantity in _NEED_K_S:
            yield Message(
                f"{model.label} has no thermal term, so K0 and K0p are the adiabatic K_S and its "
                "derivative, and the model's curve is an adiabat. For isothermal values, add a "
                "thermal term such as debye.",
                code="adiabatic-moduli",
            )


class Elastic(StateProperties):
    """Sound speeds, the shear modulus and Poisson's ratio."""

    name = "elastic"

    def by_default(self, data: Dataset, layout: Layout) -> Sequence[str]:
        if not layout.defines("shear_modulus"):
            return ()
        if speeds := [name for name in _SPEEDS if name in data]:
            return speeds
        # Two of the moduli, the bulk sound speed and Poisson's ratio settle the rest.
        redundant = {"V_phi"} if "K_S" in data else set()
        if "shear_modulus" in data and ("K_S" in data or "V_phi" in data):
            redundant.add("poisson")
        return [name for name in self.quantities if name in data and name not in redundant]

    def replaces(self, data: Dataset, layout: Layout, chosen: Sequence[str]) -> Collection[str]:
        # The moduli of a table that has speeds follow from them.
        return [*super().replaces(data, layout, chosen), *(["K_S"] if "V_P" in chosen else [])]

    def proposed_model(self, data: Dataset, usual: str) -> str:
        needs_shear = "P" in data and any(name in data for name in ("V_P", "V_S", "shear_modulus"))
        if not needs_shear:
            return usual
        # Sound is adiabatic, so heated data need a thermal term that has a heat capacity.
        return {"bm3": "bm3+shear", "bm3+linear": "bm3+debye+shear"}.get(usual, usual)

    def advice(self, data: Dataset) -> str:
        if not any(name in data for name in self.quantities):
            return ""
        return Message(
            "Sound speeds need a term with a shear modulus, such as shear, or else ",
            Option("observe", ["V_phi"]),
        )

    def blocks(self, selection: Selection, quantity: str) -> Sequence[Residuals]:
        inputs, layout = self.conditions(selection, quantity), selection.layout
        if layout.terms or layout.components or quantity not in (*_NEED_DENSITY, *_NEED_K_S):
            return [selection.observations(quantity, inputs, ElasticRows)]
        knows_density = selection.substance.formula and selection.substance.molar_scale()
        if quantity in _NEED_DENSITY and "density" in selection.data and not knows_density:
            inputs.append("density")
        return [selection.observations(quantity, inputs, AtOneTemperature)]
