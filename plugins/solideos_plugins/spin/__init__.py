"""The spin crossover: a high-spin and a low-spin state of one solid, in equilibrium."""

import functools
import importlib
from typing import TYPE_CHECKING, NoReturn

import solideos

if TYPE_CHECKING:
    from solideos_plugins.spin.crossover import spin_crossover
    from solideos_plugins.spin.figures import plot_crossover
    from solideos_plugins.spin.guessing import guess_spin_crossover

_MODULES = {
    "guess_spin_crossover": "guessing",
    "plot_crossover": "figures",
    "spin_crossover": "crossover",
}
_QUANTITIES = (
    ("low_spin", "", "fraction of the sites that are in low spin"),
    ("K_T_frozen", "GPa", "K_T at a fixed low-spin fraction"),
    ("K_S_frozen", "GPa", "K_S at a fixed low-spin fraction"),
    ("alpha_frozen", "1/K", "expansivity at a fixed low-spin fraction"),
    ("C_P_frozen", "J/(mol K)", "C_P at a fixed low-spin fraction"),
)

__all__ = ["guess_spin_crossover", "plot_crossover", "spin_crossover"]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def _only_for_crossovers(name: str, state: "solideos.Properties") -> NoReturn:
    raise solideos.ModelError(
        f"{name} belongs to a spin crossover, and this model is not one.", code="no-such-property"
    )


@solideos.hookimpl
def solideos_composites() -> "list[type[solideos.Composite]]":
    from solideos_plugins.spin.crossover import SpinCrossover

    return [SpinCrossover]


@solideos.hookimpl
def solideos_quantities() -> "list[solideos.Quantity]":
    return [
        solideos.Quantity(
            name=name,
            unit=unit,
            formula=functools.partial(_only_for_crossovers, name),
            role="computed",
            doc=doc,
        )
        for name, unit, doc in _QUANTITIES
    ]


@solideos.hookimpl
def solideos_commands() -> "list[solideos.Command]":
    return [
        solideos.Command.from_module(
            f"{__name__}.command",
            name="spin",
            purpose="compute a spin crossover, or fit one to P-V data",
            group="Data and fits",
            example="solideos spin docs/examples/ferropericlase.toml --P 0:120:20 --T 2000",
        )
    ]
