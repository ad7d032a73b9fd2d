"""Moves that give a finalist an unmeasured species of a usual kind."""

from itertools import product

import numpy as np

from ._finalist import Finalist
from ._finals import Finals
from ._moves import extent, fluxes_along
from ._schemes import Scheme, Term, plain
from ._steps import Step, sides

# A pool fills and empties about this many times in a run: one that is bound or beside, and a depot.
_POOL_SPEEDS, _DEPOT_SPEEDS = ((3.0, 1.0), (10.0, 5.0)), (30.0, 5.0)
# So many of the busiest reactions are tried in two steps.
_MOST_INTERMEDIATES = 2


def add_pools(finals: Finals, parent: Finalist) -> list[Finalist]:
    """Try a bound parent, a compartment beside a species, and a depot before what rises from nothing."""
    scheme, rules = parent.scheme, finals.setting.of(parent.scheme).rules
    problem, pool, found = parent.fit.problem, len(rules.names), []
    followed = np.asarray(problem.counted.any(axis=0))[np.argsort(finals.setting.of(scheme).ranks)]
    wider = scheme._replace(n_hidden=scheme.n_hidden + 1)

    def attempt(base: Scheme, constants: dict[Step, float]) -> None:
        rates = fluxes_along(parent, constants)
        new = base.holding([*base.terms, *rates])
        if (
            finals.setting.of(new)
            .rules.allow(*sides(new.steps, len(finals.setting.of(new).ranks)), False)
            .all()
        ):
            finals.tried.discard(new)
            found.append(finals.change(parent, new, rates, screened=False))

    for each in np.flatnonzero(followed & (rules.parents | scheme.depot)).tolist():
        for there, back in _POOL_SPEEDS if each not in dict(scheme.bound) else ():
            exchange: dict[Step, float] = {((each,), (pool,)): there, ((pool,), (each,)): back}
            if rules.field != "compartments" and not scheme.depot:
                # Steps back to the parent are how a scheme imitates a bound pool.
                onward = wider.holding(
                    old for old in wider.terms if old.step in rules.known or each not in old.step[1]
                )
                # What went back is now lost.
                undone = {left for left, _ in scheme.steps} - {left for left, _ in onward.steps}
                sinks: dict[Step, float] = {(left, ()): back for left in sorted(undone) if len(left) == 1}
                attempt(onward._replace(bound=(*scheme.bound, (each, pool))), exchange | sinks)
            if rules.field != "degradation":
                attempt(wider, exchange)
    if not scheme.n_hidden and rules.field != "degradation" and not (rules.parents | rules.loadings).any():
        first_order = [
            each for each in scheme.steps if (len(each[0]) == 1 and len(each[1]) <= 1) or each in rules.known
        ]
        for each, speed in product(np.flatnonzero(followed).tolist()[:2], _DEPOT_SPEEDS):
            loss: dict[Step, float] = (
                {} if any(left == (each,) for left, _ in first_order) else {((each,), ()): 2.0}
            )
            attempt(plain(first_order, 1)._replace(depot=True), {((pool,), (each,)): speed, **loss})
    return sorted(dict.fromkeys(filter(None, found)), key=finals.score)


def add_intermediates(finals: Finals, parent: Finalist) -> None:
    """Try each of the busiest reactions in two steps, through a species that nobody measured."""
    scheme, rules = parent.scheme, finals.setting.of(parent.scheme).rules
    pool = (len(rules.names),)
    whole = [
        each for each in scheme.terms if all(each.step) and not each.laws and each.step not in rules.known
    ]
    for old in sorted(whole, key=lambda each: -extent(parent, each))[:_MOST_INTERMEDIATES]:
        halves = Term((old.step[0], pool)), Term((pool, old.step[1]))
        wider = scheme._replace(n_hidden=scheme.n_hidden + 1).replacing(old, *halves)
        if (
            not scheme.n_hidden
            and finals.setting.of(wider).rules.allow(*sides(wider.steps, pool[0] + 1)).all()
        ):
            # The errors by which the parent excuses its misfit would hide what the intermediate gains.
            rates = dict.fromkeys(halves, parent.rates(old))
            finals.enter(wider, finals.fit(wider, scheme, parent.fit, finals.leader.fit.weights.sizes, rates))
