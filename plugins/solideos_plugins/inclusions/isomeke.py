"""The two equations of a spherical inclusion in an infinite elastic host, and their roots.

The isomeke is the curve on which the inclusion and its cavity have the same volume under one
pressure. Its foot is its pressure at the final temperature. The inclusion's pressure differs from
that of the foot because the host is decompressed, and yields elastically around it.
"""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import ClassVar, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import solideos as eos
from solideos import Array, Message, Option, Phase, Properties

Given: TypeAlias = Mapping[str, Array]
Equation: TypeAlias = Callable[[Array], Array]

UNITS = {"P": "GPa", "T": "K", "P_inc": "GPa"}
# All roots are looked for on these grids. Steps in P grow from 0.1 GPa near zero.
_PRESSURES = np.sinh(np.linspace(np.arcsinh(-40.0), np.arcsinh(60.0), 93))
_TEMPERATURES = np.concatenate([np.arange(5.0, 1500, 5), np.arange(1500.0, 4001, 25)])
# A changed input moves a root that is known, so it is found again within these distances.
_SMALL, _CLOSE = 1e-5, 0.005
_NEARBY = np.array([-25, -5, -1, -0.2, -0.02, 0, 0.02, 0.2, 1, 5, 25])
_KELVIN_PER_STEP = 50.0
_FEW = 200
_LARGEST_RELAXATION = 0.02


def _volume(phase: Phase, P: Array, T: Array) -> Array:
    """Return V/V0 for P and T of any shape. A phase itself takes one dimension at most."""
    shape = np.broadcast_shapes(np.shape(P), np.shape(T))
    if len(shape) < 2:
        return phase.at(P, T).x
    return phase.at(*(np.broadcast_to(each, shape).ravel() for each in (P, T))).x.reshape(shape)


@attrs.frozen(slots=False)
class Pair:
    """An inclusion in its host, with the inputs of one or many calculations."""

    inclusion: Phase
    host: Phase
    given: Given

    @functools.cached_property
    def _final_host(self) -> Properties:
        return self.host.at(self.given["P_end"], self.given["T_end"])

    @property
    def shear_modulus(self) -> Array:
        """The host's shear modulus at the final state, in GPa."""
        if "shear_modulus" in self.given:
            return self.given["shear_modulus"]
        return self._final_host.shear_modulus

    def volume_ratio(self, P: Array, T: Array) -> Array:
        """Return ln(V_inclusion/V_host), up to a constant. It is constant on an isomeke."""
        return np.log(_volume(self.inclusion, P, T) / _volume(self.host, P, T))

    def relaxation(self, P_inc: Array) -> Array:
        """Return the volume strain by which the cavity yields to the inclusion."""
        return 3 * (P_inc - self.given["P_end"]) / (4 * self.shear_modulus)

    def misfit(self, P_inc: Array, P_foot: Array) -> Array:
        """Return the volume strain by which the inclusion and its cavity differ at the end."""
        T = self.given["T_end"]
        inclusion = _volume(self.inclusion, P_inc, T) / _volume(self.inclusion, P_foot, T)
        host = self._final_host.x / _volume(self.host, P_foot, T)
        return inclusion - host - self.relaxation(P_inc)

    def contrast(self, P: Array, T: Array) -> Array:
        """Return the inclusion's compressibility less the host's, in 1/GPa."""
        return 1 / self.inclusion.at(P, T).K_T - 1 / self.host.at(P, T).K_T

    def slope(self, P: Array, T: Array) -> Array:
        """Return dP/dT of the isomeke, in MPa/K."""
        expansion = self.inclusion.at(P, T).alpha - self.host.at(P, T).alpha
        return 1000 * expansion / self.contrast(P, T)

    def foot_equation(self, unknown: str) -> Equation:
        """Return the function of P_foot that is zero at the foot."""
        given = self.given
        if unknown != "P_inc":
            return lambda P_foot: self.misfit(given["P_inc"], P_foot)
        trapped = self.volume_ratio(given["P"], given["T"])
        return lambda P_foot: self.volume_ratio(P_foot, given["T_end"]) - trapped

    def equation(self, unknown: str, P_foot: Array) -> Equation:
        """Return the function of the unknown that is zero at the result."""
        given = self.given
        if unknown == "P_inc":
            return lambda P_inc: self.misfit(P_inc, P_foot)
        at_foot = self.volume_ratio(P_foot, given["T_end"])
        if unknown == "P":
            return lambda P: self.volume_ratio(P, given["T"]) - at_foot
        return lambda T: self.volume_ratio(given["P"], T) - at_foot


@attrs.frozen(eq=False)
class Roots:
    """Every solution, with one row for each, and the one that is chosen."""

    values: Array
    chosen: Array
    foot: Array


def find_all(pair: Pair, unknown: str, near: Array | None) -> Roots:
    """Scan for every solution, and choose the one nearest to `near`, or else the most direct.

    The most direct one is reached from the final state without passing a point where the inclusion
    and the host are equally compressible. An isomeke turns back at such a point. The inputs
    must be all numbers, or all one-dimensional arrays of one length.
    """
    P_end, T_end = pair.given["P_end"], pair.given["T_end"]
    grid = _TEMPERATURES if unknown == "T" else _PRESSURES
    side = np.sign(pair.contrast(P_end, T_end))
    shape = np.shape(P_end)
    values, feet, costs = [], [], []
    for foot in _scan(pair.foot_equation(unknown), _PRESSURES, shape):
        for value in _scan(pair.equation(unknown, foot), grid, shape):
            detours = 1.0 * (np.sign(pair.contrast(foot, T_end)) != side)
            if unknown == "P":
                detours = detours + (np.sign(pair.contrast(value, pair.given["T"])) != side)
            elif unknown == "T":
                detours = detours + (value < T_end)
            distance = np.abs(foot - P_end) + np.abs(value - (T_end if unknown == "T" else foot))
            values.append(value)
            feet.append(foot)
            costs.append(1e6 * detours + distance if near is None else np.abs(value - near))
    every, every_foot, cost = (
        np.array([np.broadcast_to(row, shape) for row in rows]) for rows in (values, feet, costs)
    )
    ascending = np.sort(every, axis=0)
    count = max(int(np.isfinite(every).sum(axis=0).max()), 1)
    return Roots(ascending[:count], _cheapest(every, cost), _cheapest(every_foot, cost))


def _scan(equation: Equation, grid: Array, shape: tuple[int, ...]) -> Array:
    """Return every root on the grid. A few problems try the whole grid in one call first."""
    if math.prod(shape) <= _FEW:
        signs = np.sign(equation(grid[:, None]))
        crosses = signs[:-1] * signs[1:] <= 0
        # A root may also lie between the last point that exists and the spinodal.
        ends = (np.isnan(signs[:-1]) != np.isnan(signs[1:])) & ~crosses.any(axis=0)
        steps = np.flatnonzero((crosses | ends).any(axis=1))
        if not steps.size:
            return np.full((1, *shape), np.nan)
        grid = grid[np.union1d(steps, steps + 1)]
    return eos.find_roots(equation, grid)


def _cheapest(rows: Array, cost: Array) -> Array:
    best = np.where(np.isnan(cost), np.inf, cost).argmin(axis=0)
    chosen: Array = np.take_along_axis(rows, np.asarray(best)[None], axis=0)[0]
    return chosen


def _root_nearest(equation: Equation, guess: Array, step: float = 1.0) -> Array:
    """Return the root nearest to `guess`. It is usually so close that no scan is needed."""
    slope = (equation(guess + step * _SMALL) - equation(guess)) / _SMALL
    shift = eos.root_near(lambda shift: equation(guess + step * shift), np.zeros_like(slope), slope)
    close = np.where(np.abs(shift) <= _CLOSE, guess + step * shift, np.nan)
    if not np.any(np.isnan(close) & np.isfinite(guess)):
        return close
    roots = eos.find_roots(equation, [guess + step * distance for distance in _NEARBY])
    return np.where(np.isnan(close), _cheapest(roots, np.abs(roots - guess)), close)


@attrs.frozen
class OnIsomeke(eos.Condition):
    """The inclusion's state at entrapment. One of P, T and P_inc follows from the other two.

    It stays with the root that `find_all` chose, so that errors describe one branch.
    """

    name = "entrapment"
    title = "isomeke"
    inputs: ClassVar[Mapping[str, str]] = {
        "P_inc": "GPa: the pressure in the inclusion at the final state",
        "P": "GPa: the pressure at entrapment",
        "T": "K: the temperature at entrapment",
        "shear_modulus": "GPa: of the host at the final state",
        "P_end": "GPa: the pressure on the host at the final state",
        "T_end": "K: the final temperature",
        "root": "the unknown, as the scan found it",
        "root_foot": "GPa: the foot, as the scan found it",
    }
    results: ClassVar[Mapping[str, str]] = {
        "P_inc": "GPa",
        "P_foot": "GPa",
        "slope": "MPa/K",
        "host_shear_modulus": "GPa",
    }
    phases: ClassVar[Mapping[str, str]] = {
        "inclusion": "the enclosed mineral",
        "host": "the mineral around it",
    }
    failure = "an input is missing, or no isomeke of the two minerals satisfies the inputs"

    unknown: str

    def solve(self, phases: Sequence[Phase], given: Given) -> tuple[Properties, Given]:
        pair = Pair(phases[0], phases[1], given)
        P_foot = _root_nearest(pair.foot_equation(self.unknown), given["root_foot"])
        step = _KELVIN_PER_STEP if self.unknown == "T" else 1.0
        root = _root_nearest(pair.equation(self.unknown, P_foot), given["root"], step)
        found = {**given, self.unknown: root}
        return pair.inclusion.at(found["P"], found["T"]), {
            "P_inc": found["P_inc"],
            "P_foot": P_foot,
            "slope": pair.slope(found["P"], found["T"]),
            "host_shear_modulus": pair.shear_modulus,
            "_P": found["P"],
        }

    def misfits(
        self, phases: Sequence[Phase], given: Given, state: Properties, values: Given
    ) -> Sequence[Array]:
        pair, P_foot = Pair(phases[0], phases[1], given), values["P_foot"]
        return [
            pair.misfit(values["P_inc"], P_foot),
            pair.volume_ratio(values["_P"], state.T) - pair.volume_ratio(P_foot, given["T_end"]),
        ]


def notices(pair: Pair, unknown: str, found: Given, roots: Roots | None) -> Iterable[Message]:
    """Yield a warning for each assumption that the results strain, and for other `roots`."""
    if roots is not None:
        # A rock has neither a negative pressure nor a temperature below the final one.
        lowest = (
            pair.given["T_end"] if unknown == "T" else np.array(0.0 if unknown == "P" else -np.inf)
        )
        is_other = (roots.values >= lowest) & (roots.values != roots.chosen)
        if is_other.any():
            others = eos.listed(f"{value:.4g}" for value in roots.values[is_other])
            yield Message(
                f"{unknown} = {others} {UNITS[unknown]} is also a solution{_rows(is_other.any(0))}"
                ". To choose a solution, give ",
                Option("near", float(f"{roots.values[is_other][0]:.4g}")),
                ".",
                code="several-roots",
            )
    if np.any(is_negative := found["P"] < -0.01):
        yield Message(
            f"The entrapment pressure is negative{_rows(is_negative)}, which no rock can have. "
            "Check P_inc and T. The host may also have cracked or flowed.",
            code="negative-pressure",
        )
    if np.any(is_cold := found["T"] < pair.given["T_end"] - 50):
        yield Message(
            f"The entrapment temperature is below the final one{_rows(is_cold)}. "
            "Temperatures are in K.",
            code="cold-entrapment",
        )
    if np.any(is_large := np.abs(pair.relaxation(found["P_inc"])) > _LARGEST_RELAXATION):
        yield Message(
            f"The cavity is strained by more than {100 * _LARGEST_RELAXATION:g} %"
            f"{_rows(is_large)}. The host is taken as linearly elastic, but it may have cracked "
            "or flowed.",
            code="large-strain",
        )
    if (system := pair.host.substance.system) not in (None, "cubic"):
        yield Message(
            f"The host {pair.host.label} is {system}, but is taken as isotropic. The result does "
            "not allow for the orientation of the inclusion in it.",
            code="anisotropic-host",
        )


def _rows(mask: NDArray[np.bool_]) -> str:
    """Say which of several inclusions are meant."""
    return f" (row {eos.listed(np.flatnonzero(mask) + 1)})" if np.size(mask) > 1 else ""
