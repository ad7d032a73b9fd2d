"""From experiments to a mechanism and its rivals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from ..data import Experiments
from ..likelihood import Fit, Initial, NoiseOptions, Problem, settle
from ._detours import hidden_detours
from ._equivalence import equivalent
from ._knowledge import Knowledge
from ._pool import WINDOW
from ._search import Search

MAX_SEARCH_SPECIES, MAX_SEARCH_REACTIONS, MAX_HIDDEN = 60, 150, 5
# Moves fitted for each hidden species, and how many of the results are then expanded.
_HIDDEN_MOVES, _HIDDEN_EXPANDED = 24, 4


@dataclass(frozen=True, eq=False)
class Contender:
    """A network that the data do not rule out; `equivalents` give the same rate equations and share its weight."""

    fit: Fit
    weight: float
    equivalents: tuple[Fit, ...]


@dataclass(frozen=True, eq=False)
class Discovery:
    """The result of a search.

    Attributes
    ----------
    contenders : tuple of Contender
        Best first, with weights that add up to 1. The first has the final fit; the others' are a little rougher.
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
            f"There are {len(problem.species)} species; the search takes at most {MAX_SEARCH_SPECIES}. Leave out "
            "columns, or state the reactions and fit their constants."
        )
    if n_reactions is not None and not knowledge_size <= n_reactions <= MAX_SEARCH_REACTIONS:
        raise ValueError(
            f"`n_reactions` is {n_reactions}, but `known_reactions` holds {knowledge_size}, and the limit is "
            f"{MAX_SEARCH_REACTIONS}. Choose a number between them."
        )


def _with_hidden(visible: Search, name: str, knowledge: Knowledge) -> Search:
    """A search with one more unmeasured species, which carries on from this one."""
    old, pool = visible.problem, visible.pool
    extra = (*old.species[len(old.experiments.species) :], name)
    search = Search(
        Problem(old.experiments, old.initial, extra, exact_loadings=False),
        knowledge,
        pool.options,
        visible.rng,
        visible.tick,
    )
    search.pool.first_hidden, search.pool.size = pool.first_hidden, -1
    ranked = pool.ranked()
    # A network that lacks a species is padded with steps that make up for it, so simpler ones are tried too.
    simplest = {
        len(entry.steps): entry for entry in sorted(pool.recent, key=pool.score, reverse=True) if entry.steps
    }
    simpler = sorted(
        (e for size, e in simplest.items() if size < len(ranked[0].steps)), key=lambda e: len(e.steps)
    )
    bases = []
    for entry in (ranked[0], *simpler[:3]):
        x0 = np.column_stack([entry.fit.x0, np.zeros(len(entry.fit.x0))])
        search.pool.tried.clear()
        search.pool.fit(entry.steps, entry.fit.k, entry.fit.activation, x0, np.inf)
        bases += [search.pool.entries[entry.steps]] if entry.steps in search.pool.entries else []
    for base in bases:
        moves = hidden_detours(base.fit, base.steps, len(search.ranks) - 1, search.ranks)
        search.follow(((constants, base) for constants in islice(moves, _HIDDEN_MOVES)), 2)
    search.refine()
    return search


def _contenders(search: Search) -> list[Contender]:
    pool, groups = search.pool, []
    for entry in pool.ranked():
        if pool.score(entry) > pool.lowest + WINDOW:
            break
        for group in groups:
            alike = abs(pool.misfit(entry.fit.squares) - pool.misfit(group[0].fit.squares)) < 1.0
            if alike and equivalent(entry.steps, group[0].steps, len(search.ranks)):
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
    experiments = options.prepare(experiments)
    # Errors of weighing differ from run to run, and taken as exact they would buy reactions.
    problem = Problem(experiments, initial, knowledge.unmeasured(experiments.species), exact_loadings=False)
    search = Search(problem, knowledge, options, rng, tick)
    _check_size(problem, len(search.rules.known), n_reactions)
    search.sift(search.screen, search.x0)
    search.refine()
    names = (name for number in count(1) if (name := f"I{number}") not in problem.species)
    for name in islice(names, max_hidden):
        wider = _with_hidden(search, name, knowledge)
        if not wider.pool.ranked()[0].fit.mechanism.Q_re[-1].any():
            break
        search = wider
    if n_reactions is not None:
        search.resize(n_reactions)
    for _ in range(3):
        leader = search.pool.ranked()[0]
        search.add_rivals()
        if search.pool.ranked()[0] is leader:
            break
        search.refine()
    best, *others = _contenders(search)
    best = replace(best, fit=settle(best.fit, options))
    return Discovery((best, *others), search.problem.species[len(problem.species) :])
