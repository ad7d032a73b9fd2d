"""From experiments to a mechanism and its rivals."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Ints
from ..data import Experiments
from ..likelihood import Fit, Initial, NoiseOptions, Problem, settle
from ._hidden import add_hidden
from ._knowledge import Knowledge
from ._rivals import Contender, add_rivals, contenders
from ._screen import Screen
from ._search import Search
from ._sizing import resize

MAX_SEARCH_SPECIES, MAX_SEARCH_REACTIONS, MAX_HIDDEN = 60, 150, 5
# A pilot search has at least this many runs, and this many readings for each species.
_PILOT_RUNS, _PILOT_READINGS = 24, 150


@dataclass(frozen=True, eq=False)
class Discovery:
    """The result of a search.

    Attributes
    ----------
    contenders : tuple of Contender
        Best first, with weights that add up to 1. The first has the final fit; the others' are rougher.
    hidden : tuple of str
        The species that the search invented, among those of every contender's problem.
    """

    contenders: tuple[Contender, ...]
    hidden: tuple[str, ...]

    @property
    def fit(self) -> Fit:
        return self.contenders[0].fit


def _check_size(problem: Problem, knowledge_size: int, n_reactions: int | None) -> None:
    if len(problem.species) > MAX_SEARCH_SPECIES:
        raise ValueError(
            f"There are {len(problem.species)} species; the search takes at most {MAX_SEARCH_SPECIES}. "
            "Leave out columns, or state the reactions and fit their constants."
        )
    if n_reactions is not None and not knowledge_size <= n_reactions <= MAX_SEARCH_REACTIONS:
        raise ValueError(
            f"`n_reactions` is {n_reactions}, but `known_reactions` holds {knowledge_size}, and the limit is "
            f"{MAX_SEARCH_REACTIONS}. Choose a number between them."
        )


def _pilot_runs(problem: Problem) -> Ints | None:
    """The fullest few of many runs, spread over the range of concentrations; None if there are not many."""
    first_row, n_species = problem.runs.first_row[:-1], len(problem.species)
    readings = np.add.reduceat(problem.given.sum(axis=1), first_row) + problem.given[first_row].sum(axis=1)
    by_level = np.argsort(np.argsort(np.add.reduceat(problem.values.sum(axis=1), first_row)))
    # Multiples of the golden ratio visit the ranks evenly, however few of them are taken.
    order = np.lexsort((by_level * 0.6180339887 % 1.0, -readings))
    enough = int(np.searchsorted(np.cumsum(readings[order]), _PILOT_READINGS * n_species))
    size = max(enough, _PILOT_RUNS, 2 * n_species)
    return np.sort(order[:size]) if len(order) > 2 * size else None


def _begin(search: Search) -> None:
    """Give a search its first networks: from a pilot search on some of the runs, if they are many."""
    problem, runs = search.problem, _pilot_runs(search.problem)
    if runs is not None:
        extra = problem.species[len(problem.experiments.species) :]
        few = Problem(problem.experiments.take(runs), problem.initial, extra, exact_loadings=False)
        pilot = search.on(few)
        pilot.sift(pilot.screen, pilot.x0)
        pilot.refine()
        adopted = search.adopt(pilot.pool.ranked()[0].fit)
        search.vetted = adopted.steps if adopted else None
    if not search.pool.entries:
        search.sift(search.screen, search.x0)


def _sift_without_outliers(search: Search) -> None:
    """Screen again if outliers may have misled the first screen: in short series only a curve shows them."""
    problem, pool = search.problem, search.pool
    kept = problem.given & (pool.weights.trust >= 0.5)
    if (kept == problem.given).all() or not (pool.correlated or search.contrived(pool.ranked()[0])):
        return
    level = problem.interpolated(kept)
    search.screen, search.x0 = Screen(problem, search.ranks, pool.weights, level), problem.first_x0(level)
    search.restart()
    search.sift(search.screen, search.x0, window=np.inf)
    search.refine()


def discover(
    experiments: Experiments,
    initial: Initial,
    options: NoiseOptions,
    knowledge: Knowledge,
    n_reactions: int | None,
    max_hidden: int,
    rng: np.random.Generator,
    tick: Callable[[], object] = lambda: None,
) -> Discovery:
    """Find the most probable whole-number network, with exactly `n_reactions` if that is given.

    Up to `max_hidden` unmeasured species are added, one at a time, for as long as each pays for itself.
    """
    experiments, unmeasured = options.prepare(experiments), knowledge.unmeasured(experiments.species, initial)
    if unmeasured:
        note = f"Taken to be unmeasured species, as they have no column: {', '.join(unmeasured)}."
        experiments = replace(experiments, notes=tuple(dict.fromkeys((*experiments.notes, note))))
    # Errors of weighing differ from run to run, and taken as exact they would buy reactions.
    problem = Problem(experiments, initial, unmeasured, exact_loadings=False)
    search = Search(problem, knowledge, options, rng, tick)
    _check_size(problem, len(search.rules.known), n_reactions)
    _begin(search)
    search.refine()
    _sift_without_outliers(search)
    search = add_hidden(search, max_hidden)
    if n_reactions is not None:
        resize(search, n_reactions)
    add_rivals(search)
    best, *others = contenders(search.pool)
    best = replace(best, fit=settle(best.fit, options))
    return Discovery((best, *others), search.problem.species[len(problem.species) :])
