"""Published models beside each other over a P-T grid, with no data."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.cards.lookup import split_reference
from solideos.errors import ModelError, listed, warn
from solideos.files import PathLike, write_file
from solideos.models.model import Model, bound_model_of, label_of
from solideos.models.states.evaluation import Evaluation
from solideos.numerics.arrays import Array, as_numbers
from solideos.report.page import Section, page
from solideos.report.plots import Panel, Plot, Series
from solideos.report.tables import Table, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 4


@attrs.frozen(eq=False, repr=False)
class Spread:
    """Made by `spread`. Arrays have one row a temperature and one column a pressure.

    `V` is each model's volume. `delta_P` is the pressure that it gives at the models' mean volume,
    less P. Both are NaN where a model has no answer.
    """

    P: Array
    T: Array
    V: Mapping[str, Array]
    delta_P: Mapping[str, Array]
    models: Mapping[str, Model]
    notes: Sequence[str]
    width_in_range: Array
    """Like `width`, among the models that are within their stated range."""

    @property
    def width(self) -> Array:
        """The highest pressure less the lowest, in GPa, at each state."""
        return _width(self.delta_P)

    @property
    def conclusion(self) -> str:
        width = self.width_in_range
        if np.isnan(width).all():
            return "At no state of this grid are two of the models within their range."
        row, column = np.unravel_index(np.nanargmax(width), width.shape)
        return (
            f"Within their ranges, the models differ by up to {width[row, column]:.3g} GPa at the "
            f"same volume, at {self.P[column]:g} GPa and {self.T[row]:g} K."
        )

    def table(self) -> Table:
        unit = next(iter(self.models.values())).unit("V")
        columns = [
            "P [GPa]",
            "T [K]",
            "spread [GPa]",
            *(f"V {name} [{unit}]" for name in self.V),
            "spread in range [GPa]",
        ]
        arrays = [*np.meshgrid(self.P, self.T), self.width, *self.V.values(), self.width_in_range]
        return Table(columns, np.column_stack([array.ravel() for array in arrays]).tolist())

    def report(self) -> str:
        return printable(
            "\n\n".join([self.conclusion, self.table().text(), "\n".join(self.notes)]).rstrip()
        )

    def csv(self) -> str:
        return self.table().csv()

    def to_dict(self) -> dict[str, Any]:
        arrays = {
            "P": self.P,
            "T": self.T,
            "spread": self.width,
            "spread_in_range": self.width_in_range,
        }
        return {
            "conclusion": self.conclusion,
            **{name: values.tolist() for name, values in arrays.items()},
            "models": {
                k: {"V": self.V[k].tolist(), "delta_P": self.delta_P[k].tolist()} for k in self.V
            },
            "volume_unit": next(iter(self.models.values())).volume_unit,
            "notes": list(self.notes),
        }

    def plot(self, path: PathLike | None = None, *, overwrite: bool = False) -> "Figure":
        return self._plot().figure(path, overwrite)

    def html(self, path: PathLike, *, overwrite: bool = False) -> Path:
        cited = Table(
            ("model", "source"), [(k, str(m.reference or "")) for k, m in self.models.items()]
        )
        caption = "The pressure that each model gives at the models' mean volume, less P."
        sections = [
            Section("", [], self._plot(), caption, self.notes),
            Section("Volumes", [self.table()]),
        ]
        content = page(
            listed(self.models, 4), [self.conclusion], [*sections, Section("References", [cited])]
        )
        return write_file(path, content, overwrite)

    def _plot(self) -> Plot:
        rows = np.unique(np.linspace(0, self.T.size - 1, _MOST_PANELS).astype(int))
        return Plot([self._panel(row) for row in rows])

    def _panel(self, row: int) -> Panel:
        series = [
            Series("line" if self.P.size > 1 else "points", self.P, values[row], name, colour)
            for colour, (name, values) in enumerate(self.delta_P.items())
            if np.isfinite(values[row]).any()
        ]
        return Panel("P (GPa)", f"P less the mean (GPa), at {self.T[row]:g} K", series)

    def __repr__(self) -> str:
        return f"<Spread of {listed(self.models)}: {self.conclusion}>"

    def _repr_html_(self) -> str:
        return attrs.evolve(self.table(), title=self.conclusion).html()


def spread(models: Sequence[Model | PathLike] | str, P: ArrayLike, T: ArrayLike = 300.0) -> Spread:
    """Compare models at every pair of `P` and `T`. A card stands for all of its models."""
    chosen = _named([models] if isinstance(models, str) else models)
    P, T = (np.ravel(as_numbers(values, name)) for values, name in ((P, "P"), (T, "T")))
    V = {name: _rows(model, "V", "P", np.tile(P, (T.size, 1)), T) for name, model in chosen.items()}

    inside = {
        k: np.array([m.covers(P=P, T=each) & (P == P) for each in T]) for k, m in chosen.items()
    }
    notes = []
    for name in chosen:
        covered = int(inside[name].sum())
        missing = int(np.isnan(V[name]).sum())
        counts = {
            "has no answer": missing,
            "is outside its range": V[name].size - covered - missing,
        }
        notes += [
            f"{name} {what} at {n} of {V[name].size} states." for what, n in counts.items() if n
        ]
    if len({model.substance.formula for model in chosen.values()}) > 1:
        warn("These models are of different substances, so their spread is no uncertainty.")
    in_range = _departures(chosen, {k: np.where(inside[k], V[k], np.nan) for k in V}, P, T)
    return Spread(P, T, V, _departures(chosen, V, P, T), chosen, notes, _width(in_range))


def _departures(
    models: Mapping[str, Model], V: Mapping[str, Array], P: Array, T: Array
) -> dict[str, Array]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a state that no model has
        mean = np.nanmean(list(V.values()), axis=0)
    return {k: _rows(model, "P", "V", mean, T) - P + 0 * V[k] for k, model in models.items()}


def _width(departures: Mapping[str, Array]) -> Array:
    stack = np.array(list(departures.values()))
    width: Array = np.fmax.reduce(stack) - np.fmin.reduce(stack)
    return np.where(np.isfinite(stack).sum(axis=0) > 1, width, np.nan)


def _named(models: Sequence[Any]) -> dict[str, Model]:
    found: list[Model] = []
    for each in models:
        if isinstance(each, Model):
            found.append(each)
            continue
        card, member = split_reference(each)
        whole = [
            model
            for model in card.models.values()
            if "V0" in model.params and not model.layout.is_hugoniot
        ]
        found += whole if member in (None, "*") else [card.model(member)]
    if len(found) < 2:
        raise ModelError("A comparison needs two models or more that describe a volume.")
    labels = [label_of(model) for model in found]
    names = [f"{k} #{i}" if labels.count(k) > 1 else k for i, k in enumerate(labels, 1)]
    return {k: model.in_unit(found[0].volume_unit) for k, model in zip(names, found, strict=True)}


def _rows(model: Model, wanted: str, given: str, values: Array, T: Array) -> Array:
    """Temperature by temperature, since a room-temperature model answers at some only."""
    rows = np.full_like(values, np.nan)
    for index, each in enumerate(T):
        try:
            rows[index] = Evaluation(bound_model_of(model), {given: values[index], "T": each})[
                wanted
            ]
        except ModelError:
            continue
    return rows
