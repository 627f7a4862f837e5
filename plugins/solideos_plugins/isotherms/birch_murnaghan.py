"""Birch-Murnaghan: P = 3 K0 f (1 + 2f)^(5/2) (1 + a f + b f²), with f = (x^(-2/3) - 1)/2."""

import attrs

from solideos import Array, Model
from solideos_plugins.isotherms.moduli import FourthOrder, SecondOrder, ThirdOrder
from solideos_plugins.isotherms.powers import stretch


def _strain(x: Array) -> tuple[Array, Array]:
    """Return the Eulerian strain f, and (1 + 2f)^(5/2)."""
    squeeze = stretch(x)
    return 0.5 * (squeeze - 1), squeeze / x


@attrs.frozen
class BM2(SecondOrder):
    """Birch-Murnaghan, second order (K0' = 4)."""

    name = "bm2"
    title = "Birch-Murnaghan, second order"
    equation = r"P = 3 K_0 f (1 + 2f)^{5/2}, \quad f = \tfrac{1}{2} (x^{-2/3} - 1)"
    citation = "Birch (1947), Phys. Rev. 71, 809, doi:10.1103/PhysRev.71.809"

    def coefficients(self) -> tuple[float, float]:
        return 0.0, 0.0

    def pressure(self, x: Array) -> Array:
        (a, b), (f, factor) = self.coefficients(), _strain(x)
        return 3 * self.K0 * f * factor * (1 + f * (a + b * f))

    def bulk_modulus(self, x: Array) -> Array:
        (a, b), (f, factor) = self.coefficients(), _strain(x)
        return self.K0 * factor * (1 + f * (7 + 2 * a + f * (9 * a + 3 * b + 11 * b * f)))

    def energy(self, x: Array) -> Array:
        (a, b), (f, _) = self.coefficients(), _strain(x)
        return 9 * self.K0 * f**2 * (1 / 2 + a * f / 3 + b * f**2 / 4)


@attrs.frozen
class BM3(BM2, ThirdOrder):
    """Birch-Murnaghan, third order."""

    name = "bm3"
    title = "Birch-Murnaghan, third order"
    equation = (
        r"P = 3 K_0 f (1 + 2f)^{5/2} \left[1 + \tfrac{3}{2} (K_0' - 4) f\right], "
        r"\quad f = \tfrac{1}{2} (x^{-2/3} - 1)"
    )
    synonyms = ("birch", "birchmurnaghan", "birch_murnaghan", "birch-murnaghan", "deltafactor")
    spellings = ("xi",)  # Birch's own parameter

    def coefficients(self) -> tuple[float, float]:
        return 1.5 * (self.K0p - 4), 0.0

    @classmethod
    def respell(cls, values: dict[str, float]) -> dict[str, float]:
        return {"K0p": 4 - 4 * values["xi"] / 3}

    def derived(self, model: Model) -> dict[str, tuple[float, str]]:
        K0pp = -((self.K0p - 4) * (self.K0p - 3) + 35 / 9) / self.K0
        return {"K0pp": (K0pp, "1/GPa"), "xi": (0.75 * (4 - self.K0p), "")}


@attrs.frozen
class BM4(BM2, FourthOrder):
    """Birch-Murnaghan, fourth order."""

    name = "bm4"
    title = "Birch-Murnaghan, fourth order"
    equation = (
        r"P = 3 K_0 f (1 + 2f)^{5/2} \left\{1 + \tfrac{3}{2} (K_0' - 4) f "
        r"+ \tfrac{3}{2} \left[K_0 K_0'' + (K_0' - 4)(K_0' - 3) + \tfrac{35}{9}\right] "
        r"f^2\right\}, \quad f = \tfrac{1}{2} (x^{-2/3} - 1)"
    )

    def coefficients(self) -> tuple[float, float]:
        excess = self.K0p - 4
        return 1.5 * excess, 1.5 * (self.K0 * self.K0pp + excess * (excess + 1) + 35 / 9)
