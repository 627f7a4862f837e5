"""Magnetic ordering in the form of Hillert and Jarl."""

from collections.abc import Sequence

import attrs
import numpy as np

from solideos import Array, ThermalModel, param

# Each series is a list of powers of T/Tc0, with their divisors.
_BELOW = ((4, 6), (10, 135), (16, 600))
_ABOVE = ((-4, 10), (-14, 315), (-24, 1500))


@attrs.frozen
class HillertJarl(ThermalModel):
    """Magnetic ordering after Hillert and Jarl, with G and S that vanish at 0 K."""

    name = "hillert-jarl"
    title = "Hillert-Jarl magnetic ordering"
    citation = "Stixrude and Lithgow-Bertelloni (2024)"
    equation = (
        r"G = S_D T \begin{cases}"
        r" -\frac{474}{497 D} \left(\frac{1}{p} - 1\right)"
        r" \left(\frac{\tau^3}{6} + \frac{\tau^9}{135} + \frac{\tau^{15}}{600}\right)"
        r" & \tau \le 1 \\ \frac{79}{140 p D \tau} - 1 - \frac{1}{D}"
        r" \left(\frac{\tau^{-5}}{10} + \frac{\tau^{-15}}{315} + \frac{\tau^{-25}}{1500}\right)"
        r" & \tau > 1 \end{cases}, \quad \tau = \frac{T}{T_{c0}}, \quad"
        r" D = \frac{518}{1125} + \frac{11692}{15975} \left(\frac{1}{p} - 1\right)"
    )
    Tc0: float = param(unit="K", min=0, start=1000.0, doc="Curie or Néel temperature")
    S_D: float = param(unit="J/(mol K)", min=0, start=10.0, doc="entropy of magnetic disorder")
    p: float = param(
        min=0,
        max=1,
        default=0.4,
        fixed=True,
        doc="share of the enthalpy that is absorbed above Tc0",
    )

    def transition_distance(self, P: Array, T: Array) -> Array:
        return np.broadcast_arrays(T - self.Tc0, P)[0]

    def gibbs_energy(self, P: Array, T: Array) -> Array:
        return self._derivative(P, T, 0)

    def gibbs_derivatives(self, P: Array, T: Array) -> Sequence[Array]:
        by_T, by_TT = self._derivative(P, T, 1), self._derivative(P, T, 2)
        zero = np.zeros_like(by_T)
        return zero, by_T, zero, zero, by_TT

    def _derivative(self, P: Array, T: Array, order: int) -> Array:
        """Return that derivative of G by T."""
        tau = np.broadcast_arrays(T / self.Tc0, P)[0]
        D = 518 / 1125 + 11692 / 15975 * (1 / self.p - 1)
        below = -474 / 497 * (1 / self.p - 1) / D * _series(np.minimum(tau, 1.0), _BELOW, order)
        straight = (79 / (140 * self.p * D) - tau, -1.0, 0.0)[order]
        above = straight - _series(np.maximum(tau, 1.0), _ABOVE, order) / D
        return self.S_D * self.Tc0 ** (1 - order) * np.where(tau <= 1, below, above)


def _series(tau: Array, terms: Sequence[tuple[int, int]], order: int) -> Array:
    """Return that derivative of the sum of τ^power / divisor."""
    total = np.zeros_like(tau)
    for power, divisor in terms:
        total = total + (1, power, power * (power - 1))[order] * tau ** (power - order) / divisor
    return total
