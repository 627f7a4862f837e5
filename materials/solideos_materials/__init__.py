"""The bundled material cards."""

from pathlib import Path

from solideos import hookimpl


@hookimpl
def solideos_card_folders() -> list[Path]:
    return [Path(__file__).parent]
