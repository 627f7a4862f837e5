"""Solved conditions, from which the formulas of the quantities draw what they need."""

from collections.abc import Callable

from solideos.errors import ModelError, suggest
from solideos.messages import Option
from solideos.models.bound_model import BoundModel
from solideos.numerics.arrays import Array
from solideos.physics.solid import Solid
from solideos.quantities.quantity import Properties, quantities


class Point:
    """Gives any quantity by name, and keeps it. Nothing is checked, and arrays are not chunked.

    `x_bare` is the x at which the isotherm and the thermal terms are evaluated. It is V/V0 unless a
    transition adds to the volume.
    """

    __slots__ = ("T", "_bare", "_known", "bound", "has_transitions", "x_bare")

    def __init__(self, bound: BoundModel, x_bare: Array, T: Array, **known: Array) -> None:
        self.bound, self.x_bare, self.T = bound, x_bare, T
        self._known = {"T": T, **known}
        self._bare: Point | None = None
        self.has_transitions = bool(bound.main_solid.transitions)

    def without_transitions(self) -> "Point":
        if self._bare is None:
            self._bare = Point(self.bound, self.x_bare, self.T, P=self.P)
            self._bare.has_transitions = False
        return self._bare

    def __getitem__(self, name: str) -> Array:
        if name not in self._known:
            self._known[name] = formula_of(name)(self)
        return self._known[name]

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    def sum_of_terms(self, method: str) -> Array:
        """Return the sum of `method(x, T)` over the model's terms that give it."""
        return self.solid.sum_of_terms(method, self.x_bare, self.T)

    @property
    def molar_volume(self) -> Array:
        """The volume of a mole of formula units, in cm³."""
        return self.x * (self.bound.joules_per_GPa / 1000)

    @property
    def atoms(self) -> float:
        """The number of atoms in a formula unit."""
        if not self.bound.substance.atom_count:
            raise ModelError("This quantity needs the ", Option("formula"), ".", code="no-formula")
        return self.bound.substance.atom_count

    @property
    def solid(self) -> Solid:
        return self.bound.solid


def formula_of(name: str) -> Callable[[Properties], Array]:
    quantity = quantities().get(name)
    if name == "wavelength":
        raise ModelError("2θ needs the wavelength, in Å (--wavelength).")
    if quantity is None or quantity.formula is None:
        raise ModelError(f"A state has no property '{name}'. {suggest(name, property_names())}")
    return quantity.formula


def property_names() -> list[str]:
    return [name for name, each in quantities().items() if each.formula]
