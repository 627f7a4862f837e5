"""Thermal expansion forms: the isotherm is evaluated with V0(T) and K0(T), at constant K0'."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from solideos import Array, EOSModel, Mode, ThermalModel, context, option, param


def _softens_by(law: str) -> Callable[[Mapping[str, object]], bool]:
    def applies(options: Mapping[str, object]) -> bool:
        return bool(options["has_isotherm"] and options["softening"] == law)

    return applies


def _reference_modulus(isotherm: EOSModel) -> Array:
    """Return K0. In a batch of fits it is an array, with one value for each point."""
    return isotherm.bulk_modulus(np.ones(1)).squeeze()[()]


@attrs.frozen
class Expansion(ThermalModel):
    """A term that states V0(T) in `expansion`, and how K0 falls with temperature."""

    softening: str = option(
        "linear",
        choices=("linear", "anderson-gruneisen"),
        doc="K0(T) is K0 + dKdT (T - T_ref), or K0 [V0/V0(T)]^delta",
    )
    alpha0: float = param(
        unit="1/K", start=3e-5, doc="leading coefficient of the thermal expansion"
    )
    dKdT: float = param(
        unit="GPa/K",
        default=0.0,
        start=-0.01,
        when=_softens_by("linear"),
        doc="slope of K0 with temperature",
    )
    delta: float = param(
        start=5.0, when=_softens_by("anderson-gruneisen"), doc="Anderson-Grüneisen parameter"
    )
    T_ref: float = context()
    isotherm: EOSModel = context(optional=True)

    def pressure(self, x: Array, T: Array) -> Array:
        expansion = self.expansion(T)
        if self.softening == "linear":
            K0 = _reference_modulus(self.isotherm)
            softening = 1 + self.dKdT / K0 * (T - self.T_ref)
        else:
            softening = expansion**-self.delta
        hot = np.where(softening > 0, softening, np.nan) * self.isotherm.pressure(x / expansion)
        return hot - self.isotherm.pressure(x)


@attrs.frozen
class Berman(Expansion):
    """Berman: V0(T)/V0 = 1 + α0 ΔT + α1 ΔT²/2, where α0 is the expansivity at T_ref."""

    name = "berman"
    title = "Berman thermal expansion"
    equation = (
        r"\frac{V_0(T)}{V_0} = 1 + \alpha_0 (T - T_{ref}) + \frac{\alpha_1}{2} (T - T_{ref})^2"
    )
    citation = "Berman (1988), J. Petrol. 29, 445, doi:10.1093/petrology/29.2.445"
    alpha1: float = param(
        unit="1/K2", default=0.0, start=1e-9, doc="slope of the expansivity with temperature"
    )

    def expansion(self, T: Array) -> Array:
        heating = T - self.T_ref
        return 1 + self.alpha0 * heating + self.alpha1 * heating**2 / 2


@attrs.frozen
class Fei(Berman):
    """Fei: α = α0 + α1 T + α2/T² at zero pressure."""

    name = "fei"
    title = "Fei thermal expansion"
    equation = r"\alpha(0, T) = \alpha_0 + \alpha_1 T + \frac{\alpha_2}{T^2}"
    citation = "Fei (1995), as in Angel et al. (2014), doi:10.1515/zkri-2013-1711"
    alpha2: float = param(
        unit="K", default=0.0, fixed=True, doc="coefficient of 1/T² in the expansivity"
    )

    def expansion(self, T: Array) -> Array:
        exponent = (T - self.T_ref) * (self.alpha0 + self.alpha1 * (T + self.T_ref) / 2)
        if self.alpha2:
            exponent = exponent - self.alpha2 * (1 / T - np.divide(1, self.T_ref))
        return np.exp(exponent)


@attrs.frozen
class CompressibilitySeries(Fei):
    """Fei's expansion, with 1/K0(T) = 1/K0 + Σ β_k (T^k - T_ref^k) and a K0' that follows T."""

    name = "compressibility-series"
    title = "Fei expansion with a series for the compressibility"
    equation = (
        r"\alpha(0, T) = \alpha_0 + \alpha_1 T + \frac{\alpha_2}{T^2}, \quad \frac{1}{K_0(T)}"
        r" = \frac{1}{K_0} + \sum_{k=1}^{3} \beta_k (T^k - T_{ref}^k)"
    )
    softening: str = option("series", choices=("series",), doc="1/K0(T) is a series in T")
    beta1: float = param(unit="1/(GPa K)", start=1e-6, doc="coefficient of T in 1/K0")
    beta2: float = param(
        unit="1/(GPa K2)", default=0.0, fixed=True, doc="coefficient of T² in 1/K0"
    )
    beta3: float = param(
        unit="1/(GPa K3)", default=0.0, fixed=True, doc="coefficient of T³ in 1/K0"
    )
    dKp: float = param(unit="1/K", default=0.0, fixed=True, doc="K0' gains dKp ΔT ln(T/T_ref)")
    isotherm: EOSModel = context()

    def __attrs_post_init__(self) -> None:
        if self.dKp and not hasattr(self.isotherm, "K0p"):
            raise ValueError("dKp needs an isotherm with the parameter K0p.")

    def pressure(self, x: Array, T: Array) -> Array:
        betas = enumerate((self.beta1, self.beta2, self.beta3), 1)
        K0 = _reference_modulus(self.isotherm)
        ratio = 1 + K0 * sum(beta * (T**k - self.T_ref**k) for k, beta in betas)
        hot = self.isotherm
        if self.dKp:
            change = self.dKp * (T - self.T_ref) * np.log(np.maximum(T, 1e-3) / self.T_ref)
            hot = attrs.evolve(hot, **{"K0p": attrs.asdict(hot)["K0p"] + change})
        softened = hot.pressure(x / self.expansion(T)) / np.where(ratio > 0, ratio, np.nan)
        return softened - self.isotherm.pressure(x)


@attrs.frozen
class HollandPowell1998(Expansion):
    """Holland-Powell 1998 as in EosFit: V0(T)/V0 = 1 + α0 ΔT - 2 (10 α0 + α1)(√T - √T_ref)."""

    name = "holland-powell-1998"
    title = "Holland-Powell 1998 thermal expansion"
    citation = "Holland and Powell (1998)"
    equation = (
        r"\frac{V_0(T)}{V_0} = 1 + \alpha_0 (T - T_{ref}) - 2 (10 \alpha_0 + \alpha_1)"
        r" (\sqrt{T} - \sqrt{T_{ref}})"
    )
    alpha1: float = param(
        unit="1/K^0.5",
        default=0.0,
        fixed=True,
        doc="further coefficient of 1/√T in the expansivity",
    )

    def expansion(self, T: Array) -> Array:
        root = np.sqrt(T) - self.T_ref**0.5
        change: Array = self.alpha0 * (T - self.T_ref) - 2 * (10 * self.alpha0 + self.alpha1) * root
        return 1 + change


@attrs.frozen
class Salje(Expansion):
    """Salje, for low temperatures: (V/V0)^(1/3) = 1 + α0 θ [coth(θ/T) - 1]/3 from 0 K."""

    name = "salje"
    title = "Salje low-temperature expansion"
    equation = (
        r"V_0(T) \propto \left[1 + \frac{\alpha_0 \theta_0}{3} \left(\coth\frac{\theta_0}{T} -"
        r" 1\right)\right]^3"
    )
    citation = "Salje et al. (1991), as in Angel et al. (2014), doi:10.1515/zkri-2013-1711"
    theta0: float = param(unit="K", min=0, start=200.0, doc="saturation temperature")

    def expansion(self, T: Array) -> Array:
        def length(T: Array) -> Array:
            return 1 + self.alpha0 * self.theta0 / 3 * (1 / np.tanh(Mode.ratio(self.theta0, T)) - 1)

        return (length(T) / length(np.asarray(self.T_ref))) ** 3


@attrs.frozen
class Kroll(Expansion):
    """Kroll: the expansion that an Einstein thermal pressure gives a Tait solid."""

    name = "kroll"
    title = "Kroll thermal expansion"
    equation = (
        r"\frac{V_0(T)}{V_0} = (1 + k) \left[1 - \frac{k (k + 2)}{k + 1} A\right]^{-\frac{1}{k"
        r" (k + 2)}} - k, \quad A = \alpha_0 \frac{E_E(T) - E_E(T_{ref})}{C_E(T_{ref})}, \quad"
        r" k = K_0' \text{ or } \delta"
    )
    citation = "Kroll et al. (2012), as in Angel et al. (2014), doi:10.1515/zkri-2013-1711"
    theta0: float = param(unit="K", min=0, start=500.0, doc="Einstein temperature")
    isotherm: EOSModel = context()

    def expansion(self, T: Array) -> Array:
        mode, theta, T_ref = Mode(), np.full(1, self.theta0), np.full(1, self.T_ref)
        heat = mode.energy(np.asarray(self.theta0), T) - mode.energy(theta, T_ref)[0]
        A = self.alpha0 * heat / mode.heat_capacity(theta, T_ref)[0]
        k = self._isotherm_K0p() if self.softening == "linear" else self.delta
        expansion: Array = (1 + k) * (1 - k * (k + 2) * A / (k + 1)) ** (-1 / (k * (k + 2))) - k
        return expansion

    def _isotherm_K0p(self) -> float:
        log_K = np.log(self.isotherm.bulk_modulus(np.exp([-1e-4, 1e-4])))
        return float(log_K[0] - log_K[1]) / 2e-4
