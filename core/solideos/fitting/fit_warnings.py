"""What a user must know before quoting a fit: the signs that it may be wrong."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from solideos.errors import FitError, listed
from solideos.fitting.observables.contract import texts
from solideos.fitting.observables.observations import Observations
from solideos.fitting.observables.remedies import dataset_title, value_option
from solideos.fitting.preparing.setup import Setup
from solideos.fitting.solution import Solution
from solideos.fitting.solvers.error_scale import error_scale, reduced
from solideos.fitting.solvers.scatter import column_space
from solideos.messages import Message, Option
from solideos.numerics.arrays import Array

_FAR_FROM_MINIMUM = 0.5  # standard errors
_CONFLICT = 3.0  # standard errors
_CHANCE = 1e-3  # the probability below which a misfit is not put down to chance
_WORSE = 3.0  # times the scatter
_UNIQUE = 1e-6  # the least share of a derivative that is more than its rounding error


def check_introduced(fit: Solution) -> None:
    """Refuse a global fit whose options created parameters that the data cannot determine."""
    names = fit.undetermined
    if not names or fit.setup.parameters.introduced.isdisjoint(names):
        return
    cause = f"determine {names[0]}" if len(names) == 1 else f"tell {listed(names)} apart"
    raise FitError(
        f"The data cannot {cause}. Leave out the option that creates such a parameter, or fix "
        "one, as in ",
        value_option("fix", names[-1]),
        ".",
        code="indistinguishable-parameters",
    )


def fit_warnings(fit: Solution) -> Iterator[str]:
    """Return the warnings about a finished fit."""
    shortfall = fit.covariance.shortfall
    if fit.minimises and shortfall > _FAR_FROM_MINIMUM:
        yield Message(
            f"The fitter stopped {shortfall:.2g} standard errors short of the minimum of χ², so "
            "this is not a converged fit. Try another start or fitter. If that changes nothing, "
            "the best parameters may lie where the model is not defined for some rows.",
            code="not-converged",
            option="fitter",
        )
    yield from _on_determination(fit)
    yield from _on_values(fit)
    yield from _on_priors(fit)
    yield from _on_own_scatter(fit)
    for block, trial in zip(fit.setup.blocks, fit.trials, strict=True):
        yield from texts(block.notices(trial))
    if fit.setup.published:
        yield from fit.setup.published.warnings(fit.model)


def _on_determination(fit: Solution) -> Iterator[str]:
    setup = fit.setup
    if fit.undetermined:
        yield Message(
            f"The data do not determine {listed(fit.undetermined)}: the values are arbitrary and "
            "the errors unknown. Add data that depend on them, or fix them, as in ",
            value_option("fix", fit.undetermined[-1]),
            ".",
            code="undetermined",
        )
    if fit.at_bound:
        yield Message(
            f"At a bound, and so without an error: {listed(fit.at_bound)}. The other errors take "
            "it as fixed.",
            code="at-bound",
            option="bounds",
        )
    if "V0" in setup.variables and all(block.ignores_zero_of_pressure for block in setup.blocks):
        yield Message(
            "These data have no pressures, so they hardly say where P is zero. Fix V0, with ",
            value_option("fix", "V0"),
            ".",
            code="barely-determined",
        )
    if not fit.undetermined and (states := _distinct_states(setup)) < fit.covariance.rank:
        yield Message(
            f"The data are at only {states} different conditions, which cannot determine "
            f"{fit.covariance.rank} parameters. The fit follows the scatter of repeated rows, and "
            "its errors mean nothing. Fix a parameter, as in ",
            value_option("fix", fit.free[-1]),
            ".",
            code="too-few-conditions",
        )
    if setup.variables and math.isnan(fit.redchi):
        yield Message(
            "There are only as many points as parameters, so nothing tests this fit.",
            code="no-degrees-of-freedom",
        )


def _distinct_states(setup: Setup) -> int:
    """Count the priors, and the different conditions of the rows up to the number of parameters."""
    count = len(setup.priors)
    for block in setup.blocks:
        if not isinstance(block, Observations) or setup.parameters.scope(block.dataset).covariates:
            count += len(block)
            continue
        columns = [values for name, values in block.values.items() if name != block.ordinate]
        seen = set()
        for state in zip(*columns, strict=True):
            seen.add(state)
            if len(seen) == len(setup.variables):
                break
        count += max(len(seen), 1)
    return count


def _on_values(fit: Solution) -> Iterator[str]:
    declared = fit.setup.parameters.declarations
    each = list(zip(fit.free, fit.values.tolist(), fit.standard_errors.tolist(), strict=True))
    if vague := [name for name, value, error in each if error > abs(value - declared[name].low)]:
        yield Message(
            f"The data barely determine {listed(vague)}: the error reaches impossible values.",
            code="barely-determined",
        )
    for name, value, error in each:
        low, high = declared[name].plausible
        if value + 2 * error < low or value - 2 * error > high:
            yield Message(
                f"{name} = {value:.4g} is outside its usual range, {low:g} to {high:g}. Check the "
                "data and the model, or try another start, with ",
                value_option("start", name),
                ".",
                code="implausible-value",
            )
    for name, reported in fit.tied.items():
        low, high = declared[reported.parameter].low, declared[reported.parameter].high
        if not low < reported.value < high:
            yield Message(
                f"The tie gives {name} = {reported.value:g}, which is impossible.",
                code="impossible-value",
                option="tie",
            )
    if fit.rival is not None:
        differs = np.abs(fit.rival - fit.values) > np.nan_to_num(fit.standard_errors, nan=np.inf)
        pairs = itertools.compress(zip(fit.free, fit.rival.tolist(), strict=True), differs)
        rival = {name: float(f"{value:.4g}") for name, value in pairs}
        yield Message(
            "Another minimum fits the data about as well, and the errors do not cover it. Fix a "
            "parameter to choose between them, or see the other one with ",
            Option("start", rival),
            ".",
            code="rival-minimum",
        )


def _on_own_scatter(fit: Solution) -> Iterator[str]:
    """Warn of a conflict that χ²ν cannot show, since a misfit was taken for a block's error."""
    if not (fit.setup.is_mixed and fit.free):
        return
    for block, place in zip(fit.setup.blocks, fit.setup.places, strict=True):
        if block.has_errors:
            continue
        ratio = _worse_than_alone(fit.residuals[place] * fit.robust[place], fit.jacobian[place])
        if ratio > _WORSE:
            yield Message(
                f"{dataset_title(block)}: the joint fit misses "
                f"{block.quantity} at least {ratio:.0f} times as far as a fit to it alone. χ²ν "
                "does not show this conflict, since the misfit is taken as its error. Look at the "
                "residuals, and give the error with ",
                value_option("sigma", block.quantity),
                ".",
                code="hidden-conflict",
                column=block.quantity,
            )


def _worse_than_alone(residuals: Array, jacobian: Array) -> float:
    """Return a block's scatter over that of its own linear fit, or 1 if an F test allows chance."""
    from scipy.special import fdtrc

    changes = column_space(jacobian)
    rank, rest = changes.shape[1], residuals - changes @ (residuals @ changes)
    freedom, joint, alone = len(residuals) - rank, residuals @ residuals, rest @ rest
    if not (rank and freedom and alone > 0):
        return 1.0
    is_chance = fdtrc(rank, freedom, (joint - alone) / rank / (alone / freedom)) > _CHANCE
    return 1.0 if is_chance else math.sqrt(joint / len(residuals) / (alone / freedom))


def _on_priors(fit: Solution) -> Iterator[str]:
    for row, prior in enumerate(fit.setup.priors, fit.setup.n_residuals):
        value, variance = _without_prior(fit, fit.free.index(prior.quantity), row)
        tension = abs(value - prior.mean) / math.sqrt(variance + prior.width**2)
        if tension > _CONFLICT:
            yield Message(
                f"The prior of {prior.quantity}, {prior.mean:g} ± {prior.width:g}, conflicts with "
                f"the data by {tension:.2g} standard errors. The result is a compromise that "
                "neither supports.",
                code="prior-conflict",
                option="priors",
            )


def _without_prior(fit: Solution, index: int, row: int) -> tuple[float, float]:
    """Return a free parameter and its variance without its prior, by one Gauss-Newton step."""
    varying = fit.covariance.independent
    if not varying[index]:
        return float(fit.values[index]), 0.0
    jacobian, place = np.delete(fit.jacobian[:, varying], row, axis=0), int(varying[:index].sum())
    residuals = np.delete(fit.objective().here, row)
    # Only the part of its effect that no other parameter can make up for tells its value.
    own, others = jacobian[:, place], np.delete(jacobian, place, axis=1)
    others /= np.linalg.norm(others, axis=0)
    unique = own - others @ np.linalg.lstsq(others, own)[0]
    information = float(unique @ unique)
    if not information > _UNIQUE**2 * (own @ own):
        return float(fit.values[index]), math.inf
    step = -float(unique @ residuals) / information
    # The prior's pull is part of the present scatter, and would hide the conflict that causes it.
    residuals += step * unique
    redchi = reduced(float(residuals @ residuals), len(residuals) - int(varying.sum()))
    variance = float(error_scale(redchi, fit.setup.is_weighted)) ** 2 / information
    return float(fit.values[index]) + step, variance
