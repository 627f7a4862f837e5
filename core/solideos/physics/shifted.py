"""An isotherm whose x = 1 lies at a reference pressure other than zero."""

import attrs

from solideos.numerics.arrays import Array
from solideos.physics.base import EOSModel


@attrs.frozen
class Shifted(EOSModel):
    inner: EOSModel
    P_ref: float

    def pressure(self, x: Array) -> Array:
        return self.inner.pressure(x) + self.P_ref

    def bulk_modulus(self, x: Array) -> Array:
        return self.inner.bulk_modulus(x)

    def energy(self, x: Array) -> Array:
        return self.inner.energy(x) - self.P_ref * (x - 1)

    def inverse(self, P: Array) -> Array | None:
        return self.inner.inverse(P - self.P_ref)
