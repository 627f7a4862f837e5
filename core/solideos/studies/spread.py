"""Published models beside each other over a P-T grid, with no data."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from solideos.cards.lookup import split_reference
from solideos.errors import ModelError, listed, warn
from solideos.files import PathLike, write_file
from solideos.messages import Message
from solideos.models.model import Model, bound_model_of, label_of
from solideos.models.states.evaluation import Evaluation
from solideos.numerics.arrays import Array, Mask, as_numbers
from solideos.report.page import Section, page
from solideos.report.plots import AxesLike, Panel, Plot, Series
from solideos.report.tables import Table, printable
from solideos.report.text import WIDTH, wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_PANELS = 4


@attrs.frozen(eq=False, repr=False)
class Spread:
    """Published models beside each other. It is made by `spread`.

    Each array has one row for each temperature, and one column for each pressure.

    Attributes
    ----------
    P, T : ndarray
        The pressures in GPa and the temperatures in K.
    V : mapping of str to ndarray
        The volume that each model gives. It is NaN where the model has no answer.
    delta_P : mapping of str to ndarray
        The pressure that each model gives at the models' mean volume, less P, in GPa.
    models : mapping of str to Model
    notes : sequence of str
        Where each model is outside its range.
    width_in_range : ndarray
        Like `width`, among the models that are within their stated range.
    """

    P: Array
    T: Array
    V: Mapping[str, Array]
    delta_P: Mapping[str, Array]
    models: Mapping[str, Model]
    notes: Sequence[str]
    width_in_range: Array

    @property
    def width(self) -> Array:
        """The highest pressure less the lowest, in GPa, at each state."""
        return width_of(self.delta_P.values())

    @property
    def conclusion(self) -> str:
        """The largest spread among the models that are within their range, as a sentence."""
        width = self.width_in_range
        if np.isnan(width).all():
            return "At no state of this grid are two of the models within their range."
        row, column = np.unravel_index(np.nanargmax(width), width.shape)
        return (
            f"Within their ranges, the models differ by up to {width[row, column]:.3g} GPa at the "
            f"same volume, at {self.P[column]:g} GPa and {self.T[row]:g} K."
        )

    def table(self) -> Table:
        """Return one row for each state, with the spread and each model's volume."""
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
        """Return the conclusion, the table and the notes as text."""
        parts = (wrapped(self.conclusion), self.table().text(WIDTH), wrapped("\n".join(self.notes)))
        return printable("\n\n".join(parts).rstrip())

    def to_dataframe(self) -> DataFrame:
        """Return `table` as a pandas DataFrame."""
        return self.table().to_dataframe()

    def csv(self) -> str:
        """Return `table` as CSV, with every digit."""
        return self.table().csv()

    def to_dict(self) -> dict[str, object]:
        """Return what ``solideos compare --json`` prints."""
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

    def plot(
        self, path: PathLike | None = None, *, overwrite: bool = False, ax: AxesLike = None
    ) -> Figure:
        """Draw `delta_P` against P, in one panel for each of up to four temperatures.

        Parameters
        ----------
        path : path, optional
            A .png, .pdf or .svg file to save the figure in.
        overwrite : bool, optional
            Replace the file if it exists.
        ax : matplotlib Axes or a list of them, optional
            Draw on these axes. The first gets the first temperature.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._plot().figure(path, overwrite, ax=ax)

    def html(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a report as one HTML page, and return its path.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool, optional
            Replace the file if it exists.
        """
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
        return Panel("P (GPa)", "P − mean P (GPa)", series, title=f"{self.T[row]:g} K")

    def __repr__(self) -> str:
        return f"<Spread of {listed(self.models)}: {self.conclusion}>"

    def _repr_html_(self) -> str:
        return attrs.evolve(self.table(), title=self.conclusion).html()


def spread(models: Sequence[Model | PathLike] | str, P: ArrayLike, T: ArrayLike = 300.0) -> Spread:
    """Compare published models with each other, at every pair of a pressure and a temperature.

    Parameters
    ----------
    models : str, or list of str or Model
        A card stands for all of its models.
    P : float or array
        The pressures in GPa.
    T : float or array, optional
        The temperatures in K.

    Returns
    -------
    Spread

    Examples
    --------
    >>> import solideos as eos
    >>> eos.spread("Pt", P=[50, 100], T=[300, 1500]).width.shape
    (2, 2)
    """
    chosen = _named([models] if isinstance(models, str) else models)
    P, T = (np.ravel(as_numbers(values, name)) for values, name in ((P, "P"), (T, "T")))
    V = {name: _rows(model, "V", "P", np.tile(P, (T.size, 1)), T) for name, model in chosen.items()}
    inside = {
        name: np.array([np.broadcast_to(model.covers(P=P, T=each), P.shape) for each in T])
        for name, model in chosen.items()
    }
    notes = [note for name in chosen for note in _range_notes(name, V[name], inside[name])]
    if len({model.substance.formula for model in chosen.values()}) > 1:
        text = "These models are of different substances, so their spread is no uncertainty."
        warn(Message(text, code="several-materials"))
    in_range = _departures(chosen, {k: np.where(inside[k], V[k], np.nan) for k in V}, P, T)
    return Spread(P, T, V, _departures(chosen, V, P, T), chosen, notes, width_of(in_range.values()))


def _range_notes(name: str, V: Array, inside: Mask) -> list[str]:
    missing = int(np.isnan(V).sum())
    counts = {
        "has no answer": missing,
        "is outside its range": V.size - int(inside.sum()) - missing,
    }
    return [f"{name} {what} at {n} of {V.size} states." for what, n in counts.items() if n]


def _departures(
    models: Mapping[str, Model], V: Mapping[str, Array], P: Array, T: Array
) -> dict[str, Array]:
    """Return each model's pressure at the mean volume, less P, where the model has a volume."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # no model may have some state
        mean = np.nanmean(list(V.values()), axis=0)
    return {
        name: np.where(np.isnan(V[name]), np.nan, _rows(model, "P", "V", mean, T) - P)
        for name, model in models.items()
    }


def width_of(pressures: Iterable[Array]) -> Array:
    """Return the highest of several arrays less the lowest, or NaN where fewer than two exist."""
    stack = np.array(list(pressures))
    width: Array = np.fmax.reduce(stack) - np.fmin.reduce(stack)
    return np.where(np.isfinite(stack).sum(axis=0) > 1, width, np.nan)


def labelled(models: Sequence[Model]) -> dict[str, Model]:
    """Return the models by their labels. Equal labels are numbered."""
    labels = [label_of(model) for model in models]
    names = [f"{k} #{i}" if labels.count(k) > 1 else k for i, k in enumerate(labels, 1)]
    return dict(zip(names, models, strict=True))


def _named(models: Sequence[Model | PathLike]) -> dict[str, Model]:
    found = [model for each in models for model in _models_of(each)]
    if len(found) < 2:
        raise ModelError(
            "A comparison needs two models or more that describe a volume.", code="too-few-models"
        )
    return {name: model.in_unit(found[0].volume_unit) for name, model in labelled(found).items()}


def _models_of(name: Model | PathLike) -> list[Model]:
    if isinstance(name, Model):
        return [name]
    card, member = split_reference(name)
    if member not in (None, "*"):
        return [card.model(member)]
    return [m for m in card.models.values() if bound_model_of(m).has_volume and not m.layout.path]


def _rows(model: Model, wanted: str, given: str, values: Array, T: Array) -> Array:
    """Evaluate one temperature at a time, since an isotherm has an answer at only some of them."""
    rows = np.full_like(values, np.nan)
    for index, each in enumerate(T):
        with contextlib.suppress(ModelError):
            states = Evaluation(bound_model_of(model), {given: values[index], "T": each})
            rows[index] = states[wanted]
    return rows
