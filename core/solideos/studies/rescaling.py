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
from solideos.cards.files.data_tables import read_scale
from solideos.cards.files.saving import save
from solideos.cards.files.sections import NUMBER, Section
from solideos.cards.files.writing import scale_entry
from solideos.cards.folders import is_file
from solideos.cards.lookup import material, split_reference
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
from solideos.report import page
from solideos.report.plots import AxesLike, Panel, Plot, Series
from solideos.report.tables import Table, printable
from solideos.report.text import WIDTH, wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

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
    new : str, Gauge or Model, optional
        The scale to move to. Without it, `model` names a card that `Rescaling.save` wrote. That
        rescaling is then repeated, with any other arguments in place of the saved ones.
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
        the new scale. Its `notes` record the grid and the largest misfit. For the error of the
        new scale, a report, a plot or a card that can be repeated, use `rescaling`.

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
    """The result of `rescaling`: a model on two scales, and the points that connect the two.

    Attributes
    ----------
    original, model : Model
        The model on the `old` scale, and on the `new` one.
    scale_errors : dict
        What the new scale's own error adds to each refitted parameter. NaN means unknown.
    """

    original: Model
    model: Model
    old: Scale
    new: Scale
    bridge: Sequence[Scale]
    P_max: float
    P_old: Array
    grid: Dataset
    """The points on the new scale, which the new model was fitted to."""
    misfit: Array
    scale_errors: dict[str, float]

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

    def to_dataframe(self) -> DataFrame:
        """Return the parameters before and after as a pandas DataFrame, indexed by parameter."""
        return Table(_COLUMNS, self._rows).to_dataframe().set_index("parameter")

    def csv(self) -> str:
        """Return the parameters as CSV, with every digit."""
        return Table(_COLUMNS, self._rows).csv()

    def plot(
        self, path: PathLike | None = None, *, overwrite: bool = False, ax: AxesLike = None
    ) -> Figure:
        """Draw the change of each pressure, and the misfit.

        Parameters
        ----------
        path : path, optional
            A PNG, PDF or SVG file to save the figure in.
        overwrite : bool, optional
            Replace the file if it exists.
        ax : matplotlib Axes or sequence of Axes, optional
            Draw on these axes. A second one gets the misfit.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._plot().figure(path, overwrite, ax=ax)

    def section(self, with_plot: bool = True) -> page.Section:
        """Return the part of a study's report that shows this rescaling.

        Parameters
        ----------
        with_plot : bool, optional
            Whether the part has a figure.
        """
        plot = self._plot() if with_plot else None
        caption = "How far the scale moves each pressure, and what the refit leaves over."
        return page.Section(self.title, [self.table()], plot, caption, [self.model.notes])

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a card with the new model, and with all that ``rescale(path)`` needs to repeat it.

        Parameters
        ----------
        path : path
            The file.
        overwrite : bool, optional
            Replace the file if it exists.

        Returns
        -------
        pathlib.Path
        """
        return save(self.card(), path, overwrite=overwrite)

    def card(self) -> Card:
        """Return the card that `save` writes."""
        recipe = {
            "model": "original",
            "name": self.original.name,
            "old": {"scale": scale_entry(self.old)},
            "new": {"scale": scale_entry(self.new)},
            "bridge": [{"scale": scale_entry(each)} for each in self.bridge],
            "P_max": self.P_max,
            "free": list(self.scale_errors),
        }
        return Card(
            name=self.model.name,
            models={"rescaled": self.model, "original": self.original},
            default="rescaled",
            fits={"rescaled": {"rescaled": recipe}},
        )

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
    old: ScaleLike | None = None,
    new: ScaleLike | None = None,
    *,
    P_max: float | None = None,
    bridge: Bridge = None,
    free: Sequence[str] | None = None,
) -> Rescaling:
    """Do what `rescale` does, and return the model with a report, a plot and the scale's error.

    Parameters
    ----------
    model, old, new, P_max, bridge, free
        As for `rescale`.

    Returns
    -------
    Rescaling

    Examples
    --------
    >>> import solideos as eos
    >>> result = eos.rescaling("Au/dewaele2004", new="ruby2020")
    >>> round(result.model.params["K0"], 1), round(result.scale_errors["K0"], 1)
    (164.8, 0.9)
    """
    if new is None:
        return _repeated(model, old, P_max, bridge, free)
    original = _volume_only(model if isinstance(model, Model) else material(model))
    source = _old_scale(original, old, _scale_in_card(model, original.scale))
    target, between = as_scale(new), as_bridge(bridge)
    conversion = Conversion.between(source, target, between)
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
    scales = (source, target, between)
    return Rescaling(original, moved, *scales, limits[1], P_old, grid, misfit, scale_errors)


def _repeated(
    name: Model | PathLike,
    old: ScaleLike | None,
    P_max: float | None,
    bridge: Bridge,
    free: Sequence[str] | None,
) -> Rescaling:
    """Repeat a saved rescaling. The arguments that are given replace the saved ones."""
    card, member = (None, None) if isinstance(name, Model) else split_reference(name)
    recipe = card.fits.get(card.model_name(member), {}) if card else {}
    if card is None or "rescaled" not in recipe:
        raise ModelError("Name the scale to move to, with ", Option("new"), ".", code="no-scale")
    saved = Section(recipe["rescaled"], str(name), "fit.rescaled")
    saved.allow(("model", "name", "old", "new", "bridge", "P_max", "free"))
    original = card.model(saved.required("model", str))
    return rescaling(
        attrs.evolve(original, name=saved.get("name", str, "")),
        old or _saved_scale(saved.section("old")),
        _saved_scale(saved.section("new")),
        P_max=saved.get("P_max", NUMBER) if P_max is None else P_max,
        bridge=bridge or [_saved_scale(each) for each in saved.sections("bridge")],
        free=free or saved.list_of("free", str),
    )


def _saved_scale(section: Section) -> ScaleLike:
    return read_scale(section) or section.fail("the key `scale` is missing")


def _scale_in_card(name: Model | PathLike, scale: str) -> Scale | None:
    """Return a scale that a saved fit holds with its data. It may be in no other file."""
    if isinstance(name, Model) or not is_file(name):
        return None
    held = (data.scale for data in split_reference(name)[0].data.values())
    return next((each for each in held if isinstance(each, Model) and each.name == scale), None)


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


def _old_scale(model: Model, old: ScaleLike | None, saved: Scale | None) -> Scale:
    stated = saved or known_scale(model.scale)
    if old is not None:
        given = as_scale(old)
        if (stated or model.scale == ABSOLUTE) and name_of(given).lower() != model.scale.lower():
            warn(
                Message(
                    f"{label_of(model)} states the scale {model.scale}, but is taken to be on "
                    f"{name_of(given)}. To use its own, leave out ",
                    Option("old"),
                    ".",
                    code="other-scale",
                )
            )
        return given
    if stated is not None:
        return stated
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
    if P_max is not None and P_max > high:
        warn(
            Message(
                f"{label_of(model)} holds up to {high:g} GPa only. It is extrapolated to ",
                Option("P_max"),
                f" = {P_max:g}, and the rescaled model states that range.",
                code="out-of-range",
            )
        )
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
