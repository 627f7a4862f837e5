"""Elastic thermobarometry: the entrapment pressure of an inclusion in a host crystal."""

from pathlib import Path

import solideos


@solideos.hookimpl
def solideos_card_folders() -> list[Path]:
    return [Path(__file__).parent / "cards"]
