"""Isotherms that say how K' falls from K0' to its limit K∞' at infinite pressure."""

import attrs
import numpy as np

from solideos import Array, param
from solideos_plugins.isotherms.moduli import ThirdOrder

_NEWTON_STEPS = 30


@attrs.frozen
class Keane(ThirdOrder):
    """Keane: K' = K∞' + (K0' - K∞') K0/K."""

    name = "keane"
    title = "Keane"
    equation = r"K' = K_\infty' + (K_0' - K_\infty') \frac{K_0}{K}"
    citation = "Keane (1954)"
    Kinfp: float = param(min=0, start=2.5, doc="dK/dP at infinite pressure")

    def pressure(self, x: Array) -> Array:
        ratio, log_x = self.K0p / self.Kinfp, np.log(x)
        return self.K0 * (ratio / self.Kinfp * np.expm1(-self.Kinfp * log_x) + (ratio - 1) * log_x)

    def bulk_modulus(self, x: Array) -> Array:
        return self.K0 * (1 + self.K0p / self.Kinfp * np.expm1(-self.Kinfp * np.log(x)))


@attrs.frozen
class ReciprocalKPrime(ThirdOrder):
    """Stacey's reciprocal K': 1/K' = 1/K0' + (1 - K∞'/K0') P/K."""

    name = "reciprocal-kp"
    title = "Stacey's reciprocal K'"
    equation = (
        r"\frac{1}{K'} = \frac{1}{K_0'} + \left(1 - \frac{K_\infty'}{K_0'}\right) \frac{P}{K}"
    )
    citation = "Stacey and Davis (2004)"
    synonyms = ("stacey", "reciprocal-k-prime")
    Kinfp: float = param(min=0, start=2.5, doc="dK/dP at infinite pressure")

    def _w(self, x: Array) -> Array:
        """Return w = -ln(1 - K∞' P/K), from -K∞'² ln x = K0' w + (K0' - K∞') (e^-w - 1)."""
        excess, target = self.K0p - self.Kinfp, -(self.Kinfp**2) * np.log(x)
        w = target / self.Kinfp
        for _ in range(_NEWTON_STEPS):
            decay = np.expm1(-w)
            step = (self.K0p * w + excess * decay - target) / (self.Kinfp - excess * decay)
            w = w - step
            if not np.any(np.abs(step) > 1e-13):
                break
        return np.where(np.abs(step) < 1e-9, w, np.nan)[()]

    def pressure(self, x: Array) -> Array:
        w = self._w(x)
        return -np.expm1(-w) / self.Kinfp * self.K0 * np.exp(w * self.K0p / self.Kinfp)

    def bulk_modulus(self, x: Array) -> Array:
        return self.K0 * np.exp(self._w(x) * self.K0p / self.Kinfp)
