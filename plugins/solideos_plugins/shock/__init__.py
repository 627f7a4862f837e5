"""Shock compression: Hugoniots, the Us-up law, and shock data."""

from typing import TYPE_CHECKING

from solideos import Condition, EOSModel, Quantity, Relation, hookimpl

if TYPE_CHECKING:
    from solideos import Observable


@hookimpl
def solideos_eos_models() -> list[type[EOSModel]]:
    from solideos_plugins.shock.speed_laws import ReducedHugoniot, UsUp

    return [UsUp, ReducedHugoniot]


@hookimpl
def solideos_conditions() -> list[type[Condition]]:
    from solideos_plugins.shock.hugoniot import Hugoniot

    return [Hugoniot]


@hookimpl
def solideos_quantities() -> list[Quantity]:
    from solideos_plugins.shock.quantities import QUANTITIES

    return QUANTITIES


@hookimpl
def solideos_relations() -> list[type[Relation]]:
    from solideos_plugins.shock.relations import JumpConditions

    return [JumpConditions]


@hookimpl
def solideos_observables() -> "list[type[Observable]]":
    from solideos_plugins.shock.observables import ShockData

    return [ShockData]
