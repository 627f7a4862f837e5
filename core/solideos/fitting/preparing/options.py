"""The options of a fit, which Python, study files and the command line all share."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Never, TypeAlias

import attrs

from solideos.errors import FitError, suggest
from solideos.fitting.solvers.losses import LOSSES
from solideos.frozen import FrozenDict, deep_frozen, frozen_dict
from solideos.notation import parse_number, single_rows
from solideos.parameters.expressions import Expression

Values: TypeAlias = Mapping[str, float | str]
Limits: TypeAlias = Mapping[str, Sequence[float | None]]
Priors: TypeAlias = Mapping[str, str | Sequence[float]]
Constants: TypeAlias = Mapping[str, float | str | Sequence[float]]
Names: TypeAlias = str | Sequence[str]

WEIGHTS = ("errors", "equal")
_NOTHING: Mapping[str, Never] = FrozenDict()


def _mapping(given: Mapping[str, object] | None) -> Mapping[str, object]:
    if given is None:
        return _NOTHING
    if not isinstance(given, Mapping):
        raise FitError(f"Give parameter names with their values, like {{'K0p': 4}}, not {given!r}.")
    return frozen_dict({name: deep_frozen(value) for name, value in given.items()})


def _ties(given: Mapping[str, object] | None) -> Mapping[str, Expression]:
    ties = {name: _expression(name, each) for name, each in _mapping(given).items()}
    return frozen_dict(ties) if ties else _NOTHING


def _expression(name: str, given: object) -> Expression:
    if isinstance(given, Expression):
        return given
    if not isinstance(given, str):
        raise FitError(
            f'The tie of {name} must be a text such as "-K0p / K0", not {given!r}.',
            code="unreadable-tie",
            option="tie",
        )
    return Expression.parse(given)


def _sequence(given: str | int | Iterable[str | int] | None) -> tuple[str | int, ...]:
    return () if given is None else (given,) if isinstance(given, str | int) else tuple(given)


def _rows(given: str | int | Iterable[int | str] | None) -> tuple[int | str, ...]:
    items = (single_rows(each) if isinstance(each, str) else [each] for each in _sequence(given))
    return tuple(row for rows in items for row in rows)


def _known_loss(_: object, __: object, loss: str) -> None:
    if loss not in LOSSES:
        raise FitError(f"There is no loss '{loss}'. {suggest(loss, LOSSES)}", option="loss")


def _known_weights(_: object, __: object, weights: str) -> None:
    if weights not in WEIGHTS:
        hint = suggest(weights, WEIGHTS)
        raise FitError(f"There are no weights '{weights}'. {hint}", option="weights")


@attrs.frozen(kw_only=True)
class FitOptions:
    """The options of one fit. `solideos.fit` describes each of them."""

    fix: Mapping[str, object] = attrs.field(default=None, converter=_mapping)
    start: Mapping[str, object] = attrs.field(default=None, converter=_mapping)
    bounds: Mapping[str, object] = attrs.field(default=None, converter=_mapping)
    priors: Mapping[str, object] = attrs.field(default=None, converter=_mapping)
    free: Sequence[str] = attrs.field(default=None, converter=_sequence)
    tie: Mapping[str, Expression] = attrs.field(default=None, converter=_ties)
    per_dataset: Sequence[str] = attrs.field(default=None, converter=_sequence)
    scale_factors: Sequence[str] = attrs.field(default=None, converter=_sequence)
    sigma: Mapping[str, object] = attrs.field(default=None, converter=_mapping)
    constants: Mapping[str, object] = attrs.field(default=None, converter=_mapping)
    observe: Sequence[str] = attrs.field(default=None, converter=_sequence)
    exclude: Sequence[int | str] = attrs.field(default=None, converter=_rows)
    weights: str = attrs.field(default="errors", validator=_known_weights)
    loss: str = attrs.field(default="linear", validator=_known_loss)
    fitter: Any = None  # a Fitter or its name
    formula: str | None = None
    Z: float | None = None
    system: str | None = None
    volume_unit: str | None = None
    T_ref: float | str | None = None
    P_ref: float | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "FitOptions":
        """Return the options from a mapping, in which None means that one is not given."""
        if not options:
            return _DEFAULTS
        if unknown := sorted(options.keys() - set(OPTION_NAMES)):
            hint = suggest(unknown[0], OPTION_NAMES)
            raise FitError(f"A fit has no option '{unknown[0]}'. {hint}", code="unknown-option")
        return cls(**{name: value for name, value in options.items() if value is not None})

    @property
    def reading(self) -> dict[str, Any]:
        """The options that also affect how the data are read."""
        return {name: getattr(self, name) for name in ("volume_unit", "system", "formula", "Z")}

    @property
    def is_global(self) -> bool:
        """Whether the datasets may see different parameters."""
        return bool(self.tie or self.per_dataset or self.scale_factors)


_DEFAULTS = FitOptions()
OPTION_NAMES = tuple(attrs.fields_dict(FitOptions))
BY_PARAMETER = ("fix", "start", "bounds", "priors", "free", "tie", "per_dataset")
"""The options that name parameters."""


def parse_limits(text: str) -> tuple[float | None, ...]:
    """Return bounds from the text LOW:HIGH, of which one side may be empty."""
    with contextlib.suppress(ValueError):
        low, high = text.split(":")
        return tuple(parse_number(end)[0] if end.strip() else None for end in (low, high))
    raise FitError(
        f"Bounds are written LOW:HIGH, such as 3:6 or 0: for one side only, not '{text}'.",
        code="unreadable-bounds",
        option="bounds",
    )
