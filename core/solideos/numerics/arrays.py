"""The border between users' numbers and formulas: conversion, broadcasting and chunking."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solideos.errors import StateError

Array: TypeAlias = NDArray[np.float64]
"""What a formula receives: a one-dimensional array, or a numpy scalar in its place."""

Mask: TypeAlias = NDArray[np.bool_]

Numbers: TypeAlias = Any
"""What users give and get: a float for scalars, an array for anything else."""

# A formula's temporaries stay in the processor's cache, and below the size at which the C
# library asks the system for fresh pages.
CHUNK = 12_000


def as_numbers(value: Numbers, name: str) -> Numbers:
    """A numpy scalar or a float array, whatever numeric thing was given."""
    if isinstance(value, float | int):
        return np.float64(value)
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(float), np.nan)
        return np.asarray(value, dtype=float)[()]
    except (TypeError, ValueError):
        raise StateError(
            f"{name} must be a number or an array of numbers, not {value!r}."
        ) from None


def evaluate(formula: Callable[..., Numbers], *inputs: Numbers) -> Numbers:
    """`formula` over broadcast inputs, chunk by chunk. Scalars reach it as scalars."""
    with np.errstate(all="ignore"):
        if np.ndarray not in map(type, inputs):
            return np.float64(formula(*inputs))
        shape = common_shape(*inputs)
        flat = [np.broadcast_to(a, shape).reshape(-1) if np.ndim(a) else a for a in inputs]
        result = np.empty(shape)
        target = result.reshape(-1)
        for start in range(0, target.size, CHUNK):
            chunk = slice(start, start + CHUNK)
            target[chunk] = formula(*(a[chunk] if np.ndim(a) else a for a in flat))
        return result


def common_shape(*inputs: Numbers) -> tuple[int, ...]:
    shapes = [np.shape(a) for a in inputs]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise StateError(
            f"Arrays of shapes {' and '.join(str(s) for s in shapes if s)} do not pair up. "
            "Give equal lengths, or a column and a row for a grid."
        ) from None


def select(values: Numbers, mask: Numbers) -> Array:
    """The values where `mask` holds, as a one-dimensional array, even from scalars."""
    return np.asarray(np.broadcast_to(values, np.shape(mask))[mask]).reshape(-1)


def plain(values: Numbers) -> Numbers:
    """A Python float for a scalar; arrays pass through."""
    return values if isinstance(values, np.ndarray) and values.ndim else float(values)
