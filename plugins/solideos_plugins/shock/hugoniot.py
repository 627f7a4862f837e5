"""The Hugoniot: the states that one shock reaches, by the Rankine-Hugoniot conditions.

Specific volumes v are in cm³/g, so that P v and specific energies are in kJ/g, which is (km/s)².
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from solideos import (
    Array,
    Condition,
    Message,
    ModelError,
    Option,
    Phase,
    Properties,
    R,
    StateError,
    root_near,
    warn,
)

Values: TypeAlias = Mapping[str, Array]

_WEAKEST = 1e-5  # km/s; a weaker shock is treated as a sound wave, since its Us would be 0/0
_SAME_DENSITY, _SAME_PRESSURE, _SAME_TEMPERATURE = 0.02, 1e-3, 10.0  # a fraction, GPa and K
_SAME_ENTROPY = 1e-6  # J/(g K)
_ROOM = 300.0  # K
_ZERO = np.zeros(())[()]


@attrs.frozen
class Hugoniot(Condition):
    """The shocked states at given pressure or particle velocity.

    They satisfy P - P0 = ρ00 Us up, 1 - ρ00/ρ = up/Us, and E - E0 = (P + P0)(1/ρ00 - 1/ρ)/2.
    """

    name = "hugoniot"
    title = "Hugoniot"
    inputs = {  # noqa: RUF012 (read only)
        "P": "GPa",
        "P0": "GPa, where the path starts; by default P_ref",
        "T0": "K, where the path starts; by default T_ref",
        "up": "km/s: the particle velocity, in place of the pressure",
        "porosity": "the fraction of the initial volume that is pores",
        "rho00": "g/cm3: the initial density, in place of the porosity",
    }
    results = {"Us": "km/s", "up": "km/s", "rho00": "g/cm3", "porosity": "", "P0": "GPa", "T0": "K"}  # noqa: RUF012
    phases = {  # noqa: RUF012
        "shocked": "the phase behind the shock",
        "start": "the phase before the shock, if it is another",
    }
    optional_phases = 1
    shown = ("density", "Us", "up")
    failure = (
        "no stable state of the model satisfies the jump conditions there. A shock cannot lower P "
        "or the density"
    )

    def check(self, phases: Sequence[Phase], given: Values) -> None:
        if ("P" in given) == ("up" in given) or {"porosity", "rho00"} <= given.keys():
            raise StateError(
                "A Hugoniot takes one of P and up, and at most one of porosity and rho00.",
                code="conflicting-inputs",
            )
        porosity = given.get("porosity", _ZERO)
        if np.any((porosity < -_SAME_DENSITY) | (porosity >= 1)):
            raise StateError(
                "The porosity is the pores' share of the volume, from 0 to below 1.",
                option="porosity",
            )
        if phases[0].path:
            _check_stated_start(phases, given)
            return
        if len(phases) > 1:
            Phase.check_reference_values(phases)
        if np.any(given.get("T0", phases[-1].T) <= 0):
            raise StateError(
                f"A path of {phases[-1].label} must start above 0 K. Give ", Option("T0"), "."
            )
        _warn_of_unusual_start(phases[-1], given)

    def solve(self, phases: Sequence[Phase], given: Values) -> tuple[Properties, Values]:
        if phases[0].path:
            return _on_stated_curve(phases[0], given)
        shocked, initial = phases[0], phases[-1]
        before = initial.at(_initial_pressure(initial, given), given.get("T0", initial.T))
        start = _start(before, given, is_same_phase=len(phases) == 1)
        P = _pressure_guess(shocked, given["up"], start) if "up" in given else given["P"]
        near = shocked.at(np.where(P >= before.P, P, np.nan)[()], np.minimum(before.T, 1000.0))
        start["_E0"] = start["_E0"] - near.energy_zero / (1000 * shocked.molar_mass)
        work = (P - before.P) * (start["_v00"] - 1 / near.density) * 1000 * shocked.molar_mass / 2
        heating = np.maximum(work, 0.0) / (4 * 3 * R * (shocked.substance.atom_count or 1))
        state = shocked.solve(
            lambda state: (_momentum_misfit(state, given, start), _energy_misfit(state, start)),
            near,
            T=before.T + heating,
        )
        if len(phases) > 1:
            start["_entropy_gain"] = state.S / state.molar_mass - before.S / before.molar_mass
        return state, start | _speeds(given.get("P", state.P), state.density, start)

    def misfits(
        self, phases: Sequence[Phase], given: Values, state: Properties, values: Values
    ) -> Sequence[Array]:
        pressure_scale = phases[0].stiffness[0] + np.abs(state.P)
        energy_scale = pressure_scale * values["_v00"]
        momentum = _momentum_misfit(state, given, values)
        momentum = momentum / (energy_scale if "up" in given else pressure_scale)
        if phases[0].path:  # such a curve has no energy of its own
            return [momentum]
        # The equations also have roots of lower density, at which Us is imaginary.
        expansion = np.maximum(1 / (state.density * values["_v00"]) - 1, 0.0)
        return [momentum, _energy_misfit(state, values) / energy_scale, expansion]

    def notices(self, phases: Sequence[Phase], found: Values) -> Iterator[str]:  # type: ignore[override]
        if not phases[0].path:
            found["C_V"]  # so that an unphysical heat capacity is warned of
        if len(phases) > 1 and np.any(loses := found["_entropy_gain"] < -_SAME_ENTROPY):
            yield Message(
                f"Up to {np.max(np.ravel(found['P'])[np.ravel(loses)]):.4g} GPa, {phases[0].label} "
                f"would have less entropy than {phases[-1].label} had before the shock. No shock "
                "can give such a state, so the sample does not transform there.",
                code="entropy-falls",
            )
        excess = np.ravel(found["rho00"] / found["_dense"] - 1)
        if np.any(excess > _SAME_DENSITY):
            worst = np.nanargmax(excess)
            yield Message(
                f"The initial density, {np.ravel(found['rho00'])[worst]:.4g} g/cm3, is "
                f"{excess[worst]:.0%} above that of {phases[-1].label} without pores. No sample "
                "can start so. Check ",
                Option("rho00"),
                ", or give ",
                Option("P0"),
                " for a sample that was compressed before the shock.",
                code="start-too-dense",
            )


def _initial_pressure(initial: Phase, given: Values) -> Array:
    """Return P0. A model that is stated at 1 bar may also be asked for the state at zero."""
    if "P0" in given:
        return given["P0"]
    P = given.get("P", initial.P_ref)
    is_just_below = (initial.P_ref > P) & (initial.P_ref - _SAME_PRESSURE <= P)
    return np.where(is_just_below, P, initial.P_ref)[()]


def _warn_of_unusual_start(initial: Phase, given: Values) -> None:
    """Warn if the shock starts by default at a reference state that is not the ambient one."""
    unusual = []
    if "P0" not in given and np.any(np.abs(initial.P_ref) > _SAME_PRESSURE):
        unusual.append((f"{np.mean(initial.P_ref):g} GPa", Option("P0", 0)))
    if "T0" not in given and abs(initial.T - _ROOM) > _SAME_TEMPERATURE:
        unusual.append((f"{initial.T:g} K", Option("T0", 300)))
    for value, remedy in unusual:
        text = (
            f"The shock starts at {value}, at which {initial.label} is stated. For a sample at "
            "ambient conditions, give "
        )
        warn(Message(text, remedy, ".", code="start-not-ambient"))


def _start(before: Properties, given: Values, is_same_phase: bool) -> dict[str, Array]:
    """Return what the jump conditions need to know of the state before the shock."""
    dense = before.density
    v00 = 1 / given.get("rho00", dense * (1 - given.get("porosity", _ZERO)))
    strength = given["up"] if "up" in given else (given["P"] - before.P) / (5 * dense)
    is_weak = (np.abs(strength) < _WEAKEST) & (np.abs(v00 * dense - 1) < 1e-9) & is_same_phase
    sound = np.sqrt(before.K_S / dense) if np.any(is_weak) else _ZERO
    return {
        "_P0": before.P,
        "_v00": v00,
        "_E0": (before.U + before.energy_zero) / (1000 * before.molar_mass),
        "_dense": dense,
        "_sound": np.where(is_weak, sound, 0.0)[()],  # zero for a true shock
    }


def _momentum_misfit(state: Properties, given: Values, start: Values) -> Array:
    if "P" in given:
        return state.P - given["P"]
    up, jump, sound = given["up"], state.P - start["_P0"], start["_sound"]
    of_shock = jump * (start["_v00"] - 1 / state.density) - up**2
    return np.where(sound > 0, jump * start["_v00"] - sound * up, of_shock)[()]


def _energy_misfit(state: Properties, start: Values) -> Array:
    work = (state.P + start["_P0"]) * (start["_v00"] - 1 / state.density) / 2
    return state.U / (1000 * state.molar_mass) - start["_E0"] - work


def _speeds(P: Array, density: Array, start: Values) -> dict[str, Array]:
    jump, v00, sound = P - start["_P0"], start["_v00"], start["_sound"]
    Us = np.where(sound > 0, sound, v00 * np.sqrt(jump / (v00 - 1 / density)))[()]
    return {"Us": Us, "up": np.where(jump == 0, 0.0, jump * v00 / Us)[()], "rho00": 1 / v00}


def _pressure_guess(phase: Phase, up: Array, start: Values) -> Array:
    """Return P of a dense sample with Us = c0 + s up, less what closing the pores takes."""
    (K0, K0p), dense, precompression = phase.stiffness, phase.density, start["_P0"] - phase.P_ref
    Us = np.sqrt((K0 + K0p * precompression) / dense) + (K0p + 1) / 4 * up
    compliance = 1 / (dense * Us) ** 2  # the loss of specific volume for each GPa
    pores = start["_v00"] - (1 + K0p * precompression / K0) ** (-1 / K0p) / dense
    jump = (np.sqrt(pores**2 + 4 * compliance * up**2) - pores) / (2 * compliance)
    return np.where(up < 0, np.nan, start["_P0"] + jump)[()]


def _check_stated_start(phases: Sequence[Phase], given: Values) -> None:
    """Refuse any start but the one that a model which is itself a Hugoniot was measured from."""
    curve = phases[0]
    rho00 = given.get("rho00", curve.density * (1 - given.get("porosity", _ZERO)))
    starts_elsewhere = (
        (np.abs(given.get("P0", curve.P_ref) - curve.P_ref) > _SAME_PRESSURE)
        | (np.abs(rho00 / curve.density - 1) > _SAME_DENSITY)
        | (np.abs(given.get("T0", curve.T) - curve.T) > _SAME_TEMPERATURE)
    )
    if len(phases) > 1 or np.any(starts_elsewhere):
        raise ModelError(
            f"{curve.label} is the Hugoniot of one start, at {np.mean(curve.density):.4g} g/cm3 "
            f"and {curve.T:g} K. Other starts need an isotherm with a thermal term.",
            code="other-start",
        )


def _on_stated_curve(curve: Phase, given: Values) -> tuple[Properties, Values]:
    """Solve for a model whose pressure is already that of the shocked states."""
    (K0, K0p), v0 = curve.stiffness, 1 / np.asarray(curve.density)[()]
    sound = np.sqrt(K0 * v0)

    def excess_speed(x: Array) -> Array:
        squared = (curve.at_volume(x, curve.T).P - curve.P_ref) * v0 * (1 - x)
        speed: Array = np.copysign(np.sqrt(squared), 1 - x)
        return speed - given["up"]

    if "up" in given:
        Us = sound + (K0p + 1) / 4 * given["up"]
        x = root_near(excess_speed, 1 - given["up"] / Us, -(Us**2) / sound)
    else:
        x = curve.at(given["P"], curve.T).x
    state = curve.at_volume(np.where(x <= 1 + 1e-12, x, np.nan)[()], curve.T)
    start = {
        "_P0": curve.P_ref,
        "_v00": v0,
        "_dense": 1 / v0,
        "_sound": np.where(1 - x < 1e-9, sound, 0.0)[()],
    }
    return state, start | _speeds(state.P, state.density, start)
