"""Several oscillators under one Grüneisen law."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import cast

import attrs
import numpy as np

from solideos import Array, DebyeMode, Mode, R, ThermalModel, option, param
from solideos_plugins.thermal.mie_gruneisen import QuasiHarmonic


@attrs.frozen
class BoseMode(Mode):
    """Kut'in's mode, whose heat capacity rises as T^d and which becomes Einstein's as d grows."""

    d: float

    def _occupation(self, theta: Array | float, T: Array) -> tuple[Array, Array]:
        base = 1 + self.ratio(theta, T) / self.d
        return 1 / np.expm1(self.d * np.log(base)), base

    def free_energy(self, theta: Array, T: Array) -> Array:
        occupation, _ = self._occupation(theta, T)
        return theta * (self.d - 1) / (2 * self.d) - T * np.log1p(occupation)

    def energy(self, theta: Array, T: Array) -> Array:
        occupation, base = self._occupation(theta, T)
        return theta * ((self.d - 1) / (2 * self.d) + occupation / base)

    def entropy(self, theta: Array, T: Array) -> Array:
        occupation, base = self._occupation(theta, T)
        return np.log1p(occupation) + self.ratio(theta, T) * occupation / base

    def heat_capacity(self, theta: Array | float, T: Array) -> Array:
        occupation, base = self._occupation(theta, T)
        return (self.ratio(theta, T) / base) ** 2 * occupation * (occupation + 1 + 1 / self.d)


def _theta(number: int) -> float:
    doc = f"characteristic temperature of oscillator {number} at V0"
    return cast(float, param(unit="K", min=0, start=250.0 * number, doc=doc, when=_has(number)))


def _count(number: int) -> float:
    doc = f"number of modes of oscillator {number} in a formula unit"
    return cast(float, param(min=0, start=1.5, doc=doc, when=_has(number)))


def _exponent(number: int) -> float:
    doc = f"power of T in the heat capacity of Bose oscillator {number}"
    return cast(float, param(min=0, start=4.0, doc=doc, when=_has(number, "B")))


def _has(number: int, kind: str = "") -> Callable[[Mapping[str, str]], bool]:
    """Return a test for whether the model has this oscillator, optionally of one kind."""
    return lambda options: len(options["modes"]) >= number and kind in options["modes"][number - 1]


@attrs.frozen
class Oscillators(QuasiHarmonic):
    """Up to four Debye, Einstein or Bose oscillators, with weights w that add to 3 an atom."""

    name = "oscillators"
    title = "Several oscillators"
    equation = (
        r"F = R \sum_i w_i f_i(\theta_i, T), \quad f_i \text{ is that of one Debye, Einstein"
        r" or Bose mode}"
    )
    citation = "Dorogokupets and Oganov (2007), doi:10.1103/PhysRevB.75.024115"
    modes: str = option("EE", doc="one letter each: D for Debye, E for Einstein, B for Bose")
    theta1: float = _theta(1)
    w1: float = _count(1)
    d1: float = _exponent(1)
    theta2: float = _theta(2)
    w2: float = _count(2)
    d2: float = _exponent(2)
    theta3: float = _theta(3)
    w3: float = _count(3)
    d3: float = _exponent(3)
    theta4: float = _theta(4)
    w4: float = _count(4)
    d4: float = _exponent(4)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not re.fullmatch("[DEB]{1,4}", self.modes):
            raise ValueError(f"modes must be one to four of the letters D, E, B, not {self.modes}.")

    def spectrum(self) -> Sequence[tuple[Mode, float, float]]:
        spectrum = []
        for number, letter in enumerate(self.modes, 1):
            theta, count, d = (getattr(self, f"{name}{number}") for name in ("theta", "w", "d"))
            mode = BoseMode(d) if letter == "B" else DebyeMode() if letter == "D" else Mode()
            spectrum.append((mode, theta, count))
        return spectrum


@attrs.frozen
class AnharmonicOscillators(Oscillators):
    """Oscillators, each with the quantum anharmonic term of Dorogokupets and Oganov."""

    name = "anharmonic-oscillators"
    title = "Several anharmonic oscillators"
    equation = (
        r"F = R \sum_i w_i \left[f_i(\theta_i, T) + \frac{a_0 x^m \theta_i^2}{6}"
        r" \left(\frac{1}{4} + 3 N_i (N_i + 1)\right)\right], \quad N_i ="
        r" \frac{1}{e^{\theta_i/T} - 1}"
    )
    a0: float = param(unit="1/K", start=1e-5, doc="anharmonicity at V0")
    m: float = param(start=4.0, doc="exponent of its dependence on volume")

    def _anharmonic(self, x: Array, theta_ratio: Array, T: Array) -> tuple[Array, Array]:
        """Return the anharmonic part of F, and the derivative of that by ln θ."""
        moments = slopes = np.zeros_like(x)
        for _, theta0, count in self.spectrum():
            theta = theta0 * theta_ratio
            y = Mode.ratio(theta, T)
            N = 1 / np.expm1(y)
            weight, variance = count * theta**2, N * (N + 1)
            moments = moments + weight * (0.25 + 3 * variance)
            slopes = slopes - weight * 3 * (y * variance) * (2 * N + 1)
        scale = R * self.a0 / 6 * x**self.m
        return scale * moments, scale * (2 * moments + slopes)

    def free_energy(self, x: Array, T: Array) -> Array:
        return super().free_energy(x, T) + self._anharmonic(x, self.gruneisen(x)[1], T)[0]

    def _PV(self, x: Array, gamma: Array, theta_ratio: Array, T: Array) -> Array:
        energy, slope = self._anharmonic(x, theta_ratio, T)
        return super()._PV(x, gamma, theta_ratio, T) + gamma * slope - self.m * energy

    # The harmonic closed forms no longer hold, so the core differentiates the free energy.
    pressure_slope = ThermalModel.pressure_slope
    entropy, heat_capacity = ThermalModel.entropy, ThermalModel.heat_capacity
