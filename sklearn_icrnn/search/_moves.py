"""Moves that change which reactions a finalist has, whatever their rate laws."""

from collections.abc import Iterator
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
from ._schemes import Law, Scheme, Term, plain, term
from ._screen import FEW_SPECIES, Screen
from ._steps import Step, net_change, sides, species_ranks

# A reaction is tried for dropping unless its constant is known to better than this share.
_SURE = 0.08
_MOST_DROPS, _MOST_ADDITIONS, _MOST_REWIRINGS = 6, 4, 36
_MOST_INTERMEDIATES = 2
# A column takes part in the net reaction if it moves by this share of the one that moves most.
_TAKES_PART = 0.25
# A product that reads under this share of the usual response may be short because of a loss beside it.
_READS_LOW = 0.75
# A reverse step is first tried at this many times the mean forward rate.
_BACKWARD = 2.0
# A pool fills and empties about this many times in a run: one that is bound or beside, and a depot.
_POOL_SPEEDS, _DEPOT_SPEEDS = ((3.0, 1.0), (10.0, 5.0)), (30.0, 5.0)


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
        rates = {Term(each): _flux(parent, each, k) for each, k in constants.items()}
        finals.change(parent, scheme.holding([*scheme.terms, *rates]), rates)


def lose_instead(finals: Finals, parent: Finalist) -> None:
    """Put a loss beside the step whose product reads low. With responses fitted, no slope asks for one."""
    scheme, setting = parent.scheme, finals.setting.of(parent.scheme)
    responses = parent.fit.instrument[0][np.argsort(setting.ranks)]
    low, share = int(responses.argmin()), float(responses.min() / np.median(responses))
    if "response" not in parent.sizes or share > _READS_LOW:
        return
    sizes = {name: size for name, size in parent.fit.weights.sizes.items() if name != "response"}
    for old in [each for each in scheme.terms if low in each.step[1] and len(each.step[0]) == 1]:
        loss, rates = Term((old.step[0], ())), parent.rates(old)
        new = scheme.holding([*scheme.terms, loss])
        if new != scheme and setting.rules.allow(*sides([loss.step], len(responses)))[0]:
            guesses = {loss: (1.0 - share) * rates}
            finals.enter(new, finals.fit(new, scheme, parent.fit, sizes, guesses))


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


def _flux(parent: Finalist, reaction: Step, k: float) -> Floats:
    """The rate, in the user's units, of a mass-action reaction with this scaled constant along a fit."""
    problem, states = parent.fit.problem, np.maximum(parent.fit.states, 1e-9)
    by_rank = np.column_stack(
        [states[:, np.argsort(species_ranks(problem))], *[np.full(len(states), 0.3)] * 2]
    )
    return np.asarray(k * by_rank[:, list(reaction[0])].prod(axis=1) * problem.scale / problem.time_scale)


def _net_reactions(finals: Finals, screen: Screen) -> Iterator[dict[int, int]]:
    """The one reaction that moves the species as they mostly move; those known by their start may join."""
    setting, rules, problem = finals.setting, finals.setting.rules, finals.setting.problem
    order = np.argsort(setting.ranks)
    direction = screen.main_direction
    first, last = problem.runs.first_row[:-1], problem.runs.first_row[1:] - 1
    direction = (direction * np.sign(((screen.level[last] - screen.level[first]) @ direction).sum()))[order]
    moving = np.abs(direction) > _TAKES_PART * np.abs(direction).max()
    if not moving.any():
        return
    counts = np.rint(direction / np.abs(direction[moving]).min() * 0.9) * moving
    loadings = np.flatnonzero(rules.loadings & ~rules.catalysts & ~rules.products).tolist()[:3]
    for change in {tuple(counts), tuple(np.sign(counts))}:
        for used in product((0, 1), repeat=len(loadings)):
            yield {each: int(n) for each, n in enumerate(change) if n} | {
                each: -1 for each, n in zip(loadings, used, strict=True) if n
            }


def simple_schemes(finals: Finals, screen: Screen) -> list[Finalist]:
    """Schemes with no more reactions than the data have directions, whose laws may then be changed."""
    leader, rules, found = finals.leader, finals.setting.rules, []
    problem, n_species = finals.setting.problem, len(rules.names)
    known = [Term(each) for each in rules.known]
    bystanders = np.flatnonzero((rules.conditions & rules.differs) | rules.catalysts).tolist()
    speed = np.full(len(problem.values), problem.scale / problem.time_scale)
    for change in sorted(_net_reactions(finals, screen), key=lambda each: sorted(each.items())):
        orders = {each: float(-n) for each, n in change.items() if n < 0} | dict.fromkeys(bystanders, 1.0)
        only = term(change, Law(tuple(orders.items())), rules.max_order)
        if (rules.free_laws or not only.laws) and rules.allow(*sides([only.step], n_species), not only.laws)[
            0
        ]:
            scarcest = problem.species_scale[np.argsort(finals.setting.ranks)][[*change]].min()
            found.append(
                finals.change(
                    leader, Scheme(()).holding([*known, only]), {only: scarcest * speed}, screened=False
                )
            )
    for forward in [
        each for each in found if each and len(each.scheme.terms) == 1 and each.scheme.is_mass_action
    ]:
        (only,) = forward.scheme.terms
        back = Term(only.step[::-1])
        if back.step[0] and rules.allow(*sides([back.step], n_species))[0]:
            flux = forward.rates(only)
            steady = np.full(len(flux), _BACKWARD * flux.mean())
            found.append(
                finals.change(forward, forward.scheme.holding([only, back]), {back: steady}, screened=False)
            )
    for parent in finals.ranked()[:2]:
        kept: dict[Term, Floats] = {}
        directions = np.zeros((0, n_species + parent.scheme.n_hidden))
        for each in sorted(parent.scheme.terms, key=lambda each: (each not in known, -extent(parent, each))):
            change = dict(each.direction)
            wider = np.vstack([directions, [change.get(at, 0) for at in range(directions.shape[1])]])
            if (
                each in known or np.linalg.matrix_rank(wider) > np.linalg.matrix_rank(directions)
                if len(directions)
                else True
            ):
                orders = {at: n for at, n in each.law.orders if at in bystanders} | {
                    at: float(-n) for at, n in change.items() if n < 0
                }
                new = (
                    each
                    if each in known or len(orders) > rules.max_order or not orders
                    else term(change, Law(tuple(orders.items())), rules.max_order)
                )
                directions, kept[new] = (
                    wider,
                    parent.rates(each) * abs(next(iter(net_change(each.step).values()))),
                )
        scheme = parent.scheme.holding(kept)
        if (
            scheme != parent.scheme
            and finals.setting.of(scheme).rules.allow(*sides(scheme.steps, directions.shape[1]), False).all()
        ):
            found.append(finals.change(parent, scheme, kept, screened=False))
    return sorted(dict.fromkeys(filter(None, found)), key=finals.score)


def add_pools(finals: Finals, parent: Finalist) -> list[Finalist]:
    """Try a bound parent, a compartment beside a species, and a depot before what rises from nothing."""
    scheme, rules = parent.scheme, finals.setting.of(parent.scheme).rules
    problem, pool, found = parent.fit.problem, len(rules.names), []
    followed = np.asarray(problem.counted.any(axis=0))[np.argsort(finals.setting.of(scheme).ranks)]
    wider = scheme._replace(n_hidden=scheme.n_hidden + 1)

    def attempt(base: Scheme, constants: dict[Step, float]) -> None:
        rates = {Term(each): _flux(parent, each, k) for each, k in constants.items()}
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
