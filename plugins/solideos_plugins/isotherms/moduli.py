"""The parameters that most isotherms share."""

import attrs

from solideos import EOSModel, param


@attrs.frozen
class SecondOrder(EOSModel):
    K0: float = param(unit="GPa", min=0, doc="bulk modulus at V0")


@attrs.frozen
class ThirdOrder(SecondOrder):
    K0p: float = param(doc="dK/dP at V0", plausible=(0.0, 100.0))


@attrs.frozen
class FourthOrder(ThirdOrder):
    K0pp: float = param(unit="1/GPa", doc="d²K/dP² at V0")
