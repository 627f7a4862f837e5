"""The base classes of isotherms and thermal terms. What a plugin leaves out is derived here."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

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
from solideos.physics.fields import SPEC_KEY, ContextSpec, context, fields_of

if TYPE_CHECKING:
    from solideos import Model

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
TAKE_ARRAYS = (
    "The formulas of a plugin must take numpy arrays: use np.exp and np.where, not math.exp and if."
)
HELMHOLTZ = ("free_energy", "pressure", "heat_capacity")
TRANSITION = ("gibbs_energy", "volume_strain")


@attrs.frozen
class Formula:
    """What the plugins that make up a model have in common."""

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
        """Return the declared parameters that follow from other spellings.

        Parameters
        ----------
        values : dict
            The plugin's known parameters, and those of its `spellings` that were given.
        """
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

    def derived(self, model: "Model") -> dict[str, tuple[float, str]]:
        """Return values to report beside the parameters, each as (value, unit) by name.

        Parameters
        ----------
        model : Model
            The whole model that the plugin is part of.
        """
        return {}

    @classmethod
    def check_definition(cls) -> None:
        """Raise TypeError if the class is not a complete plugin. Registering calls this."""
        if any(isinstance(value, type(context())) for value in vars(cls).values()):
            raise TypeError(f"{cls.__name__} needs the decorator @attrs.frozen")
        for field in attrs.fields(cls):
            if SPEC_KEY not in field.metadata:
                raise TypeError(f"declare {field.name} with param(), option() or context()")
        if unknown := set(fields_of(cls, ContextSpec)) - set(cls.context_names):
            raise TypeError(
                f"the core can fill {', '.join(cls.context_names)}, but not {', '.join(unknown)}"
            )


@attrs.frozen
class EOSModel(Formula):
    """The base class of an isotherm, as a function of x = V/V0.

    A subclass has a `name`, declares its parameters with `param`, and defines one of `pressure`,
    `energy` and `inverse`. The others are found numerically, unless it gives closed forms.

    Examples
    --------
    >>> import attrs, numpy as np, solideos as eos
    >>> @attrs.frozen
    ... class ConstantModulus(eos.EOSModel):
    ...     name = "constant-modulus"
    ...     K0: float = eos.param(unit="GPa", min=0, doc="bulk modulus")
    ...
    ...     def pressure(self, x):
    ...         return -self.K0 * np.log(x)
    >>> round(float(ConstantModulus(K0=100).bulk_modulus(0.8)), 6)
    100.0
    """

    kind: ClassVar[str] = "eos_models"
    axes_follow_volume: ClassVar[bool] = False
    """True if a lattice parameter is a power of x. Otherwise its cube has its own isotherm."""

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
        """Return the pressure in GPa.

        Parameters
        ----------
        x : float or array
            V/V0.
        """
        if type(self).energy is not EOSModel.energy:
            return -log_derivative(self.energy, x) / x
        return falling_root(lambda P: np.log(np.asarray(self.inverse(P), dtype=float)), np.log(x))

    def bulk_modulus(self, x: Array) -> Array:
        """Return the bulk modulus K = -x dP/dx, in GPa.

        Parameters
        ----------
        x : float or array
            V/V0.
        """
        return -log_derivative(self.pressure, x)

    def energy(self, x: Array) -> Array:
        """Return (E - E0)/V0 in GPa, which is minus the integral of P from 1 to x.

        Parameters
        ----------
        x : float or array
            V/V0.
        """
        return -log_integral(lambda s: s * self.pressure(s), x)

    def inverse(self, P: Array) -> Array | None:
        """Return x at a pressure, or None. Beside `pressure` or `energy`, a guess is enough.

        Parameters
        ----------
        P : float or array
            The pressure in GPa.
        """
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
    """The base class of a thermal term, which adds to an isotherm.

    A subclass defines a `free_energy`, or only a `pressure`, or only a `heat_capacity`. State the
    term in full, since the core subtracts its pressure at the reference temperature.

    A transition is stated at given P and T instead, as a `gibbs_energy` or a `volume_strain`.
    Any term may add a `shear_modulus`, and a term may consist of that alone.
    """

    kind: ClassVar[str] = "thermal_models"
    coldest: ClassVar[float] = 0.0
    """The temperature in K below which the formula has no meaning, and gives NaN."""
    molar_V0: float = context(optional=True)

    @classmethod
    def defines(cls, method: str) -> bool:
        """Return whether the class has its own version of a method.

        Parameters
        ----------
        method : str
            The name of a method, such as "free_energy".
        """
        return getattr(cls, method, None) is not getattr(ThermalModel, method, None)

    @classmethod
    def defines_any(cls, methods: Iterable[str]) -> bool:
        """Return whether the class has its own version of any of several methods.

        Parameters
        ----------
        methods : iterable of str
            Their names.
        """
        return any(map(cls.defines, methods))

    def gives(self, method: str) -> bool:
        """Return whether a method can be used. Override this if an option disables one.

        Parameters
        ----------
        method : str
            The name of a method, such as "free_energy".
        """
        from_free_energy = method in ("pressure", "heat_capacity") and self.defines("free_energy")
        return from_free_energy or self.defines(method)

    def remedy(self) -> str:
        """Return the advice for a user who needs something that the term does not give."""
        return "Use thermal terms that have a free energy."

    def free_energy(self, x: Array, T: Array) -> Array:
        """Return the Helmholtz energy, in J per mole of formula units.

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        raise NotImplementedError

    def pressure(self, x: Array, T: Array) -> Array:
        """Return the pressure in GPa.

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        return -log_derivative(lambda s: self.free_energy(s, T), x) / (1000 * self.molar_V0 * x)

    def pressure_above(self, x: Array, T: Array, T_ref: Array) -> Array:
        """Return P at `T` less P at `T_ref`, in GPa. Override it if the two share costly work.

        Parameters
        ----------
        x, T, T_ref : float or array
            V/V0, and the two temperatures in K.
        """
        return self.pressure(x, T) - self.pressure(x, T_ref)

    def bulk_modulus(self, x: Array, T: Array) -> Array:
        """Return -x dP/dx, in GPa.

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        return -log_derivative(lambda s: self.pressure(s, T), x)

    def pressure_slope(self, x: Array, T: Array) -> Array:
        """Return dP/dT at constant volume, in GPa/K.

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        return temperature_derivative(lambda t: self.pressure(x, t), T)

    def entropy(self, x: Array, T: Array) -> Array:
        """Return the entropy in J/(mol K).

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        if not self.defines("free_energy"):
            return integral_from_zero(lambda t: self.heat_capacity(x, t), T)
        return -temperature_derivative(lambda t: self.free_energy(x, t), T)

    def heat_capacity(self, x: Array, T: Array) -> Array:
        """Return C_V in J/(mol K).

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        return np.multiply(T, temperature_derivative(lambda t: self.entropy(x, t), T))

    def isobaric_excess(self, C_V: Array, T: Array) -> Array:
        """Return an empirical C_P - C_V. It is used only if no term gives a pressure.

        Parameters
        ----------
        C_V, T : float or array
            The heat capacity of the whole model in J/(mol K), and the temperature in K.
        """
        raise NotImplementedError

    def expansion(self, T: Array) -> Array:
        """Return V/V0 at zero pressure. With it, the term describes V(T) without an isotherm.

        Parameters
        ----------
        T : float or array
            The temperature in K.
        """
        raise NotImplementedError

    def shear_modulus(self, x: Array, T: Array) -> Array:
        """Return what the term adds to the shear modulus, in GPa. Nothing is subtracted from it.

        Parameters
        ----------
        x, T : float or array
            V/V0, and the temperature in K.
        """
        raise NotImplementedError

    def gibbs_energy(self, P: Array, T: Array) -> Array:
        """Return what the term adds to G, in J per mole of formula units.

        Parameters
        ----------
        P, T : float or array
            The pressure in GPa and the temperature in K.
        """
        raise NotImplementedError

    def gibbs_derivatives(self, P: Array, T: Array) -> Sequence[Array]:
        """Return the derivatives of `gibbs_energy` by P, T, PP, PT and TT.

        Parameters
        ----------
        P, T : float or array
            The pressure in GPa and the temperature in K.
        """
        return surface_derivatives(self.gibbs_energy, self.transition_distance, P, T, 0.01)

    def volume_strain(self, P: Array, T: Array) -> Array:
        """Return the fraction by which the term changes V. Such a term has no energy.

        Parameters
        ----------
        P, T : float or array
            The pressure in GPa and the temperature in K.
        """
        raise NotImplementedError

    def transition_distance(self, P: Array, T: Array) -> Array:
        """Return a smooth function that is zero at the transition, such as T - Tc(P).

        No numerical derivative is taken across that zero.

        Parameters
        ----------
        P, T : float or array
            The pressure in GPa and the temperature in K.
        """
        return np.ones_like(P + T, dtype=float)

    @classmethod
    def check_definition(cls) -> None:
        super().check_definition()
        if cls.defines_any(HELMHOLTZ) and cls.defines_any(TRANSITION):
            raise TypeError(f"{cls.__name__} is stated both at given x and at given P; split it")
        if not cls.defines_any((*HELMHOLTZ, *TRANSITION, "shear_modulus")):
            raise TypeError(
                f"{cls.__name__} needs free_energy, pressure or heat_capacity of (x, T)"
            )
