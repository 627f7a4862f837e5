"""The elastic energy as a power series in ε = V/V0 - 1 (Eqs. 2, 3)."""

import functools

import attrs
import numpy as np

from solideos import Array, EOSModel, Model, ThermalModel, context, param


@attrs.frozen(slots=False)
class ElasticSeries(EOSModel):
    """E/V0 = A ε + B ε²/2 + C ε³/3! + D ε⁴/4! + E ε⁵/5!, with its own C, D, E for ε > 0."""

    name = "elastic-series"
    title = "Elastic energy as a series in the strain"
    equation = (
        r"\frac{F}{V_0} = A \varepsilon + B \frac{\varepsilon^2}{2!} + C \frac{\varepsilon^3}{3!} "
        r"+ D \frac{\varepsilon^4}{4!} + E \frac{\varepsilon^5}{5!}, \quad \varepsilon = x - 1"
    )
    citation = "Balcerzak, Szałowski and Jaščur (2014), doi:10.1063/1.4891251"
    K0: float = param(
        unit="GPa", min=0, doc="bulk modulus of the whole model at V0; at 0 K if static"
    )
    C: float = param(
        default=0.0,
        start=-500.0,
        doc="third-order coefficient under compression, in units of scale",
    )
    D: float = param(
        default=0.0,
        start=5000.0,
        doc="fourth-order coefficient under compression, in units of scale",
    )
    E: float = param(
        default=0.0, fixed=True, doc="fifth-order coefficient under compression, in units of scale"
    )
    C_plus: float = param(default=0.0, fixed=True, doc="third-order coefficient under expansion")
    D_plus: float = param(default=0.0, fixed=True, doc="fourth-order coefficient under expansion")
    E_plus: float = param(default=0.0, fixed=True, doc="fifth-order coefficient under expansion")
    scale: float = param(unit="GPa", default=1.0, min=0, fixed=True, doc="the unit of A to E")
    static: bool = context()
    terms: tuple[ThermalModel, ...] = context()

    @functools.cached_property
    def _A_and_B(self) -> tuple[float, float]:
        """A and B give the whole model P = 0 and K = K0 at ε = 0 and T = 0 (Eqs. 48, 50)."""
        terms = [term for term in self.terms if self.static and term.gives("pressure")]
        one, zero = np.ones(1), np.zeros(1)
        P = sum(float(term.pressure(one, zero)[0]) for term in terms)
        K = sum(float(term.bulk_modulus(one, zero)[0]) for term in terms)
        return P / self.scale, (self.K0 - K) / self.scale

    def _higher(self, e: Array) -> list[Array]:
        sides = (self.C, self.C_plus), (self.D, self.D_plus), (self.E, self.E_plus)
        return [np.where(e < 0, *pair) for pair in sides]

    def pressure(self, x: Array) -> Array:
        (A, B), (C, D, E), e = self._A_and_B, self._higher(x - 1), x - 1
        return -self.scale * (A + e * (B + e / 2 * (C + e / 3 * (D + e / 4 * E))))

    def bulk_modulus(self, x: Array) -> Array:
        (_, B), (C, D, E), e = self._A_and_B, self._higher(x - 1), x - 1
        return self.scale * x * (B + e * (C + e / 2 * (D + e / 3 * E)))

    def derived(self, model: Model) -> dict[str, tuple[float, str]]:
        return {"A": (self._A_and_B[0], ""), "B": (self._A_and_B[1], "")}
