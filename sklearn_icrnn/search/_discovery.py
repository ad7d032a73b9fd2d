"""From experiments to a mechanism and its rivals.

A quick search among mass-action networks, under one fixed view of the errors at a time, proposes finalists.
Those are judged by their full evidence, and improved by moves that change rate laws and add pools.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Ints
from ..data import Experiments
from ..likelihood import Candidate, Fit, Options, Problem, Sizes, rescaled
from ._conclusion import candidates_of, chemistry_of, hints_for
from ._finals import Finalist, Finals
from ._hidden import add_hidden
from ._knowledge import Knowledge
from ._laws import improve_law
from ._moves import add_pools, add_steps, drop_steps, extent, simple_schemes
from ._pool import WINDOW, Entry
from ._screen import FEW_SPECIES, Screen
from ._search import Search
from ._setting import Setting
from ._sizing import resize
from ._steps import net_change

MAX_SEARCH_SPECIES, MAX_SEARCH_REACTIONS, MAX_HIDDEN = 60, 150, 5
# A pilot search has at least this many runs, and this many readings for each species.
_PILOT_RUNS, _PILOT_READINGS = 24, 150
# Rounds of the first search, before anything is known of the errors.
_FIRST_ROUNDS = 3
# So many networks of one search become finalists; and so many of its rivals at the end.
_ADMITTED, _RIVALS = 3, 16
# A named field allows this many unmeasured pools.
_USUAL_POOLS = 2
# With fewer readings than this to spare, a good fit does not show that the network is the right kind.
_FEW_READINGS = 60
# Laws are changed in this many of a scheme's reactions, the busiest first.
_BUSIEST = 4
_MAX_VIEWS, _MAX_POLISHES = 3, 6


@dataclass(frozen=True, eq=False)
class Discovery:
    """The result of a search.

    Attributes
    ----------
    candidates : tuple of Candidate
        Best first, with weights that add up to 1. The first has the final fit; the others' are rougher.
    hidden : tuple of str
        The species of the best that the search invented.
    chemistry : dict of str to float
        The probability of each field.
    hints : tuple of str
        Options that are worth trying.
    """

    candidates: tuple[Candidate, ...]
    hidden: tuple[str, ...]
    chemistry: dict[str, float]
    hints: tuple[str, ...]

    @property
    def fit(self) -> Fit:
        return self.candidates[0].fit


def _check_size(n_species: int, n_known: int, n_reactions: int | None) -> None:
    if n_species > MAX_SEARCH_SPECIES:
        raise ValueError(
            f"There are {n_species} species; the search takes at most {MAX_SEARCH_SPECIES}. "
            "Leave out columns, or state the reactions and fit their constants."
        )
    if n_reactions is not None and not n_known <= n_reactions <= MAX_SEARCH_REACTIONS:
        raise ValueError(
            f"`n_reactions` is {n_reactions}, but `known_reactions` holds {n_known}, and the limit is "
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


def _sift_without_outliers(search: Search) -> None:
    """Screen again if outliers may have misled the first screen: in short series only a curve shows them."""
    problem, pool = search.problem, search.pool
    kept = problem.given & (pool.weights.trust >= 0.5)
    if (kept == problem.given).all() or not (pool.correlated or search.contrived(pool.ranked()[0])):
        return
    search.screen = Screen(problem, search.ranks, pool.weights, problem.interpolated(kept))
    search.restart()
    search.sift(search.screen, window=np.inf)
    search.refine()


class _Campaign:
    """The stages of one discovery. Each is skipped where the leader gives no cause for it."""

    def __init__(
        self, setting: Setting, most_hidden: int, rng: np.random.Generator, tick: Callable[[], object]
    ) -> None:
        self.setting, self.rng, self.tick = setting, rng, tick
        self.search = Search(setting, rng, tick)
        self.finals = Finals(setting, self.search.pool.prior, most_hidden)

    def _admit(self, search: Search, extra: tuple[Entry, ...] = ()) -> None:
        pool = search.pool
        near = [each for each in pool.ranked()[:_ADMITTED] if pool.score(each) < pool.lowest + WINDOW]
        self.finals.admit([near[0], *extra], search.setting.n_hidden)
        self.finals.settle()
        self.finals.admit(near[1:], search.setting.n_hidden, quick=True)
        self.finals.settle()

    def begin(self) -> None:
        """As if the bench were perfect; from a pilot search on some of the runs, if they are many."""
        search, problem = self.search, self.setting.problem
        if (runs := _pilot_runs(problem)) is not None:
            pilot = _Campaign(self.setting.changed(problem.experiments.take(runs)), 0, self.rng, self.tick)
            pilot.begin()
            pilot.allow_for_errors()
            search.pool.weights = search.pool.weights.with_sizes(pilot.search.pool.sizes)
            adopted = search.adopt(pilot.search.pool.ranked()[0])
            search.vetted = adopted.steps if adopted else None
        if not search.pool.entries:
            search.sift(search.screen)
        search.refine(_FIRST_ROUNDS, bold=False)
        if not search.pool.correlated or not self.finals.optional:
            search.refine()
            _sift_without_outliers(search)
        self._admit(search)

    def _view(self, sizes: Sizes, bold: bool = False, sift: bool = True) -> None:
        """Search on with these errors."""
        search, leader = self.search, self.finals.leader
        search.assume(rescaled(leader.evidence).on(search.problem).with_sizes(sizes))
        if sift:
            search.sift(search.screen, always=True)
            if leader.fit.problem is search.problem and leader.sizes.keys() & {
                "response",
                "speed",
                "baseline",
            }:
                search.sift(search.corrected_screen(leader.fit), always=True)
        search.refine(bold=bold)
        self._admit(search)

    def _errors_of(self, finalist: Finalist, *but: str) -> Sizes:
        return {name: size for name, size in finalist.sizes.items() if name not in ("delay", *but)}

    def _may_hide_errors(self, finalist: Finalist) -> bool:
        """Whether it has errors; or reactions that share a rate law, and might be one with a response factor."""
        laws = [
            (left, frozenset(each for each, n in net_change((left, right)).items() if n < 0))
            for left, right in finalist.scheme.steps
        ]
        shared = len({left for left, _ in laws}) < len(laws) and "response" in self.finals.optional
        return bool(finalist.sizes.keys() - self.setting.problem.options.certain) or shared

    def allow_for_errors(self) -> None:
        """Search with every error allowed, and then with those that the leader has, until they agree."""
        finals, search = self.finals, self.search
        if not finals.optional or not (self._may_hide_errors(finals.leader) or search.pool.correlated):
            return
        every = dict.fromkeys(finals.optional - {"smooth"}, 1.0)
        errors = self._errors_of(finals.leader, "smooth", "constants")
        if not errors and not search.pool.correlated and "smooth" not in finals.leader.sizes:
            every = {"response": 1.0}
        self._view(every | {name: max(size, 1.0) for name, size in errors.items()})
        if "smooth" in finals.leader.sizes and len(self.setting.problem.values) > 0:
            self._view(dict.fromkeys(self.setting.problem.options.certain, 1.0), bold=True)
        self.agree()

    def agree(self) -> None:
        for _ in range(_MAX_VIEWS):
            leader, pool = self.finals.leader, self.search.pool
            errors = self._errors_of(leader)
            if (
                errors.keys() == pool.sizes.keys()
                or leader.scheme.n_hidden
                or not leader.scheme.is_mass_action
            ):
                return
            self._view(errors, bold="smooth" not in errors, sift="smooth" in errors)

    def is_doubtful(self, finalist: Finalist) -> bool:
        """Whether it misses, or does what reactions do when they stand in for something else."""
        steps = finalist.scheme.steps
        directions = {
            frozenset([each.direction, tuple((at, -n) for at, n in each.direction)])
            for each in finalist.scheme.terms
        }
        changes = [
            [dict(min(each)).get(at, 0) for at in range(len(self.setting.ranks) + finalist.scheme.n_hidden)]
            for each in directions
        ]
        repeated = len({each.direction for each in finalist.scheme.terms}) < len(steps)
        redundant = repeated or (bool(changes) and np.linalg.matrix_rank(changes) < len(changes))
        unusual = any(set(left) & set(right) or len(left) not in (1, 2) for left, right in steps)
        return (
            bool(finalist.sizes.keys() & {"smooth", "constants", "delay"})
            or redundant
            or unusual
            or not finalist.scheme.is_mass_action
        )

    def try_first_order(self) -> None:
        """Among transfers and losses alone, which the richer networks hide on rough or scant data."""
        finals, leader, rules = self.finals, self.finals.leader, self.setting.rules
        rough = (
            bool(leader.sizes.keys() & {"smooth", "constants"})
            or leader.fit.degrees_of_freedom < _FEW_READINGS
        )
        if not rough or len(rules.names) > FEW_SPECIES or rules.field == "general":
            return
        knowledge = replace(
            self.setting.knowledge, chemistry=rules.field if rules.first_order else "degradation"
        )
        setting = self.setting.changed(knowledge=knowledge)
        sizes = {"smooth": leader.sizes.get("smooth", 1.0)} if "smooth" in finals.optional else {}
        sizes |= {"constants": 1.0} if len(setting.problem.runs) > 1 and finals.optional else {}
        search = Search(
            setting, self.rng, self.tick, {**dict.fromkeys(setting.problem.options.certain, 1.0), **sizes}
        )
        search.sift(search.screen)
        search.refine(bold=False)
        self._admit(search)

    def try_hidden(self, most: int) -> None:
        search, leader = self.search, self.finals.leader
        if "smooth" in leader.sizes or search.pool.sizes.keys() != self._errors_of(leader).keys():
            # The want of a species passes for every kind of error.
            errors = {} if "smooth" in leader.sizes else self._errors_of(leader)
            search.assume(
                search.pool.weights.with_sizes(dict.fromkeys(search.problem.options.certain, 1.0) | errors)
            )
            search.refine()
        self.search = add_hidden(search, most)
        self._admit(self.search)

    def try_laws(self) -> None:
        finals, leader, rules = self.finals, self.finals.leader, self.setting.rules
        doubtful = self.is_doubtful(leader) or leader.fit.degrees_of_freedom < _FEW_READINGS
        bystanders = (rules.conditions | rules.catalysts | rules.loadings).any()
        if rules.first_order or len(rules.names) > FEW_SPECIES:
            return
        if not (doubtful or bystanders or "speed" in leader.sizes or len(leader.scheme.terms) < 2):
            return
        bases = simple_schemes(finals, self.search.screen)[:2] if doubtful or bystanders else []
        for base in dict.fromkeys([*bases, leader]):
            thorough = "smooth" in base.sizes or len(base.scheme.terms) == 1
            if base is not finals.leader and len(base.scheme.terms) > len(finals.leader.scheme.terms) + 1:
                continue
            for each in sorted(base.scheme.terms, key=lambda each: -extent(base, each))[:_BUSIEST]:
                self.tick()
                if each in base.scheme.terms:
                    base = improve_law(finals, base, each, thorough)
        finals.settle()

    def try_pools(self) -> None:
        """Also where they are not allowed, so as to say whether they would be worth allowing."""
        finals, rules = self.finals, self.setting.rules
        if len(rules.names) > FEW_SPECIES or not (
            rules.first_order or finals.most_hidden or self.is_doubtful(finals.leader)
        ):
            return
        first_order = (
            each
            for each in finals.ranked()
            if each.scheme.is_mass_action and all(len(left) == 1 for left, _ in each.scheme.steps)
        )
        base = next(first_order, finals.leader if not rules.parents.any() or finals.most_hidden else None)
        while base is not None and base.scheme.n_hidden < max(finals.most_hidden, 1):
            self.tick()
            found = add_pools(finals, base)
            base = found[0] if found and finals.score(found[0]) < finals.score(base) else None
        finals.settle()

    def polish(self) -> None:
        """Drop and add single reactions around the best finalists, until the leader stays."""
        finals, done = self.finals, set()
        for _ in range(_MAX_POLISHES):
            close = [
                each for each in finals.ranked()[:2] if finals.behind(each) < 4.0 and each.scheme not in done
            ]
            if not close:
                return
            self.tick()
            done.add((best := close[0]).scheme)
            unseen = best.scheme.steps not in self.search.pool.entries or not best.scheme.is_mass_action
            rough = "smooth" in best.sizes or best.fit.degrees_of_freedom < _FEW_READINGS
            if unseen or rough:
                finals.try_delay(best)
                drop_steps(finals, best, bold=rough)
                add_steps(finals, best, self.rng)
                finals.settle()

    def add_rivals(self) -> None:
        search = self.search
        search.add_rivals()
        near = [
            each
            for each in search.pool.ranked()[:_RIVALS]
            if search.pool.score(each) < search.pool.lowest + WINDOW
        ]
        self.finals.admit(near, search.setting.n_hidden, quick=True)
        self.finals.settle()

    def resize(self, size: int) -> None:
        self.finals.size = size
        resize(self.search, size)
        self.finals.admit(self.search.pool.ranked()[:1], self.search.setting.n_hidden)


def discover(
    experiments: Experiments,
    options: Options,
    knowledge: Knowledge,
    n_reactions: int | None,
    max_hidden: int | None,
    rng: np.random.Generator,
    n_jobs: int | None = None,
    tick: Callable[[], object] = lambda: None,
) -> Discovery:
    """Find the most probable network, with exactly `n_reactions` if that is given.

    Up to `max_hidden` unmeasured species are added, for as long as each pays for itself. If it is None, a named
    field brings its usual pools.
    """
    unmeasured = knowledge.unmeasured(experiments.species, options.initial)
    _check_size(
        len(experiments.species) + len(unmeasured),
        len(knowledge.known(experiments.species).reactions),
        n_reactions,
    )
    if unmeasured:
        note = f"Taken to be unmeasured species, as they have no column: {', '.join(unmeasured)}."
        experiments = replace(experiments, notes=tuple(dict.fromkeys((*experiments.notes, note))))
    setting = Setting(experiments, options, knowledge, unmeasured)
    campaign = _Campaign(setting, max_hidden or _USUAL_POOLS * setting.rules.first_order, rng, tick)
    campaign.begin()
    campaign.allow_for_errors()
    campaign.try_first_order()
    campaign.try_laws()
    if max_hidden:
        campaign.try_hidden(max_hidden)
    campaign.try_pools()
    campaign.polish()
    if n_reactions is not None:
        campaign.resize(n_reactions)
    campaign.add_rivals()
    finals = campaign.finals
    hidden = setting.of(finals.leader.scheme).hidden
    hints = hints_for(finals)
    return Discovery(candidates_of(finals), hidden, chemistry_of(finals), hints)
