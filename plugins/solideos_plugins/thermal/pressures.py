"""Thermal pressures that are stated outright, with no free energy behind them."""

import attrs
import numpy as np

from solideos import Array, EOSModel, Mode, ThermalModel, context, param


@attrs.frozen
class Linear(ThermalModel):
    """Linear thermal pressure: [αK + (dK/dT)_V ln(1/x)] (T - T_ref)."""

    name = "linear"
    title = "Linear thermal pressure"
    equation = (
        r"P_{th} = \left[\alpha K - \left(\frac{\partial K}{\partial T}\right)_V \ln x\right]"
        r" (T - T_{ref})"
    )
    alphaK: float = param(unit="GPa/K", start=3e-3, doc="dP/dT at V0")
    dKdT_V: float = param(unit="GPa/K", default=0.0, fixed=True, doc="dK/dT at constant volume")
    T_ref: float = context()

    def pressure(self, x: Array, T: Array) -> Array:
        return (self.alphaK - self.dKdT_V * np.log(x)) * (T - self.T_ref)


@attrs.frozen
class QuadraticPressure(ThermalModel):
    """A pressure A x^m T², as of conduction electrons, with no energy behind it."""

    name = "quadratic-pressure"
    title = "Quadratic thermal pressure"
    equation = r"P_{th} = A x^m (T^2 - T_{ref}^2)"
    A: float = param(unit="GPa/K2", start=1e-7, doc="coefficient of T² at V0")
    m: float = param(default=0.0, fixed=True, doc="exponent of its dependence on volume")

    def pressure(self, x: Array, T: Array) -> Array:
        return self.A * x**self.m * T**2


@attrs.frozen
class HollandPowell(ThermalModel):
    """Holland-Powell: an Einstein thermal pressure that does not depend on volume."""

    name = "holland-powell"
    title = "Holland-Powell thermal pressure"
    equation = (
        r"P_{th} = \alpha_0 K_0 \frac{E_E(\theta_0, T) - E_E(\theta_0, T_{ref})}{C_E(\theta_0,"
        r" T_{ref})}"
    )
    citation = "Holland and Powell (2011), doi:10.1111/j.1525-1314.2010.00923.x"
    alpha0: float = param(unit="1/K", start=3e-5, doc="expansivity at T_ref")
    theta0: float = param(unit="K", min=0, start=500.0, doc="Einstein temperature")
    T_ref: float = context()
    isotherm: EOSModel = context()

    def __attrs_post_init__(self) -> None:
        if self.T_ref <= 0:
            raise ValueError("alpha0 is stated at T_ref, which must be above 0 K.")

    def pressure(self, x: Array, T: Array) -> Array:
        one, mode = np.ones(1), Mode()
        slope = self.isotherm.bulk_modulus(one) / mode.heat_capacity(self.theta0, self.T_ref * one)
        return self.alpha0 * float(slope[0]) * mode.energy(np.full(np.shape(x), self.theta0), T)


@attrs.frozen
class Dioptas(ThermalModel):
    """The formula of Dioptas's JCPDS cards: K0 and K0' linear in T, plus α K (T - T_ref).

    V0 stays at its T_ref value, and α is not integrated, so other models' α do not carry over.
    """

    name = "dioptas"
    title = "Thermal formula of Dioptas"
    equation = r"P = P_{BM3}\left(x; K_0(T), K_0'(T)\right) + \alpha(T) K_0(T) (T - T_{ref})"
    alphaT: float = param(unit="1/K", start=3e-5, doc="thermal expansivity at T_ref")
    dalphadT: float = param(
        unit="1/K2", default=0.0, fixed=True, doc="slope of the expansivity with T"
    )
    dK0dT: float = param(unit="GPa/K", default=0.0, fixed=True, doc="slope of K0 with T")
    dK0pdT: float = param(unit="1/K", default=0.0, fixed=True, doc="slope of K0' with T")
    T_ref: float = context()
    isotherm: EOSModel = context()

    def __attrs_post_init__(self) -> None:
        if self.isotherm.name != "bm3":
            raise ValueError("this formula is defined for the isotherm bm3 only.")

    def pressure(self, x: Array, T: Array) -> Array:
        heating, cold = T - self.T_ref, attrs.asdict(self.isotherm)
        K0, K0p = cold["K0"] + self.dK0dT * heating, cold["K0p"] + self.dK0pdT * heating
        hot = attrs.evolve(self.isotherm, **{"K0": K0, "K0p": K0p})
        alpha = self.alphaT + self.dalphadT * heating
        P: Array = hot.pressure(x) - self.isotherm.pressure(x) + alpha * K0 * heating
        return P
