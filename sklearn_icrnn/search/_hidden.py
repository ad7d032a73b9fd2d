"""Adding species that nobody measured, one at a time."""

from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from .._typing import Bools, Floats
from ..likelihood import Fit
from ._detours import hidden_detours
from ._pool import Entry
from ._screen import Screen
from ._search import Search

# For each hidden species: mass balances tried; simpler networks built on; moves from each; results expanded.
_GAPS, _BASES, _MOVES, _EXPANDED = 4, 2, 24, 2
# Sums of species are enumerated with the largest whole-number weights that keep their number under this.
_SUMS = 20_000
# Rows in the running mean that takes the noise out of a balance.
_SMOOTHING = 7
# No amount is negative, so a gap may lie this many deviations under zero in only this share of the rows.
_FAR_BELOW, _FEW_ROWS = 6.0, 0.02


def _smoothed(fit: Fit) -> Floats:
    """The fitted curve plus the running mean of what it misses."""
    problem = fit.problem
    rows, first_row = np.arange(len(fit.curve)), problem.runs.first_row
    reach = np.minimum(rows - first_row[problem.run_of_row] + 1, _SMOOTHING // 2)
    before = np.maximum(rows - reach, first_row[problem.run_of_row])
    after = np.minimum(rows + reach + 1, first_row[problem.run_of_row + 1])
    missed, n = (
        np.cumsum(np.pad(cells, ((1, 0), (0, 0))), axis=0, dtype=np.float64)
        for cells in (problem.observed * (problem.values - fit.curve), problem.observed)
    )
    return np.asarray(fit.states + (missed[after] - missed[before]) / (n[after] - n[before] + 1.0))


def balance_gaps(screen: Screen) -> Iterator[Floats]:
    """What sums of the measured species fall short of their starts; the smallest gaps first.

    An intermediate that starts at zero is exactly such a gap, under the weights that its reactions conserve.
    """
    problem = screen.problem
    seen = np.flatnonzero(problem.observed.any(axis=0))
    seen = seen[np.argsort(screen.ranks[seen])]
    choices = min(4, int(_SUMS ** (1.0 / len(seen))))
    sums = np.array(list(product(range(choices), repeat=len(seen)))[1:], dtype=float).reshape(-1, len(seen))
    first, added = problem.runs.first_row[:-1][problem.run_of_row], problem.runs.added(screen.curve)
    level, variance = screen.curve - added, screen.variance / _SMOOTHING
    lost, scatter = (level[first] - level)[:, seen], (variance + variance[first])[:, seen]
    rows = np.flatnonzero(screen.marked)
    rows = rows[:: len(rows) // 300 + 1]
    gaps, noise = lost[rows] @ sums.T, np.sqrt(scatter[rows] @ sums.T**2)
    plausible = ((gaps < -_FAR_BELOW * noise).mean(axis=0) < _FEW_ROWS) & (
        gaps.mean(axis=0) > 0.5 * noise.mean(axis=0)
    )
    given: list[Floats] = []
    for at in sorted(np.flatnonzero(plausible), key=lambda at: (gaps[:, at] + noise[:, at]).mean()):
        # Sums that differ by a conserved one show the same gap.
        if all(np.abs(gaps[:, at] - earlier).mean() > 2.0 * noise[:, at].mean() for earlier in given):
            given.append(gaps[:, at])
            yield lost @ sums[at]


def _widen(narrow: Search) -> Search:
    """A search with one more unmeasured species, which carries on from this one."""
    old, pool = narrow.problem, narrow.pool
    search = narrow.on(narrow.setting.with_hidden(narrow.setting.n_hidden + 1))
    leader = pool.ranked()[0]
    # A network that lacks a species is padded with steps that make up for it, so simpler ones are built on
    # too.
    by_size = {len(entry.steps): entry for entry in sorted(pool.history, key=pool.score, reverse=True)}
    simpler = [by_size[size] for size in sorted(by_size) if 0 < size < len(leader.steps)][:_BASES]
    # Beside a patchwork that fits closely, a plain network would be dropped before it was complete.
    patchwork = bool(simpler) and len(leader.steps) > 2 * len(narrow.ranks) and narrow.contrived(leader)
    bases = [base for entry in (*[leader] * (not patchwork), *simpler) if (base := search.adopt(entry))]
    if not bases:
        return narrow

    smooth, followed = _smoothed(leader.fit), search.problem.observed.sum(axis=0) > 0

    def sift(hidden: Floats, followed: Bools) -> list[Entry]:
        level, curve = np.column_stack([narrow.screen.level, hidden]), np.column_stack([smooth, hidden])
        screen = Screen(search.problem, search.ranks, search.pool.weights, level, curve).blur(followed)
        return search.sift(screen, window=np.inf)

    bases += sorted(sift(np.zeros(len(smooth)), followed), key=search.contrived)[: _BASES + 1]
    for gap in islice(balance_gaps(Screen(old, narrow.ranks, pool.weights, smooth, smooth)), _GAPS):
        search.pursue(sorted(sift(gap, np.append(followed[:-1], True)), key=search.contrived)[:1])
    for base in dict.fromkeys(bases):
        if len(base.steps) <= 2 * len(search.ranks):
            moves = hidden_detours(base, len(search.ranks) - 1, search.ranks)
            search.follow(((constants, base) for constants in islice(moves, _MOVES)), _EXPANDED)
    search.refine()
    if patchwork:
        search.adopt(leader)
    return search


def add_hidden(search: Search, most: int) -> Search:
    """Add up to `most` species, for as long as each pays for itself."""
    for _ in range(most + 1):
        if search.setting.n_hidden == most:
            break
        wider = _widen(search)
        best, n_species = wider.pool.ranked()[0], len(wider.ranks)
        reacting = {each for left, _ in best.steps for each in left}
        unused = [
            each for each in range(n_species - wider.setting.n_hidden, n_species) if each not in reacting
        ]
        if wider is not search and not unused:
            search = wider
            continue
        # The new species may have done the job of an earlier one better.
        before = search.pool.ranked()[0]
        if wider is search or n_species - 1 in unused or not search.adopt(best, unused):
            break
        search.refine()
        if search.pool.ranked()[0].steps == before.steps:
            break
    return search
