"""From the finalists to what is reported: weights, the likeliest field, and options worth trying."""

import numpy as np
from scipy.special import softmax

from ..likelihood import Candidate, concluded
from ._equivalence import equivalent
from ._finals import Finalist, Finals
from ._knowledge import FIELDS
from ._pool import WINDOW

# Where a scheme that was not allowed would win, the others' scores are this many times less telling.
_OUTCLASSED = 3.0
# Finalists whose evidence differs by less than this may be one set of rate equations.
_ALIKE = 3.0


def _outclassing(finals: Finals) -> Finalist | None:
    best = finals.ranked(all_pools=True)[0]
    return best if best.scheme.n_hidden > finals.most_hidden else None


def _same_equations(one: Finalist, other: Finalist) -> bool:
    first, second = one.scheme, other.scheme
    if first[1:] != second[1:] or abs(one.deviance - other.deviance) > _ALIKE:
        return False
    if not (first.is_mass_action and second.is_mass_action):
        return {(each.direction, each.law) for each in first.terms} == {
            (each.direction, each.law) for each in second.terms
        }
    return equivalent(first.steps, second.steps, len(one.fit.problem.species))


def candidates_of(finals: Finals) -> tuple[Candidate, ...]:
    """Best first, with weights that add up to 1. The first is fitted to the last digit."""
    groups: list[list[Finalist]] = []
    ranked, flatter = finals.ranked(), _OUTCLASSED if _outclassing(finals) else 1.0
    for finalist in ranked:
        if finals.score(finalist) > finals.score(ranked[0]) + WINDOW * flatter:
            break
        group = next((each for each in groups if _same_equations(finalist, each[0])), None)
        groups += [[finalist]] if group is None else []
        (group or []).append(finalist)
    # Rate equations are as likely as their simplest form; other ways of writing them add nothing.
    weights = softmax([-0.5 * finals.score(group[0]) / flatter for group in groups])
    return tuple(
        Candidate(
            group[0].fit if at else concluded(group[0].evidence),
            float(weight),
            tuple(each.fit for each in group[1:]),
        )
        for at, (group, weight) in enumerate(zip(groups, weights, strict=True))
    )


def chemistry_of(finals: Finals) -> dict[str, float]:
    """The probability of each field, given the best scheme."""
    costs = np.minimum(finals.prior.by_field(finals.leader.scheme), 1e6)
    return dict(zip(FIELDS, softmax(-0.5 * costs).tolist(), strict=True))


def hints_for(finals: Finals) -> tuple[str, ...]:
    rules, better = finals.setting.rules, _outclassing(finals)
    if better is not None and rules.first_order:
        return ("One more unmeasured pool would fit better: try a larger n_hidden.",)
    if better is not None and better.scheme.bound:
        name = rules.names[better.scheme.bound[0][0]]
        return (f'{name} falls in two phases, as if part of it were bound: try chemistry="degradation".',)
    if better is not None:
        pool = "a depot that feeds what is measured" if better.scheme.depot else "a compartment beside it"
        return (f'An unmeasured pool would fit better, {pool}: try chemistry="compartments".',)
    return ()
