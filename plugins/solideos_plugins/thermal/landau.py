"""Continuous transitions: Landau's excess Gibbs energy, and EosFit's spontaneous strain."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from solideos import Array, ThermalModel, context, option, param

_LARGEST_ORDER = 4.0  # Q², in the form of 2022


@attrs.frozen
class Landau(ThermalModel):
    """Landau: L(Q) = S_D [(T - Tc) Q² + Tc0 Q⁶/3], where Tc rises with P as V_D/S_D."""

    name = "landau"
    title = "Landau transition"
    equation = (
        r"G = L(Q) - L(Q_{ref}), \quad L(Q) = S_D \left[(T - T_c) Q^2 + \frac{T_{c0}}{3}"
        r" Q^6\right], \quad T_c = T_{c0} + \frac{V_D}{S_D} P"
    )
    citation = "Holland and Powell (2011); Stixrude and Lithgow-Bertelloni (2011, 2022)"
    form: str = option(
        "holland-powell",
        choices=("holland-powell", "slb2011", "slb2022"),
        doc="Q⁴ is (Tc - T)/Tc0, or (Tc - T)/Tc for slb2011; G counts from Q at T_ref, 0 or 1",
    )
    Tc0: float = param(unit="K", start=850.0, doc="critical temperature at zero pressure")
    S_D: float = param(unit="J/(mol K)", min=0, start=5.0, doc="entropy of disordering")
    V_D: float = param(unit="cm3/mol", start=0.5, doc="volume of disordering")
    T_ref: float = context()
    P_ref: float = context()

    def __attrs_post_init__(self) -> None:
        if self.form != "slb2011" and np.any(self.Tc0 <= 0):
            raise ValueError(f"Tc0 must be positive in the form {self.form}.")

    @property
    def _slope(self) -> float:
        return 1000 * self.V_D / self.S_D

    @property
    def _reference_order(self) -> float:
        """The Q² from which G counts."""
        ambient = float(np.sqrt(np.maximum(1 - self.T_ref / self.Tc0, 0.0)))
        return {"holland-powell": ambient, "slb2011": 0.0, "slb2022": 1.0}[self.form]

    def transition_distance(self, P: Array, T: Array) -> Array:
        return T - self.Tc0 - self._slope * (P - self.P_ref)

    def _order(self, P: Array, T: Array) -> Array:
        """Return Q², the square of the order parameter."""
        below = -self.transition_distance(P, T)
        order = np.sqrt(
            np.where(below <= 0, 0.0, below / (below + T if self.form == "slb2011" else self.Tc0))
        )
        return np.minimum(order, _LARGEST_ORDER) if self.form == "slb2022" else order

    def gibbs_energy(self, P: Array, T: Array) -> Array:
        now, before = self._order(P, T), self._reference_order
        return self.S_D * (
            self.transition_distance(P, T) * (now - before) + self.Tc0 * (now**3 - before**3) / 3
        )

    def gibbs_derivatives(self, P: Array, T: Array) -> Sequence[Array]:
        order, k = self._order(P, T), self._slope
        is_free = (order > 0) & ((order < _LARGEST_ORDER) | (self.form != "slb2022"))
        inverse = 1 / np.where(is_free, order, np.inf)
        if self.form == "slb2011":
            by_c, by_T, cc, cT, TT = self._by_Tc_and_T(
                order, inverse, T - self.transition_distance(P, T), T
            )
        else:  # G is least at this Q, and depends on Tc - T alone
            by_T, TT = order - self._reference_order, -inverse / (2 * self.Tc0)
            by_c, cc, cT = -by_T, TT, -TT
        return [self.S_D * each for each in (k * by_c, by_T, k * k * cc, k * cT, TT)]

    def _by_Tc_and_T(self, order: Array, inverse: Array, Tc: Array, T: Array) -> tuple[Array, ...]:
        """Differentiate L/S_D = A w^(3/2), with A = Tc0/3 - Tc and w = 1 - T/Tc."""
        Tc = np.where(order > 0, Tc, 1.0)
        A, w_c, w_T = self.Tc0 / 3 - Tc, T / Tc**2, -1 / Tc
        first, second = 1.5 * order, 0.75 * inverse
        return (
            A * first * w_c - order**3,
            A * first * w_T,
            A * (second * w_c**2 - 2 * first * w_c / Tc) - 2 * first * w_c,
            A * (second * w_c * w_T + first / Tc**2) - first * w_T,
            A * second * w_T**2,
        )


def _along(*kinds: str) -> Callable[[Mapping[str, object]], bool]:
    return lambda options: options["along"] in kinds


@attrs.frozen
class LandauStrain(ThermalModel):
    """EosFit's transition: V is scaled by 1 + a |d|^β, where d is the distance from it."""

    name = "landau-strain"
    title = "Spontaneous strain of a transition"
    equation = (
        r"V = V_{bare} \left(1 + a |d|^\beta\right), \quad d = T_{tr} + t_1 P + t_2 P^2 - T"
        r" \text{ or } P_{tr} - P"
    )
    citation = "Angel, Alvaro, Miletich and Nestola (2017), doi:10.1007/s00410-017-1349-x"
    along: str = option(
        "PT", choices=("P", "T", "PT"), doc="d is Ptr - P, Ttr - T, or Ttr + t1 P + t2 P² - T"
    )
    low_symmetry: str = option(
        "below",
        choices=("below", "above"),
        doc="whether the phase of low symmetry is below or above the transition",
    )
    Ptr: float = param(unit="GPa", start=5.0, when=_along("P"), doc="transition pressure")
    Ttr: float = param(
        unit="K", start=850.0, when=_along("T", "PT"), doc="transition temperature at zero pressure"
    )
    t1: float = param(
        unit="K/GPa",
        start=100.0,
        when=_along("PT"),
        doc="slope of the transition temperature with P",
    )
    t2: float = param(
        unit="K/GPa2",
        default=0.0,
        fixed=True,
        when=_along("PT"),
        doc="coefficient of P² in that temperature",
    )
    aL: float = param(start=-1e-3, doc="strain coefficient on the side of low symmetry")
    betaL: float = param(min=0, start=0.5, doc="critical exponent on the side of low symmetry")
    aH: float = param(
        default=0.0, fixed=True, doc="strain coefficient on the side of high symmetry"
    )
    betaH: float = param(
        min=0, default=1.0, fixed=True, doc="exponent on the side of high symmetry"
    )

    def transition_distance(self, P: Array, T: Array) -> Array:
        P, T = np.broadcast_arrays(P, T)
        if self.along == "P":
            return self.Ptr - P
        shift = P * (self.t1 + self.t2 * P) if self.along == "PT" else 0.0
        return self.Ttr + shift - T

    def volume_strain(self, P: Array, T: Array) -> Array:
        d = self.transition_distance(P, T)
        is_low = (d > 0) == (self.low_symmetry == "below")
        return np.where(
            is_low, self.aL * np.abs(d) ** self.betaL, self.aH * np.abs(d) ** self.betaH
        )
