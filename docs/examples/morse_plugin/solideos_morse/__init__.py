"""An example plugin: the isotherm of a solid held together by a Morse potential."""

from pathlib import Path

import attrs
import numpy as np

from solideos import Array, EOSModel, hookimpl, param


@attrs.frozen
class Morse(EOSModel):
    """Morse: P = 3 K0 u (u - 1)/(f y²), with y = x^(1/3), f = K0' - 1 and u = exp[f (1 - y)]."""

    name = "morse"
    K0: float = param(unit="GPa", min=0, doc="bulk modulus")
    K0p: float = param(min=1, doc="dK/dP")

    def pressure(self, x: Array) -> Array:
        f, y = self.K0p - 1, np.cbrt(x)
        u = np.exp(f * (1 - y))
        return 3 * self.K0 * u * (u - 1) / (f * y**2)


@hookimpl
def solideos_eos_models() -> list[type[EOSModel]]:
    return [Morse]


@hookimpl
def solideos_card_folders() -> list[Path]:
    return [Path(__file__).parent / "cards"]
