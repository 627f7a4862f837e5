"""Every hook that a plugin may implement.

A plugin is a module named in the entry-point group ``solideos``, or handed to
``solideos.register``. Each hook takes no argument and returns a list. Names ignore letter case.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from solideos import (
        Catalogue,
        Command,
        Composite,
        Condition,
        EOSModel,
        Fitter,
        Format,
        Gauge,
        Observable,
        PrintedValue,
        Quantity,
        Recipe,
        Relation,
        ThermalModel,
    )

hookspec = pluggy.HookspecMarker("solideos")
hookimpl = pluggy.HookimplMarker("solideos")


@hookspec
def solideos_eos_models() -> "Sequence[type[EOSModel]]":
    """Isotherms. They share one set of names with the thermal terms."""
    raise NotImplementedError


@hookspec
def solideos_thermal_models() -> "Sequence[type[ThermalModel]]":
    """Thermal terms, any number of which add to an isotherm."""
    raise NotImplementedError


@hookspec
def solideos_composites() -> "Sequence[type[Composite]]":
    """Kinds of material that are made of other materials, so that a card can name them."""
    raise NotImplementedError


@hookspec
def solideos_conditions() -> "Sequence[type[Condition]]":
    """Paths of one material. `calc` offers each as a flag. Built with no arguments."""
    raise NotImplementedError


@hookspec
def solideos_fitters() -> "Sequence[type[Fitter]]":
    """Ways to minimise a prepared problem. Each can be built with no arguments."""
    raise NotImplementedError


@hookspec
def solideos_observables() -> "Sequence[type[Observable]]":
    """Kinds of measurement, which turn datasets into residuals. Built with no arguments."""
    raise NotImplementedError


@hookspec
def solideos_formats() -> "Sequence[type[Format]]":
    """Readers and writers of data and parameter files. Each can be built with no arguments."""
    raise NotImplementedError


@hookspec
def solideos_gauges() -> "Sequence[Gauge]":
    """Optical pressure gauges, one instance for each published calibration."""
    raise NotImplementedError


@hookspec
def solideos_quantities() -> "Sequence[Quantity]":
    """What states give, columns hold and fits observe. These names keep their letter case."""
    raise NotImplementedError


@hookspec
def solideos_recipes() -> "Sequence[type[Recipe]]":
    """Ways from a first-principles calculation to thermal terms. Built with no arguments."""
    raise NotImplementedError


@hookspec
def solideos_relations() -> "Sequence[type[Relation]]":
    """Physics that recognises, checks and derives the columns of data. Built with no arguments."""
    raise NotImplementedError


@hookspec
def solideos_commands() -> "Sequence[Command]":
    """Commands of the command line. A name that the core uses cannot be taken."""
    raise NotImplementedError


@hookspec
def solideos_card_folders() -> Sequence[Path]:
    """Folders whose ``*.toml`` files are material cards, found by their file names."""
    raise NotImplementedError


@hookspec
def solideos_catalogues() -> "Sequence[type[Catalogue]]":
    """Other collections of materials, searched after the cards. Built with no arguments."""
    raise NotImplementedError


@hookspec
def solideos_printed_values() -> "Sequence[PrintedValue]":
    """Published values for ``verify`` that need a plugin's own tools, beyond a card's checks."""
    raise NotImplementedError
