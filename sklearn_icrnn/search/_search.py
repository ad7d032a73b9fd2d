"""The search for a whole-number mechanism: screen, fit, linearise, and repeat until nothing improves."""

from collections.abc import Callable, Iterable

import numpy as np

from .._typing import Floats, Ints
from ..likelihood import Fit, Mechanism, NoiseOptions, Problem, first_weights, natural_log_k
from ..network import GAS_CONSTANT
from ._candidates import MANY_SPECIES, Candidates, all_monomials
from ._detours import Constants, measured_detours, source_moves
from ._knowledge import Knowledge, Rules
from ._linear import Proposal
from ._linearise import linearise
from ._neighbourhood import neighbourhood
from ._pool import WINDOW, Entry, Pool
from ._regrouping import regroupings
from ._screen import FEW_SPECIES, Screen
from ._steps import Steps, as_steps, sides, species_ranks
from ._too_fast import slow_down

# Effort, set on development seeds as the least that loses no recovery.
_MAX_ROUNDS, _KICKS, _FITS_PER_ROUND, _DETOURS = 24, 8, 10, 3
# A proposal is fitted at once if it promises to come this close to the best score, and as a rival if this
# close.
_CONTENDS, RIVAL = 3.0, 11.0
# What a screen proposes is fitted roughly at first, so it is kept if it comes this close.
_SIFTED = 100.0
# Past this log speed a reaction is so fast that rounding spoils the linear model.
_STIFF = np.log(1e4)
# Random products find a rewriting only of a network this small.
_FEW_REACTIONS = 5


class Search:
    """One search on one set of species. `tick` is called after each round."""

    def __init__(
        self,
        problem: Problem,
        knowledge: Knowledge,
        options: NoiseOptions,
        rng: np.random.Generator,
        tick: Callable[[], object] = lambda: None,
    ) -> None:
        self.problem, self.rng, self.tick, self.ranks = problem, rng, tick, species_ranks(problem)
        self.knowledge, self.rules = knowledge, Rules(knowledge, problem.species, self.ranks)
        weights, level = first_weights(problem, options.robust)
        self.screen, self.x0 = Screen(problem, self.ranks, weights, level), problem.first_x0(level)
        self.pool = Pool(problem, self.ranks, self.rules, options, weights, self.screen.masses is not None)
        self._shortlist = self.screen.shortlist(self.rules)
        self.monomials = sorted(self._shortlist) if self._shortlist else all_monomials(self.rules)
        # What has been done to which network, and the proposals near the best that were not fitted.
        self._done: set[tuple[str, Steps]] = set()
        self.near: list[tuple[Proposal, Entry]] = []
        # A network that a pilot search has already tried every way to displace.
        self.vetted: Steps | None = None
        self._weighed: Steps | None = None

    def on(self, problem: Problem) -> "Search":
        """A new search with the same settings."""
        return Search(problem, self.knowledge, self.pool.options, self.rng, self.tick)

    def _fit_all(
        self, proposals: list[Proposal], activation: float, x0: Floats, window: float = _SIFTED
    ) -> list[Entry]:
        pool = self.pool
        ordered = sorted(proposals, key=lambda each: each.score + pool.penalty(each.steps))
        made = (
            pool.fit(each.steps, each.k, np.full(len(each.k), activation), x0, window, far=True)
            for each in ordered
            if each.steps not in pool.tried and self._could_displace(each.steps)
        )
        return sorted(dict.fromkeys(filter(None, made)), key=pool.score)

    def sift(self, screen: Screen, x0: Floats, stiff: bool = False, window: float = _SIFTED) -> list[Entry]:
        """Fit what the integral form proposes; returns what was kept, best first."""
        pool, known = self.pool, self.rules.known
        candidates = Candidates(self.rules, self.monomials, shortlist=self._shortlist)
        found, activation = (
            screen.proposals(candidates, pool.scoring, self.rng, stiff) if len(candidates) else ([], 0.0)
        )
        made = self._fit_all(found, activation, x0, window)
        if not pool.entries:
            pool.fit(known, np.zeros(len(known)), np.full(len(known), activation), x0, np.inf)
        if not pool.entries:
            raise ValueError(
                "The known reactions cannot be integrated from the first rows. Check that none explodes."
            )
        return made

    def adopt(self, fit: Fit, species: Ints | slice = slice(None)) -> Entry | None:
        """Fit a network that was found on some of these runs, or with other hidden species.

        `species` are those of `fit` that become the first of this problem.
        """
        problem, other = self.problem, fit.problem
        widen = ((0, len(problem.species) - len(fit.x0.T[species])), (0, 0))
        Q_delta, Q_re = (np.pad(each[species], widen) for each in (fit.mechanism.Q_delta, fit.mechanism.Q_re))
        mechanism, energy = Mechanism(Q_delta, Q_re), fit.activation * other.energy_scale
        k = fit.k * other.k_units(mechanism) / problem.k_units(mechanism)
        if problem.reference_temperature and other.reference_temperature:
            k *= np.exp(
                energy / GAS_CONSTANT * (1 / other.reference_temperature - 1 / problem.reference_temperature)
            )
        steps = as_steps(mechanism, self.ranks)
        order = sorted(range(len(steps)), key=steps.__getitem__)
        x0 = np.pad(fit.x0[:, species], widen[::-1]) if other.experiments is problem.experiments else self.x0
        activation = energy[order] / (problem.energy_scale or 1.0)
        return self.pool.fit(tuple(sorted(steps)), k[order], activation, x0, np.inf)

    def attempt(
        self, constants: Constants, parent: Entry, window: float = WINDOW, far: bool = False
    ) -> Entry | None:
        """Fit a network that is a change to `parent`, if the rules allow it and it is new."""
        steps, fit = tuple(sorted(constants)), parent.fit
        if steps in self.pool.tried or not set(self.rules.known) <= set(steps):
            return None
        if not self.rules.allow(*sides(steps, len(self.ranks))).all():
            return None
        activation = np.zeros(len(steps))
        if self.problem.has_temperatures and parent.steps:
            own = dict(zip(parent.steps, fit.activation, strict=True))
            alike, usual = {left: value for (left, _), value in own.items()}, np.median(fit.activation)
            activation = np.array([own.get(each, alike.get(each[0], usual)) for each in steps])
        return self.pool.fit(
            steps, np.array([constants[each] for each in steps]), activation, fit.x0, window, far
        )

    def expand(self, entry: Entry, n_kicks: int = _KICKS, n_fits: int = _FITS_PER_ROUND) -> None:
        """Fit what the likelihood, made linear about this entry, proposes."""
        pool = self.pool
        entry, unseen = slow_down(pool, entry)
        candidates = neighbourhood(entry, self.rules, self.ranks, pool.weights, self._shortlist)
        self._done.add(("expand", entry.steps))
        linear = linearise(entry.fit, entry.steps, candidates, self.ranks) if len(candidates) else None
        if linear is None:
            return
        doubtful, masks = self._doubtful(entry), self.screen.masks(candidates)
        starts = [(entry.steps, masks[0]), ((), masks[0])]
        starts += [
            (entry.steps if at % 2 else (), masks[at]) for at in range(1, len(masks) if doubtful else 2)
        ]
        starts = starts if len(self.ranks) <= MANY_SPECIES else starts[:1]
        found = linear.propose(pool.scoring, starts, n_kicks, 10, self.rng, WINDOW)
        leaders = sorted((group[0] for group in found if group), key=lambda each: each.score)
        if unseen:
            (kept,) = linear.propose(pool.scoring, starts[:1], 0, 4, self.rng, WINDOW, unseen)
            leaders = kept[:3] + leaders
        others = sorted((each for group in found for each in group[1:]), key=lambda each: each.score)
        offset = linear.misfit(pool.scoring, entry.fit.squares) - pool.misfit(entry.fit.squares)
        offset -= min(entry.constant_cost, 0.0)
        for at, proposal in enumerate([*leaders, *others]):
            if proposal.steps in pool.tried:
                continue
            behind, far = proposal.score - offset - pool.lowest, at < len(leaders)
            if behind < RIVAL:
                behind += pool.network_level(proposal.steps)
            # Far from this entry the linear score means little, so a doubtful leader has all of them fitted.
            if n_fits and (behind < _CONTENDS or (far and doubtful and self._could_displace(proposal.steps))):
                self.attempt(proposal.constants, entry, far=far)
                n_fits -= 1
            elif behind < RIVAL and (behind := behind + pool.slowness(proposal)) < RIVAL:
                self.near.append((proposal._replace(score=pool.lowest + behind), entry))
        self.near += [(proposal, entry) for proposal in pool.with_reverses(entry, linear)]

    def _could_displace(self, steps: Steps) -> bool:
        """Whether a network whose fit cannot be foreseen is worth fitting against the leader."""
        if self._weighed is None:
            return True
        leader = self.pool.ranked()[0]
        # Against a leader that leaves only noise, the one way to win is to be simpler.
        simpler = self.pool.penalty(steps) < self.pool.penalty(leader.steps) + WINDOW
        return self._doubtful(leader) and (simpler or self.pool.correlated)

    def _detour(self, leader: Entry) -> None:
        """Fit the most promising routes through a measured species, from the leader or any recent fit."""
        pool, doubtful = self.pool, self._doubtful(leader)
        bases = {entry.steps: entry for entry in (*(pool.history if doubtful else ()), leader) if entry.steps}
        routes = [
            (pool.misfit(squares) + pool.penalty(tuple(sorted(constants))), constants, base)
            for base in bases.values()
            for squares, constants in measured_detours(base.fit, base.steps, pool.weights, self.ranks)
            if squares < (3.0 if doubtful else 1.1) * leader.fit.squares
            and tuple(sorted(constants)) not in pool.tried
        ]
        routes.sort(key=lambda route: route[0], reverse=True)
        distinct = sorted(
            {frozenset(route[1]): route for route in routes}.values(), key=lambda route: route[0]
        )
        self.follow(((constants, base) for _, constants, base in distinct[:_DETOURS]), int(doubtful))

    def follow(self, moves: Iterable[tuple[Constants, Entry]], n_expanded: int) -> None:
        """Fit bold moves, and expand the best few even if they do not lead yet."""
        window = np.inf if n_expanded else WINDOW
        made = [
            entry for constants, base in moves if (entry := self.attempt(constants, base, window, far=True))
        ]
        self.pursue(sorted(dict.fromkeys(made), key=self.pool.score)[:n_expanded])

    def pursue(self, entries: Iterable[Entry]) -> None:
        """Expand these, briefly, even though they do not lead."""
        for entry in entries:
            if ("expand", entry.steps) not in self._done:
                self.expand(entry, _KICKS // 2, _FITS_PER_ROUND // 2)

    def contrived(self, entry: Entry) -> bool:
        """Whether it has chemistry of a kind that often stands in for something else."""
        found = [each for each in entry.steps if each not in self.rules.known]
        unusual = any(set(left) & set(right) or len(left) > 2 for left, right in found)
        return unusual or self.pool.imbalance(entry.steps) > WINDOW

    def _doubtful(self, entry: Entry) -> bool:
        """Whether it may be a local optimum that the linear model cannot see past."""
        log_speed = np.log(entry.fit.k) - natural_log_k(self.problem, entry.fit.mechanism)
        suspect = self.contrived(entry) or bool((log_speed > _STIFF).any())
        return self.pool.correlated or (suspect and entry.steps != self.vetted)

    def _update_noise(self) -> Entry:
        """Reweigh until the weights suit the best fit, and return that.

        It is judged with all readings taken as independent, or a poor fit could excuse itself by its own
        residuals.
        """
        pool = self.pool
        for _ in range(3):
            best = pool.ranked(independent=True)[0]
            settled = abs(pool.misfit(best.fit.squares, independent=True)) < max(0.03 * pool.readings, 3.0)
            if (
                self._weighed is not None
                and settled
                and (pool.inflation < 1.1 or self._weighed == best.steps)
            ):
                return best
            pool.reweigh(best)
            self._weighed, self.near = best.steps, []
            self._done = {each for each in self._done if each[0] != "expand"}
        return pool.ranked(independent=True)[0]

    def _first_time(self, task: str, steps: Steps = ()) -> bool:
        new = (task, steps) not in self._done
        self._done.add((task, steps))
        return new

    def _sift_again(self, leader: Entry, closest: Fit) -> None:
        """Screen with rates from a fitted curve, which lacks the noise that biases the first screen."""
        screen = Screen(self.problem, self.ranks, self.pool.weights, self.screen.level, closest.curve)
        self.sift(screen, closest.x0)
        if 0 < len(leader.steps) <= _FEW_REACTIONS:
            laws = Candidates(self.rules, sorted({left for left, _ in leader.steps}), leader.steps)
            activation = float(np.median(leader.fit.activation))
            self._fit_all(
                screen.rewritings(laws, self.pool.scoring, activation, self.rng), activation, closest.x0
            )

    def refine(self) -> None:
        """Expand the leading networks; when that stalls at a doubtful one, try bolder moves."""
        pool = self.pool
        for _ in range(_MAX_ROUNDS):
            self.tick()
            closest, (leader, *others) = self._update_noise(), pool.ranked()
            close = [entry for entry in others[:2] if pool.score(entry) < pool.lowest + 2 * _CONTENDS]
            contenders = [leader, closest, *(close if len(self.ranks) <= FEW_SPECIES else [])]
            fresh = [entry for entry in contenders if ("expand", entry.steps) not in self._done]
            if fresh:
                self.expand(fresh[0])
            elif self._first_time("detour", leader.steps):
                self.follow(((move, leader) for move in regroupings(leader.constants, len(self.ranks))), 0)
                self._detour(leader)
            elif not self._doubtful(leader):
                return
            elif self._first_time("sources"):
                known = {each: leader.constants[each] for each in self.rules.known}
                self.follow(
                    ((known | move, leader) for move in source_moves(self.problem, self.ranks)), _DETOURS
                )
            elif self._first_time("stiff"):
                self.sift(self.screen, self.x0, stiff=True)
            elif self._first_time("sift", leader.steps):
                self._sift_again(leader, closest.fit)
            else:
                return

    def restart(self) -> None:
        """Forget what has been done, because what is wanted has changed."""
        self._done, self.near, self.vetted = set(), [], None
