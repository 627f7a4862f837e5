"""The measurements that the core fits: volumes, lattice parameters, energies and properties."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from solideos.data.dataset import Dataset, title_of
from solideos.data.derived import what_would_help
from solideos.errors import FitError, listed
from solideos.fitting.observables.observable import Observable
from solideos.fitting.observables.observations import Observations, scale_factor, state_at, unscaled
from solideos.fitting.observables.remedies import column_option, sentence
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.observables.selection import Selection
from solideos.fitting.observables.starting_values import (
    from_compression,
    from_energy,
    from_isotherm,
)
from solideos.messages import Message, Option
from solideos.models.bound_model import BoundModel
from solideos.models.formulas.lattice_parameters import axial_law
from solideos.models.layout import VOLUME, Layout
from solideos.models.states.evaluation import Evaluation
from solideos.numerics.arrays import Array, Mask, Numbers, evaluate
from solideos.numerics.segments import Segments
from solideos.parameters.parameter_set import Trial
from solideos.physics.solid import Solid
from solideos.physics.transitions import bare_x
from solideos.quantities.substance import AMBIENT

_MOST_EXPANSION = 0.08  # what heating alone does to the volume of a solid
_STIFFER_THAN_ANY = 1000.0  # GPa


@attrs.frozen(eq=False, slots=False)
class Curve(Observations):
    """A block that alone determines an isotherm. It may hold many such curves, end to end."""

    def estimates(self, model: BoundModel, curves: Segments) -> Mapping[str, Array]:
        """Return V0, K0 and so on for each curve."""
        raise NotImplementedError

    def needs_diagnostics(self, trial: Trial, curves: Segments) -> Mask:
        """Return for each curve whether `notices` has a warning for it."""
        raise NotImplementedError

    def guess(self, model: BoundModel) -> Mapping[str, float]:
        with np.errstate(all="ignore"):
            found = self.estimates(model, Segments.one(len(self)))
        return {name: float(values[0]) for name, values in found.items()}


def _cube(block: Observations) -> Array:
    """Return the volumes of a block, or the cubes of its lattice parameter."""
    size = block.values[block.ordinate]
    return size if block.quantity == VOLUME else size**3


@attrs.frozen(eq=False, slots=False)
class Compression(Curve):
    """Volumes or lattice parameters under pressure. By EosFit's rule, residuals are taken in P."""

    @property
    def shares_conditions(self) -> bool:
        return self.quantity == VOLUME  # each lattice parameter is fitted by itself, as in EosFit

    @property
    def guess_priority(self) -> int:
        return 3

    def predict(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        model = trial.model
        if model.layout.components:
            return state_at(model, inputs)["P"]
        solid, x = self._reduced(model, inputs)
        # The temperatures of an isotherm were checked when the fit was set up.
        if not solid.terms:
            return solid.eos.pressure(x)
        return solid.pressure(x, _temperature(model, inputs))

    def slopes(self, trial: Trial, inputs: Mapping[str, Array]) -> dict[str, Array]:
        layout = trial.model.layout
        if layout.terms or layout.components or trial.scale_factors or VOLUME not in self.sigmas:
            return super().slopes(trial, inputs)
        solid, x = self._reduced(trial.model, inputs)
        return {VOLUME: -solid.eos.bulk_modulus(x) / inputs[VOLUME]}  # on an isotherm, -K/V

    def _reduced(self, model: BoundModel, inputs: Mapping[str, Array]) -> tuple[Solid, Array]:
        """Return the solid that describes the measured size, with its x."""
        if self.quantity == VOLUME:
            solid, x = model.solid, inputs["x"] if "x" in inputs else inputs[VOLUME] / model.V0
        else:
            solid, L0, power = axial_law(model, self.quantity)
            x = (inputs[self.quantity] / L0) ** (1 / power)
        return solid, bare_x(solid, x, _temperature(model, inputs)) if solid.transitions else x

    def curve(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        true = unscaled(trial, inputs)
        return scale_factor(trial, self.ordinate) * Evaluation(trial.model, true)[self.ordinate]

    def estimates(self, model: BoundModel, curves: Segments) -> Mapping[str, Array]:
        V, P = _cube(self), self.values["P"] - model.P_ref
        is_heated = model.layout.terms and "T" in self.values
        heating = self.values["T"] - _zero_of_heating(model) if is_heated else None
        sign: Numbers = 1.0
        if self.quantity != VOLUME:  # a lattice parameter may grow under pressure
            others = [] if heating is None else [(heating - heating.mean()) / 1000]
            sign = np.where(curves.regression(V, P, *others)[1] > 0, -1.0, 1.0)
            P = curves.spread(sign) * P
        if heating is None:
            found = from_isotherm(curves, V, P, self._errors())
        else:
            found = from_compression(curves, V, P, heating)
        found["K0"] *= sign
        return {k: v for k, v in found.items() if k != "V0" or self.ordinate != "x"}

    def _errors(self) -> tuple[Numbers, Numbers] | None:
        """Return the errors of P and of the logarithm of the volume, or None if there are none."""
        if not self.sigmas:
            return None
        relative = self.sigmas.get(self.ordinate, 0.0) / self.values[self.ordinate]
        return self.sigmas.get("P", 0.0), relative if self.quantity == VOLUME else 3 * relative

    def _is_unstable(self, trial: Trial) -> Mask:
        """Return the rows whose size the model can reach only with a negative modulus."""
        if trial.model.layout.components:
            return np.zeros(len(self), dtype=bool)
        inputs = unscaled(trial, self.inputs)
        solid, x = self._reduced(trial.model, inputs)
        if solid.terms:
            T = _temperature(trial.model, inputs)
            return ~(solid.sign * evaluate(solid.bulk_modulus, x, T) > 0)
        with np.errstate(all="ignore"):
            return ~(solid.sign * solid.eos.bulk_modulus(x) > 0)

    def needs_diagnostics(self, trial: Trial, curves: Segments) -> Mask:
        return np.logical_or.reduceat(self._is_unstable(trial), curves.starts)

    def notices(self, trial: Trial) -> Iterator[str]:
        if (rows := self.rows[self._is_unstable(trial)]).size:
            yield Message(f"The model is past its spinodal at row {listed(rows)}.", code="unstable")


def _temperature(model: BoundModel, inputs: Mapping[str, Array]) -> Array:
    return inputs.get("T", model.default_temperature)


def _zero_of_heating(model: BoundModel) -> float:
    return 0.0 if isinstance(model.T_ref, str) else model.T_ref


@attrs.frozen(eq=False, slots=False)
class Expansion(Observations):
    """Volumes or lattice parameters at one pressure."""

    @property
    def shares_conditions(self) -> bool:
        return self.quantity == VOLUME  # each lattice parameter is fitted by itself, as in EosFit

    @property
    def guess_priority(self) -> int:
        return 2

    def guess(self, model: BoundModel) -> Mapping[str, float]:
        if self.ordinate == "x":
            return {}
        heating = self.values.get("T", np.zeros(1)) - _zero_of_heating(model)
        return {"V0": float(_cube(self)[np.abs(heating).argmin()])}


@attrs.frozen(eq=False, slots=False)
class EnergyCurve(Curve):
    """Energies at given volumes. Without a temperature they are those of the isotherm alone."""

    has_natural_zero = False

    @property
    def guess_priority(self) -> int:
        return 2

    def misfit(self, trial: Trial) -> Array:
        model = trial.model
        if trial.scale_factors or "E0" not in model.params:
            return super().misfit(trial)
        # A total energy can be so large that its changes are lost in rounding.
        above = self.observed - model.params["E0"]
        return above - self._energy(model.varied({"E0": 0.0}), self.inputs)

    def predict(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        return self._energy(trial.model, inputs)

    def _energy(self, model: BoundModel, inputs: Mapping[str, Array]) -> Array:
        if not self._is_static(model):
            return state_at(model, inputs)[self.response]
        x = inputs["x"] if "x" in inputs else inputs[VOLUME] / model.V0
        per_GPa = model.V0 * model.substance.electronvolts()
        return model.params.get("E0", 0.0) + per_GPa * model.solid.eos.energy(x)

    def _is_static(self, model: BoundModel) -> bool:
        """Return whether the model's state at 0 K has a zero-point energy that the data lack."""
        has_vibrations = bool(model.layout.terms) and not model.layout.components
        return has_vibrations and model.T_ref == "static" and "T" not in self.values

    def notes(self, model: BoundModel) -> Iterable[str]:
        return self.row_notes if self._is_static(model) else super().notes(model)

    def warnings(self, model: BoundModel) -> Iterator[str]:
        yield from super().warnings(model)
        if self._is_static(model):
            yield Message(
                "The energies have no T, and are taken as static: they hold no zero-point energy, "
                "and say nothing of the thermal terms. If they do hold it, give them a column T "
                "of zeros, and ",
                Option("T_ref", "static"),
                ".",
                code="assumed-static",
                column="T",
            )
        elif model.layout.terms and "T" not in self.values:
            yield Message(
                f"The energies have no T, and are taken to be at {model.default_temperature:g} K. "
                "If they are static, give ",
                Option("T_ref", "static"),
                ".",
                code="assumed-temperature",
                column="T",
            )

    def guess(self, model: BoundModel) -> Mapping[str, float]:
        V, E = self.values[self._size], self.observed
        if len(set(V.tolist())) < min(len(V), 3):  # np.unique would first load numpy.ma
            raise FitError(
                "The energies are at fewer than three different volumes. Check the column V.",
                code="too-few-volumes",
                column=VOLUME,
            )
        near = np.argsort(np.abs(V - V[E.argmin()]))[:5]
        if len(V) > 3 and _curvature(V[near], E[near]) <= 0 and _curvature(V, E) <= 0:
            raise FitError(
                "The energies curve downwards, so they have no minimum to fit. Check their sign, "
                "and that the calculations converged.",
                code="no-minimum",
                column=self.quantity,
            )
        return super().guess(model)

    @property
    def _size(self) -> str:
        return "x" if "x" in self.values else VOLUME

    def estimates(self, model: BoundModel, curves: Segments) -> Mapping[str, Array]:
        V = self.values[self._size]
        found = from_energy(curves, V, self.observed, model.substance.electronvolts())
        # A start sets the size of a parameter's steps, unless it is exactly zero.
        found["E0"][np.abs(found["E0"]) < 1e-3 * curves.span(self.observed)] = 0.0
        return {k: v for k, v in found.items() if k != "V0" or VOLUME in self.values}

    def _faults(self, trial: Trial, curves: Segments) -> tuple[Mask, Mask]:
        """Return whether each curve's minimum is outside its data, and its modulus too large."""
        V, params = self.values[VOLUME], trial.model.params
        V0, K0 = (np.broadcast_to(params.get(name, 0.0), len(V)) for name in ("V0", "K0"))
        is_inside = (curves.min(V - V0) <= 0) & (curves.max(V - V0) >= 0)
        return ~is_inside, K0[curves.starts] > _STIFFER_THAN_ANY

    def needs_diagnostics(self, trial: Trial, curves: Segments) -> Mask:
        is_outside, is_too_stiff = self._faults(trial, curves)
        return is_outside | is_too_stiff

    def notices(self, trial: Trial) -> Iterator[str]:
        if VOLUME not in self.values:
            return
        is_outside, is_too_stiff = self._faults(trial, Segments.one(len(self)))
        if is_outside[0]:
            yield Message(
                f"The energy minimum, V0 = {np.mean(trial.model.V0):.6g}, lies outside the data.",
                code="minimum-outside-data",
            )
        if is_too_stiff[0]:
            yield Message(
                "No solid is this stiff. Check what V counts, and the unit of E, as in ",
                Option("units", {"E": "eV"}),
                ".",
                code="implausible-value",
                column=self.quantity,
            )

    def reached(self, trial: Trial) -> Mapping[str, Array]:
        """Return pressures that are unknown, so that the model gets no range."""
        return {"P": np.array([np.nan])}

    def far_end(self) -> tuple[float, float]:
        along = self.values[self.abscissa()[0]]
        low, high = float(along.min()), float(along.max())
        return high, max(2 * low - high, low / 2)


def _curvature(V: Array, E: Array) -> float:
    return float(np.linalg.lstsq(np.vander(V / V.mean() - 1, 3), E - E.min())[0][0])


@attrs.frozen(eq=False, slots=False)
class PropertyRows(Observations):
    """A property of the model's state, such as a heat capacity or a modulus."""

    @property
    def guess_priority(self) -> int:
        return 1

    @property
    def ignores_zero_of_pressure(self) -> bool:
        return VOLUME in self.inputs

    def guess(self, model: BoundModel) -> Mapping[str, float]:
        found = {"V0": float(self.values[VOLUME].max())} if VOLUME in self.values else {}
        if self.quantity in ("K_S", "K_T"):
            found["K0"] = float(self.observed.mean())
        return found

    def notes(self, model: BoundModel) -> Iterator[str]:
        yield from super().notes(model)
        knows_excess = model.layout.has_isotherm or model.layout.defines("isobaric_excess")
        if self.quantity == "C_P" and not knows_excess:
            yield "With no isotherm, C_P is taken as C_V."


def _conditions(data: Dataset, quantity: str, at_volume: bool) -> list[str]:
    """Return the columns that say at which states `quantity` was measured."""
    conditions = [name for name in (VOLUME if at_volume else "P", "T") if name in data]
    if not conditions or (at_volume and VOLUME not in data):
        missing = VOLUME if at_volume else "P"
        raise FitError(
            f"{title_of(data)} has {quantity}, but no {VOLUME if at_volume else 'P or T'}. ",
            sentence(what_would_help(data) or Message("Name it with ", column_option(missing))),
            code="no-column",
            column=missing,
        )
    if conditions == ["P", "T"] and not (np.abs(data["P"]) > AMBIENT).any():
        return ["T"]  # one atmosphere says nothing of a modulus
    return conditions


class Volumes(Observable):
    """Volumes against pressure and temperature."""

    name = "volume"

    def blocks(self, selection: Selection, quantity: str) -> Sequence[Residuals]:
        data = selection.data
        conditions = _conditions(data, quantity, at_volume=False)
        if "P" in conditions and np.fmax.reduce(data["P"]) - np.fmin.reduce(data["P"]) > AMBIENT:
            return [selection.observations(quantity, conditions, Compression, response="P")]
        return [selection.observations(quantity, conditions, Expansion)]


class LatticeParameters(Volumes):
    """Lattice parameters, whose cubes are fitted like volumes. They are fitted on request only."""

    name = "lattice"

    def by_default(self, data: Dataset, layout: Layout) -> Sequence[str]:
        return ()


class Energies(Observable):
    """Energies against volume, with a free zero E0."""

    name = "energy"
    reference_values = ("E0",)

    def blocks(self, selection: Selection, quantity: str) -> Sequence[Residuals]:
        conditions = _conditions(selection.data, quantity, at_volume=True)
        return [selection.observations(quantity, conditions, EnergyCurve)]

    def replaces(self, data: Dataset, layout: Layout, chosen: Sequence[str]) -> Collection[str]:
        return [VOLUME]


class StateProperties(Observable):
    """Any property that a state gives, measured against pressure or volume, and temperature.

    A plugin derives from it to fit its own properties at the same conditions.
    """

    name = "property"

    def blocks(self, selection: Selection, quantity: str) -> Sequence[Residuals]:
        conditions = self.conditions(selection, quantity)
        return [selection.observations(quantity, conditions, PropertyRows)]

    def conditions(self, selection: Selection, quantity: str) -> list[str]:
        """Return the columns that give each row's state: T, with P or else an unfitted V.

        Parameters
        ----------
        selection : Selection
            The dataset, with the options of the fit that apply to it.
        quantity : str
            The name of the quantity to fit.
        """
        data = selection.data
        at_volume = "P" not in data and VOLUME in data and VOLUME not in selection.quantities
        return _conditions(data, quantity, at_volume and selection.layout.has_isotherm)

    def replaces(self, data: Dataset, layout: Layout, chosen: Sequence[str]) -> Collection[str]:
        sets_state = "P" not in data and layout.has_isotherm and not _is_expansion(data)
        return [VOLUME] if sets_state else []


class AxialProperties(StateProperties):
    """The linear modulus or expansivity of one axis."""

    name = "axial"

    def conditions(self, selection: Selection, quantity: str) -> list[str]:
        return _conditions(selection.data, quantity, at_volume=False)


def _is_expansion(data: Dataset) -> bool:
    """Return whether V looks like what heating alone gives."""
    if VOLUME not in data or "T" not in data:
        return False
    both = np.isfinite(data["T"] + data[VOLUME])
    T, V = data["T"][both], np.log(data[VOLUME][both])
    varies = T.size > 1 and np.ptp(T) > 0 and 0 < np.ptp(V) < _MOST_EXPANSION
    return bool(varies and np.corrcoef(T, V)[0, 1] > 0.9)


STANDARD: Iterable[type[Observable]] = (
    Volumes,
    LatticeParameters,
    Energies,
    StateProperties,
    AxialProperties,
)
