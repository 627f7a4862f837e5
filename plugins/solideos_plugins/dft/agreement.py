"""How well two sets of E-V curves agree: the metrics Δ, ε and ν of comparisons of DFT codes."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import attrs
import numpy as np

from solideos import (
    Array,
    Card,
    DataError,
    EOSModel,
    ManyFits,
    Message,
    Model,
    ModelError,
    SolideosError,
    Table,
    card,
    listed,
    suggest,
    warn,
)
from solideos_plugins.dft.constants import GPA_A3_PER_EV

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from solideos.plotting import AxesLike

PathLike: TypeAlias = str | os.PathLike[str]
OneSet: TypeAlias = PathLike | Card | ManyFits | Mapping[str, Model]
Curves: TypeAlias = OneSet | Sequence[OneSet] | Model


class Metric(NamedTuple):
    """A metric's label, and its upper limits for excellent and for good agreement."""

    label: str
    limits: tuple[float, float] | None


# The limits are those of Bosoni et al. (2024).
METRICS = {
    "delta": Metric("Δ (meV/atom)", None),
    "epsilon": Metric("ε", (0.06, 0.20)),
    "nu": Metric("ν", (0.10, 0.33)),
}
_HALF_WIDTH = 0.06  # of the range of volumes, relative to the mean V0
_NU_DIVISORS = np.array([1, 20, 400])  # of the relative differences in V0, K0 and K0'
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@attrs.frozen(eq=False, repr=False)
class Agreement:
    """The differences between two sets of E-V curves, as `delta` returns them.

    Attributes
    ----------
    labels : sequence of str
        The crystals that were compared. Each array has one entry for each.
    delta : ndarray
        Δ, the root-mean-square difference of the energies, in meV/atom.
    epsilon : ndarray
        ε, that difference relative to the variation of the energies themselves.
    nu : ndarray
        ν, a weighted sum of the relative differences in V0, K0 and K0'.
    left_out : mapping
        The reason for each crystal that was not compared.
    """

    labels: Sequence[str]
    delta: Array
    epsilon: Array
    nu: Array
    left_out: Mapping[str, str]

    def table(self) -> Table:
        """Return a table with one row for each crystal."""
        columns = (getattr(self, name).tolist() for name in METRICS)
        rows = list(zip(self.labels, *columns, strict=True))
        return Table(("crystal", "delta [meV/atom]", "epsilon", "nu"), rows)

    def to_dataframe(self) -> DataFrame:
        """Return a pandas DataFrame with the columns crystal, delta (meV/atom), epsilon and nu."""
        return Table(("crystal", *METRICS), self.table().rows).to_dataframe()

    def summary(self) -> Table:
        """Return a table of each metric's mean, median and worst value, and of the counts."""
        rows = []
        for name, (label, limits) in METRICS.items():
            values = getattr(self, name)
            counts = [int((values <= limit).sum()) for limit in limits] if limits else [None, None]
            worst = f"{values.max():.4g} ({self.labels[values.argmax()]})"
            rows.append((label, float(values.mean()), float(np.median(values)), worst, *counts))
        columns = ("", "mean", "median", "worst", "excellent", "good or better")
        return Table(columns, rows, f"{len(self.labels)} crystals")

    def plot(
        self,
        path: PathLike | None = None,
        *,
        metric: str = "epsilon",
        overwrite: bool = False,
        ax: AxesLike = None,
    ) -> Figure:
        """Draw one periodic table for each kind of crystal.

        Each label must begin with its element, as ``Si`` and ``Si-fcc`` do.

        Parameters
        ----------
        path : path, optional
            Save the figure to this .png, .pdf or .svg file.
        metric : {"epsilon", "delta", "nu"}, optional
            The metric that the colours show.
        overwrite : bool, optional
            Replace the file if it exists.
        ax : matplotlib Axes or sequence of Axes, optional
            Draw on these axes, one for each kind of crystal, in place of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from solideos.plotting import save_figure
        from solideos_plugins.dft.periodic_table import periodic_tables

        if metric not in METRICS:
            raise ModelError(
                f"There is no metric '{metric}'. {suggest(metric, METRICS)}", option="metric"
            )
        label, limits = METRICS[metric]
        highest = 2 * limits[1] if limits else float(np.percentile(self.delta, 95))
        values = dict(zip(self.labels, getattr(self, metric).tolist(), strict=True))
        figure = periodic_tables(values, label, highest or 1.0, ax)
        if path is not None:
            save_figure(figure, path, overwrite)
        return figure

    def __repr__(self) -> str:
        mean = self.delta.mean()
        return f"<Agreement of {len(self.labels)} crystals: mean Δ {mean:.3g} meV/atom>"

    def _repr_html_(self) -> str:
        return self.summary().html()


def delta(first: Curves, second: Curves) -> Agreement:
    """Compare two sets of static E-V curves by Δ, ε and ν, crystal by crystal and per atom.

    Parameters
    ----------
    first, second : path, Card, ManyFits, dict of Model, a list of these, or Model
        A path names a file of ACWF or of the Delta project, or a card. ``"FILE/2"`` is the second
        set in a history file of the Delta project. A list joins its parts into one set. Two
        single models are compared with each other, whatever their names are.

    Returns
    -------
    Agreement
        The metrics of the crystals that are in both sets. A warning names the others.

    Examples
    --------
    >>> import solideos as eos
    >>> a = eos.model("bm3", V0=20.45, K0=88.5, K0p=4.31, volume_unit="A3/atom")
    >>> found = eos.delta({"Si": a}, {"Si": a.with_params(V0=20.5)})
    >>> found.delta.round(2)
    array([0.97])
    """
    if isinstance(first, Model) and isinstance(second, Model):
        name = first.name or "+".join(first.plugins)
        first, second = {name: first}, {name: second}
    ours, theirs = _curves(first), _curves(second)
    rows, left_out = {}, {}
    for label in {**ours, **theirs}:
        try:
            rows[label] = _metrics(_curve(ours, label), _curve(theirs, label))
        except SolideosError as fault:
            left_out[label] = fault.message
    if not rows:
        raise DataError(
            f"No crystal can be compared, between {listed(ours, 3)} and {listed(theirs, 3)}: "
            f"{listed(dict.fromkeys(left_out.values()), 3)}",
            code="nothing-to-compare",
        )
    if left_out:
        text = f"{len(left_out)} crystals lack a curve in one set, and are left out: "
        warn(Message(text, listed(left_out, 5), ".", code="crystals-left-out"))
    delta, epsilon, nu = np.array(list(rows.values())).T
    return Agreement(tuple(rows), delta, epsilon, nu, left_out)


def _curves(given: Curves) -> dict[str, Model | str]:
    """Return each crystal's model, or the reason why it has none."""
    if isinstance(given, str | os.PathLike):
        numbered = None if os.path.exists(given) else re.fullmatch(r"(.+)/(\d+)", str(given))  # noqa: PTH110
        return _of_card(card(numbered[1]), numbered[2]) if numbered else _of_card(card(given), "")
    if isinstance(given, Card):
        return _of_card(given, "")
    if isinstance(given, ManyFits):
        statuses = zip(given.labels, given.status, strict=True)
        return {str(label): given.models.get(label, status) for label, status in statuses}
    if isinstance(given, Mapping):
        return {str(label): model for label, model in given.items()}
    if not isinstance(given, Iterable):
        raise DataError(
            f"A {type(given).__name__} is not a set of curves. Give two single models, or label "
            'each model with its crystal, as in {"Si": model}.',
            code="not-a-set",
        )
    parts = [_curves(each) for each in given]
    merged = {label: curve for part in parts for label, curve in part.items()}
    if len(merged) < sum(map(len, parts)):
        raise DataError("Two parts of one set have the same crystal. Leave one out.")
    return merged


def _of_card(found: Card, number: str) -> dict[str, Model | str]:
    """In a history file, the name of each model begins with the number of its set."""
    prefix = f"{number}:" if number else ""
    curves: dict[str, Model | str] = {**found.models, **found.unavailable}
    chosen = {name.removeprefix(prefix): curves[name] for name in curves if name.startswith(prefix)}
    if all(re.match(r"\d+:", label) for label in chosen):
        raise DataError(f"Name one set of {found.key}, as FILE/NUMBER. It has: {found.notes}")
    return chosen


@attrs.frozen
class _Curve:
    """A static curve of one atom, whose energy is zero at V0."""

    V0: float
    isotherm: EOSModel

    def energy(self, V: Array) -> Array:
        """Return E in meV, for V in Å³."""
        return 1000 / GPA_A3_PER_EV * self.V0 * self.isotherm.energy(V / self.V0)

    def parameters(self) -> Array:
        """Return V0, K0 and K0', whatever parameters the isotherm itself has."""
        step = 1e-3  # in ln V, for a five-point derivative
        K = self.isotherm.bulk_modulus(np.exp(step * np.arange(-2.0, 3.0)))
        slope = (8 * (K[3] - K[1]) - (K[4] - K[0])) / (12 * step)
        return np.array([self.V0, K[2], -slope / K[2]])


def _curve(curves: Mapping[str, Model | str], label: str) -> _Curve:
    model = curves.get(label, "it is in one set only.")
    if not isinstance(model, Model):
        raise ModelError(model if isinstance(model, str) else f"{label} is not a Model.")
    if model.components:
        raise ModelError(f"{label} is made of other materials, and has no single isotherm.")
    try:
        per_atom = model.in_unit("A3/atom")
    except ModelError as fault:
        raise ModelError(
            "The metrics count one atom. ", fault.message, " Or fit volumes in A3/atom."
        ) from None
    isotherm = per_atom.isotherm
    return _Curve(per_atom.params["V0"], isotherm)


def _metrics(a: _Curve, b: _Curve) -> tuple[float, float, float]:
    """Return Δ, ε and ν. The means over V are taken by Gauss-Legendre quadrature."""
    V = (a.V0 + b.V0) / 2 * (1 + _HALF_WIDTH * _NODES)

    def mean(values: Array) -> float:
        return float(_WEIGHTS @ values) / 2

    with np.errstate(all="ignore"):
        E_a, E_b = a.energy(V), b.energy(V)
        first, second = a.parameters(), b.parameters()
    if not np.isfinite([E_a, E_b]).all():
        raise ModelError("a curve does not reach the mean volume.")
    squared = mean((E_a - E_b) ** 2)
    variance = math.sqrt(mean((E_a - mean(E_a)) ** 2) * mean((E_b - mean(E_b)) ** 2))
    differences = 2 * (first - second) / (first + second)
    nu = 100 * math.hypot(*differences / _NU_DIVISORS)
    return math.sqrt(squared), math.sqrt(squared / variance), nu
