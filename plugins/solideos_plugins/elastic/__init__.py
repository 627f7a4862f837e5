"""Elasticity of an isotropic solid: the shear modulus, sound speeds and what follows from them."""

from typing import TYPE_CHECKING

from solideos import Quantity, Relation, ThermalModel, hookimpl

if TYPE_CHECKING:
    from solideos import Observable


@hookimpl
def solideos_thermal_models() -> list[type[ThermalModel]]:
    from solideos_plugins.elastic.shear import Shear

    return [Shear]


@hookimpl
def solideos_quantities() -> list[Quantity]:
    from solideos_plugins.elastic.quantities import QUANTITIES

    return QUANTITIES


@hookimpl
def solideos_relations() -> list[type[Relation]]:
    from solideos_plugins.elastic.relations import ShearAndBulk, SpeedOrder, SpeedsAtPressure

    return [ShearAndBulk, SpeedOrder, SpeedsAtPressure]


@hookimpl
def solideos_observables() -> "list[type[Observable]]":
    from solideos_plugins.elastic.observables import Elastic

    return [Elastic]
