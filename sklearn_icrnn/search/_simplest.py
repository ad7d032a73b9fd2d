"""The fewest reactions that could move the species as the data do, for rate laws to start from."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from .._typing import Floats
from ._finalist import Finalist
from ._finals import Finals
from ._moves import extent
from ._schemes import Law, Scheme, Term, term
from ._screen import Screen
from ._steps import net_change, sides

# A column takes part in the net reaction if it moves by this share of the one that moves most.
_TAKES_PART = 0.25
# A reverse step is first tried at this many times the mean forward rate.
_BACKWARD = 2.0
# So many schemes have their laws varied, as that is slow.
_MOST = 2


def _bystanders(finals: Finals) -> list[int]:
    """Catalysts; and what differs between runs, if it is constant or too scarce to be a reagent."""
    rules = finals.setting.rules
    scarce = (
        rules.loadings
        & ~rules.products
        & ~np.isin(np.arange(len(rules.names)), [*finals.prior.duties.reagents])
    )
    return [*np.flatnonzero(((rules.conditions | scarce) & rules.differs) | rules.catalysts).tolist()]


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
    """The best few with no more reactions than the data have directions, whose laws may then be changed."""
    leader, rules, found = finals.leader, finals.setting.rules, []
    problem, n_species = finals.setting.problem, len(rules.names)
    known = [Term(each) for each in rules.known]
    bystanders = _bystanders(finals)
    speed = np.full(len(problem.values), problem.scale / problem.time_scale)
    for change in sorted(_net_reactions(finals, screen), key=lambda each: sorted(each.items())):
        orders = {each: float(-n) for each, n in change.items() if n < 0} | dict.fromkeys(bystanders, 1.0)
        only = term(change, Law(tuple(orders.items())), rules.max_order)
        if rules.allow_term(only):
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
        if (kept := skeleton(finals, parent)) and (scheme := parent.scheme.holding(kept)) != parent.scheme:
            found.append(finals.change(parent, scheme, kept, screened=False))
    ranked = sorted(dict.fromkeys(filter(None, found)), key=finals.score)
    # Under a wrong law, a reagent that nobody followed may fit better if it is not used up.
    reagents = finals.prior.duties.reagents
    lone = (each for each in ranked if reagents and len(each.scheme.terms) == 1)
    using = [each for each in lone if reagents <= {*dict(each.scheme.terms[0].direction)}]
    return list(dict.fromkeys([*ranked[:_MOST], *using[:1]]))


def skeleton(finals: Finals, parent: Finalist) -> dict[Term, Floats]:
    """Its busiest reaction in each independent direction, with plain orders; and their rates.

    Empty if the rules forbid one.
    """
    rules = finals.setting.of(parent.scheme).rules
    known, bystanders = [Term(each) for each in rules.known], _bystanders(finals)
    kept: dict[Term, Floats] = {}
    directions, rank = np.zeros((0, len(rules.names))), 0
    for each in sorted(parent.scheme.terms, key=lambda each: (each not in known, -extent(parent, each))):
        change = dict(each.direction)
        wider = np.vstack([directions, [change.get(at, 0) for at in range(len(rules.names))]])
        if (wider_rank := int(np.linalg.matrix_rank(wider))) > rank or each in known:
            orders = {at: n for at, n in each.law.orders if at in bystanders}
            orders |= {at: float(-n) for at, n in change.items() if n < 0}
            as_it_is = each in known or not 0 < len(orders) <= rules.max_order
            new = each if as_it_is else term(change, Law(tuple(orders.items())), rules.max_order)
            kept[new] = parent.rates(each) * abs(next(iter(net_change(each.step).values())))
            directions, rank = wider, wider_rank
    return kept if all(map(rules.allow_term, kept)) else {}
