"""What a user must know before quoting a fit."""

import itertools
from collections.abc import Iterator

import numpy as np

from solideos.errors import listed
from solideos.fitting.covariance import Curvature
from solideos.fitting.setup import Setup
from solideos.models.assembly import Assembly


def cautions(setup: Setup, fitted: Assembly, found: Curvature, redchi: float) -> Iterator[str]:
    if found.undetermined.any():
        names = listed(itertools.compress(setup.variables, found.undetermined))
        yield (
            f"The data do not determine {names}: the values are arbitrary and "
            "the errors unknown. Fix them (--fix NAME=VALUE), or add data that bear on them."
        )
    if found.at_bound.any():
        names = listed(itertools.compress(setup.variables, found.at_bound))
        yield f"At a bound, and so without an error: {names}."
    if setup.variables and np.isnan(redchi):
        yield "There are only as many points as parameters, so nothing tests this fit."
    slots, errors = fitted.layout.slots, fitted.uncertainty.errors
    vague = [k for k, error in errors.items() if error > abs(fitted.params[k] - slots[k].spec.min)]
    if vague:
        yield f"The data barely determine {listed(vague)}: the error reaches impossible values."
    for block in setup.blocks:
        if block.is_energy and "V" in block.values:
            V = block.values["V"]
            if not V.min() <= fitted.V0 <= V.max():
                yield f"The energy minimum, V0 = {fitted.V0:.6g}, lies outside the data."
        elif block.response == "P" and (rows := block.unstable_rows(fitted)).size:
            yield f"The model is past its spinodal at row {listed(rows)}."
