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

    One half moves, and then the other. To need only one call of `cost` a step, the second half's
    trials are made for both fates of their partners. So `cost` gets one and a half times as many
    columns as there are walkers. NaN or infinity rules a place out.
    """
    size, half = len(start), start.shape[1] // 2
    first, second = start[:, :half], start[:, half:]
    first_cost, second_cost, _ = cost(np.hstack([start, first])).reshape(3, half)
    stretches = (1 + random.random((steps, 2, half))) ** 2 / 2
    partners = random.integers(half, size=stretches.shape)
    allowances = 2 * ((size - 1) * np.log(stretches) - np.log(random.random(stretches.shape)))
    for (z1, z2), (p1, p2), (allowed1, allowed2) in zip(
        stretches, partners, allowances, strict=True
    ):
        trial = z1 * first + (1 - z1) * second.take(p1, axis=1)
        if_moved, if_not = (
            z2 * second + (1 - z2) * each.take(p2, axis=1) for each in (trial, first)
        )
        costs = cost(np.concatenate([trial, if_moved, if_not], axis=1)).reshape(3, half)
        moves = costs[0] - first_cost < allowed1
        first, first_cost = np.where(moves, trial, first), np.where(moves, costs[0], first_cost)
        trial, trial_cost = (
            np.where(moves[p2], if_moved, if_not),
            np.where(moves[p2], costs[1], costs[2]),
        )
        moves = trial_cost - second_cost < allowed2
        second, second_cost = (
            np.where(moves, trial, second),
            np.where(moves, trial_cost, second_cost),
        )
        yield np.concatenate([first, second], axis=1)
