"""The one declaration of a quantity, which states, readers, fits, plots and listings all read."""

import functools
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple, Protocol

import attrs

from solideos.errors import ModelError, suggest
from solideos.frozen import frozen_dict
from solideos.numerics.arrays import Array
from solideos.registry import offers, registry

ROLES = {
    "observed": "fitted, against pressure or volume, and temperature",
    "condition": "where the others are measured",
    "volume": "fitted; under compression, with residuals in P",
    "edge": "like the volume, but fitted on request only",
    "axial": "a property of one edge, fitted with that edge's parameters",
    "angle": "read, for the volume of a cell",
    "energy": "fitted against the volume, with a free zero E0",
    "elastic": "fitted like an observed one, if the model has a shear modulus",
    "shock": "part of a shot: Us and T_H are fitted, and the rest say where",
    "substitute": "read, to stand in for another quantity that the table lacks",
    "reading": "read, for pressures to follow from it",
    "computed": "never read or fitted",
}
AMOUNTS = ("cell", "formula", "atom", "mass")


class Unit(NamedTuple):
    """standard value = (value + offset) * factor, in the unit named `standard`."""

    standard: str
    factor: float = 1.0
    offset: float = 0.0
    amount: str | None = None
    """What the value counts, if the unit says so."""


class Properties(Protocol):
    """What a formula receives: a state that gives any quantity as `state.K_T` or `state["K_T"]`."""

    def __getitem__(self, name: str) -> Array: ...
    def __getattr__(self, name: str) -> Array: ...
    def sum_of_terms(self, method: str) -> Array: ...


def _one_of(
    choices: Collection[str | None],
) -> Callable[[object, "attrs.Attribute[Any]", Any], None]:
    def check(_: object, field: "attrs.Attribute[Any]", value: str | None) -> None:
        if value not in choices:
            hint = suggest(str(value), map(str, choices))
            raise ModelError(f"The {field.name} of a quantity cannot be '{value}'. {hint}")

    return check


def _texts(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@attrs.frozen(kw_only=True, eq=False)
class Quantity:
    """Something that a state gives, or a column holds, or both.

    `formula(state)` gives it in `unit`, from the state's other quantities. `spellings` are its
    other names in headers, and `units` its other units, each with the factor that leads to `unit`.
    `amount` is what it counts, if it is extensive: "cell" (whatever V counts), "formula", "atom"
    or "mass". `role` is its part in a fit. Values outside `plausible` are asked about when read.
    """

    kind: ClassVar[str] = "quantities"
    name: str
    unit: str = ""
    formula: Callable[[Properties], Array] | None = attrs.field(default=None, repr=False)
    spellings: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    units: Mapping[str, float | Unit] = attrs.field(factory=dict, converter=frozen_dict)
    amount: str | None = attrs.field(default=None, validator=_one_of((None, *AMOUNTS)))
    role: str = attrs.field(default="observed", validator=_one_of(ROLES))
    plausible: tuple[float, float] = (-math.inf, math.inf)
    symbol: str = ""
    """For the axis of a plot; by default the name."""
    doc: str = ""

    def __attrs_post_init__(self) -> None:
        if not re.fullmatch(r"(?!sigma_)[A-Za-z]\w*", self.name):
            raise ModelError(f"'{self.name}' cannot name a quantity. Use letters, digits and _.")
        if self.formula is None and self.role in ("observed", "computed"):
            raise ModelError(f"{self.name} needs a formula, or the role 'reading'.")


def quantities() -> Mapping[str, Quantity]:
    """All that are declared, the built-in ones first."""
    return offers("quantities")


def with_role(*roles: str) -> list[str]:
    return [name for name, each in quantities().items() if each.role in roles]


def quantity_of(column: str) -> Quantity:
    """The quantity whose values, or errors, a column of this name holds."""
    return quantities()[column.removeprefix("sigma_")]


def column_names() -> tuple[str, ...]:
    """Each quantity that can be read, and after it its error."""
    return _column_names(registry().revision)


@functools.lru_cache(maxsize=4)
def _column_names(revision: int) -> tuple[str, ...]:
    readable = (name for name, each in quantities().items() if each.role != "computed")
    return tuple(column for name in readable for column in (name, f"sigma_{name}"))
