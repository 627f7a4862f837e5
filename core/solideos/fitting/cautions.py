"""What a user must know before quoting a fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from solideos.errors import listed

if TYPE_CHECKING:
    from solideos.fitting.result import FitResult


def cautions(fit: "FitResult") -> Iterator[str]:
    if fit.undetermined:
        yield (
            f"The data do not determine {listed(fit.undetermined)}: the values are arbitrary and "
            "the errors unknown. Fix them (--fix NAME=VALUE), or add data that bear on them."
        )
    if fit.at_bound:
        yield f"At a bound, and so without an error: {listed(fit.at_bound)}."
    if fit.free and np.isnan(fit.redchi):
        yield "There are only as many points as parameters, so nothing tests this fit."
    slots, values = fit.model.layout.slots, fit.model.params
    vague = [
        k for k, error in fit.model.errors.items() if error > abs(values[k] - slots[k].spec.min)
    ]
    if vague:
        yield f"The data barely determine {listed(vague)}: the error reaches impossible values."
    for block in fit._setup.blocks:
        if block.quantity == "E" and "V" in block.values:
            V = block.values["V"]
            if not V.min() <= fit.model.V0 <= V.max():
                yield f"The energy minimum, V0 = {fit.model.V0:.6g}, lies outside the data."
        elif block.response == "P" and (rows := block.unstable_rows(fit.model)).size:
            yield f"The model is past its spinodal at row {listed(rows)}."
