"""Applies the relations among columns: derives what follows, checks, and gives advice."""

import functools
from collections.abc import Iterable, Mapping

import numpy as np

from solideos.data.dataset import Dataset
from solideos.data.relations.base import Relation, with_errors
from solideos.data.relations.conditions import Conditions
from solideos.data.relations.lattice import Lattice
from solideos.data.relations.properties import Density, DulongPetit, EnergyCurve, Expansivity
from solideos.errors import DataError, listed, suggest
from solideos.models.parameters import value_and_error
from solideos.numerics.arrays import Array
from solideos.quantities.quantity import column_names
from solideos.registry import offers, registry

_BUILT_IN = (Lattice, Density, Expansivity, DulongPetit, EnergyCurve, Conditions)


def relations() -> tuple[Relation, ...]:
    """Return every relation. Those of plugins come first, as they may rename a column."""
    offers("relations")  # loading the plugins changes the revision
    return _relations(registry().revision)


@functools.lru_cache(maxsize=1)
def _relations(revision: int) -> tuple[Relation, ...]:
    classes: Iterable[type[Relation]] = (*offers("relations").values(), *_BUILT_IN)
    return tuple(relation() for relation in classes)


def with_derived(data: Dataset) -> Dataset:
    """Return the data with all the columns that follow from its own."""
    for relation in relations():
        data = relation.derive(data)
    return data


def checked_against_relations(data: Dataset) -> Dataset:
    """Return the data with a warning for each relation that they break."""
    warnings = [text for relation in relations() for text in relation.check(data)]
    return data.warned(warnings) if warnings else data


def what_would_help(data: Dataset) -> str:
    """Return what the user can give to make an unusable column usable, with no final stop."""
    return next(filter(None, (relation.advice(data) for relation in relations())), "")


def with_constants(data: Dataset, constants: Mapping[str, object]) -> Dataset:
    """Return the data with a column for each constant that they lack and that applies to them."""
    columns: dict[str, Array] = {}
    for name, given in constants.items():
        if name not in column_names()[::2]:
            raise DataError(
                f"There is no quantity '{name}'. {suggest(name, column_names()[::2])}",
                code="unknown-quantity",
                option="constants",
            )
        if name not in data and all(each.takes_constant(name, data) for each in relations()):
            value, error = value_and_error(given, name)
            columns |= with_errors(name, np.full(len(data), value), np.full(len(data), error))
    if not columns:
        return data
    stated = listed(f"{name} = {constants[name]}" for name in columns if name in constants)
    return data.changed(f"In every row, {stated}.", columns)
