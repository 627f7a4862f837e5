"""Converts users' numbers for the formulas: conversion, broadcasting and splitting into chunks."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solideos.errors import StateError

Array: TypeAlias = NDArray[np.float64]
"""What a formula receives: a one-dimensional array, or a numpy scalar in its place."""

Mask: TypeAlias = NDArray[np.bool_]

Indices: TypeAlias = NDArray[np.intp]

Numbers: TypeAlias = float | Array
"""What users get: a float for scalars, an array for anything else."""

Several: TypeAlias = Sequence[float] | Sequence[Sequence[float]] | NDArray[np.number]
"""What users give to get an array."""

# A formula's temporaries stay in the processor's cache, and below the size at which the C
# library asks the system for fresh pages.
CHUNK = 12_000


def scalar(value: float) -> Array:
    """Return a numpy scalar, which formulas take in place of an array."""
    return np.float64(value)  # type: ignore[return-value]


def carries_unit(value: object) -> bool:
    """Return whether a value carries a unit, as a quantity of pint or astropy does."""
    return (
        type(value) is not np.ndarray
        and hasattr(type(value), "to")
        and (hasattr(value, "units") or hasattr(value, "unit"))
    )


def as_numbers(value: object, name: str) -> Array:
    """Return a numpy scalar or an array of floats, from any numeric value."""
    if isinstance(value, float | int):
        return np.float64(value)  # type: ignore[return-value]
    if carries_unit(value):
        raise StateError(
            f"{name} carries a unit, which would be lost. Convert it, and give its magnitude."
        )
    try:
        # numpy loads its masked arrays on first use, which a plain array should not set off.
        if hasattr(value, "mask") and isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(float), np.nan)
        if value is None or np.iscomplexobj(np.asarray(value)):
            raise TypeError
        return np.asarray(value, dtype=float)[()]
    except (TypeError, ValueError):
        raise StateError(
            f"{name} must be a number or an array of numbers, not {value!r}."
        ) from None


def evaluate(formula: Callable[..., Numbers], *inputs: Array) -> Array:
    """Apply `formula` to the broadcast inputs, chunk by chunk. Scalars reach it as scalars."""
    with np.errstate(all="ignore"):
        if np.ndarray not in map(type, inputs):
            return np.float64(formula(*inputs))  # type: ignore[return-value]
        shape = common_shape(*inputs)
        flat = [np.broadcast_to(a, shape).reshape(-1) if np.ndim(a) else a for a in inputs]
        result = np.empty(shape)
        target = result.reshape(-1)
        for start in range(0, target.size, CHUNK):
            chunk = slice(start, start + CHUNK)
            target[chunk] = formula(*(a[chunk] if np.ndim(a) else a for a in flat))
        return result


def evaluate_all(
    formula: Callable[..., Sequence[Array]], count: int, *inputs: Array
) -> list[Array]:
    """Like `evaluate`, for a formula that returns `count` results."""
    if not count:
        return []
    rest: list[list[Array]] = [[] for _ in range(count - 1)]

    def first(*chunk: Array) -> Array:
        one, *others = formula(*chunk)
        for parts, other in zip(rest, others, strict=True):
            parts.append(np.broadcast_to(other, common_shape(*chunk)).ravel())
        return one

    result = evaluate(first, *inputs)
    shape = np.shape(result)
    return [result, *(np.concatenate([np.zeros(0), *parts]).reshape(shape)[()] for parts in rest)]


def evaluate_named(
    formula: Callable[[Mapping[str, Array]], Mapping[str, Array]], inputs: Mapping[str, Array]
) -> dict[str, Array]:
    """Like `evaluate`, for a formula whose inputs and results have names."""
    pieces: dict[str, list[Array]] = {}

    def collect(*chunk: Array) -> float:
        for name, values in formula(dict(zip(inputs, chunk, strict=True))).items():
            pieces.setdefault(name, []).append(np.broadcast_to(values, common_shape(*chunk)))
        return 0.0

    shape = np.shape(evaluate(collect, *inputs.values()))
    if not pieces:  # there are no states, but the results still need their names
        with np.errstate(all="ignore"):
            collect(*(scalar(np.nan) for _ in inputs))
        return {name: np.empty(shape) for name in pieces}
    return {name: np.hstack(each).reshape(shape)[()] for name, each in pieces.items()}


def common_shape(*inputs: ArrayLike) -> tuple[int, ...]:
    shapes = [np.shape(a) for a in inputs]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise StateError(
            f"Arrays of shapes {' and '.join(str(s) for s in shapes if s)} do not pair up. "
            "Give equal lengths, or a column and a row for a grid."
        ) from None


def select(values: Numbers, mask: Mask) -> Array:
    """Return the values where `mask` holds, as a one-dimensional array, even from scalars."""
    return np.asarray(np.broadcast_to(values, np.shape(mask))[mask]).reshape(-1)


def total(parts: Iterable[Array]) -> Array:
    return sum(parts, scalar(0.0))


def plain(values: Numbers) -> Numbers:
    """Return a Python float for a scalar, and an array unchanged."""
    return values if isinstance(values, np.ndarray) and values.ndim else float(values)


def extremes(rows: Iterable[Array]) -> set[int]:
    """Return index 0 and where each row is least and greatest, to test a shortcut there."""
    return {0, *(int(pick(row)) for row in rows for pick in (np.argmin, np.argmax))}


def agree(quick: Array, sure: Array, scale: Array) -> bool:
    """Return whether a quick result equals the sure one within rounding. NaN is not compared."""
    return bool(((np.abs(quick - sure) <= 1e-7 * scale) | np.isnan(quick)).all())
