"""The isotherm (Eqs. 1-8), and what its lattice parameters imply (Eqs. 10-15)."""

import math

import attrs
import numpy as np

from solideos import Array, EOSModel, Model, ModelError, param


@attrs.frozen
class Spinodal(EOSModel):
    """Spinodal: the compressibility diverges as K* (P - p_sp)^(-exponent)."""

    name = "spinodal"
    title = "Spinodal"
    equation = (
        r"K = K_0 \left(1 - \frac{P}{p_\mathrm{sp}}\right)^\gamma, "
        r"\quad p_\mathrm{sp} = -\gamma \frac{K_0}{K_0'}"
    )
    citation = "Francisco et al. (2003), doi:10.1103/PhysRevB.67.064110"
    spellings = ("p_sp", "K_star", "M")
    axes_follow_volume = True  # all axes share the volume's p_sp

    K0: float = param(unit="GPa", min=0, doc="bulk modulus")
    K0p: float = param(min=0, doc="dK/dP")
    exponent: float = param(
        default=0.85, min=0, max=1, fixed=True, doc="critical exponent, the paper's γ"
    )

    @property
    def p_sp(self) -> float:
        return -self.exponent * self.K0 / self.K0p  # Eq. 3

    @property
    def M(self) -> float:
        return self.exponent / ((1 - self.exponent) * self.K0p)  # Eq. 7

    def _log_stress(self, x: Array) -> Array:
        """Return ln[(P - p_sp)/(-p_sp)], from Eqs. 5 and 6."""
        return np.log1p(np.log(x) / -self.M) / (1 - self.exponent)

    def pressure(self, x: Array) -> Array:
        return -self.p_sp * np.expm1(self._log_stress(x))

    def bulk_modulus(self, x: Array) -> Array:
        return self.K0 * np.exp(self.exponent * self._log_stress(x))  # Eq. 8

    def inverse(self, P: Array) -> Array:
        return np.exp(-self.M * np.expm1((1 - self.exponent) * np.log1p(P / -self.p_sp)))

    @classmethod
    def respell(cls, values: dict[str, float]) -> dict[str, float]:
        gamma = values["exponent"]
        if {"p_sp", "K_star", "M"} <= values.keys() or values.get("p_sp", -1) >= 0:
            raise ValueError("give two of p_sp, K_star and M at most, and p_sp below zero.")
        found = {"K0p": gamma / ((1 - gamma) * values["M"])} if "M" in values else {}
        if "K_star" in values:
            found["K0"] = (-values["p_sp"]) ** gamma / values["K_star"]  # Eq. 2
        if "p_sp" in values and "M" in values:
            found["K0"] = -values["p_sp"] * found["K0p"] / gamma
        elif "p_sp" in values:
            found["K0p"] = gamma * (values | found)["K0"] / -values["p_sp"]
        return found

    def derived(self, model: Model) -> dict[str, tuple[float, str]]:
        gamma = self.exponent
        return {
            "p_sp": (self.p_sp, "GPa"),
            "K_star": ((-self.p_sp) ** gamma / self.K0, f"GPa^{gamma - 1:.3g}"),
            "M": (self.M, ""),
            "V_sp": (float(model.params["V0"] * np.exp(self.M)), model.unit("V")),  # Eq. 4
            "K0pp": (-(self.K0p**2) * (1 - gamma) / (gamma * self.K0), "1/GPa"),
            "kappa0_v": (1 / self.K0, "1/GPa"),
            **self._sum_rules(model),
        }

    def _sum_rules(self, model: Model) -> dict[str, tuple[float, str]]:
        """Return the sums over the axes, to compare with the volume's; and c/a = t0 + t1 P."""
        if not any(name.endswith("_M0") for name in model.params):
            return {}
        try:
            state = attrs.evolve(model, range={}).state()
            kappa = {axis: 1 / state[f"M_{axis}"] for axis in "abc"}
        except ModelError:
            return {}
        # At the reference state a static model's terms have already moved x, and K with it.
        kappa = {axis: value * state.K_T / self.K0 for axis, value in kappa.items()}
        share, t0 = sum(kappa.values()) * self.K0, state.c / state.a
        cell = math.prod(state[axis] / state.x ** (kappa[axis] * self.K0) for axis in "abc")
        rules = {
            **{f"kappa0_{axis}": (value, "1/GPa") for axis, value in kappa.items()},
            "kappa0_sum": (share / self.K0, "1/GPa"),
            "K_star_sum": (
                share * (-self.p_sp) ** self.exponent / self.K0,
                f"GPa^{self.exponent - 1:.3g}",
            ),
            "M_sum": (share * self.M, ""),
            "t0": (t0, ""),
            "t1": (-t0 * (kappa["c"] - kappa["a"]) * self.K0 / state.K_T, "1/GPa"),
        }
        try:
            per_cell = model.params["V0"] / model.in_unit("A3/cell").params["V0"]
        except ModelError:
            return rules
        return rules | {"V_sp_sum": (cell * per_cell * np.exp(share * self.M), model.unit("V"))}
