"""From the finalists to what is reported: weights, the likeliest field, and options worth trying."""

import numpy as np
from scipy.special import softmax

from ..likelihood import Candidate, concluded
from ._equivalence import equivalent
from ._finalist import Finalist
from ._finals import Finals
from ._knowledge import FIELDS
from ._moves import extent
from ._pool import WINDOW
from ._prior import RULED_OUT, role_cost
from ._schemes import Scheme, Term
from ._steps import sides

# Where a scheme that was not allowed would win, the others' scores are this many times less telling.
_OUTCLASSED = 3.0
# Otherwise this many, as the best of many networks looks better than it is. Set on scant simulated studies.
_UNTRIED = 1.15
# Finalists whose evidence differs by less than this may be one set of rate equations.
_ALIKE = 3.0
# A reaction does nothing if it moves less than this share of the scarcest species.
_NOTHING = 1e-3
# A doubtful answer is shown with rivals, however far behind they are.
_FEWEST_IF_DOUBTFUL = 3
# So many schemes that are not allowed are fitted without their pools.
_STAND_INS = 4


def _same_equations(one: Finalist, other: Finalist) -> bool:
    first, second = one.scheme, other.scheme
    if first[1:] != second[1:] or abs(one.deviance - other.deviance) > _ALIKE:
        return False
    if not (first.is_mass_action and second.is_mass_action):
        laws = [{(each.direction, each.law) for each in scheme.terms} for scheme in (first, second)]
        return laws[0] == laws[1]
    return equivalent(first.steps, second.steps, len(one.fit.problem.species))


def _shortcuts(scheme: Scheme, pool: int) -> dict[Term, Term]:
    """For each way through this pool, if it is an intermediate: the direct reaction, and the step into it."""
    onward = [right for left, right in scheme.steps if left == (pool,) and not scheme.bound]
    return {
        Term((into.step[0], right)): into
        for into in scheme.terms
        if into.step[1] == (pool,)
        for right in onward
        # A loss from a compartment that also gives back is no step of its own.
        if right != into.step[0]
        and max(into.step[0] + right) < pool
        and (right or into.step[0] not in onward)
    }


class Conclusion:
    """The finalists that may be reported, best first, and their scores.

    A scheme with a pool that is not allowed lends its score to its steps between measured species. Those are
    what the data support, and not the extra steps by which another network imitates the pool.
    """

    def __init__(self, finals: Finals) -> None:
        self._finals, ranked = finals, finals.ranked()
        self._best = ranked[0]
        barred = [each for each in ranked if not finals.may_report(each)]
        lent: dict[Scheme, float] = {}
        for each in [each for each in barred if finals.behind(each) < WINDOW][:_STAND_INS]:
            if (visible := self._visible(each)) is not None:
                lent.setdefault(visible.scheme, finals.score(each))
        merged = set()
        for each in finals.reportable()[:_STAND_INS]:
            score = min(finals.score(each), lent.get(each.scheme, np.inf))
            if (working := self._working(each)) is not None and finals.score(working) > score:
                lent[working.scheme] = min(score, lent.get(working.scheme, np.inf))
                merged.add(each.scheme)
        allowed = [each for each in finals.reportable() if each.scheme not in merged]
        self._scores = {
            each.scheme: min(finals.score(each), lent.get(each.scheme, np.inf)) for each in allowed
        }
        self.ranked = sorted(allowed, key=lambda each: self._scores[each.scheme])
        self._outclassed = not finals.may_report(self._best)

    def _visible(self, finalist: Finalist) -> Finalist | None:
        """Without its pools. For a plain decay, that is the rate law which follows its curve best."""
        finals, n_named = self._finals, len(self._finals.setting.rules.names)
        scheme = Scheme(()).holding(
            each for each in finalist.scheme.terms if max(sum(each.step, ())) < n_named
        )
        if finals.size >= 0:
            return None
        if shortcuts := _shortcuts(finalist.scheme, n_named):
            rates = {
                each: finalist.rates(into) for each, into in shortcuts.items() if each not in scheme.terms
            }
            scheme = scheme.holding([*scheme.terms, *rates])
            if not finals.setting.rules.allow(*sides(scheme.steps, n_named), False).all():
                return None
            return finals.change(finalist, scheme, rates, screened=False)
        if not (finalist.scheme.depot or any(left and right for left, right in scheme.steps)):
            directions = [each.direction for each in scheme.terms]
            laws = (
                each for each in finals.ranked() if not (each.scheme.n_hidden or each.scheme.is_first_order)
            )
            return next(
                (each for each in laws if [term.direction for term in each.scheme.terms] == directions), None
            )
        visible = [finals.change(finalist, scheme, screened=False), self._with_sources(finalist, scheme)]
        return min(filter(None, visible), key=finals.score, default=None)

    def _with_sources(self, finalist: Finalist, visible: Scheme) -> Finalist | None:
        """With a constant source in place of its depot, which is the same if that empties slowly."""
        if not finalist.scheme.depot:
            return None
        rules = self._finals.setting.rules
        depot = len(rules.names)
        feeds = [each for each in finalist.scheme.terms if each.step[0] == (depot,)]
        sources = {
            Term(((), each.step[1])): finalist.rates(each)
            for each in feeds
            if max(each.step[1], default=depot) < depot
        }
        scheme = visible.holding([*visible.terms, *sources])
        if not (sources and rules.allow(*sides(scheme.steps, depot)).all()):
            return None
        return self._finals.change(finalist, scheme, sources, screened=False)

    def _working(self, finalist: Finalist) -> Finalist | None:
        """Without the reactions that only the prior speaks for, whose constants slid to nothing; if any."""
        finals, scheme, problem = self._finals, finalist.scheme, finalist.fit.problem
        if finals.size >= 0 or not scheme.is_first_order:
            return None
        least = _NOTHING * problem.species_scale.min() * problem.scale / problem.time_scale
        known = finals.setting.rules.known
        working = scheme.holding(
            each for each in scheme.terms if each.step in known or extent(finalist, each) > least
        )
        if (
            working == scheme
            or (self._best.scheme.depot and not working.terms)
            or role_cost(working, finals.setting.of(working).rules) >= RULED_OUT
        ):
            return None
        return finals.change(finalist, working, screened=False)

    def candidates(self) -> tuple[Candidate, ...]:
        """Best first, with weights that add up to 1. The first is fitted to the last digit."""
        groups: list[list[Finalist]] = []
        flatter, lowest = _OUTCLASSED if self._outclassed else _UNTRIED, min(self._scores.values())
        doubtful = self.ranked[0].is_doubtful or self._outclassed
        fewest = _FEWEST_IF_DOUBTFUL if doubtful and self._finals.size < 0 else 1
        for finalist in self.ranked:
            if self._scores[finalist.scheme] > lowest + WINDOW * flatter and len(groups) >= fewest:
                break
            group = next((each for each in groups if _same_equations(finalist, each[0])), None)
            groups += [[finalist]] if group is None else []
            (group or []).append(finalist)
        # Rate equations are as likely as their simplest form; other ways of writing them add nothing.
        weights = softmax([-0.5 * self._scores[group[0].scheme] / flatter for group in groups])
        fits = [concluded(groups[0][0].evidence), *(group[0].fit for group in groups[1:])]
        return tuple(
            Candidate(fit, float(weight), tuple(each.fit for each in group[1:]))
            for fit, group, weight in zip(fits, groups, weights, strict=True)
        )

    def chemistry(self) -> dict[str, float]:
        """The probability of each field, given the best scheme."""
        costs = np.minimum(self._finals.prior.by_field(self._best.scheme), 1e6)
        return dict(zip(FIELDS, softmax(-0.5 * costs).tolist(), strict=True))

    def hints(self) -> tuple[str, ...]:
        rules, scheme = self._finals.setting.rules, self._best.scheme
        if not self._outclassed:
            return ()
        if rules.first_order or self._finals.most_hidden:
            return ("One more unmeasured pool would fit better: try a larger n_hidden.",)
        if _shortcuts(scheme, len(rules.names)):
            return ("An unmeasured intermediate would fit better: try n_hidden=1.",)
        if scheme.bound:
            name = rules.names[scheme.bound[0][0]]
            return (f'{name} falls in two phases, as if part of it were bound: try chemistry="degradation".',)
        pool = "a depot that feeds what is measured" if scheme.depot else "a compartment beside it"
        return (f'An unmeasured pool would fit better, {pool}: try chemistry="compartments".',)
