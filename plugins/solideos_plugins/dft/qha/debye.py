"""Debye's model from a static curve alone: θ0 from Poisson's ratio, and γ from K'."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from solideos import Dataset, Message, Model, ModelError, Option, warn
from solideos_plugins.dft.qha.recipe import Recipe

_KELVIN_SECONDS = 7.638232577e-12  # ħ/k
_USUAL_POISSON = 0.25
# t and δ of the law sokolova. Gibbs2 has the limits of the two full forms at P = 0.
_GAMMAS = {
    "slater": (0, 0.0),
    "dugdale-macdonald": (1, 0.0),
    "vashchenko-zubarev": (2, 0.0),
    "gibbs2-dm": (0, 1 / 6 - 1 / 2),
    "gibbs2-vz": (0, 1 / 6 - 5 / 6),
    "gibbs2-mfv": (0, 1 / 6 - 0.95),
}


def debye_temperature(static: Model, poisson: float) -> float:
    """Return θ0 in K, from the mean sound speed of an isotropic solid."""
    state, per_atom = static.state(x=1.0), static.in_unit("A3/atom").params["V0"]
    shear = 1.5 * (1 - 2 * poisson) / (1 + poisson)  # over the bulk modulus
    bulk_speed = 1000 * math.sqrt(state.K_T / state.density)
    mean_speed = bulk_speed * ((2 * shear**-1.5 + (1 + 4 * shear / 3) ** -1.5) / 3) ** (-1 / 3)
    return float(_KELVIN_SECONDS * mean_speed * (6 * math.pi**2 / per_atom) ** (1 / 3) * 1e10)


class DebyeRecipe(Recipe):
    """Debye's model from E-V data alone."""

    name = "debye"
    isotherms = ("bm3", "vinet", "murnaghan")
    options = ("poisson", "gamma")
    last_resort = True

    def accepts(self, path: Path | None) -> bool:
        return path is None or not path.is_dir()

    def complete(
        self, path: Path | None, data: Dataset, static: Model, options: Mapping[str, object]
    ) -> Mapping[str, object]:
        poisson, form = options.get("poisson", _USUAL_POISSON), options.get("gamma", "slater")
        if not (isinstance(poisson, int | float) and -1 < poisson < 0.5):
            raise ModelError(f"Poisson's ratio is a number between -1 and 0.5, not {poisson!r}.")
        if form not in _GAMMAS:
            raise ModelError(f"There is no gamma '{form}'. Choose from: {', '.join(_GAMMAS)}.")
        if "poisson" not in options:
            warn(
                Message(
                    f"Debye's model is used, with a Poisson's ratio of {poisson}. Give ",
                    Option("poisson"),
                    ", or for phonopy's files give their folder.",
                    code="assumed-poisson",
                )
            )
        theta, (t, delta) = debye_temperature(static, poisson), _GAMMAS[form]
        x = data["V"] / static.params["V0"]
        term = {"plugin": "debye", "law": "sokolova", "theta0": theta, "t": t, "delta": delta}
        return {
            "thermal": [term],
            "range": {"x": [float(np.nanmin(x)), float(np.nanmax(x))]},
            "notes": f"Poisson's ratio {poisson:g} gives θ0 = {theta:.5g} K, and γ is {form}.",
        }
