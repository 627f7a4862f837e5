"""An immutable dict, so that frozen objects stay frozen all the way down."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

import numpy as np

Value = TypeVar("Value")


_NESTED = frozenset((list, tuple, np.ndarray))


class FrozenDict(dict[str, Value]):
    """A dict that refuses changes and, unlike a mapping proxy, can be pickled."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("this mapping is read-only; make a changed copy, as with_params() does")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[object, ...]:
        return FrozenDict, (dict(self),)


def frozen_dict(mapping: Mapping[str, Any]) -> Mapping[str, Any]:
    return FrozenDict(mapping)


def deep_frozen(value: object) -> object:
    """Nested lists and arrays as nested tuples."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return value
    is_flat = _NESTED.isdisjoint(map(type, value))
    return tuple(value if is_flat else map(deep_frozen, value))
