"""The search among mass-action networks: screen, fit, linearise, and repeat until nothing improves."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from ..likelihood import Fit, Sizes, Weights, first_weights
from ..model import log_arrhenius
from ._candidates import MANY_SPECIES, Candidates, all_monomials, exotic_steps
from ._detours import Constants, measured_detours, source_moves
from ._linear import Proposal
from ._linearise import linearise
from ._mixture import Prior
from ._neighbourhood import neighbourhood
from ._pool import MANY_READINGS, WINDOW, Entry, Pool
from ._regrouping import regroupings
from ._screen import FEW_SPECIES, Screen
from ._setting import Setting
from ._steps import Step, Steps, sides, species_ranks, step
from ._too_fast import slow_down

# The next four were set on development seeds, as the least that loses no recovery.
MAX_ROUNDS = 24
_KICKS = 8
_FITS_PER_ROUND = 10
_DETOURS = 3
# Rounds of fitting the proposals that promised to come near the best, and how close one must then come to
# have its own neighbours looked at.
_RIVAL_ROUNDS, _CLOSE = 4, 6.0
# A proposal is fitted at once if it promises to come this close to the best score, and as a rival if this
# close.
_CONTENDS, RIVAL = 3.0, 11.0
# What a screen proposes is fitted roughly at first, so it is kept if it comes this close.
_SIFTED = 100.0
# Past this log speed a reaction is so fast that rounding spoils the linear model.
_STIFF = np.log(1e4)
# Random products find a rewriting only of a network this small.
_FEW_REACTIONS = 5
# The noise is taken from one network at most so often: two may each lead under the other's.
_MAX_WEIGHINGS = 3
# Of the detours from a large network, so many have their prior worked out.
_ROUTES = 30
# A detour must promise under this many times the leader's sum of squares, if that is doubtful and if not.
_DOUBTFUL_DETOUR, _PLAIN_DETOUR = 3.0, 1.1
# The weights suit a fit whose misfit has moved by less than this for each reading, or than this in all.
_SETTLED_PER_READING, _SETTLED = 0.03, 3.0


class Search:
    """One search on one set of species. `tick` is called after each round."""

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        tick: Callable[[], object],
        sizes: Sizes | None = None,
    ) -> None:
        self.setting, self.rng, self.tick = setting, rng, tick
        self.problem, self.ranks, self.rules = setting.problem, setting.ranks, setting.rules
        weights = first_weights(self.problem)
        self.screen = Screen(self.problem, self.ranks, weights, weights.level)
        prior = Prior(setting, self.screen.masses)
        self.pool = Pool(setting, prior, weights if sizes is None else weights.with_sizes(sizes))
        self._shortlist = self.screen.shortlist(self.rules)
        self._monomials = sorted(self._shortlist) if self._shortlist else all_monomials(self.rules)
        # What has been done to which network, and the proposals near the best that were not fitted.
        self._done: set[tuple[str, Steps]] = set()
        self.near: list[tuple[Proposal, Entry]] = []
        # A network that a pilot search has already tried every way to displace.
        self.vetted: Steps | None = None
        self._weighed: Steps | None = None
        self._weighings: Counter[Steps] = Counter()
        self._misfit = 0.0

    def on(self, setting: Setting) -> "Search":
        """A new search that assumes the same errors."""
        return Search(setting, self.rng, self.tick, self.pool.sizes)

    def candidates(self, further: Iterable[Step] = ()) -> Candidates:
        return Candidates(self.rules, self._monomials, further, self._shortlist)

    def assume(self, weights: Weights, first: Iterable[Entry] = ()) -> None:
        """Go on under other weights and errors."""
        self.pool.assume(weights, list(first))
        self.pool.correlated, self._weighed, self._weighings = False, None, Counter()
        self.restart()

    def _fit_all(
        self,
        proposals: list[Proposal],
        activation: float,
        origin: Entry | None,
        window: float = _SIFTED,
        always: bool = False,
    ) -> list[Entry]:
        pool = self.pool
        ordered = sorted(proposals, key=lambda each: each.score + pool.penalty(each.steps))
        made = (
            pool.fit(each.steps, each.k, np.full(len(each.k), activation), origin, window, far=True)
            for each in ordered
            if each.steps not in pool.tried and (always or self._could_displace(each.steps))
        )
        return sorted(dict.fromkeys(filter(None, made)), key=pool.score)

    def sift(
        self,
        screen: Screen,
        origin: Entry | None = None,
        stiff: bool = False,
        window: float = _SIFTED,
        further: Iterable[Step] = (),
        always: bool = False,
    ) -> list[Entry]:
        """Fit what the integral form proposes; returns what was kept, best first.

        Unless `always`, only what could displace the leader is fitted.
        """
        pool, known, candidates = self.pool, tuple(self.rules.known), self.candidates(further)
        found, activation = (
            screen.proposals(candidates, pool.scoring, self.rng, stiff) if len(candidates) else ([], 0.0)
        )
        made = self._fit_all(found, activation, origin, window, always)
        if not pool.entries:
            pool.fit(known, np.zeros(len(known)), np.full(len(known), activation), origin, np.inf)
        if not pool.entries:
            raise ValueError(
                "The known reactions cannot be integrated from the first rows. Check that none explodes."
            )
        return made

    def adopt(self, entry: Entry, dropped: Iterable[int] = ()) -> Entry | None:
        """Fit a network that was found on some of these runs, or with other hidden species.

        Those of the ranks `dropped` are left out.
        """
        problem, other = self.problem, entry.fit.problem
        names = [other.species[at] for at in np.argsort(species_ranks(other))]
        kept = [rank for rank in range(len(names)) if rank not in dropped]
        same_runs = other.experiments is problem.experiments
        rank = {old: new if same_runs else self.rules.names.index(names[old]) for new, old in enumerate(kept)}
        moved = [
            step(*([rank[each] for each in side if each in rank] for side in old)) for old in entry.steps
        ]
        energy, log_k = entry.activation * other.energy_scale, np.log(entry.k) + entry.log_units
        if problem.reference_temperature and other.reference_temperature:
            log_k += log_arrhenius(energy, problem.reference_temperature, other.reference_temperature)
        order = sorted({each: at for at, each in enumerate(moved) if each[0] != each[1]}.items())
        steps, at = tuple(each for each, _ in order), [at for _, at in order]
        k, activation = (
            np.exp(log_k[at] - self.setting.log_units(steps)),
            energy[at] / (problem.energy_scale or 1.0),
        )
        return self.pool.fit(steps, k, activation, entry if same_runs else None, np.inf)

    def attempt(
        self, constants: Constants, parent: Entry, window: float = WINDOW, far: bool = False
    ) -> Entry | None:
        """Fit a network that is a change to `parent`, if the rules allow it and it is new."""
        steps = tuple(sorted(constants))
        if steps in self.pool.tried or not set(self.rules.known) <= set(steps):
            return None
        if not self.rules.allow(*sides(steps, len(self.ranks))).all():
            return None
        activation = np.zeros(len(steps))
        if self.problem.has_temperatures and parent.steps:
            own = dict(zip(parent.steps, parent.activation, strict=True))
            alike, usual = {left: value for (left, _), value in own.items()}, np.median(parent.activation)
            activation = np.array([own.get(each, alike.get(each[0], usual)) for each in steps])
        return self.pool.fit(
            steps, np.array([constants[each] for each in steps]), activation, parent, window, far
        )

    def expand(self, entry: Entry, n_kicks: int = _KICKS, n_fits: int = _FITS_PER_ROUND) -> None:
        """Fit what the likelihood, made linear about this entry, proposes."""
        pool = self.pool
        entry, unseen = slow_down(pool, entry)
        candidates = neighbourhood(entry, self.rules, self.ranks, pool.weights, self._shortlist)
        self._done.add(("expand", entry.steps))
        linear = (
            linearise(entry.fit, entry.steps, entry.k, entry.activation, candidates, self.ranks)
            if len(candidates)
            else None
        )
        if linear is None:
            return
        doubtful, masks = self._doubtful(entry), self.screen.masks(candidates)
        starts = [(entry.steps, masks[0]), ((), masks[0])]
        starts += [
            (entry.steps if at % 2 else (), masks[at]) for at in range(1, len(masks) if doubtful else 2)
        ]
        if len(self.ranks) > MANY_SPECIES:
            # Kicks mend one place at a time, so all reactions that share a rate law are rebuilt at once.
            laws = Counter(left for left, _ in entry.steps)
            starts = [starts[0], (tuple(each for each in entry.steps if laws[each[0]] == 1), masks[0])]
        elif not doubtful and pool.readings > MANY_READINGS:
            n_kicks = min(n_kicks, max(len(entry.steps), _KICKS // 2))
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
            proposal = proposal._replace(misfit=proposal.misfit - offset)
            contends = n_fits and behind < _CONTENDS and pool.promises(proposal, entry, _CLOSE)
            # Far from this entry the linear score means little, so a doubtful leader has all of them fitted.
            if contends or (n_fits and far and doubtful and self._could_displace(proposal.steps)):
                self.attempt(proposal.constants, entry, far=far)
                n_fits -= 1
            elif behind < RIVAL and behind + (slow := pool.slowness(proposal)) < RIVAL:
                rival = proposal._replace(score=pool.lowest + behind + slow, misfit=proposal.misfit + slow)
                self.near.append((rival, entry))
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
        many = len(self.ranks) > MANY_SPECIES
        bases = {
            entry.steps: entry
            for entry in (*(pool.history if doubtful and not many else ()), leader)
            if entry.steps
        }
        routes = [
            (pool.misfit(share * base.fit.squares), constants, base)
            for base in bases.values()
            for share, constants in measured_detours(base, pool.weights, self.ranks)
            if share * base.fit.squares
            < (_DOUBTFUL_DETOUR if doubtful else _PLAIN_DETOUR) * leader.fit.squares
            and tuple(sorted(constants)) not in pool.tried
        ]
        # The prior of a large network is slow to work out, so there the fit alone makes a first choice.
        routes = sorted(routes, key=lambda route: route[0])[:_ROUTES] if many else routes
        routes = [(misfit + pool.penalty(tuple(sorted(each))), each, base) for misfit, each, base in routes]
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
        return unusual or self.pool.prior.imbalance(entry.steps) > WINDOW

    def _doubtful(self, entry: Entry) -> bool:
        """Whether it may be a local optimum that the linear model cannot see past."""
        log_speed = (entry.fit.theta - entry.fit.parameters.natural)[: len(entry.steps)]
        suspect = self.contrived(entry) or bool((log_speed > _STIFF).any())
        return self.pool.correlated or (suspect and entry.steps != self.vetted)

    def _update_noise(self) -> None:
        """Reweigh until the weights suit the best fit."""
        pool = self.pool
        for _ in range(3):
            best = pool.ranked()[0]
            settled = abs(pool.misfit(best.fit.squares) - self._misfit) < max(
                _SETTLED_PER_READING * pool.readings, _SETTLED
            )
            if self._weighed is not None and settled and (self._weighed == best.steps or not pool.correlated):
                return
            if self._weighings[best.steps] >= _MAX_WEIGHINGS:
                return
            self._weighings[best.steps] += 1
            pool.reweigh(best)
            # From weights far off, one round is not enough; what a second leaves is not theirs to mend.
            self._misfit = pool.misfit(pool.ranked()[0].fit.squares) if self._weighed == best.steps else 0.0
            self._weighed, self.near = best.steps, []
            self._done = {each for each in self._done if each[0] != "expand"}

    def knows_the_noise(self, entry: Entry) -> bool:
        """Whether the weights came from this network, and from so many readings that once is enough."""
        pool = self.pool
        return self._weighed == entry.steps and not pool.correlated and pool.readings > MANY_READINGS

    def _first_time(self, task: str, steps: Steps = ()) -> bool:
        new = (task, steps) not in self._done
        self._done.add((task, steps))
        return new

    def corrected_screen(self, fit: Fit) -> Screen:
        """Rates from a fitted curve, free of the noise that biases a first screen; readings less errors."""
        response, baseline = fit.instrument
        level = (self.screen.level - baseline) / response
        return Screen(self.problem, self.ranks, self.pool.weights, level, fit.states, fit.effect("speed"))

    def _sift_again(self, leader: Entry) -> None:
        screen = self.corrected_screen(leader.fit)
        self.sift(screen, leader)
        if 0 < len(leader.steps) <= _FEW_REACTIONS:
            laws = Candidates(self.rules, sorted({left for left, _ in leader.steps}), leader.steps)
            activation = float(np.median(leader.activation))
            self._fit_all(
                screen.rewritings(laws, self.pool.scoring, activation, self.rng), activation, leader
            )

    def refine(self, n_rounds: int = MAX_ROUNDS, bold: bool = True) -> None:
        """Expand the leading networks; when that stalls at a doubtful one, try bolder moves if `bold`."""
        pool = self.pool
        for _ in range(n_rounds):
            self.tick()
            self._update_noise()
            leader, *others = pool.ranked()
            close = [entry for entry in others[:2] if pool.score(entry) < pool.lowest + 2 * _CONTENDS]
            leaders = [leader, *(close if len(self.ranks) <= FEW_SPECIES else [])]
            fresh = [entry for entry in leaders if ("expand", entry.steps) not in self._done]
            if fresh:
                self.expand(fresh[0])
            elif self._first_time("detour", leader.steps):
                self.follow(((move, leader) for move in regroupings(leader.constants, len(self.ranks))), 0)
                self._detour(leader)
            elif not (bold and self._doubtful(leader)):
                return
            elif self._first_time("sources"):
                known = {each: leader.constants[each] for each in self.rules.known}
                self.follow(
                    ((known | move, leader) for move in source_moves(self.problem, self.ranks)), _DETOURS
                )
            elif self._first_time("stiff"):
                self.sift(self.screen, stiff=True)
            elif self._first_time("exotic") and self._shortlist is None:
                self.sift(self.screen, further=exotic_steps(len(self.ranks)))
            elif self._first_time("sift", leader.steps):
                self._sift_again(leader)
            else:
                return

    def add_rivals(self) -> None:
        """Fit the proposals that promised to come near the best."""
        pool = self.pool
        for rounds_left in reversed(range(_RIVAL_ROUNDS)):
            waiting = {
                each.steps: (each, parent)
                for each, parent in sorted(self.near, key=lambda each: -each[0].score)
                if each.steps not in pool.tried and each.score < pool.lowest + RIVAL
            }
            promising = [each for each in waiting.values() if pool.promises(*each, WINDOW)]
            promising.sort(key=lambda each: max(each[0].score, each[0].misfit + pool.penalty(each[0].steps)))
            made = [self.attempt(each.constants, parent) for each, parent in promising[:_FITS_PER_ROUND]]
            if not rounds_left or not any(
                entry and pool.score(entry) < pool.lowest + _CLOSE for entry in made
            ):
                return
            self.refine(bold=False)

    def restart(self) -> None:
        """Forget what has been done, because what is wanted has changed."""
        self._done, self.near, self.vetted = set(), [], None
