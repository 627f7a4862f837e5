"""A least-squares polynomial in two variables, as a first guess."""

from collections.abc import Sequence

import attrs
import numpy as np

from solideos.numerics.arrays import Array


@attrs.frozen(eq=False)
class PolynomialSurface:
    centres: Array
    scales: Array
    rows: Sequence[Array]
    """For each power of u, the coefficients of those of v."""

    @classmethod
    def through(cls, u: Array, v: Array, values: Array, degree: int) -> "PolynomialSurface":
        centres, scales = np.mean([u, v], axis=1), 1 / (np.ptp([u, v], axis=1) + 1e-9)
        u, v = (u - centres[0]) * scales[0], (v - centres[1]) * scales[1]
        basis = [u**i * v**j for i in range(degree + 1) for j in range(degree + 1 - i)]
        found = np.linalg.lstsq(np.transpose(basis), values, rcond=1e-9)[0]
        return cls(centres, scales, np.split(found, np.cumsum(range(degree + 1, 1, -1))))

    def __call__(self, u: Array, v: Array) -> Array:
        u, v = (u - self.centres[0]) * self.scales[0], (v - self.centres[1]) * self.scales[1]
        return _horner(u, [_horner(v, list(row)) for row in self.rows])


def _horner(t: Array, coefficients: Sequence[Array]) -> Array:
    result = coefficients[-1]
    for each in coefficients[-2::-1]:
        result = result * t
        result += each
    return result
