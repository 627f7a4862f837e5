"""Parsafar-Mason: P = A0 x⁻² + A1 x⁻³ + A2 x⁻⁴ (Eqs. 5-7, 10)."""

import attrs

from solideos import Array, EOSModel, Model, ThermalModel, param


def _series(x: Array, A0: Array | float, A1: Array | float, A2: Array | float) -> Array:
    return (A0 + (A1 + A2 / x) / x) / (x * x)


def _moduli(A0: float, A1: float, A2: float) -> dict[str, float]:
    K0 = 2 * A0 + 3 * A1 + 4 * A2  # Eq. 7
    return {"K0": K0, "K0p": (6 * A0 + 12 * A1 + 20 * A2) / K0 - 1}


@attrs.frozen
class DensitySeries(EOSModel):
    def coefficients(self) -> tuple[float, float, float]:
        raise NotImplementedError

    def pressure(self, x: Array) -> Array:
        return _series(x, *self.coefficients())

    def bulk_modulus(self, x: Array) -> Array:
        A0, A1, A2 = self.coefficients()
        return _series(x, 2 * A0, 3 * A1, 4 * A2)


@attrs.frozen
class Constrained(DensitySeries):
    """Parsafar-Mason, a series in the density, with P = 0 at V0."""

    name = "parsafar-mason"
    title = "Parsafar-Mason"
    equation = r"P = \tfrac{1}{2} K_0 [(K_0' - 7) x^{-2} + 2 (6 - K_0') x^{-3} + (K_0' - 5) x^{-4}]"
    citation = "Fuchizaki and Hamaya (2011), doi:10.1103/PhysRevB.84.144105"
    spellings = ("A0", "A1", "A2")
    K0: float = param(unit="GPa", min=0, doc="bulk modulus")
    K0p: float = param(doc="dK/dP")

    def coefficients(self) -> tuple[float, float, float]:
        K0, K0p = self.K0, self.K0p
        return K0 * (K0p - 7) / 2, K0 * (6 - K0p), K0 * (K0p - 5) / 2

    @classmethod
    def respell(cls, values: dict[str, float]) -> dict[str, float]:
        given = {name: values[name] for name in cls.spellings if name in values}
        rest = -sum(given.values())  # Eq. 6
        if len(given) < 2 or (len(given) == 3 and abs(rest) > 1e-5 * max(map(abs, given.values()))):
            raise ValueError(
                "give two of them, or three that add to 0; or use parsafar-mason-free."
            )
        return _moduli(*(given.get(name, rest) for name in cls.spellings))

    def derived(self, model: Model) -> dict[str, tuple[float, str]]:
        return {f"A{i}": (value, "GPa") for i, value in enumerate(self.coefficients())}


@attrs.frozen
class Unconstrained(DensitySeries):
    """Parsafar-Mason with all three coefficients free. V0 only sets the scale, so fix it."""

    name = "parsafar-mason-free"
    title = "Parsafar-Mason, with free coefficients"
    equation = r"P = A_0 x^{-2} + A_1 x^{-3} + A_2 x^{-4}"
    citation = "Fuchizaki and Hamaya (2011), doi:10.1103/PhysRevB.84.144105"
    A0: float = param(unit="GPa", start=-5.0, doc="coefficient of x^(-2)")
    A1: float = param(unit="GPa", start=2.0, doc="coefficient of x^(-3)")
    A2: float = param(unit="GPa", start=3.0, doc="coefficient of x^(-4)")

    def coefficients(self) -> tuple[float, float, float]:
        return self.A0, self.A1, self.A2

    def derived(self, model: Model) -> dict[str, tuple[float, str]]:
        moduli = _moduli(*self.coefficients())
        return {"K0": (moduli["K0"], "GPa"), "K0p": (moduli["K0p"], "")}


@attrs.frozen
class Heated(ThermalModel):
    """Parsafar-Mason coefficients that change with temperature, by a_i1 T + a_i2 T²."""

    name = "parsafar-mason-heated"
    title = "Parsafar-Mason thermal pressure"
    equation = r"P_\mathrm{th} = \sum_{i=0}^{2} (a_{i1} T + a_{i2} T^2)\, x^{-(i + 2)}"
    citation = "Fuchizaki and Hamaya (2011), doi:10.1103/PhysRevB.84.144105"
    a01: float = param(unit="GPa/K", start=1e-3, doc="coefficient of T in A0")
    a02: float = param(unit="GPa/K2", default=0.0, start=1e-7, doc="coefficient of T² in A0")
    a11: float = param(unit="GPa/K", start=1e-3, doc="coefficient of T in A1")
    a12: float = param(unit="GPa/K2", default=0.0, start=1e-7, doc="coefficient of T² in A1")
    a21: float = param(unit="GPa/K", start=-1e-3, doc="coefficient of T in A2")
    a22: float = param(unit="GPa/K2", default=0.0, start=-1e-7, doc="coefficient of T² in A2")

    def pressure(self, x: Array, T: Array) -> Array:
        pairs = (self.a01, self.a02), (self.a11, self.a12), (self.a21, self.a22)
        return _series(x, *(T * (linear + square * T) for linear, square in pairs))
