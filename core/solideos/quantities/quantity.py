"""The one declaration of a quantity, which states, readers, fits, plots and listings all read."""

import functools
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import ClassVar, NamedTuple, Protocol, TypeVar, cast

import attrs
import numpy as np

from solideos.errors import ModelError, suggest
from solideos.frozen import frozen_dict
from solideos.numerics.arrays import Array, Mask
from solideos.registry import offers, registry

# The released argument `role` is a short way to give these fields. Nothing else depends on it.
_ROLES: dict[str, dict[str, object]] = {
    "observed": {"observable": "property"},
    "condition": {"is_condition": True, "may_be_zero": True},
    "volume": {"observable": "volume", "model_unit": "volume"},
    "edge": {"observable": "lattice", "model_unit": "length", "stands_for": "V", "axis": True},
    "axial": {"observable": "axial", "axis": True},
    "angle": {"stands_for": "V"},
    "energy": {"observable": "energy", "needs_unit": True},
    "elastic": {"observable": "elastic", "essential": False, "measured_at": ("density",)},
    "shock": {"observable": "shock", "essential": False, "may_be_zero": True},
    "substitute": {"essential": False},
    "reading": {"essential": False, "of_sample": False},
    "computed": {"readable": False},
}
Value = TypeVar("Value")
AMOUNTS = ("cell", "formula", "atom", "mass")


class Unit(NamedTuple):
    """A unit, by its conversion: the value in `standard` is (value + offset) * factor."""

    standard: str
    factor: float = 1.0
    offset: float = 0.0
    amount: str | None = None
    """What the value counts, if the unit says so."""


class Properties(Protocol):
    """What a formula receives: a state that gives any quantity as `state.K_T` or `state["K_T"]`."""

    def __getitem__(self, name: str) -> Array: ...
    def __getattr__(self, name: str) -> Array: ...
    def sum_of_terms(self, method: str) -> Array:
        """Return the sum of what one method gives in all the thermal terms that have it.

        Parameters
        ----------
        method : str
            The name of the method, such as ``"shear_modulus"``.
        """

    @property
    def components(self) -> Mapping[str, "Properties"]:
        """The state of each component of a composite material, at the same P and T."""


def _one_of(
    choices: Collection[str | None],
) -> Callable[[object, "attrs.Attribute[Value]", Value], None]:
    def check(_: object, field: "attrs.Attribute[Value]", value: Value) -> None:
        if value not in choices:
            hint = suggest(str(value), map(str, choices))
            raise ModelError(f"The {field.name} of a quantity cannot be '{value}'. {hint}")

    return check


def _texts(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def _by_role(field: str, otherwise: Value) -> Value:
    """Return the default of a field, which the quantity's role may replace."""

    def default(quantity: "Quantity") -> object:
        return _ROLES.get(quantity.role, {}).get(field, otherwise)

    return cast("Value", attrs.Factory(default, takes_self=True))


def _axis_by_role(quantity: "Quantity") -> str:
    return quantity.name[-1:] if "axis" in _ROLES.get(quantity.role, {}) else ""


@attrs.frozen(kw_only=True, eq=False)
class Quantity:
    """Something that a state gives, or a column holds, or both.

    Parameters
    ----------
    name : str
        The name in states, datasets and headers.
    unit : str, optional
        The standard unit.
    formula : callable, optional
        Receives a state, and returns the quantity in `unit` from the state's other quantities.
    spellings : sequence of str, optional
        Other names in headers.
    units : mapping, optional
        Other units, each with the factor that leads to `unit`, or with a `Unit`.
    amount : {"cell", "formula", "atom", "mass"}, optional
        What an extensive quantity counts. "cell" means whatever V counts.
    role : str, optional
        A short way to give the defaults of the fields from `observable` on.
    plausible : (float, float), optional
        The range outside which a column's values are asked about.
    usual : (float, float), optional
        The range of common values, by which a missing unit or power of ten is suggested.
    likely_units : sequence of str, optional
        Units that are assumed, with a note, for a column that states none and is implausible in
        `unit`.
    symbol, doc : str, optional
        The label of a plot's axis, and the meaning in listings.
    observable : str, optional
        The name of the `Observable` that fits it. An empty name means that it is never fitted.
    readable : bool, optional
        Whether a column may hold it.
    is_condition : bool, optional
        Whether it is shared by all materials in a row, as P and T are.
    model_unit : {"", "volume", "length"}, optional
        Whether it is counted in the model's own unit of volume or length, in place of `unit`.
    axis : str, optional
        The lattice parameter that it belongs to.
    may_be_zero : bool, optional
        Whether zero is a possible value of a quantity that cannot be negative.
    essential : bool, optional
        If true, a column that is unclear raises a question. If false, it is left out with a
        warning.
    needs_unit : bool, optional
        Whether a file that states no unit for it gets a warning.
    of_sample : bool, optional
        False for the reading of a calibrant or gauge, which the sample's formula and Z do not
        convert.
    stands_for : str, optional
        A quantity that can be derived from this one. A table that has it can do without this one.
    measured_at : sequence of str, optional
        Quantities that say at which state this one was measured, and so are always kept beside it.

    Examples
    --------
    >>> Quantity(name="beta_T", unit="1/GPa", formula=lambda state: 1 / state.K_T).observable
    'property'
    """

    kind: ClassVar[str] = "quantities"
    name: str
    unit: str = ""
    formula: Callable[[Properties], Array] | None = attrs.field(default=None, repr=False)
    spellings: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    units: Mapping[str, float | Unit] = attrs.field(factory=dict, converter=frozen_dict)
    amount: str | None = attrs.field(default=None, validator=_one_of((None, *AMOUNTS)))
    role: str = attrs.field(default="observed", validator=_one_of(_ROLES))
    plausible: tuple[float, float] = (-math.inf, math.inf)
    usual: tuple[float, float] | None = None
    likely_units: tuple[str, ...] = attrs.field(default=(), converter=_texts)
    symbol: str = ""
    doc: str = ""
    observable: str = attrs.field(default=_by_role("observable", ""))
    readable: bool = attrs.field(default=_by_role("readable", True))
    is_condition: bool = attrs.field(default=_by_role("is_condition", False))
    model_unit: str = attrs.field(
        default=_by_role("model_unit", ""), validator=_one_of(("", "volume", "length"))
    )
    axis: str = attrs.field(default=attrs.Factory(_axis_by_role, takes_self=True))
    may_be_zero: bool = attrs.field(default=_by_role("may_be_zero", False))
    essential: bool = attrs.field(default=_by_role("essential", True))
    needs_unit: bool = attrs.field(default=_by_role("needs_unit", False))
    of_sample: bool = attrs.field(default=_by_role("of_sample", True))
    stands_for: str = attrs.field(default=_by_role("stands_for", ""))
    measured_at: tuple[str, ...] = attrs.field(
        default=_by_role("measured_at", ()), converter=_texts
    )

    def __attrs_post_init__(self) -> None:
        if not re.fullmatch(r"(?!sigma_)[A-Za-z]\w*", self.name):
            raise ModelError(f"'{self.name}' cannot name a quantity. Use letters, digits and _.")
        if self.formula is None and (self.observable == "property" or not self.readable):
            raise ModelError(
                f"{self.name} needs a formula, or the role 'reading', or an observable of its own."
            )

    @staticmethod
    def named(name: str) -> "Quantity":
        """Return the declared quantity whose values, or errors, a column of this name holds.

        Parameters
        ----------
        name : str
            The name of a column, such as ``"P"`` or ``"sigma_P"``.
        """
        if name.removeprefix("sigma_") not in quantities():
            raise ModelError(f"There is no quantity '{name}'. {suggest(name, quantities())}")
        return quantity_of(name)

    @staticmethod
    def fitted_by(*observables: str) -> list[str]:
        """Return the names of the quantities that declare one of these observables.

        Parameters
        ----------
        *observables : str
            The names of observables.
        """
        return [name for name, each in quantities().items() if each.observable in observables]


def quantities() -> Mapping[str, Quantity]:
    """Return all declared quantities by name, the built-in ones first."""
    return offers("quantities")


def quantity_of(column: str) -> Quantity:
    """Return the quantity whose values, or errors, a column of this name holds."""
    return quantities()[column.removeprefix("sigma_")]


def column_names() -> tuple[str, ...]:
    """Return the name of each quantity that can be read, followed by that of its error."""
    return tuple(column_order())


def column_order() -> Mapping[str, int]:
    """Return the place of each name in `column_names`."""
    quantities()  # loading the plugins changes the revision
    return _column_order(registry().revision)


@functools.lru_cache(maxsize=4)
def _column_order(revision: int) -> Mapping[str, int]:
    readable = (name for name, each in quantities().items() if each.readable)
    names = (column for name in readable for column in (name, f"sigma_{name}"))
    return {name: place for place, name in enumerate(names)}


def is_redundant(name: str, present: Collection[str]) -> bool:
    """Return whether the quantity only stands in for another that is `present` itself."""
    quantity = quantity_of(name)
    is_kept = any(name in quantity_of(other).measured_at for other in present)
    return not quantity.essential and quantity.stands_for in present and not is_kept


def impossible(column: str, values: Array) -> Mask:
    """Return which values no column of this name can hold, such as a negative volume or error."""
    quantity = quantity_of(column)
    is_error = column != quantity.name
    if quantity.plausible[0] < 0 and not is_error:
        return np.isinf(values)
    return np.isinf(values) | (values < 0 if is_error or quantity.may_be_zero else values <= 0)
