"""Isotherms that are published as series, whose coefficients have no simple meaning."""

import attrs
import numpy as np

from solideos import Array, EOSModel, option, param
from solideos_plugins.isotherms.moduli import SecondOrder, ThirdOrder


def _coefficient(power: int) -> float:
    field: float = param(
        unit="GPa",
        start=10.0,
        doc=f"coefficient of x^(-{power})",
        when=lambda options: power in options["powers"],
    )
    return field


@attrs.frozen
class PowerSeries(EOSModel):
    """P = Σ c_k x^(-k), over the given powers k from 0 to 9. P need not be zero at V0."""

    name = "power-series"
    title = "Power series in the density"
    equation = r"P = \sum_k c_k x^{-k}"
    powers: tuple[int, ...] = option((3, 5, 7, 9), doc="the powers k of 1/x")
    c0: float = _coefficient(0)
    c1: float = _coefficient(1)
    c2: float = _coefficient(2)
    c3: float = _coefficient(3)
    c4: float = _coefficient(4)
    c5: float = _coefficient(5)
    c6: float = _coefficient(6)
    c7: float = _coefficient(7)
    c8: float = _coefficient(8)
    c9: float = _coefficient(9)

    def __attrs_post_init__(self) -> None:
        if not self.powers or not all(type(k) is int and 0 <= k <= 9 for k in self.powers):
            raise ValueError("powers is a list of whole numbers from 0 to 9.")

    def pressure(self, x: Array) -> Array:
        P: Array = sum((getattr(self, f"c{k}") * x**-k for k in set(self.powers)), np.zeros_like(x))
        return P


@attrs.frozen
class VinetSeries(SecondOrder):
    """Vinet with a cubic exponent: P = 3 K0 u x^(-2/3) exp(η u + β u² + ψ u³), u = 1 - x^(1/3)."""

    name = "vinet-series"
    title = "Vinet with a cubic exponent"
    equation = r"P = 3 K_0 u x^{-2/3} \exp(\eta u + \beta u^2 + \psi u^3), \quad u = 1 - x^{1/3}"
    citation = "Fratanduono et al. (2020), doi:10.1103/PhysRevLett.124.015701"
    eta: float = param(start=4.5, doc="coefficient of u; it is 1.5 (K0' - 1)")
    beta: float = param(default=0.0, doc="coefficient of u²")
    psi: float = param(default=0.0, doc="coefficient of u³")

    def pressure(self, x: Array) -> Array:
        u = 1 - np.cbrt(x)
        P: Array = (
            3 * self.K0 * u / (1 - u) ** 2 * np.exp(u * (self.eta + u * (self.beta + u * self.psi)))
        )
        return P


@attrs.frozen
class LinearModulus(ThirdOrder):
    """K = (1 + 2f)^(5/2) [K0 + (3 K0 K0' - 5 K0) f], the form of many papers on sound speeds."""

    name = "linear-modulus"
    title = "Bulk modulus linear in finite strain"
    equation = (
        r"K = (1 + 2f)^{5/2} [K_0 + (3 K_0 K_0' - 5 K_0) f], "
        r"\quad f = \tfrac{1}{2} (x^{-2/3} - 1)"
    )

    def pressure(self, x: Array) -> Array:
        stretch, half = x ** (-2 / 3), 1.5 * self.K0p - 2.5
        return self.K0 * (0.6 * (1 - half) * (stretch**2.5 - 1) + 3 / 7 * half * (stretch**3.5 - 1))
