"""K0 from m Θ² = C V0^(1/3) K0 with one C for a family, and ξ from the Grüneisen parameter."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from solideos import Model, ModelError, model

# ξ = constant - 3γ/2. The printed constants follow from a slip in the second derivative.
RELATIONS = {
    "dugdale-macdonald": 9 / 4,
    "slater": 11 / 4,
    "dugdale-macdonald-printed": 1 / 4,
    "slater-printed": 3 / 4,
}


def xi_from_gamma(gamma: float, relation: str = "dugdale-macdonald") -> float:
    """Return Birch's ξ from the Grüneisen parameter. K0' is 4 - 4ξ/3.

    Parameters
    ----------
    gamma : float
        The Grüneisen parameter.
    relation : {"dugdale-macdonald", "slater"}, optional
        The relation between the two. Add "-printed" for the paper's own constant, which is a slip.
    """
    if relation not in RELATIONS:
        raise ModelError(f"There is no relation '{relation}'. Choose from: {', '.join(RELATIONS)}.")
    return RELATIONS[relation] - 1.5 * gamma


@attrs.frozen
class Member:
    """One solid of a family. A value that has not been measured is None.

    Parameters
    ----------
    name : str
        What messages call it.
    molar_mass, theta, V0 : float
        The molar mass in g, the Debye temperature in K, and the volume in cm³/mol.
    K0, alpha, C_V, xi : float, optional
        The bulk modulus in GPa, the expansivity in 1/K, C_V in J/(mol K), and Birch's ξ.
    """

    name: str
    molar_mass: float
    theta: float
    V0: float
    K0: float | None = None
    alpha: float | None = None
    C_V: float | None = None
    xi: float | None = None

    def __attrs_post_init__(self) -> None:
        for field in ("molar_mass", "theta", "V0", "K0", "C_V"):
            if (value := getattr(self, field)) is not None and not 0 < value < math.inf:
                raise ModelError(f"{field} of {self.name} must be a positive number.")

    @property
    def scaled(self) -> float:
        """m Θ²/V0^(1/3), which is C K0."""
        return self.molar_mass * self.theta**2 / math.cbrt(self.V0)

    @property
    def gamma(self) -> float:
        """K α V/C_V; NaN if one of them is unmeasured."""
        if self.K0 is None or self.alpha is None or self.C_V is None:
            return math.nan
        return 1000 * self.K0 * self.alpha * self.V0 / self.C_V


@attrs.frozen
class Estimate:
    """The estimated isotherm of a solid, as `estimate` returns it.

    `K0_from` holds the K0 that each relative gives. The errors are the scatter among the relatives,
    and are NaN if there are too few relatives to tell.
    """

    V0: float
    K0: float
    K0_error: float
    K0_from: Mapping[str, float]
    gamma: float
    xi: float
    xi_error: float

    def model(self, terms: str = "", **values: Any) -> Model:
        """Return the estimate as a Birch-Murnaghan model, in cm³/mol.

        Parameters
        ----------
        terms : str, optional
            Thermal terms to add, such as "debye".
        **values
            Further parameters for `solideos.model`, or replacements for the estimated ones.
        """
        ours: dict[str, Any] = {
            "V0": self.V0,
            "K0": (self.K0, self.K0_error),
            "xi": (self.xi, self.xi_error),
        }
        if math.isnan(self.xi) and "xi" not in values:
            raise ModelError("ξ needs the solid's alpha and C_V. Give those, or xi itself.")
        return model(f"bm3+{terms}" if terms else "bm3", volume_unit="cm3/mol", **ours | values)

    def bounds(self, xi: tuple[float, float] | None = None, **values: Any) -> tuple[Model, Model]:
        """Return the softest and the stiffest model, from the extremes of K0 and ξ.

        Parameters
        ----------
        xi : (float, float), optional
            The limits of ξ. By default they are one error on each side of the estimate.
        **values
            Further parameters, as for `model`.
        """
        span = xi or (self.xi - self.xi_error, self.xi + self.xi_error)
        if math.isnan(sum(span)):
            raise ModelError("The error of ξ is unknown. Give its limits as xi=(low, high).")
        soft = self.model(K0=min(self.K0_from.values()), xi=max(span), **values)
        return soft, self.model(K0=max(self.K0_from.values()), xi=min(span), **values)


def estimate(
    solid: Member, relatives: Sequence[Member], relation: str = "dugdale-macdonald"
) -> Estimate:
    """Estimate the isotherm of a solid from related solids.

    Parameters
    ----------
    solid : Member
        The solid whose K0 is unknown.
    relatives : sequence of Member
        Solids of the same family, with a measured K0.
    relation : str, optional
        As for `xi_from_gamma`.

    Returns
    -------
    Estimate
    """
    moduli = {each.name: each.K0 * solid.scaled / each.scaled for each in relatives if each.K0}
    if not moduli or len(moduli) < len(relatives):
        raise ModelError("Give at least one relative, each with its own name and a measured K0.")
    K0 = statistics.fmean(moduli.values())
    spread = statistics.pstdev(moduli.values()) if len(moduli) > 1 else math.nan
    gamma = attrs.evolve(solid, K0=K0).gamma
    # How far the same relation misses the relatives' measured ξ says how far to trust it.
    tested = [each for each in relatives if each.xi is not None and not math.isnan(each.gamma)]
    misses = [(xi_from_gamma(each.gamma, relation) - (each.xi or 0)) ** 2 for each in tested]
    xi_error = math.sqrt(statistics.fmean(misses)) if misses else math.nan
    return Estimate(solid.V0, K0, spread, moduli, gamma, xi_from_gamma(gamma, relation), xi_error)
