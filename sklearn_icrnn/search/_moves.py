"""Moves that change which reactions a finalist has, whatever their rate laws."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from .._typing import Floats
from ..likelihood import standard_errors
from ._candidates import Candidates, all_monomials
from ._finalist import Finalist
from ._finals import Finals
from ._linear import Scoring
from ._linearise import linearise
from ._occam import OCCAM
from ._schemes import Term
from ._screen import FEW_SPECIES
from ._steps import Step, sides, species_ranks

# A reaction is tried for dropping unless its constant is known to better than this share.
_SURE = 0.08
_MOST_DROPS, _MOST_ADDITIONS, _MOST_REWIRINGS = 6, 4, 36


def extent(finalist: Finalist, reaction: Term) -> float:
    """How far it goes, over all runs."""
    return float(finalist.rates(reaction) @ (finalist.fit.problem.runs.intervals + 1e-6))


def drop_steps(finals: Finals, parent: Finalist, bold: bool) -> None:
    """Try it without each doubtful reaction; if `bold`, also without those that errors might replace."""
    rules, terms, position = (
        finals.setting.of(parent.scheme).rules,
        parent.scheme.terms,
        parent.fit.parameters.position,
    )
    errors, setting = standard_errors(parent.evidence), finals.setting.of(parent.scheme)
    vague = {
        each: errors[position[name]]
        for at, each in enumerate(terms)
        if each.step not in rules.known and (name := setting.name("k", at)) in position
    }
    for each in sorted(vague, key=lambda each: -vague[each])[:_MOST_DROPS]:
        fewer = parent.scheme.replacing(each)
        used = {species for left, right in fewer.steps for species in left + right}
        if (bold or vague[each] > _SURE) and used >= {*np.flatnonzero(rules.hidden).tolist()}:
            finals.change(parent, fewer, screened=not bold)


def add_steps(finals: Finals, parent: Finalist, rng: np.random.Generator) -> None:
    """Try the mass-action reactions that the likelihood, made linear, asks for; and the likely ones."""
    setting, fit, scheme = finals.setting.of(parent.scheme), parent.fit, parent.scheme
    rules = setting.rules
    if len(rules.names) > FEW_SPECIES:
        return
    reverses = [(right, left) for left, right in scheme.steps if right]
    candidates = Candidates(rules, all_monomials(rules), reverses)
    candidates.known[:] = False
    energies = fit.theta[fit.parameters.of_kind("energy")]
    linear = linearise(fit, (), np.zeros(0), energies, candidates, setting.ranks) if len(candidates) else None
    if linear is None:
        return
    scoring = Scoring(
        max(fit.degrees_of_freedom, 1.0) / finals.temperature,
        fit.weights.noise_floor + 1e-12,
        OCCAM / 2.0,
        -1,
    )
    absent = np.ones(len(candidates), dtype=bool)
    absent[[at for each in scheme.steps if (at := candidates.find(each)) >= 0]] = False
    (found,) = linear.propose(scoring, [((), absent)], 0, _MOST_ADDITIONS, rng, 2.0 * OCCAM)
    additions = [each.constants for each in found if 0 < len(each.steps) <= 2]
    likely = [*reverses, *(((each,), ()) for each in range(len(rules.names)))]
    likely = [each for each in likely if candidates.find(each) >= 0 and each not in scheme.steps]
    if likely:
        k, curvature = linear.additions((), likely)
        gains = np.maximum(k, 0.0) ** 2 * curvature / parent.evidence.variance / finals.temperature
        costs = [
            finals.prior.cost(scheme.holding([*scheme.terms, Term(each)])) - finals.prior.cost(scheme)
            for each in likely
        ]
        for at in np.argsort(costs - gains)[:_MOST_ADDITIONS]:
            if costs[at] - gains[at] < OCCAM / 2.0:
                additions.append({likely[at]: max(k[at], 0.1 * curvature[at] ** -0.5)})
    for constants in additions:
        rates = fluxes_along(parent, constants)
        finals.change(parent, scheme.holding([*scheme.terms, *rates]), rates)


def rewire(finals: Finals, parent: Finalist) -> None:
    """Give each product of a first-order pathway another precursor: too fine a choice for a linear model."""
    scheme, rules = parent.scheme, finals.setting.of(parent.scheme).rules
    transfers = [each for each in scheme.terms if len(each.step[1]) == 1 and each.step not in rules.known]
    if not (scheme.is_first_order and parent.is_rough) or len(transfers) * len(rules.names) > _MOST_REWIRINGS:
        return
    for old, source in product(transfers, np.flatnonzero(~rules.hidden).tolist()):
        new = Term(((source,), old.step[1]))
        back = (old.step[1], (source,)) in scheme.steps or old.step[::-1] in scheme.steps
        if not back and new not in scheme.terms and rules.allow(*sides([new.step], len(rules.names)))[0]:
            # What went the old way is now lost, unless something already takes it.
            loss = Term((old.step[0], ()))
            lost = [loss] * int(sum(left == old.step[0] for left, _ in scheme.steps) == 1)
            changed = scheme.replacing(old, new, *lost)
            if rules.allow(*sides(changed.steps, len(rules.names))).all():
                finals.change(parent, changed, dict.fromkeys([new, *lost], parent.rates(old)))


def fluxes_along(parent: Finalist, constants: Mapping[Step, float]) -> dict[Term, Floats]:
    """The rates, in the user's units, of mass-action reactions with these scaled constants along a fit."""
    problem, states = parent.fit.problem, np.maximum(parent.fit.states, 1e-9)
    by_rank = np.column_stack(
        [states[:, np.argsort(species_ranks(problem))], *[np.full(len(states), 0.3)] * 2]
    )
    return {
        Term(each): k * by_rank[:, list(each[0])].prod(axis=1) * problem.scale / problem.time_scale
        for each, k in constants.items()
    }
