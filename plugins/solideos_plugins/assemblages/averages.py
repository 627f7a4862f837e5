"""The elastic moduli of an isotropic mixture, from the moduli and volume fractions of its phases.

The formulas are those of Watt et al. (1976), as BurnMan cites them.
"""

import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from solideos import Array

AVERAGES = ("hill", "voigt", "reuss", "hashin-shtrikman", "hs-lower", "hs-upper")
_MEANS = {"hill": ("voigt", "reuss"), "hashin-shtrikman": ("hs-lower", "hs-upper")}
_EXTREMES: dict[str, Callable[[Array, Array], Array]] = {
    "hs-lower": np.minimum,
    "hs-upper": np.maximum,
}


def weighted_sum(weights: Sequence[Array | float], values: Sequence[Array | float]) -> Array:
    """Return Σ weight × value."""
    products = (np.multiply(weight, value) for weight, value in zip(weights, values, strict=True))
    return functools.reduce(np.add, products)


@attrs.frozen
class Mixture:
    """The volume fractions, adiabatic bulk moduli and shear moduli of the phases that are present.

    The moduli are functions, so that an average which does not need one never asks for it.
    """

    fractions: Sequence[Array]
    K: Callable[[], Sequence[Array]]
    shear: Callable[[], Sequence[Array]]

    def bulk_modulus(self, average: str) -> Array:
        if average in _MEANS:
            return weighted_sum((0.5, 0.5), [self.bulk_modulus(each) for each in _MEANS[average]])
        if average == "voigt":
            return weighted_sum(self.fractions, self.K())
        if average == "reuss":
            return self._bound(self.K(), 0.0)
        return self._bound(self.K(), 4 / 3 * functools.reduce(_EXTREMES[average], self.shear()))

    def shear_modulus(self, average: str) -> Array:
        if average in _MEANS:
            return weighted_sum((0.5, 0.5), [self.shear_modulus(each) for each in _MEANS[average]])
        if average == "voigt":
            return weighted_sum(self.fractions, self.shear())
        if average == "reuss":
            return self._bound(self.shear(), 0.0)
        # The extremes of the two moduli may belong to different phases.
        K, shear = (functools.reduce(_EXTREMES[average], each) for each in (self.K(), self.shear()))
        return self._bound(self.shear(), shear * (9 * K + 8 * shear) / (6 * (K + 2 * shear)))

    def _bound(self, moduli: Sequence[Array], z: Array | float) -> Array:
        """Return Λ(M, z) = [Σ φ / (M + z)]⁻¹ − z."""
        return 1 / weighted_sum(self.fractions, [1 / (modulus + z) for modulus in moduli]) - z
