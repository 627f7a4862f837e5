"""Solves for the pressure, compression and temperature of a state, from what a user gives."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from solideos.errors import ModelError, StateError, suggest
from solideos.frozen import FrozenDict
from solideos.messages import Option
from solideos.models.bound_model import BoundModel
from solideos.models.formulas.lattice_parameters import pressure_at_length
from solideos.models.formulas.peaks import INDICES, at_peak
from solideos.models.layout import VOLUME
from solideos.models.parameters import value_and_error
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array, as_numbers, common_shape, evaluate, evaluate_all, scalar
from solideos.numerics.roots import newton_pair
from solideos.physics.inverse import compression, temperature
from solideos.physics.transitions import temperature_with_transitions
from solideos.quantities.cell import ANGLES, AXES, IMPLIED, cell_volume
from solideos.quantities.reflections import miller_indices
from solideos.quantities.substance import R

CELL_INPUTS, PEAK_INPUTS = AXES + ANGLES, ("d", "two_theta")
INPUTS = ("P", "T", "V", "x", *CELL_INPUTS, *PEAK_INPUTS, "wavelength", "S", "density")
OTHER_TEMPERATURE = "_other_T"
"""Among the extras of a state at given P and V: a second temperature that has them, or NaN."""
TOLERANCE = 1e-7
"""The largest relative misfit of the equation that defines a state."""


class Conditions(NamedTuple):
    """A solved state. `x_bare` is the x at which the isotherm is evaluated; see `Point`."""

    P: Array
    x_bare: Array
    T: Array
    extras: Mapping[str, Array] = FrozenDict()
    """Any other results of the solver, such as the slope of a boundary."""


Solver: TypeAlias = Callable[[BoundModel, Mapping[str, Array], Sequence[BoundModel]], Conditions]
"""Finds a state from a model, the inputs, and any other phases that take part."""


def read_inputs(
    inputs: Mapping[str, object], allowed: Collection[str] = INPUTS
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return the values and the errors among keyword arguments, as copies that cannot change."""
    given: dict[str, Array] = {}
    sigmas: dict[str, Array] = {}
    for key, value in inputs.items():
        name = key.removeprefix("sigma_")
        if key == "hkl" and "d" in allowed:
            given |= (
                {}
                if value is None
                else dict(zip(INDICES, map(scalar, miller_indices(value)), strict=True))
            )
            continue
        if name not in allowed:
            raise StateError(f"A state takes no '{key}'. {suggest(key, allowed)}")
        if isinstance(value, str) and name == key:
            value, error = value_and_error(value, key)
            sigmas |= {} if math.isnan(error) else {name: scalar(error)}
        if value is not None:
            (given if name == key else sigmas)[name] = as_numbers(value, key).copy()
    for name, sigma in sigmas.items():
        if name not in given or np.any(sigma < 0):
            raise StateError(f"sigma_{name} must not be negative, and needs {name} beside it.")
    shape = common_shape(*given.values(), *sigmas.values())
    if shape != common_shape(*given.values()):
        given = {name: np.broadcast_to(value, shape) for name, value in given.items()}
    return given, sigmas


def unknown_of(given: Collection[str]) -> str:
    """Return which of P, T and x is left to solve for."""
    if "S" in given:
        if set(given) - {"P", "S"}:
            raise StateError("Give the entropy S with P alone.")
        return "T"
    groups = (["V"], ["x"], ["density"], CELL_INPUTS, ["d"], ["two_theta"])
    sizes = [group for group in groups if set(given) & set(group)]
    if len(sizes) > 1 or (sizes and "P" in given and "T" in given):
        raise StateError(
            "Give at most two of P, T and the size (V, x, the cell or a peak).",
            code="conflicting-inputs",
        )
    return "x" if not sizes else "T" if "P" in given else "P"


def _check_peak(bound: BoundModel, given: Collection[str]) -> None:
    if set(given).isdisjoint(PEAK_INPUTS) == ("h" in given):
        raise StateError(
            "A reflection needs both ",
            Option("hkl"),
            ", and its d or two_theta.",
            code="missing-input",
        )
    if "two_theta" in given and "wavelength" not in given:
        raise StateError(
            "two_theta needs the ", Option("wavelength"), ", in Å.", code="missing-input"
        )
    if "h" in given and "P" in given and bound.layout.dimensions != (VOLUME,):
        raise ModelError("If a model has its own axes, give a reflection with T, not with P.")


def solve(
    bound: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel] = ()
) -> Conditions:
    """Solve for a state. In a model of axes alone, x is that of the cube of the first axis."""
    unknown, solid = unknown_of(given), bound.main_solid
    _check_peak(bound, given)
    P, T = given.get("P", scalar(bound.P_ref)), given.get("T", bound.default_temperature)
    if "S" in given:
        x_bare, T = evaluate_all(partial(_at_given_entropy, bound), 2, P, given["S"])
        return Conditions(P, x_bare, T)
    axes = [axis for axis in AXES if axis in given]
    alone = len(axes) == 1 and axes[0] in bound.layout.dimensions and unknown == "P"
    if alone:
        P = pressure_at_length(bound, axes[0], given[axes[0]], T)
    if unknown == "x" or alone:
        return Conditions(P, _where_whole_exists(bound, compression(solid, P, T), P, T), T)
    x = at_peak(bound, given, T) if "h" in given else _relative_volume(bound, given)
    if bound.is_simple and unknown == "T":
        return Conditions(P, x, temperature(solid, P, x))
    if bound.is_simple:
        return Conditions(evaluate(solid.stable_pressure, x, T), x, T)
    if unknown == "T":
        T, other = temperature_with_transitions(solid, P, x, bound.whole_x)
        x_bare = compression(solid, P, T)
        T = _where_volume_is(bound, x, T, x_bare, P, T)
        return Conditions(P, x_bare, T, {OTHER_TEMPERATURE: other})
    x_bare = evaluate(bound.bare_x, x, T)
    P = evaluate(solid.stable_pressure, x_bare, T)
    return Conditions(_where_volume_is(bound, x, P, x_bare, P, T), x_bare, T)


def _where_whole_exists(bound: BoundModel, x_bare: Array, P: Array, T: Array) -> Array:
    """Return `x_bare`, with NaN where any component of a composite has no state."""
    if not bound.components:
        return x_bare
    return np.where(np.isfinite(evaluate(bound.whole_x, x_bare, P, T)), x_bare, np.nan)[()]


def _where_volume_is(bound: BoundModel, x: Array, values: Array, *state: Array) -> Array:
    """Return `values`, with NaN where the state does not have V/V0 = `x`, as within a jump of V."""
    misfit = evaluate(bound.whole_x, *state) - x
    return np.where(np.abs(misfit) <= TOLERANCE, values, np.nan)[()]


def _relative_volume(bound: BoundModel, given: Mapping[str, Array]) -> Array:
    if "x" in given and VOLUME in bound.layout.dimensions:
        return given["x"]
    V0, substance = bound.V0, bound.substance
    if "density" in given:
        return bound.density / given["density"]
    if "V" in given:
        return given["V"] / V0
    if substance.system is None:
        raise ModelError("Lattice parameters give a volume only with a crystal system. Give V.")
    on_hexagonal_axes = substance.system == "rhombohedral" and given.keys() & set(ANGLES) == set()
    implied = IMPLIED["hexagonal" if on_hexagonal_axes else substance.system]
    if redundant := [name for name in given if name in implied]:
        raise StateError(
            f"{redundant[0]} follows from symmetry in a {substance.system} cell. Leave it out."
        )
    return cell_volume(given, substance.system) / (substance.conventional * V0)


def at_entropy(bound: BoundModel, P: Array, S: Array, T_guess: Array) -> Point:
    """Return the state that has the pressure `P` and the entropy `S`."""
    x_guess = compression(bound.main_solid, P, np.minimum(T_guess, 300.0))
    return solve_pair(bound, lambda state: (state.P - P, state.S - S), x_guess, T_guess)


def entropy_misfits(state: Point, P: Array, S: Array) -> list[Array]:
    """Return how far a state is from `P` and `S`, as dimensionless numbers."""
    K0 = state.bound.main_solid.stiffness[0]
    return [(state.P - P) / (K0 + np.abs(P)), (state.S - S) / (R + np.abs(S))]


def _at_given_entropy(bound: BoundModel, P: Array, S: Array) -> tuple[Array, Array]:
    state = at_entropy(bound, P, S, scalar(1000.0))
    holds = np.maximum(*map(np.abs, entropy_misfits(state, P, S))) <= TOLERANCE
    return np.where(holds, state.x_bare, np.nan)[()], np.where(holds, state.T, np.nan)[()]


def solve_pair(
    bound: BoundModel, misfits: Callable[[Point], tuple[Array, Array]], x: Array, T: Array
) -> Point:
    """Return the stable state at which both misfits vanish, from a guess of x_bare and T."""
    with np.errstate(all="ignore"):
        x, T = newton_pair(lambda x, T: misfits(Point(bound, x, T)), x, T)
        return Point(bound, bound.main_solid.where_stable(x, x, T), T)
