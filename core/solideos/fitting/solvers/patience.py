"""Tells the user why a fit takes long, while it is still running."""

import time
from collections.abc import Iterable

from solideos.errors import listed, warn
from solideos.messages import Message, Option

# A large dataset is slow in few steps. Many slow steps mean a long, flat valley of χ².
_MANY_STEPS, _SECONDS = 100, 20.0


class Patience:
    """Counts the steps of one minimisation, and warns once if they are many and slow."""

    def __init__(self, parameters: Iterable[str]) -> None:
        self._parameters, self._steps, self._began = parameters, 0, time.monotonic()
        self._has_warned = False

    def step(self) -> None:
        """Count one evaluation of the residuals."""
        self._steps += 1
        if self._has_warned or self._steps < _MANY_STEPS:
            return
        if time.monotonic() - self._began > _SECONDS:
            self._has_warned = True
            text = Message(
                "This fit converges slowly, and may take many minutes. The data probably cannot "
                f"determine all of {listed(self._parameters)}. You may interrupt it, and hold some "
                "of them with ",
                Option("fix"),
                ", or give starting values with ",
                Option("start"),
                ".",
                code="slow-fit",
            )
            warn(text)
