"""A stack straight from a long table, for the datasets that `prepare` would treat just alike."""

import math
from collections.abc import Mapping
from typing import cast

import attrs
import numpy as np

from solideos.data.dataset import Dataset, errors_of
from solideos.data.groups import Groups
from solideos.data.reading import impossible
from solideos.fitting.cautions import STIFFER_THAN_ANY
from solideos.fitting.covariance import AT_BOUND
from solideos.fitting.setup import Setup, as_fitted
from solideos.fitting.stack import Stack, form_of
from solideos.fitting.stacked_solver import Minima, chunks_of
from solideos.models.parameters import standard_name
from solideos.numerics.arrays import Array, Mask, Numbers
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.quantities.substance import AMBIENT

_EXPONENT = 4.0


def stack_of(groups: Groups, like: Setup, is_given: bool) -> tuple[Mask, Stack, Array] | None:
    """Which datasets are plain P-V(-T) or E-V data `like` one of them; their stack; their
    starts."""
    block, start, options = like.blocks[0], like.start, like.options
    is_plain = block.role == "volume" and block.response == "P"
    is_plain |= block.is_energy and block.values.keys() == {"E", "V"}
    holds_T = "T" in block.values and not start.layout.terms and (is_given or options.T_ref)
    needs_substance = any(start.layout.needs) or options.volume_unit or is_given
    if groups.long is None or len(like.blocks) > 1 or not is_plain or form_of(like) is None:
        return None
    if holds_T or "rho_PT" in groups.long or (needs_substance and not groups.is_one_substance):
        return None
    data = as_fitted(groups.long, like)
    names = {k: "V" if k == "x" else k for k in block.values if k != "T" or start.layout.terms}
    values = {key: data[name] for key, name in names.items()}
    errors = {key: errors_of(data, name) for key, name in names.items()}
    sigmas = {key: errors[key] for key in block.sigmas}
    present = groups.counts > 0
    long = attrs.evolve(block, values=values, sigmas=sigmas, rows=np.arange(len(data)))
    whole = Stack(like, [long], [groups.counts[present]])
    alike = present.copy()
    alike[present] = _are_alike(whole, data, errors)
    alike[list(groups.doubtful)] = False
    if not alike.any():
        return None
    stack = whole if alike.all() else whole.take(alike[present])
    return alike, stack, _starts(stack, is_given)


def _are_alike(stack: Stack, data: Dataset, errors: Mapping[str, Array]) -> Mask:
    """Complete rows, with errors in the same columns, and more of them than parameters."""
    block = stack.blocks[0]

    def everywhere(holds: Mask) -> Mask:
        return np.asarray(stack.reduced(np.logical_and, cast(Array, holds)), dtype=bool)

    sound = [np.isfinite(values) for values in (*block.values.values(), *block.sigmas.values())]
    sound += [~impossible(name, values) for name, values in data.columns.items()]
    if block.sigmas:
        leading = block.sigmas.keys() - {"T"} if block.response == "P" else {block.response}
        sound.append(np.logical_or.reduce([block.sigmas[name] > 0 for name in leading]))
    alike = everywhere(np.logical_and.reduce(sound)) & (stack.sizes > len(stack.setup.variables))
    for name, sigma in errors.items():
        alike &= everywhere(~(sigma > 0)) != (name in block.sigmas)
    if block.response == "P":
        alike &= _span(stack, block.values["P"]) > 2 * AMBIENT
    if "T" in data and "T" not in block.values:  # an isotherm
        alike &= _span(stack, data["T"]) <= 2 * SAME_TEMPERATURE
    return alike


def _span(stack: Stack, values: Array) -> Array:
    return stack.reduced(np.maximum, values) - stack.reduced(np.minimum, values)


def _starts(stack: Stack, is_given: bool) -> Array:
    """Rougher than those of a single fit, to which a curve goes if they do not serve."""
    setup, layout = stack.setup, stack.setup.start.layout
    with np.errstate(all="ignore"):
        rough = (
            {}
            if is_given
            else (_from_energy if stack.blocks[0].is_energy else _from_compression)(stack)
        )
    stated = {standard_name(layout, name) for name in (*setup.options.start, *setup.options.priors)}
    rows = []
    for name, variable in setup.variables.items():
        guess = rough.get(name, math.nan) if name not in stated else math.nan
        is_inside = (guess > variable.low) & (guess < variable.high)
        rows.append(np.where(is_inside, guess, variable.start) + np.zeros(len(stack)))
    return np.array(rows)


def _regression(stack: Stack, observed: Array, *columns: Array) -> Array:
    """For each fit, a constant and the coefficient of each column."""
    basis = np.array([np.ones_like(observed), *columns])
    normal = stack.sums(basis[:, None] * basis).T + 1e-12 * np.eye(len(basis))
    found = np.linalg.solve(np.nan_to_num(normal), stack.sums(basis * observed).T[..., None])
    return np.asarray(found[..., 0].T, dtype=float)


def _from_compression(stack: Stack) -> dict[str, Numbers]:
    """Murnaghan's form is linear once its exponent is chosen."""
    block, model = stack.blocks[0], stack.setup.start
    V = block.values[block.size]
    largest = stack.reduced(np.maximum, V)
    heating = (
        [(block.values["T"] - model.default_temperature) / 1000] if "T" in block.values else []
    )
    squeeze = np.square(np.square(largest[stack.owners] / V))
    B, A, *_ = _regression(stack, block.values["P"] - model.P_ref, squeeze, *heating)
    size = {"V0": largest * (-A / B) ** (1 / _EXPONENT)} if block.size == "V" else {}
    return {**size, "K0": -_EXPONENT * B, "K0p": _EXPONENT}


def _from_energy(stack: Stack) -> dict[str, Numbers]:
    """A cubic in V^(-2/3) is the Birch-Murnaghan form of third order."""
    V, E = stack.blocks[0].values["V"], stack.blocks[0].observed
    middle, lowest = stack.sums(V) / stack.sizes, stack.reduced(np.minimum, E)
    t = 10 * (np.cbrt(middle[stack.owners] / V) ** 2 - 1)
    a, b, c, d = _regression(stack, E - lowest[stack.owners], t, t * t, t * t * t)
    bend = 2 * np.sqrt(c**2 - 3 * b * d)  # at the minimum
    t = -2 * b / (2 * c + bend)
    V0 = middle * (1 + t / 10) ** -1.5
    K0 = 4 * (10 + t) ** 2 * bend / (9 * V0 * stack.setup.start.substance.electronvolts())
    E0 = lowest + a + t * (b + t * (c + t * d))
    return {"V0": V0, "K0": K0, "K0p": 4 + 4 * (10 + t) * d / bend, "E0": E0}


def need_a_look(stack: Stack, found: Minima) -> Mask:
    """The fits of which `cautions` might say something."""
    setup, block = stack.setup, stack.blocks[0]
    values = np.where(
        np.isnan(found.values), [[v.start] for v in setup.variables.values()], found.values
    )
    least = np.array([[setup.start.layout.parameters[name].spec.min] for name in setup.variables])
    low, high = setup.bounds[:, :, None]
    at_bound = np.minimum(values - low, high - values) <= 10 * AT_BOUND * np.maximum(
        np.abs(values), 1
    )
    doubtful: Mask = (at_bound | ~(found.errors <= np.abs(values - least))).any(axis=0)
    params = {**setup.start.params, **dict(zip(setup.variables, values, strict=True))}
    if block.is_energy:
        ends = [stack.reduced(pick, block.values["V"]) for pick in (np.minimum, np.maximum)]
        inside = (ends[0] <= params["V0"]) & (params["V0"] <= ends[1])
        doubtful |= ~inside | (params.get("K0", 0.0) > STIFFER_THAN_ANY)
        return doubtful
    for fits in chunks_of(stack):
        chunk = stack.take(fits) if not fits.all() else stack
        rows = chunk.blocks[0].unstable_rows(chunk.models(values[:, fits])[0])
        doubtful[stack.owners[np.searchsorted(block.rows, rows)]] = True
    return doubtful
