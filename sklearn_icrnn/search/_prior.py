"""The prior of general chemistry: what a network costs before any data, as -2 log probability.

Each class of reaction is expected a number of times per species, spread evenly over the members of the class.
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import nnls

from .._typing import Bools, Floats, Ints
from ._fields import transfer_costs
from ._rules import Rules
from ._schemes import FREE, NONE, STEADY, Scheme, Term
from ._steps import Complex, Counts, Steps, reversible_pairs, sides

# The costs were set by chemical judgement, and then checked on simulated studies.
# Any reaction.
_BASE = 2.0
# Each molecule past the first.
_EXTRA_MOLECULE = 1.0
# A species on both sides.
_BOTH_SIDES = 4.0
# Three molecules that meet.
_THIRD_ORDER = 3.0
# A pair that leaves nothing that is seen.
_VANISHING_PAIR = 2.0
# A constant source, which a closed flask does not have.
_SOURCE = 8.0
# Taken off for a second molecule of the same species, which needs less naming than a new one.
_REPEAT = 1.5
# Fewer species than this do not make complicated reactions any likelier.
_FEWEST_SPECIES = 5
# The reverse of a reaction that is present is fairly likely, and has no species to be named.
_REVERSE = 2.5
# Taken off for each further one: where one step is reversible, another is likelier to be.
_REVERSE_AGAIN = 2.5
# Only strong evidence, as in predator-prey data, should buy a network that makes matter out of nothing.
_CREATES_MATTER = 17.0
# Where the data conserve matter, reactions that do not, and only happen to cancel, are a coincidence.
_UNBALANCED = 18.0
# There a plain loss, `A -> 0`, is slight, or happens to keep step with another reaction.
_LEAK = 9.0
# Many real systems are first order throughout, so the first step that is not costs a little more.
_NONLINEAR = 2.5
# There a plain loss, `A -> 0`, is a side reaction that nobody thought worth following.
_LOSS_IN_SYNTHESIS = 2.5
# A further way to a net change that the other reactions already bring about.
_REDUNDANT = 4.0
# In a rate law, a column that is plainly no reactant; and one that never differs, so that nothing shows it.
_CONDITION, _UNSEEN_CONDITION = 1.0, 5.0
# A named catalyst is expected in the rate law.
_CATALYST = -1.0
# A step that makes a species known only by its start, which nothing could contradict.
_MAKES_UNSEEN = 8.0
# An invented species that is only made, or only used. The search passes through such networks.
_DEAD_END = 12.0
# What the user has ruled out.
RULED_OUT = 1e4
# Any rate law but mass action; and each further way in which it departs.
_OTHER_LAW, _DEPARTURE = 6.0, 2.0
# Besides, for a reaction among others, which must also be singled out.
_IN_NETWORK = 3.0
# All rates die away together: any other law, and a cause that has no column.
_FADES = _OTHER_LAW + _DEPARTURE
# An order that is no multiple of a half, besides the cost of learning it.
_FREE_ORDER = 2.0
# The share of a species' naming that is spared where the product needs none.
_UNNAMED = 0.75
# Each species is expected in about this much of a reaction.
_PER_SPECIES = 0.75
# The networks of a search have most of their reactions in common, so this many costs are kept.
_REMEMBERED = 10_000


def reaction_costs(left: Counts, right: Counts) -> Floats:
    """The cost of each reaction on its own."""
    naming = 2.0 * np.log(max(left.shape[1], _FEWEST_SPECIES))
    spectators = np.minimum(left, right)
    order, both, made = left.sum(axis=1), spectators.sum(axis=1), (right - spectators).sum(axis=1)
    # Among M species there are about M ** named / symmetry such reactions, for each species that is expected.
    # A plain loss names no product, and nor does autocatalysis.
    unnamed = ((order == 1) & (made + both == 0)) | ((made == 1) & ((right > left) & (left > 0)).any(axis=1))
    named = np.maximum(order, 1) + np.maximum(made, 1) - 1 - _UNNAMED * unnamed
    symmetry = 2.0 * np.log(2.0) * ((order - both > 1) + 1.0 * (made > 1))
    # `2 A -> B` names one species fewer than `A + C -> B`, and `2 A -> 2 B` another.
    repeats = (left > 1).any(axis=1) * (1 + (right - spectators > 1).any(axis=1))
    return np.asarray(
        _BASE
        + naming * named
        - symmetry
        - _REPEAT * repeats
        + _EXTRA_MOLECULE * (np.maximum(order - 1, 0) + 2 * np.maximum(made - 1, 0))
        + _BOTH_SIDES * both
        + _THIRD_ORDER * (order > 2)
        + _SOURCE * (order == 0)
        + _VANISHING_PAIR * ((order > 1) & (made + both == 0))
    )


def pair_saving(left: Counts, right: Counts, forward: Floats, backward: Floats) -> Floats:
    """What each reaction and its reverse, of these costs, save by being present together.

    The pair's species are named once. A known direction, which costs nothing, has named them already.
    """
    named = np.where(np.minimum(forward, backward) > 0, 0.5, 1.0) * (forward + backward)
    second = _REVERSE + 2.0 * _THIRD_ORDER * (np.maximum(left.sum(axis=1), right.sum(axis=1)) > 2)
    second += _BOTH_SIDES * np.minimum(left, right).any(axis=1)
    return np.asarray(np.maximum(named - second, 0.0))


def _as_chemistry(rules: Rules, left: Counts, right: Counts) -> tuple[Counts, Counts, Floats]:
    """Both sides without the catalysts and conditions that only set the rate; and what those cost."""
    if not rules.bystanders.any():
        return left, right, np.zeros(len(left))
    aside = np.where(rules.bystanders & (left == right), left, 0).astype(left.dtype)
    each = np.where(rules.catalysts, _CATALYST, np.where(rules.differs, _CONDITION, _UNSEEN_CONDITION))
    return left - aside, right - aside, (aside > 0) @ each + _DEPARTURE * np.maximum(aside - 1, 0).sum(axis=1)


def _backward_costs(rules: Rules, left: Counts, right: Counts) -> Floats:
    """What each reaction pays unless it is the reverse of another: for going against the species' roles."""
    unseen = (right > left)[:, rules.loadings].any(axis=1) & ~left[:, rules.hidden].any(axis=1)
    return np.asarray(_MAKES_UNSEEN * unseen + RULED_OUT * rules.against_roles(left, right))


def role_cost(scheme: Scheme, rules: Rules) -> float:
    """Of steps that go against a role and undo no other; and of invented species that only come or go."""
    cost = 0.0
    if scheme.n_hidden:
        pools = {*np.flatnonzero(rules.hidden).tolist()}
        used, made = ({each for step in scheme.steps for each in step[side]} & pools for side in (0, 1))
        seen, charged = {pool for _, pool in scheme.bound}, {min(pools)} if scheme.depot else set()
        cost = _DEAD_END * bool((made - used - seen) | (used - made - charged))
    if scheme.terms and (rules.loadings | rules.reactants | rules.products).any():
        undone = {tuple((each, -n) for each, n in term.direction) for term in scheme.terms}
        alone = [term.direction not in undone and term.step not in rules.known for term in scheme.terms]
        cost += float(_backward_costs(rules, *sides(scheme.steps, len(rules.names))) @ alone)
    return cost


def candidate_costs(
    rules: Rules, left: Counts, right: Counts, known: Bools, reverse: Ints
) -> tuple[Floats, Floats]:
    """The cost of each reaction, and what is saved if its `reverse` (a position, or -1) is present too."""
    bare_left, bare_right, extra = _as_chemistry(rules, left, right)
    if rules.first_order:
        costs, savings = transfer_costs(rules, rules.field, left, right)
        costs = np.maximum(costs, 0.0) * ~known
        savings = np.maximum(savings, savings[reverse])
    else:
        costs = reaction_costs(bare_left, bare_right) * ~known
        savings = pair_saving(bare_left, bare_right, costs, costs[reverse])
    backward = _backward_costs(rules, left, right) * ~known
    savings = savings + np.maximum(backward, backward[reverse])
    return costs + extra * ~known + backward, savings * (reverse >= 0)


def _has_masses(change: Floats, may_lose: bool) -> bool:
    """Whether positive species masses exist under which no reaction gains mass, or none changes it at all."""
    excess = change.sum(axis=1).astype(float)
    if not excess.any() or (may_lose and (excess <= 0).all()):
        return True
    # Masses 1 + u and slacks s, all non-negative, with change @ (1 + u) + s = 0.
    system = np.hstack([change, np.eye(len(change)) * may_lose])
    return bool(nnls(system, -excess, maxiter=30 * system.shape[1])[1] < 1e-7)


def creates_matter(change: Floats) -> bool:
    """Whether some reaction gains mass under any positive masses; `change` is (reactions, species)."""
    return not _has_masses(change, may_lose=True)


@lru_cache(maxsize=_REMEMBERED)
def balance_cost(steps: Steps, n_species: int, closed: bool) -> float:
    """What a network pays for how it treats matter. `closed` says that the data keep a sum of all species."""
    left, right = sides(steps, n_species)
    change = (right - left).astype(float)
    plain_loss = (change.sum(axis=1) == -1) & (change <= 0).all(axis=1)
    if closed and _has_masses(change[~plain_loss], may_lose=False):
        return _LEAK * bool(plain_loss.any())
    if creates_matter(change):
        return _CREATES_MATTER + 0.5 * _UNBALANCED * closed
    return _UNBALANCED * closed


@lru_cache(maxsize=_REMEMBERED)
def _lone_cost(left: bytes, right: bytes) -> float:
    return float(reaction_costs(*(np.frombuffer(side, np.int8)[None] for side in (left, right)))[0])


@lru_cache(maxsize=_REMEMBERED)
def _rank(complexes: frozenset[frozenset[Complex]], n_species: int) -> int:
    """Of the net changes between these pairs of complexes."""
    left, right = sides([(min(pair), max(pair)) for pair in complexes], n_species)
    return int(np.linalg.matrix_rank((right - left).astype(float))) if complexes else 0


def network_cost(steps: Steps, rules: Rules) -> float:
    """The cost of the reactions, less what reversible pairs save, plus that of the reactions being absent."""
    n_species = len(rules.names)
    left, right, extra = _as_chemistry(rules, *sides(steps, n_species))
    unknown = np.array([each not in rules.known for each in steps], dtype=bool)
    costs = np.array([_lone_cost(a.tobytes(), b.tobytes()) for a, b in zip(left, right, strict=True)])
    if rules.bystanders.any():
        # A background reaction has the species of the one that is catalysed, and they are named once.
        named = np.unique(np.hstack([left, right]), axis=0, return_index=True)[1]
        costs = np.where(np.isin(np.arange(len(steps)), named), costs, _BASE)
    costs, extra = costs * unknown, extra * unknown
    first, second = reversible_pairs(steps).T
    saved = pair_saving(left[first], right[first], costs[first], costs[second]).sum() if len(first) else 0.0
    saved += _REVERSE_AGAIN * max(left[first].any(axis=1).sum() - 1, 0)
    linear = bool(((left.sum(axis=1) == 1) & (right.sum(axis=1) <= 1)).all())
    extra_losses = (
        _LOSS_IN_SYNTHESIS * (not linear) * (unknown & (left.sum(axis=1) == 1) & ~right.any(axis=1)).sum()
    )
    n_redundant = len(steps) - len(first) - _rank(frozenset(map(frozenset, steps)), n_species)
    # Fewer species leave fewer reactions to choose.
    absent = 2.0 * _PER_SPECIES * n_species * min((n_species + 2.0) / (_FEWEST_SPECIES + 2.0), 1.0)
    return float(
        costs.sum()
        + extra.sum()
        - saved
        + _NONLINEAR * (not linear)
        + extra_losses
        + _REDUNDANT * n_redundant
        + absent
    )


def laws_cost(scheme: Scheme, rules: Rules) -> float:
    """What rate laws add. A lone reaction often lumps several steps; a network's are mostly elementary."""
    if scheme.is_mass_action:
        return 0.0
    n_ways = len(
        {frozenset([each.direction, tuple((at, -n) for at, n in each.direction)]) for each in scheme.terms}
    )
    in_network = _IN_NETWORK * (n_ways > 1) + 2.0 * np.log(max(len(scheme.terms), 1))
    return (
        sum(_law_cost(each, rules) + in_network for each in scheme.terms if each.laws) + _FADES * scheme.fades
    )


def _law_cost(term: Term, rules: Rules) -> float:
    law, left = term.law, term.step[0]
    orders, cost = dict(law.orders), _OTHER_LAW - _DEPARTURE
    departures = (law.saturating != NONE) + (law.inhibitor != NONE)
    # The course of a catalyst that has no column is two assumptions.
    departures += (law.course != STEADY) * (1 + (not rules.catalyse(term)))
    for each in {*left, *orders}:
        order = orders.get(each, 0.0)
        if each not in left and rules.bystanders[each]:
            cost += _CATALYST if rules.catalysts[each] else _CONDITION
        elif each not in left:
            cost += _BOTH_SIDES + _DEPARTURE
        departures += order != (left.count(each) or 1)
        cost += _FREE_ORDER if order == FREE else float(order % 1 != 0) + (order < 0)
    return cost + _DEPARTURE * departures
