"""Ruby R1 fluorescence, with r = λ/λ0 - 1."""

from functools import partial

import attrs
import numpy as np

from solideos import Array, Gauge, PrintedValue, Reference
from solideos_plugins.gauges.quadratic import quadratic_shift


@attrs.frozen(kw_only=True)
class Ruby(Gauge):
    """What the ruby calibrations share: the R1 line, and its shift with temperature."""

    unit: str = "nm"
    zero: float = 694.24
    A: float
    B: float

    def thermal_shift(self, T: Array) -> Array:
        """Return the shift in nm, by Datchi et al. (2007), doi:10.1080/08957950701659593."""
        d = T - 296
        cold = d * (0.00664 + d * (6.76e-6 - 2.33e-8 * d))
        hot = d * (0.00746 + d * (-3.01e-6 + 8.76e-9 * d))
        return np.where(T < 50, -0.887, np.where(d < 0, cold, hot))

    def caution(self, P: Array, T: Array) -> str:
        if np.any((T > 600) | ((P > 20) & (np.abs(T - self.T_zero) > 10))):
            return "Ruby's temperature correction is uncertain above 600 K or 20 GPa."
        return ""


@attrs.frozen(kw_only=True)
class PowerRuby(Ruby):
    """Ruby: P = (A/B) [(1 + r)^B - 1]."""

    def formula(self, shift: Array) -> Array:
        return self.A / self.B * np.expm1(self.B * np.log1p(shift))

    def inverse(self, P: Array) -> Array:
        return np.expm1(np.log1p(self.B * P / self.A) / self.B)


@attrs.frozen(kw_only=True)
class QuadraticRuby(Ruby):
    """Ruby: P = A r (1 + B r)."""

    def formula(self, shift: Array) -> Array:
        # Past its turning point the parabola would pass a wrong reading off as a pressure.
        return np.where(2 * self.B * shift > -1, self.A * shift * (1 + self.B * shift), np.nan)

    def inverse(self, P: Array) -> Array:
        return quadratic_shift(P, self.A, self.B)


GAUGES = (
    PowerRuby(
        name="mao1978",
        reference=Reference(
            "Mao, Bell, Shaner and Steinberg (1978), J. Appl. Phys. 49, 3276", "10.1063/1.325277"
        ),
        A=1904.0, B=5.0, zero=694.2, P_max=100,
    ),
    PowerRuby(
        name="mao1986",
        reference=Reference(
            "Mao, Xu and Bell (1986), J. Geophys. Res. 91, 4673", "10.1029/JB091iB05p04673"
        ),
        A=1904.0, B=7.665, P_max=80,
    ),
    PowerRuby(
        name="dewaele2004",
        reference=Reference(
            "Dewaele, Loubeyre and Mezouar (2004), Phys. Rev. B 70, 094112",
            "10.1103/PhysRevB.70.094112",
        ),
        A=1904.0, B=9.5, P_max=153,
    ),
    PowerRuby(
        name="dewaele2008",
        reference=Reference(
            "Dewaele, Torrent, Loubeyre and Mezouar (2008), Phys. Rev. B 78, 104102",
            "10.1103/PhysRevB.78.104102",
        ),
        A=1920.0, B=9.61, P_max=153,
    ),
    QuadraticRuby(
        name="dorogokupetsoganov2007",
        reference=Reference(
            "Dorogokupets and Oganov (2007), Phys. Rev. B 75, 024115", "10.1103/PhysRevB.75.024115"
        ),
        A=1884.0, B=5.5, P_max=300,
    ),
    QuadraticRuby(
        name="ruby2020",
        reference=Reference(
            "Shen et al. (2020), High Press. Res.", "10.1080/08957959.2020.1791107"
        ),
        A=1870.0, B=5.63, zero=694.25, P_max=150, errors={"A": 10.0, "B": 0.03},
        recommended=True,
    ),
)  # fmt: skip


def check_values() -> list[PrintedValue]:
    """Return the values that `solideos verify` recomputes."""
    pressures = (105.208, 112.651, 118.176, 119.514, 120.105, 119.820)
    shifts = {100: -0.8663, 200: -0.5545, 400: 0.7531, 600: 2.2358}
    peer, newest = "computed; agrees with peritheos", GAUGES[-1]

    def shift(T: float) -> float:
        return float(newest.reading(0, T) - newest.zero)

    return [
        PrintedValue(g.name, peer, "P at λ/λ0 = 1.05", P, 5e-4, partial(g.pressure, 1.05 * g.zero))
        for g, P in zip(GAUGES, pressures, strict=True)
    ] + [
        PrintedValue(
            newest.name, "Datchi's formula", f"shift at {T} K", nm, 5e-5, partial(shift, T)
        )
        for T, nm in shifts.items()
    ]
