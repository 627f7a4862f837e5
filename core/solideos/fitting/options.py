"""The options of a fit, which Python, study files and the command line all share."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from solideos.errors import FitError, suggest
from solideos.fitting.losses import LOSSES
from solideos.frozen import deep_frozen, frozen_dict
from solideos.notation import parse_number


def _mapping(given: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if not isinstance(given, Mapping | None):
        raise FitError(f"Give parameter names with their values, like {{'K0p': 4}}, not {given!r}.")
    return frozen_dict({name: deep_frozen(value) for name, value in (given or {}).items()})


def _sequence(given: Any) -> tuple[Any, ...]:
    return () if given is None else (given,) if isinstance(given, str | int) else tuple(given)


def _known_loss(_: object, __: object, loss: str) -> None:
    if loss not in LOSSES:
        raise FitError(f"There is no loss '{loss}'. {suggest(loss, LOSSES)}")


@attrs.frozen(kw_only=True)
class FitOptions:
    """See `fit` for what each means."""

    fix: Mapping[str, Any] = attrs.field(default=None, converter=_mapping)
    start: Mapping[str, Any] = attrs.field(default=None, converter=_mapping)
    bounds: Mapping[str, Any] = attrs.field(default=None, converter=_mapping)
    priors: Mapping[str, Any] = attrs.field(default=None, converter=_mapping)
    sigma: Mapping[str, Any] = attrs.field(default=None, converter=_mapping)
    constants: Mapping[str, Any] = attrs.field(default=None, converter=_mapping)
    free: Sequence[str] = attrs.field(default=None, converter=_sequence)
    observe: Sequence[str] = attrs.field(default=None, converter=_sequence)
    exclude: Sequence[int | str] = attrs.field(default=None, converter=_sequence)
    loss: str = attrs.field(default="linear", validator=_known_loss)
    fitter: Any = None
    formula: str | None = None
    Z: float | None = None
    system: str | None = None
    volume_unit: str | None = None
    T_ref: float | str | None = None
    P_ref: float | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "FitOptions":
        for key in options.keys() - set(OPTION_NAMES):
            raise FitError(f"A fit has no option '{key}'. {suggest(key, OPTION_NAMES)}")
        return cls(**options)

    @property
    def reading(self) -> dict[str, Any]:
        """Those that also bear on how the data are read."""
        return {name: getattr(self, name) for name in ("volume_unit", "system", "formula", "Z")}


OPTION_NAMES = tuple(attrs.fields_dict(FitOptions))
BY_PARAMETER = ("fix", "start", "bounds", "priors", "free")


def parse_limits(text: str) -> tuple[float | None, ...]:
    """Bounds as they are typed: LOW:HIGH, of which one may be left out."""
    with contextlib.suppress(ValueError):
        low, high = text.split(":")
        return tuple(parse_number(end)[0] if end.strip() else None for end in (low, high))
    raise FitError(f"Bounds (--bounds) are NAME=LOW:HIGH, such as K0p=3:6 or q=0:, not '{text}'.")
