"""P = 3 K0 (1 - y) y^(-5) exp[c0 (1 - y)] [1 + c2 y (1 - y)], with y = x^(1/3)."""

import attrs
import numpy as np

from solideos import Array, ModelError, Option, context, option
from solideos_plugins.isotherms.moduli import ThirdOrder

_FERMI_GAS = 1003.6  # GPa (cm³/mol)^(5/3)


@attrs.frozen
class AP2(ThirdOrder):
    """Holzapfel AP2, which tends to the Fermi gas under strong compression."""

    name = "ap2"
    title = "Holzapfel AP2"
    equation = (
        r"P = 3 K_0 \frac{1 - y}{y^5} e^{c_0 (1 - y)} [1 + c_2 y (1 - y)], \quad y = x^{1/3}, "
        r"\quad c_0 = -\ln \frac{3 K_0}{P_\mathrm{FG}}, \quad c_2 = \tfrac{3}{2} (K_0' - 3) - c_0"
    )
    citation = "Holzapfel (2001), doi:10.1524/zkri.216.9.473.20346"
    effective_electrons: float | None = option(
        doc="electrons in the Fermi gas, per formula unit; by default all"
    )
    electrons: float | None = context(optional=True)
    molar_V0: float = context()

    def __attrs_post_init__(self) -> None:
        count = self.effective_electrons or self.electrons
        if not (isinstance(count, int | float) and count > 0):
            raise ModelError(
                "ap2: it needs ",
                Option("formula"),
                ", or a number as effective_electrons.",
                code="no-formula",
            )

    def _factors(self, x: Array) -> tuple[Array, Array, float, float]:
        """Return y, K0 y^(-5) exp[c0 (1 - y)], c0 and c2."""
        density = (self.effective_electrons or self.electrons or 0.0) / self.molar_V0
        c0 = -np.log(3 * self.K0 / (_FERMI_GAS * density ** (5 / 3)))
        y = np.cbrt(x)
        return y, self.K0 * np.exp(c0 * (1 - y)) / (x * y * y), c0, 1.5 * (self.K0p - 3) - c0

    def pressure(self, x: Array) -> Array:
        y, factor, _, c2 = self._factors(x)
        return 3 * (1 - y) * factor * (1 + c2 * y * (1 - y))

    def bulk_modulus(self, x: Array) -> Array:
        y, factor, c0, c2 = self._factors(x)
        bump = y * (1 - y)
        return factor * ((5 - 4 * y + c0 * bump) * (1 + c2 * bump) - c2 * bump * (1 - 2 * y))
