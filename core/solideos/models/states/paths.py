"""Isentropes and Hugoniots, as ways to solve for a state."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from solideos.errors import ModelError, StateError
from solideos.models.bound_model import BoundModel
from solideos.models.offsets import molar_E0
from solideos.models.states.conditions import Conditions, at_entropy, solve_pair
from solideos.models.states.evaluation import Evaluation
from solideos.models.states.point import Point
from solideos.numerics.arrays import Array, Mask, evaluate, evaluate_all, scalar
from solideos.numerics.roots import secant
from solideos.physics.inverse import compression
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.substance import AMBIENT, R

ISENTROPE_INPUTS = ("P", "P0", "T0")
HUGONIOT_INPUTS = (*ISENTROPE_INPUTS, "up", "porosity", "rho00")
_WEAKEST = 1e-5  # km/s; a weaker shock is a sound wave, whose speed would be 0/0
_SAME_DENSITY = 0.02


def _start(bound: BoundModel, given: Mapping[str, Array]) -> Evaluation:
    P0, T0 = given.get("P0", scalar(bound.P_ref)), given.get("T0", bound.default_temperature)
    if np.any(T0 <= 0) and not bound.layout.is_hugoniot:
        raise StateError(f"A path of {bound.label} must start above 0 K. Give T0 (--T0).")
    return Evaluation(bound, {"P": P0, "T": T0})


def isentrope(
    bound: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
) -> Conditions:
    start = _start(bound, given)
    return Conditions(given["P"], *at_entropy(bound, given["P"], start["S"], start["T"]))


@attrs.frozen
class _Unshocked:
    """Specific volumes are in cm³/g, so that P v and the energies are in kJ/g, or (km/s)²."""

    P: Array
    T: Array
    v: Array  # pores included
    energy: Array


def hugoniot(
    bound: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
) -> Conditions:
    """`others` holds the phase before the shock, if that is another."""
    if ("P" in given) == ("up" in given) or {"porosity", "rho00"} <= given.keys():
        raise StateError("A Hugoniot takes one of P and up, and at most one of porosity and rho00.")
    porosity = given.get("porosity", scalar(0.0))
    if np.any((porosity < -_SAME_DENSITY) | (porosity >= 1)):
        raise StateError("The porosity is the pores' share of the volume, from 0 to below 1.")
    if bound.layout.is_hugoniot:
        return _as_stated(bound, given, others)
    phase = others[0] if others else bound
    start = _start(phase, given)
    v00 = 1 / given.get("rho00", start["density"] * (1 - porosity))
    energy = start["U"] / _grams(phase) + (
        _zero_of_energy(phase) - _zero_of_energy(bound) if others else 0.0
    )
    before = _Unshocked(start["P"], start["T"], v00, energy)
    x, T = _shocked(bound, given, before)
    is_sound = _is_weak(bound, given, before, start["density"]) & (not others)
    x, T = (
        np.where(is_sound, weak, strong)[()]
        for weak, strong in ((start.conditions.x_bare, x), (before.T, T))
    )
    P, v = evaluate_all(lambda x, T: _mechanical(Point(bound, x, T)), 2, x, T)
    P = given.get("P", P) + 0 * x
    return Conditions(P, x, T, _speeds(P - before.P, v00, v, is_sound, lambda: start["V_phi"]))


def _mechanical(s: Point) -> tuple[Array, Array]:
    return s.P, 1 / s.density


def _grams(bound: BoundModel) -> float:
    """A thousand times the molar mass, which turns J/mol into kJ/g."""
    return bound.density * bound.joules_per_GPa


def _zero_of_energy(bound: BoundModel) -> float:
    """What U lacks of the energy on the scale that two phases share."""
    return 0.0 if "F0" in bound.layout.offsets else molar_E0(bound) / _grams(bound)


def _is_weak(
    bound: BoundModel, given: Mapping[str, Array], before: _Unshocked, dense: Array
) -> Mask:
    strength = given["up"] if "up" in given else (given["P"] - before.P) / (5 * dense)
    return (np.abs(strength) < _WEAKEST) & (np.abs(before.v * dense - 1) < 1e-9)


def _speeds(
    jump: Array, v00: Array, v: Array, is_sound: Mask, sound: Callable[[], Array]
) -> dict[str, Array]:
    with np.errstate(all="ignore"):
        Us = v00 * np.sqrt(jump / (v00 - v))
        Us = np.where(is_sound, sound(), Us)[()] if np.any(is_sound) else Us
        return {"Us": Us, "up": np.where(jump == 0, 0.0, jump * v00 / Us)[()], "rho00": 1 / v00}


def _shocked(
    bound: BoundModel, given: Mapping[str, Array], before: _Unshocked
) -> tuple[Array, Array]:
    """x_bare and T, from the energy condition and from P, or from the momentum that up carries."""
    grams, by_speed = _grams(bound), "up" in given

    def misfits(
        s: Point, asked: Array, P0: Array, v00: Array, energy: Array
    ) -> tuple[Array, Array]:
        squeeze = v00 - 1 / s.density
        jump = (s.P - P0) * squeeze - asked**2 if by_speed else s.P - asked
        return jump, s.U / grams - energy - (s.P + P0) * squeeze / 2

    with np.errstate(all="ignore"):
        P = _pressure_guess(bound, given["up"], before) if by_speed else given["P"]
        P = np.where(P >= before.P, P, np.nan)[()]  # there is no shock of release
        x = compression(bound.solid, P, np.minimum(before.T, 1000.0))
        work = (P - before.P) * (before.v - x / bound.density) * grams / 2
        T = before.T + np.maximum(work, 0.0) / (4 * 3 * R * (bound.substance.atom_count or 1))
    return solve_pair(
        bound, misfits, x, T, given["up" if by_speed else "P"], before.P, before.v, before.energy
    )


def _pressure_guess(bound: BoundModel, up: Array, before: _Unshocked) -> Array:
    """That of a dense sample with Us = c0 + s up, less what the pores take up of the speed."""
    (K0, K0p), dense = bound.solid.stiffness, bound.density
    K = K0 + K0p * (before.P - bound.P_ref)
    Us = np.sqrt(K / dense) + (K0p + 1) / 4 * up
    give = 1 / (dense * Us) ** 2  # the loss of specific volume for each GPa
    pores = before.v - (1 + K0p * (before.P - bound.P_ref) / K0) ** (-1 / K0p) / dense
    return (
        before.P
        + (np.sqrt(pores**2 + 4 * give * up**2) - pores) / (2 * give)
        + np.where(up < 0, np.nan, 0.0)
    )


def _as_stated(
    bound: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
) -> Conditions:
    """For a model that is itself a Hugoniot, and so knows one start only."""
    solid, v0, T = bound.solid, scalar(1 / bound.density), bound.default_temperature
    rho00 = given.get("rho00", (1 - given.get("porosity", scalar(0.0))) / v0)
    elsewhere = np.abs(given.get("P0", bound.P_ref) - bound.P_ref) > AMBIENT
    if others or np.any(
        elsewhere
        | (np.abs(rho00 * v0 - 1) > _SAME_DENSITY)
        | (np.abs(given.get("T0", T) - T) > SAME_TEMPERATURE)
    ):
        raise ModelError(
            f"{bound.label} is the Hugoniot of one start, at {1 / v0:.4g} g/cm3 and {T:g} K. "
            "Other starts need an isotherm with a thermal term."
        )
    K0, K0p = solid.stiffness
    sound = np.sqrt(K0 * v0)

    def at_speed(up: Array) -> Array:
        def misfit(x: Array) -> Array:
            squared = (solid.pressure(x, T) - bound.P_ref) * v0 * (1 - x)
            return np.copysign(np.sqrt(squared), 1 - x) - up

        Us = sound + (K0p + 1) / 4 * up
        return np.where(up >= 0, secant(misfit, 1 - up / Us, -(Us**2) / sound, sound), np.nan)

    x = evaluate(at_speed, given["up"]) if "up" in given else compression(solid, given["P"], T)
    P = evaluate(solid.stable_pressure, np.where(x <= 1 + 1e-12, x, np.nan)[()], T)
    return Conditions(P, x, T, _speeds(P - bound.P_ref, v0, v0 * x, 1 - x < 1e-9, lambda: sound))
