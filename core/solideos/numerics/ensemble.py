"""The stretch move of Goodman and Weare (2010), doi:10.2140/camcos.2010.5.65.

It is emcee's too. emcee's own bookkeeping takes longer than a stack of walkers does.
"""

from collections.abc import Callable, Iterator

import numpy as np

from solideos.numerics.arrays import Array


def stretch_chain(
    cost: Callable[[Array], Array], start: Array, steps: int, random: np.random.Generator
) -> Iterator[Array]:
    """The walkers after each step, by variable and walker. They sample exp(-cost/2).

    `cost` is given half of them at a time, and NaN or infinity rules a place out.
    """
    size, half = len(start), start.shape[1] // 2
    walkers = [start[:, :half], start[:, half:]]
    costs = [cost(each) for each in walkers]
    stretches = (1 + random.random((steps, 2, half))) ** 2 / 2
    partners = random.integers(half, size=stretches.shape)
    allowances = 2 * ((size - 1) * np.log(stretches) - np.log(random.random(stretches.shape)))
    for step in range(steps):
        for own in (0, 1):
            partner = walkers[1 - own].take(partners[step, own], axis=1)
            trial = partner + stretches[step, own] * (walkers[own] - partner)
            trial_cost = cost(trial)
            moves = trial_cost - costs[own] < allowances[step, own]
            walkers[own] = np.where(moves, trial, walkers[own])
            costs[own] = np.where(moves, trial_cost, costs[own])
        yield np.concatenate(walkers, axis=1)
