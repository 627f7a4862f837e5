"""Where two or three phases have the same Gibbs energy, as ways to solve for a state."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from solideos.models.bound_model import BoundModel
from solideos.models.offsets import amounts, molar_E0
from solideos.models.states.conditions import Conditions
from solideos.models.states.evaluation import Evaluation
from solideos.numerics.arrays import Array, scalar
from solideos.numerics.roots import first_crossing
from solideos.physics.inverse import mended

THROUGH = ("known P", "known T", "known slope")
_NEWTON_STEPS, _LAST_STEP = 10, 3e-5  # GPa; the error after a step is about its square
_PRESSURES = (
    np.concatenate([[0.0], 0.25 * 1.6 ** np.arange(19)]),
    -np.array([0, 0.5, 1, 2, 4, 8.0]),
)
_TEMPERATURES = np.concatenate(
    [[1, 30, 100], np.arange(200, 3000, 100), np.arange(3000, 10001, 500)]
)


@attrs.frozen
class Phases:
    """Each counted so as to hold one formula unit of the first."""

    bound_models: Sequence[BoundModel]
    amounts: Sequence[float]

    @classmethod
    def of(
        cls, first: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
    ) -> "Phases":
        phases = cls([first, *others], amounts([first, *others]))
        return phases.anchored(given) if THROUGH[0] in given else phases

    def states(self, P: Array, T: Array) -> list[Evaluation]:
        return [Evaluation(phase, {"P": P, "T": T}) for phase in self.bound_models]

    def gibbs(self, P: Array, T: Array) -> list[Array]:
        return [G for G, _ in self.gibbs_and_volume(P, T)]

    def gibbs_and_volume(self, P: Array, T: Array) -> list[tuple[Array, Array]]:
        """In J/mol, and in J/mol for each GPa."""
        zeros = (0.0 if "F0" in p.layout.offsets else molar_E0(p) for p in self.bound_models)
        return [
            (n * (s["G"] + zero), n * s["x"] * s.bound.joules_per_GPa)
            for n, s, zero in zip(self.amounts, self.states(P, T), zeros, strict=True)
        ]

    def jumps(self, states: Sequence[Evaluation]) -> dict[str, Array]:
        """From the first phase to the second: of V in cm³/mol and of S; and dP/dT in MPa/K."""
        pair = list(zip(self.amounts, states, strict=True))[:2]
        V = [n * s["x"] * s.bound.joules_per_GPa / 1000 for n, s in pair]
        if not all(phase.layout.terms for phase in self.bound_models):
            return {"dV": V[1] - V[0]}
        S = [n * s["S"] for n, s in pair]
        return {"dV": V[1] - V[0], "dS": S[1] - S[0], "slope": (S[1] - S[0]) / (V[1] - V[0])}

    def anchored(self, given: Mapping[str, Array]) -> "Phases":
        """With the second phase's offsets such that the boundary has the known point and slope."""
        first, second = (_with_offsets(phase, {}) for phase in self.bound_models)
        pair = attrs.evolve(
            self, bound_models=[first, _with_offsets(second, {"F0": 0.0, "S0": 0.0})]
        )
        P, T, n = given[THROUGH[0]], given[THROUGH[1]], self.amounts[1]
        jumps, (G_first, G_second) = pair.jumps(pair.states(P, T)), pair.gibbs(P, T)
        S0 = float(given[THROUGH[2]] * jumps["dV"] - jumps["dS"]) / n if "dS" in jumps else 0.0
        offsets = {"F0": float((G_first - G_second) / n + T * S0), "S0": S0}
        return attrs.evolve(self, bound_models=[first, _with_offsets(second, offsets)])

    def pressure(self, T: Array, pair: tuple[int, int] = (0, 1)) -> Array:
        """Of the crossing nearest above zero pressure, or else below it."""
        two = Phases([self.bound_models[i] for i in pair], [self.amounts[i] for i in pair])

        def scanned(T: Array) -> Array:
            return _crossing(lambda P, T: np.subtract(*two.gibbs(P, T)), _PRESSURES, T)

        with np.errstate(all="ignore"):
            return mended(_from_zero_pressure(two, T), scanned, T)

    def temperature(self, P: Array, backwards: bool = False) -> Array:
        grid = _TEMPERATURES[:: -1 if backwards else 1].astype(float)
        return _crossing(lambda T, P: np.subtract(*self.gibbs(P, T)), [grid], P)


def _with_offsets(phase: BoundModel, offsets: Mapping[str, float]) -> BoundModel:
    """With F0 and S0: those given, or else its own, or else the zero that the others count from."""
    own = {"F0": molar_E0(phase) if "E0" in phase.params else 0.0, "S0": 0.0}
    params = {**own, **phase.params, **offsets}
    return attrs.evolve(phase, layout=phase.layout.with_offsets(own), params=params)


def _from_zero_pressure(two: Phases, T: Array) -> Array:
    """Newton's steps. NaN unless ΔV keeps its sign on the way, so that no crossing is passed."""
    P, side, is_sure = 0 * T, None, np.isfinite(T)
    for _ in range(_NEWTON_STEPS):
        (G_first, V_first), (G_second, V_second) = two.gibbs_and_volume(P, T)
        side = np.sign(V_first - V_second) if side is None else side
        step = (G_second - G_first) / (V_first - V_second)
        is_sure &= (
            (side * (V_first - V_second) > 0) & (P + step > 0) & (P + step < _PRESSURES[0][-1])
        )
        P = np.where(is_sure, P + step, 0.0)[()]
        if not np.any(is_sure & (np.abs(step) > _LAST_STEP)):
            break
    return np.where(is_sure & (np.abs(step) <= _LAST_STEP), P, np.nan)[()]


def _crossing(
    difference: Callable[[Array, Array], Array], grids: Sequence[Array], other: Array
) -> Array:
    flat = np.ravel(other)
    with np.errstate(all="ignore"):
        found = first_crossing(lambda u, which: difference(u, flat[which]), grids, flat.size)
    return found.reshape(np.shape(other))[()]


def two_phases(
    first: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
) -> Conditions:
    phases = Phases.of(first, given, others)
    if "P" in given:
        return _conditions(phases, given["P"], phases.temperature(given["P"]))
    T = given.get("T", first.default_temperature)
    return _conditions(phases, phases.pressure(T), T)


def three_phases(
    first: BoundModel, given: Mapping[str, Array], others: Sequence[BoundModel]
) -> Conditions:
    """Along the boundary of the first two, to where the third is as low."""
    phases = Phases.of(first, given, others)

    def third(T: Array) -> Array:
        G = phases.gibbs(phases.pressure(T), T)
        return G[2] - G[0]

    grid = _TEMPERATURES[3:40].astype(float)
    sides = third(grid)  # at all temperatures at once, to narrow the search
    ends = [grid[i : i + 2] for i in np.flatnonzero(sides[:-1] * sides[1:] <= 0)]
    T = _crossing(lambda T, _: third(T), ends, scalar(0.0))
    return _conditions(phases, phases.pressure(T), T)


def _conditions(phases: Phases, P: Array, T: Array) -> Conditions:
    states = phases.states(P, T)
    with np.errstate(all="ignore"):
        return Conditions(P, states[0].conditions.x_bare, T, phases.jumps(states))
