"""The stages of one discovery. Each is skipped where the leading finalist gives no cause for it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from .._typing import Bools, Ints
from ..likelihood import Fit, Problem, Sizes, rescaled, standard_errors
from ._finalist import Finalist
from ._finals import Finals
from ._hidden import add_hidden
from ._laws import fade, improve_law
from ._moves import add_steps, drop_steps, extent, fluxes_along, rewire
from ._pool import MANY_READINGS, WINDOW
from ._responses import lose_instead, recount
from ._schemes import plain
from ._screen import FEW_SPECIES, Screen
from ._search import Search
from ._setting import Setting
from ._simplest import simple_schemes
from ._sizing import resize
from ._steps import Step
from ._unmeasured import add_intermediates, add_pools

# A pilot search has at least this many runs, and this many readings for each species.
_PILOT_RUNS, _PILOT_READINGS = 24, 150
# Rounds of the first search, before anything is known of the errors.
_FIRST_ROUNDS = 3
# So many networks of one search become finalists; and so many of its rivals at the end.
_ADMITTED, _RIVALS = 3, 16
# Until its size is known, the spread in the speed of runs is taken to be this many times the typical.
_GENEROUS_SPEED = 3.0
# A network of more reactions than this is searched again for response factors only if those, at the next so
# many times their typical size, leave one of its constants vaguer than the last.
_FEW_REACTIONS, _GENEROUS_RESPONSE, _SHAKEN = 6, 1.5, 0.3
# No error of the bench is smaller than this share of a column.
_PRECISE = 0.002
# Laws are changed in this many of a scheme's reactions, the busiest first.
_BUSIEST = 4
# A balance was computed, and is not just kept, if the readings scatter this many times more than it does.
_COMPUTED = 3.0
# Finalists this close to the leader have single reactions added and dropped.
_POLISHED = 4.0
_MAX_VIEWS, _MAX_POLISHES = 3, 8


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


def _precise(fit: Fit) -> Bools:
    """For each followed column, whether many readings are met more closely than any error would allow."""
    close = fit.missed_by <= _PRECISE * fit.problem.species_scale
    return np.asarray(close[fit.problem.counted.any(axis=0)] & (fit.degrees_of_freedom > MANY_READINGS))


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


class Campaign:
    def __init__(
        self, setting: Setting, most_hidden: int, rng: np.random.Generator, tick: Callable[[], object]
    ) -> None:
        self.setting, self.rng, self.tick = setting, rng, tick
        self.search = Search(setting, rng, tick)
        self.finals = Finals(setting, self.search.pool.prior, most_hidden)
        self._simple: list[Finalist] = []
        self._pathway: dict[Step, float] = {}
        self._certain = dict.fromkeys(setting.problem.options.certain, 1.0)

    def _admit(self, search: Search) -> None:
        best, *others = search.pool.near(_ADMITTED)
        self.finals.admit([best], search.setting.n_hidden, weighed=search.knows_the_noise(best))
        self.finals.reweigh()
        self.finals.admit(others, search.setting.n_hidden, quick=True)
        self.finals.reweigh()

    def begin(self) -> None:
        """As if the bench were perfect; from a pilot search on some of the runs, if they are many."""
        search, problem = self.search, self.setting.problem
        if (runs := _pilot_runs(problem)) is not None:
            pilot = Campaign(self.setting.changed(problem.experiments.take(runs)), 0, self.rng, self.tick)
            pilot.begin()
            pilot.allow_for_errors()
            search.pool.weights = search.pool.weights.with_sizes(pilot.search.pool.sizes)
            adopted = search.adopt(pilot.search.pool.ranked()[0])
            search.vetted = adopted.steps if adopted else None
        if not search.pool.entries:
            search.sift(search.screen)
        search.refine(_FIRST_ROUNDS, bold=False)
        precise = _precise(search.pool.ranked()[0].fit).any()
        if precise or not search.pool.correlated or not self.finals.optional:
            search.refine()
            _sift_without_outliers(search)
        best = search.pool.ranked()[0]
        if precise and _precise(best.fit).all() and not plain(best.steps).may_hide_a_response:
            self.finals.optional = frozenset()
        self._admit(search)

    def breaks_a_balance(self) -> bool:
        """Whether columns were computed from a mass balance that the search might otherwise go against.

        Whoever computed them knew the stoichiometry. Readings that are free of noise keep balances by
        accident too, such as the ratio of two parallel products.
        """
        fit, problem = self.finals.leader.fit, self.setting.problem
        if not len(problem.balances.weights):
            return False
        scatter = fit.missed_by * problem.reading_scale
        in_balance = problem.balances.weights.any(axis=0)
        return bool(np.median((scatter / problem.balances.steps)[in_balance]) > _COMPUTED)

    def _view(self, sizes: Sizes, bold: bool = False, sift: bool = True) -> None:
        """Search on with these errors."""
        search, leader = self.search, self.finals.leader
        search.pool.temperature = self.finals.temperature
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
        return {
            name: size for name, size in finalist.sizes.items() if name not in ("delay", "constants", *but)
        }

    def allow_for_errors(self) -> None:
        """Search with every error allowed, and then with those that the leader has, until they agree."""
        finals, leader = self.finals, self.finals.leader
        flawed = leader.sizes.keys() - self._certain.keys() or self.search.pool.correlated
        imitable = len(leader.scheme.terms) > 1 and not leader.has_ample_readings
        if finals.optional and (flawed or imitable or leader.is_contrived):
            every = {
                name: _GENEROUS_SPEED if name == "speed" else 1.0
                for name in sorted(finals.optional - {"smooth"})
            }
            found = self._errors_of(leader, "smooth")
            self._view(every | {name: max(size, every.get(name, 1.0)) for name, size in found.items()})
            if "smooth" in finals.leader.sizes:
                self._view(self._certain, bold=True)
            self._agree()
        elif "response" in finals.optional and self._may_hide_a_response(leader):
            self._view(self._certain | {"response": 1.0})
            self._agree()

    def _may_hide_a_response(self, leader: Finalist) -> bool:
        """Many reactions are bound to share some rate law, so there responses must also shake a constant."""
        if not leader.scheme.may_hide_a_response or len(leader.scheme.terms) <= _FEW_REACTIONS:
            return leader.scheme.may_hide_a_response
        sizes = {**leader.fit.weights.sizes, "response": _GENEROUS_RESPONSE * leader.evidence.variance**-0.5}
        fit = self.finals.fit(leader.scheme, leader.scheme, leader.fit, sizes)
        before, after = (standard_errors(leader.evidence._replace(fit=each)) for each in (leader.fit, fit))
        return fit.failed or bool((after > np.maximum(2.0 * before, _SHAKEN)).any())

    def _agree(self) -> None:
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

    def _may_miss_a_field(self) -> bool:
        leader = self.finals.leader
        return leader.is_doubtful or self.finals.prior.is_surprise(leader.scheme)

    def try_first_order(self) -> None:
        """Among transfers and losses alone, which the richer networks hide on rough or scant data."""
        finals, leader, rules = self.finals, self.finals.leader, self.setting.rules
        if not self._may_miss_a_field() or len(rules.names) > FEW_SPECIES or rules.field == "general":
            return
        field = rules.field if rules.first_order else "degradation"
        setting = self.setting.changed(knowledge=replace(self.setting.knowledge, chemistry=field))
        sizes = {"smooth": leader.sizes.get("smooth", 1.0)} if "smooth" in finals.optional else {}
        sizes |= {"speed": _GENEROUS_SPEED, "constants": 1.0} if "speed" in finals.optional else {}
        search = Search(setting, self.rng, self.tick, self._certain | sizes)
        search.pool.temperature = finals.temperature
        search.sift(search.screen)
        search.refine(bold=False)
        self._admit(search)
        self._pathway = search.pool.ranked()[0].constants

    def try_hidden(self, most: int, errors: bool) -> None:
        """The want of a species passes for every kind of error, so it is sought before any are allowed.

        If none was found, it is sought again under the `errors` that have been found since.
        """
        search, leader = self.search, self.finals.leader
        sizes = self._errors_of(leader, "smooth") if errors else {}
        if errors and (leader.scheme.n_hidden or search.setting.n_hidden or not sizes):
            return
        if search.pool.sizes.keys() != {*self._certain, *sizes}:
            search.assume(search.pool.weights.with_sizes({**self._certain, **sizes}))
        search.refine()
        wider = add_hidden(search, most)
        self._admit(wider)
        if self.finals.leader.scheme.n_hidden:
            self.search = wider

    def try_laws(self) -> None:
        finals, leader, rules = self.finals, self.finals.leader, self.setting.rules
        doubtful = leader.is_doubtful or bool((rules.conditions | rules.catalysts | rules.loadings).any())
        # Species that keep in step under different rate laws do so by accident, or by one reaction.
        laws = {*leader.scheme.one_way_reactants}
        doubtful |= len(laws) > 1 and not leader.has_ample_readings and self.search.screen.has_one_direction
        if rules.first_order or len(rules.names) > FEW_SPECIES:
            return
        if not (doubtful or "speed" in leader.sizes or len(leader.scheme.terms) < 2):
            return
        self._simple = simple_schemes(finals, self.search.screen) if doubtful else []
        for base in dict.fromkeys([*self._simple, leader]):
            thorough = "smooth" in base.sizes or len(base.scheme.terms) == 1
            if finals.behind(base) > 0 and len(base.scheme.terms) > len(finals.leader.scheme.terms) + 1:
                continue
            improved = self._improve_laws(base, thorough)
            # Each law was chosen while the later ones were still wrong.
            if (
                sum(bool(each.laws) for each in improved.scheme.terms) > 1
                and finals.behind(improved) < WINDOW
            ):
                self._improve_laws(improved, thorough=True)
        finals.reweigh()

    def _improve_laws(self, base: Finalist, thorough: bool) -> Finalist:
        for each in sorted(base.scheme.terms, key=lambda each: -extent(base, each))[:_BUSIEST]:
            self.tick()
            if each in base.scheme.terms:
                base = improve_law(self.finals, base, each, thorough)
        return base

    def try_fading(self) -> None:
        """A network that stalls as a whole passes for one that comes to equilibrium."""
        finals, leader, rules = self.finals, self.finals.leader, self.setting.rules
        if not rules.free_laws or rules.first_order or rules.known or len(rules.names) > FEW_SPECIES:
            return
        reversible = len(leader.scheme.one_way_reactants) < len(leader.scheme.terms)
        if not (leader.is_doubtful or (reversible and not leader.has_ample_readings)):
            return
        ordinary = (each for each in finals.ranked() if not (each.scheme.n_hidden or each.scheme.fades))
        for parent in islice(ordinary, 2):
            fade(finals, parent)
        finals.reweigh()

    def try_pools(self) -> None:
        """Also where they are not allowed, so as to say whether they would be worth allowing."""
        finals, rules = self.finals, self.setting.rules
        if len(rules.names) > FEW_SPECIES or not (
            rules.first_order or finals.most_hidden or self._may_miss_a_field()
        ):
            return
        if not (rules.first_order or finals.leader.scheme.n_hidden):
            by_mass_action = (each for each in finals.ranked() if each.scheme.is_mass_action)
            ordinary = (each for each in by_mass_action if not each.is_contrived)
            for each in dict.fromkeys([*islice(ordinary, 1), *self._simple[:1]]):
                add_intermediates(finals, each)
        first_order = (each for each in finals.ranked() if each.scheme.is_first_order)
        base = next(first_order, finals.leader if not rules.parents.any() or finals.most_hidden else None)
        for start in dict.fromkeys([base, self._pathway_again()]):
            self._add_pools(start)
        finals.reweigh()

    def _add_pools(self, base: Finalist | None) -> None:
        """One at a time, for as long as each pays."""
        finals = self.finals
        while base is not None and base.scheme.n_hidden < max(finals.most_hidden, 1):
            self.tick()
            found = add_pools(finals, base)
            base = found[0] if found and finals.score(found[0]) < finals.score(base) else None

    def _pathway_again(self) -> Finalist | None:
        """The best of the first-order search, which for want of a pool may be far behind."""
        finals, scheme = self.finals, plain(self._pathway)
        if not finals.prior.is_pathway(scheme):
            return None
        rates = fluxes_along(finals.leader, self._pathway)
        return finals.change(finals.leader, scheme, rates, screened=False)

    def polish(self) -> None:
        """Drop and add single reactions around the best finalists, until the leader stays."""
        finals, done = self.finals, set()
        for _ in range(_MAX_POLISHES):
            ranked = finals.ranked()
            close = [each for each in ranked[:2] if finals.behind(each) < _POLISHED]
            # Pools and fading join schemes that were made to do without them, so start from further back.
            close += [each for each in ranked if each.scheme.n_hidden and finals.behind(each) < WINDOW][:1]
            close += [each for each in ranked if each.scheme.fades and finals.behind(each) < WINDOW][:1]
            best = next((each for each in close if each.scheme not in done), None)
            if best is None:
                return
            self.tick()
            done.add(best.scheme)
            rough = best.is_rough
            if rough or "clock" in best.sizes:
                finals.try_delay(best)
            lose_instead(finals, best)
            recount(finals, best)
            if rough or not best.scheme.is_mass_action or best.scheme.steps not in self.search.pool.entries:
                drop_steps(finals, best, bold=rough)
                add_steps(finals, best, self.rng)
                rewire(finals, best)
            finals.reweigh()

    def add_rivals(self) -> None:
        self.search.add_rivals()
        self.finals.admit(self.search.pool.near(_RIVALS), self.search.setting.n_hidden, quick=True)
        self.finals.reweigh()

    def resize(self, size: int) -> None:
        self.finals.size = size
        resize(self.search, size)
        best, n_hidden = self.search.pool.ranked()[0], self.search.setting.n_hidden
        # It may have been turned away while any size would do.
        self.finals.tried.discard(plain(best.steps, n_hidden))
        self.finals.admit([best], n_hidden)
