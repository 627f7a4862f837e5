"""Picks the fitted rows of a dataset, completes their errors, and notes all that is left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeVar, overload

import attrs
import numpy as np

from solideos.data.dataset import Dataset, title_of
from solideos.errors import FitError, listed
from solideos.fitting.observables.observations import Observations, moved_column
from solideos.fitting.observables.remedies import value_option
from solideos.messages import Message
from solideos.models.layout import VOLUME, Layout
from solideos.numerics.arrays import Array, Indices, Mask, Numbers
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.cell import AXES
from solideos.quantities.substance import AMBIENT, RELATIVE, ROOM, Substance

Kind = TypeVar("Kind", bound=Observations)
_NEGLIGIBLE_PRESSURE = 2e-5  # GPa; the weather changes ambient pressure by nearly as much


@attrs.frozen(eq=False, kw_only=True)
class Selection:
    """One dataset as it enters a fit. An `Observable` makes its blocks from it.

    Attributes
    ----------
    data : Dataset
        The data, in the units of the fit.
    dataset : int
        Its place among the datasets of the fit, from 0.
    datasets : sequence of Dataset
        All the datasets of its material.
    quantities : sequence of str
        All the quantities that are fitted in it.
    excluded : array of bool
        The rows that are left out on request.
    layout : Layout
        The form of the model.
    stated : collection of str
        The parameters whose values the user gave, as fixed ones or in a starting model.
    """

    data: Dataset
    dataset: int
    datasets: Sequence[Dataset]
    quantities: Sequence[str]
    excluded: Mask
    layout: Layout
    substance: Substance
    stated: frozenset[str] = frozenset()
    material: str = ""
    uses_errors: bool = True
    covariates: Mapping[str, Numbers] = attrs.Factory(dict)

    @overload
    def observations(self, quantity: str, inputs: Sequence[str]) -> Observations: ...
    @overload
    def observations(
        self, quantity: str, inputs: Sequence[str], kind: type[Kind], *, response: str = ""
    ) -> Kind: ...
    def observations(
        self,
        quantity: str,
        inputs: Sequence[str],
        kind: type[Observations] = Observations,
        *,
        response: str = "",
    ) -> Observations:
        """Return the block of one column, from the rows that are complete and not excluded.

        Parameters
        ----------
        quantity : str
            The column to fit.
        inputs : sequence of str
            The columns from which it is predicted.
        kind : subclass of Observations, optional
            The class of the block, whose `predict` gives the quantity.
        response : str, optional
            One of the inputs, if the residuals are to be taken in that one.

        Returns
        -------
        Observations
        """
        data, names = self.data, [quantity, *inputs]
        if quantity in AXES and data.length_unit != self.substance.length_unit:
            raise FitError(f"{title_of(data)} has lengths in {data.length_unit}, unlike the rest.")
        used, dropped, notes = self._rows(names)
        is_relative = data.volume_unit == RELATIVE and self.substance.volume_unit != RELATIVE
        keys = {name: "x" if name == VOLUME and is_relative else name for name in names}
        values = {key: data[name][used] for name, key in keys.items()}
        excluded = {key: data[name][dropped] for name, key in keys.items()}
        response = keys[response or quantity]
        errors = {key: data.sigma(name)[used] for name, key in keys.items() if self._matters(name)}
        if "P" in errors and np.fmin.reduce(errors["P"]) < _NEGLIGIBLE_PRESSURE:
            # A percentage of one atmosphere is as good as zero, and must get the same care.
            is_nil = _is_ambient("P", values["P"]) & (errors["P"] < _NEGLIGIBLE_PRESSURE)
            errors["P"] = np.where(is_nil, 0.0, errors["P"])
        sigmas, assumed = _filled(errors, values, response, used + 1) if errors else ({}, [])
        prefix = f"{title_of(data)}: " if len(self.datasets) > 1 else ""
        notes, warnings = ([*notes, *assumed], []) if sigmas else (notes, assumed)
        if assumed and "P" in sigmas:
            is_guessed = _is_ambient("P", values["P"]) & ~(errors["P"] > 0) & (sigmas["P"] > 0)
            if is_guessed.any():
                warnings.append(_inexact_ambient(used[is_guessed] + 1, quantity))
        moved = moved_column(kind.coupled_input, response, values)
        return kind(
            data.title,
            quantity,
            response,
            values,
            sigmas,
            used + 1,
            self.dataset,
            excluded | {"row": (dropped + 1).astype(np.float64)},
            self._coupling(moved, kind.coupled_input, sigmas, used),
            self.material,
            [Message(prefix, text) for text in notes],
            [Message(prefix, text) for text in warnings],
        )

    def _matters(self, column: str) -> bool:
        """Return whether the errors of a column can affect the residuals."""
        if column == "T" and not self.layout.terms:
            return False
        return self.uses_errors and (column != "P" or self.layout.has_isotherm)

    def _rows(self, names: Sequence[str]) -> tuple[Indices, Indices, list[str]]:
        """Return the indices of the rows to fit and of the excluded ones, with notes."""
        columns = [*(self.data[name] for name in names), *self.covariates.values()]
        complete = np.isfinite(sum(columns))
        used, dropped = (complete & ~self.excluded).nonzero()[0], np.zeros(0, dtype=np.intp)
        if not used.size:
            needed = listed([*names, *self.covariates])
            raise FitError(f"{title_of(self.data)} has no row left with all of {needed}.")
        if used.size == len(complete):
            return used, dropped, []
        dropped = np.flatnonzero(complete & self.excluded)
        by_source = np.isin(dropped + 1, self.data.excluded)
        reasons = {
            "for a missing value": np.flatnonzero(~complete),
            "as in the source of the data": dropped[by_source],
            "on request": dropped[~by_source],
        }
        notes = [
            f"Rows left out of {names[0]}, {reason}: {listed(rows + 1)}."
            for reason, rows in reasons.items()
            if rows.size
        ]
        return used, dropped, notes

    def _coupling(
        self, moved: str, other: str, sigmas: Mapping[str, Array], used: Indices
    ) -> Numbers:
        correlation = f"rho_{moved}{other}"
        if correlation not in self.data or not {moved, other} <= sigmas.keys():
            return 0.0
        shared = np.clip(np.nan_to_num(self.data[correlation][used]), -1, 1) * sigmas[moved]
        return np.asarray(shared / np.where(sigmas[other] > 0, sigmas[other], np.inf))


def excluded_rows(exclude: Sequence[int | str], datasets: Sequence[Dataset]) -> list[Mask]:
    """Return for each dataset the rows that the user, or the dataset's source, leaves out."""
    masks = [np.zeros(len(data), dtype=bool) for data in datasets]
    for mask, data in zip(masks, datasets, strict=True):
        if data.excluded:
            mask[np.array(data.excluded) - 1] = True
    for item in exclude:
        which, _, row = str(item).rpartition(":")
        which = which or ("1" if len(datasets) == 1 else "")
        known = which.isdecimal() and row.isdecimal() and 1 <= int(which) <= len(datasets)
        if not (known and 1 <= int(row) <= len(masks[int(which) - 1])):
            raise FitError(
                f"There is no row {item} to exclude. Data rows count from 1, as in 3,7-9. With "
                "several datasets a row is written DATASET:ROW, as in 2:5.",
                code="no-such-row",
                option="exclude",
            )
        masks[int(which) - 1][int(row) - 1] = True
    return masks


def leading_errors(columns: Sequence[str], response: str) -> set[str]:
    """Return the columns of which one must have an error, for a point to have a weight."""
    return set(columns) - {"T"} if response == "P" else set(columns) & {response, "x"}


def _filled(
    errors: dict[str, Array], values: Mapping[str, Array], response: str, rows: Indices
) -> tuple[dict[str, Array], list[str]]:
    """Return errors for every row. An unknown one becomes the largest of its column, never zero."""
    leading = leading_errors(list(errors), response)
    if leading and all(sigma.min() > 0 for sigma in errors.values()):
        return errors, []
    # A zero is taken as exact only beside another error.
    has_error = np.logical_or.reduce([errors[name] > 0 for name in leading])
    errors = {k: np.where((s == 0) & ~has_error, np.nan, s) for k, s in errors.items()}
    known = {name: sigma for name, sigma in errors.items() if (sigma > 0).any()}
    main = known.keys() & leading
    if not main:
        return {}, [_unused_errors(list(known), response)] if known else []
    filled, notes = {}, []
    for name, sigma in known.items():
        exact = np.isnan(sigma) & _is_ambient(name, values[name]) & bool(main - {name})
        unknown = np.isnan(sigma) & ~exact
        filled[name] = np.where(exact, 0.0, np.where(unknown, np.nanmax(sigma), sigma))
        if unknown.any():
            notes.append(
                f"The error of {name} is unknown in row {listed(rows[unknown])}, which gets the "
                f"column's largest, {np.nanmax(sigma):.3g}."
            )
        if exact.any():
            notes.append(f"{name} is ambient in row {listed(rows[exact])}, and taken as exact.")
    return filled, notes


def _inexact_ambient(rows: Indices, quantity: str) -> str:
    return Message(
        f"P is ambient in row {listed(rows)}, but cannot be taken as exact, since {quantity} has "
        "no errors. The row gets the largest error of P, and so has little weight. Give the error "
        f"of {quantity} with ",
        value_option("sigma", quantity),
        ".",
        code="assumed-error",
        column="P",
    )


def _unused_errors(names: Sequence[str], response: str) -> str:
    return Message(
        f"The errors of {listed(names)} are not used, since {response} has none. Give one with ",
        value_option("sigma", response),
        ".",
        code="unused-errors",
        column=response,
    )


def _is_ambient(name: str, values: Array) -> Mask:
    """Ambient pressure and temperature are known far better than any other error in a row."""
    centre, reach = {"P": (0.0, AMBIENT), "T": (ROOM, SAME_TEMPERATURE)}.get(name, (0.0, -1.0))
    return np.abs(values - centre) <= reach
