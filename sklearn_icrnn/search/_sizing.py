"""The best network with a stated number of reactions."""

import numpy as np

from ._search import Search


def resize(search: Search, size: int) -> None:
    """Go on from the best network of any size to the best of exactly this one."""
    pool, start = search.pool, search.pool.ranked()[0]
    candidates = search.candidates()
    if len(candidates) < size:
        raise ValueError(f"`n_reactions` is {size}, but only {len(candidates)} reactions are possible here.")
    pool.set_size(size)
    if size == len(start.steps):
        return
    search.restart()
    search.expand(start)
    search.sift(search.screen)
    search.refine()
    leader = pool.ranked()[0]
    if len(leader.steps) != size:
        # The data give no further reaction a positive constant, so the likeliest ones join at next to none.
        constants = leader.constants if len(leader.steps) < size else dict.fromkeys(search.rules.known, 0.0)
        for at in np.argsort(candidates.cost, kind="stable"):
            if len(constants) < size:
                constants.setdefault(candidates.step(at), 0.0)
        pool.tried.clear()
        search.attempt(constants, leader, np.inf)
