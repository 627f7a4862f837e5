"""The base classes of isotherms and thermal terms. What a plugin omits is derived here."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from solideos.numerics.arrays import Array
from solideos.numerics.calculus import (
    integral_from_zero,
    log_derivative,
    log_integral,
    surface_derivatives,
    temperature_derivative,
)
from solideos.numerics.roots import falling_root
from solideos.physics.fields import ROLE, ContextSpec, context, fields_of

CONTEXT_NAMES = (
    "molar_V0",
    "atoms",
    "electrons",
    "T_ref",
    "static",
    "isotherm",
    "terms",
    "density",
    "P_ref",
)
HELMHOLTZ = ("free_energy", "pressure", "heat_capacity")
TRANSITION = ("gibbs_energy", "volume_strain")


@attrs.frozen
class Formula:
    """What isotherms and thermal terms share."""

    name: ClassVar[str]
    title: ClassVar[str] = ""
    """Its name in words, such as "Birch-Murnaghan, third order". By default it is `name`."""
    equation: ClassVar[str] = ""
    """Its defining equation in LaTeX, with x = V/V0."""
    citation: ClassVar[str] = ""
    """Where the formula was published, for reports."""
    spellings: ClassVar[tuple[str, ...]] = ()
    """Other published parameters, which `respell` turns into the declared ones."""

    synonyms: ClassVar[tuple[str, ...]] = ()
    """The names that other programs give it. A subclass does not inherit them."""

    context_names: ClassVar[tuple[str, ...]] = CONTEXT_NAMES

    def __init_subclass__(cls) -> None:
        # A plugin of another name is another formula, so it does not inherit the description.
        if "name" in vars(cls):
            cls.title = vars(cls).get("title") or cls.name
            cls.equation = vars(cls).get("equation", "")

    @classmethod
    def respell(cls, values: dict[str, float]) -> dict[str, float]:
        """The declared parameters that follow from the `spellings` found among `values`."""
        return {}

    @classmethod
    def guess(cls, estimates: Mapping[str, float]) -> Mapping[str, float]:
        """Return starting values for the plugin's own parameters.

        Parameters
        ----------
        estimates : mapping
            Rough values from the data: always V0, K0 and K0p, and whatever else the observables
            of the fit estimate. Parameters named V0, K0, K0p and K0pp get theirs without this.

        Returns
        -------
        mapping
            A parameter that is left out starts as it is declared.
        """
        return {}

    def derived(self, model: Any) -> dict[str, tuple[float, str]]:
        """Values worth reporting beside the parameters of the whole Model, each with its unit."""
        return {}

    @classmethod
    def check_definition(cls) -> None:
        """Raise TypeError for the slips of a first plugin, when it is registered."""
        if any(isinstance(value, type(context())) for value in vars(cls).values()):
            raise TypeError(f"{cls.__name__} needs the decorator @attrs.frozen")
        for field in attrs.fields(cls):
            if ROLE not in field.metadata:
                raise TypeError(f"declare {field.name} with param(), option() or context()")
        if unknown := set(fields_of(cls, ContextSpec)) - set(cls.context_names):
            raise TypeError(
                f"the core can fill {', '.join(cls.context_names)}, but not {', '.join(unknown)}"
            )


@attrs.frozen
class EOSModel(Formula):
    """An isotherm in x = V/V0, stated by any one of `pressure`, `energy` and `inverse`.

    Closed forms of the others add speed.
    """

    kind: ClassVar[str] = "eos_models"
    axes_follow_volume: ClassVar[bool] = False
    """True if a cell edge is a power of x. Otherwise its cube has an isotherm of its own."""

    path: ClassVar[str] = ""
    """The name of a `Condition`, if `pressure` holds along that path and not at one temperature.

    Such a curve takes no thermal terms. A parameter `rho0` is its density at x = 1.
    """
    is_hugoniot: ClassVar[bool] = False
    """The released spelling of ``path = "hugoniot"``."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "is_hugoniot" in vars(cls):
            cls.path = "hugoniot" if cls.is_hugoniot else vars(cls).get("path", "")
        cls.is_hugoniot = cls.path == "hugoniot"

    def pressure(self, x: Array) -> Array:
        """P in GPa."""
        if type(self).energy is not EOSModel.energy:
            return -log_derivative(self.energy, x) / x
        return falling_root(lambda P: np.log(np.asarray(self.inverse(P), dtype=float)), np.log(x))

    def bulk_modulus(self, x: Array) -> Array:
        """K = -x dP/dx in GPa."""
        return -log_derivative(self.pressure, x)

    def energy(self, x: Array) -> Array:
        """(E - E0)/V0 in GPa: minus the integral of P from 1 to x."""
        return -log_integral(lambda s: s * self.pressure(s), x)

    def inverse(self, P: Array) -> Array | None:
        """x at pressure P. Beside a `pressure` or `energy`, a first guess is enough."""
        return None

    def reference_moduli(self) -> tuple[float, float]:
        """Return K0 in GPa and K0', from the parameters of these names or from the curve."""
        if hasattr(self, "K0") and hasattr(self, "K0p"):
            return self.K0, self.K0p
        low, K0, high = self.bulk_modulus(np.exp([1e-4, 0.0, -1e-4])).tolist()
        return K0, (high - low) / (2e-4 * K0)

    @classmethod
    def check_definition(cls) -> None:
        super().check_definition()
        if all(getattr(cls, k) is getattr(EOSModel, k) for k in ("pressure", "energy", "inverse")):
            raise TypeError(f"{cls.__name__} needs a method pressure(x), energy(x) or inverse(P)")


@attrs.frozen
class ThermalModel(Formula):
    """A thermal term: a `free_energy`, or only a `pressure`, or only a `heat_capacity`.

    State the term in full. The core subtracts its pressure at the reference temperature.
    A transition is stated at given P and T instead, as a `gibbs_energy` or a `volume_strain`.
    Any term may add a `shear_modulus`, and may add nothing else.
    """

    kind: ClassVar[str] = "thermal_models"
    coldest: ClassVar[float] = 0.0
    """K. Below it the formula has no meaning, and gives NaN."""
    molar_V0: float = context(optional=True)

    @classmethod
    def defines(cls, method: str) -> bool:
        return getattr(cls, method, None) is not getattr(ThermalModel, method, None)

    @classmethod
    def defines_any(cls, methods: Iterable[str]) -> bool:
        return any(map(cls.defines, methods))

    def gives(self, method: str) -> bool:
        """Whether `method` has an answer. Override this when an option takes one away."""
        from_free_energy = method in ("pressure", "heat_capacity") and self.defines("free_energy")
        return from_free_energy or self.defines(method)

    def remedy(self) -> str:
        """What to tell a user who needs something that `gives` denies."""
        return "Use thermal terms that have a free energy."

    def free_energy(self, x: Array, T: Array) -> Array:
        """Helmholtz energy in J per mole of formula units."""
        raise NotImplementedError

    def pressure(self, x: Array, T: Array) -> Array:
        """P in GPa."""
        return -log_derivative(lambda s: self.free_energy(s, T), x) / (1000 * self.molar_V0 * x)

    def pressure_above(self, x: Array, T: Array, T_ref: Array) -> Array:
        """P at T less that at T_ref. Override it if the two share costly work."""
        return self.pressure(x, T) - self.pressure(x, T_ref)

    def bulk_modulus(self, x: Array, T: Array) -> Array:
        """-x dP/dx in GPa."""
        return -log_derivative(lambda s: self.pressure(s, T), x)

    def pressure_slope(self, x: Array, T: Array) -> Array:
        """dP/dT at constant volume, in GPa/K."""
        return temperature_derivative(lambda t: self.pressure(x, t), T)

    def entropy(self, x: Array, T: Array) -> Array:
        """S in J/(mol K)."""
        if not self.defines("free_energy"):
            return integral_from_zero(lambda t: self.heat_capacity(x, t), T)
        return -temperature_derivative(lambda t: self.free_energy(x, t), T)

    def heat_capacity(self, x: Array, T: Array) -> Array:
        """C_V in J/(mol K)."""
        return np.multiply(T, temperature_derivative(lambda t: self.entropy(x, t), T))

    def isobaric_excess(self, C_V: Array, T: Array) -> Array:
        """An empirical C_P - C_V, used only where no term gives a pressure."""
        raise NotImplementedError

    def expansion(self, T: Array) -> Array:
        """V/V0 at zero pressure, which lets the term describe V(T) with no isotherm."""
        raise NotImplementedError

    def shear_modulus(self, x: Array, T: Array) -> Array:
        """What the term adds to the shear modulus, in GPa. The core subtracts nothing from it."""
        raise NotImplementedError

    def gibbs_energy(self, P: Array, T: Array) -> Array:
        """What the term adds to G, in J per mole of formula units."""
        raise NotImplementedError

    def gibbs_derivatives(self, P: Array, T: Array) -> Sequence[Array]:
        """Those of `gibbs_energy` by P, T, PP, PT and TT."""
        return surface_derivatives(self.gibbs_energy, self.transition_distance, P, T, 0.01)

    def volume_strain(self, P: Array, T: Array) -> Array:
        """The fraction by which the term changes V. It has no energy."""
        raise NotImplementedError

    def transition_distance(self, P: Array, T: Array) -> Array:
        """Smooth, and zero at the transition, as T - Tc(P): no derivative is taken across it."""
        return 1 + 0 * (P + T)

    @classmethod
    def check_definition(cls) -> None:
        super().check_definition()
        if cls.defines_any(HELMHOLTZ) and cls.defines_any(TRANSITION):
            raise TypeError(f"{cls.__name__} is stated both at given x and at given P; split it")
        if not cls.defines_any((*HELMHOLTZ, *TRANSITION, "shear_modulus")):
            raise TypeError(
                f"{cls.__name__} needs free_energy, pressure or heat_capacity of (x, T)"
            )
