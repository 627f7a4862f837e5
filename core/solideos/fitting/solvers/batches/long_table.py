"""A batch straight from a long table, for the datasets that `prepare` would treat alike."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from solideos.data.dataset import Dataset
from solideos.data.groups import Groups
from solideos.fitting.observables.selection import leading_errors
from solideos.fitting.observables.standard import Curve
from solideos.fitting.preparing.setup import Setup, as_fitted
from solideos.fitting.solvers.batches.batch import Batch, form_of
from solideos.fitting.solvers.batches.batch_fitter import Minima
from solideos.fitting.solvers.covariance import AT_BOUND
from solideos.fitting.solvers.further_starts import implausible
from solideos.models.layout import VOLUME
from solideos.models.parameters import standard_name
from solideos.numerics.arrays import Array, Mask
from solideos.numerics.segments import Segments
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.quantity import impossible
from solideos.quantities.substance import AMBIENT


def batch_of(groups: Groups, like: Setup, is_given: bool) -> tuple[Mask, Batch, Array] | None:
    """Return which datasets are plain curves `like` one of them, their batch, and their starts.

    `is_given` says that a model gives the starting values.
    """
    block = like.blocks[0]
    if groups.long is None or not isinstance(block, Curve):
        return None
    if not _stands_for_all(like, block, groups, groups.long, is_given):
        return None
    data, layout = as_fitted(groups.long, like), like.start.layout
    names = {k: VOLUME if k == "x" else k for k in block.values if k != "T" or layout.terms}
    values = {key: data[name] for key, name in names.items()}
    errors = {key: data.sigma(name) for key, name in names.items()}
    sigmas = {key: errors[key] for key in block.sigmas}
    present = groups.counts > 0
    long = attrs.evolve(block, values=values, sigmas=sigmas, rows=np.arange(len(data)))
    whole = Batch(like, [long], [groups.counts[present]])
    alike = present.copy()
    alike[present] = _are_alike(whole, data, errors if like.options.weights != "equal" else {})
    alike[list(groups.doubtful)] = False
    if not alike.any():
        return None
    batch = whole.take(alike[present])
    return alike, batch, _starts(batch, is_given)


def _stands_for_all(
    like: Setup, block: Curve, groups: Groups, long: Dataset, is_given: bool
) -> bool:
    """Return whether nothing in this setup is particular to its own dataset."""
    layout, options = like.start.layout, like.options
    if len(like.blocks) > 1 or like.warnings or form_of(like) is None or long.excluded:
        return False
    is_plain = block.values.keys() == {"E", VOLUME} and "P" not in long
    is_plain |= block.quantity == VOLUME
    holds_T = "T" in block.values and not layout.terms and (is_given or options.T_ref is not None)
    needs_substance = any(layout.needs) or options.volume_unit or is_given
    is_particular = holds_T or "rho_PT" in long or (needs_substance and not groups.is_one_substance)
    return is_plain and not is_particular and not layout.components


def _are_alike(batch: Batch, data: Dataset, errors: Mapping[str, Array]) -> Mask:
    """Return which have complete rows, errors in the same columns, and a degree of freedom."""
    block, curves = batch.blocks[0], Segments(batch.counts[0])

    def everywhere(holds: Mask) -> Mask:
        return np.logical_and.reduceat(holds, curves.starts)

    sound = [np.isfinite(values) for values in (*block.values.values(), *block.sigmas.values())]
    sound += [~impossible(name, values) for name, values in data.columns.items()]
    if block.sigmas:
        leading = leading_errors(list(block.sigmas), block.response)
        sound.append(np.logical_or.reduce([block.sigmas[name] > 0 for name in leading]))
    alike = everywhere(np.logical_and.reduce(sound)) & (batch.sizes > len(batch.setup.variables))
    for name, sigma in errors.items():
        alike &= everywhere(~(sigma > 0)) != (name in block.sigmas)
    if block.response == "P":
        alike &= curves.span(block.values["P"]) > 2 * AMBIENT
    if "T" in data and "T" not in block.values:  # an isotherm
        alike &= curves.span(data["T"]) <= 2 * SAME_TEMPERATURE
    return alike


def _curve_of(batch: Batch) -> tuple[Curve, Segments]:
    block = batch.blocks[0]
    assert isinstance(block, Curve)
    return block, Segments(batch.counts[0])


def _starts(batch: Batch, is_given: bool) -> Array:
    """Return the starting values that each fit would have by itself."""
    setup, options = batch.setup, batch.setup.options
    start = setup.parameters.start[:, None].repeat(len(batch), axis=1)
    named = (*options.start, *options.priors)
    stated = {k if k in setup.variables else standard_name(setup.start.layout, k) for k in named}
    for fits in () if is_given else batch.chunks():
        block, curves = _curve_of(batch.take(fits))
        with np.errstate(all="ignore"):
            estimates = block.estimates(setup.start, curves)
        for row, (name, variable) in enumerate(setup.variables.items()):
            guess = math.nan if name in stated else estimates.get(name, math.nan)
            is_inside = (guess > variable.low) & (guess < variable.high)
            start[row, fits] = np.where(is_inside, guess, variable.start)
    return start


def _may_repeat_conditions(batch: Batch) -> Mask:
    """Take as many rows as parameters from along each curve, and return whether two are alike."""
    (block, curves), count = _curve_of(batch), len(batch.setup.variables)
    rows = curves.starts + np.arange(count)[:, None] * curves.counts // count
    conditions = [values[rows] for name, values in block.values.items() if name != block.ordinate]
    are_alike = np.logical_and.reduce([each[:, None] == each for each in conditions])
    return np.asarray(are_alike.sum(axis=(0, 1)) > count)


def _may_conflict(batch: Batch, values: Array, errors: Array) -> Mask:
    """Return the parameters that may be three standard errors from their priors.

    Such a one has moved by 3 √(width² - error²). With ν degrees of freedom, its pull enlarges the
    errors, and may reduce that by √(ν / (ν + 8)).
    """
    n_priors = len(batch.setup.priors)
    freedom = batch.sizes + n_priors - len(batch.setup.variables)
    # The error by the scatter of the data alone may be larger than the reported one.
    variances = freedom / (freedom - n_priors) * (errors * batch.prior_weights) ** 2
    room = np.sqrt(np.maximum(1 - variances, 0.0) * freedom / (freedom + 8))
    return np.asarray(np.abs(values - batch.prior_centres) * batch.prior_weights > 2.5 * room)


def needs_diagnostics(batch: Batch, found: Minima) -> Mask:
    """Return the fits that may have a warning, and must therefore be examined one by one."""
    setup, parameters = batch.setup, batch.setup.parameters
    values = np.where(np.isnan(found.values), parameters.start[:, None], found.values)
    least = np.array([[parameters.declarations[name].low] for name in setup.variables])
    low, high = parameters.bounds[:, :, None]
    sizes = np.maximum(np.abs(values), 1)
    doubtful = np.minimum(values - low, high - values) <= 10 * AT_BOUND * sizes
    doubtful |= ~(found.errors <= np.abs(values - least)) | implausible(setup, values)
    if setup.priors:
        doubtful |= _may_conflict(batch, values, found.errors)
    needed: Mask = doubtful.any(axis=0) | bool(parameters.ties) | _may_repeat_conditions(batch)
    for fits in batch.chunks():
        chunk = batch.take(fits)
        block, curves = _curve_of(chunk)
        needed[fits] |= block.needs_diagnostics(chunk.trials(values[:, fits])[0], curves)
    return needed
