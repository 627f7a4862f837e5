"""The high-frequency edge of the Raman band of a stressed diamond anvil."""

from functools import partial

import attrs

from solideos import Array, Gauge, PrintedValue, Reference
from solideos_plugins.gauges.quadratic import quadratic_shift


@attrs.frozen(kw_only=True)
class DiamondEdge(Gauge):
    """Diamond Raman edge: P = K0 u [1 + (K0' - 1) u/2], with u = ν/ν0 - 1."""

    K0: float
    K0p: float

    def formula(self, shift: Array) -> Array:
        return self.K0 * shift * (1 + (self.K0p - 1) * shift / 2)

    def inverse(self, P: Array) -> Array:
        return quadratic_shift(P, self.K0, (self.K0p - 1) / 2)


AKAHAMA2006 = DiamondEdge(
    name="akahama2006",
    reference=Reference("Akahama and Kawamura (2006), J. Appl. Phys.", "10.1063/1.2335683"),
    unit="1/cm",
    zero=1334.0,
    P_max=310,
    K0=547.0,
    K0p=3.75,
    errors={"K0": 11.0, "K0p": 0.2},
    recommended=True,
)


def check_values() -> list[PrintedValue]:
    """Return the values that `solideos verify` recomputes."""
    source, gauge = "computed; agrees with peritheos", AKAHAMA2006
    return [
        PrintedValue(
            gauge.name, source, f"P at {edge} 1/cm", P, 5e-4, partial(gauge.pressure, edge)
        )
        for edge, P in ((1400, 28.904), (1600, 138.977), (1800, 282.861))
    ]
