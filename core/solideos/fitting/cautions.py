"""What a user must know before quoting a fit."""

import itertools
from collections.abc import Iterator

import numpy as np

from solideos.errors import FitError, listed
from solideos.fitting.covariance import Curvature
from solideos.fitting.observations import Observations
from solideos.fitting.setup import Setup
from solideos.models.bound_model import BoundModel
from solideos.models.layout import VOLUME
from solideos.numerics.arrays import Array

_FAR_FROM_MINIMUM = 0.5  # standard errors
STIFFER_THAN_ANY = 1000.0  # GPa
_LEAST_FREEDOM = 1.5


def cautions(setup: Setup, fitted: BoundModel, found: Curvature, minimises: bool) -> Iterator[str]:
    if minimises and found.shortfall > _FAR_FROM_MINIMUM:
        yield (
            f"The fitter stopped {found.shortfall:.2g} standard errors short of the minimum of χ², "
            "so this is not a converged fit. Try the default fitter, or another start."
        )
    yield from _on_parameters(setup, fitted, found)
    for block in setup.blocks:
        yield from _on_points(block, fitted)


def _on_parameters(setup: Setup, fitted: BoundModel, found: Curvature) -> Iterator[str]:
    if found.undetermined.any():
        names = listed(itertools.compress(setup.variables, found.undetermined))
        yield (
            f"The data do not determine {names}: the values are arbitrary and "
            "the errors unknown. Fix them (--fix NAME=VALUE), or add data that bear on them."
        )
    if found.at_bound.any():
        names = listed(itertools.compress(setup.variables, found.at_bound))
        yield f"At a bound, and so without an error: {names}. The other errors take it as fixed."
    at_volume = (b.role in ("elastic", "observed") and VOLUME in b.inputs for b in setup.blocks)
    if "V0" in setup.variables and all(at_volume):
        yield "These data have no pressures, so they hardly say where P is zero. Fix V0."
    if setup.variables and np.isnan(found.redchi):
        yield "There are only as many points as parameters, so nothing tests this fit."
    slots, errors = fitted.layout.parameters, fitted.uncertainty.errors
    vague = [k for k, error in errors.items() if error > abs(fitted.params[k] - slots[k].spec.min)]
    if vague:
        yield f"The data barely determine {listed(vague)}: the error reaches impossible values."


def _on_points(block: Observations, fitted: BoundModel) -> Iterator[str]:
    if block.is_energy and "V" in block.values:
        V = block.values["V"]
        if not V.min() <= fitted.V0 <= V.max():
            yield f"The energy minimum, V0 = {fitted.V0:.6g}, lies outside the data."
        if fitted.params.get("K0", 0.0) > STIFFER_THAN_ANY:
            yield "No solid is this stiff. Check the unit of E (--unit E=eV), and what V counts."
    elif block.response == "P" and (rows := block.unstable_rows(fitted)).size:
        yield f"The model is past its spinodal at row {listed(rows)}."


def check_scatter(setup: Setup, leverage: Array | None = None) -> None:
    """Data without errors are weighed by their scatter, which is nil if the fit can meet them."""
    if not (setup.is_mixed and setup.variables) or setup.is_repeat:
        return
    for block, place in zip(setup.blocks, setup.places, strict=True):
        used = 1.0 if leverage is None else float(leverage[place].sum())
        if not block.sigmas and len(block) - used < _LEAST_FREEDOM:
            raise FitError(
                f"{block.title or f'Dataset {block.dataset + 1}'} has no errors, and too few "
                f"points ({len(block)}) to be weighed by their scatter. Give the error of "
                f"{block.quantity}, in a column or with --sigma {block.quantity}=VALUE."
            )
