"""Two spin states of one solid, mixed as a regular solution on the iron sites.

With the low-spin fraction n, m sites in a formula unit, and w = W + P W_V:

    G = (1 − n) G_high + n G_low + w n (1 − n) + m R T [n ln n + (1 − n) ln(1 − n)]

At room temperature n can underflow, so the formulas use y = ln(n / (1 − n)).
"""

import functools
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import attrs
import numpy as np

import solideos as eos
from solideos import Array, Message, Option, Properties, R

Value: TypeAlias = float | str | tuple[float, float]

_J_PER_GPA_CM3 = 1000.0
_COLDEST = 1e-6  # K; the limit of T = 0 is taken here, so that y stays finite
_MOST_STEPS = 100
_MIDPOINT_SEARCH = np.concatenate([[-5.0], np.linspace(0, 200, 11), [300, 500, 1000]])


def equilibrium_logit(gap: Array, w: Array | float, mRT: Array) -> Array:
    """Return the y at which G is least, given `gap` = G_low − G_high; NaN if it is not found.

    Equilibrium is gap − w tanh(y/2) + mRT y = 0. It has three roots if w > 2 mRT. The mixing terms
    are symmetric about n = 1/2, so the least G is always on the side of the lower state. Only one
    root lies there, and Newton's steps approach it from one side.
    """
    size = np.maximum((np.abs(gap) + w) / mRT, 0.0)
    for _ in range(_MOST_STEPS):
        tanh = np.tanh(size / 2)
        misfit = mRT * size - w * tanh - np.abs(gap)
        is_open = np.abs(misfit) > 1e-14 * (mRT * size + np.abs(w) * tanh + np.abs(gap))
        if not np.any(is_open):
            break
        size = size - np.where(is_open, misfit / (mRT - w * (1 - tanh**2) / 2), 0.0)
    holds = np.abs(misfit) <= 1e-10 * (mRT + np.abs(w) + np.abs(gap))
    return np.where(holds, np.where(gap > 0, -size, size), np.nan)[()]


def _uses_midpoint(options: Mapping[str, object]) -> bool:
    energy = options["energy"]
    return energy == "midpoint" or (energy == "auto" and not options["has_thermal"])


@attrs.frozen(slots=False)
class SpinCrossover(eos.Composite):
    """K_T, alpha, C_P and K_S are relaxed: the spins follow each change of P and T."""

    name = "spin-crossover"
    title = "a high-spin and a low-spin state in equilibrium"
    component_names = ("high", "low")

    sites: float = eos.param(min=0, fixed=True, doc="sites in a formula unit that change spin")
    W: float = eos.param(
        unit="J/mol", default=0.0, fixed=True, doc="interaction energy of a mole of formula units"
    )
    W_V: float = eos.param(unit="cm3/mol", default=0.0, fixed=True, doc="its volume")
    energy: str = eos.option(
        "auto",
        choices=("auto", "offsets", "midpoint"),
        doc="what sets the difference of energy; auto is P_half for isotherms, and else offsets",
    )
    P_half: float = eos.param(
        unit="GPa", doc="where half of the sites are in low spin, at T_ref", when=_uses_midpoint
    )

    @property
    def _has_midpoint(self) -> bool:
        is_thermal = all(phase.is_thermal for phase in self.components.values())
        return _uses_midpoint({"energy": self.energy, "has_thermal": is_thermal})

    def check(self) -> None:
        high, low = self.components.values()
        self._check_formulas()
        if high.is_thermal != low.is_thermal:
            raise eos.ModelError("Give both spin states a thermal term, or neither of them.")
        if not self._has_midpoint:
            try:
                eos.Phase.check_reference_values([high, low])
            except eos.ModelError as fault:
                remedy = " Or give the pressure of the crossover as ", Option("P_half"), "."
                raise eos.ModelError(fault.message, *remedy) from None
        elif high.is_thermal and not all(p.reference_values & {"S0", "E0"} for p in (high, low)):
            raise eos.ModelError(
                "The offset S0 of both spin states is needed. That of the high-spin state holds "
                "its magnetic entropy, sites × R × ln(degeneracy).",
                code="unknown-offset",
            )
        elif not np.isfinite(self._shift_of_low):
            raise eos.ModelError(f"A spin state does not exist at P_half = {self.P_half:g} GPa.")

    def _check_formulas(self) -> None:
        formulas = [phase.substance.formula for phase in self.components.values()]
        counts = [dict(eos.composition(each).counts) if each else None for each in formulas]
        if counts[0] != counts[1]:
            raise eos.ModelError(
                "The two spin states must have the same formula, and they have "
                f"{formulas[0] or 'none'} and {formulas[1] or 'none'}.",
                code="different-formulas",
            )
        if counts[0] and self.sites > sum(counts[0].values()):
            raise eos.ModelError(
                f"{formulas[0]} has fewer atoms than {self.sites:g}. ",
                Option("sites"),
                " counts the atoms in one formula unit that change their spin.",
                code="too-many-sites",
            )

    def _unshifted_gap(self, high: Properties, low: Properties) -> Array:
        return (low.G - high.G) + (low.energy_zero - high.energy_zero)

    def _gap_at_reference_temperature(self, P: Array | float) -> Array:
        high, low = self.components.values()
        with np.errstate(all="ignore"):
            return self._unshifted_gap(high.at(P, high.T), low.at(P, high.T))

    @functools.cached_property
    def _shift_of_low(self) -> Array | float:
        """What must be added to G of the low-spin state, to put the midpoint at P_half."""
        return -self._gap_at_reference_temperature(self.P_half) if self._has_midpoint else 0.0

    def _mRT(self, T: Array) -> Array:
        return self.sites * R * np.maximum(T, _COLDEST)

    def _w(self, P: Array) -> Array:
        return self.W + _J_PER_GPA_CM3 * P * self.W_V

    def _mean(self, state: Properties, high: Array, low: Array) -> Array:
        return high + state.low_spin * (low - high)

    def spin_gap(self, state: Properties) -> Array:
        return self._unshifted_gap(*state.components.values()) + self._shift_of_low

    def logit(self, state: Properties) -> Array:
        return equilibrium_logit(state.spin_gap, self._w(state.P), self._mRT(state.T))

    def minority(self, state: Properties) -> Array:
        """Return the smaller of n and 1 − n, without loss of digits."""
        odds: Array = np.exp(np.abs(state.logit))
        return 1 / (1 + odds)

    def low_spin(self, state: Properties) -> Array:
        return np.where(state.logit > 0, 1 - state.minority, state.minority)[()]

    def mixing(self, state: Properties) -> Array:
        """Return n (1 − n)."""
        return state.minority * (1 - state.minority)

    def mixing_entropy(self, state: Properties) -> Array:
        return self.sites * R * (state.minority * np.abs(state.logit) - np.log1p(-state.minority))

    def softness(self, state: Properties) -> Array:
        """Return 1 / (∂²G/∂n²), by which a change of the gap moves n."""
        return state.mixing / (self._mRT(state.T) - 2 * self._w(state.P) * state.mixing)

    def volume_change(self, state: Properties) -> Array:
        """Return ∂V/∂n."""
        high, low = state.components.values()
        return low.molar_volume - high.molar_volume + self.W_V * (1 - 2 * state.low_spin)

    def entropy_change(self, state: Properties) -> Array:
        """Return ∂S/∂n."""
        high, low = state.components.values()
        return low.S - high.S - self.sites * R * state.logit

    def molar_volume(self, state: Properties) -> Array:
        volumes = (each.molar_volume for each in state.components.values())
        return self._mean(state, *volumes) + self.W_V * state.mixing

    def G(self, state: Properties) -> Array:
        high = state.components["high"]
        excess = self._w(state.P) * state.mixing - state.T * state.mixing_entropy
        return high.G + high.energy_zero + state.low_spin * state.spin_gap + excess

    def S(self, state: Properties) -> Array:
        entropies = (each.S for each in state.components.values())
        return self._mean(state, *entropies) + state.mixing_entropy

    def K_T_frozen(self, state: Properties) -> Array:
        slopes = (each.molar_volume / each.K_T for each in state.components.values())
        return state.molar_volume / self._mean(state, *slopes)

    def alpha_frozen(self, state: Properties) -> Array:
        slopes = (each.molar_volume * each.alpha for each in state.components.values())
        return self._mean(state, *slopes) / state.molar_volume

    def C_P_frozen(self, state: Properties) -> Array:
        return self._mean(state, *(each.C_P for each in state.components.values()))

    def K_S_frozen(self, state: Properties) -> Array:
        work = _J_PER_GPA_CM3 * state.T * state.molar_volume * state.alpha_frozen**2
        return 1 / (1 / state.K_T_frozen - np.where(state.T > 0, work / state.C_P_frozen, 0.0))

    def K_T(self, state: Properties) -> Array:
        relaxation = _J_PER_GPA_CM3 * state.volume_change**2 * state.softness
        return 1 / (1 / state.K_T_frozen + relaxation / state.molar_volume)

    def alpha(self, state: Properties) -> Array:
        frozen = state.alpha_frozen
        relaxation = state.volume_change * state.entropy_change * state.softness
        return frozen + relaxation / state.molar_volume

    def C_P(self, state: Properties) -> Array:
        return state.C_P_frozen + state.T * state.entropy_change**2 * state.softness

    def shear_modulus(self, state: Properties) -> Array:
        """Average the compliances. Shear changes no volume, and so it moves no spins."""
        compliances = (each.molar_volume / each.shear_modulus for each in state.components.values())
        return state.molar_volume / self._mean(state, *compliances)

    def derived(self, model: eos.Model) -> dict[str, tuple[float, str]]:
        if self._has_midpoint:
            return {}
        midpoint = eos.find_roots(self._gap_at_reference_temperature, _MIDPOINT_SEARCH)[0]
        return {"P_half": (float(midpoint), "GPa")} if np.isfinite(midpoint) else {}

    def notices(self, found: Properties) -> Iterator[str]:  # type: ignore[override]
        high, low = self.components.values()
        if np.any(self._w(found["P"]) > 2 * self._mRT(found["T"])):
            yield Message(
                "W is more than 2 × sites × RT, so the spin changes in one jump, as in a "
                "first-order transition. No state has a volume within that jump.",
                code="spin-jump",
            )
        if np.any(
            low.at(high.P_ref, high.T).molar_volume > high.at(high.P_ref, high.T).molar_volume
        ):
            yield Message(
                "The low-spin state has the larger volume at the reference pressure. Check that "
                "the high-spin state comes first.",
                code="spin-states-swapped",
            )
        formula = high.substance.formula
        iron = eos.composition(formula).counts.get("Fe", np.inf) if formula else np.inf
        if self.sites > 1.01 * iron:
            yield Message(
                f"{formula} has {iron:g} Fe, and ",
                Option("sites"),
                f" is {self.sites:g}. It counts the atoms in one formula unit, not in the cell.",
                code="too-many-sites",
            )


def spin_crossover(
    high: eos.Model | str,
    low: eos.Model | str,
    *,
    sites: Value,
    W: Value = 0.0,
    W_V: Value = 0.0,
    P_half: Value | None = None,
    name: str = "spin crossover",
) -> eos.Model:
    """Return a solid whose high-spin and low-spin states are in equilibrium.

    The two states mix at random on one kind of site. Any value may have an error, as in "66(2)".

    Parameters
    ----------
    high, low : Model or str
        The solid with all of its iron in high spin, and in low spin. They have the same formula.
        The offset S0 of `high` holds the magnetic entropy, sites × R × ln(degeneracy).
    sites : float
        The number of atoms in a formula unit that change their spin.
    W, W_V : float, optional
        The interaction W + P W_V of the two states, in J and cm³ per mole of formula units.
        A negative one widens the crossover.
    P_half : float, optional
        The pressure in GPa at which half of the sites are in low spin, at the T_ref of `high`.
        It stands in for the offsets F0.
    name : str, optional
        What messages call the result.

    Returns
    -------
    Model
        It has the volume unit of `high`. Its states also give `low_spin`, `K_T_frozen`,
        `K_S_frozen`, `alpha_frozen` and `C_P_frozen`.

    Examples
    --------
    >>> import solideos as eos
    >>> high, low = (
    ...     eos.model("bm2", V0=V0, K0=K0, formula="Mg0.75Fe0.25O", Z=4)
    ...     for V0, K0 in ((76.3, 160), (74.0, 166))
    ... )
    >>> state = spin_crossover(high, low, sites=0.25, P_half=50).state(P=50)
    >>> round(state["low_spin"], 3), round(state.K_T), round(state["K_T_frozen"])
    (0.5, 190, 346)
    """
    states = {
        key: each if isinstance(each, eos.Model) else eos.material(each)
        for key, each in (("high", high), ("low", low))
    }
    values: dict[str, Value] = {"sites": sites, "W": W, "W_V": W_V, "energy": "offsets"}
    if P_half is not None:
        values |= {"energy": "midpoint", "P_half": P_half}
    return eos.composite(SpinCrossover, states, name=name, T_ref=None, P_ref=None, **values)
