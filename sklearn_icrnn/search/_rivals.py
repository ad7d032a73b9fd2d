"""The networks that come near the best, and their weights."""

from dataclasses import dataclass

import numpy as np

from ..likelihood import Fit
from ._equivalence import equivalent
from ._pool import WINDOW, Entry, Pool
from ._search import RIVAL, Search

_ROUNDS, _FITS_PER_ROUND = 4, 12
# A rival this close to the best has its own neighbours looked at.
_CLOSE = 6.0


@dataclass(frozen=True, eq=False)
class Contender:
    """A network that the data do not rule out. `equivalents` give the same rate equations."""

    fit: Fit
    weight: float
    equivalents: tuple[Fit, ...]


def add_rivals(search: Search) -> None:
    """Fit the proposals that promised to come near the best."""
    pool = search.pool
    for rounds_left in reversed(range(_ROUNDS)):
        near = sorted(search.near, key=lambda each: each[0].score)
        waiting = [
            each for each in near if each[0].steps not in pool.tried and each[0].score < pool.lowest + RIVAL
        ]
        made = [search.attempt(proposal.constants, parent) for proposal, parent in waiting[:_FITS_PER_ROUND]]
        if not rounds_left or not any(entry and pool.score(entry) < pool.lowest + _CLOSE for entry in made):
            return
        search.refine()


def contenders(pool: Pool) -> list[Contender]:
    """Best first, with weights that add up to 1."""
    groups: list[list[Entry]] = []
    for entry in pool.ranked():
        if pool.score(entry) > pool.lowest + WINDOW:
            break
        for group in groups:
            alike = abs(pool.misfit(entry.fit.squares) - pool.misfit(group[0].fit.squares)) < 1.0
            if alike and equivalent(entry.steps, group[0].steps, len(pool.ranks)):
                group.append(entry)
                break
        else:
            groups.append([entry])
    # Rate equations are as likely as their simplest form; other ways of writing them add nothing.
    weights = np.exp([(pool.lowest - pool.score(group[0])) / 2.0 for group in groups])
    return [
        Contender(group[0].fit, float(weight), tuple(entry.fit for entry in group[1:]))
        for group, weight in zip(groups, weights / weights.sum(), strict=True)
    ]
