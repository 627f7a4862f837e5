"""Cell angles in a fit. Each is a polynomial in P and T, with parameters of its own."""

import math
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

import solideos as eos
from solideos import Array, BoundModel, Dataset, Layout, Residuals, Selection, Trial
from solideos_plugins.strain.cells import ANGLES, NAMES, changing_conditions

_TERMS = {
    "0": ((), "deg"),
    "_P": (("P",), "deg/GPa"),
    "_PP": (("P", "P"), "deg/GPa2"),
    "_T": (("T",), "deg/K"),
    "_TT": (("T", "T"), "deg/K2"),
    "_PT": (("P", "T"), "deg/(GPa K)"),
}
"""The ending of each parameter's name, with the conditions that it multiplies, and its unit."""


@attrs.frozen(eq=False, slots=False)
class AngleRows(eos.Observations):
    """One angle of one dataset: angle0 + angle_P ΔP + angle_PP ΔP² + angle_T ΔT + ...

    ΔP and ΔT count from the model's P_ref and T_ref.
    """

    has_natural_zero = False
    shares_conditions = False  # as for the lengths; the errors of the strain count the correlation

    endings: tuple[str, ...] = ("0",)
    """The terms that the data can determine."""

    def parameters(self) -> Mapping[str, object]:
        return {
            self.quantity + ending: eos.param(unit=_TERMS[ending][1]) for ending in self.endings
        }

    def guess(self, model: BoundModel) -> Mapping[str, float]:
        design = np.column_stack(self._terms(model, self.inputs))
        found = np.linalg.lstsq(design, self.observed)[0]
        return dict(zip(self.parameters(), found.tolist(), strict=True))

    def predict(self, trial: Trial, inputs: Mapping[str, Array]) -> Array:
        terms = zip(self.endings, self._terms(trial.model, inputs), strict=True)
        parts = [trial[self.quantity + ending] * term for ending, term in terms]
        angle: Array = np.sum(parts, axis=0)
        return angle

    def with_slope(self, trial: Trial, conditions: Mapping[str, Array], along: str) -> Array:
        """Return the angle, and its derivative along P or T, in two rows."""
        # A central difference is exact for a quadratic, whatever the step.
        low, middle, high = (
            self.predict(trial, {**conditions, along: conditions[along] + step})
            for step in (-0.5, 0.0, 0.5)
        )
        return np.stack([middle, high - low])

    def notes(self, model: BoundModel) -> Iterator[str]:
        yield from self.row_notes
        yield f"{self.quantity} is a polynomial in {' and '.join(self.inputs)}."

    def _terms(self, model: BoundModel, inputs: Mapping[str, Array]) -> list[Array]:
        origin = {"P": model.P_ref, "T": 0.0 if isinstance(model.T_ref, str) else model.T_ref}
        return _products(self.endings, {name: v - origin[name] for name, v in inputs.items()})


def _products(endings: Sequence[str], changes: Mapping[str, Array]) -> list[Array]:
    one = np.ones(np.broadcast_shapes(*map(np.shape, changes.values())))
    return [math.prod((changes[name] for name in _TERMS[end][0]), start=one) for end in endings]


def _determined(conditions: Mapping[str, Array]) -> tuple[str, ...]:
    """Return the terms that these states can tell from the terms of lower degree."""
    scaled = {name: (v - v.mean()) / np.ptp(v) for name, v in conditions.items()}
    kept: list[str] = []
    for ending in sorted(_TERMS, key=lambda ending: len(_TERMS[ending][0])):
        if set(_TERMS[ending][0]) <= set(scaled):
            design = np.column_stack(_products([*kept, ending], scaled))
            if np.linalg.matrix_rank(design, rtol=1e-6) > len(kept):
                kept.append(ending)
    return tuple(kept)


class CellAngles(eos.Observable):
    """The angles of a monoclinic or triclinic cell. They are fitted on request only."""

    name = "cell-angles"
    uses_model = False

    @property
    def quantities(self) -> Sequence[str]:
        return ANGLES

    def by_default(self, data: Dataset, layout: Layout) -> Sequence[str]:
        return ()

    def blocks(self, selection: Selection, quantity: str) -> Sequence[Residuals]:
        if len(selection.datasets) == 1 and set(selection.quantities) <= set(ANGLES):
            raise eos.FitError(
                "An angle says nothing about the model. Fit it with the lengths, as in ",
                eos.Option("observe", [name for name in NAMES if name in selection.data]),
                ".",
                code="only-angles",
            )
        # All datasets share the parameters, so the terms follow from all their states.
        states = _states([data for data in selection.datasets if quantity in data], quantity)
        if not states or not states.keys() <= set(selection.data):
            raise eos.FitError(
                f"To fit {quantity}, P or T must change, and every dataset that has the angle "
                "needs the columns that change.",
                code="no-series",
                column=quantity,
            )
        block = selection.observations(quantity, list(states), AngleRows)
        if np.ptp(block.observed) == 0 and len(block) > 1:
            raise eos.FitError(
                f"{quantity} is {block.observed[0]:g}° in every row. Leave it out of ",
                eos.Option("observe"),
                ".",
                code="constant-angle",
                column=quantity,
            )
        return [attrs.evolve(block, endings=_determined(states))]


def _states(datasets: Sequence[Dataset], quantity: str) -> dict[str, Array]:
    """Return the conditions that change among the rows in which the angle was measured."""
    columns = {
        name: np.concatenate(
            [data.columns.get(name, np.full(len(data), np.nan)) for data in datasets]
        )
        for name in (quantity, "P", "T")
    }
    is_measured = np.isfinite(columns.pop(quantity))
    changing = changing_conditions({name: v[is_measured] for name, v in columns.items()})
    complete = is_measured & np.isfinite(sum(columns[name] for name in changing))
    return {name: columns[name][complete] for name in changing}
