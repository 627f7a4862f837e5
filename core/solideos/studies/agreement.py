"""How well two sets of E-V curves agree: the metrics Δ, ε and ν of comparisons of DFT codes."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, cast

import attrs
import numpy as np

from solideos.cards.card import Card
from solideos.cards.lookup import split_reference
from solideos.errors import DataError, ModelError, SolideosError, listed, suggest, warn
from solideos.files import PathLike
from solideos.fitting.many import ManyFits, models_of
from solideos.frozen import FrozenDict
from solideos.models.bound_model import BoundModel
from solideos.models.model import Model, bound_model_of
from solideos.numerics.arrays import Array, scalar
from solideos.numerics.calculus import gauss_legendre
from solideos.quantities.substance import GPA_A3_PER_EV
from solideos.report.periodic_table import PLACES, periodic_tables
from solideos.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OneSet: TypeAlias = PathLike | Card | ManyFits | Mapping[str, Model]
Curves: TypeAlias = OneSet | Sequence[OneSet]
# Each with its label, and the limits of excellent and of good agreement (Bosoni et al. 2024).
METRICS = {
    "delta": ("Δ (meV/atom)", None),
    "epsilon": ("ε", (0.06, 0.20)),
    "nu": ("ν", (0.10, 0.33)),
}
_REACH = 0.06  # of the mean V0, on either side


@attrs.frozen(eq=False, repr=False)
class Agreement:
    """Made by `delta`. The arrays have one entry for each of `labels`; `delta` is in meV/atom."""

    labels: Sequence[str]
    delta: Array
    epsilon: Array
    nu: Array
    left_out: Mapping[str, str]
    """The reason for each crystal that is not compared."""

    def table(self) -> Table:
        columns = (getattr(self, name).tolist() for name in METRICS)
        rows = list(zip(self.labels, *columns, strict=True))
        return Table(("crystal", "delta [meV/atom]", "epsilon", "nu"), rows)

    def summary(self) -> Table:
        rows = []
        for name, (label, limits) in METRICS.items():
            values = getattr(self, name)
            counts = [int((values <= limit).sum()) for limit in limits] if limits else [None, None]
            worst = f"{values.max():.4g} ({self.labels[values.argmax()]})"
            rows.append((label, float(values.mean()), float(np.median(values)), worst, *counts))
        columns = ("", "mean", "median", "worst", "excellent", "good or better")
        return Table(columns, rows, f"{len(self.labels)} crystals")

    def plot(
        self, path: PathLike | None = None, *, metric: str = "epsilon", overwrite: bool = False
    ) -> "Figure":
        """A periodic table for each kind of crystal. A label must begin with its element."""
        if metric not in METRICS:
            raise ModelError(f"There is no metric '{metric}'. {suggest(metric, METRICS)}")
        label, limits = METRICS[metric]
        tables: dict[str, dict[str, float]] = {}
        for name, value in zip(self.labels, getattr(self, metric).tolist(), strict=True):
            element, kind = re.match(r"([A-Z][a-z]?(?![a-z])|)[-_ ]?(.*)", name).groups()  # type: ignore[union-attr]
            tables.setdefault(kind, {})[element] = value
        if (
            any(element not in PLACES for table in tables.values() for element in table)
            or len(tables) > 24
        ):
            raise ModelError(
                "A periodic table needs labels such as Si or Si-fcc, of 24 kinds at most."
            )
        highest = limits[1] * 2 if limits else float(np.percentile(self.delta, 95))
        return periodic_tables(tables, label, highest, path, overwrite)

    def __repr__(self) -> str:
        return (
            f"<Agreement of {len(self.labels)} crystals: mean Δ {self.delta.mean():.3g} meV/atom>"
        )

    def _repr_html_(self) -> str:
        return self.summary().html()


def delta(first: Curves, second: Curves) -> Agreement:
    """Δ, ε and ν for each crystal that two sets of static curves share.

    A set is a file of ACWF or the Delta project, a card, the result of `fit_many`, a dict of
    models, or a list of these. "FILE/2" is the second set in a history of the Delta project.
    """
    ours, theirs = _curves(first), _curves(second)
    rows, left_out = {}, {}
    for label in {**ours, **theirs}:
        a, b = (each.get(label, "it is in one set only.") for each in (ours, theirs))
        try:
            if isinstance(a, str) or isinstance(b, str):
                raise ModelError(a if isinstance(a, str) else str(b))
            rows[label] = _metrics(_per_atom(a), _per_atom(b))
        except SolideosError as fault:
            left_out[label] = str(fault)
    if not rows:
        reasons = listed(dict.fromkeys(left_out.values()), 3)
        raise DataError(
            f"No crystal can be compared, between {listed(ours, 3)} and {listed(theirs, 3)}: "
            f"{reasons}"
        )
    if left_out:
        warn(
            f"{len(left_out)} crystals lack a curve in one set, and are left out: "
            f"{listed(left_out, 5)}."
        )
    return Agreement(tuple(rows), *np.array(list(rows.values())).T, left_out=FrozenDict(left_out))  # type: ignore[misc]


def _curves(given: Curves) -> dict[str, Model | str]:
    if isinstance(given, list | tuple):
        parts = [_curves(each) for each in given]
        merged = {label: curve for part in parts for label, curve in part.items()}
        if len(merged) < sum(map(len, parts)):
            raise DataError("Two parts of one set have the same crystal. Leave one out.")
        return merged
    if isinstance(given, ManyFits):
        return {str(label): each for label, each in models_of(given).items()}
    if isinstance(given, Mapping):
        return {str(label): each for label, each in given.items()}
    card, member = (
        (given, None) if isinstance(given, Card) else split_reference(cast(PathLike, given))
    )
    curves: dict[str, Model | str] = {**card.models, **card.unavailable}
    mark = f"{member}:" if member else ""
    chosen = {k.removeprefix(mark): v for k, v in curves.items() if k.startswith(mark)}
    if not chosen or all(re.match(r"\d+:", label) for label in chosen):
        raise DataError(f"Name one set of {card.key}, as FILE/NUMBER. It has: {card.notes}")
    return chosen


def _per_atom(model: Model) -> BoundModel:
    try:
        return bound_model_of(model.in_unit("A3/atom"))
    except ModelError as fault:
        raise ModelError(
            f"The metrics count one atom. {fault} Or fit volumes in A3/atom."
        ) from None


def _metrics(a: BoundModel, b: BoundModel) -> tuple[float, float, float]:
    nodes, weights = gauss_legendre(12)
    V = (a.V0 + b.V0) / 2 * (1 + _REACH * (2 * nodes - 1))
    with np.errstate(all="ignore"):
        energies = [
            1000 / GPA_A3_PER_EV * each.V0 * each.solid.eos.energy(V / each.V0) for each in (a, b)
        ]
        squared = weights @ (energies[0] - energies[1]) ** 2
        variances = [weights @ (E - weights @ E) ** 2 for E in energies]
        ours, theirs = map(_parameters, (a, b))
    if not np.isfinite(squared):
        raise ModelError("a curve does not reach the mean volume.")
    changes = 2 * (ours - theirs) / (ours + theirs) / [1, 20, 400]
    return (
        math.sqrt(squared),
        math.sqrt(squared / math.sqrt(np.prod(variances))),
        100 * math.hypot(*changes),
    )


def _parameters(curve: BoundModel) -> Array:
    """V0, K0 and K0'."""
    one, T = scalar(1.0), scalar(curve.solid.T_ref)
    cold = attrs.evolve(curve.solid, all_terms=())
    return np.array([curve.V0, cold.bulk_modulus(one, T), cold.bulk_modulus_derivative(one, T)])
