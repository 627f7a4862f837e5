"""The base class of a material that is made of others, and the formulas that it inherits."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, TypeAlias, cast

import attrs
import numpy as np

from solideos.errors import ModelError
from solideos.models.formulas import transition_properties
from solideos.models.states.evaluation import Results
from solideos.models.states.phase import Phase
from solideos.models.states.point import Point, point_at
from solideos.numerics.arrays import Array
from solideos.numerics.calculus import log_derivative, temperature_derivative
from solideos.physics.base import Formula
from solideos.physics.fields import context
from solideos.quantities.quantity import Properties

PointFormula: TypeAlias = Callable[[Point], Array]


@attrs.frozen
class Composite(Formula):
    """The base class of a material whose components share one pressure and temperature.

    A subclass declares its own parameters and options as any plugin does, and defines
    `molar_volume`. Each of its methods ``f(self, state)`` becomes ``state.f``, which is computed
    once for each state. Such a method gives a quantity (`G`, `S`, `K_T`, `V_P` ...) or holds work
    that several quantities share. ``state.components[name]`` is the state of a component.

    `K_T`, `alpha` and `C_P` are found numerically if they are left out. The core derives the other
    quantities. `solideos.composite` makes a Model from the class.

    Examples
    --------
    >>> import attrs, solideos as eos
    >>> @attrs.frozen
    ... class Blend(eos.Composite):
    ...     name = "blend"
    ...     share: float = eos.param(min=0, max=1, doc="mole fraction of the second component")
    ...
    ...     def molar_volume(self, state):
    ...         first, second = (each.molar_volume for each in state.components.values())
    ...         return first + self.share * (second - first)
    >>> a = eos.model("bm3", V0="11.00(4)", K0=160, K0p=4, volume_unit="cm3/mol")
    >>> blend = eos.composite(Blend, {"a": a, "b": a.with_params(V0="12.00(16)")}, share=0.25)
    >>> round(blend.volume(P=0), 6), round(blend.state(P=0).sigma("V"), 6)
    (11.25, 0.05)
    """

    kind: ClassVar[str] = "composites"
    context_names: ClassVar[tuple[str, ...]] = ("components",)
    component_names: ClassVar[tuple[str, ...]] = ()
    """The names that the components must have, in order. If empty, any names will do."""
    per_component: ClassVar[tuple[str, ...]] = ()
    """The parameters that exist once for each component. Their fields hold tuples."""
    fit_components: ClassVar[bool] = True
    """If False, a fit holds the parameters of the components unless the user frees them."""

    components: Mapping[str, Phase] = context()

    def check(self) -> None:
        """Raise ModelError if the components cannot be combined. It is called once for a model."""

    def substance(self) -> Mapping[str, object]:
        """Return those of `formula`, `Z`, `system` and `volume_unit` that the composite states.

        If it states none, it has those of the first component.
        """
        return {}

    def molar_mass(self) -> float | None:
        """Return the molar mass in g if it depends on parameters, or None to use the formula."""
        return None

    def molar_volume(self, state: Properties) -> Array:
        """Return the volume of a mole of formula units, in cm³.

        Parameters
        ----------
        state : state
            It has `P`, `T`, and the state of each component in `components`.
        """
        raise NotImplementedError

    def notices(self, found: Results) -> Iterable[str]:
        """Yield warnings about the states that a user asks for.

        Parameters
        ----------
        found : mapping of str to array
            Gives any quantity by name.
        """
        return ()

    @classmethod
    def check_definition(cls) -> None:
        """Raise TypeError if the class is not a complete plugin."""
        super().check_definition()
        if cls.molar_volume is Composite.molar_volume:
            raise TypeError(f"{cls.__name__} needs a method molar_volume(state)")


def formulas_of(composite: Composite, F0: float, S0: float) -> dict[str, PointFormula]:
    """Return the formulas of a composite's quantities, with F0 - T S0 added to its energy."""
    formulas = dict(_INHERITED)
    formulas |= {
        name: getattr(composite, name) for name in _method_names(cast(type, type(composite)))
    }
    G, S = formulas["G"], formulas["S"]
    return formulas | {"G": lambda s: G(s) + (F0 - s.T * S0), "S": lambda s: S(s) + S0}


@functools.cache
def _method_names(plugin: type) -> list[str]:
    methods = (name for name, _ in inspect.getmembers(plugin, inspect.isfunction))
    own = [name for name in methods if not (name.startswith("_") or hasattr(Composite, name))]
    return ["molar_volume", *own]


def _lacking(name: str, state: Point) -> Array:
    raise ModelError(
        f"{state.bound.label} gives no {name}, nor what follows from it, since its plugin has no "
        f"formula {name}(state).",
        code="no-such-property",
    )


def _at_temperature(state: Point, T: Array) -> Point:
    return point_at(state.bound, state.P, T)


def _K_T(state: Point) -> Array:
    def slope(name: str) -> Array:
        return log_derivative(lambda x: Point(state.bound, x, state.T)[name], state.x_bare)

    return -state.molar_volume * slope("P") / slope("molar_volume")


def _alpha(state: Point) -> Array:
    for component in state.components.values():
        component["alpha"]  # refuses a component that does not depend on temperature
    slope = temperature_derivative(lambda T: _at_temperature(state, T).molar_volume, state.T)
    return slope / state.molar_volume


def _C_P(state: Point) -> Array:
    return np.multiply(
        state.T, temperature_derivative(lambda T: _at_temperature(state, T).S, state.T)
    )


def _PV(state: Point) -> Array:
    return 1000 * state.P * state.molar_volume


_INHERITED: dict[str, PointFormula] = {
    **{name: transition_properties.FORMULAS[name] for name in ("Kp", "C_V", "K_S", "gamma")},
    **{name: functools.partial(_lacking, name) for name in ("G", "S", "E", "shear_modulus")},
    "x": lambda s: s.molar_volume * (1000 / s.bound.joules_per_GPa),
    "density": lambda s: s.molar_mass / s.molar_volume,
    "K_T": _K_T,
    "alpha": _alpha,
    "C_P": _C_P,
    "F": lambda s: s.G - _PV(s),
    "H": lambda s: s.G + s.T * s.S if s.bound.layout.terms else s.G,
    "U": lambda s: s.H - _PV(s),
}
