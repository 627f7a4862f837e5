"""A solved state, from which the formulas of the quantities take what they need."""

from collections.abc import Callable, Iterable, Mapping

from solideos.errors import ModelError, suggest
from solideos.messages import Option
from solideos.models.bound_model import BoundModel
from solideos.models.energy_scale import energy_zero
from solideos.numerics.arrays import Array
from solideos.physics.inverse import compression
from solideos.physics.solid import Solid
from solideos.quantities.quantity import Properties, quantities


class Point:
    """A state that computes any quantity by name, once. Nothing is checked or split into chunks.

    `x_bare` is the x at which the isotherm and the thermal terms are evaluated. It is V/V0, unless
    a transition adds to the volume. In a composite it is that of the first component.
    """

    __slots__ = ("T", "_bare", "_components", "bound", "formulas", "known", "x_bare")

    def __init__(self, bound: BoundModel, x_bare: Array, T: Array, **known: Array) -> None:
        self.bound, self.x_bare, self.T = bound, x_bare, T
        self.known = {"T": T, **known}
        self.formulas = bound.formulas
        self._bare: Point | None = None
        self._components: dict[str, Point] | None = None

    def __getitem__(self, name: str) -> Array:
        if name not in self.known:
            self.known[name] = (self.formulas.get(name) or formula_of(name))(self)
        return self.known[name]

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    @property
    def solid(self) -> Solid:
        return self.bound.solid

    @property
    def has_transitions(self) -> bool:
        return bool(self.bound.main_solid.transitions)

    def without_transitions(self) -> "Point":
        """Return the state of the isotherm and the thermal terms alone, at the same P and T."""
        if self._bare is None:
            self._bare = _BarePoint(self.bound, self.x_bare, self.T, P=self.P)
        return self._bare

    @property
    def components(self) -> Mapping[str, "Point"]:
        """The state of each component of a composite, at the same P and T."""
        if self._components is None:
            self._components = {
                name: point_at(bound, self.P, self.T)
                if index
                else Point(bound, self.x_bare, self.T, P=self.P)
                for index, (name, bound) in enumerate(self.bound.components.items())
            }
        return self._components

    @property
    def computed_components(self) -> Iterable["Point"]:
        return self._components.values() if self._components else ()

    def sum_of_terms(self, method: str) -> Array:
        """Return the sum of `method(x, T)` over the model's terms that give it."""
        return self.solid.sum_of_terms(method, self.x_bare, self.T)

    @property
    def molar_volume(self) -> Array:
        """The volume of a mole of formula units, in cm³."""
        if "molar_volume" in self.formulas:
            return self["molar_volume"]
        return self.x * (self.bound.joules_per_GPa / 1000)

    @property
    def molar_mass(self) -> float:
        """The mass of a mole of formula units, in g."""
        return self.bound.molar_mass

    @property
    def energy_zero(self) -> float:
        """What F, G, U and H lack of the energy scale that several materials share, in J/mol."""
        return energy_zero(self.bound)

    @property
    def atoms(self) -> float:
        """The number of atoms in a formula unit."""
        if not self.bound.substance.atom_count:
            raise ModelError("This quantity needs ", Option("formula"), ".", code="no-formula")
        return self.bound.substance.atom_count


class _BarePoint(Point):
    """A state that leaves out the model's transitions."""

    __slots__ = ()

    @property
    def has_transitions(self) -> bool:
        return False


def point_at(bound: BoundModel, P: Array, T: Array) -> Point:
    """Return the state at P and T, on the stable branch. Its values are NaN if there is none."""
    return Point(bound, compression(bound.main_solid, P, T), T, P=P)


def point_at_volume(bound: BoundModel, x: Array, T: Array) -> Point:
    """Return the state at x = V/V0 and T, whether it is stable or not."""
    return Point(bound, bound.bare_x(x, T), T)


def formula_of(name: str) -> Callable[[Properties], Array]:
    quantity = quantities().get(name)
    if name == "wavelength":
        raise ModelError("2θ needs the ", Option("wavelength"), ", in Å.", code="no-wavelength")
    if quantity is not None and quantity.formula is None:
        raise ModelError(
            f"A state has no property '{name}'. It is a column of data, with no formula by which "
            "a model could give it.",
            code="unknown-quantity",
        )
    if quantity is None or quantity.formula is None:
        raise ModelError(
            f"A state has no property '{name}'. {suggest(name, property_names())}",
            code="unknown-quantity",
        )
    return quantity.formula


def property_names() -> list[str]:
    return [name for name, each in quantities().items() if each.formula]
