"""Moves a published model to another pressure scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

from solideos.calibration.scales import ABSOLUTE, Conversion, Scale, name_of, quietly
from solideos.calibration.uncertainty import known_errors, pressure_shifts, with_values
from solideos.cards.card import Card
from solideos.cards.files.saving import save
from solideos.cards.lookup import material
from solideos.cards.scales import Bridge, ScaleLike, as_bridge, as_scale, known_scale
from solideos.data.dataset import Dataset
from solideos.errors import ModelError, warn
from solideos.files import PathLike
from solideos.fitting.fit import fit
from solideos.messages import Message, Option
from solideos.models.layout import VOLUME
from solideos.models.model import DEFAULT_T_REF, Model, label_of
from solideos.models.parameters import Uncertainty, standard_name
from solideos.notation import format_number
from solideos.numerics.arrays import Array
from solideos.report.page import Section
from solideos.report.plots import AxesLike, Panel, Plot, Series
from solideos.report.tables import Table, printable
from solideos.report.text import WIDTH, wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PRESSURES, _TEMPERATURES = 41, 5  # the size of the grid
_POOR_MISFIT = 0.01  # of the highest pressure


def rescale(
    model: Model | PathLike,
    old: ScaleLike | None = None,
    new: ScaleLike | None = None,
    *,
    P_max: float | None = None,
    bridge: Bridge = None,
    free: Sequence[str] | None = None,
) -> Model:
    """Move a published model to another pressure scale, with its errors and its range.

    The model gives the volumes at 41 equally spaced pressures from zero to `P_max`. Each pressure
    is turned into the reading of the old scale, and that into the pressure of the new one. The
    same form is then fitted to these points, unweighted and with V0 held. If the model and both
    scales are thermal, this is done at five temperatures across the model's range.

    Parameters
    ----------
    model : Model or str
        A model, or a name such as ``"Au/dewaele2004"``.
    old : str, Gauge or Model, optional
        The scale that the model was fitted on. The default is `Model.scale`.
    new : str, Gauge or Model
        The scale to move to.
    P_max : float, optional
        The highest pressure of the model's data, in GPa on the old scale. The default is the end
        of the model's range.
    bridge : str, Gauge, Model or a list of them, optional
        Scales that are taken to agree with each other. They are needed if `old` and `new` belong
        to different calibrants or gauges.
    free : list of str, optional
        The parameters to refit. The default is those of the isotherm and, if there are several
        temperatures, the first two thermal parameters, such as gamma0 and q.

    Returns
    -------
    Model
        Its errors are the old ones, carried through the conversion. They leave out the error of
        the new scale. Its `notes` record the grid and the largest misfit.

    Examples
    --------
    >>> import solideos as eos
    >>> gold = eos.model("vinet", V0=67.848, K0=172.5, K0p=5.40)
    >>> moved = eos.rescale(gold, old="mao1986", new="ruby2020", P_max=80)
    >>> round(moved.params["K0"], 2), round(moved.params["K0p"], 3), round(moved.range["P"][1], 2)
    (168.42, 6.004, 83.86)
    """
    return rescaling(model, old, new, P_max=P_max, bridge=bridge, free=free).model


@attrs.frozen(eq=False)
class Rescaling:
    """A model on its old and its new scale, with the points that connect the two."""

    original: Model
    model: Model
    old: Scale
    P_old: Array
    grid: Dataset
    """The points on the new scale, which the new model was fitted to."""
    misfit: Array
    scale_errors: dict[str, float]
    """What the new scale's own error adds to each refitted parameter. NaN means unknown."""

    @property
    def title(self) -> str:
        """The model and the two scales, in words."""
        return f"{label_of(self.original)}, from {name_of(self.old)} to {self.model.scale}"

    @property
    def conclusion(self) -> str:
        """How far the pressures moved, and how well the refit follows them."""
        shift = self.grid["P"] - self.P_old
        largest = shift[np.abs(shift).argmax()]
        return (
            f"The pressures change by up to {largest:+.3g} GPa. The refitted model follows them "
            f"within {np.abs(self.misfit).max():.2g} GPa."
        )

    def table(self) -> Table:
        """Return each parameter before and after, and what the new scale adds to its error."""
        rows = [
            (
                name,
                *(format_number(m.params[name], m.errors.get(name)) for m in self._both),
                self._scale_error_text(name),
                self.model.unit(name),
            )
            for name in self.model.params
        ]
        return Table(("parameter", "published", "rescaled", "error of the scale", "unit"), rows)

    def report(self) -> str:
        """Return the table and the record of the grid, as text."""
        parts = (wrapped(self.title), self.table().text(WIDTH), wrapped(self.model.notes))
        return printable("\n\n".join(parts))

    def to_dict(self) -> dict[str, object]:
        """Return what ``solideos rescale --json`` prints."""
        return {
            "model": label_of(self.original),
            "old": name_of(self.old),
            "new": self.model.scale,
            "params": {row[0]: dict(zip(_COLUMNS[1:], row[1:], strict=True)) for row in self._rows},
            "range": dict(self.model.range),
            "largest_misfit": float(np.abs(self.misfit).max()),
            "notes": self.model.notes,
        }

    def csv(self) -> str:
        """Return the parameters as CSV, with every digit."""
        return Table(_COLUMNS, self._rows).csv()

    def plot(
        self, path: PathLike | None = None, *, overwrite: bool = False, ax: AxesLike = None
    ) -> Figure:
        """Draw the change of each pressure, and the misfit. The arguments are as for a fit."""
        return self._plot().figure(path, overwrite, ax=ax)

    def section(self, with_plot: bool = True) -> Section:
        """Return the part of a study's report that shows this rescaling."""
        plot = self._plot() if with_plot else None
        caption = "How far the scale moves each pressure, and what the refit leaves over."
        return Section(self.title, [self.table()], plot, caption, [self.model.notes])

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write the new model as a card."""
        return save(self.card(), path, overwrite=overwrite)

    def card(self) -> Card:
        """Return the card that `save` writes."""
        return Card(name=self.model.name, models={"rescaled": self.model})

    def _scale_error_text(self, name: str) -> str:
        if name not in self.scale_errors:
            return "held"
        return (
            "unknown" if math.isnan(self.scale_errors[name]) else f"{self.scale_errors[name]:.2g}"
        )

    @property
    def _both(self) -> tuple[Model, Model]:
        return self.original, self.model

    @property
    def _rows(self) -> list[tuple[float | str | None, ...]]:
        return [
            (
                name,
                *(number for m in self._both for number in (m.params[name], m.errors.get(name))),
                self.scale_errors.get(name),
                self.model.unit(name),
            )
            for name in self.model.params
        ]

    def _plot(self) -> Plot:
        P, T = self.grid["P"], self.grid["T"]
        shifts, misfits = [], []
        for colour, each in enumerate(np.unique(T)):
            at = np.equal(T, each)
            shifts.append(Series("line", P[at], (P - self.P_old)[at], f"{each:.0f} K", colour))
            misfits.append(Series("line", P[at], self.misfit[at], colour=colour))
        label = f"P on {self.model.scale} (GPa)"
        panels = [
            Panel(label, "new P − old P (GPa)", shifts),
            Panel(label, "misfit (GPa)", misfits, is_residual=True),
        ]
        return Plot(panels, self.title)


_COLUMNS = ("parameter", "published", "published_stderr", "value", "stderr", "scale_error", "unit")


def rescaling(
    model: Model | PathLike,
    old: ScaleLike | None,
    new: ScaleLike | None,
    *,
    P_max: float | None = None,
    bridge: Bridge = None,
    free: Sequence[str] | None = None,
) -> Rescaling:
    """Do what `rescale` does, and return all that a report needs."""
    if new is None:
        raise ModelError("Name the scale to move to, with ", Option("new"), ".", code="no-scale")
    original = _volume_only(model if isinstance(model, Model) else material(model))
    source, target = _old_scale(original, old), as_scale(new)
    conversion = Conversion.between(source, target, as_bridge(bridge))
    limits = _pressure_limits(original, P_max)
    temperatures = _temperatures(original, conversion)
    P_old, grid = _grid(original, conversion, limits, temperatures)
    names = _refitted_names(original, free, is_heated=len(temperatures) > 1)
    refit = _refit(original, grid, names)
    with quietly():
        misfit = grid["P"] - refit.pressure(grid["V"], grid["T"])
        # How the refitted parameters respond to the pressures.
        response = np.linalg.pinv(_slopes(refit, grid, names)).astype(float)
        stretch = conversion.slopes(P_old, grid["T"])[0]
        ranges = {**original.range, "P": _new_limits(original, conversion, limits, temperatures[0])}
        moved = attrs.evolve(
            refit,
            uncertainty=_carried(original, refit, grid, names, response, stretch),
            range=ranges,
            name=f"{label_of(original)} on {name_of(target)}".replace("/", " "),
            scale=name_of(target),
            notes=_record(original, conversion, limits, temperatures, names, misfit),
        )
    _check_misfit(moved, misfit, grid)
    scale_errors = dict(zip(names, _scale_errors(grid, target, response).tolist(), strict=True))
    return Rescaling(original, moved, source, P_old, grid, misfit, scale_errors)


def _volume_only(model: Model) -> Model:
    """Return the model without its lattice parameters, which would stay on the old scale."""
    if "V0" not in model.params or not model.layout.has_isotherm or model.layout.path:
        raise ModelError(
            f"{label_of(model)} is not one isotherm of the volume, so it cannot be rescaled.",
            code="no-isotherm",
        )
    if model.layout.dimensions == (VOLUME,):
        return model
    warn(
        Message(
            f"Only the volume of {label_of(model)} is rescaled. Its lattice parameters are left "
            "out. To keep them, refit its data with ",
            Option("scale"),
            ".",
            code="axes-left-out",
        )
    )
    layout = attrs.evolve(model.layout, dimensions=(VOLUME,))
    return attrs.evolve(
        model,
        layout=layout,
        params={name: model.params[name] for name in layout.parameters},
        uncertainty=model.uncertainty.updated(model.params.keys() - layout.parameters.keys(), {}),
    )


def _old_scale(model: Model, old: ScaleLike | None) -> Scale:
    if old is not None:
        return as_scale(old)
    if (scale := known_scale(model.scale)) is not None:
        return scale
    if model.scale == ABSOLUTE:
        raise ModelError(
            f"{label_of(model)} rests on no gauge, so no scale applies to it.",
            code="absolute-scale",
        )
    known = f"was fitted on '{model.scale}', whose formula is not known here"
    raise ModelError(
        f"{label_of(model)} {known if model.scale else 'does not name its pressure scale'}. Give ",
        Option("old"),
        ".",
        code="unknown-scale",
    )


def _pressure_limits(model: Model, P_max: float | None) -> tuple[float, float]:
    """Return the ends of the grid. A model with a reference pressure may not reach zero."""
    low, high = model.range.get("P", (model.P_ref, math.inf))
    low = min(max(low, 0.0), model.P_ref)
    high = high if P_max is None else P_max
    if not low < high < math.inf:
        raise ModelError(
            f"Rescaling needs the highest pressure of the data of {label_of(model)}, which must "
            f"be above {low:g} GPa. Give ",
            Option("P_max"),
            ".",
            code="no-pressure-range",
        )
    return low, float(high)


def _temperatures(model: Model, conversion: Conversion) -> Array:
    """Return the temperatures of the grid. Optical gauges are taken as used at the lowest only."""
    if model.solid.is_isothermal:
        return np.array([DEFAULT_T_REF if isinstance(model.T_ref, str) else model.T_ref])
    scales = [scale for step in conversion.steps for scale in step]
    are_thermal = all(isinstance(s, Model) and not s.solid.is_isothermal for s in scales)
    highest = model.range.get("T", (0.0, math.inf))[1]
    if are_thermal and DEFAULT_T_REF < highest < math.inf:
        return np.linspace(DEFAULT_T_REF, highest, _TEMPERATURES)
    return np.array([DEFAULT_T_REF])


def _grid(
    model: Model, conversion: Conversion, limits: tuple[float, float], temperatures: Array
) -> tuple[Array, Dataset]:
    """Return the old pressures, and the same states on the new scale."""
    P, T = (each.ravel() for each in np.meshgrid(np.linspace(*limits, _PRESSURES), temperatures))
    with quietly():
        V = model.volume(P, T)
        exists = np.isfinite(V + conversion(P, T)) & ((P > 0) | np.equal(T, temperatures[0]))
    if exists.sum() < _PRESSURES / 2:
        raise ModelError(
            f"{label_of(model)} or a scale has no state at most pressures up to {limits[1]:g} GPa. "
            "Lower ",
            Option("P_max"),
            ".",
            code="no-states",
        )
    columns = {"P": conversion(P[exists], T[exists]), "V": V[exists], "T": T[exists]}
    return P[exists], Dataset(columns, "The rescaled points", volume_unit=model.volume_unit)


def _refitted_names(model: Model, free: Sequence[str] | None, is_heated: bool) -> list[str]:
    if free:
        return [standard_name(model.layout, name) for name in free]
    usual = {k: each for k, each in model.layout.parameters.items() if not each.spec.fixed}
    # V0 belongs to ambient pressure, which no scale moves, unless the model has a P_ref.
    names = ["V0"] if model.P_ref else []
    names += [name for name, each in usual.items() if each.part == 0]
    if not is_heated:
        return names
    thermal = [name for name, each in model.layout.parameters.items() if each.part]
    # A characteristic temperature comes from heat capacities, on which no scale bears.
    thermal = [name for name in thermal if model.unit(name) != "K"]
    fitted = [name for name in thermal if name in model.errors]
    # Two parameters take up a change in the thermal pressure and in its slope. More would wander.
    return names + (fitted or [name for name in thermal if name in usual])[:2]


def _refit(model: Model, grid: Dataset, names: Sequence[str]) -> Model:
    held = {name: value for name, value in model.params.items() if name not in names}
    with quietly():  # the warnings of a fit are about errors, and this fit's errors mean nothing
        refit = fit(grid, with_values(model, {}), fix=held, free=list(names)).model
    return attrs.evolve(with_values(model, {name: refit.params[name] for name in names}), range={})


def _slopes(model: Model, grid: Dataset, names: Sequence[str]) -> Array:
    """Return dP/d(parameter) at the volumes of the grid, with one column a parameter."""
    columns = []
    for name in names:
        value = model.params[name]
        step = 1e-6 * (abs(value) or model.errors.get(name) or 1.0)
        up, down = (
            with_values(model, {name: value + change}).pressure(grid["V"], grid["T"])
            for change in (step, -step)
        )
        columns.append((up - down) / (2 * step))
    return np.reshape(columns, (len(names), len(grid))).T


def _carried(
    original: Model,
    refit: Model,
    grid: Dataset,
    refitted: Sequence[str],
    response: Array,
    stretch: Array,
) -> Uncertainty:
    """Return the old covariance, carried linearly through the conversion and the refit.

    `stretch` is d(new P)/d(old P). A parameter whose error was unknown still has none.
    """
    known = list(known_errors(original))
    if not known:
        return Uncertainty()
    is_held = np.array([name not in refitted for name in known])
    # A held parameter moves the new curve by itself, and the refitted ones make up the rest.
    wanted = stretch[:, None] * _slopes(original, grid, known)
    moved = dict(
        zip(refitted, response @ (wanted - is_held * _slopes(refit, grid, known)), strict=True)
    )
    jacobian = np.array(
        [moved.get(k, row) for k, row in zip(known, np.eye(len(known)), strict=True)]
    )
    covariance = original.uncertainty.updated(original.errors.keys() - known, {}).covariance
    carried = Uncertainty.from_covariance(known, jacobian @ covariance @ jacobian.T)
    return attrs.evolve(carried, lost=original.uncertainty.lost)


def _scale_errors(grid: Dataset, scale: Scale, response: Array) -> Array:
    if not known_errors(scale):
        return np.full(len(response), math.nan)
    shifts = np.array([each[0] for each in pressure_shifts({0: (grid, scale)})])
    errors: Array = np.linalg.norm(response @ shifts.T, axis=1)
    return errors


def _new_limits(
    model: Model, conversion: Conversion, limits: tuple[float, float], T: float
) -> tuple[float, float]:
    lowest = min(max(model.range.get("P", limits)[0], 0.0), limits[1])
    low, high = conversion(np.array([lowest, limits[1]]), np.full(2, T)).tolist()
    return low, high


def _record(
    model: Model,
    conversion: Conversion,
    limits: tuple[float, float],
    temperatures: Array,
    names: Sequence[str],
    misfit: Array,
) -> str:
    """Return the sentences that say how the model was made. The grid is part of the answer."""
    route = " to ".join(
        dict.fromkeys(name_of(scale) for step in conversion.steps for scale in step)
    )
    sentences = [
        f"The model {label_of(model)} was moved from {route}.",
        f"The fit of {', '.join(names)} was unweighted, at {_PRESSURES} equally spaced pressures "
        f"from {limits[0]:g} to {limits[1]:g} GPa on the old scale, and at "
        f"{', '.join(f'{T:.0f}' for T in temperatures)} K.",
        f"The largest misfit is {np.abs(misfit).max():.2g} GPa.",
    ]
    if len(temperatures) == 1 and not model.solid.is_isothermal:
        sentences.append("The thermal parameters are as published, and were not rescaled.")
    if len(known_errors(model)) > 1 and not model.uncertainty.correlation:
        sentences.append("The published errors were taken as uncorrelated.")
    return " ".join(sentences)


def _check_misfit(model: Model, misfit: Array, grid: Dataset) -> None:
    worst = float(np.abs(misfit).max())
    if not worst <= _POOR_MISFIT * grid["P"].max():
        warn(
            Message(
                f"{model.name} misses the converted pressures by up to {worst:.2g} GPa, because "
                "its form cannot follow the new scale. Refit more parameters with ",
                Option("free"),
                ", or refit the data themselves.",
                code="poor-rescaling",
            )
        )
