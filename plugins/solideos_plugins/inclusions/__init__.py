"""Elastic thermobarometry: the entrapment pressure of an inclusion in a host crystal."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

import solideos

if TYPE_CHECKING:
    from solideos_plugins.inclusions.barometry import Entrapment, entrapment, residual_pressure

__all__ = ["Entrapment", "entrapment", "residual_pressure"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.barometry"), name)


@solideos.hookimpl
def solideos_card_folders() -> list[Path]:
    return [Path(__file__).parent / "cards"]


@solideos.hookimpl
def solideos_thermal_models() -> list[type[solideos.ThermalModel]]:
    from solideos_plugins.inclusions.constant_shear import ConstantShear

    return [ConstantShear]


@solideos.hookimpl
def solideos_quantities() -> list[solideos.Quantity]:
    return [
        solideos.Quantity(
            name="P_inc",
            unit="GPa",
            role="reading",
            spellings=(
                "P inc",
                "P inclusion",
                "P incl",
                "inclusion pressure",
                "residual pressure",
                "remnant pressure",
            ),
            units={"kbar": 0.1, "MPa": 1e-3, "bar": 1e-4},
            plausible=(-10.0, 40.0),
            doc="pressure in an inclusion, measured inside its host",
        )
    ]


@solideos.hookimpl
def solideos_commands() -> "list[solideos.Command]":
    return [
        solideos.Command.from_module(
            f"{__name__}.command",
            name="entrapment",
            purpose="find where an inclusion was trapped in its host, or the reverse",
            group="Materials and pressures",
            example='solideos entrapment quartz almandine --P-inc "0.60(2)" --T "873(25)"',
        )
    ]
